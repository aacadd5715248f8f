/* Operators, with each language's own precedence. */
#include "lutlang/import/code/parser.h"
#include "lutlang/import/words.h"

#include <string.h>

enum { LEVELS = 10, COMPARISON_LEVEL = 2 };

/* From the loosest to the tightest. */
static const char *const precedence[][LEVELS] = {
    [LANGUAGE_C] = {"||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"},
    [LANGUAGE_PYTHON] = {"or", "and", "== != < <= > >= is in not", "|", "^", "&", "<< >>", "+ -",
                         "* / // %", "**"},
    [LANGUAGE_RUST] = {"||", "&&", "== != < <= > >=", "|", "^", "&", "<< >>", "+ -", "* / %"},
    [LANGUAGE_GO] = {"||", "&&", "== != < <= > >=", "+ - | ^", "* / % << >> & &^"},
};

static struct syntax *binary(struct code_parser *p, int lowest);

/* subscript = "[" (expression | [expression] ":" [expression]) "]" */
static struct syntax *subscript(struct code_parser *p, struct syntax *base)
{
    struct code_parser inner = code_enter(p);
    struct syntax *index = code_at(&inner, ":") ? NULL : code_expression(&inner);
    if (code_accept(&inner, ":"))
        index = code_node(&inner, SYNTAX_RANGE, index,
                          inner.at < inner.end ? code_expression(&inner) : NULL);
    if (inner.failed || inner.at < inner.end)
        index = code_node(&inner, SYNTAX_OPAQUE, base, NULL);
    return code_node(p, SYNTAX_INDEX, base, index);
}

static struct syntax *member(struct code_parser *p, struct syntax *base)
{
    if (code_at(p, "<")) {
        code_skip_generics(p);
        return base;
    }
    if (code_peek(p, 0)->kind == LEXEME_NUMBER)
        return code_node(p, SYNTAX_INDEX, base, code_primary(p));
    struct syntax *node = code_name(p);
    if (strcmp(node->symbol->text, "await") == 0)
        return base;
    node->kind = SYNTAX_MEMBER;
    node->a = base;
    return node;
}

static struct syntax *assign(struct code_parser *p, const char *mark, size_t length,
                             struct syntax *target, struct syntax *value)
{
    struct syntax *node = code_node(p, SYNTAX_ASSIGN, target, value);
    node->symbol = length > 0 ? scan_symbol(p->scan, mark, length) : NULL;
    if (p->in_function && !p->in_constructor && syntax_is_named(target))
        target->symbol->is_reassigned = true;
    return node;
}

static struct syntax *narrowed(struct code_parser *p, struct syntax *value, bool is_byte)
{
    return is_byte ? code_node(p, SYNTAX_NARROW, value, NULL) : value;
}

static struct syntax *rust_cast(struct code_parser *p, struct syntax *value)
{
    const bool is_byte = code_at(p, "u8");
    while (code_accept(p, "& * const mut"))
        continue;
    code_skip(p);
    return narrowed(p, value, is_byte);
}

/* NULL if no suffix follows. */
static struct syntax *suffix(struct code_parser *p, struct syntax *base)
{
    const bool is_rust = p->language == LANGUAGE_RUST;
    const bool is_named = syntax_is_named(base);
    if (is_named && p->language == LANGUAGE_C &&
        is_one_of(base->symbol->text, "static_cast reinterpret_cast const_cast array vector span"))
        code_skip_generics(p);
    if (is_rust && is_named && code_accept(p, "!") && code_at(p, "["))
        return code_list(p);
    if (code_accept(p, p->language == LANGUAGE_C ? ". -> ::" : ". ::"))
        return member(p, base);
    if (code_at(p, "(")) {
        struct code_parser inner = code_enter(p);
        return code_node(p, SYNTAX_CALL, base, code_items(&inner, true));
    }
    if (code_at(p, "["))
        return subscript(p, base);
    if (code_at(p, "{") && is_named && !p->in_heading && p->language != LANGUAGE_PYTHON)
        return code_list(p);
    if (p->language != LANGUAGE_PYTHON && code_at(p, "++ --")) {
        struct syntax *node = assign(p, p->at++->symbol->text, 1, base, code_number(p, 1));
        node->number = 1;
        return node;
    }
    return code_accept(p, is_rust ? "?" : "...") ? base : NULL;
}

/* postfix = primary {suffix} */
static struct syntax *postfix(struct code_parser *p)
{
    const size_t depth = p->depth;
    struct syntax *node = code_primary(p);
    for (struct syntax *longer; !p->failed && (longer = suffix(p, node)); node = longer)
        code_descend(p);
    p->depth = depth;
    return node;
}

/* "(T) x" is a cast for any name T, but "(T) - x" only if T is plainly a type. */
static bool at_c_cast(const struct code_parser *p)
{
    const size_t span = code_at(p, "(") ? p->at->span : 0;
    if (span < 2 || code_peek(p, 1)->kind != LEXEME_NAME)
        return false;
    const struct lexeme *last = code_peek(p, span - 1), *next = code_peek(p, span + 1);
    if (lexeme_is(next, "{"))
        return true;
    for (size_t i = 1; i < span; i++)
        if (code_peek(p, i)->kind != LEXEME_NAME && !lexeme_is(code_peek(p, i), "* ::"))
            return false;
    const char *ending = strrchr(lexeme_text(last), '_');
    const bool is_type = lexeme_is(last, "* int short long unsigned") ||
                         is_byte_type(lexeme_text(last)) || (ending && strcmp(ending, "_t") == 0);
    return next->kind == LEXEME_NAME || next->kind == LEXEME_NUMBER ||
           next->kind == LEXEME_STRING || lexeme_is(next, is_type ? "( ~ ! - + & * ++ --" : "( ~");
}

static struct syntax *prefixed(struct code_parser *p)
{
    if (p->language == LANGUAGE_C && at_c_cast(p)) {
        const bool is_byte = is_byte_type(lexeme_text(code_peek(p, p->at->span - 1)));
        code_skip(p);
        return narrowed(p, code_unary(p), is_byte);
    }
    if (code_at(p, "++ --")) {
        const char *mark = p->at++->symbol->text;
        return assign(p, mark, 1, code_unary(p), code_number(p, 1));
    }
    if (code_accept(p, p->language == LANGUAGE_RUST ? "mut" : ":: await"))
        return code_unary(p);
    const bool is_not = p->language == LANGUAGE_PYTHON && code_at(p, "not");
    if (!is_not && !code_at(p, "- + ~ ! * & ^ sizeof"))
        return postfix(p);
    struct syntax *node = code_node(p, SYNTAX_UNARY, NULL, NULL);
    node->symbol = p->at++->symbol;
    node->a = is_not ? binary(p, COMPARISON_LEVEL) : code_unary(p);
    return node;
}

/* unary = (cast | operator) unary | postfix */
struct syntax *code_unary(struct code_parser *p)
{
    code_descend(p);
    struct syntax *node = prefixed(p);
    p->depth--;
    return node;
}

static int level_at(const struct code_parser *p)
{
    if (code_at(p, ", ;"))
        return -1;
    for (int level = 0; level < LEVELS && precedence[p->language][level]; level++)
        if (code_at(p, precedence[p->language][level]))
            return level;
    return -1;
}

/* binary = unary {"as" type} {operator binary} */
static struct syntax *binary(struct code_parser *p, int lowest)
{
    const size_t depth = p->depth;
    struct syntax *left = code_unary(p);
    for (; p->language == LANGUAGE_RUST && code_accept(p, "as"); code_descend(p))
        left = rust_cast(p, left);
    struct syntax *compared = NULL;
    for (int level; !p->failed && (level = level_at(p)) >= lowest; code_descend(p)) {
        const char *mark = p->at++->symbol->text;
        if (strcmp(mark, "is") == 0)
            mark = code_accept(p, "not") ? "!=" : "==";
        else if (strcmp(mark, "not") == 0)
            code_expect(p, "in");
        struct syntax *right = binary(p, level + (strcmp(mark, "**") != 0));
        /* In Python, "a < b < c" is "a < b and b < c". */
        const bool chains = p->language == LANGUAGE_PYTHON && level == COMPARISON_LEVEL;
        left = chains && compared
                   ? code_binary(p, "and", left, code_binary(p, mark, compared, right))
                   : code_binary(p, mark, left, right);
        compared = chains ? right : NULL;
    }
    p->depth = depth;
    return left;
}

/* operation = binary | [binary] (".." | "..=") [binary] */
struct syntax *code_operation(struct code_parser *p)
{
    struct syntax *from = code_at(p, ".. ..=") ? NULL : binary(p, 0);
    if (from && !code_at(p, ".. ..="))
        return from;
    struct syntax *range = code_node(p, SYNTAX_RANGE, from, NULL);
    range->number = code_at(p, "..=");
    p->at++;
    if (p->at < p->end && !code_at(p, "{ , ;"))
        range->b = binary(p, 0);
    return range;
}

/* expression = operation ["?" expression ":" expression | "if" operation "else" expression] */
struct syntax *code_expression(struct code_parser *p)
{
    struct syntax *first = code_operation(p);
    const bool is_python = p->language == LANGUAGE_PYTHON;
    if (p->failed || !code_accept(p, is_python ? "if" : "?"))
        return first;
    code_descend(p);
    struct syntax *choice = is_python ? code_node(p, SYNTAX_CHOICE, code_operation(p), first)
                                      : code_node(p, SYNTAX_CHOICE, first, code_expression(p));
    code_expect(p, is_python ? "else" : ":");
    choice->c = code_expression(p);
    p->depth--;
    return choice;
}

/* assignment = expression [[operator] "=" assignment] */
struct syntax *code_assignment(struct code_parser *p)
{
    struct syntax *target = code_expression(p);
    if (p->failed || !code_at(p, "= += -= *= /= %= |= &= ^= <<= >>="))
        return target;
    const char *mark = p->at++->symbol->text;
    code_descend(p);
    struct syntax *value = code_assignment(p);
    p->depth--;
    return assign(p, mark, strlen(mark) - 1, target, value);
}
