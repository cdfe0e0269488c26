// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What the module makes of wrong commands, wrong netlink messages and missing privilege. */
#include <fcntl.h>
#include <netlink/genl/genl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

/* Padding that the compiler adds to a structure of the ABI would leak the kernel's stack. */
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wpadded"
#include "uapi/saturn.h"
#pragma GCC diagnostic pop

#include "host/kernel_netlink.h"
#include "tests/kernel/support/fixture.h"
#include "uapi/saturn_netlink.h"

static struct saturn_netlink netlink;

static struct bytes altered(struct bytes bytes, size_t offset, u8 value)
{
	bytes.data[offset] = value;
	return bytes;
}

static void port_ids(const struct fixture *fixture, u32 ids[SATURN_PORTS])
{
	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		assert_int_equal(ioctl(fixture->bus.ttys[i], SATURN_IOC_PORT_ID, &ids[i]), 0);
}

static void malformed_commands_are_refused_and_send_nothing(void **state)
{
	const struct bytes send = with_frame(command(SATURN_OP_SEND, 0), bare_sample(GROUP_WRITE));
	const struct bytes start = start_command(5, saturn_now());
	const size_t body = sizeof(struct saturn_command);
	const struct bytes malformed[] = {
		run_of(0, body - 1),
		command(0, 0),
		command(SATURN_OP_HEALTH + 1, 0),
		command(SATURN_OP_START, 5),
		command(SATURN_OP_STOP, 1),
		joined(start, run_of(0, 1)),
		start_command(5, saturn_now() + 1000 * NSEC_PER_SEC),
		altered(start, body + offsetof(struct saturn_start, sid) + 3, 1),
		altered(start, body + offsetof(struct saturn_start, lead_ns) + 3, 0x10),
		altered(send, offsetof(struct saturn_command, flags), SATURN_COMMAND_PROMPT),
		altered(send, offsetof(struct saturn_command, reserved), 1),
		altered(send, offsetof(struct saturn_command, cycle), 1),
		altered(send, body, 8),
		joined(send, run_of(0, 1)),
		with_frame(send, run_of(1, SATURN_FRAME_MIN - 1)),
		with_frame(send, run_of(1, SATURN_FRAME_MAX + 1)),
	};
	struct fixture *fixture = *state;

	for (size_t i = 0; i < ARRAY_SIZE(malformed); i++)
		if (submit(fixture, malformed[i]) != -EINVAL)
			fail_msg("command %zu was not refused as malformed", i);
	expect_repeating(fixture);
}

static void bad_buffers_are_refused(void **state)
{
	void *forbidden = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct fixture *fixture = *state;
	void *buffer = fixture->records.storage;

	assert_fails(read(fixture->device, buffer, SATURN_RECORD_MAX), EAGAIN);
	expect_repeating(fixture);
	assert_fails(write(fixture->device, buffer, SATURN_COMMAND_MAX + 1), EMSGSIZE);
	assert_fails(write(fixture->device, forbidden, 16), EFAULT);
	assert_fails(read(fixture->device, buffer, SATURN_RECORD_MAX - 1), EINVAL);
	assert_fails(read(fixture->device, forbidden, 4096), EFAULT);
	assert_fails(lseek(fixture->device, 0, SEEK_SET), ESPIPE);
	assert_fails(ioctl(fixture->bus.ttys[0], SATURN_IOC_PORT_ID, forbidden), EFAULT);
	munmap(forbidden, 4096);
}

static void a_bus_has_one_controller(void **state)
{
	(void)state;
	assert_fails(open("/dev/saturn0", O_RDWR), EBUSY);
	assert_fails(open("/dev/saturn0", O_WRONLY), EINVAL);
}

static void a_console_cannot_be_a_port(void **state)
{
	int console = open("/dev/tty1", O_RDWR | O_NOCTTY), ldisc = saturn_kernel_ldisc();

	(void)state;
	assert_true(console >= 0);
	assert_int_equal(ioctl(console, TIOCSETD, &ldisc), -1);
	close(console);
}

static void a_bus_is_described_reconfigured_and_deleted(void **state)
{
	struct saturn_link_config config = slow_config();
	struct fixture *fixture = *state;
	struct saturn_bus_info bus;
	u32 ids[SATURN_PORTS];

	config.cycle_ms = 255;
	config.address = 0xF2;
	config.wire.preamble = 0x55;
	assert_int_equal(saturn_netlink_set_bus(&netlink, fixture->bus.id, &config), 0);
	assert_int_equal(saturn_netlink_get_bus(&netlink, fixture->bus.id, &bus), 0);
	port_ids(fixture, ids);
	assert_memory_equal(bus.ports, ids, sizeof(ids));
	assert_int_equal(bus.config.baud, 1000000);
	assert_int_equal(bus.config.cycle_ms, 255);
	assert_int_equal(bus.config.address, 0xF2);
	assert_true(bus.controlled);
	assert_int_equal(submit(fixture, with_frame(command(SATURN_OP_SEND, 0), NO_BYTES)), 0);
	neighbours_expect(fixture, run_of(0x55, 8));

	start_despite_stalls(fixture, 0, NSEC_PER_SEC);
	assert_int_equal(submit(fixture, start_command(0, saturn_now())), -EBUSY);
	assert_int_equal(saturn_netlink_set_bus(&netlink, bus.id, &config), -EBUSY);

	assert_int_equal(saturn_netlink_delete_bus(&netlink, bus.id), 0);
	assert_fails(read(fixture->device, fixture->records.storage, SATURN_RECORD_MAX), ENODEV);
	assert_int_equal(saturn_netlink_get_bus(&netlink, bus.id, &bus), -ENODEV);
	assert_int_equal(saturn_netlink_set_bus(&netlink, bus.id, &config), -ENODEV);
	assert_int_equal(saturn_netlink_delete_bus(&netlink, bus.id), -ENODEV);
}

static void a_new_bus_needs_two_free_ports_and_sound_settings(void **state)
{
	const struct saturn_link_config good = slow_config();
	struct saturn_link_config bad[] = { good, good, good, good, good, good, good };
	struct fixture *fixture = *state;
	struct saturn_bus_info bus;
	u32 ids[SATURN_PORTS];

	port_ids(fixture, ids);
	assert_int_equal(saturn_netlink_new_bus(&netlink, ids, &good, &bus), -EBUSY);
	assert_int_equal(saturn_netlink_delete_bus(&netlink, fixture->bus.id), 0);
	assert_int_equal(saturn_netlink_new_bus(&netlink, (u32[]){ ids[0], U32_MAX }, &good, &bus),
			 -ENXIO);
	assert_int_equal(saturn_netlink_new_bus(&netlink, (u32[]){ ids[0], ids[0] }, &good, &bus),
			 -EINVAL);

	bad[0].baud = 0;
	bad[1].baud = 12000001;
	bad[2].cycle_ms = 0;
	bad[3].address = 0xFF;
	bad[4].address = 0x7D;
	bad[5].wire.flags = 0x80;
	bad[6].wire.reserved = 1;
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(saturn_netlink_new_bus(&netlink, ids, &bad[i], &bus), -EINVAL);
	assert_int_equal(saturn_netlink_new_bus(&netlink, ids, &good, &bus), 0);
	expect_repeating(fixture);
}

/* Sends @command with one attribute of zeros, or with none if @type is 0. */
static int send_lone_attribute(u8 command, int type, int length)
{
	struct nl_msg *request = saturn_netlink_request(&netlink, command, 0);
	static const u8 zeros[16];

	if (type)
		nla_put(request, type, length, zeros);
	return saturn_netlink_send(&netlink, request, NULL, NULL);
}

static void malformed_messages_are_refused(void **state)
{
	for (int command = SATURN_CMD_BUS_NEW; command <= SATURN_CMD_BUS_JOIN; command++) {
		assert_int_equal(send_lone_attribute(command, 0, 0), -EINVAL);
		assert_int_equal(send_lone_attribute(command, SATURN_ATTR_MAX + 1, 4), -EINVAL);
		assert_int_not_equal(send_lone_attribute(command, SATURN_ATTR_BUS, 1), 0);
		assert_int_not_equal(send_lone_attribute(command, SATURN_ATTR_WIRE, 4), 0);
	}
	assert_int_equal(send_lone_attribute(SATURN_CMD_BUS_SET, SATURN_ATTR_BUS, 4), -EINVAL);
	assert_int_equal(send_lone_attribute(SATURN_CMD_BUS_CHANGED, 0, 0), -EOPNOTSUPP);
	expect_repeating(*state);
}

static void count_bus(void *count, const struct saturn_bus_info *bus)
{
	assert_int_equal(bus->id, (*(u32 *)count)++);
}

static void there_are_up_to_64_buses_and_all_are_listed(void **state)
{
	const struct saturn_link_config config = slow_config();
	int masters[64][SATURN_PORTS], ldisc = saturn_kernel_ldisc();
	u32 count = 0;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(masters); i++) {
		struct saturn_bus_info bus;
		u32 ids[SATURN_PORTS];
		char path[PTY_PATH_SIZE];

		for (unsigned int port = 0; port < SATURN_PORTS; port++) {
			masters[i][port] = open_pty(path);
			assert_int_equal(ioctl(masters[i][port], TIOCSETD, &ldisc), 0);
			assert_int_equal(ioctl(masters[i][port], SATURN_IOC_PORT_ID, &ids[port]),
					 0);
		}
		assert_int_equal(saturn_netlink_new_bus(&netlink, ids, &config, &bus),
				 i < 63 ? 0 : -ENOSPC);
	}
	assert_int_equal(saturn_netlink_list_buses(&netlink, count_bus, &count), 0);
	assert_int_equal(count, 64);
	for (size_t i = 0; i < ARRAY_SIZE(masters); i++) {
		close(masters[i][0]);
		close(masters[i][1]);
	}
	assert_false(bus_exists(1));
}

static void without_privilege_a_bus_can_only_be_looked_at(void **state)
{
	const struct saturn_link_config config = slow_config();
	char paths[SATURN_PORTS][PTY_PATH_SIZE], cause[CAUSE_SIZE];
	struct fixture *fixture = *state;
	struct saturn_kernel_bus held;
	struct saturn_bus_info bus;
	int masters[SATURN_PORTS];

	assert_int_equal(seteuid(NOBODY), 0);
	assert_int_equal(saturn_netlink_get_bus(&netlink, fixture->bus.id, &bus), 0);
	assert_int_equal(saturn_netlink_new_bus(&netlink, bus.ports, &config, &bus), -EPERM);
	assert_int_equal(saturn_netlink_set_bus(&netlink, bus.id, &config), -EPERM);
	assert_int_equal(saturn_netlink_delete_bus(&netlink, bus.id), -EPERM);
	assert_int_equal(saturn_netlink_join_bus(&netlink, bus.id, 0, bus.ports[0]), -EPERM);
	assert_fails(ioctl(fixture->bus.ttys[0], SATURN_IOC_SET_DCD, &(u32){ 0 }), EPERM);
	assert_int_equal(saturn_kernel_bus_control(&fixture->bus, cause, sizeof(cause)), -1);
	assert_non_null(strstr(cause, "Run as root"));

	masters[0] = open_pty(paths[0]);
	masters[1] = open_pty(paths[1]);
	assert_false(saturn_kernel_bus_hold(&held, (const char *[]){ paths[0], paths[1] }, &config,
					    cause, sizeof(cause)));
	assert_non_null(strstr(cause, "CAP_NET_ADMIN"));
	close(masters[0]);
	close(masters[1]);
	assert_int_equal(seteuid(0), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		slow_test(malformed_commands_are_refused_and_send_nothing),
		slow_test(bad_buffers_are_refused),
		slow_test(a_bus_has_one_controller),
		slow_test(a_console_cannot_be_a_port),
		slow_test(a_bus_is_described_reconfigured_and_deleted),
		slow_test(a_new_bus_needs_two_free_ports_and_sound_settings),
		slow_test(malformed_messages_are_refused),
		slow_test(there_are_up_to_64_buses_and_all_are_listed),
		slow_test(without_privilege_a_bus_can_only_be_looked_at),
	};

	return saturn_netlink_open(&netlink) || cmocka_run_group_tests(tests, NULL, NULL);
}
