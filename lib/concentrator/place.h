/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Telling from the modules around it that a PC was started under another concentrator's name. */
#ifndef SATURN_CONCENTRATOR_PLACE_H
#define SATURN_CONCENTRATOR_PLACE_H

#include "config/ring.h"

/*
 * @modules are the agents that were found, in cable order from either port. Returns the
 * concentrator from which they stand in that order. That is @self if it fits, or if none does.
 */
unsigned int saturn_place_by_order(const struct saturn_ring *ring, unsigned int self,
				   const unsigned int *modules, unsigned int count);

#endif
