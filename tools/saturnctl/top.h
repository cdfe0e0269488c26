/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the parts of saturnctl top share. */
#ifndef SATURN_SATURNCTL_TOP_H
#define SATURN_SATURNCTL_TOP_H

#include <saturn.h>
#include <sys/param.h>

#include "json_view.h"
#include "uapi/saturn.h"

#define TOP_RING_ROWS 7
#define TOP_EVENTS 16
#define TOP_TEXT_SIZE 640

/* Colour only repeats what the text says. */
enum tone {
	TONE_PLAIN,
	TONE_GOOD,
	TONE_WARNING,
	TONE_BAD,
	TONE_HEADING,
};

struct top_event {
	enum tone tone;
	char text[TOP_TEXT_SIZE];
};

struct top {
	struct saturn_client *client;
	const struct saturn_bus_info *bus;
	const struct saturn_snapshot *snapshot;
	/* The daemon's last two answers, for rates. NULL while it is away. */
	struct json_object *status, *earlier_status;
	u64 status_ns, earlier_status_ns;
	unsigned int event_count;
	struct top_event events[TOP_EVENTS]; /* the latest is at (event_count - 1) % TOP_EVENTS */
	int selected; /* an agent */
	int first_listed;
	int signal_page; /* of the selected agent's */
	int list_rows;
	bool coloured;
};

/* top_model.c */
/* Takes over @client. */
void top_attach(struct top *top, struct saturn_client *client);
void top_detach(struct top *top);
/* Returns false if the daemon is back with another ring. */
bool top_refresh(struct top *top);
enum tone top_state_tone(enum saturn_agent_state state);
bool top_is_in_trouble(const struct top *top, int agent);
/* The first agent in trouble after @agent, round the ring; or @agent. */
int top_next_in_trouble(const struct top *top, int agent);

static inline const char *top_agent_name(const struct top *top, int agent)
{
	return saturn_get_agent_info(top->client, agent)->name;
}

/* top_ring.c */
void top_draw_ring(const struct top *top, int first_row);

/* top_screen.c */
void top_start_colours(struct top *top);
/* Writes at the cursor, up to column @limit, and marks a text that it has cut. */
__attribute__((format(printf, 4, 5))) void top_print(const struct top *top, enum tone tone,
						     int limit, const char *format, ...);
void top_draw(struct top *top);

#endif
