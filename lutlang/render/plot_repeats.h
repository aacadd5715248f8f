/* The brackets that mark a row's repeat counters. */
#ifndef LUTLANG_RENDER_PLOT_REPEATS_H
#define LUTLANG_RENDER_PLOT_REPEATS_H

#include "lutlang/render/plot_layout.h"

/* False for a row that only rests, whose counters say nothing. */
bool row_has_repeats(const struct compiled *item, int row, enum counter counter);

/* Fills the tier whose top is at `y`. A pair is marked in the first pass of its group. */
void draw_repeats(struct canvas *canvas, size_t side, int row, enum counter counter, double y);

#endif
