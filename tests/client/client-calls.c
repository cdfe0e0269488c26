// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: SATURN_RUNTIME_DIR=DIR client-calls
 * libsaturn's functions, against a saturnd that runs tests/data/signals.conf.
 */
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/client.h"
#include "host/clock.h"
#include "tests/support/test.h"

#define PATIENCE_NS (20 * NSEC_PER_SEC)
#define MAX_CLIENTS 100

static struct saturn_client *first, *second;

static int set_up(void **state)
{
	(void)state;
	return saturn_open(NULL, SATURN_ANY_LAYOUT, &first) ?:
		       saturn_open(NULL, SATURN_ANY_LAYOUT, &second);
}

static int tear_down(void **state)
{
	(void)state;
	saturn_close(first);
	saturn_close(second);
	return 0;
}

static int number_of(const char *name)
{
	int signal = saturn_find_signal(first, name);

	assert_true(signal >= 0);
	return signal;
}

static int claim(struct saturn_client *client, const char *name)
{
	return saturn_claim(client, &(int){ number_of(name) }, 1);
}

static void assert_fails(int result, int error, const char *cause)
{
	assert_int_equal(result, -error);
	if (!strstr(saturn_error(), cause))
		fail_msg("'%s' lacks '%s'", saturn_error(), cause);
}

/* @client commits in every cycle, until the signal is valid and as expected. */
static void await_value(struct saturn_client *client, const char *name, int64_t expected)
{
	u64 deadline = saturn_now() + PATIENCE_NS;
	int64_t value;

	do {
		assert_true(saturn_now() < deadline);
		assert_int_equal(saturn_commit(client), 0);
		assert_int_equal(saturn_wait(client, -1), 1);
		saturn_read(client);
	} while (!saturn_get(client, number_of(name), &value) || value != expected);
}

static void the_catalogue_describes_the_ring(void **state)
{
	const struct saturn_bus_info *bus = saturn_get_bus_info(first);
	const struct saturn_signal_info *signal = saturn_get_signal_info(first,
									 number_of("in_s16"));

	(void)state;
	assert_int_equal(bus->agent_count, 5);
	assert_int_equal(bus->signal_count, 22);
	assert_int_equal(bus->cycle_ns, 40 * NSEC_PER_MSEC);
	assert_string_equal(saturn_get_agent_info(first, bus->self)->name, "cab-a");
	assert_true(saturn_get_agent_info(first, saturn_find_agent(first, "safe"))->safe);
	assert_int_equal(signal->type, SATURN_SIGNAL_S16);
	assert_int_equal(signal->min, -32768);
	assert_int_equal(saturn_get_signal_info(first, number_of("out_brake"))->restrictive, 1);
	assert_true(saturn_get_signal_info(first, number_of("computed"))->logic);
	assert_null(saturn_get_signal_info(first, bus->signal_count));
	assert_null(saturn_get_agent_info(first, -1));
	assert_null(saturn_view(first, bus->agent_count));
	assert_fails(saturn_find_signal(first, "nothing"), ENOENT, "'nothing'");
}

static void a_snapshot_is_dated_and_stands_still(void **state)
{
	const struct saturn_snapshot *snapshot;
	const struct saturn_agent_view *view;
	int64_t value = 1;
	u64 cycle;

	(void)state;
	assert_false(saturn_get(first, number_of("in_u8"), &value));
	assert_int_equal(value, 0);
	do {
		await_value(first, "in_u8", 0);
		snapshot = saturn_read(first);
		view = saturn_view(first, saturn_find_agent(first, "plain"));
	} while (view->cycle != snapshot->cycle);
	assert_true(snapshot->connected);
	assert_int_equal(snapshot->role, SATURN_AGENT_ACTIVE);
	assert_in_range(snapshot->read_ns, snapshot->sync_ns, saturn_now());
	assert_int_equal(view->age_ns, snapshot->read_ns - snapshot->sync_ns);
	assert_in_range(view->age_ns, 0, 88 * NSEC_PER_MSEC);

	cycle = snapshot->cycle;
	while (saturn_read(second)->cycle < cycle + 3)
		saturn_wait(second, -1);
	assert_int_equal(snapshot->cycle, cycle);
	assert_true(saturn_get(first, number_of("in_u8"), &value));
}

static void views_of_two_agents_stand_side_by_side(void **state)
{
	const struct saturn_agent_view *absent, *running;

	(void)state;
	await_value(first, "in_u8", 0);
	absent = saturn_view(first, saturn_find_agent(first, "cab-b"));
	running = saturn_view(first, saturn_find_agent(first, "plain"));
	assert_true(running->valid);
	assert_false(absent->valid);
}

/* So an image looks from a time namespace that lags, where it would never expire. */
static void an_image_from_the_future_is_invalid(void **state)
{
	const struct image *shared = first->image;
	struct image *copy = calloc(1, first->geometry.image_size);
	struct image_frame *frame = (void *)((u8 *)copy + first->geometry.frames_in_image);
	int64_t value;

	(void)state;
	await_value(first, "in_u8", 0);
	memcpy(frame, first->frame, first->geometry.frame_size);
	frame->published_ns += PATIENCE_NS;
	frame->agents[saturn_find_agent(first, "plain")].valid_until_ns += PATIENCE_NS;
	copy->frame_counts.begun = copy->frame_counts.done = 1;
	first->image = copy;
	saturn_read(first);
	first->image = shared;
	free(copy);
	assert_false(saturn_get(first, number_of("in_u8"), &value));
}

/* The clock is allowed, for the machines whose vDSO cannot read it. */
static void forbid_system_calls(void)
{
	struct sock_filter filter[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 2, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clock_gettime, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	struct sock_fprog program = { ARRAY_SIZE(filter), filter };

	if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0 ||
	    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) < 0)
		_exit(1);
}

static void reading_and_committing_make_no_system_call(void **state)
{
	int lamp = number_of("lamp");
	bool good = true;
	int64_t value;
	int status;

	(void)state;
	assert_int_equal(claim(first, "lamp"), 0);
	if (fork() == 0) {
		forbid_system_calls();
		for (unsigned int i = 0; i < 1000; i++) {
			saturn_read(first);
			good &= saturn_set(first, lamp, saturn_get(first, 0, &value)) == 0;
			good &= saturn_view(first, 1) && saturn_commit(first) == 0;
		}
		syscall(SYS_exit_group, !good);
	}
	assert_true(wait(&status) > 0);
	assert_int_equal(status, 0);
}

static void the_descriptor_is_readable_once_for_each_cycle(void **state)
{
	struct pollfd fd = { .fd = saturn_fd(first), .events = POLLIN };
	u64 start = saturn_read(first)->cycle;
	unsigned int wakes = 0;

	(void)state;
	while (saturn_read(first)->cycle < start + 10) {
		assert_int_equal(poll(&fd, 1, PATIENCE_NS / NSEC_PER_MSEC), 1);
		wakes += saturn_wait(first, 0);
	}
	assert_in_range(wakes, 1, saturn_read(first)->cycle - start + 2);
}

static void an_output_has_one_owner(void **state)
{
	int both[] = { number_of("out_u8"), number_of("lamp") };

	(void)state;
	assert_int_equal(claim(first, "lamp"), 0);
	assert_fails(saturn_claim(second, both, 2), EBUSY, "lamp is owned by ");
	assert_fails(saturn_set(second, both[0], 1), EPERM, "out_u8 is not claimed");
	assert_fails(claim(second, "computed"), EBUSY, "driven by [Logic]");
	assert_fails(claim(second, "in_bit"), EINVAL, "is an input");
	assert_int_equal(claim(first, "out_bit"), 0);
	assert_int_equal(claim(second, "out_brake"), 0);
	assert_fails(saturn_claim_module(second, 1), EBUSY, "out_bit is owned by ");
	assert_fails(saturn_claim_module(second, 0), EINVAL, "cab-a has no outputs");

	assert_int_equal(saturn_unclaim(first, &both[1], 1), 0);
	assert_int_equal(saturn_claim(second, both, 2), 0);
	saturn_close(first);
	first = NULL;
	assert_int_equal(saturn_claim_module(second, 1), 0);
}

static void a_forked_child_neither_keeps_a_claim_nor_ends_it(void **state)
{
	int socket = sd_bus_get_fd(first->connection.bus);
	int lamp = number_of("lamp");
	int ends[2], status;

	(void)state;
	assert_int_equal(claim(first, "lamp"), 0);
	/* Newer versions of sd-bus free nothing in a child. One more reference has the same effect. */
	sd_bus_ref(first->connection.bus);
	if (fork() == 0) {
		saturn_close(first);
		_exit(fcntl(socket, F_GETFD) >= 0);
	}
	sd_bus_unref(first->connection.bus);
	assert_true(wait(&status) > 0);
	assert_int_equal(status, 0);
	assert_fails(claim(second, "lamp"), EBUSY, "lamp is owned by ");

	assert_int_equal(pipe(ends), 0);
	if (fork() == 0) {
		close(ends[1]);
		_exit(read(ends[0], &(char){ 0 }, 1));
	}
	saturn_close(first);
	first = NULL;
	assert_int_equal(saturn_claim(second, &lamp, 1), 0);
	close(ends[0]);
	close(ends[1]);
	assert_true(wait(NULL) > 0);
}

static void values_wait_for_their_commit_and_end_with_their_claim(void **state)
{
	(void)state;
	assert_int_equal(saturn_claim_module(first, saturn_find_agent(first, "safe")), 0);
	assert_int_equal(claim(first, "out_brake"), 0);
	assert_int_equal(saturn_set_watchdog(first, 60000), 0);
	assert_int_equal(saturn_set_module(first, 2, "\x01\x07", 2), 0);
	await_value(first, "safe_level", 7);
	await_value(first, "out_brake", 1);

	assert_int_equal(saturn_set(first, number_of("out_brake"), 0), 0);
	for (unsigned int i = 0; i < 3; i++)
		await_value(second, "out_brake", 1);
	await_value(first, "out_brake", 0);
	assert_int_equal(saturn_unclaim(first, NULL, 0), 0);
	await_value(first, "out_brake", 1);
	await_value(first, "safe_level", 0);
}

static void what_does_not_fit_is_refused(void **state)
{
	(void)state;
	assert_int_equal(claim(first, "out_s8"), 0);
	assert_fails(saturn_set(first, number_of("out_s8"), 128), ERANGE, "from -128 to 127");
	assert_fails(saturn_set(first, -ENOENT, 1), EINVAL, "no signal number");
	assert_fails(saturn_set_module(first, 2, "abc", 3), ERANGE, "2 output bytes");
	assert_fails(saturn_set_module(first, 2, "ab", 2), EPERM, "not claimed");
	assert_fails(saturn_set_watchdog(first, 79), ERANGE, "from 80 to 60000 ms");
	assert_fails(saturn_set_watchdog(first, 60001), ERANGE, "from 80 to 60000 ms");
}

static void a_client_that_falls_behind_is_told_that_it_lost_events(void **state)
{
	const struct saturn_event_info *event;
	unsigned int count = 0;

	(void)state;
	/* Each is two events: the end of the last force, and the new one. */
	for (unsigned int i = 0; i < 260; i++)
		assert_true(saturn_force(first, "lamp", "1", 60000000) >= 0);
	assert_int_equal(saturn_release(first, NULL), 1);
	assert_int_equal(saturn_next_event(second)->topic, SATURN_TOPIC_LOST);
	while ((event = saturn_next_event(second)))
		count += event->topic == SATURN_TOPIC_FORCE && event->agent == 4;
	assert_in_range(count, 256, 512);
}

static void a_hundred_clients_fit_into_event_loops(void **state)
{
	struct saturn_client *more[MAX_CLIENTS - 2], *surplus;
	struct epoll_event event = { .events = EPOLLIN };
	int loop = epoll_create1(0);

	(void)state;
	assert_int_equal(epoll_ctl(loop, EPOLL_CTL_ADD, saturn_fd(first), &event), 0);
	assert_int_equal(epoll_ctl(loop, EPOLL_CTL_ADD, saturn_fd(second), &event), 0);
	for (size_t i = 0; i < ARRAY_SIZE(more); i++) {
		assert_int_equal(saturn_open(NULL, SATURN_ANY_LAYOUT, &more[i]), 0);
		assert_int_equal(epoll_ctl(loop, EPOLL_CTL_ADD, saturn_fd(more[i]), &event), 0);
	}
	assert_fails(saturn_open(NULL, SATURN_ANY_LAYOUT, &surplus), ENOSPC, "100 clients");
	await_value(first, "in_u8", 0);
	for (size_t i = 0; i < ARRAY_SIZE(more); i++)
		saturn_close(more[i]);
	close(loop);
}

static void assert_sealed(int fd)
{
	assert_int_equal(ftruncate(fd, 0), -1);
	assert_int_equal(ftruncate(fd, 1 << 24), -1);
	assert_int_equal(pwrite(fd, "x", 1, 0), -1);
	assert_int_equal(fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, 4096), -1);
	assert_ptr_equal(mmap(NULL, 1, PROT_WRITE, MAP_SHARED, fd, 0), MAP_FAILED);
}

/* The library keeps no descriptor of its memory, so this asks for one as it would. */
static void assert_gives_sealed_memory(sd_bus *bus, const char *method, const char *types)
{
	sd_bus_message *reply = NULL;
	int fd = -1;

	assert_true(sd_bus_call_method(bus, NULL, SATURN_CONTROL_PATH, SATURN_CLIENT_INTERFACE,
				       method, NULL, &reply, types, IMAGE_VERSION) >= 0);
	assert_true(sd_bus_message_read(reply, "h", &fd) > 0);
	assert_sealed(fd);
	sd_bus_message_unref(reply);
}

static void a_client_that_spoils_its_memory_harms_only_itself(void **state)
{
	sd_bus *bus;

	(void)state;
	assert_int_equal(claim(first, "out_u8") ?: claim(second, "out_u16"), 0);
	assert_int_equal(saturn_set(first, number_of("out_u8"), 9), 0);
	await_value(first, "out_u8", 9);

	assert_int_equal(mprotect((void *)first->image, 1, PROT_READ | PROT_WRITE), -1);
	assert_int_equal(madvise(first->connection.mailbox, 1, MADV_REMOVE), -1);
	assert_gives_sealed_memory(first->connection.bus, "OpenMailbox", "");
	assert_int_equal(saturn_control_connect(first->runtime_dir, &bus), 0);
	assert_gives_sealed_memory(bus, "Attach", "u");
	sd_bus_close_unref(bus);

	for (unsigned int i = 1; i <= 5; i++) {
		memset(first->connection.mailbox, 0x33 * i,
		       mailbox_size(first->geometry.output_size));
		assert_int_equal(saturn_set(second, number_of("out_u16"), i), 0);
		await_value(second, "out_u16", i);
	}
	await_value(second, "out_u8", 0);
	await_value(first, "out_u8", 9);
}

static int ignore_answer(sd_bus_message *answer, void *context, sd_bus_error *error)
{
	(void)answer, (void)context, (void)error;
	return 0;
}

/* Its answers would pile up in the daemon's locked memory. */
static void a_client_that_takes_no_answers_is_hung_up_on(void **state)
{
	struct pollfd hang_up = { 0 };
	sd_bus *bus;

	(void)state;
	assert_int_equal(saturn_control_connect(first->runtime_dir, &bus), 0);
	hang_up.fd = dup(sd_bus_get_fd(bus));
	for (unsigned int i = 0; i < 20000 && !poll(&hang_up, 1, 0); i++)
		sd_bus_call_method_async(bus, NULL, NULL, SATURN_CONTROL_PATH,
					 SATURN_CONTROL_INTERFACE, "Status", ignore_answer, NULL,
					 "");
	assert_int_equal(poll(&hang_up, 1, PATIENCE_NS / NSEC_PER_MSEC), 1);
	close(hang_up.fd);
	sd_bus_close_unref(bus);
	await_value(first, "in_u8", 0);
}

#define CLIENT_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		CLIENT_TEST(the_catalogue_describes_the_ring),
		CLIENT_TEST(a_snapshot_is_dated_and_stands_still),
		CLIENT_TEST(views_of_two_agents_stand_side_by_side),
		CLIENT_TEST(an_image_from_the_future_is_invalid),
		CLIENT_TEST(reading_and_committing_make_no_system_call),
		CLIENT_TEST(the_descriptor_is_readable_once_for_each_cycle),
		CLIENT_TEST(an_output_has_one_owner),
		CLIENT_TEST(a_forked_child_neither_keeps_a_claim_nor_ends_it),
		CLIENT_TEST(values_wait_for_their_commit_and_end_with_their_claim),
		CLIENT_TEST(what_does_not_fit_is_refused),
		CLIENT_TEST(a_client_that_falls_behind_is_told_that_it_lost_events),
		CLIENT_TEST(a_hundred_clients_fit_into_event_loops),
		CLIENT_TEST(a_client_that_spoils_its_memory_harms_only_itself),
		CLIENT_TEST(a_client_that_takes_no_answers_is_hung_up_on),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
