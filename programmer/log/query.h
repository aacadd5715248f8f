/* Reading a log. */
#ifndef PROGRAMMER_LOG_QUERY_H
#define PROGRAMMER_LOG_QUERY_H

#include "programmer/log/database.h"
#include "programmer/log/record.h"

/* Each is optional. The times are starts of one such as 2026-12-21T08:00:00Z, and both are
 * included. */
struct log_filter {
    const char *serial; /* or barcode */
    const char *result, *station, *panel, *since, *until;
    bool dry_runs; /* those, and not the others */
};

/* `is_latest` is false if the log has a later attempt at the same unit, by its serial or barcode.
 */
typedef void record_visitor(const struct record *record, bool is_latest, void *context);

enum status log_visit(const char *path, const struct log_filter *filter, record_visitor *visit,
                      void *context, struct diags *diags);

#endif
