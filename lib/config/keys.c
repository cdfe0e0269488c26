// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Every key of a ring file, and how its value is read. */
#include <strings.h>

#include "config/reader.h"
#include "config/value.h"
#include "wire/codes.h"

bool saturn_refuse_value(struct reader *reader, const struct key *key, const char *text)
{
	if (!*text)
		return line_problem(reader, "%s= has no value; it takes %s", key->name,
				    key->expected);
	return line_problem(reader, "%s= takes %s, not '%s%s'", key->name, key->expected,
			    quoted(text), strlen(text) > QUOTED ? "..." : "");
}

static bool read_number(struct reader *reader, const struct key *key, char *text, u64 *value)
{
	return parse_within(text, key->min, key->max, value) ||
	       saturn_refuse_value(reader, key, text);
}

static bool read_duration(struct reader *reader, const struct key *key, char *text, u64 *ns)
{
	if (!saturn_parse_duration(text, ns) || *ns < key->min || *ns > key->max)
		return saturn_refuse_value(reader, key, text);
	return true;
}

static bool read_cycle(struct reader *reader, const struct key *key, char *text, u64 *ns)
{
	if (!read_duration(reader, key, text, ns))
		return false;
	return *ns % NSEC_PER_MSEC == 0 || saturn_refuse_value(reader, key, text);
}

/* Whatever stands here is no error in the file, only a seal that does not match. */
static bool read_checksum(struct reader *reader, const struct key *key, char *text, u64 *value)
{
	(void)reader;
	return parse_within(text, key->min, key->max, value);
}

static bool read_yes_no(struct reader *reader, const struct key *key, char *text, u64 *yes)
{
	*yes = strcasecmp(text, "yes") == 0;
	return *yes || strcasecmp(text, "no") == 0 || saturn_refuse_value(reader, key, text);
}

static bool read_byte_order(struct reader *reader, const struct key *key, char *text, u64 *big)
{
	*big = strcasecmp(text, "big") == 0;
	return *big || strcasecmp(text, "little") == 0 || saturn_refuse_value(reader, key, text);
}

static bool read_preamble(struct reader *reader, const struct key *key, char *text, u64 *byte)
{
	if (!read_number(reader, key, text, byte))
		return false;
	if (*byte == SATURN_ESCAPE)
		return line_problem(reader, "Preamble= cannot be 0x7D, the escape byte");
	return true;
}

static bool parse_type(const char *text, u64 *type)
{
	for (*type = 0; *type <= U8_MAX; ++*type) {
		const char *name = saturn_type_name(*type);

		if (name && strcasecmp(text, name) == 0)
			return true;
	}
	return parse_within(text, 0, U8_MAX, type);
}

static bool read_type(struct reader *reader, const struct key *key, char *text, u64 *type)
{
	bool concentrator = reader->section->kind == SECTION_CONCENTRATOR;
	struct key here = *key;

	if (parse_type(text, type) && saturn_type_is_concentrator(*type) == concentrator)
		return true;
	if (concentrator)
		here.expected = "CO0, CO2 or CO4";
	return saturn_refuse_value(reader, &here, text);
}

static bool read_tid(struct reader *reader, const struct key *key, char *text, u64 *tid)
{
	if (!parse_within(text, 0, U8_MAX, tid))
		return saturn_refuse_value(reader, key, text);
	if (!saturn_tid_is_module(*tid))
		return line_problem(reader, "TID 0x%02llX is reserved; a module takes %s", *tid,
				    key->expected);
	return true;
}

/* A number, or every one of its bytes with separators, most significant first. */
static bool read_identifier(struct reader *reader, const struct key *key, char *text, u64 *value)
{
	int size = key->max == U64_MAX ? SATURN_IID_SIZE : SATURN_SID_SIZE;
	u8 bytes[SATURN_IID_SIZE];

	if (size == SATURN_IID_SIZE && strlen(text) == 16 && strspn(text, "0123456789") == 16)
		return line_problem(reader, "%s=%s could be decimal or hex; if hex, write 0x%s",
				    key->name, text, text);
	if (!strpbrk(text, ":- "))
		return read_number(reader, key, text, value);

	if (saturn_parse_hex(text, bytes, size) != size)
		return saturn_refuse_value(reader, key, text);
	*value = 0;
	for (int i = 0; i < size; i++)
		*value = *value << 8 | bytes[i];
	return true;
}

static bool read_sid(struct reader *reader, const struct key *key, char *text, u64 *sid)
{
	if (!read_identifier(reader, key, text, sid))
		return false;
	if (*sid == SATURN_SID_UNASSIGNED)
		return line_problem(reader, "SID 0xFFFFFF is reserved: it means unassigned");
	if (saturn_sid_rank(*sid))
		return line_problem(reader,
				    "SID 0x%06llX is reserved for the concentrator of rank %u",
				    *sid, saturn_sid_rank(*sid));
	return true;
}

/* Reads "REGISTER:" and returns what follows, or NULL. */
static char *read_first_register(struct reader *reader, const struct key *key, char *text,
				 u64 *first)
{
	const char *word;

	if (!strchr(text, ':')) {
		saturn_refuse_value(reader, key, text);
		return NULL;
	}
	word = saturn_text_trim(strsep(&text, ":"));
	if (!parse_within(word, SATURN_REG_APPLICATION, U8_MAX, first)) {
		line_problem(reader, "%s= starts at a register from 0x80 to 0xFF, not '%s'",
			     key->name, quoted(word));
		return NULL;
	}
	return saturn_text_trim(text);
}

static bool set_zone(struct reader *reader, const struct key *key, struct saturn_zone *zone,
		     u64 first, u64 length)
{
	if (length > SATURN_REGISTERS - first)
		return line_problem(reader, "%s= runs past register 0xFF: %llu bytes from 0x%02llX",
				    key->name, length, first);
	*zone = (struct saturn_zone){ .first = first, .length = length };
	return true;
}

static bool read_zone(struct reader *reader, const struct key *key, char *text, u64 *length)
{
	struct saturn_agent *agent = reader->section->agent;
	bool output = key == &saturn_keys[KEY_OUTPUTS];
	u64 first;

	text = read_first_register(reader, key, text, &first);
	if (!text)
		return false;
	if (!parse_within(text, 1, U64_MAX, length))
		return line_problem(reader, "%s= takes a length from 1 to %d bytes, not '%s'",
				    key->name, SATURN_APPLICATION_SIZE, quoted(text));
	return set_zone(reader, key, output ? &agent->outputs : &agent->inputs, first, *length);
}

static bool read_bytes(struct reader *reader, const struct key *key, const char *text, u8 *bytes,
		       u64 *length)
{
	int count = saturn_parse_hex(text, bytes, SATURN_APPLICATION_SIZE);

	*length = count;
	return count > 0 || saturn_refuse_value(reader, key, text);
}

static bool read_restrictive(struct reader *reader, const struct key *key, char *text, u64 *length)
{
	return read_bytes(reader, key, text, reader->section->agent->restrictive, length);
}

static bool read_setup(struct reader *reader, const struct key *key, char *text, u64 *length)
{
	struct saturn_agent *agent = reader->section->agent;
	struct saturn_setup *setup = &agent->setups[agent->setup_count];
	u64 first;

	if (agent->setup_count == SATURN_MAX_SETUPS)
		return line_problem(reader, "a module has at most %d Setup= lines",
				    SATURN_MAX_SETUPS);
	text = read_first_register(reader, key, text, &first);
	if (!text || !read_bytes(reader, key, text, setup->bytes, length) ||
	    !set_zone(reader, key, &setup->zone, first, *length))
		return false;
	reader->section->setup_lines[agent->setup_count++] = reader->line.number;
	return true;
}

#define BUS BIT(SECTION_BUS)
#define WIRE BIT(SECTION_WIRE)
#define CONCENTRATOR BIT(SECTION_CONCENTRATOR)
#define MODULE BIT(SECTION_MODULE)
#define AGENT (CONCENTRATOR | MODULE)

#define COUNT .read = read_number, 1, U8_MAX, "a number from 1 to 255"
#define CRC_WORD .read = read_number, 0, U16_MAX, "a number from 0 to 0xFFFF"
#define YES_NO .read = read_yes_no, .expected = "yes or no"
#define LITTLE_BIG .read = read_byte_order, .expected = "little or big"
#define LONG_ID                              \
	.read = read_identifier, 0, U64_MAX, \
	"64 bits, as 0x1000000000000001 or 10:00:00:00:00:00:00:01"
#define SID .read = read_sid, 0, SATURN_SID_UNASSIGNED, "24 bits, as 0x0A0001 or 0A:00:01"
#define ZONE .read = read_zone, .expected = "a first register and a length, such as 0x80:2"
#define SIGNAL                                          \
	.read = saturn_read_signal, .repeatable = true, \
	.expected = "a name, an encoding and an offset, such as 'door_closed bit 0.1'"

const struct key saturn_keys[] = {
	[KEY_CYCLE] = { "Cycle", BUS, read_cycle, NSEC_PER_MSEC,
			(SATURN_CYCLE_MAX_MS * NSEC_PER_MSEC),
			"a whole number of milliseconds from 1ms to 255ms, with its unit",
			.required = true },
	[KEY_BAUD] = { "Baud", BUS, read_number, SATURN_BAUD_MIN, SATURN_BAUD_MAX,
		       .expected = "a number from 1200 to 12000000" },
	[KEY_TAKEOVER_CYCLES] = { "TakeoverCycles", BUS, COUNT },
	[KEY_PROPAGATION] = { "Propagation", BUS, read_duration, NSEC_PER_USEC, 60 * NSEC_PER_SEC,
			      .expected = "a duration from 1us to 1min, with its unit" },
	[KEY_CHECKSUM] = { "Checksum", BUS, read_checksum, .max = U32_MAX },

	[KEY_FCS_INIT] = { "FCSInit", WIRE, CRC_WORD },
	[KEY_FCS_XOR_OUT] = { "FCSXorOut", WIRE, CRC_WORD },
	[KEY_FCS_REFLECTED] = { "FCSReflected", WIRE, YES_NO },
	[KEY_FCS_BYTE_ORDER] = { "FCSByteOrder", WIRE, LITTLE_BIG },
	[KEY_SAFETY_INIT] = { "SafetyInit", WIRE, CRC_WORD },
	[KEY_SAFETY_XOR_OUT] = { "SafetyXorOut", WIRE, CRC_WORD },
	[KEY_SAFETY_REFLECTED] = { "SafetyReflected", WIRE, YES_NO },
	[KEY_BYTE_ORDER] = { "ByteOrder", WIRE, LITTLE_BIG },
	[KEY_PREAMBLE] = { "Preamble", WIRE, read_preamble, 0, U8_MAX,
			   .expected = "one byte, such as 0x7E" },

	[KEY_RANK] = { "Rank", CONCENTRATOR, read_number, 1, SATURN_MAX_RANK,
		       "a number from 1 to 8", .required = true },
	[KEY_TYPE] = { "Type", AGENT, read_type, .required = true,
		       .expected =
			       "PSU, SI0, SO0, SIO0, SI2, SO2, SI4, SO4 or a module's TYP code" },
	[KEY_TID] = { "TID", MODULE, read_tid, .required = true,
		      .expected = "0x01 to 0x8E, except 0x7D and 0x7E" },
	[KEY_IID] = { "IID", AGENT, LONG_ID, .required = true },
	[KEY_MAC] = { "MAC", AGENT, LONG_ID },
	[KEY_SID] = { "SID", MODULE, SID },
	[KEY_SECOND_SID] = { "SecondSID", AGENT, SID },
	[KEY_INPUTS] = { "Inputs", MODULE, ZONE },
	[KEY_OUTPUTS] = { "Outputs", MODULE, ZONE },
	[KEY_RESTRICTIVE] = { "Restrictive", MODULE, read_restrictive,
			      .expected = "up to 128 bytes in hex, such as 00aa" },
	[KEY_SYNC_TIMEOUT] = { "SyncTimeout", MODULE, COUNT },
	[KEY_OUTPUT_TIMEOUT] = { "OutputTimeout", MODULE, COUNT },
	[KEY_OUTPUT_HOLD] = { "OutputHold", BUS | MODULE, read_duration, 0, 3600 * NSEC_PER_SEC,
			      .expected = "a duration from 0 to 1h, with its unit" },
	[KEY_SETUP] = { "Setup", MODULE, read_setup, .repeatable = true,
			.expected =
				"a first register and up to 128 bytes in hex, such as 0xA0:0f00" },
	[KEY_INPUT] = { "Input", MODULE, SIGNAL },
	[KEY_OUTPUT] = { "Output", MODULE, SIGNAL },
};
