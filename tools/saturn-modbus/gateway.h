/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* saturn-modbus: one thread, which waits for no master. */
#ifndef SATURN_MODBUS_GATEWAY_H
#define SATURN_MODBUS_GATEWAY_H

#include <modbus.h>
#include <stdio.h>

#include "gateway/address_map.h"
#include "link/base.h"

#define log_line(format, ...) fprintf(stderr, "saturn-modbus: " format "\n", ##__VA_ARGS__)

#define MAX_MASTERS 64
#define MAX_LISTENERS 8
#define PEER_NAME_SIZE 80
/* Transaction, protocol, length and unit. The length counts from the unit on. */
#define MBAP_SIZE 7

struct master {
	int fd; /* -1 if the slot is free */
	u64 id;
	u64 heard_ns;
	bool has_written;
	char name[PEER_NAME_SIZE];
	size_t received;
	u8 request[MODBUS_TCP_MAX_ADU_LENGTH];
};

/* An output stays as it was written for as long as the master that wrote it keeps talking. */
struct lease {
	u64 master_id; /* 0 while the gateway does not own the output */
	u64 until_ns;
};

struct gateway {
	struct saturn_client *client;
	struct address_map *map;
	bool other_layout; /* the ring is not, or no longer, the one to serve */
	bool writable;
	u64 timeout_ns;

	modbus_t *modbus;
	unsigned int listener_count;
	int listeners[MAX_LISTENERS];
	u64 last_master_id;
	struct master masters[MAX_MASTERS];

	struct lease *leases; /* by signal */
	int *signal_list; /* room for all */
	u64 complained_ns;
};

static inline unsigned int get_word(const u8 *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

/* server.c. Both log their failure. */
bool server_listen(struct gateway *gateway, const char *host, const char *port);
/* Until @stop_fd is readable. */
bool server_run(struct gateway *gateway, int stop_fd);
void server_close(struct gateway *gateway);

/* requests.c. Returns false if the answer could not be sent. */
bool request_answer(struct gateway *gateway, struct master *master, size_t length);

/* leases.c */
/* All or none. Returns 0, or a Modbus exception. */
int leases_write(struct gateway *gateway, struct master *master, const int *signals,
		 const s64 *values, size_t count);
void leases_renew(struct gateway *gateway, const struct master *master);
/* Once a cycle: ends those that are over, and commits the rest. */
void leases_keep(struct gateway *gateway);

#endif
