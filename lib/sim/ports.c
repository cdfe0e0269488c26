// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The ports of attached concentrators, where bytes enter and leave the simulator. */
#include "sim/internal.h"

#define CYC_VALUES 256

/* The queue stands for the modules' buffers, which a babbler fills for good. */
static bool is_swamped(const struct saturn_sim *sim, const struct sim_port *port)
{
	for (unsigned int i = 0; port->receiving_until > sim->now + sim->cycle_ns && i < sim->count;
	     i++)
		if (sim->nodes[i].babbling)
			return true;
	return false;
}

static void plan_delivery(struct saturn_sim *sim, struct sim_port *port)
{
	u64 earliest = saturn_max(sim->now, sim->nodes[port->agent].stalled_until);
	const struct sim_transit *first = port->first;

	sim_events_set(&sim->events, &port->delivery,
		       first ? saturn_max(first->due + first->delay_ns, earliest) : SATURN_NEVER);
}

void saturn_sim_delay(struct saturn_sim *sim, unsigned int agent, u64 latency_ns, u64 jitter_ns)
{
	sim->nodes[agent].latency_ns = latency_ns;
	sim->nodes[agent].jitter_ns = jitter_ns;
}

void saturn_sim_stall(struct saturn_sim *sim, unsigned int agent, u64 until)
{
	sim->nodes[agent].stalled_until = until;
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		plan_delivery(sim, &sim->nodes[agent].ports[port]);
}

void sim_port_enqueue(struct saturn_sim *sim, struct sim_port *port, struct sim_transit *transit)
{
	const struct sim_node *node = &sim->nodes[port->agent];

	if (is_swamped(sim, port)) {
		sim->overflows++;
		sim_frame_put(sim, transit->frame);
		return;
	}
	transit->due = saturn_max(sim->now + transit->tail_ns,
				  port->receiving_until + sim_wire_ns(sim, transit->length));
	transit->delay_ns = node->latency_ns + sim_random_up_to(sim, node->jitter_ns);
	transit->next = NULL;
	port->receiving_until = transit->due;
	if (port->first) {
		port->last->next = transit;
	} else {
		port->first = transit;
		plan_delivery(sim, port);
	}
	port->last = transit;
}

void sim_port_deliver(struct saturn_sim *sim, struct sim_port *port)
{
	struct sim_transit *transit = port->first;

	port->first = transit->next;
	plan_delivery(sim, port);
	if (transit->length && sim->nodes[port->agent].attached && sim->hooks.receive)
		sim->hooks.receive(sim->hooks.context, port->agent, port->number,
				   transit->frame->raw, transit->length, sim->now);
	sim_frame_put(sim, transit->frame);
}

void saturn_sim_attach(struct saturn_sim *sim, unsigned int agent, bool attached)
{
	struct sim_node *node = &sim->nodes[agent];

	if (attached == node->attached)
		return;
	sim_silence(sim, agent);
	node->attached = attached;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		node->ports[port].sending_until = 0;
		node->ports[port].deframer = (struct saturn_deframer){ 0 };
	}
}

/* CYC wraps, so this is the time nearest to @near at which the running SYNCs would carry @cyc. */
static u64 implied_time(const struct saturn_sim *sim, u8 cyc, u64 near)
{
	s64 period = CYC_VALUES * sim->cycle_ns;
	u64 one = sim->sync_time + (u8)(cyc - sim->sync_cyc) * sim->cycle_ns;
	s64 ahead = ((s64)(one - near) % period + period) % period;

	return ahead < period / 2 ? near + ahead : near;
}

static void date_sync(struct saturn_sim *sim, struct sim_port *port, u8 cyc, u64 latest)
{
	if (latest > port->sending_until) {
		u64 implied = sim->sync_seen ? implied_time(sim, cyc, port->sending_until) : latest;

		port->sending_until = saturn_min(implied, latest);
	}
	sim->sync_seen = true;
	sim->sync_cyc = cyc;
	sim->sync_time = port->sending_until;
}

static void send_frame(struct saturn_sim *sim, struct sim_port *port, bool good, u64 latest)
{
	struct sim_frame *frame = sim_frame_received(sim, &port->deframer, good);
	const struct saturn_message *message = NULL;

	if (!frame)
		return;
	if (good && frame->content.decoded == SATURN_DECODED_OK)
		message = &frame->content.message;
	if (message && message->type == SATURN_FRAME_SYNC)
		date_sync(sim, port, message->cyc, latest);
	if (good && sim->hooks.sent)
		sim->hooks.sent(sim->hooks.context, port->agent, port->number, frame->bytes,
				port->deframer.length, message, port->sending_until);

	sim_launch(sim, frame, port->agent, !sim_entry(&sim->nodes[port->agent], port->number),
		   port->sending_until, 0);
	sim_frame_put(sim, frame);
}

static void send_bytes(struct saturn_sim *sim, struct sim_port *port, const u8 *next, const u8 *end,
		       u64 earliest, u64 latest)
{
	if (!sim->nodes[port->agent].attached)
		return;

	port->sending_until = saturn_max(port->sending_until, saturn_max(earliest, sim->now));
	while (next < end) {
		const u8 *start = next;
		enum saturn_deframed found = saturn_deframe(&port->deframer, &sim->wire, &next,
							    end);

		port->sending_until += sim_wire_ns(sim, next - start);
		if (found != SATURN_DEFRAMED_NOTHING && found != SATURN_DEFRAMED_NOISE)
			send_frame(sim, port, found == SATURN_DEFRAMED_GOOD, latest);
	}
}

void saturn_sim_write(struct saturn_sim *sim, unsigned int agent, unsigned int port,
		      const u8 *bytes, size_t length, u64 time)
{
	send_bytes(sim, &sim->nodes[agent].ports[port], bytes, bytes + length, time, time);
}

void saturn_sim_write_backlog(struct saturn_sim *sim, unsigned int agent, unsigned int port,
			      const u8 *bytes, size_t length, u64 latest)
{
	send_bytes(sim, &sim->nodes[agent].ports[port], bytes, bytes + length, sim->now, latest);
}

u64 saturn_sim_port_idle_at(const struct saturn_sim *sim, unsigned int agent, unsigned int port)
{
	return saturn_max(sim->nodes[agent].ports[port].sending_until, sim->now);
}
