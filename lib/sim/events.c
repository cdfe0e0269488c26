// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "sim/events.h"

static void fill(struct sim_slot *slots, size_t at, struct sim_slot content)
{
	slots[at] = content;
	content.event->slot = at;
}

/* Puts @content in the hole at @at, or as far above or below it as its time requires. */
static void settle(struct sim_events *events, size_t at, struct sim_slot content)
{
	struct sim_slot *slots = events->slots;
	size_t count = events->count;

	for (; at > 1 && slots[at / 2].time > content.time; at /= 2)
		fill(slots, at, slots[at / 2]);
	for (size_t child = 2 * at; child <= count; at = child, child *= 2) {
		if (child < count && slots[child + 1].time < slots[child].time)
			child++;
		if (slots[child].time >= content.time)
			break;
		fill(slots, at, slots[child]);
	}
	fill(slots, at, content);
}

void sim_events_set(struct sim_events *events, struct sim_event *event, u64 time)
{
	unsigned int at = event->slot;

	if (time != SATURN_NEVER) {
		settle(events, at ? at : ++events->count, (struct sim_slot){ time, event });
	} else if (at) {
		struct sim_slot last = events->slots[events->count--];

		event->slot = 0;
		if (last.event != event)
			settle(events, at, last);
	}
}
