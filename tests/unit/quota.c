// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The manual's limits for each user, for readers, and the reserve for root. */
#include "host/quota.h"

#include "tests/support/test.h"

#define SHARE 100

static struct saturn_user holders[SATURN_QUOTA_TOTAL(SHARE) + 1];
static unsigned int count;

static unsigned int take_all(uid_t uid, bool drives)
{
	for (unsigned int taken = 0;; taken++) {
		struct saturn_usage usage = { .asker = { uid, drives } };

		for (unsigned int i = 0; i < count; i++)
			saturn_usage_add(&usage, holders[i]);
		if (saturn_usage_objection(&usage, SHARE))
			return taken;
		assert_true(count < SATURN_QUOTA_TOTAL(SHARE));
		holders[count++] = usage.asker;
	}
}

static void readers_leave_room_for_drivers_and_all_for_root(void **state)
{
	(void)state;
	count = 0;
	assert_int_equal(take_all(1000, false), 100);
	assert_int_equal(take_all(1001, false), 50);
	assert_int_equal(take_all(1002, false), 0);
	assert_int_equal(take_all(1003, true), 50);
	assert_int_equal(take_all(1004, true), 0);
	assert_int_equal(take_all(0, true), 100);
}

static void roots_own_places_cost_nobody_else(void **state)
{
	(void)state;
	count = 0;
	assert_int_equal(take_all(0, false), 100);
	assert_int_equal(take_all(1003, true), 100);
	assert_int_equal(take_all(1000, false), 100);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(readers_leave_room_for_drivers_and_all_for_root),
		cmocka_unit_test(roots_own_places_cost_nobody_else),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
