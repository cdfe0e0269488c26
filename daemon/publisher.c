// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "publisher.h"

#include <sys/socket.h>

#include "concentrator/load.h"

/* The link wakes us only at SYNC and when outputs are due. In between, we look this often. */
#define LOOKS 2

int publisher_open(struct publisher *publisher, const struct saturn_ring *ring, unsigned int self)
{
	u64 due_ns = saturn_ring_cycle_ns(ring) - saturn_lead_ns(ring);
	u64 busy_ns = saturn_min(saturn_ring_wire_ns(ring, saturn_cyclic_bytes(ring)), due_ns);
	int result;

	*publisher = (struct publisher){
		.ring = ring,
		.answered_ns = busy_ns,
		.look_ns = (due_ns - busy_ns) / (LOOKS + 1),
	};
	image_measure(ring, &publisher->geometry);
	result = shared_memory_create(&publisher->memory, "saturn-image",
				      publisher->geometry.image_size);
	if (result < 0)
		return result;
	image_describe(publisher->memory.start, ring, self);
	return shared_memory_seal(&publisher->memory);
}

void publisher_close(struct publisher *publisher)
{
	shared_memory_free(&publisher->memory);
}

void publisher_add_bell(struct publisher *publisher, int bell)
{
	publisher->bells[publisher->bell_count++] = bell;
	publisher->changed = true;
}

void publisher_remove_bell(struct publisher *publisher, int bell)
{
	for (unsigned int i = 0; i < publisher->bell_count; i++)
		if (publisher->bells[i] == bell)
			publisher->bells[i] = publisher->bells[--publisher->bell_count];
}

static bool inputs_are_complete(const struct saturn_ring *ring, const struct saturn_status *status)
{
	bool any_runs = false;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		if (status->agents[i].state != SATURN_STATE_RUN)
			continue;
		if (status->agents[i].input_cycle != status->cycle)
			return false;
		any_runs = true;
	}
	return any_runs;
}

/* Returns the last cycle whose inputs clients should act on: they are in, or it is too late. */
static u64 notice_progress(struct publisher *publisher, const struct saturn_status *status,
			   u64 output_cycle, bool active)
{
	/* The inputs that it lacked have now become invalid. */
	if (status->cycle != publisher->seen_cycle)
		publisher->changed |= publisher->complete_cycle != publisher->seen_cycle;
	publisher->seen_cycle = status->cycle;

	if (publisher->complete_cycle != status->cycle &&
	    inputs_are_complete(publisher->ring, status)) {
		publisher->complete_cycle = status->cycle;
		publisher->changed = true;
	}
	publisher->changed |= active && output_cycle != publisher->output_cycle;
	publisher->output_cycle = output_cycle;
	return saturn_max(publisher->complete_cycle, output_cycle ? output_cycle - 1 : 0);
}

static u64 next_look(const struct publisher *publisher, u64 sync_ns, u64 now)
{
	for (unsigned int i = 1; i <= LOOKS; i++) {
		u64 look_ns = sync_ns + publisher->answered_ns + i * publisher->look_ns;

		if (look_ns > now)
			return look_ns;
	}
	return SATURN_NEVER;
}

u64 publisher_update(struct publisher *publisher, const struct saturn_concentrator *concentrator,
		     u64 now)
{
	const struct saturn_outputs *outputs = saturn_concentrator_outputs(concentrator);
	const struct saturn_status *status = saturn_concentrator_peek(concentrator);
	bool active = status->agents[status->self].state == SATURN_STATE_ACTIVE;
	u64 ready_cycle;

	if (!publisher->bell_count)
		return SATURN_NEVER;
	ready_cycle = notice_progress(publisher, status, outputs->cycle, active);
	if (publisher->changed || ready_cycle > publisher->rung_cycle ||
	    now >= publisher->heartbeat_ns) {
		image_publish(publisher->memory.start, publisher->ring, &publisher->geometry,
			      status, now);
		publisher->changed = false;
		/* Moving a timer is a system call, so it is not moved in every cycle. */
		if (publisher->heartbeat_ns < now + IMAGE_HEARTBEAT_NS / 2)
			publisher->heartbeat_ns = now + IMAGE_HEARTBEAT_NS;
	}
	if (ready_cycle > publisher->rung_cycle) {
		publisher->rung_cycle = ready_cycle;
		for (unsigned int i = 0; i < publisher->bell_count; i++)
			send(publisher->bells[i], "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
	}

	/* Mere readers of an active concentrator can wait until its outputs are due. */
	if (publisher->rung_cycle >= status->cycle || (active && !outputs->owners))
		return publisher->heartbeat_ns;
	return saturn_min(publisher->heartbeat_ns, next_look(publisher, status->sync_ns, now));
}
