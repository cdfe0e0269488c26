// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "reload.h"

#include <stdlib.h>

#include "config/file.h"
#include "host/control.h"
#include "host/unit.h"
#include "host/valid_text.h"
#include "log.h"
#include "plan/review.h"
#include "status/describe.h"

#define VERDICT_SIZE (PATH_MAX + SATURN_SENTENCE_SIZE)

struct verdict {
	const char *path;
	unsigned int problems;
	char text[VERDICT_SIZE];
};

static int find_self(const struct saturn_ring *ring, const char *name)
{
	int self = saturn_ring_find_agent(ring, name);

	return self < 0 || saturn_agent_is_module(&ring->agents[self]) ? -1 : self;
}

bool reload_first(struct reload *reload)
{
	void *path = (void *)reload->path;
	struct saturn_ring *ring = saturn_ring_load(path, saturn_problem_print, path);
	int self = ring ? find_self(ring, reload->name) : -1;

	if (ring && self < 0)
		log_line("%s has no [Concentrator %s]: give --as the name of one", reload->path,
			 reload->name);
	/* With a file that is not sealed it only repeats, which any cycle allows. */
	if (self < 0 ||
	    (ring->seal == SATURN_SEALED && !saturn_review_fit(ring, saturn_problem_print, path))) {
		saturn_ring_free(ring);
		return false;
	}
	reload->ring = ring;
	reload->self = self;
	return true;
}

static void keep_first_problem(void *context, unsigned int line, const char *cause)
{
	struct verdict *verdict = context;

	if (verdict->problems++)
		return;
	if (line)
		snprintf(verdict->text, VERDICT_SIZE, "%s:%u: %s", verdict->path, line, cause);
	else
		snprintf(verdict->text, VERDICT_SIZE, "%s: %s", verdict->path, cause);
}

static bool suits_the_ports(const struct daemon *daemon, const struct saturn_ring *ring, int self)
{
	struct saturn_link_config held = saturn_ring_link_config(daemon->ring, daemon->self);
	struct saturn_link_config wanted = saturn_ring_link_config(ring, self);

	return held.baud == wanted.baud && held.cycle_ms == wanted.cycle_ms &&
	       held.address == wanted.address &&
	       memcmp(&held.wire, &wanted.wire, sizeof(held.wire)) == 0;
}

/* Why a file without mistakes cannot take the running one's place, or NULL. */
static const char *objection(const struct daemon *daemon, const struct saturn_ring *ring)
{
	int self = find_self(ring, daemon->reload->name);

	if (ring->seal == SATURN_UNSEALED)
		return "it is not sealed. Run saturnctl seal on it";
	if (ring->seal == SATURN_ALTERED)
		return "it was altered after sealing. If that was meant, run saturnctl seal on it";
	if (self < 0)
		return "this concentrator is no longer in it";
	if (!suits_the_ports(daemon, ring, self))
		return "a new Baud=, Cycle=, [Wire] or rank needs the ports set up anew. Restart what holds them: saturn-ports@, or else saturnd";
	return NULL;
}

/* Returns false if the file is refused. Either way, it logs @verdict. */
static bool reload(struct daemon *daemon, sd_event *loop, struct verdict *verdict)
{
	const char *path = daemon->reload->path;
	struct saturn_ring *ring = NULL;
	const char *cause;

	*verdict = (struct verdict){ .path = path };
	/* Reading a FIFO or a device could block the daemon. */
	if (saturn_file_is_special(path))
		keep_first_problem(verdict, 0, "it is not a regular file");
	else
		ring = saturn_ring_load(path, keep_first_problem, verdict);
	cause = ring ? objection(daemon, ring) : NULL;
	if (cause)
		keep_first_problem(verdict, 0, cause);
	if (!ring || cause || !saturn_review_fit(ring, keep_first_problem, verdict)) {
		log_line("not reloaded, and running as before: %s%s", verdict->text,
			 verdict->problems > 1 ? " (saturnctl check lists the other problems)" :
						 "");
		saturn_ring_free(ring);
		return false;
	}
	if (daemon->ring->seal == SATURN_SEALED && daemon->ring->checksum == ring->checksum) {
		snprintf(verdict->text, VERDICT_SIZE, "%s is unchanged", path);
		saturn_ring_free(ring);
	} else {
		snprintf(verdict->text, VERDICT_SIZE, "starting afresh with %s, sealed with 0x%08X",
			 path, ring->checksum);
		daemon->reload->ring = ring;
		daemon->reload->self = find_self(ring, daemon->reload->name);
		saturn_notify("RELOADING=1");
		sd_event_exit(loop, EXIT_SUCCESS);
	}
	log_news("reload: %s", verdict->text);
	return true;
}

int reload_on_signal(sd_event_source *source, const struct signalfd_siginfo *info, void *daemon)
{
	struct verdict verdict;

	(void)info;
	reload(daemon, sd_event_source_get_event(source), &verdict);
	return 0;
}

static int method_reload(sd_bus_message *call, void *daemon, sd_bus_error *error)
{
	struct verdict verdict;

	if (reload(daemon, sd_bus_get_event(sd_bus_message_get_bus(call)), &verdict))
		return saturn_bus_reply_text(call, verdict.text);
	return saturn_bus_errorf(error, SATURN_ERROR_REFUSED, "not reloaded: %s", verdict.text);
}

const sd_bus_vtable reload_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_NAMES("Reload", "", "", "s", SD_BUS_PARAM(outcome), method_reload, 0),
	SD_BUS_VTABLE_END,
};
