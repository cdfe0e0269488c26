// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl seal: write a ring file's Checksum= line. */
#include <stdio.h>
#include <stdlib.h>

#include "config/seal.h"
#include "plan/review.h"
#include "verbs.h"

static int verb_seal(const struct invocation *invocation)
{
	static const char *const outcomes[] = {
		[SATURN_UNSEALED] = "sealed",
		[SATURN_SEALED] = "already sealed",
		[SATURN_ALTERED] = "altered, and now sealed again",
	};
	char *path = invocation->operands[0];
	struct saturn_ring *ring = saturn_seal_file(path, saturn_review_fit, saturn_problem_print,
						    path);

	if (!ring)
		return EXIT_FAILURE;
	saturn_review_warn(ring, saturn_problem_print, path);
	printf("%s: %s with 0x%08X\n", path, outcomes[ring->seal], ring->checksum);
	saturn_ring_free(ring);
	return EXIT_SUCCESS;
}

VERB(.name = "seal", .run = verb_seal, .operands = 1, .synopsis = "FILE",
     .summary = "Write a ring file's Checksum= line, without which saturnd only repeats.",
     .example = "ring.conf");
