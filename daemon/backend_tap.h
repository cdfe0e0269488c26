/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* SATURN_TAP_NAME in the runtime directory. The ring runs without it, so failures are only logged. */
#ifndef SATURN_DAEMON_BACKEND_TAP_H
#define SATURN_DAEMON_BACKEND_TAP_H

#include <systemd/sd-event.h>

#include "link/link.h"

struct tap_server;

void tap_offer_device(const char *dir, u32 id);
void tap_withdraw(const char *dir);

/* Serves taps from @link, in the loop that runs it. May return NULL, which closing accepts. */
struct tap_server *tap_server_open(const char *dir, gid_t readers, struct saturn_link *link,
				   sd_event *loop);
void tap_server_close(struct tap_server *server);

#endif
