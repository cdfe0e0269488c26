/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A ring's [Logic], compiled. lib/config makes it, and lib/logic runs it. */
#ifndef SATURN_CONFIG_PROGRAM_H
#define SATURN_CONFIG_PROGRAM_H

#include "config/ring.h"

#define SATURN_LOGIC_MAX_NESTING 32
#define SATURN_LOGIC_MAX_TERMS 65536

enum saturn_term_op {
	SATURN_TERM_CONSTANT,
	SATURN_TERM_INPUT,
	SATURN_TERM_RESULT, /* of another equation */
	SATURN_TERM_NOT,
	SATURN_TERM_OR,
	SATURN_TERM_XOR,
	SATURN_TERM_AND,
	SATURN_TERM_EQUAL,
	SATURN_TERM_UNEQUAL,
	SATURN_TERM_LESS,
	SATURN_TERM_AT_MOST,
	SATURN_TERM_GREATER,
	SATURN_TERM_AT_LEAST,
	SATURN_TERM_TON,
	SATURN_TERM_TOF,
	SATURN_TERM_SR,
	SATURN_TERM_RS,
	SATURN_TERM_R_TRIG,
	SATURN_TERM_F_TRIG,
	SATURN_TERM_OPS,
};

/* @op is one of EQUAL to AT_LEAST. */
static inline bool saturn_comparison_holds(enum saturn_term_op op, s64 a, s64 b)
{
	if (a < b)
		return op == SATURN_TERM_LESS || op == SATURN_TERM_AT_MOST ||
		       op == SATURN_TERM_UNEQUAL;
	if (a > b)
		return op == SATURN_TERM_GREATER || op == SATURN_TERM_AT_LEAST ||
		       op == SATURN_TERM_UNEQUAL;
	return op == SATURN_TERM_EQUAL || op == SATURN_TERM_AT_MOST || op == SATURN_TERM_AT_LEAST;
}

struct saturn_term {
	enum saturn_term_op op;
	bool boolean; /* or else a number */
	unsigned int operand_count;
	unsigned int operands[2]; /* terms; that of a RESULT is the last of its equation */
	unsigned int source; /* the signal of an INPUT, or the equation of a RESULT */
	s64 value; /* of a CONSTANT; a timer's PT in nanoseconds */
};

struct saturn_equation {
	char name[SATURN_NAME_SIZE];
	unsigned int line;
	int signal; /* the output that it drives, or -1 for an intermediate */
	unsigned int first; /* its terms, each after its operands */
	unsigned int last;
};

struct saturn_program {
	unsigned int term_count;
	struct saturn_term *terms;
	unsigned int equation_count;
	struct saturn_equation *equations; /* in file order */
	unsigned int *order; /* of evaluation: each equation after those that it reads */
};

#endif
