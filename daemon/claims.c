// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * One owner to an output. An owner's claims change only while the main thread waits in
 * engine_call(), so that both threads may read them.
 */
#include <stdio.h>

#include "host/control.h"
#include "host/valid_text.h"
#include "notice.h"
#include "session.h"
#include "status_json.h"

#define LIST_SIZE 256

struct claim {
	struct saturn_owner *owner;
	const u8 *mask;
	uint64_t watchdog_ns;
};

static bool owns_any(const struct session *session)
{
	return session->owner && memchr(session->owner->drives, true, SATURN_MAX_AGENTS);
}

static bool has_signal(const struct daemon *daemon, const u8 *mask,
		       const struct saturn_signal *signal)
{
	return signal->output &&
	       saturn_signal_is_marked(
		       signal, mask + daemon->publisher.geometry.output_offset[signal->agent]);
}

static bool has_whole_module(const struct daemon *daemon, const u8 *mask, unsigned int agent)
{
	size_t length = daemon->ring->agents[agent].outputs.length;

	for (size_t i = 0; i < length; i++)
		if (mask[daemon->publisher.geometry.output_offset[agent] + i] != U8_MAX)
			return false;
	return length;
}

/* Its signals, and the modules that it owns as a whole. */
static struct json_object *claimed_names(const struct session *session)
{
	const struct daemon *daemon = session->daemon;
	const struct saturn_ring *ring = daemon->ring;
	struct json_object *names = json_object_new_array();

	for (unsigned int i = 0; i < ring->signal_count; i++)
		if (has_signal(daemon, session->owner->claims, &ring->signals[i]))
			json_object_array_add(names, saturn_json_new_string(ring->signals[i].name));
	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (has_whole_module(daemon, session->owner->claims, i))
			json_object_array_add(names, saturn_json_new_string(ring->agents[i].name));
	return names;
}

static void tell(struct session *session, const char *name, const char *what, const char *more)
{
	struct notice notice = {
		.topic = SATURN_TOPIC_OWNER,
		.name = name,
		.agent = NO_AGENT,
		.caller = &session->caller,
	};

	notice_post(session->daemon, notice, "%s %s%s", session->caller.text, what, more);
}

static void tell_claims(struct session *session)
{
	struct json_object *names = claimed_names(session);
	size_t count = json_object_array_length(names), shown = 0, used = 0;
	char list[LIST_SIZE + 2 * SATURN_NAME_SIZE] = "nothing";

	for (; shown < count && used < LIST_SIZE; shown++)
		used += sprintf(list + used, "%s%s", shown ? ", " : "",
				json_object_get_string(json_object_array_get_idx(names, shown)));
	if (shown < count)
		sprintf(list + used, " and %zu more", count - shown);
	tell(session, "claimed", "owns ", list);
	json_object_put(names);
}

void claims_tell_end(struct session *session)
{
	if (owns_any(session))
		tell(session, "owner-gone", "has gone: its outputs are restrictive", "");
}

void claims_review(struct daemon *daemon)
{
	for (struct session *session = daemon->sessions; session; session = session->next) {
		unsigned int lapses = session->owner ? session->owner->lapses : 0;

		if (lapses != session->told_lapses) {
			session->told_lapses = lapses;
			session->told_stalled = true;
			tell(session, "stalled",
			     "has missed its watchdog: its outputs are restrictive", "");
		}
		if (session->told_stalled && session->owner && session->owner->alive) {
			session->told_stalled = false;
			tell(session, "resumed", "drives its outputs again", "");
		}
	}
}

int claims_open_mailbox(struct session *session, sd_bus_message *call, sd_bus_error *error)
{
	const struct publisher *publisher = &session->daemon->publisher;
	int result = caller_admit_driver(session->daemon, call, &session->caller, error);

	if (result >= 0 && !session->mailbox.start)
		result = shared_memory_create(&session->mailbox, "saturn-mailbox",
					      mailbox_size(publisher->geometry.output_size));
	if (result < 0)
		return result;
	if (!session->owner)
		session->owner = saturn_owner_new(publisher->ring, mailbox_fetch,
						  session->mailbox.start);
	if (!session->owner)
		return -ENOMEM;
	return sd_bus_reply_method_return(call, "h", session->mailbox.fd);
}

/* The name of something that both masks have, or NULL. */
static const char *overlap(const struct daemon *daemon, const u8 *first, const u8 *second)
{
	const struct saturn_ring *ring = daemon->ring;

	for (unsigned int i = 0; i < ring->signal_count; i++)
		if (has_signal(daemon, first, &ring->signals[i]) &&
		    has_signal(daemon, second, &ring->signals[i]))
			return ring->signals[i].name;
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		size_t zone = daemon->publisher.geometry.output_offset[i];

		for (size_t at = zone; at < zone + ring->agents[i].outputs.length; at++)
			if (first[at] & second[at])
				return ring->agents[i].name;
	}
	return NULL;
}

static int check_free(struct session *session, const u8 *mask, sd_bus_error *error)
{
	struct daemon *daemon = session->daemon;
	const struct saturn_ring *ring = daemon->ring;

	for (unsigned int i = 0; i < ring->signal_count; i++)
		if (ring->signals[i].logic_line && has_signal(daemon, mask, &ring->signals[i]))
			return saturn_bus_errorf(
				error, SATURN_ERROR_OWNED,
				"%s is driven by [Logic], at line %u of the ring file",
				ring->signals[i].name, ring->signals[i].logic_line);

	sessions_reap(daemon, session);
	for (const struct session *other = daemon->sessions; other; other = other->next) {
		const char *name = other != session && other->owner ?
					   overlap(daemon, mask, other->owner->claims) :
					   NULL;

		if (name)
			return saturn_bus_errorf(error, SATURN_ERROR_OWNED, "%s is owned by %s",
						 name, other->caller.text);
	}
	return 0;
}

static int apply_claim(struct saturn_concentrator *concentrator, void *context)
{
	const struct claim *claim = context;

	saturn_concentrator_claim(concentrator, claim->owner, claim->mask, claim->watchdog_ns);
	return 0;
}

int claims_change(struct session *session, sd_bus_message *call, sd_bus_error *error)
{
	struct daemon *daemon = session->daemon;
	struct claim claim = { .owner = session->owner };
	size_t size = 0;
	bool differs;
	int result = sd_bus_message_read_array(call, 'y', (const void **)&claim.mask, &size);

	if (result >= 0)
		result = sd_bus_message_read(call, "t", &claim.watchdog_ns);
	if (result < 0)
		return result;
	if (!claim.owner)
		return sd_bus_error_set(error, SATURN_ERROR_REFUSED, "call OpenMailbox() first");
	if (size != daemon->publisher.geometry.output_size || claim.watchdog_ns > WATCHDOG_MAX_NS ||
	    claim.watchdog_ns < WATCHDOG_MIN_CYCLES * saturn_ring_cycle_ns(daemon->ring))
		return sd_bus_error_set(error, SD_BUS_ERROR_INVALID_ARGS,
					"the claim or its watchdog does not suit this ring");

	differs = memcmp(claim.mask, claim.owner->claims, size) != 0;
	result = check_free(session, claim.mask, error);
	if (result >= 0)
		result = shared_memory_seal(&session->mailbox);
	if (result >= 0)
		result = engine_call(daemon->engine, apply_claim, &claim);
	if (result < 0)
		return result;
	if (differs)
		tell_claims(session);
	return sd_bus_reply_method_return(call, "");
}

struct json_object *claims_json(const struct daemon *daemon)
{
	struct json_object *array = json_object_new_array();

	for (const struct session *session = daemon->sessions; session; session = session->next) {
		struct json_object *object;

		if (!owns_any(session))
			continue;
		object = json_object_new_object();
		json_add_caller(object, &session->caller);
		json_object_object_add(object, "outputs", claimed_names(session));
		json_object_object_add(object, "alive",
				       json_object_new_boolean(session->owner->alive));
		json_add_number(object, "watchdog_ms", session->owner->watchdog_ns / NSEC_PER_MSEC);
		json_object_array_add(array, object);
	}
	return array;
}
