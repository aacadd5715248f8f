#include "lutlang/import/code/macro.h"

#include "lutlang/base/label.h"

#include <string.h>

enum { MAX_PARAMETERS = 127 };

struct stretch {
    const struct lexeme *at, *end;
};

struct macro {
    struct stretch body;
    const struct symbol **parameters; /* NULL if it takes no brackets */
    size_t parameter_count;
    bool is_variadic;
    bool is_expanding; /* a macro does not expand inside itself */
};

/* parameters = "(" [name {"," name}] ["..."] ")". Returns what follows. */
static const struct lexeme *read_parameters(struct scan *scan, struct macro *macro,
                                            const struct lexeme *at, const struct lexeme *end)
{
    const size_t room = MIN((size_t)(end - at), (size_t)MAX_PARAMETERS);
    macro->parameters = scan_alloc(scan, &scan->arena, room, sizeof(void *));
    for (at++; at < end && !lexeme_is(at, ")"); at++) {
        const bool is_rest = lexeme_is(at, "...");
        macro->is_variadic |= is_rest;
        if (macro->parameter_count == room)
            scan_refuse(scan, at->place, "a macro has more than %d parameters, which is the limit",
                        MAX_PARAMETERS);
        if (at->kind == LEXEME_NAME)
            macro->parameters[macro->parameter_count++] = at->symbol;
        else if (is_rest && at[-1].kind != LEXEME_NAME)
            macro->parameters[macro->parameter_count++] = scan_symbol(scan, "__VA_ARGS__", 11);
    }
    return at + (at < end);
}

void macro_define(struct scan *scan, const struct lexeme *at, const struct lexeme *end)
{
    if (at == end || at->kind != LEXEME_NAME)
        return;
    struct macro *macro = at->symbol->macro = SCAN_NEW(scan, struct macro);
    at++;
    if (at < end && lexeme_is(at, "(") && !at->follows_space)
        at = read_parameters(scan, macro, at, end);
    macro->body = (struct stretch){at, end};
}

/* arguments = "(" tokens {"," tokens} ")". Returns what follows, or NULL if they do not suit. */
static const struct lexeme *read_arguments(struct expander *e, const struct macro *macro,
                                           struct stretch rest, struct stretch *arguments)
{
    size_t depth = 0, count = 0;
    const struct lexeme *start = rest.at + 1;
    for (const struct lexeme *at = start; at < rest.end; at++) {
        const bool is_last = count + 1 >= macro->parameter_count;
        const bool closes = lexeme_is(at, ")");
        scan_spend(e->scan, 1);
        if (depth == 0 && (closes || (lexeme_is(at, ",") && !(is_last && macro->is_variadic)))) {
            if (is_last && !closes)
                return NULL;
            arguments[count++] = (struct stretch){start, at};
            start = at + 1;
            if (closes)
                return count + macro->is_variadic >= macro->parameter_count ? start : NULL;
        }
        depth = depth + lexeme_is(at, "(") - closes;
    }
    return NULL;
}

static struct label spelling(const struct lexeme *lexeme)
{
    return label_printf("%.*s", (int)MIN(lexeme->place.length, 95U),
                        lexeme->place.source->text + lexeme->place.offset);
}

/* Joins `right` to `left`. The joined text is a source of its own, which messages can point to. */
static void paste(struct scan *scan, struct lexeme *left, const struct lexeme *right)
{
    const struct label text = label_printf("%s%s", spelling(left).text, spelling(right).text);
    struct arena *arena = scan->holdings->arena;
    struct source *source = scan_alloc(scan, arena, 1, sizeof *source);
    const size_t length = strlen(text.text);
    char *copy = scan_alloc(scan, arena, length + 1, 1);
    memcpy(copy, text.text, length + 1);
    *source = (struct source){"<pasted by ##>", copy, length};
    const struct lexemes joined = lex_source(scan, source);
    if (joined.count == 1)
        *left = joined.items[0];
    else
        left->kind = LEXEME_OPAQUE;
}

static const struct stretch *argument_for(const struct macro *macro, const struct lexeme *lexeme,
                                          const struct stretch *arguments)
{
    for (size_t i = 0; lexeme->kind == LEXEME_NAME && i < macro->parameter_count; i++)
        if (macro->parameters[i] == lexeme->symbol)
            return &arguments[i];
    return NULL;
}

static struct lexemes substitute(struct expander *e, const struct macro *macro,
                                 const struct stretch *arguments)
{
    struct lexemes out = {0};
    size_t operand_at = 0;
    for (const struct lexeme *at = macro->body.at; at < macro->body.end; at++) {
        scan_spend(e->scan, 1 + macro->parameter_count / 32);
        if (lexeme_is(at, "##"))
            continue;
        const bool follows_paste = at > macro->body.at && lexeme_is(at - 1, "##");
        const bool precedes_paste = at + 1 < macro->body.end && lexeme_is(at + 1, "##");
        const struct stretch *argument = argument_for(macro, at, arguments);
        struct stretch piece = argument ? *argument : (struct stretch){at, at + 1};
        if (!follows_paste)
            operand_at = out.count;
        else if (out.count > operand_at && piece.at < piece.end &&
                 !lexeme_is(&out.items[out.count - 1], ","))
            paste(e->scan, &out.items[out.count - 1], piece.at++);
        if (argument && !follows_paste && !precedes_paste)
            macro_expand(e, piece.at, piece.end, &out);
        else
            for (; piece.at < piece.end; piece.at++)
                lexemes_add(e->scan, &out, *piece.at);
    }
    return out;
}

/* Looks through a macro that only renames one which takes arguments, as those lie outside it. */
static struct macro *macro_named(const struct lexeme *name)
{
    struct macro *macro = name->kind == LEXEME_NAME ? name->symbol->macro : NULL;
    if (macro && !macro->parameters && macro->body.end - macro->body.at == 1 &&
        macro->body.at->kind == LEXEME_NAME) {
        struct macro *renamed = macro->body.at->symbol->macro;
        if (renamed && renamed->parameters)
            macro = renamed;
    }
    return macro && !macro->is_expanding ? macro : NULL;
}

/* Expands the use of a macro that starts `rest`. Returns what follows, or NULL if it is not one. */
static const struct lexeme *expand_use(struct expander *e, struct macro *macro, struct stretch rest,
                                       struct lexemes *out)
{
    struct stretch *arguments = NULL;
    const struct lexeme *after = rest.at + 1;
    if (macro->parameters) {
        if (after == rest.end || !lexeme_is(after, "("))
            return NULL;
        arguments =
            scan_alloc(e->scan, &e->scan->arena, macro->parameter_count + 1, sizeof *arguments);
        after = read_arguments(e, macro, (struct stretch){after, rest.end}, arguments);
        if (!after)
            return NULL;
    }
    struct stretch body = macro->body;
    if (arguments) {
        const struct lexemes filled = substitute(e, macro, arguments);
        body = (struct stretch){filled.items, filled.count ? filled.items + filled.count : NULL};
    }
    macro->is_expanding = true;
    macro_expand(e, body.at, body.end, out);
    macro->is_expanding = false;
    return after;
}

void macro_expand(struct expander *expander, const struct lexeme *at, const struct lexeme *end,
                  struct lexemes *out)
{
    expander->depth++;
    while (at < end) {
        scan_spend(expander->scan, 1);
        struct macro *macro = macro_named(at);
        if (macro && (expander->depth > MAX_MACRO_DEPTH || ++expander->calls > MAX_MACRO_CALLS))
            scan_refuse(expander->scan, at->place,
                        "expanding '%s' passes the limit of %d levels or %d uses of macros",
                        at->symbol->text, MAX_MACRO_DEPTH, MAX_MACRO_CALLS);
        const struct lexeme *after =
            macro ? expand_use(expander, macro, (struct stretch){at, end}, out) : NULL;
        if (!after)
            lexemes_add(expander->scan, out, *at);
        at = after ? after : at + 1;
    }
    expander->depth--;
}
