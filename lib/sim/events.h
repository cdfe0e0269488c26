/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What is to happen, earliest first: a binary heap of events that live inside their owners. */
#ifndef SATURN_SIM_EVENTS_H
#define SATURN_SIM_EVENTS_H

#include "wire/base.h"

enum sim_event_kind {
	SIM_EVENT_ARRIVAL, /* of a struct sim_transit */
	SIM_EVENT_DELIVERY, /* of a struct sim_port */
	SIM_EVENT_TIMER, /* of a struct sim_node */
};

struct sim_event {
	enum sim_event_kind kind;
	unsigned int slot; /* 0 unless it is scheduled */
};

struct sim_slot {
	u64 time;
	struct sim_event *event;
};

struct sim_events {
	struct sim_slot *slots; /* from 1, with room for every event there is */
	unsigned int count;
};

/* Schedules @event or moves it. SATURN_NEVER cancels it. */
void sim_events_set(struct sim_events *events, struct sim_event *event, u64 time);

static inline u64 sim_events_time(const struct sim_events *events, const struct sim_event *event)
{
	return event->slot ? events->slots[event->slot].time : SATURN_NEVER;
}

static inline u64 sim_events_next(const struct sim_events *events)
{
	return events->count ? events->slots[1].time : SATURN_NEVER;
}

/* It stays scheduled, since moving an event costs less than removing it and adding it again. */
static inline struct sim_event *sim_events_first(const struct sim_events *events)
{
	return events->slots[1].event;
}

#endif
