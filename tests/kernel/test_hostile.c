// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Ports that stall, fail, babble or echo. Needs a clock that counts instructions. */
#include <stdio.h>
#include <unistd.h>

#include "tests/kernel/support/cycles.h"
#include "tests/kernel/support/rig.h"

/* 1% of the cycle, where modules allow 20% (CON-PRO-0130). */
#define LATENESS_MAX_NS (SAMPLE_CYCLE_NS / 100)

/* All that @end has sent began at a deadline. Returns how late at worst. */
static u64 expect_punctual(unsigned int end, u64 first_ns, u64 cycle_ns)
{
	u64 worst_ns = 0;

	for (u64 i = rig_get(end, "burst_count"); i--;)
		worst_ns = saturn_max(worst_ns, (rig_burst(end, i).start_ns - first_ns) % cycle_ns);
	assert_in_range(worst_ns, 1, LATENESS_MAX_NS);
	return worst_ns;
}

static void expect_states(struct fixture *fixture, const char *first, const char *second)
{
	assert_string_equal(sysfs_text(fixture, "port1/state"), first);
	assert_string_equal(sysfs_text(fixture, "port2/state"), second);
}

static void a_stalled_port_sends_nothing_late_and_spares_the_other(void **state)
{
	struct fixture *fixture = *state;
	u64 first_ns = start_cycles(fixture);

	run_cycles(fixture, 2, RING_OPEN);
	pause_for(SAMPLE_CYCLE_NS / 2);
	rig_set(END1, "stalled", 1);
	run_cycles(fixture, 5, RING_OPEN);
	expect_states(fixture, "stalled", "up");
	pause_for(SAMPLE_CYCLE_NS * 3 / 10);
	rig_set(END1, "stalled", 0);
	run_cycles(fixture, 3, RING_OPEN);
	pause_for(SAMPLE_CYCLE_NS / 2);

	expect_states(fixture, "up", "up");
	assert_int_equal(rig_get(END1, "burst_count"), 5);
	assert_int_equal(rig_get(END2, "burst_count"), 10);
	expect_punctual(END1, first_ns, SAMPLE_CYCLE_NS);
	expect_punctual(END2, first_ns, SAMPLE_CYCLE_NS);
	assert_int_equal(sysfs_number(fixture, "port1/tx_stalls"), 1);
	assert_int_equal(rig_get(END1, "sent_bytes") +
				 sysfs_number(fixture, "port1/tx_dropped_bytes"),
			 rig_get(END2, "sent_bytes"));
}

static void a_repeater_does_not_release_an_old_sync(void **state)
{
	struct fixture *fixture = *state;

	rig_set(END2, "stalled", 1);
	neighbour_send(fixture, 0, sample(SYNC_05));
	neighbour_send(fixture, 1, sample(PLAIN_RESPONSE));
	neighbour_expect(fixture, 0, sample(PLAIN_RESPONSE));
	pause_for(SAMPLE_CYCLE_NS / 5);
	rig_set(END2, "stalled", 0);
	pause_for(3 * SAMPLE_CYCLE_NS);
	assert_int_equal(rig_get(END2, "sent_bytes"), 0);
	assert_int_equal(sysfs_number(fixture, "port2/tx_dropped_bytes"), sample(SYNC_05).length);
	expect_repeating(fixture);
}

static void a_slow_driver_that_takes_little_loses_nothing(void **state)
{
	struct fixture *fixture = *state;

	rig_set(END2, "max_write", 3);
	rig_set(END2, "tx_buffer", 32);
	rig_set(END2, "tx_delay_ns", SAMPLE_CYCLE_NS / 20);
	for (u16 i = 0; i < 20; i++)
		neighbour_send(fixture, 0, on_wire(numbered(1, i, 150)));
	for (u16 i = 0; i < 20; i++)
		neighbour_expect(fixture, 1, on_wire(numbered(1, i, 150)));
	assert_int_equal(sysfs_number(fixture, "port2/tx_stalls"), 0);
}

static void what_a_failing_driver_refuses_is_counted(void **state)
{
	struct fixture *fixture = *state;

	rig_set(END1, "write_fails", 1);
	start_cycles(fixture);
	run_cycles(fixture, 3, RING_OPEN);
	assert_int_equal(rig_get(END1, "sent_bytes"), 0);
	assert_int_equal(sysfs_number(fixture, "port1/tx_dropped_bytes"),
			 3 * (sample(SYNC_05).length + sample(SAFE_WRITE).length));
	assert_int_equal(sysfs_number(fixture, "syncs_sent"), 3);
}

static void a_flagged_byte_spoils_its_frame_only(void **state)
{
	static const char *const faults[] = { "framing_error_in", "overrun_in" };
	struct fixture *fixture = *state;

	for (u16 i = 0; i < 2; i++) {
		rig_set(END1, faults[i], 6);
		neighbour_send(fixture, 0, joined(sample(SAFE_WRITE), on_wire(numbered(1, i, 9))));
		pause_for(SAMPLE_CYCLE_NS);
		assert_int_equal(read_records(fixture)->count, 1);
		assert_frame_record(fixture->records.at[0], 0, numbered(1, i, 9));
		assert_int_equal(sysfs_number(fixture, "port1/rx_line_errors"), 1);
		assert_int_equal(sysfs_number(fixture, "port1/rx_overruns"), i);
		assert_int_equal(sysfs_number(fixture, "cpt_for"), i);
	}
	assert_int_equal(sysfs_number(fixture, "port1/rx_framing_errors"), 2);
}

/* Keeps port 1's line full of short frames until @end_ns. */
static void babble(struct fixture *fixture, u64 end_ns)
{
	struct bytes flood = NO_BYTES;

	for (u16 i = 0; flood.length < 900; i++)
		flood = joined(flood, on_wire(numbered(1, i, 5)));
	while (saturn_now() < end_ns)
		if (write(fixture->neighbours[0], flood.data, flood.length) < (ssize_t)flood.length)
			pause_for(NSEC_PER_MSEC);
}

/* How long a frame from port 2 takes to reach the link while port 1 is flooded. */
static u64 delay_beside_babble(struct fixture *fixture, u16 number, u64 limit_ns)
{
	u64 sent_ns = saturn_now();

	neighbour_send(fixture, 1, on_wire(numbered(2, number, 8)));
	while (saturn_now() < sent_ns + limit_ns) {
		const struct records *records;

		babble(fixture, saturn_now() + NSEC_PER_MSEC / 2);
		records = read_records(fixture);
		for (size_t i = 0; i < records->count; i++)
			if (records->at[i]->port == 1)
				return records->at[i]->time_ns -
				       rig_last_burst(rig_peer(END2)).start_ns;
	}
	return SATURN_NEVER;
}

/* On one CPU, the other port's work may have to wait for the bytes that are being handled. */
static void a_babbling_neighbour_delays_neither_sync_nor_the_other_port(void **state)
{
	struct saturn_link_config config = sample_config();
	const u64 cycle_ns = 2 * SAMPLE_CYCLE_NS;
	struct fixture *fixture;
	u64 first_ns, worst_ns = 0;

	config.baud = 12000000;
	config.cycle_ms *= 2;
	remake_on_rig(state, SATURN_DCD_OFF, SATURN_DCD_OFF, &config);
	fixture = *state;
	rig_set(END1, "fifo_depth", 4096);
	first_ns = start_cycles(fixture);
	for (u16 cycle = 0; cycle < 10; cycle++) {
		u64 due_ns = first_ns + cycle * cycle_ns;
		u64 delay_ns;

		assert_int_equal(submit(fixture, command(SATURN_OP_BATCH, cycle)), 0);
		babble(fixture, due_ns + cycle_ns / 2);
		read_records(fixture);
		delay_ns = delay_beside_babble(fixture, cycle, cycle_ns / 4);
		assert_in_range(delay_ns, 0, cycle_ns / 10);
		worst_ns = saturn_max(worst_ns, delay_ns);
	}
	assert_true(sysfs_number(fixture, "port1/rx_frames") > 20000);
	assert_int_equal(rig_get(END2, "burst_count"), 10);
	printf("# measured: beside a 12 Mbit/s flood, SYNC at most %llu us late, the other port's frames %llu us\n",
	       expect_punctual(END2, first_ns, cycle_ns) / NSEC_PER_USEC, worst_ns / NSEC_PER_USEC);
}

static void a_controller_that_reads_nothing_delays_nothing(void **state)
{
	struct fixture *fixture = *state;
	u64 first_ns = start_cycles(fixture), cycle = 0;

	for (; !sysfs_number(fixture, "dropped_records"); cycle++) {
		assert_int_equal(submit(fixture, command(SATURN_OP_BATCH, cycle)), 0);
		babble(fixture, first_ns + cycle * SAMPLE_CYCLE_NS + SAMPLE_CYCLE_NS / 2);
		assert_true(cycle < 100);
	}
	assert_int_equal(rig_get(END2, "burst_count"), cycle);
	expect_punctual(END2, first_ns, SAMPLE_CYCLE_NS);
}

static void a_closed_ring_is_no_echo_but_an_echo_on_it_is(void **state)
{
	struct fixture *fixture = *state;

	start_cycles(fixture);
	assert_int_equal(run_cycles(fixture, 10, RING_CLOSED).returned, 3);
	expect_states(fixture, "up", "up");
	rig_set(END2, "echo", 1);
	run_cycles(fixture, 10, RING_CLOSED);
	expect_states(fixture, "up", "echoing");
	rig_set(END2, "echo", 0);
	run_cycles(fixture, 10, RING_CLOSED);
	expect_states(fixture, "up", "up");
}

static void two_loopback_plugs_do_not_pass_for_a_closed_ring(void **state)
{
	struct fixture *fixture = *state;

	rig_set(END1, "echo", 1);
	rig_set(END2, "echo", 1);
	start_cycles(fixture);
	assert_int_equal(run_cycles(fixture, 10, RING_OPEN).returned, 0);
	expect_states(fixture, "echoing", "echoing");
	rig_set(END2, "echo", 0);
	run_cycles(fixture, 10, RING_OPEN);
	expect_states(fixture, "echoing", "up");
}

static void a_repeater_names_an_echo_and_stops_passing_it_on(void **state)
{
	struct fixture *fixture = *state;

	rig_set(END2, "echo", 1);
	for (u8 cyc = 0; cyc < 5; cyc++) {
		pause_for(SAMPLE_CYCLE_NS);
		neighbour_send(fixture, 0, sync_on_wire(OTHER_SID, cyc));
		neighbour_send(fixture, 1, sync_on_wire(OTHER_SID, cyc));
		neighbours_expect(fixture, sync_on_wire(OTHER_SID, cyc));
	}
	expect_states(fixture, "up", "echoing");
	neighbour_send(fixture, 0, sample(GROUP_WRITE));
	neighbour_expect(fixture, 1, sample(GROUP_WRITE));
	neighbours_expect_silence(fixture);
	assert_int_equal(sysfs_number(fixture, "port2/rx_echoed"), 1);
}

/* One cable from port 2 to port 1 is the smallest ring without an active concentrator. */
static int loop_set_up(void **state)
{
	const struct saturn_link_config config = sample_config();
	struct fixture *fixture = test_calloc(1, sizeof(*fixture));

	rig_reset();
	*state = fixture;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		rig_path(port, fixture->paths[port]);
		fixture->neighbours[port] = -1;
	}
	fixture_attach(fixture, &config);
	return 0;
}

static void frames_in_a_ring_of_repeaters_die(void **state)
{
	struct bytes send = command(SATURN_OP_SEND, 0);
	struct fixture *fixture = *state;

	send = with_frame(with_frame(send, bare_sample(SYNC_05)), bare_sample(GROUP_WRITE));
	assert_int_equal(submit(fixture, send), 0);
	pause_for(10 * SAMPLE_CYCLE_NS);
	assert_true(rig_last_burst(0).start_ns < saturn_now() - 8 * SAMPLE_CYCLE_NS);
	assert_int_equal(sysfs_number(fixture, "port1/rx_circulating"), 2);
	assert_int_equal(sysfs_number(fixture, "port2/rx_circulating"), 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		on_rig(a_stalled_port_sends_nothing_late_and_spares_the_other),
		on_rig(a_repeater_does_not_release_an_old_sync),
		on_rig(a_slow_driver_that_takes_little_loses_nothing),
		on_rig(what_a_failing_driver_refuses_is_counted),
		on_rig(a_flagged_byte_spoils_its_frame_only),
		on_rig(a_babbling_neighbour_delays_neither_sync_nor_the_other_port),
		on_rig(a_controller_that_reads_nothing_delays_nothing),
		on_rig(a_closed_ring_is_no_echo_but_an_echo_on_it_is),
		on_rig(two_loopback_plugs_do_not_pass_for_a_closed_ring),
		on_rig(a_repeater_names_an_echo_and_stops_passing_it_on),
		cmocka_unit_test_setup_teardown(frames_in_a_ring_of_repeaters_die, loop_set_up,
						fixture_tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
