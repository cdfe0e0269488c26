// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/filter.h"

#include <stdio.h>
#include <strings.h>

#include "config/value.h"
#include "text/utf8.h"

static bool parse_id(const char *word, const char *prefix, u64 most, u64 *id)
{
	return strncasecmp(word, prefix, strlen(prefix)) == 0 &&
	       saturn_parse_number(word + strlen(prefix), id) && *id && *id <= most;
}

static void complete(struct roster_entry *agent, const struct roster *roster)
{
	for (unsigned int i = 0; i < roster->count; i++)
		if (agent->tid ? roster->entries[i].tid == agent->tid :
				 roster->entries[i].sid == agent->sid)
			*agent = roster->entries[i];
}

bool filter_add_agent(struct filter *filter, const struct roster *roster, const char *word,
		      char cause[ANALYSER_CAUSE_SIZE])
{
	const struct roster_entry *named = roster_find(roster, word);
	struct roster_entry agent = { .sid = SATURN_SID_UNASSIGNED };
	u64 id;

	if (named) {
		agent = *named;
	} else if (parse_id(word, "tid:", U8_MAX, &id) || parse_id(word, "", U8_MAX, &id)) {
		agent.tid = id;
		complete(&agent, roster);
	} else if (parse_id(word, "sid:", SATURN_SID_UNASSIGNED - 1, &id)) {
		agent.sid = id;
		complete(&agent, roster);
	} else {
		snprintf(cause, ANALYSER_CAUSE_SIZE,
			 "%s '%s'. Give %s, a TID such as 0x03, or a SID such as sid:0x0A0003",
			 roster->count ? "no agent is called" : "no names are known, so not", word,
			 roster->count ? "a name from the ring file" : "--config FILE");
		return false;
	}
	if (filter->agent_count == ARRAY_SIZE(filter->agents)) {
		snprintf(cause, ANALYSER_CAUSE_SIZE, "--agent names more agents than a ring has");
		return false;
	}
	filter->agents[filter->agent_count++] = agent;
	return true;
}

/* A word also stands for its safe, plain and SIL4 forms. */
static bool names_type(const char *word, u8 type)
{
	const char *name = frame_type_name(type), *dash = name ? strchr(name, '-') : NULL;

	if (type == SATURN_FRAME_SID_ASSIGN_SIL4 && strcasecmp(word, "sid-assign") == 0)
		return true;
	return (name && strcasecmp(word, name) == 0) || (dash && strcasecmp(word, dash + 1) == 0);
}

bool filter_add_type(struct filter *filter, const char *word, char cause[ANALYSER_CAUSE_SIZE])
{
	bool known = strcasecmp(word, "damaged") == 0;
	u64 code;
	int used;

	filter->by_type = true;
	filter->damaged |= known;
	if (!saturn_parse_number(word, &code))
		code = U64_MAX;
	for (unsigned int type = 0; type <= U8_MAX; type++)
		if (type == code || names_type(word, type))
			known = filter->types[type] = true;
	if (known)
		return true;

	used = snprintf(cause, ANALYSER_CAUSE_SIZE, "no frame type is called '%s'. There are",
			utf8_start(word, SATURN_NAME_SIZE));
	for (unsigned int type = 0; type <= U8_MAX; type++)
		if (frame_type_name(type))
			used += snprintf(cause + used, ANALYSER_CAUSE_SIZE - used, " %s,",
					 frame_type_name(type));
	snprintf(cause + used, ANALYSER_CAUSE_SIZE - used, " and damaged");
	return false;
}

bool filter_add_line(struct filter *filter, const char *word, char cause[ANALYSER_CAUSE_SIZE])
{
	u8 lines = 0;

	for (unsigned int line = 0; line < PACKET_LINES; line++) {
		const char *name = packet_line_names[line];

		if (strcasecmp(word, name) == 0 || strcmp(word, name + 2) == 0 ||
		    (strlen(word) == 2 && strncasecmp(word, name, 2) == 0))
			lines |= BIT(line);
	}
	if (!lines)
		snprintf(cause, ANALYSER_CAUSE_SIZE,
			 "--line takes rx1, tx1, rx2, tx2, rx, tx, 1 or 2, not '%s'", word);
	filter->lines |= lines;
	return lines;
}

static void learn(struct roster_entry *agent, const struct saturn_message *message)
{
	u32 sid = message->type == SATURN_FRAME_SAFE_REQUEST ? message->destination : message->sid;

	if (!sid || sid == SATURN_SID_UNASSIGNED || !saturn_tid_is_module(message->address))
		return;
	if (agent->tid == message->address && agent->sid == SATURN_SID_UNASSIGNED)
		agent->sid = sid;
	if (agent->sid == sid && !agent->tid)
		agent->tid = message->address;
}

static bool is_party(const struct roster_entry *agent, struct party party)
{
	return party.id && party.id != SATURN_SID_UNASSIGNED &&
	       party.id == (party.by_sid ? agent->sid : agent->tid);
}

static bool concerns(struct roster_entry *agent, const struct verdict *verdict)
{
	const struct saturn_message *message = &verdict->message;

	if (verdict->damage)
		return verdict->length &&
		       is_party(agent, (struct party){ false, verdict->bytes[0] });
	learn(agent, message);
	return is_party(agent, message_sender(message)) ||
	       is_party(agent, message_addressee(message)) ||
	       is_party(agent, (struct party){ false, message->address }) ||
	       is_party(agent, (struct party){ false, message->tid }) ||
	       is_party(agent, (struct party){ true, message->sid });
}

bool filter_passes(struct filter *filter, const struct packet *packet,
		   const struct verdict *verdict)
{
	bool wanted = !filter->agent_count;

	/* What the capture says of itself, such as a loss, is never hidden. */
	if (!packet->port)
		return true;
	for (unsigned int i = 0; i < filter->agent_count && packet->kind == PACKET_FRAME; i++)
		wanted |= concerns(&filter->agents[i], verdict);
	if (!wanted || (filter->lines && !(filter->lines & BIT(packet_line(packet)))))
		return false;
	if (!filter->by_type)
		return true;
	if (packet->kind != PACKET_FRAME)
		return filter->damaged && packet->kind != PACKET_PREAMBLE;
	return (verdict->damage && filter->damaged) ||
	       (verdict->length && filter->types[verdict->bytes[1]]);
}
