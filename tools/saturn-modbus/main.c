// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturn-modbus: its command line, and starting and stopping its parts. */
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "config/value.h"
#include "gateway.h"
#include "host/outlet.h"
#include "host/unit.h"

#define EXIT_USAGE 2
#define EXIT_OTHER_LAYOUT 3
#define DEFAULT_LISTEN "127.0.0.1:502"
#define DEFAULT_TIMEOUT "3s"
#define MIN_TIMEOUT_NS (10 * NSEC_PER_MSEC)
#define MAX_TIMEOUT_NS (3600 * NSEC_PER_SEC)
/* Of the gateway itself, which is no real-time process. */
#define WATCHDOG_NS (500 * NSEC_PER_MSEC)
#define WATCHDOG_CYCLES 5

struct options {
	const char *runtime_dir;
	u32 layout;
	char host[256];
	const char *port;
};

static const char usage[] =
	"Usage: saturn-modbus [OPTION...]\n"
	"Serves a SATURN ring over Modbus TCP. saturnctl map prints the addresses.\n"
	"\n"
	"  --runtime-dir DIR   that of saturnd\n"
	"  --listen HOST:PORT  " DEFAULT_LISTEN " if not given; an IPv6 address goes in [ ]\n"
	"  --layout NUMBER     serve only the ring with this layout, from saturnctl header\n"
	"  --writable          let masters write the outputs of plain modules\n"
	"  --timeout DURATION  how long those outlast a quiet master: " DEFAULT_TIMEOUT
	" if not given\n"
	"  --version           print the version\n";

static bool parse_listen(const char *text, struct options *options)
{
	const char *colon = strrchr(text, ':');
	int brackets = colon && text[0] == '[' && colon[-1] == ']';
	int length = colon ? colon - text - 2 * brackets : 0;
	u64 port;

	if (length <= 0 || (size_t)length >= sizeof(options->host) ||
	    !saturn_parse_digits(colon + 1, strlen(colon + 1), 10, &port) || port > U16_MAX) {
		log_line("--listen takes HOST:PORT, such as " DEFAULT_LISTEN ", not '%s'", text);
		return false;
	}
	snprintf(options->host, sizeof(options->host), "%.*s", length, text + brackets);
	options->port = colon + 1;
	return true;
}

static bool parse_timeout(const char *text, u64 *ns)
{
	if (saturn_parse_duration(text, ns) && *ns >= MIN_TIMEOUT_NS && *ns <= MAX_TIMEOUT_NS)
		return true;
	log_line("--timeout takes a duration from 10ms to 1h, not '%s'", text);
	return false;
}

static bool parse_layout(const char *text, u32 *layout)
{
	u64 number;

	if (!saturn_parse_number(text, &number) || !number || number > U32_MAX) {
		log_line("--layout takes a number such as 0x831E33E8, not '%s'", text);
		return false;
	}
	*layout = number;
	return true;
}

static void parse_options(int argc, char **argv, struct options *options, struct gateway *gateway)
{
	static const struct option known[] = {
		{ "runtime-dir", required_argument, NULL, 'r' },
		{ "listen", required_argument, NULL, 'l' },
		{ "layout", required_argument, NULL, 'L' },
		{ "writable", no_argument, NULL, 'w' },
		{ "timeout", required_argument, NULL, 't' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	const char *listen = DEFAULT_LISTEN, *timeout = DEFAULT_TIMEOUT, *layout = NULL;
	int letter;

	while ((letter = getopt_long(argc, argv, "h", known, NULL)) != -1 && letter != '?') {
		if (letter == 'h' || letter == 'V') {
			fputs(letter == 'h' ? usage : "saturn-modbus " SATURN_VERSION "\n", stdout);
			exit(EXIT_SUCCESS);
		}
		if (letter == 'r')
			options->runtime_dir = optarg;
		if (letter == 'l')
			listen = optarg;
		if (letter == 'L')
			layout = optarg;
		if (letter == 't')
			timeout = optarg;
		gateway->writable |= letter == 'w';
	}

	if (letter == -1 && optind < argc)
		log_line("'%s' is not an option", argv[optind]);
	else if (letter == -1 && parse_listen(listen, options) &&
		 (!layout || parse_layout(layout, &options->layout)) &&
		 parse_timeout(timeout, &gateway->timeout_ns))
		return;
	fputs(usage, stderr);
	exit(EXIT_USAGE);
}

/* A claim of nothing shows at once whether we may drive. */
static int prepare_to_drive(struct gateway *gateway)
{
	u64 least_ns = WATCHDOG_CYCLES * saturn_get_bus_info(gateway->client)->cycle_ns;
	u64 watchdog_ns = saturn_max(least_ns, saturn_min(gateway->timeout_ns, WATCHDOG_NS));

	return saturn_set_watchdog(gateway->client, watchdog_ns / NSEC_PER_MSEC) ?:
		       saturn_claim(gateway->client, NULL, 0);
}

static bool open_gateway(struct gateway *gateway, const struct options *options)
{
	int result = saturn_open(options->runtime_dir, options->layout, &gateway->client);
	const char *cause = "out of memory";
	size_t signal_count;

	gateway->other_layout = result == -ESTALE;
	if (result < 0 || (gateway->writable && prepare_to_drive(gateway) < 0)) {
		log_line("%s", saturn_error());
		return false;
	}
	signal_count = saturn_get_bus_info(gateway->client)->signal_count;
	gateway->map = address_map_new(gateway->client, &cause);
	gateway->leases = calloc(signal_count + 1, sizeof(*gateway->leases));
	gateway->signal_list = calloc(signal_count + 1, sizeof(*gateway->signal_list));
	/* It only ever answers, on sockets that it is handed. */
	gateway->modbus = modbus_new_tcp(NULL, 0);
	if (gateway->map && gateway->leases && gateway->signal_list && gateway->modbus)
		return true;
	log_line("%s", cause);
	return false;
}

static void close_gateway(struct gateway *gateway)
{
	server_close(gateway);
	modbus_free(gateway->modbus);
	free(gateway->signal_list);
	free(gateway->leases);
	free(gateway->map);
	saturn_close(gateway->client);
}

struct start {
	const struct options *options;
	struct gateway unopened;
	struct gateway *gateway;
};

static enum saturn_attempt try_to_start(void *context)
{
	const struct start *start = context;
	struct gateway *gateway = start->gateway;

	*gateway = start->unopened;
	if (open_gateway(gateway, start->options) &&
	    server_listen(gateway, start->options->host, start->options->port))
		return SATURN_ATTEMPT_DONE;
	close_gateway(gateway);
	return gateway->other_layout ? SATURN_ATTEMPT_HOPELESS : SATURN_ATTEMPT_FAILED;
}

static int open_stop_fd(void)
{
	sigset_t endings;

	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&endings);
	sigaddset(&endings, SIGINT);
	sigaddset(&endings, SIGTERM);
	sigprocmask(SIG_BLOCK, &endings, NULL);
	return signalfd(-1, &endings, SFD_CLOEXEC);
}

int main(int argc, char **argv)
{
	struct options options = { 0 };
	struct gateway gateway = { 0 };
	enum saturn_attempt started;
	int stop_fd;
	bool good;

	parse_options(argc, argv, &options, &gateway);
	saturn_unblock_stderr();
	stop_fd = open_stop_fd();
	if (stop_fd < 0) {
		log_line("cannot start: %s", strerror(errno));
		return EXIT_FAILURE;
	}
	for (size_t i = 0; i < MAX_MASTERS; i++)
		gateway.masters[i].fd = -1;

	started = saturn_keep_trying(try_to_start, &(struct start){ &options, gateway, &gateway });
	good = started == SATURN_ATTEMPT_STOPPED;
	if (started == SATURN_ATTEMPT_DONE) {
		good = server_run(&gateway, stop_fd);
		close_gateway(&gateway);
	}
	close(stop_fd);
	if (gateway.other_layout)
		return EXIT_OTHER_LAYOUT;
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
