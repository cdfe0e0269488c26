/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The two forms in which saturnctl plan prints. */
#ifndef SATURN_SATURNCTL_PLAN_VIEW_H
#define SATURN_SATURNCTL_PLAN_VIEW_H

#include "plan/plan.h"
#include "plan/port_class.h"

/* @port may be NULL. Without @all_cables, a long ring shows only some. */
void print_plan_text(const struct saturn_plan *plan, const struct saturn_port_class *port,
		     bool all_cables);
void print_plan_json(const struct saturn_plan *plan, const struct saturn_port_class *port);

#endif
