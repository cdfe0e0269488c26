// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/quota.h"

#include <stddef.h>

void saturn_usage_add(struct saturn_usage *usage, struct saturn_user holder)
{
	usage->by_asker += holder.uid == usage->asker.uid;
	usage->by_readers += holder.uid && !holder.drives;
	usage->by_all_but_root += holder.uid != 0;
}

const char *saturn_usage_objection(const struct saturn_usage *usage, unsigned int share)
{
	if (usage->by_asker >= share)
		return "this user has";
	if (!usage->asker.uid)
		return NULL;
	if (!usage->asker.drives && usage->by_readers >= share + share / 2)
		return "the users who may only read have";
	return usage->by_all_but_root >= 2 * share ? "the users other than root have" : NULL;
}
