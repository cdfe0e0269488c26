// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The screen of saturnctl top, but for the ring. */
#include <curses.h>
#include <stdarg.h>

#include "config/value.h"
#include "top.h"

#define LEAST_COLUMNS 80
#define LEAST_ROWS 22
#define LINK_ROWS 3
#define STATE_WIDTH 11
#define VALUE_WIDTH 7

void top_start_colours(struct top *top)
{
	static const short colours[] = {
		[TONE_GOOD] = COLOR_GREEN,
		[TONE_WARNING] = COLOR_YELLOW,
		[TONE_BAD] = COLOR_RED,
		[TONE_HEADING] = COLOR_CYAN,
	};

	top->coloured = has_colors() && start_color() == OK && use_default_colors() == OK;
	for (short tone = TONE_GOOD; top->coloured && tone <= TONE_HEADING; tone++)
		init_pair(tone, colours[tone], -1);
}

void top_print(const struct top *top, enum tone tone, int limit, const char *format, ...)
{
	int style = (top->coloured ? COLOR_PAIR(tone) : 0) | (tone >= TONE_WARNING ? A_BOLD : 0);
	int row = getcury(stdscr), room = limit - getcurx(stdscr);
	char line[TOP_TEXT_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(line, sizeof(line), format, arguments);
	va_end(arguments);
	if (room <= 0)
		return;
	if ((int)strlen(line) > room)
		line[room - 1] = '>';
	attron(style);
	addnstr(line, room);
	attroff(style);
	/* Filling the last column moves the cursor to the next row. */
	if (getcury(stdscr) != row)
		move(row, COLS - 1);
}

static void draw_title(const struct top *top)
{
	const struct saturn_snapshot *snapshot = top->snapshot;
	int modules = 0, running = 0;

	move(0, 0);
	top_print(top, TONE_HEADING, COLS, "%.24s  ", top_agent_name(top, top->bus->self));
	if (!snapshot->connected) {
		top_print(top, TONE_BAD, COLS, "saturnd DOES NOT ANSWER; waiting for it");
		return;
	}
	for (int agent = 0; agent < top->bus->agent_count; agent++) {
		modules += !saturn_get_agent_info(top->client, agent)->concentrator;
		running += saturn_view(top->client, agent)->state == SATURN_AGENT_RUN;
	}
	top_print(top, top_state_tone(snapshot->role), COLS, "%s  ",
		  saturn_agent_state_name(snapshot->role));
	top_print(top, running == modules ? TONE_GOOD : TONE_BAD, COLS, "%d of %d modules run  ",
		  running, modules);
	top_print(top, TONE_PLAIN, COLS, "cycle %llu, %llu ms", (u64)snapshot->cycle,
		  (u64)top->bus->cycle_ns / NSEC_PER_MSEC);
}

/* Counters start again when the daemon does. */
static double rate(const struct top *top, u64 now, u64 earlier)
{
	if (!top->earlier_status || now < earlier)
		return 0;
	return (double)(now - earlier) * NSEC_PER_SEC / (top->status_ns - top->earlier_status_ns);
}

static struct json_object *port_of(struct json_object *status, unsigned int port)
{
	return item(member(member(status, "link"), "ports"), port);
}

static u64 errors_of(struct json_object *port)
{
	return number(port, "rx_fcs_errors") + number(port, "rx_framing_errors") +
	       number(port, "rx_line_errors") + number(port, "rx_overruns");
}

static double load_percent(const struct top *top, unsigned int port, const char *key)
{
	double bytes = rate(top, number(port_of(top->status, port), key),
			    number(port_of(top->earlier_status, port), key));

	return 100 * bytes * SATURN_BITS_PER_BYTE / MAX(number(top->status, "baud"), 1);
}

static void draw_port(const struct top *top, unsigned int index)
{
	struct json_object *port = port_of(top->status, index);
	double errors = rate(top, errors_of(port), errors_of(port_of(top->earlier_status, index)));

	top_print(top, TONE_HEADING, COLS, "Port %u  ", index + 1);
	top_print(top, strcmp(text(port, "state"), "up") == 0 ? TONE_GOOD : TONE_BAD, COLS, "%-7s ",
		  text(port, "state"));
	top_print(top, TONE_PLAIN, COLS, "load %4.1f%% in, %4.1f%% out  ",
		  load_percent(top, index, "rx_bytes"), load_percent(top, index, "tx_bytes"));
	top_print(top, errors > 0 ? TONE_BAD : TONE_PLAIN, COLS, "errors %.1f/s, %llu in all",
		  errors, errors_of(port));
}

static u64 lost_inputs(struct json_object *status)
{
	struct json_object *agents = member(status, "agents");
	u64 sum = 0;

	for (size_t i = 0; i < length(agents); i++)
		sum += number(item(agents, i), "lost_inputs");
	return sum;
}

static void draw_link(const struct top *top, int row)
{
	struct json_object *link = member(top->status, "link");
	struct json_object *timings = member(link, "timings");
	double lost = rate(top, lost_inputs(top->status), lost_inputs(top->earlier_status));

	if (!link)
		return;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		move(row++, 0);
		draw_port(top, port);
	}
	move(row, 0);
	top_print(top, TONE_HEADING, COLS, "SYNC    ");
	top_print(top, TONE_PLAIN, COLS, "jitter %llu us, worst %llu us  %llu skipped  ",
		  number(timings, "sync_jitter_ns") / NSEC_PER_USEC,
		  number(timings, "sync_jitter_max_ns") / NSEC_PER_USEC,
		  number(link, "syncs_skipped"));
	top_print(top, lost > 0 ? TONE_BAD : TONE_PLAIN, COLS, "inputs lost %.1f/s", lost);
}

/* The list of agents ends where that of the signals begins. */
struct columns {
	int name_width;
	int zone_width;
	int signals;
};

static struct columns lay_out(const struct top *top)
{
	struct columns columns = { .name_width = strlen("AGENT"), .signals = COLS * 13 / 20 };

	for (int agent = 0; agent < top->bus->agent_count; agent++)
		columns.name_width = MAX(columns.name_width,
					 (int)strlen(top_agent_name(top, agent)));
	columns.name_width = MIN(columns.name_width, COLS / 5);
	columns.zone_width =
		(columns.signals - (int)strlen(">136     ") - columns.name_width - STATE_WIDTH) / 2;
	return columns;
}

static void draw_cell(const struct top *top, enum tone tone, int width, const char *content)
{
	int end = getcurx(stdscr) + width;

	top_print(top, tone, end, "%-*s", width, content);
	addch(' ');
}

static void draw_zone(const struct top *top, int width, const u8 *bytes, size_t size,
		      const char *instead, bool forced)
{
	char content[1 + SATURN_VALUE_TEXT_SIZE] = "*";

	saturn_format_hex(bytes, size, content + forced);
	if (size && instead)
		draw_cell(top, TONE_PLAIN, width, instead);
	else
		draw_cell(top, forced ? TONE_WARNING : TONE_PLAIN, width, size ? content : "-");
}

static void draw_agent(const struct top *top, const struct columns *columns, int agent)
{
	const struct saturn_agent_info *info = saturn_get_agent_info(top->client, agent);
	const struct saturn_agent_view *view = saturn_view(top->client, agent);

	attron(agent == top->selected ? A_REVERSE : 0);
	printw("%c%3d ", agent == top->selected ? '>' : ' ', agent + 1);
	draw_cell(top, TONE_PLAIN, columns->name_width, info->name);
	attroff(A_REVERSE);
	draw_cell(top, top_state_tone(view->state), STATE_WIDTH,
		  saturn_agent_state_name(view->state));
	draw_zone(top, columns->zone_width, view->inputs, info->input_size,
		  view->valid ? NULL : "invalid", false);
	draw_zone(top, columns->zone_width, view->outputs, info->output_size,
		  view->outputs_valid ? NULL : "unknown", view->forced);
}

static void draw_agents(struct top *top, const struct columns *columns, int row)
{
	int count = top->bus->agent_count;

	top->first_listed = MIN(top->first_listed, MAX(count - top->list_rows, 0));
	top->first_listed = MIN(top->first_listed, top->selected);
	top->first_listed = MAX(top->first_listed, top->selected - top->list_rows + 1);

	move(row, 0);
	top_print(top, TONE_HEADING, columns->signals, "   # %-*s %-*s %-*s OUTPUTS",
		  columns->name_width, "AGENT", STATE_WIDTH, "STATE", columns->zone_width,
		  "INPUTS");
	for (int i = 0; i < top->list_rows && top->first_listed + i < count; i++) {
		move(row + 1 + i, 0);
		draw_agent(top, columns, top->first_listed + i);
	}
}

static void draw_signal(const struct top *top, int signal)
{
	const struct saturn_signal_info *info = saturn_get_signal_info(top->client, signal);
	char shown[SATURN_VALUE_TEXT_SIZE] = "invalid";
	int64_t value;

	if (saturn_get(top->client, signal, &value))
		snprintf(shown, sizeof(shown), "%lld", (long long)value);
	draw_cell(top, TONE_PLAIN, 3, info->output ? "out" : "in");
	draw_cell(top, TONE_PLAIN,
		  COLS - getcurx(stdscr) - 1 - MAX(VALUE_WIDTH, (int)strlen(shown)), info->name);
	top_print(top, TONE_PLAIN, COLS, "%*s", VALUE_WIDTH, shown);
}

/* They start with those of the selected agent. */
static void draw_signals(struct top *top, int column, int row)
{
	int count = top->bus->signal_count, first = 0;

	while (first < count && saturn_get_signal_info(top->client, first)->agent < top->selected)
		first++;
	if (first + top->signal_page * top->list_rows >= count)
		top->signal_page = 0;
	first += top->signal_page * top->list_rows;
	first = MAX(MIN(first, count - top->list_rows), 0);

	move(row, column);
	top_print(top, TONE_HEADING, COLS, count ? "SIGNALS %d-%d of %d" : "No signals are named",
		  first + 1, MIN(first + top->list_rows, count), count);
	for (int i = 0; i < top->list_rows && first + i < count; i++) {
		move(row + 1 + i, column);
		draw_signal(top, first + i);
	}
}

/* Returns how many rows it takes, and draws it if @row is not 0. */
static int draw_fault(const struct top *top, int row)
{
	const char *rest = text(item(member(top->status, "agents"), top->selected), "fault");
	int rows = 0;

	for (; *rest; rows++) {
		int size = MIN((int)strlen(rest), COLS);
		const char *space = rest[size] ? memrchr(rest, ' ', size) : NULL;

		size = space ? space - rest + 1 : size;
		if (row) {
			move(row + rows, 0);
			top_print(top, TONE_WARNING, COLS, "%.*s", size, rest);
		}
		rest += size;
	}
	return rows;
}

static void draw_events(const struct top *top, int row, unsigned int rows)
{
	unsigned int count = MIN(top->event_count, rows);

	mvhline(row, 0, ACS_HLINE, COLS);
	move(row, 2);
	top_print(top, TONE_HEADING, COLS, " EVENTS ");
	for (unsigned int i = 0; i < count; i++) {
		const struct top_event *event =
			&top->events[(top->event_count - count + i) % TOP_EVENTS];

		move(row + 1 + i, 0);
		top_print(top, event->tone, COLS, "%s", event->text);
	}
}

void top_draw(struct top *top)
{
	static const char keys[] = " arrows: select  n: next in trouble  s: more signals  q: quit ";
	int list_row = 1 + TOP_RING_ROWS + LINK_ROWS;
	int event_rows = MIN(LINES / 6, TOP_EVENTS);
	int event_row = LINES - event_rows - 1;
	struct columns columns = lay_out(top);

	erase();
	if (COLS < LEAST_COLUMNS || LINES < LEAST_ROWS) {
		printw("Make this window at least %dx%d, or press q", LEAST_COLUMNS, LEAST_ROWS);
		refresh();
		return;
	}
	top->list_rows = MAX(event_row - list_row - 1 - draw_fault(top, 0), 1);
	draw_title(top);
	top_draw_ring(top, 1);
	draw_link(top, 1 + TOP_RING_ROWS);
	draw_agents(top, &columns, list_row);
	draw_signals(top, columns.signals, list_row);
	draw_fault(top, list_row + 1 + top->list_rows);
	draw_events(top, event_row, event_rows);
	mvaddstr(event_row, COLS - sizeof(keys) - 1, keys);
	refresh();
}
