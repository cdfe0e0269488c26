// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Replacements that outlast the daemon, and leaving the ring in good order. */
#include "maintenance.h"

#include <stdlib.h>
#include <time.h>

#include "config/replacements.h"
#include "host/clock.h"
#include "log.h"
#include "timer.h"

#define SAVE_CHECK_NS NSEC_PER_SEC
/* After the longest timeout that a module can have, every output is restrictive anyway. */
#define RETIRE_CYCLES U8_MAX

static void log_problem(void *path, unsigned int line, const char *cause)
{
	if (line)
		log_line("%s:%u: %s, so it is ignored", (const char *)path, line, cause);
	else
		log_line("%s: %s. Replacements are forgotten at a restart: see --state-file",
			 (const char *)path, cause);
}

static void ignore_problem(void *path, unsigned int line, const char *cause)
{
	(void)path, (void)line, (void)cause;
}

void maintenance_save_state(struct daemon *daemon)
{
	const struct saturn_status *status = engine_status(daemon->engine);
	struct maintenance *maintenance = daemon->maintenance;
	u64 iids[SATURN_MAX_AGENTS] = { 0 };

	for (unsigned int i = 0; i < daemon->ring->agent_count; i++)
		iids[i] = status->agents[i].iid;
	if (memcmp(iids, maintenance->saved_iids, sizeof(iids)) == 0)
		return;
	maintenance->save_failed =
		!saturn_replacements_save(maintenance->state_path, daemon->ring, iids,
					  maintenance->save_failed ? ignore_problem : log_problem,
					  maintenance->state_path);
	if (!maintenance->save_failed)
		memcpy(maintenance->saved_iids, iids, sizeof(iids));
}

static int on_state_timer(sd_event_source *source, uint64_t usec, void *daemon)
{
	(void)usec;
	maintenance_save_state(daemon);
	timer_arm(source, saturn_now() + SAVE_CHECK_NS);
	return 0;
}

static int recall(struct saturn_concentrator *concentrator, void *context)
{
	const struct daemon *daemon = context;
	const u64 *iids = daemon->maintenance->saved_iids;

	for (unsigned int i = 0; i < daemon->ring->agent_count; i++)
		if (iids[i] != daemon->ring->agents[i].iid)
			saturn_concentrator_recall_iid(concentrator, i, iids[i]);
	return 0;
}

bool maintenance_start(struct daemon *daemon, sd_event *loop, const char *config_path,
		       const char *state_path)
{
	struct maintenance *maintenance = calloc(1, sizeof(*maintenance));
	char *path = NULL;

	daemon->maintenance = maintenance;
	if (!maintenance ||
	    asprintf(&path, "%s%s", state_path ?: config_path, state_path ? "" : ".state") < 0) {
		log_line("cannot start: %s", strerror(ENOMEM));
		return false;
	}
	maintenance->state_path = path;
	saturn_replacements_load(path, daemon->ring, maintenance->saved_iids, log_problem, path);
	if (engine_call(daemon->engine, recall, daemon) < 0 ||
	    timer_add(loop, &maintenance->request_timer, maintenance_serve_queue, daemon) < 0 ||
	    timer_add(loop, &maintenance->state_timer, on_state_timer, daemon) < 0) {
		log_line("cannot start: no timer, or the link has failed");
		return false;
	}
	timer_arm(maintenance->state_timer, saturn_now() + SAVE_CHECK_NS);
	return true;
}

static int retire(struct saturn_concentrator *concentrator, void *successor)
{
	saturn_concentrator_retire(concentrator);
	*(int *)successor = saturn_concentrator_successor(concentrator);
	return saturn_concentrator_retirement(concentrator);
}

static void leave_ring(struct daemon *daemon)
{
	const struct saturn_ring *ring = daemon->ring;
	u64 deadline = saturn_now() + RETIRE_CYCLES * saturn_ring_cycle_ns(ring);
	int successor = -ENODEV;
	int step = engine_call(daemon->engine, retire, &successor);
	bool clearing = false;

	if (successor >= 0)
		log_news("handing over to %s", ring->agents[successor].name);
	while (step >= 0 && step != SATURN_RETIREMENT_DONE && saturn_now() < deadline) {
		if (step == SATURN_RETIREMENT_CLEARING && !clearing)
			log_line("no standby can take over, so every output is made restrictive");
		clearing |= step == SATURN_RETIREMENT_CLEARING;
		nanosleep(&(struct timespec){ .tv_nsec = NSEC_PER_MSEC }, NULL);
		step = engine_call(daemon->engine, retire, &successor);
	}
}

void maintenance_stop(struct daemon *daemon)
{
	struct maintenance *maintenance = daemon->maintenance;

	leave_ring(daemon);
	if (!maintenance)
		return;
	maintenance_drop_queue(daemon);
	if (maintenance->state_timer)
		maintenance_save_state(daemon);
	sd_event_source_disable_unref(maintenance->state_timer);
	sd_event_source_disable_unref(maintenance->request_timer);
	free(maintenance->state_path);
	free(maintenance);
	daemon->maintenance = NULL;
}
