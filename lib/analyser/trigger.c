// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Absences are counted in SYNCs, not in time, so that a host which is held up sets nothing off. */
#include "analyser/trigger.h"

#include <stdarg.h>
#include <stdio.h>

/* One cycle may be lost to noise. */
#define MISSED_CYCLES 2
/* A successor must tell the safe modules its SID before they answer it. */
#define TAKEOVER_GRACE_CYCLES 4
/* A SYNC up to so many cycles behind the last is a late copy. */
#define LATE_COPY_CYCLES 16
/* Nearly four of the longest cycles. */
#define SILENCE_NS NSEC_PER_SEC

const char *const trigger_names[TRIGGER_KINDS] = { "fallback", "break", "bad-crc", "takeover" };

__attribute__((format(printf, 3, 4))) static void fire(struct trigger *trigger,
						       enum trigger_kind kind, const char *format,
						       ...)
{
	va_list arguments;
	int used;

	if (trigger->fired || !(trigger->wanted & BIT(kind)))
		return;
	trigger->fired = true;
	used = snprintf(trigger->text, sizeof(trigger->text), "%s: ", trigger_names[kind]);
	va_start(arguments, format);
	vsnprintf(trigger->text + used, sizeof(trigger->text) - used, format, arguments);
	va_end(arguments);
}

static void lose_answerer(struct trigger *trigger, struct answerer *answerer, const char *how)
{
	char label[PARTY_LABEL_SIZE];

	fire(trigger, TRIGGER_FALLBACK, "%s %s",
	     roster_label(trigger->roster, answerer->party, label), how);
	*answerer = trigger->answerers[--trigger->answerer_count];
}

static void forget_expectations(struct trigger *trigger)
{
	memset(trigger->port_cycle, 0, sizeof(trigger->port_cycle));
	trigger->answerer_count = 0;
}

static void begin_cycle(struct trigger *trigger)
{
	trigger->cycle++;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		u64 *last = &trigger->port_cycle[port];

		if (*last && trigger->cycle > *last + MISSED_CYCLES) {
			fire(trigger, TRIGGER_BREAK, "SYNC no longer comes in on port %u",
			     port + 1);
			*last = 0;
		}
	}
	for (unsigned int i = trigger->answerer_count; i--;)
		if (trigger->cycle > trigger->answerers[i].last_cycle + MISSED_CYCLES)
			lose_answerer(trigger, &trigger->answerers[i],
				      "has stopped answering SYNC");
}

static void see_takeover(struct trigger *trigger, u32 sid)
{
	char old[PARTY_LABEL_SIZE], new[PARTY_LABEL_SIZE];

	fire(trigger, TRIGGER_TAKEOVER, "SYNC now comes from %s, no longer from %s",
	     roster_label(trigger->roster, (struct party){ true, sid }, new),
	     roster_label(trigger->roster, (struct party){ true, trigger->sid }, old));
	for (unsigned int i = 0; i < trigger->answerer_count; i++)
		trigger->answerers[i].last_cycle = trigger->cycle + TAKEOVER_GRACE_CYCLES;
}

static void see_sync(struct trigger *trigger, const struct packet *packet,
		     const struct saturn_message *sync)
{
	bool same_source = trigger->cycle && sync->source == trigger->sid;

	if (trigger->cycle && !same_source)
		see_takeover(trigger, sync->source);
	if (!same_source || (u8)(trigger->cyc - sync->cyc) > LATE_COPY_CYCLES) {
		trigger->sid = sync->source;
		trigger->cyc = sync->cyc;
		/* Having come, it is not missing, however long it was awaited. */
		if (!packet->sent)
			trigger->port_cycle[packet->port - 1] = trigger->cycle;
		begin_cycle(trigger);
	}
	trigger->sync_ns = packet->time_ns;
	if (!packet->sent) {
		trigger->port_cycle[packet->port - 1] = trigger->cycle;
		trigger->ports_heard |= BIT(packet->port - 1);
	}
}

static struct answerer *find_answerer(struct trigger *trigger, struct party party)
{
	for (unsigned int i = 0; i < trigger->answerer_count; i++)
		if (trigger->answerers[i].party.id == party.id &&
		    trigger->answerers[i].party.by_sid == party.by_sid)
			return &trigger->answerers[i];
	return NULL;
}

static void see_response(struct trigger *trigger, const struct saturn_message *response)
{
	struct party sender = message_sender(response);
	struct answerer *answerer = find_answerer(trigger, sender);

	if (sender.by_sid && (response->status & SATURN_STATUT_REP)) {
		if (answerer)
			lose_answerer(trigger, answerer, "reports that it is in fallback");
		return;
	}
	if (response->com != SATURN_COM_SYNC_ANSWER && response->com != SATURN_COM_SYNC_ERROR)
		return;
	if (!answerer && trigger->answerer_count < ARRAY_SIZE(trigger->answerers)) {
		answerer = &trigger->answerers[trigger->answerer_count++];
		*answerer = (struct answerer){ .party = sender };
	}
	if (answerer)
		answerer->last_cycle = saturn_max(answerer->last_cycle, trigger->cycle);
}

static void see_frame(struct trigger *trigger, const struct packet *packet,
		      const struct verdict *verdict)
{
	const struct saturn_message *message = &verdict->message;

	trigger->sends |= packet->sent;
	if (verdict->damage == DAMAGE_FORMAT)
		return;
	if (verdict->damage)
		fire(trigger, TRIGGER_BAD_CRC, "a frame with bad %s on %s",
		     damage_name(verdict->damage), packet_line_names[packet_line(packet)]);
	else if (message->type == SATURN_FRAME_SYNC)
		see_sync(trigger, packet, message);
	else if (message->type == SATURN_FRAME_SAFE_RESPONSE ||
		 message->type == SATURN_FRAME_PLAIN_RESPONSE)
		see_response(trigger, message);
}

bool trigger_tick(struct trigger *trigger, u64 now_ns)
{
	trigger->fired = false;
	if (!trigger->sync_ns || now_ns < trigger->sync_ns + SILENCE_NS)
		return false;
	/* A listener on one pair cannot tell a cut ahead of it from a ring that has stopped. */
	if (!trigger->sends && trigger->ports_heard != BIT(SATURN_PORTS) - 1)
		fire(trigger, TRIGGER_BREAK, "no SYNC has come for a second");
	if (trigger->answerer_count)
		fire(trigger, TRIGGER_FALLBACK, "no SYNC has come for a second");
	trigger->sync_ns = 0;
	forget_expectations(trigger);
	return trigger->fired;
}

bool trigger_see(struct trigger *trigger, const struct packet *packet,
		 const struct verdict *verdict)
{
	trigger->fired = false;
	if (packet->kind == PACKET_LOST || packet->kind == PACKET_OVERRUN) {
		/* What the capture missed was not missing on the ring. */
		trigger->sync_ns = 0;
		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			if (trigger->port_cycle[port])
				trigger->port_cycle[port] = trigger->cycle;
		for (unsigned int i = 0; i < trigger->answerer_count; i++)
			trigger->answerers[i].last_cycle = trigger->cycle;
	} else if (packet->kind == PACKET_FRAME) {
		trigger_tick(trigger, packet->time_ns);
		see_frame(trigger, packet, verdict);
	}
	return trigger->fired;
}

bool trigger_is_armed(const struct trigger *trigger)
{
	return trigger->cycle > MISSED_CYCLES;
}
