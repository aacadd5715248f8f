/*
 * Branches and loops. Outside loops, a branch on an unknown goes one way on this path and the other
 * way on a later one. Elsewhere both ways are folded in doubt, so that what they touch is unknown.
 */
#include "lutlang/import/code/bus.h"

/* Enough for all ten tables of a UC8159, sent byte by byte from one nest of loops. */
enum { MAX_ITERATIONS = 6000 };

bool machine_decide(struct machine *m, int64_t condition)
{
    const bool is_negated = condition & 1;
    struct decisions *made = &m->decisions;
    for (size_t i = 0; i < made->count; i++)
        if (made->items[i].condition == condition >> 1)
            return made->items[i].holds != is_negated;
    if (made->count < MAX_DECISIONS)
        made->items[made->count++] = (struct decision){condition >> 1, is_negated};
    return false;
}

struct datum fold_block(struct machine *m, const struct syntax *node)
{
    const size_t locals = m->local_count;
    struct datum value = datum_number(0);
    for (const struct syntax *statement = node->a; statement && m->flow == FLOW_ON;
         statement = statement->next) {
        /* A statement that was not understood may have sent anything. */
        if (statement->kind == SYNTAX_OPAQUE)
            bus_doubt(m);
        value = fold(m, statement);
    }
    if (!node->number)
        m->local_count = locals;
    return value;
}

static void fold_in_doubt(struct machine *m, const struct syntax *node)
{
    m->doubt++;
    fold(m, node);
    m->doubt--;
    m->may_have_broken |= m->flow == FLOW_BREAK || m->flow == FLOW_CONTINUE;
    m->may_have_returned |= m->flow == FLOW_RETURN;
    if (m->flow != FLOW_STOP)
        m->flow = FLOW_ON;
}

struct datum fold_choice(struct machine *m, const struct syntax *node)
{
    const struct datum test = fold(m, node->a);
    if (m->flow != FLOW_ON)
        return datum_unknown(node);
    if (test.kind != DATUM_UNKNOWN)
        return fold(m, datum_is_true(test) ? node->b : node->c);
    if (m->frame.function && !m->is_lasting && m->frame.loops == 0 && m->doubt == 0)
        return fold(m, machine_decide(m, test.number) ? node->b : node->c);
    fold_in_doubt(m, node->b);
    fold_in_doubt(m, node->c);
    return test;
}

enum turn { TURN_AGAIN, TURN_DONE, TURN_LOST };

static void enter_loop(struct machine *m)
{
    if (m->frame.loops++ == 0 && m->frame.calls == 0)
        m->iterations = 0;
    m->is_futile = false;
}

static enum turn take_turn(struct machine *m, const struct syntax *body, bool is_endless,
                           struct datum *value)
{
    const bool outer_may_have_broken = m->may_have_broken, had_returned = m->may_have_returned;
    m->may_have_broken = m->may_have_returned = false;
    *value = fold(m, body);
    const bool is_lost = m->may_have_broken || (is_endless && m->may_have_returned) ||
                         m->is_futile || m->doubt > 0 || ++m->iterations > MAX_ITERATIONS;
    const bool is_done = m->flow != FLOW_ON && m->flow != FLOW_CONTINUE;
    m->may_have_broken = outer_may_have_broken;
    m->may_have_returned |= had_returned;
    if (m->flow == FLOW_BREAK || m->flow == FLOW_CONTINUE)
        m->flow = FLOW_ON;
    return is_done ? TURN_DONE : is_lost ? TURN_LOST : TURN_AGAIN;
}

/* Stands for all the turns that are not followed. */
static void give_up(struct machine *m, const struct syntax *body, const struct syntax *step)
{
    const bool outer_may_have_broken = m->may_have_broken;
    fold_in_doubt(m, body);
    fold_in_doubt(m, step);
    m->may_have_broken = outer_may_have_broken;
}

void fold_loop(struct machine *m, const struct syntax *node)
{
    const bool is_endless =
        !node->a || node->a->kind == SYNTAX_NUMBER || node->a->kind == SYNTAX_NAME;
    struct datum value;
    /* A switch, and the "do ... while (0)" of a macro, are no loops. */
    if (node->number == LOOP_ONCE || (node->number == LOOP_TEST_LAST && node->a &&
                                      node->a->kind == SYNTAX_NUMBER && node->a->number == 0)) {
        fold(m, node->c);
        m->flow = m->flow == FLOW_BREAK ? FLOW_ON : m->flow;
        return;
    }
    enter_loop(m);
    enum turn turn =
        node->number == LOOP_TEST_LAST ? take_turn(m, node->c, is_endless, &value) : TURN_AGAIN;
    while (turn == TURN_AGAIN) {
        const struct datum test = node->a ? fold(m, node->a) : datum_number(1);
        turn = test.kind == DATUM_UNKNOWN ? TURN_LOST
               : datum_is_true(test)      ? take_turn(m, node->c, is_endless, &value)
                                          : TURN_DONE;
        if (turn == TURN_AGAIN)
            fold(m, node->b);
    }
    if (turn == TURN_LOST) {
        fold_in_doubt(m, node->a);
        give_up(m, node->c, node->b);
    }
    m->frame.loops--;
}

static void bind_names(struct machine *m, const struct syntax *names, struct datum item)
{
    size_t at = 0;
    for (const struct syntax *name = names; name; name = name->next, at++, m->scan->work++) {
        const struct datum value = !names->next             ? item
                                   : at < list_length(item) ? list_items(item)[at]
                                                            : datum_blame(item, name);
        struct local *local = local_find(m, name->symbol);
        if (local)
            local->value = value;
        else
            variable_declare(m, name, value);
    }
}

struct datum fold_each(struct machine *m, const struct syntax *node)
{
    const struct datum items = fold(m, node->b);
    struct datum collected = list_new(m, 0, node), value;
    const bool is_known = items.kind == DATUM_LIST && !items.list->keys;
    enum turn turn = is_known ? TURN_AGAIN : TURN_LOST;
    enter_loop(m);
    for (size_t i = 0; turn == TURN_AGAIN && i < list_length(items); i++) {
        bind_names(m, node->a, list_items(items)[i]);
        turn = take_turn(m, node->c, false, &value);
        if (node->number)
            list_append(m, collected.list, value, node);
        if (turn == TURN_LOST && i + 1 == list_length(items))
            turn = TURN_DONE;
    }
    if (turn == TURN_LOST) {
        collected = datum_blame(items, node);
        bind_names(m, node->a, collected);
        give_up(m, node->c, NULL);
    }
    m->frame.loops--;
    return collected;
}
