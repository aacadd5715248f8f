#include "programmer/log/export.h"

#include "lutlang/base/label.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

void record_put_json(const struct record *record, struct json_writer *json, cJSON *object)
{
    for (const struct record_column *column = record_columns; column->name; column++) {
        const char *text = record_text(record, column);
        if (column->kind == COLUMN_FLAG)
            json_put_bool(json, object, column->name, record_number(record, column) != 0);
        else if (column->kind == COLUMN_NUMBER)
            json_put_number(json, object, column->name, record_number(record, column));
        else if (text == record->vcom_samples_v)
            json_put(json, object, column->name, *text ? cJSON_Parse(text) : cJSON_CreateArray());
        else
            json_put_string(json, object, column->name, *text ? text : NULL);
    }
}

void record_print_json(const struct record *record, struct buffer *out)
{
    struct json_writer json = {cJSON_CreateObject(), false};
    record_put_json(record, &json, json.root);
    char *text = json.failed ? NULL : cJSON_PrintUnformatted(json.root);
    buffer_puts(out, text ? text : "");
    out->failed |= !text;
    cJSON_free(text);
    cJSON_Delete(json.root);
}

void record_print_csv_header(struct buffer *out)
{
    for (const struct record_column *column = record_columns; column->name; column++)
        buffer_printf(out, "%s%s", column->name, column[1].name ? "," : "\r\n");
}

static bool stays_text(const char *text)
{
    static const char *const words[] = {"jan", "feb", "mar", "apr", "may", "jun",  "jul",
                                        "aug", "sep", "oct", "nov", "dec", "true", "false"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strncasecmp(text, words[i], strlen(words[i])) == 0)
            return false;
    return isalpha((unsigned char)*text);
}

static void print_csv_text(const char *text, enum column_kind kind, struct buffer *out)
{
    /* A log may have been written by anything, so our own columns are not trusted either. */
    const bool is_safe = stays_text(text) || (kind == COLUMN_OWN_TEXT &&
                                              (isalnum((unsigned char)*text) || *text == '['));
    buffer_puts(out, is_safe ? "\"" : "\"'");
    for (const char *quote; (quote = strchr(text, '"')); text = quote + 1) {
        buffer_add(out, text, (size_t)(quote - text));
        buffer_puts(out, "\"\"");
    }
    buffer_puts(out, text);
    buffer_byte(out, '"');
}

void record_print_csv(const struct record *record, struct buffer *out)
{
    for (const struct record_column *column = record_columns; column->name; column++) {
        const bool is_text = column->kind == COLUMN_TEXT || column->kind == COLUMN_OWN_TEXT;
        if (is_text && *record_text(record, column))
            print_csv_text(record_text(record, column), column->kind, out);
        else if (!is_text && !isnan(record_number(record, column)))
            buffer_puts(out, number_label(record_number(record, column), 4, "").text);
        buffer_puts(out, column[1].name ? "," : "\r\n");
    }
}
