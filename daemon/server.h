/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The runtime directory, and the socket in it on which clients connect. */
#ifndef SATURN_DAEMON_SERVER_H
#define SATURN_DAEMON_SERVER_H

#include "methods.h"

struct server;

/* Takes the directory for this daemon alone. Logs any failure, and returns NULL. */
struct server *server_open(const char *dir, struct daemon *daemon, sd_event *loop);
void server_close(struct server *server);

/* The socket of the client whose bus is @bus, or -1. */
int server_socket_of(const struct server *server, const sd_bus *bus);

/* Serves the control interface on @bus. Returns 0 or a negative errno value. */
int server_add_control(sd_bus *bus, struct daemon *daemon);

#endif
