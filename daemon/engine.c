// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "engine.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <unistd.h>

#include "host/clock.h"
#include "log.h"
#include "timer.h"
#include "watchdog.h"

/* Below the threaded interrupt handlers of a real-time kernel, which run at 50. */
#define CYCLE_PRIORITY 45
/* All of it is resident, since memory is locked. */
#define CYCLE_STACK_SIZE (256 * 1024UL)
#define MAINTAIN_NS NSEC_PER_SEC

/* The two ends of each channel. A pipe is read at 0. */
enum {
	MAIN_END,
	CYCLE_END
};

struct call {
	engine_fn *function;
	void *argument;
};

/* To the main thread: an event, or else that the outputs have changed. */
struct message {
	bool is_event;
	struct engine_event event;
};

struct engine {
	struct backend *backend;
	int events[2];
	int requests[2]; /* the cycle's thread ends when the main thread shuts this down */
	atomic_uint lost_events;
	atomic_int error;
	atomic_ullong cycle;

	/* The main thread's. */
	struct engine_listener listener;
	pthread_t thread;
	bool thread_started;
	sd_event_source *event_source;
	sd_event_source *maintenance;
	struct saturn_status status;

	/* The cycle's thread's. */
	struct saturn_concentrator *concentrator;
	struct publisher *publisher;
	struct watchdog watchdog;
	unsigned int output_changes;
	u64 wake_ns;
	u64 records[SATURN_RECORD_QUEUE_SIZE / sizeof(u64)];
};

static int host_submit(void *context, const void *command, size_t length)
{
	struct engine *engine = context;

	return engine->backend->ops->submit(engine->backend, command, length);
}

static void send_message(struct engine *engine, const struct message *message)
{
	if (write(engine->events[CYCLE_END], message, sizeof(*message)) < 0)
		engine->lost_events++;
}

static void host_event(void *context, const struct saturn_event *event)
{
	struct engine *engine = context;
	/* The first comes while the concentrator is being created. */
	u64 cycle = engine->concentrator ? saturn_concentrator_cycle(engine->concentrator) : 0;

	engine->publisher->changed = true;
	send_message(engine, &(struct message){ true, { *event, cycle, saturn_realtime() } });
}

static void publish(struct engine *engine)
{
	const struct saturn_concentrator *concentrator = engine->concentrator;
	unsigned int changes = saturn_concentrator_outputs(concentrator)->changes;
	u64 next_ns = publisher_update(engine->publisher, concentrator, saturn_now());
	u64 feed_ns = watchdog_feed(&engine->watchdog, saturn_concentrator_peek(concentrator),
				    saturn_now());

	next_ns = saturn_min(next_ns, feed_ns);
	atomic_store_explicit(&engine->cycle, saturn_concentrator_cycle(concentrator),
			      memory_order_relaxed);
	if (changes != engine->output_changes)
		send_message(engine, &(struct message){ .is_event = false });
	engine->output_changes = changes;
	engine->wake_ns = saturn_min(next_ns, saturn_concentrator_deadline(concentrator));
}

static void run_concentrator(void *context)
{
	struct engine *engine = context;
	ssize_t length = engine->backend->ops->read(engine->backend, engine->records,
						    sizeof(engine->records));

	if (length < 0) {
		engine->error = length;
		return;
	}
	if (engine->backend->phc)
		phc_correct(engine->backend->phc, engine->records, length);
	saturn_concentrator_take(engine->concentrator, engine->records, length, saturn_now());
	saturn_concentrator_tick(engine->concentrator, saturn_now());
	publish(engine);
}

/* Returns false if the main thread wants this one to end. */
static bool serve_request(struct engine *engine)
{
	int fd = engine->requests[CYCLE_END];
	struct call call;
	int result;

	if (recv(fd, &call, sizeof(call), MSG_DONTWAIT) != sizeof(call))
		return false;
	/* The function sees the present, and its caller the status that it left. */
	run_concentrator(engine);
	result = call.function(engine->concentrator, call.argument);
	publish(engine);
	send(fd, &result, sizeof(result), MSG_DONTWAIT | MSG_NOSIGNAL);
	return true;
}

static void *cycle_thread(void *context)
{
	struct engine *engine = context;
	struct backend *backend = engine->backend;

	prctl(PR_SET_NAME, "saturnd-cycle");
	prctl(PR_SET_TIMERSLACK, 1UL);
	while (!engine->error) {
		int result = backend->ops->wait(backend, engine->wake_ns);

		if (result < 0)
			engine->error = result;
		else if (result && !serve_request(engine))
			break;
	}
	shutdown(engine->requests[CYCLE_END], SHUT_RDWR);
	close(engine->events[CYCLE_END]);
	return NULL;
}

static int on_events(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct engine *engine = context;
	const struct engine_listener *listener = &engine->listener;
	bool outputs_changed = false;
	struct message message;
	unsigned int lost;
	ssize_t length;

	(void)events;
	while ((length = read(fd, &message, sizeof(message))) == sizeof(message)) {
		if (message.is_event)
			listener->event(listener->context, &message.event);
		outputs_changed |= !message.is_event;
	}
	lost = atomic_exchange(&engine->lost_events, 0);
	if (lost)
		log_line("%u events came too fast to be logged", lost);
	if (lost || outputs_changed)
		listener->outputs_changed(listener->context);
	if (length != 0)
		return 0;

	log_line("the link has failed: %s", strerror(abs(atomic_load(&engine->error))));
	return sd_event_exit(sd_event_source_get_event(source), EXIT_FAILURE);
}

static int on_maintenance(sd_event_source *source, uint64_t usec, void *context)
{
	struct engine *engine = context;

	(void)usec;
	engine->backend->ops->maintain(engine->backend);
	timer_arm(source, saturn_now() + MAINTAIN_NS);
	return 0;
}

static int prepare_cycle(struct engine *engine, unsigned int self)
{
	struct saturn_host host = { host_submit, host_event, engine };
	struct backend *backend = engine->backend;
	u32 first_sec;
	int result;

	/* SEC only has to differ from the last run's, so do not wait for entropy at boot. */
	if (getrandom(&first_sec, sizeof(first_sec), GRND_INSECURE) != sizeof(first_sec) ||
	    pipe2(engine->events, O_NONBLOCK | O_CLOEXEC) < 0 ||
	    socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, engine->requests) < 0)
		return -errno;
	engine->concentrator = saturn_concentrator_new(engine->publisher->ring, self, &host,
						       first_sec, saturn_now());
	if (!engine->concentrator)
		return -ENOMEM;

	backend->hooks = (struct backend_hooks){ run_concentrator, engine,
						 engine->requests[CYCLE_END] };
	result = backend->ops->start ? backend->ops->start(backend) : 0;
	if (result >= 0)
		publish(engine);
	return result;
}

static int prepare_main(struct engine *engine, sd_event *loop)
{
	int result = sd_event_add_io(loop, &engine->event_source, engine->events[MAIN_END], EPOLLIN,
				     on_events, engine);

	if (result < 0)
		return result;
	result = timer_add(loop, &engine->maintenance, on_maintenance, engine);
	if (result >= 0)
		timer_arm(engine->maintenance, saturn_now() + MAINTAIN_NS);
	return result;
}

static int start_cycle_thread(struct engine *engine)
{
	pthread_attr_t attributes;
	int error;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, CYCLE_STACK_SIZE);
	error = pthread_create(&engine->thread, &attributes, cycle_thread, engine);
	pthread_attr_destroy(&attributes);
	return -error;
}

struct engine *engine_start(struct publisher *publisher, unsigned int self, struct backend *backend,
			    const struct engine_listener *listener, sd_event *main_loop)
{
	struct sched_param priority = { .sched_priority = CYCLE_PRIORITY };
	struct engine *engine = calloc(1, sizeof(*engine));
	int result;

	if (!engine) {
		log_line("cannot start: %s", strerror(ENOMEM));
		phc_close(backend->phc);
		backend->ops->close(backend);
		return NULL;
	}
	engine->publisher = publisher;
	engine->listener = *listener;
	engine->backend = backend;
	for (int end = MAIN_END; end <= CYCLE_END; end++)
		engine->events[end] = engine->requests[end] = -1;

	result = watchdog_open(&engine->watchdog);
	if (result >= 0)
		result = prepare_cycle(engine, self);
	if (result >= 0)
		result = prepare_main(engine, main_loop);
	if (result >= 0)
		result = start_cycle_thread(engine);
	if (result < 0) {
		log_line("cannot start: %s", strerror(-result));
		engine_stop(engine);
		return NULL;
	}
	engine->thread_started = true;
	if (pthread_setschedparam(engine->thread, SCHED_FIFO, &priority) != 0)
		log_line("running without real-time priority: a busy machine may cost cycles");
	return engine;
}

void engine_stop(struct engine *engine)
{
	if (engine->thread_started) {
		shutdown(engine->requests[MAIN_END], SHUT_RDWR);
		pthread_join(engine->thread, NULL);
		engine->events[CYCLE_END] = -1;
	}
	phc_close(engine->backend->phc);
	engine->backend->ops->close(engine->backend);
	sd_event_source_disable_unref(engine->event_source);
	sd_event_source_disable_unref(engine->maintenance);
	watchdog_close(&engine->watchdog);
	saturn_concentrator_free(engine->concentrator);
	for (int end = MAIN_END; end <= CYCLE_END; end++) {
		if (engine->events[end] >= 0)
			close(engine->events[end]);
		if (engine->requests[end] >= 0)
			close(engine->requests[end]);
	}
	free(engine);
}

u64 engine_cycle(const struct engine *engine)
{
	return atomic_load_explicit(&engine->cycle, memory_order_relaxed);
}

static int copy_status(struct saturn_concentrator *concentrator, void *status)
{
	saturn_concentrator_status(concentrator, status);
	return 0;
}

const struct saturn_status *engine_status(struct engine *engine)
{
	/* If the cycle's thread has ended, the last copy stands, and its inputs expire. */
	engine_call(engine, copy_status, &engine->status);
	return &engine->status;
}

int engine_counters(struct engine *engine, struct saturn_counters *counters)
{
	return engine->backend->ops->counters(engine->backend, counters);
}

const struct phc *engine_phc(const struct engine *engine)
{
	return engine->backend->phc;
}

int engine_call(struct engine *engine, engine_fn *function, void *argument)
{
	struct call call = { function, argument };
	int fd = engine->requests[MAIN_END];
	ssize_t length;
	int result;

	if (send(fd, &call, sizeof(call), MSG_NOSIGNAL) < 0)
		return -errno;
	length = TEMP_FAILURE_RETRY(recv(fd, &result, sizeof(result), 0));
	return length == sizeof(result) ? result : -EPIPE;
}
