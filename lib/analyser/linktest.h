/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The traffic of a link test, and its accounts. It takes bytes and time, and does no I/O. */
#ifndef SATURN_ANALYSER_LINKTEST_H
#define SATURN_ANALYSER_LINKTEST_H

#include "wire/framing.h"

/* The address and application data of a test frame. */
#define LINKTEST_SIZE_MIN 16
/* Latencies are counted by the microsecond up to here. */
#define LINKTEST_LATENCY_SLOTS 100000

/* What leaves one port for the other. */
struct linktest_flow {
	u64 sent, received; /* frames; the received came whole, in order, and once */
	u64 bits; /* of the received, as on the wire */
	u64 damaged;
	u64 repeated; /* came again, or out of order */
	u64 echoed; /* came in on the port that they left by */
	u64 foreign; /* sound frames that are not of this test */
	u64 noise_bytes, line_errors, overruns;
	u64 next_number;
	u64 least_ns, most_ns;
	u32 latencies[LINKTEST_LATENCY_SLOTS];
	struct saturn_deframer deframer;
};

struct linktest {
	struct saturn_wire wire;
	size_t size;
	u64 seed;
	struct linktest_flow flows[SATURN_PORTS]; /* by the port that sends */
};

/* @seed tells this test's frames from those of an earlier one. */
void linktest_init(struct linktest *test, size_t size, u64 seed);
/* Writes the next frame for @port, of up to SATURN_STUFFED_MAX bytes, and returns its length. */
size_t linktest_send(struct linktest *test, unsigned int port, u64 now_ns, u8 *out);
void linktest_receive(struct linktest *test, unsigned int port, u8 byte, u64 now_ns);
void linktest_line_error(struct linktest *test, unsigned int port);

/* The latency that @percent of the received frames did not exceed, to a microsecond. */
u64 linktest_latency_ns(const struct linktest_flow *flow, unsigned int percent);
/* Every frame that was sent came, and nothing else did. */
bool linktest_is_clean(const struct linktest_flow *flow);

#endif
