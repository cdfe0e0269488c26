// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Evaluates every term in every cycle, so that the time it takes does not depend on the inputs. */
#include <stdlib.h>

#include "config/program.h"
#include "config/value.h"
#include "logic/blocks.h"
#include "logic/logic.h"

/*
 * TRUE OR an invalid input is known, and not valid. It drives no output, but a latch must see it:
 * a reset is not lost because another cause of reset is.
 */
struct value {
	s64 number;
	bool known;
	bool valid;
};

struct cell {
	struct value value;
	struct block block;
};

struct saturn_logic {
	const struct saturn_ring *ring;
	const struct saturn_program *program;
	bool has_run;
	u64 cycle; /* of the last run */
	s64 now; /* in cycles too, but it never goes back */
	int first_output[SATURN_MAX_AGENTS]; /* an equation, or -1 */
	int *next_output; /* by equation: the next one for the same agent, or -1 */
	struct cell cells[]; /* by term */
};

/* A module that misses more than SyncTimeout cycles has fallen back, and counts as absent. */
static void set_patience(struct saturn_logic *logic, unsigned int index)
{
	const struct saturn_term *term = &logic->program->terms[index];
	const struct saturn_ring *ring = logic->ring;
	u64 patience = U64_MAX;

	if (term->op == SATURN_TERM_INPUT)
		patience = ring->agents[ring->signals[term->source].agent].sync_timeout;
	for (unsigned int i = 0; i < term->operand_count; i++)
		patience = saturn_min(patience, logic->cells[term->operands[i]].block.patience);
	logic->cells[index].block.patience = patience;
}

static void prepare(struct saturn_logic *logic, unsigned int index)
{
	const struct saturn_equation *equation = &logic->program->equations[index];

	for (unsigned int i = equation->first; i <= equation->last; i++)
		set_patience(logic, i);
	if (equation->signal >= 0) {
		unsigned int agent = logic->ring->signals[equation->signal].agent;

		logic->next_output[index] = logic->first_output[agent];
		logic->first_output[agent] = index;
	}
}

struct saturn_logic *saturn_logic_new(const struct saturn_ring *ring)
{
	static const struct saturn_program empty;
	const struct saturn_program *program = ring->program ? ring->program : &empty;
	struct saturn_logic *logic =
		calloc(1, sizeof(*logic) + program->term_count * sizeof(*logic->cells));
	int *next_output = calloc(program->equation_count + 1, sizeof(*next_output));

	if (!logic || !next_output) {
		free(logic);
		free(next_output);
		return NULL;
	}
	logic->ring = ring;
	logic->program = program;
	logic->next_output = next_output;
	for (unsigned int i = 0; i < SATURN_MAX_AGENTS; i++)
		logic->first_output[i] = -1;
	for (unsigned int i = 0; i < program->equation_count; i++)
		prepare(logic, program->order[i]);
	return logic;
}

void saturn_logic_free(struct saturn_logic *logic)
{
	if (logic)
		free(logic->next_output);
	free(logic);
}

static enum truth truth_of(const struct value *value)
{
	if (!value->known)
		return MAYBE;
	return value->number ? YES : NO;
}

static enum truth compare(enum saturn_term_op op, const struct value *a, const struct value *b)
{
	if (!a->known || !b->known)
		return MAYBE;
	return saturn_comparison_holds(op, a->number, b->number) ? YES : NO;
}

static s64 preset_cycles(const struct saturn_logic *logic, const struct saturn_term *timer)
{
	u64 cycle_ns = saturn_ring_cycle_ns(logic->ring);

	return (timer->value + cycle_ns - 1) / cycle_ns;
}

static enum truth operate(const struct saturn_logic *logic, const struct saturn_term *term,
			  struct block *block, const struct value *left, const struct value *right)
{
	enum truth a = truth_of(left), b = truth_of(right);
	s64 now = logic->now;

	switch (term->op) {
	case SATURN_TERM_NOT:
		return truth_not(a);
	case SATURN_TERM_OR:
		return saturn_max(a, b);
	case SATURN_TERM_XOR:
		return compare(SATURN_TERM_UNEQUAL, left, right);
	case SATURN_TERM_AND:
		return saturn_min(a, b);
	case SATURN_TERM_TON:
		return block_delay(block, now, a, preset_cycles(logic, term), false);
	case SATURN_TERM_TOF:
		return truth_not(
			block_delay(block, now, truth_not(a), preset_cycles(logic, term), true));
	case SATURN_TERM_SR:
	case SATURN_TERM_RS:
		return block_latch(block, now, a, b, term->op == SATURN_TERM_SR);
	case SATURN_TERM_R_TRIG:
		return block_edge(block, now, a);
	case SATURN_TERM_F_TRIG:
		return block_edge(block, now, truth_not(a));
	default:
		return compare(term->op, left, right);
	}
}

static struct value read_input(const struct saturn_ring *ring, const struct saturn_signal *signal,
			       const u8 *zone)
{
	struct value value = { 0 };

	value.known = zone && saturn_signal_get(ring, signal, zone, &value.number);
	value.valid = value.known;
	return value;
}

static struct value evaluate(struct saturn_logic *logic, unsigned int index,
			     const u8 *const inputs[SATURN_MAX_AGENTS])
{
	const struct saturn_term *term = &logic->program->terms[index];
	const struct value *left, *right;
	enum truth truth;

	if (term->op == SATURN_TERM_CONSTANT)
		return (struct value){ term->value, true, true };
	if (term->op == SATURN_TERM_INPUT) {
		const struct saturn_signal *signal = &logic->ring->signals[term->source];

		return read_input(logic->ring, signal, inputs[signal->agent]);
	}
	left = &logic->cells[term->operands[0]].value;
	right = &logic->cells[term->operands[term->operand_count - 1]].value;
	if (term->op == SATURN_TERM_RESULT)
		return *left;
	truth = operate(logic, term, &logic->cells[index].block, left, right);
	return (struct value){ truth == YES, truth != MAYBE,
			       truth != MAYBE && left->valid && right->valid };
}

void saturn_logic_run(struct saturn_logic *logic, u64 cycle,
		      const u8 *const inputs[SATURN_MAX_AGENTS])
{
	const struct saturn_program *program = logic->program;
	u64 step = logic->has_run ? cycle - logic->cycle : 1;

	if (!step)
		return;
	/* The cycles have been numbered anew, so there is no telling how many were left out. */
	if (step > U32_MAX) {
		saturn_logic_forget(logic);
		step = 1;
	}
	logic->has_run = true;
	logic->cycle = cycle;
	logic->now += step;

	for (unsigned int i = 0; i < program->equation_count; i++) {
		const struct saturn_equation *equation = &program->equations[program->order[i]];

		for (unsigned int k = equation->first; k <= equation->last; k++)
			logic->cells[k].value = evaluate(logic, k, inputs);
	}
}

void saturn_logic_apply(const struct saturn_logic *logic, unsigned int agent, u8 *zone)
{
	const struct saturn_ring *ring = logic->ring;

	for (int i = logic->first_output[agent]; i >= 0; i = logic->next_output[i]) {
		const struct saturn_equation *equation = &logic->program->equations[i];
		const struct saturn_signal *signal = &ring->signals[equation->signal];
		const struct value *result = &logic->cells[equation->last].value;
		s64 restrictive;

		if (result->valid && saturn_signal_put(ring, signal, zone, result->number))
			continue;
		saturn_signal_get(ring, signal, ring->agents[agent].restrictive, &restrictive);
		saturn_signal_put(ring, signal, zone, restrictive);
	}
}

void saturn_logic_forget(struct saturn_logic *logic)
{
	for (unsigned int i = 0; i < logic->program->term_count; i++) {
		logic->cells[i].value = (struct value){ 0 };
		block_forget(&logic->cells[i].block);
	}
}
