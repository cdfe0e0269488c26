// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Measuring a place again: when it is done, what spoils it, and what it proves. */
#include "tests/support/stepped_ring.h"

static void unmeasure(unsigned int number)
{
	struct node *node = node_of(unit(number));

	slot(number)->node = NULL;
	node->slot = NULL;
	node->judged = false;
	node->order = ORDER_UNMEASURED;
}

/* Runs up to the moment at which the order to stop repeating has been sent to module @number. */
static void begin_measuring(unsigned int number)
{
	unmeasure(number);
	stepped_run_until(DISCOVERY_MEASURING);
	assert_ptr_equal(ring->d.measurement.node, node_of(unit(number)));
	stepped_run(1);
}

static bool measurement_succeeds(unsigned int number)
{
	while (ring->d.state == DISCOVERY_MEASURING)
		stepped_run(1);
	return node_of(unit(number)) && node_is_measured(node_of(unit(number)));
}

static void open_ring(void)
{
	ring->units[ring->unit_count].cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_run(4);
}

/* As noise can leave it. Positions count from port 1. */
static void exchange_on_map(unsigned int first, unsigned int second)
{
	struct node **order = ring->d.map.order, *node = order[first];

	order[first] = order[second];
	order[second] = node;
}

static void a_measurement_puts_a_node_in_its_true_place(void **state)
{
	(void)state;
	stepped_start("ooooo");
	exchange_on_map(1, 3);
	exchange_on_map(1, 2);
	begin_measuring(2);
	assert_true(measurement_succeeds(2));
	assert_ptr_equal(ring->d.map.order[3], node_of(unit(2)));
}

static void a_node_that_falls_silent_on_a_closed_ring_spoils_it(void **state)
{
	(void)state;
	stepped_start("oooo");
	begin_measuring(2);
	unit(4)->mute = true;
	assert_false(measurement_succeeds(2));
}

static void a_node_that_comes_back_spoils_it(void **state)
{
	(void)state;
	stepped_start("ooooO");
	unit(5)->off = true;
	stepped_run(4);
	begin_measuring(2);
	unit(5)->off = false;
	assert_false(measurement_succeeds(2));
}

static void a_newcomer_spoils_it(void **state)
{
	(void)state;
	stepped_start("oooo");
	begin_measuring(2);
	discovery_take_ident(&ring->d, &(struct saturn_record){ 0 },
			     &(struct module_ident){ .iid = NEW_IID,
						     .tid = SATURN_TID_UNASSIGNED });
	assert_false(measurement_succeeds(2));
}

static void sync_that_comes_back_on_a_ring_that_seemed_open_spoils_it(void **state)
{
	(void)state;
	stepped_start("oooo");
	ring->hides_sync = true;
	stepped_run(4);
	unit(2)->ignores_conf = true;
	begin_measuring(2);
	ring->hides_sync = false;
	stepped_run(3);
	assert_int_not_equal(ring->d.state, DISCOVERY_MEASURING);
}

static void it_is_given_up_if_the_node_never_stops(void **state)
{
	(void)state;
	stepped_start("oooo");
	unit(2)->ignores_conf = true;
	begin_measuring(2);
	stepped_run_until(DISCOVERY_MATCHING);
	assert_false(node_is_measured(node_of(unit(2))));
}

static void none_starts_past_a_one_way_break(void **state)
{
	(void)state;
	stepped_start("oooo");
	unit(3)->cut_before = SATURN_SIM_FORWARD;
	stepped_run(4);
	unmeasure(2);
	stepped_run(50);
	assert_int_equal(ring->measurements, 0);
}

static void none_starts_while_frames_pass_a_silent_node(void **state)
{
	(void)state;
	stepped_start("oooo");
	unit(4)->mute = true;
	stepped_run(3);
	unmeasure(2);
	stepped_run(10);
	assert_int_equal(ring->measurements, 0);
}

static void none_starts_while_the_ring_keeps_changing(void **state)
{
	(void)state;
	stepped_start("oooo");
	for (unsigned int cycle = 0; cycle < 20; cycle++) {
		ring->hides_sync = cycle % 2 == 0;
		stepped_run(1);
		if (cycle == 0)
			unmeasure(2);
	}
	assert_int_equal(ring->measurements, 0);
}

static void on_an_open_ring_the_node_behind_confirms_the_order(void **state)
{
	(void)state;
	stepped_start("oooo");
	open_ring();
	begin_measuring(2);
	assert_true(measurement_succeeds(2));
	stepped_run_until(DISCOVERY_MEASURING);
	assert_ptr_equal(ring->d.measurement.node, node_of(unit(3)));
	assert_false(is_assigned(2));
	stepped_run(30);
	assert_int_equal(ring->measurements, 2);
	assert_all_assigned();
}

/* Noise silences m2 while m1 is measured, so that m2 seems to lie behind m3, which confirms m1. */
static void a_node_that_the_confirmation_moves_is_confirmed_too(void **state)
{
	(void)state;
	stepped_start("oooo");
	open_ring();
	exchange_on_map(1, 2);
	begin_measuring(1);
	assert_true(measurement_succeeds(1));
	stepped_run_until(DISCOVERY_MEASURING);
	assert_true(measurement_succeeds(3));
	assert_false(node_is_measured(node_of(unit(2))));
}

static void on_a_tight_ring_it_gets_all_the_spare_time(void **state)
{
	(void)state;
	stepped_start("oooo");
	begin_measuring(2);
	assert_int_equal(discovery_begin_turn(&ring->d, node_of(unit(4))), TURN_TO_ASK);
	ring->d.supervision_period = 16;
	assert_int_equal(discovery_begin_turn(&ring->d, node_of(unit(4))), TURN_PASS);
}

static void standbys_are_asked_for_grace_on_an_open_ring_only(void **state)
{
	(void)state;
	stepped_build(ring_redundant(2, "", 10, 10), "c1");
	stepped_scan();
	stepped_run(8);
	begin_measuring(2);
	stepped_run(20);
	assert_int_equal(ring->graces, 0);
	open_ring();
	begin_measuring(2);
	assert_true(ring->graces > 0);
}

static void a_module_that_is_turned_down_gets_three_second_opinions(void **state)
{
	(void)state;
	stepped_start("OOO");
	unit_insert(2);
	stepped_run(60);
	assert_int_equal(ring->measurements, 1);
	stepped_run(1000);
	assert_int_equal(ring->measurements, 3);
}

static void a_change_of_the_ring_allows_two_more(void **state)
{
	(void)state;
	stepped_start("OOO");
	unit_insert(2);
	stepped_run(500);
	stepped_forget();
	open_ring();
	ring->units[ring->unit_count].cut_before = 0;
	stepped_run(1000);
	assert_int_equal(ring->measurements, 2);
}

static void on_an_open_ring_a_mere_intruder_cuts_nobody_off(void **state)
{
	(void)state;
	stepped_start("OOO");
	unit(3)->cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_run(4);
	unit_insert(3)->cut_before = 0;
	stepped_run(500);
	assert_non_null(map_find(&ring->d.map, INTRUDER_IID));
	assert_int_equal(ring->measurements, 0);
}

/* m1 is a new module, and noise has put it between the two safe ones. */
static void misplace_replacement(void)
{
	unit_replace(unit(1), NEW_IID);
	while (!node_of(unit(1)))
		stepped_run(1);
	exchange_on_map(2, 3);
	node_of(unit(1))->order = ORDER_MEASURED;
}

static void on_an_open_ring_an_intruder_that_completes_the_count_is_measured_again(void **state)
{
	(void)state;
	stepped_start("oOOO");
	unit(2)->cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_run(4);
	misplace_replacement();
	stepped_run(200);
	assert_all_assigned();
	assert_true(ring->events[SATURN_EVENT_INTRUDER] > 0);
}

static void misorder_safe_modules(void)
{
	exchange_on_map(0, 1);
	unit_replace(unit(1), NEW_IID);
	stepped_run(600);
}

static void if_its_own_place_holds_the_others_are_measured(void **state)
{
	(void)state;
	stepped_start("oOOI");
	misorder_safe_modules();
	assert_all_assigned();
	assert_true(ring->measurements > 2);
}

static void on_an_open_ring_they_are_measured_if_their_order_contradicts_the_file(void **state)
{
	(void)state;
	stepped_start("oOOI");
	unit(1)->cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_run(4);
	misorder_safe_modules();
	assert_all_assigned();
	assert_true(ring->measurements > 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stepped_test(a_measurement_puts_a_node_in_its_true_place),
		stepped_test(a_node_that_falls_silent_on_a_closed_ring_spoils_it),
		stepped_test(a_node_that_comes_back_spoils_it),
		stepped_test(a_newcomer_spoils_it),
		stepped_test(sync_that_comes_back_on_a_ring_that_seemed_open_spoils_it),
		stepped_test(it_is_given_up_if_the_node_never_stops),
		stepped_test(none_starts_past_a_one_way_break),
		stepped_test(none_starts_while_frames_pass_a_silent_node),
		stepped_test(none_starts_while_the_ring_keeps_changing),
		stepped_test(on_an_open_ring_the_node_behind_confirms_the_order),
		stepped_test(a_node_that_the_confirmation_moves_is_confirmed_too),
		stepped_test(on_a_tight_ring_it_gets_all_the_spare_time),
		stepped_test(standbys_are_asked_for_grace_on_an_open_ring_only),
		stepped_test(a_module_that_is_turned_down_gets_three_second_opinions),
		stepped_test(a_change_of_the_ring_allows_two_more),
		stepped_test(on_an_open_ring_a_mere_intruder_cuts_nobody_off),
		stepped_test(
			on_an_open_ring_an_intruder_that_completes_the_count_is_measured_again),
		stepped_test(if_its_own_place_holds_the_others_are_measured),
		stepped_test(on_an_open_ring_they_are_measured_if_their_order_contradicts_the_file),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
