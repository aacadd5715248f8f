#include "lutlang/base/percent.h"

#include "lutlang/base/source.h"

#include <string.h>

static bool is_unreserved(uint8_t byte)
{
    return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') ||
           (byte >= '0' && byte <= '9') || strchr("-._~/", byte);
}

void percent_encode(struct buffer *out, const char *path, bool keeps_letters)
{
    keeps_letters = keeps_letters && source_is_unicode(path, strlen(path));
    for (const uint8_t *at = (const uint8_t *)path; *at; at++) {
        if (is_unreserved(*at) || (keeps_letters && *at >= 0x80))
            buffer_byte(out, *at);
        else
            buffer_printf(out, "%%%02X", *at);
    }
}

bool percent_decode(struct buffer *out, const char *word)
{
    for (; *word; word += *word == '%' ? 3 : 1) {
        const int byte = *word == '%' ? hex_pair(word + 1) : (uint8_t)*word;
        if (byte <= 0)
            return false;
        buffer_byte(out, (uint8_t)byte);
    }
    return true;
}
