/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One random life of a ring, in virtual time, on the real links and concentrators. */
#ifndef SATURN_TESTS_CAMPAIGN_SCENARIO_H
#define SATURN_TESTS_CAMPAIGN_SCENARIO_H

#include "tests/support/testbed.h"

/* Each zone's first byte says whose it is, and the second which sample or which order. */
#define OWNER_BYTE 0
#define SERIAL_BYTE 1

struct order {
	u64 until_ns;
	unsigned int takeovers; /* that there had been when it was given */
};

struct scenario {
	u64 seed;
	u64 random;
	bool verbose;
	struct testbed *bed;
	u64 cycle_ns;
	u64 start_ns;
	unsigned int station_count;
	struct station *stations[SATURN_MAX_RANK];
	struct saturn_ring *altered; /* the file of a concentrator that must never be active */

	bool noisy[SATURN_MAX_AGENTS]; /* by cable */
	u64 iids[SATURN_MAX_AGENTS]; /* of the module in each place */
	bool swapped;
	bool replaced;

	u8 samples[SATURN_MAX_AGENTS];
	u64 sampled_ns[SATURN_MAX_AGENTS][U8_MAX + 1];
	u8 order_serial;
	bool driving;
	struct order orders[U8_MAX + 1];
	unsigned int takeovers;
	bool was_active[SATURN_MAX_RANK];
};

/* Prints the seed and the broken rule, and ends the process. */
__attribute__((noreturn, format(printf, 2, 3))) void scenario_fail(struct scenario *scenario,
								   const char *format, ...);
__attribute__((format(printf, 2, 3))) void scenario_note(struct scenario *scenario,
							 const char *format, ...);

static inline unsigned int draw(struct scenario *scenario, unsigned int limit)
{
	return random_below(&scenario->random, limit);
}

static inline const char *agent_name(const struct scenario *scenario, unsigned int agent)
{
	return scenario->bed->file->agents[agent].name;
}

static inline bool is_module(const struct scenario *scenario, unsigned int agent)
{
	return saturn_agent_is_module(&scenario->bed->file->agents[agent]);
}

/* Whether it may become active. */
static inline bool is_eligible(const struct scenario *scenario, const struct station *station)
{
	return station->concentrator && !station->stalled && station->file != scenario->altered;
}

/* world.c */
void world_create(struct scenario *scenario);
void world_free(struct scenario *scenario);

/* faults.c */
void faults_boot(struct scenario *scenario);
void faults_strike(struct scenario *scenario);
/* Ends noise, stalls and one-way cuts, after which "connected" has a meaning. */
void faults_calm(struct scenario *scenario);
void faults_end(struct scenario *scenario);

/* rules.c */
void rules_sample(struct testbed *bed, unsigned int agent, u8 *inputs);
/* Runs the ring, drives its outputs, and checks what must always hold. */
void rules_run(struct scenario *scenario, u64 duration_ns);
/* order.c */
/* Each connected part must settle on one active concentrator, with its modules in RUN. */
void order_await(struct scenario *scenario);
void order_check_steady(struct scenario *scenario);

#endif
