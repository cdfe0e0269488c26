// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Timing diagrams of the logic, with and without lost inputs. The cycle is 10 ms. */
#include "logic_bench.h"

/*
 * One character a cycle, and ? for invalid. Input a outlasts a gap of 3 cycles, and c one of 6.
 * In @a, a blank is a cycle that is left out, and F a 1 just after saturn_logic_forget().
 */
struct diagram {
	const char *expression;
	const char *a;
	const char *c;
	const char *result;
};

/* clang-format off */
static const struct diagram sound[] = {
	{ "TON(a, T#30ms)",	"0111011111001", NULL,
				"0000000011000" },
	{ "TON(a, T#21ms)",	"???11111", NULL,
				"???00011" },
	{ "TON(a, T#0s)",	"0110", NULL,
				"0110" },
	{ "TOF(a, T#30ms)",	"00100100000", NULL,
				"00111111100" },
	{ "SR(a, c)",		"0100110", "0001101",
				"0110110" },
	{ "RS(a, c)",		"0100110", "0001101",
				"0110010" },
	{ "R_TRIG(a)",		"1101101", NULL,
				"0001001" },
	{ "F_TRIG(a)",		"0010010", NULL,
				"0001001" },
};

static const struct diagram lost[] = {
	{ "NOT a",		"01?0", NULL,
				"10?1" },
	{ "a OR c",		"1100", "0?1?",
				"1?1?" },
	{ "NOT (a AND c)",	"00", "1?",
				"1?" },
	{ "NOT TON(a, T#20ms)",	"1111????111", NULL,
				"1100??????0" },
	{ "R_TRIG(NOT a)",	"1?1????1", NULL,
				"0?0????0" },
};

static const struct diagram short_gaps[] = {
	{ "TON(a, T#50ms)",	"011???111", NULL,
				"000???111" },
	{ "TON(a, T#20ms)",	"1111   11", NULL,
				"0011   11" },
	{ "TON(a, T#40ms)",	"0??111111", NULL,
				"0??00??11" },
	{ "TOF(a, T#60ms)",	"10???0000", NULL,
				"11???1100" },
	{ "RS(a, c)",		"10???00", "00???00",
				"11???11" },
	{ "RS(a, c)",		"10   00", "0000000",
				"11   11" },
	{ "R_TRIG(a)",		"0???11???1", NULL,
				"0???10???0" },
	{ "RS(c, FALSE)",	"000000000", "10??????0",
				"11??????1" },
	/* A reset that was seen counts, whatever else is missing. */
	{ "RS(NOT TON(TRUE, T#10ms), a OR c)", "0010", "00?0",
				"11?0" },
	{ "SR(a, c)",		"10?001", "001000",
				"11???1" },
};

static const struct diagram long_gaps[] = {
	{ "RS(a, c)",		"10????00010", "00????00100",
				"11??????011" },
	{ "RS(a, c)",		"10    001", "000000000",
				"11    ??1" },
	{ "TON(a, T#20ms)",	"1111    1111", NULL,
				"0011    ??11" },
	{ "TOF(a, T#20ms)",	"0????0000", NULL,
				"0??????00" },
	{ "R_TRIG(a)",		"0????11", NULL,
				"0?????0" },
	/* Each is short, but together they never let the block see its argument. */
	{ "RS(FALSE, a XOR c) OR RS(a XOR c, FALSE)", "0?0?0?00", "00?0?0?0",
				"0???????" },
};

static const struct diagram starts[] = {
	{ "RS(a, c)",		"??????????00", "????????1000",
				"??????????00" },
	{ "RS(a, c)",		"F00", "000",
				"111" },
	{ "RS(NOT a, c)",	"F111", "0010",
				"??00" },
	{ "TON(a, T#20ms)",	"F111", NULL,
				"??11" },
	{ "TOF(NOT a, T#20ms)",	"F111", NULL,
				"??00" },
	{ "R_TRIG(a)",		"0F1", NULL,
				"0?0" },
};
/* clang-format on */

/* q is off while the result is invalid, and brake is on. */
static char result_of(const struct saturn_logic *logic)
{
	u8 zone[3] = { 0x01 };

	saturn_logic_apply(logic, OUT, zone);
	assert_true(zone[0] == 0x00 || zone[0] == 0x80 || zone[0] == 0x81);
	return zone[0] == 0x80 ? '?' : '0' + (zone[0] & 1);
}

static void expect_diagram(const struct diagram *diagram)
{
	char equations[256], got[32] = "";
	struct saturn_logic *logic;
	struct saturn_ring *ring;

	snprintf(equations, sizeof(equations), "q = %s\nbrake = q\n", diagram->expression);
	ring = bench_ring(equations);
	logic = saturn_logic_new(ring);
	assert_int_equal(result_of(logic), '?');
	for (size_t i = 0; diagram->a[i]; i++) {
		char a = diagram->a[i], c = diagram->c ? diagram->c[i] : '?';
		const u8 near[4] = { a != '0' }, far[2] = { c != '0' };
		const u8 *inputs[SATURN_MAX_AGENTS] = {
			[NEAR] = a == '?' ? NULL : near, [FAR] = c == '?' ? NULL : far
		};
		const u8 *none[SATURN_MAX_AGENTS] = { 0 };

		got[i] = ' ';
		if (a == ' ')
			continue;
		if (a == 'F')
			saturn_logic_forget(logic);
		saturn_logic_run(logic, i, inputs);
		saturn_logic_run(logic, i, none);
		got[i] = result_of(logic);
	}
	if (strcmp(got, diagram->result) != 0)
		fail_msg("%s on %s gives %s, not %s", diagram->expression, diagram->a, got,
			 diagram->result);
	saturn_logic_free(logic);
	saturn_ring_free(ring);
}

#define DIAGRAMS(name, table)                                  \
	static void name(void **state)                         \
	{                                                      \
		(void)state;                                   \
		for (size_t i = 0; i < ARRAY_SIZE(table); i++) \
			expect_diagram(&(table)[i]);           \
	}

DIAGRAMS(blocks_follow_iec_61131, sound)
DIAGRAMS(a_lost_input_turns_nothing_on, lost)
DIAGRAMS(memory_outlasts_a_short_gap, short_gaps)
DIAGRAMS(memory_is_invalid_after_a_long_gap, long_gaps)
DIAGRAMS(a_cold_start_differs_from_joining, starts)

static void a_count_that_goes_back_is_a_long_gap(void **state)
{
	const u8 set[4] = { 1 }, idle[4] = { 0 }, *inputs[SATURN_MAX_AGENTS] = { [NEAR] = set };
	struct saturn_ring *ring = bench_ring("q = RS(a, b)\nbrake = q");
	struct saturn_logic *logic = saturn_logic_new(ring);

	(void)state;
	saturn_logic_run(logic, 1000, inputs);
	assert_int_equal(result_of(logic), '1');
	inputs[NEAR] = idle;
	saturn_logic_run(logic, 999, inputs);
	assert_int_equal(result_of(logic), '?');
	saturn_logic_free(logic);
	saturn_ring_free(ring);
}

static void the_demo_ring_never_pulls_with_a_door_released(void **state)
{
	struct saturn_ring *ring = parse_edited("examples/demo.conf", NULL);
	struct saturn_logic *logic = saturn_logic_new(ring);
	const u8 *inputs[SATURN_MAX_AGENTS] = { 0 };
	u8 door[1] = { 0x07 }, panel[2] = { 0 }, zone[1] = { 0 };
	unsigned int released = 0;

	(void)state;
	inputs[saturn_ring_find_agent(ring, "door-in")] = door;
	inputs[saturn_ring_find_agent(ring, "panel")] = panel;
	for (u64 cycle = 0; cycle < 400; cycle++) {
		/* The button is pressed once at a standstill, and once under way. */
		panel[0] = cycle == 10 || cycle == 300;
		door[0] = cycle < 200 || cycle > 310 ? 0x07 : 0x03;
		saturn_logic_run(logic, cycle, inputs);
		saturn_logic_apply(logic, saturn_ring_find_agent(ring, "door-out"), zone);
		assert_in_range(zone[0], 1, 2);
		released += zone[0] == 1;
	}
	assert_int_equal(released, 1 + 3000 / 20);
	saturn_logic_free(logic);
	saturn_ring_free(ring);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(blocks_follow_iec_61131),
		cmocka_unit_test(a_lost_input_turns_nothing_on),
		cmocka_unit_test(memory_outlasts_a_short_gap),
		cmocka_unit_test(memory_is_invalid_after_a_long_gap),
		cmocka_unit_test(a_cold_start_differs_from_joining),
		cmocka_unit_test(a_count_that_goes_back_is_a_long_gap),
		cmocka_unit_test(the_demo_ring_never_pulls_with_a_door_released),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
