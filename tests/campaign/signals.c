// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The values that cross the ring. Each tells which module it belongs to, and when it was made. */
#include "tests/campaign/scenario.h"

static void fill(const struct scenario *scenario, unsigned int agent, u8 serial, u8 *zone,
		 size_t length)
{
	for (size_t i = 0; i < length; i++) {
		if (i == 0)
			zone[i] = serial;
		else if (i == length - 1)
			zone[i] = agent + 1;
		else
			zone[i] = scenario->fill_with_flags ? SATURN_FLAG : serial + i;
	}
}

static u8 next_serial(u8 *serial)
{
	*serial = *serial % U8_MAX + 1;
	return *serial;
}

bool signals_are_own(const struct scenario *scenario, unsigned int agent, const u8 *zone,
		     size_t length)
{
	u8 expected[SATURN_APPLICATION_SIZE];

	fill(scenario, agent, zone[0], expected, length);
	return zone[0] && memcmp(zone, expected, length) == 0;
}

void signals_sample(struct testbed *bed, unsigned int agent, u8 *inputs)
{
	struct scenario *scenario = bed->context;
	struct place *place = &scenario->places[agent];
	u8 serial = next_serial(&place->serial);

	fill(scenario, agent, serial, inputs, bed->file->agents[agent].inputs.length);
	place->sampled_ns[serial] = saturn_sim_now(bed->sim);
}

void signals_connect_client(struct scenario *scenario, unsigned int station)
{
	static u8 claims[SATURN_MAX_MODULES * SATURN_APPLICATION_SIZE];
	const struct saturn_ring *ring = scenario->bed->file;
	const struct image_geometry *geometry = &scenario->geometry;
	struct client *client = &scenario->clients[station];

	for (unsigned int i = 0; i < ring->agent_count; i++)
		memset(claims + geometry->output_offset[i],
		       scenario->places[i].driver == BY_CLIENT ? 0xFF : 0,
		       ring->agents[i].outputs.length);
	saturn_owner_free(client->owner);
	memset(client->mailbox, 0, mailbox_size(geometry->output_size));
	client->owner = saturn_owner_new(ring, mailbox_fetch, client->mailbox);
	assert_non_null(client->owner);
	saturn_concentrator_claim(scenario->stations[station]->concentrator, client->owner, claims,
				  ORDER_CYCLES * scenario->cycle_ns);
}

/* The application commits on every PC. Only the active one takes a force. */
void signals_give_order(struct scenario *scenario, unsigned int number)
{
	const struct saturn_ring *ring = scenario->bed->file;
	struct station *station = scenario->stations[number];
	struct client *client = &scenario->clients[number];
	u8 serial = next_serial(&scenario->order_serial);

	scenario->orders[serial] = (struct order){ scenario->bed->now, number,
						   scenario->takeovers };
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		size_t length = ring->agents[i].outputs.length;
		struct saturn_patch patch = { .agent = i };

		fill(scenario, i, serial,
		     client->commit->outputs + scenario->geometry.output_offset[i], length);
		if (!length || scenario->places[i].driver != BY_FORCE)
			continue;
		memset(patch.mask, 0xFF, length);
		fill(scenario, i, serial, patch.bytes, length);
		station_force(station, &patch, ORDER_CYCLES * scenario->cycle_ns);
	}
	mailbox_post(client->mailbox, client->commit, scenario->geometry.output_size,
		     station_now(station));
}
