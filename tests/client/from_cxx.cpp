// SPDX-License-Identifier: GPL-2.0 OR MIT
// Prints in_s16, by the numbers in the ring.h that saturnctl header wrote.
#include <cstdio>
#include <saturn.h>

#include "ring.h"

int main()
{
	saturn_client *bus;
	int64_t value;

	if (saturn_open(nullptr, RING_LAYOUT, &bus) < 0) {
		std::puts(saturn_error());
		return 1;
	}
	saturn_read(bus);
	if (saturn_get(bus, RING_SIGNAL_IN_S16, &value))
		std::printf("%s %d\n", saturn_get_agent_info(bus, RING_AGENT_PLAIN)->name,
			    int(value));
	saturn_close(bus);
}
