#include "programmer/factory/log_units.h"

#include "programmer/factory/barcode_check.h"

#include <string.h>

/*
 * SQL picks out the attempts that share a serial or a barcode with another, which are few in most
 * logs, and says what each found. They are then gone through in order. An attempt joins the unit
 * that has its serial, or else the last unit under its barcode if that could be the same one.
 */

/* What is known of a unit's store. The query below gives these as numbers. */
enum store { STORE_UNREAD, STORE_BLANK, STORE_BURNT, STORE_IN_DOUBT };

/*
 * An attempt that belongs to no known unit. Either its barcode was refused, or it passed a chip
 * that has no ID and was already burnt, and the log cannot show that this is the unit to which its
 * serial was given.
 */
#define SQL_IS_STRAY                                                                               \
    "(step = '" STEP_NAME_BARCODE "' OR (result = 'pass' AND burns IS NULL AND NOT dry_run"        \
    " AND (NOT " SQL_FITS_BURN " OR " SQL_IS_IN_DOUBT ") AND " SQL_HAS_NO_ID "))"
#define SQL_FITS_BURN                                                                              \
    "EXISTS (SELECT 1 FROM attempts WHERE serial = a.serial AND id < a.id"                         \
    " AND vcom_v = a.vcom_v AND " SQL_MAY_HAVE_BURNT ")"
#define SQL_IS_IN_DOUBT SQL_MAY_BE_LAST_UNIT("a.serial", "a.vcom_v")
#define SQL_HAS_NO_ID                                                                              \
    "image_crc32 IN (SELECT image_crc32 FROM attempts WHERE burns = 'burn-waveforms'"              \
    " EXCEPT SELECT image_crc32 FROM attempts WHERE instr(burns, 'burn-serial'))"

/*
 * The barcodes that occur more than once. One under which two units have passed belongs to a lot,
 * and is left out because it identifies no unit.
 */
#define SQL_REPEATED_BARCODES                                                                      \
    "SELECT barcode FROM attempts AS b WHERE barcode IS NOT NULL GROUP BY barcode"                 \
    " HAVING count(*) > 1 AND (SELECT count(*) FROM (SELECT DISTINCT ifnull(serial, id)"           \
    "  FROM attempts WHERE barcode = b.barcode AND result = 'pass'"                                \
    "  AND (dry_run IS 1) = (?1 IS NOT NULL) AND (burns IS NOT NULL OR dry_run) LIMIT 2)) < 2"

/*
 * A unit, a serial and a barcode each go by the ID of the first attempt that has it, and 0 is none.
 * A serial that comes back was surely burnt, whatever its first attempt seemed to leave.
 */
static const char REPEATS_QUERY[] =
    "WITH repeated AS (" SQL_REPEATED_BARCODES "),"
    " repeats (id, serial_id, barcode_id, is_left_out, passed, found, leaves) AS ("
    " SELECT id, (SELECT min(id) FROM attempts WHERE serial = a.serial),"
    " CASE WHEN barcode IN repeated"
    "  THEN (SELECT min(id) FROM attempts WHERE barcode = a.barcode) END,"
    " CASE WHEN (dry_run IS 1) != (?1 IS NOT NULL) OR " SQL_IS_STRAY " THEN 1 END, result = 'pass',"
    " CASE WHEN " SQL_IS_UNREAD " THEN 0"
    "  WHEN burns IS NOT NULL OR step = 'plan' OR (serial IS NULL AND step != 'blank-check') THEN 1"
    "  ELSE 2 END,"
    " CASE WHEN NOT " SQL_MAY_HAVE_BURNT " THEN 1 WHEN step = burns THEN 3 ELSE 2 END"
    " FROM attempts AS a"
    " WHERE +serial IN (SELECT serial FROM attempts WHERE serial IS NOT NULL"
    "  GROUP BY serial HAVING count(*) > 1)"
    " OR +barcode IN repeated OR " SQL_IS_STRAY ")"
    " SELECT id, serial_id, barcode_id, is_left_out, passed, found,"
    " CASE WHEN id IN (SELECT serial_id FROM repeats WHERE serial_id AND is_left_out IS NULL"
    "  GROUP BY serial_id HAVING count(*) > 1) THEN 2 ELSE leaves END FROM repeats ORDER BY id";

struct attempt {
    int64_t id, serial_id, barcode_id;
    bool is_left_out, passed;
    enum store found, left;
};

struct unit {
    int64_t id;
    int64_t latest;   /* its last attempt; 0 once the unit has turned out to be `previous` */
    int64_t previous; /* the unit that had its barcode before */
    bool passed_first_time, passed_in_the_end;
    enum store store;
};

/*
 * The first three tables give the unit of an attempt, of a serial and of a barcode. A cache of 1
 * MiB will do, because rows are mostly taken in order, and it also bounds each of the query's
 * sorts.
 */
static const char TABLES[] =
    "PRAGMA main.cache_size = -1024; PRAGMA temp.cache_size = -1024;"
    "CREATE TEMP TABLE members (id INTEGER PRIMARY KEY, unit);"
    "CREATE TEMP TABLE serial_units (id INTEGER PRIMARY KEY, unit);"
    "CREATE TEMP TABLE barcode_units (id INTEGER PRIMARY KEY, unit);"
    "CREATE TEMP TABLE units (id INTEGER PRIMARY KEY, latest, previous, passed_first_time,"
    " passed_in_the_end, store)";

enum statement {
    GET_MEMBER,
    GET_SERIAL,
    GET_BARCODE,
    PUT_MEMBER,
    PUT_SERIAL,
    PUT_BARCODE,
    PUT_UNIT,
};

#define SQL_UNIT_OF(table)                                                                         \
    "SELECT units.* FROM " table " AS link LEFT JOIN units ON units.id = unit WHERE link.id = ?"

static const char *const STATEMENTS[UNIT_INDEX_STATEMENTS] = {
    [GET_MEMBER] = SQL_UNIT_OF("members"),
    [GET_SERIAL] = SQL_UNIT_OF("serial_units"),
    [GET_BARCODE] = SQL_UNIT_OF("barcode_units"),
    [PUT_MEMBER] = "REPLACE INTO members VALUES (?, ?)",
    [PUT_SERIAL] = "REPLACE INTO serial_units VALUES (?, ?)",
    [PUT_BARCODE] = "REPLACE INTO barcode_units VALUES (?, ?)",
    [PUT_UNIT] = "REPLACE INTO units VALUES (?, ?, ?, ?, ?, ?)",
};

/* Runs a statement as far as its first row. NULL if it has none, or if the index has failed. */
static sqlite3_stmt *run(struct unit_index *index, enum statement which, const int64_t *values,
                         size_t count)
{
    sqlite3_stmt *statement = index->statements[which];
    if (index->status != ST_OK)
        return NULL;
    sqlite3_reset(statement);
    for (size_t i = 0; i < count; i++)
        sqlite3_bind_int64(statement, (int)i + 1, values[i]);
    const int code = sqlite3_step(statement);
    if (code != SQLITE_ROW && code != SQLITE_DONE)
        index->status = log_failure(index->log);
    return code == SQLITE_ROW ? statement : NULL;
}

/* False if the index lacks `id`. An attempt that is left out has a unit of zeros. */
static bool get_unit(struct unit_index *index, enum statement which, int64_t id, struct unit *unit)
{
    sqlite3_stmt *row = id != 0 ? run(index, which, &id, 1) : NULL;
    *unit = (struct unit){0};
    if (row)
        *unit = (struct unit){sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1),
                              sqlite3_column_int64(row, 2), sqlite3_column_int(row, 3),
                              sqlite3_column_int(row, 4),   (enum store)sqlite3_column_int(row, 5)};
    return row != NULL;
}

static void put_unit(struct unit_index *index, const struct unit *unit)
{
    const int64_t values[] = {
        unit->id,   unit->latest, unit->previous, unit->passed_first_time, unit->passed_in_the_end,
        unit->store};
    run(index, PUT_UNIT, values, COUNT_OF(values));
}

static void put_link(struct unit_index *index, enum statement which, int64_t id, int64_t unit_id)
{
    if (id != 0)
        run(index, which, (const int64_t[]){id, unit_id}, 2);
}

/* For an attempt whose serial, if it has one, is new. */
static bool may_be_retry(const struct attempt *attempt, const struct unit *unit)
{
    if (unit->passed_in_the_end)
        return false;
    if (attempt->found == STORE_UNREAD || unit->store == STORE_UNREAD)
        return true;
    if (attempt->found == STORE_BURNT && attempt->serial_id != 0)
        return false;
    return unit->store == attempt->found || unit->store == STORE_IN_DOUBT;
}

/* Finds or makes the attempt's unit, and gives it the attempt's serial and barcode. */
static struct unit find_unit(struct unit_index *index, const struct attempt *attempt)
{
    struct unit unit, labelled;
    const bool is_labelled = get_unit(index, GET_BARCODE, attempt->barcode_id, &labelled);
    if (!get_unit(index, GET_SERIAL, attempt->serial_id, &unit)) {
        unit = is_labelled && may_be_retry(attempt, &labelled)
                   ? labelled
                   : (struct unit){attempt->id, .previous = labelled.id,
                                   .passed_first_time = attempt->passed};
        put_link(index, PUT_SERIAL, attempt->serial_id, unit.id);
    } else if (is_labelled && labelled.store == STORE_UNREAD && labelled.previous == unit.id) {
        labelled.latest = 0; /* It was this unit, badly seated. */
        put_unit(index, &labelled);
    } else if (is_labelled) {
        return unit; /* The barcode stays with the unit that has it. */
    }
    if (labelled.id != unit.id)
        put_link(index, PUT_BARCODE, attempt->barcode_id, unit.id);
    return unit;
}

static void add_attempt(struct unit_index *index, const struct attempt *attempt)
{
    struct unit unit = {0};
    if (!attempt->is_left_out) {
        unit = find_unit(index, attempt);
        if (attempt->found != STORE_UNREAD && unit.store != STORE_BURNT)
            unit.store = attempt->found == STORE_BLANK ? attempt->left : STORE_BURNT;
        unit.latest = attempt->id;
        unit.passed_in_the_end = attempt->passed;
        put_unit(index, &unit);
    }
    put_link(index, PUT_MEMBER, attempt->id, unit.id);
    index->has_members = true;
}

void unit_index_build(struct unit_index *index, const struct unit_log *log, bool dry_runs)
{
    sqlite3_stmt *row = NULL;
    int code = SQLITE_DONE;
    *index = (struct unit_index){log, .status = log_execute(log, TABLES)};
    for (size_t i = 0; i < COUNT_OF(STATEMENTS) && index->status == ST_OK; i++)
        index->status = log_prepare(log, STATEMENTS[i], NULL, 0, &index->statements[i]);
    if (index->status == ST_OK)
        index->status =
            log_prepare(log, REPEATS_QUERY, &(const char *){dry_runs ? "" : NULL}, 1, &row);
    while (index->status == ST_OK && (code = sqlite3_step(row)) == SQLITE_ROW)
        add_attempt(index, &(struct attempt){
                               sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1),
                               sqlite3_column_int64(row, 2), sqlite3_column_int(row, 3),
                               sqlite3_column_int(row, 4), (enum store)sqlite3_column_int(row, 5),
                               (enum store)sqlite3_column_int(row, 6)});
    if (index->status == ST_OK && code != SQLITE_DONE)
        index->status = log_failure(log);
    sqlite3_finalize(row);
}

void unit_index_free(struct unit_index *index)
{
    for (size_t i = 0; i < COUNT_OF(index->statements); i++)
        sqlite3_finalize(index->statements[i]);
}

struct yield_flags unit_index_flags(struct unit_index *index, const struct record *record)
{
    const bool passed = strcmp(record->result, RESULT_PASS) == 0;
    struct unit unit;
    if (!index->has_members || !get_unit(index, GET_MEMBER, record->id, &unit))
        return (struct yield_flags){true, passed, true, passed};
    if (unit.latest == 0)
        return (struct yield_flags){0};
    return (struct yield_flags){unit.latest == record->id, unit.passed_first_time,
                                unit.id == record->id, unit.passed_in_the_end};
}

void unit_index_take_as_latest(struct unit_index *index, const struct record *record)
{
    struct unit unit;
    if (!index->has_members || !get_unit(index, GET_MEMBER, record->id, &unit) || unit.latest == 0)
        return;
    unit.latest = record->id;
    unit.passed_in_the_end = strcmp(record->result, RESULT_PASS) == 0;
    put_unit(index, &unit);
}
