// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl probe: a ring's [Wire] and cycle, from its traffic. */
#include "analyser/probe.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/valid_text.h"
#include "json_build.h"
#include "listen.h"
#include "text/utf8.h"

#define DEFAULT_DURATION_NS (10 * NSEC_PER_SEC)
#define REVIEW_INTERVAL_NS NSEC_PER_SEC
#define NOTE_SIZE 512

struct probing {
	struct listening listening;
	struct probe *probe;
	struct probe_result result;
	bool ends_when_settled;
	u64 review_ns;
};

/* A ring file's text, or the same in JSON. */
struct report {
	struct json_object *wire, *notes; /* NULL for text */
};

struct crc_words {
	const char *title, *init, *xor_out, *reflected, *order, *other_span;
};

static const struct crc_words fcs_words = {
	"FCS", "FCSInit", "FCSXorOut", "FCSReflected", "FCSByteOrder", "leaves out",
};

static const struct crc_words safety_words = {
	"Safety CRC", "SafetyInit", "SafetyXorOut", "SafetyReflected", "ByteOrder", "covers",
};

static const char *const finding_names[] = {
	[CRC_NO_FRAMES] = "no-frames",	 [CRC_TOO_FEW] = "too-few",   [CRC_NO_FIT] = "no-fit",
	[CRC_OTHER_SPAN] = "other-span", [CRC_DOUBTFUL] = "doubtful", [CRC_AMBIGUOUS] = "ambiguous",
	[CRC_SETTLED] = "settled",
};

__attribute__((format(printf, 2, 3))) static void note(const struct report *report,
						       const char *format, ...)
{
	char text[NOTE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	utf8_vformat(text, sizeof(text), format, arguments);
	va_end(arguments);
	if (report->notes)
		json_object_array_add(report->notes, saturn_json_new_string(text));
	else
		printf("# %s\n", text);
}

static void put_key(const struct report *report, const char *key, const char *value)
{
	if (report->wire)
		put_text(report->wire, key, value);
	else
		printf("%s=%s\n", key, value);
}

static void put_hex_key(const struct report *report, const char *key, int digits, u16 value)
{
	char text[sizeof("0xFFFF")];

	snprintf(text, sizeof(text), "0x%0*X", digits, value);
	put_key(report, key, text);
}

static void note_variant(const struct report *report, const char *how,
			 const struct crc_words *words, const struct crc_variant *variant)
{
	note(report, "%s: %s=0x%04X %s=0x%04X %s=%s %s=%s", how, words->init, variant->init,
	     words->xor_out, variant->xor_out, words->reflected, variant->reflected ? "yes" : "no",
	     words->order, variant->big_endian ? "big" : "little");
}

static void note_finding(const struct report *report, const struct crc_words *words,
			 const struct crc_fit *fit)
{
	const char *title = words->title;

	switch (fit->finding) {
	case CRC_NO_FRAMES:
	case CRC_TOO_FEW:
		note(report, "%s: UNKNOWN. Different frames that carry it: %u. Listen for longer.",
		     title, fit->frames);
		break;
	case CRC_NO_FIT:
		note(report,
		     "%s: UNKNOWN. No variant of its polynomial fits the %u different frames.",
		     title, fit->frames);
		break;
	case CRC_OTHER_SPAN:
		note(report, "%s: UNSUPPORTED. It %s the address, which [Wire] cannot express.",
		     title, words->other_span);
		break;
	case CRC_DOUBTFUL:
		note(report, "%s: DOUBTFUL. This fits %u%% of the frames.", title, fit->percent);
		note(report, "The others are damaged, or come from agents with another variant.");
		break;
	case CRC_AMBIGUOUS:
		note(report, "%s: AMBIGUOUS. These frames cannot tell %s from %s.", title,
		     words->init, words->xor_out);
		note(report,
		     "That takes several frames of another length. Below is the likeliest.");
		break;
	case CRC_SETTLED:
		note(report, "%s: settled by %u different frames of %u lengths; %u%% of all fit.",
		     title, fit->agreeing, fit->lengths, fit->percent);
		break;
	}
}

static void put_crc(const struct report *report, const struct crc_words *words,
		    const struct crc_fit *fit)
{
	note_finding(report, words, fit);
	if (!crc_fit_has_best(fit))
		return;
	for (unsigned int i = 0; i < fit->rival_count; i++)
		note_variant(report, "Fits as well", words, &fit->rivals[i]);
	note(report, "%s=0x%04X with %s=0x%04X gives the same for every frame.", words->init,
	     fit->twin.init, words->xor_out, fit->twin.xor_out);
	put_hex_key(report, words->init, 4, fit->best.init);
	put_hex_key(report, words->xor_out, 4, fit->best.xor_out);
	put_key(report, words->reflected, fit->best.reflected ? "yes" : "no");
	put_key(report, words->order, fit->best.big_endian ? "big" : "little");
}

static void note_order(const struct report *report, enum order_evidence order)
{
	if (order == ORDER_AGREES) {
		note(report, "Identifiers have that byte order too.");
	} else if (order == ORDER_DIFFERS) {
		note(report,
		     "UNSUPPORTED: identifiers have the other byte order than the safety CRC.");
		note(report,
		     "[Wire] cannot express that. With --config, check the SIDs in that file.");
	} else {
		note(report,
		     "ByteOrder is the safety CRC's. These frames do not show that of identifiers:");
		note(report,
		     "to confirm it, listen while the ring starts, or give its SIDs with --config.");
	}
}

static void note_cycle(const struct report *report, const struct probe_cycle *cycle)
{
	double ms = (double)cycle->measured_ns / NSEC_PER_MSEC;

	if (cycle->ms)
		note(report, "For [Bus]: Cycle=%ums (%.3f ms measured, %llu SYNCs)", cycle->ms, ms,
		     cycle->syncs);
	else if (cycle->measured_ns)
		note(report,
		     "Cycle: AMBIGUOUS. About %.3f ms, but not a steady, whole 1 to 255 ms.", ms);
	else
		note(report, "Cycle: UNKNOWN. SYNCs seen: %llu. It takes at least 6 in a row.",
		     cycle->syncs);
}

static void put_report(const struct report *report, const struct probe_result *result)
{
	note_cycle(report, &result->cycle);
	if (!report->wire)
		puts("[Wire]");
	put_crc(report, &fcs_words, &result->fcs);
	put_crc(report, &safety_words, &result->safety);
	if (crc_fit_has_best(&result->safety))
		note_order(report, result->order);
	if (result->preamble_seen)
		put_hex_key(report, "Preamble", 2, result->wire.preamble);
	else
		note(report,
		     "No preamble was seen. It is sent while the ring starts or seeks a module.");
}

static void print_json(const struct probe_result *result)
{
	static const char *const orders[] = { "unseen", "agrees", "differs" };
	const struct report report = { json_object_new_object(), json_object_new_array() };
	const struct probe_cycle *cycle = &result->cycle;
	struct json_object *top = json_object_new_object();

	put_report(&report, result);
	put_flag(top, "settled", probe_is_settled(result));
	put_number(top, "frames", result->frames);
	put_text(top, "fcs", finding_names[result->fcs.finding]);
	put_text(top, "safety_crc", finding_names[result->safety.finding]);
	put_text(top, "identifier_order", orders[result->order]);
	put_optional(top, "cycle_ms", cycle->ms);
	put_optional(top, "measured_cycle_ns", cycle->measured_ns);
	put_json(top, "wire", report.wire);
	put_json(top, "notes", report.notes);
	print_and_put(top);
}

static bool on_packet(void *context, const struct packet *packet)
{
	probe_see(((struct probing *)context)->probe, packet);
	return true;
}

static bool conclude(struct probing *probing)
{
	return probe_conclude(probing->probe, &probing->listening.roster, &probing->result);
}

static bool on_tick(void *context, u64 now_ns, bool drained)
{
	struct probing *probing = context;
	bool due = probing->review_ns && now_ns >= probing->review_ns;

	(void)drained;
	if (due || !probing->review_ns)
		probing->review_ns = now_ns + REVIEW_INTERVAL_NS;
	return !(due && probing->ends_when_settled && conclude(probing) &&
		 probe_is_settled(&probing->result));
}

static int explain_failure(const struct probing *probing)
{
	const struct probe_result *result = &probing->result;
	u32 baud = probing->listening.settings.baud;

	if (baud && !result->frames && !result->disturbances)
		return complain(
			EXIT_FAILURE,
			"nothing was heard. Check the wiring, and that a concentrator runs");
	if (baud && !crc_fit_has_best(&result->fcs) && !result->cycle.measured_ns)
		return complain(
			EXIT_FAILURE,
			"what was heard at %u baud is not SATURN. Try another --baud, or swap A and B",
			baud);
	return complain(EXIT_FAILURE, "not everything is settled");
}

static int run_probe(struct probing *probing, bool json)
{
	const struct listen_hooks hooks = { on_packet, on_tick, probing };
	struct listening *listening = &probing->listening;
	bool listened;

	catch_interrupts();
	if (listening->source->fd_count) {
		probing->ends_when_settled = listening->duration_ns == SATURN_NEVER;
		if (probing->ends_when_settled)
			listening->duration_ns = DEFAULT_DURATION_NS;
		complain(0, "listening; Ctrl-C ends it");
	}
	probing->probe = probe_new();
	listened = probing->probe && listen_run(listening, &hooks);
	if (!probing->probe || !conclude(probing))
		return complain(EXIT_FAILURE, "out of memory");

	if (json)
		print_json(&probing->result);
	else
		put_report(&(struct report){ 0 }, &probing->result);
	if (!probe_is_settled(&probing->result))
		return explain_failure(probing);
	return listened ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int verb_probe(const struct invocation *invocation)
{
	struct probing probing = { 0 };
	int status = listen_open(&probing.listening, invocation);

	if (status == EXIT_SUCCESS)
		status = run_probe(&probing, invocation->json);
	listen_close(&probing.listening);
	probe_free(probing.probe);
	return status;
}

VERB(.name = "probe", .task = TASK_DIAGNOSE, .run = verb_probe, .optional_operands = 1,
     .options = { LISTEN_OPTIONS },
     .synopsis = "[FILE | --port TTY] [--baud RATE] [OPTION...] [--json]",
     .summary = "Work out a running ring's CRC variants, byte order and cycle, and print [Wire].",
     .details = LISTEN_HELP
     "Options:\n"
     "  --config FILE     confirm the byte order by this ring file's SIDs\n"
     "  --for TIME        listen this long; by default until all is settled, or for 10s\n"
     "It exits with 1 if the traffic leaves something open.\n",
     .example = "--port /dev/ttyUSB0 --baud 3000000");
