/* One band of a plot: its heading, its lanes with their scales, and its time axis. */
#ifndef LUTLANG_RENDER_PLOT_FACET_H
#define LUTLANG_RENDER_PLOT_FACET_H

#include "lutlang/render/plot_layout.h"

/* The room that a facet takes above the first lane and below the last. */
double facet_heading_height(const struct plot_layout *layout);
enum { FACET_AXIS_HEIGHT = 48 };

/* The leftmost facet also names the lanes and their scales, for those beside it. */
void draw_facet(struct canvas *canvas, bool is_leftmost);

#endif
