// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The life of an operator's request: one at a time, served in spare wire time, and never for ever. */
#include "concentrator/internal.h"

#define ERRAND_PATIENCE_CYCLES 32

static bool is_access(const struct saturn_request *request)
{
	return request->kind == SATURN_REQUEST_READ || request->kind == SATURN_REQUEST_WRITE;
}

bool errand_is_pending(const struct saturn_concentrator *c, enum saturn_request_kind kind)
{
	return c->errand.result == -EINPROGRESS && c->errand.request.kind == kind;
}

void errand_finish(struct saturn_concentrator *c, int result)
{
	if (c->errand.result == -EINPROGRESS)
		c->errand.result = result;
}

void errand_progress(struct saturn_concentrator *c)
{
	c->errand.give_up_cycle = c->cycle + ERRAND_PATIENCE_CYCLES;
}

int saturn_concentrator_request(struct saturn_concentrator *c, const struct saturn_request *request)
{
	struct errand *errand = &c->errand;

	if (errand->result == -EINPROGRESS)
		return -EBUSY;
	errand->request = *request;
	errand->sent_cycle = 0;
	errand->done_bytes = 0;
	errand->sent_bytes = 0;
	errand_progress(c);
	errand->result = is_access(request) ? access_start(c) : reprogram_start(c);
	return errand->result == -EINPROGRESS ? 0 : errand->result;
}

int saturn_concentrator_outcome(const struct saturn_concentrator *c, u8 data[SATURN_ACCESS_MAX])
{
	memcpy(data, c->errand.request.data, SATURN_ACCESS_MAX);
	return c->errand.result;
}

void errand_begin_cycle(struct saturn_concentrator *c)
{
	reprogram_begin_cycle(c);
	if (c->cycle >= c->errand.give_up_cycle)
		errand_finish(c, -ETIMEDOUT);
}
