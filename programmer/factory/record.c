#include "programmer/factory/record.h"

#include "lutlang/base/escape.h"

#include <math.h>
#include <string.h>

#define COLUMN(name, kind)                                                                         \
    {                                                                                              \
#name, kind, offsetof(struct record, name), sizeof((struct record *)0)->name               \
    }

const struct record_column record_columns[] = {
    COLUMN(serial, COLUMN_TEXT),
    COLUMN(result, COLUMN_OWN_TEXT),
    COLUMN(step, COLUMN_OWN_TEXT),
    COLUMN(reason, COLUMN_TEXT),
    COLUMN(barcode, COLUMN_TEXT),
    COLUMN(time, COLUMN_OWN_TEXT),
    COLUMN(station, COLUMN_TEXT),
    COLUMN(adapter, COLUMN_TEXT),
    COLUMN(emulated, COLUMN_FLAG),
    COLUMN(dry_run, COLUMN_FLAG),
    COLUMN(panel, COLUMN_TEXT),
    COLUMN(recipe, COLUMN_TEXT),
    COLUMN(recipe_crc32, COLUMN_OWN_TEXT),
    COLUMN(image_crc32, COLUMN_OWN_TEXT),
    COLUMN(temperature_c, COLUMN_NUMBER),
    COLUMN(vcom_samples_v, COLUMN_OWN_TEXT),
    COLUMN(sensed_v, COLUMN_NUMBER),
    COLUMN(accept_min_v, COLUMN_NUMBER),
    COLUMN(accept_max_v, COLUMN_NUMBER),
    COLUMN(vcom_v, COLUMN_NUMBER),
    COLUMN(burns, COLUMN_OWN_TEXT),
    COLUMN(crc, COLUMN_OWN_TEXT),
    COLUMN(burn_ms, COLUMN_NUMBER),
    COLUMN(refresh_ms, COLUMN_NUMBER),
    COLUMN(duration_ms, COLUMN_NUMBER),
    {0},
};

void record_clear(struct record *record)
{
    memset(record, 0, sizeof *record);
    for (const struct record_column *column = record_columns; column->name; column++)
        if (column->kind == COLUMN_NUMBER)
            record_set_number(record, column, (double)NAN);
}

const char *record_text(const struct record *record, const struct record_column *column)
{
    return (const char *)record + column->offset;
}

double record_number(const struct record *record, const struct record_column *column)
{
    const void *field = record_text(record, column);
    return column->kind == COLUMN_FLAG ? *(const bool *)field : *(const double *)field;
}

void record_set_number(struct record *record, const struct record_column *column, double value)
{
    void *field = (char *)record + column->offset;
    if (column->kind == COLUMN_FLAG)
        *(bool *)field = value == 1;
    else
        *(double *)field = value;
}

void record_copy_text(char *field, size_t size, const char *text)
{
    size_t length = strnlen(text, size - 1);
    while (length > 0 && ((uint8_t)text[length] & 0xC0) == 0x80)
        length--;
    for (size_t i = 0; i < length; i++)
        field[i] = (char)((uint8_t)text[i] < ' ' || text[i] == 0x7F ? '?' : text[i]);
    field[length] = '\0';
}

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

bool record_print_json(const struct record *record, struct buffer *out)
{
    struct json_writer json = {cJSON_CreateObject(), false};
    record_put_json(record, &json, json.root);
    char *text = json.failed ? NULL : cJSON_PrintUnformatted(json.root);
    buffer_puts(out, text ? text : "");
    out->failed |= !text;
    cJSON_free(text);
    const bool has_samples = cJSON_IsArray(json_optional(json.root, "vcom_samples_v"));
    cJSON_Delete(json.root);
    return has_samples;
}

void record_print_csv_header(struct buffer *out)
{
    for (const struct record_column *column = record_columns; column->name; column++)
        buffer_printf(out, "%s%s", column->name, column[1].name ? "," : "\r\n");
}

/* A log may have been written by anything, so our own columns are not trusted either. */
void record_print_csv(const struct record *record, struct buffer *out)
{
    for (const struct record_column *column = record_columns; column->name; column++) {
        const bool is_text = column->kind == COLUMN_TEXT || column->kind == COLUMN_OWN_TEXT;
        if (is_text && *record_text(record, column))
            csv_text(out, record_text(record, column),
                     column->kind == COLUMN_OWN_TEXT ? CSV_READABLE : CSV_LITERAL);
        else if (!is_text)
            csv_number(out, record_number(record, column));
        buffer_puts(out, column[1].name ? "," : "\r\n");
    }
}
