/* Serials that were burnt in more than one log, as happens when stations' ranges overlap. */
#ifndef PROGRAMMER_LOG_CLASHES_H
#define PROGRAMMER_LOG_CLASHES_H

#include "lutlang/base/arena.h"
#include "lutlang/base/diag.h"
#include "programmer/log/record.h"

/* Starts zeroed. */
struct clash_finder {
    struct arena arena;
    struct buffer sightings;
};

/* `log_path` is borrowed, and is the same pointer for all the records of a log. */
void clash_finder_add(struct clash_finder *finder, const struct record *record,
                      const char *log_path);

/* Warns of each clash, and frees the finder. */
void clash_finder_report(struct clash_finder *finder, struct diags *diags);

#endif
