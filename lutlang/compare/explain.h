/* The shortest true account of how a row's steps changed. */
#ifndef LUTLANG_COMPARE_EXPLAIN_H
#define LUTLANG_COMPARE_EXPLAIN_H

#include "lutlang/compare/pair.h"

/*
 * Returns whether the rows play differently. Even then it adds nothing to `out` if all that differs
 * is a rest that lasts until the other rows end.
 */
bool explain_row(const struct pair *pair, const int rows[SIDE_COUNT], struct buffer *out);

#endif
