#include "programmer/factory/log.h"

#include "lutlang/base/escape.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { APPLICATION_ID = 0x45504457 /* "EPDW" */, LOCK_WAIT_MS = 30000 };
enum { SWITCH_TRIES = 50, SWITCH_WAIT_MS = 100 };

enum status log_failure(const struct unit_log *log)
{
    const bool writes = log->use == LOG_TO_WRITE;
    const int code = sqlite3_extended_errcode(log->db);
    if (!writes &&
        (code == SQLITE_FULL || code == SQLITE_IOERR_WRITE || code == SQLITE_IOERR_GETTEMPPATH))
        return FAIL(log->diags, ST_INPUT,
                    "cannot write the temporary files for reading the log %s: %s; set TMPDIR to a "
                    "folder that has room",
                    log->path, sqlite3_errmsg(log->db));
    return FAIL(log->diags, writes && code != SQLITE_NOTADB ? ST_REFUSED : ST_INPUT,
                "cannot %s the log %s: %s", writes ? "write" : "read", log->path,
                sqlite3_errmsg(log->db));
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

/* Ends a transaction: commits it if `outcome` is ST_OK, and otherwise takes it back. */
static enum status log_end(const struct unit_log *log, enum status outcome)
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

/*
 * With a write-ahead log, no reader can hold up a write. The mode stays with the file, and changing
 * to it needs a moment in which nobody reads. SQLite does not always wait for that by itself.
 */
static enum status use_write_ahead_log(const struct unit_log *log)
{
    struct label mode;
    int code = SQLITE_BUSY;
    sqlite3_busy_timeout(log->db, SWITCH_WAIT_MS);
    for (int i = 0; i < SWITCH_TRIES && code == SQLITE_BUSY; i++) {
        sqlite3_sleep(i > 0 ? SWITCH_WAIT_MS : 0);
        code = sqlite3_exec(log->db, "PRAGMA journal_mode = WAL", NULL, NULL, NULL);
    }
    sqlite3_busy_timeout(log->db, LOCK_WAIT_MS);
    if (code == SQLITE_BUSY)
        return FAIL(log->diags, ST_REFUSED,
                    "another program is reading the log %s, which must be changed to write-ahead "
                    "mode before a unit is touched; close that program this once, and start again",
                    log->path);
    if (code != SQLITE_OK)
        return log_failure(log);
    TRY(log_ask(log, "PRAGMA journal_mode", NULL, 0, &mode));
    if (strcmp(mode.text, "wal") != 0)
        return FAIL(log->diags, ST_REFUSED,
                    "cannot write the log %s: its file system has no write-ahead mode", log->path);
    /* Each commit goes on into the main file, so that a copy of that file alone is up to date. */
    return log_execute(log, "PRAGMA wal_autocheckpoint = 1");
}

static bool can_access(const char *path, const char *suffix, int mode)
{
    struct buffer name = {0};
    buffer_printf(&name, "%s%s", path, suffix);
    const bool can = access(buffer_text(&name), mode) == 0;
    buffer_free(&name);
    return can;
}

static bool is_in_write_ahead_mode(const char *path)
{
    enum { WRITE_VERSION_AT = 18, WRITE_AHEAD = 2 };
    uint8_t header[WRITE_VERSION_AT + 1] = {0};
    FILE *file = fopen(path, "rb");
    const bool is_read = file && fread(header, sizeof header, 1, file) == 1;
    if (file)
        fclose(file);
    return is_read && header[WRITE_VERSION_AT] == WRITE_AHEAD;
}

/*
 * SQLite keeps its locks in a -shm file beside the log. If there is none, nobody has the log open.
 * A reader that may not write then goes without locks: it either could not make that file, or would
 * leave one behind that no station could use. Returns the URI parameters for that, or "".
 */
static const char *unlocked_parameters(struct unit_log *log)
{
    char *path = realpath(log->path, NULL);
    const char *parameters = "";
    if (path && stat(path, &log->when_opened) == 0 && S_ISREG(log->when_opened.st_mode) &&
        !can_access(path, "-shm", F_OK) && is_in_write_ahead_mode(path)) {
        const bool has_more_rows = can_access(path, "-wal", F_OK);
        const bool is_writable = access(path, W_OK) == 0;
        strrchr(path, '/')[1] = '\0';
        if (!is_writable || access(path, W_OK) != 0)
            parameters = has_more_rows ? "?mode=ro&vfs=unix-none" : "?immutable=1";
    }
    free(path);
    return parameters;
}

static enum status open_file(struct unit_log *log)
{
    const bool writes = log->use == LOG_TO_WRITE;
    const char *parameters = writes ? "" : unlocked_parameters(log);
    /* With a folder in front, SQLite takes no name for that of a database in memory. */
    struct buffer uri = {0};
    buffer_puts(&uri, *log->path == '/' ? "file://" : "file:./");
    percent_encode(&uri, log->path, false);
    buffer_puts(&uri, parameters);
    /* A reader too may have to recover what a killed writer left. */
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_URI |
                      (writes ? SQLITE_OPEN_CREATE : 0);
    const int code = uri.failed ? SQLITE_NOMEM : sqlite3_open_v2(uri.data, &log->db, flags, NULL);
    buffer_free(&uri);
    if (code != SQLITE_OK)
        return log_failure(log);
    sqlite3_busy_timeout(log->db, LOCK_WAIT_MS);
    log->is_unlocked = *parameters != '\0';
    if (!log->is_unlocked)
        return ST_OK;
    /* These keep the index of the -wal file in memory, and leave that file as it is. */
    sqlite3_db_config(log->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    return log_execute(log, "PRAGMA locking_mode = EXCLUSIVE");
}

/* A station takes the write lock only if there are tables to make. */
static enum status check_tables(const struct unit_log *log)
{
    struct label table;
    TRY(log_ask(log, "SELECT 1 FROM sqlite_master", NULL, 0, &table));
    TRY(log_execute(log, log->use == LOG_TO_WRITE && !*table.text ? "BEGIN IMMEDIATE" : "BEGIN"));
    return log_end(log, check_or_create(log));
}

enum status log_open(struct unit_log *log, const char *path, enum log_use use, struct diags *diags)
{
    *log = (struct unit_log){.path = path, .use = use, .diags = diags};
    TRY(open_file(log));
    if (use == LOG_TO_READ)
        return check_tables(log);
    if (sqlite3_db_readonly(log->db, "main") != 0)
        return FAIL(diags, ST_REFUSED, "cannot write the log %s: it is read-only", path);
    TRY(log_execute(log, "PRAGMA synchronous = EXTRA"));
    TRY(check_tables(log));
    return use_write_ahead_log(log);
}

enum status log_check_unchanged(const struct unit_log *log)
{
    const struct timespec *then = &log->when_opened.st_mtim;
    struct stat now;
    if (!log->is_unlocked || (stat(log->path, &now) == 0 && now.st_mtim.tv_sec == then->tv_sec &&
                              now.st_mtim.tv_nsec == then->tv_nsec))
        return ST_OK;
    return FAIL(log->diags, ST_INPUT, "the log %s was written while it was read; try again",
                log->path);
}

void log_warn_if_split(const struct unit_log *log)
{
    int written = 0;
    int moved = 0;
    sqlite3_wal_checkpoint_v2(log->db, NULL, SQLITE_CHECKPOINT_PASSIVE, &written, &moved);
    if (moved < written)
        diag_add(log->diags, SEVERITY_WARNING, NOWHERE,
                 "another program is reading %s, so the latest rows are only in %s-wal; a copy of "
                 "the log needs both files",
                 log->path, log->path);
}

void log_close(struct unit_log *log)
{
    sqlite3_close(log->db);
    log->db = NULL;
}

static int bind_record(sqlite3_stmt *statement, const struct record *record)
{
    int code = record->id ? sqlite3_bind_int64(statement, 1, record->id) : SQLITE_OK;
    for (int i = 0; record_columns[i].name && code == SQLITE_OK; i++) {
        const struct record_column *column = &record_columns[i];
        if (column->kind == COLUMN_NUMBER || column->kind == COLUMN_FLAG)
            code = sqlite3_bind_double(statement, i + 2,
                                       record_number(record, column)); /* NAN binds NULL */
        else if (*record_text(record, column))
            code =
                sqlite3_bind_text(statement, i + 2, record_text(record, column), -1, SQLITE_STATIC);
    }
    return code;
}

/* `*id` is the row's, should the transaction be committed. */
static enum status put_record(const struct unit_log *log, const struct record *record, int64_t *id)
{
    struct buffer sql = {0};
    sqlite3_stmt *statement = NULL;
    buffer_puts(&sql, "INSERT OR REPLACE INTO attempts VALUES (?");
    for (const struct record_column *column = record_columns; column->name; column++)
        buffer_puts(&sql, ", ?");
    buffer_puts(&sql, ")");
    enum status status = log_prepare(log, buffer_text(&sql), NULL, 0, &statement);
    if (status == ST_OK &&
        (bind_record(statement, record) != SQLITE_OK || sqlite3_step(statement) != SQLITE_DONE))
        status = log_failure(log);
    *id = sqlite3_last_insert_rowid(log->db);
    sqlite3_finalize(statement);
    buffer_free(&sql);
    if (status != ST_OK || !*record->serial || record->dry_run)
        return status;
    return LOG_ASK(log, NULL, "INSERT OR IGNORE INTO serials VALUES (?)", record->serial);
}

enum status log_save(const struct unit_log *log, struct record *record)
{
    int64_t id = 0;
    TRY(log_execute(log, "BEGIN IMMEDIATE"));
    TRY(log_end(log, put_record(log, record, &id)));
    record->id = id;
    return ST_OK;
}

enum status log_next_serial(const struct unit_log *log, const struct serial_range *range,
                            struct label *serial)
{
    const struct label first = serial_label(range, range->first);
    const struct label last = serial_label(range, range->last);
    struct buffer pattern = {0};
    buffer_puts(&pattern, range->prefix);
    for (int i = 0; i < range->digits; i++)
        buffer_puts(&pattern, "[0-9]");
    const enum status status = pattern.failed
                                   ? FAIL_NO_MEMORY(log->diags)
                                   : LOG_ASK(log, serial,
                                             "SELECT serial FROM serials WHERE serial BETWEEN ? "
                                             "AND ? AND serial GLOB ? ORDER BY serial DESC LIMIT 1",
                                             first.text, last.text, pattern.data);
    buffer_free(&pattern);
    TRY(status);
    const int64_t number =
        *serial->text ? strtoll(serial->text + strlen(range->prefix), NULL, 10) + 1 : range->first;
    *serial = serial_label(range, number);
    if (number > range->last)
        return FAIL(log->diags, ST_REFUSED, "the serials from %s to %s are used up", first.text,
                    last.text);
    return ST_OK;
}

enum status log_give_serial(const struct unit_log *log, const struct serial_range *range,
                            struct record *record)
{
    struct record given = *record;
    struct label serial;
    TRY(log_execute(log, "BEGIN IMMEDIATE"));
    enum status status = log_next_serial(log, range, &serial);
    if (status == ST_OK) {
        RECORD_SET(given.serial, serial.text);
        status = put_record(log, &given, &given.id);
    }
    TRY(log_end(log, status));
    *record = given;
    return ST_OK;
}

enum status log_has_burn(const struct unit_log *log, const char *part, const char *serial,
                         const char *image_crc32, bool *has_burn)
{
    struct label found;
    TRY(LOG_ASK(
        log, &found,
        serial
            ? "SELECT 1 FROM attempts WHERE instr(burns, ?) AND serial = ?"
            : "SELECT 1 FROM attempts WHERE instr(burns, ?) AND image_crc32 = ? ORDER BY id DESC",
        part, serial ? serial : image_crc32));
    *has_burn = *found.text != '\0';
    return ST_OK;
}
