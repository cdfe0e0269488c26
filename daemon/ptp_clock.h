/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The edges that a PTP hardware clock latches on its pins, in CLOCK_MONOTONIC. */
#ifndef SATURN_DAEMON_PTP_CLOCK_H
#define SATURN_DAEMON_PTP_CLOCK_H

#include <limits.h>

#include "wire/base.h"

/* The kernel's queue holds this many, and drops the oldest for a new one. */
#define PTP_QUEUED_EDGES 127

struct ptp_moment {
	u64 clock_ns;
	u64 monotonic_ns;
};

struct ptp_clock {
	char path[PATH_MAX];
	int fd; /* -1 while the device is gone */
	unsigned int pins;
	unsigned int channels;
	struct ptp_moment compared; /* at the last read */
};

struct ptp_edge {
	unsigned int channel;
	u64 time_ns;
};

struct ptp_edges {
	size_t count;
	u64 lost_until_ns; /* edges before this time may be missing; 0 if none is */
	struct ptp_edge at[PTP_QUEUED_EDGES];
};

/* On failure, this writes to @cause a sentence that says what to do. */
bool ptp_clock_open(struct ptp_clock *clock, const char *path, char *cause, size_t cause_size);
/* Returns true if the device had gone, and its path now leads to a clock again. */
bool ptp_clock_reopen_if_gone(struct ptp_clock *clock);
void ptp_clock_close(struct ptp_clock *clock);

/* Latches both edges of @pin on @channel. Returns 0 or a negative errno value. */
int ptp_clock_listen(struct ptp_clock *clock, unsigned int channel, unsigned int pin);
void ptp_clock_ignore(struct ptp_clock *clock, unsigned int channel);
/* What was latched since the last read, oldest first. It does not wait for an edge. */
void ptp_clock_read(struct ptp_clock *clock, struct ptp_edges *edges);

#endif
