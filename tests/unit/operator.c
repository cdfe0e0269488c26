// SPDX-License-Identifier: GPL-2.0 OR MIT
/* An operator's requests on a running ring: registers, isolation and reprogramming. */
#include <zlib.h>

#include "tests/support/testbed.h"

#define CYCLE (5 * MS)
#define FRAME_SIZE 100

static struct saturn_request request;

static int serve(struct testbed *bed, enum saturn_request_kind kind, const char *name)
{
	int result;

	request.kind = kind;
	request.agent = physical(bed, name);
	result = saturn_concentrator_request(bed->first->concentrator, &request);
	for (unsigned int cycle = 0; result == 0 || result == -EINPROGRESS; cycle++) {
		assert_true(cycle < 200);
		result = saturn_concentrator_outcome(bed->first->concentrator, request.data);
		if (result != -EINPROGRESS)
			break;
		testbed_run_cycles(bed, 1);
	}
	return result;
}

static int access_byte(struct testbed *bed, enum saturn_request_kind kind, const char *name,
		       u8 address, u8 value)
{
	request = (struct saturn_request){ .first_register = address,
					   .length = 1,
					   .data = { value } };
	return serve(bed, kind, name);
}

static void registers_are_read_and_written_but_never_the_outputs(void **state)
{
	static const u8 guarded[] = { 0x13, 0x17, 0x18, 0x1A, 0x1B, 0x25, 0x80, 0x90, 0x91 };
	struct testbed *bed = testbed_running(ring_generate(2, "oO", ""));

	(void)state;
	for (unsigned int i = 1; i <= 2; i++) {
		const char *name = bed->file->agents[i].name;

		assert_int_equal(access_byte(bed, SATURN_REQUEST_READ, name, 0x18, 0), 0);
		assert_int_equal(request.data[0], 5);
		assert_int_equal(access_byte(bed, SATURN_REQUEST_WRITE, name, 0xB0, 0x7E), 0);
		assert_int_equal(saturn_sim_registers(bed->sim, i)[0xB0], 0x7E);
		for (size_t k = 0; k < sizeof(guarded); k++)
			assert_int_equal(access_byte(bed, SATURN_REQUEST_WRITE, name, guarded[k],
						     1),
					 -EACCES);
	}
	assert_int_equal(count_lost_inputs(bed) + count_fallbacks(bed), 0);
	testbed_free(bed);
}

static bool alter_read_back(struct testbed *bed, struct saturn_message *message)
{
	static const u8 other = 0x11;

	(void)bed;
	if (message->com == SATURN_COM_READ_ANSWER && message->first_register == 0xB0)
		message->data = &other;
	return true;
}

static void a_write_that_does_not_read_back_fails(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(2, "oO", ""));

	(void)state;
	bed->filter = alter_read_back;
	assert_int_equal(access_byte(bed, SATURN_REQUEST_WRITE, "m1", 0xB0, 0x7E), -EBADMSG);
	assert_int_equal(access_byte(bed, SATURN_REQUEST_WRITE, "m2", 0xB0, 0x7E), -EBADMSG);
	testbed_free(bed);
}

/* CON-PRO-0110. It fills the wire both ways, so nothing else gets through. */
static void a_babbling_module_is_shut_out(void **state)
{
	(void)state;
	for (unsigned int i = 1; i <= 6; i++) {
		struct testbed *bed = testbed_running(ring_generate(6, "oOobIo", ""));
		struct saturn_concentrator *concentrator = bed->first->concentrator;

		saturn_sim_babble(bed->sim, i, true);
		testbed_run_cycles(bed, 200);
		assert_true(count_lost_inputs(bed) > 0);
		assert_int_equal(saturn_concentrator_isolate(concentrator, i), 0);
		testbed_run(bed, 2000 * MS);
		assert_int_equal(count_running(bed), 5);
		assert_int_equal(agent_status(bed, bed->file->agents[i].name)->fault.kind,
				 SATURN_FAULT_ISOLATED);
		assert_io_flows(bed, i);

		saturn_sim_replace(bed->sim, i, 0x3000, bed->file->agents[i].type);
		assert_int_equal(saturn_concentrator_end_isolation(concentrator, i), 0);
		testbed_await_run(bed, 1000 * MS);
		testbed_run_cycles(bed, 3);
		assert_topology(bed, "ring: closed");
		testbed_free(bed);
	}
}

static void a_module_that_babbles_from_the_start_can_be_shut_out_too(void **state)
{
	struct testbed *bed = testbed_new(ring_generate(6, "oOobIo", ""));

	(void)state;
	testbed_power_up(bed, &(struct saturn_sim_behaviour){ .copy_at_power_up = true });
	saturn_sim_babble(bed->sim, 3, true);
	testbed_start(bed, "cab");
	testbed_run(bed, 1100 * MS);
	assert_int_equal(saturn_concentrator_isolate(bed->first->concentrator, 3), 0);
	testbed_run(bed, 2000 * MS);
	assert_int_equal(count_running(bed), 5);
	assert_io_flows(bed, 1);
	testbed_free(bed);
}

struct programming {
	unsigned int frames;
	u8 next_seq;
	u32 sec;
};

/* CON-PRO-2280, 2290 */
static void check_program_frames(struct testbed *bed, const struct saturn_message *message,
				 u64 time)
{
	struct programming *programming = bed->context;

	(void)time;
	if (message->type == SATURN_FRAME_SYNC)
		programming->next_seq = ~message->cyc;
	if (message->type == SATURN_FRAME_SID_ASSIGN && message->address == 2)
		programming->sec = message->sec;
	if (message->type != 0xA6 && message->type != 0x6A)
		return;
	programming->frames++;
	assert_int_equal(saturn_sim_status(bed->sim, message->address).state, SATURN_SIM_FALLBACK);
	assert_int_equal(message->type, message->address == 2 ? 0xA6 : 0x6A);
	if (message->type == 0x6A)
		return;
	assert_int_equal(message->source, 0x11EE11);
	assert_int_equal(message->destination, 0x0A0002);
	assert_int_equal(message->sec, programming->sec);
	assert_int_equal(message->seq, programming->next_seq++);
}

static void reprogramming_needs_fallback_and_costs_the_others_nothing(void **state)
{
	struct testbed *bed = testbed_new(ring_generate(100, "oO", ""));
	struct programming programming = { 0 };
	u64 random = 1;

	(void)state;
	bed->context = &programming;
	bed->watch = check_program_frames;
	testbed_power_up(bed, NULL);
	testbed_start(bed, "cab");
	testbed_await_run(bed, 3000 * MS);
	for (unsigned int i = 1; i <= 2; i++) {
		const char *name = bed->file->agents[i].name;
		u32 crc;

		request = (struct saturn_request){ .frame_size = FRAME_SIZE, .length = 1 };
		assert_int_equal(serve(bed, SATURN_REQUEST_PROGRAM, name), -ENOLCK);
		assert_int_equal(serve(bed, SATURN_REQUEST_HOLD, name), -ETXTBSY);
		assert_int_equal(serve(bed, SATURN_REQUEST_STOP, name), 0);

		request.length = SATURN_PROGRAM_MAX;
		for (size_t k = 0; k < request.length; k++)
			request.data[k] = random_next(&random);
		crc = crc32(0, request.data, request.length);
		assert_int_equal(serve(bed, SATURN_REQUEST_PROGRAM, name), 0);
		assert_int_equal(serve(bed, SATURN_REQUEST_RELEASE, name), 0);
		testbed_await_run(bed, 10 * CYCLE);
		assert_int_equal(saturn_sim_status(bed->sim, i).programmed, SATURN_PROGRAM_MAX);
		assert_int_equal(saturn_sim_status(bed->sim, i).programmed_crc, crc);
	}
	assert_int_equal(programming.frames, 2 * (SATURN_PROGRAM_MAX / FRAME_SIZE + 1));
	assert_int_equal(count_fallbacks(bed), 2);
	assert_int_equal(count_lost_inputs(bed), 0);
	assert_int_equal(bed->first->link.counters.bus[SATURN_SYNCS_SKIPPED], 0);
	testbed_free(bed);
}

static void a_module_whose_programmer_has_gone_is_started_again(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(2, "oO", ""));

	(void)state;
	request = (struct saturn_request){ .frame_size = FRAME_SIZE };
	assert_int_equal(serve(bed, SATURN_REQUEST_STOP, "m2"), 0);
	testbed_run(bed, 4900 * MS);
	assert_true(saturn_concentrator_is_reprogramming(bed->first->concentrator));
	assert_module(bed, "m2", SATURN_STATE_FALLBACK, SATURN_FAULT_STOPPED);
	testbed_await_run(bed, 200 * MS);
	assert_false(saturn_concentrator_is_reprogramming(bed->first->concentrator));
	testbed_free(bed);
}

/* Its neighbour cab-b is only a cable here, so it is still heard, and gets a place on the map. */
static void an_isolated_module_that_was_heard_all_along_comes_back(void **state)
{
	(void)state;
	for (int cut = 0; cut <= 1; cut++) {
		struct testbed *bed = testbed_running(ring_from_file("examples/demo.conf"));
		struct saturn_concentrator *concentrator = bed->first->concentrator;
		unsigned int agent = physical(bed, "door-out");

		if (cut)
			saturn_sim_cut(bed->sim, physical(bed, "door-in"), SATURN_SIM_BOTH_WAYS);
		testbed_run_cycles(bed, 10);
		assert_int_equal(saturn_concentrator_isolate(concentrator, agent), 0);
		testbed_run_cycles(bed, 100);
		assert_module(bed, "door-out", SATURN_STATE_ABSENT, SATURN_FAULT_ISOLATED);
		assert_int_equal(saturn_concentrator_end_isolation(concentrator, agent), 0);
		testbed_await_run(bed, NSEC_PER_SEC);
		assert_io_flows(bed, 1);
		testbed_free(bed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(registers_are_read_and_written_but_never_the_outputs),
		cmocka_unit_test(a_write_that_does_not_read_back_fails),
		cmocka_unit_test(a_babbling_module_is_shut_out),
		cmocka_unit_test(a_module_that_babbles_from_the_start_can_be_shut_out_too),
		cmocka_unit_test(reprogramming_needs_fallback_and_costs_the_others_nothing),
		cmocka_unit_test(a_module_whose_programmer_has_gone_is_started_again),
		cmocka_unit_test(an_isolated_module_that_was_heard_all_along_comes_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
