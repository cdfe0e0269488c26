// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A controller for demo.conf: the panel's lamp is lit while the door is open.
 *
 *   cc door_lamp.c $(pkg-config --cflags --libs libsaturn) -o door_lamp
 *   ./door_lamp [RUNTIME-DIR]
 */
#include <saturn.h>
#include <stdio.h>

static int control(struct saturn_client *bus)
{
	int door = saturn_find_signal(bus, "door_closed");
	int lamp = saturn_find_signal(bus, "door_lamp");

	if (door < 0 || lamp < 0 || saturn_claim(bus, &lamp, 1) < 0)
		return -1;

	while (saturn_wait(bus, -1) >= 0) {
		const struct saturn_event_info *event;
		int64_t closed;

		saturn_read(bus);
		/* An invalid input reads as 0, so it must not simply be negated. */
		saturn_set(bus, lamp, saturn_get(bus, door, &closed) && !closed);
		/* This fails while the daemon is away. saturn_wait() finds it again. */
		saturn_commit(bus);

		while ((event = saturn_next_event(bus)))
			fprintf(stderr, "%s\n", event->text);
	}
	return -1;
}

int main(int argc, char **argv)
{
	struct saturn_client *bus;

	if (saturn_open(argc > 1 ? argv[1] : NULL, SATURN_ANY_LAYOUT, &bus) < 0 || control(bus) < 0)
		fprintf(stderr, "door_lamp: %s\n", saturn_error());
	saturn_close(bus);
	return 1;
}
