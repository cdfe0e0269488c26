// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: bench-repeat module|bare|socat|pcie FILE FRAMES [RUNS TURN]
 * Sends a ring's kind of traffic into one port, a frame at a time, each handed over in one piece.
 * The rig's own record gives the delay from a closing flag to the other driver's write(). For the
 * module, it also gives the error of each frame's software timestamp. "pcie" is the module on that
 * card, where the delay begins when the 8250 driver has read the closing flag.
 *
 * With RUNS, the frames come in so many runs, each after a silence. Programs with different TURNs,
 * from 1 to 3, can run at once: each sends while the others are silent.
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
#include "tests/kernel/support/card.h"
#include "wire/message.h"

#define FRAMES_PER_CYCLE 8
#define SETTLING_NS (100 * NSEC_PER_MSEC)
#define TURN_NS (400 * NSEC_PER_MSEC)
#define TURNS 3ULL
/* CYC jumps after a silence. A SYNC that went on counting would be dropped as old. */
#define CYCLES_OF_SILENCE 100

static const struct saturn_ring *ring;
static unsigned int bus, count, runs = 1, turn;
static char paths[SATURN_PORTS][RIG_PATH_SIZE];
static int device = -1;
static u64 stamps[RIG_BURSTS];
static size_t stamp_count;

/* SYNC, then the answers of safe modules with two bytes of inputs: 22 bytes on the wire. */
static size_t make_frame(unsigned int number, u8 *stuffed)
{
	const u8 inputs[] = { number & 0xFF, number >> 8 };
	bool sync = number % FRAMES_PER_CYCLE == 0;
	struct saturn_message message = {
		.address = sync ? SATURN_TID_ALL : SATURN_TID_CONCENTRATORS,
		.type = sync ? SATURN_FRAME_SYNC : SATURN_FRAME_SAFE_RESPONSE,
		.source = sync ? ring->agents[0].sid + 1 : number,
		.cyc = number / FRAMES_PER_CYCLE + number / (count / runs) * CYCLES_OF_SILENCE,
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

/* Call it for each frame in turn. The times are at no fixed phase of any timer. */
static u64 time_of_frame(unsigned int number)
{
	u64 gap_ns = saturn_ring_cycle_ns(ring) / FRAMES_PER_CYCLE, round_ns = TURNS * TURN_NS;
	static u64 due_ns, seed = 1;

	if (!number)
		due_ns = saturn_now() + (turn ? round_ns : SETTLING_NS);
	if (turn && number % (count / runs) == 0)
		due_ns += round_ns - (due_ns - turn * TURN_NS) % round_ns;
	due_ns += gap_ns;
	return due_ns + random_below(&seed, gap_ns / 2);
}

static void send_frames(void)
{
	wire_open_far(bus, 0, ring->baud);
	become_real_time(HARDWARE_PRIORITY);
	for (unsigned int number = 0; number < count; number++) {
		u8 stuffed[SATURN_STUFFED_MAX];
		size_t length = make_frame(number, stuffed);

		sleep_until_ns(time_of_frame(number));
		read_stamps();
		if (wire_give(bus, 0, stuffed, length) != length)
			errx(1, "the rig did not take a frame");
	}
	sleep_until_ns(saturn_now() + SETTLING_NS);
	read_stamps();
}

static void print_delays(void)
{
	static struct rig_burst in[RIG_BURSTS], out[RIG_BURSTS];
	size_t out_count = wire_bursts(near_end(bus, 1), out), at = 0;
	u64 lost_bytes = rig_get(far_end(bus, 0), "sent_bytes") -
			 rig_get(near_end(bus, 1), "sent_bytes");
	struct samples delays = { 0 }, errors = { 0 };

	if (wire_bursts(far_end(bus, 0), in) != count)
		errx(1, "the sender was late, so that two frames came as one");
	if (lost_bytes)
		errx(1, "%llu bytes were not repeated", lost_bytes);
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

static void through_module(void)
{
	struct saturn_link_config config = saturn_ring_link_config(ring, 0);
	struct saturn_kernel_bus held;

	device = wire_control(&held, paths, &config);
	send_frames();
	print_delays();
	close(device);
	saturn_kernel_bus_release(&held);
}

static void through_card(void)
{
	struct saturn_link_config config = saturn_ring_link_config(ring, 0);
	struct samples delays = { 0 }, wire_to_wire = { 0 };
	struct card card = card_fit(&card_pcie);
	const struct card_traffic *traffic;
	struct saturn_kernel_bus held;
	u64 time_ns = 0;

	wire_control(&held, card.paths, &config);
	become_real_time(APPLICATION_PRIORITY);
	for (unsigned int number = 0; number < count; number++) {
		u8 stuffed[SATURN_STUFFED_MAX];

		time_ns = time_of_frame(number);
		card_send(&card, 0, time_ns, stuffed, make_frame(number, stuffed));
	}
	sleep_until_ns(time_ns + SETTLING_NS);

	traffic = card_traffic(&card, ring->baud);
	if (traffic->received[0].count != count || traffic->sent[1].count != count)
		errx(1, "not every frame was repeated");
	for (size_t i = 0; i < count; i++) {
		const struct card_frame *in = &traffic->received[0].at[i];
		const struct card_frame *out = &traffic->sent[1].at[i];

		samples_add(&delays, saturn_abs_diff(out->driver_ns, in->driver_ns));
		samples_add(&wire_to_wire, out->start_ns - in->start_ns);
	}
	samples_print(&delays, "delay");
	samples_print(&wire_to_wire, "wire_to_wire");
	figure("gaps_in_frames", traffic->gaps);
}

static void through_bare_ldisc(void)
{
	int out = rig_open(near_end(bus, 1), ring->baud),
	    in = rig_open(near_end(bus, 0), ring->baud);

	if (ioctl(out, TIOCSETD, &(int){ BARE_LDISC }) < 0 ||
	    ioctl(in, TIOCSETD, &(int){ BARE_LDISC }) < 0)
		err(1, "bare_ldisc.ko");
	send_frames();
	print_delays();
	if (ioctl(in, TIOCSETD, &(int){ N_TTY }) < 0 || ioctl(out, TIOCSETD, &(int){ N_TTY }) < 0)
		err(1, "N_TTY");
}

/* At its best: with real-time priority, on ttys that are raw already. */
static void through_socat(void)
{
	char first[16], second[16];
	pid_t pid;

	snprintf(first, sizeof(first), "FD:%d", dup(rig_open(near_end(bus, 0), ring->baud)));
	snprintf(second, sizeof(second), "FD:%d", dup(rig_open(near_end(bus, 1), ring->baud)));
	pid = spawn((const char *const[]){ "socat", first, second, NULL }, "/tmp/socat.log");
	if (sched_setscheduler(pid, SCHED_FIFO, &(struct sched_param){ APPLICATION_PRIORITY }) < 0)
		err(1, "socat");
	send_frames();
	print_delays();
	end_process(pid);
}

int main(int argc, char **argv)
{
	if (argc != 4 && argc != 6)
		errx(2, "usage: bench-repeat module|bare|socat|pcie FILE FRAMES [RUNS TURN]");
	ring = load_ring(argv[2]);
	count = saturn_min(number_argument(argv[3]), RIG_BURSTS);
	if (argc == 6) {
		runs = saturn_min(number_argument(argv[4]), count / FRAMES_PER_CYCLE ?: 1);
		bus = turn = saturn_min(number_argument(argv[5]), TURNS);
		count -= count % (runs * FRAMES_PER_CYCLE);
	}
	wire_prepare(bus, paths);
	rig_set(near_end(bus, 0), "fifo_timeout_ns", 1);

	if (strcmp(argv[1], "module") == 0)
		through_module();
	else if (strcmp(argv[1], "bare") == 0)
		through_bare_ldisc();
	else if (strcmp(argv[1], "socat") == 0)
		through_socat();
	else if (strcmp(argv[1], "pcie") == 0)
		through_card();
	else
		errx(2, "there is no repeater called %s", argv[1]);
	return 0;
}
