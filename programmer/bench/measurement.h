/* What a camera or photometer says of the glass. Described by schemas/measurement.json. */
#ifndef PROGRAMMER_BENCH_MEASUREMENT_H
#define PROGRAMMER_BENCH_MEASUREMENT_H

#include "lutlang/base/diag.h"
#include "lutlang/chips/format.h"

enum figure { FIGURE_WHITE, FIGURE_BLACK, FIGURE_RED, FIGURE_GHOSTING, FIGURE_SCORE, FIGURE_COUNT };

/* As in JSON, and as a column's heading. */
extern const char *const figure_keys[FIGURE_COUNT], *const figure_headings[FIGURE_COUNT];

/* Percent of reflectance, apart from the score. NAN for what was not measured. */
struct measurement {
    double figures[FIGURE_COUNT];
};

struct measurement measurement_none(void);
bool measurement_is_empty(const struct measurement *measurement);

/* A spot reading counts for `solid`, the ink that covers the glass; that is INK_OTHER if none does.
 */
enum status measurement_parse(const struct source *source, enum ink solid, struct measurement *out,
                              struct diags *diags);

/* Keeps the worse of each figure. */
void measurement_merge(struct measurement *worst, const struct measurement *next);

/* White over black. NAN without both. */
double measurement_contrast(const struct measurement *measurement);

#endif
