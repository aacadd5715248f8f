/*
 * A forgiving parser. Brackets are paired beforehand and each pair is parsed by itself, so what is
 * not understood costs one list item or one statement, which becomes an opaque node.
 */
#ifndef LUTLANG_IMPORT_CODE_PARSER_H
#define LUTLANG_IMPORT_CODE_PARSER_H

#include "lutlang/import/code/syntax.h"

struct syntax *parse_program(struct scan *scan, struct lexemes list);
struct syntax *parse_constant(struct scan *scan, struct lexemes list);

/* The rest is shared by the parser's own files. */

struct code_parser {
    struct scan *scan;
    enum language language;
    const struct lexeme *at, *end;
    size_t depth;
    bool failed;
    bool in_function, in_constructor;
    bool in_heading; /* of an if or a loop, where a brace starts the body and not a value */
};

/* A list of nodes being built. A zeroed one is empty. */
struct chain {
    struct syntax *first, *last;
};

void chain_add(struct chain *chain, struct syntax *node);

const struct lexeme *code_peek(const struct code_parser *p, size_t ahead);
bool code_at(const struct code_parser *p, const char *choices);
bool code_accept(struct code_parser *p, const char *choices);
void code_expect(struct code_parser *p, const char *choices);

/* Steps over a token or a pair of brackets; or over all of them up to one of `stops`. */
void code_skip(struct code_parser *p);
void code_skip_to(struct code_parser *p, const char *stops);
void code_skip_generics(struct code_parser *p);

/* A parser for what lies between the brackets that come next, which `p` steps over. */
struct code_parser code_enter(struct code_parser *p);

/* Counts a level of nesting. Restore `depth` afterwards. */
void code_descend(struct code_parser *p);

struct syntax *code_node(struct code_parser *p, enum syntax_kind kind, struct syntax *a,
                         struct syntax *b);
struct syntax *code_number(struct code_parser *p, int64_t number);
struct syntax *code_binary(struct code_parser *p, const char *mark, struct syntax *a,
                           struct syntax *b);

/* Takes a name, or fails. */
struct syntax *code_name(struct code_parser *p);
bool is_byte_type(const char *name);

struct syntax *code_primary(struct code_parser *p);
struct syntax *code_items(struct code_parser *p, bool is_call);
struct syntax *code_list(struct code_parser *p);
struct syntax *code_unary(struct code_parser *p);
struct syntax *code_operation(struct code_parser *p);
struct syntax *code_expression(struct code_parser *p);
struct syntax *code_assignment(struct code_parser *p);

struct syntax *code_statement(struct code_parser *p);
struct syntax *code_statements(struct code_parser *p);
struct syntax *code_body(struct code_parser *p);
struct syntax *code_loop_names(struct code_parser *p);

/* Each of these returns NULL, having taken nothing, if what comes next is not of its kind. */
struct syntax *code_control(struct code_parser *p);
struct syntax *code_switch(struct code_parser *p);
struct syntax *code_c_declaration(struct code_parser *p);
struct syntax *code_keyword_declaration(struct code_parser *p);

/* The members of an enum, from its opening brace. */
struct syntax *code_enum(struct code_parser *p, struct symbol *name);
struct syntax *code_function_body(struct code_parser *p, struct syntax *function);

#endif
