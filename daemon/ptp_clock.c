// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The clock need not follow the system's. Each read compares the two, and places its edges between
 * that comparison and the one before.
 */
#include "ptp_clock.h"

#include <fcntl.h>
#include <linux/ptp_clock.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "host/clock.h"

#define SAMPLES 3
/* Clocks that part by more than 1,000 ppm, and the noise of comparing them, have been stepped. */
#define DRIFT_DIVISOR 1000
#define NOISE_NS 5000

static u64 ns_of(struct ptp_clock_time time)
{
	return time.sec * NSEC_PER_SEC + time.nsec;
}

/* CLOCK_REALTIME less CLOCK_MONOTONIC, from the try that was least disturbed. */
static u64 realtime_offset(void)
{
	u64 narrowest = SATURN_NEVER, offset = 0;

	for (int i = 0; i < SAMPLES; i++) {
		u64 before = saturn_now(), width;
		struct timespec real;

		clock_gettime(CLOCK_REALTIME, &real);
		width = saturn_now() - before;
		if (width < narrowest) {
			narrowest = width;
			offset = real.tv_sec * NSEC_PER_SEC + real.tv_nsec - before - width / 2;
		}
	}
	return offset;
}

/* The driver reads CLOCK_REALTIME just before and after its own register. */
static bool compare(const struct ptp_clock *clock, struct ptp_moment *moment)
{
	struct ptp_sys_offset_extended samples = { .n_samples = SAMPLES };
	u64 narrowest = SATURN_NEVER, offset = realtime_offset();

	if (ioctl(clock->fd, PTP_SYS_OFFSET_EXTENDED, &samples) < 0)
		return false;
	for (int i = 0; i < SAMPLES; i++) {
		u64 before = ns_of(samples.ts[i][0]), width = ns_of(samples.ts[i][2]) - before;

		if (width <= narrowest) {
			narrowest = width;
			moment->clock_ns = ns_of(samples.ts[i][1]);
			moment->monotonic_ns = before + width / 2 - offset;
		}
	}
	return true;
}

static bool open_device(struct ptp_clock *clock, char *cause, size_t cause_size)
{
	struct ptp_clock_caps abilities = { 0 };
	const char *path = clock->path;

	clock->fd = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	if (clock->fd < 0) {
		snprintf(cause, cause_size, "cannot open the PTP clock %s: %s", path,
			 strerror(errno));
		return false;
	}
	if (ioctl(clock->fd, PTP_CLOCK_GETCAPS, &abilities) < 0) {
		snprintf(cause, cause_size, "%s is not a PTP clock: see /sys/class/ptp", path);
	} else if (flock(clock->fd, LOCK_EX | LOCK_NB) < 0) {
		snprintf(cause, cause_size, "%s is in use: each bus needs a clock of its own",
			 path);
	} else if (!compare(clock, &clock->compared)) {
		snprintf(cause, cause_size, "%s cannot be compared with the system's clock: %s",
			 path, strerror(errno));
	} else {
		clock->pins = abilities.n_pins;
		clock->channels = abilities.n_ext_ts;
		return true;
	}
	ptp_clock_close(clock);
	return false;
}

bool ptp_clock_open(struct ptp_clock *clock, const char *path, char *cause, size_t cause_size)
{
	snprintf(clock->path, sizeof(clock->path), "%s", path);
	return open_device(clock, cause, cause_size);
}

/* The old clock is closed first, as it keeps its number from the new one for as long as it is open. */
bool ptp_clock_reopen_if_gone(struct ptp_clock *clock)
{
	struct ptp_clock_caps abilities;

	if (clock->fd >= 0 &&
	    (ioctl(clock->fd, PTP_CLOCK_GETCAPS, &abilities) == 0 || errno != ENODEV))
		return false;
	ptp_clock_close(clock);
	return open_device(clock, NULL, 0);
}

void ptp_clock_close(struct ptp_clock *clock)
{
	if (clock->fd >= 0)
		close(clock->fd);
	clock->fd = -1;
}

int ptp_clock_listen(struct ptp_clock *clock, unsigned int channel, unsigned int pin)
{
	const struct ptp_pin_desc use = { .index = pin, .func = PTP_PF_EXTTS, .chan = channel };
	const struct ptp_extts_request request = {
		.index = channel,
		.flags = PTP_ENABLE_FEATURE | PTP_EXTTS_EDGES,
	};

	if (ioctl(clock->fd, PTP_PIN_SETFUNC2, &use) < 0 ||
	    ioctl(clock->fd, PTP_EXTTS_REQUEST2, &request) < 0)
		return -errno;
	return 0;
}

void ptp_clock_ignore(struct ptp_clock *clock, unsigned int channel)
{
	const struct ptp_extts_request request = { .index = channel };

	ioctl(clock->fd, PTP_EXTTS_REQUEST2, &request);
}

/* read() on a PTP clock waits in spite of O_NONBLOCK, and gives only a part of the queue. */
static size_t read_events(const struct ptp_clock *clock, struct ptp_extts_event *events)
{
	struct pollfd queue = { .fd = clock->fd, .events = POLLIN };
	size_t count = 0;

	while (count < PTP_QUEUED_EDGES && poll(&queue, 1, 0) == 1 && queue.revents == POLLIN) {
		ssize_t length = read(clock->fd, events + count,
				      (PTP_QUEUED_EDGES - count) * sizeof(*events));

		if (length <= 0)
			break;
		count += length / sizeof(*events);
	}
	return count;
}

void ptp_clock_read(struct ptp_clock *clock, struct ptp_edges *edges)
{
	struct ptp_extts_event events[PTP_QUEUED_EDGES];
	const struct ptp_moment last = clock->compared;
	size_t count = read_events(clock, events);
	bool compared = compare(clock, &clock->compared);
	s64 elapsed = clock->compared.monotonic_ns - last.monotonic_ns;
	s64 counted = clock->compared.clock_ns - last.clock_ns;

	if (!compared || counted <= 0 ||
	    llabs(counted - elapsed) > elapsed / DRIFT_DIVISOR + NOISE_NS) {
		edges->count = 0;
		edges->lost_until_ns = saturn_now();
		return;
	}
	for (size_t i = 0; i < count; i++) {
		s64 age = clock->compared.clock_ns - ns_of(events[i].t);

		edges->at[i].channel = events[i].index;
		edges->at[i].time_ns = clock->compared.monotonic_ns -
				       (s64)((double)age * elapsed / counted);
	}
	edges->count = count;
	edges->lost_until_ns = count == PTP_QUEUED_EDGES ? edges->at[0].time_ns : 0;
}
