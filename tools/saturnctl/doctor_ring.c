// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What saturnctl doctor finds on the ring: from the daemon's status, or from a scan of its own. */
#include "commission/compare.h"
#include "doctor.h"
#include "json_view.h"
#include "walk.h"

#define INTRUDER_CURE "Take it out of the ring, or add it to the file"

static void note_echo(struct doctor *doctor, unsigned int port)
{
	note(doctor, VERDICT_PROBLEM, "echo",
	     "port %u hears what it sends. Remove any loopback plug, and set its adapter to four wires, without echo",
	     port + 1);
}

static void note_direction(struct doctor *doctor, bool reversed)
{
	if (reversed)
		note(doctor, VERDICT_WARNING, "swapped",
		     "the ports are swapped: port 1 leads to the next agent of the ring file. The ring runs either way; to match the drawings, exchange the two cables, or --port1 and --port2");
	else
		note(doctor, VERDICT_OK, "swapped",
		     "port 2 leads to the next agent of the ring file");
}

static void note_exchanged_ends(struct doctor *doctor)
{
	note(doctor, VERDICT_PROBLEM, "swapped",
	     "either the ports are swapped or the two modules beside them, and on so small a ring saturnd cannot tell which, and drives neither. See which it is, and exchange the two cables or the two modules");
}

/* On a ring that hides its direction, saturnd takes the file's for granted. */
static bool has_exchanged_ends(struct json_object *status)
{
	struct json_object *agents = member(status, "agents");
	struct json_object *first = NULL, *last = NULL;
	size_t count = length(agents), self = 0, modules = 0;

	while (self < count && strcmp(text(item(agents, self), "name"), text(status, "name")) != 0)
		self++;
	for (size_t step = 1; step < count; step++) {
		struct json_object *agent = item(agents, (self + step) % count);

		if (is_concentrator(agent))
			continue;
		first = first ?: agent;
		last = agent;
		modules++;
	}
	return modules <= 3 && strcmp(text(first, "type"), text(last, "type")) == 0 &&
	       strstr(text(first, "fault"), "misplaced") &&
	       strstr(text(last, "fault"), "misplaced");
}

static void examine_agent(struct doctor *doctor, struct json_object *agent)
{
	const char *name = text(agent, "name"), *state = text(agent, "state");

	if (strcmp(state, "unknown") == 0 && member(agent, "fault"))
		note(doctor, VERDICT_WARNING, "agent", "%s is unknown. %s", name,
		     text(agent, "fault"));
	else if (member(agent, "fault"))
		note(doctor, VERDICT_PROBLEM, "agent", "%s is %s. %s", name, state,
		     text(agent, "fault"));
	else if (strcmp(state, "absent") == 0)
		note(doctor, VERDICT_PROBLEM, "agent",
		     "%s is absent, so it cannot take over. Start saturnd on that PC, with --as %s",
		     name, name);
	else if (strcmp(state, "passthrough") == 0)
		note(doctor, VERDICT_PROBLEM, "agent",
		     "%s is in pass-through, so it cannot take over. If that lasts, compare its ring file with the active concentrator's",
		     name);
	else if (strcmp(state, "configuring") == 0 || strcmp(state, "fallback") == 0)
		note(doctor, VERDICT_WARNING, "agent",
		     "%s does not run yet. Run doctor again in a moment", name);
}

static void examine_agents(struct doctor *doctor)
{
	struct json_object *agents = member(doctor->status, "agents");
	struct json_object *intruders = member(doctor->status, "intruders");
	unsigned int unknown = 0;

	/* It has heard nobody yet, and shows every other concentrator as absent. */
	if (strcmp(text(doctor->status, "role"), "listening") == 0) {
		note(doctor, VERDICT_PROBLEM, "agent",
		     "no concentrator is active yet. Run doctor again in a few seconds");
		return;
	}
	for (size_t i = 0; i < length(agents); i++) {
		examine_agent(doctor, item(agents, i));
		unknown += strcmp(text(item(agents, i), "state"), "unknown") == 0 &&
			   !member(item(agents, i), "fault");
	}
	if (unknown)
		note(doctor, VERDICT_WARNING, "agent",
		     "the state of %u of the modules is unknown. Run doctor on the active concentrator, once its scan has ended",
		     unknown);
	for (size_t i = 0; i < length(intruders); i++)
		note(doctor, VERDICT_PROBLEM, "intruder",
		     "a module of type %s with IID %s fits nowhere in the ring file. " INTRUDER_CURE,
		     text(item(intruders, i), "type"), text(item(intruders, i), "iid"));
}

void examine_running_ring(struct doctor *doctor)
{
	struct json_object *ports = member(member(doctor->status, "link"), "ports");
	struct json_object *ring = member(doctor->status, "ring");
	struct json_object *breaks = member(ring, "breaks");

	for (unsigned int port = 0; port < length(ports); port++) {
		const char *state = text(item(ports, port), "state");

		if (strcmp(state, "echoing") == 0)
			note_echo(doctor, port);
		else if (strcmp(state, "up") != 0)
			note(doctor, VERDICT_PROBLEM, "port",
			     "port %u is %s. Check its adapter, and the kernel's log", port + 1,
			     state);
	}
	if (has_exchanged_ends(doctor->status))
		note_exchanged_ends(doctor);
	else if (member(ring, "reversed"))
		note_direction(doctor, json_object_get_boolean(member(ring, "reversed")));
	for (size_t i = 0; i < length(breaks); i++)
		note(doctor, VERDICT_PROBLEM, "ring",
		     "the ring is open between %s and %s. Check that cable, and the power of both",
		     json_object_get_string(item(item(breaks, i), 0)),
		     json_object_get_string(item(item(breaks, i), 1)));
	if (strcmp(text(ring, "state"), "closed") == 0)
		note(doctor, VERDICT_OK, "ring", "the ring is closed");
	else if (strcmp(text(ring, "state"), "open") == 0 && !length(breaks))
		note(doctor, VERDICT_PROBLEM, "ring",
		     "the ring is open, and saturnd still searches for a module. Run doctor again in a moment");
	examine_agents(doctor);
}

/* saturnd takes a new IID for a replacement, and the open ring has a note of its own. */
static void note_difference(void *doctor, const struct saturn_difference *difference)
{
	if (difference->kind == SATURN_DIFFERS_UNEXPECTED)
		note(doctor, VERDICT_PROBLEM, "intruder", "%s. " INTRUDER_CURE, difference->text);
	else if (difference->kind != SATURN_DIFFERS_IID && difference->kind != SATURN_DIFFERS_OPEN)
		note(doctor, VERDICT_PROBLEM, "agent", "%s. Correct the ring or its file",
		     difference->text);
}

static void compare_with_file(struct doctor *doctor, const struct saturn_ring *ring,
			      unsigned int self, const struct saturn_findings *findings)
{
	unsigned int place = saturn_findings_place(ring, self, findings);
	bool reversed = saturn_findings_are_reversed(ring, self, findings);

	if (place != self) {
		note(doctor, VERDICT_PROBLEM, "as",
		     "the modules around this PC are those of %s, not of %s. Check --as, and then the cabling",
		     ring->agents[place].name, ring->agents[self].name);
	} else if (reversed && saturn_ring_hides_direction(ring, self)) {
		note_exchanged_ends(doctor);
	} else {
		note_direction(doctor, reversed);
		saturn_compare(ring, self, findings, note_difference, doctor);
	}
}

void examine_idle_ring(struct doctor *doctor, struct walk *walk, const struct saturn_ring *ring,
		       unsigned int self)
{
	const struct saturn_findings *findings = &walk->findings;
	bool walked = walk_ring(walk);

	if (walked && (findings->echoing[0] || findings->echoing[1])) {
		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			if (findings->echoing[port])
				note_echo(doctor, port);
		return;
	}
	if (!walked || !walk_is_sound(walk)) {
		note(doctor,
		     findings->stage == SATURN_SURVEY_OCCUPIED ? VERDICT_SKIPPED : VERDICT_PROBLEM,
		     "ring", "%s", walk->cause);
		return;
	}
	if (ring)
		compare_with_file(doctor, ring, self, findings);
	else
		note(doctor, VERDICT_SKIPPED, "swapped",
		     "only a ring file says which way round the ports belong. Give --config");
	if (findings->closed)
		note(doctor, VERDICT_OK, "ring", "the ring is closed, and has %u module%s",
		     findings->count, findings->count == 1 ? "" : "s");
	else
		note(doctor, VERDICT_PROBLEM, "ring",
		     "the ring is open: port 2 reaches %u of its modules, and port 1 reaches %u. Check the cable behind them, and the next agent's power",
		     findings->from_port2, findings->count - findings->from_port2);
}
