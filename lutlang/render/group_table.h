#ifndef LUTLANG_RENDER_GROUP_TABLE_H
#define LUTLANG_RENDER_GROUP_TABLE_H

#include "lutlang/chips/fit.h"

/* How the waveform was packed: a line for each phase, a column for each row, and their impulse. */
void render_group_table(const struct compiled *compiled, struct buffer *out);

#endif
