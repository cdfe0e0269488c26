// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "concentrator/survey.h"

#include <stdlib.h>

#include "concentrator/internal.h"

/* Four of the longest cycles. */
#define LISTEN_NS NSEC_PER_SEC
/* Fewer than one SYNC has. Opening a port or plugging a cable in can make a few. */
#define STRAY_BYTES 8
/* Longer than a USB adapter sits on bytes, and long enough for a round of the scan. */
#define LEAST_CYCLE_MS 20
#define CYCLE_BYTES 600
/* For an answer, on a laptop that is busy with other things. */
#define PROPAGATION_CYCLES 5
/* A port on which so many SYNCs in a row did not come back leads to a break. */
#define OPEN_AFTER_SYNCS 5

struct saturn_survey {
	struct saturn_findings findings;
	struct saturn_ring ring;
	struct saturn_concentrator *concentrator;
	bool sync_sent;
	unsigned int lost_syncs[SATURN_PORTS]; /* in a row */
	struct saturn_link link;
	u64 records[SATURN_RECORD_QUEUE_SIZE / sizeof(u64)];
};

static int submit(void *context, const void *command, size_t length)
{
	struct saturn_survey *survey = context;

	return saturn_link_submit(&survey->link, command, length, survey->concentrator->clock.now);
}

static void ignore_event(void *context, const struct saturn_event *event)
{
	(void)context, (void)event;
}

/* The last rank's SID is the least likely to be one that the modules have been told to obey. */
static void describe_ring(struct saturn_ring *ring, u32 baud,
			  const struct saturn_wire_settings *wire)
{
	u64 cycle_ms = (u64)CYCLE_BYTES * SATURN_BITS_PER_BYTE * 1000 / baud;

	ring->baud = baud;
	ring->cycle_ms = saturn_min(saturn_max(cycle_ms, LEAST_CYCLE_MS), SATURN_CYCLE_MAX_MS);
	ring->propagation_ns = PROPAGATION_CYCLES * saturn_ring_cycle_ns(ring);
	ring->takeover_cycles = 1;
	ring->seal = SATURN_SEALED;
	ring->agent_count = 1;
	ring->agents[0].rank = SATURN_MAX_RANK;
	ring->agents[0].sid = saturn_rank_sid(SATURN_MAX_RANK);
	saturn_wire_init(&ring->wire, wire);
}

static void stop_repeating(struct saturn_survey *survey)
{
	struct {
		struct saturn_command header;
		struct saturn_copy copy;
	} command = { .header = { .op = SATURN_OP_COPY } };

	submit(survey, &command, sizeof(command));
}

struct saturn_survey *saturn_survey_new(u32 baud, const struct saturn_wire_settings *wire, u64 now)
{
	struct saturn_survey *survey = baud ? calloc(1, sizeof(*survey)) : NULL;
	struct saturn_host host = { submit, ignore_event, survey };
	struct saturn_link_config config;

	if (!survey)
		return NULL;
	describe_ring(&survey->ring, baud, wire);
	config = saturn_ring_link_config(&survey->ring, 0);
	if (saturn_link_init(&survey->link, &config) == 0)
		survey->concentrator = saturn_concentrator_new(&survey->ring, 0, &host, 0, now);
	if (!survey->concentrator) {
		free(survey);
		return NULL;
	}
	survey->concentrator->succession.deadline_ns = now + LISTEN_NS;
	survey->lost_syncs[0] = survey->lost_syncs[1] = OPEN_AFTER_SYNCS;
	saturn_link_attach_reader(&survey->link);
	stop_repeating(survey);
	return survey;
}

void saturn_survey_free(struct saturn_survey *survey)
{
	if (survey)
		saturn_concentrator_free(survey->concentrator);
	free(survey);
}

struct saturn_link *saturn_survey_link(struct saturn_survey *survey)
{
	return &survey->link;
}

const struct saturn_findings *saturn_survey_findings(const struct saturn_survey *survey)
{
	return &survey->findings;
}

static void copy_map(struct saturn_findings *findings, const struct saturn_concentrator *c)
{
	findings->pass = c->discovery.scan.pass;
	findings->count = c->discovery.map.count;
	findings->from_port2 = c->discovery.map.count - c->discovery.map.gap;
	for (unsigned int i = 0; i < c->discovery.map.count; i++)
		findings->modules[i] =
			c->discovery.map.order[c->discovery.map.count - 1 - i]->ident;
}

/* How many modules lie between @port and the farthest that was heard on it, with that one. */
static unsigned int reach(const struct map *map, u8 port)
{
	unsigned int count = map->count;

	while (count &&
	       !(map->order[port ? map->count - count : count - 1]->heard.ports & BIT(port)))
		count--;
	return count;
}

/* Across a cable that is cut one way, the two walks may have met a module too far. */
static void locate_one_way_break(struct saturn_survey *survey)
{
	const struct map *map = &survey->concentrator->discovery.map;

	if (survey->lost_syncs[0] < OPEN_AFTER_SYNCS)
		survey->findings.from_port2 = reach(map, 1);
	else if (survey->lost_syncs[1] < OPEN_AFTER_SYNCS)
		survey->findings.from_port2 = map->count - reach(map, 0);
}

static void conclude(struct saturn_survey *survey)
{
	struct saturn_findings *findings = &survey->findings;

	findings->stage = SATURN_SURVEY_DONE;
	findings->steady = scan_is_confirmed(&survey->concentrator->discovery);
	findings->closed = true;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const u64 *counters = survey->link.counters.port[port];

		findings->closed &= survey->lost_syncs[port] < OPEN_AFTER_SYNCS;
		findings->echoing[port] = survey->link.echo.echoing[port];
		findings->damaged[port] = counters[SATURN_RX_FCS_ERRORS] +
					  counters[SATURN_RX_FRAMING_ERRORS];
	}
	if (!findings->closed)
		locate_one_way_break(survey);
	cycle_stop(survey->concentrator);
}

static bool hears_garble(const struct saturn_link *link)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const u64 *counters = link->counters.port[port];

		if (counters[SATURN_RX_BYTES] + counters[SATURN_RX_LINE_ERRORS] >= STRAY_BYTES)
			return true;
	}
	return false;
}

static void update_stage(struct saturn_survey *survey)
{
	struct saturn_findings *findings = &survey->findings;
	const struct saturn_concentrator *c = survey->concentrator;

	if (c->role == SATURN_ROLE_ACTIVE) {
		findings->stage = SATURN_SURVEY_WALKING;
		copy_map(findings, c);
		if (!is_scanning(c))
			conclude(survey);
	} else if (c->role != SATURN_ROLE_LISTENING) {
		findings->stage = SATURN_SURVEY_OCCUPIED;
	}
}

static void note_answer(struct saturn_concentrator *c, const struct saturn_record *record)
{
	struct saturn_message message;
	struct module_ident ident;
	struct node *node;

	if (saturn_message_decode(&c->ring->wire, (const u8 *)(record + 1), record->length,
				  &message) != SATURN_DECODED_OK ||
	    !ident_read(&c->ring->wire, &message, &ident))
		return;
	node = map_find(&c->discovery.map, ident.iid);
	if (node)
		hearing_note(&node->heard, record, c->clock.cycle);
}

/* Even one that is too late for its cycle, as behind a slow adapter, has gone round the ring. */
static bool sync_came_back(const struct saturn_survey *survey,
			   const struct saturn_sync_report *report, unsigned int port)
{
	return (report->returned & BIT(port)) ||
	       survey->concentrator->clock.now < survey->link.ports[port].age.backlog_until_ns;
}

static void close_cycle(struct saturn_survey *survey, const struct saturn_sync_report *report)
{
	struct saturn_concentrator *c = survey->concentrator;

	for (unsigned int i = 0; i < c->discovery.map.count; i++)
		if (c->discovery.map.order[i]->heard.cycle == c->clock.cycle)
			c->discovery.map.order[i]->heard.ports |=
				hearing_ports(&c->discovery.map.order[i]->heard, report);
	for (unsigned int port = 0; port < SATURN_PORTS && survey->sync_sent; port++)
		survey->lost_syncs[port] = sync_came_back(survey, report, port) ?
						   0 :
						   survey->lost_syncs[port] + 1;
	survey->sync_sent = !(report->flags & SATURN_SYNC_SKIPPED);
}

static void take_record(struct saturn_survey *survey, const struct saturn_record *record, u64 now)
{
	struct saturn_concentrator *c = survey->concentrator;

	/* No module runs, so after a stall SYNC may simply start again. */
	if (record->kind == SATURN_RECORD_EXPIRED) {
		survey->sync_sent = false;
		cycle_start(c, c->clock.cycle + 1, now + c->cycle_ns);
		return;
	}
	if (record->kind == SATURN_RECORD_SYNC)
		close_cycle(survey, (const void *)(record + 1));
	if (record->kind == SATURN_RECORD_FRAME)
		note_answer(c, record);
	saturn_concentrator_take(c, record, SATURN_RECORD_SIZE(record->length), now);
	update_stage(survey);
}

static void take_records(struct saturn_survey *survey, u64 now)
{
	size_t length = saturn_link_read(&survey->link, survey->records, sizeof(survey->records));

	for (size_t at = 0; at < length && !saturn_survey_has_ended(&survey->findings);) {
		const struct saturn_record *record = (const void *)((u8 *)survey->records + at);

		take_record(survey, record, now);
		at += SATURN_RECORD_SIZE(record->length);
	}
}

u64 saturn_survey_run(struct saturn_survey *survey, u64 now)
{
	struct saturn_findings *findings = &survey->findings;
	struct saturn_concentrator *c = survey->concentrator;

	c->clock.now = now;
	do {
		saturn_link_tick(&survey->link, now);
		take_records(survey, now);
	} while (!saturn_survey_has_ended(findings) && saturn_link_deadline(&survey->link) <= now);

	/* Not at once: the first bytes may be the end of a frame, with good ones to come. */
	if (findings->stage == SATURN_SURVEY_LISTENING && now >= saturn_concentrator_deadline(c) &&
	    hears_garble(&survey->link))
		findings->stage = SATURN_SURVEY_GARBLED;
	if (!saturn_survey_has_ended(findings)) {
		saturn_concentrator_tick(c, now);
		update_stage(survey);
	}
	if (saturn_survey_has_ended(findings))
		return SATURN_NEVER;
	return saturn_min(saturn_link_deadline(&survey->link), saturn_concentrator_deadline(c));
}
