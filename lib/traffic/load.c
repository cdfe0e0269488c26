// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "traffic/load.h"

#include "traffic/ident.h"

/*
 * With their answers: a standby's poll and its invariants, the polls for missing modules and of
 * supervision, and one step towards RUN apart from Setup= data.
 */
#define HOUSEKEEPING_BYTES 320
/* One byte in 128 of random data is escaped. This allows for four times as many. */
#define STUFFING_DIVISOR 32
/* Enough for supervision, and for two steps towards RUN beside it. */
#define ROOMY_BYTES 256

static size_t write_bytes(const struct saturn_agent *module)
{
	size_t length = module->outputs.length;

	return length ? saturn_request_bytes(saturn_agent_is_safe(module), length) : 0;
}

size_t saturn_write_bytes(const struct saturn_ring *ring)
{
	size_t bytes = 0;

	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (saturn_agent_is_module(&ring->agents[i]))
			bytes += write_bytes(&ring->agents[i]);
	return bytes;
}

size_t saturn_cyclic_bytes(const struct saturn_ring *ring)
{
	size_t bytes = SATURN_SYNC_BYTES + saturn_write_bytes(ring);

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		if (saturn_agent_is_module(agent))
			bytes += saturn_answer_bytes(saturn_agent_is_safe(agent),
						     saturn_answer_zone(agent).length);
	}
	return bytes;
}

unsigned int saturn_standby_count(const struct saturn_ring *ring)
{
	unsigned int concentrators = 0;

	for (unsigned int i = 0; i < ring->agent_count; i++)
		concentrators += !saturn_agent_is_module(&ring->agents[i]);
	return concentrators - 1;
}

size_t saturn_needed_bytes(const struct saturn_ring *ring)
{
	size_t cyclic = saturn_cyclic_bytes(ring);
	size_t longest_setup = 0;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		for (unsigned int k = 0; k < agent->setup_count; k++)
			longest_setup = saturn_max(longest_setup, agent->setups[k].zone.length);
	}
	/* A standby holds each frame until it has all of it. Housekeeping allows for one. */
	return cyclic + cyclic / STUFFING_DIVISOR + HOUSEKEEPING_BYTES + 2 * longest_setup +
	       (saturn_max(saturn_standby_count(ring), 1) - 1) * 2 * IDENT_BYTES;
}

bool saturn_ring_fits_cycle(const struct saturn_ring *ring)
{
	return saturn_ring_wire_ns(ring, saturn_needed_bytes(ring)) <= saturn_ring_cycle_ns(ring);
}

size_t saturn_bytes_in(const struct saturn_ring *ring, u64 duration_ns)
{
	return duration_ns * ring->baud / (SATURN_BITS_PER_BYTE * NSEC_PER_SEC);
}

/* Half of the idle time goes to preparing the next batch, and half to work that is not cyclic. */
u64 saturn_lead_ns(const struct saturn_ring *ring)
{
	u64 cycle_ns = saturn_ring_cycle_ns(ring);
	u64 busy_ns = saturn_min(saturn_ring_wire_ns(ring, saturn_cyclic_bytes(ring)), cycle_ns);

	return saturn_max(saturn_min(cycle_ns / 4, (cycle_ns - busy_ns) / 2), cycle_ns / 16);
}

size_t saturn_spare_bytes(const struct saturn_ring *ring)
{
	size_t window = saturn_bytes_in(ring, saturn_ring_cycle_ns(ring) - saturn_lead_ns(ring));

	return window - saturn_min(window, saturn_cyclic_bytes(ring));
}

static size_t poll_bytes(size_t standbys)
{
	return standbys * (saturn_request_bytes(true, 0) + saturn_answer_bytes(true, 1));
}

bool saturn_ring_is_tight(const struct saturn_ring *ring)
{
	size_t standbys = saturn_standby_count(ring);

	return saturn_spare_bytes(ring) <
	       ROOMY_BYTES + poll_bytes(standbys) + standbys * SATURN_INVARIANTS_BYTES;
}

unsigned int saturn_polled_standbys(const struct saturn_ring *ring)
{
	unsigned int standbys = saturn_standby_count(ring);

	return saturn_ring_is_tight(ring) ? saturn_min(standbys, 1) : standbys;
}

static size_t standby_bytes(const struct saturn_ring *ring)
{
	return poll_bytes(saturn_polled_standbys(ring));
}

unsigned int saturn_supervision_period(const struct saturn_ring *ring)
{
	return saturn_ring_is_tight(ring) ? SATURN_TIGHT_PERIOD_CYCLES : 1;
}

size_t saturn_newcomer_bytes(void)
{
	return SATURN_PREAMBLE_LENGTH + saturn_request_bytes(false, 1) +
	       saturn_request_bytes(false, 0);
}

size_t saturn_supervision_bytes(const struct saturn_ring *ring)
{
	return standby_bytes(ring) + saturn_newcomer_bytes() + IDENT_BYTES;
}

/* Modules with outputs come first, since they have two timeouts to meet. */
static bool is_assigned_before(const struct saturn_agent *a, const struct saturn_agent *b)
{
	if (!saturn_agent_is_module(a) || !saturn_agent_is_safe(a))
		return false;
	return !a->outputs.length != !b->outputs.length ? a->outputs.length : a < b;
}

unsigned int saturn_sid_turn(const struct saturn_ring *ring, unsigned int agent)
{
	const size_t exchange = 2 * (size_t)SATURN_SID_BYTES;
	size_t spare = saturn_spare_bytes(ring);
	size_t unwritten = 0, before = 0;
	size_t first, later;

	if (!saturn_agent_is_safe(&ring->agents[agent]))
		return 0;
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		unwritten += write_bytes(&ring->agents[i]);
		before += is_assigned_before(&ring->agents[i], &ring->agents[agent]);
	}

	/* The first cycle carries no outputs. */
	spare -= saturn_min(spare, standby_bytes(ring));
	first = saturn_max((spare + unwritten) / exchange, 1);
	later = saturn_max(spare / exchange, 1);
	return before < first ? 0 : 1 + (before - first) / later;
}

unsigned int saturn_takeover_cycles(const struct saturn_ring *ring, unsigned int rank,
				    unsigned int agent)
{
	return rank * ring->takeover_cycles + 2 + saturn_sid_turn(ring, agent);
}
