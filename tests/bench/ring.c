// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: bench-ring [-a] [-b BUSES] [-c] [-s] [-u] [-x] FILE CYCLES
 * Runs saturnd on the paced wire, and prints what it lost and what it cost. If the file has a
 * second concentrator, another saturnd is the standby, and repeats through saturn.ko.
 *   -a  alone: the standby is a piece of cable, so that the costs are those of one PC
 *   -b  so many daemons, each with a ring of its own
 *   -c  with a libsaturn client, which copies the signal "cause" to "effect"
 *   -s  counts system calls, which slows them
 *   -u  with --link user
 *   -x  one cable is cut, halfway through the run
 */
#include <err.h>
#include <json.h>
#include <saturn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/clock.h"
#include "tests/bench/support/modules.h"
#include "tests/bench/support/tasks.h"
#include "traffic/load.h"

#define START_UP_LIMIT_NS (10 * NSEC_PER_SEC)
#define SETTLING_CYCLES 20

struct daemon {
	pid_t pid;
	char directory[32];
	char log[64];
};

struct losses {
	u64 skipped_syncs;
	u64 stale_batches; /* or missing */
	u64 lost_inputs;
	u64 not_running;
};

struct costs {
	u64 time_ns;
	u64 daemon_ns;
	u64 kernel_ns;
	u64 own_ns;
	u64 wake_ups;
};

static struct daemon daemons[MAX_BUSES];
static unsigned int bus_count = 1;
static bool with_cut;

static void start_daemon(struct daemon *daemon, const char *file, const char *name,
			 const char *link, char paths[SATURN_PORTS][RIG_PATH_SIZE])
{
	const char *const argv[] = { "saturnd",
				     "--config",
				     file,
				     "--as",
				     name,
				     "--link",
				     link,
				     "--port1",
				     paths[0],
				     "--port2",
				     paths[1],
				     "--runtime-dir",
				     daemon->directory,
				     NULL };

	snprintf(daemon->directory, sizeof(daemon->directory), "/tmp/bench.XXXXXX");
	if (!mkdtemp(daemon->directory))
		err(1, "%s", daemon->directory);
	snprintf(daemon->log, sizeof(daemon->log), "/tmp/saturnd%td.log", daemon - daemons);
	daemon->pid = spawn(argv, daemon->log);
}

static struct saturn_client *connect_to(const struct daemon *daemon)
{
	struct saturn_client *client;

	if (saturn_open(daemon->directory, SATURN_ANY_LAYOUT, &client) < 0)
		errx(1, "%s", saturn_error());
	return client;
}

static void *copy_cause_to_effect(void *client)
{
	int cause = saturn_find_signal(client, "cause");
	int effect = saturn_find_signal(client, "effect");
	int64_t value;

	if (cause < 0 || effect < 0 || saturn_claim(client, &effect, 1) < 0)
		errx(1, "%s", saturn_error());
	become_real_time(APPLICATION_PRIORITY);
	while (saturn_wait(client, -1) >= 0) {
		saturn_read(client);
		saturn_set(client, effect, saturn_get(client, cause, &value) && value);
		saturn_commit(client);
	}
	errx(1, "%s", saturn_error());
}

static struct json_object *member(struct json_object *object, const char *key)
{
	struct json_object *value = json_object_object_get(object, key);

	if (!value)
		errx(1, "the daemon's status lacks \"%s\"", key);
	return value;
}

static u64 count_of(struct json_object *object, const char *key)
{
	return json_object_get_uint64(member(object, key));
}

static void add_losses(struct losses *losses, const struct saturn_ring *ring, const char *text)
{
	struct json_object *status = json_tokener_parse(text);
	struct json_object *link = member(status, "link");

	losses->skipped_syncs += count_of(link, "syncs_skipped");
	losses->stale_batches += count_of(link, "stale_batches") +
				 count_of(link, "missing_batches");
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		struct json_object *agent = json_object_array_get_idx(member(status, "agents"), i);

		if (!saturn_agent_is_module(&ring->agents[i]))
			continue;
		losses->lost_inputs += count_of(agent, "lost_inputs");
		losses->not_running += !!strcmp(json_object_get_string(member(agent, "state")),
						"run");
	}
	json_object_put(status);
}

static struct losses read_losses(const struct saturn_ring *ring)
{
	struct losses losses = { 0 };

	for (unsigned int i = 0; i < bus_count; i++) {
		struct saturn_client *client = connect_to(&daemons[i]);
		char *text;

		if (saturn_status_json(client, &text) < 0)
			errx(1, "%s", saturn_error());
		add_losses(&losses, ring, text);
		free(text);
		saturn_close(client);
	}
	return losses;
}

static struct costs read_costs(void)
{
	struct costs costs = { .kernel_ns = kernel_cpu_ns(), .own_ns = process_cpu_ns(getpid()) };

	for (unsigned int i = 0; i < bus_count; i++) {
		costs.daemon_ns += process_cpu_ns(daemons[i].pid);
		costs.wake_ups += process_wake_ups(daemons[i].pid);
	}
	costs.time_ns = saturn_now();
	return costs;
}

static void measure_costs(u64 cycle_ns, u64 cycles, bool count_calls)
{
	struct call_counter calls;
	struct costs first, last;
	double elapsed;
	u64 end_ns;

	figure("resident_first_kib", process_resident_kib(daemons[0].pid));
	first = read_costs();
	if (count_calls)
		calls_start(&calls, daemons[0].pid);
	end_ns = saturn_now() + cycles * cycle_ns;
	if (with_cut) {
		sleep_until_ns(end_ns - cycles / 2 * cycle_ns);
		modules_cut();
	}
	sleep_until_ns(end_ns);
	if (count_calls)
		figure("system_calls", (double)calls_stop(&calls) / cycles);
	last = read_costs();
	figure("resident_last_kib", process_resident_kib(daemons[0].pid));

	elapsed = (double)(last.time_ns - first.time_ns) / cycle_ns;
	figure("wake_ups", (last.wake_ups - first.wake_ups) / elapsed / bus_count);
	figure("daemon_us", (last.daemon_ns - first.daemon_ns) / elapsed / NSEC_PER_USEC);
	figure("kernel_us", (last.kernel_ns - first.kernel_ns) / elapsed / NSEC_PER_USEC);
	figure("simulator_us", (last.own_ns - first.own_ns) / elapsed / NSEC_PER_USEC);
}

static void measure(const struct saturn_ring *ring, u64 cycles, bool count_calls)
{
	u64 cycle_ns = saturn_ring_cycle_ns(ring);
	struct modules_report report;
	struct losses first, last;

	first = read_losses(ring);
	sleep_until_ns(saturn_now() + SETTLING_CYCLES * cycle_ns);
	modules_provoke();
	measure_costs(cycle_ns, cycles, count_calls);
	last = read_losses(ring);
	report = modules_stop();

	figure("cycles", cycles);
	figure("cycle_us", (double)cycle_ns / NSEC_PER_USEC);
	figure("wire_us",
	       (double)saturn_ring_wire_ns(ring, saturn_cyclic_bytes(ring)) / NSEC_PER_USEC);
	figure("start_up_ms", (double)report.start_up_ns / NSEC_PER_MSEC);
	figure("skipped_syncs", last.skipped_syncs - first.skipped_syncs);
	figure("stale_batches", last.stale_batches - first.stale_batches);
	figure("lost_inputs", last.lost_inputs - first.lost_inputs);
	figure("fallbacks", report.fallbacks);
	figure("not_running", first.not_running + last.not_running);
	if (report.reactions.count)
		samples_print(&report.reactions, "reaction");
}

static void await_run(const struct saturn_ring *ring)
{
	u64 limit_ns = saturn_now() + START_UP_LIMIT_NS;

	while (!modules_have_run()) {
		if (saturn_now() > limit_ns || waitpid(-1, NULL, WNOHANG) > 0)
			errx(1, "the modules do not come up: see %s", daemons[0].log);
		sleep_until_ns(saturn_now() + saturn_ring_cycle_ns(ring));
	}
	sleep_until_ns(saturn_now() + SETTLING_CYCLES * saturn_ring_cycle_ns(ring));
}

/* Returns 0 if there is none. */
static unsigned int second_concentrator(const struct saturn_ring *ring)
{
	for (unsigned int i = 1; i < ring->agent_count; i++)
		if (!saturn_agent_is_module(&ring->agents[i]))
			return i;
	return 0;
}

int main(int argc, char **argv)
{
	char paths[MAX_BUSES][SATURN_PORTS][RIG_PATH_SIZE];
	bool with_client = false, count_calls = false, alone = false;
	const char *link = "kernel";
	struct saturn_ring *ring;
	unsigned int standby;
	int letter;

	while ((letter = getopt(argc, argv, "ab:csux")) != -1 && letter != '?') {
		bus_count = letter == 'b' ? number_argument(optarg) : bus_count;
		alone |= letter == 'a';
		with_cut |= letter == 'x';
		with_client |= letter == 'c';
		count_calls |= letter == 's';
		link = letter == 'u' ? "user" : link;
	}
	if (letter == '?' || argc - optind != 2 || bus_count > MAX_BUSES)
		errx(2, "usage: bench-ring [-a] [-b 1..%d] [-c] [-s] [-u] [-x] FILE CYCLES",
		     MAX_BUSES);
	ring = load_ring(argv[optind]);
	standby = alone ? 0 : second_concentrator(ring);
	if (standby && bus_count > 1)
		errx(2, "there are cables for one standby only: give -a with -b");

	for (unsigned int i = 0; i < bus_count; i++)
		wire_prepare(i, paths[i]);
	if (standby)
		wire_prepare(STANDBY_BUS, paths[STANDBY_BUS]);
	modules_start(ring, bus_count, standby);
	for (unsigned int i = 0; i < bus_count; i++)
		start_daemon(&daemons[i], argv[optind], ring->agents[0].name, link, paths[i]);
	if (standby)
		start_daemon(&daemons[STANDBY_BUS], argv[optind], ring->agents[standby].name,
			     "kernel", paths[STANDBY_BUS]);
	await_run(ring);
	if (with_client)
		start_thread(copy_cause_to_effect, connect_to(&daemons[0]));
	measure(ring, number_argument(argv[optind + 1]), count_calls);
	for (unsigned int i = 0; i < MAX_BUSES; i++)
		if (daemons[i].pid)
			end_process(daemons[i].pid);
	return 0;
}
