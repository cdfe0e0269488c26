/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Simulated modules on the far ends of the rig's cables, for the ring file's first concentrator.
 *
 * Each takes 100 us to answer. Modules are hardware, so their thread outranks all else, goes round
 * the tty layer's workqueue, and dates what it hears by the wire. It looks at the wire in slices of
 * time, and shares the one CPU. Both count against the concentrator: answers come later than real
 * modules' would.
 *
 * Every input changes in every cycle. If the file has the signals "cause" and "effect", as a bit
 * each, the first changes now and then, and the time until the second follows is noted.
 */
#ifndef SATURN_BENCH_MODULES_H
#define SATURN_BENCH_MODULES_H

#include "tests/bench/support/figures.h"
#include "tests/bench/support/wire.h"

/* The standby of bus 0 has the cables of this bus. */
#define STANDBY_BUS 1

struct modules_report {
	u64 start_up_ns; /* from the first frame until all ran, on the slowest bus */
	u64 fallbacks;
	struct samples reactions; /* from the SYNC that sampled the cause */
};

/*
 * Call wire_prepare() for each of the @count buses first. @standby is the agent on the cables of
 * STANDBY_BUS, or 0 for none. Any other concentrator is a piece of cable.
 */
void modules_start(const struct saturn_ring *file, unsigned int count, unsigned int standby);
bool modules_have_run(void);
/* From now on, reactions are noted. */
void modules_provoke(void);
/* Cuts one cable, a quarter of the way round each ring. */
void modules_cut(void);
struct modules_report modules_stop(void);

#endif
