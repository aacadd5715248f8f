/* Which of a log's attempts were at the same unit. epdwave-factory(7) gives the rules. */
#ifndef PROGRAMMER_FACTORY_LOG_UNITS_H
#define PROGRAMMER_FACTORY_LOG_UNITS_H

#include "programmer/factory/log.h"

/* How an attempt counts in the yield. */
struct yield_flags {
    bool is_latest;         /* it is the last attempt at its unit, and so stands for the unit */
    bool passed_first_time; /* the first attempt at its unit passed */
    bool is_first;          /* it is the first attempt at its unit */
    bool passed_in_the_end; /* the last attempt at its unit passed */
};

enum { UNIT_INDEX_STATEMENTS = 7 };

/*
 * A zeroed index takes each attempt for a unit of its own. A built one is kept in temporary tables,
 * which SQLite moves to the disk as they grow, so its memory does not depend on the log's size.
 */
struct unit_index {
    const struct unit_log *log;
    sqlite3_stmt *statements[UNIT_INDEX_STATEMENTS];
    bool has_members;
    enum status status; /* the first failure, of the build or of a later call */
};

/* Groups the dry runs, or else the real attempts. Free the index before the log is closed. */
void unit_index_build(struct unit_index *index, const struct unit_log *log, bool dry_runs);
void unit_index_free(struct unit_index *index);

struct yield_flags unit_index_flags(struct unit_index *index, const struct record *record);

/* Has the record stand for its unit, as if there had been no later attempt. */
void unit_index_take_as_latest(struct unit_index *index, const struct record *record);

#endif
