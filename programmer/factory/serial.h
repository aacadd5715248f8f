/* Serials: a prefix, then a number with a fixed count of digits. */
#ifndef PROGRAMMER_FACTORY_SERIAL_H
#define PROGRAMMER_FACTORY_SERIAL_H

#include "lutlang/base/label.h"

#include <stdbool.h>
#include <stddef.h>

enum { MAX_SERIAL_DIGITS = 12, MAX_SERIAL_PREFIX = 20 };

struct serial_range {
    const char *prefix;
    int digits;
    int64_t first, last;
};

struct label serial_label(const struct serial_range *range, int64_t number);
size_t serial_length(const struct serial_range *range);

/* Whether a text has the prefix and the digits, be it within the range or not. */
bool serial_has_format(const struct serial_range *range, const char *text);

/* The number in a serial that has the format. */
int64_t serial_number(const struct serial_range *range, const char *text);

#endif
