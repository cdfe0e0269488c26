// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/pcapng.h"

#include <stdlib.h>

#define BYTE_ORDER_MAGIC 0x1A2B3C4D
#define MAJOR_VERSION 1
/* Of a block's body. The rest is skipped, which no SATURN packet is long enough for. */
#define KEPT_SIZE 65536
#define MAX_INTERFACES 4096
/* The type and the length before a body, and the length again after it. */
#define FRAMING_SIZE 12
#define PACKET_HEADER_SIZE 20
#define OPTION_RESOLUTION 9
#define OPTION_OFFSET 14
#define RESOLUTION_IS_BINARY 0x80

#define DAMAGED "a block is damaged"

enum block_type {
	BLOCK_INTERFACE = 1,
	BLOCK_OLD_PACKET = 2,
	BLOCK_SIMPLE_PACKET = 3,
	BLOCK_PACKET = 6,
	BLOCK_SECTION = 0x0A0D0D0A,
};

struct interface {
	int link_type;
	u64 ticks_per_second;
	u64 offset_seconds;
};

struct pcapng {
	FILE *file;
	bool has_section;
	bool big_endian;
	unsigned int interface_count; /* in this section */
	struct interface interfaces[MAX_INTERFACES];
	u32 type; /* of the last block */
	size_t size; /* of its body */
	size_t kept;
	u8 body[KEPT_SIZE];
};

static u64 number(const struct pcapng *reader, const u8 *at, size_t size)
{
	u64 value = 0;

	for (size_t i = 0; i < size; i++)
		value = value << 8 | at[reader->big_endian ? i : size - 1 - i];
	return value;
}

/* This and the others that return text return NULL, or what is wrong. */
static const char *read_bytes(struct pcapng *reader, u8 *out, size_t size)
{
	if (fread(out, 1, size, reader->file) == size)
		return NULL;
	return ferror(reader->file) ? strerror(errno) : "the file is cut short";
}

/* By reading, because the file may be a pipe. */
static const char *skip_bytes(struct pcapng *reader, size_t size)
{
	const char *problem = NULL;
	u8 unused[4096];

	for (size_t left = size, step; left && !problem; left -= step) {
		step = saturn_min(left, sizeof(unused));
		problem = read_bytes(reader, unused, step);
	}
	return problem;
}

/* A section's body starts with the byte order, which its own length is already in. */
static const char *read_byte_order(struct pcapng *reader)
{
	const char *problem = read_bytes(reader, reader->body, sizeof(u32));

	reader->kept = sizeof(u32);
	reader->big_endian = reader->body[0] == BYTE_ORDER_MAGIC >> 24;
	return problem ?: number(reader, reader->body, 4) == BYTE_ORDER_MAGIC ? NULL : DAMAGED;
}

static const char *read_block(struct pcapng *reader)
{
	u8 head[8], tail[4];
	const char *problem = read_bytes(reader, head, sizeof(head));
	size_t length, done;

	if (problem)
		return problem;
	reader->type = number(reader, head, 4);
	reader->kept = 0;
	if (reader->type == BLOCK_SECTION)
		problem = read_byte_order(reader);
	else if (!reader->has_section)
		problem = "unknown file format";
	length = number(reader, head + 4, 4);
	done = reader->kept;
	if (problem || length % 4 || length < FRAMING_SIZE + done)
		return problem ?: DAMAGED;

	reader->size = length - FRAMING_SIZE;
	reader->kept = saturn_min(reader->size, KEPT_SIZE);
	problem = read_bytes(reader, reader->body + done, reader->kept - done) ?:
			  skip_bytes(reader, reader->size - reader->kept)      ?:
			  read_bytes(reader, tail, sizeof(tail));
	if (problem)
		return problem;
	return number(reader, tail, 4) == length ? NULL : DAMAGED;
}

static const char *begin_section(struct pcapng *reader)
{
	if (reader->kept < 16)
		return DAMAGED;
	if (number(reader, reader->body + 4, 2) != MAJOR_VERSION)
		return "its version of pcapng is unknown";
	reader->has_section = true;
	reader->interface_count = 0;
	return NULL;
}

/* Returns 0 if they are too many. */
static u64 ticks_per_second(u8 resolution)
{
	u64 base = resolution & RESOLUTION_IS_BINARY ? 2 : 10, ticks = 1;

	for (int i = 0; i < (resolution & ~RESOLUTION_IS_BINARY); i++)
		ticks = ticks <= U64_MAX / base ? ticks * base : 0;
	return ticks;
}

static const char *add_interface(struct pcapng *reader)
{
	struct interface interface = { number(reader, reader->body, 2), 1000000, 0 };
	size_t at = 8;

	if (reader->interface_count == MAX_INTERFACES)
		return "it has too many interfaces";
	while (at + 4 <= reader->kept) {
		const u8 *option = reader->body + at;
		u16 code = number(reader, option, 2), size = number(reader, option + 2, 2);

		at += 4 + (size + 3) / 4 * 4;
		if (!code || at > reader->kept)
			break;
		if (code == OPTION_RESOLUTION && size == 1)
			interface.ticks_per_second = ticks_per_second(option[4]);
		if (code == OPTION_OFFSET && size == 8)
			interface.offset_seconds = number(reader, option + 4, 8);
	}
	reader->interfaces[reader->interface_count++] = interface;
	return at > reader->size || !interface.ticks_per_second ? DAMAGED : NULL;
}

static u64 time_ns(const struct interface *interface, u64 ticks)
{
	u64 per_second = interface->ticks_per_second, rest = ticks % per_second;
	/* As in pcap, which dump writes. */
	u32 seconds = ticks / per_second + interface->offset_seconds;

	while (rest > U64_MAX / NSEC_PER_SEC) {
		u64 base = per_second % 10 ? 2 : 10;

		rest /= base;
		per_second /= base;
	}
	return seconds * NSEC_PER_SEC + rest * NSEC_PER_SEC / per_second;
}

/* A simple packet has only its length, and belongs to the first interface. */
static const char *take_packet(const struct pcapng *reader, struct record *record)
{
	bool simple = reader->type == BLOCK_SIMPLE_PACKET;
	size_t header = simple ? sizeof(u32) : PACKET_HEADER_SIZE;
	const u8 *body = reader->body;
	u64 index = 0, ticks = 0, original, saved;

	if (reader->size < header)
		return DAMAGED;
	original = number(reader, body + header - 4, 4);
	saved = saturn_min(original, reader->size - header);
	if (!simple) {
		index = number(reader, body, reader->type == BLOCK_OLD_PACKET ? 2 : 4);
		ticks = number(reader, body + 4, 4) << 32 | number(reader, body + 8, 4);
		saved = number(reader, body + 12, 4);
	}
	if (index >= reader->interface_count || saved > reader->size - header)
		return DAMAGED;
	*record = (struct record){
		.link_type = reader->interfaces[index].link_type,
		.time_ns = time_ns(&reader->interfaces[index], ticks),
		.bytes = body + header,
		.length = saturn_min(saved, reader->kept - header),
		.cut_short = saved < original,
	};
	return NULL;
}

static bool is_at_end(FILE *file)
{
	return ungetc(getc(file), file) == EOF && !ferror(file);
}

bool pcapng_next(struct pcapng *reader, struct record *record, const char **problem)
{
	*problem = NULL;
	while (!*problem && !is_at_end(reader->file)) {
		*problem = read_block(reader);
		if (*problem)
			break;
		switch (reader->type) {
		case BLOCK_SECTION:
			*problem = begin_section(reader);
			break;
		case BLOCK_INTERFACE:
			*problem = add_interface(reader);
			break;
		case BLOCK_OLD_PACKET:
		case BLOCK_SIMPLE_PACKET:
		case BLOCK_PACKET:
			*problem = take_packet(reader, record);
			return !*problem;
		default:
			break;
		}
	}
	return false;
}

struct pcapng *pcapng_open(FILE *file, const char **problem)
{
	struct pcapng *reader = calloc(1, sizeof(*reader));

	if (!reader) {
		*problem = "out of memory";
		return NULL;
	}
	reader->file = file;
	*problem = read_block(reader) ?: begin_section(reader);
	if (!*problem)
		return reader;
	free(reader);
	return NULL;
}

void pcapng_free(struct pcapng *reader)
{
	free(reader);
}
