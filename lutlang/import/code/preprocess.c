#include "lutlang/import/code/preprocess.h"

#include "lutlang/base/label.h"
#include "lutlang/import/code/layout.h"
#include "lutlang/import/code/machine.h"
#include "lutlang/import/code/macro.h"
#include "lutlang/import/code/parser.h"

#include <string.h>

enum { MAX_CONDITIONALS = 200, MAX_INCLUDES = 4096, STEPS_PER_INCLUDE = 400 };

/* The shortest whole table, with its commas. */
enum { MIN_LIST_MACRO_TOKENS = 59 };

struct conditional {
    bool is_inside_active, is_active, was_taken;
    const struct assumption *to_get_past; /* its earlier branches */
    const struct assumption *to_enter;    /* this branch; NULL if no pass need be made for it */
    struct place place;
};

struct preprocessor {
    struct scan *scan;
    struct variants *variants;
    const struct assumption *assumptions;
    struct expander expander;
    struct lexemes out, list_macros;
    struct conditional open[MAX_CONDITIONALS];
    size_t depth, includes;
};

/* The name of a directive is at `word`, and its line ends before `end`. */
struct directive {
    const struct lexeme *word, *end;
};

static void read_file(struct preprocessor *p, const struct source *source, struct header *header);

static bool is_active(const struct preprocessor *p)
{
    return p->depth == 0 || p->open[p->depth - 1].is_active;
}

static struct lexeme number_lexeme(struct place place, int64_t number)
{
    return (struct lexeme){.kind = LEXEME_NUMBER, .place = place, .number = number};
}

static bool is_defined(const struct lexeme *at, const struct lexeme *end)
{
    return at < end && at->kind == LEXEME_NAME && at->symbol->macro;
}

static bool evaluate_condition(struct preprocessor *p, struct directive d)
{
    if (!lexeme_is(d.word, "if elif"))
        return is_defined(d.word + 1, d.end) == lexeme_is(d.word, "ifdef");
    struct lexemes plain = {0}, expanded = {0};
    for (const struct lexeme *at = d.word + 1; at < d.end; at++) {
        struct lexeme lexeme = *at;
        if (lexeme_is(at, "defined") && at + 1 < d.end) {
            const bool has_brackets = lexeme_is(at + 1, "(") && at + 3 < d.end;
            lexeme = number_lexeme(at->place, is_defined(at + 1 + has_brackets, d.end));
            at += has_brackets ? 3 : 1;
        }
        lexemes_add(p->scan, &plain, lexeme);
    }
    if (plain.count > 0)
        macro_expand(&p->expander, plain.items, plain.items + plain.count, &expanded);
    for (size_t i = 0; i < expanded.count; i++)
        if (expanded.items[i].kind == LEXEME_NAME)
            expanded.items[i] =
                number_lexeme(expanded.items[i].place, lexeme_is(&expanded.items[i], "true"));
    layout_pair_brackets(p->scan, expanded);
    int64_t value;
    return fold_constant(p->scan, parse_constant(p->scan, expanded), &value) && value != 0;
}

/* "#ifdef X" and "#if !defined(X)" are one condition, wanted true and wanted false. */
static struct assumption assumption_to_enter(struct directive d)
{
    struct assumption assumption = {.holds = !lexeme_is(d.word, "ifndef")};
    size_t operands = 0;
    for (const struct lexeme *at = d.word + 1; at < d.end; at++) {
        if (lexeme_is(at, "defined ( )"))
            continue;
        operands++;
        if (at == d.word + 1 && lexeme_is(at, "!"))
            assumption.holds = false;
        else
            assumption.condition = hash_bytes(
                assumption.condition, at->place.source->text + at->place.offset, at->place.length);
    }
    /* Each "#if 0" is a switch of its own, and a "!" may not cover the whole condition. */
    if (operands == 1 && d.word[1].kind == LEXEME_NUMBER)
        assumption.condition += d.word->place.offset;
    if (operands > 2 && !assumption.holds)
        assumption = (struct assumption){.condition = ~assumption.condition, .holds = true};
    return assumption;
}

static bool branch_holds(struct preprocessor *p, struct directive d, struct assumption wanted)
{
    for (const struct assumption *given = p->assumptions; given;
         given = given->next, p->scan->work++)
        if (given->condition == wanted.condition)
            return given->holds == wanted.holds;
    return evaluate_condition(p, d);
}

static const struct assumption *assume(struct preprocessor *p, uint64_t condition, bool holds,
                                       const struct assumption *next)
{
    struct assumption *added = scan_alloc(p->scan, p->scan->holdings->arena, 1, sizeof *added);
    *added = (struct assumption){condition, holds, next};
    return added;
}

/* Whether this is the first time that any pass meets a branch of the source itself. */
static bool is_new_branch(struct preprocessor *p, struct place place)
{
    if (place.source != p->scan->source)
        return false;
    uint8_t *byte = &p->variants->seen[place.offset / 8];
    const bool is_new = !(*byte & BIT(place.offset % 8));
    *byte |= (uint8_t)BIT(place.offset % 8);
    return is_new;
}

static void enter_branch(struct preprocessor *p, struct conditional *c, struct directive d)
{
    c->is_active = false;
    c->to_enter = NULL;
    if (!c->is_inside_active)
        return;
    scan_spend(p->scan, 1);
    const bool is_else = lexeme_is(d.word, "else");
    const struct assumption wanted = assumption_to_enter(d);
    c->is_active = !c->was_taken && (is_else || branch_holds(p, d, wanted));
    c->was_taken |= c->is_active;
    c->place = place_span(d.word->place, d.end[-1].place);
    if (!is_new_branch(p, c->place))
        return;
    if (!c->is_active)
        c->to_enter =
            is_else ? c->to_get_past : assume(p, wanted.condition, wanted.holds, c->to_get_past);
    c->to_get_past = assume(p, wanted.condition, !wanted.holds, c->to_get_past);
}

/* Called for a number in a branch that is left out. */
static void ask_for_pass(struct preprocessor *p)
{
    size_t level = p->depth - 1;
    while (!p->open[level].is_inside_active)
        level--;
    struct conditional *c = &p->open[level];
    struct variants *variants = p->variants;
    if (c->to_enter && variants->count < MAX_VARIANTS) {
        const struct label text = label_printf("#%.*s at line %u", (int)MIN(c->place.length, 60U),
                                               c->place.source->text + c->place.offset,
                                               holdings_line_of(p->scan->holdings, c->place));
        const char *kept =
            arena_string(p->scan->holdings->arena, text.text, strcspn(text.text, "\n"));
        scan_require_memory(p->scan, kept);
        variants->items[variants->count++] = (struct variant){c->to_enter, kept};
    } else if (c->to_enter) {
        variants->overflowed = true;
    }
    c->to_enter = NULL;
}

static void include(struct preprocessor *p, struct directive d)
{
    if (++p->includes > MAX_INCLUDES)
        scan_refuse(p->scan, d.word->place, "this passes the limit of %d includes", MAX_INCLUDES);
    scan_spend(p->scan, STEPS_PER_INCLUDE);
    const bool is_quoted = d.word + 1 < d.end && d.word[1].kind == LEXEME_STRING;
    struct header *header =
        is_quoted ? header_find(p->scan, &p->variants->headers, d.word + 1) : NULL;
    if (header && !header->is_barred) {
        read_file(p, header->source, header);
    } else if (p->out.count > 0 && lexeme_is(&p->out.items[p->out.count - 1], "{ ,")) {
        /* A list that lacks a part must not pass for a short one. */
        lexemes_add(p->scan, &p->out, (struct lexeme){.place = d.word->place});
    }
}

/* A macro that is a whole list may be used only in another file, so it is also declared an array.
 */
static void declare_list_macro(struct preprocessor *p, struct directive d)
{
    static const struct source declaration = {"", ";const T [] = {};", 17};
    const struct lexeme *name = d.word + 1, *body = d.word + 2;
    if (d.end - name < 3 || !body->follows_space || name->place.source != p->scan->source ||
        p->scan->language != LANGUAGE_C)
        return;
    const bool has_braces = lexeme_is(body, "{") && body[1].kind == LEXEME_BYTES;
    if (!has_braces && (body->kind != LEXEME_NUMBER || d.end - body < MIN_LIST_MACRO_TOKENS))
        return;
    const struct lexemes frame = lex_source(p->scan, &declaration);
    for (size_t i = 0; i < frame.count; i++) {
        frame.items[i].place = name->place;
        if (lexeme_is(&frame.items[i], "["))
            lexemes_add(p->scan, &p->list_macros, *name);
        if (lexeme_is(&frame.items[i], "}"))
            macro_expand(&p->expander, body + has_braces, d.end - has_braces, &p->list_macros);
        lexemes_add(p->scan, &p->list_macros, frame.items[i]);
    }
}

static void obey(struct preprocessor *p, struct directive d)
{
    if (lexeme_is(d.word, "if ifdef ifndef")) {
        if (p->depth == MAX_CONDITIONALS)
            scan_refuse(p->scan, d.word->place, "#if nests more than %d deep, which is the limit",
                        MAX_CONDITIONALS);
        p->open[p->depth] =
            (struct conditional){.is_inside_active = is_active(p), .to_get_past = p->assumptions};
        enter_branch(p, &p->open[p->depth++], d);
    } else if (p->depth > 0 && lexeme_is(d.word, "elif else")) {
        enter_branch(p, &p->open[p->depth - 1], d);
    } else if (p->depth > 0 && lexeme_is(d.word, "endif")) {
        p->depth--;
    } else if (!is_active(p)) {
        return;
    } else if (lexeme_is(d.word, "define")) {
        macro_define(p->scan, d.word + 1, d.end);
        declare_list_macro(p, d);
    } else if (lexeme_is(d.word, "undef") && is_defined(d.word + 1, d.end)) {
        d.word[1].symbol->macro = NULL;
    } else if (lexeme_is(d.word, "include")) {
        include(p, d);
    }
}

static bool starts_directive(const struct lexeme *at)
{
    return at->starts_line && lexeme_is(at, "#");
}

static bool holds_number(const struct lexeme *at, const struct lexeme *end)
{
    while (at < end && at->kind != LEXEME_NUMBER && at->kind != LEXEME_BYTES)
        at++;
    return at < end;
}

static void read_file(struct preprocessor *p, const struct source *source, struct header *header)
{
    const struct lexemes list = lex_source(p->scan, source);
    bool is_once = false;
    if (header)
        header->is_barred = true;
    for (size_t i = 0; i < list.count;) {
        const struct lexeme *at = &list.items[i++];
        const bool is_directive = starts_directive(at);
        while (i < list.count &&
               !(is_directive ? list.items[i].starts_line : starts_directive(&list.items[i])))
            i++;
        const struct lexeme *end = list.items + i;
        const bool has_word = is_directive && at + 1 < end;
        if (!is_active(p) && !(has_word && lexeme_is(at + 1, "elif")) && holds_number(at, end))
            ask_for_pass(p);
        if (has_word)
            obey(p, (struct directive){at + 1, end});
        else if (!is_directive && is_active(p))
            macro_expand(&p->expander, at, end, &p->out);
        is_once |= has_word && lexeme_is(at + 1, "pragma") && lexeme_is(end - 1, "once");
    }
    if (header)
        header->is_barred = is_once;
}

struct lexemes preprocess(struct scan *scan, struct variants *variants, size_t variant)
{
    struct preprocessor *p = SCAN_NEW(scan, struct preprocessor);
    p->scan = p->expander.scan = scan;
    p->variants = variants;
    p->assumptions = variants->items[variant].assumptions;
    if (!variants->seen)
        variants->seen = scan_alloc(scan, scan->holdings->arena, scan->source->length / 8 + 1, 1);
    for (size_t i = 0; i < variants->headers.count; i++)
        variants->headers.items[i].is_barred = false;
    read_file(p, scan->source, NULL);
    for (size_t i = 0; i < p->list_macros.count; i++)
        lexemes_add(scan, &p->out, p->list_macros.items[i]);
    return p->out;
}
