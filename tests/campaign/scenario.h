/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One random life of a ring, in virtual time, on the real links and concentrators. */
#ifndef SATURN_TESTS_CAMPAIGN_SCENARIO_H
#define SATURN_TESTS_CAMPAIGN_SCENARIO_H

#include "concentrator/owner.h"
#include "image/image.h"
#include "image/mailbox.h"
#include "plan/timing.h"
#include "tests/support/testbed.h"

#define ORDER_CYCLES 6 /* for which a force or a client's commit stands */

/* Who drives a module's outputs. */
enum driver {
	BY_FORCE,
	BY_CLIENT,
	BY_LOGIC, /* copies the serial number of another module's inputs */
};

/* One value for every output, from an operator and an application on one PC. */
struct order {
	u64 given_ns;
	unsigned int station;
	unsigned int takeovers; /* that there had been when it was given */
};

/* The application of one PC. */
struct client {
	struct mailbox *mailbox;
	struct commit *commit;
	struct saturn_owner *owner;
};

/* What the campaign knows of one place on the ring. */
struct place {
	u64 iid; /* of the module that is there */
	bool noisy; /* the cable after it */
	enum driver driver;
	unsigned int source; /* BY_LOGIC: the agent whose inputs it copies */
	u8 serial; /* of its last sample */
	u64 sampled_ns[U8_MAX + 1]; /* by serial number */
	u64 newest_order_ns[SATURN_MAX_RANK]; /* that it has driven, from each station */
	u64 newest_sample_ns; /* BY_LOGIC: likewise */
};

struct scenario {
	u64 seed;
	/* Separate streams, so that a seed keeps its ring and faults when the product's pace changes. */
	u64 fault_random;
	u64 watch_random; /* when the rules are checked, and orders given */
	bool verbose;
	struct testbed *bed;
	u64 cycle_ns;
	u64 start_ns;
	struct saturn_delays delays; /* the longest in this world */
	struct saturn_ring_timing timing;
	bool fill_with_flags; /* data is 0x7E where it can be, which doubles its length */
	unsigned int station_count;
	struct station *stations[SATURN_MAX_RANK];
	struct image_geometry geometry;
	struct client clients[SATURN_MAX_RANK];
	struct saturn_ring *altered; /* the file of a concentrator that must never be active */
	bool swapped;
	bool replaced;

	u8 order_serial;
	bool driving;
	struct order orders[U8_MAX + 1];
	unsigned int takeovers;
	u64 contested_ns; /* when two were last seen active, or a new one */
	bool was_active[SATURN_MAX_RANK];
	unsigned int recovery_percent; /* of its bound, at the most */
	u64 recovery_cycles; /* in all */
	struct place places[SATURN_MAX_AGENTS];
};

/* Prints the seed and the broken rule, and ends the scenario. */
__attribute__((noreturn, format(printf, 2, 3))) void scenario_fail(struct scenario *scenario,
								   const char *format, ...);
__attribute__((format(printf, 2, 3))) void scenario_note(struct scenario *scenario,
							 const char *format, ...);

static inline unsigned int draw(struct scenario *scenario, unsigned int limit)
{
	return random_below(&scenario->fault_random, limit);
}

static inline const char *agent_name(const struct scenario *scenario, unsigned int agent)
{
	return scenario->bed->file->agents[agent].name;
}

static inline bool is_module(const struct scenario *scenario, unsigned int agent)
{
	return saturn_agent_is_module(&scenario->bed->file->agents[agent]);
}

static inline bool daemon_runs(const struct station *station)
{
	return station->concentrator && !station->stalled &&
	       (station->holds & HOLD_PROCESS) != HOLD_PROCESS;
}

/* Whether it may become active. */
static inline bool is_eligible(const struct scenario *scenario, const struct station *station)
{
	return daemon_runs(station) && station->file != scenario->altered;
}

/* rings.c */
struct saturn_ring *rings_draw(struct scenario *scenario);

/* world.c */
void world_create(struct scenario *scenario);
void world_free(struct scenario *scenario);

/* faults.c */
void faults_boot(struct scenario *scenario);
void faults_strike(struct scenario *scenario);
/* Ends noise, stalls and one-way cuts, after which "connected" has a meaning. */
void faults_calm(struct scenario *scenario);
void faults_end(struct scenario *scenario);

/* signals.c. A zone's first byte is a serial number, never 0. Its last says whose zone it is. */
void signals_sample(struct testbed *bed, unsigned int agent, u8 *inputs);
bool signals_are_own(const struct scenario *scenario, unsigned int agent, const u8 *zone,
		     size_t length);
/* The station's daemon has just started. */
void signals_connect_client(struct scenario *scenario, unsigned int station);
void signals_give_order(struct scenario *scenario, unsigned int number);

/* rules.c */
void rules_check_outputs(struct testbed *bed, unsigned int agent);
/* Runs the ring, drives its outputs, and checks what must always hold. */
void rules_run(struct scenario *scenario, u64 duration_ns);
/* On a ring that is in order, what is commanded must arrive within the time that plan gives. */
void rules_check_delivery(struct scenario *scenario);

/* order.c */
/* Each connected part must settle on one active concentrator, with its modules in RUN. */
void order_await(struct scenario *scenario);
void order_check_steady(struct scenario *scenario);

#endif
