// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "backend.h"

#include "log.h"

void backend_report_ports(struct backend *backend, const u8 states[SATURN_PORTS])
{
	static const char *const sentences[SATURN_PORT_STATES] = {
		[SATURN_PORT_UP] = "is back",
		[SATURN_PORT_ABSENT] = "is gone; waiting for it",
		[SATURN_PORT_STALLED] = "has stalled: its driver does not send what it is given",
		[SATURN_PORT_ECHOING] =
			"hears what it sends: look for a loopback plug, or an adapter set to two wires",
	};

	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		if (states[index] != backend->reported_states[index])
			log_line("port %u: %s %s", index + 1, backend->options.ports[index].path,
				 sentences[states[index]]);
		backend->reported_states[index] = states[index];
	}
}
