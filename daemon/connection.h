/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One client's D-Bus connection, with a limit on all that the client sends. */
#ifndef SATURN_DAEMON_CONNECTION_H
#define SATURN_DAEMON_CONNECTION_H

#include <stdbool.h>
#include <systemd/sd-bus.h>

#define CONNECTION_DESCRIPTORS 4
/* Of all that clients can keep busy. The daemon's own work comes first. */
#define CONNECTION_PRIORITY (SD_EVENT_PRIORITY_NORMAL + 1)

struct connection;

/* Takes over @fd, even if it returns NULL. The bus has no objects yet. */
struct connection *connection_open(int fd, sd_id128_t server_id, sd_event *loop);
/* It takes every client for this process. Only connection_socket() shows who is calling. */
sd_bus *connection_bus(const struct connection *connection);
int connection_socket(const struct connection *connection);
bool connection_has_ended(const struct connection *connection);
void connection_free(struct connection *connection);

#endif
