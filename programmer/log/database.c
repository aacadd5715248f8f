#include "programmer/log/database.h"

#include "programmer/log/record.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { APPLICATION_ID = 0x45504457 /* "EPDW" */, LOCK_WAIT_MS = 30000 };

enum status log_failure(const struct unit_log *log)
{
    const bool writes = log->use == LOG_TO_WRITE;
    return FAIL(
        log->diags, writes && sqlite3_errcode(log->db) != SQLITE_NOTADB ? ST_REFUSED : ST_INPUT,
        "cannot %s the log %s: %s", writes ? "write" : "read", log->path, sqlite3_errmsg(log->db));
}

enum status log_execute(const struct unit_log *log, const char *sql)
{
    return sqlite3_exec(log->db, sql, NULL, NULL, NULL) == SQLITE_OK ? ST_OK : log_failure(log);
}

enum status log_prepare(const struct unit_log *log, const char *sql, const char *const *texts,
                        size_t text_count, sqlite3_stmt **out)
{
    int code = sqlite3_prepare_v2(log->db, sql, -1, out, NULL);
    for (size_t i = 0; i < text_count && code == SQLITE_OK; i++)
        code = sqlite3_bind_text(*out, (int)i + 1, texts[i], -1, SQLITE_STATIC);
    return code == SQLITE_OK ? ST_OK : log_failure(log);
}

enum status log_ask(const struct unit_log *log, const char *sql, const char *const *texts,
                    size_t text_count, struct label *value)
{
    sqlite3_stmt *statement = NULL;
    enum status status = log_prepare(log, sql, texts, text_count, &statement);
    const int code = status == ST_OK ? sqlite3_step(statement) : SQLITE_DONE;
    const unsigned char *text = code == SQLITE_ROW ? sqlite3_column_text(statement, 0) : NULL;
    if (value)
        *value = label_printf("%s", text ? (const char *)text : "");
    if (code != SQLITE_ROW && code != SQLITE_DONE)
        status = log_failure(log);
    sqlite3_finalize(statement);
    return status;
}

enum status log_end(const struct unit_log *log, enum status outcome)
{
    const enum status status = outcome == ST_OK ? log_execute(log, "COMMIT") : outcome;
    if (status != ST_OK)
        sqlite3_exec(log->db, "ROLLBACK", NULL, NULL, NULL);
    return status;
}

static enum status create_tables(const struct unit_log *log)
{
    static const char *const types[] = {[COLUMN_TEXT] = "TEXT",
                                        [COLUMN_OWN_TEXT] = "TEXT",
                                        [COLUMN_NUMBER] = "REAL",
                                        [COLUMN_FLAG] = "INTEGER"};
    struct buffer sql = {0};
    buffer_puts(&sql, "CREATE TABLE attempts (id INTEGER PRIMARY KEY");
    for (const struct record_column *column = record_columns; column->name; column++)
        buffer_printf(&sql, ", %s %s", column->name, types[column->kind]);
    buffer_printf(&sql,
                  "); CREATE INDEX attempts_by_serial ON attempts (serial);"
                  "CREATE INDEX attempts_by_barcode ON attempts (barcode);"
                  "CREATE TABLE serials (serial TEXT PRIMARY KEY) WITHOUT ROWID;"
                  "PRAGMA application_id = %d; PRAGMA user_version = %d;",
                  APPLICATION_ID, LOG_FORMAT_VERSION);
    const enum status status = sql.failed ? FAIL_NO_MEMORY(log->diags) : log_execute(log, sql.data);
    buffer_free(&sql);
    return status;
}

static enum status check_or_create(const struct unit_log *log)
{
    struct label id;
    struct label version;
    struct label table;
    TRY(log_ask(log, "PRAGMA application_id", NULL, 0, &id));
    TRY(log_ask(log, "PRAGMA user_version", NULL, 0, &version));
    TRY(log_ask(log, "SELECT 1 FROM sqlite_master", NULL, 0, &table));
    if (!*table.text && strcmp(id.text, "0") == 0 && log->use == LOG_TO_WRITE)
        return create_tables(log);
    if (strtol(id.text, NULL, 10) != APPLICATION_ID)
        return FAIL(log->diags, ST_INPUT, "%s is not a unit log, so it is left alone", log->path);
    if (strtol(version.text, NULL, 10) > LOG_FORMAT_VERSION)
        return FAIL(log->diags, ST_INPUT,
                    "%s is a log of version %s, and this epdwave reads up to %d; upgrade it",
                    log->path, version.text, LOG_FORMAT_VERSION);
    return ST_OK;
}

enum status log_open(struct unit_log *log, const char *path, enum log_use use, struct diags *diags)
{
    /* With a folder in front, SQLite takes no name for a URI or for a database in memory. */
    struct buffer name = {0};
    buffer_printf(&name, "%s%s", *path == '/' ? "" : "./", path);
    *log = (struct unit_log){NULL, path, use, diags};
    /* A reader too may have to roll back what a killed writer left. */
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX |
                      (use == LOG_TO_WRITE ? SQLITE_OPEN_CREATE : 0);
    const int code = name.failed ? SQLITE_NOMEM : sqlite3_open_v2(name.data, &log->db, flags, NULL);
    buffer_free(&name);
    if (code != SQLITE_OK)
        return log_failure(log);
    if (use == LOG_TO_WRITE && sqlite3_db_readonly(log->db, "main") != 0)
        return FAIL(diags, ST_REFUSED, "cannot write the log %s: it is read-only", path);
    sqlite3_busy_timeout(log->db, LOCK_WAIT_MS);
    TRY(log_execute(log,
                    use == LOG_TO_WRITE ? "PRAGMA synchronous = EXTRA; BEGIN IMMEDIATE" : "BEGIN"));
    return log_end(log, check_or_create(log));
}

void log_close(struct unit_log *log)
{
    sqlite3_close(log->db);
    log->db = NULL;
}
