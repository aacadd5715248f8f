/* Declarations in Python, Rust and Go, which all start with a keyword. */
#include "lutlang/import/code/parser.h"

#include <string.h>

struct syntax *code_function_body(struct code_parser *p, struct syntax *function)
{
    struct code_parser inside = *p;
    inside.in_function = true;
    inside.in_constructor = strcmp(function->symbol->text, "__init__") == 0;
    function->b = code_body(&inside);
    p->at = inside.at;
    return function;
}

/* enum = "{" name ["=" expression] {"," name ["=" expression]} "}" */
struct syntax *code_enum(struct code_parser *p, struct symbol *name)
{
    struct code_parser inner = code_enter(p);
    struct chain members = {0};
    while (inner.at < inner.end) {
        while (code_accept(&inner, "#"))
            code_skip(&inner);
        struct syntax *member = code_name(&inner);
        if (code_accept(&inner, "=")) {
            member->b = code_expression(&inner);
        } else if (members.last) {
            struct syntax *previous = code_node(p, SYNTAX_NAME, NULL, NULL);
            previous->symbol = members.last->symbol;
            member->b = code_binary(p, "+", previous, code_number(p, 1));
        } else if (p->language == LANGUAGE_C) {
            member->b = code_number(p, 0);
        }
        if (inner.failed)
            member->b = code_node(p, SYNTAX_OPAQUE, member->b, NULL);
        member->kind = SYNTAX_DECLARE;
        chain_add(&members, member);
        inner.failed = false;
        code_skip_to(&inner, ",");
        code_accept(&inner, ",");
    }
    struct syntax *scope = code_node(p, SYNTAX_SCOPE, members.first, NULL);
    scope->symbol = name;
    return scope;
}

/* parameters = {name [type] ["=" expression] ","}, without "self" */
static struct syntax *parameters(struct code_parser *p)
{
    struct chain all = {0};
    while (p->at < p->end) {
        while (code_accept(p, "& * mut"))
            continue;
        if (code_peek(p, 0)->kind == LEXEME_NAME && !code_at(p, "self cls")) {
            chain_add(&all, code_name(p));
            all.last->kind = SYNTAX_DECLARE;
        }
        for (; p->at < p->end && !code_at(p, ", ="); code_skip_generics(p))
            code_skip(p);
        if (code_accept(p, "=") && all.last)
            all.last->b = code_expression(p);
        p->failed = false;
        code_skip_to(p, ",");
        code_accept(p, ",");
    }
    return all.first;
}

/* function = ("def" | "fn" | "func" ["(" receiver ")"]) name "(" parameters ")" ... body */
static struct syntax *function(struct code_parser *p)
{
    struct syntax *owner = NULL;
    if (code_at(p, "(")) {
        struct code_parser receiver = code_enter(p);
        receiver.at = receiver.end - (receiver.at < receiver.end);
        owner = code_name(&receiver);
    }
    struct syntax *node = code_name(p);
    node->kind = SYNTAX_FUNCTION;
    node->c = owner;
    code_skip_to(p, "( ;");
    struct code_parser inner = code_enter(p);
    node->a = parameters(&inner);
    code_skip_to(p, p->language == LANGUAGE_PYTHON ? ": ;" : "{ ;");
    return code_at(p, ";") ? code_number(p, 0) : code_function_body(p, node);
}

/* scope = ("class" | "mod" | "trait" | "impl" [trait "for"]) name ... body */
static struct syntax *scope(struct code_parser *p)
{
    code_skip_generics(p);
    struct syntax *node = code_name(p);
    const char *stops = p->language == LANGUAGE_PYTHON ? ": ;" : "{ ; for";
    code_skip_to(p, stops);
    if (code_accept(p, "for")) {
        node = code_name(p);
        code_skip_to(p, "{ ;");
    }
    node->kind = SYNTAX_SCOPE;
    if (!code_at(p, ";")) {
        struct syntax *body = code_body(p);
        node->a = body->kind == SYNTAX_BLOCK ? body->a : body;
    }
    return node;
}

/* variable = ["mut"] name [[":"] type] ["=" expression] */
static struct syntax *variable(struct code_parser *p)
{
    code_accept(p, "mut ref");
    struct syntax *node = code_name(p);
    node->kind = SYNTAX_DECLARE;
    code_accept(p, ":");
    node->number = is_byte_type(lexeme_text(code_peek(p, 0)));
    if (p->language == LANGUAGE_GO && code_at(p, "["))
        node->b = code_primary(p);
    p->failed |= code_at(p, ",");
    code_skip_to(p, "= ;");
    if (code_accept(p, "="))
        node->b = code_expression(p);
    p->failed |= p->at < p->end && !code_at(p, ";");
    return node;
}

/* group = "(" {variable ";"} ")". A constant with no value repeats the last, with a new iota. */
static struct syntax *go_group(struct code_parser *p, bool is_constant)
{
    struct code_parser inner = code_enter(p);
    struct chain all = {0};
    struct syntax *last_value = NULL;
    for (int64_t index = 0; inner.at < inner.end; index++) {
        struct syntax *iota = code_node(p, SYNTAX_DECLARE, NULL, code_number(p, index));
        iota->symbol = scan_symbol(p->scan, "iota", 4);
        chain_add(&all, iota);
        struct syntax *node = variable(&inner);
        if (inner.failed)
            node->b = code_node(p, SYNTAX_OPAQUE, node->b, NULL);
        if (is_constant && !node->b)
            node->b = last_value;
        last_value = node->b;
        chain_add(&all, node);
        inner.failed = false;
        code_skip_to(&inner, ";");
        code_accept(&inner, ";");
    }
    return code_node(p, SYNTAX_SCOPE, all.first, NULL);
}

/* Imports, types and the like, which hold no bytes. */
static struct syntax *ignored(struct code_parser *p)
{
    const bool ends_at_brace = p->language == LANGUAGE_RUST && !code_at(p, "use");
    code_skip_to(p, ends_at_brace ? "; {" : ";");
    code_skip(p);
    return code_number(p, 0);
}

static struct syntax *rust_item(struct code_parser *p)
{
    if (code_accept(p, "#")) {
        code_accept(p, "!");
        code_skip(p);
        return code_number(p, 0);
    }
    if (code_accept(p, "pub") && code_at(p, "("))
        code_skip(p);
    while (lexeme_is(code_peek(p, 1), "fn impl unsafe") && code_at(p, "const async unsafe"))
        p->at++;
    if (code_accept(p, "fn"))
        return function(p);
    if (code_accept(p, "const static let"))
        return variable(p);
    if (code_accept(p, "impl mod trait"))
        return scope(p);
    if (code_accept(p, "enum")) {
        struct symbol *name = code_name(p)->symbol;
        code_skip_to(p, "{ ;");
        return code_enum(p, name);
    }
    return code_at(p, "use struct type extern macro_rules") ? ignored(p) : NULL;
}

struct syntax *code_keyword_declaration(struct code_parser *p)
{
    if (p->language == LANGUAGE_RUST)
        return rust_item(p);
    if (p->language == LANGUAGE_PYTHON) {
        code_accept(p, "async");
        if (code_accept(p, "def"))
            return function(p);
        if (code_accept(p, "class"))
            return scope(p);
        return code_at(p, "import from global nonlocal assert pass @") ? ignored(p) : NULL;
    }
    if (code_accept(p, "func"))
        return function(p);
    const bool is_constant = code_at(p, "const");
    if (code_accept(p, "const var"))
        return code_at(p, "(") ? go_group(p, is_constant) : variable(p);
    return code_at(p, "package import type defer") ? ignored(p) : NULL;
}
