// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What probe makes of rings under every [Wire] variant, and of traffic that cannot settle it. */
#include <stdio.h>

#include "analyser/probe.h"
#include "tests/support/recorder.h"

#define FLAG_VARIANTS 16

static const struct roster nobody;

static void see(void *probe, const struct packet *packet)
{
	probe_see(probe, packet);
}

static struct probe_result conclude(struct probe *probe, const struct roster *known)
{
	struct probe_result result;

	assert_true(probe_conclude(probe, known, &result));
	probe_free(probe);
	return result;
}

static struct saturn_ring *ring_with(const struct saturn_wire_settings *wire)
{
	char text[512];

	snprintf(text, sizeof(text),
		 "[Wire]\nFCSInit=%u\nFCSXorOut=%u\nSafetyInit=%u\nSafetyXorOut=%u\nPreamble=%u\n"
		 "FCSReflected=%s\nFCSByteOrder=%s\nSafetyReflected=%s\nByteOrder=%s\n",
		 wire->fcs_init, wire->fcs_xor_out, wire->safety_init, wire->safety_xor_out,
		 wire->preamble, wire->flags & SATURN_WIRE_FCS_REFLECTED ? "yes" : "no",
		 wire->flags & SATURN_WIRE_FCS_BIG_ENDIAN ? "big" : "little",
		 wire->flags & SATURN_WIRE_SAFETY_REFLECTED ? "yes" : "no",
		 wire->flags & SATURN_WIRE_BIG_ENDIAN ? "big" : "little");
	return ring_generate(3, "IOb", text);
}

/* One bit in @noise is flipped on the cable into port 1. */
static struct probe_result probe_running_ring(const struct saturn_wire_settings *wire, u32 noise,
					      unsigned int cycles)
{
	struct testbed *bed = testbed_running(ring_with(wire));
	struct probe *probe = probe_new();
	struct probe_result result;
	struct recorder recorder;

	saturn_sim_noise(bed->sim, physical(bed, "m3"), SATURN_SIM_FORWARD, noise, 1);
	recorder_attach(&recorder, bed->first, see, probe);
	recorder_run(&recorder, cycles);
	result = conclude(probe, &nobody);
	assert_int_equal(result.cycle.ms, bed->file->cycle_ms);
	testbed_free(bed);
	return result;
}

static void every_usual_variant_is_found_exactly(void **state)
{
	(void)state;
	for (unsigned int variant = 0; variant < FLAG_VARIANTS * 16; variant++) {
		const struct saturn_wire_settings wire = {
			.flags = variant % FLAG_VARIANTS,
			.fcs_init = variant & 0x10 ? 0xFFFF : 0,
			.fcs_xor_out = variant & 0x20 ? 0xFFFF : 0,
			.safety_init = variant & 0x40 ? 0xFFFF : 0,
			.safety_xor_out = variant & 0x80 ? 0xFFFF : 0,
			.preamble = SATURN_FLAG,
		};
		struct probe_result result = probe_running_ring(&wire, 0, 8);

		assert_true(probe_is_settled(&result));
		assert_memory_equal(&result.wire, &wire, sizeof(wire));
	}
}

static void assert_either_twin(const struct crc_fit *fit, u16 init, u16 xor_out)
{
	const struct crc_variant *found = fit->best.init == init ? &fit->best : &fit->twin;

	assert_int_equal(found->init, init);
	assert_int_equal(found->xor_out, xor_out);
}

static void assert_same_crcs(const struct saturn_wire_settings *a,
			     const struct saturn_wire_settings *b, u64 *seed)
{
	struct saturn_wire first, second;
	u8 bytes[SATURN_FRAME_MAX];

	saturn_wire_init(&first, a);
	saturn_wire_init(&second, b);
	assert_int_equal(a->flags, b->flags);
	for (size_t length = 1; length <= sizeof(bytes); length++) {
		bytes[length - 1] = random_next(seed);
		assert_int_equal(saturn_crc(&first.fcs, bytes, length),
				 saturn_crc(&second.fcs, bytes, length));
		assert_int_equal(saturn_crc(&first.safety, bytes, length),
				 saturn_crc(&second.safety, bytes, length));
	}
}

static void any_init_and_final_xor_are_found_even_in_noise(void **state)
{
	u64 seed = 1;

	(void)state;
	for (unsigned int round = 0; round < 4 * FLAG_VARIANTS; round++) {
		u64 bits = random_next(&seed);
		const struct saturn_wire_settings wire = {
			bits,	     bits >> 16, bits >> 32, bits >> 48, round % FLAG_VARIANTS,
			SATURN_FLAG, 0,
		};
		bool noisy = round >= 3 * FLAG_VARIANTS;
		struct probe_result result = probe_running_ring(&wire, noisy ? 1000 : 0,
								noisy ? 60 : 8);

		assert_true(probe_is_settled(&result));
		assert_int_equal(result.fcs.percent < 100, noisy);
		assert_either_twin(&result.fcs, wire.fcs_init, wire.fcs_xor_out);
		assert_either_twin(&result.safety, wire.safety_init, wire.safety_xor_out);
		assert_same_crcs(&result.wire, &wire, &seed);
	}
}

/* A standby's port stands for a listener that is there when the ring starts. */
static void a_starting_ring_shows_its_preamble_and_its_identifiers(void **state)
{
	(void)state;
	for (unsigned int big = 0; big < 2; big++) {
		struct saturn_ring *ring = ring_from_file("examples/demo.conf");
		struct saturn_wire_settings wire = saturn_wire_defaults;
		struct probe *probe = probe_new();
		struct probe_result result;
		struct recorder recorder;
		struct testbed *bed;

		wire.flags |= big ? SATURN_WIRE_BIG_ENDIAN : 0;
		wire.preamble = big ? 0x55 : SATURN_FLAG;
		saturn_wire_init(&ring->wire, &wire);
		bed = testbed_new(ring);
		testbed_power_up(bed, &(struct saturn_sim_behaviour){ .repeat_all = true });
		recorder_attach(&recorder, testbed_attach(bed, "cab-b"), see, probe);
		testbed_start(bed, "cab-a");
		recorder_run(&recorder, 80);
		result = conclude(probe, &nobody);
		assert_true(probe_is_settled(&result) && result.preamble_seen);
		assert_memory_equal(&result.wire, &wire, sizeof(wire));
		assert_int_equal(result.order, ORDER_AGREES);
		testbed_free(bed);
	}
}

/* Traffic that no simulated ring would make. */
struct script {
	struct probe *probe;
	struct saturn_wire wire;
	u64 now_ns;
	u8 cyc;
	bool fcs_skips_address;
};

static struct script script_new(void)
{
	struct script script = { .probe = probe_new(), .now_ns = NSEC_PER_SEC };

	saturn_wire_init(&script.wire, &saturn_wire_defaults);
	return script;
}

static void play_bytes(struct script *script, const u8 *frame, size_t length)
{
	u8 raw[SATURN_STUFFED_MAX];
	struct packet packet = { .kind = PACKET_FRAME, .port = 1, .time_ns = script->now_ns };
	size_t skip = script->fcs_skips_address;

	packet.payload = raw;
	packet.length = skip +
			saturn_frame_stuff(&script->wire, frame + skip, length - skip, raw + skip);
	raw[0] = SATURN_FLAG;
	raw[1] = frame[0];
	probe_see(script->probe, &packet);
}

static void play(struct script *script, const struct saturn_message *message)
{
	u8 frame[SATURN_FRAME_MAX];

	play_bytes(script, frame, saturn_message_encode(&script->wire, message, frame));
}

static void play_sync(struct script *script, u64 after_ns)
{
	script->now_ns += after_ns;
	play(script, &(struct saturn_message){ .address = SATURN_TID_ALL,
					       .source = saturn_rank_sid(1),
					       .cyc = ++script->cyc });
}

static void play_write(struct script *script, u8 length)
{
	static const u8 data[U8_MAX];

	play(script, &(struct saturn_message){ .address = 3,
					       .type = SATURN_FRAME_SAFE_REQUEST,
					       .destination = 0x0A0003,
					       .source = saturn_rank_sid(1),
					       .cyc = script->cyc,
					       .length = length,
					       .data = data });
}

static void play_cycles(struct script *script, unsigned int cycles)
{
	while (cycles--) {
		play_sync(script, 10 * MS);
		play_write(script, 1);
	}
}

static void one_length_cannot_tell_init_from_final_xor(void **state)
{
	struct script script = script_new();
	struct probe_result result;

	(void)state;
	for (int i = 0; i < 30; i++)
		play_sync(&script, 10 * MS);
	result = conclude(script.probe, &nobody);
	assert_int_equal(result.fcs.finding, CRC_AMBIGUOUS);
	assert_int_equal(result.safety.finding, CRC_AMBIGUOUS);
	assert_memory_equal(&result.wire, &saturn_wire_defaults, sizeof(result.wire));
	assert_int_equal(result.cycle.ms, 10);
	assert_false(probe_is_settled(&result) || result.preamble_seen);
}

static void a_damaged_frame_is_no_second_length(void **state)
{
	u64 seed = 2;

	(void)state;
	for (int round = 0; round < 20; round++) {
		struct script script = script_new();

		for (int i = 0; i < 10; i++)
			play_sync(&script, 10 * MS);
		script.wire.fcs.xor_out = random_next(&seed);
		play_write(&script, 1);
		assert_int_equal(conclude(script.probe, &nobody).fcs.finding, CRC_AMBIGUOUS);
	}
}

static void lengths_151_apart_are_one_to_the_safety_crc(void **state)
{
	struct script script = script_new();
	struct probe_result result;

	(void)state;
	for (script.cyc = 0; script.cyc < 10; script.cyc++) {
		play_write(&script, 1);
		play_write(&script, 152);
	}
	result = conclude(script.probe, &nobody);
	assert_int_equal(result.fcs.finding, CRC_SETTLED);
	assert_int_equal(result.safety.finding, CRC_AMBIGUOUS);
}

static void too_little_or_garbage_gives_no_answer(void **state)
{
	struct script script = script_new();
	struct probe_result result;
	u64 seed = 3, frame[8];

	(void)state;
	assert_int_equal(conclude(probe_new(), &nobody).fcs.finding, CRC_NO_FRAMES);
	for (int i = 0; i < 100; i++)
		play_write(&script, 1);
	assert_int_equal(conclude(script.probe, &nobody).fcs.finding, CRC_TOO_FEW);

	script = script_new();
	for (int i = 0; i < 5000; i++) {
		for (size_t word = 0; word < ARRAY_SIZE(frame); word++)
			frame[word] = random_next(&seed);
		((u8 *)frame)[0] = SATURN_TID_ALL;
		script.wire.fcs.xor_out = random_next(&seed);
		play_bytes(&script, (u8 *)frame, SATURN_FRAME_MIN + random_below(&seed, 50));
	}
	result = conclude(script.probe, &nobody);
	assert_int_equal(result.fcs.finding, CRC_NO_FIT);
	assert_int_equal(result.safety.finding, CRC_NO_FIT);
}

static void an_fcs_without_the_address_is_named(void **state)
{
	struct script script = script_new();

	(void)state;
	script.fcs_skips_address = true;
	play_cycles(&script, 20);
	assert_int_equal(conclude(script.probe, &nobody).fcs.finding, CRC_OTHER_SPAN);
}

static void an_agent_with_another_variant_casts_doubt(void **state)
{
	struct script script = script_new();
	struct probe_result result;

	(void)state;
	play_cycles(&script, 60);
	script.wire.safety.xor_out = 0xFFFF;
	for (script.cyc = 0; script.cyc < 10; script.cyc++)
		play_write(&script, 4);
	result = conclude(script.probe, &nobody);
	assert_int_equal(result.fcs.finding, CRC_SETTLED);
	assert_int_equal(result.safety.finding, CRC_DOUBTFUL);
}

static void known_sids_confirm_or_refute_the_byte_order(void **state)
{
	static const u32 sids[] = { 0x0B0001, 0x0A0003, 0x03000A };
	static const enum order_evidence evidence[] = { ORDER_UNSEEN, ORDER_AGREES, ORDER_DIFFERS };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(sids); i++) {
		struct script script = script_new();
		struct roster known = { 0 };
		struct probe_result result;

		roster_add(&known, "a", 1, 0xF1, saturn_rank_sid(1));
		roster_add(&known, "b", 1, 3, sids[i]);
		play_cycles(&script, 10);
		result = conclude(script.probe, &known);
		assert_int_equal(result.order, evidence[i]);
		assert_int_equal(probe_is_settled(&result), evidence[i] != ORDER_DIFFERS);
	}
}

/* The listener gets its bytes every @batch_ns, and misses every seventh SYNC. */
static struct probe_cycle cycle_of(u64 cycle_ns, u64 batch_ns, unsigned int count)
{
	struct script script = script_new();

	for (unsigned int i = 1; i <= count; i++) {
		script.now_ns = i * cycle_ns / batch_ns * batch_ns;
		if (i % 7)
			play_sync(&script, 0);
		else
			script.cyc++;
	}
	return conclude(script.probe, &nobody).cycle;
}

static void the_cycle_is_found_behind_a_slow_adapter(void **state)
{
	(void)state;
	for (unsigned int ms = 1; ms <= SATURN_CYCLE_MAX_MS; ms += ms < 25 ? 1 : 23)
		assert_int_equal(cycle_of(ms * MS, 16 * MS, 600).ms, ms);
	assert_int_equal(cycle_of(255 * MS, 1, 6).ms, 255);
	assert_int_equal(cycle_of(255 * MS, 1, 5).measured_ns, 0);
	assert_int_equal(cycle_of(2500 * NSEC_PER_USEC, 1, 100).ms, 0);
	assert_int_equal(cycle_of(2500 * NSEC_PER_USEC, 1, 100).measured_ns, 2500000);
	assert_int_equal(cycle_of(300 * MS, 1, 100).ms, 0);
	assert_int_equal(cycle_of(20 * MS, 16 * MS, 8).ms, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_usual_variant_is_found_exactly),
		cmocka_unit_test(any_init_and_final_xor_are_found_even_in_noise),
		cmocka_unit_test(a_starting_ring_shows_its_preamble_and_its_identifiers),
		cmocka_unit_test(one_length_cannot_tell_init_from_final_xor),
		cmocka_unit_test(a_damaged_frame_is_no_second_length),
		cmocka_unit_test(lengths_151_apart_are_one_to_the_safety_crc),
		cmocka_unit_test(too_little_or_garbage_gives_no_answer),
		cmocka_unit_test(an_fcs_without_the_address_is_named),
		cmocka_unit_test(an_agent_with_another_variant_casts_doubt),
		cmocka_unit_test(known_sids_confirm_or_refute_the_byte_order),
		cmocka_unit_test(the_cycle_is_found_behind_a_slow_adapter),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
