// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The state file, also after an operator has edited it. */
#include <unistd.h>

#include "config/replacements.h"
#include "ring_file.h"

#define DOOR "door-in 0x1000000000000002 0xA2"
#define PANEL "panel 0x1000000000000004 0xA4"
#define EXPECT(text, replaced, problems) expect(text, sizeof(text) - 1, replaced, problems)

static void expect(const char *bytes, size_t length, const char *replaced, const char *problems)
{
	struct saturn_ring *ring = saturn_ring_load("examples/demo.conf", NULL, NULL);
	char path[] = "/tmp/saturn-state-XXXXXX", found[64] = "";
	u64 iids[SATURN_MAX_AGENTS];
	struct heard heard = { 0 };
	int fd = mkstemp(path);

	assert_int_equal(write(fd, bytes, length), length);
	close(fd);
	assert_int_equal(saturn_replacements_load(path, ring, iids, hear, &heard), !*problems);
	unlink(path);
	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (iids[i] != ring->agents[i].iid)
			snprintf(strchr(found, '\0'), sizeof(found) - strlen(found), "%llX ",
				 iids[i]);
	assert_string_equal(found, replaced);
	assert_string_equal(heard.text, problems);
	saturn_ring_free(ring);
}

static void any_editor_may_save_it(void **state)
{
	static const char text[] = DOOR "\n" PANEL "\n";
	char wide[2 * sizeof(text)] = "\xFF\xFE";

	(void)state;
	EXPECT("", "", "");
	EXPECT("\xEF\xBB\xBF" DOOR "\r\n" PANEL, "A2 A4 ", "");
	EXPECT("# replaced\r" DOOR "\r" PANEL "\r", "A2 A4 ", "");
	EXPECT("\xC2\xA0" DOOR "# in May\n\t" PANEL " ; in June\n", "A2 A4 ", "");
	for (size_t i = 0; text[i]; i++)
		wide[2 + 2 * i] = text[i];
	expect(wide, sizeof(wide), "A2 A4 ", "");
}

static void a_long_comment_ends_only_with_its_line(void **state)
{
	char text[TEXT_SIZE];

	(void)state;
	expect(text, snprintf(text, sizeof(text), "#%1000s\n%s", DOOR, PANEL), "A4 ", "");
}

static void a_bad_line_costs_only_itself(void **state)
{
	(void)state;
	EXPECT(DOOR "\npower 1\n" PANEL, "A2 A4 ",
	       "2: this is not a name, an old IID and a new IID\n");
	EXPECT(DOOR "\n\0\0\0\n" PANEL, "A2 A4 ",
	       "2: not a text file: it holds the control byte 0x00\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_editor_may_save_it),
		cmocka_unit_test(a_long_comment_ends_only_with_its_line),
		cmocka_unit_test(a_bad_line_costs_only_itself),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
