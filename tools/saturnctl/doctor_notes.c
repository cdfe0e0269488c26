// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Keeping and printing what saturnctl doctor finds, and reading the files that it looks in. */
#include <stdarg.h>

#include "doctor.h"
#include "json_build.h"
#include "json_view.h"
#include "text/utf8.h"

void note(struct doctor *doctor, enum verdict verdict, const char *check, const char *format, ...)
{
	static const char *const verdicts[] = { "ok", "skipped", "warning", "problem" };
	struct json_object *finding = json_object_new_object();
	char cause[2 * PATH_MAX], *cure;
	va_list arguments;

	va_start(arguments, format);
	utf8_vformat(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	cure = strstr(cause, ". ");
	if (cure) {
		*cure = '\0';
		cure += strlen(". ");
	}
	put_text(finding, "check", check);
	put_text(finding, "verdict", verdicts[verdict]);
	put_text(finding, "cause", cause);
	put_text(finding, "cure", cure);
	json_object_array_add(doctor->findings, finding);
	doctor->found_problem |= verdict == VERDICT_PROBLEM;
}

void print_notes(const struct doctor *doctor)
{
	for (size_t i = 0; i < length(doctor->findings); i++) {
		struct json_object *finding = item(doctor->findings, i);

		printf("%-8s %s\n", text(finding, "verdict"), text(finding, "cause"));
		if (member(finding, "cure"))
			printf("%-8s %s\n", "", text(finding, "cure"));
	}
}

bool find_line(char line[LINE_SIZE], const char *needle, const char *path_format, ...)
{
	char path[PATH_MAX];
	bool found = false;
	va_list arguments;
	FILE *file;

	va_start(arguments, path_format);
	vsnprintf(path, sizeof(path), path_format, arguments);
	va_end(arguments);
	file = fopen(path, "re");
	while (file && !found && fgets(line, LINE_SIZE, file))
		found = strstr(line, needle);
	if (file)
		fclose(file);
	line[found ? strcspn(line, "\n") : 0] = '\0';
	return found;
}
