// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl linktest: checked traffic from each of two ports to the other. */
#include "analyser/linktest.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

#include "host/clock.h"
#include "host/marks.h"
#include "host/serial.h"
#include "linktest_report.h"
#include "listen.h"

#define DEFAULT_DURATION_NS (5 * NSEC_PER_SEC)
#define DEFAULT_SIZE 64
#define DEFAULT_LOAD_PERCENT 50
/* A concentrator would have sent a SYNC by then. */
#define QUIET_NS ((SATURN_CYCLE_MAX_MS + 45) * NSEC_PER_MSEC)
/* For frames still on their way, and for a port to take a byte. */
#define PATIENCE_NS NSEC_PER_SEC
/* After a delay, sending catches up by no more than this. */
#define CATCH_UP_NS NSEC_PER_MSEC
#define READ_SIZE 4096

struct end {
	int fd;
	struct saturn_marks marks;
	int overruns; /* the driver's count at the start */
	u64 frames_left;
	u64 due_ns;
	u64 progress_ns;
	size_t at, length;
	u8 frame[SATURN_STUFFED_MAX];
};

struct bench {
	struct linktest_setup setup;
	u64 duration_ns;
	u64 frames;
	u64 heard_bytes;
	u64 expected_ns; /* what was sent has come by then, if it comes at all */
	struct end ends[SATURN_PORTS];
	struct linktest test;
};

static u64 wire_ns(const struct bench *bench, size_t bytes)
{
	return bytes * SATURN_BITS_PER_BYTE * NSEC_PER_SEC / bench->setup.baud;
}

static bool port_failed(const struct bench *bench, unsigned int port)
{
	return complain(false, "%s has gone: it was unplugged or hung up",
			bench->setup.ports[port].path);
}

static bool receive(struct bench *bench, unsigned int port)
{
	struct end *end = &bench->ends[port];
	u8 bytes[READ_SIZE];
	ssize_t length = read(end->fd, bytes, sizeof(bytes));
	u64 now = saturn_now();

	if (length <= 0)
		return (length < 0 && errno == EAGAIN) || port_failed(bench, port);
	bench->heard_bytes += length;
	for (ssize_t i = 0; i < length; i++) {
		enum saturn_marked marked = saturn_marks_take(&end->marks, bytes[i]);

		if (saturn_marked_is_data(marked))
			linktest_receive(&bench->test, port, bytes[i], now);
		if (marked == SATURN_MARKED_ERROR || marked == SATURN_MARKED_PACKET)
			linktest_line_error(&bench->test, port);
	}
	return true;
}

static bool transmit(struct bench *bench, unsigned int port)
{
	struct end *end = &bench->ends[port];
	u64 now = saturn_now();
	ssize_t written;

	if (end->at == end->length) {
		if (!end->frames_left || now < end->due_ns)
			return true;
		end->frames_left--;
		end->at = 0;
		end->length = linktest_send(&bench->test, port, now, end->frame);
		end->due_ns = saturn_max(end->due_ns, now - CATCH_UP_NS) +
			      wire_ns(bench, end->length) * 100 / bench->setup.load_percent;
		end->progress_ns = now;
	}
	written = write(end->fd, end->frame + end->at, end->length - end->at);
	if (written > 0) {
		end->at += written;
		end->progress_ns = now;
		bench->expected_ns = now + wire_ns(bench, end->length) + PATIENCE_NS;
	} else if (errno != EAGAIN) {
		return port_failed(bench, port);
	} else if (now > end->progress_ns + PATIENCE_NS + wire_ns(bench, READ_SIZE)) {
		return complain(false, "%s has stalled: its driver takes no more bytes",
				bench->setup.ports[port].path);
	}
	return true;
}

/* Waits for input, for room to write or for the next frame's time, and takes the input. */
static bool listen_until(struct bench *bench, u64 deadline_ns)
{
	struct pollfd watched[SATURN_PORTS];
	u64 now = saturn_now(), wait_ns;

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const struct end *end = &bench->ends[port];
		bool blocked = end->at < end->length;

		watched[port] = (struct pollfd){ end->fd, POLLIN | (blocked ? POLLOUT : 0), 0 };
		if (end->frames_left && !blocked)
			deadline_ns = saturn_min(deadline_ns, end->due_ns);
	}
	wait_ns = deadline_ns > now ? saturn_min(deadline_ns - now, NSEC_PER_SEC / 10) : 0;
	ppoll(watched, SATURN_PORTS, &(struct timespec){ .tv_nsec = wait_ns }, NULL);
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		if ((watched[port].revents & ~POLLOUT) && !receive(bench, port))
			return false;
	return true;
}

/* Test traffic would delay a running ring's SYNC. A floating pair may give a stray byte or two. */
static bool line_is_quiet(struct bench *bench)
{
	u64 end_ns = saturn_now() + QUIET_NS + wire_ns(bench, 2 * SATURN_STUFFED_SIZE(8));

	do {
		if (!listen_until(bench, end_ns))
			return false;
	} while (saturn_now() < end_ns);
	if (bench->heard_bytes >= SATURN_FRAME_MIN + SATURN_FRAMING_OVERHEAD)
		return complain(
			false,
			"the ports are not quiet, so nothing was sent: a concentrator is active, or a pair picks up noise. See what it is with saturnctl dump --port");
	return true;
}

static bool is_over(const struct bench *bench, u64 now)
{
	bool all_came = true;

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const struct linktest_flow *flow = &bench->test.flows[port];
		const struct end *end = &bench->ends[port];

		if (end->frames_left || end->at < end->length)
			return false;
		all_came &= flow->next_number == flow->sent;
	}
	return all_came || now >= bench->expected_ns;
}

static bool exchange(struct bench *bench)
{
	u64 now = saturn_now(), stop_ns = now + saturn_min(bench->duration_ns, SATURN_NEVER - now);

	linktest_init(&bench->test, bench->setup.size, saturn_realtime());
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		bench->ends[port].frames_left = port && bench->setup.one_way ? 0 : bench->frames;
		bench->ends[port].due_ns = now;
		bench->ends[port].overruns = saturn_serial_overruns(bench->ends[port].fd);
	}
	do {
		u64 received = bench->test.flows[0].received + bench->test.flows[1].received;

		if (!transmit(bench, 0) || !transmit(bench, 1) ||
		    !listen_until(bench, SATURN_NEVER))
			return false;
		now = saturn_now();
		if (bench->test.flows[0].received + bench->test.flows[1].received > received)
			bench->expected_ns = now + wire_ns(bench, SATURN_STUFFED_MAX) + PATIENCE_NS;
		if (now >= stop_ns || interrupted())
			bench->ends[0].frames_left = bench->ends[1].frames_left = 0;
	} while (!is_over(bench, now));
	return true;
}

static int read_options(struct bench *bench, const struct invocation *invocation)
{
	const char *config = option_value(invocation, "config");
	struct linktest_setup *setup = &bench->setup;
	char cause[ANALYSER_CAUSE_SIZE];

	*setup = (struct linktest_setup){
		.ports = { { .path = option_value(invocation, "port1") },
			   { .path = option_value(invocation, "port2") } },
		.baud = SATURN_BAUD_MAX,
		.size = DEFAULT_SIZE,
		.load_percent = DEFAULT_LOAD_PERCENT,
		.one_way = option_value(invocation, "one-way"),
	};
	bench->frames = U32_MAX;
	bench->duration_ns = option_value(invocation, "count") ? SATURN_NEVER : DEFAULT_DURATION_NS;
	if (config) {
		struct saturn_ring *ring = saturn_ring_load(config, saturn_problem_print,
							    (char *)config);

		if (!ring)
			return EXIT_FAILURE;
		setup->baud = ring->baud;
		saturn_ring_free(ring);
	}
	if (!saturn_port_options(setup->ports, option_value(invocation, "rs485"), NULL, cause,
				 sizeof(cause)))
		return complain(EXIT_USAGE, "%s", cause);
	if (strcmp(setup->ports[0].path, setup->ports[1].path) == 0 ||
	    saturn_is_same_file(setup->ports[0].path, setup->ports[1].path))
		return complain(EXIT_USAGE, "--port1 and --port2 are the same port");
	if (!number_option(invocation, "baud", SATURN_BAUD_MIN, SATURN_BAUD_MAX, &setup->baud) ||
	    !number_option(invocation, "size", LINKTEST_SIZE_MIN, SATURN_FRAME_MAX, &setup->size) ||
	    !number_option(invocation, "load", 1, 100, &setup->load_percent) ||
	    !number_option(invocation, "count", 1, U32_MAX, &bench->frames) ||
	    !duration_option(invocation, "for", &bench->duration_ns))
		return EXIT_USAGE;
	return EXIT_SUCCESS;
}

static int run_bench(struct bench *bench, bool json)
{
	char cause[ANALYSER_CAUSE_SIZE];
	bool completed;

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		struct end *end = &bench->ends[port];

		end->fd = saturn_port_open(&bench->setup.ports[port], bench->setup.baud, cause,
					   sizeof(cause));
		if (end->fd < 0)
			return complain(EXIT_FAILURE, "%s", cause);
		saturn_marks_init(&end->marks, end->fd);
	}
	linktest_init(&bench->test, bench->setup.size, 0);
	if (!line_is_quiet(bench))
		return EXIT_FAILURE;

	catch_interrupts();
	completed = exchange(bench);
	for (unsigned int port = 0; port < SATURN_PORTS && completed; port++)
		bench->test.flows[!port].overruns = saturn_serial_overruns(bench->ends[port].fd) -
						    bench->ends[port].overruns;
	/* Or closing a stalled port would wait half a minute. */
	for (unsigned int port = 0; port < SATURN_PORTS && !completed; port++)
		tcflush(bench->ends[port].fd, TCOFLUSH);
	return linktest_report(&bench->setup, &bench->test, completed, json);
}

static int verb_linktest(const struct invocation *invocation)
{
	struct bench *bench = calloc(1, sizeof(*bench));
	int status;

	if (!bench)
		return complain(EXIT_FAILURE, "out of memory");
	bench->ends[0].fd = bench->ends[1].fd = -1;
	status = read_options(bench, invocation) ?: run_bench(bench, invocation->json);
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		if (bench->ends[port].fd >= 0)
			close(bench->ends[port].fd);
	free(bench);
	return status;
}

VERB(.name = "linktest", .task = TASK_DIAGNOSE, .run = verb_linktest,
     .options = { { "port1", OPTION_REQUIRED },
		  { "port2", OPTION_REQUIRED },
		  { "count", OPTION_VALUE },
		  { "size", OPTION_VALUE },
		  { "load", OPTION_VALUE },
		  { "one-way", OPTION_FLAG },
		  LISTEN_LINE_OPTIONS },
     .synopsis = "--port1 TTY --port2 TTY [--baud RATE] [OPTION...] [--json]",
     .summary = "Send checked frames between two ports, and report errors and latency.",
     .details =
	     "Cable the ports to each other. It refuses a line on which there is traffic.\n" LISTEN_LINE_HELP
	     "  --config FILE     take the rate from this ring file\n"
	     "  --for TIME        send for this long: 5s by default\n"
	     "  --count N         send this many frames each way instead\n"
	     "  --size BYTES      of a frame, from 16 to 270: 64 by default\n"
	     "  --load PERCENT    of the line's capacity: 50 by default\n"
	     "  --one-way         send only from port 1 to port 2\n"
	     "It exits with 1 unless every frame came whole.\n",
     .example = "--port1 /dev/ttyS1 --port2 /dev/ttyS2 --baud 3000000 --for 1min");
