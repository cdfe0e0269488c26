// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <sys/socket.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

#include "tests/support/test.h"
#include "text/utf8.h"

static void a_cut_leaves_whole_characters(void **state)
{
	/* Of 1, 2, 3 and 4 bytes. */
	static const char text[] = "aё€🚆";
	static const size_t kept[] = { 0, 1, 1, 3, 3, 3, 6, 6, 6, 6, 10, 10 };
	char out[ARRAY_SIZE(kept)];

	(void)state;
	for (size_t room = 0; room < ARRAY_SIZE(kept); room++)
		assert_int_equal(strlen(utf8_format(out, room + 1, "%s", text)), kept[room]);
	assert_string_equal(utf8_start("дверь", 5), "дв");
}

static void a_message_shows_text_and_escapes_the_rest(void **state)
{
	static const char *const cases[][2] = {
		{ "Zoë, дверь, 門", "Zoë, дверь, 門" },	   { "Zo\xEB", "Zo\\xEB" },
		{ "\x1B[2J\n\x7F", "\\x1B[2J\\x0A\\x7F" }, { "\xC2\x9B", "\\xC2\\x9B" },
		{ "\xE2\x80\x8B", "\\xE2\\x80\\x8B" },	   { "\xE2\x82", "\\xE2\\x82" },
	};
	char out[64];

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_string_equal(utf8_make_visible(out, sizeof(out), cases[i][0]), cases[i][1]);
	assert_string_equal(utf8_make_visible(out, 6, "ё\xFF"), "ё");
}

static bool sd_bus_takes(sd_bus *bus, const char *text)
{
	sd_bus_message *message;
	int result;

	assert_true(sd_bus_message_new_signal(bus, &message, "/", "a.b", "c") >= 0);
	result = sd_bus_message_append(message, "s", text);
	sd_bus_message_unref(message);
	return result >= 0;
}

static void valid_is_what_sd_bus_takes(void **state)
{
	static const u8 edges[] = { 'a',  0x80, 0x8F, 0x90, 0x9F, 0xA0, 0xB7, 0xBE, 0xBF,
				    0xC1, 0xC2, 0xE0, 0xED, 0xEF, 0xF0, 0xF4, 0xF5 };
	const size_t count = ARRAY_SIZE(edges);
	sd_bus *bus;
	int fds[2];

	(void)state;
	assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, fds), 0);
	assert_true(sd_bus_new(&bus) >= 0 && sd_bus_set_fd(bus, fds[0], fds[0]) >= 0 &&
		    sd_bus_start(bus) >= 0);
	for (size_t i = 0; i < count * count * count * count; i++) {
		char text[5] = "", *valid;

		for (size_t at = 0, rest = i; at < 4; at++, rest /= count)
			text[at] = edges[rest % count];
		valid = utf8_make_valid(text);
		assert_true(sd_bus_takes(bus, valid));
		assert_int_equal(utf8_is_valid(text), sd_bus_takes(bus, text));
		assert_int_equal(utf8_is_valid(text), strcmp(text, valid) == 0);
		free(valid);
	}
	sd_bus_close_unref(bus);
	close(fds[1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_cut_leaves_whole_characters),
		cmocka_unit_test(a_message_shows_text_and_escapes_the_rest),
		cmocka_unit_test(valid_is_what_sd_bus_takes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
