// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: test_garbage [SCALE]
 * For each unit of SCALE: a megabyte of random bytes on the wire, and hundreds of random frames,
 * malformed writes and malformed netlink messages. The kernel is the main judge.
 */
#include <fcntl.h>
#include <linux/genetlink.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "host/kernel_netlink.h"
#include "tests/kernel/support/fixture.h"
#include "uapi/saturn_netlink.h"
#include "wire/codes.h"

#define MEGABYTE 1000000ULL
#define CASES 500U
#define BATCH 25
#define PATIENCE_NS (60 * NSEC_PER_SEC)

static unsigned int scale = 1;
static u64 seed = 3;

static void fill(void *bytes, size_t length)
{
	for (size_t i = 0; i < length; i += sizeof(u64)) {
		u64 value = random_next(&seed);

		memcpy((u8 *)bytes + i, &value, saturn_min(sizeof(value), length - i));
	}
}

/* A few bytes changed, often to the values that checks get wrong, and maybe another length. */
static void damage(u8 *bytes, size_t *length, size_t least, size_t most)
{
	static const u8 extremes[] = { 0x00, 0x01, 0x7F, 0x80, 0xFF };

	for (unsigned int n = 1 + random_below(&seed, 3); n && *length > least; n--)
		bytes[least + random_below(&seed, *length - least)] =
			random_below(&seed, 2) ? extremes[random_below(&seed, sizeof(extremes))] :
						 random_next(&seed);
	if (random_below(&seed, 4) == 0) {
		size_t wanted = least + random_below(&seed, most - least + 1);

		if (wanted > *length)
			fill(bytes + *length, wanted - *length);
		*length = wanted;
	}
}

static void drain(int fd)
{
	static u64 discarded[SATURN_RECORD_QUEUE_SIZE / sizeof(u64)];

	while (read(fd, discarded, sizeof(discarded)) > 0)
		;
}

static void drain_all(struct fixture *fixture)
{
	drain(fixture->neighbours[0]);
	drain(fixture->neighbours[1]);
	drain(fixture->device);
}

static void send_whole(struct fixture *fixture, unsigned int port, const u8 *bytes, size_t length)
{
	while (length) {
		ssize_t sent = write(fixture->neighbours[port], bytes, length);

		if (sent > 0) {
			bytes += sent;
			length -= sent;
		} else {
			assert_int_equal(errno, EAGAIN);
			drain_all(fixture);
			await(fixture->neighbours[port], POLLOUT);
		}
	}
}

static u64 on_both_ports(const struct fixture *fixture, enum saturn_port_counter counter)
{
	struct saturn_counters counters;

	assert_int_equal(saturn_kernel_counters(fixture->bus.id, &counters), 0);
	return counters.port[0][counter] + counters.port[1][counter];
}

static void await_received(struct fixture *fixture, u64 bytes)
{
	u64 deadline_ns = saturn_now() + PATIENCE_NS;

	while (on_both_ports(fixture, SATURN_RX_BYTES) < bytes) {
		assert_true(saturn_now() < deadline_ns);
		drain_all(fixture);
		usleep(1000);
	}
	assert_int_equal(on_both_ports(fixture, SATURN_RX_BYTES), bytes);
}

/* What was queued may come first, and the ring is left to drain after SYNC has stopped. */
static void expect_recovery(struct fixture *fixture)
{
	u64 deadline_ns = saturn_now() + PATIENCE_NS;
	const struct saturn_copy both = { .ports = SATURN_COPY_BOTH };

	assert_int_equal(submit(fixture, command(SATURN_OP_STOP, 0)), 0);
	assert_int_equal(submit(fixture, command_with(SATURN_OP_COPY, &both, sizeof(both))), 0);
	for (u16 number = 0;; number++) {
		const struct bytes frame = on_wire(numbered(0x42, number, 12));
		u8 got[4096];
		ssize_t length;

		assert_true(saturn_now() < deadline_ns);
		drain_all(fixture);
		send_whole(fixture, 0, frame.data, frame.length);
		poll(&(struct pollfd){ .fd = fixture->neighbours[1], .events = POLLIN }, 1, 200);
		length = read(fixture->neighbours[1], got, sizeof(got));
		if (length > 0 && memmem(got, length, frame.data, frame.length))
			return;
	}
}

/* Now and then the bus is active, until its lease runs out. */
static void maybe_start(struct fixture *fixture)
{
	if (random_below(&seed, 64) == 0)
		submit(fixture, start_command(random_next(&seed), saturn_now()));
}

static void random_bytes_are_all_taken_and_do_no_harm(void **state)
{
	struct fixture *fixture = *state;
	char path[32];
	u64 sent = 0;
	int tap;

	snprintf(path, sizeof(path), "/dev/saturn%u", fixture->bus.id);
	tap = open(path, O_RDONLY | O_NONBLOCK);
	assert_true(tap >= 0);
	while (sent < scale * MEGABYTE) {
		u8 bytes[8192];
		size_t length = 1 + random_below(&seed, sizeof(bytes));

		fill(bytes, length);
		send_whole(fixture, random_below(&seed, SATURN_PORTS), bytes, length);
		sent += length;
		maybe_start(fixture);
		if (random_below(&seed, 32) == 0) {
			drain(tap);
			drain_all(fixture);
		}
	}
	close(tap);
	await_received(fixture, sent);
	assert_true(on_both_ports(fixture, SATURN_RX_FCS_ERRORS) > 0);
	expect_recovery(fixture);
	printf("# measured: %llu random bytes received\n", sent);
}

/* Random bytes hardly ever pass the FCS, so they leave what lies behind it untried. */
static void random_frames_with_a_good_fcs_do_no_harm(void **state)
{
	static const u8 addresses[] = { 0x01, SATURN_TID_MODULES, SATURN_TID_CONCENTRATORS, 0xF1,
					SATURN_TID_ALL };
	const unsigned int lengths = SATURN_FRAME_MAX - SATURN_FRAME_MIN + 1;
	struct fixture *fixture = *state;
	u64 sent = 0;

	for (unsigned int i = 0; i < scale * CASES; i++) {
		struct bytes frame = { .length = SATURN_FRAME_MIN + random_below(&seed, lengths) };

		fill(frame.data, frame.length);
		frame.data[0] = addresses[random_below(&seed, sizeof(addresses))];
		frame = random_below(&seed, 4) ?
				on_wire(frame) :
				sync_on_wire(i % 2 ? SAMPLE_SID : OTHER_SID, random_next(&seed));
		for (unsigned int copies = 1 + random_below(&seed, 2); copies; copies--) {
			send_whole(fixture, random_below(&seed, SATURN_PORTS), frame.data,
				   frame.length);
			sent += frame.length;
		}
		maybe_start(fixture);
	}
	await_received(fixture, sent);
	assert_true(on_both_ports(fixture, SATURN_RX_FRAMES) >= scale * CASES / 2);
	expect_recovery(fixture);
}

static struct bytes good_command(u64 cycle)
{
	const struct saturn_health_change health = { .clear_statut = 1, .format_errors = 1 };
	const struct saturn_copy copy = { .ports = 1 };

	switch (random_below(&seed, 6)) {
	case 0:
		return start_command(cycle, saturn_now() + SAMPLE_CYCLE_NS);
	case 1:
		return command(SATURN_OP_STOP, 0);
	case 2:
		return with_frame(with_frame(command(SATURN_OP_BATCH, cycle), numbered(1, 1, 9)),
				  numbered(2, 2, 30));
	case 3:
		return with_frame(with_frame(command(SATURN_OP_SEND, 0), NO_BYTES),
				  numbered(1, 3, 12));
	case 4:
		return command_with(SATURN_OP_COPY, &copy, sizeof(copy));
	default:
		return command_with(SATURN_OP_HEALTH, &health, sizeof(health));
	}
}

static void malformed_writes_are_taken_whole_or_refused(void **state)
{
	static u8 bytes[SATURN_COMMAND_MAX + 100];
	struct fixture *fixture = *state;
	unsigned int refused = 0;

	for (unsigned int i = 0; i < scale * CASES; i++) {
		const struct bytes good = good_command(i / 64);
		size_t length = good.length;
		ssize_t taken;

		/* Some good ones, so that the others find the bus in every state. */
		if (random_below(&seed, 4) == 0)
			submit(fixture, good_command(i / 64));
		memcpy(bytes, good.data, length);
		damage(bytes, &length, 0, i % 16 ? 2 * length : sizeof(bytes));
		taken = write(fixture->device, bytes, length);
		if (taken >= 0)
			assert_int_equal(taken, length);
		refused += taken < 0;
		if (i % 32 == 0)
			drain_all(fixture);
	}
	assert_in_range(refused, scale * CASES / 4, scale * CASES - 1);
	expect_recovery(fixture);
	printf("# measured: %u damaged writes, %u refused\n", scale * CASES, refused);
}

struct request {
	struct nlmsghdr header;
	struct genlmsghdr generic;
	u8 attributes[200];
};

static void put(struct request *request, u16 type, const void *value, size_t size)
{
	struct nlattr *attribute = (struct nlattr *)((u8 *)request + request->header.nlmsg_len);

	*attribute = (struct nlattr){ .nla_len = NLA_HDRLEN + size, .nla_type = type };
	memcpy(attribute + 1, value, size);
	request->header.nlmsg_len += NLA_ALIGN(attribute->nla_len);
}

#define SETTINGS                                                                        \
	(BIT(SATURN_ATTR_BAUD) | BIT(SATURN_ATTR_CYCLE_MS) | BIT(SATURN_ATTR_ADDRESS) | \
	 BIT(SATURN_ATTR_WIRE))

static const u64 attributes_of[SATURN_CMD_BUS_GONE + 2] = {
	[SATURN_CMD_BUS_NEW] = BIT(SATURN_ATTR_PORT1) | BIT(SATURN_ATTR_PORT2) | SETTINGS,
	[SATURN_CMD_BUS_SET] = BIT(SATURN_ATTR_BUS) | SETTINGS,
	[SATURN_CMD_BUS_GET] = BIT(SATURN_ATTR_BUS),
	[SATURN_CMD_BUS_DEL] = BIT(SATURN_ATTR_BUS),
	[SATURN_CMD_BUS_JOIN] = BIT(SATURN_ATTR_BUS) | BIT(SATURN_ATTR_PORT2),
};

/* Any command, mostly with its own attributes, so that it gets past the policy. */
static struct request some_request(int family, u32 bus, const u32 *ports)
{
	const struct saturn_link_config config = sample_config();
	struct request request = {
		.header = { .nlmsg_len = offsetof(struct request, attributes),
			    .nlmsg_type = family,
			    .nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK |
					   (random_below(&seed, 8) ? 0 : NLM_F_DUMP) },
		.generic = { .cmd = random_below(&seed, ARRAY_SIZE(attributes_of)),
			     .version = SATURN_ABI_VERSION },
	};
	const struct {
		const void *value;
		size_t size;
	} values[] = {
		[SATURN_ATTR_BUS] = { &bus, sizeof(bus) },
		[SATURN_ATTR_PORT1] = { &ports[0], sizeof(*ports) },
		[SATURN_ATTR_PORT2] = { &ports[1], sizeof(*ports) },
		[SATURN_ATTR_BAUD] = { &config.baud, sizeof(config.baud) },
		[SATURN_ATTR_CYCLE_MS] = { &config.cycle_ms, sizeof(config.cycle_ms) },
		[SATURN_ATTR_ADDRESS] = { &config.address, sizeof(config.address) },
		[SATURN_ATTR_WIRE] = { &config.wire, sizeof(config.wire) },
	};
	u64 wanted = random_below(&seed, 4) ? attributes_of[request.generic.cmd] :
					      random_next(&seed);

	for (unsigned int type = SATURN_ATTR_BUS; type < ARRAY_SIZE(values); type++)
		if (wanted & BIT(type))
			put(&request, type, values[type].value, values[type].size);
	return request;
}

/* Returns the error of the answer's last message. The kernel answers before send() returns. */
static int exchange(int fd, const struct request *request)
{
	static u32 answer[8192];
	int error = 1;
	ssize_t length;

	assert_int_equal(send(fd, request, request->header.nlmsg_len, 0),
			 request->header.nlmsg_len);
	while ((length = recv(fd, answer, sizeof(answer), MSG_DONTWAIT)) > 0)
		for (struct nlmsghdr *part = (void *)answer; NLMSG_OK(part, length);
		     part = NLMSG_NEXT(part, length))
			if (part->nlmsg_type == NLMSG_ERROR || part->nlmsg_type == NLMSG_DONE)
				error = *(int *)NLMSG_DATA(part);
	assert_true(error <= 0);
	return error;
}

static void malformed_netlink_messages_are_all_answered(void **state)
{
	int fd = socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);
	struct saturn_netlink netlink;
	unsigned int refused = 0;

	assert_int_equal(saturn_netlink_open(&netlink), 0);
	/* A message may change or delete the bus, so a new one is made from time to time. */
	for (unsigned int batch = 0; batch < scale * CASES / BATCH; batch++) {
		struct fixture *fixture = *state;
		u32 ports[SATURN_PORTS];

		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			assert_int_equal(ioctl(fixture->bus.ttys[port], SATURN_IOC_PORT_ID,
					       &ports[port]),
					 0);
		for (unsigned int i = 0; i < BATCH; i++) {
			struct request request = some_request(netlink.family, fixture->bus.id,
							      ports);
			size_t length = request.header.nlmsg_len;

			/* Some whole ones, so that the others find buses in every state. */
			if (random_below(&seed, 4))
				damage((u8 *)&request, &length, NLMSG_HDRLEN, sizeof(request));
			request.header.nlmsg_len = length;
			refused += exchange(fd, &request) < 0;
		}
		fixture_tear_down(state);
		fixture_set_up(state);
	}
	saturn_netlink_close(&netlink);
	close(fd);
	assert_in_range(refused, scale * CASES / 4, scale * CASES - 1);
	expect_recovery(*state);
	printf("# measured: %u random netlink messages, %u refused\n", scale * CASES, refused);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		fixture_test(random_bytes_are_all_taken_and_do_no_harm),
		fixture_test(random_frames_with_a_good_fcs_do_no_harm),
		fixture_test(malformed_writes_are_taken_whole_or_refused),
		fixture_test(malformed_netlink_messages_are_all_answered),
	};

	if (argc > 1)
		scale = strtoul(argv[1], NULL, 10);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
