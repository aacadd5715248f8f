/* The parser's cursor and its nodes. */
#include "lutlang/import/code/parser.h"

#include "lutlang/import/words.h"

#include <string.h>

enum { MAX_GENERIC_TOKENS = 64 };

void chain_add(struct chain *chain, struct syntax *node)
{
    *(chain->last ? &chain->last->next : &chain->first) = node;
    chain->last = node;
}

const struct lexeme *code_peek(const struct code_parser *p, size_t ahead)
{
    static const struct lexeme nothing = {.kind = LEXEME_OPAQUE};
    return ahead < (size_t)(p->end - p->at) ? p->at + ahead : &nothing;
}

bool code_at(const struct code_parser *p, const char *choices)
{
    return p->at < p->end && lexeme_is(p->at, choices);
}

bool code_accept(struct code_parser *p, const char *choices)
{
    const bool is_there = code_at(p, choices);
    p->at += is_there;
    return is_there;
}

void code_expect(struct code_parser *p, const char *choices)
{
    if (!code_accept(p, choices))
        p->failed = true;
}

void code_skip(struct code_parser *p)
{
    if (p->at < p->end)
        p->at += MIN((size_t)p->at->span + 1, (size_t)(p->end - p->at));
}

void code_skip_to(struct code_parser *p, const char *stops)
{
    while (p->at < p->end && !code_at(p, stops))
        code_skip(p);
}

/* generics = "<" ... ">". Takes nothing if the "<" is a comparison. */
void code_skip_generics(struct code_parser *p)
{
    struct code_parser ahead = *p;
    int depth = 0;
    for (size_t i = 0; code_at(p, "<") && i < MAX_GENERIC_TOKENS && !code_at(&ahead, "; { && ||");
         i++) {
        scan_spend(p->scan, 1);
        depth += code_at(&ahead, "<") - code_at(&ahead, ">") - 2 * code_at(&ahead, ">>");
        code_skip(&ahead);
        if (depth <= 0) {
            p->at = ahead.at;
            return;
        }
    }
}

struct code_parser code_enter(struct code_parser *p)
{
    struct code_parser inner = *p;
    const size_t span = code_peek(p, 0)->span;
    inner.in_heading = false;
    inner.end = inner.at;
    if (span == 0 || span >= (size_t)(p->end - p->at)) {
        p->failed = inner.failed = true;
        return inner;
    }
    inner.at++;
    inner.end += span;
    p->at += span + 1;
    return inner;
}

void code_descend(struct code_parser *p)
{
    if (++p->depth > MAX_NESTING)
        scan_refuse(p->scan, code_peek(p, 0)->place,
                    "an expression or a statement nests more than %d deep, which is the limit",
                    MAX_NESTING);
}

struct syntax *code_node(struct code_parser *p, enum syntax_kind kind, struct syntax *a,
                         struct syntax *b)
{
    struct syntax *node = SCAN_NEW(p->scan, struct syntax);
    *node = (struct syntax){
        .kind = kind, .place = a ? a->place : code_peek(p, 0)->place, .a = a, .b = b};
    return node;
}

struct syntax *code_number(struct code_parser *p, int64_t number)
{
    struct syntax *node = code_node(p, SYNTAX_NUMBER, NULL, NULL);
    node->number = number;
    return node;
}

struct syntax *code_binary(struct code_parser *p, const char *mark, struct syntax *a,
                           struct syntax *b)
{
    struct syntax *node = code_node(p, SYNTAX_BINARY, a, b);
    node->symbol = scan_symbol(p->scan, mark, strlen(mark));
    return node;
}

struct syntax *code_name(struct code_parser *p)
{
    struct syntax *node = code_node(p, SYNTAX_NAME, NULL, NULL);
    const bool is_name = code_peek(p, 0)->kind == LEXEME_NAME;
    node->symbol = is_name ? p->at++->symbol : scan_symbol(p->scan, "", 0);
    p->failed |= !is_name;
    return node;
}

bool is_byte_type(const char *name)
{
    return is_one_of(name, "uint8_t uint8 u8 byte char UBYTE BYTE U8 u_int8_t");
}

static struct code_parser start(struct scan *scan, struct lexemes list)
{
    static const struct lexeme none[1];
    const struct lexeme *first = list.items ? list.items : none;
    return (struct code_parser){
        .scan = scan, .language = scan->language, .at = first, .end = first + list.count};
}

struct syntax *parse_program(struct scan *scan, struct lexemes list)
{
    struct code_parser p = start(scan, list);
    return code_statements(&p);
}

struct syntax *parse_constant(struct scan *scan, struct lexemes list)
{
    struct code_parser p = start(scan, list);
    p.language = LANGUAGE_C;
    struct syntax *node = code_expression(&p);
    if (p.failed || p.at < p.end)
        node->kind = SYNTAX_OPAQUE;
    return node;
}
