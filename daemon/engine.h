/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The cycle's thread: the concentrator on a back end, in a loop of its own. It never waits
 * for the main thread, which logs and serves clients. These functions are for the main thread.
 */
#ifndef SATURN_DAEMON_ENGINE_H
#define SATURN_DAEMON_ENGINE_H

#include <systemd/sd-event.h>

#include "backend.h"
#include "publisher.h"

struct engine;

struct engine_event {
	struct saturn_event event;
	u64 cycle;
	u64 realtime_ns;
};

/* Both are called on the main thread. */
struct engine_listener {
	void (*event)(void *context, const struct engine_event *event);
	/* A force has ended, or an owner has stalled or resumed. */
	void (*outputs_changed)(void *context);
	void *context;
};

/*
 * Takes over @backend, even on failure, which it logs. @listener is called from @main_loop, and
 * that loop ends with EXIT_FAILURE if the link fails.
 */
struct engine *engine_start(struct publisher *publisher, unsigned int self, struct backend *backend,
			    const struct engine_listener *listener, sd_event *main_loop);
void engine_stop(struct engine *engine);

/* The low-cost way to the cycle's number alone. */
u64 engine_cycle(const struct engine *engine);
/* Fetches the status, which stands until the next call. */
const struct saturn_status *engine_status(struct engine *engine);
int engine_counters(struct engine *engine, struct saturn_counters *counters);
/* NULL without --phc. */
const struct phc *engine_phc(const struct engine *engine);

typedef int engine_fn(struct saturn_concentrator *concentrator, void *argument);
/* Runs @function on the cycle's thread and waits. Returns its result, or a negative errno value. */
int engine_call(struct engine *engine, engine_fn *function, void *argument);

#endif
