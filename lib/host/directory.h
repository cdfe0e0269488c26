/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A directory that one running program has for itself. */
#ifndef SATURN_HOST_DIRECTORY_H
#define SATURN_HOST_DIRECTORY_H

#include <stdbool.h>

struct saturn_directory {
	int fd;
	int lock;
	bool created;
};

#define SATURN_NO_DIRECTORY ((struct saturn_directory){ .fd = -1, .lock = -1 })

/*
 * Creates it if need be, and locks it. Returns 0, -EBUSY if another program has it, or another
 * negative errno value. Either way, it must be released.
 */
int saturn_directory_claim(struct saturn_directory *directory, const char *path);
void saturn_directory_release(struct saturn_directory *directory);

#endif
