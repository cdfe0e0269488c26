// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/support/stepped_ring.h"

#define UNTIL_CYCLES 1000
#define PATIENCE_CYCLES 5
#define MAX_SCAN_STEPS 10000

struct stepped_ring *ring;

struct unit *unit(unsigned int number)
{
	for (unsigned int i = 0; i < ring->unit_count; i++)
		if (ring->units[i].place == slot(number))
			return &ring->units[i];
	abort();
}

struct slot *slot(unsigned int number)
{
	return ring->d.by_tid[number];
}

struct node *node_of(const struct unit *unit)
{
	return map_find(&ring->d.map, unit->ident.iid);
}

bool is_assigned(unsigned int number)
{
	return slot(number)->node && slot(number)->node == node_of(unit(number));
}

void assert_all_assigned(void)
{
	for (unsigned int number = 1; number <= ring->d.slot_count; number++) {
		if (!is_assigned(number))
			fail_msg("m%u is not assigned", number);
		assert_int_equal(unit(number)->ident.tid, number);
	}
}

void unit_restart(struct unit *unit)
{
	unit->off = false;
	unit->ident.tid = SATURN_TID_UNASSIGNED;
	unit->ident.conf = unit->repeats_at_power_up ? SATURN_CONF_COPY : 0;
	unit->ident.cycle_ms = U8_MAX;
	unit->ident.answer_size = 0;
}

void unit_replace(struct unit *unit, u64 iid)
{
	unit->ident.iid = iid;
	unit_restart(unit);
}

struct unit *unit_insert(unsigned int before)
{
	struct unit *intruder = unit(before);

	memmove(intruder + 1, intruder,
		(ring->units + ++ring->unit_count - intruder) * sizeof(*intruder));
	intruder->place = NULL;
	intruder->ident.mac = INTRUDER_IID;
	unit_replace(intruder, INTRUDER_IID);
	return intruder;
}

/* The cables */

/*
 * Follows a frame for @address from position @from, where -1 is port 2, by steps of @step. Marks the
 * units that it reaches, and returns whether it gets to the port at that end.
 */
static bool travel(int from, int step, u8 address, bool *reached)
{
	for (int at = from + step;; at += step) {
		const struct unit *unit = &ring->units[at < 0 ? 0 : at];
		unsigned int cut = ring->units[step > 0 ? at : at + 1].cut_before;

		if (cut & (step > 0 ? SATURN_SIM_FORWARD : SATURN_SIM_BACKWARD))
			return false;
		if (at < 0 || at == (int)ring->unit_count)
			return true;
		if (unit->off)
			return false;
		reached[at] = true;
		if (!(unit->ident.conf & SATURN_CONF_COPY) || unit->ident.tid == address)
			return false;
	}
}

/* Returns the ports on which it comes back. */
static u8 send_both_ways(u8 address, bool *reached)
{
	return travel(-1, 1, address, reached) | travel(ring->unit_count, -1, address, reached)
							 << 1;
}

static void receive(const struct saturn_message *message, u8 ports, u8 nearer_port)
{
	static u16 index;
	struct saturn_record record = { .port = ports == 3 ? nearer_port : ports >> 1 };
	struct module_ident ident;

	if (!ports)
		return;
	record.index = index = (index + 1) % SATURN_PAIRED_FRAMES;
	if (ports == 3)
		ring->report.paired[index / 8] |= BIT(index % 8);
	if (discovery_is_scanning(&ring->d))
		discovery_take_scan_frame(&ring->d, &record, message);
	else if (ident_read(&ring->file->wire, message, &ident))
		discovery_take_ident(&ring->d, &record, &ident);
	else if (message->type == SATURN_FRAME_PLAIN_RESPONSE)
		discovery_suspect(&ring->d, message->source);
}

/* The modules */

static void answer(unsigned int at, const struct saturn_message *request)
{
	const struct saturn_wire *wire = &ring->file->wire;
	const struct module_ident *ident = &ring->units[at].ident;
	u8 registers[SATURN_REGISTERS] = {
		[SATURN_REG_TYP] = ident->type,
		[SATURN_REG_TCYC] = ident->cycle_ms,
		[SATURN_REG_SZ_REF] = ident->answer_size,
		[SATURN_REG_CONF] = ident->conf,
	};
	struct saturn_message message = {
		.address = SATURN_TID_CONCENTRATORS,
		.type = SATURN_FRAME_PLAIN_RESPONSE,
		.source = ident->tid,
		.com = SATURN_COM_READ_ANSWER,
		.first_register = request->first_register,
		.length = request->length,
		.data = registers + request->first_register,
	};
	bool passed[STEPPED_MAX_UNITS];

	saturn_wire_put(wire, registers + SATURN_REG_MAC, ident->mac, SATURN_MAC_SIZE);
	saturn_wire_put(wire, registers + SATURN_REG_IID, ident->iid, SATURN_IID_SIZE);
	receive(&message,
		travel(at, 1, message.address, passed) | travel(at, -1, message.address, passed)
								 << 1,
		2 * at < ring->unit_count);
}

static bool is_addressed(const struct unit *unit, u8 address)
{
	return address == unit->ident.tid || address == SATURN_TID_MODULES;
}

static void act(unsigned int at, const struct saturn_message *frame)
{
	struct unit *unit = &ring->units[at];

	if (frame->type == SATURN_FRAME_TID_ASSIGN) {
		if (frame->iid == unit->ident.iid && !unit->ignores_tid)
			unit->ident.tid = frame->tid;
	} else if (!is_addressed(unit, frame->address)) {
		return;
	} else if (frame->com == SATURN_COM_READ) {
		if (!unit->mute)
			answer(at, frame);
	} else if (frame->first_register == SATURN_REG_TCYC) {
		unit->ident.cycle_ms = frame->data[0];
	} else if (!unit->ignores_conf) {
		unit->ident.conf = frame->data[0];
	}
}

/* Discovery's frames */

static void count_frame(const struct saturn_message *frame)
{
	if (frame->type == SATURN_FRAME_TID_ASSIGN)
		ring->given[frame->tid]++;
	else if (frame->com == SATURN_COM_READ)
		ring->asked[frame->address] += frame->length == IDENT_SIZE;
	else if (frame->first_register == SATURN_REG_CONF)
		ring->stopped[frame->address] += !(frame->data[0] & SATURN_CONF_COPY);
	else
		ring->graces += frame->address == SATURN_TID_CONCENTRATORS;
}

/* The units nearest to the ports act first. */
static void transmit(const struct saturn_message *frame)
{
	bool reached[STEPPED_MAX_UNITS] = { 0 };
	u8 returned;

	if (ring->hook)
		ring->hook(ring, frame);
	count_frame(frame);
	returned = send_both_ways(frame->address, reached);
	for (unsigned int i = 0; i < ring->unit_count; i++) {
		unsigned int at = i % 2 ? ring->unit_count - 1 - i / 2 : i / 2;

		if (reached[at])
			act(at, frame);
	}
	receive(frame, returned, 0);
}

static void queue_outbox(void *context)
{
	const struct outbox *outbox = &ring->outbox;

	(void)context;
	for (size_t at = sizeof(struct saturn_command); at < outbox->length;) {
		size_t length = outbox->bytes[at] | outbox->bytes[at + 1] << 8;
		struct stepped_frame *frame = &ring->frames[ring->frame_count];

		assert_true(ring->frame_count < STEPPED_MAX_FRAMES);
		memcpy(frame->data, outbox->bytes + at + 2, length);
		ring->frame_count += length &&
				     saturn_message_decode(outbox->wire, frame->data, length,
							   &frame->message) == SATURN_DECODED_OK;
		at += 2 + length;
	}
}

/* Answers in a scan bring more frames. */
static void transmit_queue(void)
{
	for (unsigned int i = 0; i < ring->frame_count; i++)
		transmit(&ring->frames[i].message);
	ring->frame_count = 0;
}

static void finish_scan(void)
{
	for (unsigned int steps = 0; transmit_queue(), discovery_is_scanning(&ring->d); steps++) {
		assert_true(steps < MAX_SCAN_STEPS);
		ring->clock.now = saturn_max(ring->clock.now, ring->d.scan.deadline_ns);
		discovery_pass_deadline(&ring->d);
	}
}

void stepped_scan(void)
{
	discovery_scan(&ring->d);
	finish_scan();
}

/* As the concentrator does for modules that do not answer SYNC. */
static void queue_batch(void)
{
	struct discovery *d = &ring->d;

	ring->clock.batch_cycle = ring->clock.cycle + 1;
	outbox_begin(&ring->outbox, &(struct saturn_command){ 0 }, U16_MAX);
	discovery_add_requests(d, false);
	for (unsigned int i = 0; i < d->map.count; i++)
		if (discovery_begin_turn(d, d->map.order[i]) != TURN_PASS)
			discovery_ask_node(d, d->map.order[i]);
	if (!ring->loses_batch)
		queue_outbox(NULL);
}

static void close_cycle(void)
{
	struct discovery *d = &ring->d;
	bool measuring = d->state == DISCOVERY_MEASURING;

	map_close_cycle(&d->map, ring->clock.cycle, ring->clock.batch_sent, &ring->report);
	if (!discovery_has_opened_ring(d))
		discovery_note_ring(d, ring->sync_returned == 3 ? SATURN_RING_CLOSED :
								  SATURN_RING_OPEN);
	discovery_close_cycle(d, ring->sync_returned);
	ring->measurements += !measuring && d->state == DISCOVERY_MEASURING;
	discovery_scan_if_due(d, PATIENCE_CYCLES);
}

static void send_sync(void)
{
	bool reached[STEPPED_MAX_UNITS];

	ring->clock.batch_cycle = ++ring->clock.cycle;
	ring->clock.now += ring->d.cycle_ns;
	ring->clock.batch_sent = !ring->loses_batch;
	ring->report = (struct saturn_sync_report){ 0 };
	ring->sync_returned = ring->hides_sync ? 0 : send_both_ways(SATURN_TID_ALL, reached);
}

void stepped_run(unsigned int cycles)
{
	while (cycles--) {
		queue_batch();
		close_cycle();
		send_sync();
		finish_scan();
	}
}

void stepped_run_until(enum discovery_state state)
{
	for (unsigned int cycles = 0; ring->d.state != state; cycles++) {
		if (cycles == UNTIL_CYCLES)
			fail_msg("discovery stays in state %d, and does not reach %d",
				 ring->d.state, state);
		stepped_run(1);
	}
}

/* Its listener */

static void on_finding(void *context, const struct finding *finding)
{
	bool reached[STEPPED_MAX_UNITS];

	(void)context;
	ring->findings[finding->kind]++;
	if (finding->kind == FINDING_SCANNED)
		ring->sync_returned = send_both_ways(SATURN_TID_ALL, reached);
	if (finding->kind == FINDING_WITHDRAWN)
		slot_set_activity(slot(finding->slot->agent->tid), SLOT_IDLE);
}

static void on_event(void *context, const struct saturn_event *event)
{
	(void)context;
	ring->events[event->kind]++;
}

void stepped_forget(void)
{
	memset(ring->asked, 0,
	       offsetof(struct stepped_ring, sync_returned) - offsetof(struct stepped_ring, asked));
}

void stepped_build(struct saturn_ring *file, const char *self)
{
	struct discovery_listener listener = { on_finding, on_event, queue_outbox, NULL };

	ring = calloc(1, sizeof(*ring));
	assert_non_null(ring);
	ring->file = file;
	ring->clock =
		(struct cycle_clock){ .now = TESTBED_START_NS, .cycle = 100, .batch_cycle = 100 };
	ring->outbox.wire = &file->wire;
	discovery_init(&ring->d, file, saturn_ring_find_agent(file, self), &ring->clock,
		       &ring->outbox, &listener);
	ring->unit_count = ring->d.slot_count;
	for (unsigned int i = 0; i < ring->unit_count; i++) {
		const struct saturn_agent *agent = ring->d.slots[i].agent;

		ring->units[i].place = &ring->d.slots[i];
		ring->units[i].ident = (struct module_ident){ .mac = agent->mac,
							      .type = agent->type };
		unit_replace(&ring->units[i], agent->iid);
	}
}

void stepped_power_up(const char *types)
{
	stepped_build(ring_generate(strlen(types), types, ""), "cab");
}

void stepped_start(const char *types)
{
	stepped_power_up(types);
	stepped_scan();
	stepped_run(8);
	assert_all_assigned();
	stepped_forget();
}

int stepped_end(void **state)
{
	int wrong = 0;

	(void)state;
	for (unsigned int i = 0; i < ring->unit_count; i++) {
		const struct node *node = node_of(&ring->units[i]);

		wrong += node && node->slot && !node_is_silent(node) &&
			 node->slot != ring->units[i].place;
	}
	saturn_ring_free(ring->file);
	free(ring);
	return wrong;
}
