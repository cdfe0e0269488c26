// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Clients that own outputs of the demo ring, in virtual time. */
#include <stdlib.h>

#include "concentrator/owner.h"
#include "image/image.h"
#include "image/mailbox.h"
#include "tests/support/testbed.h"

#define CYCLE (20 * MS)
#define WATCHDOG (100 * MS)

/* The demo ring's output zones, end to end. */
enum {
	DOOR_OUT,
	PANEL,
	PANEL_HIGH,
	LIGHTS,
	OUTPUT_SIZE
};

struct client {
	struct station *station;
	struct image_geometry geometry;
	struct mailbox *mailbox;
	struct commit *prepared;
	struct saturn_owner *owner;
};

static struct testbed *bed;
static struct station *standby;
static struct client clients[2];

static void go_to_phase(u64 after_sync_ns)
{
	testbed_run(bed, station_status(bed->first)->sync_ns + CYCLE + after_sync_ns - bed->now);
}

static int set_up(void **state)
{
	(void)state;
	bed = testbed_new(ring_from_file("examples/demo.conf"));
	testbed_power_up(bed, NULL);
	testbed_start(bed, "cab-a");
	standby = testbed_start(bed, "cab-b");
	testbed_await_run(bed, 3000 * MS);
	testbed_run_cycles(bed, 50);
	assert_int_equal(station_role(standby), SATURN_STATE_PASSIVE);
	go_to_phase(CYCLE / 2);

	for (struct client *client = clients; client < clients + ARRAY_SIZE(clients); client++) {
		client->station = bed->first;
		image_measure(bed->file, &client->geometry);
		assert_int_equal(client->geometry.output_size, OUTPUT_SIZE);
		client->mailbox = calloc(1, mailbox_size(OUTPUT_SIZE));
		client->prepared = calloc(1, commit_size(OUTPUT_SIZE));
		client->owner = saturn_owner_new(bed->file, mailbox_fetch, client->mailbox);
	}
	return 0;
}

static int tear_down(void **state)
{
	(void)state;
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
	for (struct client *client = clients; client < clients + ARRAY_SIZE(clients); client++) {
		saturn_owner_free(client->owner);
		free(client->mailbox);
		free(client->prepared);
	}
	return 0;
}

static void claim(struct client *client, u8 panel, u8 lights, u64 watchdog_ns)
{
	const u8 claims[OUTPUT_SIZE] = { [PANEL] = panel, [LIGHTS] = lights };

	/* As the daemon does before every request. */
	saturn_concentrator_tick(client->station->concentrator, bed->now);
	saturn_concentrator_claim(client->station->concentrator, client->owner, claims,
				  watchdog_ns);
}

static void commit_at(struct client *client, u8 value, u64 time_ns)
{
	memset(client->prepared->outputs, value, OUTPUT_SIZE);
	mailbox_post(client->mailbox, client->prepared, OUTPUT_SIZE, time_ns);
}

static void commit(struct client *client, u8 value)
{
	commit_at(client, value, bed->now);
}

static u8 driven(const char *module)
{
	return saturn_sim_outputs(bed->sim, physical(bed, module))[0];
}

static void assert_after_a_cycle(u8 panel, u8 lights)
{
	testbed_run_cycles(bed, 1);
	assert_int_equal(driven("panel"), panel);
	assert_int_equal(driven("lights"), lights);
}

static void a_commit_goes_out_whole_behind_the_next_sync(void **state)
{
	(void)state;
	claim(clients, 0xFF, 0xFF, WATCHDOG);
	assert_after_a_cycle(0, 0);
	for (unsigned int value = 1; value <= U8_MAX; value++) {
		commit(clients, value);
		assert_after_a_cycle(value, value);
	}
}

static void an_owner_drives_only_the_bits_that_it_has_claimed(void **state)
{
	(void)state;
	claim(&clients[0], 0x0F, 0, WATCHDOG);
	claim(&clients[1], 0x30, 0x01, WATCHDOG);
	commit(&clients[0], 0xFF);
	commit(&clients[1], 0x55);
	assert_after_a_cycle(0x1F, 0x01);
	assert_int_equal(driven("door-out"), 0);
	saturn_concentrator_disown(bed->first->concentrator, clients[0].owner);
	assert_after_a_cycle(0x10, 0x01);
}

static void a_silent_owner_is_restrictive_within_its_watchdog_and_a_cycle(void **state)
{
	const u64 step_ns = CYCLE / 200;
	u64 seed = 2;

	(void)state;
	for (unsigned int run = 0; run < 100; run++) {
		u64 watchdog_ns = 2 * CYCLE + random_below(&seed, 100) * MS;
		u64 committed_ns;

		claim(clients, 1, 0, watchdog_ns);
		go_to_phase(random_below(&seed, CYCLE));
		committed_ns = bed->now;
		commit(clients, 1);
		testbed_run(bed, watchdog_ns - step_ns);
		assert_int_equal(driven("panel"), 1);
		while (driven("panel") && bed->now < committed_ns + 2 * watchdog_ns)
			testbed_run(bed, step_ns);
		/* The write itself takes a moment on the wire. */
		assert_in_range(bed->now - committed_ns, watchdog_ns,
				watchdog_ns + CYCLE + 2 * step_ns);
		assert_int_equal(clients->owner->lapses, run + 1);
	}
}

static void old_values_never_come_back_to_life(void **state)
{
	(void)state;
	claim(clients, 1, 1, WATCHDOG);
	commit(clients, 1);
	assert_after_a_cycle(1, 1);
	claim(clients, 1, 0, WATCHDOG);
	assert_after_a_cycle(1, 0);
	claim(clients, 1, 1, WATCHDOG);
	assert_after_a_cycle(1, 0);

	testbed_run(bed, WATCHDOG);
	claim(clients, 1, 1, 100 * WATCHDOG);
	assert_after_a_cycle(0, 0);
	commit(clients, 1);
	assert_after_a_cycle(1, 1);
}

static void a_commit_from_the_future_does_not_outlast_the_watchdog(void **state)
{
	(void)state;
	claim(clients, 1, 0, WATCHDOG);
	commit_at(clients, 1, U64_MAX - WATCHDOG);
	assert_after_a_cycle(0, 0);
	commit_at(clients, 1, bed->now + 900 * MS);
	assert_after_a_cycle(1, 0);
	testbed_run(bed, WATCHDOG);
	assert_after_a_cycle(0, 0);
}

static void a_scribbled_mailbox_drives_nothing_and_disturbs_nobody(void **state)
{
	u8 *bytes = (u8 *)clients[0].mailbox;
	u64 seed = 3;

	(void)state;
	claim(&clients[0], 0xFF, 0, WATCHDOG);
	claim(&clients[1], 0, 0xFF, WATCHDOG);
	for (unsigned int cycle = 0; cycle < 500; cycle++) {
		size_t slot;

		/* One wrong bit in a commit, or noise all over. */
		commit(&clients[0], 0xFF);
		slot = sizeof(struct mailbox) +
		       clients[0].prepared->number % MAILBOX_SLOTS * commit_size(OUTPUT_SIZE);
		bytes[slot + random_below(&seed, commit_size(OUTPUT_SIZE))] ^= BIT(cycle % 8);
		for (size_t i = 0; cycle % 3 == 0 && i < mailbox_size(OUTPUT_SIZE); i++)
			bytes[i] = random_next(&seed);
		commit(&clients[1], cycle);
		assert_after_a_cycle(0, cycle);
	}
	commit(&clients[0], 7);
	commit(&clients[1], 8);
	assert_after_a_cycle(7, 8);
}

static void a_force_lies_over_an_owner_until_it_is_released(void **state)
{
	struct saturn_patch bit = { .agent = physical(bed, "panel"), .mask = { 0x01 } };

	(void)state;
	claim(clients, 0xFF, 0, 10 * WATCHDOG);
	commit(clients, 0x0F);
	assert_int_equal(testbed_force(bed, "panel", "a000", 10 * WATCHDOG), 0);
	assert_int_equal(testbed_force(bed, "lights", "01", 10 * WATCHDOG), 0);
	assert_after_a_cycle(0xA0, 1);
	assert_int_equal(saturn_concentrator_release(bed->first->concentrator, &bit), 1);
	assert_after_a_cycle(0xA1, 1);
	assert_int_equal(saturn_concentrator_release(bed->first->concentrator, NULL), 2);
	assert_after_a_cycle(0x0F, 0);
}

static void a_standbys_client_drives_from_the_takeover_on(void **state)
{
	(void)state;
	clients[1].station = standby;
	claim(&clients[0], 0xFF, 0, WATCHDOG);
	claim(&clients[1], 0xFF, 0, WATCHDOG);
	for (unsigned int cycle = 0; cycle < 10; cycle++) {
		commit(&clients[0], 0x03);
		commit(&clients[1], 0x05);
		assert_after_a_cycle(0x03, 0);
	}
	testbed_kill(bed->first);
	for (unsigned int cycle = 0; cycle < 10; cycle++) {
		commit(&clients[1], 0x05);
		testbed_run_cycles(bed, 1);
		assert_true(driven("panel") == 0x03 || driven("panel") == 0x05);
	}
	assert_int_equal(driven("panel"), 0x05);
	assert_int_equal(clients[1].owner->lapses, 0);
}

/* The lights have OutputHold=1s. */
static void a_held_output_is_not_held_again_once_it_has_been_driven(void **state)
{
	(void)state;
	assert_int_equal(testbed_force(bed, "lights", "07", 10 * WATCHDOG), 0);
	assert_after_a_cycle(0, 0x07);
	testbed_run_cycles(bed, 2);
	testbed_kill(bed->first);
	bed->first = clients->station = standby;
	for (unsigned int cycle = 0; cycle < 10; cycle++)
		assert_after_a_cycle(0, 0x07);

	claim(clients, 0, 0x02, WATCHDOG);
	assert_after_a_cycle(0, 0x07);
	commit(clients, 0);
	assert_int_equal(testbed_force(bed, "saloon_light", "0", CYCLE), 0);
	assert_after_a_cycle(0, 0x04);
	saturn_concentrator_disown(standby->concentrator, clients->owner);
	for (unsigned int cycle = 0; cycle < 10; cycle++)
		assert_after_a_cycle(0, 0x04);
}

#define RING_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		RING_TEST(a_commit_goes_out_whole_behind_the_next_sync),
		RING_TEST(an_owner_drives_only_the_bits_that_it_has_claimed),
		RING_TEST(a_silent_owner_is_restrictive_within_its_watchdog_and_a_cycle),
		RING_TEST(old_values_never_come_back_to_life),
		RING_TEST(a_commit_from_the_future_does_not_outlast_the_watchdog),
		RING_TEST(a_scribbled_mailbox_drives_nothing_and_disturbs_nobody),
		RING_TEST(a_force_lies_over_an_owner_until_it_is_released),
		RING_TEST(a_standbys_client_drives_from_the_takeover_on),
		RING_TEST(a_held_output_is_not_held_again_once_it_has_been_driven),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
