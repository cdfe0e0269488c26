// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "plan/review.h"

#include <stdarg.h>
#include <stdio.h>

#include "plan/reviewer.h"
#include "plan/takeover.h"
#include "plan/timing.h"
#include "traffic/load.h"

#define CAUSE_SIZE 512

void review_tell(const struct review *review, unsigned int line, const char *format, ...)
{
	char cause[CAUSE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	review->report(review->context, line, cause);
}

bool saturn_review_fit(const struct saturn_ring *ring, saturn_problem_fn *report, void *context)
{
	u64 needed_ns = saturn_ring_wire_ns(ring, saturn_needed_bytes(ring));
	u64 tenths = (needed_ns + NSEC_PER_MSEC / 10 - 1) / (NSEC_PER_MSEC / 10);

	if (saturn_ring_fits_cycle(ring))
		return true;
	review_tell(
		&(struct review){ ring, report, context }, ring->cycle_line,
		"this ring's frames take %llu.%llu ms at %u baud, more than its cycle of %u ms: raise %s",
		tenths / 10, tenths % 10, ring->baud, ring->cycle_ms,
		needed_ns > U8_MAX * NSEC_PER_MSEC ? "Baud=" : "Cycle= or Baud=");
	return false;
}

/* saturnd accepts a ring whose usual data fits. Data that is all 7D or 7E takes twice the room. */
static void warn_of_worst_case(const struct review *review, const struct saturn_ring_timing *timing)
{
	const struct saturn_ring *ring = review->ring;

	if (timing->exchange_ns > saturn_ring_cycle_ns(ring))
		review_tell(
			review, ring->cycle_line,
			"in the worst case, such as data that is all 0x7E, the frames take %.1f ms and overrun the cycle, so modules may fall back. Raise Cycle= or Baud=, and see saturnctl plan",
			(double)timing->exchange_ns / NSEC_PER_MSEC);
	if (!saturn_exchange_is_in_time(timing))
		review_tell(review, ring->cycle_line,
			    "in the worst case, inputs come too late for %s. See saturnctl plan",
			    ring->program ? "[Logic], and count as invalid" :
					    "the next outputs, so applications act a cycle later");
	if (saturn_standby_count(ring) ? timing->takeover_shift_ns > timing->window_ns :
					 !saturn_sync_is_in_window(timing))
		review_tell(
			review, ring->cycle_line,
			"SYNC takes so long round this ring that a cut or a takeover may make modules fall back. Raise Cycle= or Baud=, and see saturnctl plan");
}

static void warn_of_takeover(const struct review *review, const struct saturn_takeover *takeover)
{
	const struct saturn_agent *successor = takeover->successor;
	char remedy[SATURN_REMEDY_SIZE];
	char others[32] = "";

	if (takeover->lost)
		review_tell(review, successor->line,
			    "%s is no CO4, so SIL4 modules such as %s are lost if it takes over",
			    successor->name, takeover->first_lost->name);
	if (!takeover->at_risk)
		return;
	if (takeover->at_risk > 1)
		snprintf(others, sizeof(others), " and %u more", takeover->at_risk - 1);
	saturn_takeover_remedy(takeover, remedy);
	review_tell(review, takeover->first_at_risk->line,
		    "%s%s may fall back while %s takes over. To prevent that, set %s",
		    takeover->first_at_risk->name, others, successor->name, remedy);
}

static void warn_of_doubtful_comments(const struct review *review)
{
	static const char *const causes[] = {
		[SATURN_DOUBT_KEY] =
			"the key after ' ;' is a comment, and is ignored. Give it a line of its own, or start the comment with #",
		[SATURN_DOUBT_EQUATION] =
			"the equation after ' ;' is a comment, and is ignored. Give it a line of its own, or start the comment with #",
		[SATURN_DOUBT_CONTINUATION] =
			"the logic after ' ;' is a comment, and is ignored. Remove the ';', or start the comment with #",
		[SATURN_DOUBT_DIGITS] =
			"the digits after '#' are a comment, and are ignored. Write a number without blanks, as in 16#7F, or start the comment with //",
	};
	const struct saturn_ring *ring = review->ring;

	for (unsigned int i = 0; i < ring->doubt_count; i++)
		review_tell(review, ring->doubts[i].line, "%s", causes[ring->doubts[i].kind]);
}

static void warn_of_missing_outputs(const struct review *review)
{
	for (unsigned int i = 0; i < review->ring->agent_count; i++) {
		const struct saturn_agent *agent = &review->ring->agents[i];

		if (saturn_agent_lacks_outputs(agent))
			review_tell(
				review, agent->line,
				"%s is an %s without Outputs=. With nothing written to it, it may fall back again and again",
				agent->name, saturn_type_name(agent->type));
	}
}

void saturn_review_warn(const struct saturn_ring *ring, saturn_problem_fn *report, void *context)
{
	const struct review review = { ring, report, context };
	struct saturn_takeover takeovers[SATURN_MAX_RANK];
	struct saturn_ring_timing timing;

	warn_of_doubtful_comments(&review);
	warn_of_missing_outputs(&review);
	/* How long a takeover lasts depends on the room in the cycle. */
	if (saturn_ring_fits_cycle(ring)) {
		unsigned int count;

		saturn_plan_cycle(ring, SATURN_DEFAULT_DELAYS, &timing);
		count = saturn_plan_takeovers(ring, &timing, takeovers);
		warn_of_worst_case(&review, &timing);
		for (unsigned int i = 0; i < count; i++)
			warn_of_takeover(&review, &takeovers[i]);
	}
	if (ring->program)
		review_logic(&review);
}
