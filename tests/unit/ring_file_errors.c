// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Each mistake in a ring file is told once, with its line and its cause. */
#include "ring_file.h"

#define NAME_64 "a123456789b123456789c123456789d123456789e123456789f123456789g123"
#define SETUP "Setup=0xB0:00\n"

/* An edit to EVERY_KEY, and the problem that it must bring. */
static const struct {
	const char *old;
	const char *new;
	unsigned int line;
	const char *cause;
} mistakes[] = {
	{ "# Every", "Cycle=1ms #", 1, "before any section" },
	{ "[Bus]", "[Buss]", 2, "the nearest is [Bus]" },
	{ "[Bus]", "[Bus main]", 2, "takes no name" },
	{ "[Wire]", "[Wire", 10, "closing ]" },
	{ "[Wire]", "[Wire] on", 10, "unexpected 'on'" },
	{ "[Wire]", "[Bus]\n[Wire]", 10, "twice, first on line 2" },
	{ "[Concentrator cab]", "[Concentrateur cab]", 42, "nearest is [Concentrator]" },
	{ "[Module meter]", "[Module]", 49, "needs a name" },
	{ "[Module meter]", "[Module 2nd]", 49, "not a name" },
	{ "[Module meter]", "[Module m\xC3\xA8tre]", 49, "'m\xC3\xA8tre' is not a name" },
	{ "[Module meter]", "[Module m\xE8tre]", 49, "'m\\xE8tre' is not a name" },
	/* NOLINTNEXTLINE(misc-misleading-bidirectional): the error must escape that character */
	{ "[Module meter]", "[Module m\xE2\x80\xAEtre]", 49,
	  "'m\\xE2\\x80\\xAEtre' is not a name" },
	{ "[Module meter]", "[Module " NAME_64 "]", 49, "longer than 63" },
	{ "[Module meter]", "[Module Brake]", 49, "duplicate name 'Brake', first used on line 21" },
	{ "Cycle=10ms", "", 2, "[Bus] needs Cycle=" },
	{ "Cycle=10ms", "Cylce=10ms", 4, "unknown key 'Cylce'; the nearest is Cycle=" },
	{ "Cycle=10ms", "Cycle: 10ms", 4, "expected Key=value" },
	{ "Cycle=10ms", "Cycle=", 4, "has no value" },
	{ "Cycle=10ms", "Cycle=10", 4, "with its unit" },
	{ "Cycle=10ms", "Cycle=0ms", 4, "1ms to 255ms" },
	{ "Cycle=10ms", "Cycle=256ms", 4, "1ms to 255ms" },
	{ "Cycle=10ms", "Cycle=2.5ms", 4, "whole number" },
	{ "Baud=115200", "cycle=10ms", 5, "Cycle= is given twice, first on line 4" },
	{ "Baud=115200", "Checksum=1", 5, "Checksum= is given twice" },
	{ "Baud=115200", "Preamble=0", 5, "belongs in [Wire]" },
	{ "Baud=115200", "Speed=9600", 5,
	  "'Speed'; [Bus] takes Cycle, Baud, TakeoverCycles, Propagation, Checksum, OutputHold\n" },
	{ "Baud=115200", "Mode=1", 5, "'Mode'; [Bus] takes" },
	{ "[Bus]", "[General]", 2, "[General]: use [Bus], [Wire]," },
	{ "Baud=115200", "BaudRate=9600", 5, "nearest is Baud=" },
	{ "Baud=115200", "Baud=1199", 5, "1200 to 12000000" },
	{ "Baud=115200", "Baud=12000001", 5, "1200 to 12000000" },
	{ "Baud=115200", "Baud=115,200", 5, "not '115,200'" },
	{ "Baud=115200", "Baud=18446744073709666816", 5, "1200 to" }, /* 2^64 + 115200 */
	{ "Cycles=3", "Cycles=0", 6, "1 to 255" },
	{ "2500us", "0", 7, "from 1us" },
	{ "100ms", "61min", 8, "0 to 1h" },
	{ "0x1D0F", "0x10000", 11, "0xFFFF" },
	{ "=no", "=maybe", 13, "yes or no" },
	{ "FCSByteOrder=big", "FCSByteOrder=msb", 14, "little or big" },
	{ "Preamble=0x55", "Preamble=7Dh", 19, "escape byte" },
	{ "Preamble=0x55", "Preamble=0x155", 19, "one byte" },
	{ "Type=SO4", "Type=CO2", 22, "PSU, SI0" },
	{ "Type=SO4", "Type=0x184", 22, "PSU, SI0" },
	{ "Type=SO4", "Type=SO2", 27, "SecondSID= is for SIL4 types only" },
	{ "Type=SO4", "", 21, "needs Type=" },
	{ "TID=0x7F", "", 21, "[Module brake] needs TID=" },
	{ "TID=0x7F", "TID=0", 23, "reserved" },
	{ "TID=0x7F", "TID=0x7D", 23, "reserved" },
	{ "TID=0x7F", "TID=0x7E", 23, "reserved" },
	{ "TID=0x7F", "TID=0x8F", 23, "reserved" },
	{ "TID=0x7F", "TID=0x101", 23, "0x01 to 0x8E" },
	{ "TID=0x7F", "TID=142", 51, "duplicate TID 0x8E, first used on line 23" },
	{ "IID=0x1000000000000001", "", 21, "needs IID=" },
	{ "IID=0x1", "IID=0x11", 24, "64 bits" },
	{ "IID=0x1", "IID=1", 24, "decimal or hex" },
	{ "IID=0x1000000000000001", "IID=10:00:01", 24, "64 bits" },
	{ "IID=0x1", "IID=0xC", 45, "duplicate IID 0xC000000000000001" },
	{ "MAC=0x2", "MAC=0xD", 46, "duplicate MAC" },
	{ "MAC=0x2000000000000001", "", 21, "is safe, so it needs MAC=" },
	{ "SID=0x0A0001", "", 21, "needs SID=" },
	{ "0x0A0001", "0xFFFFFF", 26, "unassigned" },
	{ "0x0A0001", "0x887788", 26, "concentrator of rank 8" },
	{ "0x0A0001", "0x10A0001", 26, "24 bits" },
	{ "0x0A0001", "0x0B0001", 27, "duplicate SID 0x0B0001" },
	{ "0x0A0001", "0x0B00C1", 47, "duplicate SID 0x0B00C1" },
	{ "0x0B0001", "0x22DD22", 27, "concentrator of rank 2" },
	{ "SecondSID=0x0B0001", "", 21, "is SIL4, so it needs SecondSID=" },
	{ "0x80:4", "0x7F:4", 28, "0x80 to 0xFF" },
	{ "0x80:4", "0x80", 28, "such as 0x80:2" },
	{ "0x80:4", "0x80:0", 28, "length from 1" },
	{ "0x80:4", "0xFD:4", 28, "past register 0xFF" },
	{ "0x80:4", "0x80:0xFFFFFFFFFFFFFFFF", 28, "past register 0xFF" },
	{ "5501000000", "5501", 30, "length of 2, and Outputs= of 5" },
	{ "5501000000", "550100000", 30, "in hex" },
	{ "5501000000", "0001000000", 30, "safebool apply the byte 00" },
	{ "Timeout=11", "Timeout=0", 31, "1 to 255" },
	{ "Timeout=12", "Timeout=256", 32, "1 to 255" },
	{ "0xA0:0f00", "0x8F:0f00", 34, "overlaps the outputs" },
	{ "0xA0:0f00", "0x94:0f00", 34, "overlaps the outputs" },
	{ "0xA0:0f00", "0x25:03", 34, "0x80 to 0xFF" },
	{ "0xA0:0f00", "0xA0:", 34, "in hex" },
	{ "0xA0:0f00", "0xA0:0f;00", 34, "in hex" },
	{ "0xFF:7e", "0xFF:7e00", 35, "past register 0xFF" },
	{ "7e\n", "7e\n" SETUP SETUP SETUP SETUP SETUP SETUP SETUP, 42, "at most 8" },
	{ "s16 0", "s16", 36, "not 'pressure s16'" },
	{ "s16 0", "s16 0 bar", 36, "a name, an encoding and an offset" },
	{ "s16 0", "f32 0", 36, "unknown encoding 'f32'" },
	{ "s16 0", "s16 3", 36, "outside Inputs=" },
	{ "s16 0", "s16 256", 36, "0 to 127" },
	{ "s16 0", "s16 0.1", 36, "whole bytes" },
	{ "2.7", "2.8", 38, "0 to 7" },
	{ "2.7", "2", 38, "its byte and its bit" },
	{ "=worn", "=sand", 39, "duplicate name 'sand'" },
	{ "=worn", "=cab", 42, "duplicate name 'cab'" },
	{ "bit 1.0", "bit 0.7", 39, "sand overlaps the output apply on line 37" },
	{ "bit 1.0", "bit 3.7", 40, "effort overlaps the output sand" },
	{ "u16 2", "u16 4", 40, "outside Outputs=" },
	{ "Rank=2", "Rank=9", 43, "1 to 8" },
	{ "Rank=2", "", 42, "needs Rank=" },
	{ "Type=CO4", "Type=SI4", 44, "CO0, CO2 or CO4" },
	{ "SecondSID=0x0B00C1", "", 42, "needs SecondSID=" },
	{ "00C1\n", "00C1\n[Concentrator b]\nRank=2\nType=CO2\nIID=5\n", 49, "duplicate rank 2" },
	{ "CO4\nIID=0xC000000000000001\nMAC=0xD000000000000001\nSecondSID=0x0B00C1", "CO2\nIID=1",
	  22, "needs a concentrator of Type=CO4" },
	{ "TID=0x8E", "TID=0x8E\nMAC=1", 52, "MAC= is for safe types only" },
	{ "TID=0x8E", "TID=0x8E\nSID=1", 52, "SID= is for safe types only" },
	{ "TID=0x8E", "TID=0x8E\nRestrictive=00", 52, "needs Outputs=" },
	{ "Input=energy", "Output=energy", 54, "energy needs Outputs=" },
	{ "u32 124", "u32 125", 54, "outside Inputs=" },
};

static void each_mistake_is_told_once(void **state)
{
	char text[TEXT_SIZE];

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++) {
		read_text(EVERY_KEY, text);
		replace(text, mistakes[i].old, mistakes[i].new);
		expect_problem(text, strlen(text), mistakes[i].line, mistakes[i].cause);
	}
}

static void all_are_told_at_once_in_line_order(void **state)
{
	static const char text[] = "[Module a]\nType=SI0\nTID=1\n"
				   "[Module b]\nType=SI0\nTID=1\nIID=2\nSyncTimout=3\n";
	struct heard heard = { 0 };

	(void)state;
	assert_null(saturn_ring_parse(text, strlen(text), hear, &heard));
	assert_string_equal(heard.text, "1: [Module a] needs IID=\n"
					"6: duplicate TID 0x01, first used on line 3\n"
					"8: unknown key 'SyncTimout'; the nearest is SyncTimeout=\n"
					"0: there is no [Bus] section, with its Cycle=\n"
					"0: there is no [Concentrator NAME] section\n");
}

static void other_files_are_named_for_what_they_are(void **state)
{
	static const char no_module[] =
		"[Bus]\nCycle=1ms\n[Concentrator c]\nRank=1\nType=CO0\nIID=1";

	(void)state;
	expect_problem("", 0, 0, "empty");
	expect_problem("\177ELF\2\1\1\0", 8, 1, "not a text file");
	expect_problem("[Bus]\n\0\0\0\0", 10, 2, "control byte 0x00");
	expect_problem("\xFF\xFE#\0\n\0#", 7, 2, "UTF-16LE text, but is damaged or cut short");
	expect_problem("\xFE\xFF\0#\xDC\0\0\n", 8, 1, "UTF-16BE text, but is damaged");
	expect_problem(no_module, strlen(no_module), 0, "no [Module NAME]");
}

static void the_limit_is_4_mib(void **state)
{
	const size_t limit = 4 * 1024 * 1024;
	char *text = malloc(limit + 1);
	struct heard heard = { 0 };

	(void)state;
	read_text(EVERY_KEY, text);
	memset(text + strlen(text), '#', limit + 1 - strlen(text));
	saturn_ring_free(parse_bytes(text, limit));
	expect_problem(text, limit + 1, 0, "4 MiB");

	/* Two million wrong lines get a bounded report. */
	for (size_t i = 0; i < limit; i++)
		text[i] = i % 2 ? '\n' : 'x';
	assert_null(saturn_ring_parse(text, limit, hear, &heard));
	assert_int_equal(heard.count, 4096 + 1);
	free(text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_mistake_is_told_once),
		cmocka_unit_test(all_are_told_at_once_in_line_order),
		cmocka_unit_test(other_files_are_named_for_what_they_are),
		cmocka_unit_test(the_limit_is_4_mib),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
