// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "text/utf8.h"

#include <stdio.h>
#include <stdlib.h>

#include "wire/base.h"

#define MAX_CHARACTER_SIZE 4
#define ESCAPED_BYTE_SIZE (sizeof("\\xFF") - 1)

struct range {
	u32 first;
	u32 last;
};

/* Control characters, blanks that look like a space, and marks that hide or reorder text. */
static const struct range invisible[] = {
	{ 0x0000, 0x001F }, { 0x007F, 0x00A0 }, { 0x00AD, 0x00AD }, { 0x061C, 0x061C },
	{ 0x2000, 0x200F }, { 0x2028, 0x202F }, { 0x205F, 0x206F }, { 0x3000, 0x3000 },
	{ 0xFE00, 0xFE0F }, { 0xFEFF, 0xFEFF },
};

static bool is_continuation(u8 byte)
{
	return (byte & 0xC0) == 0x80;
}

/* What a character's first byte announces, or 0 if @byte cannot be one. */
static size_t announced_size(u8 byte)
{
	if (byte < 0x80)
		return 1;
	if (byte < 0xC2 || byte > 0xF4)
		return 0;
	return 2 + (byte >= 0xE0) + (byte >= 0xF0);
}

static bool is_character(u32 code)
{
	bool surrogate = code >= 0xD800 && code <= 0xDFFF;
	bool noncharacter = (code >= 0xFDD0 && code <= 0xFDEF) || (code & 0xFFFE) == 0xFFFE;

	return code <= 0x10FFFF && !surrogate && !noncharacter;
}

/* Returns the size of the valid character that @text starts with, or 0. */
static size_t decode(const char *text, u32 *code)
{
	static const u32 least[MAX_CHARACTER_SIZE + 1] = { 0, 0, 0x80, 0x800, 0x10000 };
	size_t size = announced_size(*text);

	*code = (u8)*text & (size == 1 ? 0x7F : 0x7F >> size);
	for (size_t i = 1; i < size; i++) {
		if (!is_continuation(text[i]))
			return 0;
		*code = *code << 6 | (text[i] & 0x3F);
	}
	return *code >= least[size] && is_character(*code) ? size : 0;
}

size_t utf8_character_size(const char *text)
{
	return decode(text, &(u32){ 0 }) ?: 1;
}

bool utf8_is_valid(const char *text)
{
	size_t size = 1;

	for (; *text && size; text += size)
		size = decode(text, &(u32){ 0 });
	return size;
}

char *utf8_vformat(char *out, size_t size, const char *format, va_list arguments)
{
	size_t end = size - 1, last = end;

	if (vsnprintf(out, size, format, arguments) < (int)size)
		return out;
	while (last && end - last < MAX_CHARACTER_SIZE && is_continuation(out[--last]))
		;
	if (last + announced_size(out[last]) > end)
		out[last] = '\0';
	return out;
}

char *utf8_format(char *out, size_t size, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	utf8_vformat(out, size, format, arguments);
	va_end(arguments);
	return out;
}

static bool is_invisible(u32 code)
{
	for (size_t i = 0; i < ARRAY_SIZE(invisible); i++)
		if (code >= invisible[i].first && code <= invisible[i].last)
			return true;
	return false;
}

static char *escape(char *out, size_t size, const char *text, bool invisible_too)
{
	size_t used = 0;

	while (*text) {
		u32 code;
		size_t valid = decode(text, &code), length = valid ?: 1;
		bool escaped = !valid || (invisible_too && is_invisible(code));

		if (used + length * (escaped ? ESCAPED_BYTE_SIZE : 1) >= size)
			break;
		for (; length; length--, text++) {
			if (escaped)
				used += snprintf(out + used, size - used, "\\x%02X", (u8)*text);
			else
				out[used++] = *text;
		}
	}
	out[used] = '\0';
	return out;
}

char *utf8_make_valid(const char *text)
{
	size_t size = strlen(text) * (utf8_is_valid(text) ? 1 : ESCAPED_BYTE_SIZE) + 1;
	char *copy = malloc(size);

	return copy ? escape(copy, size, text, false) : NULL;
}

char *utf8_make_visible(char *out, size_t size, const char *text)
{
	return escape(out, size, text, true);
}
