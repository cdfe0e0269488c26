// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdlib.h>
#include <zlib.h>

#include "config/file.h"
#include "config/reader.h"
#include "wire/codes.h"

/* The invariants frame has a CRC for each part, and so tells which of them differs. */
static bool compute_checksums(struct saturn_ring *ring)
{
	char *whole = saturn_ring_canonical(ring);
	char *logic = saturn_logic_canonical(ring);
	bool made = whole && logic;

	if (made) {
		ring->checksum = crc32(0, (const u8 *)whole, strlen(whole));
		ring->invariants_crc = saturn_crc(&ring->wire.safety, (const u8 *)whole,
						  strlen(whole) - strlen(logic));
		ring->logic_crc = saturn_crc(&ring->wire.safety, (const u8 *)logic, strlen(logic));
	}
	free(whole);
	free(logic);
	return made;
}

static void check_seal(struct reader *reader)
{
	const struct setting *given = &reader->bus.settings[KEY_CHECKSUM];
	struct saturn_ring *ring = reader->ring;

	if (!compute_checksums(ring)) {
		problems_out_of_memory(reader->problems);
		return;
	}
	ring->checksum_line = given->line ? given->line : reader->bus.line;
	if (!given->line)
		ring->seal = SATURN_UNSEALED;
	else if (given->valid && given->value == ring->checksum)
		ring->seal = SATURN_SEALED;
	else
		ring->seal = SATURN_ALTERED;
}

static void run_stages(struct reader *reader, const struct text *text)
{
	saturn_read_lines(reader, text);
	saturn_build_ring(reader);
	saturn_check_sections(reader);
	saturn_check_unique(reader);
	saturn_compile_logic(reader);
	free(reader->drafts);
	if (!problems_found(reader->problems))
		check_seal(reader);
}

struct saturn_ring *saturn_read_ring(const struct text *text, struct problems *problems,
				     struct seal_place *seal)
{
	struct saturn_ring *ring = calloc(1, sizeof(*ring));
	struct reader *reader = calloc(1, sizeof(*reader));

	if (ring && reader) {
		reader->ring = ring;
		reader->problems = problems;
		run_stages(reader, text);
		if (seal)
			*seal = reader->seal;
	} else {
		problems_out_of_memory(problems);
	}
	free(reader);

	if (problems_found(problems)) {
		saturn_ring_free(ring);
		return NULL;
	}
	return ring;
}

struct saturn_ring *saturn_ring_parse(const void *text, size_t length, saturn_problem_fn *report,
				      void *context)
{
	struct problems problems = { 0 };
	struct saturn_ring *ring = NULL;
	struct text decoded;

	if (saturn_text_decode(&decoded, text, length, &problems))
		ring = saturn_read_ring(&decoded, &problems, NULL);
	free(decoded.bytes);
	saturn_problems_finish(&problems, report, context);
	return ring;
}

struct saturn_ring *saturn_ring_load(const char *path, saturn_problem_fn *report, void *context)
{
	struct problems problems = { 0 };
	struct saturn_ring *ring = NULL;
	size_t length;
	void *bytes = saturn_file_read(path, &length, &problems);

	if (saturn_problems_finish(&problems, report, context))
		ring = saturn_ring_parse(bytes, length, report, context);
	free(bytes);
	return ring;
}

void saturn_ring_free(struct saturn_ring *ring)
{
	if (!ring)
		return;
	saturn_program_free(ring->program);
	free(ring->signals);
	free(ring->doubts);
	free(ring);
}

int saturn_ring_find_agent(const struct saturn_ring *ring, const char *name)
{
	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (strcmp(ring->agents[i].name, name) == 0)
			return i;
	return -1;
}

int saturn_ring_find_signal(const struct saturn_ring *ring, const char *name)
{
	for (unsigned int i = 0; i < ring->signal_count; i++)
		if (strcmp(ring->signals[i].name, name) == 0)
			return i;
	return -1;
}

unsigned int saturn_ring_first_signal(const struct saturn_ring *ring, unsigned int index)
{
	unsigned int low = 0, high = ring->signal_count;

	while (low < high) {
		unsigned int middle = low + (high - low) / 2;

		if (ring->signals[middle].agent < index)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct saturn_link_config saturn_ring_link_config(const struct saturn_ring *ring, unsigned int self)
{
	return (struct saturn_link_config){
		.wire = ring->wire.settings,
		.baud = ring->baud,
		.cycle_ms = ring->cycle_ms,
		.address = SATURN_TID_CONCENTRATORS + ring->agents[self].rank,
	};
}

bool saturn_ring_hides_direction(const struct saturn_ring *ring, unsigned int self)
{
	const struct saturn_agent *modules[3];
	unsigned int count = 0;

	for (unsigned int step = 1; step < ring->agent_count; step++) {
		const struct saturn_agent *agent = &ring->agents[(self + step) % ring->agent_count];

		if (!saturn_agent_is_module(agent))
			continue;
		if (count == ARRAY_SIZE(modules))
			return false;
		modules[count++] = agent;
	}
	return count > 1 && !saturn_agent_is_safe(modules[0]) &&
	       modules[0]->type == modules[count - 1]->type;
}
