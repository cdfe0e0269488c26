// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdlib.h>

#include "call.h"
#include "wire/base.h"

static int verb_write(const struct invocation *invocation)
{
	char *const *operands = invocation->operands;
	char *answer;
	u8 first;

	if (!parse_byte("REGISTER", operands[1], 0, U8_MAX, &first))
		return EXIT_USAGE;
	answer = call_daemon(invocation, "WriteRegisters", "sys", operands[0], first, operands[2]);
	if (!answer)
		return EXIT_FAILURE;
	free(answer);
	return EXIT_SUCCESS;
}

VERB(.name = "write", .task = TASK_MAINTAIN, .run = verb_write, .operands = 3,
     .synopsis = "NAME REGISTER HEX",
     .summary = "Write a module's registers once, and read them back.",
     .details = "Inputs, outputs and the registers that the protocol depends on are refused.\n",
     .example = "panel 0xA0 0f00");
