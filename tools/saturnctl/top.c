// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl top: the live view, and its keys. It only reads. */
#include "top.h"

#include <curses.h>
#include <locale.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

#include "call.h"
#include "interrupts.h"

#define FRAME_MS 100

static bool stopping;

static int moved_selection(const struct top *top, int key)
{
	switch (key) {
	case KEY_UP:
	case KEY_LEFT:
	case 'k':
		return top->selected - 1;
	case KEY_DOWN:
	case KEY_RIGHT:
	case 'j':
		return top->selected + 1;
	case KEY_PPAGE:
		return top->selected - top->list_rows;
	case KEY_NPAGE:
	case ' ':
		return top->selected + top->list_rows;
	case KEY_HOME:
	case 'g':
		return 0;
	case KEY_END:
	case 'G':
		return top->bus->agent_count;
	case 'n':
		return top_next_in_trouble(top, top->selected);
	default:
		return top->selected;
	}
}

static void take_key(struct top *top, int key)
{
	int selected = MIN(MAX(moved_selection(top, key), 0), top->bus->agent_count - 1);

	if (key == 'q' || key == 'Q')
		stopping = true;
	if (key == ('L' & 0x1F))
		clearok(stdscr, true);
	top->signal_page = selected == top->selected ? top->signal_page + (key == 's') : 0;
	top->selected = selected;
}

/* Until it opens, the old client shows the daemon as away. */
static void follow_new_ring(struct top *top, const char *runtime_dir)
{
	struct saturn_client *client;

	if (saturn_open(runtime_dir, SATURN_ANY_LAYOUT, &client) < 0)
		return;
	top_detach(top);
	top_attach(top, client);
}

static void show(struct top *top, const char *runtime_dir)
{
	cbreak();
	noecho();
	curs_set(0);
	keypad(stdscr, true);
	timeout(FRAME_MS);
	/* A terminal that has hung up is no longer one, and has no keys to wait for. */
	while (!stopping && !interrupted() && isatty(STDIN_FILENO)) {
		if (!top_refresh(top))
			follow_new_ring(top, runtime_dir);
		top_draw(top);
		take_key(top, getch());
	}
}

static int verb_top(const struct invocation *invocation)
{
	static struct top top;
	struct saturn_client *client = open_client(invocation);
	const char *no_colour = getenv("NO_COLOR");
	SCREEN *screen = NULL;
	struct termios modes;

	if (!client)
		return EXIT_FAILURE;
	catch_interrupts();
	/* For the lines of the ring, which are ASCII where the locale has nothing better. */
	setlocale(LC_CTYPE, "");
	if (tcgetattr(STDIN_FILENO, &modes) == 0 && isatty(STDOUT_FILENO))
		screen = newterm(NULL, stdout, stdin);
	if (screen && !tigetstr("cup")) {
		endwin();
		delscreen(screen);
		screen = NULL;
	}
	if (!screen) {
		fputs("saturnctl: top needs a terminal, and a TERM that can move the cursor. Use saturnctl status instead\n",
		      stderr);
		saturn_close(client);
		return EXIT_FAILURE;
	}

	if (!option_value(invocation, "no-color") && !(no_colour && *no_colour))
		top_start_colours(&top);
	top_attach(&top, client);
	show(&top, invocation->runtime_dir);
	top_detach(&top);
	endwin();
	delscreen(screen);
	/* endwin() cannot do this if the terminal took no more output. */
	tcsetattr(STDIN_FILENO, TCSANOW, &modes);
	return EXIT_SUCCESS;
}

VERB(.name = "top", .task = TASK_WATCH, .run = verb_top, .options = { { "no-color", OPTION_FLAG } },
     .synopsis = "[--no-color]",
     .summary = "Watch the ring, its signals, load, errors and events on a terminal.",
     .details = "Arrows, PgUp, PgDn, Home and End select an agent, whose fault is then shown.\n"
		"n goes to the next in trouble, s pages through the signals, and q quits.\n"
		"A * marks outputs that are forced. NO_COLOR does as --no-color does.\n",
     .example = "--no-color");
