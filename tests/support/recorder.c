// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/support/recorder.h"

void recorder_attach(struct recorder *recorder, struct station *station, recorder_fn *take,
		     void *context)
{
	*recorder = (struct recorder){
		.station = station,
		.settings = { .baud = station->link.config.baud, .wire = saturn_wire_defaults },
		.take = take,
		.context = context,
	};
	saturn_link_attach_tap(&station->link, &recorder->cursor);
}

static void take_record(struct recorder *recorder, const struct saturn_wire *wire,
			const struct saturn_record *record)
{
	struct saturn_deframer *deframer = &recorder->deframers[record->port];
	const u8 *next = (const u8 *)(record + 1), *end = next + record->length;

	assert_int_not_equal(record->kind, SATURN_RECORD_LOST);
	while (record->kind == SATURN_RECORD_RECEIVED && next < end) {
		enum saturn_deframed result = saturn_deframe(deframer, wire, &next, end);
		const struct packet packet = {
			.kind = result == SATURN_DEFRAMED_PREAMBLE ? PACKET_PREAMBLE : PACKET_FRAME,
			.port = record->port + 1,
			.time_ns = record->time_ns,
			.settings = recorder->settings,
			.payload = deframer->raw,
			.length = deframer->raw_length,
		};

		if (result != SATURN_DEFRAMED_NOTHING && result != SATURN_DEFRAMED_NOISE)
			recorder->take(recorder->context, &packet);
	}
}

void recorder_run(struct recorder *recorder, unsigned int cycles)
{
	static u64 records[SATURN_TAP_LOG_SIZE / sizeof(u64)];
	struct saturn_wire wire;

	saturn_wire_init(&wire, &recorder->settings.wire);
	while (cycles--) {
		size_t length;

		testbed_run_cycles(recorder->station->bed, 1);
		length = saturn_link_tap_read(&recorder->station->link, &recorder->cursor, records,
					      sizeof(records));
		for (size_t at = 0; at < length;) {
			const struct saturn_record *record =
				(const void *)&records[at / sizeof(u64)];

			take_record(recorder, &wire, record);
			at += SATURN_RECORD_SIZE(record->length);
		}
	}
}
