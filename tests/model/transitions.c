// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Prints saturn_role_next() as roles.pml prints its own transitions. */
#include <stdio.h>

#include "concentrator/role.h"

int main(void)
{
	for (enum saturn_role role = 0; role < SATURN_ROLES; role++)
		for (enum saturn_role_event event = 0; event < SATURN_ROLE_EVENTS; event++)
			printf("%d %d %d\n", role, event, saturn_role_next(role, event));
	return 0;
}
