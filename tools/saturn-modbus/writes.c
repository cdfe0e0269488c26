// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A write, from its commit to its answer. It is answered only when the daemon has taken it into a
 * cycle. So the master's next read sees it, and no later write can replace it before it is sent.
 */
#include "gateway.h"
#include "host/clock.h"

#define COMPLAINT_INTERVAL_NS (10 * NSEC_PER_SEC)
/* How long a write waits for a cycle: --timeout, within these bounds. */
#define MIN_WAIT_CYCLES 5
#define MAX_WAIT_NS (2 * NSEC_PER_SEC)

static int refuse(struct gateway *gateway, const struct master *master, int result,
		  const char *cause)
{
	u64 now = saturn_now();

	if (!gateway->complained_ns || now > gateway->complained_ns + COMPLAINT_INTERVAL_NS) {
		log_line("%s cannot write: %s", master->name, cause);
		gateway->complained_ns = now;
	}
	return result == -EBUSY ? MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY :
				  MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
}

/* Such a request may be from a master that has long given up. */
static int refuse_if_overdue(struct gateway *gateway, const struct master *master)
{
	if (saturn_now() <= master->request_after_ns + gateway->timeout_ns)
		return 0;
	return refuse(gateway, master, -ETIMEDOUT,
		      "its request has waited for longer than --timeout");
}

static int commit_values(struct gateway *gateway, struct master *master, const int *signals,
			 const s64 *values, size_t count)
{
	int result = leases_claim(gateway, master, signals, count);

	if (result < 0)
		return refuse(gateway, master, result, saturn_error());
	/* The daemon may have been slow to grant the claim. */
	result = refuse_if_overdue(gateway, master);
	if (result)
		return result;

	for (size_t i = 0; i < count; i++)
		saturn_set(gateway->client, signals[i], values[i]);
	saturn_commit(gateway->client);
	master->commit = saturn_commit_number(gateway->client);
	master->committed_ns = saturn_now();
	master->has_written = true;
	master->state = MASTER_AWAITS_CYCLE;
	leases_grant(gateway, master, signals, count);
	return ANSWER_LATER;
}

int write_begin(struct gateway *gateway, struct master *master, const int *signals,
		const s64 *values, size_t count)
{
	int exception = refuse_if_overdue(gateway, master);

	if (exception)
		return exception;
	/* A claim would wait for a daemon that is frozen, and all other masters with it. */
	if (!saturn_read(gateway->client)->connected)
		return MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
	for (size_t i = 0; i < count; i++) {
		if (lease_awaits_cycle(gateway, signals[i])) {
			master->state = MASTER_AWAITS_TURN;
			return ANSWER_LATER;
		}
	}
	return commit_values(gateway, master, signals, values, count);
}

static u64 longest_wait_ns(const struct gateway *gateway)
{
	return saturn_max(MIN_WAIT_CYCLES * saturn_get_bus_info(gateway->client)->cycle_ns,
			  saturn_min(gateway->timeout_ns, MAX_WAIT_NS));
}

int write_outcome(struct gateway *gateway, const struct master *master)
{
	const struct saturn_snapshot *snapshot = saturn_read(gateway->client);
	/* In the other roles no outputs are computed, so there is nothing to wait for. */
	bool has_cycles = snapshot->role == SATURN_AGENT_ACTIVE ||
			  snapshot->role == SATURN_AGENT_PASSIVE;

	/* The time comes first: after a stall of ours, an answer would revive a stale value. */
	if (!snapshot->connected ||
	    snapshot->read_ns > master->committed_ns + longest_wait_ns(gateway)) {
		leases_revoke(gateway, master);
		return refuse(gateway, master, -ETIMEDOUT,
			      "it was not confirmed in time, so its outputs are restrictive");
	}
	if (has_cycles && !saturn_commit_is_taken(gateway->client, master->commit))
		return ANSWER_LATER;
	return 0;
}
