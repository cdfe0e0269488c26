// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The life of an operator's request: one at a time, served in spare wire time, and never for ever. */
#include "concentrator/internal.h"

#define PATIENCE_CYCLES 32

static bool is_access(const struct saturn_request *request)
{
	return request->kind == SATURN_REQUEST_READ || request->kind == SATURN_REQUEST_WRITE;
}

static void renew_patience(struct saturn_concentrator *c)
{
	c->acyclic.give_up_cycle = c->clock.cycle + PATIENCE_CYCLES;
}

int saturn_concentrator_request(struct saturn_concentrator *c, const struct saturn_request *request)
{
	struct acyclic_request *acyclic = &c->acyclic;

	if (acyclic->result == -EINPROGRESS)
		return -EBUSY;
	acyclic->request = *request;
	acyclic->sent_cycle = 0;
	acyclic->done_bytes = 0;
	acyclic->sent_bytes = 0;
	renew_patience(c);
	acyclic->result = is_access(request) ? access_start(c) : reprogram_start(c);
	return acyclic->result == -EINPROGRESS ? 0 : acyclic->result;
}

int saturn_concentrator_outcome(const struct saturn_concentrator *c, u8 data[SATURN_ACCESS_MAX])
{
	memcpy(data, c->acyclic.request.data, SATURN_ACCESS_MAX);
	return c->acyclic.result;
}

void acyclic_begin_cycle(struct saturn_concentrator *c)
{
	if (reprogram_begin_cycle(c))
		renew_patience(c);
	if (c->clock.cycle >= c->acyclic.give_up_cycle)
		acyclic_finish(c, -ETIMEDOUT);
}
