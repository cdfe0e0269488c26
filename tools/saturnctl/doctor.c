// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl doctor: what on this PC, or in its cabling, keeps a ring from running well. */
#include "doctor.h"

#include <glob.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "call.h"
#include "client/client.h"
#include "json_view.h"
#include "json_build.h"
#include "walk.h"

#define DAEMON_PRIORITY 45
#define PRIORITY_CURE \
	"Run it as root, or with LimitRTPRIO=45 in its unit, or with rtprio 45 in /etc/security/limits.conf"

static void find_daemon(struct doctor *doctor, const char *runtime_dir)
{
	struct saturn_client *client;
	socklen_t size = sizeof(struct ucred);
	int result = saturn_open(runtime_dir, SATURN_ANY_LAYOUT, &client);
	struct ucred peer;
	char *json;

	if (result >= 0)
		result = saturn_status_json(client, &json);
	if (result < 0) {
		note(doctor, result == -ENOTCONN ? VERDICT_SKIPPED : VERDICT_PROBLEM, "daemon",
		     "%s", saturn_error());
		saturn_close(client);
		return;
	}
	doctor->status = json_tokener_parse(json);
	if (getsockopt(sd_bus_get_fd(client->connection.bus), SOL_SOCKET, SO_PEERCRED, &peer,
		       &size) == 0)
		doctor->daemon = peer.pid;
	note(doctor, VERDICT_OK, "daemon", "saturnd runs as %s, and is %s",
	     text(doctor->status, "name"), text(doctor->status, "role"));
	free(json);
	saturn_close(client);
}

/* From its command line. Returns NULL if that cannot be read; else the caller frees it. */
static char *daemon_path(const struct doctor *doctor, const char *option)
{
	char path[PATH_MAX], *word = NULL, *found = NULL;
	bool is_next = false;
	size_t size = 0;
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%ld/cmdline", doctor->daemon);
	file = fopen(path, "re");
	while (file && !found && getdelim(&word, &size, '\0', file) > 0) {
		bool matches = strncmp(word, option, strlen(option)) == 0;
		const char *value = matches ? strchr(word, '=') : NULL;

		if (is_next || value) {
			value = is_next ? word : value + 1;
			snprintf(path, sizeof(path), "/proc/%ld/cwd/%s", doctor->daemon, value);
			found = value[0] == '/' ? strdup(value) : realpath(path, NULL);
		}
		is_next = matches;
	}
	if (file)
		fclose(file);
	free(word);
	return found;
}

/* NULL if the file cannot be read; else the caller frees it. */
static struct saturn_ring *daemon_ring(const struct doctor *doctor)
{
	char *path = daemon_path(doctor, "--config");
	struct saturn_ring *ring = path ? saturn_ring_load(path, NULL, NULL) : NULL;

	free(path);
	return ring;
}

static bool has_real_time_thread(long pid)
{
	char pattern[PATH_MAX];
	bool found = false;
	glob_t threads;

	snprintf(pattern, sizeof(pattern), "/proc/%ld/task/*", pid);
	if (glob(pattern, GLOB_NOSORT, NULL, &threads) != 0)
		return false;
	for (size_t i = 0; i < threads.gl_pathc && !found; i++) {
		int policy =
			sched_getscheduler(strtol(strrchr(threads.gl_pathv[i], '/') + 1, NULL, 10));

		policy &= ~SCHED_RESET_ON_FORK;
		found = policy == SCHED_FIFO || policy == SCHED_RR;
	}
	globfree(&threads);
	return found;
}

/* Limits, capabilities and control groups all have a say, so the sure way is to try. */
static bool may_take_real_time(void)
{
	struct sched_param wanted = { .sched_priority = DAEMON_PRIORITY }, before;
	int policy = sched_getscheduler(0);

	if (sched_getparam(0, &before) != 0 || sched_setscheduler(0, SCHED_FIFO, &wanted) != 0)
		return false;
	sched_setscheduler(0, policy, &before);
	return true;
}

static void examine_priority(struct doctor *doctor)
{
	const char *subject = doctor->daemon ? "saturnd has" : "a saturnd started here would have";

	if (doctor->daemon ? has_real_time_thread(doctor->daemon) : may_take_real_time())
		note(doctor, VERDICT_OK, "priority", "%s real-time priority", subject);
	else
		note(doctor, VERDICT_WARNING, "priority",
		     "%s no real-time priority, so a busy machine may cost cycles. " PRIORITY_CURE,
		     subject);
}

/* The module's tasklet then waits for ksoftirqd, and a module cannot see that setting. */
static void examine_softirqs(struct doctor *doctor)
{
	char line[LINE_SIZE];

	if (find_line(line, "threadirqs", "/proc/cmdline") &&
	    !find_line(line, "PREEMPT_RT", "/proc/version"))
		note(doctor, VERDICT_WARNING, "threadirqs",
		     "the kernel was booted with threadirqs, so any real-time task can hold SYNC up. Remove that from its command line, or use a PREEMPT_RT kernel");
}

static void examine_ports(struct doctor *doctor, struct walk *walk, const struct saturn_ring *ring,
			  unsigned int self)
{
	char *daemons[SATURN_PORTS] = { daemon_path(doctor, "--port1"),
					daemon_path(doctor, "--port2") };
	bool named = walk->ports[0].path, all_free = true, asks_daemon = !named;

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const char *path = named ? walk->ports[port].path : daemons[port];
		bool is_the_daemons = path &&
				      ((daemons[0] && saturn_is_same_file(path, daemons[0])) ||
				       (daemons[1] && saturn_is_same_file(path, daemons[1])));

		walk->ports[port].path = path;
		all_free &= path &&
			    examine_port(doctor, &walk->ports[port], walk->baud, is_the_daemons);
		asks_daemon |= is_the_daemons;
	}
	if (asks_daemon && doctor->status)
		examine_running_ring(doctor);
	else if (all_free)
		examine_idle_ring(doctor, walk, ring, self);
	else
		note(doctor, VERDICT_SKIPPED, "ring", "the cabling was not examined. %s",
		     named ? "That takes two free ports, or a saturnd on them" :
			     "Give --port1 and --port2");
	free(daemons[0]);
	free(daemons[1]);
}

static bool options_agree(const struct invocation *invocation)
{
	const char *link = option_value(invocation, "link");
	const char *complaint = NULL;

	if (link && strcmp(link, "kernel") != 0 && strcmp(link, "user") != 0)
		complaint = "--link is kernel or user";
	else if (!option_value(invocation, "port1") != !option_value(invocation, "port2"))
		complaint = "give both --port1 and --port2, or neither";
	else if (option_value(invocation, "config") && option_value(invocation, "baud"))
		complaint = "give --config or --baud, not both";
	else if (option_value(invocation, "as") && !option_value(invocation, "config"))
		complaint = "--as needs --config";
	if (complaint)
		fprintf(stderr, "saturnctl: %s\n", complaint);
	return !complaint;
}

/* A saturnd that runs while the module is not loaded has --link user. */
static bool needs_module(const struct doctor *doctor, const struct invocation *invocation)
{
	const char *link = option_value(invocation, "link");

	if (link)
		return strcmp(link, "kernel") == 0;
	return !doctor->status || option_value(invocation, "module") ||
	       access("/sys/module/saturn", F_OK) == 0;
}

static int verb_doctor(const struct invocation *invocation)
{
	const char *config = option_value(invocation, "config");
	struct saturn_ring *ring = NULL, *running = NULL;
	struct doctor doctor = { 0 };
	struct json_object *report;
	struct walk walk = { 0 };
	unsigned int self = 0;

	if (!options_agree(invocation) || !walk_read_options(&walk, invocation))
		return EXIT_USAGE;
	if (config)
		ring = walk_read_ring(&walk, invocation, config, &self);
	if (config && !ring)
		return EXIT_FAILURE;

	doctor.findings = json_object_new_array();
	find_daemon(&doctor, invocation->runtime_dir);
	if (!config && !walk.ports[0].path)
		running = daemon_ring(&doctor);
	doctor.ring = ring ?: running;
	if (doctor.ring)
		doctor.baud = doctor.ring->baud;
	else if (option_value(invocation, "baud"))
		doctor.baud = walk.baud;
	if (needs_module(&doctor, invocation)) {
		examine_module(&doctor, option_value(invocation, "module"));
		examine_softirqs(&doctor);
	} else {
		note(&doctor, VERDICT_SKIPPED, "module", "--link user needs no kernel module");
	}
	examine_priority(&doctor);
	examine_ports(&doctor, &walk, ring, self);

	report = json_object_new_object();
	put_flag(report, "ok", !doctor.found_problem);
	put_json(report, "findings", doctor.findings);
	if (invocation->json)
		print_and_put(json_object_get(report));
	else
		print_notes(&doctor);
	json_object_put(report);
	json_object_put(doctor.status);
	saturn_ring_free(ring);
	saturn_ring_free(running);
	return doctor.found_problem ? EXIT_FAILURE : EXIT_SUCCESS;
}

VERB(.name = "doctor", .task = TASK_DIAGNOSE, .run = verb_doctor,
     .options = { { "port1", OPTION_VALUE },
		  { "port2", OPTION_VALUE },
		  { "config", OPTION_VALUE },
		  { "as", OPTION_VALUE },
		  { "baud", OPTION_VALUE },
		  { "link", OPTION_VALUE },
		  { "module", OPTION_VALUE },
		  { "rs485", OPTION_VALUE },
		  { "json", OPTION_FLAG } },
     .synopsis = "[--port1 TTY --port2 TTY] [--config FILE] [OPTION...] [--json]",
     .summary =
	     "Name what is wrong with the kernel module, the ports or the cabling, and its cure.",
     .details =
	     "Without ports it takes those of the running saturnd. On free ports it scans the\n"
	     "ring, as scan does. The exit status is 1 if it finds a problem; warnings are none.\n"
	     "  --config FILE  the ring file, for the baud rate, [Wire] and the order of the ports\n"
	     "  --as NAME      which concentrator this is, if the file has several\n"
	     "  --baud RATE    without a ring file; 12000000 by default\n"
	     "  --link user    do not look for the kernel module\n"
	     "  --module FILE  a saturn.ko that is not installed\n" WALK_RS485_HELP,
     .example = "--config ring.conf --port1 /dev/ttyUSB0 --port2 /dev/ttyUSB1");
