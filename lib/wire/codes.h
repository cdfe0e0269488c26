/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The first two bytes of every frame: its address and its type. */
#ifndef SATURN_WIRE_CODES_H
#define SATURN_WIRE_CODES_H

#include "wire/base.h"

#define SATURN_TID_FIRST 0x01
#define SATURN_TID_LAST 0x8E
#define SATURN_TID_UNASSIGNED 0x8F
#define SATURN_TID_MODULES 0x90
#define SATURN_TID_CONCENTRATORS 0xF0 /* plus a rank: that concentrator alone */
#define SATURN_TID_ALL 0xFF

#define SATURN_PLAIN_COM_SYNC_ANSWER 0x01

enum saturn_frame_type {
	SATURN_FRAME_SYNC = 0x00,
	SATURN_FRAME_SAFE_REQUEST = 0x07,
	SATURN_FRAME_PLAIN_REQUEST = 0x08,
	SATURN_FRAME_SID_ACK = 0x33,
	SATURN_FRAME_TID_ASSIGN = 0x3C,
	SATURN_FRAME_PLAIN_PROGRAM = 0x6A,
	SATURN_FRAME_SAFE_RESPONSE = 0x70,
	SATURN_FRAME_PLAIN_RESPONSE = 0x80,
	SATURN_FRAME_SAFE_PROGRAM = 0xA6,
	SATURN_FRAME_INVARIANTS = 0xB4,
	SATURN_FRAME_SID_ASSIGN_SIL4 = 0xBC,
	SATURN_FRAME_SID_ASSIGN = 0xC3,
};

static inline bool saturn_frame_is_answer(u8 type)
{
	return type == SATURN_FRAME_SAFE_RESPONSE || type == SATURN_FRAME_PLAIN_RESPONSE ||
	       type == SATURN_FRAME_SID_ACK;
}

static inline bool saturn_tid_is_group(u8 tid)
{
	return tid == SATURN_TID_UNASSIGNED || tid == SATURN_TID_MODULES ||
	       tid == SATURN_TID_CONCENTRATORS || tid == SATURN_TID_ALL;
}

/* Whether a module may be given @tid. The flag and the escape byte are reserved. */
static inline bool saturn_tid_is_module(u8 tid)
{
	return tid >= SATURN_TID_FIRST && tid <= SATURN_TID_LAST && tid != 0x7D && tid != 0x7E;
}

#endif
