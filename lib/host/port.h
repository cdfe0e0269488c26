/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One of a concentrator's two ports: what the command line says of it, and opening it. */
#ifndef SATURN_HOST_PORT_H
#define SATURN_HOST_PORT_H

#include "link/counters.h"

enum saturn_rs485 {
	SATURN_RS485_AUTO, /* on, if the driver has the mode */
	SATURN_RS485_REQUIRED,
	SATURN_RS485_OFF,
};

struct saturn_port_settings {
	const char *path;
	enum saturn_rs485 rs485;
	enum saturn_dcd dcd;
};

#define SATURN_PORT_OPTIONS_HELP                                                                \
	"  --rs485 MODE        the driver's RS-485 mode: auto (the default), required or off\n" \
	"  --dcd SIGNAL        what is wired to DCD: off (the default), receive or transmit\n"  \
	"                      Both take one value for both ports, or two: --dcd receive,off\n"

/* The index of the @length characters at @text in @names, or -1. */
int saturn_find_name(const char *const *names, size_t count, const char *text, size_t length);

/* Takes the values of --rs485 and --dcd, or NULL. On failure, @cause says what is wrong. */
bool saturn_port_options(struct saturn_port_settings ports[SATURN_PORTS], const char *rs485,
			 const char *dcd, char *cause, size_t cause_size);

/*
 * As saturn_serial_open(), and sets the RS-485 mode. Unless it is a pty, the port is also made
 * exclusive, and marks its errors as host/marks.h reads them.
 */
int saturn_port_open(const struct saturn_port_settings *port, u32 baud, char *cause,
		     size_t cause_size);

/* Whether both paths exist and lead to the same file, as a port and its link in /dev/serial do. */
bool saturn_is_same_file(const char *first, const char *second);

#endif
