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

#include "concentrator/describe.h"
#include "host/clock.h"
#include "notice.h"
#include "throttle.h"

#define MAX_FIELDS 12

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

static bool to_journal;
static const char *bus_name;
static struct subject *subjects;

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

static void write_entry(struct entry *entry, unsigned int suppressed)
{
	if (suppressed) {
		add_field(entry, "MESSAGE=%s (%u more like this were left out)", entry->text,
			  suppressed);
		add_field(entry, "SATURN_SUPPRESSED=%u", suppressed);
	} else {
		add_field(entry, "MESSAGE=%s", entry->text);
	}
	add_field(entry, "PRIORITY=%d", entry->priority);
	add_field(entry, "SYSLOG_IDENTIFIER=saturnd");
	if (bus_name)
		add_field(entry, "SATURN_BUS=%s", bus_name);
	if (sd_journal_sendv(entry->fields, entry->count) < 0)
		fprintf(stderr, "<%d>%s\n", entry->priority, entry->text);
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

void log_at(int priority, const char *format, ...)
{
	struct entry entry = { .priority = priority };
	va_list arguments;

	va_start(arguments, format);
	if (vasprintf(&entry.text, format, arguments) < 0)
		entry.text = NULL;
	va_end(arguments);
	if (to_journal) {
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

	if (!to_journal) {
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
	to_journal = stderr_is_journal();
	bus_name = instance;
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
