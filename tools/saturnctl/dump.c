// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl dump: the bus analyser. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "analyser/filter.h"
#include "analyser/trigger.h"
#include "dump_output.h"
#include "host/clock.h"
#include "host/outlet.h"
#include "listen.h"
#include "text/utf8.h"

#define DEFAULT_BEFORE_NS (5 * NSEC_PER_SEC)
#define DEFAULT_AFTER_NS NSEC_PER_SEC
#define DEFAULT_BUFFER_MIB 256
#define BUFFER_MIB_MAX 2047

/* Of all that was heard, whatever the filters let through. */
struct totals {
	u64 frames, damaged, noise_bytes, line_errors, overruns, lost_bytes;
};

struct dump {
	struct listening listening;
	struct filter filter;
	struct trigger trigger;
	struct dump_output output;
	struct verdict verdict;
	struct totals totals;
	struct saturn_tap_settings settings; /* of the last packet */
	u64 frame_limit;
	bool told_armed;
	char cause[ANALYSER_CAUSE_SIZE];
};

static void count(struct totals *totals, const struct packet *packet, const struct verdict *verdict)
{
	totals->frames += packet->kind == PACKET_FRAME;
	totals->damaged += packet->kind == PACKET_FRAME && verdict->damage;
	totals->line_errors += packet->kind == PACKET_LINE_ERROR;
	totals->overruns += packet->kind == PACKET_OVERRUN;
	totals->noise_bytes += packet->kind == PACKET_NOISE ? packet->count : 0;
	totals->lost_bytes += packet->kind == PACKET_LOST ? packet->count : 0;
}

static void mark_trigger(struct dump *dump, u64 time_ns)
{
	const struct packet mark = {
		.kind = PACKET_TRIGGER,
		.time_ns = time_ns,
		.settings = dump->settings,
		.payload = (const u8 *)dump->trigger.text,
		.length = strlen(dump->trigger.text),
	};

	output_trigger(&dump->output, &mark);
}

static bool on_packet(void *context, const struct packet *packet)
{
	struct dump *dump = context;
	struct dump_output *output = &dump->output;

	if (packet->kind == PACKET_AGENTS) {
		if (!dump->listening.ring)
			roster_decode(&dump->listening.roster, packet->payload, packet->length);
		return true;
	}
	if (!output_advance(output, packet->time_ns))
		return false;
	dump->settings = packet->settings;
	if (packet->kind == PACKET_FRAME)
		verdict_reach(&dump->verdict, packet);
	count(&dump->totals, packet, &dump->verdict);
	if (output->triggered && trigger_see(&dump->trigger, packet, &dump->verdict))
		mark_trigger(dump, packet->time_ns);
	if (filter_passes(&dump->filter, packet, &dump->verdict))
		output_put(output, packet);
	return output->frames < dump->frame_limit;
}

static void tell_armed(struct dump *dump)
{
	complain(0, "armed");
	dump->told_armed = true;
	if (!(dump->trigger.wanted & BIT(TRIGGER_BREAK)) || !dump->trigger.sends)
		return;
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		if (!(dump->trigger.ports_heard & BIT(port)))
			complain(0, "no SYNC comes in on port %u: the ring seems open already",
				 port + 1);
}

static bool on_tick(void *context, u64 now_ns, bool drained)
{
	struct dump *dump = context;

	if (!dump->told_armed && trigger_is_armed(&dump->trigger))
		tell_armed(dump);
	if (drained && !output_advance(&dump->output, now_ns))
		return false;
	if (drained && trigger_tick(&dump->trigger, now_ns))
		mark_trigger(dump, now_ns);
	output_flush(&dump->output);
	return !dump->output.failed;
}

static bool add_agent(struct dump *dump, const char *word)
{
	return filter_add_agent(&dump->filter, &dump->listening.roster, word, dump->cause);
}

static bool add_type(struct dump *dump, const char *word)
{
	return filter_add_type(&dump->filter, word, dump->cause);
}

static bool add_line(struct dump *dump, const char *word)
{
	return filter_add_line(&dump->filter, word, dump->cause);
}

static bool add_trigger(struct dump *dump, const char *word)
{
	int kind = saturn_find_name(trigger_names, TRIGGER_KINDS, word, strlen(word));
	bool any = strcmp(word, "any") == 0;

	if (kind < 0 && !any) {
		snprintf(dump->cause, sizeof(dump->cause),
			 "--trigger takes fallback, break, bad-crc, takeover or any, not '%s'",
			 word);
		return false;
	}
	dump->trigger.wanted |= any ? BIT(TRIGGER_KINDS) - 1 : BIT(kind);
	return true;
}

static bool read_list(struct dump *dump, const struct invocation *invocation, const char *name,
		      bool (*add)(struct dump *dump, const char *word))
{
	char word[2 * SATURN_NAME_SIZE];

	for (const char *next = option_value(invocation, name); next;) {
		size_t length = strcspn(next, ",");

		utf8_format(word, sizeof(word), "%.*s", (int)length, next);
		if (!add(dump, word))
			return complain(false, "%s", dump->cause);
		next = next[length] ? next + length + 1 + strspn(next + length + 1, " ") : NULL;
	}
	return true;
}

static bool options_agree(const struct dump_output *output, const struct invocation *invocation)
{
	static const char *const of_triggers[] = { "before", "after", "buffer", "repeat" };
	const char *input = invocation->operands[0];
	bool piped = output->path && strcmp(output->path, "-") == 0;

	for (size_t i = 0; i < ARRAY_SIZE(of_triggers); i++)
		if (!output->triggered && option_value(invocation, of_triggers[i]))
			return complain(false, "--%s goes with --trigger", of_triggers[i]);
	if (output->triggered && option_value(invocation, "count"))
		return complain(false, "--count does not go with --trigger. Use --after");
	if (piped && (output->json || output->saves_wanted > 1))
		return complain(false, "--write - goes with neither --json nor --repeat");
	if (piped && isatty(STDOUT_FILENO))
		return complain(false,
				"--write - is for a pipe, and standard output is a terminal");
	if (input && output->path && !piped &&
	    saturn_is_same_file(strcmp(input, "-") == 0 ? "/dev/stdin" : input, output->path))
		return complain(false, "--write names the capture that is being read");
	return true;
}

static bool read_options(struct dump *dump, const struct invocation *invocation)
{
	struct dump_output *output = &dump->output;
	u64 buffer_mib = DEFAULT_BUFFER_MIB;
	bool read;

	dump->frame_limit = U64_MAX;
	dump->trigger.roster = &dump->listening.roster;
	output->roster = &dump->listening.roster;
	output->path = option_value(invocation, "write");
	output->json = invocation->json;
	output->triggered = option_value(invocation, "trigger");
	output->after_ns = DEFAULT_AFTER_NS;
	output->saves_wanted = 1;
	output->backlog.span_ns = DEFAULT_BEFORE_NS;

	read = read_list(dump, invocation, "type", add_type) &&
	       read_list(dump, invocation, "line", add_line) &&
	       read_list(dump, invocation, "trigger", add_trigger) &&
	       number_option(invocation, "count", 1, U32_MAX, &dump->frame_limit) &&
	       number_option(invocation, "repeat", 1, U32_MAX, &output->saves_wanted) &&
	       number_option(invocation, "buffer", 1, BUFFER_MIB_MAX, &buffer_mib) &&
	       duration_option(invocation, "before", &output->backlog.span_ns) &&
	       duration_option(invocation, "after", &output->after_ns);
	output->backlog.size_limit = buffer_mib << 20;
	return read && options_agree(output, invocation);
}

static void print_totals(const struct dump *dump)
{
	const struct totals *totals = &dump->totals;
	const struct dump_output *output = &dump->output;

	if (output->json)
		printf("{\"kind\":\"summary\",\"frames\":%llu,\"damaged\":%llu,\"kept\":%llu,"
		       "\"noise_bytes\":%llu,\"line_errors\":%llu,\"overruns\":%llu,"
		       "\"lost_bytes\":%llu,\"saves\":%llu}\n",
		       totals->frames, totals->damaged, output->frames, totals->noise_bytes,
		       totals->line_errors, totals->overruns, totals->lost_bytes,
		       output->triggered ? output->saves : 0);
	else
		complain(
			0,
			"%llu frames, %llu damaged, %llu kept; %llu bytes of noise, %llu line errors, %llu overruns; %llu bytes lost by the capture",
			totals->frames, totals->damaged, output->frames, totals->noise_bytes,
			totals->line_errors, totals->overruns, totals->lost_bytes);
	if (dump->listening.source->foreign_packets)
		complain(0, "%llu packets of other protocols were skipped",
			 dump->listening.source->foreign_packets);
	if (totals->damaged > totals->frames / 2)
		complain(
			0,
			"most frames are damaged: the baud rate or [Wire] may be wrong. Try saturnctl probe");
}

/* A daemon that dies or a port that goes may be the very fault that was awaited. */
static void rescue_backlog(struct dump *dump)
{
	const struct backlog *backlog = &dump->output.backlog;
	const struct source *source = dump->listening.source;

	if (!source->fd_count || !backlog_oldest(backlog))
		return;
	snprintf(dump->trigger.text, sizeof(dump->trigger.text),
		 "gone: the tap or port has closed");
	mark_trigger(dump, saturn_now() + source->realtime_offset_ns);
}

static int capture(struct dump *dump)
{
	const struct listen_hooks hooks = { on_packet, on_tick, dump };
	struct dump_output *output = &dump->output;
	bool listened;

	if (!output_start(output))
		return EXIT_FAILURE;
	catch_interrupts();
	if (output->path)
		saturn_unblock_stderr();
	if (dump->listening.source->fd_count)
		complain(0, "listening; Ctrl-C ends it");
	listened = listen_run(&dump->listening, &hooks);
	if (!listened)
		rescue_backlog(dump);
	output_finish(output);
	print_totals(dump);
	if (output->triggered && !output->saves)
		return complain(EXIT_FAILURE, "the trigger did not fire, so nothing was kept");
	return listened && !output->failed ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int verb_dump(const struct invocation *invocation)
{
	struct dump *dump = calloc(1, sizeof(*dump));
	int status;

	if (!dump)
		return complain(EXIT_FAILURE, "out of memory");
	status = read_options(dump, invocation) ? listen_open(&dump->listening, invocation) :
						  EXIT_USAGE;
	if (status == EXIT_SUCCESS)
		status = read_list(dump, invocation, "agent", add_agent) ? capture(dump) :
									   EXIT_USAGE;
	listen_close(&dump->listening);
	free(dump);
	return status;
}

VERB(.name = "dump", .task = TASK_DIAGNOSE, .run = verb_dump, .optional_operands = 1,
     .options = { LISTEN_OPTIONS,
		  { "wire", OPTION_VALUE },
		  { "write", OPTION_VALUE },
		  { "count", OPTION_VALUE },
		  { "agent", OPTION_VALUE },
		  { "type", OPTION_VALUE },
		  { "line", OPTION_VALUE },
		  { "trigger", OPTION_VALUE },
		  { "before", OPTION_VALUE },
		  { "after", OPTION_VALUE },
		  { "buffer", OPTION_VALUE },
		  { "repeat", OPTION_VALUE } },
     .synopsis = "[FILE | --port TTY] [--write FILE] [--trigger LIST] [OPTION...] [--json]",
     .summary = "Decode the ring's traffic or a capture, or save it as pcap.",
     .details = LISTEN_HELP
     "Options:\n"
     "  --config FILE     take the names and [Wire] from this ring file\n"
     "  --wire FILE       take [Wire] from what probe printed\n"
     "  --write FILE      save as pcap, and print no frames; - is standard output\n"
     "  --for TIME        stop after this time\n"
     "  --count N         stop after this many frames\n"
     "  --agent LIST      only frames from or to these: names, TIDs, or sid:NUMBER\n"
     "  --type LIST       only these: sync, request, response, safe-request..., damaged\n"
     "  --line LIST       only these: rx1, tx1, rx2, tx2, rx, tx, 1 or 2\n"
     "  --trigger LIST    keep only what surrounds a fallback, break, bad-crc, takeover or any\n"
     "  --before TIME     how much ahead of it: 5s by default\n"
     "  --after TIME      how much behind it: 1s by default\n"
     "  --buffer MIB      the most memory for what is ahead: 256 by default\n"
     "  --repeat N        wait for N triggers, and number the files\n",
     .example = "--trigger break --write cut.pcap");
