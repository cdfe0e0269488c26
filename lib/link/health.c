// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A concentrator's counters and STATUT (CON-PRO-1460 to 1510).
 *
 * Silence is counted when it ends or when someone asks, so that it needs no timer.
 */
#include "link/internal.h"

static const u8 statut_bits[SATURN_HEALTH_COUNTERS] = {
	[SATURN_CPT_TOCO1] = BIT(0), [SATURN_CPT_TOCO2] = BIT(0), [SATURN_CPT_SEQ] = BIT(1),
	[SATURN_CPT_TOAC1] = BIT(2), [SATURN_CPT_TOAC2] = BIT(3), [SATURN_CPT_SYNC] = BIT(4),
	[SATURN_CPT_FOR] = BIT(5),
};

void saturn_health_count(struct saturn_link *link, enum saturn_health_counter counter, u64 events)
{
	u8 *value = &link->health.counters[counter];

	if (events)
		link->health.statut |= statut_bits[counter];
	*value = saturn_min(*value + events, U8_MAX);
}

static u64 overdue_ns(const struct saturn_link *link, u64 seen_ns)
{
	return seen_ns + link->cycle_ns + saturn_window_ns(link);
}

/* One event once @watch_ns has passed, and one for each cycle after that. */
static void catch_up(struct saturn_link *link, u64 *watch_ns, enum saturn_health_counter counter,
		     u64 now)
{
	u64 cycles;

	if (!*watch_ns || now <= *watch_ns)
		return;
	cycles = div_u64(now - *watch_ns - 1, link->cycle_ns) + 1;
	*watch_ns += cycles * link->cycle_ns;
	saturn_health_count(link, counter, cycles);
}

static void feed(struct saturn_link *link, u64 *watch_ns, enum saturn_health_counter counter,
		 u64 time_ns)
{
	saturn_health_begin(link, time_ns);
	catch_up(link, watch_ns, counter, time_ns);
	*watch_ns = saturn_max(*watch_ns, overdue_ns(link, time_ns));
}

/* A ring that has not yet been powered up is no fault. */
void saturn_health_begin(struct saturn_link *link, u64 now)
{
	u64 first_ns = overdue_ns(link, now);

	if (!link->watches.sync_ns)
		link->watches = (struct saturn_watches){ { first_ns, first_ns }, first_ns };
}

void saturn_health_saw_frame(struct saturn_link *link, u8 port, u64 time_ns)
{
	feed(link, &link->watches.port_ns[port], SATURN_CPT_TOAC1 + port, time_ns);
}

void saturn_health_saw_sync(struct saturn_link *link, u64 time_ns)
{
	feed(link, &link->watches.sync_ns, SATURN_CPT_SYNC, time_ns);
}

struct saturn_health saturn_link_health(struct saturn_link *link, u64 now)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		catch_up(link, &link->watches.port_ns[port], SATURN_CPT_TOAC1 + port, now);
	catch_up(link, &link->watches.sync_ns, SATURN_CPT_SYNC, now);
	return link->health;
}

int saturn_health_change(struct saturn_link *link, const struct saturn_health_change *change,
			 u64 now)
{
	if ((change->flags & ~SATURN_HEALTH_RESET_COUNTERS) || change->reserved)
		return -EINVAL;

	if (change->flags & SATURN_HEALTH_RESET_COUNTERS) {
		saturn_link_health(link, now);
		memset(link->health.counters, 0, sizeof(link->health.counters));
	}
	link->health.statut &= ~change->clear_statut;
	saturn_health_count(link, SATURN_CPT_SEQ, change->sequence_errors);
	saturn_health_count(link, SATURN_CPT_FOR, change->format_errors);
	return 0;
}
