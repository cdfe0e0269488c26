// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Which node is given which slot, and what is never guessed. */
#include "tests/support/stepped_ring.h"

static void exchange_modules(unsigned int first, unsigned int second)
{
	u64 iid = unit(first)->ident.iid;

	unit_replace(unit(first), unit(second)->ident.iid);
	unit_replace(unit(second), iid);
}

static void scan_and_settle(void)
{
	stepped_scan();
	stepped_run(20);
}

static int name(unsigned int number, const struct unit *unit)
{
	u64 iid = unit->ident.iid;

	return discovery_name_node(&ring->d, slot(number), &iid);
}

static void exchanged_modules_are_turned_down_and_hold_no_tid_of_the_file(void **state)
{
	(void)state;
	stepped_power_up("oooooo");
	exchange_modules(2, 3);
	scan_and_settle();
	assert_int_equal(slot(2)->objection.kind, SATURN_FAULT_MISPLACED);
	assert_null(slot(3)->node);
	assert_true(unit(2)->ident.tid > 6 && unit(3)->ident.tid > 6);
}

/* The scan gives m1 its TID, since it is the expected module if the ring is cabled as filed. */
static void a_module_that_is_turned_down_gives_its_tid_back(void **state)
{
	(void)state;
	stepped_power_up("oOOOo");
	for (unsigned int i = 1; i < 3; i++) {
		struct unit moved = ring->units[i];

		ring->units[i] = ring->units[4 - i];
		ring->units[4 - i] = moved;
	}
	stepped_scan();
	assert_true(ring->given[1] > 0);
	stepped_run(4);
	assert_null(slot(1)->node);
	assert_true(unit(1)->ident.tid > 5);
}

static void naming_one_of_two_exchanged_modules_does_not_name_the_other(void **state)
{
	(void)state;
	stepped_power_up("oooooo");
	exchange_modules(2, 3);
	scan_and_settle();
	assert_int_equal(name(2, unit(2)), 0);
	assert_int_equal(slot(2)->ground, BINDING_BY_OPERATOR);
	stepped_run(10);
	assert_null(slot(3)->node);
	assert_int_equal(slot(3)->objection.kind, SATURN_FAULT_AMBIGUOUS);
}

static void an_operator_cannot_name_a_wrong_type_or_unseat_a_module(void **state)
{
	(void)state;
	stepped_power_up("ooio");
	unit_replace(unit(2), NEW_IID);
	unit(2)->ident.type = SATURN_TYPE_SI0;
	scan_and_settle();
	assert_int_equal(slot(2)->objection.kind, SATURN_FAULT_WRONG_TYPE);
	assert_int_equal(name(2, unit(2)), -EMEDIUMTYPE);
	assert_int_equal(name(3, unit(2)), -EALREADY);
	assert_int_equal(name(2, unit(1)), -ENOENT);
}

static void a_safe_module_with_another_mac_is_turned_down(void **state)
{
	(void)state;
	stepped_power_up("oOo");
	unit(2)->ident.mac = NEW_IID;
	scan_and_settle();
	assert_null(slot(2)->node);
	assert_int_equal(slot(2)->objection.kind, SATURN_FAULT_WRONG_MAC);
}

static void two_new_modules_for_one_place_are_both_turned_down(void **state)
{
	(void)state;
	stepped_start("OoO");
	unit_replace(unit(2), NEW_IID);
	unit_insert(2);
	stepped_run(600);
	assert_null(slot(2)->node);
	assert_int_equal(slot(2)->objection.kind, SATURN_FAULT_AMBIGUOUS);
}

static void bypass(unsigned int number)
{
	struct unit *gone = unit(number);

	memmove(gone, gone + 1, (ring->units + ring->unit_count-- - gone) * sizeof(*gone));
}

static void one_new_module_for_two_places_is_turned_down(void **state)
{
	(void)state;
	stepped_power_up("OooO");
	unit_replace(unit(2), NEW_IID);
	bypass(3);
	scan_and_settle();
	assert_null(node_of(unit(2))->slot);
}

static void a_new_module_in_the_place_of_one_that_stands_elsewhere_is_an_intruder(void **state)
{
	(void)state;
	stepped_power_up("OoooO");
	unit_replace(unit(4), unit(2)->ident.iid);
	unit_replace(unit(2), NEW_IID);
	scan_and_settle();
	assert_null(node_of(unit(2))->slot);
}

static void where_either_direction_fits_nothing_is_assigned(void **state)
{
	(void)state;
	stepped_power_up("oooo");
	for (unsigned int number = 1; number <= 4; number++)
		unit_replace(unit(number), NEW_IID + number);
	scan_and_settle();
	assert_int_equal(ring->findings[FINDING_ASSIGNED], 0);
}

static void a_ring_that_closes_one_way_does_not_settle_the_direction(void **state)
{
	(void)state;
	stepped_power_up("oioii");
	bypass(3);
	unit(4)->cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_scan();
	stepped_run(8);
	assert_true(is_assigned(1));
	stepped_forget();
	unit(4)->cut_before = SATURN_SIM_FORWARD;
	stepped_run(4);
	assert_int_equal(ring->findings[FINDING_MATCHED], 1);
	assert_int_equal(ring->d.map.gap, NOWHERE);
	assert_int_equal(ring->d.direction.proof, DIRECTION_UNKNOWN);
}

static void exchanged_plain_modules_do_not_turn_a_settled_direction(void **state)
{
	(void)state;
	stepped_start("oiio");
	for (unsigned int number = 1; number <= 4; number++)
		unit_restart(unit(number));
	exchange_modules(1, 4);
	exchange_modules(2, 3);
	scan_and_settle();
	assert_false(ring->d.direction.reversed);
	assert_null(slot(1)->node);
}

static void macs_turn_a_direction_and_take_back_what_was_assigned(void **state)
{
	(void)state;
	stepped_power_up("oOOoooo");
	unit_replace(unit(1), NEW_IID);
	ring->units[1].cut_before = ring->units[7].cut_before = SATURN_SIM_BOTH_WAYS;
	discovery_note_direction(&ring->d, (struct direction){ DIRECTION_SURE, .reversed = true });
	scan_and_settle();
	assert_ptr_equal(slot(7)->node, node_of(unit(1)));

	ring->units[1].cut_before = 0;
	stepped_run(400);
	assert_false(ring->d.direction.reversed);
	assert_true(is_assigned(3));
	assert_ptr_not_equal(node_of(unit(1))->slot, slot(7));
}

static void no_place_is_counted_past_a_silent_node(void **state)
{
	(void)state;
	stepped_start("OoooO");
	unit(2)->mute = unit(4)->mute = true;
	stepped_run(3);
	slot(3)->node->ident.iid = unit(3)->ident.iid = NEW_IID;
	slot(3)->node->slot = NULL;
	slot(3)->node = NULL;
	discovery_isolate(&ring->d, NULL);
	ring->d.spare_bytes = 100000;
	stepped_run(6);
	assert_true(ring->findings[FINDING_MATCHED] > 0);
	assert_null(slot(3)->node);
}

static void no_place_is_counted_across_the_break_of_an_open_ring(void **state)
{
	(void)state;
	stepped_power_up("OoooO");
	unit_replace(unit(2), NEW_IID);
	unit_replace(unit(4), NEW_IID + 1);
	unit(3)->off = true;
	scan_and_settle();
	assert_true(is_assigned(2) && is_assigned(4));
}

static void a_twin_with_the_same_mac_does_not_unseat_a_module(void **state)
{
	struct unit *twin;

	(void)state;
	stepped_start("oOo");
	twin = unit_insert(1);
	twin->ident.type = unit(2)->ident.type;
	twin->ident.mac = unit(2)->ident.mac;
	stepped_run(20);
	assert_true(is_assigned(2));
	assert_int_equal(ring->findings[FINDING_WITHDRAWN], 0);
}

static void an_isolated_module_is_not_assigned_until_the_isolation_ends(void **state)
{
	(void)state;
	stepped_start("Ooo");
	discovery_isolate(&ring->d, slot(1));
	stepped_run(60);
	assert_non_null(node_of(unit(1)));
	assert_null(slot(1)->node);
	discovery_isolate(&ring->d, NULL);
	stepped_run(4);
	assert_true(is_assigned(1));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stepped_test(exchanged_modules_are_turned_down_and_hold_no_tid_of_the_file),
		stepped_test(a_module_that_is_turned_down_gives_its_tid_back),
		stepped_test(naming_one_of_two_exchanged_modules_does_not_name_the_other),
		stepped_test(an_operator_cannot_name_a_wrong_type_or_unseat_a_module),
		stepped_test(a_safe_module_with_another_mac_is_turned_down),
		stepped_test(two_new_modules_for_one_place_are_both_turned_down),
		stepped_test(one_new_module_for_two_places_is_turned_down),
		stepped_test(a_new_module_in_the_place_of_one_that_stands_elsewhere_is_an_intruder),
		stepped_test(where_either_direction_fits_nothing_is_assigned),
		stepped_test(a_ring_that_closes_one_way_does_not_settle_the_direction),
		stepped_test(exchanged_plain_modules_do_not_turn_a_settled_direction),
		stepped_test(macs_turn_a_direction_and_take_back_what_was_assigned),
		stepped_test(no_place_is_counted_past_a_silent_node),
		stepped_test(no_place_is_counted_across_the_break_of_an_open_ring),
		stepped_test(a_twin_with_the_same_mac_does_not_unseat_a_module),
		stepped_test(an_isolated_module_is_not_assigned_until_the_isolation_ends),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
