/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Text from users, which may be in any encoding. D-Bus, JSON and systemd take only valid UTF-8.
 * "Valid" is what sd-bus accepts, so it leaves out Unicode's noncharacters, such as U+FFFF.
 */
#ifndef SATURN_TEXT_UTF8_H
#define SATURN_TEXT_UTF8_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

/* In bytes, of the character that @text starts with. A byte that starts none counts as one. */
size_t utf8_character_size(const char *text);
bool utf8_is_valid(const char *text);

/* As snprintf(), but they never cut within a character. Both return @out. */
__attribute__((format(printf, 3, 4))) char *utf8_format(char *out, size_t size, const char *format,
							...);
__attribute__((format(printf, 3, 0))) char *utf8_vformat(char *out, size_t size, const char *format,
							 va_list arguments);

/* The whole characters in the first @bytes of @text. The result lasts until the block ends. */
#define utf8_start(text, bytes) utf8_format((char[(bytes) + 1]){ 0 }, (bytes) + 1, "%s", text)

/* Writes each invalid byte as \xFF. Returns a copy to be freed, or NULL if memory is short. */
char *utf8_make_valid(const char *text);
/* For a message: also writes control characters and invisible ones so. Returns @out. */
char *utf8_make_visible(char *out, size_t size, const char *text);

#endif
