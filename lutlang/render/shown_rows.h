/* Which of a chip's rows deserve room in a table or a picture. */
#ifndef LUTLANG_RENDER_SHOWN_ROWS_H
#define LUTLANG_RENDER_SHOWN_ROWS_H

#include "lutlang/chips/fit.h"

/* Whether a row ever leaves its resting level. */
bool row_is_active(const struct compiled *compiled, int row);

/* Rows that the mode uses are always shown; the others only if they do something. */
row_set rows_worth_showing(const struct compiled *compiled);

#endif
