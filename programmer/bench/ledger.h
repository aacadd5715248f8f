/* The net impulse that each pixel has had since a run began, worked out from the tables played. */
#ifndef PROGRAMMER_BENCH_LEDGER_H
#define PROGRAMMER_BENCH_LEDGER_H

#include "programmer/jobs/upload.h"

struct ledger {
    const struct panel *panel;
    int64_t *microvolt_seconds; /* for each pixel, row by row */
    bool is_unknown;            /* from the first table, rail or rate that was */
};

/* The ledger lives in `arena`. */
enum status ledger_start(struct ledger *ledger, const struct panel *panel, struct arena *arena,
                         struct diags *diags);

/* Returns the volt-seconds of the pixel that is now furthest from none, or NAN. */
double ledger_add(struct ledger *ledger, const struct upload_request *request,
                  const struct upload_report *report);

#endif
