// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The fault that a concentrator shows for itself: the reason for its role, or else a wrong name. */
#include "concentrator/internal.h"

/* One or two frames with our SID may be our own, left over from before a change of role. */
#define TWIN_SIGHTINGS 3

static void show(struct saturn_concentrator *c, enum saturn_state state)
{
	const struct self_report *report = &c->self_report;
	struct saturn_fault fault = report->role_fault;

	if (fault.kind == SATURN_FAULT_NONE && report->place != c->self_index)
		fault = (struct saturn_fault){ SATURN_FAULT_OTHERS_PLACE, report->place };
	if (fault.kind == SATURN_FAULT_NONE && report->twin_sightings >= TWIN_SIGHTINGS)
		fault = (struct saturn_fault){ SATURN_FAULT_NAME_TAKEN, report->twin_leads };
	report_state(c, c->self_index, state, fault.kind, fault.detail);
}

static void show_again(struct saturn_concentrator *c)
{
	show(c, c->status->agents[c->self_index].state);
}

void self_report_role(struct saturn_concentrator *c, enum saturn_state state,
		      enum saturn_fault_kind fault, u64 detail)
{
	c->self_report.role_fault = (struct saturn_fault){ fault, detail };
	if (state == SATURN_STATE_LISTENING || state == SATURN_STATE_ACTIVE)
		c->self_report.twin_sightings = 0;
	show(c, state);
}

void self_report_invariants(struct saturn_concentrator *c, u64 different)
{
	struct saturn_fault *fault = &c->self_report.role_fault;

	if (fault->kind != SATURN_FAULT_INVARIANTS_DIFFER &&
	    fault->kind != SATURN_FAULT_INVARIANTS_DIFFERED)
		return;
	fault->kind = different ? SATURN_FAULT_INVARIANTS_DIFFER : SATURN_FAULT_INVARIANTS_DIFFERED;
	fault->detail = different;
	show_again(c);
}

void self_report_place(struct saturn_concentrator *c, unsigned int place)
{
	c->self_report.place = place;
	c->self_report.other_place_cycles = 0;
	show_again(c);
}

void self_report_hear(struct saturn_concentrator *c, const struct saturn_message *message)
{
	struct self_report *report = &c->self_report;
	bool sync = message->type == SATURN_FRAME_SYNC;
	bool twin = message->source == c->self->sid &&
		    (sync || message->type == SATURN_FRAME_SAFE_RESPONSE);

	if (twin && c->clock.now >= report->twin_heard_ns + c->cycle_ns / 2) {
		report->twin_sightings = saturn_min(report->twin_sightings + 1, TWIN_SIGHTINGS);
		report->twin_heard_ns = c->clock.now;
		report->twin_leads = sync;
		show_again(c);
	} else if (report->twin_sightings &&
		   c->clock.now >
			   report->twin_heard_ns + peers_verification_cycles(c) * c->cycle_ns) {
		report->twin_sightings = 0;
		show_again(c);
	}
}
