/* Two tables under comparison, and the stages that compare them. */
#ifndef LUTLANG_COMPARE_PAIR_H
#define LUTLANG_COMPARE_PAIR_H

#include "lutlang/compare/diff.h"
#include "lutlang/compare/outline.h"

struct comparer {
    const struct diff_side *sides;
    const struct diff_options *options;
    struct diff *diff;
    struct band_diff **bands_end;
};

/* Copies, in which a side that does not know something has the other's. */
struct pair {
    struct comparer *comparer;
    struct compiled sides[SIDE_COUNT];
    struct waveform waveforms[SIDE_COUNT];
    struct scale scale;
    struct band_diff *out;
};

static inline enum side other_side(enum side side)
{
    return side == SIDE_A ? SIDE_B : SIDE_A;
}

/* Adds a `band_diff`. One of the items may be NULL. */
void compare_items(struct comparer *comparer, const struct compiled *a, const struct compiled *b,
                   struct band band);

void compare_rows(struct pair *pair);

/* After the rows. */
void compare_settings(struct pair *pair);

/* These keep things in the diff's arena. Without memory they flag that, and give NULL or "". */
void *diff_allocate(struct diff *diff, size_t size);

/* Also frees the buffer. */
const char *diff_keep_buffer(struct diff *diff, struct buffer *text);

/* Adds a change to a list if the two values differ, and says whether they do. */
bool diff_add_change(struct diff *diff, struct change **list, const char *subject, const char *a,
                     const char *b);

#endif
