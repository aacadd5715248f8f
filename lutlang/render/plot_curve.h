/* A quantity over time: a line where it can be followed, and a block where it moves too fast. */
#ifndef LUTLANG_RENDER_PLOT_CURVE_H
#define LUTLANG_RENDER_PLOT_CURVE_H

#include "lutlang/render/plot_layout.h"

/* The least width in which a phase's edges stay apart; an overlay's broad pen needs more. */
enum { SLICE_WIDTH = 2, OVERLAY_SLICE_WIDTH = 5 };
enum { MAX_SEGMENTS = 2 * (MAX_FACET_WIDTH / SLICE_WIDTH) + 4 };

struct segment {
    enum { SEGMENT_GAP, SEGMENT_LINE, SEGMENT_BLOCK } form;
    struct svg_point from, to; /* of a block, its top left and bottom right */
};

struct curve {
    struct segment segments[MAX_SEGMENTS]; /* from left to right */
    size_t count;
    struct svg_pen pen;
    double block_opacity;
    double tint_opacity, zero_y; /* for the area between a line and zero; 0 leaves it clear */
};

/* The look of a block, for the key. */
struct svg_paint block_paint(struct svg_pen pen, double opacity);

void draw_curve(const struct curve *curve, struct buffer *out);

#endif
