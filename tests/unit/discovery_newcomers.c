// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Modules that turn up on a running ring: how each is placed, and given its TID. */
#include "tests/support/stepped_ring.h"

static void run_until_placed(const struct unit *unit)
{
	for (unsigned int cycles = 0; !node_of(unit) || !node_is_new(node_of(unit)); cycles++) {
		assert_true(cycles < 300);
		stepped_run(1);
	}
}

/* It still has its spare TID then. */
static void restart_until_assigned(unsigned int number)
{
	unit_restart(unit(number));
	run_until_placed(unit(number));
	stepped_run_until(DISCOVERY_WATCHING);
	assert_true(is_assigned(number));
}

/* As if another concentrator had started it. */
static void give_foreign_tid(struct unit *unit, u8 tid)
{
	unit->off = false;
	unit->ident.tid = tid;
	unit->ident.conf = SATURN_CONF_COPY;
}

static void a_module_that_has_restarted_loses_its_slot_at_once(void **state)
{
	(void)state;
	stepped_start("oooo");
	unit_restart(unit(2));
	stepped_run(1);
	assert_null(slot(2)->node);
	stepped_run(8);
	assert_all_assigned();
	assert_int_equal(ring->measurements, 0);
}

static void a_plain_newcomer_has_a_spare_tid_and_the_cycle_time_until_it_is_judged(void **state)
{
	(void)state;
	stepped_start("oooo");
	unit_replace(unit(2), NEW_IID);
	run_until_placed(unit(2));
	assert_true(unit(2)->ident.tid > 4);
	assert_int_equal(unit(2)->ident.cycle_ms, 5);
	assert_null(node_of(unit(2))->slot);
}

static void spare_tids_take_turns(void **state)
{
	u8 first;

	(void)state;
	stepped_start("oooo");
	unit_restart(unit(2));
	run_until_placed(unit(2));
	first = unit(2)->ident.tid;
	stepped_run(8);
	unit_restart(unit(2));
	run_until_placed(unit(2));
	assert_int_not_equal(unit(2)->ident.tid, first);
}

static void a_newcomer_is_placed_only_when_every_node_has_shown_its_side(void **state)
{
	(void)state;
	stepped_start("Oooooo");
	unit_restart(unit(1));
	stepped_run(1);
	unit(2)->mute = true;
	stepped_run(2);
	assert_null(node_of(unit(1)));
	unit(2)->mute = false;
	stepped_run(8);
	assert_all_assigned();
}

static void a_node_that_holds_up_a_newcomer_is_asked_before_all_else(void **state)
{
	(void)state;
	stepped_start("Oooo");
	unit_restart(unit(1));
	stepped_run(1);
	ring->clock.cycle += 3;
	assert_int_equal(discovery_begin_turn(&ring->d, node_of(unit(2))), TURN_TO_ASK);
}

static void a_place_that_was_found_beside_a_silent_node_is_measured_again(void **state)
{
	(void)state;
	stepped_start("ooooo");
	unit(4)->mute = true;
	unit_replace(unit(2), NEW_IID);
	run_until_placed(unit(2));
	assert_false(node_is_measured(node_of(unit(2))));
	unit(4)->mute = false;
	stepped_run_until(DISCOVERY_MEASURING);
	assert_false(is_assigned(2));
	stepped_run(12);
	assert_all_assigned();
}

static void two_newcomers_side_by_side_do_not_measure_each_other(void **state)
{
	(void)state;
	stepped_start("oooo");
	unit_restart(unit_insert(3));
	ring->units[2].off = true;
	unit_insert(3)->ident.iid = NEW_IID;
	ring->units[2].off = false;
	run_until_placed(&ring->units[2]);
	assert_false(node_is_measured(node_of(&ring->units[2])) &&
		     node_is_measured(node_of(&ring->units[3])));
}

static void a_newcomer_does_not_take_the_place_of_an_intruder_that_noise_has_silenced(void **state)
{
	struct unit *intruder;

	(void)state;
	stepped_start("OOO");
	intruder = unit_insert(2);
	stepped_run(20);
	intruder->mute = true;
	unit_insert(2)->ident.iid = NEW_IID;
	run_until_placed(intruder + 1);
	assert_non_null(node_of(intruder));
}

static void a_newcomer_with_another_modules_tid_is_stopped_under_a_spare_one(void **state)
{
	struct unit *twin;

	(void)state;
	stepped_start("oooo");
	twin = unit_insert(4);
	give_foreign_tid(twin, 1);
	run_until_placed(twin);
	assert_int_equal(ring->stopped[1], 0);
	assert_int_equal(ring->events[SATURN_EVENT_DUPLICATE_TID], 1);
	assert_int_equal(ring->graces, 0);
}

static void count_stopped_units(struct stepped_ring *r, const struct saturn_message *frame)
{
	unsigned int stopped = 0;

	(void)frame;
	for (unsigned int i = 0; i < r->unit_count; i++)
		stopped += !ident_repeats(&r->units[i].ident);
	r->hook_state = saturn_max(r->hook_state, stopped);
}

static void the_ring_is_never_opened_in_two_places(void **state)
{
	static const u8 shared_tids[] = { 3, 0x60 };

	(void)state;
	stepped_start("OOOOO");
	ring->hook = count_stopped_units;
	for (size_t i = 0; i < ARRAY_SIZE(shared_tids); i++) {
		give_foreign_tid(unit(2), shared_tids[i]);
		give_foreign_tid(unit(4), shared_tids[i]);
		stepped_run(300);
		assert_all_assigned();
		assert_int_equal(ring->hook_state, 1);
	}
}

static void a_module_that_never_takes_its_tid_holds_up_no_other(void **state)
{
	(void)state;
	stepped_start("OOOOO");
	unit_restart(unit(1));
	unit(1)->ignores_tid = true;
	stepped_run(30);
	assert_true(ring->d.watch.news_cycle + 20 < ring->clock.cycle);
	give_foreign_tid(unit(4), 3);
	stepped_run(3);
	assert_null(slot(4)->node);
	stepped_run(400);
	assert_true(is_assigned(4));
}

static void standbys_are_asked_for_grace_before_an_open_ring_is_opened_again(void **state)
{
	(void)state;
	stepped_build(ring_redundant(2, "", 10, 10), "c1");
	unit(4)->cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_scan();
	stepped_run(8);
	give_foreign_tid(unit(1), 2);
	unit(2)->ident.conf = SATURN_CONF_COPY;
	run_until_placed(unit(1));
	assert_true(ring->graces > 0);
}

static void a_module_that_was_moved_unheard_is_not_given_the_tid_of_its_old_place(void **state)
{
	(void)state;
	stepped_start("oooo");
	restart_until_assigned(2);
	assert_int_not_equal(unit(2)->ident.tid, 2);

	/* The PC stalls before it has sent TID 2, and the module is moved meanwhile. */
	stepped_forget();
	ring->clock.cycle += 50;
	unit_restart(unit(2));
	unit(2)->mute = true;
	stepped_run(1);
	assert_int_equal(ring->given[2], 0);
	unit(2)->mute = false;
	stepped_run(20);
	assert_all_assigned();
}

static void a_module_that_waited_for_its_tid_is_asked_under_the_old_one_first(void **state)
{
	(void)state;
	stepped_start("oooo");
	restart_until_assigned(2);
	stepped_forget();
	ring->clock.cycle += 50;
	stepped_run(2);
	assert_all_assigned();
	assert_int_equal(ring->findings[FINDING_WITHDRAWN], 0);
}

static void a_node_that_was_not_heard_for_long_gets_no_tid_with_its_conf(void **state)
{
	(void)state;
	stepped_start("oooo");
	unit(2)->ident.conf = 0;
	stepped_run(1);
	ring->clock.cycle += 50;
	stepped_run(1);
	assert_int_equal(ring->given[2], 0);
	assert_true(ident_repeats(&unit(2)->ident));
}

static void a_running_module_that_is_told_to_repeat_keeps_running(void **state)
{
	(void)state;
	stepped_start("oooo");
	slot_set_activity(slot(2), SLOT_RUNNING);
	unit(2)->ident.conf = SATURN_CONF_ENR;
	stepped_run(3);
	assert_int_equal(unit(2)->ident.conf, SATURN_CONF_ENR | SATURN_CONF_COPY);
}

static void an_intruder_that_runs_is_stopped(void **state)
{
	struct unit *intruder;

	(void)state;
	stepped_start("oOo");
	intruder = unit_insert(2);
	intruder->ident.type = SATURN_TYPE_SI0;
	stepped_run_until(DISCOVERY_MEASURING);
	stepped_run(8);
	intruder->ident.conf |= SATURN_CONF_ENR;
	stepped_run(3);
	assert_int_equal(intruder->ident.conf, SATURN_CONF_COPY);
}

static void give_m3_another_tid(struct stepped_ring *r, const struct saturn_message *frame)
{
	if (frame->com == SATURN_COM_READ && frame->address == 1)
		discovery_take_ident(&r->d, &(struct saturn_record){ 0 },
				     &(struct module_ident){ .iid = unit(3)->ident.iid,
							     .tid = 0x55 });
}

static void a_worse_rank_lets_another_pc_give_a_module_its_tid(void **state)
{
	(void)state;
	stepped_build(ring_redundant(2, "", 10, 10), "c2");
	stepped_scan();
	stepped_run(8);
	unit_restart(unit(3));
	unit(3)->ignores_tid = true;
	run_until_placed(unit(3));
	give_m3_another_tid(ring, &(struct saturn_message){ .com = SATURN_COM_READ, .address = 1 });
	stepped_forget();
	stepped_run(3);
	assert_int_equal(ring->given[3], 0);
}

static void a_module_whose_type_changes_loses_its_slot(void **state)
{
	(void)state;
	stepped_start("ooo");
	unit(2)->ident.type = SATURN_TYPE_SI0;
	stepped_run(1);
	assert_null(slot(2)->node);
	stepped_run(2);
	assert_int_equal(slot(2)->objection.kind, SATURN_FAULT_WRONG_TYPE);
}

static void the_neighbours_of_an_isolated_module_stop_even_if_they_are_not_heard(void **state)
{
	(void)state;
	stepped_start("ooooo");
	unit(2)->mute = true;
	stepped_run(4);
	discovery_isolate(&ring->d, slot(3));
	stepped_run(1);
	assert_false(ident_repeats(&unit(2)->ident));
	assert_false(ident_repeats(&unit(4)->ident));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stepped_test(a_module_that_has_restarted_loses_its_slot_at_once),
		stepped_test(
			a_plain_newcomer_has_a_spare_tid_and_the_cycle_time_until_it_is_judged),
		stepped_test(spare_tids_take_turns),
		stepped_test(a_newcomer_is_placed_only_when_every_node_has_shown_its_side),
		stepped_test(a_node_that_holds_up_a_newcomer_is_asked_before_all_else),
		stepped_test(a_place_that_was_found_beside_a_silent_node_is_measured_again),
		stepped_test(two_newcomers_side_by_side_do_not_measure_each_other),
		stepped_test(
			a_newcomer_does_not_take_the_place_of_an_intruder_that_noise_has_silenced),
		stepped_test(a_newcomer_with_another_modules_tid_is_stopped_under_a_spare_one),
		stepped_test(the_ring_is_never_opened_in_two_places),
		stepped_test(a_module_that_never_takes_its_tid_holds_up_no_other),
		stepped_test(standbys_are_asked_for_grace_before_an_open_ring_is_opened_again),
		stepped_test(a_module_that_was_moved_unheard_is_not_given_the_tid_of_its_old_place),
		stepped_test(a_module_that_waited_for_its_tid_is_asked_under_the_old_one_first),
		stepped_test(a_node_that_was_not_heard_for_long_gets_no_tid_with_its_conf),
		stepped_test(a_running_module_that_is_told_to_repeat_keeps_running),
		stepped_test(an_intruder_that_runs_is_stopped),
		stepped_test(a_worse_rank_lets_another_pc_give_a_module_its_tid),
		stepped_test(a_module_whose_type_changes_loses_its_slot),
		stepped_test(the_neighbours_of_an_isolated_module_stop_even_if_they_are_not_heard),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
