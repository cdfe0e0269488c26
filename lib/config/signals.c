// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Input= and Output= lines. */
#include <stdio.h>
#include <strings.h>

#include "config/encoding.h"
#include "config/reader.h"

static bool read_encoding(struct reader *reader, const char *text, struct saturn_signal *signal)
{
	for (size_t i = 0; i < ARRAY_SIZE(saturn_encodings); i++) {
		const struct encoding *encoding = &saturn_encodings[i];

		if (strcasecmp(text, encoding->name) == 0 ||
		    (encoding->alias && strcasecmp(text, encoding->alias) == 0)) {
			signal->encoding = i;
			return true;
		}
	}
	return line_problem(
		reader, "unknown encoding '%s': use bit, safebool, u8, s8, u16, s16, u32 or s32",
		quoted(text));
}

static bool read_position(struct reader *reader, char *text, struct saturn_signal *signal)
{
	const char *byte = strsep(&text, ".");
	bool is_bit = signal->encoding == SATURN_ENCODING_BIT;
	u64 offset, bit = 0;

	if (!parse_within(byte, 0, SATURN_APPLICATION_SIZE - 1, &offset))
		return line_problem(
			reader,
			"an offset counts bytes from the start of the zone, 0 to 127, not '%s'",
			quoted(byte));
	/* "bit 3" could be meant as 3.0 or as 0.3. */
	if (is_bit && !text)
		return line_problem(reader, "a bit needs its byte and its bit, such as 0.3");
	if (!is_bit && text)
		return line_problem(reader, "%s takes whole bytes: give its offset without a bit",
				    saturn_encodings[signal->encoding].name);
	if (text && !parse_within(text, 0, 7, &bit))
		return line_problem(reader, "bits are numbered 0 to 7, not '%s'", quoted(text));
	signal->offset = offset;
	signal->bit = bit;
	return true;
}

static bool add_signal(struct reader *reader, const struct saturn_signal *signal)
{
	struct saturn_ring *ring = reader->ring;
	struct saturn_signal *signals = saturn_make_room(reader, ring->signals, ring->signal_count,
							 sizeof(*signals));

	if (!signals)
		return false;
	ring->signals = signals;
	ring->signals[ring->signal_count++] = *signal;
	return true;
}

static bool note_refused(struct reader *reader, const char *name)
{
	if (name && reader->refused_count < MAX_REFUSED_NAMES)
		snprintf(reader->refused_names[reader->refused_count++], SATURN_NAME_SIZE, "%s",
			 name);
	return false;
}

bool saturn_name_was_refused(const struct reader *reader, const char *name)
{
	for (unsigned int i = 0; i < reader->refused_count; i++)
		if (strcmp(reader->refused_names[i], name) == 0)
			return true;
	return reader->heading_refused;
}

bool saturn_read_signal(struct reader *reader, const struct key *key, char *text, u64 *unused)
{
	struct saturn_signal signal = {
		.line = reader->line.number,
		.agent = reader->section - reader->agents,
		.output = key == &saturn_keys[KEY_OUTPUT],
	};
	char quote[QUOTED + 2] = "";
	char *name, *encoding, *position, *rest;
	bool named;

	(void)unused;
	memcpy(quote, text, strnlen(text, sizeof(quote) - 1));
	name = strtok_r(text, " ", &rest);
	encoding = strtok_r(NULL, " ", &rest);
	position = strtok_r(NULL, " ", &rest);
	if (!position || strtok_r(NULL, " ", &rest))
		return saturn_refuse_value(reader, key, quote) || note_refused(reader, name);

	named = saturn_read_name(reader, name, signal.name);
	if (read_encoding(reader, encoding, &signal) && read_position(reader, position, &signal) &&
	    named)
		return add_signal(reader, &signal);
	return note_refused(reader, name);
}
