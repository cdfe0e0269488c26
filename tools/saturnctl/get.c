// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"

int verb_get(const struct invocation *invocation)
{
	char *value = call_daemon(invocation, "Get", "s", invocation->operands[0]);

	if (!value)
		return EXIT_FAILURE;
	puts(value);
	free(value);
	return EXIT_SUCCESS;
}
