#include "lutlang/base/json_read.h"

#include "lutlang/base/names.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum status json_finish(struct json_reader *reader)
{
    cJSON_Delete(reader->root);
    reader->root = NULL;
    return reader->diags->errors > reader->errors_before ? ST_INPUT : ST_OK;
}

struct place json_place(const struct json_reader *reader, const cJSON *item)
{
    const size_t length = item->string ? strlen(item->string) + 2 : 1;
    return (struct place){reader->source, (uint32_t)item->valueint, (uint32_t)length};
}

void json_error(struct json_reader *reader, const cJSON *item, const char *format, ...)
{
    struct buffer message = {0};
    if (item->string)
        buffer_printf(&message, "\"%.80s\" ", item->string);
    else
        buffer_puts(&message, item == reader->root ? "the document " : "this item ");
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    diag_add(reader->diags, SEVERITY_ERROR, json_place(reader, item), "%s", buffer_text(&message));
    buffer_free(&message);
}

const cJSON *json_optional(const cJSON *object, const char *key)
{
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

const cJSON *json_required(struct json_reader *reader, const cJSON *object, const char *key)
{
    const cJSON *item = json_optional(object, key);
    if (object && !item)
        json_error(reader, object, "lacks the key \"%s\"", key);
    return item;
}

static bool has_type(struct json_reader *reader, const cJSON *item, bool suits, const char *type)
{
    if (item && !suits)
        json_error(reader, item, "must be %s", type);
    return item && suits;
}

/* `text` and `spelling` differ in letter case at most, and so are of one length. */
static void respell(struct json_reader *reader, char *text, const char *spelling)
{
    reader->is_respelt |= strcmp(text, spelling) != 0;
    memcpy(text, spelling, strlen(spelling) + 1);
}

static void respell_key(struct json_reader *reader, const cJSON *object, const cJSON *member,
                        const char *key)
{
    if (strcmp(member->string, key) != 0 && json_optional(object, key))
        json_error(reader, member, "is given twice, as letter case does not matter");
    respell(reader, member->string, key);
}

const struct source *json_respelt_source(struct json_reader *reader, struct arena *arena)
{
    if (!reader->is_respelt)
        return reader->source;
    char *printed = cJSON_Print(reader->root);
    const char *text = printed ? arena_string(arena, printed, strlen(printed)) : NULL;
    struct source *source = text ? ARENA_NEW(arena, struct source) : NULL;
    cJSON_free(printed);
    if (source)
        *source = (struct source){reader->source->name, text, strlen(text)};
    else
        (void)FAIL_NO_MEMORY(reader->diags);
    return source;
}

const cJSON *json_object(struct json_reader *reader, const cJSON *item, const char *const *keys)
{
    if (!has_type(reader, item, cJSON_IsObject(item), "an object"))
        return NULL;
    for (const cJSON *member = item->child; keys && member; member = member->next) {
        const int index =
            name_lookup(keys, member->string, "key", json_place(reader, member), reader->diags);
        if (index >= 0)
            respell_key(reader, item, member, keys[index]);
    }
    return item;
}

const cJSON *json_array(struct json_reader *reader, const cJSON *item)
{
    return has_type(reader, item, cJSON_IsArray(item), "a list") ? item : NULL;
}

const char *json_string(struct json_reader *reader, const cJSON *item)
{
    return has_type(reader, item, cJSON_IsString(item), "a string") ? item->valuestring : "";
}

bool json_bool(struct json_reader *reader, const cJSON *item)
{
    return has_type(reader, item, cJSON_IsBool(item), "true or false") && cJSON_IsTrue(item);
}

static bool is_number(struct json_reader *reader, const cJSON *item)
{
    return has_type(reader, item, cJSON_IsNumber(item),
                    cJSON_IsString(item) ? "a number, without quotes or a unit" : "a number");
}

int64_t json_integer(struct json_reader *reader, const cJSON *item, int64_t min, int64_t max)
{
    if (!is_number(reader, item))
        return min;
    const double value = item->valuedouble;
    if (value >= (double)min && value <= (double)max && value == floor(value))
        return (int64_t)value;
    json_error(reader, item, "must be a whole number from %" PRId64 " to %" PRId64, min, max);
    return min;
}

int32_t json_milli(struct json_reader *reader, const cJSON *item, double min, double max)
{
    if (!is_number(reader, item))
        return 0;
    if (item->valuedouble >= min && item->valuedouble <= max)
        return (int32_t)lround(item->valuedouble * 1000);
    json_error(reader, item, "must be from %g to %g", min, max);
    return 0;
}

int json_choice(struct json_reader *reader, const cJSON *item, const char *const *names)
{
    if (!has_type(reader, item, cJSON_IsString(item), "a string"))
        return 0;
    const int index = name_lookup(names, item->valuestring, item->string ? item->string : "name",
                                  json_place(reader, item), reader->diags);
    if (index >= 0)
        respell(reader, item->valuestring, names[index]);
    return MAX(index, 0);
}

bool json_schema_version(struct json_reader *reader, const cJSON *object, const char *kind,
                         int newest)
{
    const size_t errors_before = reader->diags->errors;
    object = json_object(reader, object, NULL);
    for (const cJSON *member = object ? object->child : NULL; member; member = member->next)
        if (strcasecmp(member->string, "schema") == 0)
            respell_key(reader, object, member, "schema");
    const cJSON *item = json_required(reader, object, "schema");
    const int64_t version = json_integer(reader, item, 1, INT32_MAX);
    if (version > newest)
        json_error(reader, item, "is %" PRId64 ", but this epdwave reads %s files up to version %d",
                   version, kind, newest);
    return item && reader->diags->errors == errors_before;
}

struct range json_range(struct json_reader *reader, const cJSON *item, double min, double max)
{
    if (!json_array(reader, item))
        return (struct range){0};
    if (cJSON_GetArraySize(item) > 2) {
        json_error(reader, item,
                   "must be [lowest, highest], but has %d items; is a decimal comma among them?",
                   cJSON_GetArraySize(item));
        return (struct range){0};
    }
    const struct range range = {true, json_milli(reader, cJSON_GetArrayItem(item, 0), min, max),
                                json_milli(reader, cJSON_GetArrayItem(item, 1), min, max)};
    if (cJSON_GetArraySize(item) != 2 || range.min > range.max)
        json_error(reader, item, "must be [lowest, highest]");
    return range;
}

const char *json_text(struct json_reader *reader, const cJSON *item, struct arena *arena)
{
    const char *text = json_string(reader, item);
    const char *copy = arena_string(arena, text, strlen(text));
    if (!copy)
        (void)FAIL_NO_MEMORY(reader->diags);
    return copy ? copy : "";
}
