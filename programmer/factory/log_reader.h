/* Reading a unit log: its records, and the statistics that are drawn from them. */
#ifndef PROGRAMMER_FACTORY_LOG_READER_H
#define PROGRAMMER_FACTORY_LOG_READER_H

#include "programmer/factory/log_units.h"

/*
 * Each member is optional. `since` and `until` are inclusive, and may be any prefix of a time such
 * as 2026-12-21T08:00:00Z or 2026-12-21 09:00:00+01:00. With a serial, a unit counts by the latest
 * attempt that is selected.
 */
struct log_filter {
    const char *serial; /* or barcode */
    const char *result, *station, *panel, *since, *until;
    bool dry_runs; /* those, and not the others */
    int64_t first_id;
    bool is_local;    /* the records' times, and any bound without a zone, are in the local zone */
    bool skips_units; /* the flags are not wanted, which saves a pass over the log */
};

typedef void record_visitor(const struct record *record, struct yield_flags flags, void *context);

enum status log_visit(const char *path, const struct log_filter *filter, record_visitor *visit,
                      void *context, struct diags *diags);

/* Yield, failures and the spread of VCOM, in one pass. A unit counts by its latest attempt. */

enum { MAX_FAILURE_KINDS = 32, HISTOGRAM_BINS = 64, HISTOGRAM_BIN_MV = 100 };

struct failure_kind {
    char step[RECORD_TEXT_BYTES], latest_reason[RECORD_REASON_BYTES];
    size_t count;
};

/* Starts zeroed. */
struct statistics {
    size_t attempts, units, passed, passed_first_time, failed, emulated;
    /* By step, over all attempts; the commonest first. */
    struct failure_kind failures[MAX_FAILURE_KINDS];
    size_t failure_kind_count;

    size_t sensed;
    double mean_v, squares_v2;
    double accept_min_v, accept_max_v; /* NAN once units had different limits */
    size_t histogram[HISTOGRAM_BINS];  /* bin n is centred on -n times HISTOGRAM_BIN_MV */
};

void statistics_add(struct statistics *statistics, const struct record *record,
                    struct yield_flags flags);

/* A percentage that is short of 100 is never rounded up to it. */
struct label yield_label(double percent, int decimals);

/* These are NAN where there is too little to go on. */
double statistics_yield(const struct statistics *statistics);
double statistics_first_pass_percent(const struct statistics *statistics);
double statistics_deviation_v(const struct statistics *statistics);
double statistics_cpk(const struct statistics *statistics);

/* Serials that were burnt in more than one log, as happens when stations' ranges overlap. */

/* Starts zeroed. */
struct clash_finder {
    sqlite3 *db; /* a temporary one, which moves to the disk as it grows */
    sqlite3_stmt *insert;
    bool has_failed;
};

void clash_finder_add(struct clash_finder *finder, const struct record *record,
                      const char *log_path);

/* Warns of each clash, and frees the finder. */
void clash_finder_report(struct clash_finder *finder, struct diags *diags);

#endif
