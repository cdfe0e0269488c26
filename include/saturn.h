/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * libsaturn: an application's way to a SATURN ring, through the saturnd that runs it.
 * Build with `pkg-config --cflags --libs libsaturn`.
 *
 * A controller opens the bus, finds its signals and claims its outputs. Then it repeats
 * saturn_wait(), saturn_read(), saturn_get(), saturn_set() and saturn_commit().
 *
 * Errors: a function that returns int fails with a negative errno value, and saturn_error() then
 * gives the cause in a sentence. Those that ask the daemon wait up to 5 s for its answer.
 * Threads: a client belongs to one thread at a time, and does not survive fork(). Open several.
 * Times are nanoseconds on CLOCK_MONOTONIC, unless said otherwise.
 * Later releases may add members at the end of each structure, and values to each enumeration.
 * So the library owns every structure, and hands out pointers.
 */
#ifndef LIBSATURN_H
#define LIBSATURN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SATURN_MUST_CHECK __attribute__((warn_unused_result))

/* ---- Opening a bus ---- */

struct saturn_client;

#define SATURN_ANY_LAYOUT 0U

/*
 * Connects to the daemon whose --runtime-dir is @runtime_dir. NULL means $SATURN_RUNTIME_DIR if
 * that is set, or else this user's own daemon, or else the system's.
 * @layout is SATURN_ANY_LAYOUT, or the constant from a header that `saturnctl header` wrote.
 * Fails with -ENOTCONN if no daemon is there, -EACCES without the permission to read,
 * -ENOSPC if it has 100 clients, and -ESTALE if the ring does not match @layout.
 */
int saturn_open(const char *runtime_dir, uint32_t layout,
		struct saturn_client **client) SATURN_MUST_CHECK;

/* Its outputs go restrictive. @client may be NULL. */
void saturn_close(struct saturn_client *client);

/* Why this thread's last failed call failed. Never NULL. */
const char *saturn_error(void);

/*
 * ---- What the ring holds ----
 * These pointers last until saturn_close(). What the layout does not cover (self, cycle_ns,
 * restrictive and logic) may change when the daemon restarts.
 */

struct saturn_bus_info {
	uint32_t layout; /* covers the agents' names, kinds and sizes, and every signal's place */
	int agent_count;
	int signal_count;
	int self; /* the agent that is this concentrator */
	uint64_t cycle_ns;
};

/* Agents and signals are each numbered from 0, in the order of the ring file. */
struct saturn_agent_info {
	const char *name;
	size_t input_size; /* in bytes */
	size_t output_size;
	bool concentrator;
	bool safe; /* a SIL2 or SIL4 module */
};

enum saturn_signal_type {
	SATURN_SIGNAL_BIT = 0,
	SATURN_SIGNAL_SAFEBOOL = 1, /* 55 is 1, AA is 0, and any other byte is invalid */
	SATURN_SIGNAL_U8 = 2,
	SATURN_SIGNAL_S8 = 3,
	SATURN_SIGNAL_U16 = 4,
	SATURN_SIGNAL_S16 = 5,
	SATURN_SIGNAL_U32 = 6,
	SATURN_SIGNAL_S32 = 7,
};

struct saturn_signal_info {
	const char *name;
	int agent;
	enum saturn_signal_type type;
	int64_t min;
	int64_t max;
	int64_t restrictive; /* what saturn_get() gives while it is invalid */
	bool output;
	bool logic; /* an output that the ring file's [Logic] owns */
};

const struct saturn_bus_info *saturn_get_bus_info(const struct saturn_client *client);
/* Both give NULL for a number that is out of range. */
const struct saturn_agent_info *saturn_get_agent_info(const struct saturn_client *client,
						      int agent);
const struct saturn_signal_info *saturn_get_signal_info(const struct saturn_client *client,
							int signal);

/* Both return the number, or -ENOENT. */
int saturn_find_agent(const struct saturn_client *client, const char *name);
int saturn_find_signal(const struct saturn_client *client, const char *name);

/* ---- Waiting ---- */

/*
 * Waits up to @timeout_ms, or for ever if that is negative, for the next cycle's inputs.
 * Returns 1 when there is something new to read, 0 after the timeout, or -EINTR if a signal
 * handler has run.
 *
 * While no SYNC runs, or the daemon is away, it still returns 1 several times a second, so that
 * the caller sees its inputs go invalid. It connects again when the daemon is back, which may take
 * longer than @timeout_ms, and renews the claims. If the daemon is back with another layout,
 * it fails with -ESTALE: close the client.
 */
int saturn_wait(struct saturn_client *client, int timeout_ms);

/*
 * For an event loop: when this is readable, call saturn_wait() with a timeout of 0.
 * It stays the same across restarts of the daemon. Do not read or close it.
 */
int saturn_fd(const struct saturn_client *client);

/* ---- Reading. Nothing here makes a system call, takes a lock or allocates. ---- */

enum saturn_agent_state {
	SATURN_AGENT_UNKNOWN = 0,
	SATURN_AGENT_ABSENT = 1,
	/* Of a module. */
	SATURN_AGENT_CONFIGURING = 2,
	SATURN_AGENT_RUN = 3,
	SATURN_AGENT_FALLBACK = 4,
	SATURN_AGENT_FAULTY = 5,
	/* Of a concentrator: its role. */
	SATURN_AGENT_LISTENING = 6,
	SATURN_AGENT_ACTIVE = 7,
	SATURN_AGENT_PASSIVE = 8,
	SATURN_AGENT_PASSTHROUGH = 9,
};

enum saturn_topology_state {
	SATURN_TOPOLOGY_UNKNOWN = 0,
	SATURN_TOPOLOGY_CLOSED = 1,
	SATURN_TOPOLOGY_OPEN = 2,
};

struct saturn_snapshot {
	uint64_t cycle; /* may start again when the daemon does */
	uint64_t sync_ns; /* when that cycle's SYNC was sent or received; 0 before the first */
	uint64_t read_ns; /* when saturn_read() judged validity and age */
	enum saturn_agent_state role;
	enum saturn_topology_state topology;
	int break_count;
	int break_after[2]; /* the cable between this agent and the next is cut */
	bool connected; /* false while the daemon is away, and all is then invalid or unknown */
};

struct saturn_agent_view {
	enum saturn_agent_state state;
	bool valid; /* the inputs are fresh */
	bool outputs_valid; /* @outputs is what the running module is being sent */
	bool forced;
	uint64_t cycle; /* whose SYNC sampled the inputs; 0 if they are invalid */
	uint64_t age_ns; /* since that SYNC; UINT64_MAX if they are invalid */
	const uint8_t *inputs; /* in address order; zeros if invalid */
	const uint8_t *outputs; /* the restrictive ones unless @outputs_valid */
};

/*
 * Copies the latest image, all of one instant, into the client. The result, and what the next two
 * functions give, stand until the next call. Before the first, everything is invalid.
 */
const struct saturn_snapshot *saturn_read(struct saturn_client *client);

/*
 * A signal's value in the snapshot. Returns false if it is invalid, and @value is then 0 for an
 * input and the restrictive value for an output.
 */
bool saturn_get(const struct saturn_client *client, int signal, int64_t *value) SATURN_MUST_CHECK;

/* An agent in the snapshot. Ask again after each saturn_read(). NULL if @agent is out of range. */
const struct saturn_agent_view *saturn_view(struct saturn_client *client, int agent);

/* The words that saturnctl uses, such as "u16", "run" and "closed". */
const char *saturn_signal_type_name(enum saturn_signal_type type);
const char *saturn_agent_state_name(enum saturn_agent_state state);
const char *saturn_topology_name(enum saturn_topology_state state);

/* ---- Driving. Each output has one owner: a client, or the logic. ---- */

/*
 * Adds output signals to those that the client owns: all of them, or none. This works in any role,
 * so that a standby's client drives from the moment of a takeover.
 * Fails with -EACCES without the permission to drive, -EBUSY if one has another owner,
 * -EINVAL if one is no output, and -ENOTCONN while the daemon is away.
 */
int saturn_claim(struct saturn_client *client, const int *signals, size_t count) SATURN_MUST_CHECK;
/* The same for all output bytes of a module. */
int saturn_claim_module(struct saturn_client *client, int agent) SATURN_MUST_CHECK;
/* Gives signals up, or all that the client owns if @signals is NULL. They go restrictive. */
int saturn_unclaim(struct saturn_client *client, const int *signals, size_t count);

/*
 * No commit is sent to a module once it is @watchdog_ms old: the outputs are then restrictive
 * until the next commit. Since a cycle's outputs are prepared ahead, commit a cycle sooner than
 * that. From 2 cycles to 60 s, or -ERANGE. The default is 5 cycles, and at least 100 ms.
 */
int saturn_set_watchdog(struct saturn_client *client, unsigned int watchdog_ms);

/*
 * Each prepares a value for the next commit, and for all that follow. A claimed output starts
 * with its restrictive value. They fail with -EPERM if it is not claimed, and -ERANGE if @value
 * does not fit the signal or @size is not the module's.
 */
int saturn_set(struct saturn_client *client, int signal, int64_t value);
int saturn_set_module(struct saturn_client *client, int agent, const void *bytes, size_t size);

/*
 * Hands over all prepared values at once, with no system call, and feeds the watchdog. They go out
 * behind one and the same SYNC: the next, if the commit follows saturn_wait() promptly.
 * Fails with -ENOTCONN while the daemon is away, or as saturn_claim() does if the claims could not
 * be renewed on its return. Carry on in both cases: saturn_wait() keeps trying.
 */
int saturn_commit(struct saturn_client *client);

/* The number of the client's last commit. It wraps. */
uint32_t saturn_commit_number(const struct saturn_client *client);
/*
 * Whether the daemon has taken that commit, or a later one, into a cycle. The next saturn_read()
 * then shows its values, unless a force, the role or the module's state keeps them from the module.
 * Ask after each saturn_wait(). Only an active or a passive concentrator takes commits.
 * With a daemon that is older than this function, the answer is true at once.
 */
bool saturn_commit_is_taken(const struct saturn_client *client, uint32_t number);

/* ---- Events ---- */

enum saturn_topic {
	SATURN_TOPIC_OTHER = 0,
	SATURN_TOPIC_ROLE = 1, /* of this concentrator */
	SATURN_TOPIC_RING = 2, /* breaks, scans and intruders */
	SATURN_TOPIC_AGENT = 3,
	SATURN_TOPIC_FORCE = 4,
	SATURN_TOPIC_OWNER = 5, /* claims and watchdogs */
	SATURN_TOPIC_DAEMON = 6, /* it was held up, went away, or came back */
	SATURN_TOPIC_LOST = 7, /* events came faster than they were taken */
};

struct saturn_event_info {
	enum saturn_topic topic;
	int agent; /* the one concerned, or -1 */
	enum saturn_agent_state state; /* ROLE and AGENT: that agent's, after the event */
	enum saturn_topology_state topology; /* after the event */
	uint64_t cycle;
	uint64_t realtime_ns; /* on CLOCK_REALTIME */
	const char *name; /* a word that never changes, such as "topology" or "stalled" */
	const char *text; /* as the daemon logs it */
};

/*
 * The oldest event since saturn_open() that has not been taken, or NULL. It stands until the next
 * call. Take them after each saturn_wait(). The daemon keeps its last 512, and waits for nobody.
 */
const struct saturn_event_info *saturn_next_event(struct saturn_client *client);
/* Makes saturn_next_event() start from the oldest that the daemon still has. */
void saturn_rewind_events(struct saturn_client *client);
/* "role", "ring", "agent" and so on. */
const char *saturn_topic_name(enum saturn_topic topic);

/* ---- For tools. These ask the daemon. ---- */

/* What `saturnctl status --json` prints. Free *@json with free(). */
int saturn_status_json(struct saturn_client *client, char **json) SATURN_MUST_CHECK;

/*
 * Overrides a signal, or a module's outputs in hex, whoever owns them, for @duration_us. The force
 * outlasts the client. It takes the permission to drive, and fails with -EPERM unless this
 * concentrator is active. Returns the module's enum saturn_agent_state.
 */
int saturn_force(struct saturn_client *client, const char *name, const char *value,
		 uint64_t duration_us);
/* Ends the forces on a signal or a module, or all if @name is NULL. Returns how many it met. */
int saturn_release(struct saturn_client *client, const char *name);

#ifdef __cplusplus
}
#endif

#endif
