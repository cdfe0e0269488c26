// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Changes of role and of the ports: noted on the cycle's path, and announced off it. */
#include "saturn.h"
#include "uapi/saturn_netlink.h"

struct saturn_bus_state saturn_bus_state(const struct saturn_bus *bus)
{
	struct saturn_bus_state state = {
		.active = saturn_link_active(bus->link),
		.controlled = bus->controlled,
	};

	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		const struct saturn_port *port = bus->ports[i];

		state.port_states[i] = SATURN_PORT_ABSENT;
		if (!port)
			continue;
		state.ports[i] = port->id;
		state.devices[i] = new_encode_dev(tty_devnum(port->tty));
		state.port_states[i] = bus->link->counters.port_states[i];
	}
	return state;
}

/* If the queue is full, the oldest change goes: the last event is always the truth. */
void saturn_events_note(struct saturn_bus *bus)
{
	struct saturn_bus_state state = saturn_bus_state(bus);

	if (!bus->registered || !memcmp(&state, &bus->announced, sizeof(state)))
		return;
	bus->announced = state;
	if (kfifo_is_full(&bus->events))
		kfifo_skip(&bus->events);
	kfifo_put(&bus->events, state);
	schedule_work(&bus->announce);
}

static void announce(struct work_struct *work)
{
	struct saturn_bus *bus = container_of(work, struct saturn_bus, announce);
	struct saturn_bus_state state;
	bool found;

	do {
		spin_lock_bh(&bus->lock);
		found = kfifo_get(&bus->events, &state);
		spin_unlock_bh(&bus->lock);
		if (found)
			saturn_netlink_multicast(bus, SATURN_CMD_BUS_CHANGED, &state);
	} while (found);
}

void saturn_events_init(struct saturn_bus *bus)
{
	INIT_KFIFO(bus->events);
	INIT_WORK(&bus->announce, announce);
}

/* For a bus that has been deleted, and so notes no more. */
void saturn_events_end(struct saturn_bus *bus)
{
	flush_work(&bus->announce);
	if (bus->registered)
		saturn_netlink_multicast(bus, SATURN_CMD_BUS_GONE, NULL);
}
