#ifndef LUTLANG_BASE_RANGE_H
#define LUTLANG_BASE_RANGE_H

#include <stdbool.h>
#include <stdint.h>

/* Both ends are included. */
struct range {
    bool given;
    int32_t min, max;
};

static inline bool range_holds(const struct range *range, int32_t value)
{
    return value >= range->min && value <= range->max;
}

#endif
