// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: bench-repeat module|bare|socat FILE FRAMES
 * Sends a ring's kind of traffic into one port, a frame at a time, each handed over in one piece.
 * The rig's own record gives the delay from a closing flag to the other driver's write(). For the
 * module, it also gives the error of each frame's software timestamp.
 */
#include <err.h>
#include <sched.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "host/clock.h"
#include "tests/bench/bare/number.h"
#include "tests/bench/support/figures.h"
#include "tests/bench/support/tasks.h"
#include "tests/bench/support/wire.h"
#include "wire/message.h"

#define FRAMES_PER_CYCLE 8
#define SETTLING_NS (100 * NSEC_PER_MSEC)

static const struct saturn_ring *ring;
static char paths[SATURN_PORTS][RIG_PATH_SIZE];
static int device = -1;
static u64 stamps[RIG_BURSTS];
static size_t stamp_count;

/* SYNC, then the answers of safe modules with two bytes of inputs. */
static size_t make_frame(unsigned int number, u8 *stuffed)
{
	const u8 inputs[] = { number & 0xFF, number >> 8 };
	bool sync = number % FRAMES_PER_CYCLE == 0;
	struct saturn_message message = {
		.address = sync ? SATURN_TID_ALL : SATURN_TID_CONCENTRATORS,
		.type = sync ? SATURN_FRAME_SYNC : SATURN_FRAME_SAFE_RESPONSE,
		.source = sync ? ring->agents[0].sid + 1 : number,
		.cyc = number / FRAMES_PER_CYCLE,
		.com = SATURN_COM_SYNC_ANSWER,
		.length = sizeof(inputs),
		.data = inputs,
	};
	u8 frame[SATURN_FRAME_MAX];

	return saturn_frame_stuff(&ring->wire, frame,
				  saturn_message_encode(&ring->wire, &message, frame), stuffed);
}

static void read_stamps(void)
{
	static u64 records[SATURN_RECORD_QUEUE_SIZE / sizeof(u64)];
	ssize_t length = device < 0 ? 0 : read(device, records, sizeof(records));

	for (ssize_t at = 0; at < length;) {
		const struct saturn_record *record = (const void *)((const u8 *)records + at);

		if (record->kind == SATURN_RECORD_FRAME && stamp_count < ARRAY_SIZE(stamps))
			stamps[stamp_count++] = record->time_ns;
		at += SATURN_RECORD_SIZE(record->length);
	}
}

static void send_frames(unsigned int count)
{
	u64 gap_ns = saturn_ring_cycle_ns(ring) / FRAMES_PER_CYCLE;
	int fd = wire_open_far(0, 0, ring->baud);
	u64 due_ns = saturn_now() + SETTLING_NS, seed = 1;

	become_real_time(HARDWARE_PRIORITY);
	for (unsigned int number = 0; number < count; number++, due_ns += gap_ns) {
		u8 stuffed[SATURN_STUFFED_MAX];
		ssize_t length = make_frame(number, stuffed);

		/* At no fixed phase of any timer. */
		sleep_until_ns(due_ns + random_below(&seed, gap_ns / 2));
		read_stamps();
		if (write(fd, stuffed, length) != length)
			err(1, "the rig");
	}
	sleep_until_ns(due_ns + SETTLING_NS);
	read_stamps();
}

static void print_delays(size_t count)
{
	static struct rig_burst in[RIG_BURSTS], out[RIG_BURSTS];
	size_t out_count = wire_bursts(near_end(0, 1), out), at = 0;
	struct samples delays = { 0 }, errors = { 0 };

	if (wire_bursts(far_end(0, 0), in) != count ||
	    rig_get(far_end(0, 0), "sent_bytes") != rig_get(near_end(0, 1), "sent_bytes"))
		errx(1, "not every frame was repeated");
	if (device >= 0 && stamp_count != count)
		errx(1, "not every frame was handed up");

	for (size_t i = 0; i < count; i++) {
		u64 closed_ns = in[i].start_ns + saturn_ring_wire_ns(ring, in[i].length);

		/* Frames that were held up leave in one burst. */
		while (at + 1 < out_count && out[at + 1].first_byte <= in[i].first_byte)
			at++;
		samples_add(&delays, out[at].start_ns - closed_ns +
					     saturn_ring_wire_ns(ring, in[i].first_byte -
									       out[at].first_byte));
		samples_add(&errors, saturn_abs_diff(stamps[i], in[i].start_ns));
	}
	samples_print(&delays, "delay");
	if (device >= 0)
		samples_print(&errors, "timestamp_error");
}

static void through_module(unsigned int count)
{
	struct saturn_kernel_bus bus;

	device = wire_control(&bus, paths, ring);
	send_frames(count);
	print_delays(count);
	close(device);
	saturn_kernel_bus_release(&bus);
}

static void through_bare_ldisc(unsigned int count)
{
	int out = rig_open(near_end(0, 1), ring->baud), in = rig_open(near_end(0, 0), ring->baud);

	if (ioctl(out, TIOCSETD, &(int){ BARE_LDISC }) < 0 ||
	    ioctl(in, TIOCSETD, &(int){ BARE_LDISC }) < 0)
		err(1, "bare_ldisc.ko");
	send_frames(count);
	print_delays(count);
	if (ioctl(in, TIOCSETD, &(int){ N_TTY }) < 0 || ioctl(out, TIOCSETD, &(int){ N_TTY }) < 0)
		err(1, "N_TTY");
}

/* At its best: with real-time priority, on ttys that are raw already. */
static void through_socat(unsigned int count)
{
	char first[16], second[16];
	pid_t pid;

	snprintf(first, sizeof(first), "FD:%d", dup(rig_open(near_end(0, 0), ring->baud)));
	snprintf(second, sizeof(second), "FD:%d", dup(rig_open(near_end(0, 1), ring->baud)));
	pid = spawn((const char *const[]){ "socat", first, second, NULL }, "/tmp/socat.log");
	if (sched_setscheduler(pid, SCHED_FIFO, &(struct sched_param){ APPLICATION_PRIORITY }) < 0)
		err(1, "socat");
	send_frames(count);
	print_delays(count);
	end_process(pid);
}

int main(int argc, char **argv)
{
	unsigned int count;

	if (argc != 4)
		errx(2, "usage: bench-repeat module|bare|socat FILE FRAMES");
	ring = load_ring(argv[2]);
	count = saturn_min(number_argument(argv[3]), RIG_BURSTS);
	wire_prepare(0, paths);
	rig_set(near_end(0, 0), "fifo_timeout_ns", 1);

	if (strcmp(argv[1], "module") == 0)
		through_module(count);
	else if (strcmp(argv[1], "bare") == 0)
		through_bare_ldisc(count);
	else if (strcmp(argv[1], "socat") == 0)
		through_socat(count);
	else
		errx(2, "there is no repeater called %s", argv[1]);
	return 0;
}
