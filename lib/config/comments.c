// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Comments that were probably meant to count, such as the end of "x := a ; AND b".
 * They cannot be refused or obeyed, because sealed files must keep their meaning.
 */
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "config/compiler.h"

static void note_doubt(struct reader *reader, enum saturn_doubt_kind kind)
{
	struct saturn_ring *ring = reader->ring;
	struct saturn_doubt *doubts = saturn_make_room(reader, ring->doubts, ring->doubt_count,
						       sizeof(*doubts));

	if (!doubts)
		return;
	ring->doubts = doubts;
	doubts[ring->doubt_count++] = (struct saturn_doubt){ reader->line.number, kind };
}

/* The key that the line itself sets is left out: "Cycle=20ms ; Cycle=10ms" keeps an old value. */
void saturn_check_key_comment(struct reader *reader, const struct key *own)
{
	const char *text = reader->comment.text + strspn(reader->comment.text, " ");

	if (reader->comment.sign != ';')
		return;
	for (const struct key *key = saturn_keys; key < saturn_keys + KEYS; key++) {
		size_t length = strlen(key->name);

		if ((key->sections & BIT(reader->section->kind)) &&
		    (key != own || key->repeatable) && !strncasecmp(text, key->name, length) &&
		    text[length + strspn(text + length, " ")] == '=')
			note_doubt(reader, SATURN_DOUBT_KEY);
	}
}

static bool is_binary(const struct token *token)
{
	return token->kind == TOKEN_OPERATOR && token->value != SATURN_TERM_NOT;
}

/* Prose soon has two words in a row, or a sign that the logic lacks. */
static bool has_shape_of_expression(const char *text)
{
	bool after_operand = false;

	for (struct token token = saturn_next_token(text);; token = saturn_next_token(token.rest)) {
		switch (token.kind) {
		case TOKEN_END:
			return after_operand;
		case TOKEN_WRONG:
			return after_operand && *token.text == ';';
		case TOKEN_NAME:
		case TOKEN_NUMBER:
		case TOKEN_BOOLEAN:
		case TOKEN_DURATION:
			if (after_operand)
				return false;
			after_operand = true;
			break;
		case TOKEN_CLOSE:
			break;
		default:
			after_operand = false;
		}
	}
}

static bool first_name_is_known(const struct compiler *compiler, const char *text)
{
	struct token token = saturn_next_token(text);

	while (token.kind == TOKEN_OPEN || (token.kind == TOKEN_OPERATOR && !is_binary(&token)) ||
	       (token.kind == TOKEN_NAME && *token.rest == '('))
		token = saturn_next_token(token.rest);
	return token.kind == TOKEN_NAME && saturn_find_symbol(compiler, token.text);
}

/* "and" and "or" also begin prose, so in lower case they need a name that the ring has. */
static bool reads_as_continuation(const struct compiler *compiler, const char *text)
{
	struct token first = saturn_next_token(text);

	return is_binary(&first) &&
	       (first_name_is_known(compiler, first.rest) ||
		(!islower((u8)*first.text) && has_shape_of_expression(first.rest)));
}

static bool reads_as_equation(const struct compiler *compiler, const char *text)
{
	struct token target = saturn_next_token(text), sign = saturn_next_token(target.rest);

	if (target.kind != TOKEN_NAME)
		return false;
	if (sign.kind == TOKEN_ASSIGN)
		return true;
	return strcmp(sign.text, "=") == 0 && has_shape_of_expression(sign.rest) &&
	       (saturn_find_symbol(compiler, target.text) ||
		first_name_is_known(compiler, sign.rest));
}

/* As in "16# 7F" and "16 #7F". With a blank on both sides, the # is plainly a comment. */
static bool reads_as_digits(const struct saturn_term *last, const struct draft *draft)
{
	const char *digits = draft->comment + strspn(draft->comment, " ");
	size_t length = strcspn(digits, " ;");
	struct token next = saturn_next_token(digits + length);
	s64 base = llabs(last->value);
	u64 value;

	return last->op == SATURN_TERM_CONSTANT && (base == 2 || base == 8 || base == 16) &&
	       (digits == draft->comment || !draft->blank_before_comment) &&
	       saturn_parse_digits(digits, length, base, &value) &&
	       (next.kind == TOKEN_END || is_binary(&next));
}

void saturn_check_logic_comment(struct compiler *compiler, const struct saturn_equation *equation,
				const struct draft *draft)
{
	const struct saturn_term *terms = compiler->program->terms;
	unsigned int last_operand = equation->last;

	while (terms[last_operand].op >= SATURN_TERM_NOT)
		last_operand--;
	if (draft->comment_sign == '#' && reads_as_digits(&terms[last_operand], draft))
		note_doubt(compiler->reader, SATURN_DOUBT_DIGITS);
	if (draft->comment_sign != ';')
		return;
	if (reads_as_equation(compiler, draft->comment))
		note_doubt(compiler->reader, SATURN_DOUBT_EQUATION);
	else if (reads_as_continuation(compiler, draft->comment))
		note_doubt(compiler->reader, SATURN_DOUBT_CONTINUATION);
}
