// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A client's life: opening, losing the daemon, finding it again, and closing. */
#include "client/client.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "text/utf8.h"

#define KNOCK_US 10000

/* What a daemon gives to a client that attaches. */
struct attachment {
	struct connection connection;
	const struct image *image;
	size_t image_size;
	struct saturn_ring *ring;
};

static _Thread_local char last_error[CLIENT_ERROR_SIZE];

const char *saturn_error(void)
{
	return last_error;
}

int client_fail(int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	utf8_vformat(last_error, sizeof(last_error), format, arguments);
	va_end(arguments);
	return error;
}

static void close_fd(int fd)
{
	if (fd >= 0)
		close(fd);
}

static void unmap(const void *memory, size_t size)
{
	if (memory)
		munmap((void *)memory, size);
}

static void attachment_free(struct attachment *attachment)
{
	sd_bus_close_unref(attachment->connection.bus);
	close_fd(attachment->connection.wait_fd);
	close_fd(attachment->connection.lifeline);
	unmap(attachment->image, attachment->image_size);
	saturn_ring_free(attachment->ring);
}

static int take_descriptors(struct attachment *attachment, sd_bus_message *reply)
{
	struct stat file;
	int image, wait_fd, lifeline;
	void *memory;
	int result = sd_bus_message_read(reply, "hhh", &image, &wait_fd, &lifeline);

	if (result < 0)
		return result;
	attachment->connection.opener = getpid();
	attachment->connection.socket = saturn_control_socket_of(attachment->connection.bus);
	attachment->connection.wait_fd = fcntl(wait_fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	attachment->connection.lifeline = fcntl(lifeline, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	if (attachment->connection.wait_fd < 0 || attachment->connection.lifeline < 0 ||
	    fstat(image, &file) < 0)
		return -errno;
	memory = mmap(NULL, file.st_size, PROT_READ, MAP_SHARED, image, 0);
	if (memory == MAP_FAILED)
		return -errno;
	attachment->image = memory;
	attachment->image_size = file.st_size;
	return image_ring(attachment->image, attachment->image_size, &attachment->ring);
}

/* @attachment has only its bus so far. The caller frees it, even on failure. */
static int attach(u32 layout, struct attachment *attachment)
{
	sd_bus_error error = SD_BUS_ERROR_NULL;
	sd_bus_message *reply = NULL;
	int result;

	result = sd_bus_call_method(attachment->connection.bus, NULL, SATURN_CONTROL_PATH,
				    SATURN_CLIENT_INTERFACE, "Attach", &error, &reply, "u",
				    IMAGE_VERSION);
	if (result >= 0)
		result = take_descriptors(attachment, reply);
	if (result < 0)
		result = client_explain(result, &error);
	sd_bus_message_unref(reply);
	sd_bus_error_free(&error);

	if (result < 0 || layout == SATURN_ANY_LAYOUT || layout == image_layout(attachment->ring))
		return result;
	return client_fail(
		-ESTALE,
		"the ring's layout is 0x%08X, not 0x%08X: its agents or signals have changed. Run saturnctl header again",
		image_layout(attachment->ring), layout);
}

/* Leaves @attachment with what the client no longer needs. */
static int adopt(struct saturn_client *client, struct attachment *attachment)
{
	const struct image *old_image = client->image;

	client->connection = attachment->connection;
	client->image = attachment->image;
	attachment->connection = NO_CONNECTION;
	attachment->image = old_image;
	catalogue_fill(client);
	drive_reset_unclaimed(client);
	return wait_watch_connection(client);
}

struct saturn_client *client_new(struct saturn_ring *ring)
{
	struct saturn_client *client = calloc(1, sizeof(*client));
	size_t output_size;

	if (!client) {
		saturn_ring_free(ring);
		return NULL;
	}
	client->ring = ring;
	client->connection = NO_CONNECTION;
	client->poll_fd = client->timer_fd = -1;
	image_measure(ring, &client->geometry);
	output_size = client->geometry.output_size;

	client->signals = calloc(ring->signal_count + 1, sizeof(*client->signals));
	client->frame = calloc(1, client->geometry.frame_size);
	client->claims = calloc(1, output_size + 1);
	client->wanted_claims = calloc(1, output_size + 1);
	client->prepared = calloc(1, commit_size(output_size));
	if (!client->signals || !client->frame || !client->claims || !client->wanted_claims ||
	    !client->prepared) {
		saturn_close(client);
		return NULL;
	}
	catalogue_fill(client);
	return client;
}

static int open_attached(struct attachment *attachment, const char *dir,
			 struct saturn_client **opened)
{
	struct saturn_client *client = client_new(attachment->ring);
	int result;

	attachment->ring = NULL;
	if (!client)
		return client_fail(-ENOMEM, "out of memory");
	snprintf(client->runtime_dir, sizeof(client->runtime_dir), "%s", dir);
	client->next_event = image_end_of_events(attachment->image);
	result = adopt(client, attachment);
	if (result < 0)
		saturn_close(client);
	else
		*opened = client;
	return result;
}

int saturn_open(const char *runtime_dir, uint32_t layout, struct saturn_client **client)
{
	struct attachment attachment = { .connection = NO_CONNECTION };
	char dir[PATH_MAX];
	int result = client_connect(runtime_dir, dir, &attachment.connection.bus);

	*client = NULL;
	if (result >= 0)
		result = attach(layout, &attachment);
	if (result >= 0)
		result = open_attached(&attachment, dir, client);
	attachment_free(&attachment);
	return result;
}

/* The application holds pointers into the old one. */
static void update_ring(struct saturn_ring *ring, const struct saturn_ring *newer)
{
	/* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): client_explain() never succeeds. */
	ring->cycle_ms = newer->cycle_ms;
	memcpy(ring->agents, newer->agents, ring->agent_count * sizeof(*ring->agents));
	memcpy(ring->signals, newer->signals, ring->signal_count * sizeof(*ring->signals));
}

/* A frozen daemon still takes connections, so its greeting is awaited over several calls. */
static int knock(struct saturn_client *client, sd_bus **bus)
{
	bool fresh = !client->knocking;
	int result = fresh ? saturn_control_begin(client->runtime_dir, &client->knocking) : 0;

	if (result >= 0)
		result = saturn_control_await(client->knocking, fresh ? KNOCK_US : 0);
	if (result == 0) {
		client->knocking_socket = saturn_control_socket_of(client->knocking);
		return -EAGAIN;
	}
	*bus = client->knocking;
	client->knocking = NULL;
	return result;
}

int client_reconnect(struct saturn_client *client)
{
	struct attachment attachment = { .connection = NO_CONNECTION };
	int result = knock(client, &attachment.connection.bus);

	if (result >= 0)
		result = attach(client->info.layout, &attachment);
	if (result >= 0) {
		client->tell_lost |= client->next_event != image_end_of_events(client->image);
		client->tell_back = true;
		client->next_event = 0;
		update_ring(client->ring, attachment.ring);
		result = adopt(client, &attachment);
	}
	attachment_free(&attachment);
	client->stale = result == -ESTALE || result == -EPROTO;
	if (result < 0)
		client_disconnect(client);
	return result;
}

static void connection_close(struct saturn_client *client)
{
	struct connection *connection = &client->connection;

	/* A forked child's copy must not keep the claims alive, nor may its closing end them. */
	if (connection->opener == getpid())
		shutdown(connection->lifeline, SHUT_RDWR);
	close_fd(connection->wait_fd);
	close_fd(connection->lifeline);
	saturn_control_close(connection->bus, connection->socket);
	unmap(connection->mailbox, mailbox_size(client->geometry.output_size));
	*connection = NO_CONNECTION;
}

void client_disconnect(struct saturn_client *client)
{
	if (!client->connection.bus)
		return;
	/* Closing does not do this while another process still has the descriptors. */
	epoll_ctl(client->poll_fd, EPOLL_CTL_DEL, client->connection.wait_fd, NULL);
	epoll_ctl(client->poll_fd, EPOLL_CTL_DEL, client->connection.lifeline, NULL);
	connection_close(client);
	client->tell_away = true;
	client->tell_back = false;
}

void saturn_close(struct saturn_client *client)
{
	if (!client)
		return;
	connection_close(client);
	if (client->knocking)
		saturn_control_close(client->knocking, client->knocking_socket);
	close_fd(client->poll_fd);
	close_fd(client->timer_fd);
	unmap(client->image, client->geometry.image_size);
	saturn_ring_free(client->ring);
	free(client->signals);
	free(client->frame);
	free(client->claims);
	free(client->wanted_claims);
	free(client->prepared);
	free(client);
}
