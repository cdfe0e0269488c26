/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the parts of the link ask of each other. */
#ifndef SATURN_LINK_INTERNAL_H
#define SATURN_LINK_INTERNAL_H

#include "link/codes.h"
#include "link/link.h"

/* SYNC is the one format that the link builds and reads (CON-PRO-2200). */
#define SATURN_SYNC_SID_AT 2
#define SATURN_SYNC_CYC_AT 5
#define SATURN_SYNC_LENGTH 8

/* reader.c */
void saturn_reader_push(struct saturn_link *link, struct saturn_record *record, const void *payload,
			bool urgent);

/* pairing.c */
bool saturn_pairing_is_second_copy(struct saturn_link *link, u64 hash, u8 port, u64 now);
u16 saturn_pairing_add(struct saturn_link *link, const u8 *frame, u64 hash, u8 port, u64 now);
void saturn_pairing_begin_cycle(struct saturn_link *link, u64 now);

/* repeater.c */
bool saturn_repeater_is_circulating(struct saturn_link *link, u64 hash, u8 port, bool sync,
				    u64 now);
void saturn_repeater_forward(struct saturn_link *link, u8 port, u64 now);

/* transmit.c */
bool saturn_transmit_queue(struct saturn_link *link, unsigned int port, const u8 *bytes,
			   size_t length);
void saturn_transmit_own(struct saturn_link *link, const u8 *bytes, size_t length, u64 now);
void saturn_transmit_purge(struct saturn_link *link);
void saturn_transmit_release(struct saturn_link *link, u64 now);
void saturn_transmit_drop_held(struct saturn_link *link);
int saturn_transmit_send(struct saturn_link *link, const u8 *frames, size_t length, u64 now);
int saturn_transmit_measure(const u8 *frames, size_t length, size_t *bytes, size_t *stuffed_max);
size_t saturn_transmit_stuff_next(const struct saturn_link *link, const u8 **frames, u8 *out);

/* schedule.c */
int saturn_schedule_start(struct saturn_link *link, u64 cycle, const struct saturn_start *start,
			  u64 now);
void saturn_schedule_stop(struct saturn_link *link, u64 now);
int saturn_schedule_batch(struct saturn_link *link, u64 cycle, const u8 *frames, size_t length,
			  u64 now);
bool saturn_schedule_take_own_sync(struct saturn_link *link, const u8 *frame, u8 port, u64 time_ns);

#endif
