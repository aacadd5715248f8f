/* Literals, lists and the other operands. */
#include "lutlang/import/code/literal.h"
#include "lutlang/import/code/parser.h"

/* key = "." name "=" | "[" expression "]" "=" | name "=" | expression ":" */
static struct syntax *item(struct code_parser *p, bool is_call)
{
    const bool is_c = p->language == LANGUAGE_C;
    struct syntax *key;
    if (is_c && code_at(p, "[") && lexeme_is(code_peek(p, p->at->span + 1), "=")) {
        struct code_parser inner = code_enter(p);
        key = code_expression(&inner);
        p->failed |= inner.failed || inner.at < inner.end;
        p->at++;
        struct syntax *pair = code_node(p, SYNTAX_PAIR, key, code_expression(p));
        pair->number = 1;
        return pair;
    }
    if ((is_c && code_accept(p, ".")) || (is_call && !is_c && lexeme_is(code_peek(p, 1), "="))) {
        key = code_name(p);
        code_accept(p, "=");
    } else {
        key = code_assignment(p);
        if (!code_accept(p, ":"))
            return key;
    }
    struct syntax *pair = code_node(p, SYNTAX_PAIR, key, code_expression(p));
    pair->number = p->language == LANGUAGE_GO && key->kind == SYNTAX_NUMBER;
    return pair;
}

/* comprehension = item "for" names "in" operation */
static struct syntax *comprehension(struct code_parser *p, struct syntax *value)
{
    struct syntax *names = code_loop_names(p);
    code_expect(p, "in");
    struct syntax *each = code_node(p, SYNTAX_EACH, names, code_operation(p));
    each->c = value;
    each->number = 1;
    return each;
}

/* items = [item {"," item} [","]] */
struct syntax *code_items(struct code_parser *p, bool is_call)
{
    struct chain items = {0};
    while (p->at < p->end) {
        const struct place place = p->at->place;
        struct syntax *node = item(p, is_call);
        if (p->language == LANGUAGE_PYTHON && code_accept(p, "for"))
            node = comprehension(p, node);
        if (p->failed || (p->at < p->end && !code_at(p, ","))) {
            node = code_node(p, SYNTAX_OPAQUE, NULL, NULL);
            node->place = place;
            code_skip_to(p, ",");
            p->failed = false;
        }
        code_accept(p, ",");
        chain_add(&items, node);
    }
    return items.first;
}

/* list = open (bytes | items | expression ";" expression) close */
struct syntax *code_list(struct code_parser *p)
{
    struct syntax *list = code_node(p, SYNTAX_LIST, NULL, NULL);
    struct code_parser inner = code_enter(p), ahead = inner;
    code_skip_to(&ahead, "; ,");
    if (inner.failed) {
        list->kind = SYNTAX_OPAQUE;
    } else if (code_peek(&inner, 0)->kind == LEXEME_BYTES) {
        list->kind = SYNTAX_BYTES;
        list->run = inner.at->run;
    } else if (p->language == LANGUAGE_RUST && code_at(&ahead, ";")) {
        list->a = code_expression(&inner);
        code_expect(&inner, ";");
        list = code_binary(p, "*", list, code_expression(&inner));
        p->failed |= inner.failed;
    } else {
        list->a = code_items(&inner, false);
    }
    return list->kind == SYNTAX_LIST && list->a && list->a->kind == SYNTAX_EACH ? list->a : list;
}

/* strings = string {string} */
static struct syntax *strings(struct code_parser *p)
{
    struct syntax *node = code_node(p, SYNTAX_BYTES, NULL, NULL);
    size_t room = 0, count = 0;
    for (; code_peek(p, count)->kind == LEXEME_STRING; count++)
        room += p->at[count].place.length;
    uint8_t *bytes = scan_alloc(p->scan, &p->scan->arena, room, 1);
    struct byte_run *run = SCAN_NEW(p->scan, struct byte_run);
    for (size_t length = 0; count > 0; count--, run->length += length)
        if (!literal_string(p->language, p->at++->place, bytes + run->length, &length))
            node->kind = SYNTAX_OPAQUE;
    run->bytes = run->length <= MAX_ARRAY_BYTES ? bytes : NULL;
    node->run = run;
    node->symbol = scan_symbol(p->scan, (const char *)bytes, run->length);
    return node;
}

/* group = "(" expression ")" | tuple */
static struct syntax *group(struct code_parser *p)
{
    struct syntax *tuple = code_node(p, SYNTAX_LIST, NULL, NULL);
    struct code_parser inner = code_enter(p);
    const bool ends_in_comma = inner.at < inner.end && lexeme_is(inner.end - 1, ",");
    tuple->a = code_items(&inner, false);
    if (tuple->a && !tuple->a->next && !ends_in_comma)
        return tuple->a;
    if (p->language == LANGUAGE_C)
        tuple->kind = SYNTAX_BLOCK;
    return tuple;
}

/* composite = ("[" [length] "]" | "map" "[" type "]") type (list | group) */
static struct syntax *go_composite(struct code_parser *p)
{
    const bool is_map = code_accept(p, "map");
    struct syntax *typed = code_node(p, SYNTAX_DECLARE, NULL, NULL);
    struct chain lengths = {0};
    while (code_at(p, "[") && !p->failed) {
        struct code_parser inner = code_enter(p);
        const bool is_given = !is_map && inner.at < inner.end && !code_at(&inner, "...");
        chain_add(&lengths, is_given ? code_expression(&inner) : code_number(p, 0));
    }
    code_accept(p, "*");
    if (code_accept(p, "struct"))
        code_skip(p);
    while (code_peek(p, 0)->kind == LEXEME_NAME || code_at(p, "."))
        p->at++;
    typed->a = lengths.first;
    typed->b = code_at(p, "(") ? group(p) : code_at(p, "{") ? code_list(p) : NULL;
    for (struct syntax *pair = typed->b && is_map ? typed->b->a : NULL; pair; pair = pair->next)
        if (pair->kind == SYNTAX_PAIR)
            pair->number = 0;
    return typed;
}

static struct syntax *rust_compound(struct code_parser *p)
{
    code_accept(p, "unsafe");
    struct syntax *node = code_at(p, "match") ? code_switch(p) : code_control(p);
    return node ? node : code_body(p);
}

/* primary = number | strings | name | group | list | composite | Rust's if, match and block */
struct syntax *code_primary(struct code_parser *p)
{
    const struct lexeme *lexeme = code_peek(p, 0);
    if (lexeme->kind == LEXEME_STRING)
        return strings(p);
    if (p->language == LANGUAGE_RUST && code_at(p, "if match unsafe {"))
        return rust_compound(p);
    if (p->language == LANGUAGE_GO && code_at(p, "[ map"))
        return go_composite(p);
    if (lexeme->kind == LEXEME_NAME)
        return code_name(p);
    if (code_at(p, "("))
        return group(p);
    if (code_at(p, "[ {"))
        return code_list(p);
    struct syntax *node = code_node(p, SYNTAX_OPAQUE, NULL, NULL);
    if (lexeme->kind == LEXEME_NUMBER) {
        node->kind = SYNTAX_NUMBER;
        node->number = lexeme->number;
    }
    if (p->at < p->end && lexeme->kind != LEXEME_MARK)
        p->at++;
    else
        p->failed = true;
    return node;
}
