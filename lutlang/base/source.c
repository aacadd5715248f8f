#include "lutlang/base/source.h"

#include "lutlang/base/file.h"

#include <string.h>

enum encoding { UTF8, UTF16_LITTLE, UTF16_BIG };

enum {
    NO_BREAK_SPACE = 0x00A0,
    THIN_SPACE = 0x2009,
    EN_DASH = 0x2013,
    NARROW_NO_BREAK_SPACE = 0x202F,
    MINUS_SIGN = 0x2212,
    BYTE_ORDER_MARK = 0xFEFF,
    REPLACEMENT = 0xFFFD,
    WINDOWS_1252_EN_DASH = 0x96,
};

struct decoder {
    const uint8_t *at, *end;
    enum encoding encoding;
};

/* Without a mark, UTF-16 gives itself away by the zero halves of its first two characters. */
static enum encoding detect(const uint8_t *b, size_t length)
{
    if (length < 2 || length % 2 != 0)
        return UTF8;
    if ((b[0] == 0xFF && b[1] == 0xFE) || (length >= 4 && b[0] && !b[1] && b[2] && !b[3]))
        return UTF16_LITTLE;
    if ((b[0] == 0xFE && b[1] == 0xFF) || (length >= 4 && !b[0] && b[1] && !b[2] && b[3]))
        return UTF16_BIG;
    return UTF8;
}

static uint32_t next_utf16_unit(struct decoder *d)
{
    const uint32_t first = d->at[0];
    const uint32_t second = d->at[1];
    d->at += 2;
    return d->encoding == UTF16_BIG ? first << 8 | second : second << 8 | first;
}

static bool is_surrogate(uint32_t code)
{
    return code >= 0xD800 && code <= 0xDFFF;
}

static uint32_t next_utf16(struct decoder *d)
{
    const uint32_t high = next_utf16_unit(d);
    if (!is_surrogate(high))
        return high;
    struct decoder ahead = *d;
    const uint32_t low = ahead.at < ahead.end ? next_utf16_unit(&ahead) : 0;
    if (high >= 0xDC00 || low < 0xDC00 || low > 0xDFFF)
        return REPLACEMENT;
    *d = ahead;
    return 0x10000 + ((high & 0x3FF) << 10 | (low & 0x3FF));
}

static uint32_t from_windows_1252(uint8_t byte)
{
    if (byte == WINDOWS_1252_EN_DASH)
        return EN_DASH;
    return byte >= NO_BREAK_SPACE ? byte : REPLACEMENT;
}

static uint32_t next_utf8(struct decoder *d)
{
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    const uint8_t lead = *d->at++;
    if (lead < 0x80)
        return lead;
    const size_t more = (size_t)(lead >= 0xC0) + (lead >= 0xE0) + (lead >= 0xF0);
    if (more == 0 || lead > 0xF4 || more > (size_t)(d->end - d->at))
        return from_windows_1252(lead);
    uint32_t code = lead & (0x3FU >> more);
    for (size_t i = 0; i < more; i++) {
        if ((d->at[i] & 0xC0) != 0x80)
            return from_windows_1252(lead);
        code = code << 6 | (d->at[i] & 0x3FU);
    }
    if (code < smallest[more] || code > 0x10FFFF || is_surrogate(code))
        return from_windows_1252(lead);
    d->at += more;
    return code;
}

static uint32_t plain_form(uint32_t code)
{
    switch (code) {
    case NO_BREAK_SPACE:
    case THIN_SPACE:
    case NARROW_NO_BREAK_SPACE:
        return ' ';
    case EN_DASH:
    case MINUS_SIGN:
        return '-';
    case '\r':
        return '\n';
    default:
        return code;
    }
}

static void put_utf8(struct buffer *out, uint32_t code)
{
    static const uint8_t leads[] = {0x00, 0xC0, 0xE0, 0xF0};
    unsigned more = (unsigned)(code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    buffer_byte(out, (uint8_t)(leads[more] | code >> (6 * more)));
    while (more-- > 0)
        buffer_byte(out, (uint8_t)(0x80 | (code >> (6 * more) & 0x3F)));
}

/* Copies the printable ASCII that comes next, which is nearly all of any file, in one piece. */
static bool copy_plain_run(struct decoder *d, struct buffer *out)
{
    const uint8_t *const start = d->at;
    while (d->encoding == UTF8 && d->at < d->end && *d->at >= ' ' && *d->at < 0x80)
        d->at++;
    buffer_add(out, start, (size_t)(d->at - start));
    return d->at > start;
}

/* False if the bytes hold a NUL, which no text does. */
static bool transcode(const uint8_t *bytes, size_t length, struct buffer *out)
{
    struct decoder d = {bytes, bytes + length, detect(bytes, length)};
    bool after_cr = false;
    while (d.at < d.end) {
        if (copy_plain_run(&d, out)) {
            after_cr = false;
            continue;
        }
        const uint32_t code = d.encoding == UTF8 ? next_utf8(&d) : next_utf16(&d);
        if (code == 0)
            return false;
        if (code != BYTE_ORDER_MARK && !(after_cr && code == '\n'))
            put_utf8(out, plain_form(code));
        after_cr = code == '\r';
    }
    return true;
}

enum status source_decode(const char *name, const void *bytes, size_t length, struct arena *arena,
                          const struct source **out, struct diags *diags)
{
    struct buffer text = {0};
    const bool is_text = transcode(bytes, length, &text);
    struct source *source = is_text && !text.failed ? ARENA_NEW(arena, struct source) : NULL;
    if (source) {
        source->name = arena_string(arena, name, strlen(name));
        source->text = arena_string(arena, text.data, text.length);
        source->length = text.length;
    }
    buffer_free(&text);
    if (!is_text)
        return FAIL(diags, ST_INPUT, "%s is not a text file: it holds a NUL byte", name);
    if (!source || !source->name || !source->text)
        return FAIL_NO_MEMORY(diags);
    *out = source;
    return ST_OK;
}

bool source_is_unicode(const void *bytes, size_t length)
{
    struct decoder d = {bytes, (const uint8_t *)bytes + length, detect(bytes, length)};
    while (d.encoding == UTF8 && d.at < d.end) {
        const uint8_t *const start = d.at;
        if (next_utf8(&d) >= 0x80 && d.at - start == 1)
            return false;
    }
    return true;
}

enum status source_load(const char *path, size_t max_mib, struct arena *arena,
                        const struct source **out, struct diags *diags)
{
    struct buffer bytes = {0};
    enum status status = file_read(path, max_mib, &bytes, diags);
    if (status == ST_OK)
        status = source_decode(strcmp(path, "-") == 0 ? "<stdin>" : path, buffer_text(&bytes),
                               bytes.length, arena, out, diags);
    buffer_free(&bytes);
    return status;
}

void source_add_as_utf8(struct buffer *out, const char *text)
{
    struct decoder d = {(const uint8_t *)text, (const uint8_t *)text + strlen(text), UTF8};
    while (d.at < d.end) {
        const uint32_t code = next_utf8(&d);
        put_utf8(out, code == 0xFFFE || code == 0xFFFF ? REPLACEMENT : code);
    }
}
