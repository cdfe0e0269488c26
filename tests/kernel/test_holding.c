// SPDX-License-Identifier: GPL-2.0 OR MIT
/* How programs share a bus, and what they are told when they cannot. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "host/kernel_netlink.h"
#include "tests/kernel/support/fixture.h"

static void expect_refusal(const char *port1, const char *port2,
			   const struct saturn_link_config *config, const char *advice)
{
	const char *const paths[] = { port1, port2 };
	struct saturn_kernel_bus bus;
	char cause[CAUSE_SIZE];

	assert_false(saturn_kernel_bus_hold(&bus, paths, config, cause, sizeof(cause)));
	if (!strstr(cause, advice))
		fail_msg("'%s' lacks '%s'", cause, advice);
}

static int ldisc_of(const char *path)
{
	int fd = open(path, O_RDWR | O_NOCTTY), ldisc = -1;

	assert_int_equal(ioctl(fd, TIOCGETD, &ldisc), 0);
	close(fd);
	return ldisc;
}

/* Closes what a killed daemon would have open, without letting go of the bus. */
static void abandon(struct fixture *fixture)
{
	close(fixture->device);
	close(fixture->bus.ttys[0]);
	close(fixture->bus.ttys[1]);
}

static void a_second_holder_joins_and_the_last_ends_the_bus(void **state)
{
	struct saturn_link_config config = slow_config();
	struct fixture *fixture = *state;
	struct saturn_kernel_bus first = fixture->bus;

	expect_repeating(fixture);
	close(fixture->device);
	config.wire.preamble = 0x55;
	fixture_attach(fixture, &config);
	assert_int_not_equal(sysfs_number(fixture, "port1/rx_frames"), 0);
	assert_int_equal(submit(fixture, with_frame(command(SATURN_OP_SEND, 0), NO_BYTES)), 0);
	neighbours_expect(fixture, run_of(0x55, 8));

	saturn_kernel_bus_release(&first);
	expect_repeating(fixture);
	saturn_kernel_bus_release(&fixture->bus);
	assert_int_equal(ldisc_of(fixture->paths[0]), N_TTY);
	assert_int_equal(ldisc_of(fixture->paths[1]), N_TTY);
}

static void a_second_controller_is_turned_away_and_harms_nothing(void **state)
{
	struct saturn_link_config config = slow_config();
	struct fixture *fixture = *state;
	const char *const paths[] = { fixture->paths[0], fixture->paths[1] };
	struct saturn_kernel_bus second;
	char cause[CAUSE_SIZE];

	assert_true(saturn_kernel_bus_hold(&second, paths, &config, cause, sizeof(cause)));
	assert_int_equal(saturn_kernel_bus_control(&second, cause, sizeof(cause)), -1);
	assert_non_null(strstr(cause, "saturn0 already has a saturnd"));
	saturn_kernel_bus_release(&second);
	config.cycle_ms++;
	expect_refusal(paths[0], paths[1], &config, "saturn0 already has a saturnd");
	expect_repeating(fixture);
}

static void wrong_ports_are_explained_and_harm_nothing(void **state)
{
	struct saturn_link_config config = slow_config();
	struct fixture *fixture = *state;
	const char *port1 = fixture->paths[0], *port2 = fixture->paths[1];
	char spare[PTY_PATH_SIZE];
	int master = open_pty(spare);

	close(fixture->device);
	fixture->device = -1;
	expect_refusal(port2, port1, &config, "Swap --port1 and --port2");
	expect_refusal(port1, spare, &config, "is port 1 of saturn0, but");
	expect_refusal(spare, port2, &config, "is port 2 of saturn0, but");
	expect_refusal(spare, spare, &config, "Name two ports");
	expect_refusal(spare, "/dev/ttyUSB9", &config, "plugged in");
	expect_refusal(spare, "/dev/null", &config, "is not a serial port");
	config.baud = 115200;
	expect_refusal(port1, port2, &config, "Restart saturnctl attach");
	assert_int_equal(ldisc_of(spare), N_TTY);
	expect_repeating(fixture);
	close(master);
}

static void a_bus_left_on_ptys_repeats_and_is_taken_over(void **state)
{
	struct saturn_link_config config = slow_config();
	struct fixture *fixture = *state;
	/* A master reads nothing while its slave has no opener. */
	int slaves[] = { open(fixture->paths[0], O_RDWR | O_NOCTTY),
			 open(fixture->paths[1], O_RDWR | O_NOCTTY) };

	abandon(fixture);
	expect_repeating(fixture);
	fixture_attach(fixture, &config);
	assert_int_not_equal(sysfs_number(fixture, "port1/rx_frames"), 0);

	abandon(fixture);
	config.baud = 115200;
	fixture_attach(fixture, &config);
	expect_repeating(fixture);
	close(slaves[0]);
	close(slaves[1]);
}

static void the_remains_of_a_bus_are_cleared_away(void **state)
{
	const struct saturn_link_config config = slow_config();
	struct fixture *fixture = *state;
	struct saturn_netlink netlink;

	abandon(fixture);
	close(fixture->neighbours[0]);
	fixture->neighbours[0] = open_pty(fixture->paths[0]);
	fixture_attach(fixture, &config);
	expect_repeating(fixture);

	abandon(fixture);
	assert_int_equal(saturn_netlink_open(&netlink), 0);
	assert_int_equal(saturn_netlink_delete_bus(&netlink, fixture->bus.id), 0);
	saturn_netlink_close(&netlink);
	fixture_attach(fixture, &config);
	expect_repeating(fixture);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		slow_test(a_second_holder_joins_and_the_last_ends_the_bus),
		slow_test(a_second_controller_is_turned_away_and_harms_nothing),
		slow_test(wrong_ports_are_explained_and_harm_nothing),
		slow_test(a_bus_left_on_ptys_repeats_and_is_taken_over),
		slow_test(the_remains_of_a_bus_are_cleared_away),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
