#include "programmer/log/export.h"

#include "lutlang/base/csv.h"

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
