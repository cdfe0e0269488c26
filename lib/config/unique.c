// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Names and identifiers that a ring may use only once. */
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "config/reader.h"

/* One use of a name, or of a value of @key. */
struct use {
	const char *name;
	enum key_id key; /* KEYS for a name */
	u64 value;
	unsigned int line;
};

static const enum key_id unique_keys[] = {
	KEY_RANK, KEY_TID, KEY_IID, KEY_MAC, KEY_SID, KEY_SECOND_SID,
};

static int compare_numbers(u64 a, u64 b)
{
	return (a > b) - (a < b);
}

/* Names that differ only in case would be taken for each other, so they count as one. */
static int compare_subjects(const struct use *a, const struct use *b)
{
	if (a->key != b->key)
		return compare_numbers(a->key, b->key);
	return a->key == KEYS ? strcasecmp(a->name, b->name) : compare_numbers(a->value, b->value);
}

static int compare_uses(const void *left, const void *right)
{
	const struct use *a = left, *b = right;
	int order = compare_subjects(a, b);

	return order ? order : compare_numbers(a->line, b->line);
}

static size_t list_uses(const struct reader *reader, struct use *uses)
{
	const struct saturn_ring *ring = reader->ring;
	size_t count = 0;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		if (*agent->name)
			uses[count++] = (struct use){ agent->name, KEYS, 0, agent->line };
		for (size_t k = 0; k < ARRAY_SIZE(unique_keys); k++) {
			const struct setting *setting = &reader->agents[i].settings[unique_keys[k]];
			enum key_id key = unique_keys[k] == KEY_SECOND_SID ? KEY_SID :
									     unique_keys[k];

			if (setting->valid)
				uses[count++] = (struct use){ "", key, setting->value,
							      setting->line };
		}
	}
	for (unsigned int i = 0; i < ring->signal_count; i++)
		uses[count++] = (struct use){ ring->signals[i].name, KEYS, 0,
					      ring->signals[i].line };
	return count;
}

static void report(struct problems *problems, const struct use *use, unsigned int first_line)
{
	static const int digits[KEYS] = {
		[KEY_TID] = 2,
		[KEY_SID] = 6,
		[KEY_IID] = 16,
		[KEY_MAC] = 16,
	};
	char subject[2 * SATURN_NAME_SIZE];

	if (use->key == KEYS)
		snprintf(subject, sizeof(subject), "name '%s'", use->name);
	else if (use->key == KEY_RANK)
		snprintf(subject, sizeof(subject), "rank %llu", use->value);
	else
		snprintf(subject, sizeof(subject), "%s 0x%0*llX", saturn_keys[use->key].name,
			 digits[use->key], use->value);
	saturn_problem(problems, use->line, "duplicate %s, first used on line %u", subject,
		       first_line);
}

void saturn_check_unique(struct reader *reader)
{
	size_t count = SATURN_MAX_AGENTS * (ARRAY_SIZE(unique_keys) + 1) +
		       reader->ring->signal_count;
	struct use *uses = calloc(count, sizeof(*uses));

	if (!uses) {
		problems_out_of_memory(reader->problems);
		return;
	}
	count = list_uses(reader, uses);
	qsort(uses, count, sizeof(*uses), compare_uses);
	for (size_t i = 1, first = 0; i < count; i++) {
		if (compare_subjects(&uses[first], &uses[i]) == 0)
			report(reader->problems, &uses[i], uses[first].line);
		else
			first = i;
	}
	free(uses);
}
