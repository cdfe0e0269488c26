// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/linktest.h"

/* No agent has this TID and no format this type, so a module that hears the test does nothing. */
#define ADDRESS 0x00
#define TYPE 0xEE

#define PORT_AT 2
#define NUMBER_AT 3
#define NUMBER_SIZE 4
#define TIME_AT 7
#define TIME_SIZE 6
#define TIME_MASK ((1ULL << 8 * TIME_SIZE) - 1)
#define PATTERN_AT 13

void linktest_init(struct linktest *test, size_t size, u64 seed)
{
	memset(test, 0, sizeof(*test));
	saturn_wire_init(&test->wire, &saturn_wire_defaults);
	test->size = size;
	test->seed = seed;
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		test->flows[port].least_ns = SATURN_NEVER;
}

/* The pattern follows from the rest, so it shows damage that the FCS lets through. */
static void compose(const struct linktest *test, u8 port, u64 number, u64 time_ns, u8 *frame)
{
	u64 state = test->seed ^ (number << 32 | port) ^ (time_ns & TIME_MASK) << 1;

	frame[0] = ADDRESS;
	frame[1] = TYPE;
	frame[PORT_AT] = port;
	saturn_wire_put(&test->wire, frame + NUMBER_AT, number, NUMBER_SIZE);
	saturn_wire_put(&test->wire, frame + TIME_AT, time_ns, TIME_SIZE);
	for (size_t i = PATTERN_AT; i < test->size; i++) {
		state = (state ^ state >> 29) * 6364136223846793005ULL + 1;
		frame[i] = state >> 56;
	}
}

size_t linktest_send(struct linktest *test, unsigned int port, u64 now_ns, u8 *out)
{
	u8 frame[SATURN_FRAME_MAX];

	compose(test, port, test->flows[port].sent++, now_ns, frame);
	return saturn_frame_stuff(&test->wire, frame, test->size, out);
}

static void accept_frame(struct linktest_flow *flow, u64 number, u64 latency_ns)
{
	if (number < flow->next_number) {
		flow->repeated++;
		return;
	}
	flow->next_number = number + 1;
	flow->received++;
	flow->bits += flow->deframer.raw_length * SATURN_BITS_PER_BYTE;
	flow->least_ns = saturn_min(flow->least_ns, latency_ns);
	flow->most_ns = saturn_max(flow->most_ns, latency_ns);
	flow->latencies[saturn_min(latency_ns / NSEC_PER_USEC, LINKTEST_LATENCY_SLOTS - 1)]++;
}

static void check_frame(struct linktest *test, unsigned int port, u64 now_ns)
{
	struct linktest_flow *flow = &test->flows[!port];
	const u8 *frame = flow->deframer.frame;
	u64 number = saturn_wire_get(&test->wire, frame + NUMBER_AT, NUMBER_SIZE);
	u64 sent_ns = saturn_wire_get(&test->wire, frame + TIME_AT, TIME_SIZE);
	u8 expected[SATURN_FRAME_MAX];

	compose(test, frame[PORT_AT], number, sent_ns, expected);
	if (frame[0] != ADDRESS || frame[1] != TYPE)
		flow->foreign++;
	else if (flow->deframer.length != test->size || memcmp(frame, expected, test->size) != 0)
		flow->damaged++;
	else if (frame[PORT_AT] == port)
		test->flows[port].echoed++;
	else
		accept_frame(flow, number, (now_ns - sent_ns) & TIME_MASK);
}

void linktest_receive(struct linktest *test, unsigned int port, u8 byte, u64 now_ns)
{
	struct linktest_flow *flow = &test->flows[!port];
	const u8 *next = &byte;

	switch (saturn_deframe(&flow->deframer, &test->wire, &next, &byte + 1)) {
	case SATURN_DEFRAMED_GOOD:
		check_frame(test, port, now_ns);
		break;
	case SATURN_DEFRAMED_BAD_FCS:
	case SATURN_DEFRAMED_MALFORMED:
		flow->damaged++;
		break;
	case SATURN_DEFRAMED_PREAMBLE:
	case SATURN_DEFRAMED_NOISE:
		flow->noise_bytes += flow->deframer.raw_length;
		break;
	case SATURN_DEFRAMED_NOTHING:
		break;
	}
}

void linktest_line_error(struct linktest *test, unsigned int port)
{
	test->flows[!port].line_errors++;
	saturn_deframer_spoil(&test->flows[!port].deframer);
}

u64 linktest_latency_ns(const struct linktest_flow *flow, unsigned int percent)
{
	u64 wanted = (flow->received * percent + 99) / 100, seen = 0;

	for (u64 slot = 0; slot < LINKTEST_LATENCY_SLOTS - 1; slot++) {
		seen += flow->latencies[slot];
		if (seen >= wanted)
			return saturn_max(slot * NSEC_PER_USEC, flow->least_ns);
	}
	return flow->most_ns;
}

bool linktest_is_clean(const struct linktest_flow *flow)
{
	return flow->received == flow->sent && !flow->damaged && !flow->repeated && !flow->echoed &&
	       !flow->foreign && !flow->noise_bytes && !flow->line_errors && !flow->overruns;
}
