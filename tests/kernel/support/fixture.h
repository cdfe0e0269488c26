/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A bus of saturn.ko on two ptys, set up by sample_config(). The test plays both neighbours. */
#ifndef SATURN_TESTS_KERNEL_FIXTURE_H
#define SATURN_TESTS_KERNEL_FIXTURE_H

#include "host/clock.h"
#include "host/kernel_bus.h"
#include "tests/support/link_samples.h"

#define CAUSE_SIZE 512
#define PTY_PATH_SIZE 64
#define NOBODY 65534

#define assert_fails(call, error)                 \
	do {                                      \
		assert_int_equal((call), -1);     \
		assert_int_equal(errno, (error)); \
	} while (0)

struct fixture {
	int neighbours[SATURN_PORTS];
	char paths[SATURN_PORTS][PTY_PATH_SIZE];
	enum saturn_dcd dcd[SATURN_PORTS];
	struct saturn_kernel_bus bus;
	int device; /* non-blocking */
	struct records records;
};

/* Returns the master's descriptor, which does not block. */
int open_pty(char path[PTY_PATH_SIZE]);
/* Makes a bus of the ttys in @fixture->paths, and takes control of it. */
void fixture_attach(struct fixture *fixture, const struct saturn_link_config *config);
/* A bus on the rig's ends 0 and 2, as they are set now. The test plays 1 and 3. */
struct fixture *rig_fixture(enum saturn_dcd first, enum saturn_dcd second,
			    const struct saturn_link_config *config);
int fixture_set_up(void **state);
int fixture_tear_down(void **state);
#define fixture_test(test) cmocka_unit_test_setup_teardown(test, fixture_set_up, fixture_tear_down)

/*
 * For a guest on the host's clock. On a busy host, emulating one frame can take longer than the age
 * rule allows with sample_config(). These have a cycle of 250 ms instead.
 */
struct saturn_link_config slow_config(void);
int slow_set_up(void **state);
#define slow_test(test) cmocka_unit_test_setup_teardown(test, slow_set_up, fixture_tear_down)

void sleep_until(u64 time_ns);
/* Fails the test if none of @events, nor an error, comes in a long while. Returns what came. */
short await(int fd, short events);

void neighbour_send(struct fixture *fixture, unsigned int port, struct bytes bytes);
/* Waits for the next bytes from @port, which must be these. */
void neighbour_expect(struct fixture *fixture, unsigned int port, struct bytes expected);
void neighbours_expect(struct fixture *fixture, struct bytes expected);
/* Nothing waits at either neighbour, a millisecond from now. */
void neighbours_expect_silence(struct fixture *fixture);
/* A frame that has not been seen before gets through, each way. */
void expect_repeating(struct fixture *fixture);

/* Returns 0 or a negative errno value. */
int submit(struct fixture *fixture, struct bytes command);
/* For a guest on the host's clock. After a stall of the host, the bus refuses START for a while. */
void start_despite_stalls(struct fixture *fixture, u64 cycle, u64 delay_ns);
/* Whatever is queued. */
const struct records *read_records(struct fixture *fixture);
/* Reads, as poll() allows, up to a record of this kind. */
const struct saturn_record *await_record(struct fixture *fixture, u8 kind);

/* A file in the bus's sysfs directory, without its newline. */
const char *sysfs_text(const struct fixture *fixture, const char *name);
u64 sysfs_number(const struct fixture *fixture, const char *name);
bool bus_exists(u32 id);

#endif
