// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The model of an FT2232H, and a bus on it. Needs a clock that counts instructions. */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "host/ftdi.h"
#include "host/marks.h"
#include "host/serial.h"
#include "tests/kernel/support/fixture.h"
#include "tests/kernel/support/rig.h"
#include "tests/kernel/support/taps.h"

#define ADAPTER "/dev/ttyUSB0"
#define NEAR_END 0
#define FAR_END 1
#define BAUD 12000000
#define MICROFRAME_NS (125 * NSEC_PER_USEC)
/* Until the next microframe, until that one ends, and one more for the software. */
#define PROMPT_NS (3 * MICROFRAME_NS)
#define FRAMES 20

static char cause[CAUSE_SIZE];

struct cable {
	int near, far;
	struct saturn_serial_driver driver;
};

static int open_adapter(u32 baud)
{
	return saturn_port_open(&(struct saturn_port_settings){ .path = ADAPTER }, baud, cause,
				sizeof(cause));
}

static int cable_set_up(void **state)
{
	static struct cable cable;

	rig_reset();
	cable.near = open_adapter(BAUD);
	assert_true(cable.near >= 0);
	cable.far = rig_open(FAR_END, BAUD);
	cable.driver = saturn_serial_driver_of(saturn_device_of(cable.near));
	*state = &cable;
	return 0;
}

static int cable_tear_down(void **state)
{
	struct cable *cable = *state;

	close(cable->near);
	close(cable->far);
	return 0;
}

#define cable_test(test) cmocka_unit_test_setup_teardown(test, cable_set_up, cable_tear_down)

static void set_chip(const struct cable *cable, const char *file, unsigned int value)
{
	assert_true(saturn_serial_driver_write(&cable->driver, file, value));
}

/* The longest time until @bytes can be read, of some tries at different phases. */
static u64 worst_wait_ns(const struct cable *cable, struct bytes bytes)
{
	u64 worst_ns = 0;

	for (unsigned int i = 0; i < 8; i++) {
		u64 start_ns;
		u8 got[sizeof(bytes.data)];

		sleep_until(saturn_now() + i * 17 * NSEC_PER_USEC);
		start_ns = saturn_now();
		assert_int_equal(write(cable->far, bytes.data, bytes.length), bytes.length);
		for (size_t left = bytes.length; left; left -= read(cable->near, got, left))
			await(cable->near, POLLIN);
		worst_ns = saturn_max(worst_ns, saturn_now() - start_ns);
	}
	return worst_ns;
}

static void the_latency_timer_holds_a_short_packet_back(void **state)
{
	struct cable *cable = *state;

	set_chip(cable, "device/event_char", 0);
	set_chip(cable, "device/latency_timer", 16);
	assert_in_range(worst_wait_ns(cable, sample(SYNC_05)), 15 * NSEC_PER_MSEC,
			16 * NSEC_PER_MSEC + PROMPT_NS);
	/* A full packet takes 425 us on the wire. */
	assert_in_range(worst_wait_ns(cable, run_of(0x55, 510)), 425 * NSEC_PER_USEC,
			425 * NSEC_PER_USEC + PROMPT_NS);
}

static void a_flag_sends_the_packet_unless_it_is_the_first_byte(void **state)
{
	struct cable *cable = *state;

	set_chip(cable, "device/latency_timer", 16);
	assert_in_range(worst_wait_ns(cable, joined(run_of(0x55, 1), run_of(SATURN_FLAG, 1))),
			MICROFRAME_NS, PROMPT_NS);
	assert_true(worst_wait_ns(cable, run_of(SATURN_FLAG, 1)) > 15 * NSEC_PER_MSEC);
}

static void an_opened_port_holds_back_not_even_a_lone_flag(void **state)
{
	struct cable *cable = *state;

	assert_int_equal(saturn_ftdi_latency_ms(&cable->driver), 0);
	assert_in_range(worst_wait_ns(cable, run_of(SATURN_FLAG, 1)), MICROFRAME_NS, PROMPT_NS);
}

static void a_pause_inside_a_frame_is_counted(void **state)
{
	const struct bytes frames = joined(sample(SYNC_05), sample(SAFE_WRITE));
	const size_t ends[] = { sample(SYNC_05).length, frames.length - 1, frames.length };
	struct cable *cable = *state;

	for (size_t i = 0, at = 0; i < ARRAY_SIZE(ends); at = ends[i++]) {
		assert_int_equal(write(cable->near, frames.data + at, ends[i] - at), ends[i] - at);
		sleep_until(saturn_now() + PROMPT_NS);
		assert_int_equal(rig_get(NEAR_END, "gaps_in_frames"), i == 2);
	}
}

static long latency_after_opening_as_nobody(struct cable *cable, unsigned int before)
{
	set_chip(cable, "device/latency_timer", before);
	assert_int_equal(fchown(cable->near, NOBODY, 0), 0);
	close(cable->near);
	assert_int_equal(seteuid(NOBODY), 0);
	cable->near = open_adapter(BAUD);
	assert_int_equal(seteuid(0), 0);
	assert_true(cable->near >= 0);
	return saturn_ftdi_latency_ms(&cable->driver);
}

static void without_privileges_the_timer_is_1_ms_or_what_udev_has_set(void **state)
{
	assert_int_equal(latency_after_opening_as_nobody(*state, 16), 1);
	assert_in_range(worst_wait_ns(*state, sample(SYNC_05)), PROMPT_NS,
			NSEC_PER_MSEC + PROMPT_NS);
	assert_int_equal(latency_after_opening_as_nobody(*state, 0), 0);
}

static void a_rate_that_the_chip_lacks_is_refused(void **state)
{
	static const u32 exact[] = { 12000000, 8000000, 6000000, 4800000, 3000000, 1000000 };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(exact); i++) {
		int fd = open_adapter(exact[i]);

		assert_int_equal(write(fd, "U", 1), 1);
		close(fd);
		assert_int_equal(rig_last_burst(NEAR_END).baud, exact[i]);
	}
	assert_int_equal(open_adapter(10000000), -1);
	assert_non_null(strstr(cause, ADAPTER " cannot run at 10000000 baud"));
	assert_int_equal(open_adapter(5500000), -1);
}

static int bus_set_up(void **state)
{
	struct saturn_link_config config = sample_config();
	struct fixture *fixture = test_calloc(1, sizeof(*fixture));

	rig_reset();
	config.baud = BAUD;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		snprintf(fixture->paths[port], PTY_PATH_SIZE, "/dev/ttyUSB%u", port);
		fixture->neighbours[port] = rig_open(rig_peer(2 * port), BAUD);
	}
	fixture_attach(fixture, &config);
	*state = fixture;
	return 0;
}

#define bus_test(test) cmocka_unit_test_setup_teardown(test, bus_set_up, fixture_tear_down)

static void frames_are_repeated(void **state)
{
	expect_repeating(*state);
}

static void set_microframe(u64 ns)
{
	int fd = open("/sys/module/saturn_ft2232h/parameters/microframe_ns", O_WRONLY | O_CLOEXEC);

	assert_true(dprintf(fd, "%llu", (unsigned long long)ns) > 0);
	close(fd);
}

/* The driver's two transfers last for 427 us on the wire, so the line must pause. */
static void a_late_host_pauses_between_frames_only(void **state)
{
	struct bytes send = command(SATURN_OP_SEND, 0), expected = NO_BYTES;
	struct fixture *fixture = *state;

	for (u16 i = 0; i < 2 * FRAMES; i++) {
		send = with_frame(send, numbered(1, i, 17));
		expected = joined(expected, on_wire(numbered(1, i, 17)));
	}
	set_microframe(4 * MICROFRAME_NS);
	sleep_until(saturn_now() + PROMPT_NS);
	assert_int_equal(submit(fixture, send), 0);
	neighbours_expect(fixture, expected);
	set_microframe(MICROFRAME_NS);
	assert_true(rig_get(NEAR_END, "burst_count") > 1);
	assert_int_equal(rig_get(NEAR_END, "gaps_in_frames"), 0);
}

/* A packet holds about seven of them. The error falls into the eleventh. */
static struct bytes frames_with_one_error(void)
{
	struct bytes frames = NO_BYTES;

	for (u16 i = 0; i < FRAMES; i++) {
		if (i == FRAMES / 2)
			rig_set(NEAR_END, "framing_error_in", frames.length + 6);
		frames = joined(frames, on_wire(numbered(1, i, 16)));
	}
	return frames;
}

static void a_framing_error_costs_one_frame(void **state)
{
	struct fixture *fixture = *state;
	unsigned int errors = 0, frames = 0;
	struct saturn_tap_event event;
	struct saturn_tap *tap;
	char path[32];

	snprintf(path, sizeof(path), "/dev/saturn%u", fixture->bus.id);
	tap = open_tap(path);
	neighbour_send(fixture, 0, frames_with_one_error());
	sleep_until(saturn_now() + SAMPLE_CYCLE_NS);
	assert_int_equal(read_records(fixture)->count, FRAMES - 1);
	for (u16 i = 0; i < FRAMES - 1; i++)
		assert_frame_record(fixture->records.at[i], 0,
				    numbered(1, i + (i >= FRAMES / 2), 16));
	assert_int_equal(sysfs_number(fixture, "port1/rx_line_errors"), 1);
	assert_int_equal(sysfs_number(fixture, "port1/rx_fcs_errors"), 1);

	while (saturn_tap_next(tap, &event) > 0) {
		errors += event.kind == SATURN_TAP_LINE_ERROR;
		frames += event.kind == SATURN_TAP_FRAME && !event.sent;
	}
	assert_int_equal(errors, 1);
	assert_int_equal(frames, FRAMES - 1);
	saturn_tap_close(tap);
}

static void without_the_module_it_costs_one_byte(void **state)
{
	const struct bytes sent = frames_with_one_error();
	unsigned int errors = 0, wrong = 0;
	struct cable *cable = *state;
	struct saturn_marks marks;

	saturn_marks_init(&marks, cable->near);
	assert_int_equal(write(cable->far, sent.data, sent.length), sent.length);
	for (size_t at = 0; at < sent.length;) {
		enum saturn_marked marked;
		u8 byte;

		await(cable->near, POLLIN);
		assert_int_equal(read(cable->near, &byte, 1), 1);
		marked = saturn_marks_take(&marks, byte);
		assert_int_not_equal(marked, SATURN_MARKED_ERROR);
		errors += marked == SATURN_MARKED_PACKET;
		if (saturn_marked_is_data(marked))
			wrong += byte != sent.data[at++];
	}
	assert_int_equal(errors, 1);
	assert_int_equal(wrong, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cable_test(the_latency_timer_holds_a_short_packet_back),
		cable_test(a_flag_sends_the_packet_unless_it_is_the_first_byte),
		cable_test(an_opened_port_holds_back_not_even_a_lone_flag),
		cable_test(a_pause_inside_a_frame_is_counted),
		cable_test(without_privileges_the_timer_is_1_ms_or_what_udev_has_set),
		cmocka_unit_test(a_rate_that_the_chip_lacks_is_refused),
		bus_test(frames_are_repeated),
		bus_test(a_late_host_pauses_between_frames_only),
		bus_test(a_framing_error_costs_one_frame),
		cable_test(without_the_module_it_costs_one_byte),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
