// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The registers that a concentrator has as an agent of the ring. */
#include "concentrator/internal.h"

#define VERSION 0x10 /* 1.0 */

/* The active one sends the invariants for as long as it sees REP. */
u8 registers_statut(const struct saturn_concentrator *c)
{
	bool verified = c->role == SATURN_ROLE_ACTIVE ||
			(c->role == SATURN_ROLE_PASSIVE && leader_is_vouched(c));

	/* One that is leaving must not be taken for a successor. */
	verified &= c->retirement.step == SATURN_RETIREMENT_NONE;
	return c->health.statut | (verified ? 0 : SATURN_STATUT_REP);
}

void registers_fill(const struct saturn_concentrator *c, u8 registers[SATURN_REGISTERS])
{
	const struct saturn_wire *wire = &c->ring->wire;

	memset(registers, 0xFF, SATURN_REGISTERS);
	saturn_wire_put(wire, registers + SATURN_REG_IID, c->self->iid, SATURN_IID_SIZE);
	saturn_wire_put(wire, registers + SATURN_REG_SID, c->self->sid, SATURN_SID_SIZE);
	registers[SATURN_REG_TYP] = c->self->type;
	registers[SATURN_REG_VER] = VERSION;
	registers[SATURN_REG_VER + 1] = VERSION;
	registers[SATURN_REG_TID] = SATURN_TID_CONCENTRATORS;
	registers[SATURN_REG_OUT_REP] = SATURN_SAFE_FALSE;
	registers[SATURN_REG_TCYC] = c->ring->cycle_ms;
	registers[SATURN_REG_STATUT] = registers_statut(c);
	memcpy(registers + SATURN_REG_CPT_TOCO1, c->health.counters, SATURN_HEALTH_COUNTERS);
	registers[SATURN_REG_CONF] = c->role == SATURN_ROLE_ACTIVE ? 0 : c->copy_bits;
}

/* CON-PRO-0110 */
void registers_set_copy_bits(struct saturn_concentrator *c, u8 bits)
{
	struct {
		struct saturn_command header;
		struct saturn_copy copy;
	} command = { .header = { .op = SATURN_OP_COPY }, .copy = { .ports = bits } };

	if (bits != c->copy_bits && c->host.submit(c->host.context, &command, sizeof(command)) == 0)
		c->copy_bits = bits;
}

/* An order to stop repeating ends with the concentrator that gave it. */
void registers_reset(struct saturn_concentrator *c)
{
	registers_set_copy_bits(c, SATURN_CONF_COPY);
}
