// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "call.h"
#include "concentrator/maintenance.h"
#include "config/value.h"
#include "host/outlet.h"

#define DEFAULT_FRAME_SIZE "128"
#define IMAGE_MAX (64 << 20)
#define FRAMES_PER_CALL 64
#define BAR_WIDTH 40

struct image {
	u8 *bytes;
	size_t length;
};

/* All of it first: a module must not be left half written because a file could not be read. */
static bool read_image(const char *path, struct image *image)
{
	FILE *file = fopen(path, "re");
	const char *problem = NULL;

	image->bytes = file ? malloc(IMAGE_MAX + 1) : NULL;
	image->length = image->bytes ? fread(image->bytes, 1, IMAGE_MAX + 1, file) : 0;
	if (!image->bytes || ferror(file))
		problem = strerror(errno);
	else if (!image->length)
		problem = "it is empty";
	else if (image->length > IMAGE_MAX)
		problem = "it is larger than 64 MiB";
	if (problem)
		fprintf(stderr, "saturnctl: %s: %s\n", path, problem);
	if (file)
		fclose(file);
	return !problem && image->length;
}

/* On a terminal the bar is redrawn. Elsewhere there is a line for each tenth. */
static void show_progress(const char *name, size_t before, size_t done, size_t total)
{
	bool terminal = isatty(STDERR_FILENO);
	char bar[BAR_WIDTH + 1] = { 0 };

	if (!terminal && done * 10 / total == before * 10 / total)
		return;
	memset(bar, '.', BAR_WIDTH);
	memset(bar, '#', done * BAR_WIDTH / total);
	fprintf(stderr, "%s [%s] %3zu%%%c", name, bar, done * 100 / total,
		terminal && done < total ? '\r' : '\n');
	fflush(stderr);
}

static bool succeeded(char *answer)
{
	bool answered = answer;

	free(answer);
	return answered;
}

static bool send_image(const struct invocation *invocation, const struct image *image,
		       u8 frame_size)
{
	size_t piece = frame_size *
		       saturn_min(SATURN_PROGRAM_MAX / (size_t)frame_size, FRAMES_PER_CALL);
	const char *name = invocation->operands[0];
	char hex[2 * SATURN_PROGRAM_MAX + 1];

	show_progress(name, 0, 0, image->length);
	for (size_t done = 0; done < image->length; done += piece) {
		size_t size = saturn_min(piece, image->length - done);

		saturn_format_hex(image->bytes + done, size, hex);
		if (!succeeded(call_daemon(invocation, "Program", "sys", name, frame_size, hex))) {
			fprintf(stderr,
				"saturnctl: %s has only part of the file, %zu bytes or some more: flash it again\n",
				name, done);
			return false;
		}
		show_progress(name, done, done + size, image->length);
	}
	return true;
}

static int verb_flash(const struct invocation *invocation)
{
	const char *name = invocation->operands[0];
	struct image image = { 0 };
	bool flashed = false;
	u8 frame_size;

	if (!parse_byte("--frame-size",
			option_value(invocation, "frame-size") ?: DEFAULT_FRAME_SIZE, 1,
			SATURN_PROGRAM_FRAME_MAX, &frame_size))
		return EXIT_USAGE;
	/* The module is in fallback meanwhile, and must not wait for the progress to be read. */
	saturn_unblock_stderr();
	if (read_image(invocation->operands[1], &image) &&
	    succeeded(call_daemon(invocation, "BeginProgramming", "syb", name, frame_size,
				  !!option_value(invocation, "stop"))))
		flashed = send_image(invocation, &image, frame_size);
	/* A module may restart by itself once it has all of it. */
	if (flashed && !succeeded(call_daemon(invocation, "EndProgramming", "s", name)))
		fprintf(stderr, "That was after the last frame.\n");
	if (flashed)
		printf("%zu bytes were sent to %s. The protocol has no acknowledgement: check its version with saturnctl read %s 0x11 2\n",
		       image.length, name, name);
	free(image.bytes);
	return flashed ? EXIT_SUCCESS : EXIT_FAILURE;
}

VERB(.name = "flash", .task = TASK_MAINTAIN, .run = verb_flash, .operands = 2,
     .options = { { "stop", OPTION_FLAG }, { "frame-size", OPTION_VALUE } },
     .synopsis = "NAME FILE [--stop] [--frame-size N]",
     .summary = "Send a file to a module in fallback, in reprogramming frames.",
     .details =
	     "The file's format is the vendor's. It is passed through as it is, N bytes a frame (128).\n"
	     "--stop puts a running module into fallback first. It is started again afterwards.\n",
     .example = "panel panel-2.1.bin --stop");
