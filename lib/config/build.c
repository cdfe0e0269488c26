// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Makes the ring of the values that were read, and of the defaults. */
#include "config/reader.h"

static u64 value_or(const struct section *section, enum key_id key, u64 otherwise)
{
	return section->settings[key].valid ? section->settings[key].value : otherwise;
}

static void build_bus(struct saturn_ring *ring, const struct section *bus)
{
	ring->cycle_ms = value_or(bus, KEY_CYCLE, 0) / NSEC_PER_MSEC;
	ring->cycle_line = bus->settings[KEY_CYCLE].line;
	ring->baud = value_or(bus, KEY_BAUD, DEFAULT_BAUD);
	ring->takeover_cycles = value_or(bus, KEY_TAKEOVER_CYCLES, DEFAULT_TAKEOVER_CYCLES);
	ring->propagation_ns = value_or(bus, KEY_PROPAGATION, saturn_ring_cycle_ns(ring));
}

static u8 wire_flag(const struct section *wire, enum key_id key, u8 flag)
{
	return value_or(wire, key, saturn_wire_defaults.flags & flag) ? flag : 0;
}

static void build_wire(struct saturn_ring *ring, const struct section *wire)
{
	const struct saturn_wire_settings *usual = &saturn_wire_defaults;
	const struct saturn_wire_settings settings = {
		.fcs_init = value_or(wire, KEY_FCS_INIT, usual->fcs_init),
		.fcs_xor_out = value_or(wire, KEY_FCS_XOR_OUT, usual->fcs_xor_out),
		.safety_init = value_or(wire, KEY_SAFETY_INIT, usual->safety_init),
		.safety_xor_out = value_or(wire, KEY_SAFETY_XOR_OUT, usual->safety_xor_out),
		.flags = wire_flag(wire, KEY_FCS_REFLECTED, SATURN_WIRE_FCS_REFLECTED) |
			 wire_flag(wire, KEY_FCS_BYTE_ORDER, SATURN_WIRE_FCS_BIG_ENDIAN) |
			 wire_flag(wire, KEY_SAFETY_REFLECTED, SATURN_WIRE_SAFETY_REFLECTED) |
			 wire_flag(wire, KEY_BYTE_ORDER, SATURN_WIRE_BIG_ENDIAN),
		.preamble = value_or(wire, KEY_PREAMBLE, usual->preamble),
	};

	saturn_wire_init(&ring->wire, &settings);
}

void saturn_default_restrictive(const struct saturn_ring *ring, unsigned int index,
				u8 bytes[SATURN_APPLICATION_SIZE])
{
	unsigned int end = saturn_ring_first_signal(ring, index + 1);

	memset(bytes, 0, SATURN_APPLICATION_SIZE);
	for (unsigned int i = saturn_ring_first_signal(ring, index); i < end; i++) {
		const struct saturn_signal *signal = &ring->signals[i];

		if (signal->output && signal->encoding == SATURN_ENCODING_SAFEBOOL)
			bytes[signal->offset] = SATURN_SAFE_FALSE;
	}
}

static void build_agent(struct reader *reader, unsigned int index)
{
	const struct section *section = &reader->agents[index];
	struct saturn_agent *agent = section->agent;

	agent->line = section->line;
	agent->type = value_or(section, KEY_TYPE, 0);
	agent->iid = value_or(section, KEY_IID, 0);
	agent->mac = value_or(section, KEY_MAC, 0);
	agent->second_sid = value_or(section, KEY_SECOND_SID, 0);
	if (section->kind == SECTION_CONCENTRATOR) {
		agent->rank = value_or(section, KEY_RANK, 1);
		agent->sid = saturn_rank_sid(agent->rank);
		return;
	}

	agent->tid = value_or(section, KEY_TID, 0);
	agent->sid = value_or(section, KEY_SID, 0);
	agent->sync_timeout = value_or(section, KEY_SYNC_TIMEOUT, SATURN_DEFAULT_CNF_CYC);
	agent->output_timeout = value_or(section, KEY_OUTPUT_TIMEOUT, SATURN_DEFAULT_CNF_REQ);
	agent->output_hold_ns = value_or(section, KEY_OUTPUT_HOLD,
					 value_or(&reader->bus, KEY_OUTPUT_HOLD, 0));
	if (!section->settings[KEY_RESTRICTIVE].valid)
		saturn_default_restrictive(reader->ring, index, agent->restrictive);
}

void saturn_build_ring(struct reader *reader)
{
	build_bus(reader->ring, &reader->bus);
	build_wire(reader->ring, &reader->wire);
	for (unsigned int i = 0; i < reader->ring->agent_count; i++)
		build_agent(reader, i);
}
