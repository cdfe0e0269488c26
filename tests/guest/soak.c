// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: soak FILE DIR CYCLES
 * Simulates FILE's modules on ptys, linked as DIR/NAME.1 and DIR/NAME.2, for a saturnd whose
 * runtime directory is DIR. Every input changes in every cycle, and outputs keep changing. For
 * CYCLES in a row, every value must arrive in exactly the cycle in which it is due.
 * A dot for every PROGRESS_CYCLES goes to $GUEST_PROGRESS, to show that the guest still works.
 */
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/value.h"
#include "host/clock.h"
#include "host/control.h"
#include "sim/sim.h"
#include "traffic/load.h"

#define MAX_PTYS (SATURN_MAX_RANK * SATURN_PORTS)
#define STARTUP_LIMIT_NS (2 * NSEC_PER_SEC)
#define PROGRESS_CYCLES 100
#define LOOK_AGAIN_US 100
#define FORCE_US 3600000000ULL
/* Forced in cycle n, queued at its end, sent behind SYNC n + 1, and so in effect at SYNC n + 2. */
#define FORCE_DELAY_SYNCS 2

struct pty {
	int master;
	unsigned int agent;
	unsigned int port;
	size_t pending;
	u8 bytes[65536];
};

struct expected_outputs {
	u8 before[SATURN_APPLICATION_SIZE];
	u8 after[SATURN_APPLICATION_SIZE];
	u64 from_sync;
	bool may_slip; /* the force came so late in its cycle that it may miss the next */
};

static struct saturn_ring *ring;
static struct saturn_sim *sim;
static struct pty ptys[MAX_PTYS];
static unsigned int pty_count;
static sem_t sync_seen;
static _Atomic int last_cyc = -1;

/* Guards the simulator and what follows. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct expected_outputs expected[SATURN_MAX_AGENTS];
static u64 syncs, sync_ns, first_frame_ns, outputs_checked, late_forces;
static bool checking;

static u8 pattern(unsigned int agent, size_t offset, u8 cyc)
{
	return cyc * (2 * offset + 1) + agent * 37;
}

static bool has_outputs(unsigned int agent, const u8 *wanted)
{
	return !memcmp(saturn_sim_outputs(sim, agent), wanted, ring->agents[agent].outputs.length);
}

static void on_sample(void *context, unsigned int agent, u8 cyc, u8 *inputs, size_t length)
{
	const struct expected_outputs *due = &expected[agent];

	(void)context;
	for (size_t i = 0; i < length; i++)
		inputs[i] = pattern(agent, i, cyc);
	if (!checking || !ring->agents[agent].outputs.length)
		return;
	if (!has_outputs(agent, syncs >= due->from_sync ? due->after : due->before) &&
	    !(due->may_slip && syncs == due->from_sync && has_outputs(agent, due->before)))
		errx(1, "%s has wrong outputs at SYNC %llu", ring->agents[agent].name, syncs);
	outputs_checked++;
}

static void on_sent(void *context, unsigned int agent, unsigned int port, const u8 *frame,
		    size_t length, const struct saturn_message *message, u64 time)
{
	(void)context, (void)agent, (void)port, (void)frame, (void)length;
	if (!first_frame_ns)
		first_frame_ns = time;
	if (message && message->type == SATURN_FRAME_SYNC && message->cyc != last_cyc) {
		last_cyc = message->cyc;
		syncs++;
		sync_ns = time;
		sem_post(&sync_seen);
	}
}

static void on_receive(void *context, unsigned int agent, unsigned int port, const u8 *bytes,
		       size_t length, u64 time)
{
	struct pty *pty = ptys;

	(void)context, (void)time;
	while (pty->agent != agent || pty->port != port)
		pty++;
	if (pty->pending + length > sizeof(pty->bytes))
		errx(1, "%s does not read its port", ring->agents[agent].name);
	memcpy(pty->bytes + pty->pending, bytes, length);
	pty->pending += length;
}

static void add_pty(const char *dir, unsigned int agent, unsigned int port)
{
	struct pty *pty = &ptys[pty_count++];
	char link[PATH_MAX];

	pty->agent = agent;
	pty->port = port;
	pty->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
	snprintf(link, sizeof(link), "%s/%s.%u", dir, ring->agents[agent].name, port + 1);
	/* While its other end is open, a master does not hang up. */
	if (pty->master < 0 || unlockpt(pty->master) < 0 ||
	    open(ptsname(pty->master), O_RDWR | O_NOCTTY) < 0 ||
	    symlink(ptsname(pty->master), link) < 0)
		err(1, "%s", link);
	saturn_sim_attach(sim, agent, true);
}

static void exchange_bytes(const struct pollfd *fds)
{
	u8 bytes[4096];

	for (unsigned int i = 0; i < pty_count; i++) {
		ssize_t length = fds[i].revents & POLLIN ? read(fds[i].fd, bytes, sizeof(bytes)) :
							   0;

		if (length > 0)
			saturn_sim_write(sim, ptys[i].agent, ptys[i].port, bytes, length,
					 saturn_now());
	}
	while (saturn_sim_deadline(sim) <= saturn_now())
		saturn_sim_advance(sim, saturn_now());
	for (struct pty *pty = ptys; pty < ptys + pty_count; pty++) {
		ssize_t written = pty->pending ? write(pty->master, pty->bytes, pty->pending) : 0;

		if (written <= 0)
			continue;
		pty->pending -= written;
		memmove(pty->bytes, pty->bytes + written, pty->pending);
	}
}

static void *run_modules(void *unused)
{
	struct pollfd fds[MAX_PTYS] = { 0 };

	for (;;) {
		struct timespec wait = { 0 };
		u64 deadline, now;

		pthread_mutex_lock(&lock);
		exchange_bytes(fds);
		deadline = saturn_sim_deadline(sim);
		pthread_mutex_unlock(&lock);

		for (unsigned int i = 0; i < pty_count; i++)
			fds[i] = (struct pollfd){ ptys[i].master,
						  POLLIN | (ptys[i].pending ? POLLOUT : 0), 0 };
		now = saturn_now();
		wait.tv_nsec = saturn_min(saturn_max(deadline, now) - now, NSEC_PER_SEC - 1);
		if (ppoll(fds, pty_count, &wait, NULL) < 0)
			return unused;
	}
}

static void await_sync(void)
{
	struct timespec limit;

	clock_gettime(CLOCK_REALTIME, &limit);
	limit.tv_sec += 10;
	if (sem_timedwait(&sync_seen, &limit) < 0)
		errx(1, "no SYNC for 10 s");
}

/* Returns the cycle of the daemon's inputs, which are checked, or 0 unless all are of one cycle. */
static u64 read_inputs(sd_bus *bus, u64 *checked)
{
	sd_bus_message *reply = NULL;
	const u64 *cycles = NULL;
	const u8 *bytes = NULL;
	size_t cycles_size, length;
	u64 cycle = SATURN_NEVER;

	if (sd_bus_call_method(bus, NULL, SATURN_CONTROL_PATH, SATURN_CONTROL_INTERFACE, "Inputs",
			       NULL, &reply, "") < 0 ||
	    sd_bus_message_read_array(reply, 't', (const void **)&cycles, &cycles_size) < 0 ||
	    sd_bus_message_read_array(reply, 'y', (const void **)&bytes, &length) < 0 ||
	    cycles_size != ring->agent_count * sizeof(*cycles))
		errx(1, "Inputs failed");

	for (unsigned int i = 0; i < ring->agent_count && cycle; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		if (!saturn_agent_is_module(agent))
			continue;
		cycle = cycle == SATURN_NEVER || cycle == cycles[i] ? cycles[i] : 0;
		for (size_t k = 0; cycle && k < agent->inputs.length; k++)
			if (!length-- || *bytes++ != pattern(i, k, cycle))
				errx(1, "%s has wrong inputs in cycle %llu", agent->name, cycle);
		++*checked;
	}
	sd_bus_message_unref(reply);
	return cycle;
}

/* The answers to a SYNC may still be on their way when we wake. They have until the next SYNC. */
static void await_inputs(sd_bus *bus, u64 cycle, u64 *checked)
{
	u64 checked_before = *checked;

	while (read_inputs(bus, checked) != cycle) {
		usleep(LOOK_AGAIN_US);
		if (sem_trywait(&sync_seen) == 0)
			errx(1, "cycle %llu lacks inputs", cycle);
		*checked = checked_before;
	}
}

static void force_next(sd_bus *bus)
{
	static unsigned int agent, seed = 1;
	char text[SATURN_VALUE_TEXT_SIZE];
	struct expected_outputs *due;
	size_t length;

	do
		agent = (agent + 1) % ring->agent_count;
	while (!ring->agents[agent].outputs.length);
	due = &expected[agent];
	length = ring->agents[agent].outputs.length;

	pthread_mutex_lock(&lock);
	memcpy(due->before, due->after, length);
	for (size_t i = 0; i < length; i++)
		due->after[i] += 1 + rand_r(&seed) % 255;
	due->from_sync = syncs + FORCE_DELAY_SYNCS;
	saturn_format_hex(due->after, length, text);
	pthread_mutex_unlock(&lock);

	if (sd_bus_call_method(bus, NULL, SATURN_CONTROL_PATH, SATURN_CONTROL_INTERFACE, "Force",
			       NULL, NULL, "sst", ring->agents[agent].name, text, FORCE_US) < 0)
		errx(1, "Force failed");

	pthread_mutex_lock(&lock);
	due->may_slip = syncs + FORCE_DELAY_SYNCS > due->from_sync ||
			saturn_now() + saturn_lead_ns(ring) + LOOK_AGAIN_US * NSEC_PER_USEC >
				sync_ns + saturn_ring_cycle_ns(ring);
	late_forces += due->may_slip;
	pthread_mutex_unlock(&lock);
}

static void start_modules(const char *dir)
{
	struct saturn_sim_settings settings = {
		.start = saturn_now(),
		.unpaced = true,
		.hooks = { .receive = on_receive, .sent = on_sent, .sample = on_sample },
	};
	pthread_t thread;

	sim = saturn_sim_new(ring, &settings);
	if (!sim || sem_init(&sync_seen, 0, 0) < 0)
		err(1, "the simulator");
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		memcpy(expected[i].after, ring->agents[i].restrictive, SATURN_APPLICATION_SIZE);
		for (unsigned int port = 0; ring->agents[i].rank && port < SATURN_PORTS; port++)
			add_pty(dir, i, port);
	}
	if (pthread_create(&thread, NULL, run_modules, NULL) != 0 ||
	    pthread_setschedparam(thread, SCHED_FIFO,
				  &(struct sched_param){ .sched_priority = 10 }) != 0)
		errx(1, "cannot start a real-time thread");
}

int main(int argc, char **argv)
{
	u64 cycles, cycle, inputs_checked = 0, startup_ns, active_ns;
	int progress = open(getenv("GUEST_PROGRESS") ?: "/dev/null", O_WRONLY | O_NOCTTY);
	sd_bus *bus;

	if (argc != 4 || !saturn_parse_number(argv[3], &cycles))
		errx(2, "usage: soak FILE DIR CYCLES");
	ring = saturn_ring_load(argv[1], saturn_problem_print, argv[1]);
	if (!ring)
		return 1;
	start_modules(argv[2]);

	await_sync();
	active_ns = first_frame_ns;
	if (saturn_control_connect(argv[2], &bus) < 0)
		errx(1, "cannot reach saturnd");
	do {
		await_sync();
		/* The modules take time to answer. */
		usleep(saturn_ring_cycle_ns(ring) / 2 / NSEC_PER_USEC);
		cycle = read_inputs(bus, &inputs_checked);
		startup_ns = saturn_now() - active_ns;
		if (startup_ns > STARTUP_LIMIT_NS)
			errx(1, "not all modules run 2 s after the first frame");
	} while (!cycle || (u8)cycle != last_cyc || sem_trywait(&sync_seen) == 0);

	pthread_mutex_lock(&lock);
	checking = true;
	pthread_mutex_unlock(&lock);
	inputs_checked = 0;
	for (u64 done = 0; done < cycles; done++) {
		await_sync();
		await_inputs(bus, ++cycle, &inputs_checked);
		force_next(bus);
		if (done % PROGRESS_CYCLES == 0 && write(progress, ".", 1) != 1)
			err(1, "$GUEST_PROGRESS");
	}

	pthread_mutex_lock(&lock);
	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (saturn_agent_is_module(&ring->agents[i]) && saturn_sim_status(sim, i).fallbacks)
			errx(1, "%s fell back", ring->agents[i].name);
	printf("in RUN %llu ms after the first frame; %llu cycles, %llu input and %llu output zones right; %llu forces were set after outputs were due\n",
	       startup_ns / NSEC_PER_MSEC, cycles, inputs_checked, outputs_checked, late_forces);
	return 0;
}
