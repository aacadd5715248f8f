/* What goes with what in a plot of one or two waveforms: rows in lanes, and bands in facets. */
#ifndef LUTLANG_RENDER_PAIRING_H
#define LUTLANG_RENDER_PAIRING_H

#include "lutlang/render/plot.h"

enum { MAX_LANES = 2 * MAX_ROWS };

/* The rows that do one job. */
struct lane {
    enum row_kind kind;
    const char *names[PLOT_MAX_SIDES]; /* NULL for a side that has no such row */
};

/* The bands that hold at the same temperatures. */
struct facet {
    const struct compiled *items[PLOT_MAX_SIDES]; /* NULL for a side that has no such band */
    struct band band;                             /* where they all hold */
};

struct pairing {
    size_t side_count;
    struct lane lanes[MAX_LANES];
    size_t lane_count;
    struct facet facets[PLOT_MAX_FACETS];
    size_t facet_count, facets_left_out;
};

void pair_up(const struct plot_side *sides, size_t side_count, struct pairing *out);

/* A side's hardware row in a lane of a facet, or NO_ROW. */
int lane_row(const struct lane *lane, const struct facet *facet, size_t side);

#endif
