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
/* A request is dated by our looks at its socket, so there are this many in each --timeout. */
#define LOOKS_PER_TIMEOUT 10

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
	u64 opened_ns = saturn_now();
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
	gateway->listener_empty_ns[gateway->listener_count] = opened_ns;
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
	master->state = MASTER_SENDING;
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

static void accept_master(struct gateway *gateway, unsigned int listener)
{
	struct sockaddr_storage address = { 0 };
	socklen_t size = sizeof(address);
	int fd = accept4(gateway->listeners[listener], (struct sockaddr *)&address, &size,
			 SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct master *master;

	if (fd < 0)
		return;
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	master = make_room(gateway);
	*master = (struct master){
		.fd = fd,
		.id = ++gateway->last_master_id,
		.arrival = arrival_after(gateway->listener_empty_ns[listener]),
	};
	name_address(&address, size, master->name);
}

/* Reads up to @length bytes of the request. Returns false if the connection has ended. */
static bool receive(struct master *master, size_t length)
{
	ssize_t got;

	if (master->received >= length)
		return true;
	got = recv(master->fd, master->request + master->received, length - master->received, 0);
	if (got <= 0)
		return got < 0 && errno == EAGAIN;
	if (!master->received)
		master->request_after_ns = master->arrival.after_ns;
	master->received += got;
	arrival_advance(&master->arrival, master->fd, got);
	return true;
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

	master->heard_ns = saturn_now();
	return request_serve(gateway, master);
}

/* Of the masters in @state that have not been @served, the one that has waited longest. */
static struct master *next_waiting(struct gateway *gateway, enum master_state state,
				   const bool *served)
{
	struct master *next = NULL;

	for (size_t i = 0; i < MAX_MASTERS; i++) {
		struct master *master = &gateway->masters[i];

		if (master->state == state && !served[i] &&
		    (!next || master->heard_ns < next->heard_ns))
			next = master;
	}
	return next;
}

static void serve_waiting(struct gateway *gateway, enum master_state state)
{
	bool served[MAX_MASTERS] = { 0 };
	struct master *master;

	while ((master = next_waiting(gateway, state, served))) {
		served[master - gateway->masters] = true;
		if (!request_serve(gateway, master))
			hang_up(master);
	}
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
	serve_waiting(gateway, MASTER_AWAITS_CYCLE);
	serve_waiting(gateway, MASTER_AWAITS_TURN);
	leases_keep(gateway);
	return true;
}

/* @polled_ns is from before the poll, so a socket that it found empty was empty after that. */
static void serve_sockets(struct gateway *gateway, const struct pollfd *fds, u64 polled_ns)
{
	for (size_t i = 0; i < MAX_MASTERS; i++) {
		struct master *master = &gateway->masters[i];

		if (fds[POLL_MASTERS + i].fd < 0)
			continue;
		if (!fds[POLL_MASTERS + i].revents)
			master->arrival = arrival_after(polled_ns);
		else if (!serve_master(gateway, master))
			hang_up(master);
	}
	for (unsigned int i = 0; i < gateway->listener_count; i++) {
		if (fds[POLL_LISTENERS + i].revents)
			accept_master(gateway, i);
		else
			gateway->listener_empty_ns[i] = polled_ns;
	}
}

bool server_run(struct gateway *gateway, int stop_fd)
{
	int look_ms = gateway->writable ?
			      (int)(gateway->timeout_ns / LOOKS_PER_TIMEOUT / NSEC_PER_MSEC) :
			      -1;
	struct pollfd fds[POLL_COUNT];

	for (size_t i = 0; i < POLL_COUNT; i++)
		fds[i] = (struct pollfd){ .fd = -1, .events = POLLIN };
	fds[POLL_STOP].fd = stop_fd;
	fds[POLL_RING].fd = saturn_fd(gateway->client);
	for (size_t i = 0; i < gateway->listener_count; i++)
		fds[POLL_LISTENERS + i].fd = gateway->listeners[i];

	while (!fds[POLL_STOP].revents) {
		u64 polled_ns = saturn_now();

		for (size_t i = 0; i < MAX_MASTERS; i++) {
			const struct master *master = &gateway->masters[i];

			fds[POLL_MASTERS + i].fd = master->state == MASTER_SENDING ? master->fd :
										     -1;
		}
		if (TEMP_FAILURE_RETRY(poll(fds, POLL_COUNT, look_ms)) < 0) {
			log_line("cannot wait: %s", strerror(errno));
			return false;
		}
		if (fds[POLL_RING].revents && !serve_ring(gateway))
			return false;
		serve_sockets(gateway, fds, polled_ns);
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
