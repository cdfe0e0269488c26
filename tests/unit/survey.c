// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What saturnctl scan and diff stand on, in virtual time. */
#include <stdlib.h>

#include "commission/compare.h"
#include "commission/draft.h"
#include "tests/support/testbed.h"

#define DEMO "examples/demo.conf"
#define STEP_NS (100 * NSEC_PER_USEC)

/* The first agent's station carries the survey's bytes, with its own link switched off. */
static struct saturn_survey *survey;
static unsigned int frames_sent;

static void only_harmless_frames(struct testbed *bed, const struct saturn_message *message,
				 u64 time)
{
	(void)bed, (void)time;
	frames_sent++;
	assert_non_null(message);
	if (message->type == SATURN_FRAME_SYNC || message->type == SATURN_FRAME_TID_ASSIGN)
		return;
	assert_int_equal(message->type, SATURN_FRAME_PLAIN_REQUEST);
	if (message->com == SATURN_COM_READ)
		return;
	assert_int_equal(message->first_register, SATURN_REG_CONF);
	assert_int_equal(message->length, 1);
	assert_int_equal(message->data[0] & ~SATURN_CONF_COPY, 0);
}

static void run_survey(struct testbed *bed)
{
	struct saturn_link *link = saturn_survey_link(survey);

	saturn_survey_run(survey, bed->now);
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const u8 *bytes;
		size_t length;

		while ((length = saturn_link_tx_peek(link, port, &bytes))) {
			saturn_sim_write(bed->sim, 0, port, bytes, length, bed->now);
			saturn_link_tx_done(link, port, length);
		}
	}
}

static void give_to_survey(struct station *station, unsigned int port, const u8 *bytes,
			   size_t length)
{
	saturn_link_receive(saturn_survey_link(survey), port, bytes, length, station->bed->now);
}

static void start_survey(struct testbed *bed, const struct saturn_wire_settings *wire)
{
	bed->first = testbed_attach(bed, bed->physical.agents[0].name);
	testbed_power_station(bed->first, false);
	bed->first->eavesdrop = give_to_survey;
	bed->watch = only_harmless_frames;
	frames_sent = 0;
	survey = saturn_survey_new(bed->file->baud, wire, bed->now);
	assert_non_null(survey);
}

static void run_until(struct testbed *bed, enum saturn_survey_stage stage)
{
	u64 limit = bed->now + 60 * NSEC_PER_SEC;

	while (saturn_survey_findings(survey)->stage < stage) {
		assert_true(bed->now < limit);
		testbed_run(bed, STEP_NS);
		run_survey(bed);
	}
}

static const struct saturn_findings *finish_survey(struct testbed *bed)
{
	static struct saturn_findings findings;

	run_until(bed, SATURN_SURVEY_DONE);
	findings = *saturn_survey_findings(survey);
	saturn_survey_free(survey);
	bed->first->eavesdrop = NULL;
	bed->watch = NULL;
	return &findings;
}

static const struct saturn_findings *walk(struct testbed *bed)
{
	start_survey(bed, &bed->file->wire.settings);
	return finish_survey(bed);
}

static void assert_all_found(struct testbed *bed, const struct saturn_findings *findings)
{
	unsigned int count = 0;

	assert_int_equal(findings->stage, SATURN_SURVEY_DONE);
	assert_true(findings->steady);
	for (unsigned int i = 0; i < bed->physical.agent_count; i++) {
		const struct saturn_agent *agent = &bed->physical.agents[i];

		if (!saturn_agent_is_module(agent))
			continue;
		assert_int_not_equal(saturn_sim_status(bed->sim, i).state, SATURN_SIM_RUN);
		assert_int_equal(findings->modules[count].iid, agent->iid);
		assert_int_equal(findings->modules[count++].type, agent->type);
	}
	assert_int_equal(findings->count, count);
}

static struct testbed *powered(struct saturn_ring *file)
{
	struct testbed *bed = testbed_new(file);

	testbed_power_up(bed, NULL);
	return bed;
}

static struct saturn_ring *draft_of(struct testbed *bed, const struct saturn_findings *findings)
{
	struct saturn_draft_settings settings = { "cab", bed->file->baud,
						  bed->file->wire.settings };
	struct saturn_ring *ring;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	saturn_draft_write(out, findings, &settings);
	fclose(out);
	ring = saturn_ring_parse(text, length, saturn_problem_print, "draft");
	assert_non_null(ring);
	free(text);
	return ring;
}

static void append_text(void *all, const struct saturn_difference *difference)
{
	fprintf(all, "%s\n", difference->text);
}

static void assert_differences(const struct saturn_ring *ring,
			       const struct saturn_findings *findings, const char *expected)
{
	size_t length;
	char *text;
	FILE *all = open_memstream(&text, &length);
	unsigned int count = saturn_compare(ring, 0, findings, append_text, all);

	fclose(all);
	assert_string_equal(text, expected);
	assert_int_equal(count == 0, length == 0);
	free(text);
}

static void every_ring_is_found_in_order_and_drafted(void **state)
{
	static const unsigned int sizes[] = { 1, 2, 3, 9, 128 };

	(void)state;
	for (unsigned int variant = 0; variant < 4 * ARRAY_SIZE(sizes); variant++) {
		struct testbed *bed = testbed_new(ring_generate(sizes[variant / 4], "IOiObo", ""));
		const struct saturn_findings *findings;
		struct saturn_ring *draft;

		testbed_power_up(bed,
				 &(struct saturn_sim_behaviour){ .copy_at_power_up = variant & 1,
								 .repeat_all = variant & 2 });
		findings = walk(bed);
		assert_all_found(bed, findings);
		assert_true(findings->closed);
		assert_false(findings->echoing[0] || findings->echoing[1]);
		draft = draft_of(bed, findings);
		assert_differences(draft, findings, "");
		saturn_ring_free(draft);
		testbed_free(bed);
	}
}

/* Its modules hold TIDs and SIDs, so a file with other SIDs would need a power cycle. */
static void a_ring_that_has_run_keeps_its_sids(void **state)
{
	struct testbed *bed = testbed_new(ring_generate(40, "IOiObo", ""));
	struct saturn_ring *draft;

	(void)state;
	bed->file->agents[1].sid = 0x123456;
	testbed_power_up(bed, NULL);
	testbed_start(bed, "cab");
	testbed_await_run(bed, 2000 * MS);
	testbed_power_station(bed->first, false);
	testbed_run(bed, 500 * MS);
	draft = draft_of(bed, walk(bed));
	assert_int_equal(draft->agent_count, 41);
	for (unsigned int i = 1; i < draft->agent_count; i++)
		assert_int_equal(draft->agents[i].sid, bed->file->agents[i].sid);
	saturn_ring_free(draft);

	testbed_power_station(bed->first, true);
	testbed_start(bed, "cab");
	testbed_await_run(bed, 2000 * MS);
	assert_io_flows(bed, 1);
	testbed_free(bed);
}

static void a_draft_is_valid_whatever_the_modules_hold(void **state)
{
	static const struct saturn_findings findings = {
		.count = 6,
		.modules = {
			{ .iid = 0xC000000000000001, .mac = 1, .type = 0x83, .sid = 0xFFFFFF },
			{ .iid = 2, .mac = 2, .type = 0x84, .sid = 0x0A0001 },
			{ .iid = 3, .mac = 3, .type = 0x81, .sid = 0x0A0001 },
			{ .iid = 4, .mac = 4, .type = 0x86, .sid = 0x11EE11 },
			{ .iid = 5, .mac = 5, .type = 0x82, .sid = 0x0B0002 },
			{ .iid = 6, .type = 0x33 },
		},
	};
	struct testbed *bed = powered(ring_generate(1, "i", "[Wire]\nByteOrder=big\nFCSInit=0\n"));
	struct saturn_ring *draft = draft_of(bed, &findings);

	(void)state;
	assert_int_equal(draft->agents[0].type, SATURN_TYPE_CO4);
	assert_int_equal(draft->agents[2].sid, 0x0A0001);
	assert_memory_equal(&draft->wire.settings, &bed->file->wire.settings,
			    sizeof(draft->wire.settings));
	saturn_ring_free(draft);
	testbed_free(bed);
}

static void each_cut_is_located_whichever_way_it_is_cut(void **state)
{
	(void)state;
	for (unsigned int variant = 0; variant < 3 * 6; variant++) {
		struct testbed *bed = powered(ring_generate(5, "Io", ""));
		const struct saturn_findings *findings;

		saturn_sim_cut(bed->sim, variant / 3, 1 + variant % 3);
		findings = walk(bed);
		assert_all_found(bed, findings);
		assert_false(findings->closed);
		assert_int_equal(findings->from_port2, variant / 3);
		testbed_free(bed);
	}
}

static void it_sees_through_a_concentrator_that_only_repeats(void **state)
{
	struct testbed *bed = powered(ring_from_file(DEMO));

	(void)state;
	for (bed->file->cycle_ms = 5; bed->file->cycle_ms <= 20; bed->file->cycle_ms += 15) {
		const struct saturn_findings *findings;

		testbed_attach(bed, "cab-b")->link.cycle_ns = bed->file->cycle_ms * MS;
		findings = walk(bed);
		assert_all_found(bed, findings);
		assert_true(findings->closed);
	}
	testbed_free(bed);
}

static void it_sends_nothing_where_a_concentrator_is_active(void **state)
{
	(void)state;
	for (int other_fcs = 0; other_fcs <= 1; other_fcs++) {
		struct testbed *bed = powered(ring_from_file(DEMO));
		struct saturn_wire_settings wire = saturn_wire_defaults;

		wire.fcs_init ^= other_fcs;
		testbed_start(bed, "cab-b");
		testbed_await_run(bed, 3000 * MS);
		start_survey(bed, &wire);
		assert_int_equal(finish_survey(bed)->stage,
				 other_fcs ? SATURN_SURVEY_GARBLED : SATURN_SURVEY_OCCUPIED);
		testbed_run(bed, 100 * MS);
		assert_int_equal(frames_sent, 0);
		assert_int_equal(count_fallbacks(bed), 0);
		testbed_free(bed);
	}
}

static void it_gives_way_to_a_concentrator_that_turns_up(void **state)
{
	struct testbed *bed = powered(ring_from_file(DEMO));

	(void)state;
	saturn_sim_cut(bed->sim, 0, SATURN_SIM_BOTH_WAYS);
	saturn_sim_cut(bed->sim, physical(bed, "lights"), SATURN_SIM_BOTH_WAYS);
	testbed_start(bed, "cab-b");
	testbed_await_run(bed, 3000 * MS);
	start_survey(bed, &saturn_wire_defaults);
	run_until(bed, SATURN_SURVEY_WALKING);
	saturn_sim_repair(bed->sim, 0, SATURN_SIM_FORWARD | SATURN_SIM_BACKWARD);
	assert_int_equal(finish_survey(bed)->stage, SATURN_SURVEY_OCCUPIED);
	testbed_free(bed);
}

static void it_outlasts_a_stall_of_its_host(void **state)
{
	(void)state;
	for (u64 after = 0; after < 700 * MS; after += 50 * MS) {
		struct testbed *bed = powered(ring_from_file(DEMO));
		const struct saturn_findings *findings;

		start_survey(bed, &saturn_wire_defaults);
		run_until(bed, SATURN_SURVEY_WALKING);
		for (u64 end = bed->now + after; bed->now < end; run_survey(bed))
			testbed_run(bed, STEP_NS);
		testbed_run(bed, 500 * MS);
		findings = finish_survey(bed);
		assert_all_found(bed, findings);
		assert_true(findings->closed);
		testbed_free(bed);
	}
}

/* Under noise it may give up, but what it calls steady and closed is the ring. */
static void noise_does_not_make_it_wrong(void **state)
{
	unsigned int sound = 0;

	(void)state;
	for (u64 seed = 1; seed <= 40; seed++) {
		struct testbed *bed = powered(ring_generate(12, "IOiObo", ""));
		const struct saturn_findings *findings;

		saturn_sim_noise(bed->sim, seed % 13, SATURN_SIM_BOTH_WAYS, 3000, seed);
		findings = walk(bed);
		if (findings->steady && findings->closed) {
			assert_all_found(bed, findings);
			sound++;
		}
		testbed_free(bed);
	}
	assert_true(sound >= 30);
}

/* The answer must not depend on which way round the PC is plugged in. */
static void assert_diff(struct testbed *bed, const char *expected)
{
	if (!bed->sim)
		testbed_power_up(bed, NULL);
	for (int reversed = 0; reversed <= 1; reversed++) {
		const struct saturn_findings *findings;

		saturn_sim_set_behaviour(bed->sim, 0,
					 &(struct saturn_sim_behaviour){ .reversed = reversed });
		findings = walk(bed);
		assert_differences(bed->file, findings, expected);
		assert_int_equal(saturn_findings_are_reversed(bed->file, 0, findings), reversed);
	}
	testbed_free(bed);
}

static void diff_names_each_change_of_place(void **state)
{
	struct testbed *bed;

	(void)state;
	assert_diff(testbed_new(ring_from_file(DEMO)), "");

	bed = testbed_new(ring_from_file(DEMO));
	testbed_remove_physical(bed, "panel");
	assert_diff(bed, "panel: was not found\n");

	bed = testbed_new(ring_from_file(DEMO));
	testbed_insert_physical(bed, "door-out", "lights");
	bed->physical.agents[3].iid = 0xBAD;
	assert_diff(
		bed,
		"unexpected: type SO0 with IID 0x0000000000000BAD, between door-in and door-out\n");

	bed = testbed_new(ring_from_file(DEMO));
	testbed_swap_physical(bed, "power", "lights");
	assert_diff(bed, "lights: has moved, to between cab-a and door-in\n"
			 "power: has moved, to between brake-in and cab-a\n");

	bed = powered(ring_from_file(DEMO));
	saturn_sim_power(bed->sim, physical(bed, "door-in"), false);
	assert_diff(bed, "door-in: was not found\nring: open between power and door-out\n");

	bed = powered(ring_generate(3, "iio", ""));
	saturn_sim_cut(bed->sim, 1, SATURN_SIM_BOTH_WAYS);
	saturn_sim_cut(bed->sim, 3, SATURN_SIM_BOTH_WAYS);
	assert_diff(bed, "m2: was not found\nm3: was not found\nring: open between m1 and cab\n");
}

static void count_difference(void *count, const struct saturn_difference *difference)
{
	assert_int_equal(difference->kind, SATURN_DIFFERS_MOVED);
	++*(unsigned int *)count;
}

static void with_swapped_ports_diff_names_as_many_as_will_not_run(void **state)
{
	static const struct {
		const char *types;
		unsigned int refused;
	} rings[] = { { "o", 0 },   { "oo", 2 },  { "oi", 0 },	{ "OO", 0 },  { "ooo", 2 },
		      { "iOi", 2 }, { "ooi", 0 }, { "OoO", 0 }, { "oooo", 0 } };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(rings); i++) {
		unsigned int modules = strlen(rings[i].types), named = 0;
		struct testbed *bed = powered(ring_generate(modules, rings[i].types, ""));
		const struct saturn_sim_behaviour swapped = { .reversed = true };

		saturn_sim_set_behaviour(bed->sim, 0, &swapped);
		saturn_compare(bed->file, 0, walk(bed), count_difference, &named);
		assert_int_equal(named, rings[i].refused);
		testbed_free(bed);

		bed = powered(ring_generate(modules, rings[i].types, ""));
		saturn_sim_set_behaviour(bed->sim, 0, &swapped);
		testbed_start(bed, "cab");
		testbed_run(bed, 2000 * MS);
		assert_int_equal(count_running(bed), modules - rings[i].refused);
		testbed_free(bed);
	}
}

static void diff_names_each_change_of_identity(void **state)
{
	struct testbed *bed = testbed_new(ring_from_file(DEMO));
	struct saturn_findings findings = {
		.count = 1,
		.closed = true,
	};
	struct saturn_ring *one = ring_generate(1, "I", "");

	(void)state;
	bed->physical.agents[physical(bed, "door-in")].iid = 0x11;
	bed->physical.agents[physical(bed, "door-out")].mac = 0x22;
	bed->physical.agents[physical(bed, "lights")].iid = 0x33;
	bed->physical.agents[physical(bed, "lights")].type = SATURN_TYPE_SI0;
	assert_diff(
		bed,
		"door-in: has IID 0x0000000000000011; the file says 0x1000000000000002\n"
		"door-out: has MAC 0x0000000000000022; the file says 0x2000000000000003\n"
		"lights: its place has type SI0, with IID 0x0000000000000033; the file says SO0\n");

	one->agents[1].sid = 0x0A0001;
	findings.modules[0] = (struct module_ident){ one->agents[1].mac, one->agents[1].iid, 0x77,
						     .type = SATURN_TYPE_SI2 };
	assert_differences(one, &findings,
			   "m1: holds SID 0x000077 until it loses power; the file says 0x0A0001\n");
	saturn_ring_free(one);
}

/* The survey's cycle is 20 ms here. */
static void a_slow_adapter_does_not_make_a_ring_look_open(void **state)
{
	(void)state;
	for (int cut = 0; cut <= 1; cut++) {
		struct testbed *bed = powered(ring_from_file(DEMO));
		const struct saturn_findings *findings;

		if (cut)
			saturn_sim_cut(bed->sim, physical(bed, "door-in"), SATURN_SIM_BOTH_WAYS);
		start_survey(bed, &bed->file->wire.settings);
		saturn_sim_delay(bed->sim, 0, 30 * MS, 0);
		findings = finish_survey(bed);
		assert_int_equal(findings->count, 6);
		assert_int_equal(findings->closed, !cut);
		testbed_free(bed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_ring_is_found_in_order_and_drafted),
		cmocka_unit_test(a_ring_that_has_run_keeps_its_sids),
		cmocka_unit_test(a_draft_is_valid_whatever_the_modules_hold),
		cmocka_unit_test(each_cut_is_located_whichever_way_it_is_cut),
		cmocka_unit_test(it_sees_through_a_concentrator_that_only_repeats),
		cmocka_unit_test(it_sends_nothing_where_a_concentrator_is_active),
		cmocka_unit_test(it_gives_way_to_a_concentrator_that_turns_up),
		cmocka_unit_test(it_outlasts_a_stall_of_its_host),
		cmocka_unit_test(noise_does_not_make_it_wrong),
		cmocka_unit_test(diff_names_each_change_of_place),
		cmocka_unit_test(with_swapped_ports_diff_names_as_many_as_will_not_run),
		cmocka_unit_test(diff_names_each_change_of_identity),
		cmocka_unit_test(a_slow_adapter_does_not_make_a_ring_look_open),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
