/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Shares out something scarce, such as connections, so that no user can take what a more trusted
 * one needs. Each user may have one share. Readers together may have one and a half, and all users
 * but root together two.
 */
#ifndef SATURN_HOST_QUOTA_H
#define SATURN_HOST_QUOTA_H

#include <stdbool.h>
#include <sys/types.h>

/* The most places that can be taken, with root's share. */
#define SATURN_QUOTA_TOTAL(share) (3 * (share))

struct saturn_user {
	uid_t uid;
	bool drives;
};

/* How many places are taken, as they count for one @asker. */
struct saturn_usage {
	struct saturn_user asker;
	unsigned int by_asker;
	unsigned int by_readers;
	unsigned int by_all_but_root;
};

void saturn_usage_add(struct saturn_usage *usage, struct saturn_user holder);
/* NULL if the asker may have one more. Otherwise, who has too many: "this user has", for example. */
const char *saturn_usage_objection(const struct saturn_usage *usage, unsigned int share);

#endif
