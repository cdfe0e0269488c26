// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A plan's loads and times, against what the ports of a simulated ring count. */
#include <math.h>

#include "plan_rings.h"
#include "traffic/load.h"

#define TOLERANCE 0.02
/* With four PCs or more, a small difference decides whether a whole answer gets ahead of SYNC. */
#define CROWDED_TOLERANCE 0.15
#define ALL_RANKS (~0U)
/* Supervision asks one TID in each cycle. */
#define ROUND_CYCLES 140
#define TRIP_CYCLES 70
#define RANDOM_RINGS 20

static const struct shape shapes[] = {
	{ 1, 1, 1, 12000000, false },	{ 2, 2, 64, 115200, false },
	{ 6, 6, 4, 1000000, false },	{ 6, 6, 4, 1000000, true },
	{ 20, 8, 16, 3000000, false },	{ 40, 3, 64, 12000000, true },
	{ 128, 2, 2, 12000000, false },
};

static u64 input_seed;
static double worst_load_error, worst_trip_error, worst_crowded_error;

static void sample_randomly(struct testbed *bed, unsigned int agent, u8 *inputs)
{
	for (unsigned int i = 0; i < bed->file->agents[agent].inputs.length; i++)
		inputs[i] = random_next(&input_seed);
}

static void sample_flags(struct testbed *bed, unsigned int agent, u8 *inputs)
{
	memset(inputs, SATURN_FLAG, bed->file->agents[agent].inputs.length);
}

/* By cable and way. A cable that ends at no concentrator is not seen, and gets 0. */
static void count_bytes(struct testbed *bed, unsigned int cycles, u64 bytes[][SATURN_WAYS])
{
	unsigned int count = bed->file->agent_count;

	for (unsigned int i = 0; i < count; i++)
		for (unsigned int port = 0; bed->stations[i] && port < SATURN_PORTS; port++)
			memset(bed->stations[i]->link.counters.port[port], 0,
			       sizeof(bed->stations[i]->link.counters.port[port]));
	testbed_run_cycles(bed, cycles);
	for (unsigned int i = 0; i < count; i++) {
		const struct saturn_counters *counters;
		unsigned int before = (i + count - 1) % count;

		if (!bed->stations[i])
			continue;
		counters = &bed->stations[i]->link.counters;
		bytes[before][SATURN_FORWARD] = counters->port[0][SATURN_RX_BYTES];
		bytes[before][SATURN_BACKWARD] = counters->port[0][SATURN_TX_BYTES];
		bytes[i][SATURN_FORWARD] = counters->port[1][SATURN_TX_BYTES];
		bytes[i][SATURN_BACKWARD] = counters->port[1][SATURN_RX_BYTES];
	}
}

/* Runs to just before a SYNC, when the ring is quiet. */
static void run_to_end_of_cycle(struct testbed *bed)
{
	testbed_run(bed, bed->first->link.schedule.next_sync_ns - bed->now - 1);
}

static double mean_round_trip_ns(struct testbed *bed)
{
	double sum = 0;

	for (int cycle = 0; cycle < TRIP_CYCLES; cycle++) {
		testbed_run(bed, 1);
		run_to_end_of_cycle(bed);
		sum += bed->first->link.schedule.round_trip_ns;
	}
	return sum / TRIP_CYCLES;
}

static void expect_within(double tolerance, double predicted, double simulated, double *worst)
{
	double error = fabs(predicted / simulated - 1);

	if (!(error <= tolerance))
		fail_msg("predicted %.1f, but simulated %.1f", predicted, simulated);
	*worst = fmax(*worst, error);
}

static void expect_close(double predicted, double simulated, double *worst)
{
	expect_within(TOLERANCE, predicted, simulated, worst);
}

static void expect_agreement(struct saturn_ring *ring, unsigned int active)
{
	u64 bytes[SATURN_MAX_AGENTS][SATURN_WAYS] = { 0 };
	struct saturn_plan *plan = plan_for(ring, active);
	struct testbed *bed = testbed_new(ring);
	unsigned int seen = 0;

	bed->sample = sample_randomly;
	testbed_power_up(bed, NULL);
	start_ring(bed, active, ALL_RANKS);
	count_bytes(bed, ROUND_CYCLES, bytes);
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		for (int way = 0; way < SATURN_WAYS && bytes[i][way]; way++, seen++)
			expect_close(plan->cables[i][way].mean,
				     (double)bytes[i][way] / ROUND_CYCLES, &worst_load_error);
	}
	assert_true(seen >= 2 * SATURN_WAYS);

	if (saturn_standby_count(ring) < 3)
		expect_close(plan->round_trip_ns, mean_round_trip_ns(bed), &worst_trip_error);
	else
		expect_within(CROWDED_TOLERANCE, plan->round_trip_ns, mean_round_trip_ns(bed),
			      &worst_crowded_error);
	assert_int_equal(count_lost_inputs(bed), 0);
	testbed_free(bed);
	free(plan);
}

static struct shape random_shape(u64 *seed)
{
	struct shape shape;

	shape.modules = 1 + random_below(seed, 40);
	shape.concentrators = 1 + random_below(seed, SATURN_MAX_RANK);
	shape.zone = 1 + random_below(seed, 20);
	shape.baud = random_below(seed, 2) ? 12000000 : 1000000;
	shape.tight = random_below(seed, 2);
	return shape;
}

static void load_and_round_trip_agree_with_the_simulator(void **state)
{
	struct saturn_ring *ring;

	(void)state;
	expect_agreement(ring_from_file("examples/demo.conf"), 0);
	expect_agreement(ring_from_file("examples/train-128.conf"), 0);
	ring = ring_from_file("examples/demo.conf");
	expect_agreement(ring, saturn_ring_find_agent(ring, "cab-b"));
	for (size_t i = 0; i < ARRAY_SIZE(shapes); i++) {
		ring = random_ring(&shapes[i], i);
		expect_agreement(ring, saturn_best_ranked(ring));
	}
	for (u64 seed = 100, i = 0; i < RANDOM_RINGS; i++) {
		struct shape shape = random_shape(&seed);

		ring = random_ring(&shape, i);
		expect_agreement(ring, saturn_best_ranked(ring));
	}
	print_message(
		"# measured: load within %.2f%%, round trip within %.2f%%, or with four PCs or more %.2f%%\n",
		100 * worst_load_error, 100 * worst_trip_error, 100 * worst_crowded_error);
}

/* Until a frame of @bytes, alone on the ring, is all back at the station that sent it. */
static u64 lone_lap_ns(struct testbed *bed, struct station *station, size_t bytes)
{
	u8 frame[SATURN_FRAME_MAX] = { SATURN_TID_ALL }, stuffed[SATURN_STUFFED_MAX];
	u64 start = bed->now;

	assert_int_equal(saturn_frame_stuff(&bed->file->wire, frame,
					    bytes - SATURN_FRAMING_OVERHEAD, stuffed),
			 bytes);
	saturn_sim_write(bed->sim, station->agent, 1, stuffed, bytes, start);
	testbed_run(bed, NSEC_PER_SEC);
	return station->link.ports[0].received_ns - start;
}

static void a_lone_frame_takes_tprop(void **state)
{
	double worst = 0;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(shapes); i++) {
		struct saturn_ring *ring = random_ring(&shapes[i], i);
		struct saturn_plan *plan = plan_for(ring, saturn_best_ranked(ring));
		struct testbed *bed = testbed_new(ring);
		struct station *station;

		testbed_power_up(bed, &(struct saturn_sim_behaviour){ .copy_at_power_up = true });
		for (unsigned int k = 0; k < ring->agent_count; k++)
			if (ring->agents[k].rank)
				testbed_attach(bed, ring->agents[k].name);
		station = testbed_attach(bed, "c1");
		station->link.repeater.copy = 0;
		expect_close(plan->timing.propagation_ns,
			     lone_lap_ns(bed, station, saturn_longest_frame_bytes(ring)), &worst);
		expect_close(plan->timing.quiet_round_trip_ns,
			     lone_lap_ns(bed, station, 12) - saturn_ring_wire_ns(ring, 12), &worst);
		testbed_free(bed);
		free(plan);
	}
}

/* Every data byte is a flag, and the modules repeat all. */
static struct testbed *worst_ring(struct saturn_ring *ring)
{
	struct testbed *bed = testbed_new(ring);

	for (unsigned int i = 0; i < ring->agent_count; i++)
		memset(ring->agents[i].restrictive, SATURN_FLAG, ring->agents[i].outputs.length);
	bed->sample = sample_flags;
	testbed_power_up(bed, &(struct saturn_sim_behaviour){ .repeat_all = true });
	start_ring(bed, saturn_best_ranked(ring), ALL_RANKS);
	return bed;
}

static void no_cycle_exceeds_the_worst_load(void **state)
{
	struct testbed *bed =
		worst_ring(random_ring(&(struct shape){ 8, 3, 64, 3000000, false }, 1));
	struct saturn_plan *plan = plan_for(bed->file, bed->first->agent);
	u64 most = 0;

	(void)state;
	run_to_end_of_cycle(bed);
	for (unsigned int cycle = 0; cycle <= U8_MAX; cycle++) {
		u64 bytes[SATURN_MAX_AGENTS][SATURN_WAYS] = { 0 };

		count_bytes(bed, 1, bytes);
		for (unsigned int i = 0; i < bed->file->agent_count; i++)
			most = saturn_max(most, saturn_max(bytes[i][0], bytes[i][1]));
	}
	/* Only the CRCs cannot be made to need escapes. */
	assert_in_range(most, plan->total.worst * 85 / 100, plan->total.worst);
	testbed_free(bed);
	free(plan);
}

static void expect_inputs_in_time(struct testbed *bed, const struct saturn_plan *plan)
{
	const struct saturn_status *status;

	run_to_end_of_cycle(bed);
	/* So that the concentrator sees each answer as it comes. */
	bed->first->link.reader.prompt = true;
	testbed_run(bed, plan->timing.exchange_ns);
	status = station_status(bed->first);
	for (unsigned int i = 0; i < bed->file->agent_count; i++)
		if (saturn_agent_is_module(&bed->file->agents[i]))
			assert_int_equal(status->agents[i].input_cycle, status->cycle);
}

static void the_safe_cycle_has_its_inputs_in_time_even_with_a_cut(void **state)
{
	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(shapes); i++) {
		struct saturn_plan *plan;
		struct testbed *bed;

		if (shapes[i].tight)
			continue;
		bed = worst_ring(random_ring(&shapes[i], i));
		plan = plan_for(bed->file, bed->first->agent);
		assert_true(saturn_exchange_is_in_time(&plan->timing));
		expect_inputs_in_time(bed, plan);
		saturn_sim_cut(bed->sim, bed->first->agent, SATURN_SIM_BOTH_WAYS);
		for (int cycle = 0; cycle < 8; cycle++)
			expect_inputs_in_time(bed, plan);
		testbed_free(bed);
		free(plan);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(load_and_round_trip_agree_with_the_simulator),
		cmocka_unit_test(a_lone_frame_takes_tprop),
		cmocka_unit_test(no_cycle_exceeds_the_worst_load),
		cmocka_unit_test(the_safe_cycle_has_its_inputs_in_time_even_with_a_cut),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
