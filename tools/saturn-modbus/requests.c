// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * One request. It is checked in full before libmodbus builds the answer, since that library
 * trusts a request's lengths, and sleeps when it dislikes one.
 */
#include "gateway.h"

#define COIL_ON 0xFF00
/* The function code, an address, and a count or a value. */
#define FIXED_PDU_SIZE 5

enum action {
	READ,
	WRITE_ONE,
	WRITE_MANY,
};

struct function {
	u8 code;
	enum table table;
	enum action action;
	unsigned int max_count;
};

static const struct function functions[] = {
	{ MODBUS_FC_READ_COILS, TABLE_COILS, READ, MODBUS_MAX_READ_BITS },
	{ MODBUS_FC_READ_DISCRETE_INPUTS, TABLE_DISCRETE_INPUTS, READ, MODBUS_MAX_READ_BITS },
	{ MODBUS_FC_READ_HOLDING_REGISTERS, TABLE_HOLDING_REGISTERS, READ,
	  MODBUS_MAX_READ_REGISTERS },
	{ MODBUS_FC_READ_INPUT_REGISTERS, TABLE_INPUT_REGISTERS, READ, MODBUS_MAX_READ_REGISTERS },
	{ MODBUS_FC_WRITE_SINGLE_COIL, TABLE_COILS, WRITE_ONE, 1 },
	{ MODBUS_FC_WRITE_SINGLE_REGISTER, TABLE_HOLDING_REGISTERS, WRITE_ONE, 1 },
	{ MODBUS_FC_WRITE_MULTIPLE_COILS, TABLE_COILS, WRITE_MANY, MODBUS_MAX_WRITE_BITS },
	{ MODBUS_FC_WRITE_MULTIPLE_REGISTERS, TABLE_HOLDING_REGISTERS, WRITE_MANY,
	  MODBUS_MAX_WRITE_REGISTERS },
};

struct request {
	const struct function *function;
	unsigned int address;
	unsigned int count;
	const u8 *data; /* of a write */
	/* From @address on. */
	u8 bits[MODBUS_MAX_READ_BITS];
	u16 registers[MODBUS_MAX_READ_REGISTERS];
};

static bool is_about_bits(const struct request *request)
{
	return request->function->table == TABLE_COILS ||
	       request->function->table == TABLE_DISCRETE_INPUTS;
}

static bool has_right_length(const struct request *request, const u8 *pdu, size_t length)
{
	size_t data_size = is_about_bits(request) ? (request->count + 7) / 8 : 2 * request->count;

	if (request->function->action != WRITE_MANY)
		return length == FIXED_PDU_SIZE;
	return length == FIXED_PDU_SIZE + 1 + data_size && pdu[FIXED_PDU_SIZE] == data_size;
}

/* This and the next two return 0, a Modbus exception or ANSWER_LATER. */
static int parse(struct request *request, const u8 *pdu, size_t length, bool writable)
{
	enum action action;

	for (size_t i = 0; i < ARRAY_SIZE(functions); i++)
		if (functions[i].code == pdu[0] && (writable || functions[i].action == READ))
			request->function = &functions[i];
	if (!request->function)
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	if (length < FIXED_PDU_SIZE)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;

	action = request->function->action;
	request->address = get_word(pdu + 1);
	request->count = action == WRITE_ONE ? 1 : get_word(pdu + 3);
	request->data = action == WRITE_ONE ? pdu + 3 : pdu + FIXED_PDU_SIZE + 1;
	if (!request->count || request->count > request->function->max_count ||
	    !has_right_length(request, pdu, length))
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
	if (pdu[0] == MODBUS_FC_WRITE_SINGLE_COIL && get_word(request->data) != COIL_ON &&
	    get_word(request->data) != 0)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
	return 0;
}

static int read_points(struct gateway *gateway, struct request *request)
{
	const struct saturn_snapshot *snapshot = saturn_read(gateway->client);

	for (unsigned int i = 0; i < request->count; i++) {
		unsigned int address = request->address + i;
		const struct point *point = address_map_find(gateway->map, request->function->table,
							     address);
		u32 value;

		if (!point && address_map_pads(gateway->map, request->function->table, address))
			continue;
		if (!point)
			return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
		value = point_read(point, gateway->client, snapshot);
		if (is_about_bits(request))
			request->bits[i] = value;
		else
			request->registers[i] = value >>
						16 * (point->address + point->width - 1 - address);
	}
	return 0;
}

static s64 written_value(const struct request *request, unsigned int index, unsigned int width,
			 bool is_signed)
{
	u32 raw;

	if (is_about_bits(request))
		return request->data[index / 8] >> index % 8 & 1;
	raw = get_word(request->data + 2 * index);
	if (width == 1)
		return is_signed ? (s64)(int16_t)raw : (s64)raw;
	raw = raw << 16 | get_word(request->data + 2 * index + 2);
	return is_signed ? (s64)(int32_t)raw : (s64)raw;
}

static int write_points(struct gateway *gateway, struct master *master,
			const struct request *request)
{
	int signals[MODBUS_MAX_WRITE_BITS];
	s64 values[MODBUS_MAX_WRITE_BITS];
	size_t count = 0;

	for (unsigned int i = 0; i < request->count; count++) {
		const struct point *point = address_map_find(gateway->map, request->function->table,
							     request->address + i);
		const struct saturn_signal_info *signal;

		/* Half of a 32-bit number would be a value that nobody meant. */
		if (!point || !point_is_writable(point, gateway->client) ||
		    point->address != request->address + i || i + point->width > request->count)
			return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
		signal = saturn_get_signal_info(gateway->client, point->subject);
		signals[count] = point->subject;
		values[count] = written_value(request, i, point->width, signal->min < 0);
		if (values[count] < signal->min || values[count] > signal->max)
			return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
		i += point->width;
	}
	return write_begin(gateway, master, signals, values, count);
}

/* Tables that hold just what the request is about. */
static modbus_mapping_t window_on(struct request *request)
{
	int start = request->address, count = request->count;

	return (modbus_mapping_t){
		.start_bits = start,
		.nb_bits = count,
		.tab_bits = request->bits,
		.start_input_bits = start,
		.nb_input_bits = count,
		.tab_input_bits = request->bits,
		.start_registers = start,
		.nb_registers = count,
		.tab_registers = request->registers,
		.start_input_registers = start,
		.nb_input_registers = count,
		.tab_input_registers = request->registers,
	};
}

static int carry_out(struct gateway *gateway, struct master *master, struct request *request)
{
	if (request->function->action == READ)
		return read_points(gateway, request);
	if (master->state == MASTER_AWAITS_CYCLE)
		return write_outcome(gateway, master);
	return write_points(gateway, master, request);
}

bool request_serve(struct gateway *gateway, struct master *master)
{
	struct request request = { 0 };
	size_t length = master->received;
	int exception =
		parse(&request, master->request + MBAP_SIZE, length - MBAP_SIZE, gateway->writable) ?:
			carry_out(gateway, master, &request);
	modbus_mapping_t window;

	if (exception == ANSWER_LATER)
		return true;
	/* The socket of a master that waits is not polled, so its next request would seem old. */
	if (master->state != MASTER_SENDING)
		arrival_advance(&master->arrival, master->fd, 0);
	master->state = MASTER_SENDING;
	master->received = 0;
	modbus_set_socket(gateway->modbus, master->fd);
	if (exception) {
		/* libmodbus adds the exception's bit, which must not carry out of the byte. */
		master->request[MBAP_SIZE] &= 0x7F;
		return modbus_reply_exception(gateway->modbus, master->request, exception) > 0;
	}
	leases_renew(gateway, master);
	window = window_on(&request);
	return modbus_reply(gateway->modbus, master->request, length, &window) > 0;
}
