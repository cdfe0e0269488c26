/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One link in virtual time, set up by sample_config(), with a reader attached. */
#ifndef SATURN_TESTS_LINK_BENCH_H
#define SATURN_TESTS_LINK_BENCH_H

#include "tests/support/link_samples.h"

#define FIRST_SYNC_NS (2 * NSEC_PER_SEC)

struct link_bench {
	struct saturn_link link;
	u64 now;
	size_t room[SATURN_PORTS]; /* how many more bytes each port will take */
	size_t sent_length[SATURN_PORTS];
	u8 sent[SATURN_PORTS][2 * SATURN_TX_QUEUE_SIZE];
	struct records records;
};

extern struct link_bench bench;

int bench_reset(void **state);
#define bench_test(test) cmocka_unit_test_setup(test, bench_reset)

/* Serves every deadline on time. */
void bench_run_until(u64 time_ns);
void bench_receive(unsigned int port, struct bytes bytes);
int bench_submit(struct bytes command);
/* Starts SYNC with @cycle at FIRST_SYNC_NS, and moves to half a cycle before that. */
void bench_start(u64 cycle);
const struct records *bench_read(void);
/* These are all the bytes that @port has taken since it was last asked. */
void bench_expect_sent(unsigned int port, struct bytes expected);
void bench_expect_sent_on_both(struct bytes expected);

#endif
