// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/probe.h"

#include <stdlib.h>

#define SYNC_LENGTH 10 /* with both CRCs */
#define SYNC_SOURCE_AT 2
#define SYNC_CYC_AT 5
#define SYNCS_KEPT 2048
#define LEAST_INTERVALS 4
/* Timing SYNCs this far apart averages out a USB adapter's 16 ms, even on a 1 ms cycle. */
#define LONGEST_BASELINE 128
#define LONGEST_STEP_CYCLES 16
#define CYCLE_TOLERANCE_NS (300 * NSEC_PER_USEC)
/* How far SEC may rise from one assignment to the next that is seen. */
#define SEC_STEP_MAX 255

struct sync_log {
	u64 count;
	u64 times_ns[SYNCS_KEPT];
	u8 frames[SYNCS_KEPT][SYNC_LENGTH];
};

struct probe {
	u64 frames, disturbances;
	u64 preambles[U8_MAX + 1];
	struct verdict verdict;
	struct sync_log syncs[PACKET_LINES];
	struct samples with_fcs;
	struct samples safe; /* without the FCS, once that is known to hold */
};

struct probe *probe_new(void)
{
	return calloc(1, sizeof(struct probe));
}

void probe_free(struct probe *probe)
{
	free(probe);
}

/* Flags around a run of one byte: a preamble other than that which the listener expected. */
static bool is_preamble(const struct packet *packet)
{
	return packet->length >= SATURN_PREAMBLE_LENGTH + 2 &&
	       memcmp(packet->payload + 1, packet->payload + 2, packet->length - 3) == 0;
}

static void see_frame(struct probe *probe, const struct packet *packet)
{
	struct sync_log *log = &probe->syncs[packet_line(packet)];
	const struct verdict *verdict = &probe->verdict;
	size_t length;

	verdict_reach(&probe->verdict, packet);
	if (verdict->damage == DAMAGE_FRAMING) {
		probe->disturbances++;
		return;
	}
	probe->frames++;
	length = verdict->length + SATURN_CRC_SIZE;
	samples_add(&probe->with_fcs, verdict->bytes, length, 1);
	if (length != SYNC_LENGTH || verdict->bytes[1] != SATURN_FRAME_SYNC)
		return;
	if (log->count < SYNCS_KEPT) {
		log->times_ns[log->count] = packet->time_ns;
		memcpy(log->frames[log->count], verdict->bytes, SYNC_LENGTH);
	}
	log->count++;
}

void probe_see(struct probe *probe, const struct packet *packet)
{
	if ((packet->kind == PACKET_PREAMBLE && packet->length > 1) ||
	    (packet->kind == PACKET_FRAME && is_preamble(packet)))
		probe->preambles[packet->payload[1]]++;
	else if (packet->kind == PACKET_FRAME)
		see_frame(probe, packet);
	else if (packet->port)
		probe->disturbances++;
}

/* @wire is NULL while the FCS is unknown, and every frame must then be taken at its word. */
static bool is_sound(const struct saturn_wire *wire, const u8 *bytes, size_t length)
{
	u8 fcs[SATURN_CRC_SIZE];

	if (!wire)
		return true;
	length -= SATURN_CRC_SIZE;
	saturn_wire_fcs(wire, bytes, length, fcs);
	return memcmp(fcs, bytes + length, sizeof(fcs)) == 0;
}

static void gather_safe_frames(struct probe *probe, const struct saturn_wire *wire)
{
	for (size_t length = SATURN_CRC_SIZE; length < SAMPLE_LENGTHS; length++) {
		const struct sample_row *row = &probe->with_fcs.rows[length];
		struct sample_row *safe = &probe->safe.rows[length - SATURN_CRC_SIZE];

		safe->offered = 0;
		safe->counted = 0;
		safe->count = 0;
		for (unsigned int i = 0; i < row->count; i++)
			if (saturn_frame_type_is_safe(row->bytes[i][1]) &&
			    is_sound(wire, row->bytes[i], length))
				samples_add(&probe->safe, row->bytes[i], length - SATURN_CRC_SIZE,
					    row->repeats[i]);
	}
}

static u32 reverse_bytes(u32 value, size_t size)
{
	return __builtin_bswap32(value) >> 8 * (sizeof(value) - size);
}

/* 1 for a SID that is known as it stands, -1 for one that is known only backwards, or else 0. */
static int sid_vote(const struct roster *known, u32 sid)
{
	bool forwards = false, backwards = false;

	for (unsigned int i = 0; i < known->count; i++) {
		forwards |= known->entries[i].sid == sid;
		backwards |= known->entries[i].sid == reverse_bytes(sid, SATURN_SID_SIZE);
	}
	return forwards - backwards;
}

static int sec_vote(u32 earlier, u32 later)
{
	u32 step = later - earlier;
	u32 reversed = reverse_bytes(later, SATURN_SEC_SIZE) -
		       reverse_bytes(earlier, SATURN_SEC_SIZE);

	return (step <= SEC_STEP_MAX) - (reversed <= SEC_STEP_MAX);
}

/* The concentrators' SIDs read the same both ways, so it takes a module's, or a rising SEC. */
static enum order_evidence weigh_order(const struct probe *probe, const struct saturn_wire *wire,
				       const struct roster *known)
{
	int votes = 0;

	for (size_t length = 0; length < SAMPLE_LENGTHS; length++) {
		const struct sample_row *row = &probe->safe.rows[length];
		struct saturn_message message, assignment = { 0 };

		for (unsigned int i = 0; i < row->count; i++) {
			if (saturn_message_decode(wire, row->bytes[i], length, &message) !=
			    SATURN_DECODED_OK)
				continue;
			votes += sid_vote(known, message.source) +
				 sid_vote(known, message.destination);
			if (message.type != SATURN_FRAME_SID_ASSIGN &&
			    message.type != SATURN_FRAME_SID_ASSIGN_SIL4)
				continue;
			if (assignment.source == message.source)
				votes += sec_vote(assignment.sec, message.sec);
			assignment = message;
		}
	}
	return !votes ? ORDER_UNSEEN : votes > 0 ? ORDER_AGREES : ORDER_DIFFERS;
}

struct beat {
	unsigned int run; /* changes where the count of cycles cannot be followed */
	u64 cycle;
	u64 time_ns;
};

static size_t follow_cycles(const struct sync_log *log, const struct saturn_wire *wire,
			    struct beat *beats)
{
	struct beat beat = { 0 };
	const u8 *last = NULL;
	size_t count = 0;

	for (size_t i = 0; i < saturn_min(log->count, SYNCS_KEPT); i++) {
		const u8 *frame = log->frames[i];
		u8 step = last ? frame[SYNC_CYC_AT] - last[SYNC_CYC_AT] : 1;

		if (!step || !is_sound(wire, frame, SYNC_LENGTH))
			continue;
		beat.run +=
			!last || step > LONGEST_STEP_CYCLES || log->times_ns[i] < beat.time_ns ||
			memcmp(frame + SYNC_SOURCE_AT, last + SYNC_SOURCE_AT, SATURN_SID_SIZE) != 0;
		beat.cycle += step;
		beat.time_ns = log->times_ns[i];
		beats[count++] = beat;
		last = frame;
	}
	return count;
}

static int compare_u64(const void *a, const void *b)
{
	return (*(const u64 *)a > *(const u64 *)b) - (*(const u64 *)a < *(const u64 *)b);
}

static struct probe_cycle measure_cycle(const struct probe *probe, const struct saturn_wire *wire)
{
	const struct sync_log *log = probe->syncs;
	struct probe_cycle cycle = { 0 };
	struct beat beats[SYNCS_KEPT];
	u64 periods[SYNCS_KEPT], ms;
	size_t beat_count, baseline, count = 0;

	for (unsigned int line = 1; line < PACKET_LINES; line++)
		if (probe->syncs[line].count > log->count)
			log = &probe->syncs[line];
	cycle.syncs = log->count;
	beat_count = follow_cycles(log, wire, beats);
	baseline = saturn_min(1 + beat_count / 4, LONGEST_BASELINE);
	for (size_t i = baseline; i < beat_count; i++) {
		const struct beat *from = &beats[i - baseline], *to = &beats[i];

		if (from->run == to->run)
			periods[count++] = (to->time_ns - from->time_ns) /
					   (to->cycle - from->cycle);
	}
	if (count < LEAST_INTERVALS)
		return cycle;

	qsort(periods, count, sizeof(*periods), compare_u64);
	cycle.measured_ns = periods[count / 2];
	ms = (cycle.measured_ns + NSEC_PER_MSEC / 2) / NSEC_PER_MSEC;
	if (ms <= SATURN_CYCLE_MAX_MS &&
	    saturn_abs_diff(periods[count / 4], ms * NSEC_PER_MSEC) <= CYCLE_TOLERANCE_NS &&
	    saturn_abs_diff(periods[count * 3 / 4], ms * NSEC_PER_MSEC) <= CYCLE_TOLERANCE_NS)
		cycle.ms = ms;
	return cycle;
}

/* Idle flags look like a preamble of 7E, so any other byte that was seen twice comes first. */
static void choose_preamble(const struct probe *probe, struct probe_result *result)
{
	u64 most = probe->preambles[SATURN_FLAG] ? 1 : 0;

	for (unsigned int byte = 0; byte <= U8_MAX; byte++) {
		if (byte != SATURN_FLAG && byte != SATURN_ESCAPE && probe->preambles[byte] > most) {
			most = probe->preambles[byte];
			result->wire.preamble = byte;
		}
	}
	result->preamble_seen = most;
}

bool probe_conclude(struct probe *probe, const struct roster *known, struct probe_result *result)
{
	const struct saturn_wire *checking = NULL;
	struct saturn_wire wire;

	*result = (struct probe_result){
		.frames = probe->frames,
		.disturbances = probe->disturbances,
		.wire = saturn_wire_defaults,
	};
	choose_preamble(probe, result);

	if (!crc_fit(&probe->with_fcs, CRC_FCS, &result->fcs))
		return false;
	if (crc_fit_has_best(&result->fcs)) {
		crc_variant_apply(&result->fcs.best, CRC_FCS, &result->wire);
		saturn_wire_init(&wire, &result->wire);
		checking = &wire;
	}
	result->cycle = measure_cycle(probe, checking);

	gather_safe_frames(probe, checking);
	if (!crc_fit(&probe->safe, CRC_SAFETY, &result->safety))
		return false;
	if (crc_fit_has_best(&result->safety)) {
		crc_variant_apply(&result->safety.best, CRC_SAFETY, &result->wire);
		saturn_wire_init(&wire, &result->wire);
		result->order = weigh_order(probe, &wire, known);
	}
	return true;
}

bool probe_is_settled(const struct probe_result *result)
{
	return result->fcs.finding == CRC_SETTLED && result->safety.finding == CRC_SETTLED &&
	       result->order != ORDER_DIFFERS && result->cycle.ms;
}
