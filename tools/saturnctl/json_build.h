/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Building what --json prints. */
#ifndef SATURN_SATURNCTL_JSON_BUILD_H
#define SATURN_SATURNCTL_JSON_BUILD_H

#include <json.h>
#include <stdio.h>

#include "host/valid_text.h"
#include "wire/base.h"

/* Returns @value, which @object now owns. NULL gives null. */
static inline struct json_object *put_json(struct json_object *object, const char *key,
					   struct json_object *value)
{
	json_object_object_add(object, key, value);
	return value;
}

/* NULL gives null. */
static inline void put_text(struct json_object *object, const char *key, const char *value)
{
	json_object_object_add(object, key, saturn_json_new_string(value));
}

static inline void put_flag(struct json_object *object, const char *key, bool value)
{
	json_object_object_add(object, key, json_object_new_boolean(value));
}

static inline void put_number(struct json_object *object, const char *key, u64 value)
{
	json_object_object_add(object, key, json_object_new_uint64(value));
}

/* For a figure whose 0 means that there is none. */
static inline void put_optional(struct json_object *object, const char *key, u64 value)
{
	put_json(object, key, value ? json_object_new_uint64(value) : NULL);
}

/* As a string, since many JSON readers lose the low bits of a 64-bit number. */
static inline void put_identifier(struct json_object *object, const char *key, u64 value, int bytes)
{
	char digits[sizeof("0x") + 2 * sizeof(value)];

	snprintf(digits, sizeof(digits), "0x%0*llX", 2 * bytes, value);
	put_text(object, key, digits);
}

static inline void print_and_put(struct json_object *object)
{
	puts(json_object_to_json_string_ext(object, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(object);
}

#endif
