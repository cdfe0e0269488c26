/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A test bench for the simulator: the test plays the concentrator, which is agent 0. */
#ifndef SATURN_TESTS_SIM_BENCH_H
#define SATURN_TESTS_SIM_BENCH_H

#include <stdlib.h>

#include "config/value.h"
#include "sim/sim.h"
#include "tests/support/test.h"
#include "wire/framing.h"

#define US NSEC_PER_USEC
#define MS NSEC_PER_MSEC
#define TCYC (10 * MS)
#define MASTER 0x11EE11
#define PORT1 1U
#define PORT2 2U
#define BOTH (PORT1 | PORT2)
#define RESTRICTIVE 0x0F

struct arrival {
	unsigned int agent;
	u64 time;
	size_t length;
	u8 raw[SATURN_STUFFED_MAX];
};

struct inbox {
	unsigned int count; /* even of those that did not fit */
	struct arrival arrivals[256];
};

static struct {
	struct saturn_ring ring;
	struct saturn_sim_settings settings;
	struct saturn_sim *sim;
	u64 now;
	struct inbox inbox[SATURN_PORTS];
	u32 master;
	u8 cyc;
	u8 seq[SATURN_MAX_AGENTS];
	u64 sync_time;
} bench;

static inline void bench_receive(void *context, unsigned int agent, unsigned int port,
				 const u8 *bytes, size_t length, u64 time)
{
	struct inbox *inbox = &bench.inbox[port];

	(void)context;
	if (inbox->count < ARRAY_SIZE(inbox->arrivals)) {
		inbox->arrivals[inbox->count] = (struct arrival){ agent, time, length, { 0 } };
		memcpy(inbox->arrivals[inbox->count].raw, bytes, length);
	}
	inbox->count++;
}

/* Identities follow tests/data/frames.txt. The ring may be altered before power_up(). */
static inline void describe(const u8 *types, unsigned int count)
{
	saturn_sim_free(bench.sim);
	memset(&bench, 0, sizeof(bench));
	bench.master = MASTER;
	/* Its tests time frames to the nanosecond. sim_delays.c has those of slow modules. */
	bench.settings.behaviour.response_ns = SATURN_SIM_HOP_NS;
	bench.settings.hooks.receive = bench_receive;
	bench.ring.cycle_ms = TCYC / MS;
	bench.ring.baud = 10000000; /* a byte in 1 us */
	saturn_wire_init(&bench.ring.wire, &saturn_wire_defaults);
	bench.ring.agent_count = count + 1;
	bench.ring.agents[0].rank = 1;
	for (unsigned int i = 1; i <= count; i++) {
		u8 type = types[i - 1];
		bool drives = type == SATURN_TYPE_SO2 || type == SATURN_TYPE_SIO0;

		bench.ring.agents[i] = (struct saturn_agent){
			.type = type,
			.rank = saturn_type_is_concentrator(type) ? 2 : 0,
			.tid = i < SATURN_ESCAPE ? i : i + 2,
			.iid = 0x1000000000000000 + i,
			.mac = 0x2000000000000000 + i,
			.sid = 0x0A0000 + i,
			.inputs = { 0x80, saturn_type_is_safe(type) ? 1 : 2 },
			.outputs = { 0x90, drives ? 2 : 0 },
			.restrictive = { RESTRICTIVE },
		};
	}
}

static inline void power_up(void)
{
	bench.sim = saturn_sim_new(&bench.ring, &bench.settings);
	assert_non_null(bench.sim);
	saturn_sim_attach(bench.sim, 0, true);
}

static inline void run_until(u64 time)
{
	assert_true(time >= bench.now);
	bench.now = time;
	saturn_sim_advance(bench.sim, time);
}

static inline void forget(void)
{
	bench.inbox[0].count = 0;
	bench.inbox[1].count = 0;
}

static inline void put_raw(unsigned int ports, const u8 *raw, size_t length)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		if (ports & BIT(port))
			saturn_sim_write(bench.sim, 0, port, raw, length, bench.now);
}

static inline void put_frame(unsigned int ports, const u8 *frame, size_t length)
{
	u8 raw[SATURN_STUFFED_MAX];

	put_raw(ports, raw, saturn_frame_stuff(&bench.ring.wire, frame, length, raw));
}

static inline void put(unsigned int ports, struct saturn_message message)
{
	u8 frame[SATURN_FRAME_MAX];
	size_t length = saturn_message_encode(&bench.ring.wire, &message, frame);

	assert_int_not_equal(length, 0);
	put_frame(ports, frame, length);
}

/* Long enough for short frames and their answers, which are then all that the inboxes hold. */
static inline void settle(void)
{
	forget();
	run_until(bench.now + 200 * US);
}

static inline void send(unsigned int ports, struct saturn_message message)
{
	put(ports, message);
	settle();
}

static inline size_t from_hex(const char *text, u8 *bytes)
{
	size_t length = 0;

	for (char *end; *text; text = end)
		bytes[length++] = strtoul(text, &end, 16);
	return length;
}

static inline void send_hex(unsigned int ports, const char *text)
{
	u8 raw[SATURN_STUFFED_MAX];

	put_raw(ports, raw, from_hex(text, raw));
	settle();
}

/* How many times these very bytes came on @port. */
static inline unsigned int received_hex(unsigned int port, const char *text)
{
	const struct inbox *inbox = &bench.inbox[port];
	u8 raw[SATURN_STUFFED_MAX];
	size_t length = from_hex(text, raw);
	unsigned int count = 0;

	for (unsigned int i = 0; i < inbox->count; i++)
		count += inbox->arrivals[i].length == length &&
			 memcmp(inbox->arrivals[i].raw, raw, length) == 0;
	return count;
}

/* The data of @message stands until the next call. */
static inline bool decode(const struct arrival *arrival, struct saturn_message *message)
{
	static struct saturn_deframer deframer;
	const struct saturn_wire *wire = &bench.ring.wire;
	const u8 *next = arrival->raw;

	deframer = (struct saturn_deframer){ 0 };
	return saturn_deframe(&deframer, wire, &next, next + arrival->length) ==
		       SATURN_DEFRAMED_GOOD &&
	       saturn_message_decode(wire, deframer.frame, deframer.length, message) ==
		       SATURN_DECODED_OK;
}

static inline bool is_answer(const struct arrival *arrival, struct saturn_message *message)
{
	return decode(arrival, message) && message->address == SATURN_TID_CONCENTRATORS;
}

static inline unsigned int answers(unsigned int port)
{
	struct saturn_message message;
	unsigned int count = 0;

	for (unsigned int i = 0; i < bench.inbox[port].count; i++)
		count += is_answer(&bench.inbox[port].arrivals[i], &message);
	return count;
}

/* The first answer on @port from the module that is @agent. */
static inline struct saturn_message answer_of(unsigned int agent, unsigned int port)
{
	struct saturn_message message = { 0 };

	for (unsigned int i = 0; i < bench.inbox[port].count; i++)
		if (is_answer(&bench.inbox[port].arrivals[i], &message) &&
		    (message.source == bench.ring.agents[agent].tid ||
		     message.source == bench.ring.agents[agent].sid))
			return message;
	fail_msg("no answer from agent %u", agent);
	abort();
}

static inline struct saturn_message plain(u8 address, u8 first, const u8 *data, u8 length)
{
	return (struct saturn_message){
		.address = address,
		.type = SATURN_FRAME_PLAIN_REQUEST,
		.source = SATURN_TID_CONCENTRATORS,
		.com = data ? SATURN_COM_WRITE : SATURN_COM_READ,
		.first_register = first,
		.length = length,
		.data = data,
	};
}

/* This cycle's next request to @agent, in the format that suits it. A read if @data is NULL. */
static inline struct saturn_message request(unsigned int agent, u8 first, const u8 *data, u8 length)
{
	const struct saturn_agent *module = &bench.ring.agents[agent];
	struct saturn_message message = plain(module->tid, first, data, length);

	if (saturn_agent_is_safe(module)) {
		message.type = SATURN_FRAME_SAFE_REQUEST;
		message.source = bench.master;
		message.destination = module->sid;
		message.cyc = bench.cyc;
		message.seq = ++bench.seq[agent];
	}
	return message;
}

static inline void write_register(unsigned int agent, u8 address, u8 value)
{
	send(BOTH, request(agent, address, &value, 1));
}

static inline struct saturn_message tid_assignment(unsigned int agent)
{
	return (struct saturn_message){
		.address = SATURN_TID_ALL,
		.type = SATURN_FRAME_TID_ASSIGN,
		.source = SATURN_TID_CONCENTRATORS,
		.iid = bench.ring.agents[agent].iid,
		.tid = bench.ring.agents[agent].tid,
	};
}

static inline struct saturn_message sid_assignment(unsigned int agent)
{
	return (struct saturn_message){
		.address = bench.ring.agents[agent].tid,
		.type = SATURN_FRAME_SID_ASSIGN,
		.source = bench.master,
		.mac = bench.ring.agents[agent].mac,
		.sid = bench.ring.agents[agent].sid,
	};
}

static inline struct saturn_message sync_message(u8 cyc)
{
	return (struct saturn_message){
		.address = SATURN_TID_ALL,
		.type = SATURN_FRAME_SYNC,
		.source = bench.master,
		.cyc = cyc,
	};
}

/* Starts to send a SYNC, @gap after the last and @cycles further on. */
static inline void put_sync(unsigned int ports, u64 gap, unsigned int cycles)
{
	bench.sync_time += gap;
	bench.cyc += cycles;
	memset(bench.seq, ~bench.cyc & 0xFF, sizeof(bench.seq));
	run_until(bench.sync_time);
	forget();
	put(ports, sync_message(bench.cyc));
}

static inline void sync_after(u64 gap, unsigned int cycles)
{
	put_sync(BOTH, gap, cycles);
	settle();
}

static inline void next_cycle(void)
{
	sync_after(TCYC, 1);
}

/* Gives every module its TID and SID, and switches its copy on. */
static inline void identify(void)
{
	static const u8 copy = SATURN_CONF_COPY;

	for (unsigned int i = 1; i < bench.ring.agent_count; i++) {
		const struct saturn_agent *agent = &bench.ring.agents[i];

		if (agent->rank)
			continue;
		put(BOTH, tid_assignment(i));
		put(BOTH, plain(agent->tid, SATURN_REG_CONF, &copy, 1));
		if (saturn_agent_is_safe(agent))
			put(BOTH, sid_assignment(i));
		settle();
	}
}

static inline void put_release(unsigned int agent)
{
	if (saturn_agent_is_safe(&bench.ring.agents[agent]))
		put(BOTH, request(agent, SATURN_REG_OUT_REP, (const u8[]){ 0x55 }, 1));
	else
		put(BOTH, request(agent, SATURN_REG_CONF, (const u8[]){ 0x0B }, 1));
}

/* Ends just after the SYNC, of CYC 4, with which every module enters RUN. */
static inline void bring_up(u8 cnf_cyc, u8 cnf_req)
{
	identify();
	bench.sync_time = bench.now;
	sync_after(0, 3);
	for (unsigned int i = 1; i < bench.ring.agent_count; i++) {
		const struct saturn_agent *agent = &bench.ring.agents[i];
		u8 setup[] = { TCYC / MS, 0, cnf_req, cnf_cyc, 0x80, agent->inputs.length };

		if (agent->rank)
			continue;
		put(BOTH, request(i, SATURN_REG_TCYC, setup, sizeof(setup)));
		put_release(i);
	}
	next_cycle();
}

/* The ring of most tests. */
enum {
	PSU = 1,
	SI2,
	SO2,
	SIO0
};

static inline void describe_four(void)
{
	describe((const u8[]){ SATURN_TYPE_PSU, SATURN_TYPE_SI2, SATURN_TYPE_SO2,
			       SATURN_TYPE_SIO0 },
		 4);
}

static inline u8 reg(unsigned int agent, u8 address)
{
	return saturn_sim_registers(bench.sim, agent)[address];
}

/* Zeroes the counters, and clears STATUT by reading it. */
static inline void clear_diagnostics(void)
{
	send(BOTH, plain(SATURN_TID_MODULES, SATURN_REG_CPT_TOCO1, (const u8[7]){ 0 }, 7));
	send(BOTH, plain(SATURN_TID_MODULES, SATURN_REG_STATUT, NULL, 1));
}

/* Running and with clean counters, in the cycle of CYC 4. */
static inline void run_four(u8 cnf_cyc, u8 cnf_req)
{
	describe_four();
	power_up();
	bring_up(cnf_cyc, cnf_req);
	clear_diagnostics();
}

#define assert_state(agent, expected) \
	assert_int_equal(saturn_sim_status(bench.sim, agent).state, SATURN_SIM_##expected)

#define assert_fell_back(agent, why)                                        \
	do {                                                                \
		assert_state(agent, FALLBACK);                              \
		assert_int_equal(saturn_sim_status(bench.sim, agent).cause, \
				 SATURN_SIM_CAUSE_##why);                   \
	} while (0)

#define TEST(name) static void name(void **state __attribute__((unused)))

#endif
