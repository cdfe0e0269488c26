// SPDX-License-Identifier: GPL-2.0 OR MIT
/* RUN and fallback, and all that moves a module between them: SYNC, and the passing of time. */
#include "sim/module.h"

/* A SYNC may be off by a fifth of a cycle either way (CON-PRO-0130). */
static u64 tolerance(u64 cycle)
{
	return cycle / 5;
}

/* The first instant after the window of the SYNC that is due @cycles after @from. */
static u64 window_closed(u64 from, u64 cycles, u64 cycle)
{
	return from + cycles * cycle + tolerance(cycle) + 1;
}

static void enter(struct sim_module *module, enum saturn_sim_state state, u64 now)
{
	u8 *status = &module->memory.registers[SATURN_REG_STATUT];

	*status &= ~SATURN_STATUT_REP;
	if (state == SATURN_SIM_FALLBACK && sim_module_is_safe(module))
		*status |= SATURN_STATUT_REP;
	module->status.state = state;
	module->status.since = now;
	module->changed = true;
}

/* CON-PRO-0350 */
static void restrict_io(struct sim_module *module)
{
	memcpy(module->memory.driven, module->restrictive, module->output_zone.length);
	memcpy(module->memory.registers + module->output_zone.first, module->restrictive,
	       module->output_zone.length);
	memset(module->memory.registers + module->input_zone.first, 0, module->input_zone.length);
}

void sim_module_power(struct sim_module *module, bool on, u64 now)
{
	module->memory = (struct sim_memory){
		.sid = SATURN_SID_UNASSIGNED,
		.sync_time = now,
	};
	*module->heard[0] = now;
	*module->heard[1] = now;
	if (on) {
		sim_module_reset_registers(module);
		restrict_io(module);
	}
	enter(module, on ? SATURN_SIM_FALLBACK : SATURN_SIM_OFF, now);
}

void sim_module_fall_back(struct sim_module *module, enum saturn_sim_cause cause, u64 now)
{
	u8 *registers = module->memory.registers;

	/* It takes a new order to leave fallback again (CON-PRO-0340). */
	registers[SATURN_REG_OUT_REP] = SATURN_SAFE_FALSE;
	if (!sim_module_is_safe(module))
		registers[SATURN_REG_CONF] &= ~SATURN_CONF_ENR;
	restrict_io(module);
	module->memory.stray_ports = 0;
	module->status.fallbacks++;
	module->status.cause = cause;
	enter(module, SATURN_SIM_FALLBACK, now);
}

/* CON-PRO-0360: only a valid SYNC on the other port, in the same cycle, makes up for this one. */
static void take_stray_sync(struct sim_module *module, const struct sim_reception *in, u64 cycles)
{
	struct sim_memory *memory = &module->memory;
	u64 cycle = sim_module_cycle_ns(module);

	if (in->content->message.cyc == (u8)(memory->cyc + cycles + 1)) {
		/* It is early, and its window has yet to open. */
		memory->stray_ports |= BIT(in->port);
		memory->stray_deadline = window_closed(memory->sync_time, cycles + 1, cycle);
	} else if (cycles) {
		sim_module_fall_back(module, SATURN_SIM_CAUSE_SYNC_WINDOW, in->now);
	} else if (!(memory->sync_ports & BIT(!in->port))) {
		memory->stray_ports |= BIT(in->port);
		memory->stray_deadline = memory->sync_time + cycle - tolerance(cycle);
	}
}

/* @cycles is the number of windows that have opened since the last valid SYNC. */
static bool sync_is_valid_in_run(struct sim_module *module, const struct sim_reception *in,
				 u64 cycles)
{
	const struct sim_memory *memory = &module->memory;
	u64 cycle = sim_module_cycle_ns(module);
	bool stray = !cycles || in->now >= window_closed(memory->sync_time, cycles, cycle);
	bool wrong_cyc = in->content->message.cyc != (u8)(memory->cyc + cycles);

	if (stray && (!wrong_cyc || !module->behaviour.check_every_cyc)) {
		take_stray_sync(module, in, cycles);
		return false;
	}
	if (wrong_cyc) {
		if (sim_module_is_safe(module))
			sim_module_count(module, SATURN_REG_CPT_SEQ, SATURN_STATUT_ESE);
		sim_module_fall_back(module, SATURN_SIM_CAUSE_WRONG_CYC, in->now);
		return false;
	}
	return true;
}

static void note_sync_port(struct sim_memory *memory, unsigned int port)
{
	memory->sync_ports |= BIT(port);
	memory->stray_ports &= BIT(port);
}

/* CON-PRO-0140, 0150 */
static void start_cycle(struct sim_module *module, const struct sim_reception *in)
{
	struct sim_memory *memory = &module->memory;

	memory->synced = true;
	memory->cyc = in->content->message.cyc;
	memory->sync_time = in->now;
	memory->sync_fingerprint = in->content->fingerprint;
	memory->sync_ports = 0;
	note_sync_port(memory, in->port);
	memory->accepted_count = 0;
	memory->program_frames = 0;
	for (unsigned int i = 0; i < memory->master_count; i++)
		memory->masters[i].seq = saturn_base_seq(memory->cyc);
}

static void sample_inputs(struct sim_module *module)
{
	const struct saturn_sim_hooks *hooks = module->hooks;
	struct saturn_zone zone = module->input_zone;

	if (hooks->sample)
		hooks->sample(hooks->context, module->agent, module->memory.cyc, module->inputs,
			      zone.length);
	memcpy(module->memory.registers + zone.first, module->inputs, zone.length);
}

bool sim_module_take_sync(struct sim_module *module, const struct sim_reception *in)
{
	struct sim_memory *memory = &module->memory;
	u32 source = in->content->message.source;
	u64 cycle = sim_module_cycle_ns(module);
	u64 cycles = (in->now - memory->sync_time + tolerance(cycle)) / cycle;
	bool same = memory->synced && in->content->fingerprint == memory->sync_fingerprint;

	if (source == SATURN_SID_UNASSIGNED ||
	    (sim_module_is_safe(module) && !sim_module_master(module, source)))
		return false;
	/* CON-PRO-0060, 0065 */
	if (sim_module_is_second_copy(module, in) || (same && !cycles)) {
		if (same)
			note_sync_port(memory, in->port);
		return false;
	}

	if (sim_module_runs(module)) {
		if (!sync_is_valid_in_run(module, in, cycles))
			return false;
	} else if (sim_module_is_released(module) &&
		   memory->registers[SATURN_REG_TID] != SATURN_TID_UNASSIGNED) {
		memory->undriven_since = in->now;
		enter(module, SATURN_SIM_RUN, in->now);
	}
	sim_module_await_copy(module, in, true);
	start_cycle(module, in);

	if (!sim_module_runs(module))
		return sim_module_is_safe(module) && module->behaviour.answer_in_fallback;
	sample_inputs(module);
	return true;
}

/*
 * When something last seen at @seen is next counted as absent: 1.2 cycles later, then once a
 * cycle (CON-PRO-1430, 1440). Never, while counting would change nothing.
 */
static u64 absence_due(const struct sim_module *module, u64 seen, u64 counted,
		       enum saturn_register counter, u8 flag)
{
	const u8 *registers = module->memory.registers;
	u64 cycle = sim_module_cycle_ns(module);

	if (registers[counter] == U8_MAX && (registers[SATURN_REG_STATUT] & flag))
		return SATURN_NEVER;
	return saturn_max(window_closed(seen, 1, cycle), counted + cycle);
}

static u64 silence_due(const struct sim_module *module, unsigned int port)
{
	return absence_due(module, *module->heard[port], module->memory.silence_counted[port],
			   SATURN_REG_CPT_TOAC1 + port, SATURN_STATUT_NA1 << port);
}

static u64 missing_sync_due(const struct sim_module *module)
{
	return absence_due(module, module->memory.sync_time, module->memory.missing_sync_counted,
			   SATURN_REG_CPT_SYNC, SATURN_STATUT_NTS);
}

/* When a running module will fall back if nothing more comes, and why. */
static u64 fallback_due(const struct sim_module *module, enum saturn_sim_cause *cause)
{
	const struct sim_memory *memory = &module->memory;
	u64 cycle = sim_module_cycle_ns(module);
	u64 due = window_closed(memory->sync_time, memory->registers[SATURN_REG_CNF_CYC], cycle);
	u64 undriven = memory->undriven_since + memory->registers[SATURN_REG_CNF_REQ] * cycle;

	*cause = SATURN_SIM_CAUSE_SYNC_TIMEOUT;
	if (module->output_zone.length && undriven < due) {
		*cause = SATURN_SIM_CAUSE_OUTPUT_TIMEOUT;
		due = undriven;
	}
	if (memory->stray_ports && memory->stray_deadline <= due) {
		*cause = SATURN_SIM_CAUSE_SYNC_WINDOW;
		due = memory->stray_deadline;
	}
	return due;
}

u64 sim_module_deadline(const struct sim_module *module)
{
	enum saturn_sim_cause cause;
	u64 due;

	if (module->status.state == SATURN_SIM_OFF)
		return SATURN_NEVER;
	due = saturn_min(silence_due(module, 0), silence_due(module, 1));
	due = saturn_min(due, missing_sync_due(module));
	return sim_module_runs(module) ? saturn_min(due, fallback_due(module, &cause)) : due;
}

void sim_module_tick(struct sim_module *module, u64 now)
{
	enum saturn_sim_cause cause;

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		if (now >= silence_due(module, port)) {
			module->memory.silence_counted[port] = now;
			sim_module_count(module, SATURN_REG_CPT_TOAC1 + port,
					 SATURN_STATUT_NA1 << port);
		}
	}
	if (now >= missing_sync_due(module)) {
		module->memory.missing_sync_counted = now;
		sim_module_count(module, SATURN_REG_CPT_SYNC, SATURN_STATUT_NTS);
	}
	if (sim_module_runs(module) && now >= fallback_due(module, &cause))
		sim_module_fall_back(module, cause, now);
}
