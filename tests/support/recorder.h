/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What comes in on a station of the testbed, as the analyser's packets. */
#ifndef SATURN_TESTS_RECORDER_H
#define SATURN_TESTS_RECORDER_H

#include "analyser/packet.h"
#include "tests/support/testbed.h"

typedef void recorder_fn(void *context, const struct packet *packet);

struct recorder {
	struct station *station;
	struct saturn_tap_settings settings; /* what the listener believes: the defaults */
	recorder_fn *take;
	void *context;
	struct saturn_tap_cursor cursor;
	struct saturn_deframer deframers[SATURN_PORTS];
};

void recorder_attach(struct recorder *recorder, struct station *station, recorder_fn *take,
		     void *context);
/* Runs the testbed, and hands over the packets. */
void recorder_run(struct recorder *recorder, unsigned int cycles);

#endif
