// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Any ring file. One that is accepted must seal, keep its meaning when sealed, and be usable. */
#include "config/seal.h"
#include "ring_checks.h"

static void check_seal(const struct saturn_ring *ring, const u8 *data, size_t size)
{
	size_t length;
	void *sealed = saturn_seal_text(data, size, &length, NULL, NULL);
	struct saturn_ring *again;

	require(sealed);
	again = parse_checked(sealed, length);
	require(again && again->seal == SATURN_SEALED);
	require(again->checksum == ring->checksum && again->logic_crc == ring->logic_crc);
	saturn_ring_free(again);
	free(sealed);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct saturn_ring *ring = parse_checked(data, size);

	if (!ring)
		return 0;
	check_seal(ring, data, size);
	check_logic(ring);
	saturn_ring_free(ring);
	return 0;
}
