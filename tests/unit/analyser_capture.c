// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Triggers on a ring in virtual time, the ring buffer, and the accounts of a link test. */
#include <stdlib.h>

#include "analyser/backlog.h"
#include "analyser/linktest.h"
#include "analyser/trigger.h"
#include "tests/support/recorder.h"

struct watch {
	struct testbed *bed;
	struct recorder recorder;
	struct roster roster;
	struct verdict verdict;
	struct trigger triggers[TRIGGER_KINDS]; /* each wants one kind */
	unsigned int fired[TRIGGER_KINDS];
	u8 deaf_port;
	bool dropping;
};

static void see(void *context, const struct packet *packet)
{
	struct watch *watch = context;

	if ((packet->port && packet->port == watch->deaf_port) || watch->dropping)
		return;
	if (packet->kind == PACKET_FRAME)
		verdict_reach(&watch->verdict, packet);
	for (unsigned int kind = 0; kind < TRIGGER_KINDS; kind++)
		watch->fired[kind] += trigger_see(&watch->triggers[kind], packet, &watch->verdict);
}

/* The demo ring, run by cab-a, as @name hears it. */
static struct watch *watch_demo(const char *name, u8 deaf_port, bool answer_in_fallback)
{
	struct watch *watch = calloc(1, sizeof(*watch));
	struct testbed *bed = testbed_new(ring_from_file("examples/demo.conf"));

	watch->bed = bed;
	watch->deaf_port = deaf_port;
	roster_from_ring(&watch->roster, bed->file);
	for (unsigned int kind = 0; kind < TRIGGER_KINDS; kind++)
		watch->triggers[kind] = (struct trigger){ .wanted = BIT(kind),
							  .roster = &watch->roster };
	testbed_power_up(bed, &(struct saturn_sim_behaviour){
				      .answer_in_fallback = answer_in_fallback });
	testbed_start(bed, "cab-a");
	testbed_start(bed, "cab-b");
	testbed_await_run(bed, 3 * NSEC_PER_SEC);
	testbed_run_cycles(bed, 20);
	recorder_attach(&watch->recorder, testbed_attach(bed, name), see, watch);
	recorder_run(&watch->recorder, 5);
	assert_true(trigger_is_armed(&watch->triggers[0]));
	return watch;
}

/* Only @kind has fired, @count times, and last with @text. It ends the watch. */
static void assert_only(struct watch *watch, enum trigger_kind kind, unsigned int count,
			const char *text)
{
	for (unsigned int other = 0; other < TRIGGER_KINDS; other++)
		assert_int_equal(watch->fired[other], other == kind ? count : 0);
	if (text)
		assert_string_equal(watch->triggers[kind].text, text);
	testbed_free(watch->bed);
	free(watch);
}

static void a_sound_ring_fires_nothing_even_after_a_loss(void **state)
{
	struct watch *watch = watch_demo("cab-a", 0, false);

	(void)state;
	recorder_run(&watch->recorder, 600);
	for (unsigned int lost = 1; lost < 300; lost += 49) {
		watch->dropping = true;
		recorder_run(&watch->recorder, lost);
		watch->dropping = false;
		see(watch, &(struct packet){ .kind = PACKET_LOST });
		recorder_run(&watch->recorder, 20);
	}
	assert_only(watch, TRIGGER_BREAK, 0, NULL);
}

static void each_cut_fires_once(void **state)
{
	struct watch *watch = watch_demo("cab-b", 0, false);
	unsigned int cable = physical(watch->bed, "door-in");

	(void)state;
	for (int round = 0; round < 2; round++) {
		saturn_sim_cut(watch->bed->sim, cable, SATURN_SIM_BOTH_WAYS);
		recorder_run(&watch->recorder, 4);
		assert_int_equal(watch->fired[TRIGGER_BREAK], round + 1);
		recorder_run(&watch->recorder, 20);
		saturn_sim_repair(watch->bed->sim, cable, SATURN_SIM_BOTH_WAYS);
		recorder_run(&watch->recorder, 20);
	}
	/* The cut also hides two modules from a standby. */
	assert_int_equal(watch->fired[TRIGGER_FALLBACK], 2);
	watch->fired[TRIGGER_FALLBACK] = 0;
	assert_only(watch, TRIGGER_BREAK, 2, "break: SYNC no longer comes in on port 1");
}

static void one_pair_behind_a_cut_fires_on_silence(void **state)
{
	struct watch *watch = watch_demo("cab-b", 2, false);
	struct trigger *trigger = &watch->triggers[TRIGGER_BREAK];

	(void)state;
	saturn_sim_cut(watch->bed->sim, physical(watch->bed, "door-out"), SATURN_SIM_BOTH_WAYS);
	recorder_run(&watch->recorder, 40);
	assert_false(trigger_tick(trigger, watch->bed->now));
	recorder_run(&watch->recorder, 20);
	watch->fired[TRIGGER_BREAK] += trigger_tick(trigger, watch->bed->now);
	assert_false(trigger_tick(trigger, watch->bed->now));
	assert_only(watch, TRIGGER_BREAK, 1, "break: no SYNC has come for a second");
}

/* A frame that the concentrator knows nothing of. */
static void send_from_cab_a(struct testbed *bed, const struct saturn_message *message)
{
	u8 frame[SATURN_FRAME_MAX], raw[SATURN_STUFFED_MAX];
	size_t length = saturn_message_encode(&bed->file->wire, message, frame);

	length = saturn_frame_stuff(&bed->file->wire, frame, length, raw);
	saturn_sim_write(bed->sim, physical(bed, "cab-a"), 0, raw, length, bed->now);
}

static void a_plain_module_that_falls_back_fires(void **state)
{
	struct watch *watch = watch_demo("cab-a", 0, false);
	const u8 conf = SATURN_CONF_COPY;

	(void)state;
	send_from_cab_a(watch->bed, &(struct saturn_message){ .address = 0x06,
							      .type = SATURN_FRAME_PLAIN_REQUEST,
							      .source = SATURN_TID_CONCENTRATORS,
							      .first_register = SATURN_REG_CONF,
							      .length = 1,
							      .data = &conf });
	recorder_run(&watch->recorder, 30);
	assert_int_equal(count_fallbacks(watch->bed), 1);
	assert_only(watch, TRIGGER_FALLBACK, 1, "fallback: lights has stopped answering SYNC");
}

static void a_safe_module_that_shows_rep_fires(void **state)
{
	struct watch *watch = watch_demo("cab-a", 0, true);

	(void)state;
	testbed_inject(watch->bed->first, 0,
		       &(struct saturn_message){ .address = SATURN_TID_CONCENTRATORS,
						 .type = SATURN_FRAME_SAFE_RESPONSE,
						 .source = 0x0A0003,
						 .com = SATURN_COM_SYNC_ANSWER,
						 .status = SATURN_STATUT_REP });
	recorder_run(&watch->recorder, 10);
	assert_only(watch, TRIGGER_FALLBACK, 1,
		    "fallback: door-out reports that it is in fallback");
}

static void a_takeover_fires_nothing_else(void **state)
{
	struct watch *watch = watch_demo("cab-b", 0, false);

	(void)state;
	testbed_kill(watch->bed->first);
	recorder_run(&watch->recorder, 50);
	assert_int_equal(count_fallbacks(watch->bed), 0);
	assert_only(watch, TRIGGER_TAKEOVER, 1,
		    "takeover: SYNC now comes from cab-b, no longer from cab-a");
}

static void noise_fires_bad_crc(void **state)
{
	struct watch *watch = watch_demo("cab-a", 0, false);

	(void)state;
	saturn_sim_noise(watch->bed->sim, physical(watch->bed, "lights"), SATURN_SIM_FORWARD, 20000,
			 1);
	while (!saturn_sim_damaged(watch->bed->sim))
		recorder_run(&watch->recorder, 1);
	recorder_run(&watch->recorder, 1);
	assert_only(watch, TRIGGER_BAD_CRC, 1, "bad-crc: a frame with bad fcs on rx1");
}

static void push_numbered(struct backlog *backlog, u64 count)
{
	for (u64 i = 1; i <= count; i++)
		backlog_push(backlog, &(struct packet){ .time_ns = i * MS,
							.payload = (const u8 *)&i,
							.length = sizeof(i) });
}

static void the_backlog_keeps_its_span_within_its_size(void **state)
{
	struct backlog backlog = { .span_ns = 100 * MS, .size_limit = 1 << 20 };

	(void)state;
	push_numbered(&backlog, 1000);
	assert_false(backlog_trim(&backlog, 1010 * MS));
	for (u64 i = 910; i <= 1000; i++, backlog_drop_oldest(&backlog))
		assert_memory_equal(backlog_oldest(&backlog)->payload, &i, sizeof(i));
	assert_null(backlog_oldest(&backlog));
	assert_int_equal(backlog.size, 0);

	backlog.size_limit = 1000;
	push_numbered(&backlog, 1000);
	assert_true(backlog_trim(&backlog, 1000 * MS));
	assert_in_range(backlog.size, 800, 1000);
	backlog_clear(&backlog);
}

static void deliver(struct linktest *test, unsigned int port, const u8 *bytes, size_t length,
		    u64 now_ns)
{
	for (size_t i = 0; i < length; i++)
		linktest_receive(test, port, bytes[i], now_ns);
}

static void a_link_test_accounts_for_every_frame(void **state)
{
	static struct linktest test;
	const struct linktest_flow *flow = &test.flows[0];
	u8 raw[SATURN_STUFFED_MAX];
	size_t length;

	(void)state;
	linktest_init(&test, LINKTEST_SIZE_MIN, 7);
	for (u64 i = 1; i <= 200; i++) {
		/* The timestamp in a frame wraps meanwhile. */
		u64 now = (1ULL << 48) - 100 * NSEC_PER_USEC;

		deliver(&test, 1, raw, linktest_send(&test, 0, now, raw), now + i * NSEC_PER_USEC);
	}
	assert_true(linktest_is_clean(flow));
	assert_int_equal(flow->least_ns, 1000);
	assert_int_equal(linktest_latency_ns(flow, 50), 100000);
	assert_int_equal(linktest_latency_ns(flow, 99), 198000);
	assert_int_equal(flow->most_ns, 200000);

	length = linktest_send(&test, 0, 0, raw);
	assert_false(linktest_is_clean(flow));
	deliver(&test, 0, raw, length, 0);
	deliver(&test, 1, raw, length, 0);
	deliver(&test, 1, raw, length, 0);
	/* Damage under a good FCS. */
	test.flows[0].deframer.frame[LINKTEST_SIZE_MIN - 1] ^= 1;
	deliver(&test, 1, raw,
		saturn_frame_stuff(&test.wire, flow->deframer.frame, LINKTEST_SIZE_MIN, raw), 0);
	assert_int_equal(flow->received, 201);
	assert_int_equal(flow->echoed, 1);
	assert_int_equal(flow->repeated, 1);
	assert_int_equal(flow->damaged, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_sound_ring_fires_nothing_even_after_a_loss),
		cmocka_unit_test(each_cut_fires_once),
		cmocka_unit_test(one_pair_behind_a_cut_fires_on_silence),
		cmocka_unit_test(a_plain_module_that_falls_back_fires),
		cmocka_unit_test(a_safe_module_that_shows_rep_fires),
		cmocka_unit_test(a_takeover_fires_nothing_else),
		cmocka_unit_test(noise_fires_bad_crc),
		cmocka_unit_test(the_backlog_keeps_its_span_within_its_size),
		cmocka_unit_test(a_link_test_accounts_for_every_frame),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
