// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Equations that compile, but can hardly be meant. */
#include <stdlib.h>

#include "config/encoding.h"
#include "config/program.h"
#include "plan/reviewer.h"

/* That is what a misspelt output looks like. */
static void warn_of_unread_intermediates(const struct review *review)
{
	const struct saturn_program *program = review->ring->program;
	bool *read = calloc(program->equation_count, sizeof(*read));

	if (!read)
		return;
	for (unsigned int i = 0; i < program->term_count; i++)
		if (program->terms[i].op == SATURN_TERM_RESULT)
			read[program->terms[i].source] = true;
	for (unsigned int i = 0; i < program->equation_count; i++)
		if (program->equations[i].signal < 0 && !read[i])
			review_tell(review, program->equations[i].line,
				    "%s is no output, and nothing reads it. Is it misspelt?",
				    program->equations[i].name);
	free(read);
}

/* The values that a number can have. The logic has no arithmetic, so each is an input or a constant. */
struct range {
	s64 min, max;
	const struct saturn_signal *input; /* NULL for a constant */
};

static struct range range_of(const struct saturn_ring *ring, const struct saturn_term *term,
			     const struct range *ranges)
{
	const struct saturn_signal *input;

	if (term->op == SATURN_TERM_RESULT)
		return ranges[term->operands[0]];
	if (term->op != SATURN_TERM_INPUT)
		return (struct range){ term->value, term->value, NULL };
	input = &ring->signals[term->source];
	return (struct range){ saturn_encodings[input->encoding].min,
			       saturn_encodings[input->encoding].max, input };
}

/* Returns "TRUE" or "FALSE" if the comparison never gives anything else, or NULL. */
static const char *fixed_result(enum saturn_term_op op, const struct range *a,
				const struct range *b)
{
	bool less = a->min<b->max, greater = a->max> b->min;
	bool equal = a->min <= b->max && b->min <= a->max;
	bool can_be_true = false, can_be_false = false;

	for (int order = -1; order <= 1; order++) {
		bool possible = order ? (order < 0 ? less : greater) : equal;

		can_be_true |= possible && saturn_comparison_holds(op, order, 0);
		can_be_false |= possible && !saturn_comparison_holds(op, order, 0);
	}
	if (can_be_true == can_be_false)
		return NULL;
	return can_be_true ? "TRUE" : "FALSE";
}

static void check_comparison(const struct review *review, unsigned int line,
			     const struct saturn_term *term, const struct range *ranges)
{
	const struct range *a = &ranges[term->operands[0]], *b = &ranges[term->operands[1]];
	const struct range *variable = a->input ? a : b, *constant = a->input ? b : a;
	const char *result = fixed_result(term->op, a, b);

	/* Two constants are a way to switch a part of the logic off. */
	if (result && variable->input)
		review_tell(
			review, line,
			"comparing %s with %lld always gives %s: its encoding %s holds %lld to %lld",
			variable->input->name, constant->min, result,
			saturn_encodings[variable->input->encoding].name, variable->min,
			variable->max);
}

/* A constant that stands in the equation itself is an error. This one came through a name. */
static void check_target(const struct review *review, const struct saturn_equation *equation,
			 const struct range *result)
{
	const struct saturn_signal *output = &review->ring->signals[equation->signal];
	const struct encoding *encoding = &saturn_encodings[output->encoding];

	if (result->max < encoding->min || result->min > encoding->max)
		review_tell(
			review, equation->line,
			"%s takes %lld to %lld, not %lld, so it always has its restrictive value",
			output->name, encoding->min, encoding->max, result->min);
}

static void warn_of_numbers_out_of_reach(const struct review *review)
{
	const struct saturn_program *program = review->ring->program;
	struct range *ranges = calloc(program->term_count, sizeof(*ranges));

	if (!ranges)
		return;
	for (unsigned int i = 0; i < program->equation_count; i++) {
		const struct saturn_equation *equation = &program->equations[program->order[i]];

		for (unsigned int k = equation->first; k <= equation->last; k++) {
			const struct saturn_term *term = &program->terms[k];

			if (!term->boolean)
				ranges[k] = range_of(review->ring, term, ranges);
			else if (term->op >= SATURN_TERM_EQUAL && term->op <= SATURN_TERM_AT_LEAST)
				check_comparison(review, equation->line, term, ranges);
		}
		if (equation->signal >= 0)
			check_target(review, equation, &ranges[equation->last]);
	}
	free(ranges);
}

void review_logic(const struct review *review)
{
	warn_of_unread_intermediates(review);
	warn_of_numbers_out_of_reach(review);
}
