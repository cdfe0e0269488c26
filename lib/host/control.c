// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/control.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define CALL_TIMEOUT_US 5000000

const char *saturn_own_runtime_dir(char path[PATH_MAX])
{
	const char *user_dir = getenv("XDG_RUNTIME_DIR");

	if (geteuid() != 0 && user_dir && user_dir[0])
		snprintf(path, PATH_MAX, "%s/saturn", user_dir);
	else
		snprintf(path, PATH_MAX, "%s", SATURN_SYSTEM_RUNTIME_DIR);
	return path;
}

struct sockaddr_un saturn_control_address(const char *dir, int dir_fd, const char *name)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int size = sizeof(address.sun_path);

	if (snprintf(address.sun_path, size, "%s/%s", dir, name) >= size)
		snprintf(address.sun_path, size, "/proc/self/fd/%d/%s", dir_fd, name);
	return address;
}

static int connect_to(int fd, const char *dir, int dir_fd, const char *name)
{
	struct sockaddr_un address = saturn_control_address(dir, dir_fd, name);

	return connect(fd, (struct sockaddr *)&address, sizeof(address));
}

static int connect_socket(const char *dir)
{
	int dir_fd = open(dir, O_PATH | O_DIRECTORY | O_CLOEXEC);
	int fd;

	if (dir_fd < 0)
		return -errno;
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (fd < 0) {
		fd = -errno;
	} else if (connect_to(fd, dir, dir_fd, SATURN_PRIVATE_SOCKET) < 0 &&
		   connect_to(fd, dir, dir_fd, SATURN_CONTROL_SOCKET) < 0) {
		int error = errno;

		close(fd);
		fd = -error;
	}
	close(dir_fd);
	return fd;
}

bool saturn_control_is_served(const char *dir)
{
	int fd = connect_socket(dir);

	if (fd >= 0)
		close(fd);
	return fd >= 0 || fd == -EAGAIN;
}

int saturn_control_await(sd_bus *bus, uint64_t timeout_us)
{
	while (sd_bus_is_ready(bus) <= 0) {
		int result = sd_bus_process(bus, NULL);

		if (result == 0)
			result = sd_bus_wait(bus, timeout_us);
		if (result <= 0)
			return result;
	}
	return 1;
}

int saturn_control_begin(const char *dir, sd_bus **bus)
{
	int fd = connect_socket(dir);
	int result;

	*bus = NULL;
	if (fd < 0)
		return fd;
	result = sd_bus_new(bus);
	if (result >= 0)
		result = sd_bus_set_fd(*bus, fd, fd);
	if (result < 0)
		close(fd);
	if (result >= 0)
		result = sd_bus_set_method_call_timeout(*bus, CALL_TIMEOUT_US);
	if (result >= 0)
		result = sd_bus_start(*bus);
	if (result < 0)
		*bus = sd_bus_close_unref(*bus);
	return result;
}

/* sd-bus would wait 90 s for the handshake of a daemon that is stopped. */
int saturn_control_connect(const char *dir, sd_bus **bus)
{
	int result = saturn_control_begin(dir, bus);

	if (result >= 0)
		result = saturn_control_await(*bus, CALL_TIMEOUT_US);
	if (result > 0)
		return 0;
	*bus = sd_bus_close_unref(*bus);
	return result ?: -ETIMEDOUT;
}

struct saturn_control_socket saturn_control_socket_of(sd_bus *bus)
{
	struct saturn_control_socket socket = { .fd = bus ? sd_bus_get_fd(bus) : -1 };
	struct stat status;

	if (socket.fd >= 0 && fstat(socket.fd, &status) == 0)
		socket.inode = status.st_ino;
	return socket;
}

void saturn_control_close(sd_bus *bus, struct saturn_control_socket socket)
{
	struct stat status;

	sd_bus_close_unref(bus);
	/* If sd-bus has closed it, its number may belong to another file by now. */
	if (socket.inode && fstat(socket.fd, &status) == 0 && S_ISSOCK(status.st_mode) &&
	    status.st_ino == socket.inode)
		close(socket.fd);
}
