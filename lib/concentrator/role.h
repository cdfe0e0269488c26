/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The role machine (section 2.3.9), as a function of role and event. */
#ifndef SATURN_CONCENTRATOR_ROLE_H
#define SATURN_CONCENTRATOR_ROLE_H

enum saturn_role {
	SATURN_ROLE_LISTENING, /* the start-up wait */
	SATURN_ROLE_ACTIVE,
	SATURN_ROLE_STALLED, /* lost its lease; another may have taken over */
	SATURN_ROLE_UNVERIFIED, /* pass-through, while another is active */
	SATURN_ROLE_REFUSED, /* pass-through until a restart */
};

enum saturn_role_event {
	SATURN_ON_TIMEOUT,
	SATURN_ON_FRAME,
	SATURN_ON_FOREIGN_SYNC,
	SATURN_ON_LEASE_EXPIRED,
};

enum saturn_role saturn_role_next(enum saturn_role role, enum saturn_role_event event);

#endif
