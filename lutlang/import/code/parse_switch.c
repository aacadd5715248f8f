/* C's and Go's switch and Rust's match, each as a chain of ifs. */
#include "lutlang/import/code/parser.h"

/* "subject == label || ...". Go's switch may lack a subject. */
static struct syntax *test_of(struct code_parser *p, struct syntax *subject, const char *separator)
{
    struct syntax *test = NULL;
    do {
        struct syntax *label = p->language == LANGUAGE_RUST ? code_unary(p) : code_operation(p);
        struct syntax *one = subject ? code_binary(p, "==", subject, label) : label;
        test = test ? code_binary(p, "||", test, one) : one;
    } while (!p->failed && code_accept(p, separator));
    return test;
}

/* arms = {pattern {"|" pattern} "=>" expression [","]} */
static struct syntax *match_arms(struct code_parser *p, struct syntax *subject)
{
    struct syntax *first = NULL, **link = &first;
    p->in_heading = false;
    while (p->at < p->end) {
        struct syntax *test = code_accept(p, "_") ? code_number(p, 1) : test_of(p, subject, "|");
        if (p->failed || !code_at(p, "=>"))
            test = code_node(p, SYNTAX_OPAQUE, test, NULL);
        p->failed = false;
        code_skip_to(p, "=>");
        code_accept(p, "=>");
        const bool is_block = code_at(p, "{");
        struct syntax *body = is_block ? code_body(p) : code_assignment(p);
        if (!is_block && (p->failed || (p->at < p->end && !code_at(p, ",")))) {
            body = code_node(p, SYNTAX_OPAQUE, body, NULL);
            code_skip_to(p, ",");
        }
        p->failed = false;
        code_accept(p, ",");
        /* A match covers every case, so the last arm needs no test. */
        *link = p->at < p->end ? code_node(p, SYNTAX_CHOICE, test, body) : body;
        link = &(*link)->c;
    }
    return first;
}

/* cases = {("case" labels | "default") ":" statements}. Each body runs on into the next. */
static struct syntax *cases(struct code_parser *p, struct syntax *subject)
{
    struct chain statements = {0};
    struct syntax *first = NULL, **link = &first, *otherwise = NULL;
    while (p->at < p->end) {
        if (!code_at(p, "case default")) {
            chain_add(&statements, code_statement(p));
            continue;
        }
        if (p->language == LANGUAGE_GO)
            chain_add(&statements, code_node(p, SYNTAX_BREAK, NULL, NULL));
        chain_add(&statements, code_number(p, 0));
        struct syntax *body = code_node(p, SYNTAX_BLOCK, statements.last, NULL);
        if (code_accept(p, "default")) {
            otherwise = body;
        } else {
            p->at++;
            *link = code_node(p, SYNTAX_CHOICE, test_of(p, subject, ","), body);
            link = &(*link)->c;
        }
        code_skip_to(p, ":");
        code_accept(p, ":");
    }
    *link = otherwise;
    return first;
}

/* switch = ("switch" | "match") [expression] "{" (cases | arms) "}" */
struct syntax *code_switch(struct code_parser *p)
{
    const bool is_rust = p->language == LANGUAGE_RUST, was_in_heading = p->in_heading;
    if (p->language == LANGUAGE_PYTHON || !code_accept(p, is_rust ? "match" : "switch"))
        return NULL;
    p->in_heading = true;
    struct syntax *subject = code_at(p, "{")             ? NULL
                             : p->language == LANGUAGE_C ? code_primary(p)
                                                         : code_expression(p);
    p->in_heading = was_in_heading;
    struct code_parser inner = code_enter(p);

    /* The subject is evaluated once, into a variable that no source can name. */
    struct syntax *held = code_node(p, SYNTAX_DECLARE, NULL, subject);
    struct syntax *name = code_node(p, SYNTAX_NAME, NULL, NULL);
    held->symbol = name->symbol = scan_symbol(p->scan, "?", 1);
    if (is_rust) {
        held->next = match_arms(&inner, name);
    } else {
        held->next = code_node(p, SYNTAX_LOOP, NULL, NULL);
        held->next->c = cases(&inner, subject ? name : NULL);
        held->next->number = LOOP_ONCE;
    }
    return code_node(p, SYNTAX_BLOCK, held, NULL);
}
