// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a right ring file means. */
#include "ring_file.h"

#define SMALLEST \
	"[Module m]\nType=SO0\nTID=1\nIID=1\n[Concentrator c]\nRank=2\nType=CO0\nIID=2\n[Bus]\nCycle=7ms\n"

static void bus_and_wire_are_read(void **state)
{
	struct saturn_ring *ring = parse_edited(EVERY_KEY, NULL);
	struct saturn_link_config link = saturn_ring_link_config(ring, 1);
	const struct saturn_wire_settings wire = {
		.fcs_init = 0x1D0F,
		.safety_xor_out = 0xFFFF,
		.flags = SATURN_WIRE_FCS_BIG_ENDIAN | SATURN_WIRE_SAFETY_REFLECTED |
			 SATURN_WIRE_BIG_ENDIAN,
		.preamble = 0x55,
	};

	(void)state;
	assert_int_equal(link.cycle_ms, 10);
	assert_int_equal(link.baud, 115200);
	assert_int_equal(link.address, 0xF2);
	assert_memory_equal(&link.wire, &wire, sizeof(wire));
	assert_int_equal(ring->takeover_cycles, 3);
	assert_int_equal(ring->propagation_ns, 2500000);
	/* These settings make the FCS the catalogue's CRC-16/SPI-FUJITSU. */
	assert_int_equal(saturn_crc(&ring->wire.fcs, (const u8 *)"123456789", 9), 0xE5CC);
	saturn_ring_free(ring);
}

static void agents_are_read_in_ring_order(void **state)
{
	struct saturn_ring *ring = parse_edited(EVERY_KEY, NULL);
	const struct saturn_agent *brake = &ring->agents[0], *cab = &ring->agents[1];

	(void)state;
	assert_int_equal(ring->agent_count, 3);
	assert_string_equal(brake->name, "brake");
	assert_int_equal(brake->line, 21);
	assert_int_equal(brake->type, 0x84);
	assert_int_equal(brake->rank, 0);
	assert_int_equal(brake->tid, 0x7F);
	assert_int_equal(brake->iid, 0x1000000000000001);
	assert_int_equal(brake->mac, 0x2000000000000001);
	assert_int_equal(brake->sid, 0x0A0001);
	assert_int_equal(brake->second_sid, 0x0B0001);
	assert_int_equal(brake->outputs.first, 0x90);
	assert_int_equal(brake->outputs.length, 5);
	assert_memory_equal(brake->restrictive, "\x55\x01\0\0\0", 5);
	assert_int_equal(brake->sync_timeout, 11);
	assert_int_equal(brake->output_timeout, 12);
	assert_int_equal(brake->output_hold_ns, 2 * NSEC_PER_SEC);
	assert_int_equal(brake->setup_count, 2);
	assert_int_equal(brake->setups[1].zone.first, 0xFF);
	assert_int_equal(brake->setups[1].bytes[0], 0x7E);

	assert_int_equal(cab->rank, 2);
	assert_int_equal(cab->sid, 0x22DD22);
	assert_int_equal(cab->second_sid, 0x0B00C1);
	assert_int_equal(ring->agents[2].inputs.length, 128);
	assert_int_equal(ring->agents[2].output_hold_ns, 100 * NSEC_PER_MSEC);
	assert_int_equal(saturn_ring_find_agent(ring, "meter"), 2);
	assert_int_equal(saturn_ring_find_agent(ring, "worn"), -1);
	saturn_ring_free(ring);
}

static void signals_are_read_in_file_order(void **state)
{
	struct saturn_ring *ring = parse_edited(EVERY_KEY, NULL);
	const struct saturn_signal *worn = &ring->signals[2];

	(void)state;
	assert_int_equal(ring->signal_count, 6);
	assert_int_equal(saturn_ring_find_signal(ring, "worn"), 2);
	assert_int_equal(saturn_ring_find_signal(ring, "brake"), -1);
	assert_int_equal(worn->encoding, SATURN_ENCODING_BIT);
	assert_int_equal(worn->offset, 2);
	assert_int_equal(worn->bit, 7);
	assert_false(worn->output);
	assert_true(ring->signals[1].output);
	assert_int_equal(ring->signals[5].agent, 2);
	saturn_ring_free(ring);
}

static void absent_keys_take_their_defaults(void **state)
{
	struct saturn_ring *ring = parse(SMALLEST);

	(void)state;
	assert_int_equal(ring->baud, 12000000);
	assert_int_equal(ring->takeover_cycles, 2);
	assert_int_equal(ring->propagation_ns, 7 * NSEC_PER_MSEC);
	assert_int_equal(saturn_crc(&ring->wire.fcs, (const u8 *)"123456789", 9), 0x906E);
	assert_int_equal(ring->agents[0].sync_timeout, 2);
	assert_int_equal(ring->agents[0].output_timeout, 5);
	assert_int_equal(ring->agents[0].output_hold_ns, 0);
	assert_int_equal(ring->agents[0].inputs.length + ring->agents[0].outputs.length, 0);
	assert_int_equal(ring->seal, SATURN_UNSEALED);
	assert_int_equal(ring->checksum_line, 9);
	saturn_ring_free(ring);
}

static void a_safebool_is_false_by_default(void **state)
{
	const struct edit edit = { "Restrictive=5501000000\n", "Output=last safebool 4\n" };
	struct saturn_ring *ring = parse_edited(EVERY_KEY, &edit);

	(void)state;
	assert_memory_equal(ring->agents[0].restrictive, "\xAA\0\0\0\xAA", 5);
	saturn_ring_free(ring);
}

static void the_largest_ring_fits_and_no_more(void **state)
{
	char text[TEXT_SIZE];
	struct saturn_ring *ring;
	unsigned int lines = 0;
	size_t length;

	(void)state;
	read_text("examples/train-128.conf", text);
	length = strlen(text);
	for (int rank = 3; rank <= 8; rank++)
		length += sprintf(text + length, "[Concentrator c%d]\nRank=%d\nType=CO2\nIID=%d\n",
				  rank, rank, rank);
	ring = parse(text);
	assert_int_equal(ring->agent_count, 136);
	assert_int_equal(ring->agents[135].sid, 0x887788);
	saturn_ring_free(ring);

	for (size_t i = 0; i < length; i++)
		lines += text[i] == '\n';
	expect_problem(text, length + sprintf(text + length, "[Module x]\nTID=1\n"), lines + 1,
		       "at most 128 modules");
	expect_problem(text, length + sprintf(text + length, "[Concentrator x]\n"), lines + 1,
		       "at most 8 concentrators");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(bus_and_wire_are_read),
		cmocka_unit_test(agents_are_read_in_ring_order),
		cmocka_unit_test(signals_are_read_in_file_order),
		cmocka_unit_test(absent_keys_take_their_defaults),
		cmocka_unit_test(a_safebool_is_false_by_default),
		cmocka_unit_test(the_largest_ring_fits_and_no_more),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
