/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Where dump's packets go: to the terminal or a file, all of them or those around a trigger. */
#ifndef SATURN_SATURNCTL_DUMP_OUTPUT_H
#define SATURN_SATURNCTL_DUMP_OUTPUT_H

#include <limits.h>

#include "analyser/backlog.h"
#include "analyser/roster.h"
#include "analyser/writer.h"

struct dump_output {
	const char *path; /* NULL to print */
	bool json;
	const struct roster *roster;
	bool triggered;
	u64 after_ns;
	u64 saves_wanted; /* more than one get numbered files */
	struct backlog backlog;

	bool open;
	bool failed; /* and it has said why */
	u64 closes_ns;
	u64 saves;
	u64 frames; /* that went out */
	char open_path[PATH_MAX];
	struct writer *writer;
	bool has_names;
	struct verdict verdict;
};

/* Fails at once if the file could not be written, though a trigger may be hours away. */
bool output_start(struct dump_output *output);
void output_put(struct dump_output *output, const struct packet *packet);
/* @mark is a PACKET_TRIGGER. While a save is open, it is only noted in that. */
void output_trigger(struct dump_output *output, const struct packet *mark);
/* Closes a save whose time is over. Returns false when there is no more to do. */
bool output_advance(struct dump_output *output, u64 now_ns);
void output_flush(struct dump_output *output);
void output_finish(struct dump_output *output);

#endif
