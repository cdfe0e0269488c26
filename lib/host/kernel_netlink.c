// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/kernel_netlink.h"

#include <netlink/genl/ctrl.h>
#include <netlink/genl/family.h>
#include <netlink/genl/genl.h>

#include "uapi/saturn_netlink.h"

struct exchange {
	saturn_bus_visit_fn *visit;
	void *context;
	bool done;
	int error;
};

static int find_family(struct saturn_netlink *netlink)
{
	struct genl_family *family;
	struct nl_cache *families;
	int err = -ENOENT;

	if (genl_connect(netlink->socket) < 0 ||
	    genl_ctrl_alloc_cache(netlink->socket, &families) < 0)
		return -EIO;
	family = genl_ctrl_search_by_name(families, SATURN_GENL_NAME);
	if (family) {
		netlink->family = genl_family_get_id(family);
		err = genl_family_get_version(family) == SATURN_ABI_VERSION ? 0 : -EPROTONOSUPPORT;
		genl_family_put(family);
	}
	nl_cache_free(families);
	return err;
}

int saturn_netlink_open(struct saturn_netlink *netlink)
{
	int err;

	netlink->socket = nl_socket_alloc();
	if (!netlink->socket)
		return -ENOMEM;
	err = find_family(netlink);
	if (err)
		saturn_netlink_close(netlink);
	return err;
}

void saturn_netlink_close(struct saturn_netlink *netlink)
{
	nl_socket_free(netlink->socket);
	netlink->socket = NULL;
}

static int take_description(struct nl_msg *message, void *context)
{
	struct nlattr *attributes[SATURN_ATTR_MAX + 1];
	struct exchange *exchange = context;
	struct saturn_bus_info bus = { 0 };

	if (genlmsg_parse(nlmsg_hdr(message), 0, attributes, SATURN_ATTR_MAX, NULL) < 0 ||
	    !attributes[SATURN_ATTR_BUS] || !attributes[SATURN_ATTR_BAUD] ||
	    !attributes[SATURN_ATTR_CYCLE_MS] || !attributes[SATURN_ATTR_ADDRESS] ||
	    !attributes[SATURN_ATTR_WIRE]) {
		exchange->error = -EPROTO;
		return NL_SKIP;
	}
	bus.id = nla_get_u32(attributes[SATURN_ATTR_BUS]);
	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		if (attributes[SATURN_ATTR_PORT1 + i])
			bus.ports[i] = nla_get_u32(attributes[SATURN_ATTR_PORT1 + i]);
		if (attributes[SATURN_ATTR_PORT1_DEVICE + i])
			bus.devices[i] = nla_get_u32(attributes[SATURN_ATTR_PORT1_DEVICE + i]);
		if (attributes[SATURN_ATTR_PORT1_STATE + i])
			bus.port_states[i] = nla_get_u8(attributes[SATURN_ATTR_PORT1_STATE + i]);
	}
	bus.config.baud = nla_get_u32(attributes[SATURN_ATTR_BAUD]);
	bus.config.cycle_ms = nla_get_u8(attributes[SATURN_ATTR_CYCLE_MS]);
	bus.config.address = nla_get_u8(attributes[SATURN_ATTR_ADDRESS]);
	nla_memcpy(&bus.config.wire, attributes[SATURN_ATTR_WIRE], sizeof(bus.config.wire));
	bus.controlled = attributes[SATURN_ATTR_CONTROLLED];
	bus.active = attributes[SATURN_ATTR_ACTIVE];
	bus.gone = genlmsg_hdr(nlmsg_hdr(message))->cmd == SATURN_CMD_BUS_GONE;
	if (exchange->visit)
		exchange->visit(exchange->context, &bus);
	return NL_OK;
}

static int take_end(struct nl_msg *message, void *context)
{
	struct exchange *exchange = context;

	(void)message;
	exchange->done = true;
	return NL_STOP;
}

/* libnl's own codes fold several errno values into one. */
static int take_error(struct sockaddr_nl *sender, struct nlmsgerr *error, void *context)
{
	struct exchange *exchange = context;

	(void)sender;
	exchange->error = error->error;
	return NL_STOP;
}

struct nl_msg *saturn_netlink_request(const struct saturn_netlink *netlink, u8 command, int flags)
{
	struct nl_msg *request = nlmsg_alloc();

	/* A message has a page of room, so neither this nor any attribute fails to fit. */
	if (request)
		genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, netlink->family, 0, flags, command,
			    SATURN_ABI_VERSION);
	return request;
}

int saturn_netlink_send(struct saturn_netlink *netlink, struct nl_msg *request,
			saturn_bus_visit_fn *visit, void *context)
{
	struct exchange exchange = { .visit = visit, .context = context };
	int err;

	if (!request)
		return -ENOMEM;
	nl_socket_modify_cb(netlink->socket, NL_CB_VALID, NL_CB_CUSTOM, take_description,
			    &exchange);
	nl_socket_modify_cb(netlink->socket, NL_CB_ACK, NL_CB_CUSTOM, take_end, &exchange);
	nl_socket_modify_cb(netlink->socket, NL_CB_FINISH, NL_CB_CUSTOM, take_end, &exchange);
	nl_socket_modify_err_cb(netlink->socket, NL_CB_CUSTOM, take_error, &exchange);
	err = nl_send_auto(netlink->socket, request);
	nlmsg_free(request);
	while (err >= 0 && !exchange.done)
		err = nl_recvmsgs_default(netlink->socket);
	if (exchange.error)
		return exchange.error;
	return err < 0 ? -EIO : 0;
}

static struct nl_msg *request_for_bus(const struct saturn_netlink *netlink, u8 command, u32 id)
{
	struct nl_msg *request = saturn_netlink_request(netlink, command, 0);

	if (request)
		nla_put_u32(request, SATURN_ATTR_BUS, id);
	return request;
}

static struct nl_msg *with_settings(struct nl_msg *request, const struct saturn_link_config *config)
{
	if (request) {
		nla_put_u32(request, SATURN_ATTR_BAUD, config->baud);
		nla_put_u8(request, SATURN_ATTR_CYCLE_MS, config->cycle_ms);
		nla_put_u8(request, SATURN_ATTR_ADDRESS, config->address);
		nla_put(request, SATURN_ATTR_WIRE, sizeof(config->wire), &config->wire);
	}
	return request;
}

static void keep(void *context, const struct saturn_bus_info *bus)
{
	*(struct saturn_bus_info *)context = *bus;
}

int saturn_netlink_new_bus(struct saturn_netlink *netlink, const u32 ports[SATURN_PORTS],
			   const struct saturn_link_config *config, struct saturn_bus_info *bus)
{
	struct nl_msg *request = saturn_netlink_request(netlink, SATURN_CMD_BUS_NEW, 0);

	for (unsigned int i = 0; request && i < SATURN_PORTS; i++)
		if (ports[i])
			nla_put_u32(request, SATURN_ATTR_PORT1 + i, ports[i]);
	return saturn_netlink_send(netlink, with_settings(request, config), keep, bus);
}

int saturn_netlink_set_bus(struct saturn_netlink *netlink, u32 id,
			   const struct saturn_link_config *config)
{
	struct nl_msg *request = request_for_bus(netlink, SATURN_CMD_BUS_SET, id);

	return saturn_netlink_send(netlink, with_settings(request, config), NULL, NULL);
}

int saturn_netlink_join_bus(struct saturn_netlink *netlink, u32 id, unsigned int index, u32 port)
{
	struct nl_msg *request = request_for_bus(netlink, SATURN_CMD_BUS_JOIN, id);

	if (request)
		nla_put_u32(request, SATURN_ATTR_PORT1 + index, port);
	return saturn_netlink_send(netlink, request, NULL, NULL);
}

int saturn_netlink_get_bus(struct saturn_netlink *netlink, u32 id, struct saturn_bus_info *bus)
{
	return saturn_netlink_send(netlink, request_for_bus(netlink, SATURN_CMD_BUS_GET, id), keep,
				   bus);
}

int saturn_netlink_delete_bus(struct saturn_netlink *netlink, u32 id)
{
	return saturn_netlink_send(netlink, request_for_bus(netlink, SATURN_CMD_BUS_DEL, id), NULL,
				   NULL);
}

int saturn_netlink_list_buses(struct saturn_netlink *netlink, saturn_bus_visit_fn *visit,
			      void *context)
{
	struct nl_msg *request = saturn_netlink_request(netlink, SATURN_CMD_BUS_GET, NLM_F_DUMP);

	return saturn_netlink_send(netlink, request, visit, context);
}

int saturn_netlink_subscribe(struct saturn_netlink *netlink)
{
	int group = genl_ctrl_resolve_grp(netlink->socket, SATURN_GENL_NAME, SATURN_GENL_EVENTS);

	if (group < 0 || nl_socket_add_membership(netlink->socket, group) < 0)
		return -EIO;
	nl_socket_disable_seq_check(netlink->socket);
	return nl_socket_get_fd(netlink->socket);
}

int saturn_netlink_next_event(struct saturn_netlink *netlink, struct saturn_bus_info *bus)
{
	struct exchange exchange = { .visit = keep, .context = bus };

	nl_socket_modify_cb(netlink->socket, NL_CB_VALID, NL_CB_CUSTOM, take_description,
			    &exchange);
	return nl_recvmsgs_default(netlink->socket) < 0 ? -EIO : exchange.error;
}
