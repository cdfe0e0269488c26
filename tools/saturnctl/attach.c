// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl attach: holds two ports as a bus, so that repeating outlives the daemon. */
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "config/ring.h"
#include "host/kernel_bus.h"
#include "verbs.h"

/* The seal does not matter here: a concentrator repeats whatever the state of its file. */
static bool load_config(const struct invocation *invocation, struct saturn_link_config *config)
{
	const char *path = option_value(invocation, "config");
	const char *name = option_value(invocation, "as");
	struct saturn_ring *ring = saturn_ring_load(path, saturn_problem_print, (void *)path);
	bool found;
	int self;

	if (!ring)
		return false;
	self = saturn_ring_find_agent(ring, name);
	found = self >= 0 && !saturn_agent_is_module(&ring->agents[self]);
	if (found)
		*config = saturn_ring_link_config(ring, self);
	else
		fprintf(stderr,
			"saturnctl: %s has no [Concentrator %s]. Give --as one that it has\n", path,
			name);
	saturn_ring_free(ring);
	return found;
}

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

/* Returns true when told to stop, and false when there is no port left to hold. */
static bool wait_for_stop(const struct saturn_kernel_bus *bus, const char *const *paths,
			  int signals)
{
	struct pollfd watched[] = {
		{ .fd = bus->ttys[0], .events = POLLIN },
		{ .fd = bus->ttys[1], .events = POLLIN },
		[SATURN_PORTS] = { .fd = signals, .events = POLLIN },
	};

	while (watched[0].fd >= 0 || watched[1].fd >= 0) {
		if (poll(watched, ARRAY_SIZE(watched), -1) < 0 && errno != EINTR) {
			perror("saturnctl: poll");
			return false;
		}
		if (watched[SATURN_PORTS].revents)
			return true;
		for (unsigned int i = 0; i < SATURN_PORTS; i++) {
			if (!watched[i].revents)
				continue;
			fprintf(stderr,
				"saturnctl: %s, port %u of saturn%u, has hung up. Reconnect it and attach again\n",
				paths[i], i + 1, bus->id);
			watched[i].fd = -1;
		}
	}
	return false;
}

static int verb_attach(const struct invocation *invocation)
{
	const char *ports[] = { option_value(invocation, "port1"),
				option_value(invocation, "port2") };
	struct saturn_link_config config;
	struct saturn_kernel_bus bus;
	bool stopped = false;
	char cause[512];
	int signals;

	if (!load_config(invocation, &config))
		return EXIT_FAILURE;
	signals = catch_stop_signals();
	if (signals < 0) {
		perror("saturnctl: signalfd");
		return EXIT_FAILURE;
	}

	if (saturn_kernel_bus_hold(&bus, ports, &config, cause, sizeof(cause))) {
		printf("Holding %s and %s as saturn%u\n", ports[0], ports[1], bus.id);
		fflush(stdout);
		stopped = wait_for_stop(&bus, ports, signals);
		saturn_kernel_bus_release(&bus);
	} else {
		fprintf(stderr, "saturnctl: %s\n", cause);
	}
	close(signals);
	return stopped ? EXIT_SUCCESS : EXIT_FAILURE;
}

VERB(.name = "attach", .run = verb_attach,
     .options = { { "config", OPTION_REQUIRED },
		  { "as", OPTION_REQUIRED },
		  { "port1", OPTION_REQUIRED },
		  { "port2", OPTION_REQUIRED } },
     .synopsis = "--config FILE --as NAME --port1 TTY --port2 TTY",
     .summary = "Hold two ports as a bus of saturn.ko, which repeats with or without saturnd.",
     .example = "--config ring.conf --as cab-a --port1 /dev/ttyS1 --port2 /dev/ttyS2");
