// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "service.h"

#include <link.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "host/clock.h"
#include "host/unit.h"
#include "host/valid_text.h"
#include "log.h"
#include "reload.h"
#include "status/describe.h"
#include "system_bus.h"
#include "timer.h"

#define TICK_NS NSEC_PER_SEC
#define PORT_LOOK_US 200000
/* For udev to hand a new port over, and saturnctl attach to take it. */
#define PORT_GRACE_US 1000000

struct service {
	struct daemon *daemon;
	sd_event_source *tick;
	struct system_bus system_bus;
	char *status_line;
};

/* The program itself has no name. What libsystemd needs for reading journals is as large as all these. */
static int lock_if_the_cycle_uses(struct dl_phdr_info *object, size_t size, void *unused)
{
	const char *name = object->dlpi_name;

	(void)size, (void)unused;
	if (*name && !strstr(name, "/libc.so") && !strstr(name, "/libsystemd.so"))
		return 0;
	for (const ElfW(Phdr) *part = object->dlpi_phdr;
	     part < object->dlpi_phdr + object->dlpi_phnum; part++) {
		// NOLINTNEXTLINE(performance-no-int-to-ptr)
		const void *start = (const void *)(object->dlpi_addr + part->p_vaddr);

		if (part->p_type == PT_LOAD && mlock(start, part->p_memsz) < 0)
			return -1;
	}
	return 0;
}

/* Under a finite limit, locking future pages would make later allocations fail. */
bool service_lock_memory(void)
{
	struct rlimit unlimited = { RLIM_INFINITY, RLIM_INFINITY };

	return setrlimit(RLIMIT_MEMLOCK, &unlimited) == 0 &&
	       mlockall(MCL_CURRENT | MCL_ONFAULT) == 0 && mlockall(MCL_FUTURE) == 0 &&
	       dl_iterate_phdr(lock_if_the_cycle_uses, NULL) == 0;
}

static bool both_are_missing(const char *const paths[SATURN_PORTS])
{
	return access(paths[0], F_OK) < 0 && errno == ENOENT && access(paths[1], F_OK) < 0 &&
	       errno == ENOENT;
}

void service_await_ports(const char *const paths[SATURN_PORTS])
{
	sigset_t reload;

	if (!both_are_missing(paths))
		return;
	/* SIGHUP would end us. It stays pending until the main loop takes it. */
	sigemptyset(&reload);
	sigaddset(&reload, SIGHUP);
	sigprocmask(SIG_BLOCK, &reload, NULL);
	log_line("waiting for %s or %s to appear", paths[0], paths[1]);
	saturn_notify_status("Waiting for %s or %s to appear", paths[0], paths[1]);
	saturn_notify("READY=1");
	do {
		usleep(PORT_LOOK_US);
		saturn_notify("WATCHDOG=1");
	} while (both_are_missing(paths));
	usleep(PORT_GRACE_US);
}

static void print_ring(FILE *out, const struct saturn_ring *ring,
		       const struct saturn_topology *topology)
{
	if (topology->state != SATURN_RING_UNKNOWN)
		fprintf(out, "; ring %s", saturn_ring_state_name(topology->state));
	for (unsigned int i = 0; i < topology->break_count; i++)
		fprintf(out, "%s between %s and %s", i ? ", and" : "",
			ring->agents[topology->break_after[i]].name,
			ring->agents[(topology->break_after[i] + 1) % ring->agent_count].name);
}

static void print_modules(FILE *out, const struct saturn_ring *ring,
			  const struct saturn_status *status)
{
	unsigned int modules = 0, running = 0, forced = 0;
	int first_down = -1;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		if (!saturn_agent_is_module(&ring->agents[i]))
			continue;
		modules++;
		forced += status->agents[i].forced;
		if (status->agents[i].state == SATURN_STATE_RUN)
			running++;
		else if (first_down < 0 && status->agents[i].state != SATURN_STATE_UNKNOWN)
			first_down = i;
	}
	fprintf(out, "; %u of %u modules run", running, modules);
	if (first_down >= 0)
		fprintf(out, " (%s: %s)", ring->agents[first_down].name,
			saturn_state_name(status->agents[first_down].state));
	if (forced)
		fprintf(out, "; %u forced", forced);
}

/* To be freed. NULL if memory is short. */
static char *describe_status(struct daemon *daemon)
{
	const struct saturn_status *status = engine_status(daemon->engine);
	const struct saturn_agent_status *self = &status->agents[daemon->self];
	char text[SATURN_SENTENCE_SIZE];
	const char *fault = saturn_describe_fault(daemon->ring, daemon->self, &self->fault, text);
	char *line = NULL;
	size_t size;
	FILE *out = open_memstream(&line, &size);

	if (!out)
		return NULL;
	fprintf(out, "%s is %s", daemon->ring->agents[daemon->self].name,
		saturn_state_name(self->state));
	if (self->state == SATURN_STATE_ACTIVE || self->state == SATURN_STATE_PASSIVE) {
		print_ring(out, daemon->ring, &status->topology);
		print_modules(out, daemon->ring, status);
	}
	if (fault)
		fprintf(out, ". %s", fault);
	fclose(out);
	return line;
}

static void tell_status(struct service *service)
{
	char *line = getenv("NOTIFY_SOCKET") ? describe_status(service->daemon) : NULL;

	if (line && strcmp(line, service->status_line ?: "") != 0)
		saturn_notify_status("%s", line);
	free(service->status_line);
	service->status_line = line;
}

static int on_tick(sd_event_source *source, uint64_t usec, void *context)
{
	struct service *service = context;

	(void)usec;
	tell_status(service);
	log_catch_up();
	system_bus_tend(&service->system_bus);
	timer_arm(source, saturn_now() + TICK_NS);
	return 0;
}

struct service *service_start(struct daemon *daemon, sd_event *loop, const char *instance)
{
	struct service *service = calloc(1, sizeof(*service));
	int result = service ? timer_add(loop, &service->tick, on_tick, service) : -ENOMEM;

	if (result < 0) {
		log_line("cannot start: %s", strerror(-result));
		free(service);
		return NULL;
	}
	service->daemon = daemon;
	if (instance)
		system_bus_open(&service->system_bus, daemon, loop, instance);
	on_tick(service->tick, 0, service);
	saturn_notify("READY=1");
	return service;
}

void service_stop(struct service *service)
{
	if (!service)
		return;
	saturn_notify_status("%s", service->daemon->reload->ring ? "Reloading" : "Stopped");
	system_bus_close(&service->system_bus);
	sd_event_source_disable_unref(service->tick);
	free(service->status_line);
	free(service);
}
