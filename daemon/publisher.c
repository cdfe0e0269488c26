// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "publisher.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "concentrator/load.h"
#include "concentrator/owner.h"

int publisher_open(struct publisher *publisher, const struct saturn_ring *ring, unsigned int self)
{
	u64 due_ns = saturn_ring_cycle_ns(ring) - saturn_lead_ns(ring);
	u64 busy_ns = saturn_min(saturn_ring_wire_ns(ring, saturn_cyclic_bytes(ring)), due_ns);
	int result;

	*publisher = (struct publisher){
		.ring = ring,
		.clapper = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
		/* Half of the slack is for slow modules, and half for the clients to commit in. */
		.look_ns = (busy_ns + due_ns) / 2,
	};
	if (publisher->clapper < 0)
		return -errno;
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
	if (publisher->clapper >= 0)
		close(publisher->clapper);
}

/* Edge-triggered, so nobody reads the clapper, and no client need have it: none can silence it. */
int publisher_open_bell(const struct publisher *publisher)
{
	struct epoll_event event = { .events = EPOLLIN | EPOLLET };
	int bell = epoll_create1(EPOLL_CLOEXEC);
	int error;

	if (bell < 0)
		return -errno;
	if (epoll_ctl(bell, EPOLL_CTL_ADD, publisher->clapper, &event) == 0) {
		/* Earlier cycles have left it ringing. */
		epoll_wait(bell, &event, 1, 0);
		return bell;
	}
	error = errno;
	close(bell);
	return -error;
}

void publisher_close_bell(const struct publisher *publisher, int bell)
{
	epoll_ctl(bell, EPOLL_CTL_DEL, publisher->clapper, NULL);
	close(bell);
}

/* Nothing is published while there are no clients, so the first needs a frame at once. */
void publisher_add_client(struct publisher *publisher)
{
	if (!publisher->client_count++)
		publisher->heartbeat_ns = 0;
}

void publisher_remove_client(struct publisher *publisher)
{
	publisher->client_count--;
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

/* A frame of this moment would hold the inputs of two SYNCs. */
static bool answers_are_coming(const struct saturn_ring *ring, const struct saturn_status *status,
			       u64 ready_cycle, u64 now)
{
	if (ready_cycle >= status->cycle || now >= status->sync_ns + saturn_ring_cycle_ns(ring))
		return false;
	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (status->agents[i].input_cycle == status->cycle)
			return true;
	return false;
}

static void publish_frame(struct publisher *publisher, const struct saturn_status *status,
			  const struct saturn_outputs *outputs, u64 now)
{
	image_publish(publisher->memory.start, publisher->ring, &publisher->geometry, status, now);
	for (const struct saturn_owner *owner = outputs->owners; owner; owner = owner->next)
		saturn_owner_confirm(owner);
	publisher->changed = false;
	publisher->heartbeat_ns = now + IMAGE_HEARTBEAT_NS;
}

u64 publisher_update(struct publisher *publisher, const struct saturn_concentrator *concentrator,
		     u64 now)
{
	const struct saturn_outputs *outputs = saturn_concentrator_outputs(concentrator);
	const struct saturn_status *status = saturn_concentrator_peek(concentrator);
	bool active = status->agents[status->self].state == SATURN_STATE_ACTIVE;
	u64 look_ns = status->sync_ns + publisher->look_ns;
	u64 ready_cycle;

	if (!publisher->client_count)
		return SATURN_NEVER;
	ready_cycle = notice_progress(publisher, status, outputs->cycle, active);
	if (ready_cycle > publisher->rung_cycle) {
		publish_frame(publisher, status, outputs, now);
		publisher->rung_cycle = ready_cycle;
		eventfd_write(publisher->clapper, 1);
	} else if (now >= publisher->heartbeat_ns ||
		   (publisher->changed &&
		    !answers_are_coming(publisher->ring, status, ready_cycle, now))) {
		publish_frame(publisher, status, outputs, now);
	}

	/*
	 * The link wakes us only at SYNC and when outputs are due. Mere readers of an active
	 * concentrator can wait for that; for all others we look once in between.
	 */
	if (publisher->rung_cycle >= status->cycle || (active && !outputs->owners) ||
	    look_ns <= now)
		return publisher->heartbeat_ns;
	return saturn_min(publisher->heartbeat_ns, look_ns);
}
