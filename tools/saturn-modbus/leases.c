// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The gateway owns an output only from a master's write until that master goes quiet. */
#include <netinet/in.h>
#include <netinet/tcp.h>

#include "gateway.h"
#include "host/clock.h"

#define COMPLAINT_INTERVAL_NS (10 * NSEC_PER_SEC)
/* The kernel dates what it receives in ticks, of up to this length. */
#define TICK_NS (10 * NSEC_PER_MSEC)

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

/* A request that lay in its socket while we were held up may be from a master long gone. */
static bool is_overdue(const struct gateway *gateway, const struct master *master)
{
	struct tcp_info info = { 0 };

	getsockopt(master->fd, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){ sizeof(info) });
	return info.tcpi_last_data_recv * NSEC_PER_MSEC > gateway->timeout_ns + TICK_NS;
}

int leases_write(struct gateway *gateway, struct master *master, const int *signals,
		 const s64 *values, size_t count)
{
	bool owned = true;
	int result;

	if (is_overdue(gateway, master))
		return refuse(gateway, master, -ETIMEDOUT,
			      "its request has waited for longer than --timeout");
	for (size_t i = 0; i < count; i++)
		owned &= gateway->leases[signals[i]].master_id != 0;
	/* A commit of the old values shows whether the claims still hold. */
	result = owned ? saturn_commit(gateway->client) :
			 saturn_claim(gateway->client, signals, count);
	if (result < 0)
		return refuse(gateway, master, result, saturn_error());

	for (size_t i = 0; i < count; i++) {
		saturn_set(gateway->client, signals[i], values[i]);
		gateway->leases[signals[i]] =
			(struct lease){ master->id, master->heard_ns + gateway->timeout_ns };
	}
	master->has_written = true;
	saturn_commit(gateway->client);
	return 0;
}

void leases_renew(struct gateway *gateway, const struct master *master)
{
	int count = master->has_written ? saturn_get_bus_info(gateway->client)->signal_count : 0;

	for (int i = 0; i < count; i++) {
		struct lease *lease = &gateway->leases[i];

		if (lease->master_id == master->id && lease->until_ns > master->heard_ns)
			lease->until_ns = master->heard_ns + gateway->timeout_ns;
	}
}

void leases_keep(struct gateway *gateway)
{
	u64 now = saturn_now();
	size_t ended = 0;

	if (!gateway->writable)
		return;
	for (int i = 0; i < saturn_get_bus_info(gateway->client)->signal_count; i++) {
		if (gateway->leases[i].master_id && gateway->leases[i].until_ns <= now) {
			gateway->leases[i].master_id = 0;
			gateway->signal_list[ended++] = i;
		}
	}
	if (ended) {
		saturn_unclaim(gateway->client, gateway->signal_list, ended);
		log_line("a master has gone quiet: %s%s restrictive",
			 saturn_get_signal_info(gateway->client, gateway->signal_list[0])->name,
			 ended == 1 ? " is" : " and others are");
	}
	saturn_commit(gateway->client);
}
