// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Claiming outputs, preparing their values, and committing them. */
#include <stdio.h>
#include <sys/mman.h>

#include "client/client.h"
#include "config/value.h"
#include "host/clock.h"

#define DEFAULT_WATCHDOG_CYCLES 5
#define DEFAULT_WATCHDOG_MIN_NS (100 * NSEC_PER_MSEC)

static int new_call(struct saturn_client *client, const char *method, sd_bus_message **call)
{
	return sd_bus_message_new_method_call(client->connection.bus, call, NULL,
					      SATURN_CONTROL_PATH, SATURN_CLIENT_INTERFACE, method);
}

static int open_mailbox(struct saturn_client *client)
{
	sd_bus_message *call = NULL, *reply = NULL;
	int result = new_call(client, "OpenMailbox", &call);
	void *memory = MAP_FAILED;
	int fd;

	result = client_send(client, call, result, &reply);
	if (result < 0)
		return result;
	result = sd_bus_message_read(reply, "h", &fd);
	if (result >= 0) {
		memory = mmap(NULL, mailbox_size(client->geometry.output_size),
			      PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, fd, 0);
		result = memory == MAP_FAILED ? -errno : 0;
	}
	sd_bus_message_unref(reply);
	if (result < 0)
		return client_fail(result, "cannot map the outputs: %s", strerror(-result));
	client->connection.mailbox = memory;
	return 0;
}

static u64 default_watchdog_ns(const struct saturn_client *client)
{
	return saturn_max(DEFAULT_WATCHDOG_MIN_NS, DEFAULT_WATCHDOG_CYCLES * client->info.cycle_ns);
}

/* Tells the daemon all that the client is to own. */
static int send_claims(struct saturn_client *client, const u8 *claims, u64 watchdog_ns)
{
	sd_bus_message *call = NULL;
	int result;

	if (!client->connection.bus)
		return client_fail_away(client);
	result = client->connection.mailbox ? 0 : open_mailbox(client);
	if (result < 0)
		return result;

	result = new_call(client, "Claim", &call);
	if (result >= 0)
		result = sd_bus_message_append_array(call, 'y', claims,
						     client->geometry.output_size);
	if (result >= 0)
		result = sd_bus_message_append(call, "t",
					       watchdog_ns ?: default_watchdog_ns(client));
	result = client_send(client, call, result, NULL);
	if (result < 0)
		return result;
	client->connection.claims_hold = true;
	client->renewal_error = 0;
	return 0;
}

static bool has_claims(const struct saturn_client *client)
{
	for (size_t i = 0; i < client->geometry.output_size; i++)
		if (client->claims[i])
			return true;
	return false;
}

void drive_renew_claims(struct saturn_client *client)
{
	if (client->connection.claims_hold || !has_claims(client))
		return;
	client->renewal_error = send_claims(client, client->claims, client->watchdog_ns);
	if (client->renewal_error < 0)
		snprintf(client->renewal_cause, sizeof(client->renewal_cause), "%s",
			 saturn_error());
}

void drive_reset_unclaimed(struct saturn_client *client)
{
	for (unsigned int i = 0; i < client->ring->agent_count; i++) {
		const struct saturn_agent *agent = &client->ring->agents[i];
		const u8 *claims = client->claims + client->geometry.output_offset[i];
		u8 *zone = client->prepared->outputs + client->geometry.output_offset[i];

		for (size_t at = 0; at < agent->outputs.length; at++)
			zone[at] = (zone[at] & claims[at]) | (agent->restrictive[at] & ~claims[at]);
	}
}

static const struct saturn_signal *find_output(const struct saturn_client *client, int number)
{
	const struct saturn_signal_info *info = saturn_get_signal_info(client, number);

	if (info && info->output)
		return &client->ring->signals[number];
	if (info)
		client_fail(-EINVAL, "%s is an input, not an output", info->name);
	else
		client_fail(-EINVAL, "the ring has no signal number %d", number);
	return NULL;
}

static const struct saturn_agent_info *find_module(const struct saturn_client *client, int number)
{
	const struct saturn_agent_info *info = saturn_get_agent_info(client, number);

	if (info && info->output_size)
		return info;
	if (info)
		client_fail(-EINVAL, "%s has no outputs", info->name);
	else
		client_fail(-EINVAL, "the ring has no agent number %d", number);
	return NULL;
}

/* Makes client->wanted_claims the present claims, with @signals or without them. */
static int want_signals(struct saturn_client *client, const int *signals, size_t count, bool owned)
{
	memcpy(client->wanted_claims, client->claims, client->geometry.output_size);
	for (size_t i = 0; i < count; i++) {
		const struct saturn_signal *signal = find_output(client, signals[i]);

		if (!signal)
			return -EINVAL;
		saturn_signal_mark(signal,
				   client->wanted_claims +
					   client->geometry.output_offset[signal->agent],
				   owned);
	}
	return 0;
}

static int claim_wanted(struct saturn_client *client)
{
	int result = send_claims(client, client->wanted_claims, client->watchdog_ns);

	if (result == 0)
		memcpy(client->claims, client->wanted_claims, client->geometry.output_size);
	return result;
}

int saturn_claim(struct saturn_client *client, const int *signals, size_t count)
{
	return want_signals(client, signals, count, true) ?: claim_wanted(client);
}

int saturn_claim_module(struct saturn_client *client, int agent)
{
	const struct saturn_agent_info *module = find_module(client, agent);

	if (!module)
		return -EINVAL;
	memcpy(client->wanted_claims, client->claims, client->geometry.output_size);
	memset(client->wanted_claims + client->geometry.output_offset[agent], U8_MAX,
	       module->output_size);
	return claim_wanted(client);
}

int saturn_unclaim(struct saturn_client *client, const int *signals, size_t count)
{
	int result = want_signals(client, signals, signals ? count : 0, false);

	if (result < 0)
		return result;
	if (!signals)
		memset(client->wanted_claims, 0, client->geometry.output_size);
	memcpy(client->claims, client->wanted_claims, client->geometry.output_size);
	drive_reset_unclaimed(client);
	if (!has_claims(client))
		client->renewal_error = 0;
	/* If the daemon cannot be told, hanging up ends the old claims as surely. */
	if (client->connection.claims_hold &&
	    send_claims(client, client->claims, client->watchdog_ns) < 0)
		client_disconnect(client);
	return 0;
}

int saturn_set_watchdog(struct saturn_client *client, unsigned int watchdog_ms)
{
	u64 least_ns = WATCHDOG_MIN_CYCLES * client->info.cycle_ns;
	u64 watchdog_ns = watchdog_ms * NSEC_PER_MSEC;
	int result = 0;

	if (watchdog_ns < least_ns || watchdog_ns > WATCHDOG_MAX_NS)
		return client_fail(-ERANGE, "a watchdog takes from %llu to %llu ms, not %u",
				   least_ns / NSEC_PER_MSEC, WATCHDOG_MAX_NS / NSEC_PER_MSEC,
				   watchdog_ms);
	if (client->connection.claims_hold)
		result = send_claims(client, client->claims, watchdog_ns);
	if (result == 0)
		client->watchdog_ns = watchdog_ns;
	return result;
}

int saturn_set(struct saturn_client *client, int signal, int64_t value)
{
	const struct saturn_signal *output = find_output(client, signal);
	const struct saturn_signal_info *info = saturn_get_signal_info(client, signal);
	size_t zone;

	if (!output)
		return -EINVAL;
	zone = client->geometry.output_offset[output->agent];
	if (!saturn_signal_is_marked(output, client->claims + zone))
		return client_fail(-EPERM, "%s is not claimed", info->name);
	if (value < info->min || value > info->max)
		return client_fail(-ERANGE, "%s takes a number from %lld to %lld, not %lld",
				   info->name, (s64)info->min, (s64)info->max, (s64)value);
	saturn_signal_put(client->ring, output, client->prepared->outputs + zone, value);
	return 0;
}

int saturn_set_module(struct saturn_client *client, int agent, const void *bytes, size_t size)
{
	const struct saturn_agent_info *module = find_module(client, agent);
	size_t zone;

	if (!module)
		return -EINVAL;
	if (size != module->output_size)
		return client_fail(-ERANGE, "%s has %zu output bytes, not %zu", module->name,
				   module->output_size, size);
	zone = client->geometry.output_offset[agent];
	for (size_t i = 0; i < size; i++)
		if (client->claims[zone + i] != U8_MAX)
			return client_fail(-EPERM, "%s is not claimed as a whole", module->name);
	memcpy(client->prepared->outputs + zone, bytes, size);
	return 0;
}

int saturn_commit(struct saturn_client *client)
{
	if (!client->connection.bus)
		return client_fail_away(client);
	if (client->renewal_error < 0)
		return client_fail(client->renewal_error, "%s", client->renewal_cause);
	if (client->connection.claims_hold)
		mailbox_post(client->connection.mailbox, client->prepared,
			     client->geometry.output_size, saturn_now());
	return 0;
}

uint32_t saturn_commit_number(const struct saturn_client *client)
{
	return client->prepared->number;
}

bool saturn_commit_is_taken(const struct saturn_client *client, uint32_t number)
{
	u32 taken;

	if (!client->connection.mailbox)
		return false;
	if (!client->image->confirms_commits)
		return true;
	taken = atomic_load_explicit(&client->connection.mailbox->taken, memory_order_acquire);
	return taken && (int32_t)(taken - number) >= 0;
}
