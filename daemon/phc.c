// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A clock does not say whether an edge rose or fell, and may miss the end of a short pulse. So a
 * SYNC's edge is known by the idle line before it. In doubt, a SYNC keeps the link's own time.
 */
#include "phc.h"

#include <limits.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/value.h"
#include "host/clock.h"
#include "ptp_clock.h"
#include "wire/message.h"

/* More than one read can give, so that the edge before the oldest of them is known. */
#define REMEMBERED_EDGES 256
#define SYNC_WIRE_BYTES 12
/* The part of a cycle that is quiet before SYNC. */
#define GUARD_DIVISOR 20
/* By how much the errors of two good times for one event may part them. */
#define TOLERANCE_NS 2000
/* For how long the phase of a SYNC that had an edge is trusted. */
#define PHASE_CYCLES 16
/* After so many cycles without any edge, the card is taken to have been reset. */
#define SILENT_CYCLES 2
#define NO_PIN UINT_MAX

/* Bus activity on each port, by its number, and then the driver enable of either. */
enum {
	TRANSMIT = SATURN_PORTS,
	SIGNALS
};

struct signal {
	unsigned int pin;
	u64 known_since_ns; /* no later edge is missing */
	u64 count;
	u64 edges_ns[REMEMBERED_EDGES];
};

struct phc {
	struct ptp_clock clock;
	u64 cycle_ns;
	u32 baud;
	struct saturn_wire wire;
	struct signal signals[SIGNALS];
	/* What each channel latches. Two are enough, as a bus never both sends SYNC and follows it. */
	struct signal *latched[SATURN_PORTS];
	bool sending;
	unsigned int silent_cycles;

	u64 traffic_until_ns; /* the end of the last frame */
	u64 written_ns; /* the link's time for our last SYNC */
	u64 heard_edge_ns; /* from a HEARD record to its SYNC's own record */
	struct saturn_phase phase;
	_Atomic u64 counters[PHC_COUNTERS];
};

const char *const phc_counter_names[PHC_COUNTERS] = {
	[PHC_SYNCS_RECEIVED] = "syncs_received", [PHC_SYNCS_SENT] = "syncs_sent",
	[PHC_MISSING_EDGES] = "missing_edges",	 [PHC_SYNCS_OUT_OF_WINDOW] = "syncs_out_of_window",
	[PHC_JITTER_MAX_NS] = "jitter_max_ns",
};

static char *const signal_names[] = { "receive1", "receive2", "transmit", NULL };

static u64 wire_ns(const struct phc *phc, size_t bytes)
{
	return bytes * SATURN_BITS_PER_BYTE * NSEC_PER_SEC / phc->baud;
}

static void stop_listening(struct phc *phc)
{
	for (unsigned int channel = 0; channel < ARRAY_SIZE(phc->latched); channel++) {
		if (phc->latched[channel])
			ptp_clock_ignore(&phc->clock, channel);
		phc->latched[channel] = NULL;
	}
}

/* To the driver enable alone while @sending, or the answers' edges would crowd ours out. */
static int listen_to(struct phc *phc, bool sending)
{
	unsigned int channel = 0;

	stop_listening(phc);
	phc->sending = sending;
	phc->silent_cycles = 0;
	for (unsigned int i = 0; i < SIGNALS; i++) {
		struct signal *signal = &phc->signals[i];
		int result;

		if (signal->pin == NO_PIN || sending != (i == TRANSMIT))
			continue;
		result = ptp_clock_listen(&phc->clock, channel, signal->pin);
		if (result < 0)
			return result;
		signal->known_since_ns = saturn_now();
		phc->latched[channel++] = signal;
	}
	return 0;
}

/* A card forgets its pins whenever it is reset, and tells nobody. Its driver may also be reloaded. */
static void listen_again(struct phc *phc)
{
	if (listen_to(phc, phc->sending) < 0 && ptp_clock_reopen_if_gone(&phc->clock))
		listen_to(phc, phc->sending);
}

static void collect_edges(struct phc *phc)
{
	struct ptp_edges edges;

	ptp_clock_read(&phc->clock, &edges);
	phc->silent_cycles = edges.count ? 0 : phc->silent_cycles + 1;
	for (struct signal *signal = phc->signals; signal < phc->signals + SIGNALS; signal++)
		signal->known_since_ns = saturn_max(signal->known_since_ns, edges.lost_until_ns);
	for (const struct ptp_edge *edge = edges.at; edge < edges.at + edges.count; edge++) {
		struct signal *signal = edge->channel < ARRAY_SIZE(phc->latched) ?
						phc->latched[edge->channel] :
						NULL;
		u64 *slot;

		if (!signal)
			continue;
		slot = &signal->edges_ns[signal->count++ % REMEMBERED_EDGES];
		signal->known_since_ns = saturn_max(signal->known_since_ns, *slot);
		*slot = edge->time_ns;
	}
}

static u64 edge_at(const struct signal *signal, u64 number)
{
	return number < signal->count ? signal->edges_ns[number % REMEMBERED_EDGES] : SATURN_NEVER;
}

/* The number of the first edge at or after @time_ns. */
static u64 first_from(const struct signal *signal, u64 time_ns)
{
	u64 number = signal->count;

	while (number && signal->count - number < REMEMBERED_EDGES &&
	       edge_at(signal, number - 1) >= time_ns)
		number--;
	return number;
}

static bool is_glitch(const struct phc *phc, const struct signal *signal, u64 number)
{
	return edge_at(signal, number + 1) - edge_at(signal, number) <
	       wire_ns(phc, SYNC_WIRE_BYTES) / 2;
}

/* Whether this edge ends a pause of @pause_ns, and begins something long enough for a SYNC. */
static bool ends_pause(const struct phc *phc, const struct signal *signal, u64 number, u64 pause_ns)
{
	u64 previous_ns = saturn_max(signal->known_since_ns,
				     number ? edge_at(signal, number - 1) : 0);

	return edge_at(signal, number) >= previous_ns + pause_ns && !is_glitch(phc, signal, number);
}

/*
 * A SYNC's edge lies in the gap from the last frame to the link's time for it, which is never early.
 * If the link was late, so do those of the frames behind it. An edge at the due time is taken.
 * Otherwise it must be the first after the second copies, which leave no record, be in the gap's
 * later half, and have no rival. Returns 0 in doubt.
 */
static u64 received_edge(const struct phc *phc, const struct signal *signal, u64 latest_ns)
{
	u64 gap_ns = saturn_min(latest_ns - saturn_min(phc->traffic_until_ns, latest_ns),
				phc->cycle_ns * 7 / 8);
	u64 guard_ns = phc->cycle_ns / GUARD_DIVISOR, least_ns = 4 * wire_ns(phc, SYNC_WIRE_BYTES);
	u64 pause_ns = saturn_max(saturn_min(gap_ns / 4, guard_ns / 2), least_ns);
	u64 copies_until_ns = latest_ns - gap_ns + saturn_min(gap_ns / 8, guard_ns);
	bool in_doubt = false;
	u64 found_ns = 0;

	if (gap_ns < least_ns)
		return 0;
	for (u64 i = first_from(signal, latest_ns - gap_ns);
	     edge_at(signal, i) <= latest_ns + TOLERANCE_NS; i++) {
		u64 edge_ns = edge_at(signal, i);

		if (!ends_pause(phc, signal, i, pause_ns))
			continue;
		if (saturn_phase_distance(&phc->phase, phc->cycle_ns, edge_ns) <= guard_ns)
			return edge_ns;
		if (found_ns)
			in_doubt |= ends_pause(phc, signal, i, gap_ns / 4);
		else if (edge_ns >= copies_until_ns)
			found_ns = edge_ns;
	}
	if (in_doubt || found_ns < latest_ns - gap_ns / 2 ||
	    !ends_pause(phc, signal, first_from(signal, found_ns), gap_ns / 4))
		return 0;
	return found_ns;
}

/*
 * The first edge after our SYNC was written, or 0. If the line was still busy, that edge is a fall,
 * and then no other follows before the cycle ends.
 */
static u64 sent_edge(const struct phc *phc, u64 cycle_end_ns)
{
	const struct signal *signal = &phc->signals[TRANSMIT];
	u64 first = first_from(signal, phc->written_ns - TOLERANCE_NS);

	if (signal->known_since_ns > phc->written_ns || is_glitch(phc, signal, first) ||
	    edge_at(signal, first + 1) >= cycle_end_ns - TOLERANCE_NS)
		return 0;
	return edge_at(signal, first);
}

static bool counted(struct phc *phc, u64 edge_ns, enum phc_counter found)
{
	phc->counters[edge_ns ? found : PHC_MISSING_EDGES]++;
	return edge_ns;
}

static void correct_sent(struct phc *phc, struct saturn_sync_report *report, u64 cycle_end_ns)
{
	u64 edge_ns;

	/* The first SYNC left before the clock was told to listen. */
	if (!report->sent_ns || phc->signals[TRANSMIT].pin == NO_PIN || !phc->written_ns)
		return;
	edge_ns = sent_edge(phc, cycle_end_ns);
	if (counted(phc, edge_ns, PHC_SYNCS_SENT)) {
		report->sent_ns = edge_ns;
		report->sent_source = SATURN_TIME_PHC;
	}
}

static void correct_heard(struct phc *phc, struct saturn_record *record,
			  struct saturn_sync_report *report)
{
	u64 edge_ns;

	if (record->port >= SATURN_PORTS || phc->signals[record->port].pin == NO_PIN)
		return;
	edge_ns = received_edge(phc, &phc->signals[record->port], record->time_ns);
	if (counted(phc, edge_ns, PHC_SYNCS_RECEIVED)) {
		record->time_ns = report->deadline_ns = phc->heard_edge_ns = edge_ns;
		record->time_source = SATURN_TIME_PHC;
	}
}

static void begin_cycle(struct phc *phc, struct saturn_record *record)
{
	struct saturn_sync_report *report = (struct saturn_sync_report *)(record + 1);
	bool ours = record->kind == SATURN_RECORD_SYNC;

	collect_edges(phc);
	correct_sent(phc, report, record->time_ns);
	phc->written_ns = 0;
	if (record->time_ns > phc->phase.time_ns + PHASE_CYCLES * phc->cycle_ns)
		phc->phase.time_ns = 0;
	if (ours != phc->sending)
		listen_to(phc, ours); /* if it fails, the edges are counted as missing */
	else if (ours)
		phc->written_ns = record->time_ns;
	else
		correct_heard(phc, record, report);
	if (phc->silent_cycles >= SILENT_CYCLES)
		listen_again(phc);
}

static void judge(struct phc *phc, const struct saturn_message *sync, u64 time_ns)
{
	const struct saturn_phase next = { time_ns, sync->source, sync->cyc };
	u64 error_ns;

	if (!saturn_phase_judge(&phc->phase, &next, phc->cycle_ns, &error_ns))
		phc->counters[PHC_SYNCS_OUT_OF_WINDOW]++;
	if (error_ns != SATURN_NEVER && error_ns > phc->counters[PHC_JITTER_MAX_NS])
		phc->counters[PHC_JITTER_MAX_NS] = error_ns;
}

static void take_frame(struct phc *phc, struct saturn_record *record, u64 edge_ns)
{
	/* As if every byte were stuffed. */
	u64 end_ns = record->time_ns + wire_ns(phc, 2 * (record->length + SATURN_CRC_SIZE + 1));
	struct saturn_message sync;

	phc->traffic_until_ns = saturn_max(phc->traffic_until_ns, end_ns);
	if (!edge_ns || record->flags & SATURN_RECORD_AFTER_LOSS ||
	    saturn_message_decode(&phc->wire, (const u8 *)(record + 1), record->length, &sync) !=
		    SATURN_DECODED_OK)
		return;
	record->time_ns = edge_ns;
	record->time_source = SATURN_TIME_PHC;
	judge(phc, &sync, edge_ns);
}

void phc_correct(struct phc *phc, void *records, size_t length)
{
	for (u8 *next = records; next < (u8 *)records + length;) {
		struct saturn_record *record = (struct saturn_record *)next;
		u64 edge_ns = phc->heard_edge_ns;

		phc->heard_edge_ns = 0;
		if (record->flags & SATURN_RECORD_AFTER_LOSS) {
			phc->traffic_until_ns = record->time_ns;
			phc->written_ns = 0;
		}
		if (record->kind == SATURN_RECORD_FRAME)
			take_frame(phc, record, edge_ns);
		else if ((record->kind == SATURN_RECORD_SYNC ||
			  record->kind == SATURN_RECORD_HEARD) &&
			 record->length >= sizeof(struct saturn_sync_report))
			begin_cycle(phc, record);
		next += SATURN_RECORD_SIZE(record->length);
	}
}

void phc_counters(const struct phc *phc, u64 counters[PHC_COUNTERS])
{
	for (unsigned int i = 0; i < PHC_COUNTERS; i++)
		counters[i] = phc->counters[i];
}

/* @list is like "receive1=0,transmit=2". */
static bool parse_pins(struct phc *phc, char *list)
{
	for (unsigned int i = 0; i < SIGNALS; i++)
		phc->signals[i].pin = NO_PIN;
	if (!list || !*list)
		return false;
	while (*list) {
		char *value;
		int signal = getsubopt(&list, signal_names, &value);
		u64 pin;

		if (signal < 0 || !value || !saturn_parse_number(value, &pin) || pin >= NO_PIN ||
		    phc->signals[signal].pin != NO_PIN)
			return false;
		for (unsigned int i = 0; i < SIGNALS; i++)
			if (phc->signals[i].pin == pin)
				return false;
		phc->signals[signal].pin = pin;
	}
	return true;
}

static bool try_pins(struct phc *phc, const char *path, char *cause, size_t cause_size)
{
	int result;

	for (unsigned int i = 0; i < SIGNALS; i++) {
		unsigned int pin = phc->signals[i].pin;

		if (pin != NO_PIN && pin >= phc->clock.pins) {
			snprintf(cause, cause_size, "%s has no pin %u: it has %u, counted from 0",
				 path, pin, phc->clock.pins);
			return false;
		}
	}
	result = listen_to(phc, true);
	if (result == 0)
		result = listen_to(phc, false);
	if (result < 0)
		snprintf(
			cause, cause_size,
			"%s, with %u timestamp channels, cannot latch both edges of these pins: %s",
			path, phc->clock.channels, strerror(-result));
	return result == 0;
}

struct phc *phc_open(const char *wiring, const struct saturn_link_config *config, char *cause,
		     size_t cause_size)
{
	struct phc *phc = calloc(1, sizeof(*phc));
	char text[PATH_MAX], *pins = text;
	const char *path;

	snprintf(text, sizeof(text), "%s", wiring);
	path = strsep(&pins, ",");
	if (!phc) {
		snprintf(cause, cause_size, "out of memory");
	} else if (!parse_pins(phc, pins)) {
		snprintf(
			cause, cause_size,
			"--phc takes a clock and a different pin for each signal that is wired, like /dev/ptp0,receive1=0,receive2=1,transmit=2; not '%s'",
			wiring);
	} else if (ptp_clock_open(&phc->clock, path, cause, cause_size)) {
		phc->cycle_ns = config->cycle_ms * NSEC_PER_MSEC;
		phc->baud = config->baud;
		saturn_wire_init(&phc->wire, &config->wire);
		if (try_pins(phc, path, cause, cause_size))
			return phc;
		phc_close(phc);
		return NULL;
	}
	free(phc);
	return NULL;
}

void phc_close(struct phc *phc)
{
	if (!phc)
		return;
	stop_listening(phc);
	ptp_clock_close(&phc->clock);
	free(phc);
}
