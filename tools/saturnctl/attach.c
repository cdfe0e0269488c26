// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl attach: holds two ports as a bus, so that repeating outlives the daemon. */
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "attach_config.h"
#include "host/kernel_bus.h"
#include "host/outlet.h"
#include "host/unit.h"
#include "host/valid_text.h"
#include "verbs.h"

#define RETRY_MS 200
#define CAUSE_SIZE 512

struct holder {
	const struct invocation *invocation;
	struct saturn_port_settings ports[SATURN_PORTS];
	struct saturn_link_config config;
	struct saturn_kernel_bus bus;
	char status[3 * CAUSE_SIZE];
};

static int catch_stop_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	/* Losing whoever reads our messages must not open the ring. */
	signal(SIGPIPE, SIG_IGN);
	return signalfd(-1, &signals, SFD_CLOEXEC);
}

/* Says how things stand, to the reader and to systemd, if that has changed. */
static void report(struct holder *holder, const char *trouble)
{
	const struct saturn_kernel_bus *bus = &holder->bus;
	char status[sizeof(holder->status)];

	if (bus->ttys[0] >= 0 && bus->ttys[1] >= 0)
		snprintf(status, sizeof(status), "Holding %s and %s as saturn%u",
			 holder->ports[0].path, holder->ports[1].path, bus->id);
	else if (saturn_kernel_bus_is_held(bus))
		snprintf(status, sizeof(status),
			 "Holding only %s, in saturn%u. Waiting for port %u: %s",
			 holder->ports[bus->ttys[0] < 0].path, bus->id, bus->ttys[0] < 0 ? 1 : 2,
			 trouble);
	else
		snprintf(status, sizeof(status), "Waiting for both ports: %s", trouble);
	if (strcmp(status, holder->status) == 0)
		return;
	memcpy(holder->status, status, sizeof(status));
	puts(status);
	fflush(stdout);
	saturn_notify_status("%s", status);
}

static bool make_bus(struct holder *holder, char cause[CAUSE_SIZE])
{
	if (!saturn_kernel_bus_open(&holder->bus, holder->ports, &holder->config,
				    SATURN_NEED_ONE_PORT, cause, CAUSE_SIZE))
		return false;
	if (saturn_kernel_bus_is_held(&holder->bus))
		return true;
	snprintf(
		cause, CAUSE_SIZE,
		"another program holds saturn%u, and only root may share its ports. Stop that one first",
		holder->bus.id);
	errno = EBUSY;
	return false;
}

static void tend(struct holder *holder)
{
	struct saturn_kernel_bus *bus = &holder->bus;
	char cause[CAUSE_SIZE] = "another program holds it";

	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		if (!saturn_kernel_bus_drop_hung_up(bus, i))
			continue;
		fprintf(stderr, "saturnctl: %s, port %u of saturn%u, has hung up\n",
			holder->ports[i].path, i + 1, bus->id);
		holder->status[0] = '\0';
	}
	if (saturn_kernel_bus_is_held(bus) || make_bus(holder, cause))
		for (unsigned int i = 0; i < SATURN_PORTS; i++)
			if (bus->ttys[i] < 0)
				saturn_kernel_bus_recover(bus, i, cause, sizeof(cause));
	report(holder, cause);
}

/* Returns true when told to stop. */
static bool hold(struct holder *holder, int signals)
{
	const int *ttys = holder->bus.ttys;
	int idle_ms = sd_watchdog_enabled(false, NULL) > 0 ? RETRY_MS : -1;

	tend(holder);
	saturn_notify("READY=1");
	for (;;) {
		struct pollfd watched[] = {
			{ .fd = signals, .events = POLLIN },
			{ .fd = ttys[0], .events = POLLIN },
			{ .fd = ttys[1], .events = POLLIN },
		};

		if (idle_ms > 0)
			saturn_notify("WATCHDOG=1");
		if (poll(watched, ARRAY_SIZE(watched),
			 ttys[0] < 0 || ttys[1] < 0 ? RETRY_MS : idle_ms) < 0 &&
		    errno != EINTR) {
			perror("saturnctl: poll");
			return false;
		}
		if (watched[0].revents)
			return true;
		tend(holder);
	}
}

/* Ports that are only missing are waited for later. */
static enum saturn_attempt start(void *context)
{
	struct holder *holder = context;
	const struct invocation *invocation = holder->invocation;
	char cause[CAUSE_SIZE];

	if (!attach_config_load(option_value(invocation, "config"),
				option_value(invocation, "last-good"),
				option_value(invocation, "as"), &holder->config))
		return SATURN_ATTEMPT_FAILED;
	if (make_bus(holder, cause) || errno == ENODEV)
		return SATURN_ATTEMPT_DONE;
	fprintf(stderr, "saturnctl: %s\n", cause);
	return SATURN_ATTEMPT_FAILED;
}

static int verb_attach(const struct invocation *invocation)
{
	struct holder holder = {
		.invocation = invocation,
		.ports = { { .path = option_value(invocation, "port1") },
			   { .path = option_value(invocation, "port2") } },
	};
	char cause[CAUSE_SIZE];
	enum saturn_attempt started;
	bool stopped;
	int signals;

	if (!saturn_port_options(holder.ports, option_value(invocation, "rs485"),
				 option_value(invocation, "dcd"), cause, sizeof(cause))) {
		fprintf(stderr, "saturnctl: %s\n", cause);
		return EXIT_USAGE;
	}
	saturn_unblock_stdout();
	saturn_unblock_stderr();
	signals = catch_stop_signals();
	if (signals < 0) {
		perror("saturnctl: signalfd");
		return EXIT_FAILURE;
	}

	started = saturn_keep_trying(start, &holder);
	stopped = started == SATURN_ATTEMPT_STOPPED;
	if (started == SATURN_ATTEMPT_DONE) {
		stopped = hold(&holder, signals);
		saturn_notify("STOPPING=1");
		saturn_kernel_bus_release(&holder.bus);
	}
	close(signals);
	return stopped ? EXIT_SUCCESS : EXIT_FAILURE;
}

VERB(.name = "attach", .task = TASK_COMMISSION, .run = verb_attach,
     .options = { { "config", OPTION_REQUIRED },
		  { "as", OPTION_REQUIRED },
		  { "port1", OPTION_REQUIRED },
		  { "port2", OPTION_REQUIRED },
		  { "rs485", OPTION_VALUE },
		  { "dcd", OPTION_VALUE },
		  { "last-good", OPTION_VALUE } },
     .synopsis =
	     "--config FILE --as NAME --port1 TTY --port2 TTY [--rs485 MODE] [--dcd SIGNAL] [--last-good FILE]",
     .summary = "Hold two ports as a bus of saturn.ko, which repeats with or without saturnd.",
     .details =
	     "A port that is missing, or goes away, is picked up when its path appears.\n"
	     "  --last-good FILE    keep a copy of the ring file here, and use it if that is broken\n" SATURN_PORT_OPTIONS_HELP,
     .example = "--config ring.conf --as cab-a --port1 /dev/ttyS1 --port2 /dev/ttyS2");
