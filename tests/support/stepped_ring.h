/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Discovery alone, on a ring without time: each frame acts at once. A test can then place a fault
 * between two cycles or two frames, which the simulator leaves to chance.
 */
#ifndef SATURN_TESTS_STEPPED_RING_H
#define SATURN_TESTS_STEPPED_RING_H

#include "discovery/discovery.h"
#include "tests/support/testbed.h"

#define STEPPED_MAX_UNITS 16
#define STEPPED_MAX_FRAMES 1024
#define INTRUDER_IID 0xBAD1
#define NEW_IID 0xABCD

/* A module as it is built in. */
struct unit {
	struct module_ident ident;
	const struct slot *place; /* that the ring file has here; NULL for an intruder */
	bool off;
	bool mute; /* its answers are lost */
	bool ignores_tid;
	bool ignores_conf;
	bool repeats_at_power_up;
	unsigned int cut_before; /* of enum saturn_sim_ways: the cable towards port 2 */
};

struct stepped_ring;

/* Is called before each frame goes out. */
typedef void stepped_hook_fn(struct stepped_ring *ring, const struct saturn_message *frame);

struct stepped_ring {
	struct saturn_ring *file;
	struct discovery d;
	struct cycle_clock clock;
	struct outbox outbox;
	unsigned int unit_count;
	struct unit units[STEPPED_MAX_UNITS + 1]; /* from port 2; one more for the last cable */
	stepped_hook_fn *hook;
	unsigned int hook_state;
	bool loses_batch;
	bool hides_sync; /* noise takes each SYNC on its way back */

	/* Since stepped_forget(). */
	unsigned int asked[U8_MAX + 1]; /* for an ident, by TID */
	unsigned int stopped[U8_MAX + 1]; /* told not to repeat */
	unsigned int given[U8_MAX + 1]; /* assignments of each TID */
	unsigned int graces;
	unsigned int events[SATURN_EVENT_HANDOVER + 1];
	unsigned int findings[FINDING_SCANNED + 1];
	unsigned int measurements;

	u8 sync_returned;
	struct saturn_sync_report report;
	unsigned int frame_count;
	struct stepped_frame {
		struct saturn_message message;
		u8 data[SATURN_REGISTERS];
	} frames[STEPPED_MAX_FRAMES];
};

/* The ring under test. Every function here works on it. */
extern struct stepped_ring *ring;

/* Builds the ring as @file says, with every module just powered up. Takes over @file. */
void stepped_build(struct saturn_ring *file, const char *self);
/* Likewise for ring_generate()'s @types, one module for each letter. */
void stepped_power_up(const char *types);
/* Scans, and runs until every module has its TID. */
void stepped_start(const char *types);
/* cmocka's tear-down. It fails if a module is assigned to another's slot. */
int stepped_end(void **state);
#define stepped_test(name) cmocka_unit_test_teardown(name, stepped_end)

/* Modules count from 1, in file order. */
struct unit *unit(unsigned int number);
struct slot *slot(unsigned int number);
/* NULL if it is not on the map. */
struct node *node_of(const struct unit *unit);
void unit_restart(struct unit *unit);
void unit_replace(struct unit *unit, u64 iid);
/* Puts a powered-up copy of module @before in front of it, with INTRUDER_IID. */
struct unit *unit_insert(unsigned int before);

/* Starts a scan, and runs it to its end. */
void stepped_scan(void);
void stepped_run(unsigned int cycles);
/* Fails the test unless discovery gets there within 1,000 cycles. */
void stepped_run_until(enum discovery_state state);
void stepped_forget(void);
bool is_assigned(unsigned int number);
void assert_all_assigned(void);

#endif
