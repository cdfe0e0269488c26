// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Generic netlink: making, changing, listing and deleting buses, and their events. */
#include <linux/module.h>
#include <net/genetlink.h>

#include "saturn.h"
#include "uapi/saturn_netlink.h"

static struct genl_family family;

#define SETTINGS_POLICY                                                                        \
	[SATURN_ATTR_BAUD] = { .type = NLA_U32 }, [SATURN_ATTR_CYCLE_MS] = { .type = NLA_U8 }, \
	[SATURN_ATTR_ADDRESS] = { .type = NLA_U8 },                                            \
	[SATURN_ATTR_WIRE] = NLA_POLICY_EXACT_LEN(sizeof(struct saturn_wire_settings))

static const struct nla_policy new_policy[] = {
	[SATURN_ATTR_PORT1] = { .type = NLA_U32 },
	[SATURN_ATTR_PORT2] = { .type = NLA_U32 },
	SETTINGS_POLICY,
};

static const struct nla_policy set_policy[] = {
	[SATURN_ATTR_BUS] = { .type = NLA_U32 },
	SETTINGS_POLICY,
};

static const struct nla_policy join_policy[] = {
	[SATURN_ATTR_BUS] = { .type = NLA_U32 },
	[SATURN_ATTR_PORT1] = { .type = NLA_U32 },
	[SATURN_ATTR_PORT2] = { .type = NLA_U32 },
};

static const struct nla_policy bus_policy[] = {
	[SATURN_ATTR_BUS] = { .type = NLA_U32 },
};

static int parse_settings(struct genl_info *info, struct saturn_link_config *config)
{
	if (GENL_REQ_ATTR_CHECK(info, SATURN_ATTR_BAUD) ||
	    GENL_REQ_ATTR_CHECK(info, SATURN_ATTR_CYCLE_MS) ||
	    GENL_REQ_ATTR_CHECK(info, SATURN_ATTR_ADDRESS) ||
	    GENL_REQ_ATTR_CHECK(info, SATURN_ATTR_WIRE))
		return -EINVAL;

	config->baud = nla_get_u32(info->attrs[SATURN_ATTR_BAUD]);
	config->cycle_ms = nla_get_u8(info->attrs[SATURN_ATTR_CYCLE_MS]);
	config->address = nla_get_u8(info->attrs[SATURN_ATTR_ADDRESS]);
	nla_memcpy(&config->wire, info->attrs[SATURN_ATTR_WIRE], sizeof(config->wire));
	if (!saturn_link_config_valid(config)) {
		GENL_SET_ERR_MSG(info, "a setting is out of range");
		return -EINVAL;
	}
	return 0;
}

static struct saturn_bus *find_bus(struct genl_info *info)
{
	struct saturn_bus *bus;

	if (GENL_REQ_ATTR_CHECK(info, SATURN_ATTR_BUS))
		return ERR_PTR(-EINVAL);
	bus = xa_load(&saturn_buses, nla_get_u32(info->attrs[SATURN_ATTR_BUS]));
	if (!bus) {
		NL_SET_ERR_MSG_ATTR(info->extack, info->attrs[SATURN_ATTR_BUS], "no such bus");
		return ERR_PTR(-ENODEV);
	}
	return bus;
}

/* Returns NULL if the request names none. */
static struct saturn_port *find_free_port(struct genl_info *info, int type)
{
	struct saturn_port *port;

	if (!info->attrs[type])
		return NULL;
	port = xa_load(&saturn_ports, nla_get_u32(info->attrs[type]));
	if (!port) {
		NL_SET_ERR_MSG_ATTR(info->extack, info->attrs[type], "no such port");
		return ERR_PTR(-ENXIO);
	}
	if (port->bus) {
		NL_SET_ERR_MSG_ATTR(info->extack, info->attrs[type], "the port is in a bus");
		return ERR_PTR(-EBUSY);
	}
	return port;
}

static int find_free_ports(struct genl_info *info, struct saturn_port *ports[SATURN_PORTS])
{
	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		ports[i] = find_free_port(info, SATURN_ATTR_PORT1 + i);
		if (IS_ERR(ports[i]))
			return PTR_ERR(ports[i]);
	}
	if (ports[0] == ports[1]) {
		GENL_SET_ERR_MSG(info, "name one port, or two different ones");
		return -EINVAL;
	}
	return 0;
}

static int put_port(struct sk_buff *skb, const struct saturn_bus_state *state, unsigned int i)
{
	if (state->ports[i] && (nla_put_u32(skb, SATURN_ATTR_PORT1 + i, state->ports[i]) ||
				nla_put_u32(skb, SATURN_ATTR_PORT1_DEVICE + i, state->devices[i])))
		return -EMSGSIZE;
	return nla_put_u8(skb, SATURN_ATTR_PORT1_STATE + i, state->port_states[i]);
}

static int put_attributes(struct sk_buff *skb, struct saturn_bus *bus,
			  const struct saturn_bus_state *past)
{
	struct saturn_link_config config;
	struct saturn_bus_state state;

	spin_lock_bh(&bus->lock);
	config = bus->link->config;
	state = past ? *past : saturn_bus_state(bus);
	spin_unlock_bh(&bus->lock);

	if (put_port(skb, &state, 0) || put_port(skb, &state, 1) ||
	    nla_put_u32(skb, SATURN_ATTR_BUS, bus->id) ||
	    nla_put_u32(skb, SATURN_ATTR_BAUD, config.baud) ||
	    nla_put_u8(skb, SATURN_ATTR_CYCLE_MS, config.cycle_ms) ||
	    nla_put_u8(skb, SATURN_ATTR_ADDRESS, config.address) ||
	    nla_put(skb, SATURN_ATTR_WIRE, sizeof(config.wire), &config.wire) ||
	    (state.controlled && nla_put_flag(skb, SATURN_ATTR_CONTROLLED)) ||
	    (state.active && nla_put_flag(skb, SATURN_ATTR_ACTIVE)))
		return -EMSGSIZE;
	return 0;
}

/* Completes the message that @header begins, or takes it back. Without @past, it tells of now. */
static int describe(struct sk_buff *skb, void *header, struct saturn_bus *bus,
		    const struct saturn_bus_state *past)
{
	if (!header || put_attributes(skb, bus, past)) {
		genlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, header);
	return 0;
}

void saturn_netlink_multicast(struct saturn_bus *bus, u8 command,
			      const struct saturn_bus_state *state)
{
	struct sk_buff *skb = genlmsg_new(NLMSG_DEFAULT_SIZE, GFP_KERNEL);

	if (skb && !describe(skb, genlmsg_put(skb, 0, 0, &family, 0, command), bus, state)) {
		genlmsg_multicast(&family, skb, 0, 0, GFP_KERNEL);
		return;
	}
	nlmsg_free(skb);
	genl_set_err(&family, &init_net, 0, 0, -ENOBUFS);
}

static int reply(struct genl_info *info, struct saturn_bus *bus)
{
	struct sk_buff *skb = genlmsg_new(NLMSG_DEFAULT_SIZE, GFP_KERNEL);
	int err;

	if (!skb)
		return -ENOMEM;
	err = describe(skb, genlmsg_put_reply(skb, info, &family, 0, info->genlhdr->cmd), bus,
		       NULL);
	if (err) {
		nlmsg_free(skb);
		return err;
	}
	return genlmsg_reply(skb, info);
}

static int bus_new(struct sk_buff *skb, struct genl_info *info)
{
	struct saturn_port *ports[SATURN_PORTS] = {};
	struct saturn_link_config config = {};
	struct saturn_bus *bus;
	int err;

	err = parse_settings(info, &config) ?: find_free_ports(info, ports);
	if (err)
		return err;
	bus = saturn_bus_create(ports, &config);
	if (IS_ERR(bus))
		return PTR_ERR(bus);
	err = reply(info, bus);
	if (err)
		saturn_bus_delete(bus);
	return err;
}

static int bus_set(struct sk_buff *skb, struct genl_info *info)
{
	struct saturn_bus *bus = find_bus(info);
	struct saturn_link_config config = {};
	int err;

	if (IS_ERR(bus))
		return PTR_ERR(bus);
	err = parse_settings(info, &config) ?: saturn_bus_configure(bus, &config);
	if (err == -EBUSY)
		GENL_SET_ERR_MSG(info, "the bus is sending SYNC");
	return err;
}

static int bus_join(struct sk_buff *skb, struct genl_info *info)
{
	struct saturn_port *ports[SATURN_PORTS] = {};
	struct saturn_bus *bus = find_bus(info);
	unsigned int index;
	int err;

	if (IS_ERR(bus))
		return PTR_ERR(bus);
	err = find_free_ports(info, ports);
	if (err)
		return err;
	if ((ports[0] && bus->ports[0]) || (ports[1] && bus->ports[1])) {
		GENL_SET_ERR_MSG(info, "the bus has a port in that place");
		return -EEXIST;
	}
	index = ports[0] ? 0 : 1;
	saturn_bus_add_port(bus, index, ports[index]);
	return 0;
}

static int bus_get(struct sk_buff *skb, struct genl_info *info)
{
	struct saturn_bus *bus = find_bus(info);

	return IS_ERR(bus) ? PTR_ERR(bus) : reply(info, bus);
}

static int bus_del(struct sk_buff *skb, struct genl_info *info)
{
	struct saturn_bus *bus = find_bus(info);

	if (IS_ERR(bus))
		return PTR_ERR(bus);
	saturn_bus_delete(bus);
	return 0;
}

static int bus_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct saturn_bus *bus;
	unsigned long id;

	mutex_lock(&saturn_topology_lock);
	xa_for_each_start(&saturn_buses, id, bus, cb->args[0]) {
		void *header = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
					   &family, NLM_F_MULTI, SATURN_CMD_BUS_GET);

		if (describe(skb, header, bus, NULL))
			break;
		cb->args[0] = id + 1;
	}
	mutex_unlock(&saturn_topology_lock);
	return skb->len;
}

static int lock_topology(const struct saturn_genl_ops *op, struct sk_buff *skb,
			 struct genl_info *info)
{
	mutex_lock(&saturn_topology_lock);
	return 0;
}

static void unlock_topology(const struct saturn_genl_ops *op, struct sk_buff *skb,
			    struct genl_info *info)
{
	mutex_unlock(&saturn_topology_lock);
}

static const struct genl_ops ops[] = {
	{
		.cmd = SATURN_CMD_BUS_NEW,
		.doit = bus_new,
		.policy = new_policy,
		.maxattr = ARRAY_SIZE(new_policy) - 1,
		.flags = GENL_ADMIN_PERM,
	},
	{
		.cmd = SATURN_CMD_BUS_SET,
		.doit = bus_set,
		.policy = set_policy,
		.maxattr = ARRAY_SIZE(set_policy) - 1,
		.flags = GENL_ADMIN_PERM,
	},
	{
		.cmd = SATURN_CMD_BUS_GET,
		.doit = bus_get,
		.dumpit = bus_dump,
		.policy = bus_policy,
		.maxattr = ARRAY_SIZE(bus_policy) - 1,
	},
	{
		.cmd = SATURN_CMD_BUS_DEL,
		.doit = bus_del,
		.policy = bus_policy,
		.maxattr = ARRAY_SIZE(bus_policy) - 1,
		.flags = GENL_ADMIN_PERM,
	},
	{
		.cmd = SATURN_CMD_BUS_JOIN,
		.doit = bus_join,
		.policy = join_policy,
		.maxattr = ARRAY_SIZE(join_policy) - 1,
		.flags = GENL_ADMIN_PERM,
	},
};

static const struct genl_multicast_group groups[] = {
	{ .name = SATURN_GENL_EVENTS },
};

/* Ttys belong to no network namespace, so a service confined to its own still reaches them. */
static struct genl_family family __ro_after_init = {
	.name = SATURN_GENL_NAME,
	.version = SATURN_ABI_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.pre_doit = lock_topology,
	.post_doit = unlock_topology,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

int __init saturn_netlink_register(void)
{
	return genl_register_family(&family);
}

void saturn_netlink_unregister(void)
{
	genl_unregister_family(&family);
}
