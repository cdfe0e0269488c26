// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "link/internal.h"

/* So that no record is larger than SATURN_RECORD_MAX. */
#define PAYLOAD_MAX 256

static void advance(struct saturn_tap_position *position, u16 payload)
{
	position->offset += SATURN_RECORD_SIZE(payload);
	position->wire_bytes += payload;
}

static void append(struct saturn_taps *taps, const struct saturn_record *record, const u8 *payload)
{
	while (saturn_fifo_room(&taps->log) < SATURN_RECORD_SIZE(record->length)) {
		u16 oldest = saturn_record_length_at(&taps->log, 0);

		saturn_fifo_skip(&taps->log, SATURN_RECORD_SIZE(oldest));
		advance(&taps->oldest, oldest);
	}
	saturn_record_put(&taps->log, record, payload);
	advance(&taps->end, record->length);
	taps->news = true;
}

void saturn_taps_note(struct saturn_link *link, enum saturn_record_kind kind, u8 port,
		      const u8 *bytes, size_t length, u64 start_ns)
{
	size_t done = 0;

	if (!link->taps.count)
		return;
	do {
		const struct saturn_record record = {
			.length = saturn_min(length - done, PAYLOAD_MAX),
			.kind = kind,
			.port = port,
			.time_source = SATURN_TIME_SOFTWARE,
			.time_ns = start_ns + saturn_link_wire_ns(link, done),
		};

		append(&link->taps, &record, length ? bytes + done : NULL);
		done += record.length;
	} while (done < length);
}

void saturn_link_attach_tap(struct saturn_link *link, struct saturn_tap_cursor *cursor)
{
	link->taps.count++;
	cursor->next = link->taps.end;
	cursor->settings_version = link->taps.settings_version - 1;
}

void saturn_link_detach_tap(struct saturn_link *link)
{
	link->taps.count--;
}

bool saturn_link_tap_ready(const struct saturn_link *link, const struct saturn_tap_cursor *cursor)
{
	return cursor->settings_version != link->taps.settings_version ||
	       cursor->next.offset != link->taps.end.offset;
}

/* For a payload that needs no padding. */
static size_t put_notice(u8 *out, enum saturn_record_kind kind, const void *payload, u16 length)
{
	const struct saturn_record record = { .length = length, .kind = kind };

	memcpy(out, &record, sizeof(record));
	memcpy(out + sizeof(record), payload, length);
	return sizeof(record) + length;
}

static size_t put_notices(const struct saturn_link *link, struct saturn_tap_cursor *cursor, u8 *out)
{
	const struct saturn_taps *taps = &link->taps;
	size_t length = 0;

	if (cursor->settings_version != taps->settings_version) {
		const struct saturn_tap_settings settings = {
			.baud = link->config.baud,
			.wire = link->config.wire,
			.cycle_ms = link->config.cycle_ms,
		};

		length += put_notice(out, SATURN_RECORD_SETTINGS, &settings, sizeof(settings));
		cursor->settings_version = taps->settings_version;
	}
	if (cursor->next.offset < taps->oldest.offset) {
		u64 lost = taps->oldest.wire_bytes - cursor->next.wire_bytes;

		length += put_notice(out + length, SATURN_RECORD_LOST, &lost, sizeof(lost));
		cursor->next = taps->oldest;
	}
	return length;
}

size_t saturn_link_tap_read(const struct saturn_link *link, struct saturn_tap_cursor *cursor,
			    void *out, size_t size)
{
	const struct saturn_taps *taps = &link->taps;
	size_t notices = put_notices(link, cursor, out);
	size_t start = cursor->next.offset - taps->oldest.offset;
	size_t length = 0;

	while (start + length < taps->log.used) {
		u16 payload = saturn_record_length_at(&taps->log, start + length);

		if (notices + length + SATURN_RECORD_SIZE(payload) > size)
			break;
		length += SATURN_RECORD_SIZE(payload);
		advance(&cursor->next, payload);
	}
	saturn_fifo_copy(&taps->log, start, (u8 *)out + notices, length);
	return notices + length;
}
