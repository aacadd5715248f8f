/* The scales that all of a plot's facets share, and where everything goes. Sizes are in pixels. */
#ifndef LUTLANG_RENDER_PLOT_LAYOUT_H
#define LUTLANG_RENDER_PLOT_LAYOUT_H

#include "lutlang/render/pairing.h"
#include "lutlang/render/svg.h"
#include "lutlang/render/time_axis.h"

enum {
    PAGE_MARGIN = 16,
    LEFT_GUTTER = 148,  /* for the rows' names and the scales */
    RIGHT_GUTTER = 124, /* after each facet, for the net impulse */
    MAX_FACET_WIDTH = 680,
    LINE_HEIGHT = 15,
    TIER_HEIGHT = 17,
    TEXT_DROP = 3, /* from the middle of a line of text to its baseline */
    SMALL_TEXT = 10,
    NORMAL_TEXT = 11,
    LARGE_TEXT = 13,
};

enum counter { COUNTER_GROUP, COUNTER_PAIR, COUNTER_KINDS };

/* From the top: a tier of brackets for each kind of counter in use, the levels, the impulse. */
struct lane_layout {
    bool is_active;   /* its row leaves its resting level */
    bool has_impulse; /* its row or VCOM does, and it is a source row */
    bool has_tier[PLOT_MAX_SIDES][COUNTER_KINDS];
    double top, levels_top, levels_height, impulse_top, impulse_height; /* from the first lane */
};

struct plot_layout {
    struct pairing pairing;
    struct time_axis axis;
    int32_t peak_mv;     /* 0 if nothing of known voltage is driven */
    double peak_impulse; /* likewise */
    struct lane_layout lanes[MAX_LANES];
    size_t facets_across;
    double facet_width, lanes_height, page_width;
};

void plot_lay_out(const struct plot_side *sides, size_t side_count, struct plot_layout *out);

/* One facet as it is being drawn. */
struct canvas {
    const struct plot_layout *layout;
    const struct facet *facet;
    struct svg_point origin; /* time 0, at the top of the first lane */
    unsigned marks;          /* what has been drawn that the key must explain */
    struct buffer *out;
};

enum mark { MARK_REPEAT, MARK_PAIR, MARK_UNLABELLED, MARK_BUSY, MARK_FLOAT, MARK_UNKNOWN };

double canvas_x(const struct canvas *canvas, double time);

/* How a side is told from the other: by weight, dashes and letter as well as by colour. */
struct side_style {
    const char *letter; /* "" when there is one side */
    const char *prefix; /* the letter and a space */
    const char *text_colour;
    struct svg_pen level_pen, impulse_pen;
    double busy_opacity;
};

const struct side_style *side_style(const struct plot_layout *layout, size_t side);

#endif
