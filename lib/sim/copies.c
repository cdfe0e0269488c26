// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A frame comes once on each port. Only its first copy counts (CON-PRO-0065), and a second that
 * has not come within TCYC is counted against its port (CON-PRO-1410).
 */
#include "sim/module.h"

static void forget(struct sim_module *module, unsigned int index)
{
	struct sim_first_copy *copy = &module->first_copies[index];
	unsigned int later = --module->memory.first_copy_count - index;

	if (later)
		memmove(copy, copy + 1, later * sizeof(*copy));
}

static void give_up_oldest(struct sim_module *module)
{
	const struct sim_first_copy *oldest = &module->first_copies[0];

	if (oldest->monitored)
		sim_module_count(module, SATURN_REG_CPT_TOCO1 + !oldest->port, SATURN_STATUT_CNR);
	forget(module, 0);
}

/* Nothing but the registers shows the result, so it is enough to call this before they are used. */
void sim_module_expire_copies(struct sim_module *module, u64 now)
{
	while (module->memory.first_copy_count &&
	       now - module->first_copies[0].time >= sim_module_cycle_ns(module))
		give_up_oldest(module);
}

bool sim_module_is_second_copy(struct sim_module *module, const struct sim_reception *in)
{
	for (unsigned int i = 0; i < module->memory.first_copy_count; i++) {
		const struct sim_first_copy *copy = &module->first_copies[i];

		if (copy->fingerprint == in->content->fingerprint && copy->port != in->port) {
			forget(module, i);
			return true;
		}
	}
	return false;
}

void sim_module_await_copy(struct sim_module *module, const struct sim_reception *in,
			   bool monitored)
{
	if (module->memory.first_copy_count == module->behaviour.copy_memory)
		give_up_oldest(module);
	module->first_copies[module->memory.first_copy_count++] = (struct sim_first_copy){
		.fingerprint = in->content->fingerprint,
		.time = in->now,
		.port = in->port,
		.monitored = monitored,
	};
}
