// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads the command line, and then either is a simulator or sends one a command. */
#include <getopt.h>
#include <limits.h>
#include <stdlib.h>

#include "program.h"

#define CONTROL_NAME "control"
#define RESPONSE_MAX_NS (100 * NSEC_PER_MSEC)

static const struct option long_options[] = {
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
	{ "attach", required_argument, NULL, 'a' },
	{ "pty-dir", required_argument, NULL, 'd' },
	{ "control", required_argument, NULL, 'c' },
	{ "copy-at-power-up", no_argument, NULL, 'p' },
	{ "repeat-all", no_argument, NULL, 'r' },
	{ "answer-in-fallback", no_argument, NULL, 'f' },
	{ "reverse-modules", no_argument, NULL, 'v' },
	{ "response", required_argument, NULL, 't' },
	{ "spread", required_argument, NULL, 's' },
	{ "check-every-cyc", no_argument, NULL, 'y' },
	{ "copy-memory", required_argument, NULL, 'm' },
	{ 0 },
};

static void print_help(FILE *out)
{
	fputs("Usage: saturn-sim FILE [OPTION]...\n"
	      "       saturn-sim --control PATH COMMAND\n"
	      "Simulate the modules and cables of the ring in FILE, or command a running\n"
	      "simulator. It prints the two ptys of the first concentrator, for saturnd.\n"
	      "\n"
	      "  --attach NAME             give this concentrator ptys instead; may be repeated\n"
	      "  --attach NAME=TTY1,TTY2   or reach its ports 1 and 2 through serial ports\n"
	      "  --pty-dir DIR             link the ptys as DIR/NAME.1 and DIR/NAME.2\n"
	      "  --control PATH            the socket for commands; by default DIR/" CONTROL_NAME
	      "\n"
	      "  --version                 print the version\n"
	      "\n"
	      "Where real modules may differ:\n"
	      "  --copy-at-power-up        they repeat frames before they are told to\n"
	      "  --repeat-all              they also repeat frames addressed to themselves\n"
	      "  --answer-in-fallback      safe ones answer SYNC in fallback\n"
	      "  --reverse-modules         they are cabled the other way round\n"
	      "  --response TIME           they act on a frame after this time; by default 100us\n"
	      "  --spread TIME             or up to this much later, at random\n"
	      "  --check-every-cyc         a wrong CYC counts even outside SYNC's window\n"
	      "  --copy-memory N           they wait for the second copies of N frames, not 64\n"
	      "\n"
	      "Commands, also taken on standard input:\n",
	      out);
	command_print_help(out);
	fputs("\n"
	      "Example:\n"
	      "  saturn-sim ring.conf --pty-dir /tmp/ring &\n"
	      "  saturnd --config ring.conf --as cab-a --link user \\\n"
	      "          --port1 /tmp/ring/cab-a.1 --port2 /tmp/ring/cab-a.2 &\n"
	      "  saturn-sim --control /tmp/ring/" CONTROL_NAME " set door_closed 1\n"
	      "\n"
	      "Exit status: 0 on success, 1 on failure, 2 for a wrong command line.\n",
	      out);
}

static bool add_attachment(struct options *options, char *text)
{
	struct attachment attachment = { .name = strsep(&text, "=") };

	if (text) {
		attachment.ttys[0] = strsep(&text, ",");
		attachment.ttys[1] = text;
		if (!*attachment.ttys[0] || !text || !*text || strchr(text, ','))
			return complain(
				"--attach %s= needs two ports, as in %s=/dev/ttyS1,/dev/ttyS2",
				attachment.name, attachment.name);
	}
	if (options->attachment_count == ARRAY_SIZE(options->attachments))
		return complain("a ring has at most %d concentrators to attach", SATURN_MAX_RANK);
	options->attachments[options->attachment_count++] = attachment;
	return true;
}

static bool take_time(const char *option, u64 least_ns, u32 *time_ns)
{
	u64 value;

	if (!saturn_parse_duration(optarg, &value) || value < least_ns || value > RESPONSE_MAX_NS)
		return complain("--%s takes a time from %s to 100ms, such as 200us, not '%s'",
				option, least_ns ? "1us" : "0", optarg);
	*time_ns = value;
	return true;
}

static bool take_copy_memory(u8 *frames)
{
	u64 value;

	if (!saturn_parse_number(optarg, &value) || !value || value > SATURN_SIM_COPY_MEMORY)
		return complain("--copy-memory takes a number of frames from 1 to %d, not '%s'",
				SATURN_SIM_COPY_MEMORY, optarg);
	*frames = value;
	return true;
}

static bool take_option(struct options *options, int letter)
{
	switch (letter) {
	case 'h':
		print_help(stdout);
		exit(EXIT_SUCCESS);
	case 'V':
		puts("saturn-sim " SATURN_VERSION);
		exit(EXIT_SUCCESS);
	case 'a':
		return add_attachment(options, optarg);
	case 'd':
		options->pty_dir = optarg;
		return true;
	case 'c':
		options->control = optarg;
		return true;
	case 'p':
		return options->behaviour.copy_at_power_up = true;
	case 'r':
		return options->behaviour.repeat_all = true;
	case 'f':
		return options->behaviour.answer_in_fallback = true;
	case 'v':
		return options->behaviour.reversed = true;
	case 't':
		return take_time("response", NSEC_PER_USEC, &options->behaviour.response_ns);
	case 's':
		return take_time("spread", 0, &options->behaviour.spread_ns);
	case 'y':
		return options->behaviour.check_every_cyc = true;
	case 'm':
		return take_copy_memory(&options->behaviour.copy_memory);
	default:
		return false;
	}
}

/* Stops at a command, since what follows belongs to it, and leaves optind there. */
static bool parse(int argc, char **argv, struct options *options)
{
	bool server_only = false;

	while (optind < argc) {
		int letter = getopt_long(argc, argv, "+h", long_options, NULL);

		if (letter >= 0) {
			server_only |= letter != 'c' && letter != 'd';
			if (!take_option(options, letter))
				return false;
		} else if (optind == argc) {
			break;
		} else if (options->file) {
			return complain(
				"'%s' is not a command, and a ring file takes no '%s' after it",
				options->file, argv[optind]);
		} else if (command_exists(argv[optind])) {
			return !server_only || complain("a command takes no option but --control");
		} else {
			options->file = argv[optind++];
		}
	}
	return options->file || complain("name a ring file or a command");
}

int main(int argc, char **argv)
{
	static char default_control[PATH_MAX];
	struct options options = { 0 };

	if (!parse(argc, argv, &options)) {
		fputs("See saturn-sim --help\n", stderr);
		return EXIT_USAGE;
	}
	if (options.pty_dir && !options.control) {
		snprintf(default_control, sizeof(default_control), "%s/" CONTROL_NAME,
			 options.pty_dir);
		options.control = default_control;
	}
	if (options.file)
		return serve(&options);
	if (strcmp(argv[optind], "help") == 0) {
		print_help(stdout);
		return EXIT_SUCCESS;
	}
	if (!options.control) {
		complain("%s needs --control PATH, the socket of a running simulator",
			 argv[optind]);
		return EXIT_USAGE;
	}
	return control_call(options.control, argv + optind);
}
