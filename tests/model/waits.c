// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: role-waits TAKEOVER-CYCLES WORD...
 * Plays a story to a real concentrator of each rank, in virtual time, and then falls silent.
 * Prints its next role and the cycles until it takes it, as roles.pml does for the same story.
 */
#include <stdlib.h>

#include "tests/support/testbed.h"

#define RANKS 3
/* So long that the frames of a scan take no whole cycle. The model does not count frames. */
#define CYCLE (100 * MS)
#define GRACE_CYCLES 7
#define LONG_RUN_CYCLES 32
#define LONGEST_WAIT_CYCLES 250

/* In the order of the model's roles. */
static const enum saturn_state shown_roles[] = {
	SATURN_STATE_LISTENING,
	SATURN_STATE_ACTIVE,
	SATURN_STATE_PASSIVE,
	SATURN_STATE_PASSTHROUGH,
};

struct story {
	struct testbed *bed;
	struct station *station;
	u32 own_sid;
	u32 other_sid;
	u8 cyc;
	u8 seq;
};

static void send(struct story *story, const struct saturn_message *message)
{
	testbed_inject(story->station, 0, message);
	testbed_inject(story->station, 1, message);
}

/* Another concentrator's SYNC comes now. */
static void rival(struct story *story)
{
	story->seq = saturn_base_seq(++story->cyc);
	send(story, &(struct saturn_message){ .address = SATURN_TID_ALL,
					      .type = SATURN_FRAME_SYNC,
					      .source = story->other_sid,
					      .cyc = story->cyc });
}

/* A cycle passes. */
static void cycle(struct story *story)
{
	testbed_run(story->bed, CYCLE);
}

/* So many cycles pass that a rival would no longer count as a collision. */
static void cycles(struct story *story)
{
	testbed_run(story->bed, LONG_RUN_CYCLES * CYCLE);
}

/* The leader's next SYNC comes. */
static void next_sync(struct story *story)
{
	cycle(story);
	rival(story);
}

static void send_safe(struct story *story, enum saturn_frame_type type)
{
	send(story, &(struct saturn_message){ .address = SATURN_TID_CONCENTRATORS,
					      .type = type,
					      .source = story->other_sid,
					      .destination = story->own_sid,
					      .cyc = story->cyc,
					      .seq = ++story->seq,
					      .com = SATURN_COM_READ,
					      .first_register = SATURN_REG_STATUT,
					      .length = 1,
					      .config_crc = story->bed->file->invariants_crc,
					      .logic_crc = story->bed->file->logic_crc });
}

/* The leader shows that it has the same file. */
static void invariants(struct story *story)
{
	send_safe(story, SATURN_FRAME_INVARIANTS);
}

/* The leader polls, so it does not scan. */
static void poll(struct story *story)
{
	send_safe(story, SATURN_FRAME_SAFE_REQUEST);
}

static void send_write(struct story *story, u8 address, u8 first_register, u8 value)
{
	send(story, &(struct saturn_message){ .address = address,
					      .type = SATURN_FRAME_PLAIN_REQUEST,
					      .source = SATURN_TID_CONCENTRATORS,
					      .com = SATURN_COM_WRITE,
					      .first_register = first_register,
					      .length = 1,
					      .data = &value });
}

/* The leader begins a scan. */
static void scan(struct story *story)
{
	send_write(story, SATURN_TID_MODULES, SATURN_REG_CONF, 0);
}

/* The leader asks for a grace, as it is about to measure a place. */
static void measure(struct story *story)
{
	send_write(story, SATURN_TID_CONCENTRATORS, SATURN_REG_CNF_CYC, GRACE_CYCLES);
}

/* Counts the SYNCs that it misses. It is asked between the moment to act and the next SYNC. */
static unsigned int wait_for_change(struct story *story)
{
	enum saturn_state role = station_role(story->station);
	unsigned int waited = 0;

	testbed_run(story->bed, CYCLE * 3 / 4);
	for (; station_role(story->station) == role && waited < LONGEST_WAIT_CYCLES; waited++)
		cycle(story);
	return waited;
}

/* Nothing comes until it changes its role. The story goes on just after its first SYNC. */
static void silence(struct story *story)
{
	const u64 *syncs = &story->station->link.counters.bus[SATURN_SYNCS_SENT];
	u64 before = *syncs;

	for (int step = 0; *syncs == before && step < 20 * LONGEST_WAIT_CYCLES; step++)
		testbed_run(story->bed, CYCLE / 20);
	testbed_run(story->bed, CYCLE / 20);
}

static const struct {
	const char *word;
	void (*play)(struct story *story);
} words[] = {
	{ "sync", next_sync }, { "invariants", invariants }, { "poll", poll },
	{ "scan", scan },      { "measure", measure },	     { "silence", silence },
	{ "cycle", cycle },    { "cycles", cycles },	     { "rival", rival },
};

static void play(struct story *story, const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (strcmp(word, words[i].word) == 0) {
			words[i].play(story);
			return;
		}
	}
	fprintf(stderr, "role-waits: no word of a story is called %s\n", word);
	exit(2);
}

/* With this Propagation=, a scan lasts for some cycles. */
static struct saturn_ring *three_concentrators(const char *takeover_cycles)
{
	struct saturn_ring *ring;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	assert_non_null(out);
	fprintf(out, "[Bus]\nCycle=%llums\nPropagation=90ms\nTakeoverCycles=%s\n", CYCLE / MS,
		takeover_cycles);
	for (unsigned int rank = 1; rank <= RANKS; rank++)
		fprintf(out, "[Concentrator c%u]\nRank=%u\nType=CO2\nIID=%u\n", rank, rank, rank);
	ring_write_module(out, 1, 'b', 20, 30);
	fclose(out);
	ring = saturn_ring_parse(text, length, saturn_problem_print, "generated");
	free(text);
	assert_non_null(ring);
	ring->seal = SATURN_SEALED;
	return ring;
}

int main(int argc, char **argv)
{
	if (argc < 2) {
		fprintf(stderr, "Usage: role-waits TAKEOVER-CYCLES WORD...\n");
		return 2;
	}
	for (unsigned int rank = 1; rank <= RANKS; rank++) {
		struct story story = {
			.bed = testbed_new(three_concentrators(argv[1])),
			.own_sid = saturn_rank_sid(rank),
			.other_sid = saturn_rank_sid(rank % RANKS + 1),
		};
		unsigned int waited;

		testbed_power_up(story.bed, NULL);
		story.station = testbed_start(story.bed, story.bed->file->agents[rank - 1].name);
		for (int i = 2; i < argc; i++)
			play(&story, argv[i]);
		waited = wait_for_change(&story);
		for (size_t role = 0; role < ARRAY_SIZE(shown_roles); role++)
			if (station_role(story.station) == shown_roles[role])
				printf("rank %u: role %zu after %u\n", rank, role, waited);
		testbed_free(story.bed);
	}
	return 0;
}
