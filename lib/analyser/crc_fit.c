// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A CRC is linear: CRC(frame) = CRC0(frame) ^ shift(init, length) ^ xor_out, where CRC0 has 0 for
 * both. So under the right reflection and byte order, all sound frames of one length leave the same
 * residue, CRC ^ CRC0. The residues of two lengths give init by elimination, and then xor_out.
 *
 * Any two residues can be fitted like that, damaged ones too. A variant's score is therefore the
 * frames that agree with it, less those that were spent on choosing it.
 */
#include "analyser/crc_fit.h"

#include <stdlib.h>

#define CRC_BITS 16
#define ANCHORS 6
#define MAX_CANDIDATES 256
#define LEAST_SCORE 2
/* No chance gives such a score, whatever share of the frames it stands for. */
#define SURE_SCORE 32
#define LEAST_PERCENT 25
#define TRUSTED_PERCENT 75
/* So many frames of a length that agree only among themselves are not damage. */
#define DISSENTERS 8

static const u16 usual_inits[] = { 0xFFFF, 0x0000, 0x1D0F };

struct candidate {
	struct crc_variant variant;
	u16 twin_init, twin_xor_out;
	int score;
	unsigned int agreeing, lengths, percent;
	bool pinned; /* those lengths tell it from the other inits */
	bool contested;
};

struct search {
	const struct samples *samples;
	enum crc_role role;
	size_t skipped; /* bytes ahead of what the CRC covers */
	unsigned int candidate_count;
	struct candidate candidates[MAX_CANDIDATES];

	/* Under the reflection and byte order in hand. */
	struct crc_variant form;
	struct saturn_crc crc;
	unsigned int first_candidate;
	u16 residues[SAMPLE_LENGTHS][SAMPLES_PER_LENGTH];
	u16 commonest[SAMPLE_LENGTHS];
	unsigned int support[SAMPLE_LENGTHS]; /* how many have that residue */
};

void crc_variant_apply(const struct crc_variant *variant, enum crc_role role,
		       struct saturn_wire_settings *settings)
{
	bool fcs = role == CRC_FCS;
	u8 reflected = fcs ? SATURN_WIRE_FCS_REFLECTED : SATURN_WIRE_SAFETY_REFLECTED;
	u8 big_endian = fcs ? SATURN_WIRE_FCS_BIG_ENDIAN : SATURN_WIRE_BIG_ENDIAN;

	*(fcs ? &settings->fcs_init : &settings->safety_init) = variant->init;
	*(fcs ? &settings->fcs_xor_out : &settings->safety_xor_out) = variant->xor_out;
	settings->flags = (settings->flags & ~(reflected | big_endian)) |
			  (variant->reflected ? reflected : 0) |
			  (variant->big_endian ? big_endian : 0);
}

static size_t covered(const struct search *search, size_t length)
{
	return length - search->skipped - SATURN_CRC_SIZE;
}

/* What @init adds to the CRC of a sample of @length. */
static u16 shift(struct search *search, u16 init, size_t length)
{
	static const u8 zeros[SAMPLE_LENGTHS];
	u16 value;

	saturn_crc_set_init(&search->crc, init);
	value = saturn_crc(&search->crc, zeros, covered(search, length));
	saturn_crc_set_init(&search->crc, 0);
	return value;
}

static void take_residues(struct search *search, size_t length)
{
	const struct sample_row *row = &search->samples->rows[length];
	u16 *residues = search->residues[length];
	u64 most_repeats = 0;

	search->support[length] = 0;
	for (unsigned int i = 0; i < row->count; i++) {
		const u8 *end = row->bytes[i] + length - SATURN_CRC_SIZE;
		u16 found = search->form.big_endian ? end[0] << 8 | end[1] : end[1] << 8 | end[0];

		residues[i] = found ^ saturn_crc(&search->crc, row->bytes[i] + search->skipped,
						 covered(search, length));
	}
	for (unsigned int i = 0; i < row->count; i++) {
		unsigned int support = 0;
		u64 repeats = 0;

		for (unsigned int other = i; other < row->count; other++) {
			support += residues[other] == residues[i];
			repeats += residues[other] == residues[i] ? row->repeats[other] : 0;
		}
		if (repeats > most_repeats) {
			most_repeats = repeats;
			search->support[length] = support;
			search->commonest[length] = residues[i];
		}
	}
}

/* The inits for which shift(init, a) ^ shift(init, b) is a given value. */
struct solutions {
	bool exist;
	u16 init;
	unsigned int free_bits;
	u16 free; /* the last of the differences between two of them */
};

static struct solutions solve(struct search *search, size_t a, size_t b, u16 wanted)
{
	u16 values[CRC_BITS] = { 0 }, inits[CRC_BITS] = { 0 }; /* by the value's highest bit */
	struct solutions solutions = { 0 };

	for (int column = 0; column <= CRC_BITS; column++) {
		bool last = column == CRC_BITS;
		u16 init = last ? 0 : BIT(column);
		u16 value = last ? wanted : shift(search, init, a) ^ shift(search, init, b);
		int top = CRC_BITS;

		while (top-- && (!(value & BIT(top)) || values[top])) {
			if (value & BIT(top)) {
				value ^= values[top];
				init ^= inits[top];
			}
		}
		if (last) {
			solutions.exist = !value;
			solutions.init = init;
		} else if (value) {
			values[top] = value;
			inits[top] = init;
		} else {
			solutions.free_bits++;
			solutions.free = init;
		}
	}
	return solutions;
}

static void weigh(struct search *search, struct candidate *candidate)
{
	double fitting = 0, offered = 0;
	size_t first = 0;

	for (size_t length = 0; length < SAMPLE_LENGTHS; length++) {
		const struct sample_row *row = &search->samples->rows[length];
		u64 repeats = 0;
		u16 residue;

		if (!row->count)
			continue;
		residue = shift(search, candidate->variant.init, length) ^
			  candidate->variant.xor_out;
		for (unsigned int i = 0; i < row->count; i++) {
			candidate->agreeing += search->residues[length][i] == residue;
			repeats += search->residues[length][i] == residue ? row->repeats[i] : 0;
		}
		offered += row->offered;
		fitting += (double)row->offered * repeats / row->counted;
		candidate->contested |= search->commonest[length] != residue &&
					search->support[length] >= DISSENTERS &&
					2 * search->support[length] > row->count;
		if (!repeats)
			continue;
		candidate->lengths++;
		/* The safety polynomial repeats, so lengths 151 bytes apart are as good as one. */
		if (first && !candidate->pinned)
			candidate->pinned = solve(search, first, length, 0).free_bits == 1;
		first = first ?: length;
	}
	candidate->percent = 100 * fitting / offered;
}

static bool is_usual_xor(u16 xor_out)
{
	return xor_out == 0 || xor_out == U16_MAX;
}

static void consider(struct search *search, u16 init, u16 twin_offset, size_t anchor, int spent)
{
	struct candidate candidate = { .variant = search->form, .twin_init = init ^ twin_offset };

	candidate.variant.init = init;
	candidate.variant.xor_out = search->commonest[anchor] ^ shift(search, init, anchor);
	candidate.twin_xor_out = search->commonest[anchor] ^
				 shift(search, candidate.twin_init, anchor);
	for (unsigned int i = search->first_candidate; i < search->candidate_count; i++) {
		const struct crc_variant *known = &search->candidates[i].variant;

		if ((known->init == init && known->xor_out == candidate.variant.xor_out) ||
		    (known->init == candidate.twin_init &&
		     known->xor_out == candidate.twin_xor_out))
			return;
	}
	weigh(search, &candidate);
	candidate.score = (int)candidate.agreeing - spent;
	search->candidates[search->candidate_count++] = candidate;
}

static bool is_stronger(const struct search *search, size_t a, size_t b)
{
	const struct sample_row *rows = search->samples->rows;

	return search->support[a] != search->support[b] ? search->support[a] > search->support[b] :
							  rows[a].offered > rows[b].offered;
}

/* The lengths whose residues are best attested. Returns how many there are. */
static unsigned int choose_anchors(const struct search *search, size_t anchors[ANCHORS])
{
	bool taken[SAMPLE_LENGTHS] = { false };
	unsigned int count = 0;

	for (; count < ANCHORS; count++) {
		size_t best = 0;

		for (size_t length = 1; length < SAMPLE_LENGTHS; length++)
			if (!taken[length] && is_stronger(search, length, best))
				best = length;
		if (!best)
			break;
		taken[best] = true;
		anchors[count] = best;
	}
	return count;
}

static void try_form(struct search *search, bool reflected, bool big_endian)
{
	struct saturn_wire_settings settings = saturn_wire_defaults;
	size_t anchors[ANCHORS];
	struct saturn_wire wire;
	unsigned int count;
	u16 twin_offset;

	search->form = (struct crc_variant){ .reflected = reflected, .big_endian = big_endian };
	crc_variant_apply(&search->form, search->role, &settings);
	saturn_wire_init(&wire, &settings);
	search->crc = search->role == CRC_FCS ? wire.fcs : wire.safety;
	search->first_candidate = search->candidate_count;
	for (size_t length = 0; length < SAMPLE_LENGTHS; length++)
		take_residues(search, length);

	twin_offset = solve(search, SATURN_FRAME_MIN, SATURN_FRAME_MIN + 1, 0).free;
	count = choose_anchors(search, anchors);
	for (unsigned int a = 0; a < count; a++)
		for (size_t i = 0; i < ARRAY_SIZE(usual_inits); i++)
			consider(search, usual_inits[i], twin_offset, anchors[a], 1);
	for (unsigned int a = 0; a < count; a++) {
		for (unsigned int b = 0; b < a; b++) {
			struct solutions found = solve(search, anchors[a], anchors[b],
						       search->commonest[anchors[a]] ^
							       search->commonest[anchors[b]]);

			if (found.exist && found.free_bits == 1)
				consider(search, found.init, twin_offset, anchors[a], 2);
		}
	}
}

_Static_assert(4 * (ANCHORS * ARRAY_SIZE(usual_inits) + ANCHORS * ANCHORS / 2) <= MAX_CANDIDATES,
	       "consider() does not check for room");

static const struct candidate *find_best(struct search *search, size_t skipped)
{
	const struct candidate *best = search->candidates;

	search->skipped = skipped;
	search->candidate_count = 0;
	for (unsigned int form = 0; form < 4; form++)
		try_form(search, form & 1, form & 2);
	for (const struct candidate *next = best;
	     next < search->candidates + search->candidate_count; next++)
		if (next->score > best->score ||
		    (next->score == best->score && is_usual_xor(next->variant.xor_out) &&
		     !is_usual_xor(best->variant.xor_out)))
			best = next;
	return best;
}

static bool is_credible(const struct candidate *best)
{
	return best->score >= SURE_SCORE ||
	       (best->score >= LEAST_SCORE && best->percent >= LEAST_PERCENT);
}

static void report(const struct search *search, const struct candidate *best, struct crc_fit *fit)
{
	/* Of the two equal variants, one that people would choose is given first. */
	struct crc_variant *twin = is_usual_xor(best->twin_xor_out) ? &fit->best : &fit->twin;

	fit->best = best->variant;
	fit->twin = best->variant;
	twin->init = best->twin_init;
	twin->xor_out = best->twin_xor_out;
	fit->agreeing = best->agreeing;
	fit->lengths = best->lengths;
	fit->percent = best->percent;
	for (unsigned int i = 0; i < search->candidate_count; i++) {
		const struct candidate *other = &search->candidates[i];

		if (other != best && other->score == best->score &&
		    fit->rival_count < CRC_FIT_RIVALS)
			fit->rivals[fit->rival_count++] = other->variant;
	}

	if (!is_credible(best))
		fit->finding = fit->frames < LEAST_SCORE + 2 ? CRC_TOO_FEW : CRC_NO_FIT;
	else if (best->contested || best->percent < TRUSTED_PERCENT)
		fit->finding = CRC_DOUBTFUL;
	else
		fit->finding = best->pinned && !fit->rival_count ? CRC_SETTLED : CRC_AMBIGUOUS;
}

bool crc_fit(const struct samples *samples, enum crc_role role, struct crc_fit *fit)
{
	size_t skipped = role == CRC_SAFETY; /* the address */
	const struct candidate *best;
	struct search *search;
	int score;

	*fit = (struct crc_fit){ .finding = CRC_NO_FRAMES };
	for (size_t length = 0; length < SAMPLE_LENGTHS; length++)
		fit->frames += samples->rows[length].count;
	if (!fit->frames)
		return true;
	search = calloc(1, sizeof(*search));
	if (!search)
		return false;
	search->samples = samples;
	search->role = role;

	best = find_best(search, skipped);
	report(search, best, fit);
	score = best->score;
	/* An address that never changes is absorbed by init, so a wrong span may seem to fit. */
	best = find_best(search, !skipped);
	if (best->score > score && is_credible(best))
		fit->finding = CRC_OTHER_SPAN;
	free(search);
	return true;
}
