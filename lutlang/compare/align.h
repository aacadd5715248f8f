/* The fewest edits that turn one outline into another. */
#ifndef LUTLANG_COMPARE_ALIGN_H
#define LUTLANG_COMPARE_ALIGN_H

#include "lutlang/compare/outline.h"

enum edit_kind {
    EDIT_LENGTH,
    EDIT_LEVEL,
    EDIT_LENGTH_AND_LEVEL,
    EDIT_PASSES,
    EDIT_REMOVED,
    EDIT_ADDED,
};

struct edit {
    enum edit_kind kind;
    const struct stroke *a, *b; /* what is added has no `a`, and what is removed no `b` */
    size_t stroke_count;        /* added or removed, in a row */
    size_t alike;               /* further steps that changed in the same way */
};

struct edits {
    struct edit items[2 * MAX_STROKES];
    size_t count;
};

/* The edits point into the outlines. False if there is no memory. */
bool outlines_align(const struct outline *a, const struct outline *b, struct edits *out);

/* How much there is to tell: a step that is added counts, and one that changed alike does not. */
size_t edits_weight(const struct edits *edits);

#endif
