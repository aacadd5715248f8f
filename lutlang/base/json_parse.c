/* From text to a tree: what cJSON lets pass is refused, and what it refuses is explained. */
#include "lutlang/base/json_read.h"
#include "lutlang/base/unicode.h"

#include <ctype.h>
#include <string.h>

/* cJSON builds the whole tree before we see it, at about 100 bytes a value. */
enum { MAX_VALUES = 200000, MAX_KEYS = 1000, MAX_DEPTH = CJSON_NESTING_LIMIT };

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
            error_at(
                reader, at - 1,
                "\\u takes four hex digits other than 0000; in a path, write / between folders");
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

struct census {
    size_t values, depth;
    bool in_string;
};

/* Takes in the character at `*at`, or the two of an escape. Returns what is wrong, or NULL. */
static const char *count_character(struct census *census, const char **at)
{
    const char c = **at;
    if ((uint8_t)c < ' ' && c != '\n' && c != '\t')
        return "a control character";
    if (census->in_string && c == '\\') {
        if (!strchr("\"\\/bfnrtu", (*at)[1]))
            return (uint8_t)(*at)[-1] >= 0x80
                       ? "a stray backslash, as half of a Shift JIS, GBK or Big5 character is; "
                         "save the file as UTF-8, and write / between folders"
                       : "a backslash starts an escape; in a path, write / between folders";
        *at += (*at)[1] != '\0';
    }
    census->in_string ^= c == '"';
    if (census->in_string)
        return NULL;
    census->values += c == ',' || c == '[' || c == '{';
    census->depth += c == '[' || c == '{';
    census->depth -= (c == ']' || c == '}') && census->depth > 0;
    if (census->depth > MAX_DEPTH)
        return "it nests deeper than the limit of 1000";
    return census->values > MAX_VALUES ? "it has more than the limit of 200000 values" : NULL;
}

/* Rules out what would mislead `scan_item`, or exhaust memory, before cJSON runs. */
static bool prescan(struct json_reader *reader)
{
    struct census census = {0};
    for (const char *at = reader->source->text; *at; at++) {
        const char *cause = count_character(&census, &at);
        if (cause) {
            error_at(reader, at, cause);
            return false;
        }
    }
    return true;
}

/* The first on the line of `at`, or NULL. */
static const char *curly_quote_near(const char *text, const char *at)
{
    while (at > text && at[-1] != '\n')
        at--;
    for (; *at && *at != '\n'; at++)
        if (curly_quote_length(at) > 0)
            return at;
    return NULL;
}

/* The comma of "4,2" if `at` is just past it, or NULL. */
static const char *decimal_comma_before(const char *text, const char *at)
{
    const char *digit = at;
    while (digit > text && isdigit((unsigned char)digit[-1]))
        digit--;
    const bool is_between_digits = digit - text >= 2 && digit[-1] == ',' &&
                                   isdigit((unsigned char)digit[-2]) &&
                                   isdigit((unsigned char)*digit);
    return is_between_digits ? digit - 1 : NULL;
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
    const bool after_digit = before > text && isdigit((unsigned char)before[-1]);
    const char *const curly_quote = curly_quote_near(text, at);
    const char *const decimal_comma = decimal_comma_before(text, at);

    if (after_comma && (*suspect == '}' || *suspect == ']'))
        error_at(reader, before - 1, "a comma after the last item");
    else if (*suspect == '/' || *suspect == '#')
        error_at(reader, suspect, "JSON has no comments");
    else if (*suspect == '\'')
        error_at(reader, suspect, "strings take double quotes");
    else if (decimal_comma)
        error_at(reader, decimal_comma, "a comma in a number; write a decimal point, as in 1.5");
    else if (after_digit && (isalpha((unsigned char)*at) || (uint8_t)*at >= 0x80) &&
             at != curly_quote)
        error_at(reader, at, "a number is plain and decimal here, and its key names the unit");
    else if (curly_quote)
        error_at(reader, curly_quote, "a typographic quote; strings take straight double quotes");
    else if (*skip_space(at) == '\0')
        error_at(reader, at, "the text ends too early");
    else
        error_at(reader, at, "look here for a missing comma, colon or quote");
}

enum status json_parse(struct json_reader *reader, const struct source *source, struct diags *diags)
{
    *reader =
        (struct json_reader){.source = source, .diags = diags, .errors_before = diags->errors};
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
