/*
 * A bound on the work of fitting one source, since a few lines can stand for millions of frames.
 * It counts operations, not time, so that every machine accepts the same sources.
 */
#ifndef LUTLANG_CHIPS_EFFORT_H
#define LUTLANG_CHIPS_EFFORT_H

#include "lutlang/waveform.h"

/* An operation is about the cost of copying one run of frames. */
enum { MAX_EFFORT = 100000000 };

/* Zeroed at the start of a source. */
struct effort {
    uint64_t spent;
    uint64_t spent_on_overflows; /* the part that went to saying by how much a table is too long */
};

static inline bool effort_is_spent(const struct effort *effort)
{
    return effort->spent > MAX_EFFORT;
}

/* Once it is spent, fails and blames that waveform. */
enum status effort_check(const struct effort *effort, const struct waveform *waveform,
                         struct diags *diags);

#endif
