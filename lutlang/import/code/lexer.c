#include "lutlang/import/code/lexer.h"

#include "lutlang/import/code/literal.h"
#include "lutlang/import/words.h"

#include <ctype.h>
#include <string.h>

/* Fewer bytes than this could be a subscript, and are not worth folding. */
enum { MIN_FOLDED_BYTES = 8 };

enum { BYTES_PER_STEP = 6 };

struct lexer {
    struct scan *scan;
    enum language language;
    const struct source *source;
    const char *at;
    bool starts_line;
};

const char *lexeme_text(const struct lexeme *lexeme)
{
    return lexeme->kind == LEXEME_NAME || lexeme->kind == LEXEME_MARK ? lexeme->symbol->text : "";
}

bool lexeme_is(const struct lexeme *lexeme, const char *choices)
{
    return is_one_of(lexeme_text(lexeme), choices);
}

void lexemes_add(struct scan *scan, struct lexemes *list, struct lexeme lexeme)
{
    if (list->count == MAX_TOKENS)
        scan_refuse(scan, lexeme.place, "the source has more than %d tokens, which is the limit",
                    MAX_TOKENS);
    if (list->count == list->capacity) {
        list->capacity = MIN(MAX(4 * list->capacity, 4U), (size_t)MAX_TOKENS);
        struct lexeme *items = scan_alloc(scan, &scan->arena, list->capacity, sizeof *items);
        if (list->items)
            memcpy(items, list->items, list->count * sizeof *items);
        list->items = items;
    }
    list->items[list->count++] = lexeme;
}

static const char *past_block_comment(enum language language, const char *at)
{
    size_t depth = 1;
    for (at += 2; *at && depth > 0; at++) {
        const bool opens = language == LANGUAGE_RUST && at[0] == '/' && at[1] == '*';
        const bool closes = at[0] == '*' && at[1] == '/';
        depth = depth + opens - closes;
        at += opens || closes;
    }
    return at;
}

/* In C, a backslash carries even a comment on to the next line. */
static const char *line_comment_end(enum language language, const char *at)
{
    at += strcspn(at, "\n");
    while (language == LANGUAGE_C && *at && at[-1] == '\\')
        at += 1 + strcspn(at + 1, "\n");
    return at;
}

static void skip_space(struct lexer *l)
{
    const bool is_python = l->language == LANGUAGE_PYTHON;
    for (;;) {
        const char *at = l->at;
        l->starts_line |= *at == '\n';
        if (*at == ' ' || (*at >= '\t' && *at <= '\r'))
            l->at++;
        else if (*at == '\\' && at[1 + strspn(at + 1, " \t")] == '\n')
            l->at = strchr(at, '\n') + 1;
        else if (is_python ? *at == '#' : at[0] == '/' && at[1] == '/')
            l->at = line_comment_end(l->language, at);
        else if (!is_python && at[0] == '/' && at[1] == '*')
            l->at = past_block_comment(l->language, at);
        else
            return;
    }
}

static bool is_name_character(char c)
{
    return isalnum((unsigned char)c) || c == '_' || (unsigned char)c >= 0x80;
}

static size_t word_length(const struct lexer *l)
{
    const bool is_number = isdigit((unsigned char)*l->at);
    for (const char *at = l->at;; at++) {
        const bool joins = is_number
                               ? *at == '.' || (*at == '\'' && l->language == LANGUAGE_C)
                               : l->language == LANGUAGE_DEVICETREE && *at && strchr("-,@", *at);
        const bool is_joined =
            joins && (*at == '.' ? isdigit((unsigned char)at[1]) : isalnum((unsigned char)at[1]));
        if (!is_name_character(*at) && !is_joined)
            return (size_t)(at - l->at);
    }
}

/* The length of the quoted text at `at`; if it is not closed, of what to pass over. */
static size_t quoted_length(enum language language, const char *at, bool *is_closed)
{
    const char quote = *at;
    const bool is_triple = language == LANGUAGE_PYTHON && at[1] == quote && at[2] == quote;
    const bool spans_lines = is_triple || quote == '`' || language == LANGUAGE_RUST;
    const size_t quotes = is_triple ? 3 : 1;
    /* An apostrophe that is not soon closed is prose, or a Rust lifetime. */
    const size_t most = quote != '\'' || language == LANGUAGE_PYTHON ? SIZE_MAX
                        : at[1] == '\\'                              ? 8
                                                                     : 2;
    size_t i = quotes;
    for (*is_closed = false; at[i] && i <= most && (spans_lines || at[i] != '\n'); i++) {
        *is_closed = at[i] == quote && strncmp(at + i, at, quotes) == 0;
        if (*is_closed)
            return i + quotes;
        i += at[i] == '\\' && at[i + 1] && quote != '`';
    }
    return most == SIZE_MAX ? i : 1;
}

static size_t mark_length(const char *at)
{
    static const char marks[] = "<<= >>= ... ..= :: -> ++ -- << >> <= >= == != && || += -= *= /= "
                                "|= &= ^= %= ## := => .. ** // &^";
    if (strchr(",;()[]{}", *at))
        return 1;
    for (size_t length = strnlen(at, 3); length > 1; length--) {
        char text[4] = {0};
        memcpy(text, at, length);
        if (!isspace((unsigned char)at[length - 1]) && at[1] != ' ' && is_one_of(text, marks))
            return length;
    }
    return 1;
}

static void read_string(struct lexer *l, size_t prefix, struct lexeme *lexeme)
{
    const char *quote = l->at + prefix;
    const bool is_character = *quote == '\'' && l->language != LANGUAGE_PYTHON;
    bool is_closed;
    lexeme->place.length = (uint32_t)(prefix + quoted_length(l->language, quote, &is_closed));
    if (!is_closed)
        return;
    uint8_t bytes[16];
    size_t count;
    if (!is_character) {
        lexeme->kind = LEXEME_STRING;
    } else if (literal_string(l->language, lexeme->place, bytes, &count) && count == 1) {
        lexeme->kind = LEXEME_NUMBER;
        lexeme->number = bytes[0];
    }
}

static struct lexeme read_lexeme(struct lexer *l)
{
    const size_t word = is_name_character(*l->at) ? word_length(l) : 0;
    struct lexeme lexeme = {
        .place = {l->source, (uint32_t)(l->at - l->source->text), (uint32_t)word}};
    const char after = l->at[word];
    if (isdigit((unsigned char)*l->at)) {
        if (literal_integer(l->language, l->at, word, &lexeme.number))
            lexeme.kind = LEXEME_NUMBER;
    } else if ((after == '"' || after == '\'' || (after == '`' && l->language == LANGUAGE_GO)) &&
               word <= 2 && strspn(l->at, "bBrRuUfF") == word) {
        read_string(l, word, &lexeme);
    } else {
        lexeme.kind = word ? LEXEME_NAME : LEXEME_MARK;
        lexeme.place.length = (uint32_t)(word ? word : mark_length(l->at));
        lexeme.symbol = scan_symbol(l->scan, l->at, lexeme.place.length);
    }
    l->at += lexeme.place.length;
    return lexeme;
}

/* bytes = byte {"," byte} [","], up to a closing bracket. Returns their number, or 0. */
static size_t read_plain_bytes(struct lexer *l, uint8_t *out)
{
    size_t count = 0;
    for (skip_space(l); *l->at != '}' && *l->at != ']'; count++) {
        int64_t number;
        const size_t length = isdigit((unsigned char)*l->at) ? word_length(l) : 0;
        if (!literal_integer(l->language, l->at, length, &number) || number > UINT8_MAX)
            return 0;
        if (out)
            out[count] = (uint8_t)number;
        l->at += length;
        skip_space(l);
        if (*l->at != ',' && *l->at != '}' && *l->at != ']')
            return 0;
        l->at += *l->at == ',';
        skip_space(l);
    }
    return count;
}

/* Drivers sit beside megabytes of bitmaps, which would otherwise take two tokens a byte. */
static void fold_plain_bytes(struct lexer *l, struct lexemes *list)
{
    struct lexer ahead = *l;
    const size_t count = read_plain_bytes(&ahead, NULL);
    if (count < MIN_FOLDED_BYTES)
        return;
    struct byte_run *run = SCAN_NEW(l->scan, struct byte_run);
    const struct place place = {l->source, (uint32_t)(l->at - l->source->text), 1};
    run->length = count;
    if (count <= MAX_ARRAY_BYTES) {
        uint8_t *bytes = scan_alloc(l->scan, &l->scan->arena, count, 1);
        read_plain_bytes(l, bytes);
        run->bytes = bytes;
    }
    l->at = ahead.at;
    l->starts_line = false;
    lexemes_add(l->scan, list, (struct lexeme){.kind = LEXEME_BYTES, .place = place, .run = run});
}

struct lexemes lex_source(struct scan *scan, const struct source *source)
{
    struct lexer l = {scan, scan->language, source, source->text, true};
    struct lexemes list = {0};
    scan_spend(scan, source->length / BYTES_PER_STEP);
    for (;;) {
        const char *before = l.at;
        skip_space(&l);
        if (!*l.at)
            return list;
        const bool follows_space = l.at > before, opens_list = *l.at == '{' || *l.at == '[';
        struct lexeme lexeme = read_lexeme(&l);
        lexeme.starts_line = l.starts_line;
        lexeme.follows_space = follows_space;
        l.starts_line = false;
        lexemes_add(scan, &list, lexeme);
        scan_spend(scan, 1);
        if (opens_list && l.language != LANGUAGE_DEVICETREE)
            fold_plain_bytes(&l, &list);
    }
}
