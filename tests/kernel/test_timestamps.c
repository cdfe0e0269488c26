// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Each source of SYNC's timestamp against the rig's true times. Needs a clock that counts instructions. */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/timex.h>
#include <unistd.h>

#include "daemon/phc.h"
#include "tests/kernel/support/fixture.h"
#include "tests/kernel/support/rig.h"

#define US 1000LL
#define BAUD 12000000
#define CYCLE_NS (5000 * US)
#define CYCLES 40
#define DELAY_NS (800 * US)
#define TX_DELAY_NS (150 * US)
/* A UART's FIFO time-out and the tty layer's work; an interrupt; comparing two clocks. */
#define SOFTWARE_ERROR_NS (200 * US)
#define DCD_ERROR_NS (30 * US)
#define PHC_ERROR_NS 500
/* A fourth SYNC out of its window would put a standby out of step. */
#define SYNCS_LOST_TO_A_RESET 3

#define BUS_END(port) (2 * (port))
#define NEIGHBOUR_END(port) rig_peer(BUS_END(port))

static const char *const source_names[] = {
	[SATURN_TIME_SOFTWARE] = "software",
	[SATURN_TIME_DCD] = "dcd",
	[SATURN_TIME_PHC] = "phc",
};

struct stamp {
	u8 source;
	s64 error_ns;
};

struct spread {
	s64 least_ns;
	s64 most_ns;
};

static struct fixture *fixture;
static struct phc *phc;
static u8 wired;
static u64 next_sync_ns, cycle, seed;

static void connect_signal(unsigned int signal)
{
	for (unsigned int port = 0; wired != SATURN_TIME_SOFTWARE && port < SATURN_PORTS; port++)
		rig_set(BUS_END(port), source_names[wired], signal);
}

static void open_phc(const struct saturn_link_config *config, const char *pins)
{
	char clock[RIG_PATH_SIZE], wiring[128], cause[CAUSE_SIZE];

	rig_clock_path(clock);
	snprintf(wiring, sizeof(wiring), "%s,%s", clock, pins);
	phc = phc_open(wiring, config, cause, sizeof(cause));
	if (!phc)
		fail_msg("%s", cause);
}

/* A bus whose ports both have @signal wired for @source. */
static void set_up(u8 source, unsigned int signal)
{
	struct saturn_link_config config = sample_config();
	bool receives = signal == RIG_SIGNAL_RECEIVE;
	enum saturn_dcd dcd = SATURN_DCD_OFF;

	config.baud = BAUD;
	config.cycle_ms = CYCLE_NS / NSEC_PER_MSEC;
	if (source == SATURN_TIME_DCD)
		dcd = receives ? SATURN_DCD_RECEIVE : SATURN_DCD_TRANSMIT;
	wired = source;
	rig_reset();
	connect_signal(signal);
	fixture = rig_fixture(dcd, dcd, &config);
	if (source == SATURN_TIME_PHC)
		open_phc(&config, receives ? "receive1=0,receive2=2,transmit=4" :
					     "receive1=4,receive2=6,transmit=0");
	next_sync_ns = saturn_now() + 2 * CYCLE_NS;
	cycle = 0;
	seed = 3;
}

static int receiving(void **source)
{
	set_up(*(const u8 *)*source, RIG_SIGNAL_RECEIVE);
	return 0;
}

static int sending(void **source)
{
	set_up(*(const u8 *)*source, RIG_SIGNAL_TRANSMIT);
	rig_set(BUS_END(0), "tx_delay_ns", TX_DELAY_NS);
	rig_set(BUS_END(1), "tx_delay_ns", TX_DELAY_NS);
	return 0;
}

static int tear_down(void **state)
{
	(void)state;
	phc_close(phc);
	phc = NULL;
	return fixture_tear_down((void **)&fixture);
}

static u64 phc_count(enum phc_counter counter)
{
	u64 counters[PHC_COUNTERS];

	phc_counters(phc, counters);
	return counters[counter];
}

static u64 missing_edges(void)
{
	return phc ? phc_count(PHC_MISSING_EDGES) : sysfs_number(fixture, "port1/missing_edges");
}

/* As the daemon does. */
static const struct saturn_record *await_corrected(u8 kind)
{
	struct records *records = &fixture->records;

	do {
		ssize_t length;

		await(fixture->device, POLLIN);
		length = read(fixture->device, records->storage, sizeof(records->storage));
		assert_true(length > 0);
		if (phc)
			phc_correct(phc, records->storage, length);
		index_records(records, length);
	} while (!count_records(records, kind));
	return last_record(records, kind);
}

static struct bytes next_frame(size_t length)
{
	static u16 number;

	return on_wire(numbered(0x42, number++, length));
}

/* Another concentrator's cycle: SYNC and a request, @late_ns late, and then an answer. */
static struct stamp hear_answered_cycle(unsigned int port, s64 late_ns, s64 answer_ns)
{
	const struct bytes burst = joined(sync_on_wire(OTHER_SID, cycle++),
					  next_frame(10 + random_below(&seed, 200)));
	const struct saturn_record *heard, *frame;
	u64 number;

	number = rig_get(NEIGHBOUR_END(port), "burst_count");
	sleep_until(next_sync_ns + late_ns);
	neighbour_send(fixture, port, burst);
	sleep_until(next_sync_ns + late_ns + answer_ns);
	neighbour_send(fixture, port, next_frame(30));
	next_sync_ns += CYCLE_NS;

	heard = await_corrected(SATURN_RECORD_HEARD);
	frame = (const void *)((const u8 *)heard + SATURN_RECORD_SIZE(heard->length));
	assert_int_equal(heard->port, port);
	assert_int_equal(report_of(heard)->deadline_ns, heard->time_ns);
	assert_int_equal(frame->time_ns, heard->time_ns);
	assert_int_equal(frame->time_source, heard->time_source);
	return (struct stamp){ heard->time_source,
			       heard->time_ns - rig_burst(NEIGHBOUR_END(port), number).start_ns };
}

static struct stamp hear_cycle(unsigned int port, s64 late_ns)
{
	return hear_answered_cycle(port, late_ns, 400 * US);
}

/* Queues our next cycle. Once that has begun, returns the stamp of the one before. */
static struct stamp send_cycle(void)
{
	static u64 last_burst;
	u64 burst = last_burst;
	const struct saturn_sync_report *report;

	if (!cycle)
		assert_int_equal(submit(fixture, start_command(0, next_sync_ns)), 0);
	await_corrected(SATURN_RECORD_DUE);
	assert_int_equal(submit(fixture, with_frame(command(SATURN_OP_BATCH, cycle),
						    numbered(1, cycle, 40))),
			 0);
	last_burst = rig_get(BUS_END(0), "burst_count");
	report = report_of(await_corrected(SATURN_RECORD_SYNC));
	if (!cycle++)
		return (struct stamp){ 0 };
	return (struct stamp){ report->sent_source,
			       report->sent_ns - rig_burst(BUS_END(0), burst).start_ns };
}

/* The clock listens for our SYNC once it has seen one. */
static void start_sending(void)
{
	send_cycle();
	send_cycle();
}

/* @early_ns and @late_ns are what the rig adds to the error of software. */
static void check(struct stamp stamp, u8 source, s64 early_ns, s64 late_ns)
{
	const struct spread allowed[] = {
		[SATURN_TIME_SOFTWARE] = { early_ns ? -early_ns - SOFTWARE_ERROR_NS : 0,
					   early_ns ? -early_ns : late_ns + SOFTWARE_ERROR_NS },
		[SATURN_TIME_DCD] = { 0, DCD_ERROR_NS },
		[SATURN_TIME_PHC] = { -PHC_ERROR_NS, PHC_ERROR_NS },
	};

	if (stamp.source != source || stamp.error_ns < allowed[source].least_ns ||
	    stamp.error_ns > allowed[source].most_ns)
		fail_msg("cycle %llu: wanted %s, got %s that is %lld ns late", cycle,
			 source_names[source], source_names[stamp.source], stamp.error_ns);
}

static void widen(struct spread *spread, struct stamp stamp)
{
	if (stamp.error_ns < spread->least_ns)
		spread->least_ns = stamp.error_ns;
	if (stamp.error_ns > spread->most_ns)
		spread->most_ns = stamp.error_ns;
}

static void tell(const char *what, s64 delay_ns, struct spread spread)
{
	printf("# measured: error of %s, %s %lld us late, emulated: %+.3f to %+.3f us\n",
	       source_names[wired], what, delay_ns / US, (double)spread.least_ns / US,
	       (double)spread.most_ns / US);
}

static void received_syncs_are_dated(void **state)
{
	(void)state;
	for (s64 delay_ns = 0; delay_ns <= DELAY_NS; delay_ns += DELAY_NS) {
		struct spread spread = { INT64_MAX, INT64_MIN };

		rig_set(BUS_END(0), "work_delay_ns", delay_ns);
		rig_set(BUS_END(1), "work_delay_ns", delay_ns);
		for (int i = 0; i < CYCLES; i++) {
			struct stamp stamp = hear_cycle(i / 4 % 2, random_below(&seed, 200 * US));

			check(stamp, wired, 0, delay_ns);
			widen(&spread, stamp);
		}
		tell("received, its work", delay_ns, spread);
	}
	assert_int_equal(missing_edges(), 0);
}

static void sent_syncs_are_dated(void **state)
{
	struct spread spread = { INT64_MAX, INT64_MIN };

	(void)state;
	start_sending();
	for (int i = 0; i < CYCLES; i++) {
		struct stamp stamp = send_cycle();

		check(stamp, wired, TX_DELAY_NS, 0);
		widen(&spread, stamp);
	}
	tell("sent, its driver", TX_DELAY_NS, spread);
	assert_int_equal(missing_edges(), 0);
}

static void a_received_sync_without_an_edge_falls_to_software(void **state)
{
	(void)state;
	for (u64 missed = 1; missed <= 5; missed++) {
		check(hear_cycle(0, 0), wired, 0, 0);
		connect_signal(0);
		check(hear_cycle(0, 0), SATURN_TIME_SOFTWARE, 0, 0);
		assert_int_equal(missing_edges(), missed);
		sleep_until(next_sync_ns - CYCLE_NS / 2);
		connect_signal(RIG_SIGNAL_RECEIVE);
	}
}

static void a_sent_sync_without_an_edge_falls_to_software(void **state)
{
	(void)state;
	start_sending();
	for (u64 missed = 1; missed <= 5; missed++) {
		sleep_until(saturn_now() + CYCLE_NS / 4);
		connect_signal(0);
		check(send_cycle(), wired, TX_DELAY_NS, 0);
		sleep_until(saturn_now() + CYCLE_NS / 4);
		connect_signal(RIG_SIGNAL_TRANSMIT);
		check(send_cycle(), SATURN_TIME_SOFTWARE, TX_DELAY_NS, 0);
		assert_int_equal(missing_edges(), missed);
	}
}

static void a_sync_right_behind_other_bytes_does_not_take_their_edge(void **state)
{
	(void)state;
	check(hear_cycle(0, 0), wired, 0, 0);
	sleep_until(next_sync_ns);
	neighbour_send(fixture, 0, joined(next_frame(200), sync_on_wire(OTHER_SID, cycle)));
	assert_int_equal(await_corrected(SATURN_RECORD_HEARD)->time_source, SATURN_TIME_SOFTWARE);
	assert_int_equal(missing_edges(), 1);
}

static void no_noise_or_delay_gives_a_sync_a_wrong_edge(void **state)
{
	unsigned int by_edge = 0;

	(void)state;
	for (int i = 0; i < 3 * CYCLES; i++) {
		s64 delay_ns = random_below(&seed, CYCLE_NS - 1000 * US);
		struct stamp stamp;

		rig_set(BUS_END(0), "work_delay_ns", delay_ns);
		if (i % 3 == 0) {
			sleep_until(next_sync_ns - 100 * US - random_below(&seed, 2000 * US));
			neighbour_send(fixture, 0, run_of(0x55, 1 + random_below(&seed, 4)));
		}
		stamp = hear_cycle(0, 0);
		check(stamp, stamp.source, 0, delay_ns);
		by_edge += stamp.source == wired;
	}
	assert_true(by_edge >= CYCLES / 2);
	assert_int_equal(missing_edges(), 3 * CYCLES - by_edge);
}

/* Traffic ends a tenth of a cycle before SYNC, and an answer's edge is there to be mistaken. */
static void on_a_busy_ring_a_late_sync_keeps_its_own_edge(void **state)
{
	(void)state;
	for (s64 delay_ns = 0; delay_ns <= 3500 * US; delay_ns += 250 * US) {
		rig_set(BUS_END(0), "work_delay_ns", 0);
		sleep_until(next_sync_ns - 700 * US);
		neighbour_send(fixture, 0, next_frame(200));
		sleep_until(next_sync_ns - 400 * US);
		rig_set(BUS_END(0), "work_delay_ns", delay_ns);
		check(hear_answered_cycle(0, 0, 2000 * US), wired, 0, 0);
	}
}

/* CON-PRO-0130: the window is 1 ms either way. Work that is 1.7 ms late is no fault of SYNC's. */
static void the_window_is_judged_by_the_edge(void **state)
{
	(void)state;
	for (int i = 0; i < 10; i++) {
		rig_set(BUS_END(0), "work_delay_ns", i % 2 * 1700 * US);
		hear_cycle(0, 0);
	}
	hear_cycle(0, 900 * US);
	hear_cycle(0, 0);
	assert_int_equal(phc ? phc_count(PHC_SYNCS_OUT_OF_WINDOW) :
			       sysfs_number(fixture, "syncs_out_of_window"),
			 0);
	rig_set(BUS_END(0), "work_delay_ns", 0);
	hear_cycle(0, 1100 * US);
	hear_cycle(0, 0);
	assert_int_equal(phc ? phc_count(PHC_SYNCS_OUT_OF_WINDOW) :
			       sysfs_number(fixture, "syncs_out_of_window"),
			 1);
}

static void adjust_clock(struct timex change)
{
	char path[RIG_PATH_SIZE];
	int fd;

	rig_clock_path(path);
	fd = open(path, O_RDWR);
	/* The id of a dynamic clock, as clock_getres(2) gives it. */
	assert_true(clock_adjtime(~(unsigned int)fd << 3 | 3, &change) >= 0);
	close(fd);
}

static void a_clock_that_is_steered_is_followed_and_a_step_costs_one_edge(void **state)
{
	(void)state;
	rig_set(BUS_END(0), "work_delay_ns", DELAY_NS);
	adjust_clock((struct timex){ .modes = ADJ_FREQUENCY, .freq = -500 * 65536 });
	hear_cycle(0, 0);
	for (int i = 0; i < 5; i++)
		check(hear_cycle(0, 0), SATURN_TIME_PHC, 0, 0);
	adjust_clock((struct timex){ .modes = ADJ_FREQUENCY | ADJ_SETOFFSET, .time.tv_usec = 100 });
	adjust_clock((struct timex){ .modes = ADJ_FREQUENCY });
	check(hear_cycle(0, 0), SATURN_TIME_SOFTWARE, 0, DELAY_NS);
	check(hear_cycle(0, 0), SATURN_TIME_PHC, 0, 0);
}

static void an_edge_that_the_clocks_queue_dropped_is_missing(void **state)
{
	(void)state;
	check(hear_cycle(0, 0), SATURN_TIME_PHC, 0, 0);
	sleep_until(next_sync_ns);
	neighbour_send(fixture, 0, sync_on_wire(OTHER_SID, cycle));
	for (int i = 1; i <= 70; i++) {
		sleep_until(saturn_now() + 100 * US);
		neighbour_send(fixture, 0, next_frame(10));
	}
	assert_int_equal(await_corrected(SATURN_RECORD_HEARD)->time_source, SATURN_TIME_SOFTWARE);
	assert_int_equal(missing_edges(), 1);
}

static void reset_card(const char *state)
{
	int fd = open("/sys/module/saturn_rig/parameters/card", O_WRONLY);

	assert_int_equal(write(fd, state, strlen(state)), strlen(state));
	close(fd);
}

static struct stamp hear_on_port1(void)
{
	return hear_cycle(0, 0);
}

/* Each SYNC in between has the link's time, and is counted. */
static void outlast_resets(struct stamp (*next_cycle)(void), s64 early_ns)
{
	static const char *const outages[] = { "up", "down", "gone" };

	for (unsigned int i = 0; i < ARRAY_SIZE(outages); i++) {
		u64 missed = missing_edges();
		struct stamp stamp;
		int lost = 0;

		check(next_cycle(), SATURN_TIME_PHC, 0, 0);
		reset_card(outages[i]);
		for (unsigned int cycles = 0; cycles < 5 * i; cycles++, missed++)
			check(next_cycle(), SATURN_TIME_SOFTWARE, early_ns, 0);
		reset_card("up");
		while ((stamp = next_cycle()).source != SATURN_TIME_PHC) {
			check(stamp, SATURN_TIME_SOFTWARE, early_ns, 0);
			assert_in_range(++lost, 1, SYNCS_LOST_TO_A_RESET);
		}
		check(stamp, SATURN_TIME_PHC, 0, 0);
		assert_true(lost > 0);
		assert_int_equal(missing_edges(), missed + lost);
	}
}

static void received_edges_come_back_after_the_card_is_reset(void **state)
{
	(void)state;
	outlast_resets(hear_on_port1, 0);
}

static void sent_edges_come_back_after_the_card_is_reset(void **state)
{
	(void)state;
	start_sending();
	outlast_resets(send_cycle, TX_DELAY_NS);
}

#define with(source, role, test)                                         \
	{                                                                \
#test " (" #source ")", test, role, tear_down, &(source) \
	}
#define with_edges(role, test) with(by_dcd, role, test), with(by_phc, role, test)

int main(void)
{
	static u8 by_software = SATURN_TIME_SOFTWARE, by_dcd = SATURN_TIME_DCD,
		  by_phc = SATURN_TIME_PHC;
	const struct CMUnitTest tests[] = {
		with(by_software, receiving, received_syncs_are_dated),
		with_edges(receiving, received_syncs_are_dated),
		with(by_software, sending, sent_syncs_are_dated),
		with_edges(sending, sent_syncs_are_dated),
		with_edges(receiving, a_received_sync_without_an_edge_falls_to_software),
		with_edges(sending, a_sent_sync_without_an_edge_falls_to_software),
		with_edges(receiving, a_sync_right_behind_other_bytes_does_not_take_their_edge),
		with_edges(receiving, no_noise_or_delay_gives_a_sync_a_wrong_edge),
		with_edges(receiving, on_a_busy_ring_a_late_sync_keeps_its_own_edge),
		with_edges(receiving, the_window_is_judged_by_the_edge),
		with(by_phc, receiving,
		     a_clock_that_is_steered_is_followed_and_a_step_costs_one_edge),
		with(by_phc, receiving, an_edge_that_the_clocks_queue_dropped_is_missing),
		with(by_phc, receiving, received_edges_come_back_after_the_card_is_reset),
		with(by_phc, sending, sent_edges_come_back_after_the_card_is_reset),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
