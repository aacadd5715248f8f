/*
 * JSON output on top of cJSON. Every `put` takes a key for an object or NULL for a list. Running
 * out of memory is remembered, and fails the buffer that the document is finally written to.
 */
#ifndef LUTLANG_BASE_JSON_WRITE_H
#define LUTLANG_BASE_JSON_WRITE_H

#include "lutlang/base/buffer.h"

#include <cJSON.h>

struct json_writer {
    cJSON *root;
    bool failed;
};

/* Starts a document: an object whose first member is its "schema" version. */
cJSON *json_begin(struct json_writer *writer, int schema_version);

/* Appends the document and a line end to `out`, and frees it. */
void json_end(struct json_writer *writer, struct buffer *out);

/* Adopts `item`, which may be NULL from a failed allocation, and returns it. */
cJSON *json_put(struct json_writer *writer, cJSON *parent, const char *key, cJSON *item);
cJSON *json_put_object(struct json_writer *writer, cJSON *parent, const char *key);
cJSON *json_put_array(struct json_writer *writer, cJSON *parent, const char *key);
void json_put_bool(struct json_writer *writer, cJSON *parent, const char *key, bool value);

/* NULL is written as null. */
void json_put_string(struct json_writer *writer, cJSON *parent, const char *key, const char *text);

/* NAN stands for an unknown value, and is written as null. */
void json_put_number(struct json_writer *writer, cJSON *parent, const char *key, double value);

/* Bytes as a string such as "41 A8 32". */
void json_put_hex(struct json_writer *writer, cJSON *parent, const char *key, const uint8_t *bytes,
                  size_t length);

#endif
