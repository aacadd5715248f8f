/* Statements, blocks, branches and loops. */
#include "lutlang/import/code/parser.h"

/* names = ["("] name {"," name} [")"], with Rust's "&" and "mut" passed over */
struct syntax *code_loop_names(struct code_parser *p)
{
    struct chain names = {0};
    do {
        while (code_accept(p, "( & mut"))
            continue;
        chain_add(&names, code_name(p));
        code_accept(p, ")");
    } while (!p->failed && code_accept(p, ","));
    return names.first;
}

static bool at_go_declaration(const struct code_parser *p)
{
    size_t ahead = 1;
    while (lexeme_is(code_peek(p, ahead), ",") && ahead < 16)
        ahead += 2;
    return p->language == LANGUAGE_GO && lexeme_is(code_peek(p, ahead), ":=");
}

/* Several targets take the items of one value, as the names of a loop do. */
static struct syntax *unpack(struct code_parser *p, struct syntax *names)
{
    struct syntax *value = code_expression(p);
    struct chain values = {value, value};
    while (!p->failed && code_accept(p, ","))
        chain_add(&values, code_expression(p));
    if (value->next)
        value = code_node(p, SYNTAX_LIST, value, NULL);
    return code_node(p, SYNTAX_EACH, names, code_node(p, SYNTAX_LIST, value, NULL));
}

/* simple = names (":=" | "=") expressions | name ":" type "=" expression | assignment */
static struct syntax *simple(struct code_parser *p)
{
    const bool is_python = p->language == LANGUAGE_PYTHON;
    if (at_go_declaration(p) || (p->language != LANGUAGE_C && lexeme_is(code_peek(p, 1), ","))) {
        struct syntax *names = code_loop_names(p);
        code_expect(p, ":= =");
        if (names->next)
            return unpack(p, names);
        names->kind = SYNTAX_DECLARE;
        names->b = code_expression(p);
        return names;
    }
    struct syntax *node = code_assignment(p);
    if (is_python && code_accept(p, ":")) {
        code_skip_to(p, "= ;");
        return code_accept(p, "=") ? code_node(p, SYNTAX_ASSIGN, node, code_expression(p)) : node;
    }
    if (!code_at(p, ","))
        return node;
    /* Python's commas make a tuple of the value, and C's run one thing after another. */
    const bool is_tuple = is_python && node->kind == SYNTAX_ASSIGN;
    struct chain parts = {0};
    chain_add(&parts, is_tuple ? node->b : node);
    while (!p->failed && code_accept(p, ",") && p->at < p->end && !code_at(p, ";"))
        chain_add(&parts, code_assignment(p));
    if (is_tuple)
        node->b = code_node(p, SYNTAX_LIST, parts.first, NULL);
    return is_tuple ? node : code_node(p, SYNTAX_BLOCK, parts.first, NULL);
}

static struct syntax *heading(struct code_parser *p, struct syntax *(*rule)(struct code_parser *))
{
    const bool was_in_heading = p->in_heading;
    p->in_heading = true;
    struct syntax *node = rule(p);
    p->in_heading = was_in_heading;
    return node;
}

/* body = [":"] ("{" statements "}" | statement) */
struct syntax *code_body(struct code_parser *p)
{
    code_accept(p, ":");
    if (!code_at(p, "{"))
        return code_statement(p);
    struct code_parser inner = code_enter(p);
    struct syntax *block = code_node(p, SYNTAX_BLOCK, code_statements(&inner), NULL);
    block->number = p->language == LANGUAGE_PYTHON;
    return block;
}

/* condition = "(" assignment ")" in C | "let" pattern "=" expression | expression */
static struct syntax *condition(struct code_parser *p)
{
    if (p->language == LANGUAGE_C) {
        code_accept(p, "constexpr");
        struct code_parser inner = code_enter(p);
        struct syntax *node = code_items(&inner, false);
        return node && !node->next ? node : code_node(p, SYNTAX_OPAQUE, node, NULL);
    }
    if (p->language != LANGUAGE_RUST || !code_accept(p, "let"))
        return heading(p, p->language == LANGUAGE_GO ? simple : code_expression);
    struct syntax *pattern = code_node(p, SYNTAX_OPAQUE, NULL, NULL);
    code_skip_to(p, "=");
    code_expect(p, "=");
    return code_binary(p, "==", heading(p, code_expression), pattern);
}

static struct syntax *after(struct code_parser *p, struct syntax *first, struct syntax *second)
{
    if (!first)
        return second;
    first->next = second;
    return code_node(p, SYNTAX_BLOCK, first, NULL);
}

/* if = "if" [simple ";"] condition body ["else" body | "elif" ...] */
static struct syntax *if_statement(struct code_parser *p)
{
    struct syntax *first = NULL, *test = condition(p);
    if (p->language == LANGUAGE_GO && code_accept(p, ";")) {
        first = test;
        test = condition(p);
    }
    struct syntax *choice = code_node(p, SYNTAX_CHOICE, test, code_body(p));
    code_descend(p);
    if (code_accept(p, "elif"))
        choice->c = if_statement(p);
    else if (code_accept(p, "else"))
        choice->c = code_accept(p, "if") ? if_statement(p) : code_body(p);
    p->depth--;
    return after(p, first, choice);
}

/* clauses = [declaration | simple] ";" [expression] ";" [simple], read from `clauses` */
static struct syntax *counted_loop(struct code_parser *p, struct code_parser *clauses)
{
    struct syntax *first = p->language == LANGUAGE_C ? code_c_declaration(clauses) : NULL;
    if (!first && !code_at(clauses, "; {"))
        first = heading(clauses, simple);
    struct syntax *loop = code_node(p, SYNTAX_LOOP, NULL, NULL);
    if (first && first->kind == SYNTAX_DECLARE && code_accept(clauses, ":")) {
        loop = code_node(p, SYNTAX_EACH, first, code_expression(clauses));
        first = NULL;
    } else if (code_accept(clauses, ";")) {
        loop->a = code_at(clauses, ";") ? NULL : code_expression(clauses);
        code_expect(clauses, ";");
        if (clauses->at < clauses->end && !code_at(clauses, "{"))
            loop->b = heading(clauses, simple);
    } else {
        loop->a = first;
        first = NULL;
    }
    p->failed |= clauses->failed;
    loop->c = code_body(p);
    return after(p, first, loop);
}

/* Go's "range x" yields index and item, and is spelt here as the call enumerate(x). */
static struct syntax *go_range(struct code_parser *p)
{
    struct syntax *names = code_loop_names(p);
    code_expect(p, ":= =");
    struct syntax *callee = code_name(p);
    callee->symbol = scan_symbol(p->scan, "enumerate", 9);
    if (!names->next) {
        names->next = code_node(p, SYNTAX_NAME, NULL, NULL);
        names->next->symbol = scan_symbol(p->scan, "_", 1);
    }
    return code_node(p, SYNTAX_EACH, names,
                     code_node(p, SYNTAX_CALL, callee, heading(p, code_expression)));
}

/* for = "for" ("(" clauses ")" | clauses | names ("in" | ":=" "range") expression) body */
static struct syntax *for_statement(struct code_parser *p)
{
    if (p->language == LANGUAGE_C) {
        struct code_parser clauses = code_enter(p);
        return counted_loop(p, &clauses);
    }
    struct syntax *each;
    if (p->language != LANGUAGE_GO) {
        struct syntax *names = code_loop_names(p);
        code_expect(p, "in");
        each = code_node(p, SYNTAX_EACH, names, heading(p, code_expression));
    } else if (lexeme_is(code_peek(p, 2), "range") || lexeme_is(code_peek(p, 4), "range")) {
        each = go_range(p);
    } else {
        return counted_loop(p, p);
    }
    each->c = code_body(p);
    return each;
}

/* while = "while" condition body | "loop" body | "do" body "while" condition */
static struct syntax *while_statement(struct code_parser *p)
{
    struct syntax *loop = code_node(p, SYNTAX_LOOP, NULL, NULL);
    const bool tests_last = code_at(p, "do"), tests_first = code_at(p, "while");
    p->at++;
    if (tests_first)
        loop->a = condition(p);
    loop->c = code_body(p);
    if (tests_last) {
        code_expect(p, "while");
        loop->a = condition(p);
        loop->number = LOOP_TEST_LAST;
    }
    return loop;
}

struct syntax *code_control(struct code_parser *p)
{
    if (code_accept(p, "if"))
        return if_statement(p);
    if (code_accept(p, "for"))
        return for_statement(p);
    if (code_at(p, p->language == LANGUAGE_RUST ? "while loop"
                   : p->language == LANGUAGE_C  ? "while do"
                                                : "while"))
        return while_statement(p);
    if (p->language == LANGUAGE_PYTHON && code_at(p, "try with finally except")) {
        const bool is_handler = code_at(p, "except");
        code_skip_to(p, ":");
        struct syntax *body = code_body(p);
        return is_handler ? code_number(p, 0) : body;
    }
    return code_switch(p);
}

/* jump = "return" [expression] | "break" | "continue" | "raise" ... | "goto" ... */
static struct syntax *jump(struct code_parser *p)
{
    const enum syntax_kind kind = code_at(p, "break")      ? SYNTAX_BREAK
                                  : code_at(p, "continue") ? SYNTAX_CONTINUE
                                                           : SYNTAX_RETURN;
    struct syntax *node = code_node(p, kind, NULL, NULL);
    if (code_accept(p, "return") && p->at < p->end && !code_at(p, ";"))
        node->a = code_expression(p);
    code_skip_to(p, ";");
    return node;
}

static struct syntax *any_statement(struct code_parser *p)
{
    if (code_at(p, "{"))
        return code_body(p);
    if (code_at(p, ";"))
        return code_number(p, 0);
    struct syntax *node = code_control(p);
    if (node)
        return node;
    if (code_at(p, "return break continue raise goto throw"))
        return jump(p);
    node = p->language == LANGUAGE_C ? code_c_declaration(p) : code_keyword_declaration(p);
    if (node)
        return node;
    node = simple(p);
    p->failed |= p->at < p->end && !code_at(p, ";") && !p->at->starts_line;
    return node;
}

/* After a failure, reading resumes at the next statement or line, and never goes back. */
struct syntax *code_statement(struct code_parser *p)
{
    const struct lexeme *start = p->at;
    const bool had_failed = p->failed;
    p->failed = false;
    code_descend(p);
    struct syntax *node = any_statement(p);
    p->depth--;
    if (p->failed) {
        if (node->kind != SYNTAX_DECLARE || !node->symbol)
            node = code_node(p, SYNTAX_OPAQUE, node, NULL);
        else
            node->b = code_node(p, SYNTAX_OPAQUE, node->b, NULL);
        while (p->at < p->end && !code_at(p, ";") && (p->at == start || !p->at->starts_line))
            code_skip(p);
    }
    if (!code_accept(p, ";") && p->at == start)
        code_skip(p);
    p->failed = had_failed;
    return node;
}

struct syntax *code_statements(struct code_parser *p)
{
    struct chain statements = {0};
    while (p->at < p->end)
        chain_add(&statements, code_statement(p));
    return statements.first;
}
