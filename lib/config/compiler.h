/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What the stages of compiling [Logic] share. Private to lib/config.
 *
 * Its lines are kept until every signal is known. Then equations.c gives each its target,
 * expression.c parses the tokens that tokens.c finds, and dataflow.c orders and types the result.
 */
#ifndef SATURN_CONFIG_COMPILER_H
#define SATURN_CONFIG_COMPILER_H

#include "config/program.h"
#include "config/reader.h"

struct operation {
	const char *name; /* as the canonical form spells it */
	unsigned int level; /* of a binary operator: the higher binds tighter, and 0 is none */
	const char *parameters[2]; /* of a function block */
};

extern const struct operation saturn_operations[SATURN_TERM_OPS];

enum token_kind {
	TOKEN_END,
	TOKEN_NAME,
	TOKEN_NUMBER,
	TOKEN_BOOLEAN,
	TOKEN_DURATION,
	TOKEN_OPERATOR,
	TOKEN_OPEN,
	TOKEN_CLOSE,
	TOKEN_COMMA,
	TOKEN_ASSIGN,
	TOKEN_WRONG,
};

struct token {
	enum token_kind kind;
	char text[SATURN_NAME_SIZE];
	s64 value; /* of an operator, its enum saturn_term_op */
	const char *fault; /* of a wrong one: completes "'text' ..." */
	const char *rest; /* of the line */
};

struct token saturn_next_token(const char *text);

/* What a name stands for. An output that the logic drives has both a signal and an equation. */
struct symbol {
	const char *name;
	unsigned int line;
	int signal;
	int equation;
};

struct compiler {
	struct reader *reader;
	struct saturn_program *program;
	struct symbol *symbols; /* sorted, whatever their case */
	size_t symbol_count;
	bool *refused; /* by equation: it has had its problem, and has no terms to go by */
};

/* Returns the symbol that is spelt so, but for its case, or NULL. */
const struct symbol *saturn_find_symbol(const struct compiler *compiler, const char *name);
bool saturn_parse_expression(struct compiler *compiler, struct saturn_equation *equation,
			     const char *text);
/* Notes it if the comment after @equation, which has been parsed, reads as logic. */
void saturn_check_logic_comment(struct compiler *compiler, const struct saturn_equation *equation,
				const struct draft *draft);
void saturn_check_dataflow(struct compiler *compiler);

#endif
