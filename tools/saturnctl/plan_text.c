// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A plan, for people. */
#include <stdio.h>

#include "plan_view.h"

#define SHORT_RING_AGENTS 16
#define LABEL "  %-36s"

static void print_duration(u64 ns)
{
	if (ns < NSEC_PER_MSEC)
		printf("%.1f us", (double)ns / NSEC_PER_USEC);
	else
		printf("%.2f ms", (double)ns / NSEC_PER_MSEC);
}

static void print_time(const char *label, u64 ns)
{
	printf(LABEL, label);
	print_duration(ns);
	putchar('\n');
}

static void print_load(const struct saturn_plan *plan, struct saturn_load load)
{
	printf("  %5.1f%% %5.1f%%", 100 * load.mean / plan->capacity,
	       100 * load.worst / plan->capacity);
}

static size_t cable_peak(const struct saturn_plan *plan, unsigned int cable)
{
	return saturn_max(plan->cables[cable][SATURN_FORWARD].worst,
			  plan->cables[cable][SATURN_BACKWARD].worst);
}

static void print_cables(const struct saturn_plan *plan, bool all)
{
	const struct saturn_ring *ring = plan->ring;
	unsigned int busiest = 0, hidden = 0;

	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (cable_peak(plan, i) > cable_peak(plan, busiest))
			busiest = i;

	printf("Load, with %s active: mean, and with worst-case stuffing\n",
	       ring->agents[plan->active].name);
	printf("  %13s  %13s  %s\n", "FORWARD", "BACKWARD", "CABLE");
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *from = &ring->agents[i];
		const struct saturn_agent *to = &ring->agents[(i + 1) % ring->agent_count];

		if (!all && ring->agent_count > SHORT_RING_AGENTS && i != busiest &&
		    saturn_agent_is_module(from) && saturn_agent_is_module(to)) {
			hidden++;
			continue;
		}
		print_load(plan, plan->cables[i][SATURN_FORWARD]);
		print_load(plan, plan->cables[i][SATURN_BACKWARD]);
		printf("  %s to %s\n", from->name, to->name);
	}
	print_load(plan, plan->total);
	print_load(plan, plan->total);
	puts("  at most, if modules repeat every frame");
	if (hidden)
		printf("  --all shows %u more cables, none of them busier.\n", hidden);
}

static void print_cycle(const char *label, unsigned int ms)
{
	printf(LABEL, label);
	if (ms)
		printf("%u ms\n", ms);
	else
		puts("none up to 255 ms");
}

static void print_port(const struct saturn_ring *ring, const struct saturn_port_class *port)
{
	size_t longest = saturn_longest_sent_bytes(ring);

	printf("\nPorts of class %s: modelled, not measured on hardware\n", port->name);
	printf(LABEL "%u bit/s\n", "Highest rate that held", port->baud);
	print_time("Latency at this ring's rate", saturn_port_latency_ns(port, ring));
	printf(LABEL "%zu bytes\n", "Longest frame that a PC sends", longest);
	if (ring->baud > port->baud)
		puts("  Baud= is above that rate, so the ports may lose bytes.");
	if (saturn_fifo_splits(port->fifo_size, longest))
		printf("  A frame of more than %u bytes may have a gap in it.\n", port->fifo_size);
}

static void print_timing(const struct saturn_plan *plan)
{
	const struct saturn_ring_timing *timing = &plan->timing;

	printf("\nTiming, with ");
	print_duration(plan->delays.hop_ns);
	printf(" a hop, ");
	print_duration(plan->delays.response_ns);
	printf(" to answer and ");
	print_duration(plan->delays.latency_ns);
	puts(" of latency in a PC");
	print_cycle("Shortest safe cycle (TCYC)", timing->safe_cycle_ms);
	print_cycle("Shortest that saturnd accepts", timing->shortest_cycle_ms);
	print_time("Round trip of SYNC, alone", timing->quiet_round_trip_ns);
	if (plan->fits)
		print_time("Round trip of SYNC, in traffic", plan->round_trip_ns);
	print_time("Propagation (TPROP)", timing->propagation_ns);
	print_time("Inputs are in, at worst, after", timing->exchange_ns);
	print_time("Outputs are computed after", timing->deadline_ns);
	print_time("SYNC shifts at a cut by up to", timing->cut_shift_ns);
	if (plan->takeover_count)
		print_time("SYNC shifts at a takeover by up to", timing->takeover_shift_ns);
	print_time("Modules allow a shift of", timing->window_ns);
	print_time("A PC may be late by up to", timing->latency_limit_ns);
	if (plan->ring->propagation_ns < timing->propagation_ns + plan->delays.response_ns)
		puts("  Propagation= is less than TPROP and the time to answer, so the scan may\n"
		     "  miss answers.");
	if (!saturn_sync_is_in_window(timing))
		puts("  SYNC shifts too far, so one cut may make modules fall back.");
	if (!saturn_latency_is_allowed(timing, plan->delays))
		puts("  The latency is above that limit, so a PC may drop frames as too old.");
	if (plan->fits && !saturn_exchange_is_in_time(timing))
		puts("  In that worst case inputs are late: applications act a cycle later, and\n"
		     "  [Logic] takes them for invalid.");
}

static void print_reaction(const struct saturn_reaction *reaction)
{
	puts("\nWorst reaction time, from an input to an output");
	if (!reaction->failure_ns) {
		puts("  The ring has no outputs.");
		return;
	}
	print_time("No fault, or one cable cut", reaction->normal_ns);
	print_time("A frame lost on both ways", reaction->lost_frame_ns);
	print_time("Concentrator failed or cut off", reaction->failure_ns);
	if (reaction->held_ns)
		print_time("A takeover, with OutputHold=", reaction->held_ns);
}

static void print_takeover(const struct saturn_takeover *takeover)
{
	char remedy[SATURN_REMEDY_SIZE];

	printf("  Rank %u, %s: ", takeover->successor->rank, takeover->successor->name);
	if (saturn_takeover_is_seamless(takeover)) {
		printf("yes, within %u cycles\n", takeover->sync_timeout);
		return;
	}
	puts("no");
	if (takeover->out_of_window)
		puts("    Its first SYNC may shift too far. It needs a longer cycle, or less latency");
	if (takeover->lost)
		printf("    SIL4 modules lost: %u, such as %s. It needs Type=CO4\n", takeover->lost,
		       takeover->first_lost->name);
	if (!takeover->at_risk)
		return;
	saturn_takeover_remedy(takeover, remedy);
	printf("    Modules that may fall back: %u, such as %s\n    It needs %s\n",
	       takeover->at_risk, takeover->first_at_risk->name, remedy);
}

static void print_length(const struct saturn_frame_length *length)
{
	const char *separator = "  ";

	printf("  %5u  %8u  %6u  %9.1e", length->bytes, length->distance, length->checks,
	       length->residual);
	if (length->checks)
		printf("  %8.1e", length->per_hour);
	else
		printf("  %8s", "-");
	for (int use = 0; use < SATURN_USES; use++) {
		if (length->uses & BIT(use)) {
			printf("%s%s", separator, saturn_frame_use_name(use));
			separator = ", ";
		}
	}
	putchar('\n');
}

static void print_integrity(const struct saturn_integrity *integrity)
{
	puts("\nSafety CRC: an engineering estimate, not a safety case");
	if (!integrity->count) {
		puts("  The ring has no safe module.");
		return;
	}
	puts("  BYTES  DISTANCE  CHECKS  PER CHECK  PER HOUR  FRAMES");
	for (unsigned int i = 0; i < integrity->count; i++)
		print_length(&integrity->lengths[i]);
	printf("  At a bit error probability of %g, the residual error rate is %.1e per hour.\n",
	       integrity->bit_error, integrity->per_hour);
	printf("  That is %s the 1e-9 that IEC 61784-3 allots a SIL 3 network,\n",
	       integrity->per_hour <= SATURN_SIL3_RATE ? "within" : "above");
	printf("  which this ring meets up to a bit error probability of about %.1e.\n",
	       integrity->tolerable_bit_error);
}

void print_plan_text(const struct saturn_plan *plan, const struct saturn_port_class *port,
		     bool all_cables)
{
	bool marginal = plan->fits && (!saturn_exchange_is_in_time(&plan->timing) ||
				       !saturn_sync_is_in_window(&plan->timing) ||
				       !saturn_latency_is_allowed(&plan->timing, plan->delays));

	printf("The ring %s its cycle of %u ms at %u bit/s%s.\n\n",
	       plan->fits ? "fits" : "does not fit", plan->ring->cycle_ms, plan->ring->baud,
	       marginal ? ", but not in the worst case" : "");
	print_cables(plan, all_cables);
	if (port)
		print_port(plan->ring, port);
	print_timing(plan);
	if (plan->fits) {
		print_reaction(&plan->reaction);
		puts("\nTakeover without fallback");
		if (!plan->takeover_count)
			puts("  The ring has no standby.");
		for (unsigned int i = 0; i < plan->takeover_count; i++)
			print_takeover(&plan->takeovers[i]);
	}
	print_integrity(&plan->integrity);
}
