// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The seven threats of EN 50159, against a safe input; and what the protocol cannot catch. */
#include "tests/support/testbed.h"

#define DOOR_IN 0x0A0002
#define CYC_VALUES 256
#define CPT_SEQ 2

#define OLD 0x05
#define NEW 0x02
#define FORGED 0x07

static const u8 old = OLD, forged = FORGED;

/* Is given each copy of door-in's true answer. Returns whether that is delivered as well. */
typedef bool attack_fn(struct testbed *bed, const struct saturn_message *answer);

static attack_fn *attack;
static struct saturn_message recorded;

static bool intercept(struct testbed *bed, struct saturn_message *message)
{
	if (message->type != SATURN_FRAME_SAFE_RESPONSE || message->source != DOOR_IN)
		return true;
	if (attack)
		return attack(bed, message);
	recorded = *message;
	recorded.data = &old;
	return true;
}

/* The input has been OLD, and its last such answer is on record. It is NEW from now on. */
static int begin(void **state)
{
	struct testbed *bed = testbed_running(ring_from_file("examples/demo.conf"));
	u8 *input = saturn_sim_inputs(bed->sim, physical(bed, "door-in"));

	attack = NULL;
	bed->filter = intercept;
	*input = OLD;
	testbed_run_cycles(bed, 2);
	*input = NEW;
	*state = bed;
	return 0;
}

static int end(void **state)
{
	testbed_free(*state);
	return 0;
}

static void run_attack(struct testbed *bed, attack_fn *chosen, unsigned int cycles)
{
	attack = chosen;
	testbed_run_cycles(bed, cycles);
}

static void assert_input(struct testbed *bed, const char *name, u8 value)
{
	assert_true(saturn_inputs_valid(agent_status(bed, name), bed->now));
	assert_int_equal(agent_status(bed, name)->inputs[0], value);
}

static void assert_invalid(struct testbed *bed)
{
	assert_false(saturn_inputs_valid(agent_status(bed, "door-in"), bed->now));
	assert_int_equal(agent_status(bed, "door-in")->inputs[0], OLD);
}

static void assert_sequence_errors(struct testbed *bed)
{
	testbed_run_cycles(bed, 2);
	assert_true(station_status(bed->first)->health.counters[CPT_SEQ] > 0);
}

static bool replace_by_recorded(struct testbed *bed, const struct saturn_message *answer)
{
	(void)answer;
	testbed_inject(bed->first, 0, &recorded);
	return false;
}

static void repetition_is_caught_by_cyc(void **state)
{
	run_attack(*state, replace_by_recorded, 3);
	assert_invalid(*state);
	assert_sequence_errors(*state);
}

static bool delete_answer(struct testbed *bed, const struct saturn_message *answer)
{
	(void)bed, (void)answer;
	return false;
}

static void deletion_is_caught_by_the_timeout(void **state)
{
	run_attack(*state, delete_answer, 2);
	assert_invalid(*state);
}

static bool insert_answers(struct testbed *bed, const struct saturn_message *answer)
{
	struct saturn_message inserted = *answer;

	inserted.data = &forged;
	inserted.source = 0x0A0077;
	testbed_inject(bed->first, 0, &inserted);
	inserted.source = DOOR_IN;
	inserted.destination = 0x33CC33;
	testbed_inject(bed->first, 0, &inserted);
	inserted.destination = answer->destination;
	inserted.seq++;
	testbed_inject(bed->first, 0, &inserted);
	return true;
}

static void insertion_is_caught_by_the_sids_and_seq(void **state)
{
	struct testbed *bed = *state;

	run_attack(bed, insert_answers, 3);
	assert_input(bed, "door-in", NEW);
	assert_true(station_status(bed->first)->rejected_frames >= 6);
}

static bool follow_by_recorded(struct testbed *bed, const struct saturn_message *answer)
{
	testbed_inject(bed->first, 0, answer);
	return replace_by_recorded(bed, answer);
}

static void resequencing_is_caught_by_cyc_and_seq(void **state)
{
	run_attack(*state, follow_by_recorded, 2);
	assert_input(*state, "door-in", NEW);
	assert_sequence_errors(*state);
}

/* Each bit in turn, under a right FCS, as a fault inside a repeater would leave it. */
static bool corrupt(struct testbed *bed, const struct saturn_message *answer)
{
	u8 frame[SATURN_FRAME_MAX], stuffed[SATURN_STUFFED_MAX];
	size_t length = saturn_message_encode(&bed->file->wire, answer, frame);

	for (size_t bit = 8; bit < 8 * length; bit++) {
		frame[bit / 8] ^= BIT(bit % 8);
		saturn_link_receive(&bed->first->link, 0, stuffed,
				    saturn_frame_stuff(&bed->file->wire, frame, length, stuffed),
				    bed->now);
		frame[bit / 8] ^= BIT(bit % 8);
	}
	return false;
}

static void corruption_is_caught_by_the_safety_crc(void **state)
{
	struct testbed *bed = *state;

	run_attack(bed, corrupt, 3);
	assert_invalid(bed);
	assert_int_equal(bed->first->link.counters.port[0][SATURN_RX_FCS_ERRORS], 0);
	assert_sequence_errors(bed);
}

static bool deliver(struct testbed *bed, const struct saturn_message *answer)
{
	(void)bed, (void)answer;
	return true;
}

/* Whether the recorded answer is believed, when it comes in place of one @cycles younger. */
static bool is_believed_after(unsigned int cycles)
{
	struct testbed *bed;
	bool believed = false;
	void *state;

	begin(&state);
	bed = state;
	run_attack(bed, deliver, cycles - 1);
	run_attack(bed, replace_by_recorded, 1);
	attack = delete_answer;
	for (unsigned int tenth = 0; tenth < 20; tenth++) {
		const struct saturn_agent_status *status = agent_status(bed, "door-in");

		believed |= saturn_inputs_valid(status, bed->now) && status->inputs[0] == OLD;
		testbed_run(bed, saturn_ring_cycle_ns(bed->file) / 10);
	}
	testbed_free(bed);
	return believed;
}

static void delay_is_caught_by_cyc(void **state)
{
	(void)state;
	assert_false(is_believed_after(3));
	assert_false(is_believed_after(CYC_VALUES / 2));
	assert_false(is_believed_after(CYC_VALUES - 1));
	assert_false(is_believed_after(CYC_VALUES + 1));
}

static bool pose_in_a_plain_frame(struct testbed *bed, const struct saturn_message *answer)
{
	struct saturn_message plain = *answer;

	plain.type = SATURN_FRAME_PLAIN_RESPONSE;
	plain.source = 0x02;
	plain.data = &forged;
	testbed_inject(bed->first, 0, &plain);
	return false;
}

static void masquerade_by_a_plain_frame_is_caught_by_the_format(void **state)
{
	run_attack(*state, pose_in_a_plain_frame, 3);
	assert_invalid(*state);
}

static bool forge(struct testbed *bed, const struct saturn_message *answer)
{
	struct saturn_message forgery = *answer;

	forgery.data = &forged;
	testbed_inject(bed->first, 0, &forgery);
	return false;
}

/* These two are the limits that the manual states. */
static void a_deliberate_forgery_is_not_caught(void **state)
{
	run_attack(*state, forge, 2);
	assert_input(*state, "door-in", FORGED);
}

static void a_delay_of_256_cycles_is_not_caught(void **state)
{
	(void)state;
	assert_true(is_believed_after(CYC_VALUES));
}

#define threat_test(test) cmocka_unit_test_setup_teardown(test, begin, end)

int main(void)
{
	const struct CMUnitTest tests[] = {
		threat_test(repetition_is_caught_by_cyc),
		threat_test(deletion_is_caught_by_the_timeout),
		threat_test(insertion_is_caught_by_the_sids_and_seq),
		threat_test(resequencing_is_caught_by_cyc_and_seq),
		threat_test(corruption_is_caught_by_the_safety_crc),
		cmocka_unit_test(delay_is_caught_by_cyc),
		threat_test(masquerade_by_a_plain_frame_is_caught_by_the_format),
		threat_test(a_deliberate_forgery_is_not_caught),
		cmocka_unit_test(a_delay_of_256_cycles_is_not_caught),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
