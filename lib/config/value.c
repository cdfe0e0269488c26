// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Numbers, durations and bytes, as people write them. */
#include <ctype.h>
#include <strings.h>

#include "config/value.h"

#define DIGITS "0123456789"

static const struct {
	const char *name;
	u64 ns;
} units[] = {
	{ "us", NSEC_PER_USEC },	{ "\xC2\xB5s", NSEC_PER_USEC }, /* the micro sign */
	{ "\xCE\xBCs", NSEC_PER_USEC }, /* mu */
	{ "\xB5s", NSEC_PER_USEC }, /* the micro sign in Latin-1 */
	{ "ms", NSEC_PER_MSEC },	{ "s", NSEC_PER_SEC },
	{ "min", 60 * NSEC_PER_SEC },	{ "h", 3600 * NSEC_PER_SEC },
};

/* Not strtoull(), which takes signs, blanks and a second 0x. */
bool saturn_parse_digits(const char *text, size_t length, unsigned int base, u64 *value)
{
	u64 sum = 0;

	if (!length)
		return false;
	for (size_t i = 0; i < length; i++) {
		unsigned char c = text[i];
		unsigned int digit;

		if (!isxdigit(c))
			return false;
		digit = isdigit(c) ? c - '0' : tolower(c) - 'a' + 10;
		if (digit >= base || __builtin_mul_overflow(sum, base, &sum) ||
		    __builtin_add_overflow(sum, digit, &sum))
			return false;
	}
	*value = sum;
	return true;
}

/* Takes 0x or h off a number, and returns whether either was there. */
static bool strip_hex_mark(const char **text, size_t *length)
{
	if (strncasecmp(*text, "0x", 2) == 0) {
		*text += 2;
		*length -= 2;
		return true;
	}
	if (*length && tolower((unsigned char)(*text)[*length - 1]) == 'h') {
		*length -= 1;
		return true;
	}
	return false;
}

bool saturn_parse_number(const char *text, u64 *value)
{
	size_t length = strlen(text);
	unsigned int base = strip_hex_mark(&text, &length) ? 16 : 10;

	return saturn_parse_digits(text, length, base, value);
}

static u64 unit_ns(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (strcasecmp(name, units[i].name) == 0)
			return units[i].ns;
	return 0;
}

bool saturn_parse_duration(const char *text, u64 *ns)
{
	size_t whole = strspn(text, DIGITS);
	const char *fraction = text + whole + (text[whole] == '.');
	const char *end = fraction + strspn(fraction, DIGITS);
	u64 unit = unit_ns(end + strspn(end, " \t"));
	u64 sum;

	if (!saturn_parse_digits(text, whole, 10, &sum))
		return false;
	/* Zero alone needs no unit. */
	if (!unit && (sum || text[whole]))
		return false;
	if (__builtin_mul_overflow(sum, unit, &sum))
		return false;

	for (; fraction < end; fraction++) {
		unit = unit % 10 ? 0 : unit / 10;
		if (*fraction == '0')
			continue;
		if (!unit || __builtin_add_overflow(sum, (*fraction - '0') * unit, &sum))
			return false;
	}
	*ns = sum;
	return true;
}

int saturn_parse_hex(const char *text, u8 *bytes, size_t size)
{
	size_t length = strlen(text);
	const char *end;
	size_t count = 0;

	/* 0x0102 reads as a number, whose bytes could go in either order. */
	if (strip_hex_mark(&text, &length) && length != 2)
		return -1;

	for (end = text + length; text < end; text += 2) {
		u64 byte;

		if (count)
			text += *text == ':' || *text == '-' ? 1 : strspn(text, " \t");
		if (count == size || !saturn_parse_digits(text, 2, 16, &byte))
			return -1;
		bytes[count++] = byte;
	}
	return count;
}

void saturn_format_hex(const u8 *bytes, size_t length, char *text)
{
	static const char digits[] = DIGITS "abcdef";

	for (size_t i = 0; i < length; i++) {
		*text++ = digits[bytes[i] >> 4];
		*text++ = digits[bytes[i] & 0xF];
	}
	*text = '\0';
}
