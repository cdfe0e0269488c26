// SPDX-License-Identifier: GPL-2.0 OR MIT
/* One walk over a packet's fields serves both forms, so that they say the same. */
#include "analyser/print.h"

#include <json.h>
#include <time.h>

#include "analyser/trigger.h"
#include "config/value.h"
#include "host/valid_text.h"

#define TIME_SIZE 64

struct line {
	FILE *out;
	struct json_object *object; /* NULL for text */
};

static void put_string(const struct line *line, const char *key, const char *value)
{
	if (line->object)
		json_object_object_add(line->object, key, saturn_json_new_string(value));
	else
		fprintf(line->out, " %s=%s", key, value);
}

static void put_number(const struct line *line, const char *key, u64 value)
{
	if (line->object)
		json_object_object_add(line->object, key, json_object_new_uint64(value));
	else
		fprintf(line->out, " %s=%llu", key, value);
}

/* A string in JSON too, where 64 bits do not fit a number. */
static void put_id(const struct line *line, const char *key, u64 value, int size)
{
	char text[sizeof("0x0123456789ABCDEF")];

	snprintf(text, sizeof(text), "0x%0*llX", 2 * size, value);
	put_string(line, key, text);
}

static void put_bytes(const struct line *line, const char *key, const u8 *bytes, size_t length)
{
	char text[2 * SATURN_STUFFED_MAX + 1];

	saturn_format_hex(bytes, length, text);
	put_string(line, key, text);
}

/* In text, a value that needs no key. */
static void put_word(const struct line *line, const char *key, const char *value)
{
	if (line->object)
		put_string(line, key, value);
	else
		fprintf(line->out, " %s", value);
}

static void put_status(const struct line *line, u8 status)
{
	static const char *const names[] = {
		"CNR", "ESE", "NA1", "NA2", "NTS", "BFO", "PTS", "REP"
	};
	char separator = '(';

	put_id(line, "status", status, 1);
	if (line->object || !status)
		return;
	for (unsigned int bit = 0; bit < ARRAY_SIZE(names); bit++) {
		if (status & BIT(bit)) {
			fprintf(line->out, "%c%s", separator, names[bit]);
			separator = ',';
		}
	}
	fputc(')', line->out);
}

static void put_counters(const struct line *line, const struct saturn_message *message)
{
	put_number(line, "cyc", message->cyc);
	put_number(line, "seq", message->seq);
}

static void put_access(const struct line *line, const struct saturn_message *message)
{
	static const char *const commands[] = {
		[SATURN_COM_WRITE] = "write",		[SATURN_COM_READ] = "read",
		[SATURN_COM_SYNC_ANSWER] = "inputs",	[SATURN_COM_READ_ANSWER] = "answer",
		[SATURN_COM_SYNC_ERROR] = "sync-error", [SATURN_COM_READ_ERROR] = "read-error",
	};

	put_word(line, "command", commands[message->com]);
	put_id(line, "register", message->first_register, 1);
	if (message->data)
		put_bytes(line, "data", message->data, message->length);
	else if (message->com == SATURN_COM_READ)
		put_number(line, "length", message->length);
	if (message->type == SATURN_FRAME_SAFE_RESPONSE || message->com == SATURN_COM_SYNC_ANSWER)
		put_status(line, message->status);
	if (saturn_frame_type_is_safe(message->type))
		put_counters(line, message);
}

static void put_assignment(const struct line *line, const struct saturn_message *message)
{
	put_id(line, "sec", message->sec, SATURN_SEC_SIZE);
	put_id(line, "mac", message->mac, SATURN_MAC_SIZE);
	if (message->type != SATURN_FRAME_SID_ACK)
		put_id(line, "sid", message->sid, SATURN_SID_SIZE);
	if (message->type == SATURN_FRAME_SID_ASSIGN_SIL4) {
		put_id(line, "second_sid", message->second_sid, SATURN_SID_SIZE);
		put_id(line, "second_source", message->second_source, SATURN_SID_SIZE);
	}
}

static void put_fields(const struct line *line, const struct saturn_message *message)
{
	switch (message->type) {
	case SATURN_FRAME_SYNC:
		put_number(line, "cyc", message->cyc);
		break;
	case SATURN_FRAME_TID_ASSIGN:
		put_id(line, "iid", message->iid, SATURN_IID_SIZE);
		put_id(line, "tid", message->tid, 1);
		break;
	case SATURN_FRAME_SID_ASSIGN:
	case SATURN_FRAME_SID_ASSIGN_SIL4:
	case SATURN_FRAME_SID_ACK:
		put_assignment(line, message);
		break;
	case SATURN_FRAME_INVARIANTS:
		put_id(line, "config_crc", message->config_crc, SATURN_CRC_SIZE);
		put_id(line, "logic_crc", message->logic_crc, SATURN_CRC_SIZE);
		put_counters(line, message);
		break;
	case SATURN_FRAME_SAFE_PROGRAM:
		put_id(line, "sec", message->sec, SATURN_SEC_SIZE);
		put_number(line, "seq", message->seq);
		put_bytes(line, "data", message->data, message->length);
		break;
	case SATURN_FRAME_PLAIN_PROGRAM:
		put_bytes(line, "data", message->data, message->length);
		break;
	default:
		put_access(line, message);
	}
}

static void put_message(const struct line *line, const struct roster *roster,
			const struct saturn_message *message)
{
	char labels[2][PARTY_LABEL_SIZE];
	const char *from = roster_label(roster, message_sender(message), labels[0]);
	const char *to = roster_label(roster, message_addressee(message), labels[1]);

	if (line->object) {
		put_string(line, "type", frame_type_name(message->type));
		put_id(line, "address", message->address, 1);
		put_string(line, "from", from);
		put_string(line, "to", to);
	} else {
		fprintf(line->out, " %-15s %s > %s", frame_type_name(message->type), from, to);
	}
	put_fields(line, message);
}

static void put_frame(const struct line *line, const struct roster *roster,
		      const struct packet *packet, const struct verdict *verdict)
{
	if (line->object)
		put_string(line, "damage", damage_name(verdict->damage));
	else if (verdict->damage)
		fprintf(line->out, " %-15s bad %s", "DAMAGED", damage_name(verdict->damage));
	if (!verdict->damage)
		put_message(line, roster, &verdict->message);
	if (verdict->damage || line->object)
		put_bytes(line, "raw", packet->payload, packet->length);
}

static void put_origin(const struct line *line, const struct packet *packet)
{
	time_t seconds = packet->time_ns / NSEC_PER_SEC;
	char text[TIME_SIZE];
	struct tm utc;
	size_t used = strftime(text, sizeof(text), line->object ? "%Y-%m-%dT%H:%M:%S" : "%H:%M:%S",
			       gmtime_r(&seconds, &utc));

	snprintf(text + used, sizeof(text) - used, line->object ? ".%06lluZ" : ".%06llu",
		 packet->time_ns % NSEC_PER_SEC / NSEC_PER_USEC);
	if (!line->object) {
		fprintf(line->out, "%s %s", text,
			packet->port ? packet_line_names[packet_line(packet)] : "---");
		if (packet->kind != PACKET_FRAME)
			fprintf(line->out, " %s", packet_kind_name(packet->kind));
		return;
	}
	put_string(line, "time", text);
	put_string(line, "kind", packet_kind_name(packet->kind));
	if (packet->port) {
		put_number(line, "port", packet->port);
		put_string(line, "direction", packet->sent ? "tx" : "rx");
	}
}

void packet_print(FILE *out, bool json, const struct roster *roster, const struct packet *packet,
		  const struct verdict *verdict)
{
	const struct line line = { out, json ? json_object_new_object() : NULL };
	char text[TRIGGER_TEXT_SIZE];

	put_origin(&line, packet);
	if (packet->kind == PACKET_FRAME)
		put_frame(&line, roster, packet, verdict);
	if (packet->kind == PACKET_PREAMBLE)
		put_bytes(&line, "raw", packet->payload, packet->length);
	if (packet->kind == PACKET_NOISE || packet->kind == PACKET_LOST)
		put_number(&line, "bytes", packet->count);
	if (packet->kind == PACKET_TRIGGER) {
		copy_printable(text, sizeof(text), packet->payload, packet->length);
		put_word(&line, "text", text);
	}
	if (line.object)
		fputs(json_object_to_json_string_ext(line.object, JSON_C_TO_STRING_NOSLASHESCAPE),
		      out);
	fputc('\n', out);
	json_object_put(line.object);
}
