// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Signals' values, out of zones and into them. */
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <strings.h>

#include "config/encoding.h"
#include "config/problems.h"
#include "config/value.h"

const struct encoding saturn_encodings[] = {
	[SATURN_ENCODING_BIT] = { "bit", NULL, 1, 0, 1 },
	[SATURN_ENCODING_SAFEBOOL] = { "safebool", NULL, 1, 0, 1 },
	[SATURN_ENCODING_U8] = { "u8", NULL, 1, 0, UINT8_MAX },
	[SATURN_ENCODING_S8] = { "s8", "i8", 1, INT8_MIN, INT8_MAX },
	[SATURN_ENCODING_U16] = { "u16", NULL, 2, 0, UINT16_MAX },
	[SATURN_ENCODING_S16] = { "s16", "i16", 2, INT16_MIN, INT16_MAX },
	[SATURN_ENCODING_U32] = { "u32", NULL, 4, 0, UINT32_MAX },
	[SATURN_ENCODING_S32] = { "s32", "i32", 4, INT32_MIN, INT32_MAX },
};

bool saturn_signal_get(const struct saturn_ring *ring, const struct saturn_signal *signal,
		       const u8 *zone, s64 *value)
{
	const struct encoding *encoding = &saturn_encodings[signal->encoding];
	s64 raw = saturn_wire_get(&ring->wire, zone + signal->offset, encoding->size);

	switch (signal->encoding) {
	case SATURN_ENCODING_BIT:
		*value = (raw >> signal->bit) & 1;
		return true;
	case SATURN_ENCODING_SAFEBOOL:
		*value = raw == SATURN_SAFE_TRUE;
		return raw == SATURN_SAFE_TRUE || raw == SATURN_SAFE_FALSE;
	default:
		*value = raw > encoding->max ? raw + 2 * encoding->min : raw;
		return true;
	}
}

bool saturn_signal_put(const struct saturn_ring *ring, const struct saturn_signal *signal, u8 *zone,
		       s64 value)
{
	const struct encoding *encoding = &saturn_encodings[signal->encoding];
	u8 *at = zone + signal->offset;

	if (value < encoding->min || value > encoding->max)
		return false;
	if (signal->encoding == SATURN_ENCODING_BIT)
		*at = (*at & ~signal_mask(signal)) | value << signal->bit;
	else if (signal->encoding == SATURN_ENCODING_SAFEBOOL)
		*at = value ? SATURN_SAFE_TRUE : SATURN_SAFE_FALSE;
	else
		saturn_wire_put(&ring->wire, at, value, encoding->size);
	return true;
}

void saturn_signal_mark(const struct saturn_signal *signal, u8 *mask, bool marked)
{
	u8 *bytes = mask + signal->offset;

	for (size_t i = 0; i < saturn_encodings[signal->encoding].size; i++)
		bytes[i] = (bytes[i] & ~signal_mask(signal)) | (marked ? signal_mask(signal) : 0);
}

bool saturn_signal_is_marked(const struct saturn_signal *signal, const u8 *mask)
{
	for (size_t i = 0; i < saturn_encodings[signal->encoding].size; i++)
		if (mask[signal->offset + i] & signal_mask(signal))
			return true;
	return false;
}

static __attribute__((format(printf, 2, 3))) bool refuse(char *cause, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	utf8_vformat(cause, SATURN_CAUSE_SIZE, format, arguments);
	va_end(arguments);
	return false;
}

static bool parse_boolean(const char *text, bool *value)
{
	static const char *const words[] = { "0", "1", "false", "true", "off", "on" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (strcasecmp(text, words[i]) == 0) {
			*value = i % 2;
			return true;
		}
	}
	return false;
}

static bool parse_integer(const char *text, const struct encoding *encoding, s64 *value)
{
	bool negative = *text == '-';
	u64 magnitude;

	if (!saturn_parse_number(text + (negative || *text == '+'), &magnitude) ||
	    magnitude > (u64)(negative ? -encoding->min : encoding->max))
		return false;
	*value = negative ? -(s64)magnitude : (s64)magnitude;
	return true;
}

static bool patch_signal(const struct saturn_ring *ring, const struct saturn_signal *signal,
			 const char *text, struct saturn_patch *patch, char *cause)
{
	const struct encoding *encoding = &saturn_encodings[signal->encoding];
	s64 raw;
	bool on;

	if (encoding->max > 1) {
		if (!parse_integer(text, encoding, &raw))
			return refuse(cause, "%s takes a whole number from %lld to %lld, not '%s'",
				      signal->name, encoding->min, encoding->max, quoted(text));
	} else if (!parse_boolean(text, &on)) {
		return refuse(cause, "%s takes 0, 1, false, true, off or on, not '%s'",
			      signal->name, quoted(text));
	} else {
		raw = on;
	}

	patch->agent = signal->agent;
	saturn_signal_put(ring, signal, patch->bytes, raw);
	saturn_signal_mark(signal, patch->mask, true);
	return true;
}

static bool patch_zone(const struct saturn_agent *agent, bool output, const char *text,
		       struct saturn_patch *patch, char *cause)
{
	int length = output ? agent->outputs.length : agent->inputs.length;
	const char *side = output ? "output" : "input";

	if (!saturn_agent_is_module(agent))
		return refuse(cause, "%s is a concentrator, and has no %ss", agent->name, side);
	if (!length)
		return refuse(cause, "%s has no %ss", agent->name, side);
	if (saturn_parse_hex(text, patch->bytes, length) != length)
		return refuse(cause, "%s has %d %s byte%s: give %d hex digits, not '%s'",
			      agent->name, length, side, length == 1 ? "" : "s", 2 * length,
			      quoted(text));
	memset(patch->mask, U8_MAX, length);
	return true;
}

bool saturn_patch_parse(const struct saturn_ring *ring, bool output, const char *name,
			const char *value, struct saturn_patch *patch,
			char cause[SATURN_CAUSE_SIZE])
{
	int index = saturn_ring_find_agent(ring, name);

	memset(patch, 0, sizeof(*patch));
	if (index >= 0) {
		patch->agent = index;
		return patch_zone(&ring->agents[index], output, value, patch, cause);
	}

	index = saturn_ring_find_signal(ring, name);
	if (index < 0)
		return refuse(cause, "the ring has no module or signal named '%s'",
			      utf8_start(name, SATURN_NAME_SIZE));
	if (ring->signals[index].output != output)
		return refuse(cause, "%s is an %s", name,
			      output ? "input, not an output" : "output, not an input");
	return patch_signal(ring, &ring->signals[index], value, patch, cause);
}
