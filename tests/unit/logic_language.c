// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What [Logic] accepts, what it refuses and on which line, and its canonical form. */
#include "config/program.h"
#include "logic_bench.h"
#include "plan/review.h"

#define LONG "passenger_door_of_the_leading_car_is_locked"

static const struct {
	const char *written;
	const char *canonical;
} forms[] = {
	{ "q = a OR b XOR c AND NOT far-d", "q=a b c far-d NOT AND XOR OR\n" },
	{ "q=((a))or(b)Or c", "q=a b OR c OR\n" },
	{ "q = \"a OR b\" # note\nr = ' c '", "q=a b OR\nr=c\n" },
	{ "q := a & b;", "q=a b AND\n" },
	{ "(* why *) q = (* how *) a; // what\n// more", "q=a\n" },
	{ "q = a# note\nr = b ; note\n# spare = c", "q=a\nr=b\n" },
	{ "q = a (* x ; y *) AND (* #1 *) b ; (* z *)", "q=a b AND\n" },
	{ "(* ; q = b *)\n(*#*)\nq = a", "q=a\n" },
	{ "q = \"a // (*\" ; *)", "q=a\n" },
	{ "q := a ; r := b\nspare := a ; AND b", "q=a\nspare=a\n" },
	{ "q = speed<-5 = level>=16#1F", "q=speed -5 < level 31 >= =\n" },
	{ "q = speed <> +1_000 AND level <= 7Fh", "q=speed 1000 <> level 127 <= AND\n" },
	{ "q = level > 2#101 OR level = 8#17", "q=level 5 > level 15 = OR\n" },
	{ "q = true\nr = 0\nvital = a = 1\neffort = 0x10", "q=1\nr=0\nvital=a 1 =\neffort=16\n" },
	{ "q = TON(a, T#1d2h3m4s5ms)", "q=a TON(93784005000000)\n" },
	{ "q = ton(in := a, pt := time#1.5S)", "q=a TON(1500000000)\n" },
	{ "q = TOF(a, 20 ms) OR TOF(a, 2min)", "q=a TOF(20000000) a TOF(120000000000) OR\n" },
	{ "q = SR(S1 := a, R := RS(S := b, R1 := c))", "q=a b c RS() SR()\n" },
	{ "q = R_TRIG(CLK := SR)\nSR = F_TRIG(a)", "q=SR R_TRIG()\nSR=a F_TRIG()\n" },
};

static const struct {
	const char *written;
	unsigned int line; /* 0 for the first equation */
	const char *cause;
} mistakes[] = {
	{ "q = a\nr = sped > 0", 1, "unknown name 'sped'; the nearest is speed" },
	{ "q = z", 0, "unknown name 'z'\n" },
	{ "q = a AND fermée", 0, "'fermée' is not a name: a name has only ASCII" },
	{ "дверь = a", 0, "'дверь' is not a name" },
	{ "q = speed≥5", 0, "'≥' has no meaning" },
	{ LONG "_left = a\n" LONG "_right = b\nq = " LONG "_rihgt", 2,
	  "nearest is " LONG "_right" },
	{ "q = SURE", 0, "the nearest is sure" },
	{ "q = near", 0, "near is an agent" },
	{ "out = a", 0, "out is the agent on line 27" },
	{ "q = spare", 0, "an output that the logic does not drive" },
	{ "a = b", 0, "a is an input" },
	{ "Q = a", 0, "Q differs only in case from q on line 33" },
	{ "q = a\nr = b\nq = c", 2, "q has a second writer: line 40" },
	{ "t = a\nt = b\nq = t", 1, "t has a second writer" },
	{ "q = q OR a", 0, "a loop: q -> q." },
	{ "q = x\nx = TON(y, T#1s)\ny = a AND q\nr = y", 2, "a loop: q -> y -> x -> q." },
	{ "q = speed", 0, "q has the encoding bit, so it cannot take a number" },
	{ "effort = a", 0, "cannot take a Boolean" },
	{ "effort = 256", 0, "effort takes 0 to 255, not 256" },
	{ "q = NOT speed > 5", 0, "NOT takes Booleans" },
	{ "t = level\nq = t AND a\nr = q", 1, "AND takes Booleans" },
	{ "q = a < b", 0, "< compares numbers" },
	{ "q = a = 2", 0, "cannot compare a Boolean with a number" },
	{ "q = 1 < speed < 5", 0, "< compares numbers" },
	{ "q =", 0, "but the line ends" },
	{ "t = a AND\nq = t", 0, "but the line ends" },
	{ "q = a\n  AND b", 1, "all on one line" },
	{ "q = a b", 0, "expected an operator, not 'b'" },
	{ "q = a NOT b", 0, "expected an operator, not 'NOT'" },
	{ "q = (a", 0, "a closing )" },
	{ "q = a)", 0, "not ')'" },
	{ "q = a; r = b", 0, "may only end a line" },
	{ "q = a (* b", 0, "does not end on this line" },
	{ "q = a (* b ; c", 0, "does not end on this line" },
	{ "q = a == b", 0, "'==' is written =" },
	{ "q = !a", 0, "is written NOT" },
	{ "q = speed + 1 > 2", 0, "no arithmetic" },
	{ "q = speed > 1.5", 0, "neither a whole number" },
	{ "q = speed > 4294967296", 0, "up to 32 bits" },
	{ "q = speed > 3#1", 0, "neither a whole number" },
	{ "q = TON(a, 500)", 0, "expected a duration" },
	{ "q = TON(a, T#500)", 0, "is not a duration" },
	{ "q = TON(a, T#30d1ms)", 0, "up to 30 days" },
	{ "q = TON(a)", 0, "a second argument" },
	{ "q = R_TRIG(a, b)", 0, "a closing )" },
	{ "q = RS(R1 := a, S := b)", 0, "RS takes S here, not R1" },
	{ "q = TP(a, T#1s)", 0, "unknown function block 'TP'" },
	{ "not = a", 0, "cannot be a name" },
	{ "q = a\n[Logic]", 1, "given twice" },
	{ "q = true\n[Module m]\nType=SI0\nTID=9\nIID=9\nInputs=0x80:1\nInput=True bit 0.0", 0,
	  "both a constant and a signal" },
	{ "q = e\n[Module m]\nType=SI0\nTID=9\nIID=9\nInputs=0x80:1\nInput=e bit 0.8", 6,
	  "bits are numbered" },
};

#define MODULE "q = a\n[Module m]\nType=SI0\nTID=9\nIID=9\n"

static const struct {
	const char *written;
	const char *cause; /* of the one warning, on the last line; NULL for none */
} warnings[] = {
	{ "q := a ; r := b", "the equation after" },
	{ "q := a;\t; t := b c", "the equation after" },
	{ "q = a ; r = TON(b, T#1s) ; spare = c # why", "the equation after" },
	{ "q = a ; t = NOT b;", "the equation after" },
	{ "q := a ; AND b", "the logic after" },
	{ "q := a ;and not (b or c), the interlock", "the logic after" },
	{ "q := a ; or TOF(b, T#1s)", "the logic after" },
	{ "q := a ; AND misspelt", "the logic after" },
	{ "effort := level ; > 5", "the logic after" },
	{ "q = level > 16# 7F", "the digits after" },
	{ "q = speed > -2 #101 AND a", "the digits after" },
	{ MODULE "Inputs=0x80:1 ; synctimeout = 9", "the key after" },
	{ MODULE "Inputs=0x80:1\nInput=e bit 0.0 ; Input=f bit 0.1", "the key after" },
	{ "q = a # AND b\nr = a // ; AND b\nspare = a (* ; AND b *)\n; brake := a", NULL },
	{ "q = a ; and then it opens\nr = a ; or else\nspare = a ; on = closed", NULL },
	{ "q = a ; a = 1 when shut\nr = a ; =====\nspare = a ; > 5 km/h\nbrake = a ;", NULL },
	{ "q = level > 16 # 20\nr = level > 2 #1 pump\nspare = level > 5 #1", NULL },
	{ MODULE "Inputs=0x80:1 ; Inputs=0x80:2\nSyncTimeout=3 # Outputs=0x90:1", NULL },

	{ "q = level > 255",
	  "comparing level with 255 always gives FALSE: its encoding u8 holds 0 to 255" },
	{ "q = level >= 0", "always gives TRUE" },
	{ "q = level < 0", "always gives FALSE" },
	{ "q = 256 > level", "with 256 always gives TRUE" },
	{ "q = level <> -1", "always gives TRUE" },
	{ "q = speed = 16#FFFF", "always gives FALSE: its encoding s16 holds -32768 to 32767" },
	{ "n = m\nm = level\nlimit = 300\nq = n <= limit", "level with 300 always gives TRUE" },
	{ "limit = 256\neffort = limit", "effort takes 0 to 255, not 256" },
	{ "q = level >= 255 OR level <= 0 OR level = 255 OR speed < -32767 OR level > speed",
	  NULL },
	{ "mode = 2\nq = mode = 3 OR a = 1 OR a <> b\neffort = speed", NULL },
};

static void what_can_hardly_be_meant_gets_a_warning(void **state)
{
	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(warnings); i++) {
		struct saturn_ring *ring = bench_ring(warnings[i].written);
		const char *cause = warnings[i].cause;
		unsigned int line = FIRST_LINE;
		struct heard heard = { 0 };

		for (const char *at = warnings[i].written; *at; at++)
			line += *at == '\n';
		saturn_review_warn(ring, hear, &heard);
		if (heard.count != !!cause || (cause && (strtoul(heard.text, NULL, 10) != line ||
							 !strstr(heard.text, cause))))
			fail_msg("'%s' gave '%s'", warnings[i].written, heard.text);
		saturn_ring_free(ring);
	}
}

static void each_spelling_has_its_canonical_form(void **state)
{
	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		struct saturn_ring *ring = bench_ring(forms[i].written);
		char *canonical = saturn_ring_canonical(ring);

		assert_string_equal(strstr(canonical, "[Logic]\n") + strlen("[Logic]\n"),
				    forms[i].canonical);
		free(canonical);
		saturn_ring_free(ring);
	}
}

static void each_mistake_is_told_once_on_its_line(void **state)
{
	char text[TEXT_SIZE];

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++) {
		bench_text(mistakes[i].written, text);
		expect_problem(text, strlen(text), FIRST_LINE + mistakes[i].line,
			       mistakes[i].cause);
	}
}

/* The values come from Python's zlib, and from a bit-by-bit division by 0x90D9. */
static void logic_has_a_crc_of_its_own(void **state)
{
	const struct edit empty = { "[Bus]", "[Logic]\n# none yet\n[Bus]" };
	const struct edit interlock = {
		"[Bus]",
		"[Logic]\ntraction_enable = door_closed AND NOT TOF(open_request, T#3s)\n[Bus]"
	};
	struct saturn_ring *without = parse_edited(DEMO, &empty);
	struct saturn_ring *with = parse_edited(DEMO, &interlock);

	(void)state;
	assert_int_equal(without->checksum, DEMO_CHECKSUM);
	assert_int_equal(without->logic_crc, 0xFFFF);
	assert_int_equal(with->checksum, 0xB875366C);
	assert_int_equal(with->logic_crc, 0x7BFD);
	assert_int_equal(with->invariants_crc, without->invariants_crc);
	assert_int_equal(with->signals[saturn_ring_find_signal(with, "traction_enable")].logic_line,
			 5);
	assert_int_equal(with->signals[saturn_ring_find_signal(with, "door_release")].logic_line,
			 0);
	saturn_ring_free(without);
	saturn_ring_free(with);
}

/* Returns the bench with "q = ", @count times @open, "a", and @count times @close. */
static char *repeated(const char *open, const char *close, unsigned int count)
{
	char head[TEXT_SIZE], *text;
	size_t length;
	FILE *out = open_memstream(&text, &length);

	fputs(bench_text("q = ", head), out);
	for (unsigned int i = 0; i < count; i++)
		fputs(open, out);
	fputs("a", out);
	for (unsigned int i = 0; i < count; i++)
		fputs(close, out);
	fclose(out);
	return text;
}

static void expect_limit(const char *open, const char *close, unsigned int most, const char *cause)
{
	char *fits = repeated(open, close, most), *over = repeated(open, close, most + 1);

	saturn_ring_free(parse(fits));
	expect_problem(over, strlen(over), FIRST_LINE, cause);
	free(fits);
	free(over);
}

static void the_limits_are_those_of_the_manual(void **state)
{
	(void)state;
	expect_limit("(", ")", 32, "nested more than 32 deep");
	expect_limit("NOT ", "", 32, "nested more than 32 deep");
	expect_limit("TON(", ", T#1s)", 32, "nested more than 32 deep");
	expect_limit("a AND ", "", 32767, "more than 65536");
}

static void a_long_chain_of_names_needs_no_stack(void **state)
{
	const u8 near[4] = { 1 }, *inputs[SATURN_MAX_AGENTS] = { [NEAR] = near };
	char head[TEXT_SIZE], *text;
	struct saturn_logic *logic;
	struct saturn_ring *ring;
	u8 zone[3] = { 0 };
	size_t length;
	FILE *out = open_memstream(&text, &length);

	(void)state;
	fputs(bench_text("q = t60000\nt0 = a\n", head), out);
	for (unsigned int i = 60000; i; i--)
		fprintf(out, "t%u = t%u\n", i, i - 1);
	fclose(out);
	ring = parse(text);
	logic = saturn_logic_new(ring);
	saturn_logic_run(logic, 1, inputs);
	saturn_logic_apply(logic, OUT, zone);
	assert_int_equal(zone[0], 1);
	saturn_logic_free(logic);
	saturn_ring_free(ring);
	free(text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_spelling_has_its_canonical_form),
		cmocka_unit_test(each_mistake_is_told_once_on_its_line),
		cmocka_unit_test(what_can_hardly_be_meant_gets_a_warning),
		cmocka_unit_test(logic_has_a_crc_of_its_own),
		cmocka_unit_test(the_limits_are_those_of_the_manual),
		cmocka_unit_test(a_long_chain_of_names_needs_no_stack),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
