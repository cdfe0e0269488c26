/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR MIT */
/*
 * The data path of a SATURN bus: what is written to and read from /dev/saturnN.
 *
 * A frame here is its address and application data, without flags, stuffing or FCS.
 * Times are CLOCK_MONOTONIC in nanoseconds. Ports count from 0. Reserved fields must be zero.
 */
#ifndef SATURN_UAPI_H
#define SATURN_UAPI_H

#include <linux/types.h>

#define SATURN_ABI_VERSION 1

#define SATURN_PORTS 2
#define SATURN_FRAME_MIN 5
#define SATURN_FRAME_MAX 270
#define SATURN_COMMAND_MAX 24576

/* SYNC stops at the third cycle in a row for which no batch was queued. */
#define SATURN_LEASE_CYCLES 3

#define SATURN_WIRE_FCS_REFLECTED 0x01
#define SATURN_WIRE_FCS_BIG_ENDIAN 0x02
#define SATURN_WIRE_SAFETY_REFLECTED 0x04
#define SATURN_WIRE_BIG_ENDIAN 0x08 /* of SID, IID, MAC, SEC and the safety CRC */

/* What the specification leaves open about bytes on the wire. */
struct saturn_wire_settings {
	__u16 fcs_init;
	__u16 fcs_xor_out;
	__u16 safety_init;
	__u16 safety_xor_out;
	__u8 flags; /* SATURN_WIRE_* */
	__u8 preamble;
	__u16 reserved;
};

enum saturn_op {
	/*
	 * Open the ring and send SYNC. A struct saturn_start follows. It gives EAGAIN while
	 * reception is held up, since another concentrator may then be active unheard.
	 */
	SATURN_OP_START = 1,
	/* Stop SYNC and go back to repeating. */
	SATURN_OP_STOP = 2,
	/* The frames that follow the SYNC of @cycle, which must be the next. Renews the lease. */
	SATURN_OP_BATCH = 3,
	/* Frames to send as soon as they cannot delay a SYNC. */
	SATURN_OP_SEND = 4,
	/* Which way to repeat. A struct saturn_copy follows. Closing the device sets both bits. */
	SATURN_OP_COPY = 5,
	/* Change the counters and STATUT. A struct saturn_health_change follows. */
	SATURN_OP_HEALTH = 6,
};

/* With SATURN_OP_BATCH: from now to the next batch, wake the reader for every frame. */
#define SATURN_COMMAND_PROMPT 0x0001

/*
 * One write() is one command, taken whole or not at all. After the header of SATURN_OP_BATCH
 * and SATURN_OP_SEND, each frame is a little-endian 16-bit length and that many bytes, with
 * no padding. A length of 0 stands for the preamble.
 */
struct saturn_command {
	__u16 op;
	__u16 flags;
	__u32 reserved;
	__u64 cycle; /* START: the first cycle. CYC is its low byte. 0 but for START and BATCH. */
};

struct saturn_start {
	__u64 first_sync_ns; /* at most a second ahead */
	__u32 sid; /* the source of SYNC */
	__u32 lead_ns; /* SATURN_RECORD_DUE comes this long before each SYNC */
};

#define SATURN_COPY_BOTH 0x03

struct saturn_copy {
	__u8 ports; /* as in CONF, bit n: repeat what comes in on port n */
	__u8 reserved[7];
};

/* In the order of the registers 1E to 24. Counter n sets the bit of STATUT that it names. */
enum saturn_health_counter {
	SATURN_CPT_TOCO1 = 0, /* CNR: a group frame did not come on port 1 */
	SATURN_CPT_TOCO2 = 1,
	SATURN_CPT_SEQ = 2, /* ESE: a wrong SEQ or CYC */
	SATURN_CPT_TOAC1 = 3, /* NA1: a cycle without a frame on port 1 */
	SATURN_CPT_TOAC2 = 4, /* NA2 */
	SATURN_CPT_SYNC = 5, /* NTS: a cycle without SYNC; ours counts once it has come back */
	SATURN_CPT_FOR = 6, /* BFO: an unknown format, or an overrun */
};

#define SATURN_HEALTH_COUNTERS 7

struct saturn_health {
	__u8 statut; /* bits 0 to 5 of the register, each set until it is cleared */
	__u8 counters[SATURN_HEALTH_COUNTERS]; /* they stop at 255 */
};

#define SATURN_HEALTH_RESET_COUNTERS 0x01

/* Resetting and clearing come first, then adding. */
struct saturn_health_change {
	__u8 flags; /* SATURN_HEALTH_* */
	__u8 clear_statut; /* the bits to clear: those that were shown, so that none is lost */
	__u8 sequence_errors; /* to add to SATURN_CPT_SEQ */
	__u8 format_errors; /* to add to SATURN_CPT_FOR */
	__u32 reserved;
};

enum saturn_record_kind {
	/* The first copy of a frame with a good FCS. The payload is the frame. */
	SATURN_RECORD_FRAME = 1,
	/* A cycle of ours began. The payload is a struct saturn_sync_report. */
	SATURN_RECORD_SYNC = 2,
	/* It is time to queue a batch. The payload is its cycle, a __u64. */
	SATURN_RECORD_DUE = 3,
	/* The lease ran out and SYNC has stopped. No payload. */
	SATURN_RECORD_EXPIRED = 4,
	/*
	 * Another concentrator's cycle began, while we send no SYNC. The payload is a struct
	 * saturn_sync_report. That SYNC's SATURN_RECORD_FRAME comes next.
	 */
	SATURN_RECORD_HEARD = 5,
	/* A port has begun to drop old frames. The payload is a struct saturn_stale_report. */
	SATURN_RECORD_STALE = 12,

	/* A tap, which is the device opened with O_RDONLY, gets these and no others. */

	/* First, and after each change. The payload is a struct saturn_tap_settings. */
	SATURN_RECORD_SETTINGS = 6,
	/* Bytes as they came in, or as the driver took them. They may end inside a frame. */
	SATURN_RECORD_RECEIVED = 7,
	SATURN_RECORD_SENT = 8,
	/* In place of a byte: a framing or parity error or a break; an overrun. No payload. */
	SATURN_RECORD_LINE_ERROR = 9,
	SATURN_RECORD_OVERRUN = 10,
	/* This tap was too slow. The payload is a __u64: how many bytes of the wire it missed. */
	SATURN_RECORD_LOST = 11,
	/* A USB adapter saw a line error somewhere in the bytes that come next. No payload. */
	SATURN_RECORD_PACKET_ERROR = 12,
};

enum saturn_time_source {
	/* When the bytes reached the link, less their time on the wire; or when they left it. */
	SATURN_TIME_SOFTWARE = 0,
	/* A rising edge of DCD, timed in the UART's interrupt. Only a SYNC has it. */
	SATURN_TIME_DCD = 1,
	/* That edge, latched by a PTP clock. Reserved for user space: the link never gives it. */
	SATURN_TIME_PHC = 2,
};

/* Records were dropped before this one, because the reader was too slow. */
#define SATURN_RECORD_AFTER_LOSS 0x01

/* read() returns whole records. Skip those of an unknown kind, and payload beyond the known. */
struct saturn_record {
	__u16 length; /* of the payload, which is padded with zeros to a multiple of 8 */
	__u8 kind;
	__u8 flags;
	__u8 port; /* FRAME, HEARD: where it came in; STALE and a tap's records: their port */
	__u8 time_source;
	__u16 index; /* FRAME: counts from 0 in each cycle, and stays at 65535 */
	__u64 time_ns; /* FRAME, SYNC, HEARD: the start of the opening flag; taps: of the bytes */
};

#define SATURN_RECORD_SIZE(length) (sizeof(struct saturn_record) + (((length) + 7U) & ~7U))
/* The smallest buffer that read() accepts. It takes any record. */
#define SATURN_RECORD_MAX SATURN_RECORD_SIZE(SATURN_FRAME_MAX)

#define SATURN_SYNC_SKIPPED 0x01 /* too late to send; the cycle counts all the same */
#define SATURN_SYNC_NO_BATCH 0x02 /* no batch followed it */

#define SATURN_PAIRED_FRAMES 512

struct saturn_sync_report {
	__u64 cycle; /* HEARD: the new SYNC's CYC */
	__u64 deadline_ns; /* HEARD: the new SYNC's timestamp */
	__u8 flags; /* SATURN_SYNC_* */
	/* The rest is about the cycle that has just ended. */
	__u8 returned; /* bit n: its SYNC came, or came back, on port n */
	__u8 sent_source; /* of @sent_ns: an enum saturn_time_source */
	__u8 reserved;
	__u32 round_trip_ns; /* 0 if it did not come back, or was not ours */
	__u8 paired[SATURN_PAIRED_FRAMES / 8]; /* bit n: the frame of index n came on both ports */
	__u64 sent_ns; /* when its SYNC left, which an edge tells only afterwards; 0 if none did */
	struct saturn_health health;
};

enum saturn_stale_cause {
	SATURN_STALE_RECEIVED = 0, /* this PC did not read the port in time */
	SATURN_STALE_QUEUED = 1, /* this PC did not write to the port in time */
	/* An old SYNC came. The frames just before it on that port may be old too. */
	SATURN_STALE_BACKLOG = 2,
};

struct saturn_stale_report {
	__u64 age_ns; /* how long the first of the frames may have waited */
	__u8 cause; /* an enum saturn_stale_cause */
	__u8 reserved[7];
};

struct saturn_tap_settings {
	__u32 baud;
	struct saturn_wire_settings wire;
	__u8 cycle_ms;
	__u8 reserved[7];
};

/* What is wired to a port's DCD. It is high while there are bytes on the line. */
enum saturn_dcd {
	SATURN_DCD_OFF = 0,
	SATURN_DCD_RECEIVE = 1, /* bus activity: it dates the SYNCs that come in */
	SATURN_DCD_TRANSMIT = 2, /* driver enable: it dates ours */
};

enum saturn_port_state {
	SATURN_PORT_UP = 0,
	SATURN_PORT_ABSENT = 1, /* it has no tty */
	SATURN_PORT_STALLED = 2, /* its driver does not send what it is given */
	SATURN_PORT_ECHOING = 3, /* it hears what it sends */
};

#endif
