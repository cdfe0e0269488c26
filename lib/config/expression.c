// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The right-hand side of an equation, parsed into terms. It stops at a line's first problem. */
#include <strings.h>

#include "config/compiler.h"

/* The search for a near name takes long, in a file that is made of wrong ones. */
#define MAX_SUGGESTIONS 32

struct parser {
	struct compiler *compiler;
	struct reader *reader;
	struct token token; /* the next one */
	unsigned int depth;
};

static void advance(struct parser *parser)
{
	parser->token = saturn_next_token(parser->token.rest);
}

static bool unexpected(struct parser *parser, const char *wanted)
{
	const struct token *token = &parser->token;

	if (token->kind == TOKEN_WRONG)
		return line_problem(parser->reader, "'%s' %s", quoted(token->text), token->fault);
	if (token->kind == TOKEN_END)
		return line_problem(parser->reader, "expected %s, but the line ends", wanted);
	return line_problem(parser->reader, "expected %s, not '%s'", wanted, quoted(token->text));
}

static bool expect(struct parser *parser, enum token_kind kind, const char *wanted)
{
	if (parser->token.kind != kind)
		return unexpected(parser, wanted);
	advance(parser);
	return true;
}

static bool emit(struct parser *parser, struct saturn_term term)
{
	struct saturn_program *program = parser->compiler->program;

	if (program->term_count == SATURN_LOGIC_MAX_TERMS)
		return line_problem(parser->reader,
				    "the logic has more than %d names, literals and operators",
				    SATURN_LOGIC_MAX_TERMS);
	program->terms[program->term_count++] = term;
	return true;
}

static unsigned int latest(const struct parser *parser)
{
	return parser->compiler->program->term_count - 1;
}

static bool refuse_unknown(struct parser *parser, const char *name)
{
	const struct compiler *compiler = parser->compiler;
	size_t candidates = parser->reader->problems->count < MAX_SUGGESTIONS ?
				    compiler->symbol_count :
				    0;
	struct guess guess = { .typed = name };

	if (saturn_ring_find_agent(parser->reader->ring, name) >= 0)
		return line_problem(parser->reader, "%s is an agent: name one of its signals",
				    name);
	for (size_t i = 0; i < candidates; i++)
		saturn_guess_consider(&guess, compiler->symbols[i].name);
	if (guess.nearest)
		return line_problem(parser->reader, "unknown name '%s'; the nearest is %s", name,
				    guess.nearest);
	return line_problem(parser->reader, "unknown name '%s'", name);
}

static bool parse_name(struct parser *parser, const char *name)
{
	const struct symbol *symbol = saturn_find_symbol(parser->compiler, name);

	if (!symbol && saturn_name_was_refused(parser->reader, name))
		return false;
	if (!symbol || strcmp(symbol->name, name) != 0)
		return refuse_unknown(parser, name);
	if (symbol->equation >= 0)
		return emit(parser, (struct saturn_term){ .op = SATURN_TERM_RESULT,
							  .source = symbol->equation });
	/* A standby does not hear what a client writes, so it would come to other results. */
	if (parser->reader->ring->signals[symbol->signal].output)
		return line_problem(
			parser->reader,
			"%s is an output that the logic does not drive, so it cannot read it",
			name);
	return emit(parser,
		    (struct saturn_term){ .op = SATURN_TERM_INPUT, .source = symbol->signal });
}

static bool parse_constant(struct parser *parser, const struct token *token)
{
	if (token->kind == TOKEN_BOOLEAN && saturn_find_symbol(parser->compiler, token->text))
		return line_problem(parser->reader,
				    "%s is both a constant and a signal: rename the signal",
				    token->text);
	return emit(parser, (struct saturn_term){ .op = SATURN_TERM_CONSTANT,
						  .boolean = token->kind == TOKEN_BOOLEAN,
						  .value = token->value });
}

/* NOLINTBEGIN(misc-no-recursion): parse_operand() bounds the depth. */
static bool parse_binary(struct parser *parser, unsigned int level);

static bool parse_argument(struct parser *parser, struct saturn_term *block, const char *parameter)
{
	/* With one order only, the canonical form need not sort them. */
	if (parser->token.kind == TOKEN_NAME &&
	    saturn_next_token(parser->token.rest).kind == TOKEN_ASSIGN) {
		if (strcasecmp(parser->token.text, parameter) != 0)
			return line_problem(parser->reader, "%s takes %s here, not %s",
					    saturn_operations[block->op].name, parameter,
					    parser->token.text);
		advance(parser);
		advance(parser);
	}
	if (strcmp(parameter, "PT") == 0) {
		block->value = parser->token.value;
		return expect(parser, TOKEN_DURATION, "a duration, such as T#2s");
	}
	if (!parse_binary(parser, 1))
		return false;
	block->operands[block->operand_count++] = latest(parser);
	return true;
}

static bool parse_block(struct parser *parser, const char *name)
{
	struct saturn_term block = { .op = SATURN_TERM_TON };
	const char *const *parameters;

	while (block.op < SATURN_TERM_OPS &&
	       strcasecmp(name, saturn_operations[block.op].name) != 0)
		block.op++;
	if (block.op == SATURN_TERM_OPS)
		return line_problem(
			parser->reader,
			"unknown function block '%s': use TON, TOF, SR, RS, R_TRIG or F_TRIG",
			name);

	parameters = saturn_operations[block.op].parameters;
	advance(parser);
	if (!parse_argument(parser, &block, parameters[0]))
		return false;
	if (parameters[1] && !(expect(parser, TOKEN_COMMA, "a comma and a second argument") &&
			       parse_argument(parser, &block, parameters[1])))
		return false;
	return expect(parser, TOKEN_CLOSE, "a closing )") && emit(parser, block);
}

static bool parse_operand(struct parser *parser);

/* @token has been taken, and opens a level. */
static bool parse_nested(struct parser *parser, const struct token *token)
{
	if (token->kind == TOKEN_NAME)
		return parse_block(parser, token->text);
	if (token->kind == TOKEN_OPEN)
		return parse_binary(parser, 1) &&
		       expect(parser, TOKEN_CLOSE, "an operator or a closing )");
	return parse_operand(parser) &&
	       emit(parser, (struct saturn_term){ .op = SATURN_TERM_NOT,
						  .operand_count = 1,
						  .operands = { latest(parser) } });
}

static bool parse_operand(struct parser *parser)
{
	const struct token token = parser->token;
	bool constant = token.kind == TOKEN_NUMBER || token.kind == TOKEN_BOOLEAN;
	bool negation = token.kind == TOKEN_OPERATOR && token.value == SATURN_TERM_NOT;
	bool parsed;

	if (!constant && !negation && token.kind != TOKEN_NAME && token.kind != TOKEN_OPEN)
		return unexpected(parser, "a name, a number, NOT or (");
	advance(parser);
	if (constant)
		return parse_constant(parser, &token);
	if (token.kind == TOKEN_NAME && parser->token.kind != TOKEN_OPEN)
		return parse_name(parser, token.text);

	if (parser->depth == SATURN_LOGIC_MAX_NESTING)
		return line_problem(parser->reader,
				    "this is nested more than %d deep: give a part of it a name",
				    SATURN_LOGIC_MAX_NESTING);
	parser->depth++;
	parsed = parse_nested(parser, &token);
	parser->depth--;
	return parsed;
}

/* Takes operands, and the operators between them that bind at least as tightly as @level. */
static bool parse_binary(struct parser *parser, unsigned int level)
{
	if (!parse_operand(parser))
		return false;
	while (parser->token.kind == TOKEN_OPERATOR &&
	       saturn_operations[parser->token.value].level >= level) {
		struct saturn_term term = { .op = parser->token.value,
					    .operand_count = 2,
					    .operands = { latest(parser) } };

		advance(parser);
		if (!parse_binary(parser, saturn_operations[term.op].level + 1))
			return false;
		term.operands[1] = latest(parser);
		if (!emit(parser, term))
			return false;
	}
	return true;
}
/* NOLINTEND(misc-no-recursion) */

bool saturn_parse_expression(struct compiler *compiler, struct saturn_equation *equation,
			     const char *text)
{
	struct parser parser = { compiler, compiler->reader, saturn_next_token(text), 0 };

	equation->first = compiler->program->term_count;
	if (!parse_binary(&parser, 1) || !expect(&parser, TOKEN_END, "an operator"))
		return false;
	equation->last = latest(&parser);
	return true;
}
