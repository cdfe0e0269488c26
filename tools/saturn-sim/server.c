// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Sets the simulator up, runs it until it is told to stop, and leaves nothing behind. */
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/directory.h"
#include "host/outlet.h"
#include "host/unit.h"
#include "program.h"

/* Below the interrupt threads of a real-time kernel, which feed it. */
#define REAL_TIME_PRIORITY 40

static bool claim_directory(const char *path, struct saturn_directory *directory)
{
	int result = saturn_directory_claim(directory, path);

	if (result == -EBUSY)
		return complain(
			"%s is in use by another simulator. Stop it, or name another directory",
			path);
	return !result || complain("cannot %s the directory %s: %s",
				   access(path, F_OK) ? "create" : "use", path, strerror(-result));
}

static bool attach(struct program *program, const struct options *options,
		   const struct attachment *attachment)
{
	int agent = saturn_ring_find_agent(program->ring, attachment->name);

	if (agent < 0 || saturn_agent_is_module(&program->ring->agents[agent]))
		return complain("%s has no concentrator named '%s'", options->file,
				attachment->name);
	for (unsigned int i = 0; i < program->port_count; i++)
		if (program->ports[i].agent == (unsigned int)agent)
			return complain("%s is attached twice", attachment->name);

	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		if (!port_open(program, agent, attachment->ttys[port], options->pty_dir))
			return false;
	saturn_sim_attach(program->sim, agent, true);
	return true;
}

static bool attach_all(struct program *program, const struct options *options)
{
	const struct saturn_agent *first = program->ring->agents;

	for (unsigned int i = 0; i < options->attachment_count; i++)
		if (!attach(program, options, &options->attachments[i]))
			return false;
	if (options->attachment_count)
		return true;
	/* A ring that loads has a concentrator. */
	while (saturn_agent_is_module(first))
		first++;
	return attach(program, options, &(struct attachment){ .name = first->name });
}

/* Without a handler, a signal ends the loop with a status of 0. */
static bool catch_signals(sd_event *event)
{
	static const int endings[] = { SIGINT, SIGTERM, SIGHUP };
	sigset_t blocked;

	signal(SIGPIPE, SIG_IGN);
	signal(SIGTTIN, SIG_IGN);
	sigemptyset(&blocked);
	for (size_t i = 0; i < ARRAY_SIZE(endings); i++) {
		struct sigaction inherited;

		/* As nohup asks. */
		sigaction(endings[i], NULL, &inherited);
		if (endings[i] == SIGHUP && inherited.sa_handler == SIG_IGN)
			continue;
		sigaddset(&blocked, endings[i]);
		sigprocmask(SIG_BLOCK, &blocked, NULL);
		if (!event_ok(sd_event_add_signal(event, NULL, endings[i], NULL, NULL)))
			return false;
	}
	return true;
}

/* For this thread only: those of the outlets stay as they are. */
static void hurry(void)
{
	struct sched_param priority = { .sched_priority = REAL_TIME_PRIORITY };

	if (sched_getscheduler(0) == SCHED_OTHER)
		sched_setscheduler(0, SCHED_FIFO, &priority);
	prctl(PR_SET_TIMERSLACK, 1UL);
}

static void log_words(const char *first, const char *second, const char *third)
{
	const char *parts[] = { first, " ", second, " ", third, "\n" };

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		log_text(parts[i], strlen(parts[i]));
}

static void announce(const struct program *program, const char *control)
{
	for (const struct port *port = program->ports; port < program->ports + program->port_count;
	     port += SATURN_PORTS)
		log_words(program->ring->agents[port->agent].name, port[0].path, port[1].path);
	if (control)
		log_words("commands", "at", control);
	log_flush();
}

static bool run(struct program *program, const struct options *options)
{
	if (!pump_start(program, &options->behaviour) ||
	    (options->control && !control_listen(program, options->control)) ||
	    !attach_all(program, options) || !console_start(program) || !log_start())
		return false;
	announce(program, options->control);
	saturn_notify("READY=1");
	hurry();
	return event_ok(sd_event_loop(program->event));
}

/* Otherwise a port could be opened as standard input or output. */
static void fill_standard_descriptors(void)
{
	int fd;

	do
		fd = open("/dev/null", O_RDWR);
	while (fd >= 0 && fd <= STDERR_FILENO);
	if (fd >= 0)
		close(fd);
}

int serve(const struct options *options)
{
	static struct program program;
	struct saturn_directory directory = SATURN_NO_DIRECTORY;
	bool ok;

	fill_standard_descriptors();
	saturn_unblock_stderr();
	program.ring = saturn_ring_load(options->file, saturn_problem_print, (void *)options->file);
	if (!program.ring)
		return EXIT_FAILURE;
	ok = event_ok(sd_event_new(&program.event)) && catch_signals(program.event) &&
	     (!options->pty_dir || claim_directory(options->pty_dir, &directory)) &&
	     run(&program, options);

	for (unsigned int i = 0; i < program.port_count; i++)
		port_close(&program.ports[i]);
	control_close();
	saturn_directory_release(&directory);
	if (options->pty_dir && directory.created)
		rmdir(options->pty_dir);
	log_flush();
	sd_event_source_unref(program.timer);
	sd_event_unref(program.event);
	saturn_sim_free(program.sim);
	saturn_ring_free(program.ring);
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
