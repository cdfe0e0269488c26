// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Three concentrators on a simulated ring. The input is a list of steps: time passes, frames are
 * changed or forged, the link tells lies, an operator calls, and parts fail.
 */
#include "fuzz.h"
#include "status/describe.h"
#include "tests/support/testbed.h"

#define MAX_STEPS 48
#define STATIONS 3

static const char *const station_names[STATIONS] = { "one", "two", "three" };

struct session {
	struct input input;
	struct testbed *bed;
	struct station *station; /* the one that this step is about */
	unsigned int agent; /* likewise */

	unsigned int frames_to_pass; /* before the one that is changed */
	u8 last_frame[SATURN_FRAME_MAX];
	size_t last_length;
};

static bool link_has_lied;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names for --wrap */
int __real_saturn_link_submit(struct saturn_link *link, const void *command, size_t length,
			      u64 now);
int __wrap_saturn_link_submit(struct saturn_link *link, const void *command, size_t length,
			      u64 now);

/* The testbed fails on a wrong command. That is only fair while its records were true. */
int __wrap_saturn_link_submit(struct saturn_link *link, const void *command, size_t length, u64 now)
{
	int result = __real_saturn_link_submit(link, command, length, now);

	return result && link_has_lied ? -ETIME : result;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static u8 next(struct session *session)
{
	return take_byte(&session->input);
}

/* Changes a byte or two of the last frame that was seen, and mends its safety CRC. */
static void mutate(struct session *session)
{
	u8 *frame = session->last_frame;

	for (unsigned int count = next(session) % 3; count; count--) {
		size_t at = next(session) % session->last_length;

		frame[at] = next(session);
	}
	if (saturn_frame_type_is_safe(frame[1]))
		saturn_wire_add_safety_crc(&session->bed->file->wire, frame,
					   session->last_length - SATURN_CRC_SIZE);
}

static bool filter(struct testbed *bed, struct saturn_message *message)
{
	struct session *session = bed->context;

	if (--session->frames_to_pass)
		return true;
	bed->filter = NULL;
	session->last_length = saturn_message_encode(&bed->file->wire, message,
						     session->last_frame);
	mutate(session);
	return saturn_message_decode(&bed->file->wire, session->last_frame, session->last_length,
				     message) == SATURN_DECODED_OK;
}

static void pass_time(struct session *session)
{
	testbed_run(session->bed, (1 + next(session)) * MS / 4);
}

static void change_a_frame(struct session *session)
{
	session->frames_to_pass = 1 + next(session);
	session->bed->filter = filter;
}

static void receive_last_frame(struct session *session)
{
	u8 stuffed[SATURN_STUFFED_MAX];
	size_t length = saturn_frame_stuff(&session->bed->file->wire, session->last_frame,
					   session->last_length, stuffed);

	saturn_link_receive(&session->station->link, next(session) % SATURN_PORTS, stuffed, length,
			    session->bed->now);
}

static void repeat_a_frame(struct session *session)
{
	mutate(session);
	receive_last_frame(session);
}

static void forge_a_frame(struct session *session)
{
	session->last_length = SATURN_FRAME_MIN + next(session) % 32;
	take_bytes(&session->input, session->last_frame, session->last_length);
	repeat_a_frame(session);
}

/* Its cycle and its times are near the truth, and all else is free. */
static void forge_a_record(struct session *session)
{
	struct {
		struct saturn_record header;
		union {
			struct saturn_sync_report report;
			u8 frame[SATURN_FRAME_MAX];
		};
	} record = { 0 };

	record.header.kind = next(session) % 8;
	record.header.flags = next(session) & SATURN_RECORD_AFTER_LOSS;
	record.header.port = next(session) % SATURN_PORTS;
	record.header.index = next(session) * 257;
	record.header.time_ns = session->bed->now - next(session) * MS / 4;
	if (record.header.kind == SATURN_RECORD_FRAME) {
		mutate(session);
		record.header.length = session->last_length;
		memcpy(record.frame, session->last_frame, session->last_length);
	} else {
		record.header.length = sizeof(record.report) >> next(session) % 8;
		record.report.cycle = station_status(session->station)->cycle + next(session) % 8;
		record.report.deadline_ns = record.header.time_ns;
		take_bytes(&session->input, &record.report.flags, 8);
	}
	link_has_lied = true;
	saturn_concentrator_take(session->station->concentrator, &record,
				 SATURN_RECORD_SIZE(record.header.length), session->bed->now);
}

static void request(struct session *session)
{
	const struct saturn_agent *agent = &session->bed->file->agents[session->agent];
	struct saturn_request request = { .agent = session->agent };
	u8 data[SATURN_ACCESS_MAX];
	int result;

	request.kind = next(session) % (SATURN_REQUEST_RELEASE + 1);
	request.first_register = next(session);
	request.frame_size = next(session);
	request.length = next(session);
	request.length <<= request.length % 16 == 15 ? 5 : 0;
	memset(request.data, next(session), sizeof(request.data));

	saturn_concentrator_outcome(session->station->concentrator, data);
	result = saturn_concentrator_request(session->station->concentrator, &request);
	if (!result && request.kind == SATURN_REQUEST_WRITE && agent->outputs.length)
		require(request.first_register >= agent->outputs.first + agent->outputs.length ||
			request.first_register + request.length <= agent->outputs.first);
}

static void operate(struct session *session)
{
	struct saturn_concentrator *c = session->station->concentrator;
	u64 iid = next(session);
	struct saturn_patch patch = { .agent = session->agent, .mask = { 0x03 }, .bytes = { iid } };

	switch (next(session) % 8) {
	case 0:
		require(saturn_concentrator_successor(c) < (int)session->bed->file->agent_count);
		saturn_concentrator_hand_over(c, "a test");
		break;
	case 1:
		saturn_concentrator_retire(c);
		break;
	case 2:
		saturn_concentrator_recall_iid(c, session->agent, iid);
		break;
	case 3:
		saturn_concentrator_replace(c, session->agent, &iid);
		break;
	case 4:
		saturn_concentrator_isolate(c, session->agent);
		break;
	case 5:
		saturn_concentrator_end_isolation(c, session->agent);
		break;
	default:
		if (session->bed->file->agents[session->agent].outputs.length)
			saturn_concentrator_force(c, &patch, session->bed->now + iid * MS);
	}
}

static void upset_a_station(struct session *session)
{
	struct station *station = session->station;

	if (next(session) % 2) {
		station->stalled = !station->stalled;
		return;
	}
	testbed_kill(station);
	testbed_start(session->bed, session->bed->file->agents[station->agent].name);
}

static void upset_the_ring(struct session *session)
{
	const struct saturn_agent *agent = &session->bed->file->agents[session->agent];
	unsigned int what = next(session) % (saturn_agent_is_module(agent) ? 6 : 3);
	struct saturn_sim *sim = session->bed->sim;
	u8 how = next(session);

	if (what == 0)
		saturn_sim_cut(sim, session->agent, 1 + how % 3);
	else if (what == 1)
		saturn_sim_repair(sim, session->agent, SATURN_SIM_BOTH_WAYS);
	else if (what == 2)
		saturn_sim_noise(sim, session->agent, SATURN_SIM_BOTH_WAYS, 16 * how, how);
	else if (what == 3)
		saturn_sim_power(sim, session->agent, how % 2);
	else if (what == 4)
		saturn_sim_replace(sim, session->agent, 0x11 + how % 8, agent->type + how / 192);
	else
		*saturn_sim_inputs(sim, session->agent) = how;
}

/* Whatever it reports must be fit to show. */
static void check_reports(struct station *station)
{
	const struct saturn_status *status = station_status(station);
	const struct saturn_ring *ring = station->bed->file;
	char text[SATURN_SENTENCE_SIZE];

	for (unsigned int i = 0; i < station->event_count; i++)
		require(*saturn_describe_event(ring, &station->events[i], text));
	station->event_count = 0;
	require(status->topology.break_count <= SATURN_MAX_BREAKS);
	for (unsigned int i = 0; i < status->topology.break_count; i++)
		require(status->topology.break_after[i] < ring->agent_count);
	for (unsigned int i = 0; i < ring->agent_count; i++)
		require(status->agents[i].valid_until_ns <=
			station->bed->now + 3 * saturn_ring_cycle_ns(ring));
}

/* @choice picks the modules' behaviour, and whether the steps begin before the scan or in RUN. */
static void begin(struct session *session, u8 choice)
{
	const struct saturn_sim_behaviour behaviour = {
		.copy_at_power_up = choice & 1,
		.repeat_all = choice & 2,
		.answer_in_fallback = choice & 4,
		.reversed = choice & 8,
	};
	struct testbed *bed = testbed_new(ring_from_file("tests/fuzz/ring.conf"));

	link_has_lied = false;
	session->bed = bed;
	bed->context = session;
	testbed_power_up(bed, &behaviour);
	for (unsigned int i = 0; i < STATIONS; i++) {
		bed->file->seal = i == 2 && choice & 16 ? SATURN_ALTERED : SATURN_SEALED;
		testbed_start(bed, station_names[i]);
	}
	bed->file->seal = SATURN_SEALED;
	testbed_run(bed, 999 * MS);
	if (choice < 192)
		testbed_run_cycles(bed, 14);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static void (*const steps[])(struct session * session) = {
		pass_time, change_a_frame, repeat_a_frame,  forge_a_frame,  forge_a_record,
		request,   operate,	   upset_a_station, upset_the_ring, pass_time,
	};
	struct session session = { .input = { data, size }, .last_length = SATURN_FRAME_MIN };
	struct testbed *bed;

	begin(&session, next(&session));
	bed = session.bed;
	for (unsigned int count = 0; count < MAX_STEPS && session.input.left; count++) {
		u8 step = next(&session), subject = next(&session);

		session.station =
			bed->stations[physical(bed, station_names[subject / 16 % STATIONS])];
		session.agent = subject % 16 % bed->file->agent_count;
		steps[step % ARRAY_SIZE(steps)](&session);
		check_reports(session.station);
	}
	testbed_run_cycles(bed, 6);
	for (unsigned int i = 0; i < STATIONS; i++)
		check_reports(bed->stations[physical(bed, station_names[i])]);
	testbed_free(bed);
	return 0;
}
