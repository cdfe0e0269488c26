// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The daemon's events, and those that only its client can know of. */
#include "client/client.h"
#include "host/clock.h"

static const struct saturn_event_info *own_event(struct saturn_client *client, bool *pending,
						 enum saturn_topic topic, const char *name,
						 const char *text)
{
	*pending = false;
	client->event_info = (struct saturn_event_info){
		.topic = topic,
		.name = name,
		.agent = -1,
		.realtime_ns = saturn_realtime(),
		.text = text,
	};
	return &client->event_info;
}

static const struct saturn_event_info *daemon_event(struct saturn_client *client)
{
	const struct image_event *event = &client->event;

	client->event_info = (struct saturn_event_info){
		.topic = event->topic,
		.name = event->name,
		.agent = event->agent,
		.state = event->state,
		.topology = event->topology,
		.cycle = event->cycle,
		.realtime_ns = event->realtime_ns,
		.text = event->text,
	};
	return &client->event_info;
}

const struct saturn_event_info *saturn_next_event(struct saturn_client *client)
{
	bool more = client->next_event != image_end_of_events(client->image);

	/* A daemon's last words come before the news that it has gone. */
	if (more && !client->tell_back && !client->tell_lost) {
		if (image_copy_event(client->image, client->next_event++, &client->event))
			return daemon_event(client);
		client->tell_lost = true;
		saturn_rewind_events(client);
	}
	if (client->tell_lost)
		return own_event(client, &client->tell_lost, SATURN_TOPIC_LOST, "lost",
				 "events were lost: they were not taken in time");
	if (client->tell_away)
		return own_event(client, &client->tell_away, SATURN_TOPIC_DAEMON, "away",
				 "saturnd has gone away");
	if (client->tell_back)
		return own_event(client, &client->tell_back, SATURN_TOPIC_DAEMON, "back",
				 "saturnd is back");
	return NULL;
}

void saturn_rewind_events(struct saturn_client *client)
{
	client->next_event = image_first_event(client->image);
}

const char *saturn_topic_name(enum saturn_topic topic)
{
	static const char *const names[] = {
		[SATURN_TOPIC_OTHER] = "other",	  [SATURN_TOPIC_ROLE] = "role",
		[SATURN_TOPIC_RING] = "ring",	  [SATURN_TOPIC_AGENT] = "agent",
		[SATURN_TOPIC_FORCE] = "force",	  [SATURN_TOPIC_OWNER] = "owner",
		[SATURN_TOPIC_DAEMON] = "daemon", [SATURN_TOPIC_LOST] = "lost",
	};

	return names[(unsigned int)topic < ARRAY_SIZE(names) ? topic : SATURN_TOPIC_OTHER];
}
