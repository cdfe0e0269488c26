/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What dump, probe and linktest share: their options, their source of packets, and its loop. */
#ifndef SATURN_SATURNCTL_LISTEN_H
#define SATURN_SATURNCTL_LISTEN_H

#include "analyser/roster.h"
#include "analyser/source.h"
#include "interrupts.h"
#include "verbs.h"

/* clang-format off */
#define LISTEN_LINE_OPTIONS \
	{ "baud", OPTION_VALUE }, { "rs485", OPTION_VALUE }, { "config", OPTION_VALUE }, \
	{ "for", OPTION_VALUE }, { "json", OPTION_FLAG }

#define LISTEN_OPTIONS \
	{ "tap", OPTION_VALUE }, { "port", OPTION_VALUE }, { "port1", OPTION_VALUE }, \
	{ "port2", OPTION_VALUE }, LISTEN_LINE_OPTIONS

#define LISTEN_LINE_HELP \
	"  --baud RATE       of the ports: by default that of --config, or else 12000000\n" \
	"  --rs485 MODE      their driver's RS-485 mode: auto (the default), required or off\n"

#define LISTEN_HELP \
	"It listens to the running saturnd, unless given one of these:\n" \
	"  FILE              a capture; - is standard input\n" \
	"  --tap DEVICE      a bus of the kernel module, such as /dev/saturn0\n" \
	"  --port TTY        a bare serial port, on which it sends nothing; also called --port1\n" \
	"With --port:\n" \
	"  --port2 TTY       a second one, for the cable's other pair\n" \
	LISTEN_LINE_HELP
/* clang-format on */

struct listening {
	struct source *source;
	struct roster roster;
	struct saturn_ring *ring; /* of --config, or NULL */
	struct saturn_tap_settings settings; /* of bare ports */
	bool has_wire; /* @settings has that of --wire or --config, which replaces each packet's */
	u64 duration_ns; /* of --for, or SATURN_NEVER */
	bool has_first; /* a file's first packet was read, in search of names, and waits */
	struct packet first;
};

struct listen_hooks {
	/* Each returns false to stop. @tick comes many times a second, and only while live. */
	bool (*packet)(void *context, const struct packet *packet);
	bool (*tick)(void *context, u64 now_ns, bool drained);
	void *context;
};

/* Returns an exit status, having said why if it is not 0. Close @listening in any case. */
int listen_open(struct listening *listening, const struct invocation *invocation);
/* Until the source ends, --for is over, a hook says so, or a signal. Says why if it fails. */
bool listen_run(struct listening *listening, const struct listen_hooks *hooks);
void listen_close(struct listening *listening);

/* Prints "saturnctl: " and a line on standard error, and returns @status. */
__attribute__((format(printf, 2, 3))) int complain(int status, const char *format, ...);
/* Both leave the value alone if the option was not given, and say why if they return false. */
bool duration_option(const struct invocation *invocation, const char *name, u64 *ns);
bool number_option(const struct invocation *invocation, const char *name, u64 least, u64 most,
		   u64 *value);

#endif
