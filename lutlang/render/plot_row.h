/* One side's row in one lane of a facet: its levels, and its running and net impulse. */
#ifndef LUTLANG_RENDER_PLOT_ROW_H
#define LUTLANG_RENDER_PLOT_ROW_H

#include "lutlang/render/plot_layout.h"

/* The shading over a level that has no place on the scale of volts. */
extern const struct svg_paint floating_paint, unknown_paint;

void draw_plot_row(struct canvas *canvas, size_t lane, size_t side, int row);

/* "+1.5 V·s", or volt-frames if the axis is in frames. */
struct label plot_impulse_label(struct time_axis axis, double impulse);

#endif
