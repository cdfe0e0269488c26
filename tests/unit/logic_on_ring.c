// SPDX-License-Identifier: GPL-2.0 OR MIT
/* [Logic] in running concentrators, as the simulated modules see it. */
#include <stdio.h>

#include "tests/support/testbed.h"

#define CYCLE (5 * MS)

/* m1 is a safe input module. A standby, and a safe and a plain output module, follow it. */
static const char rest_of_ring[] =
	"Input=a bit 0.0\nInput=b bit 0.1\nInput=checked safebool 1\n"
	"[Concentrator standby]\nRank=2\nType=CO2\nIID=0xC000000000000002\n"
	"[Module safe]\nType=SO2\nTID=2\nIID=2\nMAC=2\nSID=0x0A0002\nOutputs=0x90:1\n"
	"SyncTimeout=10\nOutputTimeout=10\nOutput=x bit 0.0\n"
	"[Module plain]\nType=SO0\nTID=3\nIID=3\nOutputs=0x90:1\n"
	"SyncTimeout=10\nOutputTimeout=10\nOutput=y bit 0.0\n"
	"[Concentrator third]\nRank=3\nType=CO2\nIID=0xC000000000000003\n"
	"[Logic]\nq = %s\nx = q\ny = q\n";

static struct testbed *ring_with(const char *expression)
{
	char text[sizeof(rest_of_ring) + 64];
	struct saturn_ring *ring;
	struct testbed *bed;

	snprintf(text, sizeof(text), rest_of_ring, expression);
	ring = ring_generate(1, "I", text);
	ring->takeover_cycles = 2;
	bed = testbed_new(ring);
	testbed_power_up(bed, NULL);
	testbed_start(bed, "cab");
	testbed_start(bed, "standby");
	testbed_attach(bed, "third");
	testbed_await_run(bed, 3000 * MS);
	testbed_run_cycles(bed, 100);
	assert_int_equal(station_role(testbed_attach(bed, "standby")), SATURN_STATE_PASSIVE);
	/* From here on, the test acts halfway between two SYNCs. */
	testbed_run(bed, station_status(bed->first)->sync_ns + 3 * CYCLE / 2 - bed->now);
	return bed;
}

static void set_inputs(struct testbed *bed, u8 bits)
{
	saturn_sim_inputs(bed->sim, physical(bed, "m1"))[0] = bits;
}

static void assert_outputs(struct testbed *bed, bool on)
{
	assert_int_equal(saturn_sim_outputs(bed->sim, physical(bed, "safe"))[0], on);
	assert_int_equal(saturn_sim_outputs(bed->sim, physical(bed, "plain"))[0], on);
}

static void assert_outputs_for(struct testbed *bed, bool on, unsigned int cycles)
{
	while (cycles--) {
		testbed_run_cycles(bed, 1);
		assert_outputs(bed, on);
	}
}

/* @how is 0 for the daemon's death, and 1 for the whole PC's. */
static void fail_active(struct testbed *bed, int how)
{
	if (how)
		testbed_power_station(bed->first, false);
	else
		testbed_kill(bed->first);
	bed->first = testbed_attach(bed, "standby");
}

static void end_after_takeover(struct testbed *bed)
{
	assert_int_equal(station_role(bed->first), SATURN_STATE_ACTIVE);
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
}

static void an_input_sampled_at_one_sync_acts_behind_the_next(void **state)
{
	struct testbed *bed = ring_with("a XOR b");
	bool expected = false;
	u64 seed = 1;

	(void)state;
	for (unsigned int cycle = 0; cycle < 500; cycle++) {
		u8 bits = random_below(&seed, 4);

		set_inputs(bed, bits);
		assert_outputs_for(bed, expected, 1);
		expected = bits == 1 || bits == 2;
	}
	testbed_free(bed);
}

static void a_lost_input_never_turns_its_negation_on(void **state)
{
	struct testbed *bed = ring_with("NOT a");

	(void)state;
	assert_outputs(bed, true);
	set_inputs(bed, 1);
	assert_outputs_for(bed, true, 1);
	assert_outputs_for(bed, false, 1);
	saturn_sim_power(bed->sim, physical(bed, "m1"), false);
	assert_outputs_for(bed, false, 50);
	saturn_sim_power(bed->sim, physical(bed, "m1"), true);
	set_inputs(bed, 1);
	assert_outputs_for(bed, false, 100);
	assert_int_equal(count_running(bed), 3);
	testbed_free(bed);
}

static void a_result_is_restrictive_behind_the_sync_after_its_input_is_lost(void **state)
{
	struct testbed *bed = ring_with("NOT a");

	(void)state;
	saturn_sim_power(bed->sim, physical(bed, "m1"), false);
	assert_outputs_for(bed, true, 1);
	assert_outputs_for(bed, false, 20);
	testbed_free(bed);
}

static void only_aa_makes_a_safebool_false(void **state)
{
	struct testbed *bed = ring_with("NOT checked");

	(void)state;
	for (unsigned int byte = 0; byte <= U8_MAX; byte++) {
		saturn_sim_inputs(bed->sim, physical(bed, "m1"))[1] = byte;
		testbed_run_cycles(bed, 2);
		assert_outputs(bed, byte == 0xAA);
	}
	testbed_free(bed);
}

static void a_latch_survives_a_takeover(void **state)
{
	(void)state;
	for (int how = 0; how <= 1; how++) {
		struct testbed *bed = ring_with("RS(a, b)");

		set_inputs(bed, 1);
		assert_outputs_for(bed, false, 1);
		set_inputs(bed, 0);
		assert_outputs_for(bed, true, 10);
		fail_active(bed, how);
		assert_outputs_for(bed, true, 100);
		set_inputs(bed, 2);
		assert_outputs_for(bed, true, 1);
		assert_outputs_for(bed, false, 1);
		end_after_takeover(bed);
	}
}

/* 500 ms are 100 cycles. One more passes until the input is sampled. */
static void timers_run_on_through_a_takeover(void **state)
{
	(void)state;
	for (int run = 0; run < 4; run++) {
		bool delays_on = run & 2;
		struct testbed *bed = ring_with(delays_on ? "TON(a, T#500ms)" : "TOF(a, T#500ms)");

		set_inputs(bed, !delays_on);
		testbed_run_cycles(bed, 5);
		set_inputs(bed, delays_on);
		assert_outputs_for(bed, !delays_on, 30);
		fail_active(bed, run & 1);
		assert_outputs_for(bed, !delays_on, 71);
		assert_outputs_for(bed, delays_on, 10);
		end_after_takeover(bed);
	}
}

static void a_standby_that_missed_the_setting_of_a_latch_is_restrictive(void **state)
{
	struct testbed *bed = ring_with("NOT RS(a, b)");

	(void)state;
	testbed_kill(testbed_attach(bed, "standby"));
	set_inputs(bed, 1);
	testbed_run_cycles(bed, 1);
	set_inputs(bed, 0);
	assert_outputs_for(bed, false, 10);
	testbed_start(bed, "standby");
	assert_outputs_for(bed, false, 200);
	fail_active(bed, 0);
	assert_outputs_for(bed, false, 100);
	set_inputs(bed, 2);
	testbed_run_cycles(bed, 2);
	assert_outputs(bed, true);
	end_after_takeover(bed);
}

/* Under a new leader only the 8 bits of CYC count, by which such a stall may look short. */
static void a_latch_is_not_remembered_through_a_long_stall(void **state)
{
	(void)state;
	for (unsigned int more = 0; more < 256; more += 8) {
		struct testbed *bed = ring_with("RS(a, b)");
		struct station *sleeper = testbed_start(bed, "third");

		testbed_run_cycles(bed, 100);
		set_inputs(bed, 1);
		testbed_run_cycles(bed, 1);
		set_inputs(bed, 0);
		assert_outputs_for(bed, true, 10);
		sleeper->stalled = true;
		testbed_run_cycles(bed, 500 + more);
		fail_active(bed, 0);
		set_inputs(bed, 2);
		testbed_run_cycles(bed, 20);
		set_inputs(bed, 0);
		assert_outputs_for(bed, false, 10);
		sleeper->stalled = false;
		assert_outputs_for(bed, false, 100);
		assert_int_equal(station_role(sleeper), SATURN_STATE_PASSIVE);
		testbed_kill(bed->first);
		bed->first = sleeper;
		assert_outputs_for(bed, false, 50);
		end_after_takeover(bed);
	}
}

static void the_demo_ring_allows_traction_only_with_its_doors_shut(void **state)
{
	enum {
		CLOSED = 1,
		LOCKED = 2,
		STANDSTILL = 4,
		RELEASE = 1,
		TRACTION = 2
	};
	struct testbed *bed = testbed_running(ring_from_file("examples/demo.conf"));
	const u8 *outputs = saturn_sim_outputs(bed->sim, physical(bed, "door-out"));
	u8 *door = saturn_sim_inputs(bed->sim, physical(bed, "door-in"));
	u8 *button = saturn_sim_inputs(bed->sim, physical(bed, "panel"));

	(void)state;
	for (int bits = 0; bits <= (CLOSED | LOCKED | STANDSTILL); bits++) {
		*door = bits;
		testbed_run_cycles(bed, 3);
		assert_int_equal(*outputs, (bits & CLOSED) && (bits & LOCKED) ? TRACTION : 0);
	}
	*button = 1;
	testbed_run_cycles(bed, 3);
	*button = 0;
	testbed_run(bed, 2900 * MS);
	assert_int_equal(*outputs, RELEASE);
	testbed_run(bed, 200 * MS);
	assert_int_equal(*outputs, TRACTION);
	testbed_free(bed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_input_sampled_at_one_sync_acts_behind_the_next),
		cmocka_unit_test(a_lost_input_never_turns_its_negation_on),
		cmocka_unit_test(a_result_is_restrictive_behind_the_sync_after_its_input_is_lost),
		cmocka_unit_test(only_aa_makes_a_safebool_false),
		cmocka_unit_test(a_latch_survives_a_takeover),
		cmocka_unit_test(timers_run_on_through_a_takeover),
		cmocka_unit_test(a_standby_that_missed_the_setting_of_a_latch_is_restrictive),
		cmocka_unit_test(a_latch_is_not_remembered_through_a_long_stall),
		cmocka_unit_test(the_demo_ring_allows_traction_only_with_its_doors_shut),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
