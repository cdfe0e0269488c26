/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Reading the daemon's JSON. What is missing reads as empty, so an older daemon does no harm. */
#ifndef SATURN_SATURNCTL_JSON_VIEW_H
#define SATURN_SATURNCTL_JSON_VIEW_H

#include <json.h>

#include "wire/base.h"

static inline struct json_object *member(struct json_object *object, const char *key)
{
	return json_object_object_get(object, key);
}

static inline const char *text(struct json_object *object, const char *key)
{
	const char *value = json_object_get_string(member(object, key));

	return value ? value : "";
}

static inline u64 number(struct json_object *object, const char *key)
{
	return json_object_get_uint64(member(object, key));
}

static inline size_t length(struct json_object *array)
{
	return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

static inline struct json_object *item(struct json_object *array, size_t index)
{
	return index < length(array) ? json_object_array_get_idx(array, index) : NULL;
}

static inline bool is_concentrator(struct json_object *agent)
{
	return strncmp(text(agent, "type"), "CO", 2) == 0;
}

#endif
