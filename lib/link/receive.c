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

/* A concentrator that is not active must answer these within the cycle. */
static bool asks_us(const struct saturn_link *link, const u8 *frame)
{
	return (frame[1] == SATURN_FRAME_SAFE_REQUEST || frame[1] == SATURN_FRAME_PLAIN_REQUEST ||
		frame[1] == SATURN_FRAME_INVARIANTS) &&
	       (frame[0] == SATURN_TID_CONCENTRATORS || frame[0] == SATURN_TID_ALL ||
		frame[0] == link->config.address);
}

static bool is_urgent(const struct saturn_link *link, const struct saturn_arrival *arrival, u64 now)
{
	if (arrival->sync)
		return true;
	/* Without SYNC, nothing else would wake the reader. */
	return !link->schedule.active && (now >= link->repeater.sync_heard_until_ns ||
					  asks_us(link, arrival->deframer->frame));
}

static __always_inline void hand_up(struct saturn_link *link, const struct saturn_arrival *arrival,
				    u64 now)
{
	const u8 *frame = arrival->deframer->frame;
	struct saturn_record record;

	if (arrival->sync && arrival->hash == link->heard.hash)
		link->heard.ports |= BIT(arrival->port);
	if (saturn_pairing_is_second_copy(link, arrival->hash, arrival->port, now) ||
	    saturn_pairing_is_flooded(link, arrival->port, arrival->sync))
		return;
	if (arrival->sync)
		saturn_heard_sync(link, arrival, now);
	record = (struct saturn_record){
		.length = arrival->deframer->length,
		.kind = SATURN_RECORD_FRAME,
		.port = arrival->port,
		.time_source = arrival->time_source,
		.index = saturn_pairing_add(link, frame, arrival->hash, arrival->port, now),
		.time_ns = arrival->start_ns,
	};
	saturn_reader_push(link, &record, frame, is_urgent(link, arrival, now));
}

/* When @bytes that have just come in, back to back, began. */
static u64 before(const struct saturn_link *link, size_t bytes, u64 now)
{
	return now - saturn_min(saturn_link_wire_ns(link, bytes), now);
}

/* @bytes_after came in behind what the deframer holds. */
static __always_inline struct saturn_arrival arrival_at(const struct saturn_link *link, u8 port,
							enum saturn_deframed result,
							size_t bytes_after, u64 now)
{
	const struct saturn_deframer *deframer = &link->ports[port].deframer;

	return (struct saturn_arrival){
		.deframer = deframer,
		.result = result,
		.hash = saturn_history_hash(deframer->raw, deframer->raw_length),
		.start_ns = before(link, deframer->raw_length + bytes_after, now),
		.end_ns = before(link, bytes_after, now),
		.time_source = SATURN_TIME_SOFTWARE,
		.port = port,
	};
}

/*
 * Returns true if the frame began a run. Only a SYNC or the time can change the age rule's verdict,
 * so on an active PC it then holds for the good frames that follow in the same bytes.
 */
static bool take(struct saturn_link *link, u8 port, enum saturn_deframed result, size_t bytes_after,
		 u64 now)
{
	const struct saturn_deframer *deframer = &link->ports[port].deframer;
	struct saturn_arrival arrival = arrival_at(link, port, result, bytes_after, now);
	bool good = result == SATURN_DEFRAMED_GOOD;

	arrival.sync_shaped = looks_like_sync(deframer, result);
	arrival.sync = good && arrival.sync_shaped &&
		       saturn_wire_safety_crc_ok(&link->wire, deframer->frame, deframer->length);
	if (arrival.sync)
		saturn_edges_date_received(link, &arrival, now);
	saturn_edges_settle(link, port, arrival.end_ns);
	if (good)
		saturn_health_saw_frame(link, port, arrival.start_ns);
	else if (result != SATURN_DEFRAMED_PREAMBLE)
		link->echo.damaged |= BIT(port);
	if (saturn_age_drop_held_up(link, &arrival, now) ||
	    (good && saturn_echo_take_probe(link, &arrival)) ||
	    (arrival.sync && saturn_schedule_take_own_sync(link, &arrival, now)))
		return false;
	if (arrival.sync && !link->schedule.active)
		saturn_age_follow_sync(link, &arrival, now);
	if (saturn_age_drop_backlog(link, &arrival, now))
		return false;
	if (!link->schedule.active && arrival.sync && arrival.hash == link->heard.hash)
		saturn_echo_count_sync(link, port);
	if (!link->schedule.active && !stops_here(link, deframer, result)) {
		if (saturn_repeater_is_circulating(link, arrival.hash, port, arrival.sync_shaped,
						   now))
			return false;
		saturn_repeater_forward(link, &arrival, now);
	}
	if (good)
		hand_up(link, &arrival, now);
	return good && link->schedule.active && now >= link->ports[port].age.backlog_until_ns &&
	       !link->echo.probe_cycles && link->ports[port].edges.wiring != SATURN_DCD_RECEIVE;
}

static void take_in_run(struct saturn_link *link, u8 port, size_t bytes_after, u64 now)
{
	struct saturn_arrival arrival = arrival_at(link, port, SATURN_DEFRAMED_GOOD, bytes_after,
						   now);

	saturn_health_saw_frame(link, port, arrival.start_ns);
	hand_up(link, &arrival, now);
}

/*
 * A frame that lost just its closing flag would be completed by the next, and pass for new, here or
 * at the next agent. So its bytes become noise, which is not repeated. The pause may be the host's
 * and not the wire's, so a frame that goes on with other bytes is left to its FCS.
 */
static void discard_after_pause(struct saturn_link *link, unsigned int port, u8 first,
				size_t length, u64 now)
{
	struct saturn_link_port *in = &link->ports[port];
	u64 pause_ns = saturn_max(link->cycle_ns / 2, SATURN_DRIVER_LAG_NS);

	if (in->deframer.held && first == SATURN_FLAG &&
	    now > in->received_ns + saturn_link_wire_ns(link, length) + pause_ns)
		in->deframer.opened = false;
	in->received_ns = now;
}

void saturn_link_receive_part(struct saturn_link *link, unsigned int port, const u8 *bytes,
			      size_t length, size_t later, u64 now)
{
	struct saturn_deframer *deframer = &link->ports[port].deframer;
	u64 *counters = link->counters.port[port];
	const u8 *end = bytes + length;
	bool in_run = false;

	counters[SATURN_RX_BYTES] += length;
	if (!length)
		return;
	discard_after_pause(link, port, bytes[0], length + later, now);
	saturn_taps_note(link, SATURN_RECORD_RECEIVED, port, bytes, length,
			 before(link, length + later, now));
	for (;;) {
		enum saturn_deframed result = saturn_deframe(deframer, &link->wire, &bytes, end);

		if (result == SATURN_DEFRAMED_GOOD && in_run &&
		    !looks_like_sync(deframer, result)) {
			counters[SATURN_RX_FRAMES]++;
			take_in_run(link, port, end - bytes + later, now);
			continue;
		}
		switch (result) {
		case SATURN_DEFRAMED_NOTHING:
			return;
		case SATURN_DEFRAMED_NOISE:
			counters[SATURN_RX_NOISE_BYTES] += deframer->raw_length;
			saturn_edges_settle(link, port, before(link, end - bytes + later + 1, now));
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
		in_run = take(link, port, result, end - bytes + later, now);
	}
}

void saturn_link_line_error(struct saturn_link *link, unsigned int port, bool overrun, u64 now)
{
	saturn_taps_note(link, overrun ? SATURN_RECORD_OVERRUN : SATURN_RECORD_LINE_ERROR, port,
			 NULL, 0, now);
	saturn_edges_settle(link, port, now);
	link->counters.port[port][overrun ? SATURN_RX_OVERRUNS : SATURN_RX_LINE_ERRORS]++;
	if (overrun)
		saturn_health_count(link, SATURN_CPT_FOR, 1);
	saturn_deframer_spoil(&link->ports[port].deframer);
}

void saturn_link_packet_error(struct saturn_link *link, unsigned int port, u64 now)
{
	saturn_taps_note(link, SATURN_RECORD_PACKET_ERROR, port, NULL, 0, now);
	link->counters.port[port][SATURN_RX_LINE_ERRORS]++;
}
