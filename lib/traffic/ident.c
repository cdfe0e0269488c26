// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "traffic/ident.h"

void probe_ask(struct outbox *outbox, u8 address)
{
	outbox_add_plain_read(outbox, address, SATURN_REG_VER, 1);
}

bool probe_is_request(const struct saturn_message *message)
{
	return message->type == SATURN_FRAME_PLAIN_REQUEST && message->com == SATURN_COM_READ &&
	       message->first_register == SATURN_REG_VER && message->length == 1;
}

void ident_ask(struct outbox *outbox, u8 address)
{
	outbox_add_plain_read(outbox, address, SATURN_REG_MAC, IDENT_SIZE);
}

bool ident_read(const struct saturn_wire *wire, const struct saturn_message *answer,
		struct module_ident *ident)
{
	const u8 *registers = answer->data;

	if (answer->type != SATURN_FRAME_PLAIN_RESPONSE || answer->com != SATURN_COM_READ_ANSWER ||
	    answer->first_register != SATURN_REG_MAC || answer->length != IDENT_SIZE ||
	    saturn_type_is_concentrator(registers[SATURN_REG_TYP]))
		return false;

	*ident = (struct module_ident){
		.mac = saturn_wire_get(wire, registers + SATURN_REG_MAC, SATURN_MAC_SIZE),
		.iid = saturn_wire_get(wire, registers + SATURN_REG_IID, SATURN_IID_SIZE),
		.sid = saturn_wire_get(wire, registers + SATURN_REG_SID, SATURN_SID_SIZE),
		.type = registers[SATURN_REG_TYP],
		.tid = answer->source,
		.cycle_ms = registers[SATURN_REG_TCYC],
		.answer_size = registers[SATURN_REG_SZ_REF],
		.statut = registers[SATURN_REG_STATUT],
		.conf = registers[SATURN_REG_CONF],
	};
	return true;
}
