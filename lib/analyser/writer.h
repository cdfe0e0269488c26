/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Writing a capture file. On failure, each function writes a sentence to @cause. */
#ifndef SATURN_ANALYSER_WRITER_H
#define SATURN_ANALYSER_WRITER_H

#include "analyser/packet.h"

struct writer;

/* Whether @path can be written, and holds nothing but an older capture. It changes nothing. */
bool writer_may_open(const char *path, char cause[ANALYSER_CAUSE_SIZE]);
/* "-" is standard output. */
struct writer *writer_open(const char *path, char cause[ANALYSER_CAUSE_SIZE]);
/* A failure shows at the next flush, or on closing. */
void writer_put(struct writer *writer, const struct packet *packet);
bool writer_flush(struct writer *writer, char cause[ANALYSER_CAUSE_SIZE]);
bool writer_close(struct writer *writer, char cause[ANALYSER_CAUSE_SIZE]);

#endif
