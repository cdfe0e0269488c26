// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The words, literals and signs of [Logic], which are those of IEC 61131-3 Structured Text. */
#include <ctype.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "config/compiler.h"

#define DIGITS "0123456789"
#define DAY_NS (86400 * NSEC_PER_SEC)
#define LONGEST_NS (30 * DAY_NS)

const struct operation saturn_operations[] = {
	[SATURN_TERM_NOT] = { .name = "NOT" },
	[SATURN_TERM_OR] = { .name = "OR", .level = 1 },
	[SATURN_TERM_XOR] = { .name = "XOR", .level = 2 },
	[SATURN_TERM_AND] = { .name = "AND", .level = 3 },
	[SATURN_TERM_EQUAL] = { .name = "=", .level = 4 },
	[SATURN_TERM_UNEQUAL] = { .name = "<>", .level = 4 },
	[SATURN_TERM_LESS] = { .name = "<", .level = 5 },
	[SATURN_TERM_AT_MOST] = { .name = "<=", .level = 5 },
	[SATURN_TERM_GREATER] = { .name = ">", .level = 5 },
	[SATURN_TERM_AT_LEAST] = { .name = ">=", .level = 5 },
	[SATURN_TERM_TON] = { .name = "TON", .parameters = { "IN", "PT" } },
	[SATURN_TERM_TOF] = { .name = "TOF", .parameters = { "IN", "PT" } },
	[SATURN_TERM_SR] = { .name = "SR", .parameters = { "S1", "R" } },
	[SATURN_TERM_RS] = { .name = "RS", .parameters = { "S", "R1" } },
	[SATURN_TERM_R_TRIG] = { .name = "R_TRIG", .parameters = { "CLK" } },
	[SATURN_TERM_F_TRIG] = { .name = "F_TRIG", .parameters = { "CLK" } },
};

/* The first that fits is taken. */
static const struct {
	const char *text;
	enum token_kind kind;
	const char *fault;
} signs[] = {
	{ "==", TOKEN_WRONG, "is written =" },
	{ "!=", TOKEN_WRONG, "is written <>" },
	{ "&&", TOKEN_WRONG, "is written AND" },
	{ "||", TOKEN_WRONG, "is written OR" },
	{ "|", TOKEN_WRONG, "is written OR" },
	{ "!", TOKEN_WRONG, "is written NOT" },
	{ "(*", TOKEN_WRONG, "opens a comment that does not end on this line" },
	{ ":=", TOKEN_ASSIGN, NULL },
	{ "<>", TOKEN_OPERATOR, NULL },
	{ "<=", TOKEN_OPERATOR, NULL },
	{ ">=", TOKEN_OPERATOR, NULL },
	{ "<", TOKEN_OPERATOR, NULL },
	{ ">", TOKEN_OPERATOR, NULL },
	{ "=", TOKEN_OPERATOR, NULL },
	{ "&", TOKEN_OPERATOR, NULL },
	{ "(", TOKEN_OPEN, NULL },
	{ ")", TOKEN_CLOSE, NULL },
	{ ",", TOKEN_COMMA, NULL },
	{ ";", TOKEN_WRONG, "may only end a line: each equation has a line of its own" },
};

static const char *skip_blanks(const char *text)
{
	for (;;) {
		const char *end;

		text += strspn(text, " ");
		if (strncmp(text, "//", 2) == 0)
			return text + strlen(text);
		end = strncmp(text, "(*", 2) == 0 ? strstr(text + 2, "*)") : NULL;
		if (!end)
			return text;
		text = end + 2;
	}
}

static void refuse(struct token *token, const char *fault)
{
	token->kind = TOKEN_WRONG;
	token->fault = fault;
}

static void take(struct token *token, const char *text, size_t length)
{
	snprintf(token->text, sizeof(token->text), "%.*s", (int)length, text);
	token->rest = text + length;
}

static bool find_operator(struct token *token)
{
	const char *name = *token->text == '&' ? "AND" : token->text;

	for (enum saturn_term_op op = SATURN_TERM_NOT; op <= SATURN_TERM_AT_LEAST; op++) {
		if (strcasecmp(name, saturn_operations[op].name) == 0) {
			token->kind = TOKEN_OPERATOR;
			token->value = op;
			return true;
		}
	}
	return false;
}

static void read_sign(struct token *token, const char *text)
{
	for (size_t i = 0; i < ARRAY_SIZE(signs); i++) {
		if (strncmp(text, signs[i].text, strlen(signs[i].text)) != 0)
			continue;
		take(token, text, strlen(signs[i].text));
		token->kind = signs[i].kind;
		token->fault = signs[i].fault;
		if (token->kind == TOKEN_OPERATOR)
			find_operator(token);
		return;
	}
	take(token, text, utf8_character_size(text));
	refuse(token, strchr("+-*/", *text) ? "is not an operator: the logic has no arithmetic" :
					      "has no meaning in an expression");
}

/* One part of T#1m30s. Returns how many characters it has, or 0. */
static size_t read_time_part(const char *text, u64 *ns)
{
	int digits = strspn(text, DIGITS ".");
	int letters = strcspn(text + digits, DIGITS ".");
	bool days = letters == 1 && tolower((u8)text[digits]) == 'd';
	bool minutes = letters == 1 && tolower((u8)text[digits]) == 'm';
	char part[2 * SATURN_NAME_SIZE];

	snprintf(part, sizeof(part), "%.*s%s", digits + letters - days, text,
		 days ? "h" : (minutes ? "in" : ""));
	if (!saturn_parse_duration(part, ns) || *ns > LONGEST_NS)
		return 0;
	*ns *= days ? 24 : 1;
	return digits + letters;
}

static void read_time(struct token *token, const char *text)
{
	u64 sum = 0, ns;

	do {
		size_t length = read_time_part(text, &ns);

		if (!length || ns > LONGEST_NS - sum) {
			refuse(token,
			       "is not a duration of up to 30 days, such as T#1m30s or T#500ms");
			return;
		}
		sum += ns;
		text += length;
	} while (*text);
	token->kind = TOKEN_DURATION;
	token->value = sum;
}

/* 16#7F, 8#177 and 2#1111111, besides what the rest of the file takes. */
static bool read_magnitude(const char *text, u64 *value)
{
	char *digits;
	unsigned long base = strtoul(text, &digits, 10);

	if (*digits != '#')
		return saturn_parse_number(text, value);
	digits++;
	return (base == 2 || base == 8 || base == 16) &&
	       saturn_parse_digits(digits, strlen(digits), base, value);
}

static void read_literal(struct token *token)
{
	char text[SATURN_NAME_SIZE] = "";
	bool has_sign = strchr("+-", *token->text);
	size_t length = 0;
	u64 value;

	for (const char *at = token->text + has_sign; *at; at++)
		if (*at != '_')
			text[length++] = *at;

	if (!has_sign && (!strncasecmp(text, "T#", 2) || !strncasecmp(text, "TIME#", 5))) {
		read_time(token, strchr(text, '#') + 1);
	} else if (read_magnitude(text, &value) && value <= UINT32_MAX) {
		token->kind = TOKEN_NUMBER;
		token->value = *token->text == '-' ? -(s64)value : (s64)value;
	} else if (!has_sign && saturn_parse_duration(text, &value)) {
		read_time(token, text);
	} else {
		refuse(token, "is neither a whole number of up to 32 bits nor a duration");
	}
}

static size_t word_length(const char *text, const char *signs_within)
{
	size_t length = 1;

	while (isalnum((u8)text[length]) || (text[length] && strchr(signs_within, text[length])))
		length++;
	return length;
}

/* "20 ms" is one literal, as it is elsewhere in the file. */
static size_t literal_length(const char *text)
{
	size_t length = word_length(text, "_#.");
	const char *next = text + length + strspn(text + length, " ");
	char joined[SATURN_NAME_SIZE];
	u64 ns;

	if (!isalpha((u8)*next))
		return length;
	next += word_length(next, "_-");
	snprintf(joined, sizeof(joined), "%.*s", (int)(next - text), text);
	return saturn_parse_duration(joined, &ns) ? (size_t)(next - text) : length;
}

/* In UTF-8: accented Latin letters, Greek, Cyrillic and the like. Most signs lie elsewhere. */
static bool starts_foreign_letter(const char *text)
{
	return (u8)*text >= 0xC3 && utf8_character_size(text) == 2;
}

/* It is taken whole, or its ASCII start would be looked up as a name. */
static void refuse_foreign_name(struct token *token, const char *text)
{
	const char *end = text;

	while (end < text + QUOTED &&
	       (isalnum((u8)*end) || *end == '_' || starts_foreign_letter(end)))
		end += utf8_character_size(end);
	take(token, text, end - text);
	refuse(token, "is not a name: a name has only ASCII letters, digits, _ and -");
}

static void read_word(struct token *token, const char *text)
{
	size_t length = word_length(text, "_-");
	bool named = (isalpha((u8)*text) || *text == '_') && text[length] != '#';

	if (!named)
		length = literal_length(text);
	take(token, text, length);
	if (length >= sizeof(token->text)) {
		refuse(token, "is too long: a name or a literal has at most 63 characters");
	} else if (!named) {
		read_literal(token);
	} else if (!strcasecmp(token->text, "TRUE") || !strcasecmp(token->text, "FALSE")) {
		token->kind = TOKEN_BOOLEAN;
		token->value = toupper((u8)*text) == 'T';
	} else if (!find_operator(token)) {
		token->kind = TOKEN_NAME;
	}
}

struct token saturn_next_token(const char *text)
{
	struct token token = { .kind = TOKEN_END, .rest = "" };

	text = skip_blanks(text);
	if (!*text || (*text == ';' && !*skip_blanks(text + 1)))
		return token;
	if (starts_foreign_letter(text) ||
	    (isalpha((u8)*text) && starts_foreign_letter(text + word_length(text, "_"))))
		refuse_foreign_name(&token, text);
	else if (isalnum((u8)*text) || *text == '_' ||
		 (strchr("+-", *text) && isdigit((u8)text[1])))
		read_word(&token, text);
	else
		read_sign(&token, text);
	return token;
}
