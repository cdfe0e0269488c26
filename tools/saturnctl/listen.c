// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "listen.h"

#include <limits.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "call.h"
#include "client/client.h"
#include "config/value.h"
#include "host/clock.h"
#include "json_view.h"

#define TICK_MS 20

int complain(int status, const char *format, ...)
{
	va_list arguments;

	fflush(stdout);
	fputs("saturnctl: ", stderr);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	return status;
}

bool duration_option(const struct invocation *invocation, const char *name, u64 *ns)
{
	const char *word = option_value(invocation, name);

	return !word || saturn_parse_duration(word, ns) ||
	       complain(false, "--%s takes a time with its unit, such as 500ms or 10s, not '%s'",
			name, word);
}

bool number_option(const struct invocation *invocation, const char *name, u64 least, u64 most,
		   u64 *value)
{
	const char *word = option_value(invocation, name);

	return !word || (saturn_parse_number(word, value) && *value >= least && *value <= most) ||
	       complain(false, "--%s takes a number from %llu to %llu, not '%s'", name, least, most,
			word);
}

static int open_ports(struct listening *listening, const struct invocation *invocation,
		      const char *first)
{
	struct saturn_port_settings ports[SATURN_PORTS] = {
		{ .path = first },
		{ .path = option_value(invocation, "port2") },
	};
	const struct saturn_ring *ring = listening->ring;
	u64 baud = ring ? ring->baud : SATURN_BAUD_MAX;
	char cause[ANALYSER_CAUSE_SIZE];

	if (!number_option(invocation, "baud", SATURN_BAUD_MIN, SATURN_BAUD_MAX, &baud))
		return EXIT_USAGE;
	if (!saturn_port_options(ports, option_value(invocation, "rs485"), NULL, cause,
				 sizeof(cause)))
		return complain(EXIT_USAGE, "%s", cause);
	if (ports[1].path && saturn_is_same_file(first, ports[1].path))
		return complain(EXIT_USAGE, "%s and %s are the same port", first, ports[1].path);
	listening->settings.baud = baud;
	listening->settings.cycle_ms = ring ? ring->cycle_ms : 0;
	listening->source = source_open_ports(ports, &listening->settings, cause);
	return listening->source ? EXIT_SUCCESS : complain(EXIT_FAILURE, "%s", cause);
}

static bool is_device(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && S_ISCHR(status.st_mode);
}

static int open_file(struct listening *listening, const char *path)
{
	char cause[ANALYSER_CAUSE_SIZE];
	struct packet *first = &listening->first;
	enum source_result result;

	if (is_device(path))
		return complain(
			EXIT_USAGE,
			"%s is a device, not a capture. Give a serial port with --port, and a bus with --tap",
			path);
	listening->source = source_open_file(path, cause);
	if (!listening->source)
		return complain(EXIT_FAILURE, "%s", cause);
	result = listening->source->next(listening->source, first);
	if (result == SOURCE_FAILED)
		return complain(EXIT_FAILURE, "%s", listening->source->cause);
	listening->has_first = result == SOURCE_PACKET;
	if (listening->has_first && first->kind == PACKET_AGENTS && !listening->ring)
		roster_decode(&listening->roster, first->payload, first->length);
	return EXIT_SUCCESS;
}

static int open_tap(struct listening *listening, const char *path)
{
	char cause[ANALYSER_CAUSE_SIZE];
	struct stat status;

	if (stat(path, &status) == 0 && S_ISREG(status.st_mode))
		return complain(EXIT_USAGE, "%s is a file, not a tap. Give a capture without --tap",
				path);
	listening->source = source_open_tap(path, cause);
	return listening->source ? EXIT_SUCCESS : complain(EXIT_FAILURE, "%s", cause);
}

static void take_names(struct roster *roster, struct json_object *agents)
{
	for (size_t i = 0; i < length(agents); i++) {
		struct json_object *agent = item(agents, i);
		const char *name = text(agent, "name");
		u64 tid, sid;

		if (!saturn_parse_number(text(agent, "sid"), &sid))
			sid = SATURN_SID_UNASSIGNED;
		if (!saturn_parse_number(text(agent, "tid"), &tid))
			tid = SATURN_TID_CONCENTRATORS + saturn_sid_rank(sid);
		roster_add(roster, name, strlen(name), tid, sid);
	}
}

static int open_daemon(struct listening *listening, const struct invocation *invocation)
{
	char dir[PATH_MAX], path[PATH_MAX + sizeof("/" SATURN_TAP_NAME)];
	struct json_object *status;
	sd_bus *bus;

	if (client_connect(invocation->runtime_dir, dir, &bus) < 0)
		return library_failure();
	sd_bus_close_unref(bus);
	if (!listening->ring) {
		status = fetch_status(invocation);
		if (!status)
			return EXIT_FAILURE;
		take_names(&listening->roster, member(status, "agents"));
		json_object_put(status);
	}
	snprintf(path, sizeof(path), "%s/" SATURN_TAP_NAME, dir);
	return open_tap(listening, path);
}

static bool read_ring_files(struct listening *listening, const struct invocation *invocation)
{
	const char *config = option_value(invocation, "config");
	const char *wire = option_value(invocation, "wire");

	listening->has_wire = config || wire;
	listening->settings.wire = saturn_wire_defaults;
	if (config) {
		listening->ring = saturn_ring_load(config, saturn_problem_print, (char *)config);
		if (!listening->ring)
			return false;
		roster_from_ring(&listening->roster, listening->ring);
		listening->settings.wire = listening->ring->wire.settings;
	}
	return !wire || saturn_wire_load(wire, &listening->settings.wire, saturn_problem_print,
					 (char *)wire);
}

int listen_open(struct listening *listening, const struct invocation *invocation)
{
	const char *port = option_value(invocation, "port"), *tap = option_value(invocation, "tap");
	const char *port1 = option_value(invocation, "port1"), *file = invocation->operands[0];

	*listening = (struct listening){ .duration_ns = SATURN_NEVER };
	if (!!file + !!tap + !!port + !!port1 > 1)
		return complain(EXIT_USAGE, "give only one of FILE, --tap, --port and --port1");
	if (!port && !port1 &&
	    (option_value(invocation, "port2") || option_value(invocation, "baud") ||
	     option_value(invocation, "rs485")))
		return complain(EXIT_USAGE, "--port2, --baud and --rs485 go with --port");
	if (!duration_option(invocation, "for", &listening->duration_ns))
		return EXIT_USAGE;
	if (!read_ring_files(listening, invocation))
		return EXIT_FAILURE;
	if (port || port1)
		return open_ports(listening, invocation, port ?: port1);
	if (file)
		return open_file(listening, file);
	return tap ? open_tap(listening, tap) : open_daemon(listening, invocation);
}

static enum source_result next_packet(struct listening *listening, struct packet *packet)
{
	enum source_result result = SOURCE_PACKET;

	if (listening->has_first)
		*packet = listening->first;
	else
		result = listening->source->next(listening->source, packet);
	listening->has_first = false;
	if (listening->has_wire)
		packet->settings.wire = listening->settings.wire;
	return result;
}

static void await_input(const struct source *source)
{
	struct pollfd watched[SATURN_PORTS];

	for (unsigned int i = 0; i < source->fd_count; i++)
		watched[i] = (struct pollfd){ .fd = source->fds[i], .events = POLLIN };
	poll(watched, source->fd_count, TICK_MS);
}

bool listen_run(struct listening *listening, const struct listen_hooks *hooks)
{
	struct source *source = listening->source;
	bool live = source->fd_count;
	u64 start_ns = SATURN_NEVER, ticked_ns = 0;

	while (!interrupted()) {
		/* Taken first: if nothing waits, all that came before it has been seen. */
		u64 now_ns = live ? saturn_now() + source->realtime_offset_ns : 0;
		struct packet packet = { 0 };
		enum source_result result = next_packet(listening, &packet);
		bool idle = result == SOURCE_IDLE;

		if (result == SOURCE_FAILED)
			return complain(false, "%s", source->cause);
		now_ns = live ? now_ns : packet.time_ns;
		start_ns = saturn_min(start_ns, now_ns);
		if (result == SOURCE_END || now_ns - start_ns > listening->duration_ns)
			break;
		if (!idle && !hooks->packet(hooks->context, &packet))
			break;
		if (live && (idle || now_ns - ticked_ns >= TICK_MS * NSEC_PER_MSEC)) {
			ticked_ns = now_ns;
			if (!hooks->tick(hooks->context, now_ns, idle))
				break;
		}
		if (idle)
			await_input(source);
	}
	return true;
}

void listen_close(struct listening *listening)
{
	if (listening->source)
		listening->source->close(listening->source);
	saturn_ring_free(listening->ring);
}
