// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "walk.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "config/value.h"
#include "host/clock.h"
#include "host/marks.h"
#include "status/describe.h"
#include "text/utf8.h"

#define READ_SIZE 4096
/* Without a module found or a pass begun. Only a ring that never stops answering takes it. */
#define STANDSTILL_NS (60 * NSEC_PER_SEC)

struct line {
	int fd;
	bool gone;
	struct saturn_marks marks;
};

bool walk_read_options(struct walk *walk, const struct invocation *invocation)
{
	const char *baud = option_value(invocation, "baud");
	u64 rate = SATURN_BAUD_MAX;

	if (!saturn_port_options(walk->ports, option_value(invocation, "rs485"), NULL, walk->cause,
				 sizeof(walk->cause))) {
		fprintf(stderr, "saturnctl: %s\n", walk->cause);
		return false;
	}
	if (baud && (!saturn_parse_number(baud, &rate) || rate < SATURN_BAUD_MIN ||
		     rate > SATURN_BAUD_MAX)) {
		fprintf(stderr, "saturnctl: --baud is a number from %d to %d, not '%s'\n",
			SATURN_BAUD_MIN, SATURN_BAUD_MAX, baud);
		return false;
	}
	walk->baud = rate;
	walk->wire = saturn_wire_defaults;
	walk->ports[0].path = option_value(invocation, "port1");
	walk->ports[1].path = option_value(invocation, "port2");
	return true;
}

struct saturn_ring *walk_read_ring(struct walk *walk, const struct invocation *invocation,
				   const char *path, unsigned int *self)
{
	struct saturn_ring *ring = saturn_ring_load(path, saturn_problem_print, (void *)path);
	const char *name = option_value(invocation, "as");
	unsigned int fitting = 0;

	if (!ring)
		return NULL;
	walk->baud = ring->baud;
	walk->wire = ring->wire.settings;
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		if (saturn_agent_is_module(&ring->agents[i]) ||
		    (name && strcmp(ring->agents[i].name, name) != 0))
			continue;
		*self = i;
		fitting++;
	}
	if (fitting == 1)
		return ring;
	if (name)
		fprintf(stderr, "saturnctl: %s has no [Concentrator %s]\n", path, name);
	else
		fprintf(stderr, "saturnctl: %s has %u concentrators. Say with --as which this is\n",
			path, fitting);
	saturn_ring_free(ring);
	return NULL;
}

__attribute__((format(printf, 2, 3))) static bool refuse(struct walk *walk, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	utf8_vformat(walk->cause, sizeof(walk->cause), format, arguments);
	va_end(arguments);
	return false;
}

static bool open_lines(struct walk *walk, struct line lines[SATURN_PORTS])
{
	if (saturn_is_same_file(walk->ports[0].path, walk->ports[1].path))
		return refuse(walk, "--port1 and --port2 are both %s. Name two ports",
			      walk->ports[0].path);
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		lines[port].fd = saturn_port_open(&walk->ports[port], walk->baud, walk->cause,
						  sizeof(walk->cause));
		if (lines[port].fd < 0)
			return false;
		saturn_marks_init(&lines[port].marks, lines[port].fd);
	}
	return true;
}

/* Turns the result of a read or a write into a count of bytes. */
static size_t count_moved(struct line *line, ssize_t result)
{
	line->gone |= result == 0 || (result < 0 && errno != EAGAIN && errno != EINTR);
	return result > 0 ? result : 0;
}

static long write_line(void *context, const u8 *bytes, size_t length)
{
	struct line *line = context;

	return count_moved(line, write(line->fd, bytes, length));
}

/* No module runs, so a late frame does no harm, and a slow driver is left to take its time. */
static size_t nothing_pending(void *line)
{
	(void)line;
	return 0;
}

static void recall_nothing(void *line)
{
	(void)line;
}

/* Sends what waits, sleeps until there are bytes or until @deadline, and takes those in. */
static bool exchange(struct walk *walk, struct line lines[SATURN_PORTS], struct saturn_link *link,
		     u64 deadline)
{
	static const struct saturn_driver_ops ops = { .write = write_line,
						      .pending = nothing_pending,
						      .recall = recall_nothing };
	u64 wait_ns = deadline - saturn_min(deadline, saturn_now());
	struct timespec timeout = { wait_ns / NSEC_PER_SEC, wait_ns % NSEC_PER_SEC };
	struct pollfd watched[SATURN_PORTS];
	u8 bytes[READ_SIZE];
	const u8 *waiting;

	saturn_link_drive(link, &ops, (void *[]){ &lines[0], &lines[1] }, saturn_now());
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		watched[port] = (struct pollfd){
			.fd = lines[port].fd,
			.events = POLLIN |
				  (saturn_link_tx_peek(link, port, &waiting) ? POLLOUT : 0),
		};
	ppoll(watched, SATURN_PORTS, &timeout, NULL);

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		struct line *line = &lines[port];
		size_t length = count_moved(line, read(line->fd, bytes, sizeof(bytes)));

		if (line->gone)
			return refuse(walk, "%s has gone. Check its adapter, and try again",
				      walk->ports[port].path);
		if (length)
			saturn_marks_feed(&line->marks, link, port, bytes, length, saturn_now());
	}
	return true;
}

/* A terminal gets one line, which counts up. A log gets a line for each pass. */
static void show_progress(const struct saturn_findings *old, const struct saturn_findings *new)
{
	bool pass_ended = old->pass && (new->pass != old->pass || saturn_survey_has_ended(new));
	const struct saturn_findings *shown = pass_ended ? old : new;
	bool terminal = isatty(STDERR_FILENO);

	if (shown->pass && (pass_ended || terminal))
		fprintf(stderr, "%sPass %u: %u from port 2, %u from port 1%s", terminal ? "\r" : "",
			shown->pass, shown->from_port2, shown->count - shown->from_port2,
			pass_ended ? "\n" : "");
}

static bool run_survey(struct walk *walk, struct line lines[SATURN_PORTS],
		       struct saturn_survey *survey)
{
	const struct saturn_findings *findings = saturn_survey_findings(survey);
	u64 progress_ns = saturn_now();

	if (walk->shows_progress)
		fputs("Listening for an active concentrator\n", stderr);
	for (;;) {
		u64 deadline = saturn_survey_run(survey, saturn_now());

		if (findings->stage != walk->findings.stage ||
		    findings->pass != walk->findings.pass ||
		    findings->count != walk->findings.count) {
			if (walk->shows_progress)
				show_progress(&walk->findings, findings);
			walk->findings = *findings;
			progress_ns = saturn_now();
		}
		if (saturn_survey_has_ended(findings))
			return true;
		if (saturn_now() > progress_ns + STANDSTILL_NS)
			return refuse(walk, "the scan makes no headway. Look with saturnctl dump");
		if (!exchange(walk, lines, saturn_survey_link(survey), deadline))
			return false;
	}
}

bool walk_ring(struct walk *walk)
{
	struct line lines[SATURN_PORTS] = { { .fd = -1 }, { .fd = -1 } };
	struct saturn_survey *survey = NULL;
	bool ended = false;

	if (open_lines(walk, lines)) {
		survey = saturn_survey_new(walk->baud, &walk->wire, saturn_now());
		ended = survey ? run_survey(walk, lines, survey) : refuse(walk, "out of memory");
	}
	saturn_survey_free(survey);
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		if (lines[port].fd >= 0)
			close(lines[port].fd);

	if (walk->findings.stage == SATURN_SURVEY_OCCUPIED)
		return refuse(
			walk,
			"a concentrator is active on this ring, and a scan would stop its modules. Stop it first, or ask it with saturnctl status");
	if (walk->findings.stage == SATURN_SURVEY_GARBLED)
		return refuse(
			walk,
			"something is sending on this ring, but not at %u baud with these CRCs. It may be an active concentrator, so nothing was sent. Try saturnctl probe",
			walk->baud);
	return ended;
}

bool walk_is_sound(struct walk *walk)
{
	const struct saturn_findings *findings = &walk->findings;

	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		if (findings->echoing[port])
			return refuse(
				walk,
				"%s hears what it sends. Remove any loopback plug, and set its adapter to four wires, without echo",
				walk->ports[port].path);
	if (!findings->count)
		return refuse(
			walk,
			"no module answers at %u baud. Check their power, the cables, the baud rate and [Wire]",
			walk->baud);
	if (!findings->steady)
		return refuse(
			walk,
			"%u passes found different rings, with %llu damaged frames on port 1 and %llu on port 2. Check for a loose cable or a module that restarts",
			findings->pass, findings->damaged[0], findings->damaged[1]);
	return true;
}

struct json_object *walk_module_json(const struct module_ident *module)
{
	struct json_object *object = json_object_new_object();
	bool safe = saturn_type_is_safe(module->type);
	char type[SATURN_SENTENCE_SIZE];

	put_text(object, "type", saturn_describe_type(module->type, type));
	put_identifier(object, "iid", module->iid, SATURN_IID_SIZE);
	put_text(object, "mac", NULL);
	put_text(object, "sid", NULL);
	if (safe)
		put_identifier(object, "mac", module->mac, SATURN_MAC_SIZE);
	if (safe && module->sid != SATURN_SID_UNASSIGNED)
		put_identifier(object, "sid", module->sid, SATURN_SID_SIZE);
	return object;
}
