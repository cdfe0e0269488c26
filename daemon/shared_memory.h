/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Memory that a client maps too, and cannot shrink under the daemon. */
#ifndef SATURN_DAEMON_SHARED_MEMORY_H
#define SATURN_DAEMON_SHARED_MEMORY_H

#include <stddef.h>

struct shared_memory {
	void *start; /* NULL if there is none */
	size_t size;
	int fd;
};

/* Both return 0 or a negative errno value. */
int shared_memory_create(struct shared_memory *memory, const char *name, size_t size);
/* From now on only the mappings that exist can write it, and nobody can take its pages away. */
int shared_memory_seal(const struct shared_memory *memory);
void shared_memory_free(struct shared_memory *memory);

#endif
