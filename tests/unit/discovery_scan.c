// SPDX-License-Identifier: GPL-2.0 OR MIT
/* When the scan trusts its map, and when it is run again. */
#include "tests/support/stepped_ring.h"

static bool asks_for_ident(const struct saturn_message *frame)
{
	return frame->com == SATURN_COM_READ && frame->length == IDENT_SIZE;
}

static void an_orderly_pass_that_finds_what_is_expected_is_enough(void **state)
{
	(void)state;
	stepped_power_up("oooo");
	stepped_scan();
	assert_int_equal(ring->d.scan.pass, 1);
	assert_all_assigned();
}

static void a_map_with_a_new_module_needs_a_second_pass(void **state)
{
	(void)state;
	stepped_power_up("oooo");
	unit_replace(unit(2), NEW_IID);
	stepped_scan();
	assert_int_equal(ring->d.scan.pass, 2);
	assert_true(is_assigned(2));
}

static void restart_m2_in_each_pass(struct stepped_ring *r, const struct saturn_message *frame)
{
	(void)r;
	if (frame->address == SATURN_TID_MODULES && frame->com == SATURN_COM_WRITE)
		unit_restart(unit(2));
}

static void a_pass_confirms_nothing_if_a_module_has_lost_its_tid(void **state)
{
	(void)state;
	stepped_power_up("oooO");
	unit_replace(unit(2), NEW_IID);
	ring->hook = restart_m2_in_each_pass;
	stepped_scan();
	assert_int_equal(ring->d.scan.pass, 4);
	/* Only the MAC counts on a map that is not believed. */
	assert_int_equal(ring->findings[FINDING_ASSIGNED], 1);
	assert_true(is_assigned(4));
	stepped_run(80);
	assert_all_assigned();
}

static void a_scan_that_interrupts_a_batch_doubts_its_first_pass(void **state)
{
	(void)state;
	stepped_power_up("oooo");
	ring->clock.batch_cycle++;
	stepped_scan();
	assert_int_equal(ring->d.scan.pass, 2);
}

static void spare_m1_the_first_order(struct stepped_ring *r, const struct saturn_message *frame)
{
	if (asks_for_ident(frame) && !r->hook_state++)
		unit(1)->ident.conf = SATURN_CONF_COPY;
}

static void a_module_that_still_repeats_puts_the_order_in_doubt(void **state)
{
	(void)state;
	stepped_power_up("oi");
	ring->hook = spare_m1_the_first_order;
	stepped_scan();
	assert_int_equal(ring->d.scan.pass, 2);
}

static void power_up_at_the_second_question(struct stepped_ring *r,
					    const struct saturn_message *frame)
{
	if (!asks_for_ident(frame) || ++r->hook_state != 2)
		return;
	for (unsigned int i = 0; i < r->unit_count; i++)
		r->units[i].off = false;
}

static void a_side_that_joins_late_puts_the_order_in_doubt(void **state)
{
	(void)state;
	stepped_power_up("oooooo");
	unit(1)->off = true;
	ring->hook = power_up_at_the_second_question;
	stepped_scan();
	assert_int_equal(ring->d.scan.pass, 2);
}

static void modules_that_turn_up_after_an_empty_round_put_the_order_in_doubt(void **state)
{
	(void)state;
	stepped_power_up("oooo");
	unit(1)->off = unit(4)->off = true;
	ring->hook = power_up_at_the_second_question;
	stepped_scan();
	assert_int_equal(ring->d.scan.pass, 2);
}

static void stall_before_a_tid(struct stepped_ring *r, const struct saturn_message *frame)
{
	if (frame->type == SATURN_FRAME_TID_ASSIGN && !r->hook_state++)
		r->clock.now += 300 * MS;
}

static void a_module_that_takes_its_tid_late_may_have_been_moved(void **state)
{
	(void)state;
	stepped_power_up("oooo");
	ring->hook = stall_before_a_tid;
	stepped_scan();
	assert_int_equal(ring->d.scan.pass, 2);
}

static void inject(const struct saturn_message *message)
{
	discovery_take_scan_frame(&ring->d, &(struct saturn_record){ 0 }, message);
}

static void inject_ident(void)
{
	static const u8 registers[IDENT_SIZE] = { [SATURN_REG_TYP] = SATURN_TYPE_SO0 };

	inject(&(struct saturn_message){ .address = SATURN_TID_CONCENTRATORS,
					 .type = SATURN_FRAME_PLAIN_RESPONSE,
					 .com = SATURN_COM_READ_ANSWER,
					 .length = IDENT_SIZE,
					 .data = registers });
}

static void an_answer_from_before_the_first_question_is_ignored(void **state)
{
	(void)state;
	stepped_power_up("oo");
	discovery_scan(&ring->d);
	inject_ident();
	assert_int_equal(ring->d.map.count, 0);
}

static void answer_again_in_the_first_round(struct stepped_ring *r,
					    const struct saturn_message *frame)
{
	if (frame->type == SATURN_FRAME_TID_ASSIGN && !r->hook_state++)
		inject_ident();
}

static void a_second_answer_on_one_side_puts_the_order_in_doubt(void **state)
{
	(void)state;
	stepped_power_up("oooo");
	ring->hook = answer_again_in_the_first_round;
	stepped_scan();
	assert_int_equal(ring->d.scan.pass, 2);
}

static void probe_from_another_pc(struct stepped_ring *r, const struct saturn_message *frame)
{
	(void)r, (void)frame;
	inject(&(struct saturn_message){ .address = SATURN_TID_UNASSIGNED,
					 .type = SATURN_FRAME_PLAIN_REQUEST,
					 .com = SATURN_COM_READ,
					 .first_register = SATURN_REG_VER,
					 .length = 1 });
}

static void the_probe_of_another_pc_does_not_show_a_closed_ring(void **state)
{
	(void)state;
	stepped_power_up("oooo");
	unit(2)->off = true;
	ring->hook = probe_from_another_pc;
	stepped_scan();
	assert_int_equal(ring->d.map.gap, 2);
}

static void a_ring_that_was_found_from_one_side_is_not_taken_as_closed(void **state)
{
	(void)state;
	stepped_power_up("o");
	unit(1)->cut_before = SATURN_SIM_FORWARD;
	stepped_scan();
	assert_true(ring->d.scan.came_round);
	assert_int_not_equal(ring->d.map.gap, NOWHERE);
}

static void exchange_own_cables(void)
{
	for (unsigned int i = 0; i < ring->unit_count / 2; i++) {
		struct unit first = ring->units[i];

		ring->units[i] = ring->units[ring->unit_count - 1 - i];
		ring->units[ring->unit_count - 1 - i] = first;
	}
}

static void neighbours_that_kept_their_tids_show_that_our_cables_were_exchanged(void **state)
{
	(void)state;
	stepped_start("oooo");
	exchange_own_cables();
	stepped_scan();
	stepped_run(4);
	assert_all_assigned();
	assert_true(ring->d.direction.reversed);
}

static void a_ring_that_is_its_own_mirror_image_is_scanned_as_filed(void **state)
{
	(void)state;
	stepped_power_up("oo");
	discovery_note_direction(&ring->d, (struct direction){ DIRECTION_SURE, .reversed = true });
	stepped_scan();
	stepped_run(4);
	assert_all_assigned();
}

static void an_empty_ring_is_scanned_once_and_again_when_a_module_answers(void **state)
{
	(void)state;
	stepped_start("oOo");
	unit(1)->cut_before = ring->units[3].cut_before = SATURN_SIM_BOTH_WAYS;
	stepped_run(500);
	assert_int_equal(ring->findings[FINDING_SCANNED], 1);
	assert_int_equal(ring->d.state, DISCOVERY_WAITING);

	unit(1)->cut_before = 0;
	stepped_run(2);
	assert_int_equal(ring->findings[FINDING_SCANNED], 2);
	assert_all_assigned();
}

static void a_ring_is_not_scanned_while_a_silent_module_may_still_run(void **state)
{
	(void)state;
	stepped_start("oo");
	slot_set_activity(slot(1), SLOT_RUNNING);
	unit(1)->mute = unit(2)->mute = true;
	stepped_run(8);
	assert_int_equal(ring->findings[FINDING_SCANNED], 0);
}

static void be_mute_in_scans(struct stepped_ring *r, const struct saturn_message *frame)
{
	(void)frame;
	unit(1)->mute = discovery_is_scanning(&r->d);
}

static void a_module_that_every_scan_misses_is_found_by_the_polls(void **state)
{
	(void)state;
	stepped_power_up("O");
	ring->hook = be_mute_in_scans;
	stepped_scan();
	stepped_run(20);
	assert_all_assigned();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stepped_test(an_orderly_pass_that_finds_what_is_expected_is_enough),
		stepped_test(a_map_with_a_new_module_needs_a_second_pass),
		stepped_test(a_pass_confirms_nothing_if_a_module_has_lost_its_tid),
		stepped_test(a_scan_that_interrupts_a_batch_doubts_its_first_pass),
		stepped_test(a_module_that_still_repeats_puts_the_order_in_doubt),
		stepped_test(a_side_that_joins_late_puts_the_order_in_doubt),
		stepped_test(modules_that_turn_up_after_an_empty_round_put_the_order_in_doubt),
		stepped_test(a_module_that_takes_its_tid_late_may_have_been_moved),
		stepped_test(an_answer_from_before_the_first_question_is_ignored),
		stepped_test(a_second_answer_on_one_side_puts_the_order_in_doubt),
		stepped_test(the_probe_of_another_pc_does_not_show_a_closed_ring),
		stepped_test(a_ring_that_was_found_from_one_side_is_not_taken_as_closed),
		stepped_test(neighbours_that_kept_their_tids_show_that_our_cables_were_exchanged),
		stepped_test(a_ring_that_is_its_own_mirror_image_is_scanned_as_filed),
		stepped_test(an_empty_ring_is_scanned_once_and_again_when_a_module_answers),
		stepped_test(a_ring_is_not_scanned_while_a_silent_module_may_still_run),
		stepped_test(a_module_that_every_scan_misses_is_found_by_the_polls),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
