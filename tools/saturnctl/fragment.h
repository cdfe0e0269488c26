/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Pieces of a ring file, read as if they stood in a whole one. On failure, each says why. */
#ifndef SATURN_SATURNCTL_FRAGMENT_H
#define SATURN_SATURNCTL_FRAGMENT_H

#include "config/ring.h"

/* Whether the value of --as may name a concentrator. */
bool is_name(const char *name);
/* From a whole ring file, or from one that has only that section. */
bool read_wire(const char *path, struct saturn_wire_settings *wire);

#endif
