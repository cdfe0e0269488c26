// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The module on the 8250 driver, whose interrupt asks for more bytes under the port's lock. */
#include <fcntl.h>
#include <limits.h>
#include <linux/serial.h>
#include <linux/serial_reg.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "host/serial.h"
#include "tests/kernel/support/fixture.h"

/* QEMU sends as fast as the host lets it. At a low rate, a busy host still beats every deadline. */
#define BAUD 9600
#define MANY 28

static int uart_set_up(void **state)
{
	static const char *const ports[] = { "/dev/uart0", "/dev/uart2" };
	static const char *const far_ends[] = { "/dev/uart1", "/dev/uart3" };
	struct fixture *fixture = test_calloc(1, sizeof(*fixture));
	struct saturn_link_config config = slow_config();
	char cause[CAUSE_SIZE];

	config.baud = BAUD;
	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		snprintf(fixture->paths[i], sizeof(fixture->paths[i]), "%s", ports[i]);
		fixture->neighbours[i] = saturn_serial_open(far_ends[i], BAUD, cause,
							    sizeof(cause));
		if (fixture->neighbours[i] < 0)
			fail_msg("%s", cause);
	}
	fixture_attach(fixture, &config);
	*state = fixture;
	return 0;
}

#define uart_test(test) cmocka_unit_test_setup_teardown(test, uart_set_up, fixture_tear_down)

static void frames_are_repeated(void **state)
{
	char node[PATH_MAX];

	assert_string_equal(sysfs_text(*state, "port1/tty"),
			    basename(realpath("/dev/uart0", node)));
	assert_string_equal(sysfs_text(*state, "port2/tty"),
			    basename(realpath("/dev/uart2", node)));
	for (int i = 0; i < 20; i++)
		expect_repeating(*state);
}

/* One command that holds nearly twice what the driver's buffer does. */
static void send_many_frames(struct fixture *fixture)
{
	const struct bytes header = command(SATURN_OP_SEND, 0);
	u8 send[SATURN_COMMAND_MAX];
	size_t length = header.length;

	memcpy(send, header.data, length);
	for (u16 i = 0; i < MANY; i++) {
		struct bytes entry = with_frame(NO_BYTES, numbered(1, i, 270));

		memcpy(send + length, entry.data, entry.length);
		length += entry.length;
	}
	assert_int_equal(write(fixture->device, send, length), length);
}

static void more_than_the_driver_takes_at_once_arrives_whole(void **state)
{
	send_many_frames(*state);
	for (u16 i = 0; i < MANY; i++)
		neighbours_expect(*state, on_wire(numbered(1, i, 270)));
}

static void a_last_close_with_bytes_waiting_spares_the_other_port(void **state)
{
	struct fixture *fixture = *state;

	send_many_frames(fixture);
	assert_int_equal(close(fixture->bus.ttys[0]), 0);
	fixture->bus.ttys[0] = -1;
	for (u16 i = 0; i < MANY; i++)
		neighbour_expect(fixture, 1, on_wire(numbered(1, i, 270)));
	assert_string_equal(sysfs_text(fixture, "port1/state"), "absent");
}

/* A busy host may make the guest skip a SYNC, so this tries until one is sent. */
static void sync_leaves_from_the_timer(void **state)
{
	struct fixture *fixture = *state;

	for (int tries = 0; tries < 20; tries++) {
		start_despite_stalls(fixture, 5, SAMPLE_CYCLE_NS);
		await_record(fixture, SATURN_RECORD_SYNC);
		assert_int_equal(submit(fixture, command(SATURN_OP_STOP, 0)), 0);
		if (sysfs_number(fixture, "syncs_sent"))
			break;
		read_records(fixture);
	}
	neighbours_expect(fixture, sample(SYNC_05));
}

static void a_hang_up_and_a_last_close_each_take_a_port(void **state)
{
	const struct bytes send = with_frame(command(SATURN_OP_SEND, 0), bare_sample(SAFE_WRITE));
	struct fixture *fixture = *state;

	assert_int_equal(ioctl(fixture->bus.ttys[0], TIOCVHANGUP), 0);
	assert_int_equal(submit(fixture, send), 0);
	neighbour_expect(fixture, 1, sample(SAFE_WRITE));
	assert_int_equal(sysfs_number(fixture, "port1/tx_bytes"), 0);

	close(fixture->bus.ttys[1]);
	fixture->bus.ttys[1] = -1;
	assert_true(await(fixture->device, 0) & POLLHUP);
}

static bool modem_interrupt_is_on(int tty)
{
	int registers = open("/dev/port", O_RDONLY | O_CLOEXEC);
	struct serial_struct uart;
	u8 enabled;

	assert_int_equal(ioctl(tty, TIOCGSERIAL, &uart), 0);
	assert_int_equal(pread(registers, &enabled, 1, uart.port + UART_IER), 1);
	close(registers);
	return enabled & UART_IER_MSI;
}

static void watch_dcd_on_port1(struct fixture *fixture)
{
	const struct saturn_link_config config = fixture->bus.config;

	close(fixture->device);
	saturn_kernel_bus_release(&fixture->bus);
	fixture->dcd[0] = SATURN_DCD_RECEIVE;
	fixture_attach(fixture, &config);
}

static void a_hang_up_leaves_that_interrupt_off_for_the_next_user(void **state)
{
	struct fixture *fixture = *state;
	char cause[CAUSE_SIZE];
	int tty;

	watch_dcd_on_port1(fixture);
	assert_int_equal(ioctl(fixture->bus.ttys[0], TIOCVHANGUP), 0);
	saturn_kernel_bus_release(&fixture->bus);
	tty = saturn_serial_open(fixture->paths[0], BAUD, cause, sizeof(cause));
	assert_true(tty >= 0);
	assert_false(modem_interrupt_is_on(tty));
	close(tty);
}

static void watching_dcd_turns_its_interrupt_on(void **state)
{
	struct fixture *fixture = *state;
	int tty;

	watch_dcd_on_port1(fixture);
	assert_true(modem_interrupt_is_on(fixture->bus.ttys[0]));
	assert_false(modem_interrupt_is_on(fixture->bus.ttys[1]));
	expect_repeating(fixture);

	tty = dup(fixture->bus.ttys[0]);
	saturn_kernel_bus_release(&fixture->bus);
	assert_false(modem_interrupt_is_on(tty));
	close(tty);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		uart_test(frames_are_repeated),
		uart_test(more_than_the_driver_takes_at_once_arrives_whole),
		uart_test(sync_leaves_from_the_timer),
		uart_test(watching_dcd_turns_its_interrupt_on),
		uart_test(a_hang_up_leaves_that_interrupt_off_for_the_next_user),
		uart_test(a_hang_up_and_a_last_close_each_take_a_port),
		uart_test(a_last_close_with_bytes_waiting_spares_the_other_port),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
