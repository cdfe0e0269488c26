/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The role machine (section 2.3.9), as a function of role and event. */
#ifndef SATURN_CONCENTRATOR_ROLE_H
#define SATURN_CONCENTRATOR_ROLE_H

enum saturn_role {
	SATURN_ROLE_LISTENING, /* the start-up wait */
	SATURN_ROLE_ACTIVE,
	SATURN_ROLE_PASSIVE,
	SATURN_ROLE_UNVERIFIED, /* pass-through, until the active one confirms the invariants */
	SATURN_ROLE_REFUSED, /* pass-through until a restart */
	SATURN_ROLES,
};

enum saturn_role_event {
	SATURN_ON_TIMEOUT, /* the ring has been silent for as long as this role waits */
	SATURN_ON_FRAME,
	SATURN_ON_FOREIGN_SYNC,
	SATURN_ON_STEP_DOWN, /* a handover, or the end of the lease */
	SATURN_ON_INVARIANTS_MATCH,
	SATURN_ON_INVARIANTS_DIFFER,
	SATURN_ON_STRAY_SYNCS, /* more than three in a row were out of their window */
	SATURN_ROLE_EVENTS,
};

enum saturn_role saturn_role_next(enum saturn_role role, enum saturn_role_event event);

#endif
