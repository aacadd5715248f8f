/* A log as one HTML page for a line's manager: yield, failures, VCOM and pace. */
#ifndef PROGRAMMER_FACTORY_LOG_PAGE_H
#define PROGRAMMER_FACTORY_LOG_PAGE_H

#include "programmer/factory/log_reader.h"

enum grouping {
    BY_NOTHING,
    BY_DAY,
    BY_STATION,
    BY_FIXTURE,
    BY_FAILURE, /* the step, within a fixture */
    BY_HOUR,
    BY_PANEL_HOUR,
    GROUPING_COUNT,
};

/* Starts zeroed. It grows with the hours and the fixtures, and not with the attempts. */
struct log_page {
    struct arena arena;
    struct buffer tallies[GROUPING_COUNT];
    bool has_failed; /* for want of memory */
    char first_time[RECORD_TEXT_BYTES], last_time[RECORD_TEXT_BYTES];
    double first_s, last_s; /* those times, in UTC */
    size_t emulated_attempts;
};

void log_page_add(struct log_page *page, const struct record *record, struct yield_flags flags);

/* `statistics` and `filter` are those of the records that were added. */
void log_page_write(const struct log_page *page, const struct statistics *statistics,
                    const struct log_filter *filter, const char *log_names, struct buffer *out);

void log_page_free(struct log_page *page);

#endif
