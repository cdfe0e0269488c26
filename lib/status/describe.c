// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "status/describe.h"

#include <stdarg.h>
#include <stdio.h>

const char *saturn_state_name(enum saturn_state state)
{
	static const char *const names[] = {
		[SATURN_STATE_UNKNOWN] = "unknown",
		[SATURN_STATE_ABSENT] = "absent",
		[SATURN_STATE_CONFIGURING] = "configuring",
		[SATURN_STATE_RUN] = "run",
		[SATURN_STATE_FALLBACK] = "fallback",
		[SATURN_STATE_FAULTY] = "faulty",
		[SATURN_STATE_LISTENING] = "listening",
		[SATURN_STATE_ACTIVE] = "active",
		[SATURN_STATE_PASSIVE] = "passive",
		[SATURN_STATE_PASSTHROUGH] = "passthrough",
	};

	return names[state];
}

const char *saturn_ring_state_name(enum saturn_ring_state state)
{
	static const char *const names[] = {
		[SATURN_RING_UNKNOWN] = "unknown",
		[SATURN_RING_CLOSED] = "closed",
		[SATURN_RING_OPEN] = "open",
	};

	return names[state];
}

const char *saturn_seal_name(enum saturn_seal seal)
{
	static const char *const names[] = {
		[SATURN_UNSEALED] = "unsealed",
		[SATURN_SEALED] = "sealed",
		[SATURN_ALTERED] = "altered",
	};

	return names[seal];
}

static const char *step_name(enum saturn_step step)
{
	static const char *const names[] = {
		[SATURN_STEP_NONE] = "the scan",
		[SATURN_STEP_IDENTIFY] = "identification",
		[SATURN_STEP_ASSIGN_SID] = "SID assignment",
		[SATURN_STEP_CHECK_TYPE] = "the type check",
		[SATURN_STEP_CONFIGURE] = "configuration",
		[SATURN_STEP_SET_UP] = "writing Setup=",
		[SATURN_STEP_RELEASE] = "leaving fallback",
		[SATURN_STEP_START] = "leaving fallback",
		[SATURN_STEP_RUN] = "running",
		[SATURN_STEP_REJOIN] = "the takeover",
		[SATURN_STEP_RESUME] = "the takeover",
		[SATURN_STEP_STOP] = "entering fallback",
		[SATURN_STEP_STOPPED] = "reprogramming",
	};

	return names[step];
}

/* Appends to @text. */
__attribute__((format(printf, 2, 3))) static const char *say(char *text, const char *format, ...)
{
	size_t used = strlen(text);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text + used, SATURN_SENTENCE_SIZE - used, format, arguments);
	va_end(arguments);
	return text;
}

static const char *say_type(char *text, u8 type)
{
	const char *name = saturn_type_name(type);

	return name ? say(text, "%s", name) : say(text, "0x%02X", type);
}

const char *saturn_describe_type(u8 type, char text[SATURN_SENTENCE_SIZE])
{
	text[0] = '\0';
	return say_type(text, type);
}

static bool may_be_swapped_cables(const struct saturn_ring *ring, const struct saturn_agent *agent)
{
	for (unsigned int i = 0; i < ring->agent_count && !saturn_agent_is_safe(agent); i++)
		if (!saturn_agent_is_module(&ring->agents[i]) &&
		    saturn_ring_hides_direction(ring, i))
			return true;
	return false;
}

static const char *say_concentrator_fault(char *text, const struct saturn_ring *ring,
					  const struct saturn_agent *agent,
					  const struct saturn_fault *fault)
{
	switch (fault->kind) {
	case SATURN_FAULT_UNSEALED:
		return say(
			text,
			"The ring file had no checksum when saturnd read it: run saturnctl seal on it, and restart.");
	case SATURN_FAULT_ALTERED:
		return say(
			text,
			"The ring file did not match its checksum when saturnd read it: review it, run saturnctl seal on it, and restart.");
	case SATURN_FAULT_INVARIANTS_DIFFER:
		return say(
			text,
			"The active concentrator has another %s: give both the same ring file, and restart.",
			fault->detail & SATURN_DIFFERENT_CONFIGURATION ? "configuration" : "logic");
	case SATURN_FAULT_INVARIANTS_DIFFERED:
		return say(
			text,
			"An earlier active concentrator had another ring file, so this one only repeats until it is restarted.");
	case SATURN_FAULT_OUT_OF_STEP:
		return say(
			text,
			"Four SYNCs in a row were out of their window: it cannot take over until they are regular again.");
	case SATURN_FAULT_STAYS_PASSTHROUGH:
		return say(
			text,
			"It does not accept the invariants, so it cannot take over: its own status says why.");
	case SATURN_FAULT_OTHERS_PLACE:
		return say(
			text,
			"This PC was started with --as %s, but the modules around it are those of %s: check --as, and then the cabling.",
			agent->name, ring->agents[fault->detail].name);
	case SATURN_FAULT_NAME_TAKEN:
		return say(text, "Another PC %s as %s too%s: give each PC its own --as.",
			   fault->detail ? "is active" : "answers", agent->name,
			   fault->detail ? "" : ", unless a port echoes");
	case SATURN_FAULT_HEARS_NOTHING:
		return say(
			text,
			"It hears nothing on either port, and sends no SYNC until it does: check its cables, its ports and its neighbours' power.");
	case SATURN_FAULT_WAS_ACTIVE:
		return say(
			text,
			"It is no longer active: the next polls show whether it handed over or failed.");
	default:
		return NULL;
	}
}

static const char *say_fault(char *text, const struct saturn_ring *ring,
			     const struct saturn_agent *agent, const struct saturn_fault *fault)
{
	u64 detail = fault->detail;

	/* A module in fallback may be silent. */
	if ((fault->kind == SATURN_FAULT_SILENT || fault->kind == SATURN_FAULT_FELL_BACK) &&
	    saturn_agent_lacks_outputs(agent))
		say(text,
		    "Its section has no Outputs=, and an output module falls back when nothing is written to it: add that key. ");
	switch (fault->kind) {
	case SATURN_FAULT_NOT_FOUND:
		return say(text, "It was not found on the ring: check its power and its cables.");
	case SATURN_FAULT_SILENT:
		return say(text, "It has stopped answering: check its power and its cables.");
	case SATURN_FAULT_RESTARTED:
		return say(text, "It has restarted, and lost its configuration.");
	case SATURN_FAULT_FELL_BACK:
		return say(
			text,
			"It fell back: a SYNC was out of its window, or SYNC or its outputs were missing for too long.");
	case SATURN_FAULT_WRONG_TYPE:
		say(text, "The module in its place has type ");
		say_type(text, detail);
		say(text, ", but the ring file says ");
		say_type(text, agent->type);
		return say(text, ".");
	case SATURN_FAULT_WRONG_MAC:
		return say(
			text,
			"The module in its place has MAC 0x%016llX, but the ring file says 0x%016llX.",
			detail, agent->mac);
	case SATURN_FAULT_WRONG_SID:
		return say(
			text,
			"It holds SID 0x%06llX, but the ring file says 0x%06X: a new SID needs a power cycle.",
			detail, agent->sid);
	case SATURN_FAULT_MISPLACED:
		if (may_be_swapped_cables(ring, agent))
			say(text,
			    "First see whether the concentrator's two cables are swapped, which looks the same on this ring. ");
		if (detail >= ring->agent_count)
			return say(
				text,
				"It is misplaced: it is not where the ring file has it. Move it, or name it with saturnctl replace.");
		return say(
			text,
			"It is misplaced: it stands in the place of %s. Move it, or name it with saturnctl replace.",
			ring->agents[detail].name);
	case SATURN_FAULT_AMBIGUOUS:
		return say(
			text,
			"It is ambiguous whether IID 0x%016llX stands in its place: if it does, say so with saturnctl replace.",
			detail);
	case SATURN_FAULT_NEEDS_CO4:
		return say(text,
			   "Only a concentrator with Type=CO4 can give a SIL4 module its SIDs.");
	case SATURN_FAULT_NO_SID_ACK:
		return say(text, "It did not acknowledge its SID within the cycle.");
	case SATURN_FAULT_BAD_SID_ACK:
		return say(text, "Its SID acknowledgement did not match the assignment.");
	case SATURN_FAULT_STUCK:
		return say(text, "It is stuck at %s, which it does not confirm.",
			   step_name(detail));
	case SATURN_FAULT_READ_BACK:
		return say(text, "Register 0x%02llX does not hold what was written to it.", detail);
	case SATURN_FAULT_REFUSED_READ:
		return say(text,
			   "It refuses to send registers from 0x%02llX: check Inputs= and Setup=.",
			   detail);
	case SATURN_FAULT_UNPLACED:
		return say(
			text,
			"It answers, but its place on the ring is not confirmed yet. That needs every cable to work in both directions, or in neither.");
	case SATURN_FAULT_EXTRA_MODULE:
		return say(
			text,
			"The scan counted a module that is not in the ring file, and may have ended too early: the search for this one goes on.");
	case SATURN_FAULT_UNHEARD:
		return say(
			text,
			"It is not heard here: it does not run, or a break lies between it and this standby.");
	case SATURN_FAULT_ISOLATED:
		return say(text, "It is shut out of the ring, until saturnctl isolate --end.");
	case SATURN_FAULT_STOPPED:
		return say(text, "It is kept in fallback, to be reprogrammed.");
	default:
		return say_concentrator_fault(text, ring, agent, fault);
	}
}

const char *saturn_describe_fault(const struct saturn_ring *ring, unsigned int agent,
				  const struct saturn_fault *fault, char text[SATURN_SENTENCE_SIZE])
{
	text[0] = '\0';
	return say_fault(text, ring, &ring->agents[agent], fault);
}

static void say_topology(char *text, const struct saturn_ring *ring,
			 const struct saturn_topology *topology)
{
	say(text, "ring: %s", saturn_ring_state_name(topology->state));
	for (unsigned int i = 0; i < topology->break_count; i++) {
		unsigned int after = topology->break_after[i];

		say(text, "%s between %s and %s", i ? ", and" : "", ring->agents[after].name,
		    ring->agents[(after + 1) % ring->agent_count].name);
	}
}

static void say_handover(char *text, const struct saturn_ring *ring,
			 const struct saturn_handover *handover)
{
	const char *from = ring->agents[handover->from].name;

	say(text, "handover: from %s to %s", from, ring->agents[handover->to].name);
	if (handover->asker[0])
		say(text, ", asked by %s", handover->asker);
	else
		say(text, ". The log of %s says who asked, or why it stepped down.", from);
}

const char *saturn_describe_event(const struct saturn_ring *ring, const struct saturn_event *event,
				  char text[SATURN_SENTENCE_SIZE])
{
	const struct saturn_agent *agent = &ring->agents[event->agent];

	text[0] = '\0';
	switch (event->kind) {
	case SATURN_EVENT_STATE:
		say(text, "%s: %s%s", agent->name, saturn_state_name(event->state),
		    event->fault.kind == SATURN_FAULT_NONE ? "" : ". ");
		say_fault(text, ring, agent, &event->fault);
		break;
	case SATURN_EVENT_SCANNED:
		say(text, "scan: found %u in %.1f ms, %u from port 1 and %u from port 2",
		    event->found_on[0] + event->found_on[1],
		    (double)event->duration_ns / NSEC_PER_MSEC, event->found_on[0],
		    event->found_on[1]);
		break;
	case SATURN_EVENT_TOPOLOGY:
		say_topology(text, ring, &event->topology);
		break;
	case SATURN_EVENT_REPLACED:
		say(text, "%s: replaced by IID 0x%016llX", agent->name, event->found.iid);
		break;
	case SATURN_EVENT_INTRUDER:
		say(text, "intruder: IID 0x%016llX, of type ", event->found.iid);
		say_type(text, event->found.type);
		break;
	case SATURN_EVENT_DUPLICATE_TID:
		say(text, "%s: IID 0x%016llX has its TID too, and is given another", agent->name,
		    event->found.iid);
		break;
	case SATURN_EVENT_STALE_FRAMES:
		say(text, "port %u: old frames were dropped. They were held up for %.1f ms %s",
		    event->port + 1, (double)event->duration_ns / NSEC_PER_MSEC,
		    event->cause == SATURN_STALE_BACKLOG ?
			    "on their way here: check the other PCs and the serial adapters" :
			    "in this PC: check its load, or raise Cycle=");
		break;
	case SATURN_EVENT_HANDOVER:
		say_handover(text, ring, &event->handover);
		break;
	case SATURN_EVENT_LEASE_EXPIRED:
		say(text, "SYNC has stopped: this process was held up for %d cycles",
		    SATURN_LEASE_CYCLES);
		break;
	}
	return text;
}
