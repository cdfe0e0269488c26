/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a concentrator tells its client (CON-PRO-0620), as plain data that can be copied. */
#ifndef SATURN_STATUS_STATUS_H
#define SATURN_STATUS_STATUS_H

#include "config/ring.h"

enum saturn_state {
	SATURN_STATE_UNKNOWN,
	SATURN_STATE_ABSENT,
	/* Of a module. */
	SATURN_STATE_CONFIGURING,
	SATURN_STATE_RUN,
	SATURN_STATE_FALLBACK,
	SATURN_STATE_FAULTY,
	/* Of a concentrator: its role. */
	SATURN_STATE_LISTENING,
	SATURN_STATE_ACTIVE,
	SATURN_STATE_PASSIVE,
	SATURN_STATE_PASSTHROUGH,
};

/* How far a module has come on its way to RUN. */
enum saturn_step {
	SATURN_STEP_NONE,
	SATURN_STEP_IDENTIFY,
	SATURN_STEP_ASSIGN_SID,
	SATURN_STEP_CHECK_TYPE,
	SATURN_STEP_CONFIGURE,
	SATURN_STEP_SET_UP,
	SATURN_STEP_RELEASE,
	SATURN_STEP_START,
	SATURN_STEP_RUN,
	/* After a takeover: it is told the new SID, and then shows that it still runs. */
	SATURN_STEP_REJOIN,
	SATURN_STEP_RESUME,
	/* For reprogramming: it is ordered into fallback, and then kept there. */
	SATURN_STEP_STOP,
	SATURN_STEP_STOPPED,
};

/* Each comment says what the fault's detail holds. */
enum saturn_fault_kind {
	SATURN_FAULT_NONE,
	SATURN_FAULT_NOT_FOUND,
	SATURN_FAULT_SILENT,
	SATURN_FAULT_RESTARTED,
	SATURN_FAULT_FELL_BACK,
	SATURN_FAULT_WRONG_TYPE, /* its TYP */
	SATURN_FAULT_WRONG_MAC, /* its MAC */
	SATURN_FAULT_WRONG_SID, /* its SID */
	SATURN_FAULT_MISPLACED, /* the agent in whose place it is, or SATURN_MAX_AGENTS */
	SATURN_FAULT_AMBIGUOUS, /* the IID that might be its replacement */
	SATURN_FAULT_NEEDS_CO4,
	SATURN_FAULT_NO_SID_ACK,
	SATURN_FAULT_BAD_SID_ACK,
	SATURN_FAULT_STUCK, /* the step */
	SATURN_FAULT_READ_BACK, /* the register */
	SATURN_FAULT_REFUSED_READ, /* the register */
	SATURN_FAULT_UNSEALED,
	SATURN_FAULT_ALTERED,
	SATURN_FAULT_INVARIANTS_DIFFER, /* SATURN_DIFFERENT_* */
	SATURN_FAULT_OUT_OF_STEP,
	SATURN_FAULT_STAYS_PASSTHROUGH,
	SATURN_FAULT_UNHEARD,
	SATURN_FAULT_ISOLATED,
	SATURN_FAULT_STOPPED,
	SATURN_FAULT_UNPLACED,
	SATURN_FAULT_EXTRA_MODULE,
	SATURN_FAULT_INVARIANTS_DIFFERED,
	SATURN_FAULT_OTHERS_PLACE, /* the concentrator whose place it is */
	SATURN_FAULT_NAME_TAKEN, /* whether the other PC is the active one */
	SATURN_FAULT_WAS_ACTIVE,
	SATURN_FAULT_HEARS_NOTHING,
};

#define SATURN_DIFFERENT_CONFIGURATION 0x01
#define SATURN_DIFFERENT_LOGIC 0x02

struct saturn_fault {
	enum saturn_fault_kind kind;
	u64 detail;
};

struct saturn_agent_status {
	enum saturn_state state;
	struct saturn_fault fault;
	u64 iid; /* not the ring file's after a replacement; 0 if another module took it over */
	u64 valid_until_ns; /* of the inputs; 0 while they are invalid */
	u64 input_cycle; /* whose SYNC sampled them */
	u64 lost_inputs; /* cycles in RUN that brought none */
	bool forced;
	bool outputs_unknown; /* another concentrator drives them, and its writes are not heard */
	u8 statut; /* as the agent last sent it */
	u8 inputs[SATURN_APPLICATION_SIZE];
	u8 outputs[SATURN_APPLICATION_SIZE];
};

enum saturn_ring_state {
	SATURN_RING_UNKNOWN,
	SATURN_RING_CLOSED,
	SATURN_RING_OPEN,
};

/* A concentrator sees as far as the first break on either side. */
#define SATURN_MAX_BREAKS 2

struct saturn_topology {
	enum saturn_ring_state state;
	unsigned int break_count; /* 0 on an open ring, while no cable is suspected */
	unsigned int break_after[SATURN_MAX_BREAKS]; /* between this agent and the next */
};

struct saturn_intruder {
	u64 iid;
	u8 type;
};

#define SATURN_ASKER_SIZE 96

struct saturn_handover {
	bool known;
	u8 from; /* agents */
	u8 to;
	char asker[SATURN_ASKER_SIZE]; /* empty, except on @from */
};

struct saturn_status {
	unsigned int self;
	u64 cycle;
	u64 sync_ns; /* of that cycle */
	u64 rejected_frames; /* with a good FCS, but failing a check of the application layer */
	struct saturn_health health; /* this concentrator's own, as of the last SYNC */
	struct saturn_topology topology;
	struct saturn_handover handover; /* that is under way, or made the active one active */
	unsigned int intruder_count;
	struct saturn_intruder intruders[SATURN_MAX_NODES];
	bool direction_settled;
	bool reversed; /* port 1, not port 2, faces the next agent of the file */
	struct saturn_agent_status agents[SATURN_MAX_AGENTS];
};

static inline bool saturn_inputs_valid(const struct saturn_agent_status *agent, u64 now)
{
	return now < agent->valid_until_ns;
}

enum saturn_event_kind {
	SATURN_EVENT_STATE, /* of an agent, or its fault */
	SATURN_EVENT_SCANNED,
	SATURN_EVENT_TOPOLOGY,
	SATURN_EVENT_REPLACED,
	SATURN_EVENT_INTRUDER,
	SATURN_EVENT_LEASE_EXPIRED,
	SATURN_EVENT_DUPLICATE_TID,
	SATURN_EVENT_STALE_FRAMES,
	SATURN_EVENT_HANDOVER,
};

struct saturn_event {
	enum saturn_event_kind kind;
	unsigned int agent; /* STATE, REPLACED, DUPLICATE_TID */
	/* Events queue in a pipe, so they are kept small. */
	union {
		struct saturn_handover handover; /* HANDOVER */
		struct {
			enum saturn_state state; /* STATE */
			struct saturn_fault fault; /* STATE */
			struct saturn_intruder found; /* REPLACED, INTRUDER, DUPLICATE_TID */
			struct saturn_topology topology; /* TOPOLOGY */
			unsigned int found_on[SATURN_PORTS]; /* SCANNED */
			u64 duration_ns; /* SCANNED; STALE_FRAMES: their age */
			unsigned int port; /* STALE_FRAMES */
			enum saturn_stale_cause cause; /* STALE_FRAMES */
		};
	};
};

#endif
