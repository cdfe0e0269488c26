// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What saturnctl top knows: the image at each frame, and the daemon's counters once a second. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "host/clock.h"
#include "top.h"

#define STATUS_PERIOD_NS NSEC_PER_SEC

enum tone top_state_tone(enum saturn_agent_state state)
{
	switch (state) {
	case SATURN_AGENT_RUN:
	case SATURN_AGENT_ACTIVE:
	case SATURN_AGENT_PASSIVE:
		return TONE_GOOD;
	case SATURN_AGENT_ABSENT:
	case SATURN_AGENT_FALLBACK:
	case SATURN_AGENT_FAULTY:
		return TONE_BAD;
	case SATURN_AGENT_UNKNOWN:
		return TONE_PLAIN;
	default:
		return TONE_WARNING;
	}
}

bool top_is_in_trouble(const struct top *top, int agent)
{
	return top_state_tone(saturn_view(top->client, agent)->state) >= TONE_WARNING;
}

int top_next_in_trouble(const struct top *top, int agent)
{
	int count = top->bus->agent_count;

	for (int step = 1; step < count; step++)
		if (top_is_in_trouble(top, (agent + step) % count))
			return (agent + step) % count;
	return agent;
}

static enum tone event_tone(const struct saturn_event_info *event)
{
	if (event->topic == SATURN_TOPIC_AGENT && top_state_tone(event->state) == TONE_BAD)
		return TONE_BAD;
	if (event->topic == SATURN_TOPIC_RING && event->topology == SATURN_TOPOLOGY_OPEN)
		return TONE_BAD;
	return event->topic == SATURN_TOPIC_DAEMON ? TONE_WARNING : TONE_PLAIN;
}

/* Returns whether there were any. */
static bool take_events(struct top *top)
{
	unsigned int before = top->event_count;
	const struct saturn_event_info *event;

	while ((event = saturn_next_event(top->client))) {
		struct top_event *kept = &top->events[top->event_count++ % TOP_EVENTS];
		time_t seconds = event->realtime_ns / NSEC_PER_SEC;
		struct tm local;

		localtime_r(&seconds, &local);
		kept->tone = event_tone(event);
		snprintf(kept->text, sizeof(kept->text), "%02d:%02d:%02d %s", local.tm_hour,
			 local.tm_min, local.tm_sec, event->text);
	}
	return top->event_count != before;
}

static void forget_status(struct top *top)
{
	json_object_put(top->status);
	json_object_put(top->earlier_status);
	top->status = top->earlier_status = NULL;
}

/* After an event it is asked out of turn, for the faults; rates span up to two seconds. */
static void fetch_status(struct top *top, u64 now)
{
	char *json;

	if (saturn_status_json(top->client, &json) < 0) {
		forget_status(top);
		return;
	}
	if (!top->earlier_status || now >= top->earlier_status_ns + 2 * STATUS_PERIOD_NS) {
		json_object_put(top->earlier_status);
		top->earlier_status = top->status;
		top->earlier_status_ns = top->status_ns;
	} else {
		json_object_put(top->status);
	}
	top->status = json_tokener_parse(json);
	top->status_ns = saturn_now();
	free(json);
}

bool top_refresh(struct top *top)
{
	bool same_ring = saturn_wait(top->client, 0) != -ESTALE;
	bool news = take_events(top);
	u64 now = saturn_now();

	/* A frozen daemon is not asked: the screen would freeze with it, showing all as well. */
	if (!saturn_read(top->client)->connected)
		forget_status(top);
	else if (!top->status || news || now >= top->status_ns + STATUS_PERIOD_NS)
		fetch_status(top, now);
	top->snapshot = saturn_read(top->client);
	return same_ring;
}

void top_attach(struct top *top, struct saturn_client *client)
{
	top->client = client;
	top->bus = saturn_get_bus_info(client);
	top->selected = top->first_listed = top->signal_page = 0;
	saturn_rewind_events(client);
	top_refresh(top);
}

void top_detach(struct top *top)
{
	forget_status(top);
	saturn_close(top->client);
}
