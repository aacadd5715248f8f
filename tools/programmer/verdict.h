/* What the operator reads. */
#ifndef TOOLS_PROGRAMMER_VERDICT_H
#define TOOLS_PROGRAMMER_VERDICT_H

#include "tools/programmer/gang.h"

/* One line for each fixture, under a large PASS if all passed, and otherwise a large FAIL. */
void verdict_print(const struct fixture *fixtures, size_t count, bool in_colour,
                   struct buffer *out);

#endif
