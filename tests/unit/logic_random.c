// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Seeded random programs against a naive evaluator. It never sees their text, walks their trees,
 * and answers for a block by looking back through all that its arguments have been.
 */
#include "logic_bench.h"

#define PROGRAMS 1000
#define CYCLES 120
#define EQUATIONS 7
#define MAX_NODES 256
#define UNKNOWN INT64_MIN
#define FOR_EVER 1000000

/* clang-format off */
enum kind { OR, XOR, AND, EQ, NE, LT, LE, GT, GE, NOT, TON, TOF, SR, RS, RISE, FALL, NAME, INPUT, NUMBER };
static const char *const spellings[] = { "OR", "xor", "AND", "=", "<>", "<", "<=", ">", ">=", "NOT",
					 "TON", "TOF", "SR", "RS", "R_TRIG", "F_TRIG" };
static const int binding[] = { 1, 2, 3, 4, 4, 5, 5, 5, 5, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7 };
static const char *const input_names[] = { "a", "b", "sure", "c", "far-d", "speed", "level" };
/* clang-format on */
static const char *const targets[EQUATIONS] = { "t0", "t1", "q", "t2", "r", "brake", "vital" };

struct node {
	enum kind kind;
	struct node *left, *right;
	int number; /* which input or equation; a constant; a timer's milliseconds */
	int patience;
	s64 value[CYCLES];
	bool valid[CYCLES];
};

struct trial {
	u64 random;
	unsigned int count;
	struct node nodes[MAX_NODES]; /* each after those that it reads */
	struct node *roots[EQUATIONS];
	s64 inputs[ARRAY_SIZE(input_names)];
	int forgotten; /* the first cycle after the last forget, or -1 */
};

static int roll(struct trial *trial, int limit)
{
	return random_below(&trial->random, limit);
}

static struct node *add(struct trial *trial, enum kind kind, struct node *left, struct node *right,
			int number)
{
	struct node *node = &trial->nodes[trial->count++];

	*node = (struct node){ kind, left, right, number, .patience = FOR_EVER };
	if (kind == INPUT)
		node->patience = number < 3 || number == 5 ? 3 : 6;
	if (left)
		node->patience = saturn_min(left->patience, right ? right->patience : FOR_EVER);
	return node;
}

static struct node *grow_number(struct trial *trial)
{
	return roll(trial, 3) ? add(trial, INPUT, NULL, NULL, 5 + roll(trial, 2)) :
				add(trial, NUMBER, NULL, NULL, roll(trial, 7) - 3);
}

/* NOLINTBEGIN(misc-no-recursion): the trees are 3 deep. */
static struct node *grow(struct trial *trial, int depth, int equations)
{
	enum kind kind = depth ? roll(trial, INPUT + 1) : NAME + !!roll(trial, 3);
	bool numbers = kind >= EQ && kind <= GE && (kind >= LT || roll(trial, 2));
	struct node *left, *right = NULL;

	if (kind == NAME && equations) {
		int which = roll(trial, equations);

		return add(trial, NAME, trial->roots[which], NULL, which);
	}
	if (kind >= NAME)
		return add(trial, INPUT, NULL, NULL, roll(trial, 5));
	left = numbers ? grow_number(trial) : grow(trial, depth - 1, equations);
	if (kind < NOT || kind == SR || kind == RS)
		right = numbers ? grow_number(trial) : grow(trial, depth - 1, equations);
	return add(trial, kind, left, right, roll(trial, 70));
}

/* With no more brackets than precedence asks for. */
static void print(FILE *out, const struct node *node, int least)
{
	int level = binding[node->kind];

	fputs(level < least ? "(" : "", out);
	if (node->kind == NUMBER) {
		fprintf(out, "%d", node->number);
	} else if (node->kind >= NAME) {
		fputs((node->kind == NAME ? targets : input_names)[node->number], out);
	} else if (node->kind > NOT) {
		fprintf(out, "%s(", spellings[node->kind]);
		print(out, node->left, 0);
		if (node->right) {
			fputs(", ", out);
			print(out, node->right, 0);
		}
		if (node->kind <= TOF)
			fprintf(out, ", T#%dms", node->number);
		fputs(")", out);
	} else {
		if (node->right)
			print(out, node->left, level);
		fprintf(out, " %s ", spellings[node->kind]);
		print(out, node->right ? node->right : node->left, level + !!node->right);
	}
	fputs(level < least ? ")" : "", out);
}
/* NOLINTEND(misc-no-recursion) */

static int last_known(const struct node *node, int before)
{
	while (--before >= 0 && node->value[before] == UNKNOWN)
		;
	return before;
}

/* Has the argument been @level for PT? The two walks find the most and the least it can be. */
static s64 naive_timer(const struct trial *trial, const struct node *node, int now, s64 level)
{
	const struct node *in = node->left;
	int first = now, sure = now, at, longest, shortest;

	if (in->value[now] != level)
		return in->value[now] == UNKNOWN ? UNKNOWN : 0;
	while ((at = last_known(in, first)) >= 0 && in->value[at] == level)
		first = at;
	if (at >= 0 && at >= trial->forgotten)
		longest = now - at - 1;
	else
		longest = trial->forgotten >= 0 || !level ? FOR_EVER : now - first;

	while ((at = last_known(in, sure)) >= 0 && at >= trial->forgotten &&
	       in->value[at] == level && sure - at - 1 <= node->patience)
		sure = at;
	shortest = at < 0 && trial->forgotten < 0 && !level ? FOR_EVER : now - sure;

	if (10 * shortest >= node->number)
		return 1;
	return 10 * longest < node->number ? 0 : UNKNOWN;
}

static s64 naive_edge(const struct trial *trial, const struct node *node, int now, s64 level)
{
	const struct node *in = node->left;
	int at = last_known(in, now);

	if (in->value[now] != level)
		return in->value[now] == UNKNOWN ? UNKNOWN : 0;
	if (at < 0 && trial->forgotten < 0)
		return 0;
	if (at < trial->forgotten || now - at - 1 > node->patience)
		return UNKNOWN;
	return in->value[at] != level;
}

/* Tries every value that the unknown ones of @x, @y and @q might have. */
static s64 try_all(enum kind kind, s64 x, s64 y, s64 q)
{
	bool possible[2] = { false, false };

	for (int guess = 0; guess < 8; guess++) {
		bool a = x == UNKNOWN ? guess & 1 : x, b = y == UNKNOWN ? guess & 2 : y;
		bool held = q == UNKNOWN ? guess & 4 : q;
		const bool results[] = {
			[OR] = a || b, [XOR] = a != b,		 [AND] = a && b,
			[NOT] = !a,    [SR] = a || (!b && held), [RS] = !b && (a || held)
		};

		possible[results[kind]] = true;
	}
	return possible[0] && possible[1] ? UNKNOWN : possible[1];
}

static s64 naive_latch(const struct trial *trial, const struct node *node, int now)
{
	bool cold = trial->forgotten < 0;
	s64 kept = cold ? 0 : UNKNOWN, result = UNKNOWN;
	int since = 0;

	for (int at = cold ? 0 : trial->forgotten; at <= now; at++) {
		s64 set = node->left->value[at], reset = node->right->value[at];

		if (!cold && at - since - 1 > node->patience)
			kept = UNKNOWN;
		result = try_all(node->kind, set, reset, kept);
		if (result != UNKNOWN || set == 1 || reset == 1) {
			kept = result;
			since = at;
			cold = cold && !result && (set == UNKNOWN || reset == UNKNOWN);
		}
	}
	return result;
}

static s64 naive(const struct trial *trial, const struct node *node, int now)
{
	s64 x = node->left ? node->left->value[now] : 0;
	s64 y = node->right ? node->right->value[now] : 0;
	const bool comparisons[] = { [EQ] = x == y, x != y, (x < y), x <= y, (x > y), x >= y };
	s64 off;

	if (node->kind >= TON && node->kind <= FALL && !node->left)
		abort();
	if ((node->kind == SR || node->kind == RS) && !node->right)
		abort();
	switch (node->kind) {
	case NUMBER:
		return node->number;
	case INPUT:
		return trial->inputs[node->number];
	case NAME:
		return x;
	case TON:
		return naive_timer(trial, node, now, 1);
	case TOF:
		off = naive_timer(trial, node, now, 0);
		return off == UNKNOWN ? UNKNOWN : !off;
	case SR:
	case RS:
		return naive_latch(trial, node, now);
	case RISE:
	case FALL:
		return naive_edge(trial, node, now, node->kind == RISE);
	case EQ ... GE:
		return x == UNKNOWN || y == UNKNOWN ? UNKNOWN : comparisons[node->kind];
	default:
		return try_all(node->kind, x, y, 0);
	}
}

static void run_naively(struct trial *trial, int now, bool left_out)
{
	for (struct node *node = trial->nodes; node < trial->nodes + trial->count; node++) {
		node->value[now] = left_out ? UNKNOWN : naive(trial, node, now);
		node->valid[now] = node->value[now] != UNKNOWN &&
				   (!node->left || node->left->valid[now]) &&
				   (!node->right || node->right->valid[now]);
	}
}

static struct saturn_ring *make_program(struct trial *trial, char **text)
{
	size_t length;
	FILE *out = open_memstream(text, &length);
	int first = roll(trial, EQUATIONS);

	for (int i = 0; i < EQUATIONS; i++)
		trial->roots[i] = grow(trial, 1 + roll(trial, 3), i);
	for (int i = 0; i < EQUATIONS; i++) {
		int which = (first + 3 * i) % EQUATIONS;

		fprintf(out, "%s = ", targets[which]);
		print(out, trial->roots[which], 0);
		fputs("\n", out);
	}
	fputs("effort = speed\n", out);
	fclose(out);
	return bench_ring(*text);
}

struct plant {
	u8 near[4], far[2];
	int outage[3]; /* cycles left, for the concentrator and for each module */
};

static void stir(struct trial *trial, struct plant *plant, bool faults)
{
	static const u8 safebools[] = { 0xAA, 0x55, 0xAA, 0x55, 0x54 };
	s64 *in = trial->inputs;

	for (int i = 0; i < 3; i++) {
		plant->outage[i] -= plant->outage[i] > 0;
		if (faults && !roll(trial, 40))
			plant->outage[i] = 1 + roll(trial, 8);
	}
	plant->near[0] ^= BIT(roll(trial, 8));
	plant->far[0] ^= BIT(roll(trial, 8));
	if (!roll(trial, 5)) {
		int speed = roll(trial, 7) - 3;

		plant->near[1] = safebools[roll(trial, 4 + faults)];
		plant->near[2] = speed;
		plant->near[3] = speed < 0 ? 0xFF : 0;
		plant->far[1] = roll(trial, 4);
	}
	in[0] = plant->near[0] & 1;
	in[1] = plant->near[0] >> 1 & 1;
	in[2] = plant->near[1] == 0x54 ? UNKNOWN : plant->near[1] == 0x55;
	in[3] = plant->far[0] & 1;
	in[4] = plant->far[0] >> 1 & 1;
	in[5] = plant->near[2] - (plant->near[3] ? 256 : 0);
	in[6] = plant->far[1];
	if (plant->outage[NEAR])
		in[0] = in[1] = in[2] = in[5] = UNKNOWN;
	if (plant->outage[FAR])
		in[3] = in[4] = in[6] = UNKNOWN;
}

static bool output(const struct trial *trial, int equation, int now, bool restrictive)
{
	const struct node *root = trial->roots[equation];

	return root->valid[now] ? root->value[now] : restrictive;
}

/* Returns in how many cycles q was on. */
static unsigned int compare_one(struct trial *trial, u64 seed)
{
	struct plant plant = { .near[1] = 0xAA };
	char *text;
	struct saturn_ring *ring = make_program(trial, &text);
	struct saturn_logic *logic = saturn_logic_new(ring);
	unsigned int on = 0;

	for (int now = 0; now < CYCLES; now++) {
		const u8 *inputs[SATURN_MAX_AGENTS] = { 0 };
		u8 zone[3] = { seed + now, 0, 0xEE }, expected[3];

		stir(trial, &plant, seed % 4);
		if (seed % 4 == 3 && !roll(trial, 60)) {
			trial->forgotten = now;
			saturn_logic_forget(logic);
		}
		run_naively(trial, now, plant.outage[0]);
		if (plant.outage[0])
			continue;
		expected[0] = (zone[0] & 0x7C) | output(trial, 2, now, false) |
			      output(trial, 4, now, false) << 1 | output(trial, 5, now, true) << 7;
		expected[1] = output(trial, 6, now, false) ? 0x55 : 0xAA;
		expected[2] = trial->inputs[5] < 0 ? 7 : trial->inputs[5];

		inputs[NEAR] = plant.outage[NEAR] ? NULL : plant.near;
		inputs[FAR] = plant.outage[FAR] ? NULL : plant.far;
		saturn_logic_run(logic, (seed << 40) + now, inputs);
		saturn_logic_apply(logic, OUT, zone);
		if (memcmp(zone, expected, sizeof(zone)) != 0)
			fail_msg("seed %llu differs in cycle %d:\n%s", seed, now, text);
		on += zone[0] & 1;
	}
	saturn_logic_free(logic);
	saturn_ring_free(ring);
	free(text);
	return on;
}

static void the_logic_agrees_with_a_naive_evaluator(void **state)
{
	static struct trial trial;
	unsigned int on = 0;

	(void)state;
	for (u64 seed = 0; seed < PROGRAMS; seed++) {
		trial.random = seed;
		trial.count = 0;
		trial.forgotten = -1;
		on += compare_one(&trial, seed);
	}
	/* Two evaluators that found everything invalid would agree too. */
	assert_in_range(on, PROGRAMS * CYCLES / 5, PROGRAMS * CYCLES / 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_logic_agrees_with_a_naive_evaluator),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
