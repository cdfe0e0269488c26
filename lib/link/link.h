/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A concentrator's two ports: repeating, pairing, the transmit queues and the SYNC schedule.
 *
 * The link does no I/O, keeps no time and takes no lock. Its host serialises the calls, keeps
 * saturn_link_port_empty() up to date, and after each call that is given the time it
 *  - moves bytes to the ports, with saturn_link_drive(),
 *  - wakes the reader if saturn_link_wants_reader(),
 *  - and arms its timer for saturn_link_deadline() or saturn_link_drive_deadline(), the earlier.
 */
#ifndef SATURN_LINK_LINK_H
#define SATURN_LINK_LINK_H

#include "link/counters.h"
#include "link/fifo.h"
#include "link/history.h"
#include "link/loader.h"
#include "link/lookout.h"
#include "link/tap.h"
#include "wire/framing.h"

#define SATURN_BAUD_MIN 1200
#define SATURN_BAUD_MAX 12000000
#define SATURN_CYCLE_MAX_MS 255

#define SATURN_TX_QUEUE_SIZE 65536
#define SATURN_SEND_QUEUE_SIZE 8192
#define SATURN_RECORD_QUEUE_SIZE 65536
#define SATURN_BATCH_SIZE 49152

struct saturn_link_config {
	struct saturn_wire_settings wire;
	u32 baud;
	u8 cycle_ms;
	u8 address; /* our unicast TID, whose frames stop here; 0 for none */
};

#define SATURN_PULSES 256

/* A time for which DCD was high. */
struct saturn_pulse {
	u64 rise_ns; /* 0 if that edge was missed */
	u64 fall_ns; /* SATURN_NEVER while it lasts */
};

struct saturn_edges {
	u8 wiring; /* an enum saturn_dcd */
	bool awaits_sent; /* the next edge is that of our SYNC */
	u64 settled_ns; /* a pulse that rose before this may belong to earlier bytes */
	unsigned int first, count;
	struct saturn_pulse pulses[SATURN_PULSES];
};

/* What the link knows of the bytes that a port's driver holds. */
struct saturn_driver_watch {
	u64 empty_ns; /* when the last of them should have left */
	u64 check_ns; /* when to ask about the first @check_bytes; 0 for never */
	u64 check_bytes;
	u64 refused_ns; /* since when it has taken nothing of what waits, or 0 */
	bool extended;
	bool stalled;
	bool on_trial;
};

/* The SYNC by which the next are judged. */
struct saturn_phase {
	u64 time_ns; /* 0 if there was none */
	u32 sid;
	u8 cyc;
};

/* What the link knows of the age of the frames that come in on a port. */
struct saturn_port_age {
	u64 empty_ns; /* see saturn_link_port_empty() */
	bool held_up; /* the last frame had waited too long in this PC */
	u64 backlog_until_ns; /* frames follow a SYNC of an earlier cycle */
	u64 deaf_until_ns; /* a dropped frame may have been the latest SYNC */
	u64 last_frame_ns;
	u64 resumed_ns; /* after a silence, and with no SYNC since; or 0 */

	/* The last SYNC of another concentrator: when it was due, and when it came. */
	struct saturn_phase series;
	u64 last_sync_ns;
	bool in_step; /* the series has been seen to keep our cycle time */
	u8 even_late_syncs; /* in a row, and a cycle apart */
};

struct saturn_link_port {
	struct saturn_deframer deframer;
	u64 received_ns;
	struct saturn_port_age age;
	struct saturn_fifo tx;
	u64 tx_due_ns; /* when the first byte of @tx should leave */
	bool tx_inside_frame;
	u64 repeating_since_ns; /* the end of the oldest frame in @tx, if it was repeated */
	struct saturn_driver_watch driver;
	struct saturn_edges edges;
	struct saturn_loader loader;
	u8 tx_storage[SATURN_TX_QUEUE_SIZE];
};

struct saturn_schedule {
	bool active;
	u32 sid;
	u32 lead_ns;
	u64 next_cycle;
	u64 next_sync_ns;
	bool due_told;
	u64 lease_end_cycle;

	u64 began_ns; /* the current cycle: its deadline, unless its SYNC was skipped */
	bool sync_sent; /* in it */
	u64 sync_deadline_ns;
	u64 sync_sent_ns;
	u8 sync_sent_source;
	u8 returned;
	u32 round_trip_ns;

	/* Our SID was heard with a CYC off by @twin_offset, in so many cycles to @twin_cycle. */
	u8 twin_offset;
	u8 twin_sightings;
	u64 twin_cycle;

	bool batch_queued;
	size_t batch_length;
	u8 batch[SATURN_BATCH_SIZE];
};

struct saturn_pairing {
	struct saturn_history unpaired[SATURN_PORTS];
	u16 owed_this_cycle[SATURN_PORTS]; /* the plain group frames among them */
	u64 expired_ns; /* frames come in bunches, and expiring once does for all */
	u32 epoch;
	u16 next_index;
	u8 paired[SATURN_PAIRED_FRAMES / 8];
};

/* The last SYNC from another concentrator. */
struct saturn_heard {
	u64 hash;
	u8 ports;
	struct saturn_phase valid;
};

/* When each will next be overdue. All are 0 until the first frame is received or SYNC is sent. */
struct saturn_watches {
	u64 port_ns[SATURN_PORTS];
	u64 sync_ns;
};

struct saturn_repeater {
	u8 copy;
	struct saturn_history syncs[SATURN_PORTS];
	struct saturn_history strays[SATURN_PORTS];
	u64 sync_heard_until_ns;
	u64 drained_ns;
	u64 own_sync_until_ns;
	u64 late_sync_until_ns;
};

struct saturn_echo {
	bool echoing[SATURN_PORTS];
	u8 copies[SATURN_PORTS]; /* of this cycle's SYNC, up to 2 */
	u8 damaged; /* bit n: port n had a damaged frame in this cycle */
	u8 pattern; /* all of that, for the last cycle */
	u8 steady_cycles;
	u8 probed_pattern;
	bool probe_due;
	bool probe_may_go;
	u8 probe_cycles; /* until the probes that were sent count as not heard */
	bool probe_heard[SATURN_PORTS];
};

struct saturn_reader {
	bool attached;
	bool prompt;
	bool urgent;
	bool lost;
	struct saturn_fifo queue;
	u8 storage[SATURN_RECORD_QUEUE_SIZE];
};

/* Large, and it points into itself: allocate it, and do not copy it. */
struct saturn_link {
	u32 id; /* the host's, for tracing */
	struct saturn_link_config config;
	struct saturn_wire wire;
	u32 cycle_ns;
	u32 byte_time; /* in 1/256 ns */
	struct saturn_counters counters;
	struct saturn_health health;
	struct saturn_watches watches;
	struct saturn_heard heard;

	struct saturn_link_port ports[SATURN_PORTS];
	struct saturn_schedule schedule;
	struct saturn_pairing pairing;
	struct saturn_repeater repeater;
	struct saturn_echo echo;
	struct saturn_reader reader;
	struct saturn_taps taps;

	u64 wire_free_ns; /* when the last of our own bytes will have left */
	struct saturn_fifo send_queue;
	u8 send_storage[SATURN_SEND_QUEUE_SIZE];
};

bool saturn_link_config_valid(const struct saturn_link_config *config);
/* A new link repeats and has no reader. Returns 0 or -EINVAL. */
int saturn_link_init(struct saturn_link *link, const struct saturn_link_config *config);
/* Returns 0, -EINVAL, or -EBUSY while the link sends SYNC. */
int saturn_link_configure(struct saturn_link *link, const struct saturn_link_config *config);

/* Records are queued only while a reader is attached. Detaching also stops SYNC. */
void saturn_link_attach_reader(struct saturn_link *link);
void saturn_link_detach_reader(struct saturn_link *link, u64 now);

/*
 * The link has been given all that reached @port before @time_ns: see link/lookout.h. Until the
 * first call, bytes are taken to be as new as the time that comes with them.
 */
static inline void saturn_link_port_empty(struct saturn_link *link, unsigned int port, u64 time_ns)
{
	link->ports[port].age.empty_ns = time_ns;
}

/* These bytes were read from @port, then @later more, the last of them at @now. */
void saturn_link_receive_part(struct saturn_link *link, unsigned int port, const u8 *bytes,
			      size_t length, size_t later, u64 now);

static inline void saturn_link_receive(struct saturn_link *link, unsigned int port, const u8 *bytes,
				       size_t length, u64 now)
{
	saturn_link_receive_part(link, port, bytes, length, 0, now);
}

/* In place of a byte, the UART reported an overrun, or else a framing or parity error. */
void saturn_link_line_error(struct saturn_link *link, unsigned int port, bool overrun, u64 now);
/*
 * A USB adapter reported a line error for a whole packet, which may hold dozens of frames. Pass its
 * bytes on as good ones: the FCS then finds the frame that was hit, and the others are saved.
 */
void saturn_link_packet_error(struct saturn_link *link, unsigned int port, u64 now);

void saturn_link_set_dcd(struct saturn_link *link, unsigned int port, enum saturn_dcd wiring);
/* DCD changed. Edges come in order, and ahead of the bytes and the tick that follow them. */
void saturn_link_edge(struct saturn_link *link, unsigned int port, bool high, u64 time_ns);
/* Some edges before @now were not passed on. */
void saturn_link_edges_lost(struct saturn_link *link, unsigned int port, u64 now);

/*
 * Takes one struct saturn_command with what follows it. Returns 0, or:
 *  -EINVAL	malformed, or a batch for a cycle after the next
 *  -EBUSY	START while SYNC runs
 *  -EAGAIN	START while reception is held up, or just after that
 *  -ENOLINK	a batch while SYNC does not run
 *  -ETIME	a batch that missed its cycle
 *  -EMSGSIZE	more than a cycle can carry
 *  -ENOBUFS	the send queue is full
 */
int saturn_link_submit(struct saturn_link *link, const void *command, size_t length, u64 now);

/* When saturn_link_tick() next has work, or SATURN_NEVER. */
u64 saturn_link_deadline(const struct saturn_link *link);
/* That deadline if it is a SYNC's, or else SATURN_NEVER. */
u64 saturn_link_sync_deadline(const struct saturn_link *link);
/* Does one piece of work that is due, so that the reader can act between two. */
void saturn_link_tick(struct saturn_link *link, u64 now);

/* The specification's counters and STATUT, as they stand at @now. */
struct saturn_health saturn_link_health(struct saturn_link *link, u64 now);

/*
 * Returns whether @next is in its window (CON-PRO-0130), and moves @valid on. @error_ns is how far
 * it is from its time, or SATURN_NEVER for a sender's first.
 */
bool saturn_phase_judge(struct saturn_phase *valid, const struct saturn_phase *next, u32 cycle_ns,
			u64 *error_ns);
/* How far @time_ns is from the nearest time at which a SYNC is due, or SATURN_NEVER. */
u64 saturn_phase_distance(const struct saturn_phase *valid, u32 cycle_ns, u64 time_ns);

/* Moves whole records to @out and returns their size. */
size_t saturn_link_read(struct saturn_link *link, void *out, size_t size);

/* Inputs wait in the queue for the record that asks for the next batch. */
static inline bool saturn_link_wants_reader(const struct saturn_link *link)
{
	return link->reader.urgent;
}

static inline bool saturn_link_active(const struct saturn_link *link)
{
	return link->schedule.active;
}

static inline u64 saturn_link_wire_ns(const struct saturn_link *link, size_t bytes)
{
	return ((u64)bytes * link->byte_time) >> 8;
}

/* A port's driver. None of these may block. */
struct saturn_driver_ops {
	/* Returns how many bytes it took, or a negative value if it has failed. */
	long (*write)(void *port, const u8 *bytes, size_t length);
	/* How many of those it still holds. */
	size_t (*pending)(void *port);
	/* Has them discarded, now or soon, if it can; then calls saturn_link_tx_recalled(). */
	void (*recall)(void *port);
	/* How many pending bytes are in no USB transfer yet. Without this function, all of them. */
	size_t (*queued)(void *port);
};

/* Gives each driver what waits for it, and checks that it sends it. An absent port is NULL. */
void saturn_link_drive(struct saturn_link *link, const struct saturn_driver_ops *ops,
		       void *const ports[SATURN_PORTS], u64 now);
/* When to call that again at the latest, or SATURN_NEVER. */
u64 saturn_link_drive_deadline(const struct saturn_link *link);

/*
 * @port is a UART with a transmit FIFO of @size bytes: see link/loader.h. The host must then call
 * saturn_link_drive() as soon as the driver has made room, if saturn_link_tx_waits().
 */
static inline void saturn_link_set_fifo_size(struct saturn_link *link, unsigned int port, u32 size)
{
	link->ports[port].loader.fifo_size = size;
}

static inline bool saturn_link_tx_waits(const struct saturn_link *link, unsigned int port)
{
	return link->ports[port].tx.used || link->ports[port].loader.used;
}

static inline void saturn_link_tx_recalled(struct saturn_link *link, unsigned int port,
					   size_t length)
{
	link->counters.port[port][SATURN_TX_DROPPED_BYTES] += length;
}

/* For a host whose ports cannot stall. The next bytes for @port: returns how many. */
size_t saturn_link_tx_peek(const struct saturn_link *link, unsigned int port, const u8 **bytes);
/* The port took @length of them. */
void saturn_link_tx_done(struct saturn_link *link, unsigned int port, size_t length);
/* The port is gone or refuses to write: drops and counts what waits for it. */
void saturn_link_tx_drop(struct saturn_link *link, unsigned int port);
/* The same, and forgets all that was known of the port. */
void saturn_link_reset_port(struct saturn_link *link, unsigned int port);

enum saturn_sync_event {
	SATURN_SYNC_WAS_SENT,
	SATURN_SYNC_WAS_SKIPPED,
	SATURN_SYNC_CAME_BACK,
	SATURN_SYNC_WAS_HEARD,
};

#ifdef __KERNEL__
void saturn_trace_sync(u32 id, enum saturn_sync_event event, u8 cyc, u64 time_ns, u8 time_source);
#else
#define saturn_trace_sync(...) ((void)0)
#endif

#endif
