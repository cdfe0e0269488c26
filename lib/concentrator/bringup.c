// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * From an accepted module to a running one (CON-PRO-1240): a step each cycle, each confirmed by an
 * answer before the next. A module that fails starts over, for ever.
 */
#include "concentrator/internal.h"

#define MAX_ATTEMPTS 3
/* The SYNC after the order starts it; its first answer may still show REP from before. */
#define START_CYCLES 3

#define SETTINGS_SIZE (SATURN_REG_SZ_REF - SATURN_REG_TCYC + 1)
#define SETTING(reg) ((reg)-SATURN_REG_TCYC)

static void settings(const struct saturn_concentrator *c, const struct saturn_agent *agent,
		     u8 registers[SETTINGS_SIZE])
{
	struct saturn_zone answer = saturn_answer_zone(agent);

	registers[SETTING(SATURN_REG_TCYC)] = c->ring->cycle_ms;
	registers[SETTING(SATURN_REG_STATUT)] = 0;
	registers[SETTING(SATURN_REG_CNF_REQ)] = agent->output_timeout;
	registers[SETTING(SATURN_REG_CNF_CYC)] = agent->sync_timeout;
	registers[SETTING(SATURN_REG_AD_REF)] = answer.first;
	registers[SETTING(SATURN_REG_SZ_REF)] = answer.length;
}

/*
 * The last setup of a plain module that may hold old outputs. For a safe one, SEQ ties the order to
 * start to the write before it.
 */
static bool is_clearing(const struct module *module)
{
	return module->progress.setup_index == module->agent->setup_count;
}

static const u8 *setup_bytes(const struct module *module)
{
	const struct saturn_agent *agent = module->agent;

	return is_clearing(module) ? agent->restrictive :
				     agent->setups[module->progress.setup_index].bytes;
}

/* What the current step reads to confirm itself. */
static struct saturn_zone confirming_zone(const struct module *module)
{
	switch (module->step) {
	case SATURN_STEP_CHECK_TYPE:
		return (struct saturn_zone){ SATURN_REG_TYP, 1 };
	case SATURN_STEP_CONFIGURE:
		return (struct saturn_zone){ SATURN_REG_TCYC, SETTINGS_SIZE };
	case SATURN_STEP_SET_UP:
		return is_clearing(module) ?
			       module->agent->outputs :
			       module->agent->setups[module->progress.setup_index].zone;
	default:
		return (struct saturn_zone){ 0 };
	}
}

/* Two writes, since STATUT lies between them and is read-only. */
static void add_settings(struct saturn_concentrator *c, struct module *module)
{
	struct saturn_zone rest = { SATURN_REG_CNF_REQ,
				    SETTINGS_SIZE - SETTING(SATURN_REG_CNF_REQ) };
	u8 registers[SETTINGS_SIZE];

	settings(c, module->agent, registers);
	module_add_write(c, module, (struct saturn_zone){ SATURN_REG_TCYC, 1 }, registers);
	module_add_write(c, module, rest, registers + SETTING(rest.first));
}

static void add_setup(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone)
{
	struct saturn_message write;

	if (!is_clearing(module))
		module_add_write(c, module, zone, setup_bytes(module));
	else if (gate_build_write(&c->gate, &module->channel, NULL, 0, c->clock.now, &write))
		module_add_request(c, module, &write);
}

/* The batch has already written restrictive outputs, so that no old value comes to life. */
static void add_release(struct saturn_concentrator *c, struct module *module)
{
	static const u8 leave = SATURN_SAFE_TRUE;

	if (saturn_agent_is_safe(module->agent))
		module_add_write(c, module, (struct saturn_zone){ SATURN_REG_OUT_REP, 1 }, &leave);
	else
		outbox_add_conf(&c->outbox, module->agent->tid,
				discovery_conf(&c->discovery, module->slot->node) |
					SATURN_CONF_ENR);
}

void bringup_add_step(struct saturn_concentrator *c, struct module *module)
{
	struct saturn_zone confirming = confirming_zone(module);

	if (module->progress.awaiting)
		return;

	if (module->step == SATURN_STEP_ASSIGN_SID) {
		module_add_sid_assignment(c, module);
	} else if (module->step == SATURN_STEP_CONFIGURE) {
		add_settings(c, module);
	} else if (module->step == SATURN_STEP_SET_UP) {
		add_setup(c, module, confirming);
	} else if (module->step == SATURN_STEP_RELEASE) {
		add_release(c, module);
	}
	if (confirming.length)
		module_add_read(c, module, confirming);
	if (c->outbox.overflowed)
		return;

	if (module->step == SATURN_STEP_RELEASE)
		module_retry_in(module, SATURN_STEP_START);
	else
		node_expect_answer(module->slot->node, c->clock.batch_cycle);
	module->progress.awaiting = true;
	module->progress.step_cycle = c->clock.batch_cycle;
}

/* An ident is a plain frame, so for a safe module it can only ever refuse. */
void bringup_identify(struct saturn_concentrator *c, struct module *module)
{
	const struct saturn_agent *agent = module->agent;
	u32 sid = module->slot->node->ident.sid;

	if (!saturn_agent_is_safe(agent)) {
		if (!module_bind(module, module->slot->ground))
			return;
		module_enter(module, SATURN_STEP_CONFIGURE);
	} else if (sid != SATURN_SID_UNASSIGNED && sid != agent->sid) {
		report_module(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_WRONG_SID, sid);
		return;
	} else if (saturn_type_is_sil4(agent->type) && c->self->type != SATURN_TYPE_CO4) {
		report_module(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_NEEDS_CO4, 0);
		return;
	} else {
		module_enter(module, SATURN_STEP_ASSIGN_SID);
	}
	report_return(c, module);
}

static bool asked_in_this_cycle(const struct saturn_concentrator *c, const struct module *module)
{
	return module->progress.awaiting && module->progress.step_cycle == c->clock.cycle;
}

/* CON-PRO-1250. The module is the one whose MAC the acknowledgement carries, or else its SID. */
void bringup_take_sid_ack(struct saturn_concentrator *c, struct module *module,
			  const struct saturn_message *ack)
{
	bool rejoining = module->step == SATURN_STEP_REJOIN;

	if ((module->step != SATURN_STEP_ASSIGN_SID && !rejoining) ||
	    !asked_in_this_cycle(c, module)) {
		report_rejected_frame(c);
	} else if (ack->source != module->agent->sid || ack->destination != c->self->sid ||
		   ack->sec != module->safe.sec || ack->mac != module->agent->mac) {
		report_rejected_frame(c);
		module_restart(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_BAD_SID_ACK, 0);
	} else if (module_bind(module, BINDING_BY_MAC)) {
		module->safe.sec_acknowledged = true;
		module_enter(module, rejoining ? SATURN_STEP_RESUME : SATURN_STEP_CHECK_TYPE);
	}
}

/* Returns false after starting over, if a register does not hold what was written to it. */
static bool read_back(struct saturn_concentrator *c, struct module *module,
		      const struct saturn_message *answer, const u8 *written)
{
	for (unsigned int i = 0; i < answer->length; i++) {
		unsigned int reg = answer->first_register + i;
		/* Only safe modules are sure to have CNF_REQ (section 4.1). */
		bool optional = reg == SATURN_REG_CNF_REQ && !saturn_agent_is_safe(module->agent);

		if (reg == SATURN_REG_STATUT || optional || answer->data[i] == written[i])
			continue;
		/* A plain write may simply have been lost, so it gets its other attempts first. */
		if (module->progress.attempts + 1 >= MAX_ATTEMPTS)
			module_restart(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_READ_BACK, reg);
		return false;
	}
	return true;
}

static void enter_setup(struct module *module, unsigned int index)
{
	const struct saturn_agent *agent = module->agent;
	bool clears = agent->outputs.length && !saturn_agent_is_safe(agent) &&
		      !module->slot->node->never_driven;

	module->progress.setup_index = index;
	module_enter(module, index < agent->setup_count + clears ? SATURN_STEP_SET_UP :
								   SATURN_STEP_RELEASE);
}

void bringup_take_read(struct saturn_concentrator *c, struct module *module,
		       const struct saturn_message *answer)
{
	const struct saturn_agent *agent = module->agent;
	struct saturn_zone zone = confirming_zone(module);
	/* Behind standbys, a long answer can take more than a cycle. Each attempt asks the same. */
	bool asked = asked_in_this_cycle(c, module) ||
		     (module->progress.attempts && !saturn_agent_is_safe(agent));
	u8 registers[SETTINGS_SIZE];

	if (saturn_agent_is_safe(agent) && answer->seq != module->safe.answer_seq) {
		health_count_sequence_error(c);
	} else if (!zone.length || !asked || answer->first_register != zone.first ||
		   (answer->com == SATURN_COM_READ_ANSWER && answer->length != zone.length)) {
		report_rejected_frame(c);
	} else if (answer->com == SATURN_COM_READ_ERROR) {
		module_restart(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_REFUSED_READ,
			       zone.first);
	} else if (module->step == SATURN_STEP_CHECK_TYPE) {
		if (answer->data[0] == agent->type)
			module_enter(module, SATURN_STEP_CONFIGURE);
		else
			module_restart(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_WRONG_TYPE,
				       answer->data[0]);
	} else if (module->step == SATURN_STEP_CONFIGURE) {
		settings(c, agent, registers);
		if (read_back(c, module, answer, registers))
			enter_setup(module, 0);
	} else if (read_back(c, module, answer, setup_bytes(module))) {
		enter_setup(module, module->progress.setup_index + 1);
	}
}

static void step_failed(struct saturn_concentrator *c, struct module *module)
{
	if (module->step == SATURN_STEP_ASSIGN_SID)
		module_restart(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_NO_SID_ACK, 0);
	else if (++module->progress.attempts >= MAX_ATTEMPTS)
		module_restart(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_STUCK, module->step);
}

void bringup_close_cycle(struct saturn_concentrator *c, struct module *module)
{
	bool starting = module->step == SATURN_STEP_START;

	if (module->step == SATURN_STEP_IDENTIFY &&
	    module->slot->node->heard.misses > MAX_ATTEMPTS + 1)
		report_module(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_SILENT, 0);
	if (!module->progress.awaiting || module->progress.step_cycle > c->clock.cycle)
		return;

	if (c->clock.batch_sent || module->progress.step_cycle < c->clock.cycle) {
		if (starting && c->clock.cycle < module->progress.step_cycle + START_CYCLES)
			return;
		step_failed(c, module);
	}
	module->progress.awaiting = false;
	if (module->step == SATURN_STEP_START)
		module_retry_in(module, SATURN_STEP_RELEASE);
}
