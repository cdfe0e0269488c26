// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: campaign [COUNT [FIRST-SEED]]   runs scenarios, and prints TAP
 *        campaign --replay SEED          tells the story of one
 */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/campaign/scenario.h"

#define DEFAULT_COUNT 2000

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
	printf("not ok 1 - seed %llu: ", scenario->seed);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	printf("\n# replay it with: make campaign SEED=%llu\n", scenario->seed);
	fflush(stdout);
	_Exit(EXIT_FAILURE);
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

static void run_scenario(u64 seed, bool verbose)
{
	static struct scenario scenario;

	scenario = (struct scenario){ .seed = seed, .random = seed, .verbose = verbose };
	world_create(&scenario);
	scenario.start_ns = scenario.bed->now;
	scenario.driving = true;
	faults_boot(&scenario);
	if (draw(&scenario, 4))
		order_await(&scenario);
	run_faults(&scenario);
	if (draw(&scenario, 2)) {
		faults_calm(&scenario);
		order_await(&scenario);
	}
	faults_end(&scenario);
	order_await(&scenario);
	order_check_steady(&scenario);
	world_free(&scenario);
}

/* Each holds a rare coincidence that the concentrator must survive, so CI runs them too. */
static const u64 telling_seeds[] = {
	5980,	10455,	28775,	30330,	32081,	36386,	61537,	61856,	66442,	70950,
	71672,	79018,	82173,	82312,	97613,	103887, 110823, 117589, 220727, 223111,
	245285, 253936, 256958, 271471, 287331, 288629, 297465, 346944, 388993, 456312,
	482869, 496911, 571767, 599170, 747638, 772762, 824475, 847384, 928099, 983703
};

int main(int argc, char **argv)
{
	bool replay = argc == 3 && strcmp(argv[1], "--replay") == 0;
	u64 count = argc > 1 ? strtoull(argv[1], NULL, 0) : DEFAULT_COUNT;
	u64 first = argc > 2 ? strtoull(argv[2], NULL, 0) : 1;

	if (replay)
		count = 1;
	/* Or most of the time goes to mapping the same memory again and again. */
	mallopt(M_MMAP_THRESHOLD, 32 << 20);
	mallopt(M_TRIM_THRESHOLD, 256 << 20);
	puts("1..1");
	for (size_t i = 0; argc == 1 && i < ARRAY_SIZE(telling_seeds); i++)
		run_scenario(telling_seeds[i], false);
	for (u64 seed = first; seed < first + count; seed++)
		run_scenario(seed, replay);
	printf("%s 1 - every rule held in %llu scenarios from seed %llu\n", count ? "ok" : "not ok",
	       count, first);
	return count ? EXIT_SUCCESS : EXIT_FAILURE;
}
