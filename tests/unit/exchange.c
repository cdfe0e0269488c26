// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a concentrator sends to running modules, and what it accepts from them. */
#include "tests/support/testbed.h"

#define DEMO "examples/demo.conf"
#define CAB_A 0x11EE11
#define DOOR_IN 0x0A0002
#define DOOR_OUT 0x0A0003
#define PANEL 0x04
#define CYCLE (20 * MS)

enum tampering {
	SOURCE,
	ADDRESSEE,
	ADDRESS,
	OLD_CYC,
	NEXT_CYC,
	SEQ,
	REGISTER,
	LENGTH,
	AS_READ_ANSWER,
	AS_PLAIN,
	TAMPERINGS,
	/* For acknowledgements. */
	SEC,
	MAC,
	DROP,
};

static bool tamper(struct saturn_message *message, enum tampering how)
{
	static const u8 longer[] = { 0xFF, 0xFF, 0xFF };

	message->source ^= how == SOURCE ? 0x40 : 0;
	message->destination = how == ADDRESSEE ? 0x22DD22 : message->destination;
	message->address = how == ADDRESS ? 0x90 : message->address;
	if (how == OLD_CYC || how == NEXT_CYC) {
		message->cyc += how == OLD_CYC ? -1 : 1;
		message->seq = ~message->cyc;
	}
	message->seq += how == SEQ;
	message->first_register += how == REGISTER;
	if (how == LENGTH) {
		message->data = longer;
		message->length = sizeof(longer);
	}
	if (how == AS_READ_ANSWER)
		message->com = SATURN_COM_READ_ANSWER;
	if (how == AS_PLAIN) {
		message->type = SATURN_FRAME_PLAIN_RESPONSE;
		message->source = 0x02;
	}
	message->sec += how == SEC;
	message->mac += how == MAC ? 0x100 : 0;
	return how != DROP;
}

static bool tamper_with_door_in(struct testbed *bed, struct saturn_message *message)
{
	return message->type != SATURN_FRAME_SAFE_RESPONSE || message->source != DOOR_IN ||
	       tamper(message, *(enum tampering *)bed->context);
}

static bool tamper_with_panel(struct testbed *bed, struct saturn_message *message)
{
	return message->com != SATURN_COM_SYNC_ANSWER || message->source != PANEL ||
	       tamper(message, *(enum tampering *)bed->context);
}

static void assert_rejected(const char *name, testbed_filter_fn *filter, enum tampering how)
{
	struct testbed *bed = testbed_running(ring_from_file(DEMO));

	bed->context = &how;
	bed->filter = filter;
	saturn_sim_inputs(bed->sim, physical(bed, name))[0] = 0x5A;
	testbed_run_cycles(bed, 2);
	assert_false(saturn_inputs_valid(agent_status(bed, name), bed->now));
	assert_int_not_equal(agent_status(bed, name)->inputs[0], 0x5A);
	assert_true(station_status(bed->first)->rejected_frames > 0);
	assert_true(saturn_inputs_valid(agent_status(bed, "brake-in"), bed->now));

	bed->filter = NULL;
	testbed_run_cycles(bed, 2);
	testbed_await_run(bed, 10 * CYCLE);
	assert_io_flows(bed, how);
	testbed_free(bed);
}

/* CON-PRO-0160. Each frame has a right FCS and a right safety CRC. */
static void a_safe_answer_with_any_wrong_field_is_no_input(void **state)
{
	(void)state;
	for (enum tampering how = SOURCE; how < TAMPERINGS; how++)
		assert_rejected("door-in", tamper_with_door_in, how);
}

static void a_plain_answer_with_any_wrong_field_is_no_input(void **state)
{
	static const enum tampering ways[] = { SOURCE, ADDRESS, REGISTER, LENGTH, AS_READ_ANSWER };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(ways); i++)
		assert_rejected("panel", tamper_with_panel, ways[i]);
}

static bool spoil_safety_crc(struct testbed *bed, struct saturn_message *message)
{
	u8 frame[SATURN_FRAME_MAX], stuffed[SATURN_STUFFED_MAX];
	size_t length = saturn_message_encode(&bed->file->wire, message, frame);

	if (message->type != SATURN_FRAME_SAFE_RESPONSE || message->source != DOOR_IN)
		return true;
	frame[length - 1] ^= 0x01;
	length = saturn_frame_stuff(&bed->file->wire, frame, length, stuffed);
	saturn_link_receive(&bed->first->link, 0, stuffed, length, bed->now);
	return false;
}

/* CON-PRO-0161. */
static void a_wrong_safety_crc_under_a_right_fcs_is_no_input(void **state)
{
	(void)state;
	assert_rejected("door-in", spoil_safety_crc, DROP);
}

static bool tamper_with_ack(struct testbed *bed, struct saturn_message *message)
{
	return message->type != SATURN_FRAME_SID_ACK || message->source != DOOR_OUT ||
	       tamper(message, *(enum tampering *)bed->context);
}

static void refuse_safe_requests(struct testbed *bed, const struct saturn_message *message,
				 u64 time)
{
	(void)bed, (void)time;
	assert_false(message->type == SATURN_FRAME_SAFE_REQUEST &&
		     message->destination == DOOR_OUT);
}

/* CON-PRO-1250. */
static void without_a_right_acknowledgement_a_module_is_absent_and_undriven(void **state)
{
	enum tampering ways[] = { SOURCE, ADDRESSEE, SEC, MAC, DROP };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(ways); i++) {
		struct testbed *bed = testbed_new(ring_from_file(DEMO));

		bed->context = &ways[i];
		bed->filter = tamper_with_ack;
		bed->watch = refuse_safe_requests;
		testbed_power_up(bed, NULL);
		testbed_start(bed, "cab-a");
		testbed_run(bed, 2000 * MS);
		assert_int_equal(count_running(bed), 5);
		for (int cycle = 0; cycle < 10; cycle++) {
			testbed_run_cycles(bed, 1);
			assert_module(bed, "door-out", SATURN_STATE_ABSENT,
				      ways[i] == DROP ? SATURN_FAULT_NO_SID_ACK :
							SATURN_FAULT_BAD_SID_ACK);
		}

		bed->filter = NULL;
		bed->watch = NULL;
		testbed_await_run(bed, 10 * CYCLE);
		testbed_free(bed);
	}
}

static bool alter_read(struct testbed *bed, struct saturn_message *message)
{
	static const u8 other[6] = { 0x81 };

	if (message->com == SATURN_COM_READ_ANSWER &&
	    message->first_register == *(u8 *)bed->context &&
	    (message->source == DOOR_OUT || message->source == PANEL))
		message->data = other;
	return true;
}

static void a_module_that_reads_back_wrongly_never_leaves_fallback(void **state)
{
	struct {
		u8 first_register;
		const char *module;
		enum saturn_fault_kind fault;
	} cases[] = {
		{ SATURN_REG_TYP, "door-out", SATURN_FAULT_WRONG_TYPE },
		{ SATURN_REG_TCYC, "door-out", SATURN_FAULT_READ_BACK },
		{ SATURN_REG_TCYC, "panel", SATURN_FAULT_READ_BACK },
		{ 0xA0, "panel", SATURN_FAULT_READ_BACK },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct testbed *bed = testbed_new(ring_from_file(DEMO));

		bed->context = &cases[i].first_register;
		bed->filter = alter_read;
		testbed_power_up(bed, NULL);
		testbed_start(bed, "cab-a");
		testbed_run(bed, 2000 * MS);
		assert_module(bed, cases[i].module, SATURN_STATE_FAULTY, cases[i].fault);
		assert_int_equal(saturn_sim_status(bed->sim, physical(bed, cases[i].module)).state,
				 SATURN_SIM_FALLBACK);
		testbed_free(bed);
	}
}

struct transcript {
	unsigned int syncs;
	u64 sync_time;
	u8 cyc;
	u8 seq; /* of the last request to door-out */
	bool read; /* of door-out, in this cycle */
	bool assigned; /* door-out's SID, in this cycle */
	unsigned int writes; /* of door-out's outputs */
};

/* Holds the concentrator to CON-PRO-0640, 2200 and 2210 from its first frame on. */
static void follow(struct testbed *bed, const struct saturn_message *message, u64 time)
{
	struct transcript *seen = bed->context;

	assert_non_null(message);
	if (message->type == SATURN_FRAME_SYNC) {
		assert_int_equal(message->source, CAB_A);
		if (seen->syncs++) {
			assert_int_equal(message->cyc, (u8)(seen->cyc + 1));
			/* This is its last byte's time, which stuffing moves a little. */
			assert_in_range(time - seen->sync_time, CYCLE - 5000, CYCLE + 5000);
		}
		seen->sync_time = time;
		seen->cyc = message->cyc;
		seen->seq = ~message->cyc;
		seen->read = seen->assigned = false;
	} else if (message->type == SATURN_FRAME_SID_ASSIGN && message->sid == DOOR_OUT) {
		seen->assigned = true;
	} else if (message->type == SATURN_FRAME_SAFE_REQUEST && message->destination == DOOR_OUT) {
		assert_false(seen->read || seen->assigned);
		assert_int_equal(message->address, 0x03);
		assert_int_equal(message->source, CAB_A);
		assert_int_equal(message->cyc, seen->cyc);
		assert_int_equal(message->seq, ++seen->seq);
		seen->read = message->com == SATURN_COM_READ;
		seen->writes += message->first_register == 0x90;
	} else if (message->type == SATURN_FRAME_PLAIN_REQUEST && message->address == 0x03) {
		assert_true(message->com == SATURN_COM_READ ||
			    message->first_register == SATURN_REG_CONF);
	}
}

static void every_cycle_has_its_sync_and_its_outputs(void **state)
{
	struct testbed *bed = testbed_new(ring_from_file(DEMO));
	struct transcript seen = { 0 };

	(void)state;
	bed->context = &seen;
	bed->watch = follow;
	testbed_power_up(bed, NULL);
	testbed_start(bed, "cab-a");
	testbed_await_run(bed, 2000 * MS);
	seen.writes = 0;
	testbed_run_cycles(bed, 600);
	assert_int_equal(seen.writes, 600); /* CON-PRO-0650, though nothing changed */
	testbed_free(bed);
}

static u8 output_of(struct testbed *bed, const char *name)
{
	return saturn_sim_outputs(bed->sim, physical(bed, name))[0];
}

static void forces_overlay_each_other_and_end(void **state)
{
	struct saturn_ring *ring = ring_from_file(DEMO);
	struct testbed *bed;

	(void)state;
	ring->agents[saturn_ring_find_agent(ring, "door-out")].restrictive[0] = 0x80;
	bed = testbed_running(ring);
	assert_int_equal(output_of(bed, "door-out"), 0x80);

	assert_int_equal(testbed_force(bed, "door-out", "0d", 20 * CYCLE), 0);
	assert_int_equal(testbed_force(bed, "door_release", "0", 10 * CYCLE), 0);
	assert_int_equal(testbed_force(bed, "traction_enable", "1", 30 * CYCLE), 0);
	testbed_run_cycles(bed, 2);
	assert_int_equal(output_of(bed, "door-out"), 0x0E);
	testbed_run_cycles(bed, 10);
	assert_int_equal(output_of(bed, "door-out"), 0x0F);
	testbed_run_cycles(bed, 10);
	assert_int_equal(output_of(bed, "door-out"), 0x82);

	/* A shorter force ends the longer one that it replaces. */
	assert_int_equal(testbed_force(bed, "door-out", "01", 2 * CYCLE), 0);
	testbed_run_cycles(bed, 4);
	assert_int_equal(output_of(bed, "door-out"), 0x80);
	assert_false(agent_status(bed, "door-out")->forced);
	testbed_free(bed);
}

static void a_module_without_inputs_runs(void **state)
{
	struct saturn_ring *ring = ring_generate(2, "Oo", "");
	struct testbed *bed;

	(void)state;
	ring->agents[1].inputs = ring->agents[2].inputs = (struct saturn_zone){ 0 };
	bed = testbed_running(ring);
	assert_io_flows(bed, 1);
	testbed_free(bed);
}

static void the_largest_zones_are_exchanged(void **state)
{
	struct saturn_ring *ring = ring_generate(8, "Oo", "");
	struct testbed *bed;

	(void)state;
	for (unsigned int i = 1; i <= 8; i++) {
		ring->agents[i].inputs = (struct saturn_zone){ 0x80, i <= 4 ? 128 : 0 };
		ring->agents[i].outputs = (struct saturn_zone){ 0x80, i <= 4 ? 0 : 128 };
	}
	bed = testbed_running(ring);
	assert_io_flows(bed, 1);
	testbed_free(bed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_safe_answer_with_any_wrong_field_is_no_input),
		cmocka_unit_test(a_plain_answer_with_any_wrong_field_is_no_input),
		cmocka_unit_test(a_wrong_safety_crc_under_a_right_fcs_is_no_input),
		cmocka_unit_test(without_a_right_acknowledgement_a_module_is_absent_and_undriven),
		cmocka_unit_test(a_module_that_reads_back_wrongly_never_leaves_fallback),
		cmocka_unit_test(every_cycle_has_its_sync_and_its_outputs),
		cmocka_unit_test(forces_overlay_each_other_and_end),
		cmocka_unit_test(a_module_without_inputs_runs),
		cmocka_unit_test(the_largest_zones_are_exchanged),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
