// SPDX-License-Identifier: GPL-2.0 OR MIT
/* From power-up to RUN (section 4.1), in virtual time. */
#include "tests/support/testbed.h"

#define DEMO "examples/demo.conf"
#define MIXED_TYPES "IOiObo"

enum setting {
	NEVER,
	ALWAYS,
	MIXED,
	SETTINGS
};

static bool chosen(enum setting setting, u64 *seed)
{
	return setting == MIXED ? random_below(seed, 2) : setting == ALWAYS;
}

static void come_up(unsigned int modules, unsigned int variant)
{
	struct testbed *bed = testbed_new(ring_generate(modules, MIXED_TYPES, ""));
	enum setting copy = variant % SETTINGS;
	enum setting reversed = variant / SETTINGS % SETTINGS;
	unsigned int bits = variant / SETTINGS / SETTINGS;
	u64 seed = variant;

	testbed_power_up(bed, NULL);
	for (unsigned int i = 1; i <= modules; i++) {
		struct saturn_sim_behaviour behaviour = {
			.copy_at_power_up = chosen(copy, &seed),
			.reversed = chosen(reversed, &seed),
			.repeat_all = bits & 1,
			.answer_in_fallback = bits & 2,
		};

		saturn_sim_set_behaviour(bed->sim, i, &behaviour);
	}
	saturn_sim_set_behaviour(bed->sim, 0,
				 &(struct saturn_sim_behaviour){ .reversed = bits & 4 });
	testbed_start(bed, "cab");
	testbed_run(bed, 1000 * MS);
	testbed_await_run(bed, 500 * MS);

	assert_io_flows(bed, seed);
	assert_topology(bed, "ring: closed");
	assert_int_equal(count_fallbacks(bed), 0);
	assert_int_equal(count_lost_inputs(bed), 0);
	assert_int_equal(station_status(bed->first)->rejected_frames, 0);
	testbed_free(bed);
}

/* Copy at power-up, repeating, answers in fallback, and either cabling of anything: 72 in all. */
static void rings_come_up_under_every_reading(void **state)
{
	static const unsigned int sizes[] = { 1, 2, 3, 127, 128 };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		for (unsigned int variant = 0; variant < SETTINGS * SETTINGS * 8; variant++)
			come_up(sizes[i], variant);
}

static void plain_rings_come_up_either_way_round(void **state)
{
	(void)state;
	for (unsigned int variant = 0; variant < 2 * 6; variant++) {
		unsigned int count = 1 + variant / 2;
		/* With equal ends, these two would be their own mirror images. */
		const char *types = count == 2 ? "ob" : count == 3 ? "oob" : "o";
		struct testbed *bed = testbed_new(ring_generate(count, types, ""));

		testbed_power_up(bed, NULL);
		saturn_sim_set_behaviour(bed->sim, 0,
					 &(struct saturn_sim_behaviour){ .reversed = variant % 2 });
		testbed_start(bed, "cab");
		testbed_await_run(bed, 1200 * MS);
		assert_io_flows(bed, variant);
		testbed_free(bed);
	}
}

static void other_wire_settings_come_up(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(
		6, MIXED_TYPES,
		"[Wire]\nFCSReflected=no\nFCSByteOrder=big\nSafetyInit=0\nByteOrder=big\nPreamble=0x55\n"));

	(void)state;
	assert_io_flows(bed, 1);
	assert_int_equal(bed->first->link.counters.port[0][SATURN_RX_NOISE_BYTES], 0);
	testbed_free(bed);
}

static void slow_rings_come_up(void **state)
{
	struct saturn_ring *ring = ring_from_file(DEMO);
	struct testbed *bed;

	(void)state;
	ring->baud = 115200;
	bed = testbed_running(ring);
	assert_io_flows(bed, 1);
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
}

static void sil4_modules_get_both_sids(void **state)
{
	struct saturn_ring *ring = ring_generate(3, "IOo", "");
	struct testbed *bed;

	(void)state;
	ring->agents[0].type = SATURN_TYPE_CO4;
	ring->agents[0].second_sid = 0x0C0001;
	ring->agents[2].type = SATURN_TYPE_SO4;
	ring->agents[2].second_sid = 0x0B0002;
	bed = testbed_running(ring);
	assert_io_flows(bed, 1);
	testbed_free(bed);
}

/* CON-PRO-1240, with the values of the ring file. */
static void modules_hold_their_configuration(void **state)
{
	struct testbed *bed = testbed_running(ring_from_file(DEMO));
	const u8 *door = saturn_sim_registers(bed->sim, physical(bed, "door-out"));
	const u8 *panel = saturn_sim_registers(bed->sim, physical(bed, "panel"));

	(void)state;
	assert_memory_equal(door + 0x13, "\x03\x03\x00\x0A\x55\x14", 6);
	assert_memory_equal(door + 0x1A, "\x0A\x0A\x80\x01", 4);
	assert_int_equal(door[0x25], 0x03);
	assert_int_equal(panel[0x13], 0x04);
	assert_int_equal(panel[0x25], 0x0B);
	assert_memory_equal(panel + 0xA0, "\x0F\x00", 2);
	testbed_free(bed);
}

static void a_second_concentrator_is_transparent(void **state)
{
	struct testbed *bed = testbed_new(ring_from_file("examples/train-128.conf"));
	struct station *repeater;

	(void)state;
	testbed_power_up(bed, NULL);
	testbed_start(bed, "cab-a");
	repeater = testbed_attach(bed, "cab-b");
	testbed_await_run(bed, 1500 * MS);
	testbed_run_cycles(bed, 300);
	assert_io_flows(bed, 1);
	assert_topology(bed, "ring: closed");
	assert_int_equal(count_fallbacks(bed) + count_lost_inputs(bed), 0);
	assert_true(repeater->link.counters.port[0][SATURN_RX_REPEATED] > 300 * 64);
	testbed_free(bed);
}

/* Error 1. */
static void a_ring_open_in_one_place_is_scanned_whole(void **state)
{
	static const char *const expected[] = {
		"ring: open between cab and m1", "ring: open between m1 and m2",
		"ring: open between m2 and m3",	 "ring: open between m3 and m4",
		"ring: open between m4 and cab",
	};

	(void)state;
	for (unsigned int variant = 0; variant < 4 * ARRAY_SIZE(expected); variant++) {
		struct testbed *bed = testbed_new(ring_generate(4, "oOiI", ""));

		testbed_power_up(bed,
				 &(struct saturn_sim_behaviour){ .copy_at_power_up = variant & 1 });
		saturn_sim_set_behaviour(bed->sim, 0,
					 &(struct saturn_sim_behaviour){ .reversed = variant & 2 });
		saturn_sim_cut(bed->sim, variant / 4, SATURN_SIM_BOTH_WAYS);
		testbed_start(bed, "cab");
		testbed_await_run(bed, 1200 * MS);
		assert_io_flows(bed, variant);
		assert_topology(bed, expected[variant / 4]);
		testbed_free(bed);
	}
}

/* Error 2. */
static void modules_between_two_breaks_are_absent_until_one_is_repaired(void **state)
{
	struct testbed *bed = testbed_new(ring_generate(8, "oOob", ""));

	(void)state;
	testbed_power_up(bed, NULL);
	saturn_sim_cut(bed->sim, physical(bed, "m2"), SATURN_SIM_BOTH_WAYS);
	saturn_sim_cut(bed->sim, physical(bed, "m5"), SATURN_SIM_BOTH_WAYS);
	testbed_start(bed, "cab");
	testbed_run(bed, 1300 * MS);
	assert_int_equal(count_running(bed), 5);
	assert_module(bed, "m3", SATURN_STATE_ABSENT, SATURN_FAULT_NOT_FOUND);
	assert_module(bed, "m5", SATURN_STATE_ABSENT, SATURN_FAULT_NOT_FOUND);
	assert_topology(bed, "ring: open between m2 and m3, and between m5 and m6");
	assert_io_flows(bed, 1);

	saturn_sim_repair(bed->sim, physical(bed, "m5"), SATURN_SIM_BOTH_WAYS);
	testbed_await_run(bed, 200 * MS);
	assert_io_flows(bed, 2);
	assert_topology(bed, "ring: open between m2 and m3");
	assert_int_equal(count_lost_inputs(bed), 0);
	testbed_free(bed);
}

static void a_ring_that_is_plugged_in_late_is_scanned(void **state)
{
	struct testbed *bed = testbed_new(ring_generate(6, MIXED_TYPES, ""));

	(void)state;
	testbed_power_up(bed, NULL);
	saturn_sim_cut(bed->sim, physical(bed, "cab"), SATURN_SIM_BOTH_WAYS);
	saturn_sim_cut(bed->sim, physical(bed, "m6"), SATURN_SIM_BOTH_WAYS);
	testbed_start(bed, "cab");
	testbed_run(bed, 3000 * MS);
	assert_module(bed, "m1", SATURN_STATE_ABSENT, SATURN_FAULT_NOT_FOUND);
	assert_topology(bed, "ring: open between cab and m1, and between m6 and cab");
	assert_int_equal(count_events(bed->first, SATURN_EVENT_SCANNED), 1);

	saturn_sim_repair(bed->sim, physical(bed, "cab"), SATURN_SIM_BOTH_WAYS);
	testbed_await_run(bed, 200 * MS);
	assert_io_flows(bed, 1);
	assert_topology(bed, "ring: open between m6 and cab");
	testbed_free(bed);
}

/* Modules keep their TIDs and SIDs, some restart meanwhile, and the file may give other TIDs. */
static void a_restarted_daemon_finds_configured_modules(void **state)
{
	(void)state;
	for (u64 variant = 0; variant < 48; variant++) {
		struct testbed *bed =
			testbed_running(ring_generate(variant < 4 ? 128 : 12, MIXED_TYPES, ""));
		unsigned int last = bed->file->agent_count - 1;
		u64 seed = variant;

		testbed_kill(bed->first);
		for (unsigned int i = 1; i <= last && (variant & 1); i++)
			if (random_below(&seed, 3) == 0)
				saturn_sim_set_behaviour(bed->sim, i,
							 &(struct saturn_sim_behaviour){
								 .copy_at_power_up =
									 random_below(&seed, 2) });
		for (unsigned int i = 1; i <= last && (variant & 2); i++) {
			u8 *other = &bed->file->agents[1 + random_below(&seed, last)].tid;
			u8 tid = *other;

			*other = bed->file->agents[i].tid;
			bed->file->agents[i].tid = tid;
		}
		testbed_start(bed, "cab");
		testbed_await_run(bed, 2000 * MS);
		assert_io_flows(bed, seed);
		assert_topology(bed, "ring: closed");
		testbed_free(bed);
	}
}

static void noise_does_not_stop_a_ring_coming_up(void **state)
{
	(void)state;
	for (u64 seed = 0; seed < 40; seed++) {
		struct testbed *bed = testbed_new(ring_generate(24, "oOobIo", ""));

		testbed_power_up(bed,
				 &(struct saturn_sim_behaviour){ .copy_at_power_up = seed & 1 });
		for (unsigned int cable = 0; cable <= 24; cable++)
			saturn_sim_noise(bed->sim, cable, SATURN_SIM_BOTH_WAYS, 20000,
					 seed * 100 + cable);
		testbed_start(bed, "cab");
		testbed_await_run(bed, 4000 * MS);
		assert_true(saturn_sim_damaged(bed->sim) > 0);
		for (unsigned int cable = 0; cable <= 24; cable++)
			saturn_sim_noise(bed->sim, cable, SATURN_SIM_BOTH_WAYS, 0, 0);
		testbed_run_cycles(bed, 30);
		testbed_await_run(bed, 0);
		assert_io_flows(bed, seed);
		testbed_free(bed);
	}
}

static void refuse_a_start_under_a_borrowed_tid(struct testbed *bed, unsigned int agent)
{
	const u8 *registers = saturn_sim_registers(bed->sim, agent);

	if (registers[SATURN_REG_CONF] & SATURN_CONF_ENR)
		assert_int_equal(registers[SATURN_REG_TID], bed->file->agents[agent].tid);
}

/*
 * The scan gives plain modules with unknown IIDs temporary TIDs, and on a large ring most of those
 * are other modules' own. It takes many cycles to change them all.
 */
static void no_module_starts_while_another_still_has_its_tid(void **state)
{
	struct testbed *bed = testbed_new(ring_generate(128, "b", ""));

	(void)state;
	bed->changed = refuse_a_start_under_a_borrowed_tid;
	/* The first module shows which way round the ring is cabled. */
	for (unsigned int i = 2; i < bed->file->agent_count; i++)
		bed->physical.agents[i].iid += 0x1000;
	testbed_power_up(bed, NULL);
	testbed_start(bed, "cab");
	testbed_await_run(bed, 10 * NSEC_PER_SEC);
	assert_io_flows(bed, 1);
	testbed_free(bed);
}

static void refuse_another_modules_tid(struct testbed *bed, const struct saturn_message *message,
				       u64 time)
{
	(void)time;
	if (!message || message->type != SATURN_FRAME_TID_ASSIGN)
		return;
	for (unsigned int i = 1; i < bed->file->agent_count; i++)
		if (bed->file->agents[i].tid == message->tid)
			assert_int_equal(message->iid, bed->file->agents[i].iid);
}

/* If the scan were cut short, another PC would start that module together with the TID's owner. */
static void on_a_large_ring_no_known_module_borrows_another_modules_tid(void **state)
{
	struct testbed *bed = testbed_new(ring_generate(128, "b", ""));

	(void)state;
	/* So that no module stands where the scan expects it. */
	testbed_remove_physical(bed, "m1");
	testbed_remove_physical(bed, "m128");
	bed->watch = refuse_another_modules_tid;
	testbed_power_up(bed, NULL);
	testbed_start(bed, "cab");
	for (int cycle = 0; !count_events(bed->first, SATURN_EVENT_SCANNED); cycle++) {
		assert_true(cycle < 2000);
		testbed_run_cycles(bed, 1);
	}
	testbed_free(bed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rings_come_up_under_every_reading),
		cmocka_unit_test(plain_rings_come_up_either_way_round),
		cmocka_unit_test(other_wire_settings_come_up),
		cmocka_unit_test(slow_rings_come_up),
		cmocka_unit_test(sil4_modules_get_both_sids),
		cmocka_unit_test(modules_hold_their_configuration),
		cmocka_unit_test(a_second_concentrator_is_transparent),
		cmocka_unit_test(a_ring_open_in_one_place_is_scanned_whole),
		cmocka_unit_test(modules_between_two_breaks_are_absent_until_one_is_repaired),
		cmocka_unit_test(a_ring_that_is_plugged_in_late_is_scanned),
		cmocka_unit_test(a_restarted_daemon_finds_configured_modules),
		cmocka_unit_test(noise_does_not_stop_a_ring_coming_up),
		cmocka_unit_test(no_module_starts_while_another_still_has_its_tid),
		cmocka_unit_test(on_a_large_ring_no_known_module_borrows_another_modules_tid),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
