/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The result of saturnctl linktest, for people or in JSON. */
#ifndef SATURN_SATURNCTL_LINKTEST_REPORT_H
#define SATURN_SATURNCTL_LINKTEST_REPORT_H

#include "analyser/linktest.h"
#include "host/port.h"

struct linktest_setup {
	struct saturn_port_settings ports[SATURN_PORTS];
	u64 baud;
	u64 size;
	u64 load_percent;
	bool one_way;
};

/* Returns the exit status. */
int linktest_report(const struct linktest_setup *setup, const struct linktest *test, bool completed,
		    bool json);

#endif
