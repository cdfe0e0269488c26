// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/kernel/support/fixture.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/kernel/support/rig.h"

#define PATIENCE_MS 30000
#define HOST_STALLS 200

int open_pty(char path[PTY_PATH_SIZE])
{
	int master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);

	assert_true(master >= 0);
	assert_int_equal(unlockpt(master), 0);
	assert_int_equal(ptsname_r(master, path, PTY_PATH_SIZE), 0);
	return master;
}

void fixture_attach(struct fixture *fixture, const struct saturn_link_config *config)
{
	const struct saturn_port_settings ports[] = {
		{ .path = fixture->paths[0], .dcd = fixture->dcd[0] },
		{ .path = fixture->paths[1], .dcd = fixture->dcd[1] },
	};
	char cause[CAUSE_SIZE];

	if (!saturn_kernel_bus_open(&fixture->bus, ports, config, SATURN_NEED_BOTH_PORTS, cause,
				    sizeof(cause)))
		fail_msg("%s", cause);
	fixture->device = saturn_kernel_bus_control(&fixture->bus, cause, sizeof(cause));
	if (fixture->device < 0)
		fail_msg("%s", cause);
}

struct fixture *rig_fixture(enum saturn_dcd first, enum saturn_dcd second,
			    const struct saturn_link_config *config)
{
	struct fixture *fixture = test_calloc(1, sizeof(*fixture));

	fixture->dcd[0] = first;
	fixture->dcd[1] = second;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		rig_path(2 * port, fixture->paths[port]);
		fixture->neighbours[port] = rig_open(rig_peer(2 * port), config->baud);
	}
	fixture_attach(fixture, config);
	return fixture;
}

static int set_up_on_ptys(void **state, struct saturn_link_config config)
{
	struct fixture *fixture = test_calloc(1, sizeof(*fixture));

	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		fixture->neighbours[port] = open_pty(fixture->paths[port]);
	fixture_attach(fixture, &config);
	*state = fixture;
	return 0;
}

int fixture_set_up(void **state)
{
	return set_up_on_ptys(state, sample_config());
}

struct saturn_link_config slow_config(void)
{
	struct saturn_link_config config = sample_config();

	config.cycle_ms = 250;
	return config;
}

int slow_set_up(void **state)
{
	return set_up_on_ptys(state, slow_config());
}

int fixture_tear_down(void **state)
{
	struct fixture *fixture = *state;

	close(fixture->device);
	saturn_kernel_bus_release(&fixture->bus);
	close(fixture->neighbours[0]);
	close(fixture->neighbours[1]);
	assert_false(bus_exists(fixture->bus.id));
	test_free(fixture);
	return 0;
}

void sleep_until(u64 time_ns)
{
	const struct timespec time = { time_ns / NSEC_PER_SEC, time_ns % NSEC_PER_SEC };

	assert_int_equal(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL), 0);
}

short await(int fd, short events)
{
	struct pollfd watched = { .fd = fd, .events = events };

	assert_int_equal(poll(&watched, 1, PATIENCE_MS), 1);
	return watched.revents;
}

void neighbour_send(struct fixture *fixture, unsigned int port, struct bytes bytes)
{
	assert_int_equal(write(fixture->neighbours[port], bytes.data, bytes.length), bytes.length);
}

void neighbour_expect(struct fixture *fixture, unsigned int port, struct bytes expected)
{
	int fd = fixture->neighbours[port];
	u8 got[sizeof(expected.data)];
	size_t length = 0;

	while (length < expected.length) {
		ssize_t more;

		await(fd, POLLIN);
		more = read(fd, got + length, expected.length - length);
		assert_true(more > 0);
		length += more;
	}
	assert_bytes(got, length, expected);
}

void neighbours_expect(struct fixture *fixture, struct bytes expected)
{
	neighbour_expect(fixture, 0, expected);
	neighbour_expect(fixture, 1, expected);
}

void neighbours_expect_silence(struct fixture *fixture)
{
	struct pollfd watched[] = {
		{ .fd = fixture->neighbours[0], .events = POLLIN },
		{ .fd = fixture->neighbours[1], .events = POLLIN },
	};

	assert_int_equal(poll(watched, ARRAY_SIZE(watched), 1), 0);
}

static u64 dropped_as_old(const struct fixture *fixture, unsigned int from)
{
	return sysfs_number(fixture, from ? "port2/rx_stale" : "port1/rx_stale") +
	       sysfs_number(fixture, from ? "port1/tx_stale_bytes" : "port2/tx_stale_bytes");
}

/* Returns false if the link has counted @frame as too old to pass on. */
static bool offer(struct fixture *fixture, unsigned int port, struct bytes frame)
{
	struct pollfd other = { .fd = fixture->neighbours[!port], .events = POLLIN };
	u64 dropped = dropped_as_old(fixture, port);

	neighbour_send(fixture, port, frame);
	for (unsigned int ms = 0; !poll(&other, 1, 1); ms++) {
		assert_true(ms < PATIENCE_MS);
		if (dropped_as_old(fixture, port) != dropped)
			return false;
	}
	neighbour_expect(fixture, !port, frame);
	return true;
}

void expect_repeating(struct fixture *fixture)
{
	/* A guest with two CPUs runs on the host's clock, so the host can stall it at any time. */
	unsigned int stalls_left = sysconf(_SC_NPROCESSORS_ONLN) > 1 ? HOST_STALLS : 0;
	static u16 number;

	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		while (!offer(fixture, port, on_wire(numbered(0x42, number++, 12))))
			if (!stalls_left--)
				fail_msg("port %u drops every frame as old", port + 1);
}

int submit(struct fixture *fixture, struct bytes command)
{
	ssize_t written = write(fixture->device, command.data, command.length);

	if (written < 0)
		return -errno;
	assert_int_equal(written, command.length);
	return 0;
}

void start_despite_stalls(struct fixture *fixture, u64 cycle, u64 delay_ns)
{
	int result = -EAGAIN;

	for (unsigned int ms = 0; result == -EAGAIN && ms < PATIENCE_MS; ms++) {
		poll(NULL, 0, ms ? 1 : 0);
		result = submit(fixture, start_command(cycle, saturn_now() + delay_ns));
	}
	assert_int_equal(result, 0);
}

const struct records *read_records(struct fixture *fixture)
{
	struct records *records = &fixture->records;
	ssize_t length = read(fixture->device, records->storage, sizeof(records->storage));

	assert_true(length > 0 || (length < 0 && errno == EAGAIN));
	return index_records(records, length < 0 ? 0 : length);
}

const struct saturn_record *await_record(struct fixture *fixture, u8 kind)
{
	do
		await(fixture->device, POLLIN);
	while (!count_records(read_records(fixture), kind));
	return last_record(&fixture->records, kind);
}

const char *sysfs_text(const struct fixture *fixture, const char *name)
{
	static char text[128];
	FILE *file;

	snprintf(text, sizeof(text), "/sys/class/saturn/saturn%u/%s", fixture->bus.id, name);
	file = fopen(text, "re");
	assert_non_null(file);
	assert_non_null(fgets(text, sizeof(text), file));
	fclose(file);
	text[strcspn(text, "\n")] = '\0';
	return text;
}

u64 sysfs_number(const struct fixture *fixture, const char *name)
{
	return strtoull(sysfs_text(fixture, name), NULL, 10);
}

bool bus_exists(u32 id)
{
	char path[32];

	snprintf(path, sizeof(path), "/dev/saturn%u", id);
	return access(path, F_OK) == 0;
}
