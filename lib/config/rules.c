// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What each section must hold, and how its values must fit together. */
#include "config/encoding.h"
#include "config/reader.h"

static bool is_absent(const struct section *section, enum key_id key)
{
	return !section->settings[key].line && !section->settings[key].mistyped;
}

static void check_required(struct reader *reader, const struct section *section)
{
	const char *name = section->agent ? section->agent->name : "";

	for (enum key_id id = 0; id < KEYS; id++) {
		const struct key *key = &saturn_keys[id];

		if (key->required && (key->sections & BIT(section->kind)) && is_absent(section, id))
			saturn_problem(reader->problems, section->line,
				       "[%s%s%s] needs %s=", saturn_section_names[section->kind],
				       *name ? " " : "", name, key->name);
	}
}

/* @key is required of an agent whose type is @quality, and refused of any other. */
static void check_goes_with(struct reader *reader, const struct section *section, enum key_id key,
			    bool has_quality, const char *quality)
{
	unsigned int line = section->settings[key].line;

	if (has_quality && is_absent(section, key))
		saturn_problem(reader->problems, section->line, "[%s %s] is %s, so it needs %s=",
			       saturn_section_names[section->kind], section->agent->name, quality,
			       saturn_keys[key].name);
	if (!has_quality && line)
		saturn_problem(reader->problems, line,
			       "%s= is for %s types only, and the Type= on line %u is not one",
			       saturn_keys[key].name, quality, section->settings[KEY_TYPE].line);
}

static void check_identifiers(struct reader *reader, const struct section *section)
{
	u8 type = section->agent->type;

	if (!section->settings[KEY_TYPE].valid)
		return;
	if (section->kind == SECTION_MODULE) {
		check_goes_with(reader, section, KEY_MAC, saturn_type_is_safe(type), "safe");
		check_goes_with(reader, section, KEY_SID, saturn_type_is_safe(type), "safe");
	}
	check_goes_with(reader, section, KEY_SECOND_SID, saturn_type_is_sil4(type), "SIL4");
}

static void check_setups(struct reader *reader, const struct section *section)
{
	const struct saturn_agent *agent = section->agent;
	const struct saturn_zone *outputs = &agent->outputs;

	for (unsigned int i = 0; i < agent->setup_count; i++) {
		const struct saturn_zone *zone = &agent->setups[i].zone;

		if (zone->first < outputs->first + outputs->length &&
		    outputs->first < zone->first + zone->length)
			saturn_problem(reader->problems, section->setup_lines[i],
				       "Setup= overlaps the outputs, 0x%02X to 0x%02X",
				       outputs->first, outputs->first + outputs->length - 1);
	}
}

static void check_restrictive(struct reader *reader, const struct section *section)
{
	const struct setting *restrictive = &section->settings[KEY_RESTRICTIVE];
	const struct setting *outputs = &section->settings[KEY_OUTPUTS];

	if (restrictive->line && is_absent(section, KEY_OUTPUTS))
		saturn_problem(reader->problems, restrictive->line,
			       "Restrictive= needs Outputs= in its module");
	else if (restrictive->valid && outputs->valid && restrictive->value != outputs->value)
		saturn_problem(reader->problems, restrictive->line,
			       "Restrictive= has a length of %llu, and Outputs= of %llu",
			       restrictive->value, outputs->value);
}

static bool check_inside_zone(struct reader *reader, const struct saturn_signal *signal)
{
	const struct section *section = &reader->agents[signal->agent];
	enum key_id key = signal->output ? KEY_OUTPUTS : KEY_INPUTS;
	const struct setting *zone = &section->settings[key];
	unsigned int last = signal->offset + saturn_encodings[signal->encoding].size - 1;

	if (is_absent(section, key))
		return saturn_problem(reader->problems, signal->line, "%s needs %s= in its module",
				      signal->name, saturn_keys[key].name);
	if (zone->valid && last >= zone->value)
		return saturn_problem(
			reader->problems, signal->line,
			"%s lies outside %s=: it ends at offset %u, and the zone at %llu",
			signal->name, saturn_keys[key].name, last, zone->value - 1);
	return zone->valid;
}

/* The output signal that has each bit of one module's zone. */
typedef const struct saturn_signal *bit_owners[8 * SATURN_APPLICATION_SIZE];

static void claim_bits(struct reader *reader, const struct saturn_signal *signal, bit_owners owners)
{
	bool is_bit = signal->encoding == SATURN_ENCODING_BIT;
	unsigned int first = 8 * signal->offset + signal->bit;
	unsigned int end = first + (is_bit ? 1 : 8 * saturn_encodings[signal->encoding].size);

	for (unsigned int bit = first; bit < end; bit++) {
		if (owners[bit]) {
			saturn_problem(reader->problems, signal->line,
				       "%s overlaps the output %s on line %u", signal->name,
				       owners[bit]->name, owners[bit]->line);
			return;
		}
	}
	for (unsigned int bit = first; bit < end; bit++)
		owners[bit] = signal;
}

static void check_restrictive_safebool(struct reader *reader, const struct saturn_signal *signal)
{
	const struct section *section = &reader->agents[signal->agent];
	const struct setting *restrictive = &section->settings[KEY_RESTRICTIVE];
	u8 byte = section->agent->restrictive[signal->offset];

	if (restrictive->valid && signal->offset < restrictive->value && byte != SATURN_SAFE_TRUE &&
	    byte != SATURN_SAFE_FALSE)
		saturn_problem(
			reader->problems, restrictive->line,
			"Restrictive= gives the safebool %s the byte %02x: use aa (false) or 55 (true)",
			signal->name, byte);
}

static void check_signals(struct reader *reader, unsigned int agent)
{
	const struct saturn_ring *ring = reader->ring;
	unsigned int end = saturn_ring_first_signal(ring, agent + 1);
	bit_owners owners = { 0 };

	for (unsigned int i = saturn_ring_first_signal(ring, agent); i < end; i++) {
		const struct saturn_signal *signal = &ring->signals[i];

		if (!check_inside_zone(reader, signal) || !signal->output)
			continue;
		claim_bits(reader, signal, owners);
		if (signal->encoding == SATURN_ENCODING_SAFEBOOL)
			check_restrictive_safebool(reader, signal);
	}
}

/* Only a CO4 can give a SIL4 module its SIDs (CON-PRO-2261). */
static void check_sil4(struct reader *reader)
{
	const struct section *module = NULL;

	for (unsigned int i = 0; i < reader->ring->agent_count; i++) {
		const struct section *section = &reader->agents[i];
		bool sil4 = saturn_type_is_sil4(section->agent->type);

		if (section->kind == SECTION_CONCENTRATOR &&
		    (sil4 || !section->settings[KEY_TYPE].valid))
			return;
		if (sil4 && !module)
			module = section;
	}
	if (module)
		saturn_problem(reader->problems, module->settings[KEY_TYPE].line,
			       "a ring with a SIL4 module needs a concentrator of Type=CO4");
}

static void check_complete(struct reader *reader)
{
	if (!reader->bus.line)
		saturn_problem(reader->problems, 0, "there is no [Bus] section, with its Cycle=");
	if (!reader->counts[SECTION_CONCENTRATOR])
		saturn_problem(reader->problems, 0, "there is no [Concentrator NAME] section");
	if (!reader->counts[SECTION_MODULE])
		saturn_problem(reader->problems, 0, "there is no [Module NAME] section");
	check_sil4(reader);
}

void saturn_check_sections(struct reader *reader)
{
	if (reader->bus.line)
		check_required(reader, &reader->bus);
	for (unsigned int i = 0; i < reader->ring->agent_count; i++) {
		const struct section *section = &reader->agents[i];

		check_required(reader, section);
		check_identifiers(reader, section);
		check_setups(reader, section);
		check_restrictive(reader, section);
		check_signals(reader, i);
	}
	if (!reader->heading_refused)
		check_complete(reader);
}
