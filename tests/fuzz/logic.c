// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Any text after [Logic], in a ring file that is otherwise right. */
#include "ring_checks.h"

#define BENCH "tests/data/ring-file/logic-bench.conf"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static char text[65536];
	static size_t head;
	struct saturn_ring *ring;

	if (!head) {
		FILE *file = fopen(BENCH, "r");

		require(file);
		head = fread(text, 1, sizeof(text), file);
		fclose(file);
	}
	size = saturn_min(size, sizeof(text) - head);
	memcpy(text + head, data, size);
	ring = parse_checked(text, head + size);
	if (ring)
		check_logic(ring);
	saturn_ring_free(ring);
	return 0;
}
