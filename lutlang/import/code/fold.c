/* The value of a node of any kind. */
#include "lutlang/import/code/bus.h"
#include "lutlang/import/words.h"

static struct datum fold_bytes(struct machine *m, const struct syntax *node)
{
    const struct datum list = list_of_bytes(m, node->run, node);
    if (list.kind == DATUM_LIST)
        list.list->text = node->symbol;
    return list;
}

static struct datum fold_range(struct machine *m, const struct syntax *node)
{
    const struct datum from = fold(m, node->a), to = fold(m, node->b);
    if (from.kind != DATUM_NUMBER || to.kind != DATUM_NUMBER || !node->b)
        return datum_blame(to, node);
    const uint64_t count = (uint64_t)to.number - (uint64_t)from.number + (uint64_t)node->number;
    const struct datum list = list_new(m, to.number < from.number ? 0 : count, node);
    for (size_t i = 0; i < list_length(list); i++)
        list.list->items[i].number = from.number + (int64_t)i;
    return list;
}

static struct datum fold_binary(struct machine *m, const struct syntax *node)
{
    const struct datum left = fold(m, node->a);
    const bool is_or = is_one_of(node->symbol->text, "|| or");
    if (left.kind == DATUM_UNKNOWN || (!is_or && !is_one_of(node->symbol->text, "&& and")))
        return operate_binary(m, node, left, fold(m, node->b));
    const struct datum value = datum_is_true(left) == is_or ? left : fold(m, node->b);
    return m->scan->language == LANGUAGE_PYTHON || value.kind == DATUM_UNKNOWN
               ? value
               : datum_truth(value.kind == DATUM_LIST || value.number != 0);
}

static void fold_scope(struct machine *m, const struct syntax *node)
{
    const struct symbol *outer = m->frame.owner;
    if (node->symbol)
        m->frame.owner = node->symbol;
    for (const struct syntax *member = node->a; member && m->flow == FLOW_ON; member = member->next)
        fold(m, member);
    m->frame.owner = outer;
}

static void fold_statement(struct machine *m, const struct syntax *node)
{
    if (node->kind == SYNTAX_LOOP) {
        fold_loop(m, node);
    } else if (node->kind == SYNTAX_FUNCTION) {
        function_declare(m, node);
    } else if (node->kind == SYNTAX_SCOPE) {
        fold_scope(m, node);
    } else if (node->kind == SYNTAX_RETURN) {
        const struct datum value = fold(m, node->a);
        m->returned = value;
        if (m->flow == FLOW_ON && m->frame.function)
            m->flow = FLOW_RETURN;
    } else if (m->frame.function || m->frame.loops > 0) {
        m->flow = node->kind == SYNTAX_BREAK ? FLOW_BREAK : FLOW_CONTINUE;
    }
}

static struct datum fold_kind(struct machine *m, const struct syntax *node)
{
    struct datum value, container;
    switch (node->kind) {
    case SYNTAX_OPAQUE:
    case SYNTAX_PAIR:
        return datum_unknown(node);
    case SYNTAX_NUMBER:
        return datum_number(node->number);
    case SYNTAX_BYTES:
        return fold_bytes(m, node);
    case SYNTAX_NAME:
        return variable_read(m, node);
    case SYNTAX_MEMBER:
    case SYNTAX_INDEX:
        access_cell(m, node, &value, &container);
        return value;
    case SYNTAX_RANGE:
        return fold_range(m, node);
    case SYNTAX_CALL:
        return fold_call(m, node);
    case SYNTAX_LIST:
        return fold_list(m, node);
    case SYNTAX_UNARY:
        return operate_unary(m, node);
    case SYNTAX_BINARY:
        return fold_binary(m, node);
    case SYNTAX_NARROW:
        return datum_narrowed(fold(m, node->a));
    case SYNTAX_ASSIGN:
        return access_assign(m, node);
    case SYNTAX_CHOICE:
        return fold_choice(m, node);
    case SYNTAX_BLOCK:
        return fold_block(m, node);
    case SYNTAX_DECLARE:
        return fold_declaration(m, node);
    case SYNTAX_EACH:
        return fold_each(m, node);
    default:
        fold_statement(m, node);
        return datum_number(0);
    }
}

/* An absent node is 0. */
struct datum fold(struct machine *m, const struct syntax *node)
{
    if (!node)
        return datum_number(0);
    if (++m->scan->work > m->work_limit || m->depth > (size_t)2 * MAX_NESTING)
        m->flow = FLOW_STOP;
    if (m->flow != FLOW_ON)
        return datum_unknown(node);
    m->depth++;
    const struct datum value = fold_kind(m, node);
    m->depth--;
    return value;
}

bool fold_constant(struct scan *scan, const struct syntax *node, int64_t *out)
{
    struct machine m = {.scan = scan, .is_lasting = true, .work_limit = scan->work + MAX_TOKENS};
    const struct datum value = fold(&m, node);
    scan_spend(scan, 1);
    *out = value.number;
    return value.kind == DATUM_NUMBER;
}
