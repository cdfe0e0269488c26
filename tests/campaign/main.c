// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: campaign [COUNT [FIRST-SEED]]   runs scenarios, and prints TAP
 *        campaign --replay SEED          tells the story of one
 */
#include <malloc.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/campaign/scenario.h"

#define DEFAULT_COUNT 2000
#define WATCH_STREAM 0x5741544348ULL

static jmp_buf abandon;

void scenario_note(struct scenario *scenario, const char *format, ...)
{
	va_list arguments;

	if (!scenario->verbose)
		return;
	printf("%9.2f ", scenario->start_ns ? (double)(scenario->bed->now - scenario->start_ns) /
						      scenario->cycle_ns :
					      0);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	putchar('\n');
}

static void show_modules(struct scenario *scenario)
{
	for (unsigned int i = 0; scenario->bed && i < scenario->bed->file->agent_count; i++) {
		struct saturn_sim *sim = scenario->bed->sim;

		if (is_module(scenario, i))
			scenario_note(scenario, "%s is left in %s with TID %02X and CONF %02X",
				      agent_name(scenario, i),
				      saturn_sim_state_name(saturn_sim_status(sim, i).state),
				      saturn_sim_registers(sim, i)[SATURN_REG_TID],
				      saturn_sim_registers(sim, i)[SATURN_REG_CONF]);
	}
}

void scenario_fail(struct scenario *scenario, const char *format, ...)
{
	va_list arguments;

	show_modules(scenario);
	printf("# seed %llu: ", scenario->seed);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	putchar('\n');
	fflush(stdout);
	longjmp(abandon, 1);
}

static void run_faults(struct scenario *scenario)
{
	for (unsigned int left = 1 + draw(scenario, 6); left; left--) {
		unsigned int hundredths = draw(scenario, draw(scenario, 2) ? 300 : 2000);

		scenario->driving = draw(scenario, 4);
		faults_strike(scenario);
		rules_run(scenario, hundredths * scenario->cycle_ns / 100);
	}
}

static void live(struct scenario *scenario)
{
	world_create(scenario);
	scenario->start_ns = scenario->bed->now;
	scenario->driving = true;
	faults_boot(scenario);
	if (draw(scenario, 4))
		order_await(scenario);
	run_faults(scenario);
	if (draw(scenario, 2)) {
		faults_calm(scenario);
		order_await(scenario);
	}
	faults_end(scenario);
	order_await(scenario);
	order_check_steady(scenario);
	rules_check_delivery(scenario);
}

struct tally {
	u64 failures;
	unsigned int slowest_percent; /* recovery, of its bound */
	u64 slowest_seed;
	u64 recovery_cycles;
	u64 fallbacks;
};

static void run_scenario(u64 seed, bool verbose, struct tally *tally)
{
	static struct scenario scenario;

	scenario = (struct scenario){
		.seed = seed,
		.fault_random = seed,
		.watch_random = seed ^ WATCH_STREAM << 24,
		.verbose = verbose,
	};
	if (setjmp(abandon))
		tally->failures++;
	else
		live(&scenario);
	if (scenario.recovery_percent > tally->slowest_percent) {
		tally->slowest_percent = scenario.recovery_percent;
		tally->slowest_seed = seed;
	}
	tally->recovery_cycles += scenario.recovery_cycles;
	if (scenario.bed)
		tally->fallbacks += count_fallbacks(scenario.bed);
	world_free(&scenario);
}

static u64 number(const char *text)
{
	u64 value;

	if (saturn_parse_number(text, &value))
		return value;
	fprintf(stderr, "campaign: '%s' is not a number\n", text);
	exit(2);
}

int main(int argc, char **argv)
{
	bool replay = argc == 3 && strcmp(argv[1], "--replay") == 0;
	u64 first = argc > 2 ? number(argv[2]) : 1;
	struct tally tally = { 0 };
	u64 count = DEFAULT_COUNT;

	if (argc > 1)
		count = replay ? 1 : number(argv[1]);
	/* Or most of the time goes to mapping the same memory again and again. */
	mallopt(M_MMAP_THRESHOLD, 32 << 20);
	mallopt(M_TRIM_THRESHOLD, 256 << 20);
	puts("1..1");
	for (u64 seed = first; seed < first + count; seed++)
		run_scenario(seed, replay, &tally);

	printf("# the slowest recovery, that of seed %llu, took %u%% of its bound\n",
	       tally.slowest_seed, tally.slowest_percent);
	printf("# all recoveries took %llu cycles, and modules fell back %llu times\n",
	       tally.recovery_cycles, tally.fallbacks);
	if (tally.failures || !count) {
		printf("not ok 1 - %llu of %llu scenarios from seed %llu broke a rule. Replay one with: make campaign SEED=N\n",
		       tally.failures, count, first);
		return EXIT_FAILURE;
	}
	printf("ok 1 - every rule held in %llu scenarios from seed %llu\n", count, first);
	return EXIT_SUCCESS;
}
