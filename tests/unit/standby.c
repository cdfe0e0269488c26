// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A concentrator that is not active, driven by frames written here from the specification. */
#include "tests/support/testbed.h"

#define DEMO "examples/demo.conf"
#define CYCLE (20 * MS)
#define CAB_A 0x11EE11
#define CAB_B 0x22DD22

/* Bits of STATUT. */
#define ESE 0x02
#define BFO 0x20
#define REP 0x80

/* cab-b, alone on a ring whose modules do not repeat. The test plays cab-a. */
struct play {
	struct testbed *bed;
	struct station *standby;
	u8 cyc;
	u8 seq;
	unsigned int answers;
	struct saturn_message answer;
	u8 data[SATURN_REGISTERS];
};

static struct play play;

static void keep_answer(struct testbed *bed, const struct saturn_message *message, u64 time)
{
	(void)bed, (void)time;
	if (!message || (message->type != SATURN_FRAME_SAFE_RESPONSE &&
			 message->type != SATURN_FRAME_PLAIN_RESPONSE))
		return;
	play.answers++;
	play.answer = *message;
	if (message->data)
		memcpy(play.data, message->data, message->length);
}

static void send_on_both_ports(const struct saturn_message *message)
{
	testbed_inject(play.standby, 0, message);
	testbed_inject(play.standby, 1, message);
}

static void sync_after(u64 pause_ns, u8 cyc)
{
	testbed_run(play.bed, pause_ns);
	play.cyc = cyc;
	play.seq = ~cyc;
	send_on_both_ports(&(struct saturn_message){
		.address = 0xFF, .type = SATURN_FRAME_SYNC, .source = CAB_A, .cyc = cyc });
}

static void next_sync(void)
{
	sync_after(CYCLE, play.cyc + 1);
}

static struct saturn_message safe_frame(enum saturn_frame_type type)
{
	return (struct saturn_message){
		.address = 0xF0,
		.type = type,
		.source = CAB_A,
		.destination = CAB_B,
		.cyc = play.cyc,
		.seq = ++play.seq,
		.com = SATURN_COM_READ,
		.config_crc = play.bed->file->invariants_crc,
		.logic_crc = play.bed->file->logic_crc,
	};
}

/* Returns how many answers came. */
static unsigned int answers_to(const struct saturn_message *request)
{
	play.answers = 0;
	send_on_both_ports(request);
	testbed_run(play.bed, MS / 10);
	return play.answers;
}

static const u8 *read_registers(u8 first, u8 length)
{
	struct saturn_message request = safe_frame(SATURN_FRAME_SAFE_REQUEST);

	request.first_register = first;
	request.length = length;
	assert_int_equal(answers_to(&request), 1);
	return play.data;
}

static void send_invariants(u16 config_error, u16 logic_error)
{
	struct saturn_message frame = safe_frame(SATURN_FRAME_INVARIANTS);

	frame.config_crc ^= config_error;
	frame.logic_crc ^= logic_error;
	send_on_both_ports(&frame);
}

static int begin(void **state)
{
	(void)state;
	play = (struct play){ .bed = testbed_new(ring_from_file(DEMO)) };
	testbed_power_up(play.bed, NULL);
	play.bed->watch = keep_answer;
	play.standby = testbed_start(play.bed, "cab-b");
	sync_after(CYCLE, 4);
	next_sync();
	return 0;
}

static int begin_passive(void **state)
{
	begin(state);
	send_invariants(0, 0);
	next_sync();
	assert_int_equal(station_role(play.standby), SATURN_STATE_PASSIVE);
	return 0;
}

static int end(void **state)
{
	(void)state;
	testbed_free(play.bed);
	return 0;
}

/* CON-PRO-0600, 0740, 1210 */
static void it_shows_rep_until_the_invariants_match(void **state)
{
	(void)state;
	assert_int_equal(station_role(play.standby), SATURN_STATE_PASSTHROUGH);
	assert_true(read_registers(0x19, 1)[0] & REP);
	assert_true(read_registers(0x19, 1)[0] & REP);
	send_invariants(0, 0);
	assert_int_equal(station_role(play.standby), SATURN_STATE_PASSIVE);
	assert_false(read_registers(0x19, 1)[0] & REP);
}

/* Section 4.1 */
static void invariants_may_carry_a_cyc_of_zero(void **state)
{
	struct saturn_message frame = safe_frame(SATURN_FRAME_INVARIANTS);

	(void)state;
	frame.cyc = 9;
	send_on_both_ports(&frame);
	assert_int_equal(station_role(play.standby), SATURN_STATE_PASSTHROUGH);
	frame.cyc = 0;
	send_on_both_ports(&frame);
	assert_int_equal(station_role(play.standby), SATURN_STATE_PASSIVE);
}

static void assert_refused_for_good(u64 difference)
{
	assert_module(play.bed, "cab-b", SATURN_STATE_PASSTHROUGH, SATURN_FAULT_INVARIANTS_DIFFER);
	assert_int_equal(agent_status(play.bed, "cab-b")->fault.detail, difference);
	next_sync();
	send_invariants(0, 0);
	testbed_run(play.bed, 20000 * MS);
	assert_module(play.bed, "cab-b", SATURN_STATE_PASSTHROUGH,
		      SATURN_FAULT_INVARIANTS_DIFFERED);
	assert_int_equal(play.standby->link.counters.bus[SATURN_SYNCS_SENT], 0);
}

/* CON-PRO-0750 */
static void another_configuration_is_refused_for_good(void **state)
{
	(void)state;
	send_invariants(0x0100, 0);
	assert_refused_for_good(SATURN_DIFFERENT_CONFIGURATION);
}

static void other_logic_is_refused_for_good(void **state)
{
	(void)state;
	send_invariants(0, 0x0001);
	assert_refused_for_good(SATURN_DIFFERENT_LOGIC);
}

/* CON-PRO-0030, 0040, 0080, 0150, 0680, 3000 */
static void it_answers_each_read_once_and_sync_never(void **state)
{
	static const u8 identity[] = { 0x02, 0, 0, 0, 0, 0, 0, 0xC0, 0x80 };
	static const u8 addresses[] = { 0xF0, 0x22, 0xDD, 0x22 };
	const struct saturn_counters *counters = &play.standby->link.counters;
	struct saturn_message plain = {
		.address = 0xF2,
		.type = SATURN_FRAME_PLAIN_REQUEST,
		.source = 0xF0,
		.com = SATURN_COM_READ,
		.first_register = 0x18,
		.length = 1,
	};

	(void)state;
	assert_int_equal(play.answers, 0);
	assert_memory_equal(read_registers(0x08, 9), identity, sizeof(identity));
	assert_int_equal(play.answer.address, 0xF0);
	assert_int_equal(play.answer.source, CAB_B);
	assert_int_equal(play.answer.destination, CAB_A);
	assert_int_equal(play.answer.cyc, 0x06);
	assert_int_equal(play.answer.seq, 0xFB); /* ~06 is F9, so the request had FA */
	assert_memory_equal(read_registers(0x13, 4), addresses, sizeof(addresses));

	assert_int_equal(answers_to(&plain), 1);
	assert_int_equal(play.data[0], 20);
	assert_int_equal(counters->port[0][SATURN_TX_BYTES], counters->port[1][SATURN_TX_BYTES]);

	read_registers(0xFF, 2);
	assert_int_equal(play.answer.com, SATURN_COM_READ_ERROR);
}

/* CON-PRO-0060, 0160, 1470 */
static void a_safe_request_with_any_wrong_field_gets_no_answer(void **state)
{
	struct saturn_message right = safe_frame(SATURN_FRAME_SAFE_REQUEST);
	struct saturn_message wrong[4];

	(void)state;
	right.length = 1;
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		wrong[i] = right;
	wrong[0].source = 0x33CC33;
	wrong[1].destination = 0x33CC33;
	wrong[2].cyc--;
	wrong[3].seq++;
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		assert_int_equal(answers_to(&wrong[i]), 0);
	assert_int_equal(answers_to(&right), 1);
	assert_int_equal(answers_to(&right), 0);

	next_sync();
	next_sync();
	assert_int_equal(read_registers(0x20, 1)[0], 3);
	assert_true(play.answer.status & ESE);
}

/* CON-PRO-0140, 1480 */
static void a_sync_with_the_wrong_cyc_is_counted(void **state)
{
	(void)state;
	sync_after(3 * CYCLE, play.cyc + 3);
	next_sync();
	assert_int_equal(read_registers(0x20, 1)[0], 0);
	sync_after(CYCLE, play.cyc + 2);
	next_sync();
	next_sync();
	assert_int_equal(read_registers(0x20, 1)[0], 1);
	assert_true(play.answer.status & ESE);
}

/* CON-PRO-0090, 1400 */
static void an_unknown_format_is_counted_and_ignored(void **state)
{
	static const u8 unknown[] = { 0xF0, 0x99, 1, 2, 3, 4 };
	u8 stuffed[SATURN_STUFFED_MAX];
	size_t length = saturn_frame_stuff(&play.bed->file->wire, unknown, sizeof(unknown),
					   stuffed);

	(void)state;
	saturn_link_receive(&play.standby->link, 0, stuffed, length, play.bed->now);
	next_sync();
	next_sync();
	assert_int_equal(read_registers(0x24, 1)[0], 1);
	assert_true(play.answer.status & BFO);
	assert_int_equal(station_role(play.standby), SATURN_STATE_PASSIVE);
}

/* CON-PRO-0130 */
static void a_sync_within_a_fifth_of_a_cycle_is_in_its_window(void **state)
{
	(void)state;
	for (unsigned int i = 0; i < 12; i++)
		sync_after(i < 6 ? CYCLE * 81 / 100 : CYCLE * 119 / 100, play.cyc + 1);
	assert_int_equal(station_role(play.standby), SATURN_STATE_PASSIVE);
}

/* CON-PRO-0690 */
static void the_fourth_sync_in_a_row_outside_its_window_ends_the_passive_role(void **state)
{
	(void)state;
	for (unsigned int strays = 3; strays <= 4; strays++) {
		sync_after(CYCLE * 125 / 100, play.cyc + 1);
		for (unsigned int i = 1; i < strays; i++) {
			assert_int_equal(station_role(play.standby), SATURN_STATE_PASSIVE);
			next_sync();
		}
		if (strays == 3)
			sync_after(CYCLE * 75 / 100, play.cyc + 1);
	}
	assert_module(play.bed, "cab-b", SATURN_STATE_PASSTHROUGH, SATURN_FAULT_OUT_OF_STEP);
}

/* CON-PRO-0110 */
static void its_copy_bits_can_be_written(void **state)
{
	const u64 *sent = &play.standby->link.counters.port[1][SATURN_TX_BYTES];
	struct saturn_message other = { .address = 0x01, .type = SATURN_FRAME_TID_ASSIGN };
	struct saturn_message write = {
		.address = 0xF2,
		.type = SATURN_FRAME_PLAIN_REQUEST,
		.source = 0xF0,
		.com = SATURN_COM_WRITE,
		.first_register = 0x25,
		.length = 1,
	};

	(void)state;
	for (u8 conf = 0; conf <= 3; conf += 3) {
		u64 before;

		write.data = &conf;
		answers_to(&write);
		before = *sent;
		testbed_inject(play.standby, 0, &other);
		testbed_run(play.bed, MS);
		assert_int_equal(*sent > before, conf == 3);
	}
}

/* CON-PRO-0610, 0620, 1030 */
static void it_keeps_the_image_from_what_it_overhears(void **state)
{
	struct testbed *bed = testbed_redundant(ring_from_file(DEMO));
	struct station *standby = station_named(bed, "cab-b");

	(void)state;
	assert_io_flows(bed, 1);
	testbed_run_cycles(bed, 1);
	for (unsigned int i = 0; i < bed->file->agent_count; i++) {
		const struct saturn_agent *agent = &bed->file->agents[i];
		const struct saturn_agent_status *seen = &station_status(standby)->agents[i];

		if (agent->rank)
			continue;
		assert_true(saturn_inputs_valid(seen, bed->now));
		assert_memory_equal(seen->inputs, saturn_sim_inputs(bed->sim, i),
				    agent->inputs.length);
		assert_memory_equal(seen->outputs, saturn_sim_outputs(bed->sim, i),
				    agent->outputs.length);
	}

	bed->first = standby;
	saturn_sim_power(bed->sim, physical(bed, "brake-in"), false);
	testbed_run_cycles(bed, 13);
	assert_module(bed, "brake-in", SATURN_STATE_ABSENT, SATURN_FAULT_UNHEARD);
	assert_int_equal(station_status(standby)->topology.state, SATURN_RING_OPEN);
	testbed_free(bed);
}

/* CON-PRO-1210, between two real concentrators. */
static void one_with_another_file_never_takes_over(void **state)
{
	struct testbed *bed = testbed_running(ring_from_file(DEMO));
	struct saturn_ring *other = ring_from_file(DEMO);
	struct station *refused = testbed_attach(bed, "cab-b");

	(void)state;
	other->invariants_crc++;
	refused->file = other;
	testbed_start(bed, "cab-b");
	testbed_run_cycles(bed, 20);
	assert_module(bed, "cab-b", SATURN_STATE_PASSTHROUGH, SATURN_FAULT_STAYS_PASSTHROUGH);
	assert_topology(bed, "ring: closed");
	testbed_kill(bed->first);
	testbed_run(bed, 10000 * MS);
	assert_int_equal(refused->link.counters.bus[SATURN_SYNCS_SENT], 0);
	testbed_free(bed);
	saturn_ring_free(other);
}

/* CON-PRO-0750. The third rank waits for 3.8 s, and the others start again within 2 s. */
static void assert_other_file_is_noticed(const char *name, u64 pause_ns)
{
	struct testbed *bed = testbed_redundant(ring_redundant(3, "TakeoverCycles=255\n", 2, 5));
	struct saturn_ring *other = ring_redundant(3, "TakeoverCycles=255\n", 2, 5);
	struct station *changed = station_named(bed, name);

	testbed_kill(station_named(bed, "c1"));
	testbed_kill(station_named(bed, "c2"));
	testbed_run(bed, pause_ns);
	other->invariants_crc++;
	changed->file = other;
	testbed_start(bed, name);
	testbed_run(bed, 3000 * MS);
	assert_int_equal(station_role(changed), SATURN_STATE_ACTIVE);
	bed->first = station_named(bed, "c3");
	assert_module(bed, "c3", SATURN_STATE_PASSTHROUGH, SATURN_FAULT_INVARIANTS_DIFFER);
	testbed_free(bed);
	saturn_ring_free(other);
}

static void a_standby_that_returns_with_another_file_is_not_vouched_for(void **state)
{
	(void)state;
	assert_other_file_is_noticed("c2", 0);
}

/* In one of these phases, its new SYNC falls into the window of the old. */
static void a_leader_that_returns_with_another_file_is_not_vouched_for(void **state)
{
	(void)state;
	for (u64 pause_ns = 0; pause_ns < 5 * MS; pause_ns += MS)
		assert_other_file_is_noticed("c1", pause_ns);
}

#define unverified_test(test) cmocka_unit_test_setup_teardown(test, begin, end)
#define passive_test(test) cmocka_unit_test_setup_teardown(test, begin_passive, end)

int main(void)
{
	const struct CMUnitTest tests[] = {
		unverified_test(it_shows_rep_until_the_invariants_match),
		unverified_test(invariants_may_carry_a_cyc_of_zero),
		unverified_test(another_configuration_is_refused_for_good),
		unverified_test(other_logic_is_refused_for_good),
		passive_test(it_answers_each_read_once_and_sync_never),
		passive_test(a_safe_request_with_any_wrong_field_gets_no_answer),
		passive_test(a_sync_with_the_wrong_cyc_is_counted),
		passive_test(an_unknown_format_is_counted_and_ignored),
		passive_test(a_sync_within_a_fifth_of_a_cycle_is_in_its_window),
		passive_test(the_fourth_sync_in_a_row_outside_its_window_ends_the_passive_role),
		passive_test(its_copy_bits_can_be_written),
		cmocka_unit_test(it_keeps_the_image_from_what_it_overhears),
		cmocka_unit_test(one_with_another_file_never_takes_over),
		cmocka_unit_test(a_standby_that_returns_with_another_file_is_not_vouched_for),
		cmocka_unit_test(a_leader_that_returns_with_another_file_is_not_vouched_for),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
