// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The lines of [Logic]: what each one defines, and the names that all of them may read. */
#include <stdlib.h>
#include <strings.h>

#include "config/compiler.h"

/* Returns what follows "NAME =", or NULL. */
static const char *read_target(struct reader *reader, const char *text, struct token *name)
{
	struct token sign;

	*name = saturn_next_token(text);
	sign = saturn_next_token(name->rest);
	if (name->kind == TOKEN_WRONG)
		line_problem(reader, "'%s' %s", quoted(name->text), name->fault);
	else if (sign.kind != TOKEN_ASSIGN && strcmp(sign.text, "=") != 0)
		line_problem(reader, "expected NAME = EXPRESSION, all on one line, not '%s'",
			     quoted(text));
	else if (name->kind != TOKEN_NAME)
		line_problem(reader, "'%s' cannot be a name in [Logic]", quoted(name->text));
	else
		return sign.rest;
	return NULL;
}

static void free_draft(struct draft *draft)
{
	free(draft->expression);
	free(draft->comment);
}

void saturn_read_equation(struct reader *reader, const char *text)
{
	struct draft *draft;
	struct token name;

	if (saturn_next_token(text).kind == TOKEN_END)
		return;
	text = read_target(reader, text, &name);
	if (!text)
		return;
	draft = saturn_make_room(reader, reader->drafts, reader->draft_count, sizeof(*draft));
	if (!draft)
		return;
	reader->drafts = draft;
	draft += reader->draft_count;
	memcpy(draft->name, name.text, sizeof(draft->name));
	draft->line = reader->line.number;
	draft->expression = strdup(text);
	draft->comment = strdup(reader->comment.text);
	draft->comment_sign = reader->comment.sign;
	draft->blank_before_comment = reader->comment.after_blank;
	if (draft->expression && draft->comment) {
		reader->draft_count++;
		return;
	}
	free_draft(draft);
	problems_out_of_memory(reader->problems);
}

static int compare_names(const void *left, const void *right)
{
	const struct symbol *a = left, *b = right;

	return strcasecmp(a->name, b->name);
}

/* A signal comes before the equations of its name, and they come in file order. */
static int compare_symbols(const void *left, const void *right)
{
	const struct symbol *a = left, *b = right;
	int order = compare_names(a, b);

	return order ? order : a->equation - b->equation;
}

const struct symbol *saturn_find_symbol(const struct compiler *compiler, const char *name)
{
	const struct symbol wanted = { .name = name };

	return bsearch(&wanted, compiler->symbols, compiler->symbol_count, sizeof(wanted),
		       compare_names);
}

/* Equation @index has the name of @symbol, so it must be the one writer of an output. */
static void bind_target(struct compiler *compiler, struct symbol *symbol, unsigned int index)
{
	struct saturn_equation *equations = compiler->program->equations;
	struct saturn_equation *equation = &equations[index];
	struct problems *problems = compiler->reader->problems;
	struct saturn_signal *signals = compiler->reader->ring->signals;

	if (strcmp(symbol->name, equation->name) != 0) {
		saturn_problem(problems, equation->line,
			       "%s differs only in case from %s on line %u", equation->name,
			       symbol->name, symbol->line);
	} else if (symbol->equation >= 0) {
		saturn_problem(problems, equation->line,
			       "%s has a second writer: line %u defines it already", equation->name,
			       equations[symbol->equation].line);
	} else if (!signals[symbol->signal].output) {
		saturn_problem(problems, equation->line,
			       "%s is an input, so the logic cannot write it", equation->name);
	} else {
		symbol->equation = index;
		equation->signal = symbol->signal;
		signals[symbol->signal].logic_line = equation->line;
	}
}

static void list_symbols(struct compiler *compiler)
{
	const struct saturn_ring *ring = compiler->reader->ring;
	const struct saturn_program *program = compiler->program;
	struct symbol *symbols = compiler->symbols;
	size_t count = 0, kept = 1;

	for (unsigned int i = 0; i < ring->signal_count; i++)
		symbols[count++] = (struct symbol){ ring->signals[i].name, ring->signals[i].line, i,
						    -1 };
	for (unsigned int i = 0; i < program->equation_count; i++)
		symbols[count++] = (struct symbol){ program->equations[i].name,
						    program->equations[i].line, -1, i };
	qsort(symbols, count, sizeof(*symbols), compare_symbols);

	for (size_t i = 1; i < count; i++) {
		if (compare_names(&symbols[kept - 1], &symbols[i]) != 0)
			symbols[kept++] = symbols[i];
		else if (symbols[i].equation >= 0)
			bind_target(compiler, &symbols[kept - 1], symbols[i].equation);
	}
	compiler->symbol_count = kept;
}

static void check_agent_names(const struct compiler *compiler)
{
	const struct saturn_ring *ring = compiler->reader->ring;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct symbol *symbol = saturn_find_symbol(compiler, ring->agents[i].name);

		if (symbol && symbol->signal < 0)
			saturn_problem(compiler->reader->problems, symbol->line,
				       "%s is the agent on line %u: the logic writes signals",
				       symbol->name, ring->agents[i].line);
	}
}

static void compile(struct compiler *compiler)
{
	struct saturn_program *program = compiler->program;
	struct reader *reader = compiler->reader;

	program->equation_count = reader->draft_count;
	for (unsigned int i = 0; i < program->equation_count; i++) {
		memcpy(program->equations[i].name, reader->drafts[i].name, SATURN_NAME_SIZE);
		program->equations[i].line = reader->drafts[i].line;
		program->equations[i].signal = -1;
	}
	list_symbols(compiler);
	check_agent_names(compiler);

	for (unsigned int i = 0; i < program->equation_count; i++) {
		reader->line.number = reader->drafts[i].line;
		compiler->refused[i] =
			!saturn_parse_expression(compiler, &program->equations[i],
						 saturn_text_value(reader->drafts[i].expression));
		if (!compiler->refused[i])
			saturn_check_logic_comment(compiler, &program->equations[i],
						   &reader->drafts[i]);
		else if (program->term_count == SATURN_LOGIC_MAX_TERMS)
			return;
	}
	saturn_check_dataflow(compiler);
}

/* No term is shorter than a character. */
static size_t most_terms(const struct reader *reader)
{
	size_t count = 1;

	for (unsigned int i = 0; i < reader->draft_count; i++)
		count += strlen(reader->drafts[i].expression);
	return saturn_min(count, SATURN_LOGIC_MAX_TERMS);
}

void saturn_compile_logic(struct reader *reader)
{
	struct compiler compiler = { .reader = reader };
	size_t count = reader->draft_count;
	struct saturn_program *program;

	if (!count)
		return;
	program = calloc(1, sizeof(*program));
	reader->ring->program = program;
	compiler.program = program;
	compiler.symbols = calloc(count + reader->ring->signal_count, sizeof(*compiler.symbols));
	compiler.refused = calloc(count, sizeof(*compiler.refused));
	if (program) {
		program->terms = calloc(most_terms(reader), sizeof(*program->terms));
		program->equations = calloc(count, sizeof(*program->equations));
		program->order = calloc(count, sizeof(*program->order));
	}
	if (program && program->terms && program->equations && program->order && compiler.symbols &&
	    compiler.refused)
		compile(&compiler);
	else
		problems_out_of_memory(reader->problems);

	free(compiler.symbols);
	free(compiler.refused);
	for (size_t i = 0; i < count; i++)
		free_draft(&reader->drafts[i]);
}

void saturn_program_free(struct saturn_program *program)
{
	if (!program)
		return;
	free(program->terms);
	free(program->equations);
	free(program->order);
	free(program);
}
