/* Options whose values are plain numbers and times. Each leaves `*out` alone if it is not given. */
#ifndef TOOLS_VALUES_H
#define TOOLS_VALUES_H

#include "tools/command.h"

enum status read_count(struct run *run, enum option option, uint32_t min, uint32_t max,
                       uint32_t *out);

/* From 0 to `max`. It may have `unit` after it. */
enum status read_number(struct run *run, enum option option, const char *unit, double max,
                        double *out);

enum status read_milliseconds(struct run *run, enum option option, uint32_t min, uint32_t *out);

#endif
