/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the parts of the link ask of each other. */
#ifndef SATURN_LINK_INTERNAL_H
#define SATURN_LINK_INTERNAL_H

#include "link/link.h"
#include "wire/codes.h"

/* SYNC is the one format that the link builds and reads (CON-PRO-2200). */
#define SATURN_SYNC_SID_AT 2
#define SATURN_SYNC_CYC_AT 5
#define SATURN_SYNC_LENGTH 8

/* A frame, whole or damaged, or a preamble, that the deframer of @port holds. */
struct saturn_arrival {
	const struct saturn_deframer *deframer;
	enum saturn_deframed result;
	u64 hash;
	u64 start_ns;
	u64 end_ns; /* always by software */
	u8 time_source;
	u8 port;
	bool sync_shaped; /* whatever its CRCs */
	bool sync;
};

static inline u32 saturn_sync_sid(const struct saturn_link *link, const u8 *frame)
{
	return saturn_wire_get(&link->wire, frame + SATURN_SYNC_SID_AT, SATURN_SID_SIZE);
}

#define SATURN_WINDOW_DIVISOR 5

/* How far a SYNC may be from its time (CON-PRO-0130). */
static inline u32 saturn_window_ns(const struct saturn_link *link)
{
	return link->cycle_ns / SATURN_WINDOW_DIVISOR;
}

/* age.c */
u64 saturn_age_earliest(const struct saturn_link *link, u8 port, u64 now);
bool saturn_age_drop_held_up(struct saturn_link *link, const struct saturn_arrival *arrival,
			     u64 now);
void saturn_age_note_sync(struct saturn_link *link, u8 port, u64 late_ns, u64 now);
void saturn_age_follow_sync(struct saturn_link *link, const struct saturn_arrival *sync, u64 now);
bool saturn_age_drop_backlog(struct saturn_link *link, const struct saturn_arrival *arrival,
			     u64 now);
void saturn_age_drop_queued(struct saturn_link *link, u8 port, u64 late_ns, u64 now);
bool saturn_age_may_hide_sync(struct saturn_link *link, u64 now);

/* echo.c */
void saturn_echo_reset(struct saturn_link *link);
bool saturn_echo_count_sync(struct saturn_link *link, u8 port);
void saturn_echo_end_cycle(struct saturn_link *link);
void saturn_echo_send_probes(struct saturn_link *link, u64 now);
bool saturn_echo_take_probe(struct saturn_link *link, const struct saturn_arrival *arrival);

/* edges.c */
void saturn_edges_settle(struct saturn_link *link, u8 port, u64 time_ns);
void saturn_edges_date_received(struct saturn_link *link, struct saturn_arrival *sync, u64 now);
void saturn_edges_await_sent(struct saturn_link *link, u64 now);
void saturn_edges_end_cycle(struct saturn_link *link);

/* health.c */
void saturn_health_count(struct saturn_link *link, enum saturn_health_counter counter, u64 events);
void saturn_health_begin(struct saturn_link *link, u64 now);
void saturn_health_saw_frame(struct saturn_link *link, u8 port, u64 time_ns);
void saturn_health_saw_sync(struct saturn_link *link, u64 time_ns);
int saturn_health_change(struct saturn_link *link, const struct saturn_health_change *change,
			 u64 now);

/* heard.c */
void saturn_heard_sync(struct saturn_link *link, const struct saturn_arrival *sync, u64 now);

/* reader.c */
void saturn_record_put(struct saturn_fifo *queue, const struct saturn_record *record,
		       const void *payload);
u16 saturn_record_length_at(const struct saturn_fifo *queue, size_t offset);
void saturn_reader_push(struct saturn_link *link, struct saturn_record *record, const void *payload,
			bool urgent);

/* pairing.c */
bool saturn_pairing_is_second_copy(struct saturn_link *link, u64 hash, u8 port, u64 now);
bool saturn_pairing_is_flooded(struct saturn_link *link, u8 port, bool sync);
u16 saturn_pairing_add(struct saturn_link *link, const u8 *frame, u64 hash, u8 port, u64 now);
void saturn_pairing_begin_cycle(struct saturn_link *link, u64 now);

/* repeater.c */
bool saturn_repeater_is_circulating(struct saturn_link *link, u64 hash, u8 port, bool sync,
				    u64 now);
void saturn_repeater_forward(struct saturn_link *link, const struct saturn_arrival *arrival,
			     u64 now);

/* tap.c */
void saturn_taps_note(struct saturn_link *link, enum saturn_record_kind kind, u8 port,
		      const u8 *bytes, size_t length, u64 start_ns);

/* transmit.c */
bool saturn_transmit_fits(const struct saturn_link *link, size_t length, u64 now);
bool saturn_transmit_queue(struct saturn_link *link, unsigned int port, const u8 *bytes,
			   size_t length, u64 due_ns);
void saturn_transmit_own(struct saturn_link *link, const u8 *bytes, size_t length, u64 now);
void saturn_transmit_purge(struct saturn_link *link);
void saturn_transmit_unload(struct saturn_link *link, unsigned int port);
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
bool saturn_schedule_take_own_sync(struct saturn_link *link, const struct saturn_arrival *sync,
				   u64 now);
void saturn_schedule_end_cycle(struct saturn_link *link, struct saturn_sync_report *report,
			       u64 time_ns, u64 now);

#endif
