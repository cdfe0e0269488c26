// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "publisher.h"

#include <stdlib.h>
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
		/* Half of the slack is for slow modules, and half for the clients to commit in. */
		.look_ns = (busy_ns + due_ns) / 2,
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

/* Edge-triggered, so nobody reads the clapper, and no client need have it: none can silence it. */
int bell_open(struct bell *bell, const struct bell *sibling)
{
	struct epoll_event event = { .events = EPOLLIN | EPOLLET };
	struct clapper *clapper = sibling ? sibling->clapper : calloc(1, sizeof(*clapper));
	int error;

	if (!clapper)
		return -ENOMEM;
	if (!clapper->bells++)
		clapper->fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	*bell = (struct bell){ clapper->fd < 0 ? -1 : epoll_create1(EPOLL_CLOEXEC), clapper };
	if (bell->fd >= 0 && epoll_ctl(bell->fd, EPOLL_CTL_ADD, clapper->fd, &event) == 0) {
		/* Earlier cycles have left it ringing. */
		epoll_wait(bell->fd, &event, 1, 0);
		return 0;
	}
	error = errno;
	bell_close(bell);
	return -error;
}

void bell_close(struct bell *bell)
{
	struct clapper *clapper = bell->clapper;

	if (!clapper)
		return;
	bell->clapper = NULL;
	if (bell->fd >= 0) {
		epoll_ctl(bell->fd, EPOLL_CTL_DEL, clapper->fd, NULL);
		close(bell->fd);
	}
	if (--clapper->bells)
		return;
	if (clapper->fd >= 0)
		close(clapper->fd);
	free(clapper);
}

/* Nothing is published while there are no clients, so the first needs a frame at once. */
void publisher_add_client(struct publisher *publisher, const struct bell *bell)
{
	if (!publisher->clappers)
		publisher->heartbeat_ns = 0;
	if (bell->clapper->clients++)
		return;
	bell->clapper->next = publisher->clappers;
	publisher->clappers = bell->clapper;
}

void publisher_remove_client(struct publisher *publisher, const struct bell *bell)
{
	struct clapper **place = &publisher->clappers;

	if (--bell->clapper->clients)
		return;
	while (*place != bell->clapper)
		place = &(*place)->next;
	*place = bell->clapper->next;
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

	if (!publisher->clappers)
		return SATURN_NEVER;
	ready_cycle = notice_progress(publisher, status, outputs->cycle, active);
	if (ready_cycle > publisher->rung_cycle) {
		publish_frame(publisher, status, outputs, now);
		publisher->rung_cycle = ready_cycle;
		for (struct clapper *clapper = publisher->clappers; clapper;
		     clapper = clapper->next)
			eventfd_write(clapper->fd, 1);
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
