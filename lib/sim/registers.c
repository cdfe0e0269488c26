// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A module's registers: their power-up values, and who may write them (CON-PRO-3000). */
#include "sim/module.h"

#define FIRMWARE_VERSION 0x10 /* 1.0 */
#define CONF_BITS (SATURN_CONF_COPY | SATURN_CONF_ENTX | SATURN_CONF_ENR)

void sim_module_reset_registers(struct sim_module *module)
{
	u8 *registers = module->memory.registers;

	memset(registers, 0, SATURN_REGISTERS);
	memset(registers + SATURN_REG_RESERVED, 0xFF, SATURN_REG_APPLICATION - SATURN_REG_RESERVED);
	saturn_wire_put(module->wire, registers + SATURN_REG_MAC,
			sim_module_is_safe(module) ? module->mac : U64_MAX, SATURN_MAC_SIZE);
	saturn_wire_put(module->wire, registers + SATURN_REG_IID, module->iid, SATURN_IID_SIZE);
	saturn_wire_put(module->wire, registers + SATURN_REG_SID, SATURN_SID_UNASSIGNED,
			SATURN_SID_SIZE);
	registers[SATURN_REG_TYP] = module->type;
	registers[SATURN_REG_VER] = FIRMWARE_VERSION;
	registers[SATURN_REG_VER + 1] = FIRMWARE_VERSION;
	registers[SATURN_REG_TID] = SATURN_TID_UNASSIGNED;
	registers[SATURN_REG_OUT_REP] = SATURN_SAFE_FALSE;
	registers[SATURN_REG_TCYC] = U8_MAX;
	registers[SATURN_REG_CNF_REQ] = SATURN_DEFAULT_CNF_REQ;
	registers[SATURN_REG_CNF_CYC] = SATURN_DEFAULT_CNF_CYC;
	/* SZ_REF stays 0, so that a concentrator which fails to set it gets no inputs. */
	registers[SATURN_REG_AD_REF] = SATURN_REG_APPLICATION;
	registers[SATURN_REG_CONF] = module->behaviour.copy_at_power_up ? SATURN_CONF_COPY : 0;
}

/* CON-PRO-1450 */
void sim_module_count(struct sim_module *module, enum saturn_register counter, u8 flag)
{
	u8 *registers = module->memory.registers;

	if (registers[counter] < U8_MAX)
		registers[counter]++;
	registers[SATURN_REG_STATUT] |= flag;
}

static bool in_zone(struct saturn_zone zone, unsigned int address)
{
	return address - zone.first < zone.length;
}

static bool may_write(const struct sim_module *module, bool safe_request, unsigned int address,
		      u8 value)
{
	if (sim_module_is_safe(module) && !safe_request)
		return address >= SATURN_REG_CPT_TOCO1 && address <= SATURN_REG_CONF;

	switch (address) {
	case SATURN_REG_TCYC:
	case SATURN_REG_CNF_REQ:
	case SATURN_REG_CNF_CYC:
		return value != 0;
	case SATURN_REG_STATUT:
		return false;
	default:
		return address >= SATURN_REG_OUT_REP;
	}
}

/* CON-PRO-0390 */
static void drive(struct sim_module *module, unsigned int offset, u8 value, u64 now)
{
	struct sim_memory *memory = &module->memory;

	if (sim_module_runs(module)) {
		u64 cycle = sim_module_cycle_ns(module);

		memory->undriven_since = now - (now - memory->sync_time) % cycle + cycle;
		module->changed |= memory->driven[offset] != value;
	}
	memory->driven[offset] = value;
}

void sim_module_write(struct sim_module *module, const struct saturn_message *request, u64 now)
{
	u8 *registers = module->memory.registers;

	if (request->first_register + request->length > SATURN_REGISTERS)
		return;

	for (unsigned int i = 0; i < request->length; i++) {
		unsigned int address = request->first_register + i;
		u8 value = request->data[i];

		if (!may_write(module, request->type == SATURN_FRAME_SAFE_REQUEST, address, value))
			continue;
		if (in_zone(module->output_zone, address))
			drive(module, address - module->output_zone.first, value, now);
		if (!in_zone(module->input_zone, address))
			registers[address] = address == SATURN_REG_CONF ? value & CONF_BITS : value;
	}
	if (sim_module_runs(module) && !sim_module_is_released(module))
		sim_module_fall_back(module, SATURN_SIM_CAUSE_ORDERED, now);
}
