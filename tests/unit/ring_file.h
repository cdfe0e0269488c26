/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the tests of the ring file share. */
#ifndef SATURN_TESTS_RING_FILE_H
#define SATURN_TESTS_RING_FILE_H

#include <stdio.h>
#include <stdlib.h>

#include "config/ring.h"
#include "tests/support/test.h"

#define DEMO "tests/data/ring-file/demo.conf"
#define EVERY_KEY "tests/data/ring-file/every-key.conf"
/* CRC-32 of the .canonical files, as gzip computes it. */
#define DEMO_CHECKSUM 0x8D523BDE
#define EVERY_KEY_CHECKSUM 0xE7280696

#define TEXT_SIZE 32768

struct edit {
	const char *old;
	const char *new;
};

struct heard {
	unsigned int count;
	char text[TEXT_SIZE]; /* "LINE: cause\n" each, as far as they fit */
};

static inline void hear(void *context, unsigned int line, const char *cause)
{
	struct heard *heard = context;
	size_t used = strlen(heard->text);

	heard->count++;
	snprintf(heard->text + used, sizeof(heard->text) - used, "%u: %s\n", line, cause);
}

static inline void read_text(const char *path, char text[TEXT_SIZE])
{
	FILE *file = fopen(path, "r");

	assert_non_null(file);
	text[fread(text, 1, TEXT_SIZE - 1, file)] = '\0';
	assert_true(feof(file));
	fclose(file);
}

/* Replaces @old everywhere. It must be there. */
static inline void replace(char text[TEXT_SIZE], const char *old, const char *new)
{
	size_t old_length = strlen(old), new_length = strlen(new);

	if (!strstr(text, old))
		fail_msg("'%s' is not in the text", old);
	for (char *at = strstr(text, old); at; at = strstr(at + new_length, old)) {
		assert_true(strlen(text) + new_length < TEXT_SIZE);
		memmove(at + new_length, at + old_length, strlen(at + old_length) + 1);
		mempcpy(at, new, new_length);
	}
}

static inline struct saturn_ring *parse_bytes(const void *bytes, size_t length)
{
	struct heard heard = { 0 };
	struct saturn_ring *ring = saturn_ring_parse(bytes, length, hear, &heard);

	assert_string_equal(heard.text, "");
	assert_non_null(ring);
	return ring;
}

static inline struct saturn_ring *parse(const char *text)
{
	return parse_bytes(text, strlen(text));
}

static inline struct saturn_ring *parse_edited(const char *path, const struct edit *edit)
{
	char text[TEXT_SIZE];

	read_text(path, text);
	if (edit)
		replace(text, edit->old, edit->new);
	return parse(text);
}

/* The bytes must get one problem, on @line, that says @cause. */
static inline void expect_problem(const void *bytes, size_t length, unsigned int line,
				  const char *cause)
{
	struct heard heard = { 0 };

	if (saturn_ring_parse(bytes, length, hear, &heard) || heard.count != 1 ||
	    strtoul(heard.text, NULL, 10) != line || !strstr(heard.text, cause))
		fail_msg("expected only '%u: %s', got '%s'", line, cause, heard.text);
}

#endif
