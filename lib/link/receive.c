// SPDX-License-Identifier: GPL-2.0 OR MIT
/* From received bytes to repeated frames and records. */
#include "link/internal.h"

/* By its shape alone: a repeater with the wrong CRC settings must still see that SYNC runs. */
static bool looks_like_sync(const struct saturn_deframer *deframer, enum saturn_deframed result)
{
	return (result == SATURN_DEFRAMED_GOOD || result == SATURN_DEFRAMED_BAD_FCS) &&
	       deframer->length == SATURN_SYNC_LENGTH && deframer->frame[0] == SATURN_TID_ALL &&
	       deframer->frame[1] == SATURN_FRAME_SYNC;
}

static bool stops_here(const struct saturn_link *link, const struct saturn_deframer *deframer,
		       enum saturn_deframed result)
{
	return result != SATURN_DEFRAMED_PREAMBLE && link->config.address &&
	       deframer->raw[1] == link->config.address;
}

static void hand_up(struct saturn_link *link, u8 port, u64 hash, bool sync, u64 start_ns, u64 now)
{
	const struct saturn_deframer *deframer = &link->ports[port].deframer;
	const u8 *frame = deframer->frame;
	bool active = link->schedule.active;
	struct saturn_record record = {
		.length = deframer->length,
		.kind = SATURN_RECORD_FRAME,
		.port = port,
		.time_source = SATURN_TIME_SOFTWARE,
		.time_ns = start_ns,
	};

	sync = sync && saturn_wire_safety_crc_ok(&link->wire, frame, deframer->length);
	if (sync && active && saturn_schedule_take_own_sync(link, frame, port, start_ns))
		return;
	if (saturn_pairing_is_second_copy(link, hash, port, now))
		return;
	if (sync) {
		link->counters.bus[SATURN_SYNCS_RECEIVED]++;
		if (!active)
			saturn_pairing_begin_cycle(link, now);
	}
	record.index = saturn_pairing_add(link, frame, hash, port, now);
	/* Without SYNC, nothing else would wake the reader. */
	saturn_reader_push(link, &record, frame,
			   sync || (!active && now >= link->repeater.sync_heard_until_ns));
}

/* @bytes_after came in behind what the deframer holds. */
static void take(struct saturn_link *link, u8 port, enum saturn_deframed result, size_t bytes_after,
		 u64 now)
{
	const struct saturn_deframer *deframer = &link->ports[port].deframer;
	u64 hash = saturn_history_hash(deframer->raw, deframer->raw_length);
	u64 age_ns = saturn_link_wire_ns(link, deframer->raw_length + bytes_after);
	bool sync = looks_like_sync(deframer, result);

	if (!link->schedule.active && !stops_here(link, deframer, result)) {
		if (saturn_repeater_is_circulating(link, hash, port, sync, now))
			return;
		saturn_repeater_forward(link, port, now);
	}
	if (result == SATURN_DEFRAMED_GOOD)
		hand_up(link, port, hash, sync, now - saturn_min(age_ns, now), now);
}

void saturn_link_receive(struct saturn_link *link, unsigned int port, const u8 *bytes,
			 size_t length, u64 now)
{
	struct saturn_deframer *deframer = &link->ports[port].deframer;
	u64 *counters = link->counters.port[port];
	const u8 *end = bytes + length;

	counters[SATURN_RX_BYTES] += length;
	for (;;) {
		enum saturn_deframed result = saturn_deframe(deframer, &link->wire, &bytes, end);

		switch (result) {
		case SATURN_DEFRAMED_NOTHING:
			return;
		case SATURN_DEFRAMED_NOISE:
			counters[SATURN_RX_NOISE_BYTES] += deframer->raw_length;
			continue;
		case SATURN_DEFRAMED_GOOD:
			counters[SATURN_RX_FRAMES]++;
			break;
		case SATURN_DEFRAMED_BAD_FCS:
			counters[SATURN_RX_FCS_ERRORS]++;
			break;
		case SATURN_DEFRAMED_MALFORMED:
			counters[SATURN_RX_FRAMING_ERRORS]++;
			break;
		case SATURN_DEFRAMED_PREAMBLE:
			break;
		}
		take(link, port, result, end - bytes, now);
	}
}

void saturn_link_line_error(struct saturn_link *link, unsigned int port, bool overrun)
{
	link->counters.port[port][overrun ? SATURN_RX_OVERRUNS : SATURN_RX_LINE_ERRORS]++;
	saturn_deframer_spoil(&link->ports[port].deframer);
}
