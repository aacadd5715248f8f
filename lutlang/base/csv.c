#include "lutlang/base/csv.h"

#include "lutlang/base/label.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static bool stays_text(const char *text)
{
    static const char *const words[] = {"jan", "feb", "mar", "apr", "may", "jun",  "jul",
                                        "aug", "sep", "oct", "nov", "dec", "true", "false"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strncasecmp(text, words[i], strlen(words[i])) == 0)
            return false;
    return isalpha((unsigned char)*text);
}

void csv_text(struct buffer *out, const char *text, enum csv_text kind)
{
    const bool is_safe = !*text || stays_text(text) ||
                         (kind == CSV_READABLE && (isalnum((unsigned char)*text) || *text == '['));
    buffer_puts(out, is_safe ? "\"" : "\"'");
    for (const char *quote; (quote = strchr(text, '"')); text = quote + 1) {
        buffer_add(out, text, (size_t)(quote - text));
        buffer_puts(out, "\"\"");
    }
    buffer_puts(out, text);
    buffer_byte(out, '"');
}

void csv_number(struct buffer *out, double value)
{
    if (!isnan(value))
        buffer_puts(out, number_label(value, 4, "").text);
}
