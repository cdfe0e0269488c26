// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Each subject is throttled by itself, so a flapping module hides no other. Its last message is
 * never lost, so the journal always ends with the true state.
 */
#include "log.h"

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <stdarg.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <systemd/sd-journal.h>
#include <unistd.h>

#include "host/clock.h"
#include "host/outlet.h"
#include "notice.h"
#include "status/describe.h"
#include "throttle.h"

#define MAX_FIELDS 12
#define ENTRY_SIZE 16384

struct entry {
	int priority;
	char *text;
	int count;
	struct iovec fields[MAX_FIELDS];
};

struct subject {
	struct subject *next;
	const char *kind; /* a literal: an event's name, or a format */
	int agent;
	struct throttle throttle;
	struct entry waiting;
	unsigned int suppressed; /* before the one that waits */
};

static struct saturn_outlet *journal; /* NULL if messages go to standard error */
static const char *bus_name;
static struct subject *subjects;
static bool skipping_repeats;
static char *said[8];
static size_t said_count;

__attribute__((format(printf, 2, 3))) static void add_field(struct entry *entry, const char *format,
							    ...)
{
	va_list arguments;
	char *field;
	int length;

	va_start(arguments, format);
	length = entry->count < MAX_FIELDS ? vasprintf(&field, format, arguments) : -1;
	va_end(arguments);
	if (length >= 0)
		entry->fields[entry->count++] = (struct iovec){ field, length };
}

static void discard(struct entry *entry)
{
	for (int i = 0; i < entry->count; i++)
		free(entry->fields[i].iov_base);
	free(entry->text);
	*entry = (struct entry){ 0 };
}

/* In the outlet, an entry is its fields, each with a zero after it. The last is MESSAGE. */
static void send_to_journal(void *unused, const char *packed, size_t length)
{
	struct iovec fields[MAX_FIELDS];
	int count = 0;

	(void)unused;
	for (const char *field = packed; field < packed + length; field += strlen(field) + 1)
		fields[count++] = (struct iovec){ (void *)field, strlen(field) };
	if (count && sd_journal_sendv(fields, count) < 0)
		dprintf(STDERR_FILENO, "%s\n", strchr(fields[count - 1].iov_base, '=') + 1);
}

static void tell_journal_of_dropped(void *unused, unsigned long count)
{
	(void)unused;
	sd_journal_send("MESSAGE=%lu entries were dropped: the journal was not taking them", count,
			"PRIORITY=%d", LOG_WARNING, "SYSLOG_IDENTIFIER=saturnd", "SATURN_BUS=%s",
			bus_name ?: "", NULL);
}

static void queue_for_journal(const struct entry *entry)
{
	char packed[ENTRY_SIZE];
	size_t length = 0;

	for (int i = 0; i < entry->count; i++) {
		size_t size = entry->fields[i].iov_len + 1;

		if (size > sizeof(packed) - length)
			break;
		memcpy(packed + length, entry->fields[i].iov_base, size);
		length += size;
	}
	saturn_outlet_put(journal, packed, length, 1);
}

static void write_entry(struct entry *entry, unsigned int suppressed)
{
	add_field(entry, "PRIORITY=%d", entry->priority);
	add_field(entry, "SYSLOG_IDENTIFIER=saturnd");
	if (bus_name)
		add_field(entry, "SATURN_BUS=%s", bus_name);
	if (suppressed) {
		add_field(entry, "SATURN_SUPPRESSED=%u", suppressed);
		add_field(entry, "MESSAGE=%s (%u more like this were left out)", entry->text,
			  suppressed);
	} else {
		add_field(entry, "MESSAGE=%s", entry->text);
	}
	queue_for_journal(entry);
	discard(entry);
}

static void write_waiting(struct subject *subject)
{
	write_entry(&subject->waiting, subject->suppressed);
	subject->suppressed = 0;
}

static struct subject *find_subject(const char *kind, int agent)
{
	struct subject *subject = subjects;

	while (subject && (subject->agent != agent || strcmp(subject->kind, kind) != 0))
		subject = subject->next;
	if (subject)
		return subject;
	subject = malloc(sizeof(*subject));
	if (subject) {
		*subject = (struct subject){ .next = subjects, .kind = kind, .agent = agent };
		subjects = subject;
	}
	return subject;
}

/* Takes over @entry. Without a @subject, nothing holds it back. */
static void submit(struct entry *entry, struct subject *subject)
{
	if (!entry->text) {
		discard(entry);
	} else if (!subject) {
		write_entry(entry, 0);
	} else {
		subject->suppressed += !!subject->waiting.text;
		discard(&subject->waiting);
		subject->waiting = *entry;
		if (throttle_admit(&subject->throttle, saturn_now()))
			write_waiting(subject);
	}
}

void log_catch_up(void)
{
	for (struct subject *subject = subjects; subject; subject = subject->next)
		if (subject->waiting.text && throttle_admit(&subject->throttle, saturn_now()))
			write_waiting(subject);
}

bool log_is_due(u64 *quiet_until_ns)
{
	if (saturn_now() < *quiet_until_ns)
		return false;
	*quiet_until_ns = saturn_now() + 60 * NSEC_PER_SEC;
	return true;
}

void log_skip_repeats(bool on)
{
	while (said_count)
		free(said[--said_count]);
	skipping_repeats = on;
}

const char *log_last(void)
{
	return said_count ? said[said_count - 1] : "";
}

/* Keeps the latest last, and forgets the oldest. */
static bool is_repeat(const char *text)
{
	char *copy = skipping_repeats && text ? strdup(text) : NULL;
	size_t at = 0;
	bool known;

	if (!copy)
		return false;
	while (at < said_count && strcmp(said[at], text) != 0)
		at++;
	known = at < said_count;
	if (known || said_count == ARRAY_SIZE(said)) {
		at = known ? at : 0;
		free(said[at]);
		memmove(said + at, said + at + 1, (--said_count - at) * sizeof(*said));
	}
	said[said_count++] = copy;
	return known;
}

void log_at(int priority, const char *format, ...)
{
	struct entry entry = { .priority = priority };
	va_list arguments;

	va_start(arguments, format);
	if (vasprintf(&entry.text, format, arguments) < 0)
		entry.text = NULL;
	va_end(arguments);
	if (is_repeat(entry.text)) {
		discard(&entry);
		return;
	}
	if (journal) {
		submit(&entry, find_subject(format, NO_AGENT));
		return;
	}
	fprintf(stderr, "saturnd: %s\n", entry.text ?: format);
	discard(&entry);
}

static int priority_of_state(enum saturn_state state)
{
	switch (state) {
	case SATURN_STATE_FAULTY:
	case SATURN_STATE_PASSTHROUGH:
		return LOG_ERR;
	case SATURN_STATE_ABSENT:
	case SATURN_STATE_FALLBACK:
		return LOG_WARNING;
	case SATURN_STATE_ACTIVE:
	case SATURN_STATE_PASSIVE:
		return LOG_NOTICE;
	default:
		return LOG_INFO;
	}
}

static int priority_of(const struct daemon *daemon, const struct notice *notice)
{
	static const char *const troubles[] = { "duplicate-tid", "held-up", "intruder", "stalled" };

	if (strcmp(notice->name, "state") == 0 || strcmp(notice->name, "role") == 0)
		return priority_of_state(notice->state);
	if (strcmp(notice->name, "topology") == 0 && daemon->told_topology == SATURN_RING_OPEN)
		return LOG_WARNING;
	for (size_t i = 0; i < ARRAY_SIZE(troubles); i++)
		if (strcmp(notice->name, troubles[i]) == 0)
			return LOG_WARNING;
	return LOG_NOTICE;
}

void log_notice(const struct daemon *daemon, const struct notice *notice, const char *text)
{
	struct entry entry;

	if (!journal) {
		log_line("%s", text);
		return;
	}
	entry = (struct entry){ .priority = priority_of(daemon, notice), .text = strdup(text) };
	add_field(&entry, "SATURN_EVENT=%s", notice->name);
	add_field(&entry, "SATURN_CYCLE=%llu", notice->cycle);
	add_field(&entry, "SATURN_RING=%s", saturn_ring_state_name(daemon->told_topology));
	if (notice->agent != NO_AGENT)
		add_field(&entry, "SATURN_AGENT=%s", daemon->ring->agents[notice->agent].name);
	if (notice->topic == SATURN_TOPIC_ROLE || notice->topic == SATURN_TOPIC_AGENT)
		add_field(&entry, "SATURN_STATE=%s", saturn_state_name(notice->state));
	if (notice->caller) {
		add_field(&entry, "SATURN_CALLER_UID=%u", notice->caller->uid);
		add_field(&entry, "SATURN_CALLER_PID=%d", notice->caller->pid);
	}
	/* Who forced what is a record, of which nothing may be left out. */
	submit(&entry, notice->topic == SATURN_TOPIC_FORCE ?
			       NULL :
			       find_subject(notice->name, notice->agent));
}

/* The variable is inherited by programs whose standard error has since been redirected. */
static bool stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char identity[48];

	if (!stream || fstat(STDERR_FILENO, &status) < 0)
		return false;
	snprintf(identity, sizeof(identity), "%llu:%llu", (u64)status.st_dev, (u64)status.st_ino);
	return strcmp(stream, identity) == 0;
}

void log_open(const char *instance)
{
	static const struct saturn_outlet_ops ops = { send_to_journal, tell_journal_of_dropped };

	bus_name = instance;
	if (stderr_is_journal())
		journal = saturn_outlet_open(&ops, NULL);
	saturn_unblock_stderr();
}

void log_close(void)
{
	while (subjects) {
		struct subject *subject = subjects;

		if (subject->waiting.text)
			write_waiting(subject);
		subjects = subject->next;
		free(subject);
	}
}
