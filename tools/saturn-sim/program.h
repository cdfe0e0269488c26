/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the parts of saturn-sim share. Those that return false have said why on standard error. */
#ifndef SATURN_SIM_PROGRAM_H
#define SATURN_SIM_PROGRAM_H

#include <stdio.h>
#include <systemd/sd-event.h>

#include "config/value.h"
#include "sim/sim.h"

#define EXIT_USAGE 2
#define COMMAND_SIZE 1024 /* of the longest, with its terminator */

struct attachment {
	const char *name;
	const char *ttys[SATURN_PORTS]; /* NULL for ptys */
};

struct options {
	const char *file;
	const char *pty_dir;
	const char *control;
	struct attachment attachments[SATURN_MAX_RANK];
	unsigned int attachment_count;
	struct saturn_sim_behaviour behaviour;
};

/* The tty behind one port of a concentrator. */
struct port {
	struct program *program;
	unsigned int agent;
	unsigned int number;
	int fd;
	sd_event_source *source;
	char *path; /* what a daemon opens, or the serial port */
	bool pty;
	bool linked; /* @path is a symbolic link of ours */
	bool connected; /* a pty's other side is open; a serial port has not gone away */
	bool own_hangup; /* the next one is our doing */
	size_t unsent_length;
	u8 unsent[64 * 1024];
};

/* What the log last said of a module. */
struct logged {
	enum saturn_sim_state state;
	u8 outputs[SATURN_APPLICATION_SIZE];
};

struct program {
	struct saturn_ring *ring;
	struct saturn_sim *sim;
	sd_event *event;

	struct port ports[SATURN_MAX_RANK * SATURN_PORTS];
	unsigned int port_count;
	struct logged logged[SATURN_MAX_AGENTS];

	sd_event_source *timer;
	u64 looked; /* all that had reached a port by then has been read */
	u64 last_sync;
	u64 look_by; /* if the next look is later, the process was held up */
	unsigned int stalls;
};

/* server.c */
int serve(const struct options *options);

/* pump.c: keeps the simulator in step with the clock and the ports */
bool pump_start(struct program *program, const struct saturn_sim_behaviour *behaviour);
void pump(struct program *program);

/* ports.c. @tty is NULL for a new pty, which gets a link in @directory unless that is NULL. */
bool port_open(struct program *program, unsigned int agent, const char *tty, const char *directory);
void port_close(struct port *port);
size_t port_read(struct port *port, u8 *bytes, size_t size);
void port_queue(struct port *port, const u8 *bytes, size_t length);
void port_flush(struct port *port);

/* commands.c */
bool command_exists(const char *name);
void command_print_help(FILE *out);
/* Writes the result or the error to @out, and returns an exit status. @line is cut into words. */
int command_run(struct program *program, char *line, FILE *out);

/* status.c */
void status_print(struct program *program, FILE *out);
void status_print_json(struct program *program, FILE *out);
void status_log_change(struct program *program, unsigned int agent, u64 time);

/* control.c */
bool control_listen(struct program *program, const char *path);
void control_close(void);
int control_call(const char *path, char *const *words);

/* console.c */
bool console_start(struct program *program);

/* log.c: standard output, without ever waiting for its reader */
bool log_start(void);
void log_text(const char *text, size_t length);
void log_event(u64 time, const char *format, ...) __attribute__((format(printf, 2, 3)));
void log_flush(void);
/* Prints on standard error, and returns false. */
bool complain(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* For a call into sd-event, which returns a negative errno value. */
bool event_ok(int result);

#endif
