/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A whole ring in virtual time: the simulator, and real links and concentrators attached to it. */
#ifndef SATURN_TESTS_TESTBED_H
#define SATURN_TESTS_TESTBED_H

#include <stdio.h>

#include "concentrator/concentrator.h"
#include "sim/sim.h"
#include "tests/support/test.h"

#define TESTBED_MAX_EVENTS 2048
#define MS NSEC_PER_MSEC
#define TESTBED_START_NS (1000 * NSEC_PER_SEC)

struct testbed;

/* Sees each frame on its way into a station. It may change it, or return false to drop it. */
typedef bool testbed_filter_fn(struct testbed *bed, struct saturn_message *message);
/* Sees each frame that the first station puts on port 1. @message is NULL if it does not decode. */
typedef void testbed_watch_fn(struct testbed *bed, const struct saturn_message *message, u64 time);

/* What can stall in a PC, apart from its daemon. */
enum hold {
	HOLD_RECEPTION = 1, /* bytes wait in the tty layer */
	HOLD_REPEATING = 2, /* bytes wait in the link, which does not get to write them */
	HOLD_TRANSMISSION = 4, /* bytes wait in the drivers */
	HOLD_TIMER = 8, /* no SYNC is begun */
	HOLD_PROCESS = HOLD_RECEPTION | HOLD_REPEATING | HOLD_TIMER, /* with its daemon: SIGSTOP */
};

struct station_port {
	struct station *station;
	unsigned int index;
	struct saturn_lookout lookout;
	size_t received_length;
	size_t unsent_length;
	u8 received[65536];
	u8 unsent[4096];
};

struct station {
	struct testbed *bed;
	unsigned int agent; /* in the simulator's ring */
	struct saturn_link link;
	struct saturn_concentrator *concentrator; /* NULL while the link only repeats */
	bool stalled; /* the concentrator does not run, though its link does */
	unsigned int holds; /* of enum hold; set by station_hold() */
	u64 latency_ns; /* set by station_delay() */
	u64 jitter_ns;
	u64 timer_late_ns; /* for the link's next deadline */
	u64 random;
	u64 wake_ns;
	struct station_port *ports;
	bool off; /* the PC is, so nothing is repeated */
	/* Is given what reaches its ports, even while it is off. */
	void (*eavesdrop)(struct station *station, unsigned int port, const u8 *bytes,
			  size_t length);
	int drift_ppm; /* of its clock; set it before the station starts */
	const struct saturn_ring *file; /* the testbed's, unless changed before it starts */
	struct saturn_status status;
	unsigned int event_count;
	struct saturn_event *events; /* the first TESTBED_MAX_EVENTS */
};

struct testbed {
	struct saturn_ring *file; /* what the concentrators are told */
	struct saturn_ring physical; /* what the simulator is built from */
	struct saturn_sim *sim;
	struct station *stations[SATURN_MAX_AGENTS];
	struct station *first;
	u64 now;
	testbed_filter_fn *filter;
	testbed_watch_fn *watch;
	/* A module is about to sample its inputs. Set it before powering up. */
	void (*sample)(struct testbed *bed, unsigned int agent, u8 *inputs);
	/* A module's state or outputs have changed. */
	void (*changed)(struct testbed *bed, unsigned int agent);
	void *context;
};

/* Writes the section of module m@number. ring_generate() explains @letter. */
void ring_write_module(FILE *out, unsigned int number, char letter, unsigned int sync_timeout,
		       unsigned int output_timeout);

/* Each gives a sealed ring. */
struct saturn_ring *ring_from_file(const char *path);
/*
 * Concentrator "cab", then modules m1, m2... Their types repeat @types, in which i, o, b, I and O
 * stand for SI0, SO0, SIO0, SI2 and SO2. @extra is appended to the file's text.
 */
struct saturn_ring *ring_generate(unsigned int modules, const char *types, const char *extra);
/*
 * Concentrators c1, c2..., each followed by a safe and a plain output module: m1 and m2, m3 and m4.
 * @bus is added to the [Bus] section. Every module has the timeouts given.
 */
struct saturn_ring *ring_redundant(unsigned int concentrators, const char *bus,
				   unsigned int sync_timeout, unsigned int output_timeout);

/* Takes over @file. Change bed->physical, if at all, before powering up. */
struct testbed *testbed_new(struct saturn_ring *file);
void testbed_swap_physical(struct testbed *bed, const char *first, const char *second);
void testbed_remove_physical(struct testbed *bed, const char *name);
/* A copy of @like, with another name and identity, goes in before @before. */
void testbed_insert_physical(struct testbed *bed, const char *before, const char *like);
void testbed_power_up(struct testbed *bed, const struct saturn_sim_behaviour *behaviour);
void testbed_free(struct testbed *bed);

/* Attaches a link that repeats, or finds the one that is there. */
struct station *testbed_attach(struct testbed *bed, const char *name);
struct station *testbed_start(struct testbed *bed, const char *name);
/* The PC in the place of @place boots, and is started under another @name. */
struct station *testbed_start_as(struct testbed *bed, const char *place, const char *name);
/* The daemon dies, and its link goes on. */
void testbed_kill(struct station *station);
/* The PC loses power, or comes back with a link that repeats. */
void testbed_power_station(struct station *station, bool on);
/* The present, on that station's clock. */
u64 station_now(const struct station *station);
/* What the PC receives, and its link's timer, come @latency_ns late and up to @jitter_ns more. */
void station_delay(struct station *station, u64 latency_ns, u64 jitter_ns);
/* From now on just these parts stall. What waited in the others moves on at once. */
void station_hold(struct station *station, unsigned int holds);
/* For testbed.c: bytes reach a port; the station does all that is due. */
void station_receive(struct station *station, unsigned int index, const u8 *bytes, size_t length);
void station_serve(struct station *station);
void station_drive(struct station *station);

void testbed_run(struct testbed *bed, u64 duration_ns);
void testbed_run_cycles(struct testbed *bed, unsigned int cycles);
/* Fails the test unless every module runs within @limit_ns. Returns how long it took. */
u64 testbed_await_run(struct testbed *bed, u64 limit_ns);
/* Powers up with the default behaviour, starts the file's first agent and waits for RUN. */
struct testbed *testbed_running(struct saturn_ring *file);
/* Likewise, with every other concentrator started and passive. */
struct testbed *testbed_redundant(struct saturn_ring *file);
struct station *station_named(struct testbed *bed, const char *name);
/* Puts a frame into a port of @station, as if it had come off the wire. */
void testbed_inject(struct station *station, unsigned int port,
		    const struct saturn_message *message);
/* Puts a frame on the wire at that port, as if another concentrator had sent it. */
void testbed_send(struct station *station, unsigned int port, const struct saturn_message *message);

/* The simulator's index of an agent, which is also that of the cable after it. */
unsigned int physical(const struct testbed *bed, const char *name);
const struct saturn_status *station_status(struct station *station);
enum saturn_state station_role(struct station *station);
/* As the first station sees it. */
const struct saturn_agent_status *agent_status(struct testbed *bed, const char *name);
unsigned int count_events(const struct station *station, enum saturn_event_kind kind);
unsigned int count_running(struct testbed *bed);
unsigned int count_fallbacks(const struct testbed *bed);
u64 count_lost_inputs(struct testbed *bed);
int testbed_force(struct testbed *bed, const char *name, const char *value, u64 duration_ns);
int station_force(struct station *station, const struct saturn_patch *patch, u64 duration_ns);

/* Drives fresh random values through every running module, both ways, and checks them all. */
void assert_io_flows(struct testbed *bed, u64 seed);
/* @expected is as the log has it: "ring: closed", "ring: open between a and b". */
void assert_topology(struct testbed *bed, const char *expected);
void assert_module(struct testbed *bed, const char *name, enum saturn_state state,
		   enum saturn_fault_kind fault);

#endif
