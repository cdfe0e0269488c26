/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The evidence that an address on the wire is a certain module of the ring file. */
#ifndef SATURN_CONFIG_BINDING_H
#define SATURN_CONFIG_BINDING_H

#include "wire/base.h"

enum binding_ground {
	BINDING_NONE,
	BINDING_BY_MAC, /* a safe module, by its connector */
	BINDING_BY_PLACE, /* a plain module, by its measured place */
	BINDING_BY_OPERATOR,
	BINDING_INHERITED, /* it was seen running under the TID that the ring file gives it */
};

/* The module with this IID has this TID. */
struct binding {
	enum binding_ground ground;
	u64 iid;
	u8 tid;
};

#endif
