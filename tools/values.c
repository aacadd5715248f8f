#include "tools/values.h"

#include "lutlang/syntax/expression.h"

#include <stdlib.h>
#include <string.h>

enum status read_count(struct run *run, enum option option, uint32_t min, uint32_t max,
                       uint32_t *out)
{
    const char *text = run_option(run, option);
    char *end;
    if (!text)
        return ST_OK;
    const long long count = strtoll(text, &end, 10);
    if (end == text || *end || count < min || count > max)
        return FAIL(&run->diags, ST_INPUT, "%s takes a whole number from %u to %u, not '%s'",
                    option_name(option), min, max, text);
    *out = (uint32_t)count;
    return ST_OK;
}

enum status read_number(struct run *run, enum option option, const char *unit, double max,
                        double *out)
{
    const char *text = run_option(run, option);
    char *end;
    if (!text)
        return ST_OK;
    *out = strtod(text, &end);
    const char *rest = end + strspn(end, " ");
    if (end > text && (!*rest || strcmp(rest, unit) == 0) && *out >= 0 && *out <= max)
        return ST_OK;
    return FAIL(&run->diags, ST_INPUT, "%s takes a number from 0 to %.0f, such as 5%s, not '%s'",
                option_name(option), max, unit, text);
}

enum status read_milliseconds(struct run *run, enum option option, uint32_t min, uint32_t *out)
{
    const char *text = run_option(run, option);
    int32_t ms = 0;
    if (!text)
        return ST_OK;
    if (strcmp(text, "0") != 0)
        TRY(parse_milli(option_name(option), text, DIMENSION_DURATION, &ms, &run->diags));
    if (ms < (int64_t)min)
        return FAIL(&run->diags, ST_INPUT, "%s takes a time of %ums or more", option_name(option),
                    min);
    *out = (uint32_t)ms;
    return ST_OK;
}
