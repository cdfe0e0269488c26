/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Taking connections in an event loop. */
#ifndef SATURN_HOST_LISTENER_H
#define SATURN_HOST_LISTENER_H

#include <sys/socket.h>
#include <systemd/sd-event.h>

#define SATURN_NO_UID ((uid_t)-1)

/* A connection that cannot be accepted stays waiting, so the loop would spin without a limit. */
static inline int saturn_limit_accepts(sd_event_source *listener, unsigned int in_10_ms)
{
	return sd_event_source_set_ratelimit(listener, 10000, in_10_ms);
}

/* Who connected. If the kernel does not tell, it is a user who does not exist. */
static inline struct ucred saturn_peer_of(int fd)
{
	struct ucred peer = { .uid = SATURN_NO_UID, .gid = -1 };

	getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){ sizeof(peer) });
	return peer;
}

#endif
