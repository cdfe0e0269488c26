// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/source.h"

#include <stdio.h>
#include <stdlib.h>

#include "host/clock.h"

void *source_new(size_t size, char cause[ANALYSER_CAUSE_SIZE])
{
	struct source *source = calloc(1, size);

	if (source)
		source->realtime_offset_ns = saturn_realtime() - saturn_now();
	else
		snprintf(cause, ANALYSER_CAUSE_SIZE, "out of memory");
	return source;
}
