// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: SATURN_RUNTIME_DIR=DIR controller follow MODULE
 *        SATURN_RUNTIME_DIR=DIR controller react|kill|stop MODULE <LOG
 * A client that owns a module's outputs. "follow" sets them to 01 while the module's inputs are
 * valid, for ever. The others time outputs by saturn-sim's LOG, and print the worst case.
 */
#include <err.h>
#include <saturn.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "config/ring.h"
#include "host/clock.h"

#define ROUNDS 20
#define WATCHDOG_MS 100
/* From a SYNC, through the write behind it and the simulator's log, to us. */
#define SEEING_NS NSEC_PER_MSEC

static struct saturn_client *client;
static const char *module_name;
static int module;
static u64 cycle_ns;

static int checked(int result)
{
	if (result < 0)
		errx(1, "%s", saturn_error());
	return result;
}

static void own_module(void)
{
	checked(saturn_open(NULL, SATURN_ANY_LAYOUT, &client));
	cycle_ns = saturn_get_bus_info(client)->cycle_ns;
	module = checked(saturn_find_agent(client, module_name));
	checked(saturn_set_watchdog(client, WATCHDOG_MS));
	checked(saturn_claim_module(client, module));
}

static void commit(u8 first_byte)
{
	const u8 bytes[SATURN_APPLICATION_SIZE] = { first_byte };

	checked(saturn_set_module(client, module, bytes,
				  saturn_get_agent_info(client, module)->output_size));
	checked(saturn_commit(client));
}

static void follow(void)
{
	own_module();
	for (;;) {
		checked(saturn_wait(client, -1));
		saturn_read(client);
		commit(saturn_view(client, module)->valid);
	}
}

static void await_outputs(u8 first_byte)
{
	char line[1024], wanted[128];

	snprintf(wanted, sizeof(wanted), " %s outputs %02x", module_name, first_byte);
	do
		if (!fgets(line, sizeof(line), stdin))
			errx(1, "the log has ended");
	while (!strstr(line, wanted));
}

/* From the SYNC that sampled the inputs, to the outputs that answer them. */
static u64 time_reaction(unsigned int round)
{
	const struct saturn_snapshot *snapshot;

	checked(saturn_wait(client, -1));
	snapshot = saturn_read(client);
	if (saturn_view(client, module)->cycle != snapshot->cycle)
		errx(1, "woken without the inputs of cycle %llu", (u64)snapshot->cycle);
	commit(round + 1);
	await_outputs(round + 1);
	return saturn_now() - snapshot->sync_ns;
}

/* From the signal, in another phase of the cycle each time, to restrictive outputs. */
static u64 time_failure(unsigned int round, int signal_number)
{
	pid_t owner = fork();
	u64 start, took;

	if (owner < 0)
		err(1, "fork");
	if (!owner) {
		saturn_close(client);
		follow();
	}
	await_outputs(1);
	usleep(cycle_ns * round / ROUNDS / NSEC_PER_USEC);
	start = saturn_now();
	kill(owner, signal_number);
	await_outputs(0);
	took = saturn_now() - start;
	kill(owner, SIGKILL);
	waitpid(owner, NULL, 0);
	return took;
}

int main(int argc, char **argv)
{
	u64 worst = 0, limit;
	bool reacts, kills;

	if (argc != 3)
		errx(2, "usage: controller follow|react|kill|stop MODULE");
	module_name = argv[2];
	if (strcmp(argv[1], "follow") == 0)
		follow();
	reacts = strcmp(argv[1], "react") == 0;
	kills = strcmp(argv[1], "kill") == 0;
	own_module();
	checked(reacts ? saturn_wait(client, -1) : saturn_unclaim(client, NULL, 0));

	for (unsigned int round = 0; round < ROUNDS; round++) {
		u64 took = reacts ? time_reaction(round) :
				    time_failure(round, kills ? SIGKILL : SIGSTOP);

		worst = saturn_max(worst, took);
	}
	printf("%.1f ms at worst\n", (double)worst / NSEC_PER_MSEC);
	limit = reacts ? cycle_ns + SEEING_NS : WATCHDOG_MS * NSEC_PER_MSEC + cycle_ns;
	return worst > limit;
}
