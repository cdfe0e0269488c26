/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR MIT */
/*
 * Setting a SATURN bus up.
 *
 * A port is a tty with the line discipline that /proc/tty/ldiscs lists as SATURN_LDISC_NAME.
 * A bus joins two ports, and lasts until it is deleted or both have left it. A port leaves when
 * its tty is hung up, closed for the last time, or given another line discipline. Its tty is
 * exclusive, as after TIOCEXCL, for as long as it is a port.
 */
#ifndef SATURN_UAPI_NETLINK_H
#define SATURN_UAPI_NETLINK_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define SATURN_LDISC_NAME "saturn"

/* On a port's tty: its id, never 0. Device numbers would not do, as each devpts has its own. */
#define SATURN_IOC_PORT_ID _IOR(0xBA, 0x01, __u32)
/*
 * On a port's tty, with CAP_NET_ADMIN: takes an enum saturn_dcd. EBUSY: the port is in a bus.
 * EOPNOTSUPP: no interrupt of a UART reports its DCD.
 */
#define SATURN_IOC_SET_DCD _IOW(0xBA, 0x02, __u32)

/* The family's version is SATURN_ABI_VERSION. */
#define SATURN_GENL_NAME "saturn"
/* Its multicast group, in the first network namespace. Each message is a description. */
#define SATURN_GENL_EVENTS "events"

/*
 * All but BUS_GET need CAP_NET_ADMIN. "The settings" are BAUD, CYCLE_MS, ADDRESS and WIRE, all
 * four. A description holds every attribute that applies to the bus.
 */
enum saturn_netlink_command {
	/*
	 * Takes PORT1, PORT2 or both, and the settings, and replies with a description.
	 * ENXIO: no such port. EBUSY: a port is in a bus. ENOSPC: too many buses.
	 */
	SATURN_CMD_BUS_NEW = 1,
	/* Takes BUS and the settings. ENODEV: no such bus. EBUSY: it is sending SYNC. */
	SATURN_CMD_BUS_SET = 2,
	/* Takes BUS and replies with a description, or dumps all buses. */
	SATURN_CMD_BUS_GET = 3,
	/* Takes BUS. Its ports keep their line discipline. */
	SATURN_CMD_BUS_DEL = 4,
	/* Takes BUS, and PORT1 or PORT2: a port for that place. EEXIST: the place is taken. */
	SATURN_CMD_BUS_JOIN = 5,
	/* Events: a bus is new, or ACTIVE, CONTROLLED, a port or its state has changed. */
	SATURN_CMD_BUS_CHANGED = 6,
	SATURN_CMD_BUS_GONE = 7,
};

enum saturn_netlink_attribute {
	SATURN_ATTR_BUS = 1, /* u32: the N of /dev/saturnN */
	SATURN_ATTR_PORT1 = 2, /* u32: a port's id; absent once the port has left */
	SATURN_ATTR_PORT2 = 3, /* u32: likewise */
	SATURN_ATTR_BAUD = 4, /* u32: the rate that both ttys have been set to */
	SATURN_ATTR_CYCLE_MS = 5, /* u8 */
	SATURN_ATTR_ADDRESS = 6, /* u8: the unicast TID whose frames are not repeated, or 0 */
	SATURN_ATTR_WIRE = 7, /* struct saturn_wire_settings */
	SATURN_ATTR_CONTROLLED = 8, /* flag, in descriptions: a controller has the bus open */
	/* These too are only in descriptions. */
	SATURN_ATTR_ACTIVE = 9, /* flag: the bus sends SYNC, rather than repeat */
	SATURN_ATTR_PORT1_STATE = 10, /* u8: an enum saturn_port_state */
	SATURN_ATTR_PORT2_STATE = 11,
	SATURN_ATTR_PORT1_DEVICE = 12, /* u32: its tty's device number, as stat() gives it */
	SATURN_ATTR_PORT2_DEVICE = 13,

	SATURN_ATTR_COUNT,
	SATURN_ATTR_MAX = SATURN_ATTR_COUNT - 1
};

#endif
