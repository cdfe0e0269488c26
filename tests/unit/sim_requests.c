// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A simulated module's registers, identifiers and answers. Bytes are from tests/data/frames.txt. */
#include "tests/unit/sim_bench.h"

#define SYNC_05 "7e ff 00 11 ee 11 05 0b 75 ba 5b 7e"
#define SAFE_WRITE "7e 03 07 03 00 0a 11 ee 11 05 fb 77 02 90 7d 5d 7d 5e fa b6 87 48 7e"
#define SAFE_READ "7e 03 07 03 00 0a 11 ee 11 05 fc 88 01 10 ea b2 3e 6d 7e"
#define SAFE_READ_ANSWER "7e f0 70 11 ee 11 03 00 0a 05 fd 70 01 10 82 00 3b 99 21 2e 7e"
#define READ_IID "7e 8f 08 f0 02 08 08 9f 15 7e"
#define ASSIGN_TID "7e ff 3c f0 03 00 00 00 00 00 00 10 03 35 a2 7e"
#define ASSIGN_SID "7e 03 c3 11 ee 11 04 03 02 01 03 00 00 00 00 00 00 20 03 00 0a e4 8d f2 d9 7e"
#define ASSIGN_SID_SIL4 \
	"7e 03 bc 11 ee 11 04 03 02 01 03 00 00 00 00 00 00 20 03 00 0a 03 00 0b 01 00 0c 1e 85 d0 f1 7e"
#define SID_ACK "7e f0 33 03 00 0a 11 ee 11 04 03 02 01 03 00 00 00 00 00 00 20 eb 9f f6 dd 7e"

/* Module 3 is of @type, has its TID, and can be reached from both sides. */
static void third_has_tid(u8 type)
{
	describe_four();
	bench.ring.agents[3].type = type;
	bench.settings.behaviour.copy_at_power_up = true;
	power_up();
	send_hex(BOTH, ASSIGN_TID);
}

static void assert_registers(unsigned int agent, u8 first, const char *hex)
{
	u8 expected[SATURN_REGISTERS];
	size_t length = from_hex(hex, expected);

	assert_memory_equal(saturn_sim_registers(bench.sim, agent) + first, expected, length);
}

TEST(con_pro_3000_0310_0320_0330_power_up_values)
{
	describe_four();
	power_up();
	assert_registers(SO2, 0x00, "03 00 00 00 00 00 00 20 03 00 00 00 00 00 00 10 82");
	assert_registers(SO2, 0x13, "8f ff ff ff aa ff 80 05 02");
	assert_registers(SO2, 0x1E, "00 00 00 00 00 00 00 00 ff");
	assert_registers(SO2, 0x7F, "ff");
	assert_registers(PSU, 0x00, "ff ff ff ff ff ff ff ff 01 00 00 00 00 00 00 10 01");
	assert_registers(PSU, 0x19, "00");
	assert_state(SO2, FALLBACK);
	assert_state(PSU, FALLBACK);
}

TEST(con_pro_3000_any_range_can_be_read_plainly)
{
	static const u8 addresses[] = { 0x03, 0x90, 0xFF };

	third_has_tid(SATURN_TYPE_SO2);
	for (size_t i = 0; i < ARRAY_SIZE(addresses); i++) {
		struct saturn_message answer;

		put(PORT2, plain(addresses[i], 0x00, NULL, 0x26));
		settle();
		answer = answer_of(SO2, 0);
		assert_int_equal(answer.length, 0x26);
		assert_memory_equal(answer.data, saturn_sim_registers(bench.sim, SO2), 0x26);
	}
}

TEST(con_pro_3000_access_rights)
{
	u8 ones[0x26];
	u8 before[SATURN_REG_OUT_REP];

	run_four(2, 5);
	memset(ones, 0x0B, sizeof(ones));
	memcpy(before, saturn_sim_registers(bench.sim, PSU), sizeof(before));
	send(BOTH, plain(0x01, 0x00, ones, sizeof(ones)));
	assert_memory_equal(saturn_sim_registers(bench.sim, PSU), before, sizeof(before));
	assert_registers(PSU, 0x17, "0b 0b 00 0b 0b 0b 0b 0b 0b 0b 0b 0b 0b 0b 0b");

	/* A plain write reaches only the counters and CONF of a safe module. */
	send(BOTH, plain(0x03, 0x00, ones, sizeof(ones)));
	assert_registers(SO2, 0x17, "55 0a 00 05 02 80 01 0b 0b 0b 0b 0b 0b 0b 0b");
	send(BOTH, plain(0x03, 0x90, ones, 2));
	assert_int_equal(saturn_sim_outputs(bench.sim, SO2)[0], RESTRICTIVE);

	/* 0 is reserved in TCYC and both timeouts, and a write may not run past FF. */
	send(BOTH, request(SO2, SATURN_REG_TCYC, (const u8[4]){ 0 }, 4));
	assert_registers(SO2, 0x18, "0a 00 05 02");
	send(BOTH, request(SO2, 0xFF, ones, 2));
	assert_registers(SO2, 0xFF, "00");
}

TEST(con_pro_0040_0080_0400_2240_one_answer_on_both_ports)
{
	static const char answer[] = "7e f0 80 8f 02 08 08 04 00 00 00 00 00 00 10 3b 44 7e";

	describe_four();
	bench.settings.behaviour.copy_at_power_up = true;
	power_up();
	send_hex(BOTH, READ_IID);
	assert_int_equal(received_hex(0, answer), 1);
	assert_int_equal(received_hex(1, answer), 1);
	assert_int_equal(answers(0), 4);
}

TEST(con_pro_0010_tid_goes_by_iid)
{
	struct saturn_message reserved;

	third_has_tid(SATURN_TYPE_SO2);
	assert_int_equal(reg(SO2, SATURN_REG_TID), 0x03);
	assert_int_equal(reg(SI2, SATURN_REG_TID), 0x8F);
	reserved = tid_assignment(SO2);
	reserved.tid = 0x7E;
	send(BOTH, reserved);
	assert_int_equal(reg(SO2, SATURN_REG_TID), 0x03);
}

TEST(con_pro_0020_2270_sid_is_acknowledged)
{
	struct saturn_message other_mac;

	third_has_tid(SATURN_TYPE_SO2);
	other_mac = sid_assignment(SO2);
	other_mac.mac++;
	send(BOTH, other_mac);
	assert_int_equal(answers(0), 0);
	send_hex(BOTH, ASSIGN_SID);
	assert_int_equal(received_hex(0, SID_ACK), 1);
	assert_registers(SO2, SATURN_REG_SID, "03 00 0a");
}

static bool sid_is_taken(u32 source, u32 sid)
{
	struct saturn_message offer = sid_assignment(SO2);

	offer.source = source;
	offer.sid = sid;
	send(BOTH, offer);
	return answers(0);
}

TEST(con_pro_0021_one_sid_from_eight_concentrators)
{
	third_has_tid(SATURN_TYPE_SO2);
	assert_false(sid_is_taken(0xFFFFFF, 0x0A0003));
	assert_false(sid_is_taken(1, 0xFFFFFF));
	assert_true(sid_is_taken(1, 0x0A0003));
	assert_false(sid_is_taken(1, 0x0A0004));
	for (u32 source = 2; source <= 8; source++)
		assert_true(sid_is_taken(source, 0x0A0003));
	assert_false(sid_is_taken(9, 0x0A0003));
	assert_true(sid_is_taken(1, 0x0A0003));
}

TEST(con_pro_2261_each_level_takes_only_its_own_assignment)
{
	third_has_tid(SATURN_TYPE_SO4);
	send_hex(BOTH, ASSIGN_SID);
	assert_int_equal(answers(0), 0);
	send_hex(BOTH, ASSIGN_SID_SIL4);
	assert_int_equal(received_hex(0, SID_ACK), 1);

	third_has_tid(SATURN_TYPE_SO2);
	send_hex(BOTH, ASSIGN_SID_SIL4);
	assert_int_equal(answers(0), 0);
	assert_int_equal(reg(SO2, SATURN_REG_CPT_FOR), 1);
}

TEST(con_pro_0030_0150_2210_2230_a_cycle_byte_for_byte)
{
	run_four(2, 5);
	saturn_sim_inputs(bench.sim, SO2)[0] = 0xA5;
	memcpy(saturn_sim_inputs(bench.sim, SIO0), (const u8[]){ 0x12, 0x34 }, 2);
	run_until(bench.sync_time + TCYC);
	/* Out of our port 1 is into the modules' port 2, which STAT 40 reports. */
	send_hex(PORT1, SYNC_05);
	assert_int_equal(
		received_hex(0, "7e f0 70 11 ee 11 03 00 0a 05 fa 07 01 80 a5 40 39 4a cc 53 7e"),
		1);
	send_hex(BOTH, SAFE_WRITE);
	assert_memory_equal(saturn_sim_outputs(bench.sim, SO2), "\x7D\x7E", 2);
	send_hex(PORT2, SAFE_READ);
	assert_int_equal(received_hex(0, SAFE_READ_ANSWER), 1);

	run_four(2, 5);
	memcpy(saturn_sim_inputs(bench.sim, SIO0), (const u8[]){ 0x12, 0x34 }, 2);
	run_until(bench.sync_time + TCYC);
	send_hex(PORT2, SYNC_05);
	assert_int_equal(received_hex(0, "7e f0 80 04 01 02 80 12 34 00 48 e1 7e"), 1);
}

TEST(con_pro_2230_2240_ranges_past_ff_get_an_error)
{
	run_four(2, 5);
	write_register(SIO0, SATURN_REG_AD_REF, 0xFF);
	next_cycle();
	assert_int_equal(received_hex(0, "7e f0 80 04 aa 00 ff 40 bc 7e"), 1);
	send_hex(BOTH, SAFE_WRITE);
	bench.seq[SO2]++;
	send(PORT2, request(SO2, 0xFF, NULL, 2));
	assert_int_equal(
		received_hex(0, "7e f0 70 11 ee 11 03 00 0a 05 fd 55 00 ff 00 60 d8 85 01 7e"), 1);

	put(BOTH, request(SO2, 0x00, NULL, 255));
	settle();
	assert_int_equal(answer_of(SO2, 0).com, SATURN_COM_READ_ERROR);
}

/* Sends a first request of the cycle, spoilt by the caller, and returns CPT_SEQ. */
static u8 refused(struct saturn_message write)
{
	bench.seq[SO2]--;
	send(BOTH, write);
	assert_int_equal(saturn_sim_outputs(bench.sim, SO2)[0], RESTRICTIVE);
	return reg(SO2, SATURN_REG_CPT_SEQ);
}

TEST(con_pro_0160_1420_every_field_of_a_safe_request_is_checked)
{
	static const u8 on = 0xF0;
	struct saturn_message write;

	run_four(4, 5);
	write = request(SO2, 0x90, &on, 1);
	write.source = 0x22DD22;
	assert_int_equal(refused(write), 0);
	write = request(SO2, 0x90, &on, 1);
	write.destination++;
	assert_int_equal(refused(write), 0);
	write = request(SO2, 0x90, &on, 1);
	write.cyc--;
	assert_int_equal(refused(write), 1);
	write = request(SO2, 0x90, &on, 1);
	write.seq++;
	assert_int_equal(refused(write), 2);
	assert_int_equal(reg(SO2, SATURN_REG_STATUT), SATURN_STATUT_ESE);

	/* In a cycle whose SYNC is missing, neither the old CYC nor the new one will do. */
	run_until(bench.sync_time + TCYC);
	assert_int_equal(refused(request(SO2, 0x90, &on, 1)), 3);
	write = request(SO2, 0x90, &on, 1);
	write.cyc++;
	write.seq--;
	assert_int_equal(refused(write), 4);

	sync_after(2 * TCYC, 2);
	write_register(SO2, 0x90, on);
	assert_int_equal(saturn_sim_outputs(bench.sim, SO2)[0], on);
}

TEST(con_pro_0050_0161_a_bad_fcs_or_crc_is_ignored)
{
	static const char bad_fcs[] = "7e ff 00 11 ee 11 05 0b 75 ba 5c 7e";
	u8 frame[SATURN_FRAME_MAX];

	run_four(2, 5);
	run_until(bench.sync_time + TCYC);
	send_hex(BOTH, bad_fcs);
	assert_int_equal(answers(0), 0);
	assert_int_equal(received_hex(0, bad_fcs), 1);
	assert_int_equal(reg(SO2, SATURN_REG_CPT_SEQ), 0);

	put_frame(BOTH, frame, from_hex("ff 00 11 ee 11 05 0b 76", frame));
	settle();
	assert_int_equal(answers(0), 0);
	assert_int_equal(reg(SO2, SATURN_REG_CPT_SEQ), 1);
}

TEST(con_pro_0060_a_repeated_sync_or_safe_request_counts_once)
{
	run_four(2, 5);
	next_cycle();
	send_hex(BOTH, SYNC_05);
	assert_int_equal(answers(0), 0);
	send_hex(BOTH, SAFE_WRITE);
	send_hex(BOTH, SAFE_READ);
	assert_int_equal(answers(0), 1);
	send_hex(BOTH, SAFE_READ);
	assert_int_equal(answers(0), 0);
	send_hex(BOTH, SAFE_WRITE);
	assert_int_equal(reg(SO2, SATURN_REG_CPT_SEQ), 0);
	assert_state(SO2, RUN);
}

TEST(con_pro_0065_each_copy_on_one_port_cancels_one_on_the_other)
{
	static const struct {
		unsigned int port;
		unsigned int answers;
	} steps[] = { { PORT1, 1 }, { PORT1, 1 }, { PORT2, 0 }, { PORT2, 0 }, { PORT2, 1 } };

	run_four(2, 5);
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		send(steps[i].port, plain(0x03, SATURN_REG_TYP, NULL, 1));
		assert_int_equal(answers(0), steps[i].answers);
	}
}

TEST(con_pro_0090_1400_1450_unknown_formats_are_counted_up_to_255)
{
	u8 frame[SATURN_FRAME_MAX];
	size_t length = from_hex("04 99 01 02 03", frame);

	run_four(255, 255);
	put_frame(BOTH, frame, length);
	settle();
	assert_int_equal(reg(SIO0, SATURN_REG_CPT_FOR), 1);
	assert_int_equal(reg(SIO0, SATURN_REG_STATUT), SATURN_STATUT_BFO);
	assert_int_equal(reg(SO2, SATURN_REG_CPT_FOR), 0);
	for (int i = 0; i < 300; i++)
		put_frame(BOTH, frame, length);
	next_cycle();
	assert_int_equal(reg(SIO0, SATURN_REG_CPT_FOR), 255);
	assert_state(SIO0, RUN);
	write_register(SIO0, SATURN_REG_CPT_FOR, 0);
	assert_int_equal(reg(SIO0, SATURN_REG_CPT_FOR), 0);
}

TEST(con_pro_3000_statut_is_cleared_by_reading_it)
{
	third_has_tid(SATURN_TYPE_SO2);
	send_hex(BOTH, ASSIGN_SID_SIL4);
	send(BOTH, plain(0x03, SATURN_REG_TCYC, NULL, 1));
	send(PORT1, plain(0x03, SATURN_REG_STATUT, NULL, 1));
	assert_int_equal(answer_of(SO2, 0).data[0], 0x80 | 0x40 | 0x20);
	send(PORT2, plain(0x03, SATURN_REG_STATUT, NULL, 2));
	assert_int_equal(answer_of(SO2, 0).data[0], 0x80);
}

TEST(con_pro_3000_entx_silences_a_module)
{
	run_four(2, 5);
	write_register(SO2, SATURN_REG_CONF, 0x07);
	next_cycle();
	assert_int_equal(answers(0), 3);
	send(BOTH, plain(0x03, SATURN_REG_TYP, NULL, 1));
	assert_int_equal(answers(0), 0);
	assert_state(SO2, RUN);
}

TEST(other_wire_settings_are_followed)
{
	struct saturn_wire_settings settings = {
		.flags = SATURN_WIRE_BIG_ENDIAN | SATURN_WIRE_SAFETY_REFLECTED,
		.preamble = 0x55,
	};

	describe_four();
	saturn_wire_init(&bench.ring.wire, &settings);
	power_up();
	bring_up(2, 5);
	assert_int_equal(answers(0), 4);
	assert_registers(SO2, SATURN_REG_SID, "0a 00 03");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(con_pro_3000_0310_0320_0330_power_up_values),
		cmocka_unit_test(con_pro_3000_any_range_can_be_read_plainly),
		cmocka_unit_test(con_pro_3000_access_rights),
		cmocka_unit_test(con_pro_0040_0080_0400_2240_one_answer_on_both_ports),
		cmocka_unit_test(con_pro_0010_tid_goes_by_iid),
		cmocka_unit_test(con_pro_0020_2270_sid_is_acknowledged),
		cmocka_unit_test(con_pro_0021_one_sid_from_eight_concentrators),
		cmocka_unit_test(con_pro_2261_each_level_takes_only_its_own_assignment),
		cmocka_unit_test(con_pro_0030_0150_2210_2230_a_cycle_byte_for_byte),
		cmocka_unit_test(con_pro_2230_2240_ranges_past_ff_get_an_error),
		cmocka_unit_test(con_pro_0160_1420_every_field_of_a_safe_request_is_checked),
		cmocka_unit_test(con_pro_0050_0161_a_bad_fcs_or_crc_is_ignored),
		cmocka_unit_test(con_pro_0060_a_repeated_sync_or_safe_request_counts_once),
		cmocka_unit_test(con_pro_0065_each_copy_on_one_port_cancels_one_on_the_other),
		cmocka_unit_test(con_pro_0090_1400_1450_unknown_formats_are_counted_up_to_255),
		cmocka_unit_test(con_pro_3000_statut_is_cleared_by_reading_it),
		cmocka_unit_test(con_pro_3000_entx_silences_a_module),
		cmocka_unit_test(other_wire_settings_are_followed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
