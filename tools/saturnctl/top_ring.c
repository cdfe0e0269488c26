// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The ring as a loop, clockwise from the top left. Each agent is a symbol, with its name if all the
 * names fit. Even the largest ring has a cell for each agent and break, at 80 columns.
 */
#include <curses.h>

#include "top.h"

#define MARGIN 2
#define RULER_STEP 10
#define LEGEND "o run  ~ starting  F fallback  ! faulty  ? absent  A active  P passive  X cut"

/* The top or the bottom of the loop. */
struct side {
	int first, count;
	int row, inner_row;
	bool leftwards;
};

static char symbol(enum saturn_agent_state state)
{
	static const char symbols[] = {
		[SATURN_AGENT_UNKNOWN] = '.',	  [SATURN_AGENT_ABSENT] = '?',
		[SATURN_AGENT_CONFIGURING] = '~', [SATURN_AGENT_RUN] = 'o',
		[SATURN_AGENT_FALLBACK] = 'F',	  [SATURN_AGENT_FAULTY] = '!',
		[SATURN_AGENT_LISTENING] = '~',	  [SATURN_AGENT_ACTIVE] = 'A',
		[SATURN_AGENT_PASSIVE] = 'P',	  [SATURN_AGENT_PASSTHROUGH] = '!',
	};

	return (size_t)state < sizeof(symbols) ? symbols[state] : '.';
}

static bool is_cut_after(const struct top *top, int agent)
{
	for (int i = 0; i < top->snapshot->break_count; i++)
		if (top->snapshot->break_after[i] == agent)
			return true;
	return false;
}

static int label_width(const struct top *top, int agent, bool named)
{
	return named ? (int)(strlen("[o ]") + strlen(top_agent_name(top, agent))) : 1;
}

/* The cells that are left for plain cable. The last cable of a side goes round the corner. */
static int spare_cells(const struct top *top, const struct side *side, bool named)
{
	int spare = COLS - 2;

	for (int i = 0; i < side->count; i++)
		spare -= label_width(top, side->first + i, named) +
			 (i + 1 < side->count && is_cut_after(top, side->first + i));
	return spare;
}

static void draw_cut(const struct top *top, int row, int column)
{
	move(row, column);
	attron(A_REVERSE);
	top_print(top, TONE_BAD, COLS, "X");
	attroff(A_REVERSE);
}

/* @offset counts from where the side begins. */
static int column_of(const struct side *side, int offset, int width)
{
	return side->leftwards ? COLS - 1 - offset - width : 1 + offset;
}

static void draw_agent(const struct top *top, const struct side *side, int agent, int offset,
		       bool named)
{
	enum saturn_agent_state state = saturn_view(top->client, agent)->state;
	int width = label_width(top, agent, named);
	int column = column_of(side, offset, width);

	move(side->row, column);
	if (named)
		top_print(top, top_state_tone(state), COLS, "[%c %s]", symbol(state),
			  top_agent_name(top, agent));
	else
		top_print(top, top_state_tone(state), COLS, "%c", symbol(state));
	if (!named && (agent + 1) % RULER_STEP == 0)
		mvprintw(side->inner_row, MIN(column, COLS - 4), "%d", agent + 1);
}

static void draw_side(const struct top *top, const struct side *side, bool named)
{
	int spare = spare_cells(top, side, named);
	int used = 0, pointer = 0;

	mvhline(side->row, 1, ACS_HLINE, COLS - 2);
	for (int i = 0; i < side->count; i++) {
		int agent = side->first + i;
		int width = label_width(top, agent, named);
		int offset = used + spare * (i + 1) / (side->count + 1);
		int next = used + width + spare * (i + 2) / (side->count + 1);

		draw_agent(top, side, agent, offset, named);
		if (agent == top->selected)
			pointer = column_of(side, offset, width) + named;
		used += width;
		if (i + 1 < side->count && is_cut_after(top, agent)) {
			draw_cut(top, side->row, column_of(side, (offset + width + next) / 2, 1));
			used++;
		}
	}
	if (pointer)
		mvaddch(side->inner_row, pointer, (side->leftwards ? 'v' : '^') | A_BOLD);
}

static void draw_breaks_in_words(const struct top *top)
{
	const struct saturn_snapshot *snapshot = top->snapshot;
	int limit = COLS - MARGIN;

	if (snapshot->topology != SATURN_TOPOLOGY_OPEN) {
		top_print(top,
			  snapshot->topology == SATURN_TOPOLOGY_CLOSED ? TONE_GOOD : TONE_PLAIN,
			  limit, "Ring %s", saturn_topology_name(snapshot->topology));
		return;
	}
	top_print(top, TONE_BAD, limit, "Ring OPEN");
	for (int i = 0; i < snapshot->break_count; i++) {
		int before = snapshot->break_after[i];

		top_print(top, TONE_BAD, limit, "%s between %s and %s", i ? ", and" : "",
			  top_agent_name(top, before),
			  top_agent_name(top, (before + 1) % top->bus->agent_count));
	}
}

static void draw_trouble_in_words(const struct top *top)
{
	size_t intruders = length(member(top->status, "intruders"));
	int limit = COLS - MARGIN, count = 0;
	const char *separator = "";

	for (int agent = 0; agent < top->bus->agent_count; agent++)
		count += top_is_in_trouble(top, agent);
	if (intruders)
		top_print(top, TONE_BAD, limit, "%zu intruder%s. ", intruders,
			  intruders == 1 ? "" : "s");
	if (count)
		top_print(top, TONE_PLAIN, limit, "%d in trouble: ", count);
	for (int agent = 0; agent < top->bus->agent_count; agent++) {
		enum saturn_agent_state state = saturn_view(top->client, agent)->state;

		if (!top_is_in_trouble(top, agent))
			continue;
		top_print(top, top_state_tone(state), limit, "%s%s %s", separator,
			  top_agent_name(top, agent), saturn_agent_state_name(state));
		separator = ", ";
	}
}

void top_draw_ring(const struct top *top, int first_row)
{
	int count = top->bus->agent_count, half = (count + 1) / 2;
	int last_row = first_row + TOP_RING_ROWS - 2, middle = first_row + 2;
	const struct side upper = { 0, half, first_row, first_row + 1, false };
	const struct side lower = { half, count - half, last_row, last_row - 1, true };
	bool named = spare_cells(top, &upper, true) > half && spare_cells(top, &lower, true) > half;

	mvvline(first_row, 0, ACS_VLINE, last_row - first_row);
	mvvline(first_row, COLS - 1, ACS_VLINE, last_row - first_row);
	mvaddch(first_row, 0, ACS_ULCORNER);
	mvaddch(first_row, COLS - 1, ACS_URCORNER);
	mvaddch(last_row, 0, ACS_LLCORNER);
	mvaddch(last_row, COLS - 1, ACS_LRCORNER);
	draw_side(top, &upper, named);
	draw_side(top, &lower, named);
	if (is_cut_after(top, half - 1))
		draw_cut(top, middle, COLS - 1);
	if (is_cut_after(top, count - 1))
		draw_cut(top, middle, 0);

	move(middle, MARGIN);
	draw_breaks_in_words(top);
	move(middle + 1, MARGIN);
	draw_trouble_in_words(top);
	mvaddstr(last_row + 1, MARGIN, LEGEND);
}
