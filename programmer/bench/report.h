/* A bench run's results as a table, JSON, CSV and JUnit. */
#ifndef PROGRAMMER_BENCH_REPORT_H
#define PROGRAMMER_BENCH_REPORT_H

#include "lutlang/base/json_write.h"
#include "programmer/bench/columns.h"

/* One line of a table each, so that it can be printed as the run goes. */
void report_table_headings(const struct report_row *row, struct buffer *out);
void report_table_row(const struct report_row *row, struct buffer *out);

/* The members that follow the device's; see schemas/bench.json. */
void report_json(const struct bench_results *results, struct json_writer *json);

/* A line for each refresh. */
void report_csv(const struct bench_results *results, struct buffer *out);

/* A case for each refresh, one for each trial, and one for the run's having ended well. */
void report_junit(const struct bench_results *results, struct buffer *out);

#endif
