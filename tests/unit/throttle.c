// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/throttle.h"
#include "tests/support/test.h"

#define BOOT_NS (7 * NSEC_PER_SEC)

/* Offers a message every millisecond, and counts those admitted. */
static unsigned int storm(struct throttle *throttle, u64 from_ns, unsigned int seconds)
{
	unsigned int admitted = 0;

	for (u64 now = from_ns; now < from_ns + seconds * NSEC_PER_SEC; now += NSEC_PER_MSEC)
		admitted += throttle_admit(throttle, now);
	return admitted;
}

static void a_storm_gets_twenty_and_then_one_in_five_seconds(void **state)
{
	struct throttle throttle = { 0 };

	(void)state;
	assert_int_equal(storm(&throttle, BOOT_NS, 5), 20);
	assert_int_equal(storm(&throttle, BOOT_NS + 5 * NSEC_PER_SEC, 60), 12);
}

static void a_long_calm_earns_one_burst_and_no_more(void **state)
{
	struct throttle throttle = { 0 };

	(void)state;
	storm(&throttle, BOOT_NS, 60);
	assert_int_equal(storm(&throttle, 86400 * NSEC_PER_SEC, 1), 20);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_storm_gets_twenty_and_then_one_in_five_seconds),
		cmocka_unit_test(a_long_calm_earns_one_burst_and_no_more),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
