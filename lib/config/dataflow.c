// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Puts each equation after those that it reads, refuses loops, and gives every term its type. */
#include <stdio.h>
#include <stdlib.h>

#include "config/compiler.h"
#include "config/encoding.h"

enum progress {
	WAITING,
	ON_PATH,
	ORDERED
};

struct visit {
	enum progress progress;
	int reader; /* the equation before it on the path, or -1 */
	unsigned int next_term;
};

/* As in IEC 61131-3, the literals 0 and 1 may stand for FALSE and TRUE. */
static bool make_boolean(struct saturn_term *term)
{
	if (term->op == SATURN_TERM_CONSTANT && (term->value == 0 || term->value == 1))
		term->boolean = true;
	return term->boolean;
}

/* Returns NULL, or what is wrong with the operands. */
static const char *type_operation(struct saturn_term *terms, struct saturn_term *term)
{
	struct saturn_term *a = &terms[term->operands[0]];
	struct saturn_term *b = &terms[term->operands[term->operand_count - 1]];

	term->boolean = true;
	if (term->op >= SATURN_TERM_LESS && term->op <= SATURN_TERM_AT_LEAST)
		return a->boolean || b->boolean ? "compares numbers, not Booleans" : NULL;
	if (term->op == SATURN_TERM_EQUAL || term->op == SATURN_TERM_UNEQUAL)
		return a->boolean == b->boolean || (make_boolean(a) && make_boolean(b)) ?
			       NULL :
			       "cannot compare a Boolean with a number";
	return make_boolean(a) && make_boolean(b) ?
		       NULL :
		       "takes Booleans, not numbers: compare the number, as in (n > 0)";
}

static bool type_target(struct compiler *compiler, const struct saturn_equation *equation)
{
	const struct saturn_signal *signal = &compiler->reader->ring->signals[equation->signal];
	const struct encoding *encoding = &saturn_encodings[signal->encoding];
	struct saturn_term *result = &compiler->program->terms[equation->last];
	struct problems *problems = compiler->reader->problems;

	if (encoding->max == 1 ? !make_boolean(result) : result->boolean)
		return saturn_problem(problems, equation->line,
				      "%s has the encoding %s, so it cannot take a %s",
				      signal->name, encoding->name,
				      result->boolean ? "Boolean" : "number");
	if (result->op == SATURN_TERM_CONSTANT &&
	    (result->value < encoding->min || result->value > encoding->max))
		return saturn_problem(problems, equation->line, "%s takes %lld to %lld, not %lld",
				      signal->name, encoding->min, encoding->max, result->value);
	return true;
}

static bool type_equation(struct compiler *compiler, const struct saturn_equation *equation)
{
	const struct saturn_signal *signals = compiler->reader->ring->signals;
	struct saturn_term *terms = compiler->program->terms;

	for (unsigned int i = equation->first; i <= equation->last; i++) {
		struct saturn_term *term = &terms[i];
		const char *fault = NULL;

		if (term->op == SATURN_TERM_INPUT) {
			term->boolean = saturn_encodings[signals[term->source].encoding].max == 1;
		} else if (term->op == SATURN_TERM_RESULT) {
			if (compiler->refused[term->source])
				return false;
			term->operand_count = 1;
			term->operands[0] = compiler->program->equations[term->source].last;
			term->boolean = terms[term->operands[0]].boolean;
		} else if (term->op != SATURN_TERM_CONSTANT) {
			fault = type_operation(terms, term);
		}
		if (fault)
			return saturn_problem(compiler->reader->problems, equation->line, "%s %s",
					      saturn_operations[term->op].name, fault);
	}
	return equation->signal < 0 || type_target(compiler, equation);
}

/* Equation @last reads @first, which is on the path to it. */
static void refuse_loop(struct compiler *compiler, const struct visit *visits, int first, int last)
{
	const struct saturn_equation *equations = compiler->program->equations;
	char path[SATURN_CAUSE_SIZE / 2] = "";
	size_t used = 0;

	for (int at = last; at != first && used < sizeof(path); at = visits[at].reader)
		used += snprintf(path + used, sizeof(path) - used, "%s -> ", equations[at].name);
	saturn_problem(compiler->reader->problems, equations[last].line,
		       "a loop: %s -> %s%s%s. To hold a value, use SR or RS", equations[first].name,
		       path, used < sizeof(path) ? "" : "... ", equations[first].name);
	compiler->refused[last] = true;
}

/* Returns the next equation that @index must wait for, or -1. */
static int next_source(struct compiler *compiler, struct visit *visits, int index)
{
	const struct saturn_equation *equation = &compiler->program->equations[index];
	struct visit *visit = &visits[index];

	while (!compiler->refused[index] && equation->first + visit->next_term <= equation->last) {
		const struct saturn_term *term =
			&compiler->program->terms[equation->first + visit->next_term++];

		if (term->op != SATURN_TERM_RESULT)
			continue;
		if (visits[term->source].progress == WAITING)
			return term->source;
		if (visits[term->source].progress == ON_PATH)
			refuse_loop(compiler, visits, term->source, index);
	}
	return -1;
}

/* Depth first, without recursion: a chain of names may be as long as the file. */
static void order_from(struct compiler *compiler, struct visit *visits, int at, unsigned int *count)
{
	struct saturn_program *program = compiler->program;

	visits[at] = (struct visit){ ON_PATH, -1, 0 };
	while (at >= 0) {
		int source = next_source(compiler, visits, at);

		if (source >= 0) {
			visits[source] = (struct visit){ ON_PATH, at, 0 };
			at = source;
			continue;
		}
		if (!compiler->refused[at])
			compiler->refused[at] = !type_equation(compiler, &program->equations[at]);
		program->order[(*count)++] = at;
		visits[at].progress = ORDERED;
		at = visits[at].reader;
	}
}

void saturn_check_dataflow(struct compiler *compiler)
{
	struct visit *visits = calloc(compiler->program->equation_count, sizeof(*visits));
	unsigned int count = 0;

	if (!visits) {
		problems_out_of_memory(compiler->reader->problems);
		return;
	}
	for (unsigned int i = 0; i < compiler->program->equation_count; i++)
		if (visits[i].progress == WAITING)
			order_from(compiler, visits, i, &count);
	free(visits);
}
