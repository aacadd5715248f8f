/* A refresh or a trial as a row of cells, which every kind of report is made from. */
#ifndef PROGRAMMER_BENCH_COLUMNS_H
#define PROGRAMMER_BENCH_COLUMNS_H

#include "programmer/bench/results.h"

enum { MAX_REPORT_CELLS = 20 };

struct report_cell {
    const char *key;     /* for JSON and CSV */
    const char *heading; /* for people; NULL if this run has no use for the column */
    int width;           /* on a terminal */
    const char *text;    /* or, if NULL */
    double number;       /* NAN if unknown */
};

struct report_row {
    struct report_cell cells[MAX_REPORT_CELLS];
    size_t count;
};

/* An index past the end gives the headings, with empty cells. */
struct report_row refresh_row(const struct bench_results *results, size_t index);
struct report_row trial_row(const struct bench_results *results, size_t index);

/* A number as people read it; "-" if it is unknown. */
struct label cell_number_label(const struct report_cell *cell);

#endif
