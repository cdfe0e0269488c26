// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Ring files for tests, and physical rings that differ from them. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/testbed.h"

static struct saturn_ring *sealed(struct saturn_ring *ring)
{
	assert_non_null(ring);
	if (ring)
		ring->seal = SATURN_SEALED;
	return ring;
}

struct saturn_ring *ring_from_file(const char *path)
{
	return sealed(saturn_ring_load(path, saturn_problem_print, (void *)path));
}

void ring_write_module(FILE *out, unsigned int number, char letter, unsigned int sync_timeout,
		       unsigned int output_timeout)
{
	static const char letters[] = "iobIO";
	static const char *const types[] = { "SI0", "SO0", "SIO0", "SI2", "SO2" };

	fprintf(out, "[Module m%u]\nType=%s\nTID=%u\nIID=0x10000000000000%02X\n", number,
		types[strchr(letters, letter) - letters], number < 0x7D ? number : number + 2,
		number);
	fprintf(out, "Inputs=0x80:2\nSyncTimeout=%u\n", sync_timeout);
	if (strchr("IO", letter))
		fprintf(out, "MAC=0x20000000000000%02X\nSID=0x0A00%02X\n", number, number);
	if (strchr("obO", letter))
		fprintf(out, "Outputs=0x90:2\nOutputTimeout=%u\n", output_timeout);
}

struct saturn_ring *ring_generate(unsigned int modules, const char *types, const char *extra)
{
	struct saturn_ring *ring;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	assert_non_null(out);
	fputs("[Bus]\nCycle=5ms\n[Concentrator cab]\nRank=1\nType=CO2\nIID=0xC000000000000001\n",
	      out);
	for (unsigned int i = 0; i < modules; i++)
		ring_write_module(out, i + 1, types[i % strlen(types)], 10, 10);
	fputs(extra, out);
	fclose(out);
	ring = saturn_ring_parse(text, length, saturn_problem_print, "generated");
	free(text);
	return sealed(ring);
}

struct saturn_ring *ring_redundant(unsigned int concentrators, const char *bus,
				   unsigned int sync_timeout, unsigned int output_timeout)
{
	struct saturn_ring *ring;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	assert_non_null(out);
	fprintf(out, "[Bus]\nCycle=5ms\n%s", bus);
	for (unsigned int rank = 1; rank <= concentrators; rank++) {
		fprintf(out, "[Concentrator c%u]\nRank=%u\nType=CO2\nIID=0xC0%u\n", rank, rank,
			rank);
		ring_write_module(out, 2 * rank - 1, 'O', sync_timeout, output_timeout);
		ring_write_module(out, 2 * rank, 'b', sync_timeout, output_timeout);
	}
	fclose(out);
	ring = saturn_ring_parse(text, length, saturn_problem_print, "generated");
	free(text);
	return sealed(ring);
}

unsigned int physical(const struct testbed *bed, const char *name)
{
	int index = saturn_ring_find_agent(&bed->physical, name);

	assert_true(index >= 0);
	return index;
}

/* The MAC belongs to the connector, and stays. So do the names, which tests use for places. */
void testbed_swap_physical(struct testbed *bed, const char *first, const char *second)
{
	struct saturn_agent *a = &bed->physical.agents[physical(bed, first)];
	struct saturn_agent *b = &bed->physical.agents[physical(bed, second)];
	u64 iid = a->iid;
	u8 type = a->type;

	a->iid = b->iid;
	a->type = b->type;
	b->iid = iid;
	b->type = type;
}

void testbed_remove_physical(struct testbed *bed, const char *name)
{
	struct saturn_ring *ring = &bed->physical;
	unsigned int at = physical(bed, name);

	ring->agent_count--;
	memmove(&ring->agents[at], &ring->agents[at + 1],
		(ring->agent_count - at) * sizeof(*ring->agents));
}

void testbed_insert_physical(struct testbed *bed, const char *before, const char *like)
{
	struct saturn_ring *ring = &bed->physical;
	struct saturn_agent intruder = ring->agents[physical(bed, like)];
	unsigned int at = physical(bed, before);

	snprintf(intruder.name, sizeof(intruder.name), "intruder");
	intruder.iid = 0xBAD0000000000001;
	intruder.mac = 0xBAD0000000000002;
	memmove(&ring->agents[at + 1], &ring->agents[at],
		(ring->agent_count++ - at) * sizeof(*ring->agents));
	ring->agents[at] = intruder;
}
