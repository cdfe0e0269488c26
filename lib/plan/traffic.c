// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "plan/traffic.h"

#include "traffic/ident.h"
#include "traffic/load.h"

/* Two values in 256 are escaped. */
#define ESCAPE_ODDS (2.0 / 256)
/* The bytes besides data that change: the FCS, and the safety CRC with CYC and SEQ. */
#define PLAIN_VARYING SATURN_CRC_SIZE
/* SEQ stays close to ~CYC, so at most one of the two is escaped. */
#define SAFE_VARYING (PLAIN_VARYING + SATURN_CRC_SIZE + 1)
#define STATUS_SIZE 1

static bool is_escaped(u8 byte)
{
	return byte == SATURN_FLAG || byte == SATURN_ESCAPE;
}

static struct saturn_load frame(size_t bytes, size_t varying)
{
	return (struct saturn_load){ bytes + varying * ESCAPE_ODDS, bytes + varying };
}

/* Of the fields that never change, only DATL and a module's SID can need an escape. */
static size_t fixed_escapes(const struct saturn_agent *agent, u8 length)
{
	size_t count = is_escaped(length);

	for (int i = 0; saturn_agent_is_safe(agent) && i < SATURN_SID_SIZE; i++)
		count += is_escaped(agent->sid >> 8 * i);
	return count;
}

static struct saturn_load request_frame(const struct saturn_agent *module, u8 length)
{
	bool safe = saturn_agent_is_safe(module);

	return frame(saturn_request_bytes(safe, length) + fixed_escapes(module, length),
		     (safe ? SAFE_VARYING : PLAIN_VARYING) + length);
}

static struct saturn_load write_frame(const struct saturn_agent *module)
{
	if (!module->outputs.length)
		return (struct saturn_load){ 0 };
	return request_frame(module, module->outputs.length);
}

struct saturn_load saturn_answer_load(const struct saturn_agent *module)
{
	bool safe = saturn_agent_is_safe(module);
	u8 length = saturn_answer_zone(module).length;

	return frame(saturn_answer_bytes(safe, length) + fixed_escapes(module, length),
		     (safe ? SAFE_VARYING : PLAIN_VARYING) + length + STATUS_SIZE);
}

static struct saturn_load sync_frame(void)
{
	return frame(SATURN_SYNC_BYTES, SAFE_VARYING);
}

static struct saturn_load poll_frame(void)
{
	return frame(saturn_request_bytes(true, 0), SAFE_VARYING);
}

static struct saturn_load poll_answer_frame(void)
{
	return frame(saturn_answer_bytes(true, 1), SAFE_VARYING + 2 * STATUS_SIZE);
}

static struct saturn_load ident_request_frame(void)
{
	return frame(saturn_request_bytes(false, 0), PLAIN_VARYING);
}

static struct saturn_load ident_frame(void)
{
	return frame(IDENT_BYTES - saturn_request_bytes(false, 0), PLAIN_VARYING + IDENT_SIZE);
}

/* @part is sent in this @share of the cycles. */
static void add(struct saturn_load *sum, struct saturn_load part, double share)
{
	sum->mean += part.mean * share;
	sum->worst += share > 0 ? part.worst : 0;
}

/* Who has their frames on a cable. */
struct senders {
	unsigned int modules;
	unsigned int standbys;
};

static struct saturn_load supervision(const struct saturn_ring *ring, struct senders senders,
				      unsigned int idents_stopped)
{
	double due = 1.0 / saturn_supervision_period(ring);
	unsigned int standbys = saturn_standby_count(ring);
	unsigned int polled = saturn_polled_standbys(ring);
	struct saturn_load sum = { 0 };

	for (unsigned int i = 0; i < polled; i++) {
		add(&sum, poll_frame(), 1);
		sum.mean += poll_answer_frame().mean * senders.standbys / standbys;
		sum.worst += i < senders.standbys ? poll_answer_frame().worst : 0;
	}
	add(&sum, frame(saturn_newcomer_bytes(), 2 * PLAIN_VARYING), due);
	/* The TIDs are asked in turn, used or not. */
	add(&sum, ident_request_frame(), due * (1 - (double)idents_stopped / SATURN_MAX_NODES));
	add(&sum, ident_frame(), due * senders.modules / SATURN_MAX_NODES);
	return sum;
}

struct saturn_load saturn_cable_load(const struct saturn_ring *ring, unsigned int active,
				     unsigned int cable, enum saturn_way way)
{
	unsigned int count = ring->agent_count;
	unsigned int cable_place = (cable + count - active) % count;
	struct saturn_load sum = sync_frame();
	struct senders senders = { 0 };

	for (unsigned int place = 1; place < count; place++) {
		const struct saturn_agent *agent = &ring->agents[(active + place) % count];
		bool upstream = (place <= cable_place) == (way == SATURN_FORWARD);

		if (!saturn_agent_is_module(agent)) {
			senders.standbys += upstream;
			continue;
		}
		senders.modules += upstream;
		add(&sum, upstream ? saturn_answer_load(agent) : write_frame(agent), 1);
	}
	add(&sum, supervision(ring, senders, senders.modules), 1);
	return sum;
}

struct saturn_load saturn_total_load(const struct saturn_ring *ring)
{
	struct senders senders = { .standbys = saturn_standby_count(ring) };
	struct saturn_load sum = sync_frame();

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		if (!saturn_agent_is_module(&ring->agents[i]))
			continue;
		senders.modules++;
		add(&sum, write_frame(&ring->agents[i]), 1);
		add(&sum, saturn_answer_load(&ring->agents[i]), 1);
	}
	add(&sum, supervision(ring, senders, 0), 1);
	return sum;
}

size_t saturn_longest_frame_bytes(const struct saturn_ring *ring)
{
	size_t longest = ident_frame().worst;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		if (saturn_agent_is_module(agent))
			longest = saturn_max(longest, saturn_max(write_frame(agent).worst,
								 saturn_answer_load(agent).worst));
	}
	return longest;
}

static size_t longest_request_bytes(const struct saturn_agent *module)
{
	/* Of the other requests, a SID assignment is the longest. */
	size_t longest = frame(SATURN_SID_BYTES, SAFE_VARYING).worst;

	for (unsigned int i = 0; i < module->setup_count; i++)
		longest = saturn_max(longest,
				     request_frame(module, module->setups[i].zone.length).worst);
	return saturn_max(longest, write_frame(module).worst);
}

size_t saturn_longest_sent_bytes(const struct saturn_ring *ring)
{
	size_t longest = saturn_standby_count(ring) ? saturn_longest_frame_bytes(ring) : 0;

	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (saturn_agent_is_module(&ring->agents[i]))
			longest = saturn_max(longest, longest_request_bytes(&ring->agents[i]));
	return longest;
}

size_t saturn_worst_sync_bytes(void)
{
	return sync_frame().worst;
}
