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
		if (event == SATURN_ON_FOREIGN_SYNC)
			return SATURN_ROLE_UNVERIFIED;
		if (event == SATURN_ON_LEASE_EXPIRED)
			return SATURN_ROLE_STALLED;
		break;
	case SATURN_ROLE_STALLED: /* other frames may be late answers to our own */
		if (event == SATURN_ON_TIMEOUT)
			return SATURN_ROLE_ACTIVE;
		if (event == SATURN_ON_FOREIGN_SYNC)
			return SATURN_ROLE_UNVERIFIED;
		break;
	case SATURN_ROLE_UNVERIFIED:
		if (event == SATURN_ON_TIMEOUT)
			return SATURN_ROLE_LISTENING;
		break;
	case SATURN_ROLE_REFUSED: /* CON-PRO-1200 */
		break;
	}
	return role;
}
