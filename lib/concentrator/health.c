// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The link keeps the counters of section 3.3.6. These are the events that only this layer sees. */
#include "concentrator/internal.h"

static void count(struct saturn_concentrator *c, u8 *errors)
{
	report_rejected_frame(c);
	if (*errors < U8_MAX)
		++*errors;
}

/* CON-PRO-0160, 1470, 1480 */
void health_count_sequence_error(struct saturn_concentrator *c)
{
	count(c, &c->health_change.sequence_errors);
}

/* CON-PRO-1400 */
void health_count_format_error(struct saturn_concentrator *c)
{
	count(c, &c->health_change.format_errors);
}

void health_submit(struct saturn_concentrator *c)
{
	static const struct saturn_health_change none;
	struct {
		struct saturn_command header;
		struct saturn_health_change change;
	} command = { .header = { .op = SATURN_OP_HEALTH }, .change = c->health_change };

	if (memcmp(&c->health_change, &none, sizeof(none)) == 0)
		return;
	c->host.submit(c->host.context, &command, sizeof(command));
	c->health_change = none;
}

void health_close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report)
{
	c->health = report->health;
	c->health.statut &= ~c->health_change.clear_statut;
	health_submit(c);
}
