// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "notice.h"

#include <stdarg.h>

#include "host/clock.h"
#include "log.h"
#include "status/describe.h"
#include "text/utf8.h"

void notice_post(struct daemon *daemon, struct notice notice, const char *format, ...)
{
	struct image_event event = {
		.cycle = notice.cycle ?: engine_cycle(daemon->engine),
		.realtime_ns = notice.realtime_ns ?: saturn_realtime(),
		.agent = notice.agent,
		.topic = notice.topic,
		.state = notice.state,
		.topology = daemon->told_topology,
	};
	va_list arguments;

	snprintf(event.name, sizeof(event.name), "%s", notice.name);
	va_start(arguments, format);
	utf8_vformat(event.text, sizeof(event.text), format, arguments);
	va_end(arguments);
	image_add_event(daemon->publisher.memory.start, &event);
	notice.cycle = event.cycle;
	log_notice(daemon, &notice, event.text);
}

static struct notice classify(const struct saturn_event *event, unsigned int self)
{
	switch (event->kind) {
	case SATURN_EVENT_STATE:
		if (event->agent == self)
			return (struct notice){ .topic = SATURN_TOPIC_ROLE, .name = "role" };
		return (struct notice){ .topic = SATURN_TOPIC_AGENT, .name = "state" };
	case SATURN_EVENT_REPLACED:
		return (struct notice){ .topic = SATURN_TOPIC_AGENT, .name = "replaced" };
	case SATURN_EVENT_DUPLICATE_TID:
		return (struct notice){ .topic = SATURN_TOPIC_AGENT, .name = "duplicate-tid" };
	case SATURN_EVENT_SCANNED:
		return (struct notice){ .topic = SATURN_TOPIC_RING, .name = "scanned" };
	case SATURN_EVENT_TOPOLOGY:
		return (struct notice){ .topic = SATURN_TOPIC_RING, .name = "topology" };
	case SATURN_EVENT_INTRUDER:
		return (struct notice){ .topic = SATURN_TOPIC_RING, .name = "intruder" };
	case SATURN_EVENT_HANDOVER:
		return (struct notice){ .topic = SATURN_TOPIC_RING, .name = "handover" };
	case SATURN_EVENT_STALE_FRAMES:
		return (struct notice){ .topic = SATURN_TOPIC_DAEMON, .name = "stale-frames" };
	case SATURN_EVENT_LEASE_EXPIRED:
		return (struct notice){ .topic = SATURN_TOPIC_DAEMON, .name = "held-up" };
	}
	return (struct notice){ .topic = SATURN_TOPIC_OTHER, .name = "other" };
}

void notice_engine_event(struct daemon *daemon, const struct engine_event *timed)
{
	const struct saturn_event *event = &timed->event;
	struct notice notice = classify(event, daemon->self);
	char text[SATURN_SENTENCE_SIZE];

	if (event->kind == SATURN_EVENT_STATE)
		daemon->told_states[event->agent] = event->state;
	if (event->kind == SATURN_EVENT_TOPOLOGY)
		daemon->told_topology = event->topology.state;
	notice.agent = NO_AGENT;
	if (notice.topic == SATURN_TOPIC_ROLE || notice.topic == SATURN_TOPIC_AGENT) {
		notice.agent = event->agent;
		notice.state = daemon->told_states[event->agent];
	}
	notice.cycle = timed->cycle;
	notice.realtime_ns = timed->realtime_ns;
	notice_post(daemon, notice, "%s", saturn_describe_event(daemon->ring, event, text));
}
