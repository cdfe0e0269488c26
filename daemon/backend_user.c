// SPDX-License-Identifier: GPL-2.0 OR MIT
/* --link user: the link runs here, on plain ttys, at the mercy of the scheduler. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "backend.h"
#include "backend_tap.h"
#include "host/clock.h"
#include "host/marks.h"
#include "timer.h"

#define READ_SIZE 4096
#define READS_PER_TURN 8 /* a babbling port must not keep the loop to itself */
/* A stall of this part of a cycle makes the link judge its queues again before a write. */
#define WRITE_LAG_DIVISOR 32

struct user_port {
	struct saturn_link *link;
	unsigned int index;
	/* The cycle's thread sets it to -1 when the port fails; maintain() alone sets it again. */
	atomic_int fd;
	bool watched;
	bool failed;
	struct saturn_marks marks;
	struct saturn_lookout lookout;
	u64 driven_ns; /* when the link last judged the age of what it has queued */
	sd_event_source *source;
};

struct user_backend {
	struct backend backend;
	struct saturn_link link;
	struct user_port ports[SATURN_PORTS];
	sd_event *loop;
	sd_event_source *timer; /* the link's */
	sd_event_source *wait_timer;
	u64 served_ns; /* when the ports were last read */
	bool requested;
	struct tap_server *taps;

	pthread_mutex_t counters_lock; /* the cycle's thread only ever tries it */
	struct saturn_counters counters;
};

static struct user_backend *user_of(struct backend *backend)
{
	return (struct user_backend *)backend;
}

static void lose_port(struct user_backend *user, unsigned int index)
{
	struct user_port *port = &user->ports[index];

	sd_event_source_set_enabled(port->source, SD_EVENT_OFF);
	port->watched = false;
	port->failed = false;
	saturn_link_reset_port(&user->link, index);
	close(atomic_exchange(&port->fd, -1));
}

/* What a tty holds when we begin to watch it may have any age. */
static void begin_watching(struct user_port *port)
{
	saturn_marks_init(&port->marks, port->fd);
	port->lookout = (struct saturn_lookout){ 0 };
	saturn_link_port_empty(port->link, port->index, 0);
}

/* Only EAGAIN shows that a tty is empty: behind a short read, more may wait in the kernel. */
static void receive(struct user_backend *user, unsigned int index)
{
	struct user_port *port = &user->ports[index];
	u8 bytes[READ_SIZE];

	if (!port->watched && port->fd >= 0) {
		begin_watching(port);
		port->watched = sd_event_source_set_io_fd(port->source, port->fd) >= 0 &&
				sd_event_source_set_enabled(port->source, SD_EVENT_ON) >= 0;
	}

	for (int turn = 0; port->watched && turn < READS_PER_TURN; turn++) {
		u64 began_ns = saturn_now();
		ssize_t length = read(port->fd, bytes, sizeof(bytes));

		if (length > 0) {
			saturn_marks_feed(&port->marks, &user->link, index, bytes, length,
					  saturn_now());
		} else if (length < 0 && errno == EAGAIN) {
			saturn_lookout_note(&port->lookout, user->link.cycle_ns, began_ns);
			saturn_link_port_empty(&user->link, index, port->lookout.empty_ns);
			return;
		} else if (length == 0 || errno != EINTR) {
			lose_port(user, index);
		}
	}
}

static long port_write(void *context, const u8 *bytes, size_t length)
{
	struct user_port *port = context;
	ssize_t written;

	if (saturn_now() > port->driven_ns + port->link->cycle_ns / WRITE_LAG_DIVISOR)
		return 0;
	written = write(port->fd, bytes, length);
	if (written < 0 && (errno == EAGAIN || errno == EINTR))
		return 0;
	port->failed |= written < 0;
	return written;
}

static size_t port_pending(void *context)
{
	struct user_port *port = context;
	int length;

	return ioctl(port->fd, TIOCOUTQ, &length) < 0 ? 0 : length;
}

static void port_recall(void *context)
{
	struct user_port *port = context;
	size_t length = port_pending(port);

	tcflush(port->fd, TCOFLUSH);
	saturn_link_tx_recalled(port->link, port->index,
				length - saturn_min(length, port_pending(port)));
}

static void flush(struct user_backend *user)
{
	static const struct saturn_driver_ops ops = { .write = port_write,
						      .pending = port_pending,
						      .recall = port_recall };
	void *present[SATURN_PORTS];
	const u8 *bytes;
	u64 now = saturn_now();
	u64 deadline;

	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		present[index] = user->ports[index].watched ? &user->ports[index] : NULL;
		user->ports[index].driven_ns = now;
	}
	saturn_link_drive(&user->link, &ops, present, now);

	deadline = saturn_min(saturn_link_deadline(&user->link),
			      saturn_link_drive_deadline(&user->link));
	deadline = saturn_min(deadline,
			      user->served_ns + saturn_look_period_ns(user->link.cycle_ns));
	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		struct user_port *port = &user->ports[index];
		bool waiting = saturn_link_tx_peek(&user->link, index, &bytes);

		if (port->failed)
			lose_port(user, index);
		if (port->watched)
			sd_event_source_set_io_events(port->source,
						      EPOLLIN | (waiting ? EPOLLOUT : 0));
	}
	timer_arm(user->timer, deadline);
}

/* What has come in belongs to the cycle that runs, so it is read before the next may begin. */
static void serve(struct user_backend *user)
{
	do {
		user->served_ns = saturn_now();
		for (unsigned int index = 0; index < SATURN_PORTS; index++)
			receive(user, index);
		saturn_link_tick(&user->link, saturn_now());
		flush(user);
		if (saturn_link_wants_reader(&user->link))
			user->backend.hooks.ready(user->backend.hooks.context);
	} while (saturn_link_deadline(&user->link) <= saturn_now());

	if (pthread_mutex_trylock(&user->counters_lock) == 0) {
		user->counters = user->link.counters;
		pthread_mutex_unlock(&user->counters_lock);
	}
}

static int on_port(sd_event_source *source, int fd, uint32_t events, void *user)
{
	(void)source, (void)fd, (void)events;
	serve(user);
	return 0;
}

static int on_timer(sd_event_source *source, uint64_t usec, void *user)
{
	(void)source, (void)usec;
	serve(user);
	return 0;
}

static int on_wait_timer(sd_event_source *source, uint64_t usec, void *context)
{
	const struct backend_hooks *hooks = context;

	(void)source, (void)usec;
	hooks->ready(hooks->context);
	return 0;
}

static int on_request(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct user_backend *user = context;

	(void)source, (void)fd, (void)events;
	user->requested = true;
	return 0;
}

static int create_loop(struct user_backend *user)
{
	struct backend_hooks *hooks = &user->backend.hooks;
	int result = sd_event_new(&user->loop);

	if (result >= 0)
		result = timer_add(user->loop, &user->timer, on_timer, user);
	if (result >= 0)
		result = timer_add(user->loop, &user->wait_timer, on_wait_timer, hooks);
	/* Last, so that a time-out sees what the ports hold. */
	if (result >= 0)
		result = sd_event_source_set_priority(user->wait_timer,
						      SD_EVENT_PRIORITY_NORMAL + 1);
	if (result >= 0)
		result = sd_event_add_io(user->loop, NULL, hooks->request_fd, EPOLLIN, on_request,
					 user);
	return result;
}

static int user_start(struct backend *backend)
{
	struct user_backend *user = user_of(backend);
	int result = create_loop(user);

	if (result < 0)
		return result;
	for (unsigned int index = 0; index < SATURN_PORTS && result >= 0; index++) {
		struct user_port *port = &user->ports[index];

		result = sd_event_add_io(user->loop, &port->source, port->fd, EPOLLIN, on_port,
					 user);
		port->watched = true;
		begin_watching(port);
		receive(user, index);
	}
	flush(user);
	saturn_link_attach_reader(&user->link);
	user->taps = tap_server_open(backend->options.runtime_dir, backend->options.readers,
				     &user->link, user->loop);
	return result;
}

static int user_wait(struct backend *backend, u64 until_ns)
{
	struct user_backend *user = user_of(backend);
	int result;

	user->requested = false;
	timer_arm(user->wait_timer, until_ns);
	result = sd_event_run(user->loop, U64_MAX);
	return result < 0 ? result : user->requested;
}

static ssize_t user_read(struct backend *backend, void *records, size_t size)
{
	return saturn_link_read(&user_of(backend)->link, records, size);
}

static int user_submit(struct backend *backend, const void *command, size_t length)
{
	struct user_backend *user = user_of(backend);
	int result = saturn_link_submit(&user->link, command, length, saturn_now());

	flush(user);
	return result;
}

static int user_counters(struct backend *backend, struct saturn_counters *counters)
{
	struct user_backend *user = user_of(backend);

	pthread_mutex_lock(&user->counters_lock);
	*counters = user->counters;
	pthread_mutex_unlock(&user->counters_lock);
	return 0;
}

static int open_port(struct user_backend *user, unsigned int index, char *cause, size_t cause_size)
{
	const struct saturn_port_settings *settings = &user->backend.options.ports[index];

	if (settings->dcd == SATURN_DCD_OFF)
		return saturn_port_open(settings, user->link.config.baud, cause, cause_size);
	snprintf(cause, cause_size,
		 "only saturn.ko can time the edges of DCD. Use --link kernel, or --dcd off");
	return -1;
}

static void user_maintain(struct backend *backend)
{
	struct user_backend *user = user_of(backend);
	struct saturn_counters counters;
	char cause[512];

	user_counters(backend, &counters);
	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		if (user->ports[index].fd >= 0)
			continue;
		counters.port_states[index] = SATURN_PORT_ABSENT;
		user->ports[index].fd = open_port(user, index, cause, sizeof(cause));
	}
	backend_report_ports(backend, counters.port_states);
}

static void user_close(struct backend *backend)
{
	struct user_backend *user = user_of(backend);

	tap_server_close(user->taps);
	sd_event_source_disable_unref(user->timer);
	sd_event_source_disable_unref(user->wait_timer);
	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		sd_event_source_disable_unref(user->ports[index].source);
		if (user->ports[index].fd >= 0)
			close(user->ports[index].fd);
	}
	sd_event_unref(user->loop);
	free(user);
}

static const struct backend_ops user_ops = {
	.start = user_start,
	.wait = user_wait,
	.read = user_read,
	.submit = user_submit,
	.counters = user_counters,
	.maintain = user_maintain,
	.close = user_close,
};

struct backend *backend_user_open(const struct backend_options *options,
				  const struct saturn_link_config *config, char *cause,
				  size_t cause_size)
{
	struct user_backend *user = calloc(1, sizeof(*user));
	int result = user ? saturn_link_init(&user->link, config) : -ENOMEM;

	if (result < 0) {
		snprintf(cause, cause_size, "cannot set the link up: %s", strerror(-result));
		free(user);
		return NULL;
	}
	user->backend.ops = &user_ops;
	user->backend.options = *options;
	pthread_mutex_init(&user->counters_lock, NULL);
	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		user->ports[index].link = &user->link;
		user->ports[index].index = index;
		user->ports[index].fd = -1;
	}
	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		user->ports[index].fd = open_port(user, index, cause, cause_size);
		if (user->ports[index].fd < 0) {
			user_close(&user->backend);
			return NULL;
		}
	}
	return &user->backend;
}
