// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Headings and Key=value lines. */
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "config/reader.h"

#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

const char *const saturn_section_names[] = {
	[SECTION_BUS] = "Bus",
	[SECTION_WIRE] = "Wire",
	[SECTION_CONCENTRATOR] = "Concentrator",
	[SECTION_MODULE] = "Module",
	[SECTION_LOGIC] = "Logic",
};

void *saturn_make_room(struct reader *reader, void *array, size_t count, size_t size)
{
	/* It doubles, so it is full at each power of two. */
	if (count & (count - 1))
		return array;
	array = reallocarray(array, saturn_max(2 * count, 1), size);
	if (!array)
		problems_out_of_memory(reader->problems);
	return array;
}

bool saturn_read_name(struct reader *reader, const char *text, char name[SATURN_NAME_SIZE])
{
	size_t length = strlen(text);

	if (length >= SATURN_NAME_SIZE)
		return line_problem(reader, "the name '%s...' is longer than %d characters",
				    quoted(text), SATURN_NAME_SIZE - 1);
	if (!strspn(text, LETTERS "_") || strspn(text, LETTERS "0123456789_-") != length)
		return line_problem(
			reader,
			"'%s' is not a name: use a to z, A to Z, digits, _ and -, and start with a letter or _",
			text);
	memcpy(name, text, length + 1);
	return true;
}

static struct section *open_single(struct reader *reader, struct section *section, const char *name)
{
	const char *kind = saturn_section_names[section->kind];

	if (*name)
		line_problem(reader, "[%s] takes no name", kind);
	if (section->line)
		line_problem(reader, "[%s] is given twice, first on line %u", kind, section->line);
	else
		section->line = reader->line.number;
	return section;
}

static struct section *open_agent(struct reader *reader, enum section_kind kind, const char *name)
{
	unsigned int limit = kind == SECTION_MODULE ? SATURN_MAX_MODULES : SATURN_MAX_RANK;
	struct saturn_ring *ring = reader->ring;
	struct section *section;

	if (reader->counts[kind] == limit) {
		line_problem(reader, "a ring has at most %u %s", limit,
			     kind == SECTION_MODULE ? "modules" : "concentrators");
		return NULL;
	}
	reader->counts[kind]++;

	section = &reader->agents[ring->agent_count];
	section->kind = kind;
	section->line = reader->line.number;
	section->agent = &ring->agents[ring->agent_count++];
	if (*name)
		saturn_read_name(reader, name, section->agent->name);
	else
		line_problem(reader, "this section needs a name: [%s NAME]",
			     saturn_section_names[kind]);
	return section;
}

static void refuse_section(struct reader *reader, const char *word)
{
	struct guess guess = { .typed = word };

	for (enum section_kind kind = 0; kind < SECTION_KINDS; kind++)
		saturn_guess_consider(&guess, saturn_section_names[kind]);
	if (guess.nearest)
		line_problem(reader, "unknown section [%s]; the nearest is [%s]", quoted(word),
			     guess.nearest);
	else
		line_problem(
			reader,
			"unknown section [%s]: use [Bus], [Wire], [Concentrator NAME], [Module NAME] or [Logic]",
			quoted(word));
}

static struct section *open_section(struct reader *reader, const char *word, const char *name)
{
	enum section_kind kind = 0;

	while (kind < SECTION_KINDS && strcasecmp(word, saturn_section_names[kind]) != 0)
		kind++;
	switch (kind) {
	case SECTION_BUS:
		reader->seal.bus = reader->line;
		return open_single(reader, &reader->bus, name);
	case SECTION_WIRE:
		return open_single(reader, &reader->wire, name);
	case SECTION_LOGIC:
		return open_single(reader, &reader->logic, name);
	case SECTION_KINDS:
		refuse_section(reader, word);
		return NULL;
	default:
		return open_agent(reader, kind, name);
	}
}

/* @text follows the opening bracket. */
static void read_heading(struct reader *reader, char *text)
{
	char *inside = saturn_text_trim(strsep(&text, "]"));
	const char *word = strsep(&inside, " ");

	if (!text)
		line_problem(reader, "this heading lacks its closing ]");
	else if (*text)
		line_problem(reader, "unexpected '%s' after the heading",
			     quoted(saturn_text_trim(text)));

	reader->section = open_section(reader, word, inside ? saturn_text_trim(inside) : "");
	reader->heading_seen = true;
	reader->heading_refused |= !reader->section;
}

static bool is_key_here(const struct reader *reader, enum key_id id)
{
	return saturn_keys[id].sections & BIT(reader->section->kind);
}

/* Returns the key of this section that @name is near, or KEYS. That key gets no report of its own. */
static enum key_id guess_key(struct reader *reader, const char *name)
{
	struct guess guess = { .typed = name };
	enum key_id nearest = KEYS;

	for (enum key_id id = 0; id < KEYS; id++) {
		const char *key = saturn_keys[id].name;

		if (!is_key_here(reader, id))
			continue;
		saturn_guess_consider(&guess, key);
		/* A key with a word added, as in BaudRate, is near too. */
		if (guess.nearest == key ||
		    (nearest == KEYS && !strncasecmp(name, key, strlen(key))))
			nearest = id;
	}
	if (nearest < KEYS)
		reader->section->settings[nearest].mistyped = true;
	return nearest;
}

static void refuse_key(struct reader *reader, const char *name)
{
	enum key_id nearest = guess_key(reader, name);
	char list[SATURN_CAUSE_SIZE] = "";

	if (nearest < KEYS) {
		line_problem(reader, "unknown key '%s'; the nearest is %s=", quoted(name),
			     saturn_keys[nearest].name);
		return;
	}
	for (enum key_id id = 0; id < KEYS; id++) {
		size_t used = strlen(list);

		if (is_key_here(reader, id))
			snprintf(list + used, sizeof(list) - used, "%s%s", used ? ", " : "",
				 saturn_keys[id].name);
	}
	line_problem(reader, "unknown key '%s'; [%s] takes %s", quoted(name),
		     saturn_section_names[reader->section->kind], list);
}

static const struct key *find_key(struct reader *reader, const char *name)
{
	enum section_kind kind = reader->section->kind;

	for (const struct key *key = saturn_keys; key < saturn_keys + KEYS; key++) {
		if (strcasecmp(name, key->name) != 0)
			continue;
		if (key->sections & BIT(kind))
			return key;
		line_problem(reader, "%s= belongs in [%s], not in [%s]", key->name,
			     saturn_section_names[ffs(key->sections) - 1],
			     saturn_section_names[kind]);
		return NULL;
	}
	refuse_key(reader, name);
	return NULL;
}

/* @copy holds the whole line, and @text points into it. */
static void read_setting(struct reader *reader, const char *copy, char *text)
{
	char *name = saturn_text_trim(strsep(&text, "="));
	struct setting *setting;
	const struct key *key;

	if (!text || !*name) {
		line_problem(reader, "expected Key=value, not '%s'", quoted(text ? "=" : name));
		guess_key(reader, strsep(&name, " :"));
		return;
	}
	key = find_key(reader, name);
	if (!key)
		return;
	setting = &reader->section->settings[key - saturn_keys];
	if (setting->line && !key->repeatable) {
		line_problem(reader, "%s= is given twice, first on line %u", key->name,
			     setting->line);
		return;
	}

	text = saturn_text_value(text);
	if (reader->section == &reader->bus && !reader->seal.first_key.number)
		reader->seal.first_key = reader->line;
	if (key == &saturn_keys[KEY_CHECKSUM]) {
		reader->seal.value_start = reader->line.start + (text - copy);
		reader->seal.value_end = reader->seal.value_start + strlen(text);
	}
	setting->line = reader->line.number;
	setting->valid = key->read(reader, key, text, &setting->value);
	saturn_check_key_comment(reader, key);
}

static void read_line(struct reader *reader, char *copy)
{
	bool logic = reader->section == &reader->logic;
	char *text;

	reader->comment = saturn_text_clean(copy, logic);
	text = saturn_text_trim(copy);
	if (!*text)
		return;

	if (*text == '[')
		read_heading(reader, text + 1);
	else if (logic)
		saturn_read_equation(reader, text);
	else if (reader->section)
		read_setting(reader, copy, text);
	else if (!reader->heading_seen)
		line_problem(reader, "'%s' stands before any section, such as [Bus]", quoted(text));
}

void saturn_read_lines(struct reader *reader, const struct text *text)
{
	struct line *line = &reader->line;
	char *copy = malloc(text->length + 1);

	if (!copy) {
		problems_out_of_memory(reader->problems);
		return;
	}
	reader->bus.kind = SECTION_BUS;
	reader->wire.kind = SECTION_WIRE;
	reader->logic.kind = SECTION_LOGIC;
	while (!reader->problems->incomplete && saturn_text_next_line(text, line)) {
		memcpy(copy, text->bytes + line->start, line->end - line->start);
		copy[line->end - line->start] = '\0';
		read_line(reader, copy);
	}
	free(copy);
}
