/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Frames, commands and records, for the tests of the link layer and of saturn.ko. */
#ifndef SATURN_TESTS_LINK_SAMPLES_H
#define SATURN_TESTS_LINK_SAMPLES_H

#include "link/link.h"
#include "tests/support/test.h"

/* How the titles in tests/data/frames.txt begin. */
#define SYNC_05 "SYNC, SRC 11EE11, CYC 05"
#define SYNC_10 "SYNC, CYC 10"
#define SYNC_7E "SYNC whose CYC 7E"
#define SAFE_WRITE "safe write to SID 0A0003"
#define SAFE_RESPONSE "safe response to SYNC"
#define GROUP_WRITE "plain write to all modules"
#define PLAIN_RESPONSE "plain response to SYNC"

#define SAMPLE_SID 0x11EE11
#define OTHER_SID 0x22DD22
#define SAMPLE_CYCLE_NS (10 * NSEC_PER_MSEC)
#define SAMPLE_LEAD_NS NSEC_PER_MSEC
#define SAMPLE_BYTE_NS 10000ULL

/* Cycles of 10 ms at 1 Mbit/s, for the concentrator whose TID is F1. */
struct saturn_link_config sample_config(void);

struct bytes {
	size_t length;
	u8 data[1024];
};

#define NO_BYTES ((struct bytes){ 0 })

/* A frame of tests/data/frames.txt, as it stands on the wire. */
struct bytes sample(const char *title);
/* The same, without flags, stuffing and FCS. */
struct bytes bare_sample(const char *title);
/* A bare plain request, which no other @number gives. */
struct bytes numbered(u8 address, u16 number, size_t length);
struct bytes on_wire(struct bytes bare);
struct bytes sync_on_wire(u32 sid, u8 cyc);
struct bytes run_of(u8 byte, size_t length);
struct bytes joined(struct bytes first, struct bytes second);
void assert_bytes(const void *data, size_t length, struct bytes expected);

struct bytes command(u16 op, u64 cycle);
struct bytes command_with(u16 op, const void *body, size_t size);
struct bytes start_command(u64 cycle, u64 first_sync_ns);
/* An empty @bare stands for the preamble. */
struct bytes with_frame(struct bytes command, struct bytes bare);

/* What one read gave. */
struct records {
	size_t count;
	const struct saturn_record *at[SATURN_RECORD_QUEUE_SIZE / sizeof(struct saturn_record)];
	u64 storage[SATURN_RECORD_QUEUE_SIZE / sizeof(u64)];
};

/* Finds the records in @length bytes of the storage, and checks their padding. */
const struct records *index_records(struct records *records, size_t length);
size_t count_records(const struct records *records, u8 kind);
const struct saturn_record *last_record(const struct records *records, u8 kind);
const struct saturn_sync_report *report_of(const struct saturn_record *record);
void assert_frame_record(const struct saturn_record *record, unsigned int port, struct bytes bare);

#endif
