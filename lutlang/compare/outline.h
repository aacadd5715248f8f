/*
 * One row as a tree of steps and repeats. A row has several outlines that all play the same: as its
 * source has it, as the chip's groups have it, and flat. An edit is small in one and not another.
 */
#ifndef LUTLANG_COMPARE_OUTLINE_H
#define LUTLANG_COMPARE_OUTLINE_H

#include "lutlang/chips/fit.h"

/* Room for every group of any chip. */
enum { MAX_STROKES = 256 };

/* Levels and frames mean the same on one chip only. */
struct scale {
    bool in_volts, in_ms;
};

enum stroke_kind { STROKE_STEP, STROKE_REPEAT, STROKE_GROUP, STROKE_PAIR };

/* Strokes lie in one array, each followed by its `span` descendants. None is of length 0. */
struct stroke {
    enum stroke_kind kind;
    uint32_t span;
    int32_t level;        /* step: equal for equal levels; see `stroke_level_label` */
    uint32_t passes;      /* 1 for a step */
    double start, length; /* of its first pass, in frames or milliseconds */
    const char *param;    /* from a source; may be NULL */
    uint8_t group, phase; /* from a schedule */
};

struct outline {
    struct stroke strokes[MAX_STROKES];
    size_t count;
    bool is_partial; /* it did not fit, and is of no use */
};

void outline_clear(struct outline *outline);
void outline_append(struct outline *outline, struct stroke stroke);

/* NO_ROW has no strokes, and nor has the source's outline of a row that it leaves out. */
void outline_of_schedule(const struct compiled *compiled, int row, struct scale scale,
                         struct outline *out);
void outline_of_source(const struct compiled *compiled, int row, struct scale scale,
                       struct outline *out);

/* Two outlines without repeats, with equal neighbours joined, from where they first differ. */
void outlines_flatten(const struct outline *a, const struct outline *b, struct outline *flat_a,
                      struct outline *flat_b);

enum agreement { AGREE_FULLY, AGREE_BUT_FOR_LAST_REST, AGREE_NOT };
enum agreement outlines_agree(const struct outline *a, const struct outline *b);

/* The step that plays at a time; NULL after the end. */
const struct stroke *outline_step_at(const struct outline *outline, double time);
double outline_length(const struct outline *outline);

/* How many steps are written among `count` strokes. */
size_t strokes_step_count(const struct stroke *first, size_t count);

bool lengths_equal(double a, double b);

/* "vsh", or "15V". */
struct label stroke_level_label(const struct stroke *step, enum row_kind kind);

#endif
