// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The ring through saturn.ko, which repeats and sends SYNC by itself. */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "backend.h"
#include "backend_tap.h"
#include "host/clock.h"
#include "host/kernel_bus.h"
#include "log.h"

struct kernel_backend {
	struct backend backend; /* first, so that the two share an address */
	struct saturn_kernel_bus bus;
	char trouble[512]; /* the last reason why a port could not be put back */
	int device;
};

static struct kernel_backend *kernel_of(struct backend *backend)
{
	return (struct kernel_backend *)backend;
}

/* Not sd-event, whose timer would cost two more system calls each time that it is used. */
static int kernel_wait(struct backend *backend, u64 until_ns)
{
	struct pollfd fds[] = {
		{ .fd = kernel_of(backend)->device, .events = POLLIN },
		{ .fd = backend->hooks.request_fd, .events = POLLIN },
	};
	u64 now = saturn_now();
	u64 left_ns = saturn_max(until_ns, now) - now;
	struct timespec left = { left_ns / NSEC_PER_SEC, left_ns % NSEC_PER_SEC };

	if (ppoll(fds, ARRAY_SIZE(fds), until_ns == SATURN_NEVER ? NULL : &left, NULL) < 0)
		return errno == EINTR ? 0 : -errno;
	/* The bus has lost both ports, or was deleted. */
	if (fds[0].revents & (POLLHUP | POLLERR))
		return -ENODEV;
	if (fds[1].revents)
		return 1;
	backend->hooks.ready(backend->hooks.context);
	return 0;
}

static ssize_t kernel_read(struct backend *backend, void *records, size_t size)
{
	ssize_t length = read(kernel_of(backend)->device, records, size);

	if (length >= 0)
		return length;
	return errno == EAGAIN ? 0 : -errno;
}

static int kernel_submit(struct backend *backend, const void *command, size_t length)
{
	return write(kernel_of(backend)->device, command, length) < 0 ? -errno : 0;
}

static int kernel_counters(struct backend *backend, struct saturn_counters *counters)
{
	return saturn_kernel_counters(kernel_of(backend)->bus.id, counters);
}

static void recover(struct kernel_backend *kernel, unsigned int index)
{
	char cause[sizeof(kernel->trouble)] = "";

	if (saturn_kernel_bus_recover(&kernel->bus, index, cause, sizeof(cause)))
		cause[0] = '\0';
	else if (strcmp(cause, kernel->trouble) != 0)
		log_line("port %u: %s", index + 1, cause);
	memcpy(kernel->trouble, cause, sizeof(cause));
}

/* A daemon that holds no port leaves them to saturnctl attach. */
static void kernel_maintain(struct backend *backend)
{
	struct kernel_backend *kernel = kernel_of(backend);
	u8 states[SATURN_PORTS];

	if (saturn_kernel_port_states(kernel->bus.id, states) < 0)
		return;
	backend_report_ports(backend, states);
	for (unsigned int index = 0; index < SATURN_PORTS; index++)
		saturn_kernel_bus_drop_hung_up(&kernel->bus, index);
	for (unsigned int index = 0; index < SATURN_PORTS; index++)
		if (kernel->bus.ttys[index] < 0 && saturn_kernel_bus_is_held(&kernel->bus))
			recover(kernel, index);
}

static void kernel_close(struct backend *backend)
{
	struct kernel_backend *kernel = kernel_of(backend);

	tap_withdraw(backend->options.runtime_dir);
	close(kernel->device);
	saturn_kernel_bus_release(&kernel->bus);
	free(kernel);
}

static const struct backend_ops kernel_ops = {
	.wait = kernel_wait,
	.read = kernel_read,
	.submit = kernel_submit,
	.counters = kernel_counters,
	.maintain = kernel_maintain,
	.close = kernel_close,
};

struct backend *backend_kernel_open(const struct backend_options *options,
				    const struct saturn_link_config *config, char *cause,
				    size_t cause_size)
{
	struct kernel_backend *kernel = calloc(1, sizeof(*kernel));

	if (!kernel) {
		snprintf(cause, cause_size, "out of memory");
		return NULL;
	}
	kernel->backend.ops = &kernel_ops;
	kernel->backend.options = *options;
	if (saturn_kernel_bus_open(&kernel->bus, options->ports, config, SATURN_NEED_BOTH_PORTS,
				   cause, cause_size)) {
		kernel->device = saturn_kernel_bus_control(&kernel->bus, cause, cause_size);
		if (kernel->device >= 0) {
			tap_offer_device(options->runtime_dir, kernel->bus.id);
			return &kernel->backend;
		}
		saturn_kernel_bus_release(&kernel->bus);
	}
	free(kernel);
	return NULL;
}
