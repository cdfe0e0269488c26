// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: SATURN_RUNTIME_DIR=DIR client-readers
 * One client fills all outputs that it can claim with the same byte, a new one in each cycle.
 * 16 others read without pause, and fail if a snapshot is not all of one commit and one cycle.
 */
#include <err.h>
#include <pthread.h>
#include <saturn.h>
#include <stdatomic.h>
#include <stdio.h>

#include "config/ring.h"

#define READERS 16
#define READS 1000000
#define LEAST_COMMITS_SEEN 10

static bool driven[SATURN_MAX_AGENTS];
static atomic_uint readers_left = READERS;
static atomic_ullong reads;

static struct saturn_client *open_client(void)
{
	struct saturn_client *client;

	if (saturn_open(NULL, SATURN_ANY_LAYOUT, &client) < 0)
		errx(1, "%s", saturn_error());
	return client;
}

/* Returns the byte of its commit, or -1 if it shows none. */
static int check_snapshot(struct saturn_client *client)
{
	const struct saturn_snapshot *snapshot = saturn_read(client);
	int byte = -1;

	for (int agent = 0; agent < saturn_get_bus_info(client)->agent_count; agent++) {
		const struct saturn_agent_view *view = saturn_view(client, agent);
		size_t size = saturn_get_agent_info(client, agent)->output_size;

		if (view->valid && snapshot->cycle - view->cycle > 1)
			errx(1, "cycle %llu holds inputs of %llu", (u64)snapshot->cycle,
			     (u64)view->cycle);
		/* Restrictive outputs end in 0. A module has them when it has only just started. */
		if (!driven[agent] || !view->outputs_valid || !view->outputs[size - 1])
			continue;
		for (size_t i = 0; i < size; i++) {
			if (byte >= 0 && view->outputs[i] != byte)
				errx(1, "cycle %llu holds two commits", (u64)snapshot->cycle);
			byte = view->outputs[i];
		}
	}
	return byte;
}

static void *read_snapshots(void *unused)
{
	struct saturn_client *client = open_client();
	unsigned int count = 0, commits_seen = 0;
	int last = -1;

	while (count < READS / READERS || commits_seen < LEAST_COMMITS_SEEN) {
		int byte = check_snapshot(client);

		if (byte < 0) {
			saturn_wait(client, -1);
			continue;
		}
		count++;
		commits_seen += byte != last;
		last = byte;
	}
	saturn_close(client);
	reads += count;
	readers_left--;
	return unused;
}

int main(void)
{
	struct saturn_client *client = open_client();
	int agent_count = saturn_get_bus_info(client)->agent_count;
	u8 bytes[SATURN_APPLICATION_SIZE];
	pthread_t threads[READERS];

	for (int agent = 0; agent < agent_count; agent++)
		driven[agent] = saturn_claim_module(client, agent) == 0;
	if (saturn_set_watchdog(client, 60000) < 0)
		errx(1, "%s", saturn_error());
	for (unsigned int i = 0; i < READERS; i++)
		if (pthread_create(&threads[i], NULL, read_snapshots, NULL) != 0)
			errx(1, "cannot start a reader");

	for (unsigned int commit = 0; readers_left && saturn_wait(client, -1) > 0; commit++) {
		memset(bytes, 1 + commit % U8_MAX, sizeof(bytes));
		for (int agent = 0; agent < agent_count; agent++)
			if (driven[agent])
				saturn_set_module(
					client, agent, bytes,
					saturn_get_agent_info(client, agent)->output_size);
		saturn_commit(client);
	}
	for (unsigned int i = 0; i < READERS; i++)
		pthread_join(threads[i], NULL);
	saturn_close(client);
	printf("%d readers, %llu reads, none torn\n", READERS, reads);
	return 0;
}
