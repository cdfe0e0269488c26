// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "commission/compare.h"

#include <stdarg.h>
#include <stdio.h>

#include "concentrator/place.h"

/* One module that is known by its identity outweighs any number that merely have the type. */
#define IDENTITY_WEIGHT (2 * SATURN_MAX_NODES + 1)

/* Both lists run from the concentrator, in the direction of the file. */
struct alignment {
	const struct saturn_agent *self;
	int listed_count, found_count;
	const struct saturn_agent *listed[SATURN_MAX_MODULES];
	const struct module_ident *found[SATURN_MAX_NODES];
	int gap; /* an open ring opens before this one of @found */
	int twin_of_listed[SATURN_MAX_MODULES]; /* the same module, wherever it is; or NOWHERE */
	int twin_of_found[SATURN_MAX_NODES];
	/* The best score for what is left of both lists from there on. */
	u16 score[SATURN_MAX_MODULES + 1][SATURN_MAX_NODES + 1];
};

struct reporter {
	saturn_difference_fn *report;
	void *context;
	unsigned int count;
};

/* A MAC belongs to a connector, so it goes before the IID, which moves with the module. */
static void find_twins(struct alignment *a, bool by_mac)
{
	for (int i = 0; i < a->listed_count; i++) {
		for (int j = 0; j < a->found_count && a->twin_of_listed[i] == NOWHERE; j++) {
			bool same = by_mac ? saturn_agent_is_safe(a->listed[i]) &&
						     saturn_type_is_safe(a->found[j]->type) &&
						     a->listed[i]->mac == a->found[j]->mac :
					     a->listed[i]->iid == a->found[j]->iid;

			if (same && a->twin_of_found[j] == NOWHERE) {
				a->twin_of_listed[i] = j;
				a->twin_of_found[j] = i;
			}
		}
	}
}

/* What it is worth to take found module @j for listed module @i. 0 if it cannot be. */
static int likeness(const struct alignment *a, int i, int j)
{
	if (a->twin_of_listed[i] == j)
		return IDENTITY_WEIGHT;
	if (a->twin_of_listed[i] != NOWHERE || a->twin_of_found[j] != NOWHERE)
		return 0;
	return a->listed[i]->type == a->found[j]->type ? 2 : 1;
}

/* The longest common subsequence, weighted. Returns its score. */
static int align(struct alignment *a, const struct saturn_ring *ring, unsigned int self,
		 const struct saturn_findings *findings, bool reversed)
{
	*a = (struct alignment){ .self = &ring->agents[self], .found_count = findings->count };
	for (unsigned int step = 1; step < ring->agent_count; step++) {
		const struct saturn_agent *agent = &ring->agents[(self + step) % ring->agent_count];

		if (!saturn_agent_is_module(agent))
			continue;
		a->twin_of_listed[a->listed_count] = NOWHERE;
		a->listed[a->listed_count++] = agent;
	}
	for (int j = 0; j < a->found_count; j++) {
		a->found[j] = &findings->modules[reversed ? a->found_count - 1 - j : j];
		a->twin_of_found[j] = NOWHERE;
	}
	a->gap = reversed ? findings->count - findings->from_port2 : findings->from_port2;
	find_twins(a, true);
	find_twins(a, false);

	for (int i = a->listed_count - 1; i >= 0; i--)
		for (int j = a->found_count - 1; j >= 0; j--)
			a->score[i][j] =
				saturn_max(a->score[i + 1][j + 1] + likeness(a, i, j),
					   saturn_max(a->score[i + 1][j], a->score[i][j + 1]));
	return a->score[0][0];
}

/* How many are as far from their port as the file says. It decides where order cannot. */
static int count_in_place(const struct alignment *a)
{
	int count = 0;

	for (int j = 0; j < a->found_count; j++)
		count += a->twin_of_found[j] ==
			 (j < a->gap ? j : j + a->listed_count - a->found_count);
	return count;
}

bool saturn_findings_are_reversed(const struct saturn_ring *ring, unsigned int self,
				  const struct saturn_findings *findings)
{
	int scores[2], in_place[2];
	struct alignment a;

	for (int reversed = 0; reversed <= 1; reversed++) {
		scores[reversed] = align(&a, ring, self, findings, reversed);
		in_place[reversed] = count_in_place(&a);
	}
	return scores[0] != scores[1] ? scores[1] > scores[0] : in_place[1] > in_place[0];
}

unsigned int saturn_findings_place(const struct saturn_ring *ring, unsigned int self,
				   const struct saturn_findings *findings)
{
	unsigned int modules[SATURN_MAX_NODES], count = 0;
	struct alignment a;

	align(&a, ring, self, findings, false);
	for (int j = 0; j < a.found_count; j++)
		if (a.twin_of_found[j] != NOWHERE)
			modules[count++] = a.listed[a.twin_of_found[j]] - ring->agents;
	return saturn_place_by_order(ring, self, modules, count);
}

__attribute__((format(printf, 5, 6))) static void tell(struct reporter *reporter,
						       enum saturn_difference_kind kind,
						       const struct saturn_agent *agent,
						       const struct module_ident *found,
						       const char *format, ...)
{
	struct saturn_difference difference = { .kind = kind, .agent = agent, .found = found };
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(difference.text, sizeof(difference.text), format, arguments);
	va_end(arguments);
	reporter->report(reporter->context, &difference);
	reporter->count++;
}

static void compare_identity(struct reporter *reporter, const struct saturn_agent *agent,
			     const struct module_ident *found)
{
	char is[SATURN_SENTENCE_SIZE], should_be[SATURN_SENTENCE_SIZE];

	if (found->type != agent->type) {
		tell(reporter, SATURN_DIFFERS_TYPE, agent, found,
		     "%s: its place has type %s, with IID 0x%016llX; the file says %s", agent->name,
		     saturn_describe_type(found->type, is), found->iid,
		     saturn_describe_type(agent->type, should_be));
		return;
	}
	if (found->iid != agent->iid)
		tell(reporter, SATURN_DIFFERS_IID, agent, found,
		     "%s: has IID 0x%016llX; the file says 0x%016llX", agent->name, found->iid,
		     agent->iid);
	if (!saturn_agent_is_safe(agent))
		return;
	if (found->mac != agent->mac)
		tell(reporter, SATURN_DIFFERS_MAC, agent, found,
		     "%s: has MAC 0x%016llX; the file says 0x%016llX", agent->name, found->mac,
		     agent->mac);
	if (found->sid != SATURN_SID_UNASSIGNED && found->sid != agent->sid)
		tell(reporter, SATURN_DIFFERS_SID, agent, found,
		     "%s: holds SID 0x%06X until it loses power; the file says 0x%06X", agent->name,
		     found->sid, agent->sid);
}

/* For each found module, the listed one that it stands for, in its place or not; or NOWHERE. */
static void trace(const struct alignment *a, int *listed_of_found, bool *in_order)
{
	for (int i = 0, j = 0; j < a->found_count;) {
		int worth = i < a->listed_count ? likeness(a, i, j) : 0;
		bool paired = worth && a->score[i][j] == a->score[i + 1][j + 1] + worth;

		if (!paired && i < a->listed_count && a->score[i][j] == a->score[i + 1][j]) {
			i++;
			continue;
		}
		in_order[j] = paired;
		listed_of_found[j] = paired ? i++ : a->twin_of_found[j];
		j++;
	}
}

/* Beyond either end is the concentrator itself. */
static const char *name_at(const struct alignment *a, const int *listed_of_found, int j)
{
	if (j < 0 || j >= a->found_count)
		return a->self->name;
	return listed_of_found[j] == NOWHERE ? "an unexpected module" :
					       a->listed[listed_of_found[j]]->name;
}

unsigned int saturn_compare(const struct saturn_ring *ring, unsigned int self,
			    const struct saturn_findings *findings, saturn_difference_fn *report,
			    void *context)
{
	struct reporter reporter = { report, context, 0 };
	bool in_order[SATURN_MAX_NODES] = { 0 }, seen[SATURN_MAX_MODULES] = { 0 };
	int listed_of_found[SATURN_MAX_NODES] = { 0 };
	bool reversed = saturn_findings_are_reversed(ring, self, findings);
	bool ends_exchanged = reversed && saturn_ring_hides_direction(ring, self);
	char type[SATURN_SENTENCE_SIZE];
	struct alignment a;

	align(&a, ring, self, findings, reversed);
	trace(&a, listed_of_found, in_order);

	for (int j = 0; j < a.found_count; j++) {
		const char *before = name_at(&a, listed_of_found, j - 1);
		const char *after = name_at(&a, listed_of_found, j + 1);
		int i = listed_of_found[j];

		if (i == NOWHERE) {
			tell(&reporter, SATURN_DIFFERS_UNEXPECTED, NULL, a.found[j],
			     "unexpected: type %s with IID 0x%016llX, between %s and %s",
			     saturn_describe_type(a.found[j]->type, type), a.found[j]->iid, before,
			     after);
			continue;
		}
		seen[i] = true;
		if (!in_order[j])
			tell(&reporter, SATURN_DIFFERS_MOVED, a.listed[i], a.found[j],
			     "%s: has moved, to between %s and %s", a.listed[i]->name, before,
			     after);
		else if (ends_exchanged && (i == 0 || i == a.listed_count - 1))
			tell(&reporter, SATURN_DIFFERS_MOVED, a.listed[i], a.found[j],
			     "%s: is at the other end, and would not be driven: either %s and %s have changed places, or the two cables of %s",
			     a.listed[i]->name, a.listed[0]->name,
			     a.listed[a.listed_count - 1]->name, a.self->name);
		compare_identity(&reporter, a.listed[i], a.found[j]);
	}
	for (int i = 0; i < a.listed_count; i++)
		if (!seen[i])
			tell(&reporter, SATURN_DIFFERS_MISSING, a.listed[i], NULL,
			     "%s: was not found", a.listed[i]->name);
	if (!findings->closed)
		tell(&reporter, SATURN_DIFFERS_OPEN, NULL, NULL, "ring: open between %s and %s",
		     name_at(&a, listed_of_found, a.gap - 1), name_at(&a, listed_of_found, a.gap));
	return reporter.count;
}

const char *saturn_difference_name(enum saturn_difference_kind kind)
{
	static const char *const names[] = {
		[SATURN_DIFFERS_MISSING] = "missing", [SATURN_DIFFERS_UNEXPECTED] = "unexpected",
		[SATURN_DIFFERS_MOVED] = "moved",     [SATURN_DIFFERS_TYPE] = "type",
		[SATURN_DIFFERS_IID] = "iid",	      [SATURN_DIFFERS_MAC] = "mac",
		[SATURN_DIFFERS_SID] = "sid",	      [SATURN_DIFFERS_OPEN] = "open",
	};

	return names[kind];
}
