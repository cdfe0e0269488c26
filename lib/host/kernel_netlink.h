/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The generic netlink commands of saturn.ko. Failures are negative errno values. */
#ifndef SATURN_HOST_KERNEL_NETLINK_H
#define SATURN_HOST_KERNEL_NETLINK_H

#include <sys/types.h>

#include "link/link.h"

struct nl_msg;
struct nl_sock;

struct saturn_netlink {
	struct nl_sock *socket;
	int family;
};

struct saturn_bus_info {
	u32 id;
	u32 ports[SATURN_PORTS]; /* 0 for one that has left */
	struct saturn_link_config config;
	bool controlled;
	bool active;
	bool gone; /* in an event */
	u8 port_states[SATURN_PORTS];
	dev_t devices[SATURN_PORTS];
};

typedef void saturn_bus_visit_fn(void *context, const struct saturn_bus_info *bus);

/* -ENOENT: the module is not loaded. -EPROTONOSUPPORT: it has another version of the ABI. */
int saturn_netlink_open(struct saturn_netlink *netlink);
void saturn_netlink_close(struct saturn_netlink *netlink);

/* One of @ports may be 0. */
int saturn_netlink_new_bus(struct saturn_netlink *netlink, const u32 ports[SATURN_PORTS],
			   const struct saturn_link_config *config, struct saturn_bus_info *bus);
int saturn_netlink_set_bus(struct saturn_netlink *netlink, u32 id,
			   const struct saturn_link_config *config);
int saturn_netlink_join_bus(struct saturn_netlink *netlink, u32 id, unsigned int index, u32 port);
int saturn_netlink_get_bus(struct saturn_netlink *netlink, u32 id, struct saturn_bus_info *bus);
int saturn_netlink_delete_bus(struct saturn_netlink *netlink, u32 id);
int saturn_netlink_list_buses(struct saturn_netlink *netlink, saturn_bus_visit_fn *visit,
			      void *context);

/* Turns the socket over to events. Returns a descriptor to poll. */
int saturn_netlink_subscribe(struct saturn_netlink *netlink);
/* Waits for one event. */
int saturn_netlink_next_event(struct saturn_netlink *netlink, struct saturn_bus_info *bus);

/* What those are made of. A request may be NULL, for want of memory; sending frees it. */
struct nl_msg *saturn_netlink_request(const struct saturn_netlink *netlink, u8 command, int flags);
int saturn_netlink_send(struct saturn_netlink *netlink, struct nl_msg *request,
			saturn_bus_visit_fn *visit, void *context);

#endif
