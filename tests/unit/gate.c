// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The safety gate by itself: one test for each reason why data may not cross. */
#include "safety/gate.h"
#include "tests/support/test.h"

#define CYCLE_NS 1000ULL
#define FIRST_CYCLE 0x305
#define LEADER_SID 0x11EE11

static const struct saturn_agent plain_agent = { .type = SATURN_TYPE_SIO0,
						 .tid = 7,
						 .inputs = { 0x80, 2 },
						 .outputs = { 0x90, 2 },
						 .restrictive = { 0x0F, 0x00 } };
static const struct saturn_agent safe_agent = { .type = SATURN_TYPE_SO2,
						.tid = 8,
						.sid = 0x0A0008,
						.inputs = { 0x80, 2 },
						.outputs = { 0x90, 2 } };
static const u8 sample[] = { 0x12, 0x34 };
static const u8 ones[] = { 0xFF, 0xFF };

static struct gate gate;
static struct channel plain, safe;

static void next_cycle(enum gate_trust trust)
{
	gate_begin_cycle(&gate, gate.cycle + 1, (gate.cycle + 1) * CYCLE_NS, LEADER_SID, trust);
}

static int set_up(void **state)
{
	(void)state;
	gate_init(&gate, CYCLE_NS, 2);
	gate.cycle = FIRST_CYCLE - 1;
	next_cycle(GATE_TRUSTS_ALL);
	channel_init(&plain, &plain_agent, plain_agent.inputs);
	channel_init(&safe, &safe_agent, safe_agent.inputs);
	return !channel_bind(&plain, &(struct binding){ BINDING_BY_PLACE, 1, 7 }) ||
	       !channel_bind(&safe, &(struct binding){ BINDING_BY_MAC, 2, 8 });
}

static struct saturn_message answer_of(const struct channel *channel)
{
	return (struct saturn_message){
		.address = 0xF0,
		.type = channel == &safe ? SATURN_FRAME_SAFE_RESPONSE : SATURN_FRAME_PLAIN_RESPONSE,
		.source = channel == &safe ? safe_agent.sid : plain_agent.tid,
		.destination = LEADER_SID,
		.cyc = gate.cycle & 0xFF,
		.seq = 0xFF - (gate.cycle & 0xFF),
		.com = SATURN_COM_SYNC_ANSWER,
		.first_register = 0x80,
		.length = 2,
		.data = sample,
	};
}

static enum gate_verdict take(struct channel *channel, struct saturn_message answer)
{
	return gate_take_answer(&gate, channel, &answer, gate.sync_ns + 1);
}

static enum gate_verdict answers(struct channel *channel)
{
	return take(channel, answer_of(channel));
}

#define assert_changed_answer(channel, field, value, verdict)           \
	do {                                                            \
		struct saturn_message changed = answer_of(&(channel));  \
                                                                        \
		changed.field = (value);                                \
		assert_int_equal(take(&(channel), changed), (verdict)); \
		assert_int_equal((channel).valid_until_ns, 0);          \
	} while (0)

/* The two bytes that a write to the plain module holds at @now, or -1 if none may go. */
static int written(const struct output_source *sources, size_t count, u64 now)
{
	struct saturn_message write;

	if (!gate_build_write(&gate, &plain, sources, count, now, &write))
		return -1;
	return write.data[0] << 8 | write.data[1];
}

static int written_with_all_on(void)
{
	return written(&(struct output_source){ ones, ones, SATURN_NEVER }, 1, 0);
}

static void a_right_answer_is_valid_for_two_cycles_and_a_fifth(void **state)
{
	struct saturn_message to_this_rank = answer_of(&safe);

	(void)state;
	to_this_rank.address = 0xF2;
	assert_int_equal(take(&safe, to_this_rank), GATE_VALID);
	assert_int_equal(answers(&plain), GATE_VALID);
	assert_memory_equal(plain.inputs, sample, 2);
	assert_int_equal(plain.valid_until_ns, gate.sync_ns + 2200);
	assert_true(gate_close_cycle(&gate, &plain));
	assert_int_equal(plain.valid_until_ns, gate.sync_ns + 2200);
}

/* CON-PRO-0160 */
static void a_safe_answer_with_any_wrong_field_is_refused(void **state)
{
	struct saturn_message earlier = answer_of(&safe);

	(void)state;
	assert_changed_answer(safe, address, 0xF1, GATE_REFUSED);
	assert_changed_answer(safe, type, SATURN_FRAME_PLAIN_RESPONSE, GATE_REFUSED);
	assert_changed_answer(safe, source, 0x0A0009, GATE_REFUSED);
	assert_changed_answer(safe, destination, 0x22DD22, GATE_REFUSED);
	assert_changed_answer(safe, com, SATURN_COM_READ_ANSWER, GATE_REFUSED);
	assert_changed_answer(safe, length, 1, GATE_REFUSED);
	assert_changed_answer(safe, seq, 0xFB, GATE_OUT_OF_SEQUENCE);
	next_cycle(GATE_TRUSTS_ALL);
	assert_int_equal(take(&safe, earlier), GATE_OUT_OF_SEQUENCE);
}

static void a_plain_answer_with_any_wrong_field_is_refused(void **state)
{
	(void)state;
	assert_changed_answer(plain, type, SATURN_FRAME_SAFE_RESPONSE, GATE_REFUSED);
	assert_changed_answer(plain, source, 8, GATE_REFUSED);
}

static void a_plain_answer_with_another_zone_contests_the_tid(void **state)
{
	(void)state;
	assert_changed_answer(plain, first_register, 0x81, GATE_CONTESTED);
	assert_changed_answer(plain, length, 1, GATE_CONTESTED);
	assert_int_equal(answers(&plain), GATE_VALID);
	assert_int_equal(written_with_all_on(), 0x0F00);
}

static void a_module_that_reports_a_fault_gives_no_input_and_is_not_driven(void **state)
{
	(void)state;
	assert_int_equal(answers(&plain), GATE_VALID);
	next_cycle(GATE_TRUSTS_ALL);
	assert_changed_answer(plain, status, SATURN_STATUT_REP, GATE_IN_FALLBACK);
	assert_int_equal(written_with_all_on(), 0x0F00);
	assert_int_equal(answers(&plain), GATE_VALID);
	next_cycle(GATE_TRUSTS_ALL);
	assert_changed_answer(plain, com, SATURN_COM_SYNC_ERROR, GATE_READ_ERROR);
}

static void an_answer_needs_a_sync_that_dates_it(void **state)
{
	struct saturn_message answer = answer_of(&safe);

	(void)state;
	assert_int_equal(gate_take_answer(&gate, &safe, &answer, gate.sync_ns + CYCLE_NS),
			 GATE_OUT_OF_CYCLE);
	next_cycle(GATE_TRUSTS_NONE);
	gate_lower_trust(&gate, GATE_TRUSTS_SAFE);
	assert_int_equal(answers(&safe), GATE_OUT_OF_CYCLE);
	assert_int_equal(safe.valid_until_ns, 0);
}

static void while_traffic_is_held_up_only_safe_answers_count(void **state)
{
	(void)state;
	assert_int_equal(answers(&plain), GATE_VALID);
	next_cycle(GATE_TRUSTS_ALL);
	gate_lower_trust(&gate, GATE_TRUSTS_SAFE);
	assert_int_equal(answers(&safe), GATE_VALID);
	channel_distrust(&plain);
	channel_distrust(&safe);
	assert_int_equal(answers(&plain), GATE_REFUSED);
	assert_int_equal(plain.valid_until_ns, 0);
	assert_true(safe.valid_until_ns);
}

static void a_second_plain_answer_contests_the_tid_even_with_equal_data(void **state)
{
	(void)state;
	assert_int_equal(answers(&safe), GATE_VALID);
	assert_int_equal(answers(&safe), GATE_REFUSED);
	assert_true(safe.valid_until_ns);

	assert_int_equal(answers(&plain), GATE_VALID);
	assert_int_equal(answers(&plain), GATE_CONTESTED);
	assert_int_equal(plain.valid_until_ns, 0);
	assert_int_equal(written_with_all_on(), 0x0F00);
	next_cycle(GATE_TRUSTS_ALL);
	assert_int_equal(answers(&plain), GATE_VALID);
	assert_int_equal(written_with_all_on(), 0xFFFF);
}

static void after_a_missed_answer_a_plain_module_is_doubted_for_a_whole_cycle(void **state)
{
	(void)state;
	assert_int_equal(answers(&plain), GATE_VALID);
	next_cycle(GATE_TRUSTS_ALL);
	assert_false(gate_close_cycle(&gate, &plain));
	assert_false(gate_close_cycle(&gate, &safe));
	assert_int_equal(plain.valid_until_ns, 0);

	next_cycle(GATE_TRUSTS_ALL);
	assert_int_equal(answers(&safe), GATE_VALID);
	assert_int_equal(answers(&plain), GATE_DOUBTED);
	assert_int_equal(answers(&plain), GATE_DOUBTED);
	assert_false(gate_close_cycle(&gate, &plain));
	next_cycle(GATE_TRUSTS_ALL);
	assert_int_equal(answers(&plain), GATE_VALID);
}

static void a_module_owes_no_answer_to_a_sync_that_never_left(void **state)
{
	(void)state;
	next_cycle(GATE_TRUSTS_NONE);
	assert_false(gate_close_cycle(&gate, &plain));
	next_cycle(GATE_TRUSTS_ALL);
	assert_int_equal(answers(&plain), GATE_VALID);
}

static void nothing_crosses_once_the_binding_is_revoked(void **state)
{
	(void)state;
	assert_int_equal(answers(&plain), GATE_VALID);
	channel_hold(&plain, ones, SATURN_NEVER);
	assert_int_equal(written(NULL, 0, 0), 0xFFFF);
	channel_revoke(&plain);
	assert_int_equal(plain.valid_until_ns, 0);
	assert_memory_equal(plain.outputs, plain_agent.restrictive, 2);
	next_cycle(GATE_TRUSTS_ALL);
	assert_int_equal(answers(&plain), GATE_UNBOUND);
	assert_int_equal(written_with_all_on(), -1);

	assert_true(channel_bind(&plain, &(struct binding){ BINDING_BY_OPERATOR, 1, 7 }));
	assert_int_equal(written_with_all_on(), 0x0F00);
	assert_int_equal(answers(&plain), GATE_VALID);
	assert_int_equal(written(NULL, 0, 0), 0x0F00);
}

static void a_binding_needs_the_right_tid_and_the_right_ground(void **state)
{
	(void)state;
	assert_false(channel_bind(&plain, &(struct binding){ BINDING_BY_PLACE, 1, 9 }));
	assert_int_equal(answers(&plain), GATE_UNBOUND);
	assert_false(channel_bind(&plain, &(struct binding){ BINDING_NONE, 1, 7 }));
	assert_false(channel_bind(&plain, &(struct binding){ BINDING_BY_MAC, 1, 7 }));
	assert_false(channel_bind(&safe, &(struct binding){ BINDING_BY_PLACE, 2, 8 }));
	assert_false(channel_bind(&safe, &(struct binding){ BINDING_BY_OPERATOR, 2, 8 }));
}

static void an_assumed_module_gets_no_write_until_it_is_seen_running(void **state)
{
	(void)state;
	assert_int_equal(answers(&plain), GATE_VALID);
	channel_assume(&plain, 1);
	assert_int_equal(plain.valid_until_ns, 0);
	assert_int_equal(written_with_all_on(), -1);
	next_cycle(GATE_TRUSTS_ALL);
	assert_changed_answer(plain, status, SATURN_STATUT_REP, GATE_IN_FALLBACK);
	assert_int_equal(written_with_all_on(), -1);
	assert_int_equal(answers(&plain), GATE_VALID);
	assert_int_equal(plain.binding.ground, BINDING_INHERITED);
	assert_int_equal(written_with_all_on(), 0xFFFF);
}

static void a_source_drives_its_own_bits_while_it_lives(void **state)
{
	const struct output_source sources[] = {
		{ (const u8[]){ 0xF1, 0x00 }, (const u8[]){ 0xA0, 0xFF }, 200 },
		{ (const u8[]){ 0xC0, 0x01 }, (const u8[]){ 0x40, 0x01 }, 100 },
	};

	(void)state;
	assert_int_equal(answers(&plain), GATE_VALID);
	assert_int_equal(written(sources, 2, 99), 0x6E01);
	assert_int_equal(written(sources, 2, 100), 0xAE00);
	assert_int_equal(written(sources, 2, 200), 0x0F00);
}

static void a_hold_ends_in_time_and_for_each_bit_that_is_driven(void **state)
{
	const struct output_source source = { (const u8[]){ 0x00, 0x03 }, (const u8[]){ 0, 1 },
					      10 };

	(void)state;
	assert_int_equal(answers(&plain), GATE_VALID);
	channel_hold(&plain, ones, 100);
	assert_int_equal(written(&source, 1, 0), 0xFFFD);
	assert_int_equal(written(&source, 1, 99), 0xFFFC);
	assert_int_equal(written(&source, 1, 100), 0x0F00);
}

static void a_contested_module_is_not_held(void **state)
{
	(void)state;
	assert_int_equal(answers(&plain), GATE_VALID);
	channel_hold(&plain, ones, 100);
	assert_int_equal(answers(&plain), GATE_CONTESTED);
	assert_int_equal(written(NULL, 0, 0), 0x0F00);
}

static void a_safe_module_is_written_in_a_safe_frame(void **state)
{
	struct saturn_message write;

	(void)state;
	assert_true(gate_build_write(&gate, &safe, NULL, 0, 0, &write));
	assert_int_equal(write.type, SATURN_FRAME_SAFE_REQUEST);
	assert_int_equal(write.address, 8);
	assert_int_equal(write.source, LEADER_SID);
	assert_int_equal(write.destination, 0x0A0008);
	assert_int_equal(write.first_register, 0x90);
	assert_int_equal(write.length, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(a_right_answer_is_valid_for_two_cycles_and_a_fifth, set_up),
		cmocka_unit_test_setup(a_safe_answer_with_any_wrong_field_is_refused, set_up),
		cmocka_unit_test_setup(a_plain_answer_with_any_wrong_field_is_refused, set_up),
		cmocka_unit_test_setup(a_plain_answer_with_another_zone_contests_the_tid, set_up),
		cmocka_unit_test_setup(
			a_module_that_reports_a_fault_gives_no_input_and_is_not_driven, set_up),
		cmocka_unit_test_setup(an_answer_needs_a_sync_that_dates_it, set_up),
		cmocka_unit_test_setup(while_traffic_is_held_up_only_safe_answers_count, set_up),
		cmocka_unit_test_setup(a_second_plain_answer_contests_the_tid_even_with_equal_data,
				       set_up),
		cmocka_unit_test_setup(
			after_a_missed_answer_a_plain_module_is_doubted_for_a_whole_cycle, set_up),
		cmocka_unit_test_setup(a_module_owes_no_answer_to_a_sync_that_never_left, set_up),
		cmocka_unit_test_setup(nothing_crosses_once_the_binding_is_revoked, set_up),
		cmocka_unit_test_setup(a_binding_needs_the_right_tid_and_the_right_ground, set_up),
		cmocka_unit_test_setup(an_assumed_module_gets_no_write_until_it_is_seen_running,
				       set_up),
		cmocka_unit_test_setup(a_source_drives_its_own_bits_while_it_lives, set_up),
		cmocka_unit_test_setup(a_hold_ends_in_time_and_for_each_bit_that_is_driven, set_up),
		cmocka_unit_test_setup(a_contested_module_is_not_held, set_up),
		cmocka_unit_test_setup(a_safe_module_is_written_in_a_safe_frame, set_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
