// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Taking a busy bus apart in every order, on two CPUs. The guest's kernel is the main judge. */
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "host/kernel_netlink.h"
#include "tests/kernel/support/fixture.h"

#define ROUNDS 100

enum blow {
	HANG_UP_1,
	UNPLUG_2,
	DETACH_1,
	CLOSE_2,
	CLOSE_DEVICE,
	DELETE,
	BLOWS
};

struct round {
	struct fixture *fixture;
	struct bytes traffic;
	struct bytes send;
	atomic_bool over;
};

/* These two threads meet every kind of error, as things vanish under them. */
static void *play_neighbours(void *context)
{
	struct round *round = context;
	u8 discarded[4096];

	while (!round->over) {
		struct saturn_counters counters;

		for (unsigned int port = 0; port < SATURN_PORTS; port++) {
			int fd = round->fixture->neighbours[port];

			(void)!write(fd, round->traffic.data, round->traffic.length);
			(void)!read(fd, discarded, sizeof(discarded));
		}
		saturn_kernel_counters(round->fixture->bus.id, &counters);
	}
	return NULL;
}

static void *play_controller(void *context)
{
	struct round *round = context;
	struct fixture *fixture = round->fixture;

	while (!round->over) {
		struct pollfd device = { .fd = fixture->device, .events = POLLIN };
		struct bytes start = start_command(0, saturn_now());

		(void)!write(device.fd, start.data, start.length);
		(void)!write(device.fd, round->send.data, round->send.length);
		poll(&device, 1, 1);
		(void)!read(device.fd, fixture->records.storage, sizeof(fixture->records.storage));
	}
	return NULL;
}

/* Closes the file, and keeps its number from being given to another while threads use it. */
static void close_under_threads(int fd)
{
	int null = open("/dev/null", O_RDWR);

	assert_int_equal(dup2(null, fd), fd);
	close(null);
}

/* Some of these fail after others, which is part of the test. */
static void strike(struct fixture *fixture, struct saturn_netlink *netlink, enum blow blow)
{
	int ldisc = N_TTY;

	switch (blow) {
	case HANG_UP_1:
		ioctl(fixture->bus.ttys[0], TIOCVHANGUP);
		break;
	case UNPLUG_2:
		close_under_threads(fixture->neighbours[1]);
		break;
	case DETACH_1:
		ioctl(fixture->bus.ttys[0], TIOCSETD, &ldisc);
		break;
	case CLOSE_2:
		close_under_threads(fixture->bus.ttys[1]);
		break;
	case CLOSE_DEVICE:
		close_under_threads(fixture->device);
		break;
	default:
		saturn_netlink_delete_bus(netlink, fixture->bus.id);
		break;
	}
}

static void play_round(struct saturn_netlink *netlink, u64 *seed)
{
	struct round round = {
		.traffic = joined(sync_on_wire(0x22DD22, 1), on_wire(numbered(1, 0, 200))),
		.send = with_frame(command(SATURN_OP_SEND, 0), numbered(2, 0, 200)),
	};
	pthread_t neighbours, controller;
	unsigned int struck = 0;

	fixture_set_up((void **)&round.fixture);
	expect_repeating(round.fixture);
	assert_int_equal(pthread_create(&neighbours, NULL, play_neighbours, &round), 0);
	assert_int_equal(pthread_create(&controller, NULL, play_controller, &round), 0);
	while (sysfs_number(round.fixture, "port2/rx_frames") < 3 ||
	       sysfs_number(round.fixture, "port1/tx_bytes") < 200)
		usleep(1000);

	while (struck != BIT(BLOWS) - 1) {
		enum blow blow = random_below(seed, BLOWS);

		if (struck & BIT(blow))
			continue;
		struck |= BIT(blow);
		usleep(random_below(seed, 3000));
		strike(round.fixture, netlink, blow);
	}
	round.over = true;
	pthread_join(neighbours, NULL);
	pthread_join(controller, NULL);
	fixture_tear_down((void **)&round.fixture);
}

static void a_busy_bus_comes_apart_in_any_order(void **state)
{
	struct saturn_netlink netlink;
	u64 seed = 3;

	(void)state;
	assert_int_equal(saturn_netlink_open(&netlink), 0);
	for (int i = 0; i < ROUNDS; i++)
		play_round(&netlink, &seed);
	saturn_netlink_close(&netlink);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_busy_bus_comes_apart_in_any_order),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
