/* Reading and writing items, fields and slices. */
#include "lutlang/import/code/machine.h"

enum { MAX_CHOICES = 32 };

static struct datum *keyed_cell(struct machine *m, const struct list *list,
                                const struct symbol *name, struct datum value)
{
    m->scan->work += list->count / ITEMS_PER_STEP;
    for (size_t i = list->count; list->keys && i-- > 0;) {
        const struct key *key = &list->keys[i];
        if (name ? key->name == name
                 : key->value.kind == value.kind && key->value.number == value.number)
            return &list->items[i];
    }
    return NULL;
}

/* An unknown index into a list of tables picks each of them, on one path or another. */
static struct datum *chosen_cell(struct machine *m, struct datum list, struct datum index)
{
    const size_t count = list_length(list);
    if (count == 0 || count > MAX_CHOICES || list_items(list)->kind != DATUM_LIST ||
        m->is_lasting || m->doubt > 0)
        return NULL;
    for (size_t i = 1; i < count; i++)
        if (machine_decide(m,
                           (int64_t)(hash_bytes((uint64_t)index.number, &i, sizeof i) >> 2 << 1)))
            return &list_items(list)[i];
    return list_items(list);
}

static struct datum *indexed_cell(struct machine *m, struct datum list, struct datum index)
{
    if (index.kind == DATUM_LIST)
        return index.list->text ? keyed_cell(m, list.list, index.list->text, index) : NULL;
    if (list.list->keys && m->scan->language != LANGUAGE_C) {
        struct datum *cell = keyed_cell(m, list.list, NULL, index);
        if (cell || index.kind == DATUM_NUMBER)
            return cell;
    }
    if (index.kind == DATUM_UNKNOWN)
        return chosen_cell(m, list, index);
    if (index.number < 0 && m->scan->language == LANGUAGE_PYTHON)
        index.number += (int64_t)list.list->count;
    return !__builtin_add_overflow(list.number, index.number, &list.number) && list_length(list) > 0
               ? list_items(list)
               : NULL;
}

static size_t slice_bound(int64_t bound, size_t length)
{
    return (size_t)CLAMP(bound < 0 ? bound + (int64_t)length : bound, 0, (int64_t)length);
}

/* The slice shares its items with the list. */
static struct datum slice(struct machine *m, struct datum list, const struct syntax *range)
{
    const size_t length = list_length(list);
    const struct datum from = fold(m, range->a);
    const struct datum to = range->b ? fold(m, range->b) : datum_number((int64_t)length);
    if (from.kind != DATUM_NUMBER || to.kind != DATUM_NUMBER)
        return datum_blame(from.kind == DATUM_NUMBER ? to : from, range);
    const size_t start = slice_bound(from.number, length);
    const size_t end = MIN(slice_bound(to.number, length) + (size_t)range->number, length);
    const struct datum view = list_new(m, 0, range);
    view.list->items = list_items(list) + start;
    view.list->count = view.list->capacity = end - MIN(start, end);
    return view;
}

/* Whether "a.b" is a variable in a scope called a, and not a field of an object. */
static bool is_scoped_variable(struct machine *m, const struct syntax *node)
{
    const struct syntax *base = node->a;
    if (names_own_object(base))
        return true;
    for (; base->kind == SYNTAX_MEMBER; m->scan->work++)
        base = base->a;
    return base->kind == SYNTAX_NAME && !names_own_object(base) && !local_find(m, base->symbol);
}

struct datum *access_cell(struct machine *m, const struct syntax *node, struct datum *value,
                          struct datum *container)
{
    const bool is_pointer = node->kind == SYNTAX_UNARY && node->symbol->text[0] == '*';
    if (node->kind != SYNTAX_MEMBER && node->kind != SYNTAX_INDEX && !is_pointer) {
        *container = *value = fold(m, node);
        return NULL;
    }
    *value = *container = fold(m, node->a);
    struct datum *cell = NULL, index = datum_number(0);
    if (is_pointer && m->scan->language != LANGUAGE_C)
        return NULL;
    if (node->kind == SYNTAX_MEMBER) {
        struct datum object = *container;
        if (list_length(object) > 0 && !object.list->keys)
            object = *list_items(object);
        if (object.kind == DATUM_LIST)
            cell = keyed_cell(m, object.list, node->symbol, index);
        if (container->kind == DATUM_NUMBER && node->a->kind == SYNTAX_MEMBER)
            return NULL; /* the value of an enum's member */
        *value = container->kind == DATUM_UNKNOWN && is_scoped_variable(m, node)
                     ? variable_read(m, node)
                     : datum_unknown(node);
    } else if (container->kind == DATUM_LIST && node->b && node->b->kind == SYNTAX_RANGE) {
        *value = slice(m, *container, node->b);
    } else {
        index = fold(m, node->b);
        cell = container->kind == DATUM_LIST ? indexed_cell(m, *container, index) : NULL;
        *value = datum_blame(container->kind == DATUM_LIST ? index : *container, node);
    }
    if (cell)
        *value = *cell;
    return cell;
}

static void store_in_list(struct machine *m, const struct syntax *node, struct datum container,
                          struct datum old, struct datum value)
{
    const bool is_even_swap = old.kind == DATUM_LIST && value.kind == DATUM_LIST &&
                              list_length(old) == list_length(value);
    for (size_t i = 0; is_even_swap && i < list_length(old); i++)
        machine_store(m, &list_items(old)[i], list_items(value)[i], node);
    if (!is_even_swap && !container.list->keys)
        list_forget(m, container.list, node);
}

struct datum access_assign(struct machine *m, const struct syntax *node)
{
    const struct syntax *target = node->a;
    struct datum value = fold(m, node->b), old, container;
    struct datum *cell = access_cell(m, target, &old, &container);
    const bool is_python = m->scan->language == LANGUAGE_PYTHON;
    if (node->symbol && is_python && old.kind == DATUM_LIST && node->symbol->text[0] == '+') {
        list_extend(m, old.list, value, node);
        return old;
    }
    if (node->symbol)
        value = operate_binary(m, node, old, value);
    else if (is_python && value.kind == DATUM_LIST && node->b->kind == SYNTAX_INDEX &&
             node->b->b->kind == SYNTAX_RANGE)
        value = list_copy(m, value, node);

    const bool is_item = target->kind != SYNTAX_NAME && container.kind == DATUM_LIST;
    if (is_item)
        list_note_patch(container.list);
    if (cell)
        machine_store(m, cell, value, node);
    else if (is_item)
        store_in_list(m, node, container, old, value);
    else if (target->kind == SYNTAX_NAME ||
             (target->kind == SYNTAX_MEMBER && is_scoped_variable(m, target)))
        variable_assign(m, target, value);
    else
        m->is_futile = true;
    if (!node->symbol && !cell)
        definition_note(m, target, value);
    return node->number ? old : value;
}
