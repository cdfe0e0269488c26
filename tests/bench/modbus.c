// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: bench-modbus FILE ROUNDS
 * Polls a node for each of the ring's modules with libmodbus, one RTU transaction each, on the
 * paced wire. Real nodes would not share our CPU, so the time that ours take to answer is taken
 * out, and the least that RTU allows, 3.5 bytes of silence, is put in.
 */
#include <err.h>
#include <modbus.h>
#include <poll.h>
#include <unistd.h>

#include "host/clock.h"
#include "tests/bench/support/figures.h"
#include "tests/bench/support/tasks.h"
#include "tests/bench/support/wire.h"

#define MAX_REGISTERS (SATURN_APPLICATION_SIZE / 2)
#define SILENT_HALF_BYTES 7

static const struct saturn_ring *ring;

/* libmodbus knows no rate above 4 Mbit/s, so it is given a port that is set up already. */
static modbus_t *open_line(unsigned int end)
{
	modbus_t *line = modbus_new_rtu("unused", 4000000, 'N', 8, 1);

	rig_set(end, "fifo_depth", UART_FIFO_TRIGGER);
	if (!line || modbus_set_socket(line, rig_open(end, ring->baud)) < 0)
		errx(1, "libmodbus: %s", modbus_strerror(errno));
	return line;
}

/* Each register that is read holds the node's address. */
static void *answer_as_every_node(void *line)
{
	modbus_mapping_t *mapping = modbus_mapping_new(0, 0, 2 * MAX_REGISTERS, 0);
	struct pollfd port = { modbus_get_socket(line), POLLIN, 0 };
	u8 request[MODBUS_RTU_MAX_ADU_LENGTH];

	become_real_time(HARDWARE_PRIORITY);
	while (mapping && poll(&port, 1, -1) > 0) {
		ssize_t length = read(port.fd, request, sizeof(request));

		if (length <= 0)
			break;
		for (unsigned int i = 0; i < MAX_REGISTERS; i++)
			mapping->tab_registers[i] = request[0];
		modbus_reply(line, request, length, mapping);
	}
	errx(1, "the nodes have failed");
}

static void poll_node(modbus_t *line, int address, const struct saturn_agent *module)
{
	int reads = (saturn_max(module->inputs.length, 1) + 1) / 2;
	int writes = (module->outputs.length + 1) / 2;
	u16 inputs[MAX_REGISTERS], outputs[MAX_REGISTERS] = { 0 };
	int result;

	modbus_set_slave(line, address);
	if (writes)
		result = modbus_write_and_read_registers(line, MAX_REGISTERS, writes, outputs, 0,
							 reads, inputs);
	else
		result = modbus_read_registers(line, 0, reads, inputs);
	if (result != reads || inputs[0] != address)
		errx(1, "node %d: %s", address, modbus_strerror(errno));
}

static u64 time_round(modbus_t *line)
{
	static struct rig_burst requests[RIG_BURSTS], answers[RIG_BURSTS];
	u64 start_ns = saturn_now(), round_ns;
	size_t count, nodes = 0;

	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (saturn_agent_is_module(&ring->agents[i]))
			poll_node(line, ++nodes, &ring->agents[i]);
	round_ns = saturn_now() - start_ns;

	count = wire_bursts(near_end(0, 0), requests);
	if (count != wire_bursts(far_end(0, 0), answers))
		errx(1, "requests and answers do not pair up");
	for (size_t i = count - nodes; i < count; i++) {
		round_ns -= answers[i].start_ns - requests[i].start_ns;
		round_ns += saturn_ring_wire_ns(ring, 2 * requests[i].length + SILENT_HALF_BYTES) /
			    2;
	}
	return round_ns;
}

int main(int argc, char **argv)
{
	char paths[SATURN_PORTS][RIG_PATH_SIZE];
	struct samples rounds = { 0 };
	modbus_t *line;

	if (argc != 3)
		errx(2, "usage: bench-modbus FILE ROUNDS");
	ring = load_ring(argv[1]);
	wire_prepare(0, paths);
	start_thread(answer_as_every_node, open_line(far_end(0, 0)));
	line = open_line(near_end(0, 0));
	become_real_time(APPLICATION_PRIORITY);
	for (u64 left = number_argument(argv[2]); left; left--)
		samples_add(&rounds, time_round(line));
	samples_print(&rounds, "round");
	return 0;
}
