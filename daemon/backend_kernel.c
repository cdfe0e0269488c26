// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The ring through saturn.ko, which repeats and sends SYNC by itself. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "backend.h"
#include "host/kernel_bus.h"

struct kernel_backend {
	struct backend backend; /* first, so that the two share an address */
	struct saturn_kernel_bus bus;
	int device;
	sd_event_source *source;
	backend_ready_fn *ready;
	void *context;
};

static struct kernel_backend *kernel_of(struct backend *backend)
{
	return (struct kernel_backend *)backend;
}

static int on_device(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct kernel_backend *kernel = context;

	(void)fd;
	/* The bus has lost both ports, or was deleted. */
	if (events & (EPOLLHUP | EPOLLERR))
		return sd_event_exit(sd_event_source_get_event(source), -ENODEV);
	kernel->ready(kernel->context);
	return 0;
}

static int kernel_start(struct backend *backend, sd_event *loop, backend_ready_fn *ready,
			void *context)
{
	struct kernel_backend *kernel = kernel_of(backend);

	kernel->ready = ready;
	kernel->context = context;
	return sd_event_add_io(loop, &kernel->source, kernel->device, EPOLLIN, on_device, kernel);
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

static void kernel_close(struct backend *backend)
{
	struct kernel_backend *kernel = kernel_of(backend);

	sd_event_source_disable_unref(kernel->source);
	close(kernel->device);
	saturn_kernel_bus_release(&kernel->bus);
	free(kernel);
}

static const struct backend_ops kernel_ops = {
	.start = kernel_start,
	.read = kernel_read,
	.submit = kernel_submit,
	.counters = kernel_counters,
	.close = kernel_close,
};

struct backend *backend_kernel_open(const char *const ttys[SATURN_PORTS],
				    const struct saturn_link_config *config, char *cause,
				    size_t cause_size)
{
	struct kernel_backend *kernel = calloc(1, sizeof(*kernel));

	if (!kernel) {
		snprintf(cause, cause_size, "out of memory");
		return NULL;
	}
	kernel->backend.ops = &kernel_ops;
	if (saturn_kernel_bus_hold(&kernel->bus, ttys, config, cause, cause_size)) {
		kernel->device = saturn_kernel_bus_control(&kernel->bus, cause, cause_size);
		if (kernel->device >= 0)
			return &kernel->backend;
		saturn_kernel_bus_release(&kernel->bus);
	}
	free(kernel);
	return NULL;
}
