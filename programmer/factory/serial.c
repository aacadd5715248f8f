#include "programmer/factory/serial.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct label serial_label(const struct serial_range *range, int64_t number)
{
    return label_printf("%s%0*" PRId64, range->prefix, range->digits, number);
}

size_t serial_length(const struct serial_range *range)
{
    return strlen(range->prefix) + (size_t)range->digits;
}

bool serial_has_format(const struct serial_range *range, const char *text)
{
    const size_t start = strlen(range->prefix);
    return strlen(text) == serial_length(range) && strncmp(text, range->prefix, start) == 0 &&
           strspn(text + start, "0123456789") == (size_t)range->digits;
}

int64_t serial_number(const struct serial_range *range, const char *text)
{
    return strtoll(text + strlen(range->prefix), NULL, 10);
}
