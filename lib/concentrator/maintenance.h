/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What an operator can ask of a concentrator. Agents are indexes into its ring. Each function
 * returns 0 or a negative errno value, which is -EPERM where the active role is needed.
 */
#ifndef SATURN_CONCENTRATOR_MAINTENANCE_H
#define SATURN_CONCENTRATOR_MAINTENANCE_H

#include "status/status.h"

struct saturn_concentrator;

#define SATURN_ACCESS_MAX 128
#define SATURN_PROGRAM_MAX 4096
#define SATURN_PROGRAM_FRAME_MAX 254

/* The passive concentrator that would take over, or -ENODEV. */
int saturn_concentrator_successor(const struct saturn_concentrator *concentrator);
/*
 * Stops SYNC at the end of this cycle, and lets any standby go first. -ENODEV without one.
 * The status and the event show @asker.
 */
int saturn_concentrator_hand_over(struct saturn_concentrator *concentrator, const char *asker);

/* The steps by which a concentrator leaves the ring. */
enum saturn_retirement {
	SATURN_RETIREMENT_NONE,
	SATURN_RETIREMENT_CONFIRMING, /* that a standby is still there */
	SATURN_RETIREMENT_WATCHING, /* SYNC has stopped; it resumes if no successor is heard */
	SATURN_RETIREMENT_CLEARING, /* there is no successor, so every output is written restrictive */
	SATURN_RETIREMENT_DONE,
};

/*
 * Before the process ends: leaves the active role for good. If no standby takes over, it first
 * makes every output restrictive. Keep running it until its step is SATURN_RETIREMENT_DONE.
 */
void saturn_concentrator_retire(struct saturn_concentrator *concentrator);
enum saturn_retirement saturn_concentrator_retirement(
	const struct saturn_concentrator *concentrator);

/* Restores a replacement that an earlier run has accepted. */
void saturn_concentrator_recall_iid(struct saturn_concentrator *concentrator, unsigned int agent,
				    u64 iid);
/*
 * Says that the module with *@iid is @agent. If that is 0, it is the one in @agent's place, whose
 * IID is stored.
 *  -EOPNOTSUPP	a safe module is known by its MAC
 *  -EALREADY	@agent is there, and answers
 *  -ENOENT	no such module waits for a name
 *  -EMEDIUMTYPE	it has another type
 */
int saturn_concentrator_replace(struct saturn_concentrator *concentrator, unsigned int agent,
				u64 *iid);

/* Opens the ring on both sides of a module. -EBUSY while another is isolated. */
int saturn_concentrator_isolate(struct saturn_concentrator *concentrator, unsigned int agent);
/* -ENOENT if @agent is not isolated. */
int saturn_concentrator_end_isolation(struct saturn_concentrator *concentrator, unsigned int agent);

bool saturn_concentrator_is_reprogramming(const struct saturn_concentrator *concentrator);

enum saturn_request_kind {
	SATURN_REQUEST_READ,
	SATURN_REQUEST_WRITE, /* and read back; to its own counters, only zeros */
	SATURN_REQUEST_HOLD, /* keep a module in fallback, while requests for it keep coming */
	SATURN_REQUEST_STOP, /* the same, even if it runs */
	SATURN_REQUEST_PROGRAM, /* of the module that is held */
	SATURN_REQUEST_RELEASE,
};

struct saturn_request {
	enum saturn_request_kind kind;
	unsigned int agent;
	u8 first_register;
	u8 frame_size; /* HOLD, STOP, PROGRAM: bytes of data in each frame */
	size_t length;
	u8 data[SATURN_PROGRAM_MAX];
};

/*
 * Starts a request that takes wire time. There is one at a time.
 *  -EBUSY		another is being served, or a module is held already
 *  -EINVAL		a length of 0, or too great
 *  -EACCES		registers that only the concentrator or an output's owner may write
 *  -EHOSTUNREACH	the agent is not on the ring, or not accepted
 *  -EAGAIN		it needs safe frames, which the module does not take as it is now
 *  -EMSGSIZE		the cycle has no room for it
 *  -ETXTBSY		HOLD, of a module that runs
 *  -ENOLCK		PROGRAM or RELEASE, of a module that is not held
 *  -EOPNOTSUPP		the agent has no reprogramming frame
 */
int saturn_concentrator_request(struct saturn_concentrator *concentrator,
				const struct saturn_request *request);
/*
 * The outcome of the last request: one of the errors above, -EINPROGRESS, -ETIMEDOUT, -EIO if the
 * agent refused the read, -EBADMSG if a write did not read back, or -ECOMM if it is not known which
 * reprogramming frames went out. @data gets what was read.
 */
int saturn_concentrator_outcome(const struct saturn_concentrator *concentrator,
				u8 data[SATURN_ACCESS_MAX]);

#endif
