// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/roster.h"

#include <stdio.h>

/* The TID, the SID, and the length of the name that follows. */
#define ENTRY_HEAD_SIZE 5

struct party message_sender(const struct saturn_message *message)
{
	return (struct party){ saturn_frame_type_is_safe(message->type), message->source };
}

struct party message_addressee(const struct saturn_message *message)
{
	switch (message->type) {
	case SATURN_FRAME_SAFE_REQUEST:
	case SATURN_FRAME_SAFE_RESPONSE:
	case SATURN_FRAME_SID_ACK:
	case SATURN_FRAME_INVARIANTS:
	case SATURN_FRAME_SAFE_PROGRAM:
		return (struct party){ true, message->destination };
	default:
		return (struct party){ false, message->address };
	}
}

static const char *group_name(u32 tid)
{
	switch (tid) {
	case SATURN_TID_UNASSIGNED:
		return "(unassigned)";
	case SATURN_TID_MODULES:
		return "(modules)";
	case SATURN_TID_CONCENTRATORS:
		return "(concentrator)";
	case SATURN_TID_ALL:
		return "(all)";
	default:
		return NULL;
	}
}

const char *roster_label(const struct roster *roster, struct party party,
			 char label[PARTY_LABEL_SIZE])
{
	if (!party.by_sid && group_name(party.id))
		return group_name(party.id);
	for (unsigned int i = 0; i < roster->count && party.id != SATURN_SID_UNASSIGNED; i++) {
		const struct roster_entry *entry = &roster->entries[i];

		if (party.id == (party.by_sid ? entry->sid : entry->tid))
			return entry->name;
	}
	snprintf(label, PARTY_LABEL_SIZE, party.by_sid ? "sid:0x%06X" : "tid:0x%02X", party.id);
	return label;
}

const struct roster_entry *roster_find(const struct roster *roster, const char *name)
{
	for (unsigned int i = 0; i < roster->count; i++)
		if (strcmp(roster->entries[i].name, name) == 0)
			return &roster->entries[i];
	return NULL;
}

void copy_printable(char *out, size_t size, const void *text, size_t length)
{
	const u8 *in = text;

	length = saturn_min(length, size - 1);
	for (size_t i = 0; i < length; i++)
		out[i] = in[i] >= ' ' && in[i] <= '~' ? in[i] : '?';
	out[length] = '\0';
}

void roster_add(struct roster *roster, const char *name, size_t name_length, u8 tid, u32 sid)
{
	struct roster_entry *entry;

	if (roster->count == SATURN_MAX_AGENTS)
		return;
	entry = &roster->entries[roster->count++];
	copy_printable(entry->name, sizeof(entry->name), name, name_length);
	entry->tid = tid;
	entry->sid = sid;
}

void roster_from_ring(struct roster *roster, const struct saturn_ring *ring)
{
	roster->count = 0;
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		roster_add(roster, agent->name, strlen(agent->name),
			   agent->rank ? SATURN_TID_CONCENTRATORS + agent->rank : agent->tid,
			   agent->rank || saturn_agent_is_safe(agent) ? agent->sid :
									SATURN_SID_UNASSIGNED);
	}
}

size_t roster_encode(const struct roster *roster, u8 *out)
{
	u8 *next = out;

	for (unsigned int i = 0; i < roster->count; i++) {
		const struct roster_entry *entry = &roster->entries[i];
		const u8 head[ENTRY_HEAD_SIZE] = { entry->tid, entry->sid >> 16, entry->sid >> 8,
						   entry->sid, strlen(entry->name) };

		next = mempcpy(next, head, sizeof(head));
		next = mempcpy(next, entry->name, strlen(entry->name));
	}
	return next - out;
}

void roster_decode(struct roster *roster, const u8 *in, size_t length)
{
	roster->count = 0;
	while (length >= ENTRY_HEAD_SIZE && length - ENTRY_HEAD_SIZE >= in[4]) {
		size_t size = ENTRY_HEAD_SIZE + in[4];

		roster_add(roster, (const char *)in + ENTRY_HEAD_SIZE, in[4], in[0],
			   in[1] << 16 | in[2] << 8 | in[3]);
		in += size;
		length -= size;
	}
}
