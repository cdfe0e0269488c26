// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <ctype.h>
#include <iconv.h>
#include <stdlib.h>
#include <strings.h>

#include "config/text.h"

#define BYTE_ORDER_MARK 0xFEFF
#define LATIN1_NO_BREAK_SPACE 0xA0
#define MAX_TYPOS 2
#define DOS_END_OF_FILE "\x1A"

static const struct {
	const char *name;
	size_t width;
	bool big_endian;
} wide_encodings[] = {
	{ "UTF-32LE", 4, false },
	{ "UTF-32BE", 4, true },
	{ "UTF-16LE", 2, false },
	{ "UTF-16BE", 2, true },
};

/* What editors, word processors and web pages leave where a person sees a blank, or nothing. */
static const char *const blanks[] = {
	"\t",		"\f", DOS_END_OF_FILE, "\xC2\xA0", /* no-break space */
	"\xE2\x80\x89", /* thin space */
	"\xE2\x80\x8B", /* zero-width space */
	"\xE2\x80\xAF", /* narrow no-break space */
	"\xEF\xBB\xBF", /* byte-order mark, which joined files have in the middle too */
};

/* A ring file starts with a byte-order mark or with ASCII, and either gives the encoding away. */
static const char *detect_wide_encoding(const u8 *file, size_t length)
{
	for (size_t i = 0; i < ARRAY_SIZE(wide_encodings); i++) {
		size_t width = wide_encodings[i].width;
		u32 first = 0;

		if (length < width)
			continue;
		for (size_t byte = 0; byte < width; byte++)
			first = first << 8 |
				file[wide_encodings[i].big_endian ? byte : width - 1 - byte];
		if (first == BYTE_ORDER_MARK || (first >= '\t' && first <= '~'))
			return wide_encodings[i].name;
	}
	return NULL;
}

/* Converts as much as it can into @out, and sets @size to how much. Returns 0 or an errno. */
static int convert(const char *to, const char *from, const void *in, size_t length, char *out,
		   size_t *size)
{
	iconv_t converter = iconv_open(to, from);
	char *next = (char *)in;
	size_t room = *size;
	int err = 0;

	*size = 0;
	if ((long)converter == -1)
		return ENOTSUP;
	*size = room;
	if (iconv(converter, &next, &length, &out, &room) == (size_t)-1)
		err = errno;
	*size -= room;
	iconv_close(converter);
	return err;
}

static unsigned int line_at(const struct text *text, size_t offset)
{
	struct line line = { 0 };

	while (saturn_text_next_line(text, &line))
		if (offset < line.next || line.end == line.next)
			return line.number;
	return line.number + 1;
}

static bool is_text(const struct text *text, struct problems *problems)
{
	for (size_t i = 0; i < text->length; i++) {
		u8 c = text->bytes[i];

		if (c < ' ' && (!c || !strchr("\t\n\f\r" DOS_END_OF_FILE, c)))
			return saturn_problem(problems, line_at(text, i),
					      "not a text file: it holds the control byte 0x%02X",
					      c);
	}
	return true;
}

bool saturn_text_decode(struct text *text, const void *file, size_t length,
			struct problems *problems)
{
	int err = 0;

	*text = (struct text){ 0 };
	if (!length)
		return saturn_problem(problems, 0, "the file is empty");
	if (length > SATURN_RING_FILE_MAX)
		return saturn_problem(problems, 0, "larger than 4 MiB, the limit for this file");

	text->wide_encoding = detect_wide_encoding(file, length);
	text->length = text->wide_encoding ? 2 * length : length;
	text->bytes = malloc(text->length + 1);
	if (!text->bytes)
		return problems_out_of_memory(problems);
	if (text->wide_encoding)
		err = convert("UTF-8", text->wide_encoding, file, length, text->bytes,
			      &text->length);
	else
		memcpy(text->bytes, file, length);
	text->bytes[text->length] = '\0';

	if (!is_text(text, problems))
		return false;
	if (err == ENOTSUP)
		return saturn_problem(problems, 0,
				      "this system cannot convert %s: save it as UTF-8",
				      text->wide_encoding);
	if (err)
		return saturn_problem(
			problems, line_at(text, text->length),
			"the file starts as %s text, but is damaged or cut short here",
			text->wide_encoding);
	return true;
}

void *saturn_text_encode(const struct text *text, size_t *length)
{
	char *file;

	*length = text->wide_encoding ? 4 * text->length : text->length;
	file = malloc(*length + 1);
	if (!file)
		return NULL;
	if (!text->wide_encoding) {
		memcpy(file, text->bytes, *length);
	} else if (convert(text->wide_encoding, "UTF-8", text->bytes, text->length, file, length)) {
		free(file);
		return NULL;
	}
	file[*length] = '\0';
	return file;
}

bool saturn_text_next_line(const struct text *text, struct line *line)
{
	const char *bytes = text->bytes;
	size_t at = line->next;

	if (at == text->length)
		return false;
	line->number++;
	line->start = at;
	while (at < text->length && bytes[at] != '\r' && bytes[at] != '\n')
		at++;
	line->end = at;

	/* The second is what converting to CRLF twice leaves. */
	if (strncmp(bytes + at, "\r\n", 2) == 0)
		line->next = at + 2;
	else if (strncmp(bytes + at, "\r\r\n", 3) == 0)
		line->next = at + 3;
	else
		line->next = saturn_min(at + 1, text->length);
	return true;
}

static size_t blank_length(const char *at, u8 previous)
{
	/* After a byte above ASCII, it is the tail of a UTF-8 character. */
	if ((u8)*at == LATIN1_NO_BREAK_SPACE)
		return previous < 0x80;
	for (size_t i = 0; i < ARRAY_SIZE(blanks); i++)
		if (*at == blanks[i][0] && strncmp(at, blanks[i], strlen(blanks[i])) == 0)
			return strlen(blanks[i]);
	return 0;
}

static void make_blanks_spaces(char *line)
{
	for (char previous = ' '; *line; previous = *line++)
		memset(line, ' ', blank_length(line, previous));
}

/* Returns the # or ; that starts a comment, or the end of @line. @slashed: a // came before it. */
static char *find_comment(char *line, bool logic, bool *slashed)
{
	bool has_brackets = logic;

	for (char previous = ' '; *line; previous = *line++) {
		if (has_brackets && strncmp(line, "(*", 2) == 0) {
			char *end = strstr(line + 2, "*)");

			has_brackets = end;
			line = end ? end + 1 : line;
		} else if (logic && strncmp(line, "//", 2) == 0) {
			has_brackets = false;
			*slashed = true;
		}
		if (*line == '#' && !(logic && isalnum((u8)previous) && isalnum((u8)line[1])))
			break;
		/* Without the blank, 0f;00 mistyped for 0f:00 would lose a byte unnoticed. */
		if (*line == ';' && previous == ' ')
			break;
	}
	return line;
}

struct comment saturn_text_clean(char *line, bool logic)
{
	struct comment comment = { .text = "" };
	bool slashed = false;
	char *sign;

	make_blanks_spaces(line);
	sign = find_comment(line, logic, &slashed);
	if (*sign && !slashed) {
		comment = (struct comment){ *sign, sign > line && sign[-1] == ' ', sign + 1 };
		*find_comment(sign + 1, logic, &slashed) = '\0';
	}
	*sign = '\0';
	return comment;
}

char *saturn_text_trim(char *text)
{
	size_t length = strlen(text);

	while (length && text[length - 1] == ' ')
		text[--length] = '\0';
	return text + strspn(text, " ");
}

char *saturn_text_value(char *text)
{
	char *value = saturn_text_trim(text);
	size_t length = strlen(value);

	if (length < 2 || !strchr("\"'", *value) || value[length - 1] != *value)
		return value;
	value[length - 1] = '\0';
	return saturn_text_trim(value + 1);
}

/* NOLINTNEXTLINE(misc-no-recursion): it is @edits deep. */
static bool is_within(const char *a, const char *b, unsigned int edits)
{
	while (*a && tolower((u8)*a) == tolower((u8)*b)) {
		a++;
		b++;
	}
	if (!*a || !*b)
		return strnlen(*a ? a : b, edits + 1) <= edits;
	if (!edits--)
		return false;
	return is_within(a + 1, b + 1, edits) || is_within(a + 1, b, edits) ||
	       is_within(a, b + 1, edits) ||
	       (!strncasecmp(a, b + 1, 1) && !strncasecmp(a + 1, b, 1) &&
		is_within(a + 2, b + 2, edits));
}

void saturn_guess_consider(struct guess *guess, const char *name)
{
	size_t length = strnlen(guess->typed, 2 * MAX_TYPOS + 1);

	/* Most of a word must be right: "x" is no misspelling of "y". */
	for (unsigned int typos = 0; 2 * typos < saturn_max(length, strlen(name)); typos++) {
		if (typos > MAX_TYPOS || (guess->nearest && typos >= guess->typos))
			return;
		if (is_within(guess->typed, name, typos)) {
			guess->nearest = name;
			guess->typos = typos;
		}
	}
}
