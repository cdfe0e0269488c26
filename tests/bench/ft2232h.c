// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: bench-ft2232h BAUD FRAME-BYTES CYCLES [LATENCY-TIMER EVENT-CHAR]
 * The module repeats between the two channels of a modelled FT2232H. Both receive frames for 70% of
 * the time, in bursts. It prints what was lost, the gaps inside frames, and the delay from first
 * start bit to first start bit. The last two arguments replace the settings that saturn gives the chip.
 */
#include <err.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/clock.h"
#include "host/serial_driver.h"
#include "tests/bench/support/figures.h"
#include "tests/bench/support/tasks.h"
#include "tests/bench/support/wire.h"
#include "tests/support/link_samples.h"
#include "traffic/load.h"
#include "wire/codes.h"

#define CYCLE_MS 20
#define CYCLE_NS (CYCLE_MS * NSEC_PER_MSEC)
#define BUSY_PERCENT 70
#define BURST_MAX (RIG_BUFFER_SIZE / 2)
/* The rig's record holds so many cycles, if each microframe begins a burst. */
#define CYCLES_PER_ROUND 20

static u32 baud;
static size_t frame_length;
static u64 lost_bytes, gaps;
static struct samples delays;

/* Where each frame of a round begins, in the bytes that one port receives. */
static struct {
	u32 *at;
	size_t count;
	u32 bytes;
} starts;

static u64 wire_ns(u64 bytes)
{
	return bytes * RIG_BITS_PER_BYTE * NSEC_PER_SEC / baud;
}

static size_t add_frame(u8 *burst, size_t length, struct bytes frame)
{
	memcpy(burst + length, frame.data, frame.length);
	starts.at[starts.count++] = starts.bytes;
	starts.bytes += frame.length;
	return length + frame.length;
}

/* The frames are made in advance, so that this program takes little of the CPU's time. */
static void send_cycle(u64 start_ns, const struct bytes *frame)
{
	size_t busy = CYCLE_NS * BUSY_PERCENT / 100 / wire_ns(1);
	unsigned int bursts = busy / BURST_MAX + 1;
	static u8 cyc;

	for (unsigned int i = 0; i < bursts; i++) {
		u8 burst[BURST_MAX];
		size_t length = i ? 0 : add_frame(burst, 0, sync_on_wire(OTHER_SID, cyc++));

		while (length + frame->length <= busy / bursts)
			length = add_frame(burst, length, *frame);
		sleep_until_ns(start_ns + i * CYCLE_NS / bursts);
		for (unsigned int port = 0; port < SATURN_PORTS; port++) {
			if (wire_give(0, port, burst, length) != length)
				errx(1, "the rig did not take a burst");
			wire_take(0, port);
		}
	}
}

/* @burst moves on to the one that holds @byte. */
static u64 time_of_byte(const struct rig_burst **burst, u64 byte)
{
	while (byte >= (*burst)->first_byte + (*burst)->length)
		++*burst;
	return (*burst)->start_ns + wire_ns(byte - (*burst)->first_byte);
}

static void add_round(unsigned int port)
{
	static struct rig_burst received[RIG_BURSTS], sent[RIG_BURSTS];
	const struct rig_burst *in = received, *out = sent;
	u64 lost = starts.bytes - rig_get(near_end(0, !port), "sent_bytes");

	gaps += rig_get(near_end(0, !port), "gaps_in_frames");
	lost_bytes += lost;
	if (lost)
		return;
	wire_bursts(far_end(0, port), received);
	wire_bursts(near_end(0, !port), sent);
	for (size_t i = 0; i < starts.count; i++)
		samples_add(&delays,
			    time_of_byte(&out, starts.at[i]) - time_of_byte(&in, starts.at[i]));
}

static void override_settings(const struct saturn_kernel_bus *bus, char **settings)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const struct saturn_serial_driver driver =
			saturn_serial_driver_of(saturn_device_of(bus->ttys[port]));

		if (!saturn_serial_driver_write(&driver, "device/latency_timer",
						strtoul(settings[0], NULL, 0)) ||
		    !saturn_serial_driver_write(&driver, "device/event_char",
						strtoul(settings[1], NULL, 0)))
			err(1, "the chip's settings");
	}
}

/*
 * The longest that fits @frame_length with its escapes. It is an answer, since a request at the end
 * of a cycle is rightly dropped if the other port already has the next SYNC.
 */
static struct bytes longest_frame(void)
{
	struct bytes bare = numbered(SATURN_TID_CONCENTRATORS, 1,
				     frame_length - SATURN_FRAMING_OVERHEAD);

	bare.data[1] = SATURN_FRAME_PLAIN_RESPONSE;
	while (on_wire(bare).length > frame_length)
		bare.length--;
	return on_wire(bare);
}

static void run_round(const struct saturn_link_config *config, u64 cycles, char **settings)
{
	const struct bytes frame = longest_frame();
	char paths[SATURN_PORTS][RIG_PATH_SIZE];
	struct saturn_kernel_bus bus;
	u64 start_ns;

	wire_prepare(0, paths);
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		wire_open_far(0, port, baud);
	close(wire_control(&bus, paths, config));
	if (settings[0])
		override_settings(&bus, settings);
	starts.count = starts.bytes = 0;
	start_ns = saturn_now() + CYCLE_NS;
	for (u64 i = 0; i < cycles; i++, start_ns += CYCLE_NS)
		send_cycle(start_ns, &frame);
	sleep_until_ns(start_ns + CYCLE_NS);
	saturn_kernel_bus_release(&bus);
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		add_round(port);
	wire_close_far(0);
}

int main(int argc, char **argv)
{
	struct saturn_link_config config = sample_config();
	u64 cycles;

	if (argc != 4 && argc != 6)
		errx(2, "usage: bench-ft2232h BAUD FRAME-BYTES CYCLES [LATENCY-TIMER EVENT-CHAR]");
	config.baud = baud = number_argument(argv[1]);
	config.cycle_ms = CYCLE_MS;
	frame_length = number_argument(argv[2]);
	if (frame_length < SATURN_SYNC_BYTES || frame_length > SATURN_FRAME_MAX)
		errx(2, "there are no frames of %zu bytes", frame_length);
	starts.at = calloc(CYCLES_PER_ROUND * CYCLE_NS / wire_ns(SATURN_SYNC_BYTES),
			   sizeof(*starts.at));
	if (!starts.at)
		err(1, "the frames");

	become_real_time(HARDWARE_PRIORITY);
	for (cycles = number_argument(argv[3]); cycles;
	     cycles -= saturn_min(cycles, CYCLES_PER_ROUND))
		run_round(&config, saturn_min(cycles, CYCLES_PER_ROUND), argv + 4);
	figure("frames", delays.count);
	figure("lost_bytes", lost_bytes);
	figure("gaps_in_frames", gaps);
	if (delays.count)
		samples_print(&delays, "wire_to_wire");
	return 0;
}
