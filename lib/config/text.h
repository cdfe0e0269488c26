/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* From the bytes of a file to its lines: the one place that knows how files are saved. Private. */
#ifndef SATURN_CONFIG_TEXT_H
#define SATURN_CONFIG_TEXT_H

#include "config/problems.h"

/*
 * Only comments may hold more than ASCII, so a file in any 8-bit encoding is taken as it is.
 * UTF-16 and UTF-32 become UTF-8, byte-order mark included, and convert back without loss.
 */
struct text {
	char *bytes; /* with a terminator, and no other zero */
	size_t length;
	const char *wide_encoding; /* of the file, or NULL */
};

/* Offsets are into the bytes of the text. */
struct line {
	unsigned int number;
	size_t start;
	size_t end; /* where its line ending starts */
	size_t next;
};

/* The caller frees the bytes of @text. */
bool saturn_text_decode(struct text *text, const void *file, size_t length,
			struct problems *problems);
/* Returns the bytes of the file, to be freed, or NULL if memory is short. */
void *saturn_text_encode(const struct text *text, size_t *length);

/* Steps @line, which starts zeroed. Returns false after the last. */
bool saturn_text_next_line(const struct text *text, struct line *line);

struct comment {
	char sign; /* # or ;, or 0 if the line has no such comment */
	bool after_blank;
	const char *text; /* from behind the sign to the end of the line, or to a further comment */
};

/*
 * Ends a copy of a line at its comment, and makes every blank a space. Nothing moves.
 * In @logic, the # of T#2s starts no comment, and neither does a sign within (* *).
 */
struct comment saturn_text_clean(char *line, bool logic);
/* Ends @text before its trailing blanks, and returns what follows its leading ones. */
char *saturn_text_trim(char *text);
/* Trims it, and takes off the quotes that it may stand in. */
char *saturn_text_value(char *text);

/* The search for the name that was meant. It starts with only @typed set. */
struct guess {
	const char *typed;
	const char *nearest; /* NULL while no name is near */
	unsigned int typos; /* letters added, dropped, changed or swapped. Case does not count */
};

void saturn_guess_consider(struct guess *guess, const char *name);

#endif
