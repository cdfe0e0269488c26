// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The gateway owns an output only from a master's write until that master goes quiet. */
#include "gateway.h"
#include "host/clock.h"

static int signal_count(const struct gateway *gateway)
{
	return saturn_get_bus_info(gateway->client)->signal_count;
}

/* The master of @lease, if it waits for the answer to a write. */
static const struct master *waiting_master(const struct lease *lease)
{
	const struct master *master = lease->master;

	if (!master || master->id != lease->master_id || master->state == MASTER_SENDING)
		return NULL;
	return master;
}

bool lease_awaits_cycle(const struct gateway *gateway, int signal)
{
	const struct lease *lease = &gateway->leases[signal];
	const struct master *master = waiting_master(lease);

	return master && master->state == MASTER_AWAITS_CYCLE && master->commit == lease->commit;
}

int leases_claim(struct gateway *gateway, const struct master *master, const int *signals,
		 size_t count)
{
	bool owned = true;
	int result;

	for (size_t i = 0; i < count; i++)
		owned &= gateway->leases[signals[i]].master != NULL;
	/* A commit of the old values shows whether the claims still hold. */
	if (owned)
		return saturn_commit(gateway->client);
	result = saturn_claim(gateway->client, signals, count);
	/* Unless leases_grant() follows, the next leases_keep() gives them up again. */
	for (size_t i = 0; result == 0 && i < count; i++)
		if (!gateway->leases[signals[i]].master)
			gateway->leases[signals[i]] = (struct lease){ .master = master };
	return result;
}

void leases_grant(struct gateway *gateway, const struct master *master, const int *signals,
		  size_t count)
{
	for (size_t i = 0; i < count; i++)
		gateway->leases[signals[i]] = (struct lease){
			.master = master,
			.master_id = master->id,
			.commit = master->commit,
			.until_ns = master->heard_ns + gateway->timeout_ns,
		};
}

void leases_revoke(struct gateway *gateway, const struct master *master)
{
	for (int i = 0; i < signal_count(gateway); i++) {
		struct lease *lease = &gateway->leases[i];

		if (lease->master_id != master->id || lease->commit != master->commit)
			continue;
		saturn_set(gateway->client, i,
			   saturn_get_signal_info(gateway->client, i)->restrictive);
		*lease = (struct lease){ .master = master };
	}
	saturn_commit(gateway->client);
}

void leases_renew(struct gateway *gateway, const struct master *master)
{
	int count = master->has_written ? signal_count(gateway) : 0;
	u64 now = saturn_now();

	for (int i = 0; i < count; i++) {
		struct lease *lease = &gateway->leases[i];

		if (lease->master_id == master->id && lease->until_ns > master->heard_ns)
			lease->until_ns = now + gateway->timeout_ns;
	}
}

/* A master that waits for our answer cannot talk, so that time does not count against it. */
static bool is_over(const struct lease *lease, u64 now)
{
	const struct master *waiting = waiting_master(lease);

	return lease->master && lease->until_ns <= (waiting ? waiting->heard_ns : now);
}

void leases_keep(struct gateway *gateway)
{
	size_t ended = 0, expired = 0;
	const char *first_expired = NULL;
	u64 now = saturn_now();

	if (!gateway->writable)
		return;
	for (int i = 0; i < signal_count(gateway); i++) {
		struct lease *lease = &gateway->leases[i];

		if (!is_over(lease, now))
			continue;
		if (lease->master_id && !expired++)
			first_expired = saturn_get_signal_info(gateway->client, i)->name;
		*lease = (struct lease){ 0 };
		gateway->signal_list[ended++] = i;
	}
	if (ended)
		saturn_unclaim(gateway->client, gateway->signal_list, ended);
	if (expired)
		log_line("a master has gone quiet: %s%s restrictive", first_expired,
			 expired == 1 ? " is" : " and others are");
	saturn_commit(gateway->client);
}
