// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reading and writing registers for an operator. */
#include "concentrator/internal.h"

/* So short a read is always allowed: it is no more than one step towards RUN. */
#define SHORT_ACCESS_BYTES 64
#define RETRY_CYCLES 3

static struct saturn_zone zone_of(const struct saturn_request *request)
{
	return (struct saturn_zone){ request->first_register, request->length };
}

static bool overlap(struct saturn_zone a, struct saturn_zone b)
{
	return a.length && b.length && a.first < b.first + b.length && b.first < a.first + a.length;
}

static bool is_counters(const struct saturn_request *request)
{
	return request->first_register >= SATURN_REG_CPT_TOCO1 &&
	       request->first_register + request->length <= SATURN_REG_CONF;
}

/* Inputs must be true, outputs have their owner, and the protocol's registers are the concentrator's. */
static bool may_write(const struct saturn_agent *agent, const struct saturn_request *request)
{
	if (!saturn_agent_is_module(agent))
		return false;
	if (is_counters(request))
		return true;
	for (unsigned int i = 0; saturn_agent_is_safe(agent) && i < agent->setup_count; i++)
		if (overlap(zone_of(request), agent->setups[i].zone))
			return false;
	return request->first_register >= SATURN_REG_APPLICATION &&
	       !overlap(zone_of(request), agent->outputs) &&
	       !overlap(zone_of(request), agent->inputs);
}

/* CON-PRO-1510 */
static int reset_own_counters(struct saturn_concentrator *c, const struct saturn_request *request)
{
	static const u8 zeros[SATURN_HEALTH_COUNTERS];

	if (!is_counters(request) || request->length != sizeof(zeros) ||
	    memcmp(request->data, zeros, sizeof(zeros)) != 0)
		return -EACCES;
	c->health_change = (struct saturn_health_change){
		.flags = SATURN_HEALTH_RESET_COUNTERS,
		.clear_statut = (u8) ~(SATURN_STATUT_PTS | SATURN_STATUT_REP),
	};
	c->health = (struct saturn_health){ 0 };
	health_submit(c);
	return 0;
}

static int access_self(struct saturn_concentrator *c, struct saturn_request *request)
{
	u8 registers[SATURN_REGISTERS];

	if (request->kind == SATURN_REQUEST_WRITE)
		return reset_own_counters(c, request);
	registers_fill(c, registers);
	memcpy(request->data, registers + request->first_register, request->length);
	return 0;
}

static int reach_peer(const struct peer *peer)
{
	bool heard = peer->state != SATURN_STATE_ABSENT && peer->state != SATURN_STATE_UNKNOWN;

	return heard ? 0 : -EHOSTUNREACH;
}

/* Chooses the kind of frame, or says why none will do. */
static int reach(struct saturn_concentrator *c)
{
	const struct saturn_request *request = &c->acyclic.request;
	const struct module *module = c->by_agent[request->agent];
	bool safe_module = module && saturn_agent_is_safe(module->agent);

	c->acyclic.safe = safe_module && module->step == SATURN_STEP_RUN;
	if (!module)
		return reach_peer(peer_with_sid(c, c->ring->agents[request->agent].sid));
	if (!module->slot->node || node_is_silent(module->slot->node))
		return -EHOSTUNREACH;
	if (safe_module && !c->acyclic.safe && request->kind == SATURN_REQUEST_WRITE &&
	    !is_counters(request))
		return -EAGAIN;
	return 0;
}

int access_start(struct saturn_concentrator *c)
{
	struct saturn_request *request = &c->acyclic.request;
	bool write = request->kind == SATURN_REQUEST_WRITE;
	size_t load = saturn_request_bytes(true, 0) + saturn_answer_bytes(true, request->length) +
		      (write ? saturn_request_bytes(true, request->length) : 0);

	if (!request->length || request->length > SATURN_ACCESS_MAX ||
	    request->first_register + request->length > SATURN_REGISTERS)
		return -EINVAL;
	if (request->agent == c->self_index)
		return access_self(c, request);
	if (write && !may_write(&c->ring->agents[request->agent], request))
		return -EACCES;
	if (c->role != SATURN_ROLE_ACTIVE)
		return -EPERM;
	if (load > saturn_max(c->spare_bytes, SHORT_ACCESS_BYTES + SATURN_HEALTH_COUNTERS * 2))
		return -EMSGSIZE;
	return reach(c) ?: -EINPROGRESS;
}

static bool is_pending(const struct saturn_concentrator *c)
{
	return acyclic_is_pending(c, SATURN_REQUEST_READ) ||
	       acyclic_is_pending(c, SATURN_REQUEST_WRITE);
}

static void add_frames(struct saturn_concentrator *c, const struct saturn_request *request)
{
	const struct saturn_agent *agent = &c->ring->agents[request->agent];
	struct module *module = c->by_agent[request->agent];
	u8 address = module ? agent->tid : SATURN_TID_CONCENTRATORS + agent->rank;
	struct saturn_zone zone = zone_of(request);
	bool write = request->kind == SATURN_REQUEST_WRITE;

	if (c->acyclic.safe) {
		if (write)
			module_add_write(c, module, zone, request->data);
		module_add_read(c, module, zone);
		return;
	}
	if (write)
		outbox_add_plain_write(&c->outbox, address, zone.first, zone.length, request->data);
	outbox_add_plain_read(&c->outbox, address, zone.first, zone.length);
}

void access_add_requests(struct saturn_concentrator *c)
{
	struct acyclic_request *acyclic = &c->acyclic;
	const struct module *module = c->by_agent[acyclic->request.agent];
	int result;

	if (!is_pending(c) ||
	    (acyclic->sent_cycle && c->clock.batch_cycle < acyclic->sent_cycle + RETRY_CYCLES))
		return;
	result = reach(c);
	if (result < 0) {
		acyclic_finish(c, result);
		return;
	}
	/* Until its TID is confirmed, another module may hold it. */
	if (module && module->slot->node->address == ADDRESS_PENDING)
		return;
	add_frames(c, &acyclic->request);
	if (!c->outbox.overflowed)
		acyclic->sent_cycle = c->clock.batch_cycle;
}

static bool is_from_agent(const struct saturn_concentrator *c, const struct saturn_message *answer)
{
	const struct module *module = c->by_agent[c->acyclic.request.agent];

	if (c->acyclic.safe != (answer->type == SATURN_FRAME_SAFE_RESPONSE))
		return false;
	if (c->acyclic.safe)
		return answer->source == module->agent->sid &&
		       answer->seq == module->safe.answer_seq;
	return answer->source == (module ? module->agent->tid : SATURN_TID_CONCENTRATORS);
}

bool access_take_answer(struct saturn_concentrator *c, const struct saturn_message *answer)
{
	struct saturn_request *request = &c->acyclic.request;
	bool refused = answer->com == SATURN_COM_READ_ERROR;

	if (!is_pending(c) || !c->acyclic.sent_cycle || c->acyclic.sent_cycle > c->clock.cycle ||
	    !is_from_agent(c, answer) || answer->first_register != request->first_register ||
	    (!refused && answer->length != request->length))
		return false;

	if (refused) {
		acyclic_finish(c, -EIO);
		return true;
	}
	/* A counter may have counted again already. */
	if (request->kind == SATURN_REQUEST_WRITE && !is_counters(request) &&
	    memcmp(request->data, answer->data, request->length) != 0)
		acyclic_finish(c, -EBADMSG);
	acyclic_finish(c, 0);
	memcpy(request->data, answer->data, request->length);
	return true;
}
