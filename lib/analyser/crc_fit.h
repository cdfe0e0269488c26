/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Which variant of a CRC made these frames, given its polynomial. */
#ifndef SATURN_ANALYSER_CRC_FIT_H
#define SATURN_ANALYSER_CRC_FIT_H

#include "analyser/samples.h"

#define CRC_FIT_RIVALS 8

enum crc_role {
	CRC_FCS,
	CRC_SAFETY,
};

struct crc_variant {
	u16 init;
	u16 xor_out;
	bool reflected;
	bool big_endian;
};

enum crc_finding {
	CRC_NO_FRAMES,
	CRC_TOO_FEW, /* different frames to confirm anything */
	CRC_NO_FIT,
	CRC_OTHER_SPAN, /* it fits only if the address is treated the other way */
	/* From here on there is a best variant. */
	CRC_DOUBTFUL, /* too many frames disagree with it */
	CRC_AMBIGUOUS, /* frames of one length fit any init, or other variants fit as well */
	CRC_SETTLED,
};

struct crc_fit {
	enum crc_finding finding;
	struct crc_variant best;
	/* The polynomials have the factor x + 1, so two variants always give the very same CRCs. */
	struct crc_variant twin;
	unsigned int rival_count; /* that fit as well, and would differ on other frames */
	struct crc_variant rivals[CRC_FIT_RIVALS];
	unsigned int frames; /* different ones */
	unsigned int agreeing; /* of those */
	unsigned int lengths; /* of the agreeing */
	unsigned int percent; /* of all frames, with their repeats, that agree */
};

/* Returns false if memory is short. */
bool crc_fit(const struct samples *samples, enum crc_role role, struct crc_fit *fit);

static inline bool crc_fit_has_best(const struct crc_fit *fit)
{
	return fit->finding >= CRC_DOUBTFUL;
}

void crc_variant_apply(const struct crc_variant *variant, enum crc_role role,
		       struct saturn_wire_settings *settings);

#endif
