// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a module does with each frame that is addressed to it, and how it answers. */
#include <zlib.h>

#include "sim/module.h"

/* What is left of the longest frame after the fields of a safe response (CON-PRO-2230). */
#define SAFE_RESPONSE_DATA_MAX 254

static bool may_transmit(const struct sim_module *module)
{
	return !(module->memory.registers[SATURN_REG_CONF] & SATURN_CONF_ENTX);
}

/* Answers a SYNC or a read, in the safe format or the plain one (CON-PRO-2230, 2240, 0400). */
static size_t respond(struct sim_module *module, const struct sim_reception *in, u8 *answer)
{
	const struct saturn_message *request = &in->content->message;
	u8 *registers = module->memory.registers;
	u8 *status = &registers[SATURN_REG_STATUT];
	bool sync = request->type == SATURN_FRAME_SYNC;
	bool safe = sync ? sim_module_is_safe(module) : request->type == SATURN_FRAME_SAFE_REQUEST;
	unsigned int first = sync ? registers[SATURN_REG_AD_REF] : request->first_register;
	unsigned int count = sync ? registers[SATURN_REG_SZ_REF] : request->length;
	bool fits = first + count <= SATURN_REGISTERS && (!safe || count <= SAFE_RESPONSE_DATA_MAX);
	struct saturn_message response = {
		.address = SATURN_TID_CONCENTRATORS,
		.type = safe ? SATURN_FRAME_SAFE_RESPONSE : SATURN_FRAME_PLAIN_RESPONSE,
		.source = safe ? module->memory.sid : registers[SATURN_REG_TID],
		.destination = request->source,
		.cyc = request->cyc,
		.seq = sync ? saturn_base_seq(request->cyc) : request->seq + 1,
		.first_register = first,
		.length = count,
		.data = registers + first,
	};
	size_t length;

	if (!may_transmit(module))
		return 0;
	if (fits)
		response.com = sync ? SATURN_COM_SYNC_ANSWER : SATURN_COM_READ_ANSWER;
	else
		response.com = sync ? SATURN_COM_SYNC_ERROR : SATURN_COM_READ_ERROR;

	*status |= in->port ? SATURN_STATUT_PTS : 0;
	response.status = *status;
	length = saturn_message_encode(module->wire, &response, answer);
	*status &= ~SATURN_STATUT_PTS;

	/* STATUT is cleared by any answer that carries it. REP is a level. */
	if (safe || (fits && (sync || SATURN_REG_STATUT - first < count)))
		*status &= SATURN_STATUT_REP;
	return length;
}

static size_t serve(struct sim_module *module, const struct sim_reception *in, u8 *answer)
{
	if (in->content->message.com == SATURN_COM_READ)
		return respond(module, in, answer);
	sim_module_write(module, &in->content->message, in->now);
	return 0;
}

/* CON-PRO-0060 */
static bool already_accepted(const struct sim_module *module, u64 fingerprint)
{
	for (size_t i = 0; i < saturn_min(module->memory.accepted_count, SIM_MODULE_MEMORY); i++)
		if (module->accepted[i] == fingerprint)
			return true;
	return false;
}

/* CON-PRO-0150, 0160. If the first copy was refused, the @second still gets its chance. */
static bool accept_safe_request(struct sim_module *module, const struct sim_reception *in,
				bool second)
{
	const struct saturn_message *request = &in->content->message;
	struct sim_master *master = sim_module_master(module, request->source);
	struct sim_memory *memory = &module->memory;
	bool in_cycle = memory->synced && in->now - memory->sync_time < sim_module_cycle_ns(module);

	if (!master || request->destination != memory->sid ||
	    (in_cycle && already_accepted(module, in->content->fingerprint)))
		return false;
	if (!in_cycle || request->cyc != memory->cyc || request->seq != (u8)(master->seq + 1)) {
		if (!second)
			sim_module_count(module, SATURN_REG_CPT_SEQ, SATURN_STATUT_ESE);
		return false;
	}
	master->seq++;
	module->accepted[memory->accepted_count++ % SIM_MODULE_MEMORY] = in->content->fingerprint;
	return true;
}

/* CON-PRO-0010 */
static void take_tid(struct sim_module *module, u8 tid)
{
	if (saturn_tid_is_module(tid) || tid == SATURN_TID_UNASSIGNED)
		module->memory.registers[SATURN_REG_TID] = tid;
}

/* CON-PRO-0021, 2260, 2261. The second fields are 0 in a SIL2 frame. */
static bool accept_sid(struct sim_module *module, const struct saturn_message *offer)
{
	struct sim_memory *memory = &module->memory;

	if (offer->source == SATURN_SID_UNASSIGNED || offer->sid == SATURN_SID_UNASSIGNED ||
	    offer->second_source == SATURN_SID_UNASSIGNED ||
	    offer->second_sid == SATURN_SID_UNASSIGNED)
		return false;
	if (memory->master_count &&
	    (offer->sid != memory->sid || offer->second_sid != memory->second_sid))
		return false;

	if (!sim_module_master(module, offer->source)) {
		if (memory->master_count == ARRAY_SIZE(memory->masters))
			return false;
		memory->masters[memory->master_count++] = (struct sim_master){
			.sid = offer->source,
			.seq = saturn_base_seq(memory->cyc),
		};
	}
	memory->sid = offer->sid;
	memory->second_sid = offer->second_sid;
	memory->sec = offer->sec;
	saturn_wire_put(module->wire, memory->registers + SATURN_REG_SID, offer->sid,
			SATURN_SID_SIZE);
	return true;
}

/* CON-PRO-0020, 2270 */
static size_t take_sid(struct sim_module *module, const struct saturn_message *offer, u8 *answer)
{
	struct saturn_message acknowledgement = {
		.address = SATURN_TID_CONCENTRATORS,
		.type = SATURN_FRAME_SID_ACK,
		.source = offer->sid,
		.destination = offer->source,
		.sec = offer->sec,
		.mac = module->mac,
	};

	if (offer->mac != module->mac || !accept_sid(module, offer) || !may_transmit(module))
		return 0;
	return saturn_message_encode(module->wire, &acknowledgement, answer);
}

/* CON-PRO-2280, 2290. What the payload means is not public, so it is only summed. */
static void take_program(struct sim_module *module, const struct saturn_message *frame)
{
	struct saturn_sim_status *status = &module->status;
	struct sim_memory *memory = &module->memory;

	if (sim_module_runs(module))
		return;
	if (frame->type == SATURN_FRAME_SAFE_PROGRAM) {
		if (!sim_module_master(module, frame->source) ||
		    frame->destination != memory->sid || frame->sec != memory->sec)
			return;
		if (frame->seq != (u8)(saturn_base_seq(memory->cyc) + memory->program_frames)) {
			sim_module_count(module, SATURN_REG_CPT_SEQ, SATURN_STATUT_ESE);
			return;
		}
		memory->program_frames++;
	}
	status->programmed += frame->length;
	status->programmed_crc = crc32(status->programmed_crc, frame->data, frame->length);
}

static bool supports(const struct sim_module *module, const struct saturn_message *message)
{
	switch (message->type) {
	case SATURN_FRAME_SYNC:
		return message->address == SATURN_TID_ALL;
	case SATURN_FRAME_PLAIN_REQUEST:
	case SATURN_FRAME_TID_ASSIGN:
		return true;
	case SATURN_FRAME_SAFE_REQUEST:
		return sim_module_is_safe(module);
	case SATURN_FRAME_PLAIN_PROGRAM:
		return !sim_module_is_safe(module);
	case SATURN_FRAME_SID_ASSIGN:
	case SATURN_FRAME_SAFE_PROGRAM:
		return sim_module_is_safe(module) && !saturn_type_is_sil4(module->type);
	case SATURN_FRAME_SID_ASSIGN_SIL4:
		return saturn_type_is_sil4(module->type);
	default:
		return false;
	}
}

/* CON-PRO-0090, 0161, 1400 */
static void refuse(struct sim_module *module, const struct sim_reception *in)
{
	if (sim_module_is_second_copy(module, in))
		return;
	sim_module_await_copy(module, in, false);
	if (in->content->decoded != SATURN_DECODED_BAD_CRC ||
	    !supports(module, &in->content->message))
		sim_module_count(module, SATURN_REG_CPT_FOR, SATURN_STATUT_BFO);
	else if (sim_module_is_safe(module))
		sim_module_count(module, SATURN_REG_CPT_SEQ, SATURN_STATUT_ESE);
}

size_t sim_module_receive(struct sim_module *module, const struct sim_reception *in,
			  u8 answer[SATURN_FRAME_MAX])
{
	const struct saturn_message *message = &in->content->message;
	bool second;

	sim_module_expire_copies(module, in->now);
	if (in->content->decoded != SATURN_DECODED_OK || !supports(module, message)) {
		refuse(module, in);
		return 0;
	}
	if (message->type == SATURN_FRAME_SYNC)
		return sim_module_take_sync(module, in) ? respond(module, in, answer) : 0;
	if (message->type == SATURN_FRAME_TID_ASSIGN && message->iid != module->iid)
		return 0;

	second = sim_module_is_second_copy(module, in);
	if (!second)
		sim_module_await_copy(module, in, true);
	if (message->type == SATURN_FRAME_SAFE_REQUEST)
		return accept_safe_request(module, in, second) ? serve(module, in, answer) : 0;
	if (second)
		return 0;

	switch (message->type) {
	case SATURN_FRAME_PLAIN_REQUEST:
		return serve(module, in, answer);
	case SATURN_FRAME_TID_ASSIGN:
		take_tid(module, message->tid);
		return 0;
	case SATURN_FRAME_SID_ASSIGN:
	case SATURN_FRAME_SID_ASSIGN_SIL4:
		return take_sid(module, message, answer);
	default:
		take_program(module, message);
		return 0;
	}
}
