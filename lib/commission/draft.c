// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "commission/draft.h"

#include <ctype.h>

#include "status/describe.h"

#define LEAST_CYCLE_MS 20
/* A safe write and its answer with a few bytes of data, and as much again to spare. */
#define BYTES_PER_MODULE 100
#define SPARE_BYTES 400
#define FIRST_SIDS 0x0A0000
#define SECOND_SIDS 0x0B0000
#define OWN_IID 0xC000000000000001

const char *saturn_draft_name(const struct saturn_findings *findings, unsigned int place,
			      char name[SATURN_NAME_SIZE])
{
	snprintf(name, SATURN_NAME_SIZE, "%s-%u",
		 saturn_type_name(findings->modules[place].type) ?: "module", place + 1);
	for (char *letter = name; *letter; letter++)
		*letter = tolower(*letter);
	return name;
}

/* The first module that holds @sid from an earlier run, or the count. */
static unsigned int sid_holder(const struct saturn_findings *findings, u32 sid)
{
	unsigned int place = 0;

	while (place < findings->count && !(saturn_type_is_safe(findings->modules[place].type) &&
					    findings->modules[place].sid == sid))
		place++;
	return place;
}

/* Its low byte is the module's number, which no rank's SID has with these high bytes. */
static u32 free_sid(const struct saturn_findings *findings, u32 base, unsigned int place)
{
	u32 sid = base + place + 1;

	while (sid_holder(findings, sid) < findings->count)
		sid += 0x100;
	return sid;
}

/* A module takes no other SID than the one it holds, until it loses power. */
static void write_sids(FILE *out, const struct saturn_findings *findings, unsigned int place)
{
	const struct module_ident *module = &findings->modules[place];
	bool holds = module->sid != SATURN_SID_UNASSIGNED;
	bool keeps = holds && !saturn_sid_rank(module->sid) &&
		     sid_holder(findings, module->sid) == place;

	if (holds && !keeps)
		fprintf(out, "# It holds SID 0x%06X, which is taken. Switch it off and on.\n",
			module->sid);
	fprintf(out, "SID=0x%06X\n", keeps ? module->sid : free_sid(findings, FIRST_SIDS, place));
	if (!saturn_type_is_sil4(module->type))
		return;
	if (holds)
		fputs("# Its second SID cannot be read. Put it here, or switch it off and on.\n",
		      out);
	fprintf(out, "SecondSID=0x%06X\n", free_sid(findings, SECOND_SIDS, place));
}

static bool may_have_outputs(u8 type)
{
	return type != SATURN_TYPE_PSU && type != SATURN_TYPE_SI0 && type != SATURN_TYPE_SI2 &&
	       type != SATURN_TYPE_SI4;
}

static void write_module(FILE *out, const struct saturn_findings *findings, unsigned int place,
			 u8 tid)
{
	const struct module_ident *module = &findings->modules[place];
	char name[SATURN_NAME_SIZE], type[SATURN_SENTENCE_SIZE];

	fprintf(out, "\n[Module %s]\nType=%s\nTID=0x%02X\nIID=0x%016llX\n",
		saturn_draft_name(findings, place, name), saturn_describe_type(module->type, type),
		tid, module->iid);
	if (saturn_type_is_safe(module->type)) {
		fprintf(out, "MAC=0x%016llX\n", module->mac);
		write_sids(out, findings, place);
	}
	fputs(may_have_outputs(module->type) ? "#Inputs=\n#Outputs=\n" : "#Inputs=\n", out);
}

static bool has_iid(const struct saturn_findings *findings, u64 iid)
{
	for (unsigned int place = 0; place < findings->count; place++)
		if (findings->modules[place].iid == iid)
			return true;
	return false;
}

static void write_concentrator(FILE *out, const struct saturn_findings *findings, const char *name)
{
	bool sil4 = false;
	u64 iid = OWN_IID;

	for (unsigned int place = 0; place < findings->count; place++)
		sil4 |= saturn_type_is_sil4(findings->modules[place].type);
	while (has_iid(findings, iid))
		iid++;
	fprintf(out,
		"\n# This PC. Other concentrators are unseen by a scan: add each in its place.\n"
		"[Concentrator %s]\nRank=1\nType=%s\nIID=0x%016llX\n",
		name, sil4 ? "CO4" : "CO2", iid);
	if (sil4)
		fprintf(out, "SecondSID=0x%06X\n", free_sid(findings, SECOND_SIDS, U8_MAX - 1));
}

static void write_wire(FILE *out, const struct saturn_wire_settings *wire)
{
	fprintf(out, "\n[Wire]\nFCSInit=0x%04X\nFCSXorOut=0x%04X\n", wire->fcs_init,
		wire->fcs_xor_out);
	fprintf(out, "FCSReflected=%s\nFCSByteOrder=%s\n",
		wire->flags & SATURN_WIRE_FCS_REFLECTED ? "yes" : "no",
		wire->flags & SATURN_WIRE_FCS_BIG_ENDIAN ? "big" : "little");
	fprintf(out, "SafetyInit=0x%04X\nSafetyXorOut=0x%04X\n", wire->safety_init,
		wire->safety_xor_out);
	fprintf(out, "SafetyReflected=%s\nByteOrder=%s\nPreamble=0x%02X\n",
		wire->flags & SATURN_WIRE_SAFETY_REFLECTED ? "yes" : "no",
		wire->flags & SATURN_WIRE_BIG_ENDIAN ? "big" : "little", wire->preamble);
}

static unsigned int cycle_ms(unsigned int modules, u32 baud)
{
	u64 bits = ((u64)modules * BYTES_PER_MODULE + SPARE_BYTES) * SATURN_BITS_PER_BYTE;

	return saturn_min(saturn_max(bits * 1000 / baud, LEAST_CYCLE_MS), SATURN_CYCLE_MAX_MS);
}

void saturn_draft_write(FILE *out, const struct saturn_findings *findings,
			const struct saturn_draft_settings *settings)
{
	u8 tid = 0;

	fprintf(out,
		"# The ring as saturnctl scan found it, from port 2 round to port 1.\n"
		"# From each module's data sheet, fill in its first register and length, as in\n"
		"# Inputs=0x80:2, and name its signals, as in Input=door_closed bit 0.0.\n"
		"# Then run saturnctl check, plan and seal on this file.\n"
		"\n[Bus]\nCycle=%ums\nBaud=%u\n",
		cycle_ms(findings->count, settings->baud), settings->baud);
	if (memcmp(&settings->wire, &saturn_wire_defaults, sizeof(settings->wire)) != 0)
		write_wire(out, &settings->wire);
	write_concentrator(out, findings, settings->name);

	for (unsigned int place = 0; place <= findings->count; place++) {
		if (!findings->closed && place == findings->from_port2)
			fputs("\n# The ring is open here. Whatever lies beyond the break is missing.\n",
			      out);
		if (place == findings->count)
			break;
		do
			tid++;
		while (!saturn_tid_is_module(tid));
		write_module(out, findings, place, tid);
	}
}
