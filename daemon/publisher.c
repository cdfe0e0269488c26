// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "publisher.h"

#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "concentrator/owner.h"
#include "image/mailbox.h"
#include "traffic/load.h"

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

/* Edge-triggered, so nobody reads the eventfd. No client has it, so none can take an event away. */
int wait_fd_open(struct wait_fd *wait_fd, const struct wait_fd *sibling)
{
	struct epoll_event event = { .events = EPOLLIN | EPOLLET };
	struct notify_fd *notify_fd = sibling ? sibling->notify_fd : calloc(1, sizeof(*notify_fd));
	int error;

	if (!notify_fd)
		return -ENOMEM;
	if (!notify_fd->wait_fds++)
		notify_fd->fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	*wait_fd = (struct wait_fd){ notify_fd->fd < 0 ? -1 : epoll_create1(EPOLL_CLOEXEC),
				     notify_fd };
	if (wait_fd->fd >= 0 && epoll_ctl(wait_fd->fd, EPOLL_CTL_ADD, notify_fd->fd, &event) == 0) {
		/* Earlier cycles have left it readable. */
		epoll_wait(wait_fd->fd, &event, 1, 0);
		return 0;
	}
	error = errno;
	wait_fd_close(wait_fd);
	return -error;
}

void wait_fd_close(struct wait_fd *wait_fd)
{
	struct notify_fd *notify_fd = wait_fd->notify_fd;

	if (!notify_fd)
		return;
	wait_fd->notify_fd = NULL;
	if (wait_fd->fd >= 0) {
		epoll_ctl(wait_fd->fd, EPOLL_CTL_DEL, notify_fd->fd, NULL);
		close(wait_fd->fd);
	}
	if (--notify_fd->wait_fds)
		return;
	if (notify_fd->fd >= 0)
		close(notify_fd->fd);
	free(notify_fd);
}

/* Nothing is published while there are no clients, so the first needs a frame at once. */
void publisher_add_client(struct publisher *publisher, const struct wait_fd *wait_fd)
{
	if (!publisher->notify_fds)
		publisher->heartbeat_ns = 0;
	if (wait_fd->notify_fd->clients++)
		return;
	wait_fd->notify_fd->next = publisher->notify_fds;
	publisher->notify_fds = wait_fd->notify_fd;
}

void publisher_remove_client(struct publisher *publisher, const struct wait_fd *wait_fd)
{
	struct notify_fd **place = &publisher->notify_fds;

	if (--wait_fd->notify_fd->clients)
		return;
	while (*place != wait_fd->notify_fd)
		place = &(*place)->next;
	*place = wait_fd->notify_fd->next;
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
		mailbox_confirm(owner->source, owner->used);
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

	if (!publisher->notify_fds)
		return SATURN_NEVER;
	ready_cycle = notice_progress(publisher, status, outputs->cycle, active);
	if (ready_cycle > publisher->notified_cycle) {
		publish_frame(publisher, status, outputs, now);
		publisher->notified_cycle = ready_cycle;
		for (struct notify_fd *notify_fd = publisher->notify_fds; notify_fd;
		     notify_fd = notify_fd->next)
			eventfd_write(notify_fd->fd, 1);
	} else if (now >= publisher->heartbeat_ns ||
		   (publisher->changed &&
		    !answers_are_coming(publisher->ring, status, ready_cycle, now))) {
		publish_frame(publisher, status, outputs, now);
	}

	/*
	 * The link wakes us only at SYNC and when outputs are due. Mere readers of an active
	 * concentrator can wait for that; for all others we look once in between.
	 */
	if (publisher->notified_cycle >= status->cycle || (active && !outputs->owners) ||
	    look_ns <= now)
		return publisher->heartbeat_ns;
	return saturn_min(publisher->heartbeat_ns, look_ns);
}
