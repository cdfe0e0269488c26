// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl seal: write a ring file's Checksum= line. */
#include <stdio.h>

#include "config/seal.h"
#include "findings.h"
#include "plan/review.h"

static int verb_seal(const struct invocation *invocation)
{
	static const char *const outcomes[] = {
		[SATURN_UNSEALED] = "sealed",
		[SATURN_SEALED] = "already sealed",
		[SATURN_ALTERED] = "altered, and now sealed again",
	};
	struct findings findings = findings_begin(invocation);
	struct saturn_ring *ring = saturn_seal_file(findings.path, saturn_review_fit,
						    findings_error, &findings);
	int status;

	if (ring)
		saturn_review_warn(ring, findings_warning, &findings);
	if (ring && !invocation->json)
		printf("%s: %s with 0x%08X\n", findings.path, outcomes[ring->seal], ring->checksum);
	/* The JSON tells of the file as it now is. */
	if (ring)
		ring->seal = SATURN_SEALED;
	status = findings_end(&findings, ring);
	saturn_ring_free(ring);
	return status;
}

VERB(.name = "seal", .task = TASK_PREPARE, .run = verb_seal, .operands = 1,
     .options = { { "json", OPTION_FLAG } }, .synopsis = "FILE [--json]",
     .summary = "Write a ring file's Checksum= line, without which saturnd only repeats.",
     .example = "ring.conf");
