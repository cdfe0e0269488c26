// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A plan's verdicts on takeovers, and its reaction times, against what a simulated ring does. */
#include "plan_rings.h"

#define DEMO "examples/demo.conf"

enum failure {
	KILLED,
	STALLED,
	POWERED_OFF,
	FAILURES
};

static void fail_station(struct station *station, enum failure failure)
{
	if (failure == KILLED)
		testbed_kill(station);
	else if (failure == STALLED)
		station->stalled = true;
	else
		testbed_power_station(station, false);
}

static struct saturn_takeover verdict_on(const struct saturn_ring *ring, unsigned int rank)
{
	struct saturn_takeover takeovers[SATURN_MAX_RANK];
	struct saturn_ring_timing timing;

	assert_true(saturn_plan_timing(ring, SATURN_DEFAULT_DELAYS, &timing));
	assert_in_range(rank, 1, saturn_plan_takeovers(ring, &timing, takeovers));
	assert_int_equal(takeovers[rank - 1].successor->rank, rank);
	return takeovers[rank - 1];
}

/* Takes over @ring. */
static unsigned int fallbacks_in_takeover(struct saturn_ring *ring, unsigned int rank,
					  enum failure failure)
{
	struct saturn_takeover verdict = verdict_on(ring, rank);
	struct testbed *bed = testbed_new(ring);
	unsigned int fallbacks;

	testbed_power_up(bed, NULL);
	start_ring(bed, saturn_ring_find_agent(ring, rank == 1 ? "c2" : "c1"), BIT(rank));
	assert_int_equal(count_fallbacks(bed), 0);
	fail_station(bed->first, failure);
	testbed_run_cycles(bed, verdict.output_timeout + 10);
	assert_int_equal(station_role(bed->stations[verdict.successor - ring->agents]),
			 SATURN_STATE_ACTIVE);
	fallbacks = count_fallbacks(bed);
	testbed_free(bed);
	return fallbacks;
}

/* Its timeouts are those that the plan asks for, less these. */
static struct saturn_ring *ring_short_by(const struct shape *shape, unsigned int rank,
					 unsigned int sync_short, unsigned int output_short)
{
	struct saturn_ring *ring = random_ring(shape, rank);
	struct saturn_takeover verdict = verdict_on(ring, rank);

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		ring->agents[i].sync_timeout = verdict.sync_timeout - sync_short;
		ring->agents[i].output_timeout = verdict.output_timeout - output_short;
	}
	verdict = verdict_on(ring, rank);
	assert_int_equal(saturn_takeover_is_seamless(&verdict), !sync_short && !output_short);
	return ring;
}

static void expect_verdict_holds(const struct shape *shape, unsigned int rank)
{
	for (enum failure failure = 0; failure < FAILURES; failure++)
		assert_int_equal(
			fallbacks_in_takeover(ring_short_by(shape, rank, 0, 0), rank, failure), 0);
	assert_true(fallbacks_in_takeover(ring_short_by(shape, rank, 1, 0), rank, KILLED));
	/* The simulator counts CNF_REQ from the end of the cycle. The plan does not rely on that. */
	saturn_ring_free(ring_short_by(shape, rank, 0, 1));
	assert_true(fallbacks_in_takeover(ring_short_by(shape, rank, 0, 2), rank, STALLED));
}

static void the_values_suffice_for_each_rank_and_less_does_not(void **state)
{
	(void)state;
	for (unsigned int rank = 1; rank <= SATURN_MAX_RANK; rank++)
		expect_verdict_holds(&(struct shape){ 4, 8, 2, 1000000, false }, rank);
}

static void a_full_ring_needs_further_cycles_for_its_sids(void **state)
{
	const struct shape full = { 64, 2, 2, 3000000, true };
	struct saturn_ring *ring = random_ring(&full, 2);

	(void)state;
	assert_true(verdict_on(ring, 2).sync_timeout > 2U * ring->takeover_cycles + 2);
	saturn_ring_free(ring);
	expect_verdict_holds(&full, 2);
}

static void the_advised_takeover_cycles_are_the_most_that_work(void **state)
{
	(void)state;
	for (unsigned int more = 0; more <= 1; more++) {
		struct saturn_ring *ring = random_ring(&(struct shape){ 4, 3, 2, 1000000, false },
						       1);

		for (unsigned int i = 0; i < ring->agent_count; i++)
			ring->agents[i].sync_timeout = 20;
		ring->takeover_cycles = 30;
		assert_int_equal(verdict_on(ring, 3).at_risk, 4);
		ring->takeover_cycles = verdict_on(ring, 3).takeover_cycles + more;
		assert_int_equal(verdict_on(ring, 3).at_risk > 0, more);
		assert_int_equal(fallbacks_in_takeover(ring, 3, KILLED) > 0, more);
	}
}

static void a_sil4_module_is_lost_to_a_lesser_concentrator(void **state)
{
	(void)state;
	for (int co4 = 0; co4 <= 1; co4++) {
		struct saturn_ring *ring = random_ring(&(struct shape){ 2, 2, 2, 1000000, false },
						       1);

		ring->agents[0].type = SATURN_TYPE_SO4;
		ring->agents[0].second_sid = 0x0B0001;
		ring->agents[0].sync_timeout = 12;
		ring->agents[saturn_ring_find_agent(ring, "c1")].type = SATURN_TYPE_CO4;
		if (co4)
			ring->agents[saturn_ring_find_agent(ring, "c2")].type = SATURN_TYPE_CO4;
		assert_int_equal(verdict_on(ring, 2).lost, !co4);
		assert_int_equal(fallbacks_in_takeover(ring, 2, KILLED), !co4);
	}
}

/* The demo ring, just after a SYNC has sampled closed and locked doors, and so traction is on. */
static struct testbed *demo_with_traction(unsigned int standbys)
{
	struct testbed *bed = testbed_new(ring_from_file(DEMO));

	testbed_power_up(bed, NULL);
	start_ring(bed, 0, standbys);
	saturn_sim_inputs(bed->sim, physical(bed, "door-in"))[0] = 0x03;
	assert_int_equal(testbed_force(bed, "saloon_light", "1", 60 * NSEC_PER_SEC), 0);
	/* A standby holds only the outputs of one that it has heard for longer than the hold. */
	testbed_run(bed, 2 * NSEC_PER_SEC);
	testbed_run(bed, bed->first->link.schedule.next_sync_ns - bed->now + 15 * NSEC_PER_USEC +
				 SATURN_SIM_RESPONSE_NS);
	saturn_sim_inputs(bed->sim, physical(bed, "door-in"))[0] = 0;
	return bed;
}

/* The output must go off within @worst_ns of @start_ns, and take at least @slack_cycles less. */
static void expect_off(struct testbed *bed, const char *module, u64 start_ns, u64 worst_ns,
		       double slack_cycles)
{
	while (saturn_sim_outputs(bed->sim, physical(bed, module))[0] &&
	       bed->now - start_ns <= worst_ns)
		testbed_run(bed, 20 * NSEC_PER_USEC);
	assert_in_range(bed->now - start_ns,
			worst_ns - slack_cycles * saturn_ring_cycle_ns(bed->file), worst_ns);
	testbed_free(bed);
}

static void reactions_take_nearly_as_long_as_planned_and_no_longer(void **state)
{
	struct saturn_ring *ring = ring_from_file(DEMO);
	struct saturn_plan *plan = plan_for(ring, 0);
	u64 cycle_ns = saturn_ring_cycle_ns(ring);
	struct testbed *bed;
	u64 start;

	(void)state;
	bed = demo_with_traction(0);
	expect_off(bed, "door-out", bed->now, plan->reaction.normal_ns, 0.05);

	bed = demo_with_traction(0);
	saturn_sim_cut(bed->sim, physical(bed, "door-in"), SATURN_SIM_BOTH_WAYS);
	expect_off(bed, "door-out", bed->now, plan->reaction.normal_ns, 0.05);

	/* The cycle whose write would have acted does not reach the module. */
	bed = demo_with_traction(0);
	start = bed->now;
	testbed_run(bed, cycle_ns * 3 / 2);
	saturn_sim_cut(bed->sim, physical(bed, "door-in"), SATURN_SIM_BOTH_WAYS);
	saturn_sim_cut(bed->sim, physical(bed, "door-out"), SATURN_SIM_BOTH_WAYS);
	testbed_run(bed, cycle_ns);
	saturn_sim_repair(bed->sim, physical(bed, "door-in"), SATURN_SIM_BOTH_WAYS);
	expect_off(bed, "door-out", start, plan->reaction.lost_frame_ns, 0.05);

	bed = demo_with_traction(0);
	start = bed->now;
	testbed_run(bed, cycle_ns * 3 / 2);
	fail_station(bed->first, STALLED);
	expect_off(bed, "door-out", start, plan->reaction.failure_ns, 0.05);

	bed = demo_with_traction(BIT(2));
	start = bed->now;
	testbed_run(bed, cycle_ns * 3 / 2);
	fail_station(bed->first, STALLED);
	expect_off(bed, "lights", start, plan->reaction.held_ns, 2.05);

	free(plan);
	saturn_ring_free(ring);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_values_suffice_for_each_rank_and_less_does_not),
		cmocka_unit_test(a_full_ring_needs_further_cycles_for_its_sids),
		cmocka_unit_test(the_advised_takeover_cycles_are_the_most_that_work),
		cmocka_unit_test(a_sil4_module_is_lost_to_a_lesser_concentrator),
		cmocka_unit_test(reactions_take_nearly_as_long_as_planned_and_no_longer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
