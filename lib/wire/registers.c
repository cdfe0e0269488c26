// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "wire/registers.h"

static const char *const type_names[U8_MAX + 1] = {
	[SATURN_TYPE_CO0] = "CO0", [SATURN_TYPE_PSU] = "PSU",	[SATURN_TYPE_SI0] = "SI0",
	[SATURN_TYPE_SO0] = "SO0", [SATURN_TYPE_SIO0] = "SIO0", [SATURN_TYPE_CO2] = "CO2",
	[SATURN_TYPE_SI2] = "SI2", [SATURN_TYPE_SO2] = "SO2",	[SATURN_TYPE_SI4] = "SI4",
	[SATURN_TYPE_SO4] = "SO4", [SATURN_TYPE_CO4] = "CO4",
};

static const u32 rank_sids[SATURN_MAX_RANK] = {
	0x11EE11, 0x22DD22, 0x33CC33, 0x44BB44, 0x55AA55, 0x669966, 0x778877, 0x887788,
};

const char *saturn_type_name(u8 type)
{
	return type_names[type];
}

u32 saturn_rank_sid(unsigned int rank)
{
	return rank_sids[rank - 1];
}

unsigned int saturn_sid_rank(u32 sid)
{
	for (unsigned int i = 0; i < SATURN_MAX_RANK; i++)
		if (rank_sids[i] == sid)
			return i + 1;
	return 0;
}
