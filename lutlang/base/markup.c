#include "lutlang/base/markup.h"

#include "lutlang/base/source.h"

static const char *entity(char c)
{
    static const char *const entities[] = {
        ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;", ['"'] = "&quot;", ['\''] = "&#39;"};
    const uint8_t byte = (uint8_t)c;
    if (byte < ' ' && c != '\n' && c != '\t')
        return "&#xFFFD;";
    return byte < COUNT_OF(entities) ? entities[byte] : NULL;
}

void markup_text(struct buffer *out, const char *text)
{
    struct buffer valid = {0};
    source_add_as_utf8(&valid, text);
    for (const char *at = buffer_text(&valid); *at; at++) {
        const char *escaped = entity(*at);
        if (escaped)
            buffer_puts(out, escaped);
        else
            buffer_byte(out, (uint8_t)*at);
    }
    out->failed |= valid.failed;
    buffer_free(&valid);
}
