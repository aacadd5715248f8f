/* Declarations in C and C++, told from expressions by shape, since the types are not all known. */
#include "lutlang/import/code/parser.h"

#include <string.h>

enum { MAX_HEAD_TOKENS = 64, MAX_INITIALISER_TOKENS = 256 };

/* What stands before the first "=", ";", "[", "(" or "{" of a declaration. */
struct head {
    const struct lexeme *name, *owner, *type;
    size_t names; /* "a::b" counts as one */
    bool is_pointer, is_byte, is_typedef, is_enum, is_scope;
};

static bool is_attribute(const struct lexeme *lexeme)
{
    return strncmp(lexeme_text(lexeme), "__", 2) == 0 ||
           lexeme_is(lexeme, "PROGMEM alignas _Alignas const volatile final");
}

/* Whether the parameter list that comes next has a body, which `p` is then left at. */
static bool skip_to_body(struct code_parser *p)
{
    code_skip(p);
    const bool has_initialisers = code_at(p, ":");
    for (size_t i = 0; i < (has_initialisers ? MAX_INITIALISER_TOKENS : MAX_HEAD_TOKENS); i++) {
        scan_spend(p->scan, 1);
        if (code_at(p, "{") && !(has_initialisers && p->at[-1].kind == LEXEME_NAME))
            return true;
        if (p->at == p->end || code_at(p, "; = [") ||
            (!has_initialisers && code_at(p, "(") && !is_attribute(p->at - 1)))
            return false;
        code_skip(p);
    }
    return false;
}

/* As in "ALIGNED(4) static ...", where the macro is defined elsewhere. */
static bool at_macro_attribute(const struct code_parser *p)
{
    if (p->in_function || !lexeme_is(code_peek(p, 1), "("))
        return false;
    struct code_parser ahead = *p;
    ahead.at++;
    return code_peek(&ahead, ahead.at->span + 1)->kind == LEXEME_NAME && !skip_to_body(&ahead);
}

static void take_name(struct code_parser *p, struct head *head)
{
    const bool is_qualified = head->name && lexeme_is(p->at - 1, "::");
    head->owner = is_qualified ? head->name : NULL;
    if (!is_qualified) {
        head->type = head->name;
        head->names++;
    }
    head->name = p->at;
    head->is_byte |= is_byte_type(lexeme_text(p->at));
    head->is_typedef |= code_at(p, "typedef using");
    head->is_enum |= code_at(p, "enum");
    head->is_scope |= code_at(p, "struct class union namespace");
    p->at++;
    code_skip_generics(p);
}

static struct head read_head(struct code_parser *p)
{
    struct head head = {0};
    for (size_t i = 0; i < MAX_HEAD_TOKENS && p->at < p->end; i++) {
        scan_spend(p->scan, 2);
        if (is_attribute(p->at) || at_macro_attribute(p)) {
            p->at++;
            if (code_at(p, "("))
                code_skip(p);
        } else if (code_at(p, "[") && lexeme_is(code_peek(p, 1), "[")) {
            code_skip(p);
        } else if (p->at->kind == LEXEME_NAME) {
            take_name(p, &head);
        } else if (p->at->kind == LEXEME_STRING && head.name && lexeme_is(head.name, "extern")) {
            head.is_scope = lexeme_is(code_peek(p, 1), "{");
            p->at++;
        } else if (head.name && code_at(p, "* & && :: ~")) {
            head.is_pointer |= code_at(p, "*");
            p->at++;
        } else {
            break;
        }
    }
    return head;
}

static struct syntax *node_named(struct code_parser *p, enum syntax_kind kind,
                                 const struct lexeme *name)
{
    if (!name)
        return NULL;
    struct syntax *node = code_node(p, kind, NULL, NULL);
    node->symbol = name->symbol;
    node->place = name->place;
    return node;
}

/* declarator = name {"[" [length] "]"} {attribute} ["=" expression | list | "(" arguments ")"] */
static struct syntax *declarator(struct code_parser *p, const struct head *head)
{
    struct syntax *node = node_named(p, SYNTAX_DECLARE, head->name);
    struct chain lengths = {0};
    while (code_at(p, "[") && !p->failed) {
        struct code_parser inner = code_enter(p);
        chain_add(&lengths, inner.at < inner.end ? code_expression(&inner) : code_number(p, 0));
    }
    while (lengths.first && code_peek(p, 0)->kind == LEXEME_NAME) {
        p->at++;
        if (code_at(p, "("))
            code_skip(p);
    }
    node->a = lengths.first;
    node->c = head->is_pointer ? NULL : node_named(p, SYNTAX_NAME, head->type);
    node->number = head->is_byte && !head->is_pointer;
    if (code_accept(p, "=") || code_at(p, "{") ||
        (code_at(p, "(") && lexeme_is(code_peek(p, 1), "{")))
        node->b = code_expression(p);
    else if (code_at(p, "("))
        code_skip(p);
    p->failed |= node->b && p->at < p->end && !code_at(p, ", ;") && !p->at->starts_line;
    return node;
}

/* declarators = declarator {"," {"*"} declarator} */
static struct syntax *declarators(struct code_parser *p, struct head head)
{
    struct chain all = {0};
    chain_add(&all, declarator(p, &head));
    while (!p->failed && code_accept(p, ",")) {
        const struct head next = read_head(p);
        if (!next.name)
            break;
        head.name = next.name;
        chain_add(&all, declarator(p, &head));
    }
    struct syntax *node = all.first;
    if (node->next || head.owner) {
        node = code_node(p, SYNTAX_SCOPE, node, NULL);
        node->symbol = head.owner ? head.owner->symbol : NULL;
    }
    return node;
}

/* parameters = [head declarator {"," head declarator}] */
static struct syntax *parameters(struct code_parser *p)
{
    struct chain all = {0};
    while (p->at < p->end) {
        const struct head head = read_head(p);
        if (head.name && !lexeme_is(head.name, "void"))
            chain_add(&all, declarator(p, &head));
        code_skip_to(p, ",");
        code_accept(p, ",");
        p->failed = false;
    }
    return all.first;
}

/* function = head "(" parameters ")" ... body. NULL if there is no body. */
static struct syntax *function(struct code_parser *p, const struct head *head)
{
    struct code_parser ahead = *p;
    if (p->in_function || !code_at(p, "(") || !skip_to_body(&ahead))
        return NULL;
    struct syntax *node = node_named(p, SYNTAX_FUNCTION, head->name);
    struct code_parser inner = code_enter(p);
    node->a = parameters(&inner);
    node->c = node_named(p, SYNTAX_NAME, head->owner);
    p->at = ahead.at;
    return code_function_body(p, node);
}

/* scope = ("struct" | "class" | "namespace" | "enum") [name] [":" ...] "{" ... "}" [declarators] */
static struct syntax *scope(struct code_parser *p, struct head head)
{
    const bool is_anonymous = lexeme_is(head.name, "struct class union namespace enum extern");
    const bool has_declarators = !lexeme_is(head.name, "namespace extern") &&
                                 !(head.type && lexeme_is(head.type, "namespace"));
    struct symbol *name = is_anonymous ? NULL : head.name->symbol;
    code_skip_to(p, "{ ;");
    struct syntax *node;
    if (head.is_enum) {
        node = code_enum(p, name);
    } else {
        struct code_parser inner = code_enter(p);
        node = code_node(p, SYNTAX_SCOPE, code_statements(&inner), NULL);
        node->symbol = has_declarators ? name : NULL;
        head.name->symbol->fields = node->a;
    }
    struct head rest = has_declarators ? read_head(p) : (struct head){0};
    if (!rest.name)
        return node;
    if (head.is_typedef)
        rest.name->symbol->fields = head.is_enum ? NULL : node->a;
    rest.type = head.name;
    node->next = declarators(p, rest);
    if (node->next->kind == SYNTAX_DECLARE && node->next->c && !head.is_enum)
        node->next->c->a = node->a;
    return code_node(p, SYNTAX_SCOPE, node, NULL);
}

struct syntax *code_c_declaration(struct code_parser *p)
{
    if (code_peek(p, 0)->kind == LEXEME_NAME && lexeme_is(code_peek(p, 1), ":") &&
        !code_at(p, "enum")) {
        p->at += 2;
        return code_number(p, 0);
    }
    const struct lexeme *start = p->at;
    const struct head head = read_head(p);
    struct syntax *node = NULL;
    if (head.name && (head.is_scope || head.is_enum) && code_at(p, "{ :"))
        node = scope(p, head);
    else if (head.name)
        node = function(p, &head);
    if (!node && head.name && head.names >= 2 && (p->at == p->end || code_at(p, "= ; , : [ { (")))
        node = declarators(p, head);
    if (!node)
        p->at = start;
    return node;
}
