/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The safety gate: all data between a module and the process image crosses here.
 *
 * gate_take_answer() is the one function that makes an input valid. gate_build_write() is the one
 * that builds an output write. Both need a binding: the evidence that an address on the wire is
 * this module of the ring file. Other code may read these structs, but only the gate writes them.
 */
#ifndef SATURN_SAFETY_GATE_H
#define SATURN_SAFETY_GATE_H

#include "config/binding.h"
#include "config/ring.h"
#include "wire/message.h"

/*
 * An input is valid until the cycle after its own has ended without a newer one. This bound, in
 * fifths of a cycle, holds even if the concentrator stalls and never sees that end.
 */
#define GATE_VALID_FIFTHS 11

enum channel_state {
	CHANNEL_UNBOUND, /* nothing crosses */
	CHANNEL_ASSUMED, /* nothing crosses, but an answer that shows it running binds it */
	CHANNEL_BOUND,
};

/* The way between one module and the process image. */
struct channel {
	const struct saturn_agent *agent;
	struct saturn_zone answer_zone; /* what the module sends at each SYNC */
	enum channel_state state;
	struct binding binding;
	bool runs; /* it has given an input, and has not stopped or been lost since */

	bool owes_answer; /* to an earlier SYNC */
	u64 doubted_cycle; /* the last whose answer may have been to an earlier SYNC */
	u64 contested_cycle; /* the last in which two modules answered under its TID, or 0 */
	u64 input_cycle; /* whose SYNC sampled @inputs */
	u64 valid_until_ns; /* 0 while the inputs are invalid */
	u8 inputs[SATURN_APPLICATION_SIZE];

	u64 hold_until_ns;
	u8 held[SATURN_APPLICATION_SIZE];
	u8 outputs[SATURN_APPLICATION_SIZE]; /* as last computed */
};

enum gate_trust {
	GATE_TRUSTS_NONE, /* the cycle's SYNC was not sent, or not heard in its window */
	GATE_TRUSTS_SAFE, /* traffic is held up, and plain answers show no age */
	GATE_TRUSTS_ALL,
};

/* The cycle that all channels share. */
struct gate {
	u64 cycle_ns;
	u8 own_address; /* answers go to this, or to all concentrators */
	u32 leader_sid; /* of the concentrator that sent the SYNC */
	u64 cycle;
	u64 sync_ns;
	enum gate_trust trust;
};

enum gate_verdict {
	GATE_UNBOUND,
	GATE_OUT_OF_CYCLE, /* no trusted SYNC dates it */
	GATE_OUT_OF_SEQUENCE, /* a wrong CYC or SEQ */
	GATE_REFUSED, /* any other field is wrong, or it is a repetition */
	GATE_CONTESTED, /* another plain module answers under its TID */
	/* The rest are this module's answer to this cycle's SYNC, as far as the frame shows. */
	GATE_READ_ERROR,
	GATE_IN_FALLBACK,
	GATE_DOUBTED, /* it runs, but this may be the answer that it owed */
	GATE_VALID,
};

/* The logic, an application or a force: it gives @values to the bits of @mask. */
struct output_source {
	const u8 *mask;
	const u8 *values;
	u64 until_ns;
};

/* The cycle: cycle.c */

void gate_init(struct gate *gate, u64 cycle_ns, u8 rank);
/* @trust says whether the SYNC left, or was heard in its window. */
void gate_begin_cycle(struct gate *gate, u64 cycle, u64 sync_ns, u32 leader_sid,
		      enum gate_trust trust);
/* Lowers the trust for the rest of this cycle. It never raises it. */
void gate_lower_trust(struct gate *gate, enum gate_trust trust);

/* Bindings: binding.c */

void channel_init(struct channel *channel, const struct saturn_agent *agent,
		  struct saturn_zone answer_zone);
/* Returns false, and leaves it unbound, if the evidence is not enough for this kind of module. */
bool channel_bind(struct channel *channel, const struct binding *binding);
/* At a change of role: the module is expected under its TID, and must show that it runs. */
void channel_assume(struct channel *channel, u64 iid);
/* It has stopped, or is no longer heard. Its inputs are invalid, and its outputs restrictive. */
void channel_stop(struct channel *channel);
/* The same, when the module has said so itself: it then owes no answer. */
void channel_note_fallback(struct channel *channel);
/* As channel_stop(), and nothing crosses until it is bound again. */
void channel_revoke(struct channel *channel);

/* Inputs: inputs.c */

/* Judges an answer to SYNC that arrived at @time_ns. Only GATE_VALID makes the inputs valid. */
enum gate_verdict gate_take_answer(const struct gate *gate, struct channel *channel,
				   const struct saturn_message *answer, u64 time_ns);
/* Plain inputs that have come may be old. A safe module's stay valid. */
void channel_distrust(struct channel *channel);
/* For a module that should have answered. Returns whether this cycle brought its inputs. */
bool gate_close_cycle(const struct gate *gate, struct channel *channel);

/* Outputs: outputs.c */

/* After a takeover: bits that nothing drives keep @values until @until_ns. 0 ends a hold. */
void channel_hold(struct channel *channel, const u8 *values, u64 until_ns);
/*
 * Computes the outputs at @now: the restrictive or held value, and over that each live source in
 * turn. Returns whether they may be written. If so, it fills in @write, but for its CYC and SEQ.
 */
bool gate_build_write(const struct gate *gate, struct channel *channel,
		      const struct output_source *sources, size_t source_count, u64 now,
		      struct saturn_message *write);

#endif
