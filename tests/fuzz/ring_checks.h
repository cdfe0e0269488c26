/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What must hold for any ring file. */
#ifndef SATURN_TESTS_RING_CHECKS_H
#define SATURN_TESTS_RING_CHECKS_H

#include "config/program.h"
#include "config/value.h"
#include "fuzz.h"
#include "logic/logic.h"
#include "plan/review.h"
#include "text/utf8.h"

static inline void count_problem(void *count, unsigned int line, const char *cause)
{
	char visible[1024];

	(void)line;
	require(*cause && !strpbrk(cause, "\n\r\t\x1B\x7F"));
	require(strcmp(utf8_make_visible(visible, sizeof(visible), cause), cause) == 0);
	++*(unsigned int *)count;
}

/* A file is refused if, and only if, it is told why. */
static inline struct saturn_ring *parse_checked(const void *text, size_t length)
{
	unsigned int problems = 0;
	struct saturn_ring *ring = saturn_ring_parse(text, length, count_problem, &problems);

	require(!ring == (problems > 0));
	return ring;
}

/* By term: whether it reads an input, however indirectly. */
static inline bool *mark_input_readers(const struct saturn_program *program)
{
	bool *reads = calloc(program->term_count, sizeof(*reads));

	require(reads);
	for (unsigned int i = 0; i < program->equation_count; i++) {
		const struct saturn_equation *equation = &program->equations[program->order[i]];

		for (unsigned int k = equation->first; k <= equation->last; k++) {
			const struct saturn_term *term = &program->terms[k];

			reads[k] = term->op == SATURN_TERM_INPUT;
			for (unsigned int n = 0; n < term->operand_count; n++)
				reads[k] |= reads[term->operands[n]];
		}
	}
	return reads;
}

static inline void check_restrictive(const struct saturn_ring *ring,
				     const struct saturn_logic *logic,
				     const struct saturn_signal *signal)
{
	const struct saturn_agent *agent = &ring->agents[signal->agent];
	u8 *zone = calloc(1, agent->outputs.length);
	s64 value, restrictive;

	require(zone);
	saturn_logic_apply(logic, signal->agent, zone);
	require(saturn_signal_get(ring, signal, zone, &value));
	require(saturn_signal_get(ring, signal, agent->restrictive, &restrictive));
	require(value == restrictive);
	free(zone);
}

/* Whatever the logic has seen, an output that reads an input is restrictive once all are lost. */
static inline void check_logic(const struct saturn_ring *ring)
{
	static const u8 patterns[] = { 0x00, 0x55, 0xAA, 0xFF, 0x55, 0x80, 0xAA, 0x01 };
	const struct saturn_program *program = ring->program;
	struct saturn_logic *logic = saturn_logic_new(ring);
	const u8 *inputs[SATURN_MAX_AGENTS] = { 0 }, *none[SATURN_MAX_AGENTS] = { 0 };
	u8 zone[SATURN_APPLICATION_SIZE];
	bool *reads = program ? mark_input_readers(program) : NULL;

	require(logic);
	saturn_review_warn(ring, count_problem, &(unsigned int){ 0 });
	for (unsigned int cycle = 0; cycle < sizeof(patterns); cycle++) {
		memset(zone, patterns[cycle], sizeof(zone));
		for (unsigned int i = 0; i < ring->agent_count; i++)
			inputs[i] = cycle % 4 == i % 8 ? NULL : zone;
		saturn_logic_run(logic, cycle * cycle, inputs);
	}
	saturn_logic_run(logic, 100, none);
	for (unsigned int i = 0; program && i < program->equation_count; i++) {
		const struct saturn_equation *equation = &program->equations[i];

		if (equation->signal >= 0 && reads[equation->last])
			check_restrictive(ring, logic, &ring->signals[equation->signal]);
	}
	free(reads);
	saturn_logic_free(logic);
}

#endif
