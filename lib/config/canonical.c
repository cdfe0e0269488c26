// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The text behind the checksums, as docs/ring-file.md specifies it. Sealed files depend on every
 * byte: a new key may only add a line, and none while it has its default.
 */
#include <stdio.h>
#include <stdlib.h>

#include "config/compiler.h"
#include "config/encoding.h"
#include "config/value.h"

static void put(FILE *out, enum key_id key, u64 value)
{
	fprintf(out, "%s=%llu\n", saturn_keys[key].name, value);
}

static void put_unless(FILE *out, enum key_id key, u64 value, u64 usual)
{
	if (value != usual)
		put(out, key, value);
}

static void put_bus(FILE *out, const struct saturn_ring *ring)
{
	fputs("[Bus]\n", out);
	put(out, KEY_CYCLE, saturn_ring_cycle_ns(ring));
	put_unless(out, KEY_BAUD, ring->baud, DEFAULT_BAUD);
	put_unless(out, KEY_TAKEOVER_CYCLES, ring->takeover_cycles, DEFAULT_TAKEOVER_CYCLES);
	put_unless(out, KEY_PROPAGATION, ring->propagation_ns, saturn_ring_cycle_ns(ring));
}

static void put_flag(FILE *out, enum key_id key, u8 flags, u8 flag)
{
	put_unless(out, key, !!(flags & flag), !!(saturn_wire_defaults.flags & flag));
}

static void put_wire(FILE *out, const struct saturn_wire_settings *wire)
{
	const struct saturn_wire_settings *usual = &saturn_wire_defaults;

	if (memcmp(wire, usual, sizeof(*wire)) == 0)
		return;
	fputs("[Wire]\n", out);
	put_unless(out, KEY_FCS_INIT, wire->fcs_init, usual->fcs_init);
	put_unless(out, KEY_FCS_XOR_OUT, wire->fcs_xor_out, usual->fcs_xor_out);
	put_flag(out, KEY_FCS_REFLECTED, wire->flags, SATURN_WIRE_FCS_REFLECTED);
	put_flag(out, KEY_FCS_BYTE_ORDER, wire->flags, SATURN_WIRE_FCS_BIG_ENDIAN);
	put_unless(out, KEY_SAFETY_INIT, wire->safety_init, usual->safety_init);
	put_unless(out, KEY_SAFETY_XOR_OUT, wire->safety_xor_out, usual->safety_xor_out);
	put_flag(out, KEY_SAFETY_REFLECTED, wire->flags, SATURN_WIRE_SAFETY_REFLECTED);
	put_flag(out, KEY_BYTE_ORDER, wire->flags, SATURN_WIRE_BIG_ENDIAN);
	put_unless(out, KEY_PREAMBLE, wire->preamble, usual->preamble);
}

static void put_concentrator(FILE *out, const struct saturn_agent *agent)
{
	fprintf(out, "[Concentrator %s]\n", agent->name);
	put(out, KEY_RANK, agent->rank);
	put(out, KEY_TYPE, agent->type);
	put(out, KEY_IID, agent->iid);
	put_unless(out, KEY_MAC, agent->mac, 0);
	if (saturn_type_is_sil4(agent->type))
		put(out, KEY_SECOND_SID, agent->second_sid);
}

static void put_zone(FILE *out, enum key_id key, const struct saturn_zone *zone)
{
	if (zone->length)
		fprintf(out, "%s=%u:%u\n", saturn_keys[key].name, zone->first, zone->length);
}

static void put_restrictive(FILE *out, const struct saturn_ring *ring, unsigned int index)
{
	const struct saturn_agent *agent = &ring->agents[index];
	u8 usual[SATURN_APPLICATION_SIZE];
	char hex[SATURN_VALUE_TEXT_SIZE];

	saturn_default_restrictive(ring, index, usual);
	if (memcmp(agent->restrictive, usual, agent->outputs.length) == 0)
		return;
	saturn_format_hex(agent->restrictive, agent->outputs.length, hex);
	fprintf(out, "Restrictive=%s\n", hex);
}

static void put_setup(FILE *out, const struct saturn_setup *setup)
{
	char hex[SATURN_VALUE_TEXT_SIZE];

	saturn_format_hex(setup->bytes, setup->zone.length, hex);
	fprintf(out, "Setup=%u:%s\n", setup->zone.first, hex);
}

static void put_signals(FILE *out, const struct saturn_ring *ring, unsigned int index, bool output)
{
	unsigned int end = saturn_ring_first_signal(ring, index + 1);

	for (unsigned int i = saturn_ring_first_signal(ring, index); i < end; i++) {
		const struct saturn_signal *signal = &ring->signals[i];

		if (signal->output != output)
			continue;
		fprintf(out, "%s=%s %s %u", output ? "Output" : "Input", signal->name,
			saturn_encodings[signal->encoding].name, signal->offset);
		if (signal->encoding == SATURN_ENCODING_BIT)
			fprintf(out, ".%u", signal->bit);
		fputc('\n', out);
	}
}

static void put_module(FILE *out, const struct saturn_ring *ring, unsigned int index)
{
	const struct saturn_agent *agent = &ring->agents[index];

	fprintf(out, "[Module %s]\n", agent->name);
	put(out, KEY_TYPE, agent->type);
	put(out, KEY_TID, agent->tid);
	put(out, KEY_IID, agent->iid);
	if (saturn_agent_is_safe(agent)) {
		put(out, KEY_MAC, agent->mac);
		put(out, KEY_SID, agent->sid);
	}
	if (saturn_type_is_sil4(agent->type))
		put(out, KEY_SECOND_SID, agent->second_sid);
	put_zone(out, KEY_INPUTS, &agent->inputs);
	put_zone(out, KEY_OUTPUTS, &agent->outputs);
	put_restrictive(out, ring, index);
	put_unless(out, KEY_SYNC_TIMEOUT, agent->sync_timeout, SATURN_DEFAULT_CNF_CYC);
	put_unless(out, KEY_OUTPUT_TIMEOUT, agent->output_timeout, SATURN_DEFAULT_CNF_REQ);
	put_unless(out, KEY_OUTPUT_HOLD, agent->output_hold_ns, 0);
	for (unsigned int i = 0; i < agent->setup_count; i++)
		put_setup(out, &agent->setups[i]);
	put_signals(out, ring, index, false);
	put_signals(out, ring, index, true);
}

static void put_term(FILE *out, const struct saturn_ring *ring, const struct saturn_term *term)
{
	switch (term->op) {
	case SATURN_TERM_CONSTANT:
		fprintf(out, "%lld", term->value);
		break;
	case SATURN_TERM_INPUT:
		fputs(ring->signals[term->source].name, out);
		break;
	case SATURN_TERM_RESULT:
		fputs(ring->program->equations[term->source].name, out);
		break;
	case SATURN_TERM_TON:
	case SATURN_TERM_TOF:
		fprintf(out, "%s(%lld)", saturn_operations[term->op].name, term->value);
		break;
	default:
		/* The brackets tell the block SR from a signal of that name. */
		fprintf(out, "%s%s", saturn_operations[term->op].name,
			saturn_operations[term->op].parameters[0] ? "()" : "");
	}
}

static void put_logic(FILE *out, const struct saturn_ring *ring)
{
	const struct saturn_program *program = ring->program;

	if (!program)
		return;
	fputs("[Logic]\n", out);
	for (unsigned int i = 0; i < program->equation_count; i++) {
		const struct saturn_equation *equation = &program->equations[i];

		fprintf(out, "%s=", equation->name);
		for (unsigned int k = equation->first; k <= equation->last; k++) {
			put_term(out, ring, &program->terms[k]);
			fputc(k == equation->last ? '\n' : ' ', out);
		}
	}
}

static void put_ring(FILE *out, const struct saturn_ring *ring)
{
	put_bus(out, ring);
	put_wire(out, &ring->wire.settings);
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		if (saturn_agent_is_module(&ring->agents[i]))
			put_module(out, ring, i);
		else
			put_concentrator(out, &ring->agents[i]);
	}
	put_logic(out, ring);
}

static char *text_of(const struct saturn_ring *ring,
		     void (*put_part)(FILE *out, const struct saturn_ring *ring))
{
	char *text = NULL;
	size_t length;
	FILE *out = open_memstream(&text, &length);
	bool failed;

	if (!out)
		return NULL;
	put_part(out, ring);
	failed = ferror(out);
	if (fclose(out) != 0 || failed) {
		free(text);
		return NULL;
	}
	return text;
}

char *saturn_ring_canonical(const struct saturn_ring *ring)
{
	return text_of(ring, put_ring);
}

char *saturn_logic_canonical(const struct saturn_ring *ring)
{
	return text_of(ring, put_logic);
}
