// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "concentrator/role.h"

enum saturn_role saturn_role_next(enum saturn_role role, enum saturn_role_event event)
{
	switch (role) {
	case SATURN_ROLE_LISTENING: /* CON-PRO-1220 */
		if (event == SATURN_ON_TIMEOUT)
			return SATURN_ROLE_ACTIVE;
		if (event == SATURN_ON_FRAME || event == SATURN_ON_FOREIGN_SYNC)
			return SATURN_ROLE_UNVERIFIED;
		break;
	case SATURN_ROLE_ACTIVE: /* CON-PRO-0730 */
		if (event == SATURN_ON_FOREIGN_SYNC || event == SATURN_ON_STEP_DOWN)
			return SATURN_ROLE_PASSIVE;
		break;
	case SATURN_ROLE_PASSIVE: /* CON-PRO-0690, 0700 */
		if (event == SATURN_ON_TIMEOUT)
			return SATURN_ROLE_ACTIVE;
		if (event == SATURN_ON_STRAY_SYNCS)
			return SATURN_ROLE_UNVERIFIED;
		if (event == SATURN_ON_INVARIANTS_DIFFER)
			return SATURN_ROLE_REFUSED;
		break;
	case SATURN_ROLE_UNVERIFIED: /* CON-PRO-0740, 1210 */
		if (event == SATURN_ON_TIMEOUT)
			return SATURN_ROLE_LISTENING;
		if (event == SATURN_ON_INVARIANTS_MATCH)
			return SATURN_ROLE_PASSIVE;
		if (event == SATURN_ON_INVARIANTS_DIFFER)
			return SATURN_ROLE_REFUSED;
		break;
	default: /* CON-PRO-1200 */
		break;
	}
	return role;
}
