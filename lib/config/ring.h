/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A ring as its file describes it (CON-PRO-1010). Read-only once loaded. */
#ifndef SATURN_CONFIG_RING_H
#define SATURN_CONFIG_RING_H

#include "link/link.h"
#include "wire/registers.h"

#define SATURN_MAX_AGENTS (SATURN_MAX_MODULES + SATURN_MAX_RANK)
#define SATURN_MAX_NODES 140 /* modules that can be found on a ring: one for each TID */
#define SATURN_NAME_SIZE 64 /* with the terminator */
#define SATURN_MAX_SETUPS 8
#define SATURN_RING_FILE_MAX (4U << 20) /* bytes */

/* Registers within the application zone. A length of 0 means none. */
struct saturn_zone {
	u8 first;
	u8 length;
};

struct saturn_setup {
	struct saturn_zone zone;
	u8 bytes[SATURN_APPLICATION_SIZE];
};

struct saturn_agent {
	char name[SATURN_NAME_SIZE];
	unsigned int line;
	u8 type; /* the TYP register */
	u8 rank; /* of a concentrator; 0 for a module */
	u8 tid; /* of a module */
	u64 iid;
	u64 mac; /* of a safe module */
	u32 sid; /* of a safe module, or the one that a concentrator's rank gives */
	u32 second_sid; /* SIL4 only */

	struct saturn_zone inputs;
	struct saturn_zone outputs;
	u8 restrictive[SATURN_APPLICATION_SIZE]; /* the outputs while nobody drives them */
	u8 sync_timeout; /* CNF_CYC */
	u8 output_timeout; /* CNF_REQ */
	u64 output_hold_ns; /* its own, or else that of [Bus] */
	unsigned int setup_count;
	struct saturn_setup setups[SATURN_MAX_SETUPS];
};

enum saturn_encoding {
	SATURN_ENCODING_BIT,
	SATURN_ENCODING_SAFEBOOL,
	SATURN_ENCODING_U8,
	SATURN_ENCODING_S8,
	SATURN_ENCODING_U16,
	SATURN_ENCODING_S16,
	SATURN_ENCODING_U32,
	SATURN_ENCODING_S32,
};

struct saturn_signal {
	char name[SATURN_NAME_SIZE];
	unsigned int line;
	unsigned int agent;
	bool output;
	enum saturn_encoding encoding;
	u8 offset; /* from the start of the zone */
	u8 bit;
	unsigned int logic_line; /* where [Logic] drives this output, or 0 */
};

enum saturn_seal {
	SATURN_UNSEALED,
	SATURN_SEALED,
	SATURN_ALTERED, /* Checksum= is there, and does not match */
};

/* What a comment reads as. */
enum saturn_doubt_kind {
	SATURN_DOUBT_KEY,
	SATURN_DOUBT_EQUATION,
	SATURN_DOUBT_CONTINUATION, /* of the equation before it */
	SATURN_DOUBT_DIGITS, /* of the number before it */
};

struct saturn_doubt {
	unsigned int line;
	enum saturn_doubt_kind kind;
};

struct saturn_ring {
	u8 cycle_ms;
	unsigned int cycle_line; /* of Cycle= */
	u32 baud;
	u8 takeover_cycles;
	u64 propagation_ns; /* TPROP */
	struct saturn_wire wire;

	enum saturn_seal seal;
	unsigned int checksum_line; /* of Checksum=, or else of [Bus] */
	u32 checksum; /* CRC-32 of the canonical form */
	u16 invariants_crc; /* safety CRC of the canonical form, up to its logic */
	u16 logic_crc; /* safety CRC of the canonical logic, which is empty without [Logic] */

	unsigned int agent_count;
	struct saturn_agent agents[SATURN_MAX_AGENTS]; /* in ring order */
	unsigned int signal_count;
	struct saturn_signal *signals; /* in file order */
	struct saturn_program *program; /* its [Logic], or NULL */
	unsigned int doubt_count;
	struct saturn_doubt *doubts; /* comments that were probably meant to count */
};

static inline bool saturn_agent_is_module(const struct saturn_agent *agent)
{
	return !agent->rank;
}

static inline bool saturn_agent_is_safe(const struct saturn_agent *agent)
{
	return saturn_type_is_safe(agent->type);
}

/* Nothing is written to such a module, so its output timeout runs out again and again. */
static inline bool saturn_agent_lacks_outputs(const struct saturn_agent *agent)
{
	return !agent->outputs.length &&
	       (agent->type == SATURN_TYPE_SO0 || agent->type == SATURN_TYPE_SIO0 ||
		agent->type == SATURN_TYPE_SO2 || agent->type == SATURN_TYPE_SO4);
}

static inline u64 saturn_ring_cycle_ns(const struct saturn_ring *ring)
{
	return ring->cycle_ms * NSEC_PER_MSEC;
}

static inline u64 saturn_ring_wire_ns(const struct saturn_ring *ring, size_t bytes)
{
	return bytes * SATURN_BITS_PER_BYTE * NSEC_PER_SEC / ring->baud;
}

/* Told of each problem in a file. @line is 0 when it concerns the file as a whole. */
typedef void saturn_problem_fn(void *context, unsigned int line, const char *cause);

/* Prints FILE:LINE: cause on standard error. @path is the file's name. */
void saturn_problem_print(void *path, unsigned int line, const char *cause);

/* Both return NULL after reporting every problem. A missing or wrong seal is not one. */
struct saturn_ring *saturn_ring_load(const char *path, saturn_problem_fn *report, void *context);
struct saturn_ring *saturn_ring_parse(const void *text, size_t length, saturn_problem_fn *report,
				      void *context);
void saturn_ring_free(struct saturn_ring *ring);

/* Takes [Wire] from a ring file, or from one that has no agents yet. Reports as those do. */
bool saturn_wire_load(const char *path, struct saturn_wire_settings *wire,
		      saturn_problem_fn *report, void *context);

/* The text that Checksum= covers, to be freed. NULL if memory is short. */
char *saturn_ring_canonical(const struct saturn_ring *ring);

/* Both return an index, or -1. Agents and signals share one space of names. */
int saturn_ring_find_agent(const struct saturn_ring *ring, const char *name);
int saturn_ring_find_signal(const struct saturn_ring *ring, const char *name);

/* The signals of agent @index run from this number up to that of agent @index + 1. */
unsigned int saturn_ring_first_signal(const struct saturn_ring *ring, unsigned int index);

/*
 * Whether exchanging the two modules beside concentrator @self would look just like exchanging its
 * cables. Such a ring must be cabled as its file says.
 */
bool saturn_ring_hides_direction(const struct saturn_ring *ring, unsigned int self);

/* The link settings for the concentrator that is agent @self. */
struct saturn_link_config saturn_ring_link_config(const struct saturn_ring *ring,
						  unsigned int self);

#endif
