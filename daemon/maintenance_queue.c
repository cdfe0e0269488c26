// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Requests that take wire time. They wait their turn here, and are answered when they are served. */
#include <stdlib.h>

#include "config/value.h"
#include "host/clock.h"
#include "host/control.h"
#include "host/valid_text.h"
#include "maintenance.h"
#include "status/describe.h"
#include "timer.h"
#include "traffic/load.h"

int maintenance_refuse(struct daemon *daemon, unsigned int agent, int result, sd_bus_error *error)
{
	const struct saturn_status *status = engine_status(daemon->engine);
	const struct saturn_agent_status *about = &status->agents[agent];
	char text[SATURN_SENTENCE_SIZE];

	if (result == -EPERM)
		return saturn_bus_errorf(
			error, SATURN_ERROR_NOT_ACTIVE,
			"only the active concentrator can do that, and this one's role is %s",
			saturn_state_name(status->agents[status->self].state));
	if (result == -EHOSTUNREACH || result == -ETIMEDOUT)
		return saturn_bus_errorf(
			error, SATURN_ERROR_UNREACHABLE, "%s %s: its state is %s. %s",
			daemon->ring->agents[agent].name,
			result == -ETIMEDOUT ? "did not answer" : "cannot be reached",
			saturn_state_name(about->state),
			saturn_describe_fault(daemon->ring, agent, &about->fault, text) ?: "");
	return sd_bus_error_set_errno(error, result);
}

static const char *cause_of(int result, bool access)
{
	switch (result) {
	case -EINVAL:
		return access ? "give 1 to 128 registers, the last of them at most 0xFF" :
				"a frame holds 1 to 254 bytes";
	case -EACCES:
		return "only a module's counters, and its registers from 0x80 that are not inputs, outputs or a safe module's Setup=, can be written. Outputs are forced with saturnctl set";
	case -EAGAIN:
		return access ? "it takes safe writes only while it runs" :
				"it has not acknowledged a SID, which the safe frame needs";
	case -EMSGSIZE:
		return access ?
			       "the cycle has no room for so many registers: ask for fewer" :
			       "the cycle has no room for such frames: lower --frame-size, or raise Cycle=";
	case -ETXTBSY:
		return "it is running. --stop puts it into fallback first, with its outputs restrictive";
	case -EBUSY:
		return "a module is being reprogrammed already";
	case -ENOLCK:
		return "it is no longer held in fallback: it restarted, or this concentrator's role changed";
	case -EOPNOTSUPP:
		return "the protocol has no reprogramming frame for concentrators or SIL4 modules";
	case -EIO:
		return "it refused to send those registers";
	case -EBADMSG:
		return "the registers do not hold what was written: they may be read-only";
	case -ECOMM:
		return "the daemon was held up, and it is not known which frames went out: start again";
	default:
		return NULL;
	}
}

static void reply(struct daemon *daemon, const struct waiting_request *waiting, int result)
{
	const struct saturn_request *request = waiting->request;
	bool access = request->kind == SATURN_REQUEST_READ || request->kind == SATURN_REQUEST_WRITE;
	sd_bus_error error = SD_BUS_ERROR_NULL;
	char hex[SATURN_VALUE_TEXT_SIZE];

	if (result == 0) {
		saturn_format_hex(request->data, access ? request->length : 0, hex);
		saturn_bus_reply_text(waiting->call, hex);
		return;
	}
	if (cause_of(result, access))
		saturn_bus_errorf(&error, SATURN_ERROR_REFUSED, "%s: %s",
				  daemon->ring->agents[request->agent].name,
				  cause_of(result, access));
	else
		maintenance_refuse(daemon, request->agent, result, &error);
	sd_bus_reply_method_error(waiting->call, &error);
	sd_bus_error_free(&error);
}

static void remove_first(struct maintenance *maintenance)
{
	sd_bus_message_unref(maintenance->waiting[0].call);
	free(maintenance->waiting[0].request);
	memmove(maintenance->waiting, maintenance->waiting + 1,
		--maintenance->waiting_count * sizeof(*maintenance->waiting));
	maintenance->serving = false;
}

static int advance(struct saturn_concentrator *concentrator, void *context)
{
	struct maintenance *maintenance = context;
	struct saturn_request *request = maintenance->waiting[0].request;
	int result = maintenance->serving ? 0 : saturn_concentrator_request(concentrator, request);

	maintenance->serving = true;
	return result ?: saturn_concentrator_outcome(concentrator, request->data);
}

int maintenance_serve_queue(sd_event_source *source, uint64_t usec, void *context)
{
	struct daemon *daemon = context;
	struct maintenance *maintenance = daemon->maintenance;

	(void)usec;
	while (maintenance->waiting_count) {
		int result = engine_call(daemon->engine, advance, maintenance);

		if (result == -EINPROGRESS) {
			timer_arm(source, saturn_now() + saturn_ring_cycle_ns(daemon->ring) / 2);
			break;
		}
		reply(daemon, &maintenance->waiting[0], result);
		remove_first(maintenance);
	}
	return 0;
}

int maintenance_enqueue(struct daemon *daemon, sd_bus_message *call,
			const struct saturn_request *request, sd_bus_error *error)
{
	struct maintenance *maintenance = daemon->maintenance;
	struct saturn_request *copy;

	if (maintenance->waiting_count == MAX_WAITING_REQUESTS)
		return saturn_bus_errorf(error, SD_BUS_ERROR_LIMITS_EXCEEDED,
					 "%d requests are waiting for the wire already",
					 MAX_WAITING_REQUESTS);
	copy = malloc(sizeof(*copy));
	if (!copy)
		return -ENOMEM;
	*copy = *request;
	maintenance->waiting[maintenance->waiting_count++] =
		(struct waiting_request){ sd_bus_message_ref(call), copy };
	if (!maintenance->serving)
		timer_arm(maintenance->request_timer, saturn_now());
	return 1;
}

void maintenance_drop_queue(struct daemon *daemon)
{
	while (daemon->maintenance->waiting_count)
		remove_first(daemon->maintenance);
}
