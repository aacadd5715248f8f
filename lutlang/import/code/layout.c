#include "lutlang/import/code/layout.h"

#include <string.h>

enum { MAX_BRACKETS = 200, TAB_COLUMNS = 8 };

static void add_mark(struct scan *scan, struct lexemes *out, const char *mark, struct place place)
{
    const struct lexeme lexeme = {
        .kind = LEXEME_MARK, .place = place, .symbol = scan_symbol(scan, mark, 1)};
    lexemes_add(scan, out, lexeme);
}

static _Noreturn void refuse_nesting(struct scan *scan, struct place place)
{
    scan_refuse(scan, place, "brackets or blocks nest more than %d deep, which is the limit",
                MAX_BRACKETS);
}

static size_t indentation(struct place place)
{
    const char *text = place.source->text;
    size_t start = place.offset, columns = 0;
    while (start > 0 && text[start - 1] != '\n')
        start--;
    for (; start < place.offset; start++)
        columns += text[start] == '\t' ? TAB_COLUMNS - columns % TAB_COLUMNS : 1;
    return columns;
}

static struct lexemes punctuate_python(struct scan *scan, struct lexemes list)
{
    struct lexemes out = {0};
    size_t indents[MAX_BRACKETS] = {0}, depth = 0, brackets = 0;
    for (size_t i = 0; i < list.count; i++) {
        const struct lexeme *lexeme = &list.items[i];
        if (i > 0 && lexeme->starts_line && brackets == 0) {
            const size_t indent = indentation(lexeme->place);
            const bool opens = indent > indents[depth] && lexeme_is(&lexeme[-1], ":");
            add_mark(scan, &out, opens ? "{" : ";", lexeme->place);
            if (opens && depth + 1 == MAX_BRACKETS)
                refuse_nesting(scan, lexeme->place);
            if (opens)
                indents[++depth] = indent;
            for (; indent < indents[depth]; depth--)
                add_mark(scan, &out, "}", lexeme->place);
        }
        brackets += lexeme_is(lexeme, "( [ {");
        brackets -= brackets > 0 && lexeme_is(lexeme, ") ] }");
        lexemes_add(scan, &out, *lexeme);
    }
    for (; depth > 0 && brackets == 0; depth--)
        add_mark(scan, &out, "}", list.items[list.count - 1].place);
    return out;
}

static struct lexemes punctuate_go(struct scan *scan, struct lexemes list)
{
    struct lexemes out = {0};
    for (size_t i = 0; i < list.count; i++) {
        const struct lexeme *lexeme = &list.items[i];
        if (i > 0 && lexeme->starts_line && !lexeme_is(lexeme, "} )") &&
            (lexeme[-1].kind != LEXEME_MARK || lexeme_is(&lexeme[-1], ") ] } ++ --")))
            add_mark(scan, &out, ";", lexeme->place);
        lexemes_add(scan, &out, *lexeme);
    }
    return out;
}

struct lexemes layout_punctuate(struct scan *scan, struct lexemes list)
{
    return scan->language == LANGUAGE_PYTHON ? punctuate_python(scan, list)
           : scan->language == LANGUAGE_GO   ? punctuate_go(scan, list)
                                             : list;
}

void layout_pair_brackets(struct scan *scan, struct lexemes list)
{
    static const char openers[] = "([{", closers[] = ")]}";
    size_t open[MAX_BRACKETS], depth = 0;
    char awaited[MAX_BRACKETS];
    for (size_t i = 0; i < list.count; i++) {
        const char mark = *lexeme_text(&list.items[i]);
        const char *opener = mark ? strchr(openers, mark) : NULL;
        if (opener) {
            if (depth == MAX_BRACKETS)
                refuse_nesting(scan, list.items[i].place);
            awaited[depth] = closers[opener - openers];
            open[depth++] = i;
        } else if (depth > 0 && memchr(awaited, mark, depth)) {
            depth--;
            while (depth > 0 && awaited[depth] != mark)
                depth--;
            list.items[open[depth]].span = (uint32_t)(i - open[depth]);
        }
    }
}
