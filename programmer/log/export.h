/* Records as JSON and as CSV. */
#ifndef PROGRAMMER_LOG_EXPORT_H
#define PROGRAMMER_LOG_EXPORT_H

#include "lutlang/base/json_write.h"
#include "programmer/log/record.h"

/* See schemas/record.json. */
void record_put_json(const struct record *record, struct json_writer *json, cJSON *object);

/* The same on one line, without a line end. */
void record_print_json(const struct record *record, struct buffer *out);

void record_print_csv_header(struct buffer *out);

/* Text that a spreadsheet would take for a formula, a number or a date gets an apostrophe. */
void record_print_csv(const struct record *record, struct buffer *out);

#endif
