// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "concentrator/maintenance.h"

static int verb_read(const struct invocation *invocation)
{
	char *const *operands = invocation->operands;
	u8 first, count = 1;
	char *hex;

	if (!parse_byte("REGISTER", operands[1], 0, U8_MAX, &first) ||
	    (operands[2] && !parse_byte("COUNT", operands[2], 1, SATURN_ACCESS_MAX, &count)))
		return EXIT_USAGE;
	hex = call_daemon(invocation, "ReadRegisters", "syy", operands[0], first, count);
	if (!hex)
		return EXIT_FAILURE;
	if (invocation->json)
		printf("{ \"register\": %u, \"data\": \"%s\" }\n", first, hex);
	else
		puts(hex);
	free(hex);
	return EXIT_SUCCESS;
}

VERB(.name = "read", .task = TASK_MAINTAIN, .run = verb_read, .operands = 2, .optional_operands = 1,
     .options = { { "json", OPTION_FLAG } }, .synopsis = "NAME REGISTER [COUNT] [--json]",
     .summary = "Print an agent's registers in hex, in address order.",
     .example = "door-in 0x08 8");
