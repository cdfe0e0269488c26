/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One module, as section 3.3 of the specification has it. It knows nothing of the cables. */
#ifndef SATURN_SIM_MODULE_H
#define SATURN_SIM_MODULE_H

#include "sim/sim.h"

/* How many of a cycle's safe requests a module remembers. */
#define SIM_MODULE_MEMORY 64

/* A frame with a good FCS, decoded once for every module that it will pass. */
struct sim_content {
	enum saturn_decoded decoded;
	struct saturn_message message;
	u64 fingerprint; /* equal for identical frames */
};

/* A frame as it reaches one module. */
struct sim_reception {
	const struct sim_content *content;
	unsigned int port;
	u64 now; /* when it arrived: the module keeps time by that, however late it acts */
};

struct sim_first_copy {
	u64 fingerprint;
	u64 time;
	u8 port;
	bool monitored; /* CON-PRO-1410 applies to it */
};

struct sim_master {
	u32 sid;
	u8 seq;
};

/* All that a module forgets when it loses power. */
struct sim_memory {
	u8 registers[SATURN_REGISTERS];
	u8 driven[SATURN_APPLICATION_SIZE]; /* the outputs as last written */

	u32 sid;
	u32 second_sid;
	u32 sec; /* of the last assignment */
	unsigned int program_frames; /* in this cycle */
	struct sim_master masters[SATURN_MAX_RANK];
	unsigned int master_count;

	bool synced; /* there has been a valid SYNC */
	u8 cyc;
	u8 sync_ports; /* bit n: the last one came on port n */
	u64 sync_time; /* or that of power-up */
	u64 sync_fingerprint;
	u8 stray_ports; /* bit n: port n had a SYNC outside the window */
	u64 stray_deadline; /* for a valid one on the other port */
	u64 undriven_since; /* the start of the first cycle with no write to the outputs */

	u64 missing_sync_counted;
	u64 silence_counted[SATURN_PORTS];

	unsigned int first_copy_count;
	unsigned int accepted_count;
};

struct sim_module {
	unsigned int agent;
	const struct saturn_wire *wire;
	const struct saturn_sim_hooks *hooks;
	u64 *heard[SATURN_PORTS]; /* the time of the last good frame, whoever it was for */

	u8 type;
	u64 iid;
	u64 mac;
	struct saturn_zone input_zone;
	struct saturn_zone output_zone;
	struct saturn_sim_behaviour behaviour;
	u8 restrictive[SATURN_APPLICATION_SIZE];
	u8 inputs[SATURN_APPLICATION_SIZE];

	struct saturn_sim_status status;
	bool changed; /* the state or the effective outputs; the caller clears it */
	struct sim_memory memory;
	struct sim_first_copy first_copies[SATURN_SIM_COPY_MEMORY]; /* oldest first */
	u64 accepted[SIM_MODULE_MEMORY]; /* fingerprints of this cycle's safe requests */
};

/* module.c: state, SYNC and time */
void sim_module_power(struct sim_module *module, bool on, u64 now);
void sim_module_fall_back(struct sim_module *module, enum saturn_sim_cause cause, u64 now);
/* Returns whether to answer it. */
bool sim_module_take_sync(struct sim_module *module, const struct sim_reception *in);
/* It may be early, if frames have been heard since it was last asked for. */
u64 sim_module_deadline(const struct sim_module *module);
void sim_module_tick(struct sim_module *module, u64 now);

/* registers.c */
void sim_module_reset_registers(struct sim_module *module);
void sim_module_write(struct sim_module *module, const struct saturn_message *request, u64 now);
/* Counts an event, and sets its @flag in STATUT. */
void sim_module_count(struct sim_module *module, enum saturn_register counter, u8 flag);

/* copies.c */
/* Returns true, and forgets the first, if this is the second copy of a frame. */
bool sim_module_is_second_copy(struct sim_module *module, const struct sim_reception *in);
void sim_module_await_copy(struct sim_module *module, const struct sim_reception *in,
			   bool monitored);
void sim_module_expire_copies(struct sim_module *module, u64 now);

/* requests.c */
/* For a frame to its TID or to a group of its. Returns the length of its @answer, or 0. */
size_t sim_module_receive(struct sim_module *module, const struct sim_reception *in,
			  u8 answer[SATURN_FRAME_MAX]);

static inline bool sim_module_is_safe(const struct sim_module *module)
{
	return saturn_type_is_safe(module->type);
}

static inline bool sim_module_runs(const struct sim_module *module)
{
	return module->status.state == SATURN_SIM_RUN;
}

static inline u64 sim_module_cycle_ns(const struct sim_module *module)
{
	return module->memory.registers[SATURN_REG_TCYC] * NSEC_PER_MSEC;
}

/* Whether the order to leave fallback stands (CON-PRO-0340). */
static inline bool sim_module_is_released(const struct sim_module *module)
{
	const u8 *registers = module->memory.registers;

	if (sim_module_is_safe(module))
		return registers[SATURN_REG_OUT_REP] == SATURN_SAFE_TRUE;
	return registers[SATURN_REG_CONF] & SATURN_CONF_ENR;
}

/* Returns NULL unless a concentrator of this SID has assigned the module its own. */
static inline struct sim_master *sim_module_master(struct sim_module *module, u32 sid)
{
	for (unsigned int i = 0; i < module->memory.master_count; i++)
		if (module->memory.masters[i].sid == sid)
			return &module->memory.masters[i];
	return NULL;
}

#endif
