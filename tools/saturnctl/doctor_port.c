// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Who else uses a port, and whether it can do what the ring needs. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "doctor.h"
#include "host/serial.h"

#define DEVICE_NAME_SIZE 24

struct port {
	const char *path;
	char real_path[PATH_MAX];
	const char *tty; /* as the kernel calls it */
	dev_t device;
	char numbers[DEVICE_NAME_SIZE]; /* MAJOR:MINOR */
};

static bool is_console(struct doctor *doctor, const struct port *port)
{
	char line[LINE_SIZE], ending[DEVICE_NAME_SIZE + 2];

	snprintf(ending, sizeof(ending), " %s\n", port->numbers);
	if (!find_line(line, ending, "/proc/consoles"))
		return false;
	note(doctor, VERDICT_PROBLEM, "console",
	     "%s is the kernel's console, whose messages would go onto the ring. Take console=%s off the kernel's command line, and reboot",
	     port->path, port->tty);
	return true;
}

static long pid_in(const char *proc_path)
{
	return strtol(proc_path + strlen("/proc/"), NULL, 10);
}

/* Only root sees the files of other users' processes. */
static long find_holder(const struct port *port)
{
	char target[PATH_MAX], program[LINE_SIZE];
	long pid = 0;
	glob_t files;

	if (glob("/proc/[0-9]*/fd/*", GLOB_NOSORT, NULL, &files) != 0)
		return 0;
	for (size_t i = 0; i < files.gl_pathc && !pid; i++) {
		const char *file = files.gl_pathv[i];
		ssize_t size = readlink(file, target, sizeof(target) - 1);

		/* By name first: a stat() of someone's file on a dead server would hang. */
		target[size > 0 ? size : 0] = '\0';
		if (strcmp(target, port->real_path) != 0 ||
		    !saturn_is_same_file(file, port->real_path))
			continue;
		/* The simulator keeps its ptys open, and reads nothing from this end. */
		if (!find_line(program, "saturn-sim", "/proc/%ld/comm", pid_in(file)))
			pid = pid_in(file);
	}
	globfree(&files);
	return pid;
}

static void note_modem_manager(struct doctor *doctor, const struct port *port, enum verdict verdict,
			       const char *deed)
{
	note(doctor, verdict, "modem-manager",
	     "ModemManager %s %s, and sends it AT commands. Give the adapter ENV{ID_MM_DEVICE_IGNORE}=\"1\" in a udev rule, or run systemctl mask --now ModemManager",
	     deed, port->path);
}

static bool is_running(const char *program)
{
	char line[LINE_SIZE];
	bool found = false;
	glob_t names;

	if (glob("/proc/[0-9]*/comm", GLOB_NOSORT, NULL, &names) != 0)
		return false;
	for (size_t i = 0; i < names.gl_pathc && !found; i++)
		found = find_line(line, program, "%s", names.gl_pathv[i]);
	globfree(&names);
	return found;
}

/* It lets go after a while, so it is seldom caught in the act. */
static void examine_udev_marks(struct doctor *doctor, const struct port *port)
{
	static const char record[] = "/run/udev/data/c";
	char line[LINE_SIZE];

	if (find_line(line, "E:ID_MM_CANDIDATE=1", "%s%s", record, port->numbers) &&
	    !find_line(line, "E:ID_MM_DEVICE_IGNORE=1", "%s%s", record, port->numbers) &&
	    !find_line(line, "E:ID_MM_PORT_IGNORE=1", "%s%s", record, port->numbers) &&
	    is_running("ModemManager"))
		note_modem_manager(doctor, port, VERDICT_WARNING, "may at any plugging-in probe");
}

/* Returns whether anyone has the port. */
static bool examine_holder(struct doctor *doctor, const struct port *port)
{
	long login = saturn_serial_find_login(port->device);
	long pid = login ?: find_holder(port);
	char program[LINE_SIZE];

	find_line(program, "", "/proc/%ld/comm", pid);
	if (strcmp(program, "ModemManager") == 0) {
		note_modem_manager(doctor, port, VERDICT_PROBLEM, "holds");
		return true;
	}
	examine_udev_marks(doctor, port);
	if (strcmp(program, "saturnd") == 0 || strcmp(program, "saturnctl") == 0)
		note(doctor, VERDICT_OK, "port", "%s is held by %s, process %ld", port->path,
		     program, pid);
	else if (login || strstr(program, "getty"))
		note(doctor, VERDICT_PROBLEM, "getty",
		     "%s has a getty or a login on it: %s, process %ld. Run systemctl mask --now serial-getty@%s",
		     port->path, program, pid, port->tty);
	else if (pid)
		note(doctor, VERDICT_PROBLEM, "port",
		     "%s is open in %s, process %ld, which may take its bytes. Stop that program",
		     port->path, program, pid);
	return pid;
}

static bool try_opening(struct doctor *doctor, const struct saturn_port_settings *port, u32 baud)
{
	char cause[LINE_SIZE];
	int fd = saturn_port_open(port, baud, cause, sizeof(cause));

	if (fd < 0) {
		note(doctor, VERDICT_PROBLEM, strstr(cause, " baud") ? "baud" : "port", "%s",
		     cause);
		return false;
	}
	close(fd);
	note(doctor, VERDICT_OK, "port", "%s is free, and runs at %u baud", port->path, baud);
	return true;
}

bool examine_port(struct doctor *doctor, const struct saturn_port_settings *settings, u32 baud,
		  bool is_the_daemons)
{
	struct port port = { .path = settings->path };
	struct stat status;
	bool taken, works;

	/* Opening it then fails, and says why. */
	if (!realpath(port.path, port.real_path) || stat(port.real_path, &status) != 0 ||
	    !S_ISCHR(status.st_mode))
		return try_opening(doctor, settings, baud);
	port.tty = strrchr(port.real_path, '/') + 1;
	port.device = status.st_rdev;
	snprintf(port.numbers, sizeof(port.numbers), "%u:%u", major(port.device),
		 minor(port.device));

	taken = is_console(doctor, &port);
	taken |= examine_holder(doctor, &port);
	if (!taken && is_the_daemons)
		note(doctor, VERDICT_OK, "port", "%s is a port of saturnd", port.path);
	/* Opening sets the line up, which is not to be done to another's port. */
	works = !taken && !is_the_daemons && try_opening(doctor, settings, baud);
	examine_driver(doctor, port.path, port.device, works ? baud : doctor->baud);
	return works;
}
