// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: test_races [ROUNDS]
 * Two threads take a busy bus apart, and the module out, in random order. The kernel is the main
 * judge. Each round also checks that a new bus works, and that nothing keeps the module loaded.
 */
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "host/kernel_netlink.h"
#include "tests/kernel/support/fixture.h"
#include "tests/kernel/support/rig.h"
#include "uapi/saturn_netlink.h"

#define PATIENCE_NS (60 * NSEC_PER_SEC)
#define PAUSE_MAX_US 3000

/* Those before CLOSE_DEVICE are dealt to each port. */
enum blow {
	ATTACH,
	DETACH,
	HANG_UP,
	CLOSE,
	CLOSE_NEIGHBOUR,
	CLOSE_DEVICE,
	CLOSE_TAP,
	DELETE,
	UNLOAD,
	BLOWS
};

struct move {
	enum blow blow;
	unsigned int port;
	unsigned int pause_us;
};

struct round {
	struct fixture *fixture;
	int ldisc;
	int tap;
	int reopened[SATURN_PORTS];
	struct move moves[BLOWS + CLOSE_DEVICE];
	atomic_uint next_move;
	atomic_bool over;
};

static unsigned int rounds = 30;
static atomic_uint landed[BLOWS];

static bool unload(void)
{
	return syscall(SYS_delete_module, "saturn", O_NONBLOCK) == 0;
}

static void load(void)
{
	int fd = open("build/saturn.ko", O_RDONLY);
	char parameters[32] = "";

	if (getenv("LDISC"))
		snprintf(parameters, sizeof(parameters), "ldisc=%s", getenv("LDISC"));
	assert_int_equal(syscall(SYS_finit_module, fd, parameters, 0), 0);
	close(fd);
}

/* These threads meet every kind of error, as things vanish under them. */
static void *play_neighbours(void *context)
{
	struct round *round = context;
	u8 discarded[4096];

	for (u16 number = 0; !round->over; number++) {
		const struct bytes traffic = joined(sync_on_wire(OTHER_SID, number),
						    on_wire(numbered(1, number, 200)));

		for (unsigned int port = 0; port < SATURN_PORTS; port++) {
			int fd = round->fixture->neighbours[port];

			(void)!write(fd, traffic.data, traffic.length);
			(void)!read(fd, discarded, sizeof(discarded));
		}
		usleep(1000);
	}
	return NULL;
}

static void *play_controller(void *context)
{
	const struct bytes send = with_frame(command(SATURN_OP_SEND, 0), numbered(2, 0, 200));
	struct round *round = context;
	struct records *records = &round->fixture->records;
	int device = round->fixture->device;

	for (unsigned int turn = 0; !round->over; turn++) {
		struct bytes role = turn % 8 < 4 ? start_command(0, saturn_now()) :
						   command(SATURN_OP_STOP, 0);
		struct saturn_counters counters;

		(void)!write(device, role.data, role.length);
		(void)!write(device, send.data, send.length);
		poll(&(struct pollfd){ .fd = device, .events = POLLIN }, 1, 1);
		(void)!read(device, records->storage, sizeof(records->storage));
		(void)!read(round->tap, records->storage, sizeof(records->storage));
		if (turn % 8 == 7)
			saturn_kernel_counters(round->fixture->bus.id, &counters);
		usleep(1000);
	}
	return NULL;
}

/* Closes the file, and keeps its number from being given to another while threads use it. */
static bool close_under_threads(int fd)
{
	int null = open("/dev/null", O_RDWR);
	bool closed = dup2(null, fd) == fd;

	close(null);
	return closed;
}

static bool attach(struct round *round, struct saturn_netlink *netlink, unsigned int port)
{
	int fd = open(round->fixture->paths[port], O_RDWR | O_NOCTTY | O_NONBLOCK);
	u32 id;

	round->reopened[port] = fd;
	return ioctl(fd, TIOCSETD, &round->ldisc) == 0 && ioctl(fd, SATURN_IOC_PORT_ID, &id) == 0 &&
	       saturn_netlink_join_bus(netlink, round->fixture->bus.id, port, id) == 0;
}

/* Some of these fail after others, which is part of the test. */
static bool strike(struct round *round, struct saturn_netlink *netlink, const struct move *move)
{
	struct fixture *fixture = round->fixture;
	int tty = fixture->bus.ttys[move->port];

	switch (move->blow) {
	case ATTACH:
		return attach(round, netlink, move->port);
	case DETACH:
		return ioctl(tty, TIOCSETD, &(int){ N_TTY }) == 0;
	case HANG_UP:
		return ioctl(tty, TIOCVHANGUP) == 0;
	case CLOSE:
		return close_under_threads(tty);
	case CLOSE_NEIGHBOUR:
		return close_under_threads(fixture->neighbours[move->port]);
	case CLOSE_DEVICE:
		return close_under_threads(fixture->device);
	case CLOSE_TAP:
		return close_under_threads(round->tap);
	case DELETE:
		return saturn_netlink_delete_bus(netlink, fixture->bus.id) == 0;
	default:
		return unload();
	}
}

static void *make_moves(void *context)
{
	struct round *round = context;
	struct saturn_netlink netlink;
	unsigned int next;

	/* The other thread may have made every move already. */
	if (saturn_netlink_open(&netlink) < 0)
		return NULL;
	while ((next = round->next_move++) < ARRAY_SIZE(round->moves)) {
		const struct move *move = &round->moves[next];

		usleep(move->pause_us);
		landed[move->blow] += strike(round, &netlink, move);
	}
	saturn_netlink_close(&netlink);
	return NULL;
}

static void shuffle_moves(struct round *round, u64 *seed)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(round->moves); i++) {
		unsigned int place = random_below(seed, i + 1);

		round->moves[i] = round->moves[place];
		round->moves[place] = (struct move){ i % BLOWS, i / BLOWS,
						     random_below(seed, PAUSE_MAX_US) };
	}
}

/* On ptys, or on the rig's ports with DCD. */
static void set_up(struct round *round, bool on_rig)
{
	const struct saturn_link_config config = sample_config();
	char path[32];

	if (on_rig) {
		for (unsigned int end = 0; end < 2 * SATURN_PORTS; end++) {
			rig_set(end, "reset", 1);
			rig_set(end, "fifo_depth", 256);
		}
		rig_set(0, "dcd", RIG_SIGNAL_RECEIVE);
		rig_set(2, "dcd", RIG_SIGNAL_TRANSMIT);
		round->fixture = rig_fixture(SATURN_DCD_RECEIVE, SATURN_DCD_TRANSMIT, &config);
	} else {
		fixture_set_up((void **)&round->fixture);
	}
	snprintf(path, sizeof(path), "/dev/saturn%u", round->fixture->bus.id);
	round->tap = open(path, O_RDONLY | O_NONBLOCK);
	assert_true(round->tap >= 0);
	round->ldisc = saturn_kernel_ldisc();
}

static void pause_within(u64 deadline_ns)
{
	assert_true(saturn_now() < deadline_ns);
	usleep(1000);
}

static void play_round(u64 *seed)
{
	u64 deadline_ns = saturn_now() + PATIENCE_NS;
	struct round round = { .reopened = { -1, -1 } };
	pthread_t neighbours, controller, striker;

	shuffle_moves(&round, seed);
	set_up(&round, random_below(seed, 2));
	assert_int_equal(pthread_create(&neighbours, NULL, play_neighbours, &round), 0);
	assert_int_equal(pthread_create(&controller, NULL, play_controller, &round), 0);
	while (sysfs_number(round.fixture, "port2/rx_frames") < 3 ||
	       sysfs_number(round.fixture, "port1/tx_bytes") < 200)
		pause_within(deadline_ns);

	assert_int_equal(pthread_create(&striker, NULL, make_moves, &round), 0);
	make_moves(&round);
	pthread_join(striker, NULL);
	assert_true(round.next_move >= ARRAY_SIZE(round.moves));
	close(round.reopened[0]);
	close(round.reopened[1]);
	while (!unload() && errno != ENOENT)
		pause_within(deadline_ns);

	round.over = true;
	pthread_join(neighbours, NULL);
	pthread_join(controller, NULL);
	close(round.tap);
	fixture_tear_down((void **)&round.fixture);
	load();
}

static void a_busy_bus_comes_apart_in_any_order(void **state)
{
	u64 seed = 3;

	(void)state;
	for (unsigned int i = 0; i < rounds; i++)
		play_round(&seed);
	assert_true(landed[DETACH] && landed[HANG_UP] && landed[DELETE]);
	printf("# measured: %u rounds and unloads; %u rejoined, %u detached, %u hung up, %u deleted\n",
	       rounds, landed[ATTACH], landed[DETACH], landed[HANG_UP], landed[DELETE]);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_busy_bus_comes_apart_in_any_order),
	};

	if (argc > 1)
		rounds = strtoul(argv[1], NULL, 10);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
