#include "programmer/log/query.h"

#include <math.h>

/* A barcode never hides a pass, in case it is on many units. */
static const char QUERY[] =
    "SELECT NOT EXISTS (SELECT 1 FROM attempts AS b WHERE b.serial = a.serial AND b.id > a.id AND "
    "b.dry_run = a.dry_run)"
    " AND (a.result = 'pass' OR NOT EXISTS (SELECT 1 FROM attempts AS b WHERE b.barcode = "
    "a.barcode AND b.id > a.id AND b.dry_run = a.dry_run)), * FROM attempts AS a"
    " WHERE (?1 IS NULL OR serial = ?1 OR barcode = ?1) AND (?2 IS NULL OR result = ?2)"
    " AND (?3 IS NULL OR station = ?3) AND (?4 IS NULL OR panel = ?4) AND (?5 IS NULL OR time >= "
    "?5)"
    " AND (?6 IS NULL OR substr(time, 1, length(?6)) <= ?6) AND dry_run = (?7 IS NOT NULL) ORDER "
    "BY id";

enum { LATEST_AT, ID_AT, COLUMNS_AT };

static void read_row(sqlite3_stmt *row, struct record *record)
{
    record->id = sqlite3_column_int64(row, ID_AT);
    for (int i = 0; record_columns[i].name; i++) {
        const struct record_column *column = &record_columns[i];
        const int at = COLUMNS_AT + i;
        if (column->kind == COLUMN_NUMBER || column->kind == COLUMN_FLAG) {
            const double value = sqlite3_column_type(row, at) == SQLITE_NULL
                                     ? (double)NAN
                                     : sqlite3_column_double(row, at);
            record_set_number(record, column, isfinite(value) ? value : (double)NAN);
            continue;
        }
        const unsigned char *text = sqlite3_column_text(row, at);
        record_copy_text((char *)record + column->offset, column->size,
                         text ? (const char *)text : "");
    }
}

enum status log_visit(const char *path, const struct log_filter *filter, record_visitor *visit,
                      void *context, struct diags *diags)
{
    const char *const texts[] = {filter->serial,
                                 filter->result,
                                 filter->station,
                                 filter->panel,
                                 filter->since,
                                 filter->until,
                                 filter->dry_runs ? "" : NULL};
    struct unit_log log;
    struct record record;
    sqlite3_stmt *rows = NULL;
    int code = SQLITE_DONE;
    enum status status = log_open(&log, path, LOG_TO_READ, diags);
    if (status == ST_OK)
        status = log_prepare(&log, QUERY, texts, COUNT_OF(texts), &rows);
    record_clear(&record);
    while (status == ST_OK && (code = sqlite3_step(rows)) == SQLITE_ROW) {
        read_row(rows, &record);
        visit(&record, sqlite3_column_int(rows, LATEST_AT), context);
    }
    if (code != SQLITE_DONE)
        status = log_failure(&log);
    sqlite3_finalize(rows);
    log_close(&log);
    return status;
}
