/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Where packets come from: a capture file, a concentrator's tap, or bare serial ports. */
#ifndef SATURN_ANALYSER_SOURCE_H
#define SATURN_ANALYSER_SOURCE_H

#include "analyser/packet.h"
#include "host/port.h"
#include "host/tap.h"

enum source_result {
	SOURCE_PACKET,
	SOURCE_IDLE, /* live: nothing waits; poll @fds */
	SOURCE_END,
	SOURCE_FAILED, /* @cause says why */
};

struct source {
	/* The packet's payload stands until the next call. */
	enum source_result (*next)(struct source *source, struct packet *packet);
	void (*close)(struct source *source);
	unsigned int fd_count; /* 0 for a file */
	int fds[SATURN_PORTS];
	/* From CLOCK_MONOTONIC. It is taken once, so that setting the clock bends no interval. */
	u64 realtime_offset_ns;
	u64 foreign_packets; /* of other protocols in a file, which were skipped */
	char cause[ANALYSER_CAUSE_SIZE];
};

/* On failure, each returns NULL and writes a sentence to @cause. */

/* pcap or pcapng; "-" is standard input. @path must outlast the source. */
struct source *source_open_file(const char *path, char cause[ANALYSER_CAUSE_SIZE]);
struct source *source_open_tap(const char *path, char cause[ANALYSER_CAUSE_SIZE]);
/* The second port's path may be NULL. The source never writes to @fds. */
struct source *source_open_ports(const struct saturn_port_settings ports[SATURN_PORTS],
				 const struct saturn_tap_settings *settings,
				 char cause[ANALYSER_CAUSE_SIZE]);

/* For the kinds of source. Allocates @size zeroed bytes, which begin with a struct source. */
void *source_new(size_t size, char cause[ANALYSER_CAUSE_SIZE]);

#endif
