// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reading. Validity is judged here, by the clock, so that it ends even if the daemon is frozen. */
#include "client/client.h"
#include "config/value.h"
#include "host/clock.h"

#define SILENCE_LIMIT_NS (4 * IMAGE_HEARTBEAT_NS)
#define CLOCK_MARGIN_NS NSEC_PER_MSEC

const struct saturn_snapshot *saturn_read(struct saturn_client *client)
{
	struct image_frame *frame = client->frame;
	bool connected = client->connection.bus;
	u64 now;

	if (connected)
		image_copy_frame(client->image, &client->geometry, frame);
	now = saturn_now();
	/* A frame from the future shows that ours is not the daemon's clock. */
	connected = connected && now + CLOCK_MARGIN_NS >= frame->published_ns &&
		    now < frame->published_ns + SILENCE_LIMIT_NS;
	if (!connected)
		memset(frame, 0, client->geometry.frame_size);

	client->snapshot = (struct saturn_snapshot){
		.cycle = frame->cycle,
		.sync_ns = frame->sync_ns,
		.read_ns = now,
		.role = frame->agents[client->info.self].state,
		.topology = frame->topology,
		.break_count = frame->break_count,
		.break_after = { frame->break_after[0], frame->break_after[1] },
		.connected = connected,
	};
	return &client->snapshot;
}

static struct saturn_agent_view view_of(const struct saturn_client *client, unsigned int agent)
{
	static const u8 invalid_inputs[SATURN_APPLICATION_SIZE];
	const struct image_geometry *geometry = &client->geometry;
	const struct saturn_snapshot *snapshot = &client->snapshot;
	const struct image_agent_state *state = &client->frame->agents[agent];
	const u8 *frame = (const u8 *)client->frame;
	struct saturn_agent_view view = {
		.state = state->state,
		.valid = snapshot->read_ns < state->valid_until_ns,
		.forced = state->forced,
		.age_ns = UINT64_MAX,
		.inputs = invalid_inputs,
		.outputs = client->ring->agents[agent].restrictive,
	};

	if (!view.valid)
		return view;
	view.cycle = state->cycle;
	view.age_ns = snapshot->read_ns - snapshot->sync_ns +
		      (snapshot->cycle - state->cycle) * client->info.cycle_ns;
	view.inputs = frame + geometry->inputs_in_frame + geometry->input_offset[agent];
	view.outputs_valid = state->outputs_known;
	if (view.outputs_valid)
		view.outputs = frame + geometry->outputs_in_frame + geometry->output_offset[agent];
	return view;
}

const struct saturn_agent_view *saturn_view(struct saturn_client *client, int agent)
{
	if (!saturn_get_agent_info(client, agent))
		return NULL;
	client->views[agent] = view_of(client, agent);
	return &client->views[agent];
}

bool saturn_get(const struct saturn_client *client, int signal, int64_t *value)
{
	const struct saturn_signal_info *info = saturn_get_signal_info(client, signal);
	struct saturn_agent_view view;
	s64 found;

	*value = info ? info->restrictive : 0;
	if (!info)
		return false;
	view = view_of(client, info->agent);
	if (!(info->output ? view.outputs_valid : view.valid) ||
	    !saturn_signal_get(client->ring, &client->ring->signals[signal],
			       info->output ? view.outputs : view.inputs, &found))
		return false;
	*value = found;
	return true;
}
