// SPDX-License-Identifier: GPL-2.0 OR MIT
/* How frames travel in the simulator: repeating, pacing, and faults of cables and power. */
#include "tests/unit/sim_bench.h"

#define HOP SATURN_SIM_HOP_NS
#define SYNC_05 "7e ff 00 11 ee 11 05 0b 75 ba 5b 7e"

static void describe_many(unsigned int count, u8 type)
{
	u8 types[SATURN_MAX_MODULES];

	memset(types, type, count);
	describe(types, count);
}

static unsigned int modules_in_reach(unsigned int port)
{
	send(BIT(port), plain(SATURN_TID_MODULES, SATURN_REG_TYP, NULL, 1));
	run_until(bench.now + 300 * MS);
	return answers(port);
}

TEST(con_pro_0110_copy_is_off_at_power_up_and_set_per_direction)
{
	describe_four();
	power_up();
	assert_int_equal(modules_in_reach(0), 1);
	assert_int_equal(modules_in_reach(1), 1);

	/* CPY1 lets the read through to the second module, but not the answer back. */
	send(BOTH, tid_assignment(PSU));
	write_register(PSU, SATURN_REG_CONF, 0x01);
	assert_int_equal(modules_in_reach(1), 1);
	send(PORT2, tid_assignment(SI2));
	assert_int_equal(reg(SI2, SATURN_REG_TID), 0x02);
	write_register(PSU, SATURN_REG_CONF, 0x03);
	assert_int_equal(modules_in_reach(1), 2);
}

TEST(repeating_comes_before_acting)
{
	describe_four();
	bench.settings.behaviour.copy_at_power_up = true;
	power_up();
	put(PORT2, plain(SATURN_TID_MODULES, SATURN_REG_CONF, (const u8[]){ 0 }, 1));
	assert_int_equal(modules_in_reach(1), 1);
	assert_int_equal(reg(SIO0, SATURN_REG_CONF), 0);
}

TEST(con_pro_0100_a_frame_stops_at_its_addressee)
{
	for (unsigned int repeat_all = 0; repeat_all <= 1; repeat_all++) {
		describe_four();
		bench.settings.behaviour.repeat_all = repeat_all;
		power_up();
		identify();
		send(PORT2, plain(0x02, SATURN_REG_CPT_FOR, (const u8[]){ 0 }, 1));
		assert_int_equal(bench.inbox[0].count, repeat_all);
		send(PORT2, plain(0x55, SATURN_REG_CPT_FOR, (const u8[]){ 0 }, 1));
		assert_int_equal(bench.inbox[0].count, 1);
		send_hex(PORT2, "7e 7e 7e 7e 7e 7e 7e 7e");
		assert_int_equal(received_hex(0, "7e 7e 7e 7e 7e 7e 7e 7e"), 1);
	}
}

/* Frames are then closer together than the ring is long. */
TEST(a_change_takes_effect_between_two_frames_of_a_burst)
{
	for (unsigned int unpaced = 0; unpaced <= 1; unpaced++) {
		describe_many(128, SATURN_TYPE_SI0);
		bench.settings.unpaced = unpaced;
		bench.settings.behaviour.response_ns = 1;
		bench.settings.behaviour.copy_at_power_up = true;
		power_up();
		put(PORT2, tid_assignment(100));
		put(PORT2, tid_assignment(120));
		put(PORT2, request(120, 0xA0, (const u8[]){ 1 }, 1));
		put(PORT2, request(100, SATURN_REG_CONF, (const u8[]){ 0 }, 1));
		send(PORT2, request(120, 0xA0, (const u8[]){ 2 }, 1));
		assert_int_equal(reg(120, 0xA0), 1);
	}
}

TEST(modules_and_concentrators_can_be_cabled_the_other_way_round)
{
	static const struct saturn_sim_behaviour reversed = { .reversed = true };

	describe_four();
	power_up();
	saturn_sim_set_behaviour(bench.sim, PSU, &reversed);
	send(PORT2, tid_assignment(PSU));
	send(PORT2, plain(0x01, SATURN_REG_STATUT, NULL, 1));
	assert_int_equal(answer_of(PSU, 1).data[0], SATURN_STATUT_PTS);
	write_register(PSU, SATURN_REG_CONF, 0x02);
	send(PORT2, tid_assignment(SI2));
	assert_int_equal(reg(SI2, SATURN_REG_TID), 0x02);

	saturn_sim_set_behaviour(bench.sim, 0, &reversed);
	send(PORT1, plain(0x01, SATURN_REG_TYP, NULL, 1));
	assert_int_equal(answers(0), 1);
	assert_int_equal(answers(1), 0);
}

TEST(con_pro_0070_0120_answers_come_nearest_first_at_the_pace_of_the_wire)
{
	describe_many(128, SATURN_TYPE_SI0);
	for (unsigned int i = 1; i <= 128; i += 2)
		bench.ring.agents[i].type = SATURN_TYPE_SI2;
	power_up();
	bring_up(2, 5);
	put_sync(BOTH, TCYC, 1);
	run_until(bench.now + TCYC / 2);

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		u64 time = bench.sync_time + 12 * US + 3 * HOP;
		unsigned int nearer = 0;

		assert_int_equal(bench.inbox[port].count, 129);
		for (unsigned int i = 0; i < 129; i++) {
			const struct arrival *arrival = &bench.inbox[port].arrivals[i];
			struct saturn_message message;

			time += arrival->length * US;
			assert_int_equal(arrival->time, time);
			if (is_answer(arrival, &message)) {
				const struct saturn_agent *module =
					&bench.ring.agents[port ? 1 + nearer : 128 - nearer];

				assert_int_equal(message.source, saturn_agent_is_safe(module) ?
									 module->sid :
									 module->tid);
				nearer++;
			}
		}
	}
}

TEST(an_overloaded_port_delays_sync)
{
	static const u8 filler[240];

	run_four(2, 5);
	for (int i = 0; i < 52; i++)
		put(BOTH, plain(0x55, 0, filler, sizeof(filler)));
	assert_in_range(saturn_sim_port_idle_at(bench.sim, 0, 0) - bench.now, 13 * MS, 14 * MS);
	next_cycle();
	run_until(bench.now + TCYC / 2);
	assert_fell_back(SI2, SYNC_WINDOW);
}

TEST(a_flood_is_counted_and_the_ring_recovers)
{
	describe_four();
	power_up();
	for (int i = 0; i < 5000; i++)
		put(PORT1, sync_message(i));
	assert_in_range(saturn_sim_overflows(bench.sim), 1, 4999);
	run_until(NSEC_PER_SEC);
	assert_int_equal(modules_in_reach(0), 1);
}

TEST(bytes_may_be_written_one_at_a_time)
{
	u8 raw[SATURN_STUFFED_MAX];
	size_t length = from_hex(SYNC_05, raw);

	run_four(2, 5);
	run_until(bench.sync_time + TCYC);
	for (size_t i = 0; i < length; i++)
		put_raw(PORT1, raw + i, 1);
	settle();
	assert_int_equal(answers(0), 4);
}

static void repeat_at_agent_2(void *context, unsigned int agent, unsigned int port, const u8 *bytes,
			      size_t length, u64 time)
{
	if (agent == 2)
		saturn_sim_write(bench.sim, agent, !port, bytes, length, time);
	else
		bench_receive(context, agent, port, bytes, length, time);
}

TEST(a_second_concentrator_is_a_cable_until_it_is_attached)
{
	u64 start;

	describe((const u8[]){ SATURN_TYPE_PSU, SATURN_TYPE_CO2, SATURN_TYPE_PSU }, 3);
	bench.settings.behaviour.copy_at_power_up = true;
	bench.settings.hooks.receive = repeat_at_agent_2;
	power_up();
	send_hex(PORT2, SYNC_05);
	assert_int_equal(bench.inbox[0].arrivals[0].time, 12 * US + 4 * HOP);

	saturn_sim_attach(bench.sim, 2, true);
	start = bench.now;
	send_hex(PORT2, SYNC_05);
	assert_int_equal(bench.inbox[0].count, 1);
	assert_int_equal(bench.inbox[0].arrivals[0].time - start, 2 * (12 * US) + 4 * HOP);
}

TEST(frames_die_on_a_ring_that_nothing_opens)
{
	run_four(2, 5);
	put(BOTH, plain(SATURN_TID_MODULES, SATURN_REG_TYP, NULL, 1));
	run_until(bench.now + 10 * US + HOP + 1);
	saturn_sim_attach(bench.sim, 0, false);
	settle();
	assert_true(saturn_sim_deadline(bench.sim) > bench.now + MS);
	assert_int_equal(bench.inbox[0].count, 0);
}

TEST(a_cable_can_be_cut_one_way_or_both)
{
	run_four(2, 10);
	saturn_sim_cut(bench.sim, SI2, SATURN_SIM_FORWARD);
	assert_int_equal(saturn_sim_cut_ways(bench.sim, SI2), SATURN_SIM_FORWARD);
	next_cycle();
	assert_int_equal(answers(0), 2);
	assert_int_equal(answers(1), 4);
	saturn_sim_cut(bench.sim, SI2, SATURN_SIM_BOTH_WAYS);
	next_cycle();
	assert_int_equal(bench.inbox[0].count + bench.inbox[1].count, 4);
	saturn_sim_repair(bench.sim, SI2, SATURN_SIM_BOTH_WAYS);
	next_cycle();
	assert_int_equal(bench.inbox[0].count + bench.inbox[1].count, 10);
}

TEST(a_cut_in_the_middle_of_a_frame_leaves_its_first_bytes)
{
	run_four(2, 5);
	put_sync(PORT2, TCYC, 1);
	run_until(bench.now + 5 * US + 3 * HOP);
	saturn_sim_cut(bench.sim, SI2, SATURN_SIM_BOTH_WAYS);
	settle();
	assert_int_equal(bench.inbox[0].count, 1);
	assert_int_equal(received_hex(0, "7e ff 00 11 ee"), 1);
	assert_int_equal(answers(1), 2);
}

TEST(a_cut_loses_the_answers_that_are_still_behind_it)
{
	describe_many(100, SATURN_TYPE_SI2);
	power_up();
	bring_up(2, 5);
	/* The SYNC is 12 bytes and an answer 21, so about 20 have crossed the middle each way. */
	put_sync(BOTH, TCYC, 1);
	run_until(bench.now + (12 + 20 * 21) * US);
	saturn_sim_cut(bench.sim, 50, SATURN_SIM_BOTH_WAYS);
	run_until(bench.now + TCYC / 2);
	assert_in_range(answers(0), 50 + 15, 50 + 25);
	assert_in_range(answers(1), 50 + 15, 50 + 25);
}

TEST(a_module_that_is_off_opens_the_ring_and_forgets_everything)
{
	run_four(2, 5);
	write_register(SO2, 0x90, 0xF0);
	saturn_sim_power(bench.sim, SO2, false);
	assert_state(SO2, OFF);
	assert_int_equal(saturn_sim_outputs(bench.sim, SO2)[0], RESTRICTIVE);
	next_cycle();
	assert_int_equal(bench.inbox[0].count, 1);
	assert_int_equal(bench.inbox[1].count, 2);

	saturn_sim_power(bench.sim, SO2, true);
	assert_state(SO2, FALLBACK);
	assert_int_equal(reg(SO2, SATURN_REG_TID), 0x8F);
	assert_int_equal(saturn_sim_status(bench.sim, SO2).fallbacks, 0);

	saturn_sim_replace(bench.sim, SO2, 0x77, SATURN_TYPE_SI2);
	send(BOTH, plain(0x8F, SATURN_REG_MAC, NULL, 17));
	bench.ring.agents[SO2].tid = 0x8F;
	assert_memory_equal(answer_of(SO2, 0).data, "\x03\0\0\0\0\0\0\x20\x77\0\0\0\0\0\0\0\x81",
			    17);
}

/* Returns a digest of which frames were damaged. */
static u64 run_with_noise(u64 seed)
{
	unsigned int damaged = 0;
	u64 digest = 0;

	describe_four();
	bench.settings.behaviour.copy_at_power_up = true;
	power_up();
	saturn_sim_noise(bench.sim, PSU, SATURN_SIM_FORWARD, 1000, seed);
	for (unsigned int i = 0; i < 2000; i++) {
		send_hex(BOTH, SYNC_05);
		assert_int_equal(received_hex(1, SYNC_05), 1);
		assert_int_equal(bench.inbox[0].count, 1);
		damaged += !received_hex(0, SYNC_05);
		digest = digest * 31 + damaged;
	}
	/* 96 bits each: 184 are expected, give or take 13. */
	assert_in_range(damaged, 140, 230);
	assert_int_equal(saturn_sim_damaged(bench.sim), damaged);
	return digest;
}

TEST(con_pro_0050_noise_is_seeded_and_damaged_frames_are_repeated)
{
	u64 digest = run_with_noise(1);

	assert_int_equal(run_with_noise(1), digest);
	assert_int_not_equal(run_with_noise(2), digest);
}

static unsigned int frames_sent;
static unsigned int changes;

static void sample(void *context, unsigned int agent, u8 cyc, u8 *inputs, size_t length)
{
	(void)context;
	memset(inputs, cyc + agent, length);
}

static void sent(void *context, unsigned int agent, unsigned int port, const u8 *frame,
		 size_t length, const struct saturn_message *message, u64 time)
{
	(void)context, (void)agent, (void)port, (void)length, (void)time;
	assert_int_equal(message->type, frame[1]);
	frames_sent++;
}

static void changed(void *context, unsigned int agent, u64 time)
{
	(void)context, (void)time;
	changes += agent == SO2;
}

TEST(hooks_see_samples_frames_and_changes)
{
	describe_four();
	bench.settings.hooks = (struct saturn_sim_hooks){ bench_receive, sent, sample, changed,
							  NULL };
	power_up();
	bring_up(2, 5);
	assert_int_equal(changes, 1);
	frames_sent = 0;
	next_cycle();
	assert_int_equal(answer_of(SI2, 0).data[0], 5 + SI2);
	write_register(SO2, 0x90, 1);
	write_register(SO2, 0x90, 1);
	assert_int_equal(changes, 2);
	assert_int_equal(frames_sent, 6);
}

static void random_fault(u64 *seed, unsigned int count)
{
	unsigned int module = 1 + random_below(seed, count);
	unsigned int cable = random_below(seed, count + 1);
	enum saturn_sim_ways ways = 1 + random_below(seed, 3);

	switch (random_below(seed, 8)) {
	case 0:
		saturn_sim_cut(bench.sim, cable, ways);
		break;
	case 1:
		saturn_sim_noise(bench.sim, cable, ways, random_below(seed, 500), *seed);
		break;
	case 2:
		saturn_sim_power(bench.sim, module, random_below(seed, 2));
		break;
	case 3:
		saturn_sim_attach(bench.sim, 0, random_below(seed, 4));
		break;
	default:
		saturn_sim_repair(bench.sim, cable, ways);
	}
}

/* A frame that leaked from the pool would show as an overflow in the flood at the end. */
TEST(random_faults_leave_nothing_behind)
{
	for (u64 scenario = 0; scenario < 40; scenario++) {
		u64 seed = scenario;
		unsigned int count = 1 + random_below(&seed, 12);

		describe_many(count, SATURN_TYPE_SO2);
		bench.settings.behaviour.copy_at_power_up = true;
		bench.settings.unpaced = scenario % 4 == 0;
		power_up();
		for (int step = 0; step < 3000; step++) {
			put(1 + random_below(&seed, 3),
			    plain(SATURN_TID_MODULES, step % 32, NULL, 4));
			run_until(bench.now + random_below(&seed, 40 * US) * count);
			random_fault(&seed, count);
		}
		saturn_sim_attach(bench.sim, 0, true);
		run_until(bench.now + 100 * NSEC_PER_SEC);
		assert_int_equal(saturn_sim_deadline(bench.sim), SATURN_NEVER);
		for (unsigned int i = 0; i < 2048 + 48 * (count + 1); i++)
			put(PORT1, sync_message(i));
		assert_int_equal(saturn_sim_overflows(bench.sim), 0);
		put(PORT1, sync_message(0));
		assert_int_equal(saturn_sim_overflows(bench.sim), 1);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(con_pro_0110_copy_is_off_at_power_up_and_set_per_direction),
		cmocka_unit_test(repeating_comes_before_acting),
		cmocka_unit_test(con_pro_0100_a_frame_stops_at_its_addressee),
		cmocka_unit_test(a_change_takes_effect_between_two_frames_of_a_burst),
		cmocka_unit_test(modules_and_concentrators_can_be_cabled_the_other_way_round),
		cmocka_unit_test(
			con_pro_0070_0120_answers_come_nearest_first_at_the_pace_of_the_wire),
		cmocka_unit_test(an_overloaded_port_delays_sync),
		cmocka_unit_test(a_flood_is_counted_and_the_ring_recovers),
		cmocka_unit_test(bytes_may_be_written_one_at_a_time),
		cmocka_unit_test(a_second_concentrator_is_a_cable_until_it_is_attached),
		cmocka_unit_test(frames_die_on_a_ring_that_nothing_opens),
		cmocka_unit_test(a_cable_can_be_cut_one_way_or_both),
		cmocka_unit_test(a_cut_in_the_middle_of_a_frame_leaves_its_first_bytes),
		cmocka_unit_test(a_cut_loses_the_answers_that_are_still_behind_it),
		cmocka_unit_test(a_module_that_is_off_opens_the_ring_and_forgets_everything),
		cmocka_unit_test(con_pro_0050_noise_is_seeded_and_damaged_frames_are_repeated),
		cmocka_unit_test(hooks_see_samples_frames_and_changes),
		cmocka_unit_test(random_faults_leave_nothing_behind),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
