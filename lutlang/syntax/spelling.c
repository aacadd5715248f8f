/* Walks the formatted text and the saved bytes side by side, a character at a time. */
#include "lutlang/syntax/spelling.h"

#include "lutlang/base/unicode.h"
#include "lutlang/syntax/lexer.h"

#include <ctype.h>
#include <string.h>

/* NO_CHARACTER at the end too. */
static uint32_t peek_plain(struct decoder saved)
{
    return saved.at < saved.end ? plain_form(decoder_next(&saved)) : NO_CHARACTER;
}

static bool is_blank(uint32_t plain)
{
    return plain == NO_CHARACTER || (plain < 0x80 && isspace((int)plain));
}

static void copy_character(struct decoder *saved, struct buffer *out)
{
    const uint8_t *const start = saved->at;
    const uint32_t code = decoder_next(saved);
    if (saved->encoding == ENCODING_UTF8)
        buffer_add(out, start, (size_t)(saved->at - start));
    else
        buffer_character(out, code);
}

/* Only ASCII is trimmed from its end: in other code pages, a no-break space's byte is a letter. */
static void copy_comment(struct decoder *saved, struct buffer *out)
{
    while (saved->at < saved->end && peek_plain(*saved) != '\n')
        copy_character(saved, out);
    while (!out->failed && strchr(" \t", out->data[out->length - 1]))
        buffer_truncate(out, out->length - 1);
}

static void copy_token(struct token token, struct decoder *saved, struct buffer *out)
{
    for (size_t done = 0; done < token.place.length && saved->at < saved->end;) {
        const uint32_t plain = peek_plain(*saved);
        if (token.kind == TOKEN_STRING || (plain >= 0x80 && plain != NO_CHARACTER)) {
            copy_character(saved, out);
        } else {
            decoder_next(saved);
            buffer_add(out, token_text(token) + done, plain != NO_CHARACTER);
        }
        done += plain == NO_CHARACTER ? 0 : utf8_of(plain).length;
    }
}

void restore_spelling(const struct buffer *formatted, const struct buffer *saved,
                      struct buffer *out)
{
    const struct source source = {"", buffer_text(formatted), formatted->length};
    struct decoder decoder = decoder_of_file(buffer_text(saved), saved->length);
    for (size_t at = 0; at < source.length;) {
        const size_t spaces = strspn(source.text + at, " \n");
        buffer_add(out, source.text + at, spaces);
        at += spaces;
        while (decoder.at < decoder.end && is_blank(peek_plain(decoder)))
            decoder_next(&decoder);
        if (source.text[at] == '#') {
            copy_comment(&decoder, out);
            at += strcspn(source.text + at, "\n");
        } else {
            const struct token token = token_at(&source, at);
            copy_token(token, &decoder, out);
            at = token.place.offset + token.place.length;
        }
    }
    out->failed |= formatted->failed;
}
