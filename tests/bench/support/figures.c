// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/bench/support/figures.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/value.h"

#define SAMPLES_AT_A_TIME 16384

void figure(const char *name, double value)
{
	printf("%s %.3f\n", name, value);
}

void samples_add(struct samples *samples, u64 ns)
{
	if (samples->count % SAMPLES_AT_A_TIME == 0) {
		samples->ns = reallocarray(samples->ns, samples->count + SAMPLES_AT_A_TIME,
					   sizeof(*samples->ns));
		if (!samples->ns)
			err(1, "samples");
	}
	samples->ns[samples->count++] = ns;
}

static int compare(const void *a, const void *b)
{
	return (*(const u64 *)a > *(const u64 *)b) - (*(const u64 *)a < *(const u64 *)b);
}

void samples_print(struct samples *samples, const char *name)
{
	static const struct {
		const char *name;
		size_t per_mille;
	} ranks[] = { { "median", 500 }, { "p999", 999 }, { "max", 1000 } };

	if (!samples->count)
		errx(1, "there are no samples of %s", name);
	qsort(samples->ns, samples->count, sizeof(*samples->ns), compare);
	for (size_t i = 0; i < ARRAY_SIZE(ranks); i++) {
		size_t rank = (samples->count * ranks[i].per_mille + 999) / 1000;

		printf("%s_%s_us %.3f\n", name, ranks[i].name,
		       (double)samples->ns[rank - 1] / NSEC_PER_USEC);
	}
}

u64 number_argument(const char *text)
{
	u64 number;

	if (!saturn_parse_number(text, &number) || !number)
		errx(2, "'%s' is not a number above 0", text);
	return number;
}
