// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Rare coincidences on a whole ring that could keep it from running, and how long each may last. */
#include "tests/support/testbed.h"
#include "traffic/load.h"

#define CYCLE (5 * MS)

/* As if some other concentrator had sent it. */
static void send_conf(struct testbed *bed, u8 tid, u8 conf)
{
	struct saturn_message write = { .address = tid,
					.type = SATURN_FRAME_PLAIN_REQUEST,
					.source = SATURN_TID_CONCENTRATORS,
					.first_register = SATURN_REG_CONF,
					.length = 1,
					.data = &conf };

	testbed_send(bed->first, 0, &write);
}

/* Supervision alone would take up to 140 cycles. */
static void a_running_module_that_another_pc_has_stopped_repeats_again_soon(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(6, "oO", ""));

	(void)state;
	for (int round = 0; round < 4; round++) {
		send_conf(bed, 3, SATURN_CONF_ENR);
		testbed_run_cycles(bed, 1);
		assert_false(saturn_sim_registers(bed->sim, 3)[SATURN_REG_CONF] & SATURN_CONF_COPY);
		testbed_run_cycles(bed, 40);
		assert_topology(bed, "ring: closed");
	}
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
}

/* Makes it yield to one SYNC of c1, and returns the cycles until it is active again. */
static unsigned int cycles_after_collision(struct testbed *bed)
{
	unsigned int cycles = 0;

	testbed_run_cycles(bed, 3);
	testbed_inject(bed->first, 0,
		       &(struct saturn_message){ .address = SATURN_TID_ALL,
						 .type = SATURN_FRAME_SYNC,
						 .source = saturn_rank_sid(1) });
	do
		testbed_run_cycles(bed, 1);
	while (++cycles < 1000 && station_role(bed->first) != SATURN_STATE_ACTIVE);
	return cycles;
}

static struct testbed *second_rank_alone(void)
{
	struct testbed *bed = testbed_new(ring_redundant(2, "TakeoverCycles=2\n", 100, 100));

	testbed_power_up(bed, NULL);
	testbed_start(bed, "c2");
	return bed;
}

static void after_two_collisions_in_a_row_the_worse_rank_waits_longer(void **state)
{
	struct testbed *bed = second_rank_alone();

	(void)state;
	testbed_await_run(bed, 3000 * MS);
	testbed_run_cycles(bed, 20);
	assert_in_range(cycles_after_collision(bed), 4, 6);
	assert_in_range(cycles_after_collision(bed), 4, 6);
	assert_in_range(cycles_after_collision(bed), 4 + 16, 6 + 16);
	testbed_free(bed);
}

static void a_worse_rank_that_yields_in_its_scan_waits_for_the_others_scan(void **state)
{
	struct testbed *bed = second_rank_alone();

	(void)state;
	saturn_sim_power(bed->sim, physical(bed, "m1"), false);
	testbed_run(bed, 2000 * MS);
	assert_in_range(cycles_after_collision(bed), 4 + 16, 30);
	testbed_free(bed);
}

static struct {
	struct saturn_message message;
	u8 data[U8_MAX];
} withheld;

static bool withhold_settings(struct testbed *bed, struct saturn_message *message)
{
	(void)bed;
	if (message->com != SATURN_COM_READ_ANSWER || message->first_register != SATURN_REG_TCYC)
		return true;
	withheld.message = *message;
	withheld.message.data = memcpy(withheld.data, message->data, message->length);
	return false;
}

static void a_plain_module_starts_though_its_long_answers_take_over_a_cycle(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(3, "IoI", ""));

	(void)state;
	bed->filter = withhold_settings;
	saturn_sim_replace(bed->sim, 2, bed->file->agents[2].iid, bed->file->agents[2].type);
	testbed_run(bed, station_status(bed->first)->sync_ns + CYCLE * 3 / 2 - bed->now);
	for (int cycle = 0; cycle < 20; cycle++) {
		struct saturn_message late = withheld.message;

		withheld.message.length = 0;
		testbed_run_cycles(bed, 1);
		if (late.length)
			testbed_inject(bed->first, 0, &late);
	}
	assert_module(bed, "m2", SATURN_STATE_RUN, SATURN_FAULT_NONE);
	testbed_free(bed);
}

static void on_a_full_wire_the_room_for_outputs_helps_to_start_their_modules(void **state)
{
	struct saturn_ring *ring = ring_generate(24, "O", "");
	struct testbed *bed;

	(void)state;
	for (unsigned int i = 1; i < ring->agent_count; i++)
		ring->agents[i].outputs.length = 100;
	ring->baud = saturn_needed_bytes(ring) * SATURN_BITS_PER_BYTE * 1000 / ring->cycle_ms + 1;
	bed = testbed_new(ring);
	testbed_power_up(bed, &(struct saturn_sim_behaviour){ .response_ns = 1000 });
	testbed_start(bed, "cab");
	while (!count_events(bed->first, SATURN_EVENT_SCANNED))
		testbed_run_cycles(bed, 1);
	testbed_await_run(bed, 35 * CYCLE);
	testbed_free(bed);
}

/*
 * Only opening the ring shows a place, and on an open ring nothing reaches the modules behind the
 * opening. m2 has a TID from elsewhere, so it repeats until it is told to stop.
 */
static unsigned int fallbacks_behind_a_measurement(unsigned int timeout)
{
	struct saturn_ring *ring = ring_generate(4, "OOOo", "");
	struct testbed *bed;
	unsigned int fallbacks;

	for (unsigned int i = 3; i < ring->agent_count; i++)
		ring->agents[i].sync_timeout = ring->agents[i].output_timeout = timeout;
	bed = testbed_running(ring);
	saturn_sim_cut(bed->sim, 4, SATURN_SIM_BOTH_WAYS);
	testbed_run_cycles(bed, 5);
	testbed_send(bed->first, 1,
		     &(struct saturn_message){ .address = SATURN_TID_ALL,
					       .type = SATURN_FRAME_TID_ASSIGN,
					       .source = SATURN_TID_CONCENTRATORS,
					       .iid = ring->agents[2].iid,
					       .tid = 0x20 });
	testbed_run_cycles(bed, 300);
	testbed_await_run(bed, 0);
	fallbacks = saturn_sim_status(bed->sim, 3).fallbacks +
		    saturn_sim_status(bed->sim, 4).fallbacks;
	testbed_free(bed);
	return fallbacks;
}

static void measuring_on_an_open_ring_cuts_those_behind_off_for_a_few_cycles(void **state)
{
	(void)state;
	assert_int_equal(fallbacks_behind_a_measurement(2), 2);
	assert_int_equal(fallbacks_behind_a_measurement(6), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_running_module_that_another_pc_has_stopped_repeats_again_soon),
		cmocka_unit_test(after_two_collisions_in_a_row_the_worse_rank_waits_longer),
		cmocka_unit_test(a_worse_rank_that_yields_in_its_scan_waits_for_the_others_scan),
		cmocka_unit_test(a_plain_module_starts_though_its_long_answers_take_over_a_cycle),
		cmocka_unit_test(on_a_full_wire_the_room_for_outputs_helps_to_start_their_modules),
		cmocka_unit_test(measuring_on_an_open_ring_cuts_those_behind_off_for_a_few_cycles),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
