// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A port's settings, its exclusive open, and its return. Needs a clock that counts instructions. */
#include <fcntl.h>
#include <linux/serial.h>
#include <sched.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "host/kernel_netlink.h"
#include "tests/kernel/support/cycles.h"
#include "tests/kernel/support/rig.h"
#include "uapi/saturn_netlink.h"

#define SPARE_END 4
#define SPARE "/dev/ttyRIG4"
#define EDGE_ERROR_MAX_NS (2 * SAMPLE_BYTE_NS)

static char cause[CAUSE_SIZE];

/* Returns the mode's flags after opening, 0 if there is no such mode, or -1 if it was refused. */
static long rs485_after_opening(enum saturn_rs485 wanted)
{
	const struct saturn_port_settings port = { .path = SPARE, .rs485 = wanted };
	int fd = saturn_port_open(&port, 115200, cause, sizeof(cause));
	struct serial_rs485 mode = { 0 };

	if (fd < 0)
		return -1;
	ioctl(fd, TIOCGRS485, &mode);
	close(fd);
	return mode.flags;
}

static void rs485_mode_is_set_where_there_is_one(void **state)
{
	const long on = SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND | SER_RS485_RX_DURING_TX;

	(void)state;
	assert_int_equal(rs485_after_opening(SATURN_RS485_AUTO), 0);
	assert_int_equal(rs485_after_opening(SATURN_RS485_OFF), 0);
	assert_int_equal(rs485_after_opening(SATURN_RS485_REQUIRED), -1);
	assert_non_null(strstr(cause, SPARE " has no RS-485 mode"));

	rig_set(SPARE_END, "has_rs485", 1);
	assert_int_equal(rs485_after_opening(SATURN_RS485_AUTO), on);
	assert_int_equal(rs485_after_opening(SATURN_RS485_OFF), on & ~SER_RS485_ENABLED);
	assert_int_equal(rs485_after_opening(SATURN_RS485_REQUIRED), on);
}

static void the_firmwares_rts_delays_are_dropped_and_its_polarity_kept(void **state)
{
	struct serial_rs485 mode = { .flags = SER_RS485_ENABLED | SER_RS485_RTS_AFTER_SEND,
				     .delay_rts_before_send = 1,
				     .delay_rts_after_send = 2 };
	int fd = rig_open(SPARE_END, 115200);

	(void)state;
	rig_set(SPARE_END, "has_rs485", 1);
	assert_int_equal(ioctl(fd, TIOCSRS485, &mode), 0);
	close(fd);
	assert_int_equal(rs485_after_opening(SATURN_RS485_AUTO),
			 mode.flags | SER_RS485_RX_DURING_TX);
	fd = rig_open(SPARE_END, 115200);
	assert_int_equal(ioctl(fd, TIOCGRS485, &mode), 0);
	close(fd);
	assert_int_equal(mode.delay_rts_before_send, 0);
	assert_int_equal(mode.delay_rts_after_send, 0);
}

static void options_give_one_value_or_two(void **state)
{
	static const char *const wrong[] = { "", "on", "off,", ",off", "off,off,off", "of" };
	struct saturn_port_settings ports[SATURN_PORTS];

	(void)state;
	assert_true(saturn_port_options(ports, "required", "receive,transmit", cause, CAUSE_SIZE));
	assert_int_equal(ports[0].rs485, SATURN_RS485_REQUIRED);
	assert_int_equal(ports[1].rs485, SATURN_RS485_REQUIRED);
	assert_int_equal(ports[0].dcd, SATURN_DCD_RECEIVE);
	assert_int_equal(ports[1].dcd, SATURN_DCD_TRANSMIT);
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		assert_false(saturn_port_options(ports, wrong[i], NULL, cause, CAUSE_SIZE));
		assert_false(saturn_port_options(ports, NULL, wrong[i], cause, CAUSE_SIZE));
	}
}

/* Returns 0 or the error. */
static int open_as_nobody(const char *path)
{
	int fd, error;

	assert_int_equal(seteuid(NOBODY), 0);
	fd = open(path, O_RDWR | O_NOCTTY | O_CLOEXEC);
	error = fd < 0 ? errno : close(fd);
	assert_int_equal(seteuid(0), 0);
	return error;
}

static void a_port_is_exclusive_while_it_is_one(void **state)
{
	const struct saturn_port_settings plain = { .path = SPARE };
	struct fixture *fixture = *state;
	int fd = saturn_port_open(&plain, 115200, cause, sizeof(cause));

	assert_int_equal(chown(SPARE, NOBODY, 0), 0);
	assert_int_equal(chown(fixture->paths[0], NOBODY, 0), 0);
	assert_int_equal(open_as_nobody(SPARE), EBUSY);
	assert_int_equal(open_as_nobody(fixture->paths[0]), EBUSY);
	close(fd);
	saturn_kernel_bus_release(&fixture->bus);
	assert_int_equal(open_as_nobody(SPARE), 0);
	assert_int_equal(open_as_nobody(fixture->paths[0]), 0);
}

static void a_port_rejoins_while_sync_goes_on(void **state)
{
	struct fixture *fixture = *state;

	start_cycles(fixture);
	run_cycles(fixture, 2, RING_CLOSED);
	rig_set(END1, "unplugged", 1);
	rig_set(END1, "hang_up", 1);
	assert_false(saturn_kernel_bus_drop_hung_up(&fixture->bus, 1));
	assert_true(saturn_kernel_bus_drop_hung_up(&fixture->bus, 0));
	assert_false(saturn_kernel_bus_recover(&fixture->bus, 0, cause, sizeof(cause)));
	assert_int_equal(run_cycles(fixture, 2, RING_CLOSED).returned, 0);
	assert_string_equal(sysfs_text(fixture, "port1/state"), "absent");

	rig_set(END1, "unplugged", 0);
	assert_true(saturn_kernel_bus_recover(&fixture->bus, 0, cause, sizeof(cause)));
	assert_int_equal(run_cycles(fixture, 2, RING_CLOSED).returned, 3);
	assert_int_equal(sysfs_number(fixture, "syncs_sent"), 6);
}

/* The driver drains and shuts down before the line discipline is told anything. */
static void a_last_close_in_full_traffic_writes_no_more_and_spares_the_other_port(void **state)
{
	struct fixture *fixture = *state;

	rig_set(END1, "tx_buffer", 256);
	for (u16 i = 0; i < 12; i++)
		neighbour_send(fixture, 1, on_wire(numbered(1, i, 250)));
	neighbour_expect(fixture, 0, on_wire(numbered(1, 0, 250)));
	pause_for(20 * SAMPLE_BYTE_NS);
	assert_int_equal(close(fixture->bus.ttys[0]), 0);
	fixture->bus.ttys[0] = -1;

	pause_for(5 * SAMPLE_CYCLE_NS);
	assert_int_equal(rig_get(END1, "late_writes"), 0);
	assert_string_equal(sysfs_text(fixture, "port1/state"), "absent");
	assert_int_equal(sysfs_number(fixture, "port2/rx_frames"), 12);
	assert_true(sysfs_number(fixture, "port1/tx_dropped_bytes") > 0);
}

#define CHARACTER_DEVICES "/sys/dev/char"

/* Covers the kernel's own directory with one that names @tty and @driver for the spare port. */
static void pass_for(const char *tty, const char *driver)
{
	struct stat spare;
	char path[128];

	assert_int_equal(unshare(CLONE_NEWNS), 0);
	assert_int_equal(mount(NULL, "/sys", NULL, MS_PRIVATE, NULL), 0);
	assert_int_equal(mount("tmpfs", CHARACTER_DEVICES, "tmpfs", 0, NULL), 0);
	assert_int_equal(stat(SPARE, &spare), 0);
	snprintf(path, sizeof(path), CHARACTER_DEVICES "/%u:%u", major(spare.st_rdev),
		 minor(spare.st_rdev));
	assert_int_equal(symlink(tty, path), 0);
	assert_int_equal(symlink(".", CHARACTER_DEVICES "/device"), 0);
	assert_int_equal(symlink(driver, CHARACTER_DEVICES "/driver"), 0);
}

static void a_driver_that_sleeps_in_write_is_refused(void **state)
{
	static const char *const sleepers[][2] = { { ".", "../kobil" },
						   { ".", "../sdio_uart" },
						   { "virtual/tty/ipoctal.0.1.2", "none" },
						   { "virtual/tty/ttyIPWp0", "none" } };
	const struct saturn_port_settings ports[] = { { .path = SPARE },
						      { .path = "/dev/ttyRIG6" } };
	const struct saturn_link_config config = sample_config();
	struct saturn_kernel_bus bus;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(sleepers); i++) {
		bool opened;

		pass_for(sleepers[i][0], sleepers[i][1]);
		opened = saturn_kernel_bus_open(&bus, ports, &config, SATURN_NEED_BOTH_PORTS, cause,
						sizeof(cause));
		assert_int_equal(umount(CHARACTER_DEVICES), 0);
		assert_false(opened);
		assert_non_null(strstr(cause, "--link user"));
	}
}

static void a_place_takes_one_port(void **state)
{
	int spare = rig_open(SPARE_END, 115200), ldisc = saturn_kernel_ldisc();
	struct fixture *fixture = *state;
	struct saturn_netlink netlink;
	u32 id;

	assert_int_equal(ioctl(spare, TIOCSETD, &ldisc), 0);
	assert_int_equal(ioctl(spare, SATURN_IOC_PORT_ID, &id), 0);
	assert_int_equal(saturn_netlink_open(&netlink), 0);
	assert_int_equal(saturn_netlink_join_bus(&netlink, fixture->bus.id, 1, id), -EEXIST);
	assert_int_equal(saturn_netlink_join_bus(&netlink, fixture->bus.id + 1, 1, id), -ENODEV);
	saturn_netlink_close(&netlink);
	close(spare);
	expect_repeating(fixture);
}

static void dcd_is_refused_where_it_cannot_be_timed(void **state)
{
	const struct saturn_link_config config = sample_config();
	struct fixture *fixture = *state;
	char pty[PTY_PATH_SIZE];
	int master = open_pty(pty);
	const struct saturn_port_settings ports[] = { { .path = SPARE },
						      { .path = pty, .dcd = SATURN_DCD_RECEIVE } };
	struct saturn_kernel_bus bus;

	assert_false(saturn_kernel_bus_open(&bus, ports, &config, SATURN_NEED_BOTH_PORTS, cause,
					    sizeof(cause)));
	assert_non_null(strstr(cause, "cannot time the edges of DCD"));
	close(master);
	assert_fails(ioctl(fixture->bus.ttys[0], SATURN_IOC_SET_DCD, &(u32){ 3 }), EINVAL);
	assert_fails(ioctl(fixture->bus.ttys[0], SATURN_IOC_SET_DCD, &(u32){ 1 }), EBUSY);
}

static void each_port_dates_what_its_dcd_is_wired_for(void **state)
{
	const struct saturn_link_config config = sample_config();
	const struct saturn_record *heard;
	struct saturn_sync_report report;

	remake_on_rig(state, SATURN_DCD_RECEIVE, SATURN_DCD_TRANSMIT, &config);
	assert_string_equal(sysfs_text(*state, "port2/dcd"), "transmit");
	for (u8 wired = 0; wired < 2; wired++) {
		rig_set(END1, "dcd", wired ? RIG_SIGNAL_RECEIVE : 0);
		/* Clear of the tick and the module's looks, which would delay the edge. */
		sleep_until((saturn_now() + SAMPLE_CYCLE_NS) / NSEC_PER_MSEC * NSEC_PER_MSEC +
			    100 * NSEC_PER_USEC);
		neighbour_send(*state, 0, sync_on_wire(OTHER_SID, wired));
		heard = await_record(*state, SATURN_RECORD_HEARD);
		assert_int_equal(heard->time_source,
				 wired ? SATURN_TIME_DCD : SATURN_TIME_SOFTWARE);
	}
	assert_in_range(heard->time_ns - rig_last_burst(rig_peer(END1)).start_ns + 1, 0,
			EDGE_ERROR_MAX_NS);
	assert_int_equal(sysfs_number(*state, "port1/missing_edges"), 1);

	start_cycles(*state);
	assert_int_equal(run_cycles(*state, 2, RING_OPEN).sent_source, SATURN_TIME_SOFTWARE);
	assert_int_equal(sysfs_number(*state, "port2/missing_edges"), 1);
	pause_for(SAMPLE_CYCLE_NS / 2);
	rig_set(END2, "dcd", RIG_SIGNAL_TRANSMIT);
	rig_set(END2, "tx_delay_ns", SAMPLE_CYCLE_NS / 20);
	report = run_cycles(*state, 2, RING_OPEN);
	assert_int_equal(report.sent_source, SATURN_TIME_DCD);
	assert_in_range(report.sent_ns - rig_last_burst(END2).start_ns + 1, 0, EDGE_ERROR_MAX_NS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		on_rig(rs485_mode_is_set_where_there_is_one),
		on_rig(the_firmwares_rts_delays_are_dropped_and_its_polarity_kept),
		cmocka_unit_test(options_give_one_value_or_two),
		fixture_test(a_port_is_exclusive_while_it_is_one),
		on_rig(a_port_rejoins_while_sync_goes_on),
		on_rig(a_last_close_in_full_traffic_writes_no_more_and_spares_the_other_port),
		cmocka_unit_test(a_driver_that_sleeps_in_write_is_refused),
		fixture_test(a_place_takes_one_port),
		on_rig(dcd_is_refused_where_it_cannot_be_timed),
		on_rig(each_port_dates_what_its_dcd_is_wired_for),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
