#include "lutlang/syntax/cursor.h"

#include "lutlang/base/names.h"

enum { MAX_QUOTED_BYTES = 40, MAX_NAME_BYTES = 64 };

struct cursor cursor_start(const struct source *source, struct arena *arena, struct diags *diags)
{
    const struct token first = token_at(source, 0);
    return (struct cursor){.token = first, .previous = first.place, .arena = arena, .diags = diags};
}

void cursor_advance(struct cursor *c)
{
    c->token_count += c->token.kind != TOKEN_SEPARATOR;
    c->previous = c->token.place;
    c->token = token_after(c->token);
}

bool cursor_accept(struct cursor *c, const char *text)
{
    const bool matches = token_is(c->token, text);
    if (matches)
        cursor_advance(c);
    return matches;
}

bool cursor_expected(struct cursor *c, const char *what)
{
    const char *text = token_text(c->token);
    struct label found = label_printf("a long word");
    if (c->token.kind == TOKEN_END)
        found = label_printf("the end of the text");
    else if (c->token.kind == TOKEN_UNCLOSED_STRING)
        found = label_printf("a string without its closing quote");
    else if (*text == '\n')
        found = label_printf("the end of the line");
    else if (text[0] == '/' && (text[1] == '/' || text[1] == '*'))
        found = label_printf("a C comment; comments here start with #");
    else if ((uint8_t)*text < ' ')
        found = label_printf("the control character 0x%02X", (uint8_t)*text);
    else if (c->token.place.length <= MAX_QUOTED_BYTES)
        found = label_printf("'%.*s'", (int)c->token.place.length, text);
    diag_add(c->diags, SEVERITY_ERROR, c->token.place, "expected %s, found %s", what, found.text);
    return false;
}

bool cursor_expect(struct cursor *c, const char *text)
{
    return cursor_accept(c, text) || cursor_expected(c, label_printf("'%s'", text).text);
}

bool cursor_descend(struct cursor *c)
{
    if (c->depth < MAX_NESTING) {
        c->depth++;
        return true;
    }
    diag_add(c->diags, SEVERITY_ERROR, c->previous, "this nests deeper than the limit of %d",
             MAX_NESTING);
    c->is_stuck = true;
    return false;
}

void *cursor_allocate(struct cursor *c, size_t size)
{
    if (c->token_count > MAX_TOKENS) {
        diag_add(c->diags, SEVERITY_ERROR, c->previous,
                 "the source passes the limit of %d words, numbers and signs here", MAX_TOKENS);
        c->is_stuck = true;
        return NULL;
    }
    void *memory = arena_array(c->arena, 1, size);
    if (!memory) {
        (void)FAIL_NO_MEMORY(c->diags);
        c->is_stuck = true;
    }
    return memory;
}

/* Takes the current token's text, without the quotes and escapes of a string. */
static bool take_text(struct cursor *c, struct word *out)
{
    const struct place contents = token_contents(c->token);
    const char *from = contents.source->text + contents.offset;
    const char *const end = from + contents.length;
    char *to = cursor_allocate(c, (size_t)(end - from) + 1);
    if (!to)
        return false;
    *out = (struct word){to, c->token.place, NULL};
    for (; from < end; from++) {
        if (*from == '\\' && (from[1] == '"' || from[1] == '\\'))
            from++;
        *to++ = *from;
    }
    cursor_advance(c);
    return true;
}

bool cursor_name(struct cursor *c, const char *what, struct word *out)
{
    if (c->token.kind != TOKEN_NAME)
        return cursor_expected(c, what);
    if (c->token.place.length > MAX_NAME_BYTES) {
        diag_add(c->diags, SEVERITY_ERROR, c->token.place,
                 "this name is longer than the limit of %d bytes", MAX_NAME_BYTES);
        return false;
    }
    return take_text(c, out);
}

bool cursor_word(struct cursor *c, const char *what, struct word *out)
{
    if (c->token.kind == TOKEN_STRING)
        return take_text(c, out);
    c->token = token_as_word(c->token);
    return cursor_name(c, what, out);
}

bool cursor_string(struct cursor *c, const char *what, struct word *out)
{
    return c->token.kind == TOKEN_STRING ? take_text(c, out) : cursor_expected(c, what);
}

bool cursor_choice(struct cursor *c, const char *const *names, const char *kind, int *index)
{
    struct word word;
    if (!cursor_name(c, label_printf("a %s such as '%s'", kind, names[0]).text, &word))
        return false;
    *index = name_lookup(names, word.text, kind, word.place, c->diags);
    return *index >= 0;
}
