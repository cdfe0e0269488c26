// SPDX-License-Identifier: GPL-2.0 OR MIT
/* When the map is judged, and how the sweep of TIDs finds modules that ignore 8F. */
#include "tests/support/stepped_ring.h"

#define FOREIGN_TID 0x60

static unsigned int times_asked(u8 first, u8 last)
{
	unsigned int least = U8_MAX;

	for (unsigned int tid = first; tid <= last; tid++)
		least = saturn_min(least, ring->asked[tid]);
	return least;
}

/* m5 and m6 are missing, so that the replacement of m4 has to wait for a sweep. */
static void begin_sweep(void)
{
	stepped_power_up("ooooOO");
	ring->d.spare_bytes = 400;
	unit(5)->off = true;
	ring->units[6].cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_scan();
	stepped_run(40);
	unit_replace(unit(4), NEW_IID);
	stepped_run_until(DISCOVERY_SWEEPING);
	stepped_forget();
}

static void end_sweep(void)
{
	for (unsigned int cycles = 0; !is_assigned(4); cycles++) {
		assert_true(cycles < 300);
		stepped_run(1);
	}
}

static void a_replacement_is_not_counted_into_the_place_of_a_hidden_module(void **state)
{
	(void)state;
	stepped_start("OoooO");
	unit(2)->off = unit(3)->off = true;
	stepped_run(20);
	unit(2)->off = false;
	unit(2)->ident.iid = NEW_IID;
	unit(2)->ident.tid = FOREIGN_TID;
	unit_replace(unit(3), NEW_IID + 1);
	unit(4)->cut_before = SATURN_SIM_BOTH_WAYS;
	for (unsigned int cycle = 0; cycle < 200; cycle++) {
		stepped_run(1);
		assert_true(!slot(2)->node || slot(2)->node != node_of(unit(3)));
	}
	assert_all_assigned();
}

static void while_modules_are_missing_every_tid_is_asked_before_a_plain_one_is_judged(void **state)
{
	(void)state;
	begin_sweep();
	end_sweep();
	assert_true(times_asked(4, 0x7C) >= 1);
}

static void a_sweep_starts_again_if_its_questions_did_not_leave(void **state)
{
	(void)state;
	begin_sweep();
	stepped_run(2);
	ring->loses_batch = true;
	stepped_run(1);
	ring->loses_batch = false;
	end_sweep();
	assert_true(times_asked(5, 0x7C) >= 1);
}

static void a_sweep_starts_again_when_a_module_turns_up(void **state)
{
	(void)state;
	begin_sweep();
	stepped_run(4);
	assert_int_equal(ring->asked[0x10], 1);
	unit_restart(unit(5));
	unit(6)->off = true;
	end_sweep();
	assert_true(ring->asked[0x10] >= 2);
}

/* The module is back, with a TID that the sweep has already asked. */
static void a_sweep_starts_again_when_frames_begin_to_pass_an_empty_place(void **state)
{
	(void)state;
	stepped_start("oooOOo");
	ring->d.spare_bytes = 400;
	unit(5)->off = true;
	unit_replace(unit(2), NEW_IID);
	stepped_run(20);
	while (!is_assigned(2))
		stepped_run(1);
	unit_replace(unit(6), NEW_IID + 1);
	stepped_run_until(DISCOVERY_SWEEPING);
	while (!ring->d.sweep.asked[0x30])
		stepped_run(1);

	unit(5)->off = false;
	unit(5)->ident.tid = 0x20;
	stepped_forget();
	while (!is_assigned(6))
		stepped_run(1);
	assert_true(is_assigned(5));
}

static void a_sweep_waits_for_the_answers_to_its_last_questions(void **state)
{
	struct unit *hidden;

	(void)state;
	stepped_start("oooOO");
	ring->d.spare_bytes = 100000;
	unit(4)->off = true;
	hidden = unit_insert(1);
	hidden->ident.tid = FOREIGN_TID;
	hidden->ident.conf = SATURN_CONF_COPY;
	unit_replace(unit(5), NEW_IID);
	unit(5)->ident.type = SATURN_TYPE_SO0;
	hidden->mute = true;
	stepped_run_until(DISCOVERY_SWEEPING);
	stepped_forget();
	stepped_run(1);
	assert_int_equal(ring->asked[FOREIGN_TID], 1);
	assert_int_equal(ring->findings[FINDING_MATCHED], 0);
	assert_int_equal(node_of(unit(5))->tid, unit(5)->ident.tid);
}

static void on_an_open_ring_a_spare_tid_is_freed_and_asked_too(void **state)
{
	u8 spare;

	(void)state;
	begin_sweep();
	spare = unit(4)->ident.tid;
	unit(4)->ignores_tid = true;
	while (node_of(unit(4))->tid == spare && !is_assigned(4))
		stepped_run(1);
	assert_false(is_assigned(4));
	stepped_run(3);
	assert_false(ring->d.sweep.asked[spare]);
	unit(4)->ignores_tid = false;
	end_sweep();
	assert_true(ring->d.sweep.asked[spare]);
}

static void a_sweep_does_not_end_while_the_ring_keeps_changing(void **state)
{
	(void)state;
	stepped_start("ooOO");
	unit(4)->mute = true;
	stepped_run_until(DISCOVERY_SWEEPING);
	stepped_forget();
	for (unsigned int cycle = 0; cycle < 100; cycle++) {
		unit(2)->cut_before = cycle % 2 ? 0 : SATURN_SIM_FORWARD;
		stepped_run(1);
	}
	assert_int_equal(ring->findings[FINDING_MATCHED], 0);
	assert_true(ring->d.sweep.asked[4]);
}

static void an_empty_place_is_dropped_only_if_frames_pass_it(void **state)
{
	(void)state;
	stepped_start("OoOO");
	unit(2)->off = true;
	stepped_run(100);
	assert_int_equal(ring->d.map.count, 4);

	unit(2)->off = false;
	unit(2)->mute = true;
	ring->units[4].cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_run(100);
	assert_int_equal(ring->d.map.count, 3);
	assert_true(times_asked(5, 0x7C) >= 1);
}

static void nothing_is_judged_before_a_newcomer_has_shown_that_it_repeats(void **state)
{
	(void)state;
	stepped_start("ooo");
	unit_replace(unit(2), NEW_IID);
	unit(2)->ignores_conf = true;
	stepped_run(20);
	assert_int_equal(ring->findings[FINDING_MATCHED], 0);
}

static void nothing_is_judged_in_a_cycle_that_did_not_poll_for_newcomers(void **state)
{
	(void)state;
	stepped_start("ooo");
	discovery_isolate(&ring->d, NULL);
	ring->clock.batch_sent = false;
	discovery_close_cycle(&ring->d, 3);
	ring->clock.batch_sent = true;
	ring->clock.cycle += 2;
	discovery_close_cycle(&ring->d, 3);
	assert_int_equal(ring->findings[FINDING_MATCHED], 0);
	stepped_run(2);
	assert_int_equal(ring->findings[FINDING_MATCHED], 1);
}

static void nothing_is_judged_in_a_cycle_that_brought_a_newcomer(void **state)
{
	(void)state;
	stepped_start("OOO");
	unit_insert(2);
	stepped_run(1);
	discovery_isolate(&ring->d, NULL);
	stepped_run(1);
	assert_int_equal(ring->findings[FINDING_MATCHED], 0);
}

static void a_verdict_ends_when_its_node_falls_silent(void **state)
{
	(void)state;
	stepped_start("ooO");
	unit_replace(unit(2), NEW_IID);
	unit(2)->ident.type = SATURN_TYPE_SI0;
	stepped_run(20);
	assert_int_equal(slot(2)->objection.kind, SATURN_FAULT_WRONG_TYPE);
	unit(2)->off = true;
	stepped_run(6);
	assert_int_equal(slot(2)->objection.kind, SATURN_FAULT_NONE);
}

static void the_map_is_judged_again_when_the_ring_closes(void **state)
{
	(void)state;
	stepped_power_up("oioi");
	unit(3)->cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_scan();
	stepped_run(8);
	assert_int_equal(ring->d.direction.proof, DIRECTION_UNKNOWN);
	unit(3)->cut_before = 0;
	stepped_run(4);
	assert_int_equal(ring->d.direction.proof, DIRECTION_SURE);
}

static void places_are_not_counted_across_a_break(void **state)
{
	(void)state;
	stepped_start("OooO");
	unit(3)->cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_run(4);
	discovery_isolate(&ring->d, NULL);
	stepped_run(2);
	assert_int_equal(ring->d.map.gap, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stepped_test(a_replacement_is_not_counted_into_the_place_of_a_hidden_module),
		stepped_test(
			while_modules_are_missing_every_tid_is_asked_before_a_plain_one_is_judged),
		stepped_test(a_sweep_starts_again_if_its_questions_did_not_leave),
		stepped_test(a_sweep_starts_again_when_a_module_turns_up),
		stepped_test(a_sweep_starts_again_when_frames_begin_to_pass_an_empty_place),
		stepped_test(a_sweep_waits_for_the_answers_to_its_last_questions),
		stepped_test(on_an_open_ring_a_spare_tid_is_freed_and_asked_too),
		stepped_test(a_sweep_does_not_end_while_the_ring_keeps_changing),
		stepped_test(an_empty_place_is_dropped_only_if_frames_pass_it),
		stepped_test(nothing_is_judged_before_a_newcomer_has_shown_that_it_repeats),
		stepped_test(nothing_is_judged_in_a_cycle_that_did_not_poll_for_newcomers),
		stepped_test(nothing_is_judged_in_a_cycle_that_brought_a_newcomer),
		stepped_test(a_verdict_ends_when_its_node_falls_silent),
		stepped_test(the_map_is_judged_again_when_the_ring_closes),
		stepped_test(places_are_not_counted_across_a_break),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
