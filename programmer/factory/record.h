/* The record of one attempt at one unit, which is a row of the log, and its JSON and CSV forms. */
#ifndef PROGRAMMER_FACTORY_RECORD_H
#define PROGRAMMER_FACTORY_RECORD_H

#include "lutlang/base/json.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { RECORD_TEXT_BYTES = 256, RECORD_REASON_BYTES = 512 };

#define RESULT_PASS "pass"
#define RESULT_FAIL "fail"
#define RESULT_INTERRUPTED "interrupted"

/* Plain data, so that it can go through a pipe. "" or NAN is unknown, and NULL in the log. */
struct record {
    int64_t id;
    double clock_s; /* set by the reader: `time` in seconds from 1970, on its own zone's clock */
    char serial[RECORD_TEXT_BYTES], result[RECORD_TEXT_BYTES], step[RECORD_TEXT_BYTES];
    char reason[RECORD_REASON_BYTES], barcode[RECORD_TEXT_BYTES];
    char time[RECORD_TEXT_BYTES], station[RECORD_TEXT_BYTES], adapter[RECORD_TEXT_BYTES];
    bool emulated, dry_run;
    char panel[RECORD_TEXT_BYTES], recipe[RECORD_TEXT_BYTES];
    char recipe_crc32[RECORD_TEXT_BYTES], image_crc32[RECORD_TEXT_BYTES];
    double temperature_c;
    char vcom_samples_v[RECORD_REASON_BYTES];
    double sensed_v, accept_min_v, accept_max_v, vcom_v;
    char burns[RECORD_TEXT_BYTES]; /* each that was about to be sent, in order */
    char crc[RECORD_TEXT_BYTES];
    double burn_ms, refresh_ms, duration_ms;
};

enum column_kind {
    COLUMN_TEXT,     /* anyone's */
    COLUMN_OWN_TEXT, /* of our making, and harmless in a spreadsheet */
    COLUMN_NUMBER,
    COLUMN_FLAG,
};

/* The one list behind the table, the JSON and the CSV. */
struct record_column {
    const char *name;
    enum column_kind kind;
    size_t offset, size;
};

extern const struct record_column record_columns[]; /* ends at a NULL name */

void record_clear(struct record *record);

const char *record_text(const struct record *record, const struct record_column *column);
double record_number(const struct record *record, const struct record_column *column);
void record_set_number(struct record *record, const struct record_column *column, double value);

/* Copies text as one line, cut between characters if it is too long. */
void record_copy_text(char *field, size_t size, const char *text);
#define RECORD_SET(field, text) record_copy_text(field, sizeof(field), text)

/* See schemas/record.json. */
void record_put_json(const struct record *record, struct json_writer *json, cJSON *object);

/* The same on one line, without a line end. False if the record's samples are not a JSON list. */
bool record_print_json(const struct record *record, struct buffer *out);

void record_print_csv_header(struct buffer *out);

/* Text that a spreadsheet would take for a formula, a number or a date gets an apostrophe. */
void record_print_csv(const struct record *record, struct buffer *out);

#endif
