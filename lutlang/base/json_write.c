#include "lutlang/base/json_write.h"

#include "lutlang/base/source.h"

#include <math.h>

cJSON *json_begin(struct json_writer *writer, int schema_version)
{
    *writer = (struct json_writer){.root = cJSON_CreateObject()};
    json_put_number(writer, writer->root, "schema", schema_version);
    return writer->root;
}

void json_end(struct json_writer *writer, struct buffer *out)
{
    char *text = writer->failed ? NULL : cJSON_Print(writer->root);
    if (text) {
        buffer_puts(out, text);
        buffer_byte(out, '\n');
    } else {
        out->failed = true;
    }
    cJSON_free(text);
    cJSON_Delete(writer->root);
    writer->root = NULL;
}

cJSON *json_put(struct json_writer *writer, cJSON *parent, const char *key, cJSON *item)
{
    if (key ? cJSON_AddItemToObject(parent, key, item) : cJSON_AddItemToArray(parent, item))
        return item;
    cJSON_Delete(item);
    writer->failed = true;
    return NULL;
}

cJSON *json_put_object(struct json_writer *writer, cJSON *parent, const char *key)
{
    return json_put(writer, parent, key, cJSON_CreateObject());
}

cJSON *json_put_array(struct json_writer *writer, cJSON *parent, const char *key)
{
    return json_put(writer, parent, key, cJSON_CreateArray());
}

void json_put_bool(struct json_writer *writer, cJSON *parent, const char *key, bool value)
{
    json_put(writer, parent, key, cJSON_CreateBool(value));
}

void json_put_string(struct json_writer *writer, cJSON *parent, const char *key, const char *text)
{
    struct buffer valid = {0};
    source_add_as_utf8(&valid, text ? text : "");
    writer->failed |= valid.failed;
    json_put(writer, parent, key,
             text ? cJSON_CreateString(buffer_text(&valid)) : cJSON_CreateNull());
    buffer_free(&valid);
}

void json_put_number(struct json_writer *writer, cJSON *parent, const char *key, double value)
{
    json_put(writer, parent, key, isnan(value) ? cJSON_CreateNull() : cJSON_CreateNumber(value));
}

void json_put_hex(struct json_writer *writer, cJSON *parent, const char *key, const uint8_t *bytes,
                  size_t length)
{
    struct buffer hex = {0};
    buffer_hex(&hex, bytes, length, " ");
    writer->failed |= hex.failed;
    json_put_string(writer, parent, key, buffer_text(&hex));
    buffer_free(&hex);
}
