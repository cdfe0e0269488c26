// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The sockets. modbus_receive() would wait for the rest of a request, so requests are put
 * together here, and each master is served at most one in each round.
 */
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "gateway.h"
#include "host/clock.h"

#define MBAP_PROTOCOL 2
#define MBAP_LENGTH 4

/* Places in the array for poll(). */
enum {
	POLL_STOP,
	POLL_RING,
	POLL_LISTENERS,
	POLL_MASTERS = POLL_LISTENERS + MAX_LISTENERS,
	POLL_COUNT = POLL_MASTERS + MAX_MASTERS,
};

static void name_address(const struct sockaddr_storage *address, socklen_t size,
			 char name[PEER_NAME_SIZE])
{
	char host[64] = "?", port[8] = "?";
	bool bracketed = address->ss_family == AF_INET6;

	getnameinfo((const struct sockaddr *)address, size, host, sizeof(host), port, sizeof(port),
		    NI_NUMERICHOST | NI_NUMERICSERV);
	snprintf(name, PEER_NAME_SIZE, "%s%s%s:%s", bracketed ? "[" : "", host,
		 bracketed ? "]" : "", port);
}

static int add_listener(struct gateway *gateway, const struct addrinfo *where)
{
	int fd = socket(where->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_storage address = { 0 };
	socklen_t size = sizeof(address);
	char name[PEER_NAME_SIZE];

	if (fd < 0)
		return -errno;
	if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) < 0 ||
	    bind(fd, where->ai_addr, where->ai_addrlen) < 0 || listen(fd, SOMAXCONN) < 0 ||
	    getsockname(fd, (struct sockaddr *)&address, &size) < 0) {
		int error = errno;

		close(fd);
		return -error;
	}
	gateway->listeners[gateway->listener_count++] = fd;
	name_address(&address, size, name);
	log_line("listening on %s, %s", name, gateway->writable ? "writable" : "read-only");
	return 0;
}

bool server_listen(struct gateway *gateway, const char *host, const char *port)
{
	struct addrinfo hints = { .ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV };
	struct addrinfo *found;
	int result = getaddrinfo(host, port, &hints, &found);

	if (result != 0) {
		log_line("cannot listen on %s: %s", host, gai_strerror(result));
		return false;
	}
	for (const struct addrinfo *where = found; where; where = where->ai_next)
		if (gateway->listener_count < MAX_LISTENERS)
			result = add_listener(gateway, where) ?: result;
	freeaddrinfo(found);
	if (!gateway->listener_count)
		log_line("cannot listen on port %s of %s: %s%s", port, host, strerror(-result),
			 result == -EACCES ? ". Give --listen a port above 1023" : "");
	return gateway->listener_count;
}

static void hang_up(struct master *master)
{
	if (master->fd >= 0)
		close(master->fd);
	master->fd = -1;
}

/* A free slot, or else that of the longest silent. One that has never asked anything goes first. */
static struct master *make_room(struct gateway *gateway)
{
	struct master *quietest = &gateway->masters[0];

	for (size_t i = 0; i < MAX_MASTERS; i++) {
		struct master *master = &gateway->masters[i];

		if (master->fd < 0)
			return master;
		if (master->heard_ns < quietest->heard_ns ||
		    (master->heard_ns == quietest->heard_ns && master->id < quietest->id))
			quietest = master;
	}
	hang_up(quietest);
	return quietest;
}

static void accept_master(struct gateway *gateway, int listener)
{
	struct sockaddr_storage address = { 0 };
	socklen_t size = sizeof(address);
	int fd = accept4(listener, (struct sockaddr *)&address, &size,
			 SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct master *master;

	if (fd < 0)
		return;
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	master = make_room(gateway);
	*master = (struct master){ .fd = fd, .id = ++gateway->last_master_id };
	name_address(&address, size, master->name);
}

/* Reads up to @length bytes of the request. Returns false if the connection has ended. */
static bool receive(struct master *master, size_t length)
{
	ssize_t got;

	if (master->received >= length)
		return true;
	got = recv(master->fd, master->request + master->received, length - master->received, 0);
	if (got > 0)
		master->received += got;
	return got > 0 || (got < 0 && errno == EAGAIN);
}

/* Returns false if it has gone, does not speak Modbus, or does not take its answers. */
static bool serve_master(struct gateway *gateway, struct master *master)
{
	size_t length;

	if (!receive(master, MBAP_SIZE))
		return false;
	if (master->received < MBAP_SIZE)
		return true;
	length = MBAP_SIZE - 1 + get_word(master->request + MBAP_LENGTH);
	if (get_word(master->request + MBAP_PROTOCOL) != 0 || length <= MBAP_SIZE ||
	    length > sizeof(master->request) || !receive(master, length))
		return false;
	if (master->received < length)
		return true;

	master->received = 0;
	master->heard_ns = saturn_now();
	return request_answer(gateway, master, length);
}

static bool serve_ring(struct gateway *gateway)
{
	int result = saturn_wait(gateway->client, 0);
	const struct saturn_event_info *event;

	while ((event = saturn_next_event(gateway->client)))
		if (event->topic == SATURN_TOPIC_DAEMON)
			log_line("%s", event->text);
	if (result < 0 && result != -EINTR) {
		gateway->other_layout = result == -ESTALE;
		log_line("%s. The addresses may have moved: see saturnctl map", saturn_error());
		return false;
	}
	leases_keep(gateway);
	return true;
}

bool server_run(struct gateway *gateway, int stop_fd)
{
	struct pollfd fds[POLL_COUNT];

	for (size_t i = 0; i < POLL_COUNT; i++)
		fds[i] = (struct pollfd){ .fd = -1, .events = POLLIN };
	fds[POLL_STOP].fd = stop_fd;
	fds[POLL_RING].fd = saturn_fd(gateway->client);
	for (size_t i = 0; i < gateway->listener_count; i++)
		fds[POLL_LISTENERS + i].fd = gateway->listeners[i];

	while (!fds[POLL_STOP].revents) {
		for (size_t i = 0; i < MAX_MASTERS; i++)
			fds[POLL_MASTERS + i].fd = gateway->masters[i].fd;
		if (TEMP_FAILURE_RETRY(poll(fds, POLL_COUNT, -1)) < 0) {
			log_line("cannot wait: %s", strerror(errno));
			return false;
		}
		if (fds[POLL_RING].revents && !serve_ring(gateway))
			return false;
		for (size_t i = 0; i < MAX_MASTERS; i++)
			if (fds[POLL_MASTERS + i].revents &&
			    !serve_master(gateway, &gateway->masters[i]))
				hang_up(&gateway->masters[i]);
		for (size_t i = 0; i < gateway->listener_count; i++)
			if (fds[POLL_LISTENERS + i].revents)
				accept_master(gateway, gateway->listeners[i]);
	}
	return true;
}

void server_close(struct gateway *gateway)
{
	for (size_t i = 0; i < MAX_MASTERS; i++)
		hang_up(&gateway->masters[i]);
	for (size_t i = 0; i < gateway->listener_count; i++)
		close(gateway->listeners[i]);
}
