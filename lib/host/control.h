/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Where saturnd's control interface is: D-Bus, peer to peer, on a socket in its runtime directory. */
#ifndef SATURN_HOST_CONTROL_H
#define SATURN_HOST_CONTROL_H

#include <limits.h>
#include <stdbool.h>
#include <sys/un.h>
#include <systemd/sd-bus.h>

#define SATURN_CONTROL_SOCKET "control"
#define SATURN_PRIVATE_SOCKET "private" /* the same, for root and the daemon's user alone */
#define SATURN_REQUEST_MAX 65536
#define SATURN_CONTROL_PATH "/org/saturn/Concentrator"
#define SATURN_CONTROL_INTERFACE "org.saturn.Concentrator1"
#define SATURN_CLIENT_INTERFACE "org.saturn.Client1" /* private to libsaturn */

#define SATURN_ERROR_INVALID "org.saturn.Error.Invalid"
#define SATURN_ERROR_NOT_ACTIVE "org.saturn.Error.NotActive"
#define SATURN_ERROR_OWNED "org.saturn.Error.Owned"
#define SATURN_ERROR_VERSION "org.saturn.Error.Version"
#define SATURN_ERROR_REFUSED "org.saturn.Error.Refused"
#define SATURN_ERROR_UNREACHABLE "org.saturn.Error.Unreachable"

#define SATURN_SYSTEM_RUNTIME_DIR "/run/saturn"

/* The default for a daemon of this user: the system's for root. Fills @path and returns it. */
const char *saturn_own_runtime_dir(char path[PATH_MAX]);

/* A socket's address. A path too long for one goes through @dir_fd, which must be @dir. */
struct sockaddr_un saturn_control_address(const char *dir, int dir_fd, const char *name);
/* Whether a daemon listens there. */
bool saturn_control_is_served(const char *dir);

/* Returns 0 or a negative errno value. */
int saturn_control_connect(const char *dir, sd_bus **bus);
/* Its two halves. The second returns 1 once the daemon has answered, and 0 until then. */
int saturn_control_begin(const char *dir, sd_bus **bus);
int saturn_control_await(sd_bus *bus, uint64_t timeout_us);

/* A connection's socket, as noted by the process that opened it. */
struct saturn_control_socket {
	int fd;
	ino_t inode; /* 0 if there is none */
};

struct saturn_control_socket saturn_control_socket_of(sd_bus *bus);
/* Closes @socket in a forked child too, where newer versions of sd-bus leave it open. */
void saturn_control_close(sd_bus *bus, struct saturn_control_socket socket);

#endif
