// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * saturnctl attach and saturnd on the rig, with the test as both neighbours. Needs a clock that
 * counts instructions.
 */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include "tests/kernel/support/cycles.h"
#include "tests/kernel/support/rig.h"
#include "tests/kernel/support/taps.h"

#define DIR "/tmp/programs"
#define RING DIR "/ring.conf"
#define PORT1 DIR "/port1"
#define PORT2 DIR "/port2"
#define CONCENTRATOR "--config " RING " --as cab-a --port1 " PORT1 " --port2 " PORT2
#define ATTACH \
	"NOTIFY_SOCKET=" DIR "/notify WATCHDOG_USEC=2000000 exec saturnctl attach " CONCENTRATOR
#define DAEMON "exec saturnd " CONCENTRATOR " --runtime-dir " DIR
#define CYCLE_NS (20 * NSEC_PER_MSEC)
#define BAUD 12000000

static struct fixture ring;
static pid_t holder, saturnd;
static int notify_socket;

static pid_t start(const char *line, uid_t user)
{
	pid_t pid = fork();

	if (pid == 0) {
		int log = open(DIR "/log", O_WRONLY | O_CREAT | O_APPEND, 0644);

		dup2(log, STDOUT_FILENO);
		dup2(log, STDERR_FILENO);
		closefrom(STDERR_FILENO + 1);
		if (setuid(user) == 0)
			execl("/bin/sh", "sh", "-c", line, NULL);
		_exit(EXIT_FAILURE);
	}
	assert_true(pid > 0);
	return pid;
}

static int status_of(pid_t pid)
{
	int status;

	assert_int_equal(waitpid(pid, &status, 0), pid);
	return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

static void run(const char *line)
{
	assert_int_equal(status_of(start(line, 0)), 0);
}

static void end(pid_t *pid)
{
	if (*pid && kill(*pid, SIGKILL) == 0)
		status_of(*pid);
	*pid = 0;
}

static void await_text(const char *path, const char *wanted)
{
	char text[8192] = "";

	for (int tries = 0; tries < 100; tries++) {
		FILE *file = fopen(path, "re");

		if (file) {
			text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
			fclose(file);
		}
		if (strstr(text, wanted))
			return;
		pause_for(2 * CYCLE_NS);
	}
	fail_msg("%s lacks '%s': %s", path, wanted, text);
}

#define await_log(wanted) await_text(DIR "/log", wanted)
#define await_sysfs(name, wanted) await_text("/sys/class/saturn/saturn0/" name, wanted)

static void await_notice(const char *wanted)
{
	char notice[2048];

	for (int tries = 0; tries < 50; tries++) {
		await(notify_socket, POLLIN);
		memset(notice, 0, sizeof(notice));
		assert_true(read(notify_socket, notice, sizeof(notice) - 1) > 0);
		if (strstr(notice, wanted))
			return;
	}
	fail_msg("systemd was not told '%s'", wanted);
}

static int set_up(void **state)
{
	const struct sockaddr_un address = { .sun_family = AF_UNIX, .sun_path = DIR "/notify" };

	(void)state;
	rig_reset();
	assert_int_equal(mkdir(DIR, 0755), 0);
	assert_int_equal(chown(DIR, NOBODY, 0), 0);
	run("cp examples/demo.conf " RING " && saturnctl seal " RING " && ln -s /dev/ttyRIG0 " PORT1
	    " && ln -s /dev/ttyRIG2 " PORT2);
	ring.neighbours[0] = rig_open(rig_peer(END1), BAUD);
	ring.neighbours[1] = rig_open(rig_peer(END2), BAUD);
	notify_socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	assert_int_equal(bind(notify_socket, (const struct sockaddr *)&address, sizeof(address)),
			 0);
	return 0;
}

static int tear_down(void **state)
{
	(void)state;
	end(&saturnd);
	end(&holder);
	close(ring.neighbours[0]);
	close(ring.neighbours[1]);
	close(notify_socket);
	run("rm -r " DIR);
	assert_false(bus_exists(0));
	return 0;
}

#define program_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

/* Without the watchdog, whose notices nobody would read. */
static void start_holder(void)
{
	holder = start("exec saturnctl attach " CONCENTRATOR, 0);
	await_log("as saturn0");
}

static void expect_repeating_now(void)
{
	pause_for(CYCLE_NS);
	tcflush(ring.neighbours[0], TCIFLUSH);
	tcflush(ring.neighbours[1], TCIFLUSH);
	expect_repeating(&ring);
}

static void a_killed_or_stopped_daemon_ends_sync_but_not_repeating(void **state)
{
	static const int signals[] = { SIGKILL, SIGSTOP };

	(void)state;
	start_holder();
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
		u64 signalled_ns;

		saturnd = start(DAEMON, 0);
		await_sysfs("role", "active");
		pause_for(5 * CYCLE_NS);
		signalled_ns = saturn_now();
		assert_int_equal(kill(saturnd, signals[i]), 0);
		pause_for(10 * CYCLE_NS);
		assert_in_range(rig_last_burst(END1).start_ns, signalled_ns - CYCLE_NS,
				signalled_ns + 3 * CYCLE_NS);
		expect_repeating_now();
		end(&saturnd);
	}
}

static void an_unprivileged_daemon_controls_a_held_bus(void **state)
{
	(void)state;
	start_holder();
	assert_int_equal(status_of(start(DAEMON, NOBODY)), 1);
	await_log("cannot open /dev/saturn0: Permission denied");
	assert_int_equal(chown("/dev/saturn0", NOBODY, 0), 0);
	assert_int_equal(status_of(start(DAEMON " --as cab-b", NOBODY)), 1);
	await_log("only CAP_NET_ADMIN may change. Restart saturnctl attach");

	rig_set(END1, "unplugged", 1);
	rig_set(END1, "hang_up", 1);
	unlink(PORT1);
	saturnd = start(DAEMON, NOBODY);
	await_sysfs("role", "active");
	await_log("port 1: " PORT1 " is gone");
	rig_set(END1, "unplugged", 0);
	assert_int_equal(symlink("/dev/ttyRIG0", PORT1), 0);
	await_log("port 1: " PORT1 " is back");
	assert_true(rig_get(END1, "sent_bytes") > 0);
}

static void attach_waits_for_its_ports_and_tells_systemd(void **state)
{
	(void)state;
	run("rm " PORT1 " " PORT2);
	holder = start(ATTACH, 0);
	await_notice("STATUS=Waiting for both ports");
	await_notice("READY=1");
	await_notice("WATCHDOG=1");
	assert_int_equal(symlink("/dev/ttyRIG2", PORT2), 0);
	await_notice("STATUS=Holding only " PORT2 ", in saturn0. Waiting for port 1");
	assert_int_equal(symlink("/dev/ttyRIG0", PORT1), 0);
	await_notice("as saturn0");
	expect_repeating(&ring);

	/* Both go, and one comes back under another name, as USB adapters do. */
	unlink(PORT1);
	rig_set(END2, "unplugged", 1);
	rig_set(END1, "hang_up", 1);
	rig_set(END2, "hang_up", 1);
	await_notice("STATUS=Waiting for both ports");
	close(ring.neighbours[0]);
	ring.neighbours[0] = rig_open(5, BAUD);
	rig_set(END2, "unplugged", 0);
	assert_int_equal(symlink("/dev/ttyRIG4", PORT1), 0);
	await_notice("as saturn0");
	expect_repeating(&ring);

	assert_int_equal(kill(holder, SIGTERM), 0);
	await_notice("STOPPING=1");
	assert_int_equal(status_of(holder), 0);
	holder = 0;
}

static void a_port_that_two_programs_hold_comes_back(void **state)
{
	(void)state;
	start_holder();
	saturnd = start(DAEMON, 0);
	await_sysfs("role", "active");
	rig_set(END2, "hang_up", 1);
	await_sysfs("port2/state", "up");
	pause_for(NSEC_PER_SEC);
	end(&holder);
	assert_string_equal(sysfs_text(&ring, "port2/tty"), "ttyRIG2");

	rig_set(END1, "hang_up", 1);
	await_sysfs("port1/state", "up");
	assert_int_equal(sysfs_number(&ring, "expired_leases"), 0);
}

/* Needs a silent line: in a scan, the first event may be a preamble. */
static void check_tap(void)
{
	const struct bytes frame = on_wire(numbered(0x42, 0xFFFF, 12));
	struct saturn_tap *tap;

	tap = open_tap(DIR "/" SATURN_TAP_NAME);
	neighbour_send(&ring, 0, frame);
	assert_int_equal(await_event(tap).kind, SATURN_TAP_FRAME);
	assert_int_equal(send(saturn_tap_fd(tap), "", 1, MSG_NOSIGNAL), -1);
	rig_set(END2, "framing_error_in", frame.length + 5);
	neighbour_send(&ring, 1, joined(frame, frame));
	for (unsigned int seen = 0, tries = 0; seen < 3; tries++) {
		static const enum saturn_tap_kind kinds[] = { SATURN_TAP_FRAME,
							      SATURN_TAP_LINE_ERROR,
							      SATURN_TAP_MALFORMED };
		struct saturn_tap_event event = await_event(tap);

		if (event.port == 1 && !event.sent)
			assert_int_equal(event.kind, kinds[seen++]);
		assert_true(tries < 1000);
	}
	saturn_tap_close(tap);
}

/* What must be the same on both links. */
static void check_link(const char *line)
{
	saturnd = start(line, 0);
	await_log("listening");
	check_tap();

	await_log("active");
	rig_set(END1, "echo", 1);
	rig_set(END2, "stalled", 1);
	await_log("port 1: " PORT1 " hears what it sends");
	await_log("port 2: " PORT2 " has stalled");
	rig_set(END2, "stalled", 0);
	await_log("port 2: " PORT2 " is back");
}

static void the_daemon_names_bad_ports_and_offers_a_tap(void **state)
{
	(void)state;
	check_link(DAEMON);
}

static void so_it_does_without_the_module(void **state)
{
	(void)state;
	check_link(DAEMON " --link user");
}

static void port_options_reach_the_ports(void **state)
{
	(void)state;
	assert_int_equal(status_of(start(DAEMON " --rs485 auto,required", 0)), 1);
	await_log(PORT2 " has no RS-485 mode");
	assert_int_equal(status_of(start(DAEMON " --link user --dcd receive", 0)), 1);
	await_log("only saturn.ko can time the edges of DCD");
	assert_int_equal(status_of(start(ATTACH " --dcd both", 0)), 2);
	await_log("--dcd takes off, receive or transmit");
	holder = start(ATTACH " --dcd receive,transmit", 0);
	await_notice("READY=1");
	assert_string_equal(sysfs_text(&ring, "port1/dcd"), "receive");
	assert_string_equal(sysfs_text(&ring, "port2/dcd"), "transmit");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		program_test(a_killed_or_stopped_daemon_ends_sync_but_not_repeating),
		program_test(an_unprivileged_daemon_controls_a_held_bus),
		program_test(attach_waits_for_its_ports_and_tells_systemd),
		program_test(a_port_that_two_programs_hold_comes_back),
		program_test(the_daemon_names_bad_ports_and_offers_a_tap),
		program_test(so_it_does_without_the_module),
		program_test(port_options_reach_the_ports),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
