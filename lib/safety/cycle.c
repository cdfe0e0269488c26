// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The cycle against which the gate judges answers. */
#include "safety/gate.h"

void gate_init(struct gate *gate, u64 cycle_ns, u8 rank)
{
	memset(gate, 0, sizeof(*gate));
	gate->cycle_ns = cycle_ns;
	gate->own_address = SATURN_TID_CONCENTRATORS + rank;
}

void gate_begin_cycle(struct gate *gate, u64 cycle, u64 sync_ns, u32 leader_sid,
		      enum gate_trust trust)
{
	gate->cycle = cycle;
	gate->sync_ns = sync_ns;
	gate->leader_sid = leader_sid;
	gate->trust = trust;
}

void gate_lower_trust(struct gate *gate, enum gate_trust trust)
{
	if (trust < gate->trust)
		gate->trust = trust;
}
