// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The queue of records on their way up to the concentrator. */
#include "link/internal.h"

/* Frames leave this much free, so that a flood cannot crowd out the schedule's records. */
#define SCHEDULE_RESERVE 2048

static void reset(struct saturn_reader *reader, bool attached)
{
	saturn_fifo_skip(&reader->queue, reader->queue.used);
	reader->attached = attached;
	reader->prompt = false;
	reader->urgent = false;
	reader->lost = false;
}

void saturn_link_attach_reader(struct saturn_link *link)
{
	reset(&link->reader, true);
}

void saturn_link_detach_reader(struct saturn_link *link, u64 now)
{
	saturn_schedule_stop(link, now);
	link->repeater.copy = SATURN_COPY_BOTH;
	reset(&link->reader, false);
}

void saturn_record_put(struct saturn_fifo *queue, const struct saturn_record *record,
		       const void *payload)
{
	static const u8 padding[8];
	size_t size = SATURN_RECORD_SIZE(record->length);
	u8 *place = saturn_fifo_append(queue, size);

	if (place) {
		memcpy(place + size - sizeof(padding), padding, sizeof(padding));
		memcpy(place, record, sizeof(*record));
		if (record->length)
			memcpy(place + sizeof(*record), payload, record->length);
		return;
	}
	saturn_fifo_put(queue, record, sizeof(*record));
	if (!record->length)
		return;
	saturn_fifo_put(queue, payload, record->length);
	saturn_fifo_put(queue, padding,
			SATURN_RECORD_SIZE(record->length) - sizeof(*record) - record->length);
}

u16 saturn_record_length_at(const struct saturn_fifo *queue, size_t offset)
{
	u16 length;

	saturn_fifo_copy(queue, offset, &length, sizeof(length));
	return length;
}

void saturn_reader_push(struct saturn_link *link, struct saturn_record *record, const void *payload,
			bool urgent)
{
	struct saturn_reader *reader = &link->reader;
	size_t size = SATURN_RECORD_SIZE(record->length);
	bool from_wire = record->kind == SATURN_RECORD_FRAME ||
			 record->kind == SATURN_RECORD_HEARD || record->kind == SATURN_RECORD_STALE;
	size_t reserve = from_wire ? SCHEDULE_RESERVE : 0;

	if (!reader->attached)
		return;
	if (size + reserve > saturn_fifo_room(&reader->queue)) {
		link->counters.bus[SATURN_DROPPED_RECORDS]++;
		saturn_health_count(link, SATURN_CPT_FOR, 1);
		reader->lost = true;
		return;
	}

	if (reader->lost)
		record->flags |= SATURN_RECORD_AFTER_LOSS;
	reader->lost = false;
	saturn_record_put(&reader->queue, record, payload);
	if (urgent || reader->prompt || reader->queue.used > SATURN_RECORD_QUEUE_SIZE / 2)
		reader->urgent = true;
}

size_t saturn_link_read(struct saturn_link *link, void *out, size_t size)
{
	struct saturn_fifo *queue = &link->reader.queue;
	size_t length = 0;

	if (queue->used <= size) {
		length = queue->used;
		link->reader.urgent = false;
	}
	while (length < queue->used) {
		u16 payload = saturn_record_length_at(queue, length);

		if (length + SATURN_RECORD_SIZE(payload) > size)
			break;
		length += SATURN_RECORD_SIZE(payload);
	}
	saturn_fifo_copy(queue, 0, out, length);
	saturn_fifo_skip(queue, length);
	return length;
}
