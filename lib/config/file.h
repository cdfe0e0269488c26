/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Reading and replacing a whole file. Private to lib/config. */
#ifndef SATURN_CONFIG_FILE_H
#define SATURN_CONFIG_FILE_H

#include "config/problems.h"

/* Returns the bytes, to be freed, or NULL. It stops one byte past SATURN_RING_FILE_MAX. */
void *saturn_file_read(const char *path, size_t *length, struct problems *problems);

/* Whether @path leads to something other than a regular file. */
bool saturn_file_is_special(const char *path);

/*
 * Whatever happens, the file that @path leads to has either its old content or @bytes. It must be
 * a regular file, or missing.
 */
bool saturn_file_replace(const char *path, const void *bytes, size_t length,
			 struct problems *problems);

#endif
