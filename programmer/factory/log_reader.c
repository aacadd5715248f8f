#include "programmer/factory/log_reader.h"

#include "programmer/factory/barcode_check.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* A unit that failed under one serial may have gone on under another, which is not selected. */
static void take_as_latest(const struct record *record, struct yield_flags flags, void *index)
{
    (void)flags;
    unit_index_take_as_latest(index, record);
}

/* The time, in the zone that a bound is in. */
#define SQL_TIME_FOR(bound)                                                                        \
    "CASE WHEN ?10 IS NULL OR " bound " GLOB '*Z' THEN time"                                       \
    " ELSE strftime('%Y-%m-%dT%H:%M:%S', time, 'localtime') END"
#define SQL_IS_SINCE "(?5 IS NULL OR " SQL_TIME_FOR("?5") " >= ?5)"
#define SQL_IS_UNTIL "(?6 IS NULL OR substr(" SQL_TIME_FOR("?6") ", 1, length(?6)) <= ?6)"

/* It follows the list of columns. */
static const char FILTER_QUERY[] =
    ", strftime('%s', time), CASE WHEN ?10 IS NOT NULL"
    " THEN strftime('%s', time, 'localtime') END FROM attempts WHERE id >= CAST(?8 AS INTEGER)"
    " AND (?1 IS NULL OR serial IN (?1, ?9) OR barcode IN (?1, ?9))"
    " AND (?2 IS NULL OR result = ?2) AND (?3 IS NULL OR station = ?3)"
    " AND (?4 IS NULL OR panel = ?4) AND " SQL_IS_SINCE " AND " SQL_IS_UNTIL
    " AND (dry_run IS 1) = (?7 IS NOT NULL) ORDER BY id";

/* The columns are named, since an editor may have moved or dropped one. */
static enum status prepare_rows(const struct unit_log *log, const char *const *texts,
                                size_t text_count, sqlite3_stmt **out)
{
    struct buffer sql = {0};
    buffer_puts(&sql, "SELECT id");
    for (const struct record_column *column = record_columns; column->name; column++)
        buffer_printf(&sql, ", %s", column->name);
    buffer_puts(&sql, FILTER_QUERY);
    const enum status status = sql.failed ? FAIL_NO_MEMORY(log->diags)
                                          : log_prepare(log, sql.data, texts, text_count, out);
    buffer_free(&sql);
    return status;
}

/* Puts a bound in the form of the log's times. One with an offset from UTC is taken to UTC. */
static enum status read_bound(const struct unit_log *log, const char *bound, struct label *out)
{
    TRY(LOG_ASK(log, out,
                "SELECT CASE WHEN ?1 GLOB '*:*[+-]*' THEN strftime('%Y-%m-%dT%H:%M:%SZ', ?1)"
                " ELSE replace(?1, ' ', 'T') END",
                bound));
    return bound && !*out->text ? FAIL(log->diags, ST_INPUT, "there is no such time as %s", bound)
                                : ST_OK;
}

enum { ID_AT, COLUMNS_AT };

/* Far beyond any panel's VCOM, and any other figure of a record. */
static const double MAX_SENSED_V = 100, MAX_NUMBER = 1e12;

/*
 * Any program may have edited the log. Each of these readers returns false for a value that no
 * station writes.
 */

/* The row ends with its time in seconds: in UTC, and if that was asked for, on the local clock. */
static bool read_time(sqlite3_stmt *row, struct record *record)
{
    const int local_at = sqlite3_column_count(row) - 1;
    const bool is_local = sqlite3_column_type(row, local_at) != SQLITE_NULL;
    const bool is_known = sqlite3_column_type(row, local_at - 1) != SQLITE_NULL;
    const int64_t utc_s = sqlite3_column_int64(row, local_at - 1);
    const int64_t clock_s = is_local ? sqlite3_column_int64(row, local_at) : utc_s;
    const int minutes = (int)((clock_s - utc_s) / 60);
    const bool is_usual =
        !*record->time || (is_known && strlen(record->time) == strlen("2026-12-21T08:00:00Z"));
    struct label time;
    struct tm fields;
    record->clock_s = is_known ? (double)clock_s : (double)NAN;
    if (is_local && gmtime_r(&(time_t){(time_t)clock_s}, &fields) &&
        strftime(time.text, sizeof time.text, "%Y-%m-%dT%H:%M:%S", &fields) > 0)
        RECORD_SET(record->time, label_printf("%s%c%02d:%02d", time.text, minutes < 0 ? '-' : '+',
                                              abs(minutes) / 60, abs(minutes) % 60)
                                     .text);
    return is_usual;
}

/* SQLite would give any text as some number, so what is not a plausible number is left unknown. */
static bool read_number(sqlite3_stmt *row, int at, const struct record_column *column,
                        struct record *record)
{
    const int type = sqlite3_column_type(row, at);
    const double value = type == SQLITE_FLOAT || type == SQLITE_INTEGER
                             ? sqlite3_column_double(row, at)
                             : (double)NAN;
    const bool is_plausible =
        fabs(value) <
        (column->offset == offsetof(struct record, sensed_v) ? MAX_SENSED_V : MAX_NUMBER);
    record_set_number(record, column, is_plausible ? value : (double)NAN);
    return column->kind == COLUMN_FLAG ? value == 0 || value == 1
                                       : is_plausible || type == SQLITE_NULL;
}

/* The queries take empty text for a value, so that two empty serials would be one unit. */
static bool read_text(sqlite3_stmt *row, int at, const struct record_column *column,
                      struct record *record)
{
    const unsigned char *text = sqlite3_column_text(row, at);
    record_copy_text((char *)record + column->offset, column->size, text ? (const char *)text : "");
    return !text || *text;
}

/* Returns the name of a column that holds what no station writes, or NULL. */
static const char *read_row(sqlite3_stmt *row, struct record *record)
{
    record->id = sqlite3_column_int64(row, ID_AT);
    const char *odd = record->id > 0 ? NULL : "id";
    for (int i = 0; record_columns[i].name; i++) {
        const struct record_column *column = &record_columns[i];
        const bool is_number = column->kind == COLUMN_NUMBER || column->kind == COLUMN_FLAG;
        if (!(is_number ? read_number : read_text)(row, COLUMNS_AT + i, column, record))
            odd = column->name;
    }
    if (strcmp(record->result, RESULT_PASS) != 0 && strcmp(record->result, RESULT_FAIL) != 0 &&
        strcmp(record->result, RESULT_INTERRUPTED) != 0)
        odd = "result";
    return read_time(row, record) ? odd : "time";
}

struct odd_rows {
    size_t count;
    int64_t first_id;
    const char *first_column;
};

static void warn_of_odd_rows(const struct unit_log *log, struct odd_rows odd)
{
    if (odd.count > 0)
        diag_add(log->diags, SEVERITY_WARNING, NOWHERE,
                 "%s has %s with a value that no station writes, so the figures may be wrong; the "
                 "first is %s in the attempt with id %" PRId64,
                 log->path, count_label(odd.count, "attempt").text, odd.first_column, odd.first_id);
}

static enum status visit_rows(const struct unit_log *log, const struct log_filter *filter,
                              struct unit_index *units, record_visitor *visit, void *context)
{
    struct label since, until;
    TRY(read_bound(log, filter->since, &since));
    TRY(read_bound(log, filter->until, &until));
    const struct label first_id =
        label_printf("%" PRId64, filter->first_id ? filter->first_id : INT64_MIN);
    struct barcode scanned;
    const bool is_scan =
        filter->serial && !barcode_read(decoder_of_string(filter->serial), &scanned);
    const char *const texts[] = {filter->serial,
                                 filter->result,
                                 filter->station,
                                 filter->panel,
                                 filter->since ? since.text : NULL,
                                 filter->until ? until.text : NULL,
                                 filter->dry_runs ? "" : NULL,
                                 first_id.text,
                                 is_scan ? scanned.text : NULL,
                                 filter->is_local ? "" : NULL};
    struct record record;
    struct odd_rows odd = {0};
    sqlite3_stmt *rows = NULL;
    int code = SQLITE_DONE;
    enum status status = prepare_rows(log, texts, COUNT_OF(texts), &rows);
    record_clear(&record);
    while (status == ST_OK && (code = sqlite3_step(rows)) == SQLITE_ROW) {
        const char *odd_column = read_row(rows, &record);
        if (odd_column && odd.count++ == 0)
            odd = (struct odd_rows){1, record.id, odd_column};
        visit(&record, unit_index_flags(units, &record), context);
        status = units->status;
    }
    if (status == ST_OK && code != SQLITE_DONE)
        status = log_failure(log);
    sqlite3_finalize(rows);
    warn_of_odd_rows(log, odd);
    return status;
}

enum status log_visit(const char *path, const struct log_filter *filter, record_visitor *visit,
                      void *context, struct diags *diags)
{
    struct unit_log log;
    struct unit_index units = {0};
    enum status status = log_open(&log, path, LOG_TO_READ, diags);
    /* Within one transaction all passes see the same rows, whatever a station adds meanwhile. */
    if (status == ST_OK)
        status = log_execute(&log, "BEGIN");
    if (status == ST_OK && !filter->skips_units)
        unit_index_build(&units, &log, filter->dry_runs);
    status = first_failure(status, units.status);
    if (status == ST_OK && filter->serial)
        status = visit_rows(&log, filter, &units, take_as_latest, &units);
    if (status == ST_OK)
        status = visit_rows(&log, filter, &units, visit, context);
    status = first_failure(log_check_unchanged(&log), status);
    unit_index_free(&units);
    log_close(&log);
    return status;
}

static void add_failure(struct statistics *s, const struct record *record)
{
    size_t at = 0;
    while (at < s->failure_kind_count && strcmp(s->failures[at].step, record->step) != 0)
        at++;
    if (at == MAX_FAILURE_KINDS)
        return;
    s->failure_kind_count = MAX(s->failure_kind_count, at + 1);
    RECORD_SET(s->failures[at].step, record->step);
    RECORD_SET(s->failures[at].latest_reason, record->reason);
    s->failures[at].count++;
    for (; at > 0 && s->failures[at].count > s->failures[at - 1].count; at--) {
        const struct failure_kind rarer = s->failures[at - 1];
        s->failures[at - 1] = s->failures[at];
        s->failures[at] = rarer;
    }
}

/* Welford's method. */
static void add_vcom(struct statistics *s, const struct record *record)
{
    const double difference_v = record->sensed_v - s->mean_v;
    const bool has_same_limits = s->sensed == 0 || (record->accept_min_v == s->accept_min_v &&
                                                    record->accept_max_v == s->accept_max_v);
    s->accept_min_v = has_same_limits ? record->accept_min_v : (double)NAN;
    s->accept_max_v = has_same_limits ? record->accept_max_v : (double)NAN;
    s->sensed++;
    s->mean_v += difference_v / (double)s->sensed;
    s->squares_v2 += difference_v * (record->sensed_v - s->mean_v);
    const double bin = round(-record->sensed_v * 1000 / HISTOGRAM_BIN_MV);
    s->histogram[(size_t)CLAMP(bin, 0.0, HISTOGRAM_BINS - 1.0)]++;
}

void statistics_add(struct statistics *s, const struct record *record, struct yield_flags flags)
{
    const bool has_failed = strcmp(record->result, RESULT_FAIL) == 0;
    s->attempts++;
    if (has_failed)
        add_failure(s, record);
    if (!flags.is_latest)
        return;
    s->units++;
    s->passed += strcmp(record->result, RESULT_PASS) == 0;
    s->passed_first_time += flags.passed_first_time;
    s->failed += has_failed;
    s->emulated += record->emulated;
    if (!isnan(record->sensed_v))
        add_vcom(s, record);
}

struct label yield_label(double percent, int decimals)
{
    const double highest = percent < 100 ? 100 - pow(10, -decimals) : 100;
    return number_label(fmin(percent, highest), decimals, " %");
}

double statistics_yield(const struct statistics *s)
{
    return s->units > 0 ? (double)s->passed / (double)s->units : (double)NAN;
}

double statistics_first_pass_percent(const struct statistics *s)
{
    return s->units > 0 ? 100 * (double)s->passed_first_time / (double)s->units : (double)NAN;
}

double statistics_deviation_v(const struct statistics *s)
{
    return s->sensed > 1 ? sqrt(s->squares_v2 / (double)(s->sensed - 1)) : (double)NAN;
}

double statistics_cpk(const struct statistics *s)
{
    const double deviation_v = statistics_deviation_v(s);
    return deviation_v > 0
               ? fmin(s->accept_max_v - s->mean_v, s->mean_v - s->accept_min_v) / (3 * deviation_v)
               : (double)NAN;
}

static bool start_sightings(struct clash_finder *finder)
{
    return sqlite3_open("", &finder->db) == SQLITE_OK &&
           sqlite3_exec(finder->db, "CREATE TABLE burns (serial, log); BEGIN", NULL, NULL, NULL) ==
               SQLITE_OK &&
           sqlite3_prepare_v2(finder->db, "INSERT INTO burns VALUES (?, ?)", -1, &finder->insert,
                              NULL) == SQLITE_OK;
}

void clash_finder_add(struct clash_finder *finder, const struct record *record,
                      const char *log_path)
{
    if (!*record->burns || finder->has_failed)
        return;
    finder->has_failed =
        (!finder->db && !start_sightings(finder)) ||
        sqlite3_bind_text(finder->insert, 1, record->serial, -1, SQLITE_STATIC) != SQLITE_OK ||
        sqlite3_bind_text(finder->insert, 2, log_path, -1, SQLITE_STATIC) != SQLITE_OK ||
        sqlite3_step(finder->insert) != SQLITE_DONE || sqlite3_reset(finder->insert) != SQLITE_OK;
}

static int warn_of_clash(void *diags, int count, char **values, char **names)
{
    (void)count;
    (void)names;
    diag_add(diags, SEVERITY_WARNING, NOWHERE,
             "serial %s was burnt by both %s and %s; give each station its own --serials",
             values[0], values[1], values[2]);
    return 0;
}

void clash_finder_report(struct clash_finder *finder, struct diags *diags)
{
    static const char query[] =
        "SELECT serial, min(log), max(log) FROM burns GROUP BY serial HAVING min(log) != max(log)";
    if (finder->has_failed ||
        (finder->db && sqlite3_exec(finder->db, query, warn_of_clash, diags, NULL) != SQLITE_OK))
        diag_add(diags, SEVERITY_WARNING, NOWHERE,
                 "the logs were not searched for serials that two of them burnt: %s",
                 sqlite3_errmsg(finder->db));
    sqlite3_finalize(finder->insert);
    sqlite3_close(finder->db);
}
