// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "dump_output.h"

#include <stdio.h>
#include <unistd.h>

#include "analyser/print.h"
#include "listen.h"

static void fail(struct dump_output *output, const char *cause)
{
	if (!output->failed)
		complain(0, "%s", cause);
	output->failed = true;
}

/* cut.pcap becomes cut-001.pcap, or the first after it that is not taken. */
static void choose_path(struct dump_output *output)
{
	const char *path = output->path, *name = strrchr(path, '/') ?: path;
	const char *suffix = strrchr(name, '.') ?: path + strlen(path);
	u64 number = output->saves;

	if (output->saves_wanted == 1) {
		snprintf(output->open_path, sizeof(output->open_path), "%s", path);
		return;
	}
	do
		snprintf(output->open_path, sizeof(output->open_path), "%.*s-%03llu%s",
			 (int)(suffix - path), path, ++number, suffix);
	while (access(output->open_path, F_OK) == 0);
}

static void open_output(struct dump_output *output)
{
	char cause[ANALYSER_CAUSE_SIZE];

	output->open = true;
	output->has_names = false;
	if (!output->path)
		return;
	choose_path(output);
	output->writer = writer_open(output->open_path, cause);
	if (!output->writer)
		fail(output, cause);
}

static void close_output(struct dump_output *output)
{
	char cause[ANALYSER_CAUSE_SIZE];

	if (output->writer && !writer_close(output->writer, cause))
		fail(output, cause);
	if (output->writer && output->triggered && !output->failed)
		complain(0, "saved %s", output->open_path);
	output->writer = NULL;
	output->open = false;
	output->saves++;
}

bool output_start(struct dump_output *output)
{
	char cause[ANALYSER_CAUSE_SIZE];

	if (!output->triggered) {
		open_output(output);
	} else if (output->path) {
		choose_path(output);
		if (!writer_may_open(output->open_path, cause))
			fail(output, cause);
	}
	return !output->failed;
}

/* Every file begins with the names, so that it can be read without the ring file. */
static void write_names(struct dump_output *output, const struct packet *first)
{
	u8 payload[PACKET_PAYLOAD_MAX];
	const struct packet names = {
		.kind = PACKET_AGENTS,
		.time_ns = first->time_ns,
		.settings = first->settings,
		.payload = payload,
		.length = roster_encode(output->roster, payload),
	};

	if (names.length)
		writer_put(output->writer, &names);
	output->has_names = true;
}

void output_put(struct dump_output *output, const struct packet *packet)
{
	if (!output->open) {
		backlog_push(&output->backlog, packet);
		return;
	}
	output->frames += packet->kind == PACKET_FRAME;
	if (output->writer) {
		if (!output->has_names)
			write_names(output, packet);
		writer_put(output->writer, packet);
	} else if (!output->path) {
		if (packet->kind == PACKET_FRAME)
			verdict_reach(&output->verdict, packet);
		packet_print(stdout, output->json, output->roster, packet, &output->verdict);
	}
}

void output_trigger(struct dump_output *output, const struct packet *mark)
{
	struct backlog *backlog = &output->backlog;

	if (!output->open) {
		complain(0, "%.*s", (int)mark->length, mark->payload);
		if (backlog_trim(backlog, mark->time_ns))
			complain(0, "the buffer was too small for all of --before. Raise --buffer");
		open_output(output);
		output->closes_ns = mark->time_ns +
				    saturn_min(output->after_ns, SATURN_NEVER - mark->time_ns);
		for (; backlog_oldest(backlog); backlog_drop_oldest(backlog))
			output_put(output, backlog_oldest(backlog));
	}
	output_put(output, mark);
}

bool output_advance(struct dump_output *output, u64 now_ns)
{
	if (output->triggered && output->open && now_ns > output->closes_ns)
		close_output(output);
	return !output->failed && output->saves < output->saves_wanted && !ferror(stdout);
}

void output_flush(struct dump_output *output)
{
	char cause[ANALYSER_CAUSE_SIZE];

	if (output->writer && !writer_flush(output->writer, cause))
		fail(output, cause);
	fflush(stdout);
}

void output_finish(struct dump_output *output)
{
	if (output->open)
		close_output(output);
	backlog_clear(&output->backlog);
	fflush(stdout);
}
