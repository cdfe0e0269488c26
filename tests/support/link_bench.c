// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/support/link_bench.h"

struct link_bench bench;

int bench_reset(void **state)
{
	const struct saturn_link_config config = sample_config();

	(void)state;
	bench.now = NSEC_PER_SEC;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		bench.room[port] = SIZE_MAX;
		bench.sent_length[port] = 0;
	}
	assert_int_equal(saturn_link_init(&bench.link, &config), 0);
	saturn_link_attach_reader(&bench.link);
	return 0;
}

static void transmit(void)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const u8 *bytes;
		size_t length;

		while ((length = saturn_min(saturn_link_tx_peek(&bench.link, port, &bytes),
					    bench.room[port]))) {
			assert_true(bench.sent_length[port] + length <= sizeof(bench.sent[port]));
			memcpy(bench.sent[port] + bench.sent_length[port], bytes, length);
			bench.sent_length[port] += length;
			bench.room[port] -= length;
			saturn_link_tx_done(&bench.link, port, length);
		}
	}
}

void bench_run_until(u64 time_ns)
{
	transmit();
	while (saturn_link_deadline(&bench.link) <= time_ns) {
		bench.now = saturn_max(bench.now, saturn_link_deadline(&bench.link));
		saturn_link_tick(&bench.link, bench.now);
		transmit();
	}
	bench.now = time_ns;
}

void bench_receive(unsigned int port, struct bytes bytes)
{
	saturn_link_receive(&bench.link, port, bytes.data, bytes.length, bench.now);
	transmit();
}

int bench_submit(struct bytes command)
{
	int err = saturn_link_submit(&bench.link, command.data, command.length, bench.now);

	transmit();
	return err;
}

void bench_start(u64 cycle)
{
	bench_run_until(FIRST_SYNC_NS - SAMPLE_CYCLE_NS / 2);
	assert_int_equal(bench_submit(start_command(cycle, FIRST_SYNC_NS)), 0);
}

const struct records *bench_read(void)
{
	return index_records(&bench.records, saturn_link_read(&bench.link, bench.records.storage,
							      sizeof(bench.records.storage)));
}

void bench_expect_sent(unsigned int port, struct bytes expected)
{
	assert_bytes(bench.sent[port], bench.sent_length[port], expected);
	bench.sent_length[port] = 0;
}

void bench_expect_sent_on_both(struct bytes expected)
{
	bench_expect_sent(0, expected);
	bench_expect_sent(1, expected);
}
