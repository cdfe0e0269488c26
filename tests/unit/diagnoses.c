// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a concentrator shows is true, and goes away with its cause. */
#include "status/describe.h"
#include "tests/support/testbed.h"

#define WAS_ACTIVE "It is no longer active: the next polls show whether it handed over or failed."

static struct saturn_ring *demo(void)
{
	return ring_from_file("examples/demo.conf");
}

/* All that @station has told since the last call, a line for each event. */
static const char *told(struct station *station)
{
	static char story[64 * SATURN_SENTENCE_SIZE];
	char text[SATURN_SENTENCE_SIZE];
	FILE *out = fmemopen(story, sizeof(story), "w");

	assert_non_null(out);
	story[0] = '\0';
	for (unsigned int i = 0; i < station->event_count; i++)
		fprintf(out, "%s\n",
			saturn_describe_event(station->file, &station->events[i], text));
	fclose(out);
	station->event_count = 0;
	return story;
}

static void assert_never_told(const char *story, const char *words)
{
	if (strstr(story, words))
		fail_msg("'%s' is in:\n%s", words, story);
}

static void assert_shows(struct station *station, const char *name, enum saturn_state state,
			 enum saturn_fault_kind fault)
{
	int agent = saturn_ring_find_agent(station->file, name);

	assert_int_equal(station_status(station)->agents[agent].state, state);
	assert_int_equal(station_status(station)->agents[agent].fault.kind, fault);
}

static void assert_stands_in_place_of(struct station *station, const char *name)
{
	const struct saturn_status *status = station_status(station);

	assert_int_equal(status->agents[status->self].fault.kind, SATURN_FAULT_OTHERS_PLACE);
	assert_string_equal(station->file->agents[status->agents[status->self].fault.detail].name,
			    name);
}

static void every_pc_shows_a_handover_as_one(void **state)
{
	struct testbed *bed = testbed_redundant(ring_redundant(3, "TakeoverCycles=2\n", 8, 11));
	struct station *c1 = bed->first, *c2 = station_named(bed, "c2"),
		       *c3 = station_named(bed, "c3");

	(void)state;
	c1->event_count = c2->event_count = c3->event_count = 0;
	assert_int_equal(saturn_concentrator_hand_over(c1->concentrator, "alice"), 0);
	testbed_run_cycles(bed, 20);
	assert_string_equal(told(c1), "handover: from c1 to c2, asked by alice\n"
				      "c1: passive\nc2: active\n");
	assert_string_equal(
		told(c2),
		"c2: active\n"
		"c1: unknown. " WAS_ACTIVE "\n"
		"handover: from c1 to c2. The log of c1 says who asked, or why it stepped down.\n"
		"c1: passive\n");
	assert_never_told(told(c3), "absent");
	assert_true(station_status(c1)->handover.known && station_status(c2)->handover.known);
	assert_true(station_status(c3)->handover.known);

	testbed_kill(c2);
	testbed_run_cycles(bed, 20);
	assert_string_equal(told(c1), "c1: active\nc2: unknown. " WAS_ACTIVE "\nc2: absent\n");
	assert_false(station_status(c1)->handover.known || station_status(c3)->handover.known);
	testbed_free(bed);
}

static void a_pc_that_hands_over_to_stop_is_absent_afterwards(void **state)
{
	struct testbed *bed = testbed_redundant(demo());
	struct station *standby = station_named(bed, "cab-b");

	(void)state;
	saturn_concentrator_retire(bed->first->concentrator);
	testbed_run_cycles(bed, 4);
	assert_string_equal(station_status(bed->first)->handover.asker,
			    "saturnd, as it stops or reloads");
	testbed_kill(bed->first);
	testbed_run_cycles(bed, 20);
	assert_shows(standby, "cab-a", SATURN_STATE_ABSENT, SATURN_FAULT_NONE);
	testbed_free(bed);
}

static void a_handover_that_nobody_takes_is_not_shown_for_long(void **state)
{
	struct testbed *bed = testbed_redundant(demo());

	(void)state;
	assert_int_equal(saturn_concentrator_hand_over(bed->first->concentrator, "alice"), 0);
	testbed_kill(station_named(bed, "cab-b"));
	testbed_run_cycles(bed, 20);
	assert_int_equal(station_role(bed->first), SATURN_STATE_ACTIVE);
	assert_false(station_status(bed->first)->handover.known);
	testbed_free(bed);
}

static void a_pc_under_the_name_of_the_active_one_says_so(void **state)
{
	struct testbed *bed = testbed_running(demo());
	struct station *second = testbed_start_as(bed, "cab-b", "cab-a");

	(void)state;
	testbed_run_cycles(bed, 20);
	assert_shows(second, "cab-a", SATURN_STATE_PASSTHROUGH, SATURN_FAULT_NAME_TAKEN);
	assert_shows(bed->first, "cab-a", SATURN_STATE_ACTIVE, SATURN_FAULT_NONE);
	testbed_kill(bed->first);
	testbed_run_cycles(bed, 20);
	assert_shows(second, "cab-a", SATURN_STATE_LISTENING, SATURN_FAULT_NONE);
	testbed_run(bed, 2000 * MS);
	assert_stands_in_place_of(second, "cab-b");
	testbed_free(bed);
}

static void a_standby_under_the_name_of_another_says_so(void **state)
{
	struct testbed *bed = testbed_running(ring_redundant(3, "", 8, 11));
	struct station *right = testbed_start(bed, "c2");
	struct station *wrong = testbed_start_as(bed, "c3", "c2");

	(void)state;
	testbed_run_cycles(bed, 40);
	assert_stands_in_place_of(wrong, "c3");
	assert_shows(right, "c2", SATURN_STATE_PASSIVE, SATURN_FAULT_NAME_TAKEN);
	testbed_kill(wrong);
	testbed_run_cycles(bed, 10);
	assert_shows(right, "c2", SATURN_STATE_PASSIVE, SATURN_FAULT_NONE);
	testbed_free(bed);
}

static void exchanged_names_stay_shown_through_a_handover(void **state)
{
	struct testbed *bed = testbed_new(demo());
	struct station *first;

	(void)state;
	testbed_power_up(bed, NULL);
	first = testbed_start_as(bed, "cab-b", "cab-a");
	testbed_start_as(bed, "cab-a", "cab-b");
	testbed_run(bed, 2000 * MS);
	assert_stands_in_place_of(first, "cab-b");
	assert_int_equal(saturn_concentrator_hand_over(first->concentrator, "alice"), 0);
	testbed_run_cycles(bed, 40);
	assert_stands_in_place_of(first, "cab-b");
	testbed_free(bed);
}

static void a_refusal_blames_no_leader_that_has_gone_or_agrees(void **state)
{
	struct testbed *bed = testbed_running(demo());
	struct saturn_ring *other = demo();
	struct station *standby = testbed_attach(bed, "cab-b");

	(void)state;
	other->invariants_crc++;
	standby->file = other;
	testbed_start(bed, "cab-b");
	testbed_run_cycles(bed, 20);
	assert_shows(standby, "cab-b", SATURN_STATE_PASSTHROUGH, SATURN_FAULT_INVARIANTS_DIFFER);

	testbed_kill(bed->first);
	testbed_run_cycles(bed, 20);
	assert_shows(standby, "cab-a", SATURN_STATE_ABSENT, SATURN_FAULT_NONE);
	assert_shows(standby, "cab-b", SATURN_STATE_PASSTHROUGH, SATURN_FAULT_INVARIANTS_DIFFERED);
	testbed_start(bed, "cab-a");
	testbed_run(bed, 2000 * MS);
	assert_shows(standby, "cab-a", SATURN_STATE_ACTIVE, SATURN_FAULT_NONE);
	assert_shows(standby, "cab-b", SATURN_STATE_PASSTHROUGH, SATURN_FAULT_INVARIANTS_DIFFER);

	bed->file->invariants_crc++;
	testbed_run_cycles(bed, 5);
	assert_shows(standby, "cab-b", SATURN_STATE_PASSTHROUGH, SATURN_FAULT_INVARIANTS_DIFFERED);
	testbed_free(bed);
	saturn_ring_free(other);
}

static void a_module_that_restarts_and_dies_is_shown_as_silent(void **state)
{
	struct testbed *bed = testbed_running(demo());
	unsigned int panel = physical(bed, "panel");

	(void)state;
	saturn_sim_power(bed->sim, panel, false);
	saturn_sim_power(bed->sim, panel, true);
	for (int i = 0; i < 20 && agent_status(bed, "panel")->state == SATURN_STATE_RUN; i++)
		testbed_run_cycles(bed, 1);
	assert_module(bed, "panel", SATURN_STATE_ABSENT, SATURN_FAULT_RESTARTED);
	saturn_sim_power(bed->sim, panel, false);
	testbed_run_cycles(bed, 20);
	assert_module(bed, "panel", SATURN_STATE_ABSENT, SATURN_FAULT_SILENT);
	testbed_free(bed);
}

static void a_module_that_answers_is_not_blamed_on_its_power(void **state)
{
	struct testbed *bed = testbed_running(demo());
	unsigned int panel = physical(bed, "panel");

	(void)state;
	saturn_sim_power(bed->sim, panel, false);
	saturn_sim_cut(bed->sim, physical(bed, "power"), SATURN_SIM_FORWARD);
	testbed_run_cycles(bed, 30);
	saturn_sim_power(bed->sim, panel, true);
	testbed_run_cycles(bed, 200);
	assert_module(bed, "panel", SATURN_STATE_ABSENT, SATURN_FAULT_UNPLACED);
	saturn_sim_repair(bed->sim, physical(bed, "power"), SATURN_SIM_FORWARD);
	testbed_await_run(bed, 3000 * MS);
	testbed_free(bed);
}

static void an_extra_module_is_not_blamed_on_cables(void **state)
{
	static const char *const places[] = { "power", "door-in",  "door-out", "cab-b",
					      "panel", "brake-in", "lights" };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		struct testbed *bed = testbed_new(demo());
		const char *story;

		testbed_insert_physical(bed, places[i], "door-in");
		testbed_power_up(bed, NULL);
		testbed_start(bed, "cab-a");
		testbed_run(bed, 5000 * MS);
		story = told(bed->first);
		assert_never_told(story, "cables");
		assert_never_told(story, "open between");
		assert_never_told(story, "faulty");
		assert_int_equal(station_status(bed->first)->intruder_count, 1);
		assert_int_equal(count_running(bed), 6);

		saturn_sim_cut(bed->sim, physical(bed, "power"), SATURN_SIM_BOTH_WAYS);
		testbed_run_cycles(bed, 5);
		assert_topology(bed, "ring: open between power and door-in");
		testbed_free(bed);
	}
}

static void a_wrong_module_on_an_open_ring_is_named_after_the_search(void **state)
{
	struct testbed *bed = testbed_new(demo());

	(void)state;
	testbed_power_up(bed, NULL);
	saturn_sim_replace(bed->sim, physical(bed, "panel"), 0x77, SATURN_TYPE_SI0);
	saturn_sim_cut(bed->sim, physical(bed, "power"), SATURN_SIM_BOTH_WAYS);
	testbed_start(bed, "cab-a");
	testbed_run(bed, 2000 * MS);
	assert_module(bed, "panel", SATURN_STATE_ABSENT, SATURN_FAULT_EXTRA_MODULE);
	testbed_run_cycles(bed, 280);
	assert_module(bed, "panel", SATURN_STATE_FAULTY, SATURN_FAULT_WRONG_TYPE);
	assert_topology(bed, "ring: open between power and door-in");
	testbed_free(bed);
}

static void a_wrong_module_is_forgotten_once_it_is_taken_out(void **state)
{
	struct testbed *bed = testbed_running(demo());
	unsigned int panel = physical(bed, "panel");

	(void)state;
	saturn_sim_replace(bed->sim, panel, 0x77, SATURN_TYPE_SI0);
	testbed_run_cycles(bed, 300);
	assert_module(bed, "panel", SATURN_STATE_FAULTY, SATURN_FAULT_WRONG_TYPE);
	saturn_sim_power(bed->sim, panel, false);
	testbed_run_cycles(bed, 30);
	assert_module(bed, "panel", SATURN_STATE_ABSENT, SATURN_FAULT_NOT_FOUND);
	testbed_free(bed);
}

static void an_intruder_is_forgotten_once_it_is_taken_out(void **state)
{
	struct testbed *bed = testbed_new(demo());
	unsigned int extra;

	(void)state;
	testbed_insert_physical(bed, "panel", "door-in");
	testbed_power_up(bed, NULL);
	extra = physical(bed, "panel") - 1;
	testbed_start(bed, "cab-a");
	testbed_run(bed, 5000 * MS);
	assert_int_equal(station_status(bed->first)->intruder_count, 1);
	saturn_sim_power(bed->sim, extra, false);
	testbed_run_cycles(bed, 30);
	assert_int_equal(station_status(bed->first)->intruder_count, 0);
	assert_int_equal(count_running(bed), 6);
	testbed_free(bed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_pc_shows_a_handover_as_one),
		cmocka_unit_test(a_pc_that_hands_over_to_stop_is_absent_afterwards),
		cmocka_unit_test(a_handover_that_nobody_takes_is_not_shown_for_long),
		cmocka_unit_test(a_pc_under_the_name_of_the_active_one_says_so),
		cmocka_unit_test(a_standby_under_the_name_of_another_says_so),
		cmocka_unit_test(exchanged_names_stay_shown_through_a_handover),
		cmocka_unit_test(a_refusal_blames_no_leader_that_has_gone_or_agrees),
		cmocka_unit_test(a_module_that_restarts_and_dies_is_shown_as_silent),
		cmocka_unit_test(a_module_that_answers_is_not_blamed_on_its_power),
		cmocka_unit_test(an_extra_module_is_not_blamed_on_cables),
		cmocka_unit_test(a_wrong_module_on_an_open_ring_is_named_after_the_search),
		cmocka_unit_test(a_wrong_module_is_forgotten_once_it_is_taken_out),
		cmocka_unit_test(an_intruder_is_forgotten_once_it_is_taken_out),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
