// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reprogramming frames (CON-PRO-2280, 2290), for a module that is kept in fallback meanwhile. */
#include "concentrator/internal.h"

/* If whoever holds a module dies, the module is started again. */
#define HOLD_NS (5 * NSEC_PER_SEC)
#define FRAME_OVERHEAD 20 /* of the safe frame, on the wire; the plain one has less */

static int hold(struct saturn_concentrator *c, struct module *module, bool may_stop)
{
	if (c->reprogramming.module)
		return -EBUSY;
	if (!module->slot->node || node_is_silent(module->slot->node) ||
	    module_is_rejoining(module))
		return -EHOSTUNREACH;
	if (module->step == SATURN_STEP_RUN && !may_stop)
		return -ETXTBSY;
	if (saturn_agent_is_safe(module->agent) && !module->safe.sec_acknowledged)
		return -EAGAIN;

	c->reprogramming.module = module;
	c->reprogramming.until_ns = c->clock.now + HOLD_NS;
	channel_stop(&module->channel);
	module_enter(module, SATURN_STEP_STOP);
	module->progress.step_cycle = U64_MAX;
	report_module(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_STOPPED, 0);
	return -EINPROGRESS;
}

static void release(struct saturn_concentrator *c)
{
	struct module *module = c->reprogramming.module;

	c->reprogramming.module = NULL;
	if (module_is_held(module))
		module_restart(c, module, SATURN_STATE_CONFIGURING, SATURN_FAULT_NONE, 0);
}

/* Its ident is asked for in every cycle, beside the ring's supervision. */
static size_t room(const struct saturn_concentrator *c)
{
	size_t taken = saturn_supervision_bytes(c->ring) + 3 * IDENT_BYTES / 2;

	return c->spare_bytes - saturn_min(c->spare_bytes, taken);
}

int reprogram_start(struct saturn_concentrator *c)
{
	const struct saturn_request *request = &c->acyclic.request;
	struct module *module = c->by_agent[request->agent];

	/* The safe frame has room for one SID, and a SIL4 module has two. */
	if (!module || saturn_type_is_sil4(module->agent->type))
		return -EOPNOTSUPP;
	if (c->role != SATURN_ROLE_ACTIVE)
		return -EPERM;
	if (request->kind != SATURN_REQUEST_RELEASE) {
		if (!request->frame_size || request->frame_size > SATURN_PROGRAM_FRAME_MAX)
			return -EINVAL;
		if (request->frame_size + (size_t)FRAME_OVERHEAD > room(c))
			return -EMSGSIZE;
	}
	if (request->kind == SATURN_REQUEST_HOLD || request->kind == SATURN_REQUEST_STOP)
		return hold(c, module, request->kind == SATURN_REQUEST_STOP);
	if (c->reprogramming.module != module || !module_is_held(module))
		return -ENOLCK;
	if (request->kind == SATURN_REQUEST_RELEASE) {
		release(c);
		return 0;
	}
	return request->length && request->length <= SATURN_PROGRAM_MAX ? -EINPROGRESS : -EINVAL;
}

bool saturn_concentrator_is_reprogramming(const struct saturn_concentrator *c)
{
	return c->reprogramming.module;
}

void reprogram_add_stop(struct saturn_concentrator *c, struct module *module)
{
	static const u8 stay = SATURN_SAFE_FALSE;

	if (saturn_agent_is_safe(module->agent))
		module_add_write(c, module, (struct saturn_zone){ SATURN_REG_OUT_REP, 1 }, &stay);
	else
		outbox_add_conf(&c->outbox, module->agent->tid,
				discovery_copy_bits(&c->discovery, module->slot->node));
	if (!c->outbox.overflowed)
		module->progress.step_cycle = saturn_min(module->progress.step_cycle,
							 c->clock.batch_cycle);
}

/* An order to start may have been under way, so only an ident from after the stop counts. */
void reprogram_take_ident(struct saturn_concentrator *c, struct module *module)
{
	if (ident_runs(&module->slot->node->ident)) {
		module_retry_in(module, SATURN_STEP_STOP);
	} else if (c->clock.cycle > module->progress.step_cycle) {
		module_retry_in(module, SATURN_STEP_STOPPED);
		if (acyclic_is_pending(c, SATURN_REQUEST_HOLD) ||
		    acyclic_is_pending(c, SATURN_REQUEST_STOP))
			acyclic_finish(c, 0);
	}
}

void reprogram_add_frames(struct saturn_concentrator *c, size_t load_limit)
{
	struct acyclic_request *acyclic = &c->acyclic;
	const struct saturn_request *request = &acyclic->request;
	const struct module *module = c->reprogramming.module;
	struct saturn_message frame;
	bool safe;

	/* Frames cannot be taken back, so none follows a batch whose fate is still unknown. */
	if (!acyclic_is_pending(c, SATURN_REQUEST_PROGRAM) || !module || acyclic->sent_cycle ||
	    module->step != SATURN_STEP_STOPPED || node_is_silent(module->slot->node))
		return;

	safe = saturn_agent_is_safe(module->agent);
	frame = (struct saturn_message){
		.address = module->agent->tid,
		.type = safe ? SATURN_FRAME_SAFE_PROGRAM : SATURN_FRAME_PLAIN_PROGRAM,
		.source = safe ? c->self->sid : SATURN_TID_CONCENTRATORS,
		.destination = module->agent->sid,
		.sec = module->safe.sec,
		.seq = saturn_base_seq(c->clock.batch_cycle & 0xFF),
	};
	for (; acyclic->sent_bytes < request->length; frame.seq++) {
		frame.length = saturn_min(request->frame_size,
					  request->length - acyclic->sent_bytes);
		frame.data = request->data + acyclic->sent_bytes;
		if (outbox_load(&c->outbox) + frame.length + FRAME_OVERHEAD > load_limit)
			break;
		outbox_add(&c->outbox, &frame);
		if (c->outbox.overflowed)
			break;
		acyclic->sent_bytes += frame.length;
		acyclic->sent_cycle = c->clock.batch_cycle;
	}
}

/* The link sends a batch whole or not at all, so one that it dropped can be sent again. */
static bool account_for_batch(struct saturn_concentrator *c)
{
	struct acyclic_request *acyclic = &c->acyclic;

	if (!acyclic->sent_cycle || acyclic->sent_cycle > c->clock.cycle)
		return false;
	/* The report on that batch was lost, and a guess could corrupt the image. */
	if (acyclic->sent_cycle < c->clock.cycle)
		acyclic_finish(c, -ECOMM);
	acyclic->sent_cycle = 0;
	if (!c->clock.batch_sent) {
		acyclic->sent_bytes = acyclic->done_bytes;
		return false;
	}
	acyclic->done_bytes = acyclic->sent_bytes;
	if (acyclic->done_bytes == acyclic->request.length)
		acyclic_finish(c, 0);
	return true;
}

bool reprogram_begin_cycle(struct saturn_concentrator *c)
{
	bool pending = acyclic_is_pending(c, SATURN_REQUEST_PROGRAM) ||
		       acyclic_is_pending(c, SATURN_REQUEST_HOLD) ||
		       acyclic_is_pending(c, SATURN_REQUEST_STOP);

	if (!c->reprogramming.module)
		return false;
	if (pending)
		c->reprogramming.until_ns = c->clock.now + HOLD_NS;
	if (!module_is_held(c->reprogramming.module) || c->clock.now >= c->reprogramming.until_ns) {
		release(c);
		if (pending)
			acyclic_finish(c, -EHOSTUNREACH);
		return false;
	}
	return acyclic_is_pending(c, SATURN_REQUEST_PROGRAM) && account_for_batch(c);
}
