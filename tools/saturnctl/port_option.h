/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The option --port CLASS of check and plan. */
#ifndef SATURN_SATURNCTL_PORT_OPTION_H
#define SATURN_SATURNCTL_PORT_OPTION_H

#include <stdio.h>

#include "plan/port_class.h"
#include "verbs.h"

/* @class becomes NULL without the option. On failure, says why. */
static inline bool take_port_class(const struct invocation *invocation,
				   const struct saturn_port_class **class)
{
	const char *name = option_value(invocation, "port");

	*class = name ? saturn_port_class_called(name) : NULL;
	if (name && !*class)
		fprintf(stderr,
			"saturnctl: --port takes a class of port, " SATURN_PORT_CLASS_NAMES
			", not '%s'\n",
			name);
	return !name || *class;
}

#endif
