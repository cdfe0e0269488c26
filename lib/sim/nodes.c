// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Modules in their places on the ring: frames in, answers out, timers, power and replacement. */
#include "sim/internal.h"

#define BABBLE_LENGTH 64
#define BABBLE_TYPE 0x99
/* Ports that set their own pace would otherwise be given frames without end. */
#define UNPACED_BABBLES_PER_CYCLE 16

static struct sim_request *request_at(const struct sim_inbox *inbox, unsigned int index)
{
	return &inbox->requests[(inbox->first + index) % SIM_INBOX_SIZE];
}

static struct sim_request take_request(struct sim_inbox *inbox)
{
	struct sim_request request = *request_at(inbox, 0);

	inbox->first = --inbox->count ? (inbox->first + 1) % SIM_INBOX_SIZE : 0;
	return request;
}

/* Follows anything that may have changed a module. Its timeouts wait for the frames before them. */
static void settle(struct saturn_sim *sim, struct sim_node *node)
{
	struct sim_module *module = node->module;
	u64 deadline = node->inbox.count ? request_at(&node->inbox, 0)->due :
					   sim_module_deadline(module);

	deadline = saturn_max(deadline, sim->now);
	if (node->babbling)
		deadline = saturn_min(deadline, saturn_max(node->next_babble, sim->now));
	if (deadline != sim_events_time(&sim->events, &node->timer))
		sim_events_set(&sim->events, &node->timer, deadline);
	if (module->changed) {
		module->changed = false;
		if (sim->hooks.changed)
			sim->hooks.changed(sim->hooks.context, module->agent, sim->now);
	}
}

/* CON-PRO-0080 */
static void send_both_ways(struct saturn_sim *sim, struct sim_node *node, const u8 *bytes,
			   size_t length)
{
	struct sim_frame *frame = sim_frame_answer(sim, bytes, length);
	u64 start = saturn_max(sim->now, node->sending_until);
	u64 duration;

	if (!frame)
		return;
	duration = sim_wire_ns(sim, frame->raw_length);
	node->sending_until = start + duration;
	for (unsigned int lane = 0; lane < SIM_LANES; lane++)
		sim_launch(sim, frame, node->module->agent, lane, start, duration);
	sim_frame_put(sim, frame);
}

static void babble(struct saturn_sim *sim, struct sim_node *node)
{
	u8 frame[BABBLE_LENGTH] = { SATURN_TID_CONCENTRATORS, BABBLE_TYPE };

	memcpy(frame + 2, &sim->now, sizeof(sim->now));
	send_both_ways(sim, node, frame, sizeof(frame));
	node->next_babble = sim->baud ? saturn_max(node->sending_until, sim->now + 1) :
					sim->now + sim->cycle_ns / UNPACED_BABBLES_PER_CYCLE;
}

/* The registers that decide where frames stop. */
static unsigned int routing(const struct sim_module *module)
{
	const u8 *registers = module->memory.registers;

	return registers[SATURN_REG_TID] << 8 | (registers[SATURN_REG_CONF] & SATURN_CONF_COPY);
}

static void act(struct saturn_sim *sim, struct sim_node *node, struct sim_request request)
{
	struct sim_reception in = { &request.frame->content, request.port, request.arrived };
	unsigned int before = routing(node->module);
	u8 answer[SATURN_FRAME_MAX];
	size_t length;

	/* A frame that comes at the very instant of a deadline is too late. */
	sim_module_tick(node->module, request.arrived);
	length = sim_module_receive(node->module, &in, answer);
	sim_frame_put(sim, request.frame);
	if (routing(node->module) != before)
		sim_replan(sim);
	if (length)
		send_both_ways(sim, node, answer, length);
}

void sim_node_tick(struct saturn_sim *sim, struct sim_node *node)
{
	if (!node->inbox.count)
		sim_module_tick(node->module, sim->now);
	else if (request_at(&node->inbox, 0)->due <= sim->now)
		act(sim, node, take_request(&node->inbox));
	if (node->babbling && sim->now >= node->next_babble)
		babble(sim, node);
	settle(sim, node);
}

void sim_node_receive(struct saturn_sim *sim, struct sim_node *node, struct sim_frame *frame,
		      unsigned int port)
{
	const struct saturn_sim_behaviour *behaviour = &node->module->behaviour;
	struct sim_inbox *inbox = &node->inbox;

	if (inbox->count == SIM_INBOX_SIZE) {
		sim->overflows++;
		return;
	}
	frame->users++;
	*request_at(inbox, inbox->count++) = (struct sim_request){
		.frame = frame,
		.arrived = sim->now,
		.due = sim->now + behaviour->response_ns +
		       sim_random_up_to(sim, behaviour->spread_ns),
		.port = port,
	};
	if (inbox->count == 1)
		settle(sim, node);
}

static void restart(struct saturn_sim *sim, unsigned int agent, bool on)
{
	struct sim_node *node = &sim->nodes[agent];

	sim_silence(sim, agent);
	while (node->inbox.count)
		sim_frame_put(sim, take_request(&node->inbox).frame);
	node->sending_until = 0;
	node->babbling = false;
	for (unsigned int lane = 0; lane < SIM_LANES; lane++)
		node->module->heard[sim_entry(node, lane)] =
			&sim->lanes[lane].heard[sim_mirror(sim, lane, agent)];
	sim_module_power(node->module, on, sim->now);
	settle(sim, node);
}

static bool is_on(const struct sim_module *module)
{
	return module->status.state != SATURN_SIM_OFF;
}

void saturn_sim_power(struct saturn_sim *sim, unsigned int agent, bool on)
{
	if (on != is_on(sim->nodes[agent].module))
		restart(sim, agent, on);
}

void saturn_sim_replace(struct saturn_sim *sim, unsigned int agent, u64 iid, u8 type)
{
	sim->nodes[agent].module->iid = iid;
	sim->nodes[agent].module->type = type;
	restart(sim, agent, true);
}

void saturn_sim_babble(struct saturn_sim *sim, unsigned int agent, bool on)
{
	struct sim_node *node = &sim->nodes[agent];

	node->babbling = on && is_on(node->module);
	settle(sim, node);
}

void saturn_sim_set_behaviour(struct saturn_sim *sim, unsigned int agent,
			      const struct saturn_sim_behaviour *behaviour)
{
	struct sim_node *node = &sim->nodes[agent];

	node->reversed = behaviour->reversed;
	if (!node->module)
		return;
	node->module->behaviour = *behaviour;
	node->module->behaviour.response_ns = behaviour->response_ns ?: SATURN_SIM_RESPONSE_NS;
	node->module->behaviour.copy_memory = saturn_min(behaviour->copy_memory ?: U8_MAX,
							 SATURN_SIM_COPY_MEMORY);
	if (is_on(node->module))
		restart(sim, agent, true);
}

struct saturn_sim_status saturn_sim_status(const struct saturn_sim *sim, unsigned int agent)
{
	return sim->nodes[agent].module->status;
}

u8 *saturn_sim_inputs(struct saturn_sim *sim, unsigned int agent)
{
	return sim->nodes[agent].module->inputs;
}

const u8 *saturn_sim_outputs(const struct saturn_sim *sim, unsigned int agent)
{
	const struct sim_module *module = sim->nodes[agent].module;

	return sim_module_runs(module) ? module->memory.driven : module->restrictive;
}

const u8 *saturn_sim_registers(struct saturn_sim *sim, unsigned int agent)
{
	struct sim_module *module = sim->nodes[agent].module;

	sim_module_expire_copies(module, sim->now);
	return module->memory.registers;
}
