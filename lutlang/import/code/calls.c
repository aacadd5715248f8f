/* Calls: into the file's own functions, and out to ones that are known only by name. */
#include "lutlang/import/code/bus.h"

enum { MAX_CALL_DEPTH = 24 };

void function_declare(struct machine *m, const struct syntax *node)
{
    if (m->frame.function || m->path > 1)
        return;
    struct function *function = SCAN_NEW(m->scan, struct function);
    *function = (struct function){.node = node,
                                  .owner = node->c ? node->c->symbol : m->frame.owner,
                                  .next_of_name = node->symbol->functions};
    node->symbol->functions = function;
    *(m->last_function ? &m->last_function->next : &m->functions) = function;
    m->last_function = function;
}

static bool takes(const struct function *function, size_t count)
{
    const struct syntax *parameter = function->node->a;
    for (; parameter && count > 0; count--)
        parameter = parameter->next;
    return count == 0 && (!parameter || parameter->b);
}

/* The one of the class that is named or current; else the only one that fits. */
static struct function *function_meant(struct machine *m, const struct syntax *callee, size_t count)
{
    const bool is_member = callee->kind == SYNTAX_MEMBER;
    if (is_member && callee->a->kind != SYNTAX_NAME)
        return NULL;
    const bool is_foreign = is_member && !names_own_object(callee->a);
    const bool may_be_receiver = m->scan->language == LANGUAGE_GO;
    const struct symbol *owner =
        is_foreign && !may_be_receiver ? callee->a->symbol : m->frame.owner;
    struct function *other = NULL;
    size_t others = 0;
    for (struct function *f = callee->symbol->functions; f; f = f->next_of_name) {
        m->scan->work += 1 + count / ITEMS_PER_STEP;
        if (f->is_active || !takes(f, count))
            continue;
        if (f->owner == owner)
            return f;
        other = f;
        others++;
    }
    return others == 1 && (!is_foreign || may_be_receiver) ? other : NULL;
}

static struct datum argument_for(struct machine *m, const struct syntax *parameter, size_t position,
                                 const struct arguments_seen *arguments)
{
    for (size_t i = 0; arguments && i < arguments->count; i++) {
        m->scan->work += i % ITEMS_PER_STEP == 0;
        const struct syntax *node = arguments->nodes[i];
        if (node->kind == SYNTAX_PAIR ? node->a->symbol == parameter->symbol : i == position)
            return arguments->values[i];
    }
    return arguments && parameter->b ? fold(m, parameter->b) : datum_unknown(parameter);
}

/* Without `arguments`, every parameter is unknown. */
struct datum function_enter(struct machine *m, struct function *function,
                            const struct arguments_seen *arguments)
{
    const struct frame caller = m->frame;
    const bool may_have_broken = m->may_have_broken, may_have_returned = m->may_have_returned;
    m->frame = (struct frame){function, function->owner, m->local_count,
                              arguments ? caller.calls + 1 : 0, 0};
    m->may_have_returned = false;
    if (caller.loops == 0)
        m->iterations = 0;
    size_t position = 0;
    for (const struct syntax *parameter = function->node->a; parameter;
         parameter = parameter->next) {
        const struct datum value = argument_for(m, parameter, position++, arguments);
        variable_declare(m, parameter, parameter->number ? datum_narrowed(value) : value);
    }
    function->is_active = true;
    struct datum result = fold(m, function->node->b);
    function->is_active = false;
    if (m->flow == FLOW_RETURN)
        result = m->returned;
    if (m->may_have_returned || (m->flow == FLOW_ON && m->scan->language != LANGUAGE_RUST))
        result = datum_unknown(function->node);
    if (m->flow != FLOW_STOP)
        m->flow = FLOW_ON;
    m->local_count = m->frame.first_local;
    m->frame = caller;
    m->may_have_broken = may_have_broken;
    m->may_have_returned = may_have_returned;
    return result;
}

static bool is_blank(struct machine *m, struct datum list)
{
    m->scan->work += list.list->count / ITEMS_PER_STEP;
    for (size_t i = 0; i < list.list->count; i++)
        if (list.list->items[i].kind != DATUM_NUMBER || list.list->items[i].number != 0)
            return false;
    return true;
}

/* A buffer of zeros that is handed to an unknown function is there to be filled. */
static void forget_buffers(struct machine *m, const struct syntax *call,
                           const struct arguments_seen *arguments)
{
    for (size_t i = 0; i < arguments->count && m->scan->work < m->work_limit; i++)
        if (arguments->values[i].kind == DATUM_LIST && is_blank(m, arguments->values[i]))
            list_forget(m, arguments->values[i].list, call);
}

/* A list with no name is called after the argument before it, or else after the function. */
static void note_unnamed_lists(struct machine *m, const struct syntax *callee,
                               const struct arguments_seen *arguments)
{
    for (size_t i = 0; i < arguments->count; i++) {
        const struct syntax *node = arguments->nodes[i];
        const struct syntax *name = i > 0 ? arguments->nodes[i - 1] : callee;
        if (node->kind == SYNTAX_PAIR) {
            name = node->a;
            node = node->b;
        }
        if (node->kind == SYNTAX_UNARY)
            node = node->a;
        if (syntax_is_named(node) || node->kind == SYNTAX_INDEX ||
            list_length(arguments->values[i]) < MIN_TABLE_BYTES || !m->frame.function)
            continue;
        struct syntax named = syntax_is_named(name) ? *name : *callee;
        named.kind = SYNTAX_NAME;
        named.place = node->place;
        definition_note(m, &named, arguments->values[i]);
    }
}

/* As in "Profile(lut=[...], vcom=0x26)": taken for an object with those fields. */
static struct datum constructed(struct machine *m, const struct syntax *call,
                                const struct arguments_seen *arguments)
{
    const char first = call->a->symbol->text[0];
    bool holds_table = false;
    for (size_t i = 0; i < arguments->count; i++)
        holds_table |= list_length(arguments->values[i]) >= MIN_TABLE_BYTES &&
                       (arguments->nodes[i]->kind == SYNTAX_PAIR || (first >= 'A' && first <= 'Z'));
    if (!holds_table || m->frame.function)
        return datum_unknown(call);
    const struct datum object = list_new(m, arguments->count, call);
    object.list->keys = machine_alloc(m, arguments->count, sizeof *object.list->keys);
    for (size_t i = 0; i < arguments->count; i++) {
        object.list->items[i] = arguments->values[i];
        if (arguments->nodes[i]->kind == SYNTAX_PAIR)
            object.list->keys[i].name = arguments->nodes[i]->a->symbol;
    }
    return object;
}

static struct datum call_with(struct machine *m, const struct syntax *call, struct datum receiver,
                              const struct arguments_seen *arguments)
{
    struct datum result = datum_unknown(call);
    struct function *function =
        m->frame.calls < MAX_CALL_DEPTH ? function_meant(m, call->a, arguments->count) : NULL;
    if (!function && fold_builtin(m, call, receiver, arguments, &result))
        return result;
    note_unnamed_lists(m, call->a, arguments);
    const struct bus_mark before = bus_mark(m);
    if (function)
        result = function_enter(m, function, arguments);
    if (m->flow == FLOW_STOP || bus_call(m, call, arguments, function ? &before : NULL) || function)
        return result;
    forget_buffers(m, call, arguments);
    return constructed(m, call, arguments);
}

struct datum fold_call(struct machine *m, const struct syntax *node)
{
    const struct syntax *callee = node->a;
    const struct datum receiver =
        callee->kind == SYNTAX_MEMBER ? fold(m, callee->a) : datum_unknown(callee);
    size_t count = 0;
    for (const struct syntax *argument = node->b; argument; argument = argument->next)
        count++;
    m->scan->work += count / ITEMS_PER_STEP;
    if (!syntax_is_named(callee))
        return datum_unknown(node);
    struct arguments_seen arguments = {.nodes = machine_alloc(m, count, sizeof(void *)),
                                       .values = machine_alloc(m, count, sizeof(struct datum))};
    for (const struct syntax *argument = node->b; argument; argument = argument->next) {
        arguments.nodes[arguments.count] = argument;
        arguments.values[arguments.count++] =
            fold(m, argument->kind == SYNTAX_PAIR ? argument->b : argument);
    }
    return m->flow == FLOW_ON && count <= MAX_ARRAY_BYTES ? call_with(m, node, receiver, &arguments)
                                                          : datum_unknown(node);
}
