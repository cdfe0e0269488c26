// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "config/file.h"
#include "config/reader.h"
#include "config/seal.h"

/* These two return what asprintf() does. */
static int replace_value(char **out, const char *old, const struct seal_place *place, u32 checksum)
{
	return asprintf(out, "%.*s0x%08X%s", (int)place->value_start, old, checksum,
			old + place->value_end);
}

/* The new line follows [Bus], ends as that line does, and is indented as the first key is. */
static int insert_line(char **out, const char *old, const struct seal_place *place, u32 checksum)
{
	const char *indent = old + place->first_key.start;
	const struct line *bus = &place->bus;

	return asprintf(out, "%.*s%.*sChecksum=0x%08X%.*s%s", (int)bus->next, old,
			(int)strspn(indent, " \t"), indent, checksum, (int)(bus->next - bus->end),
			old + bus->end, old + bus->next);
}

static bool write_checksum(struct text *text, const struct seal_place *place, u32 checksum)
{
	char *bytes;
	int length = place->value_start ? replace_value(&bytes, text->bytes, place, checksum) :
					  insert_line(&bytes, text->bytes, place, checksum);

	if (length < 0)
		return false;
	free(text->bytes);
	text->bytes = bytes;
	text->length = length;
	return true;
}

/* Returns the sealed bytes, or NULL. Either way, the caller frees @ring. */
static void *seal(const void *file, size_t *length, struct saturn_ring **ring,
		  struct problems *problems)
{
	struct seal_place place;
	void *sealed = NULL;
	struct text text;

	*ring = NULL;
	if (saturn_text_decode(&text, file, *length, problems))
		*ring = saturn_read_ring(&text, problems, &place);
	if (*ring) {
		if ((*ring)->seal == SATURN_SEALED ||
		    write_checksum(&text, &place, (*ring)->checksum))
			sealed = saturn_text_encode(&text, length);
		if (!sealed)
			problems_out_of_memory(problems);
	}
	free(text.bytes);

	if (sealed && *length > SATURN_RING_FILE_MAX) {
		saturn_problem(problems, 0,
			       "Checksum= would take the file past its limit of 4 MiB");
		free(sealed);
		return NULL;
	}
	return sealed;
}

void *saturn_seal_text(const void *text, size_t length, size_t *sealed_length,
		       saturn_problem_fn *report, void *context)
{
	struct problems problems = { 0 };
	struct saturn_ring *ring;
	void *sealed = seal(text, &length, &ring, &problems);

	*sealed_length = sealed ? length : 0;
	saturn_ring_free(ring);
	saturn_problems_finish(&problems, report, context);
	return sealed;
}

struct saturn_ring *saturn_seal_file(const char *path, saturn_approve_fn *approve,
				     saturn_problem_fn *report, void *context)
{
	struct problems problems = { 0 };
	struct saturn_ring *ring = NULL;
	void *file = NULL, *sealed = NULL;
	struct stat status;
	size_t length;
	bool approved;

	if (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
		saturn_problem(&problems, 0, "only a regular file can be sealed");
	else
		file = saturn_file_read(path, &length, &problems);
	if (file)
		sealed = seal(file, &length, &ring, &problems);
	approved = sealed && approve(ring, report, context);
	if (approved && ring->seal != SATURN_SEALED)
		saturn_file_replace(path, sealed, length, &problems);
	free(sealed);
	free(file);

	if (saturn_problems_finish(&problems, report, context) && approved)
		return ring;
	saturn_ring_free(ring);
	return NULL;
}
