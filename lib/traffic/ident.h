/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A module's ident: one plain read, from MAC to CONF, that says who it is and what it does. */
#ifndef SATURN_TRAFFIC_IDENT_H
#define SATURN_TRAFFIC_IDENT_H

#include "traffic/outbox.h"

#define IDENT_SIZE (SATURN_REG_CONF + 1)
#define IDENT_BYTES (2 * 10 + IDENT_SIZE) /* on the wire, with its request */

struct module_ident {
	u64 mac;
	u64 iid;
	u32 sid;
	u8 type;
	u8 tid;
	u8 cycle_ms;
	u8 answer_size;
	u8 statut;
	u8 conf;
};

static inline bool ident_repeats(const struct module_ident *ident)
{
	return ident->conf & SATURN_CONF_COPY;
}

static inline bool ident_runs(const struct module_ident *ident)
{
	return saturn_type_is_safe(ident->type) ? !(ident->statut & SATURN_STATUT_REP) :
						  ident->conf & SATURN_CONF_ENR;
}

/* A probe is the shortest read. It only shows whether anyone is there. */
void probe_ask(struct outbox *outbox, u8 address);
bool probe_is_request(const struct saturn_message *message);

void ident_ask(struct outbox *outbox, u8 address);
/* Returns false if @answer is no module's ident. */
bool ident_read(const struct saturn_wire *wire, const struct saturn_message *answer,
		struct module_ident *ident);

#endif
