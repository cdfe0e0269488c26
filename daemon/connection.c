// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * sd-bus allocates whatever size a header announces, and keeps the descriptors that come with an
 * unfinished message. It has no setting for either. So it does not read the client's socket: we do,
 * and pass the bytes on through a socket pair. recv() discards descriptors.
 */
#include "connection.h"

#include <endian.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/control.h"
#include "host/listener.h"
#include "log.h"
#include "wire/base.h"

#define PIECE_SIZE 4096
/* In place of the 8 MiB that sd-bus asks for. */
#define SEND_BUFFER_SIZE (128 * 1024)
/* Few enough that all replies fit the socket, so sd-bus takes each line at once. */
#define GREETING_PIECES_MAX 64
#define GREETING_PIECE_SIZE 128
/* Beyond those that fit into a client's socket. */
#define MAX_UNREAD_ANSWERS 16

struct message_header {
	u8 byte_order;
	u8 type_flags_and_version[3];
	u32 body_size;
	u32 serial;
	u32 fields_size;
};

struct connection {
	sd_bus *bus;
	sd_event_source *source;
	int client;
	int feed; /* to sd-bus */
	unsigned int greeting_pieces;
	struct message_header header;
	size_t header_length;
	size_t rest; /* of the message, after its header */
};

static void hang_up(struct connection *connection)
{
	connection->source = sd_event_source_disable_unref(connection->source);
	shutdown(connection->client, SHUT_RDWR);
	sd_bus_close(connection->bus);
}

static bool feed(const struct connection *connection, const void *bytes, ssize_t length)
{
	return length > 0 && send(connection->feed, bytes, length, MSG_NOSIGNAL) == length;
}

/* Never beyond the end of a line, since the first message may begin there. */
static bool pass_greeting(struct connection *connection)
{
	char piece[GREETING_PIECE_SIZE];
	ssize_t length = recv(connection->client, piece, sizeof(piece), MSG_PEEK);
	const char *end = length > 0 ? memchr(piece, '\n', length) : NULL;

	if (length <= 0 || ++connection->greeting_pieces > GREETING_PIECES_MAX)
		return false;
	return feed(connection, piece,
		    recv(connection->client, piece, end ? end + 1 - piece : length, 0));
}

static u64 size_after(const struct message_header *header)
{
	bool little = header->byte_order == 'l';
	u64 fields = little ? le32toh(header->fields_size) : be32toh(header->fields_size);

	return (fields + 7) / 8 * 8 +
	       (little ? le32toh(header->body_size) : be32toh(header->body_size));
}

static bool pass_header(struct connection *connection)
{
	struct message_header *header = &connection->header;
	ssize_t length = recv(connection->client, (u8 *)header + connection->header_length,
			      sizeof(*header) - connection->header_length, 0);

	if (length <= 0)
		return false;
	connection->header_length += length;
	if (connection->header_length < sizeof(*header))
		return true;
	if (sizeof(*header) + size_after(header) > SATURN_REQUEST_MAX) {
		log_rarely("hanging up on user %u: a request may have %d bytes at most",
			   saturn_peer_of(connection->client).uid, SATURN_REQUEST_MAX);
		return false;
	}
	connection->header_length = 0;
	connection->rest = size_after(header);
	return feed(connection, header, sizeof(*header));
}

static bool pass_rest(struct connection *connection)
{
	u8 piece[PIECE_SIZE];
	ssize_t length = recv(connection->client, piece,
			      saturn_min(connection->rest, sizeof(piece)), 0);

	if (!feed(connection, piece, length))
		return false;
	connection->rest -= length;
	return true;
}

static bool pass_piece(struct connection *connection)
{
	if (sd_bus_is_ready(connection->bus) <= 0)
		return pass_greeting(connection);
	return connection->rest ? pass_rest(connection) : pass_header(connection);
}

/* sd-bus must have taken each piece before we read the next. */
static int on_bytes(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct connection *connection = context;
	int result = pass_piece(connection) ? 1 : -ECONNRESET;

	(void)source, (void)fd, (void)events;
	while (result > 0)
		result = sd_bus_process(connection->bus, NULL);
	if (result < 0)
		hang_up(connection);
	return 0;
}

/* The answers to a client that takes none would pile up, in memory that is locked. */
static int drop_if_deaf(sd_bus_message *call, void *connection, sd_bus_error *error)
{
	uint64_t unread = 0;

	(void)error;
	sd_bus_get_n_queued_write(sd_bus_message_get_bus(call), &unread);
	if (unread < MAX_UNREAD_ANSWERS)
		return 0;
	log_rarely("hanging up on a client that does not take its answers");
	hang_up(connection);
	return 1;
}

/* Takes over @input. The kernel has told us who the client is, so what it claims does not matter. */
static bool start_bus(struct connection *connection, sd_id128_t server_id, int input)
{
	int output = fcntl(connection->client, F_DUPFD_CLOEXEC, 0);

	if (sd_bus_new(&connection->bus) < 0 || output < 0 ||
	    sd_bus_set_fd(connection->bus, input, output) < 0) {
		close(input);
		if (output >= 0)
			close(output);
		return false;
	}
	return sd_bus_set_server(connection->bus, true, server_id) >= 0 &&
	       sd_bus_set_anonymous(connection->bus, true) >= 0 &&
	       sd_bus_set_close_on_exit(connection->bus, false) >= 0 &&
	       sd_bus_add_filter(connection->bus, NULL, drop_if_deaf, connection) >= 0 &&
	       sd_bus_start(connection->bus) >= 0 &&
	       setsockopt(output, SOL_SOCKET, SO_SNDBUF, &(int){ SEND_BUFFER_SIZE }, sizeof(int)) ==
		       0;
}

static bool watch(struct connection *connection, sd_event *loop)
{
	return sd_bus_attach_event(connection->bus, loop, CONNECTION_PRIORITY) >= 0 &&
	       sd_event_add_io(loop, &connection->source, connection->client, EPOLLIN, on_bytes,
			       connection) >= 0 &&
	       sd_event_source_set_priority(connection->source, CONNECTION_PRIORITY) >= 0;
}

struct connection *connection_open(int fd, sd_id128_t server_id, sd_event *loop)
{
	struct connection *connection = malloc(sizeof(*connection));
	int ends[2];

	if (!connection ||
	    socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) < 0) {
		close(fd);
		free(connection);
		return NULL;
	}
	*connection = (struct connection){ .client = fd, .feed = ends[0] };
	if (start_bus(connection, server_id, ends[1]) && watch(connection, loop))
		return connection;
	connection_free(connection);
	return NULL;
}

sd_bus *connection_bus(const struct connection *connection)
{
	return connection->bus;
}

int connection_socket(const struct connection *connection)
{
	return connection->client;
}

bool connection_has_ended(const struct connection *connection)
{
	return sd_bus_is_open(connection->bus) <= 0;
}

void connection_free(struct connection *connection)
{
	hang_up(connection);
	sd_bus_unref(connection->bus);
	close(connection->feed);
	close(connection->client);
	free(connection);
}
