// SPDX-License-Identifier: GPL-2.0 OR MIT
/* After a takeover: which modules are taken to be the ones that the ring file has. */
#include "tests/support/stepped_ring.h"

/* The predecessor has configured every module. */
static void take_over(const char *types)
{
	stepped_start(types);
	for (unsigned int i = 0; i < ring->unit_count; i++) {
		ring->units[i].ident.cycle_ms = 5;
		ring->units[i].ident.answer_size = 2;
	}
	discovery_assume_map(&ring->d);
}

static void assert_not_inherited(unsigned int number)
{
	stepped_run(1);
	assert_null(slot(number)->node);
	assert_int_equal(slot(number)->ground, BINDING_NONE);
}

/* Section 2.3.9 */
static void each_inherited_module_is_given_its_tid_once_more(void **state)
{
	(void)state;
	take_over("oOo");
	assert_int_equal(slot(1)->ground, BINDING_NONE);
	stepped_run(10);
	for (unsigned int number = 1; number <= 3; number++)
		assert_int_equal(ring->given[number], 1);
	assert_int_equal(slot(1)->ground, BINDING_INHERITED);
	assert_int_equal(slot(2)->ground, BINDING_BY_MAC);
	assert_int_equal(ring->findings[FINDING_WITHDRAWN], 0);
}

static void that_tid_waits_if_the_module_may_have_been_moved(void **state)
{
	(void)state;
	take_over("oOo");
	stepped_run(1);
	ring->clock.cycle += 50;
	stepped_run(1);
	assert_int_equal(ring->given[1], 0);
}

static void a_module_that_was_never_identified_gets_no_tid(void **state)
{
	(void)state;
	take_over("ooo");
	slot(1)->node->heard.cycle = ring->clock.cycle;
	discovery_isolate(&ring->d, slot(2));
	stepped_run(1);
	assert_int_equal(ring->given[1], 0);
}

static void a_module_of_another_type_is_not_inherited(void **state)
{
	(void)state;
	take_over("ooo");
	unit(2)->ident.type = SATURN_TYPE_SI0;
	assert_not_inherited(2);
}

static void a_safe_module_with_another_mac_is_not_inherited(void **state)
{
	(void)state;
	take_over("oOo");
	unit(2)->ident.mac++;
	assert_not_inherited(2);
}

static void a_plain_module_with_another_iid_is_not_inherited(void **state)
{
	(void)state;
	take_over("ooo");
	unit(2)->ident.iid = NEW_IID;
	unit(2)->ident.conf |= SATURN_CONF_ENR;
	assert_not_inherited(2);
}

static void a_plain_module_without_the_cycle_time_is_not_inherited(void **state)
{
	(void)state;
	take_over("ooo");
	unit(2)->ident.cycle_ms = U8_MAX;
	assert_not_inherited(2);
}

/* A module that only waits for its verdict has been told the cycle time too. */
static void a_plain_module_without_its_answer_zone_is_not_inherited(void **state)
{
	(void)state;
	take_over("ooo");
	unit(2)->ident.answer_size = 0;
	assert_not_inherited(2);
}

static void a_replacement_is_inherited_only_while_it_runs(void **state)
{
	(void)state;
	take_over("ooo");
	for (unsigned int number = 1; number <= 2; number++) {
		unit(number)->ident.iid = NEW_IID + number;
		slot_set_activity(slot(number), SLOT_RUNNING);
	}
	unit(1)->ident.conf |= SATURN_CONF_ENR;
	assert_not_inherited(2);
	assert_true(is_assigned(1));
	assert_int_equal(ring->events[SATURN_EVENT_REPLACED], 1);
}

static void a_direction_that_only_sync_showed_does_not_order_the_map(void **state)
{
	(void)state;
	stepped_power_up("ooo");
	discovery_note_direction(&ring->d, (struct direction){ DIRECTION_FROM_SYNC, false });
	discovery_assume_map(&ring->d);
	assert_false(map_is_measured(&ring->d.map));

	discovery_note_direction(&ring->d, (struct direction){ DIRECTION_FROM_OPEN_RING, false });
	discovery_note_direction(&ring->d, (struct direction){ DIRECTION_FROM_SYNC, true });
	discovery_assume_map(&ring->d);
	assert_true(map_is_measured(&ring->d.map));
	assert_false(ring->d.direction.reversed);
}

static void a_module_that_is_inherited_late_is_not_placed_a_second_time(void **state)
{
	struct module_ident ident;

	(void)state;
	take_over("ooo");
	ident = unit(2)->ident;
	ident.tid = 0x55;
	discovery_take_ident(&ring->d, &(struct saturn_record){ 0 }, &ident);
	discovery_take_ident(&ring->d, &(struct saturn_record){ 0 }, &unit(2)->ident);
	stepped_run(10);
	assert_int_equal(ring->stopped[0x55], 0);
	assert_int_equal(ring->d.map.count, 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stepped_test(each_inherited_module_is_given_its_tid_once_more),
		stepped_test(that_tid_waits_if_the_module_may_have_been_moved),
		stepped_test(a_module_that_was_never_identified_gets_no_tid),
		stepped_test(a_module_of_another_type_is_not_inherited),
		stepped_test(a_safe_module_with_another_mac_is_not_inherited),
		stepped_test(a_plain_module_with_another_iid_is_not_inherited),
		stepped_test(a_plain_module_without_the_cycle_time_is_not_inherited),
		stepped_test(a_plain_module_without_its_answer_zone_is_not_inherited),
		stepped_test(a_replacement_is_inherited_only_while_it_runs),
		stepped_test(a_direction_that_only_sync_showed_does_not_order_the_map),
		stepped_test(a_module_that_is_inherited_late_is_not_placed_a_second_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
