// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/support/link_samples.h"

#include <stdio.h>
#include <stdlib.h>

struct saturn_link_config sample_config(void)
{
	return (struct saturn_link_config){
		.wire = saturn_wire_defaults,
		.baud = 1000000,
		.cycle_ms = 10,
		.address = 0xF1,
	};
}

static void append(struct bytes *bytes, const void *data, size_t length)
{
	assert_true(length <= sizeof(bytes->data) - bytes->length);
	memcpy(bytes->data + bytes->length, data, length);
	bytes->length += length;
}

struct bytes sample(const char *title)
{
	FILE *file = fopen("tests/data/frames.txt", "re");
	struct bytes frame = { 0 };
	bool found = false;
	char line[256] = "";

	assert_non_null(file);
	while (!found && fgets(line, sizeof(line), file))
		found = line[0] == '#' && strncmp(line + 2, title, strlen(title)) == 0;
	assert_true(found && fgets(line, sizeof(line), file));
	fclose(file);
	for (char *next = line; *next && *next != '\n';)
		frame.data[frame.length++] = strtoul(next, &next, 16);
	return frame;
}

struct bytes bare_sample(const char *title)
{
	struct bytes wire = sample(title), bare = { 0 };

	for (size_t i = 1; i + 1 < wire.length; i++)
		bare.data[bare.length++] = wire.data[i] == 0x7D ? wire.data[++i] ^ 0x20 :
								  wire.data[i];
	bare.length -= 2;
	return bare;
}

struct bytes numbered(u8 address, u16 number, size_t length)
{
	return (struct bytes){ length, { address, 0x08, 0xF0, number >> 8, number & 0xFF } };
}

static const struct saturn_wire *default_wire(void)
{
	static struct saturn_wire wire;

	if (!wire.settings.preamble)
		saturn_wire_init(&wire, &saturn_wire_defaults);
	return &wire;
}

struct bytes on_wire(struct bytes bare)
{
	struct bytes wire;

	wire.length = saturn_frame_stuff(default_wire(), bare.data, bare.length, wire.data);
	return wire;
}

struct bytes sync_on_wire(u32 sid, u8 cyc)
{
	struct bytes bare = { 6, { 0xFF, 0x00, sid & 0xFF, (sid >> 8) & 0xFF, sid >> 16, cyc } };

	bare.length = saturn_wire_add_safety_crc(default_wire(), bare.data, bare.length);
	return on_wire(bare);
}

struct bytes run_of(u8 byte, size_t length)
{
	struct bytes run = { .length = length };

	memset(run.data, byte, length);
	return run;
}

struct bytes joined(struct bytes first, struct bytes second)
{
	append(&first, second.data, second.length);
	return first;
}

void assert_bytes(const void *data, size_t length, struct bytes expected)
{
	assert_int_equal(length, expected.length);
	assert_memory_equal(data, expected.data, length);
}

struct bytes command(u16 op, u64 cycle)
{
	const struct saturn_command header = { .op = op, .cycle = cycle };
	struct bytes bytes = { 0 };

	append(&bytes, &header, sizeof(header));
	return bytes;
}

struct bytes command_with(u16 op, const void *body, size_t size)
{
	struct bytes bytes = command(op, 0);

	append(&bytes, body, size);
	return bytes;
}

struct bytes start_command(u64 cycle, u64 first_sync_ns)
{
	const struct saturn_start start = { first_sync_ns, SAMPLE_SID, SAMPLE_LEAD_NS };
	struct bytes bytes = command(SATURN_OP_START, cycle);

	append(&bytes, &start, sizeof(start));
	return bytes;
}

struct bytes with_frame(struct bytes command, struct bytes bare)
{
	const u8 length[] = { bare.length & 0xFF, bare.length >> 8 };

	append(&command, length, sizeof(length));
	return joined(command, bare);
}

const struct records *index_records(struct records *records, size_t length)
{
	const u8 *bytes = (const u8 *)records->storage;
	size_t offset = 0;

	for (records->count = 0; offset < length;) {
		const struct saturn_record *record = (const void *)(bytes + offset);

		records->at[records->count++] = record;
		for (offset += sizeof(*record) + record->length; offset % 8; offset++)
			assert_int_equal(bytes[offset], 0);
	}
	assert_int_equal(offset, length);
	return records;
}

size_t count_records(const struct records *records, u8 kind)
{
	size_t count = 0;

	for (size_t i = 0; i < records->count; i++)
		count += records->at[i]->kind == kind;
	return count;
}

const struct saturn_record *last_record(const struct records *records, u8 kind)
{
	for (size_t i = records->count; i-- > 0;)
		if (records->at[i]->kind == kind)
			return records->at[i];
	fail_msg("there is no record of kind %u", kind);
	abort();
}

const struct saturn_sync_report *report_of(const struct saturn_record *record)
{
	assert_true(record->kind == SATURN_RECORD_SYNC || record->kind == SATURN_RECORD_HEARD);
	assert_int_equal(record->length, sizeof(struct saturn_sync_report));
	return (const void *)(record + 1);
}

void assert_frame_record(const struct saturn_record *record, unsigned int port, struct bytes bare)
{
	assert_int_equal(record->kind, SATURN_RECORD_FRAME);
	assert_int_equal(record->port, port);
	assert_bytes(record + 1, record->length, bare);
}
