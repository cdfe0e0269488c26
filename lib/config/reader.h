/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What the stages of reading a ring file share. Private to lib/config.
 *
 * syntax.c splits the lines into sections and keys, keys.c and signals.c read each value by itself,
 * build.c makes the ring of them, and rules.c and unique.c check them against each other. Every
 * stage runs whatever the others found, and passes over refused values, so a mistake is told once.
 */
#ifndef SATURN_CONFIG_READER_H
#define SATURN_CONFIG_READER_H

#include "config/text.h"
#include "config/value.h"

enum section_kind {
	SECTION_BUS,
	SECTION_WIRE,
	SECTION_CONCENTRATOR,
	SECTION_MODULE,
	SECTION_LOGIC,
	SECTION_KINDS,
};

enum key_id {
	KEY_CYCLE,
	KEY_BAUD,
	KEY_TAKEOVER_CYCLES,
	KEY_PROPAGATION,
	KEY_CHECKSUM,
	KEY_FCS_INIT,
	KEY_FCS_XOR_OUT,
	KEY_FCS_REFLECTED,
	KEY_FCS_BYTE_ORDER,
	KEY_SAFETY_INIT,
	KEY_SAFETY_XOR_OUT,
	KEY_SAFETY_REFLECTED,
	KEY_BYTE_ORDER,
	KEY_PREAMBLE,
	KEY_RANK,
	KEY_TYPE,
	KEY_TID,
	KEY_IID,
	KEY_MAC,
	KEY_SID,
	KEY_SECOND_SID,
	KEY_INPUTS,
	KEY_OUTPUTS,
	KEY_RESTRICTIVE,
	KEY_SYNC_TIMEOUT,
	KEY_OUTPUT_TIMEOUT,
	KEY_OUTPUT_HOLD,
	KEY_SETUP,
	KEY_INPUT,
	KEY_OUTPUT,
	KEYS,
};

#define DEFAULT_BAUD 12000000
#define DEFAULT_TAKEOVER_CYCLES 2
#define MAX_REFUSED_NAMES 64

struct setting {
	unsigned int line; /* 0 if not given */
	bool valid;
	bool mistyped; /* a line that was refused seems meant for it */
	u64 value; /* for bytes, how many */
};

struct section {
	enum section_kind kind;
	unsigned int line; /* 0 if the file has none */
	struct saturn_agent *agent; /* NULL in [Bus], [Wire] and [Logic] */
	struct setting settings[KEYS];
	unsigned int setup_lines[SATURN_MAX_SETUPS];
};

/* Where Checksum= has its value, or where the key would go. */
struct seal_place {
	struct line bus; /* the heading */
	struct line first_key;
	size_t value_start; /* 0 if there is no such key */
	size_t value_end;
};

/* A line of [Logic], until it can be compiled. */
struct draft {
	char name[SATURN_NAME_SIZE];
	unsigned int line;
	char *expression;
	char *comment;
	char comment_sign;
	bool blank_before_comment;
};

struct reader {
	struct saturn_ring *ring;
	struct problems *problems;
	struct line line;
	struct comment comment; /* of that line */
	struct section *section; /* NULL under a heading that was refused */
	bool heading_seen;
	bool heading_refused; /* so what the file seems to lack may be there */
	unsigned int counts[SECTION_KINDS];
	unsigned int refused_count;
	char refused_names[MAX_REFUSED_NAMES][SATURN_NAME_SIZE]; /* of signals */
	unsigned int draft_count;
	struct draft *drafts;
	struct seal_place seal;

	struct section bus;
	struct section wire;
	struct section logic;
	struct section agents[SATURN_MAX_AGENTS];
};

struct key {
	const char *name;
	unsigned int sections; /* a bit for each kind that has it */
	bool (*read)(struct reader *reader, const struct key *key, char *text, u64 *value);
	u64 min;
	u64 max;
	const char *expected; /* completes "Key= takes ..." */
	bool required;
	bool repeatable;
};

extern const struct key saturn_keys[KEYS];
extern const char *const saturn_section_names[SECTION_KINDS];

/* Reports a problem on the line being read. */
#define line_problem(reader, ...) \
	saturn_problem((reader)->problems, (reader)->line.number, __VA_ARGS__)

static inline bool parse_within(const char *text, u64 min, u64 max, u64 *value)
{
	return saturn_parse_number(text, value) && *value >= min && *value <= max;
}

/* Reports what @key takes instead of @text, and returns false. */
bool saturn_refuse_value(struct reader *reader, const struct key *key, const char *text);

/* Returns @array, which has @count items, with room for one more, or NULL. */
void *saturn_make_room(struct reader *reader, void *array, size_t count, size_t size);

void saturn_read_lines(struct reader *reader, const struct text *text);
bool saturn_read_name(struct reader *reader, const char *text, char name[SATURN_NAME_SIZE]);
bool saturn_read_signal(struct reader *reader, const struct key *key, char *text, u64 *unused);
/* Whether a line that has had its problem may have been meant to define it. */
bool saturn_name_was_refused(const struct reader *reader, const char *name);
/* Notes it if the comment after @own reads as another key. */
void saturn_check_key_comment(struct reader *reader, const struct key *own);
void saturn_read_equation(struct reader *reader, const char *text);
void saturn_compile_logic(struct reader *reader);
void saturn_program_free(struct saturn_program *program);
void saturn_build_ring(struct reader *reader);
void saturn_check_sections(struct reader *reader);
void saturn_check_unique(struct reader *reader);

/* The end of the canonical form, to be freed. NULL if memory is short. */
char *saturn_logic_canonical(const struct saturn_ring *ring);

/* Fills @bytes with what Restrictive= is when agent @index does not give it. */
void saturn_default_restrictive(const struct saturn_ring *ring, unsigned int index,
				u8 bytes[SATURN_APPLICATION_SIZE]);

/* Returns NULL if there is any problem. @seal may be NULL. */
struct saturn_ring *saturn_read_ring(const struct text *text, struct problems *problems,
				     struct seal_place *seal);

#endif
