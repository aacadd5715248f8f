#include "lutlang/base/json_read.h"

#include "lutlang/base/names.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

/* cJSON builds the whole tree before we see it, at about 100 bytes a value. */
enum { MAX_VALUES = 200000, MAX_KEYS = 1000 };

static const char *skip_space(const char *at)
{
    return at + strspn(at, " \t\n");
}

static const char *skip_digits(const char *at)
{
    return at + strspn(at, "0123456789");
}

static void error_at(struct json_reader *reader, const char *at, const char *cause)
{
    const struct place place = {reader->source, (uint32_t)(at - reader->source->text), 1};
    diag_add(reader->diags, SEVERITY_ERROR, place, "not valid JSON: %s", cause);
}

static const char *scan_string(struct json_reader *reader, const char *at)
{
    for (at++; *at && *at != '"'; at++) {
        if ((uint8_t)*at < ' ')
            error_at(reader, at, "a tab or line break in a string must be written \\t or \\n");
        if (*at != '\\' || *++at != 'u')
            continue;
        if (strspn(at + 1, "0123456789abcdefABCDEF") < 4 || strncmp(at + 1, "0000", 4) == 0)
            error_at(reader, at - 1, "\\u takes four hex digits other than 0000");
    }
    return at + (*at == '"');
}

static const char *scan_number(struct json_reader *reader, const char *start)
{
    const char *digits = start + (*start == '-');
    const char *at = skip_digits(digits);
    if (at == digits || (*digits == '0' && at - digits > 1) ||
        (*at == '.' && !isdigit((unsigned char)at[1])))
        error_at(reader, start, "write a number like 12, 0.5 or -1.5");
    return start + strspn(start, "0123456789+-.eE");
}

static void reject_repeated_keys(struct json_reader *reader, const cJSON *object)
{
    if (cJSON_GetArraySize(object) > MAX_KEYS) {
        json_error(reader, object, "has more than the limit of %d keys", MAX_KEYS);
        return;
    }
    for (const cJSON *member = object->child; member; member = member->next)
        if (json_optional(object, member->string) != member)
            json_error(reader, member, "is given twice");
}

/*
 * Walks the text beside the tree that cJSON made of it. Each item's offset is left in `valueint`,
 * which is of no other use here because it truncates.
 */
static const char *scan_item(struct json_reader *reader, cJSON *item, const char *at)
{
    at += strspn(at, " \t\n,");
    item->valueint = (int)(at - reader->source->text);
    if (item->string)
        at = skip_space(skip_space(scan_string(reader, at)) + 1);
    if (cJSON_IsString(item))
        return scan_string(reader, at);
    if (cJSON_IsNumber(item))
        return scan_number(reader, at);
    if (!cJSON_IsObject(item) && !cJSON_IsArray(item))
        return at + strspn(at, "truefalsn");
    at++;
    for (cJSON *child = item->child; child; child = child->next)
        at = scan_item(reader, child, at);
    if (cJSON_IsObject(item))
        reject_repeated_keys(reader, item);
    return skip_space(at) + 1;
}

/* Rules out what would mislead `scan_item`, or exhaust memory, before cJSON runs. */
static bool prescan(struct json_reader *reader)
{
    size_t commas = 0;
    bool in_string = false;
    for (const char *at = reader->source->text; *at; at++) {
        if ((uint8_t)*at < ' ' && *at != '\n' && *at != '\t') {
            error_at(reader, at, "a control character");
            return false;
        }
        if (in_string && *at == '\\' && (at[1] == '"' || at[1] == '\\'))
            at++;
        else if (*at == '"')
            in_string = !in_string;
        commas += !in_string && (*at == ',' || *at == '[' || *at == '{');
        if (commas > MAX_VALUES) {
            error_at(reader, at, "it has more than the limit of 200000 values");
            return false;
        }
    }
    return true;
}

static void explain_syntax_error(struct json_reader *reader, const char *at)
{
    const char *const text = reader->source->text;
    /* After a bad key cJSON points one byte too far. */
    const char *const suspect = at > text && strchr("}/#'", at[-1]) ? at - 1 : at;
    const char *before = suspect;
    while (before > text && isspace((unsigned char)before[-1]))
        before--;
    const bool after_comma = before > text && before[-1] == ',';

    if (after_comma && (*suspect == '}' || *suspect == ']'))
        error_at(reader, before - 1, "a comma after the last item");
    else if (*suspect == '/' || *suspect == '#')
        error_at(reader, suspect, "JSON has no comments");
    else if (*suspect == '\'')
        error_at(reader, suspect, "strings take double quotes");
    else if (*skip_space(at) == '\0')
        error_at(reader, at, "the text ends too early");
    else
        error_at(reader, at, "look here for a missing comma, colon or quote, or a decimal comma");
}

enum status json_parse(struct json_reader *reader, const struct source *source, struct diags *diags)
{
    *reader = (struct json_reader){source, NULL, diags, diags->errors};
    if (!prescan(reader))
        return ST_INPUT;
    const char *end = source->text;
    reader->root = cJSON_ParseWithLengthOpts(source->text, source->length + 1, &end, true);
    if (!reader->root) {
        explain_syntax_error(reader, end);
        return ST_INPUT;
    }
    scan_item(reader, reader->root, source->text);
    return diags->errors > reader->errors_before ? json_finish(reader) : ST_OK;
}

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

const cJSON *json_object(struct json_reader *reader, const cJSON *item, const char *const *keys)
{
    if (!has_type(reader, item, cJSON_IsObject(item), "an object"))
        return NULL;
    for (const cJSON *member = item->child; keys && member; member = member->next) {
        const int index =
            name_lookup(keys, member->string, "key", json_place(reader, member), reader->diags);
        if (index >= 0 && strcmp(keys[index], member->string) != 0)
            json_error(reader, member, "must be spelt \"%s\"", keys[index]);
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

int64_t json_integer(struct json_reader *reader, const cJSON *item, int64_t min, int64_t max)
{
    if (!has_type(reader, item, cJSON_IsNumber(item), "a number"))
        return min;
    const double value = item->valuedouble;
    if (value >= (double)min && value <= (double)max && value == floor(value))
        return (int64_t)value;
    json_error(reader, item, "must be a whole number from %" PRId64 " to %" PRId64, min, max);
    return min;
}

int32_t json_milli(struct json_reader *reader, const cJSON *item, double min, double max)
{
    if (!has_type(reader, item, cJSON_IsNumber(item), "a number"))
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
    return MAX(index, 0);
}

bool json_schema_version(struct json_reader *reader, const cJSON *object, const char *kind,
                         int newest)
{
    const size_t errors_before = reader->diags->errors;
    const cJSON *item = json_required(reader, json_object(reader, object, NULL), "schema");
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
