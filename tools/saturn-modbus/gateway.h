/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* saturn-modbus: one thread, which waits for no master. */
#ifndef SATURN_MODBUS_GATEWAY_H
#define SATURN_MODBUS_GATEWAY_H

#include <modbus.h>
#include <stdio.h>

#include "arrival.h"
#include "gateway/address_map.h"
#include "wire/base.h"

#define log_line(format, ...) fprintf(stderr, "saturn-modbus: " format "\n", ##__VA_ARGS__)

#define MAX_MASTERS 64
#define MAX_LISTENERS 8
#define PEER_NAME_SIZE 80
/* Transaction, protocol, length and unit. The length counts from the unit on. */
#define MBAP_SIZE 7

/* In place of 0 or a Modbus exception. */
#define ANSWER_LATER (-1)

/* A master's next request is read only when its last has been answered. */
enum master_state {
	MASTER_SENDING,
	MASTER_AWAITS_TURN, /* another master's write to the same output awaits its cycle */
	MASTER_AWAITS_CYCLE,
};

struct master {
	int fd; /* -1 if the slot is free */
	u64 id;
	enum master_state state;
	char name[PEER_NAME_SIZE];
	struct arrival arrival;
	u64 request_after_ns; /* the request's first byte came after this */
	u64 heard_ns; /* when its last byte was read */
	size_t received;
	u8 request[MODBUS_TCP_MAX_ADU_LENGTH];

	bool has_written;
	u32 commit; /* of its last write */
	u64 committed_ns;
};

/* An output stays as it was written for as long as the master that wrote it keeps talking. */
struct lease {
	const struct master *master; /* its slot; NULL while the gateway does not own the output */
	u64 master_id; /* 0 if the output is claimed, but holds no written value */
	u32 commit;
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
	u64 listener_empty_ns[MAX_LISTENERS]; /* when no connection was waiting */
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

/*
 * requests.c. Answers the request in master->request, unless the master has to wait. For one that
 * waits, call it again in each cycle. Returns false if the answer could not be sent.
 */
bool request_serve(struct gateway *gateway, struct master *master);

/* writes.c. Both return 0, a Modbus exception or ANSWER_LATER. */
/* All or none. */
int write_begin(struct gateway *gateway, struct master *master, const int *signals,
		const s64 *values, size_t count);
/* For a master in MASTER_AWAITS_CYCLE. */
int write_outcome(struct gateway *gateway, const struct master *master);

/* leases.c */
bool lease_awaits_cycle(const struct gateway *gateway, int signal);
/* Returns 0, or fails as saturn_claim() does. */
int leases_claim(struct gateway *gateway, const struct master *master, const int *signals,
		 size_t count);
/* For the write in master->commit. Revoking it makes its outputs restrictive. */
void leases_grant(struct gateway *gateway, const struct master *master, const int *signals,
		  size_t count);
void leases_revoke(struct gateway *gateway, const struct master *master);
void leases_renew(struct gateway *gateway, const struct master *master);
/* Once a cycle: ends those that are over, and commits the rest. */
void leases_keep(struct gateway *gateway);

#endif
