// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnd: its command line, and starting and stopping its parts. */
#include <getopt.h>
#include <grp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sysexits.h>

#include "forces.h"
#include "host/control.h"
#include "host/unit.h"
#include "log.h"
#include "maintenance.h"
#include "notice.h"
#include "reload.h"
#include "server.h"
#include "service.h"
#include "session.h"
#include "status/describe.h"
#include "system_bus.h"

#define EXIT_USAGE 2
#define NOT_STARTED (-1)

struct options {
	const char *config;
	const char *name;
	const char *ttys[SATURN_PORTS];
	const char *link;
	const char *runtime_dir;
	const char *state_file;
	const char *read_group;
	const char *drive_group;
	const char *rs485;
	const char *dcd;
	const char *phc;
	const char *instance;
	struct backend_options backend;
};

static const char usage[] =
	"Usage: saturnd --config FILE --as NAME --port1 TTY --port2 TTY [OPTION...]\n"
	"Runs one concentrator of a SATURN ring.\n"
	"\n"
	"  --config FILE       the ring file, sealed with saturnctl seal\n"
	"  --as NAME           which of its concentrators this is\n"
	"  --port1 TTY         the serial port towards the agent before it in the file\n"
	"  --port2 TTY         the serial port towards the agent after it\n"
	"  --link kernel|user  through saturn.ko (the default), or on plain ttys\n" SATURN_PORT_OPTIONS_HELP
	"  --phc CLOCK,SIGNAL=PIN,...\n"
	"                      time SYNC by a PTP clock's pins: receive1, receive2, transmit\n"
	"  --runtime-dir DIR   where saturnctl finds it: " SATURN_SYSTEM_RUNTIME_DIR " for root,\n"
	"                      $XDG_RUNTIME_DIR/saturn for others\n"
	"  --read-group NAME   who may connect and read, in place of saturnd's own group\n"
	"  --drive-group NAME  which readers may drive outputs, besides root and saturnd's user\n"
	"  --state-file FILE   where replaced modules are kept: the ring file's name and .state\n"
	"  --instance NAME     run as this system service: be on the system bus, wait for\n"
	"                      the ports, and exit with 78 if the ring file is wrong\n"
	"  --version           print the version\n";

static bool options_complete(const struct options *options)
{
	const char *missing = NULL;

	if (!options->ttys[1])
		missing = "--port2";
	if (!options->ttys[0])
		missing = "--port1";
	if (!options->name)
		missing = "--as";
	if (!options->config)
		missing = "--config";
	if (missing)
		log_line("%s is missing", missing);
	return !missing;
}

static bool take_port_options(struct options *options)
{
	struct backend_options *backend = &options->backend;
	char cause[256];

	backend->runtime_dir = options->runtime_dir;
	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		backend->ports[i].path = options->ttys[i];
	if (saturn_port_options(backend->ports, options->rs485, options->dcd, cause, sizeof(cause)))
		return true;
	log_line("%s", cause);
	return false;
}

static void parse_options(int argc, char **argv, struct options *options)
{
	static const struct option known[] = {
		{ "config", required_argument, NULL, 0 },
		{ "as", required_argument, NULL, 0 },
		{ "port1", required_argument, NULL, 0 },
		{ "port2", required_argument, NULL, 0 },
		{ "link", required_argument, NULL, 0 },
		{ "runtime-dir", required_argument, NULL, 0 },
		{ "state-file", required_argument, NULL, 0 },
		{ "rs485", required_argument, NULL, 0 },
		{ "dcd", required_argument, NULL, 0 },
		{ "read-group", required_argument, NULL, 0 },
		{ "drive-group", required_argument, NULL, 0 },
		{ "phc", required_argument, NULL, 0 },
		{ "instance", required_argument, NULL, 0 },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	const char **values[] = {
		&options->config,  &options->name,	  &options->ttys[0],	 &options->ttys[1],
		&options->link,	   &options->runtime_dir, &options->state_file,	 &options->rs485,
		&options->dcd,	   &options->read_group,  &options->drive_group, &options->phc,
		&options->instance
	};
	int letter, index;

	while ((letter = getopt_long(argc, argv, "h", known, &index)) == 0)
		*values[index] = optarg;
	if (letter == 'h' || letter == 'V') {
		fputs(letter == 'h' ? usage : "saturnd " SATURN_VERSION "\n", stdout);
		exit(EXIT_SUCCESS);
	}

	if (letter == -1 && optind < argc)
		log_line("'%s' is not an option", argv[optind]);
	else if (strcmp(options->link, "kernel") != 0 && strcmp(options->link, "user") != 0)
		log_line("--link takes kernel or user, not '%s'", options->link);
	else if (options->instance &&
		 (!options->instance[0] || strlen(options->instance) > MAX_INSTANCE_LENGTH))
		log_line("--instance takes a name of 1 to %d characters", MAX_INSTANCE_LENGTH);
	else if (letter == -1 && options_complete(options) && take_port_options(options))
		return;
	fputs(usage, stderr);
	exit(EXIT_USAGE);
}

static struct backend *open_backend(const struct options *options, const struct daemon *daemon)
{
	struct saturn_link_config config = saturn_ring_link_config(daemon->ring, daemon->self);
	struct backend_options settings = options->backend;
	struct backend *backend;
	struct phc *phc = NULL;
	struct stat first, second;
	char cause[1024];

	if (stat(options->ttys[0], &first) == 0 && stat(options->ttys[1], &second) == 0 &&
	    first.st_dev == second.st_dev && first.st_ino == second.st_ino) {
		log_line("--port1 and --port2 are both %s: a concentrator needs two ports",
			 options->ttys[0]);
		return NULL;
	}
	settings.readers = daemon->readers.name ? daemon->readers.id : (gid_t)-1;
	if (options->phc)
		phc = phc_open(options->phc, &config, cause, sizeof(cause));
	if (options->phc && !phc)
		backend = NULL;
	else if (strcmp(options->link, "user") == 0)
		backend = backend_user_open(&settings, &config, cause, sizeof(cause));
	else
		backend = backend_kernel_open(&settings, &config, cause, sizeof(cause));
	if (!backend) {
		log_line("%s", cause);
		phc_close(phc);
		return NULL;
	}
	backend->phc = phc;
	return backend;
}

/* Threads inherit the mask, so this comes first. A signal without a handler ends the loop. */
static sd_event *new_main_loop(struct daemon *daemon)
{
	sd_event *loop = NULL;
	sigset_t handled;
	int result;

	sigemptyset(&handled);
	sigaddset(&handled, SIGINT);
	sigaddset(&handled, SIGTERM);
	sigaddset(&handled, SIGHUP);
	sigprocmask(SIG_BLOCK, &handled, NULL);

	result = sd_event_new(&loop);
	if (result >= 0)
		result = sd_event_add_signal(loop, NULL, SIGINT, NULL, NULL);
	if (result >= 0)
		result = sd_event_add_signal(loop, NULL, SIGTERM, NULL, NULL);
	if (result >= 0)
		result = sd_event_add_signal(loop, NULL, SIGHUP, reload_on_signal, daemon);
	if (result >= 0)
		return loop;
	log_line("cannot start: %s", strerror(-result));
	return sd_event_unref(loop);
}

static bool find_group(const char *name, struct user_group *group)
{
	const struct group *entry = name ? getgrnam(name) : NULL;

	if (entry)
		*group = (struct user_group){ name, entry->gr_gid };
	else if (name)
		log_line("this machine has no group called '%s'", name);
	return entry || !name;
}

static void on_engine_event(void *daemon, const struct engine_event *event)
{
	notice_engine_event(daemon, event);
}

static void on_outputs_changed(void *daemon)
{
	forces_review(daemon);
	claims_review(daemon);
}

static int serve(const struct options *options, struct daemon *daemon)
{
	struct engine_listener listener = { on_engine_event, on_outputs_changed, daemon };
	sd_event *loop = new_main_loop(daemon);
	struct server *server = loop ? server_open(options->runtime_dir, daemon, loop) : NULL;
	struct backend *backend = server ? open_backend(options, daemon) : NULL;
	int status = NOT_STARTED;

	if (backend)
		daemon->engine = engine_start(&daemon->publisher, daemon->self, backend, &listener,
					      loop);
	if (daemon->engine) {
		struct service *service = NULL;

		if (maintenance_start(daemon, loop, options->config, options->state_file))
			service = service_start(daemon, loop, options->instance);
		if (service) {
			log_skip_repeats(false);
			status = sd_event_loop(loop) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
		}
		service_stop(service);
		maintenance_stop(daemon);
		engine_stop(daemon->engine);
	}
	sessions_free(daemon);
	forces_free(daemon);
	if (server)
		server_close(server);
	sd_event_unref(loop);
	return status;
}

/* Runs reload->ring until told to stop, or until a reload has put another in its place. */
static int run(const struct options *options, struct reload *reload)
{
	struct saturn_ring *ring = reload->ring;
	struct daemon daemon = {
		.ring = ring, .self = reload->self, .instance = options->instance, .reload = reload
	};
	int status = NOT_STARTED;
	int result;

	reload->ring = NULL;
	result = publisher_open(&daemon.publisher, ring, daemon.self);
	if (result < 0)
		log_line("cannot create the shared image: %s", strerror(-result));
	else if (find_group(options->read_group, &daemon.readers) &&
		 find_group(options->drive_group, &daemon.drivers))
		status = serve(options, &daemon);
	publisher_close(&daemon.publisher);
	saturn_ring_free(ring);
	return status;
}

/* A unit that failed would be restarted every second, and would log the same cause each time. */
static int run_when_possible(const struct options *options, struct reload *reload)
{
	int status;

	log_skip_repeats(saturn_in_unit());
	while ((status = run(options, reload)) == NOT_STARTED) {
		if (!saturn_in_unit())
			return EXIT_FAILURE;
		if (!saturn_pause_for_retry(log_last()))
			return EXIT_SUCCESS;
		if (!reload_first(reload))
			return EX_CONFIG;
	}
	return status;
}

int main(int argc, char **argv)
{
	char default_dir[PATH_MAX];
	struct options options = {
		.link = "kernel",
		.runtime_dir = saturn_own_runtime_dir(default_dir),
	};
	struct reload reload;
	int status;

	parse_options(argc, argv, &options);
	/* A write then fails, and says why. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	log_open(options.instance);
	reload = (struct reload){ .path = options.config, .name = options.name };
	if (!reload_first(&reload))
		return options.instance ? EX_CONFIG : EXIT_FAILURE;

	log_news("version " SATURN_VERSION ", as %s, with %s: checksum 0x%08X, %s", options.name,
		 options.config, reload.ring->checksum, saturn_seal_name(reload.ring->seal));
	if (!service_lock_memory() && options.instance)
		log_line("running without locked memory: paging may cost cycles");
	if (options.instance)
		service_await_ports(options.ttys);
	do
		status = run_when_possible(&options, &reload);
	while (status == EXIT_SUCCESS && reload.ring);
	saturn_ring_free(reload.ring);
	log_close();
	return status;
}
