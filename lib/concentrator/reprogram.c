// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reprogramming frames (CON-PRO-2280, 2290), for a module that is kept in fallback meanwhile. */
#include "concentrator/internal.h"

/* If whoever holds a module dies, the module is started again. */
#define HOLD_NS (5 * NSEC_PER_SEC)
#define FRAME_OVERHEAD 20 /* of the safe frame, on the wire; the plain one has less */

static int hold(struct saturn_concentrator *c, struct module *module, bool may_stop)
{
	if (c->errand.held)
		return -EBUSY;
	if (!module->node || node_is_silent(module->node) || module_is_rejoining(module))
		return -EHOSTUNREACH;
	if (module->step == SATURN_STEP_RUN && !may_stop)
		return -ETXTBSY;
	if (saturn_agent_is_safe(module->agent) && !module->sec_acknowledged)
		return -EAGAIN;

	c->errand.held = module;
	c->errand.held_until_ns = c->now + HOLD_NS;
	module->hold_until_ns = 0;
	module_enter(module, SATURN_STEP_STOP);
	module->step_cycle = U64_MAX;
	module_report(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_STOPPED, 0);
	return -EINPROGRESS;
}

static void release(struct saturn_concentrator *c)
{
	struct module *module = c->errand.held;

	c->errand.held = NULL;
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
	const struct saturn_request *request = &c->errand.request;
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
	if (c->errand.held != module || !module_is_held(module))
		return -ENOLCK;
	if (request->kind == SATURN_REQUEST_RELEASE) {
		release(c);
		return 0;
	}
	return request->length && request->length <= SATURN_PROGRAM_MAX ? -EINPROGRESS : -EINVAL;
}

bool saturn_concentrator_is_reprogramming(const struct saturn_concentrator *c)
{
	return c->errand.held;
}

void reprogram_add_stop(struct saturn_concentrator *c, struct module *module)
{
	static const u8 stay = SATURN_SAFE_FALSE;

	if (saturn_agent_is_safe(module->agent))
		module_add_write(c, module, (struct saturn_zone){ SATURN_REG_OUT_REP, 1 }, &stay);
	else
		outbox_add_conf(&c->outbox, module->agent->tid,
				isolation_copy_bits(c, module->node));
	if (!c->outbox.overflowed)
		module->step_cycle = saturn_min(module->step_cycle, c->batch_cycle);
}

/* An order to start may have been under way, so only an ident from after the stop counts. */
void reprogram_take_ident(struct saturn_concentrator *c, struct module *module)
{
	if (ident_runs(&module->node->ident)) {
		module->step = SATURN_STEP_STOP;
	} else if (c->cycle > module->step_cycle) {
		module->step = SATURN_STEP_STOPPED;
		if (errand_is_pending(c, SATURN_REQUEST_HOLD) ||
		    errand_is_pending(c, SATURN_REQUEST_STOP))
			errand_finish(c, 0);
	}
}

void reprogram_add_frames(struct saturn_concentrator *c, size_t load_limit)
{
	struct errand *errand = &c->errand;
	const struct saturn_request *request = &errand->request;
	const struct module *module = errand->held;
	struct saturn_message frame;
	bool safe;

	/* Frames cannot be taken back, so none follows a batch whose fate is still unknown. */
	if (!errand_is_pending(c, SATURN_REQUEST_PROGRAM) || !module || errand->sent_cycle ||
	    module->step != SATURN_STEP_STOPPED || node_is_silent(module->node))
		return;

	safe = saturn_agent_is_safe(module->agent);
	frame = (struct saturn_message){
		.address = module->agent->tid,
		.type = safe ? SATURN_FRAME_SAFE_PROGRAM : SATURN_FRAME_PLAIN_PROGRAM,
		.source = safe ? c->self->sid : SATURN_TID_CONCENTRATORS,
		.destination = module->agent->sid,
		.sec = module->sec,
		.seq = saturn_base_seq(c->batch_cycle & 0xFF),
	};
	for (; errand->sent_bytes < request->length; frame.seq++) {
		frame.length = saturn_min(request->frame_size,
					  request->length - errand->sent_bytes);
		frame.data = request->data + errand->sent_bytes;
		if (outbox_load(&c->outbox) + frame.length + FRAME_OVERHEAD > load_limit)
			break;
		outbox_add(&c->outbox, &frame);
		if (c->outbox.overflowed)
			break;
		errand->sent_bytes += frame.length;
		errand->sent_cycle = c->batch_cycle;
	}
}

/* The link sends a batch whole or not at all, so one that it dropped can be sent again. */
static void account_for_batch(struct saturn_concentrator *c)
{
	struct errand *errand = &c->errand;

	if (!errand->sent_cycle || errand->sent_cycle > c->cycle)
		return;
	/* The report on that batch was lost, and a guess could corrupt the image. */
	if (errand->sent_cycle < c->cycle)
		errand_finish(c, -ECOMM);
	errand->sent_cycle = 0;
	if (!c->batch_sent) {
		errand->sent_bytes = errand->done_bytes;
		return;
	}
	errand->done_bytes = errand->sent_bytes;
	errand_progress(c);
	if (errand->done_bytes == errand->request.length)
		errand_finish(c, 0);
}

void reprogram_begin_cycle(struct saturn_concentrator *c)
{
	struct errand *errand = &c->errand;
	bool pending = errand_is_pending(c, SATURN_REQUEST_PROGRAM) ||
		       errand_is_pending(c, SATURN_REQUEST_HOLD) ||
		       errand_is_pending(c, SATURN_REQUEST_STOP);

	if (!errand->held)
		return;
	if (pending)
		errand->held_until_ns = c->now + HOLD_NS;
	if (!module_is_held(errand->held) || c->now >= errand->held_until_ns) {
		release(c);
		if (pending)
			errand_finish(c, -EHOSTUNREACH);
	} else if (errand_is_pending(c, SATURN_REQUEST_PROGRAM)) {
		account_for_batch(c);
	}
}
