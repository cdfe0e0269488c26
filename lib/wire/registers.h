/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The 256 registers of an agent (CON-PRO-3000), and the identifiers that they hold. */
#ifndef SATURN_WIRE_REGISTERS_H
#define SATURN_WIRE_REGISTERS_H

#include "wire/base.h"

enum saturn_register {
	SATURN_REG_MAC = 0x00,
	SATURN_REG_IID = 0x08,
	SATURN_REG_TYP = 0x10,
	SATURN_REG_VER = 0x11,
	SATURN_REG_TID = 0x13,
	SATURN_REG_SID = 0x14,
	SATURN_REG_OUT_REP = 0x17,
	SATURN_REG_TCYC = 0x18,
	SATURN_REG_STATUT = 0x19,
	SATURN_REG_CNF_REQ = 0x1A,
	SATURN_REG_CNF_CYC = 0x1B,
	SATURN_REG_AD_REF = 0x1C,
	SATURN_REG_SZ_REF = 0x1D,
	SATURN_REG_CPT_TOCO1 = 0x1E,
	SATURN_REG_CPT_TOCO2 = 0x1F,
	SATURN_REG_CPT_SEQ = 0x20,
	SATURN_REG_CPT_TOAC1 = 0x21,
	SATURN_REG_CPT_TOAC2 = 0x22,
	SATURN_REG_CPT_SYNC = 0x23,
	SATURN_REG_CPT_FOR = 0x24,
	SATURN_REG_CONF = 0x25,
	SATURN_REG_RESERVED = 0x26,
	SATURN_REG_APPLICATION = 0x80,
};

#define SATURN_REGISTERS 256
#define SATURN_APPLICATION_SIZE (SATURN_REGISTERS - SATURN_REG_APPLICATION)

#define SATURN_MAC_SIZE 8
#define SATURN_IID_SIZE 8
#define SATURN_SEC_SIZE 4

#define SATURN_CONF_CPY1 0x01 /* repeat from port 1 to port 2 */
#define SATURN_CONF_CPY2 0x02
#define SATURN_CONF_ENTX 0x04 /* set: transmit nothing */
#define SATURN_CONF_ENR 0x08 /* a plain module answers SYNC */
#define SATURN_CONF_COPY (SATURN_CONF_CPY1 | SATURN_CONF_CPY2)

#define SATURN_STATUT_CNR 0x01 /* a frame did not come on both ports */
#define SATURN_STATUT_ESE 0x02 /* a wrong SEQ or CYC */
#define SATURN_STATUT_NA1 0x04 /* port 1 was silent for a cycle */
#define SATURN_STATUT_NA2 0x08
#define SATURN_STATUT_NTS 0x10 /* a SYNC was missing */
#define SATURN_STATUT_BFO 0x20 /* an unknown format, or an overflow */
#define SATURN_STATUT_PTS 0x40 /* the request came on port 2 */
#define SATURN_STATUT_REP 0x80 /* in fallback, or for a concentrator in pass-through */

#define SATURN_SAFE_TRUE 0x55
#define SATURN_SAFE_FALSE 0xAA

#define SATURN_DEFAULT_CNF_REQ 5
#define SATURN_DEFAULT_CNF_CYC 2

#define SATURN_SID_UNASSIGNED 0xFFFFFF
#define SATURN_MAX_MODULES 128
#define SATURN_MAX_RANK 8

/* Values of the TYP register. */
enum saturn_agent_type {
	SATURN_TYPE_CO0 = 0x00,
	SATURN_TYPE_PSU = 0x01,
	SATURN_TYPE_SI0 = 0x02,
	SATURN_TYPE_SO0 = 0x03,
	SATURN_TYPE_SIO0 = 0x04,
	SATURN_TYPE_CO2 = 0x80,
	SATURN_TYPE_SI2 = 0x81,
	SATURN_TYPE_SO2 = 0x82,
	SATURN_TYPE_SI4 = 0x83,
	SATURN_TYPE_SO4 = 0x84,
	SATURN_TYPE_CO4 = 0x85,
};

static inline bool saturn_type_is_safe(u8 type)
{
	return type >= SATURN_TYPE_CO2;
}

static inline bool saturn_type_is_sil4(u8 type)
{
	return type == SATURN_TYPE_SI4 || type == SATURN_TYPE_SO4 || type == SATURN_TYPE_CO4;
}

static inline bool saturn_type_is_concentrator(u8 type)
{
	return type == SATURN_TYPE_CO0 || type == SATURN_TYPE_CO2 || type == SATURN_TYPE_CO4;
}

/* "SI2" and the like, or NULL for a code that has no name. */
const char *saturn_type_name(u8 type);

/* The SID of the concentrator of @rank, from 1 to SATURN_MAX_RANK. */
u32 saturn_rank_sid(unsigned int rank);
/* 0 if @sid is no concentrator's. */
unsigned int saturn_sid_rank(u32 sid);

#endif
