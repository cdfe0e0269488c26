// SPDX-License-Identifier: GPL-2.0 OR MIT
/* sysfs, netlink events and tracepoints. Needs a clock that counts instructions. */
#include <fcntl.h>
#include <glob.h>
#include <poll.h>
#include <stdio.h>
#include <sys/mount.h>
#include <unistd.h>

#include "host/kernel_netlink.h"
#include "tests/kernel/support/cycles.h"
#include "tests/kernel/support/rig.h"

#define TRACING "/sys/kernel/tracing"

static char text[65536];

static void load(const char *path)
{
	FILE *file = fopen(path, "re");

	assert_non_null(file);
	text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
	fclose(file);
}

static void expect_text(const char *wanted)
{
	if (!strstr(text, wanted))
		fail_msg("there is no '%s'", wanted);
}

static void every_file_is_documented(void **state)
{
	size_t documented = 0, found = 0;
	char entry[256];
	glob_t files;

	(void)state;
	load("docs/sysfs-class-saturn");
	assert_int_equal(glob("/sys/class/saturn/saturn0/{,port1/}*", GLOB_BRACE | GLOB_MARK, NULL,
			      &files),
			 0);
	for (size_t i = 0; i < files.gl_pathc; i++) {
		const char *name = strrchr(files.gl_pathv[i], '/') + 1;

		if (!*name || strcmp(name, "dev") == 0 || strcmp(name, "uevent") == 0)
			continue;
		snprintf(entry, sizeof(entry), "/sys/class/saturn/saturn<N>/%s%s\n",
			 strstr(files.gl_pathv[i], "/port1/") ? "port<P>/" : "", name);
		expect_text(entry);
		found++;
	}
	globfree(&files);
	for (const char *at = text; (at = strstr(at, "What:")); at++)
		documented++;
	assert_int_equal(documented, found);
}

/* CON-PRO-1460 to 1510 */
static void the_specifications_counters_stop_at_255(void **state)
{
	struct fixture *fixture = *state;

	assert_string_equal(sysfs_text(fixture, "statut"), "0x00");
	for (u8 cyc = 0; cyc < 3; cyc++) {
		neighbour_send(fixture, 0, sync_on_wire(OTHER_SID, cyc));
		pause_for(SAMPLE_CYCLE_NS * (cyc < 2 ? 105 : 60) / 100);
	}
	/* CNR and NA2 */
	assert_string_equal(sysfs_text(fixture, "statut"), "0x09");
	assert_int_equal(sysfs_number(fixture, "cpt_toco2"), 2);
	assert_int_equal(sysfs_number(fixture, "cpt_toac2"), 2);
	assert_int_equal(sysfs_number(fixture, "cpt_sync"), 0);
	pause_for(300 * SAMPLE_CYCLE_NS);
	assert_string_equal(sysfs_text(fixture, "statut"), "0x1d");
	assert_int_equal(sysfs_number(fixture, "cpt_sync"), 255);
	assert_int_equal(sysfs_number(fixture, "cpt_toac1"), 255);
}

static void a_repeater_measures_jitter_and_its_own_latency(void **state)
{
	const u64 late_ns = SAMPLE_CYCLE_NS / 4, error_ns = SAMPLE_CYCLE_NS / 100;
	const u64 offsets_ns[] = { 0, late_ns, 0 };
	u64 first_ns = saturn_now() + SAMPLE_CYCLE_NS;
	struct fixture *fixture = *state;

	for (u8 cyc = 0; cyc < 3; cyc++) {
		sleep_until(first_ns + cyc * SAMPLE_CYCLE_NS + offsets_ns[cyc]);
		neighbour_send(fixture, 0, sync_on_wire(OTHER_SID, cyc));
		neighbour_expect(fixture, 1, sync_on_wire(OTHER_SID, cyc));
	}
	assert_int_equal(sysfs_number(fixture, "syncs_out_of_window"), 1);
	assert_in_range(sysfs_number(fixture, "sync_jitter_max_ns"), late_ns - error_ns,
			late_ns + error_ns);
	assert_in_range(sysfs_number(fixture, "sync_jitter_ns"), 0, error_ns);
	assert_in_range(sysfs_number(fixture, "repeat_latency_ns"), 1, error_ns);
	assert_in_range(sysfs_number(fixture, "repeat_latency_max_ns"),
			sysfs_number(fixture, "repeat_latency_ns"), error_ns);
}

static void the_active_one_measures_the_round_trip(void **state)
{
	const u64 delay_ns = 3 * NSEC_PER_MSEC;
	struct fixture *fixture = *state;

	rig_set(rig_peer(END1), "tx_delay_ns", delay_ns);
	rig_set(rig_peer(END2), "tx_delay_ns", delay_ns);
	start_cycles(fixture);
	run_cycles(fixture, 3, RING_CLOSED);
	assert_string_equal(sysfs_text(fixture, "role"), "active");
	assert_in_range(sysfs_number(fixture, "round_trip_ns"), delay_ns, delay_ns + NSEC_PER_MSEC);
	assert_in_range(sysfs_number(fixture, "round_trip_max_ns"), delay_ns,
			delay_ns + NSEC_PER_MSEC);
	assert_in_range(sysfs_number(fixture, "sync_jitter_max_ns"), 1, SAMPLE_CYCLE_NS / 100);
}

static struct saturn_bus_info next_event(struct saturn_netlink *netlink, int fd)
{
	struct saturn_bus_info bus;

	await(fd, POLLIN);
	assert_int_equal(saturn_netlink_next_event(netlink, &bus), 0);
	return bus;
}

static void changes_of_role_and_ports_are_multicast(void **state)
{
	const struct saturn_link_config config = sample_config();
	struct fixture *fixture = *state;
	struct saturn_netlink netlink;
	char cause[CAUSE_SIZE];
	int fd;

	pause_for(SAMPLE_CYCLE_NS);
	assert_int_equal(saturn_netlink_open(&netlink), 0);
	fd = saturn_netlink_subscribe(&netlink);
	rig_set(END2, "stalled", 1);
	start_cycles(fixture);
	assert_true(next_event(&netlink, fd).active);
	assert_int_equal(next_event(&netlink, fd).port_states[1], SATURN_PORT_STALLED);
	/* The lease runs out. */
	assert_false(next_event(&netlink, fd).active);
	assert_string_equal(sysfs_text(fixture, "role"), "repeating");

	rig_set(END2, "hang_up", 1);
	assert_int_equal(next_event(&netlink, fd).port_states[1], SATURN_PORT_ABSENT);
	assert_true(saturn_kernel_bus_drop_hung_up(&fixture->bus, 1));
	assert_true(saturn_kernel_bus_recover(&fixture->bus, 1, cause, sizeof(cause)));
	assert_int_equal(next_event(&netlink, fd).port_states[1], SATURN_PORT_UP);

	close(fixture->device);
	assert_false(next_event(&netlink, fd).controlled);
	saturn_kernel_bus_release(&fixture->bus);
	assert_int_equal(next_event(&netlink, fd).ports[0], 0);
	assert_int_equal(next_event(&netlink, fd).ports[1], 0);
	assert_true(next_event(&netlink, fd).gone);
	fixture_attach(fixture, &config);
	assert_int_equal(next_event(&netlink, fd).config.baud, config.baud);
	saturn_netlink_close(&netlink);
}

static void set_tracing(const char *on)
{
	int fd = open(TRACING "/events/saturn/enable", O_WRONLY | O_CLOEXEC);

	assert_int_equal(write(fd, on, 1), 1);
	close(fd);
}

static void receiving_sending_and_sync_are_traced(void **state)
{
	struct fixture *fixture = *state;

	assert_int_equal(mount("tracefs", TRACING, "tracefs", 0, NULL), 0);
	set_tracing("1");
	neighbour_send(fixture, 0, sample(SYNC_05));
	neighbour_expect(fixture, 1, sample(SYNC_05));
	start_cycles(fixture);
	run_cycles(fixture, 2, RING_CLOSED);
	set_tracing("0");
	load(TRACING "/trace");
	assert_int_equal(umount(TRACING), 0);

	expect_text("saturn_receive: bus=0 port=1 length=12\n");
	expect_text("saturn_transmit: bus=0 port=2 length=12 taken=12\n");
	expect_text("saturn_sync: bus=0 heard cyc=5 time_ns=");
	expect_text("saturn_sync: bus=0 sent cyc=1 time_ns=");
	expect_text("saturn_sync: bus=0 returned cyc=0 time_ns=");
	expect_text(" source=software\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		fixture_test(every_file_is_documented),
		on_rig(the_specifications_counters_stop_at_255),
		on_rig(a_repeater_measures_jitter_and_its_own_latency),
		on_rig(the_active_one_measures_the_round_trip),
		on_rig(changes_of_role_and_ports_are_multicast),
		on_rig(receiving_sending_and_sync_are_traced),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
