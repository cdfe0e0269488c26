/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The state file: the IIDs of modules that have replaced those of the ring file. It stands apart,
 * so that the ring file keeps its seal. docs/maintenance.md gives the format.
 */
#ifndef SATURN_CONFIG_REPLACEMENTS_H
#define SATURN_CONFIG_REPLACEMENTS_H

#include "config/ring.h"

/* Fills in every agent's IID. A missing file is no problem, and a bad line costs only itself. */
bool saturn_replacements_load(const char *path, const struct saturn_ring *ring,
			      u64 iids[SATURN_MAX_AGENTS], saturn_problem_fn *report,
			      void *context);
/* Atomically. */
bool saturn_replacements_save(const char *path, const struct saturn_ring *ring,
			      const u64 iids[SATURN_MAX_AGENTS], saturn_problem_fn *report,
			      void *context);

#endif
