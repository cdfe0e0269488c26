// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl events: what the daemon has told of, and with --follow what it goes on to tell. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "call.h"
#include "json_build.h"
#include "wire/base.h"

#define TIME_SIZE 64

static const char *format_time(u64 realtime_ns, char text[TIME_SIZE])
{
	time_t seconds = realtime_ns / NSEC_PER_SEC;
	struct tm utc;
	size_t used = strftime(text, TIME_SIZE, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &utc));

	snprintf(text + used, TIME_SIZE - used, ".%06lluZ",
		 realtime_ns % NSEC_PER_SEC / NSEC_PER_USEC);
	return text;
}

static void print_json(const struct saturn_client *client, const struct saturn_event_info *event,
		       const char *time)
{
	const struct saturn_agent_info *agent = saturn_get_agent_info(client, event->agent);
	bool has_state = event->topic == SATURN_TOPIC_ROLE || event->topic == SATURN_TOPIC_AGENT;
	struct json_object *object = json_object_new_object();

	put_text(object, "time", time);
	put_number(object, "cycle", event->cycle);
	put_text(object, "topic", saturn_topic_name(event->topic));
	put_text(object, "event", event->name);
	put_text(object, "agent", agent ? agent->name : NULL);
	put_text(object, "state", has_state ? saturn_agent_state_name(event->state) : NULL);
	put_text(object, "ring", saturn_topology_name(event->topology));
	put_text(object, "text", event->text);
	print_and_put(object);
}

static bool print_events(struct saturn_client *client, bool json)
{
	const struct saturn_event_info *event;
	char time[TIME_SIZE];

	while ((event = saturn_next_event(client))) {
		format_time(event->realtime_ns, time);
		if (json)
			print_json(client, event, time);
		else
			printf("%s  %-6s  %s\n", time, saturn_topic_name(event->topic),
			       event->text);
	}
	return fflush(stdout) == 0;
}

/* Returns only when the daemon has another ring, or on failure. */
static int follow(struct saturn_client *client, bool json)
{
	int result;

	do
		result = saturn_wait(client, -1);
	while (print_events(client, json) && (result >= 0 || result == -EINTR));
	return result;
}

static int verb_events(const struct invocation *invocation)
{
	int result;

	do {
		struct saturn_client *client = open_client(invocation);

		if (!client)
			return EXIT_FAILURE;
		saturn_rewind_events(client);
		result = 0;
		if (print_events(client, invocation->json) && option_value(invocation, "follow"))
			result = follow(client, invocation->json);
		saturn_close(client);
	} while (result == -ESTALE);
	return result < 0 ? library_failure() : EXIT_SUCCESS;
}

VERB(.name = "events", .task = TASK_WATCH, .run = verb_events,
     .options = { { "follow", OPTION_FLAG }, { "json", OPTION_FLAG } },
     .synopsis = "[--follow] [--json]",
     .summary = "Print the recent events, and with --follow those to come.",
     .example = "--follow --json");
