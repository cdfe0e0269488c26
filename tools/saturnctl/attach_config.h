/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What repeating needs from the ring file, even while that file is broken. */
#ifndef SATURN_SATURNCTL_ATTACH_CONFIG_H
#define SATURN_SATURNCTL_ATTACH_CONFIG_H

#include "link/link.h"

/*
 * For the concentrator @name of the file at @path. @last_good is where a copy of the last good file
 * is kept, or NULL. Says on standard error what is wrong.
 */
bool attach_config_load(const char *path, const char *last_good, const char *name,
			struct saturn_link_config *config);

#endif
