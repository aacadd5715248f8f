/* List literals, and the declarations that give them a length and field names. */
#include "lutlang/import/code/machine.h"

static struct key fold_key(struct machine *m, const struct syntax *node)
{
    const struct datum value = fold(m, node);
    const bool is_text = value.kind == DATUM_LIST && value.list->text && node->kind != SYNTAX_NAME;
    return (struct key){is_text ? value.list->text : node->symbol, value};
}

static void put(struct machine *m, struct list *list, size_t at, struct datum value,
                const struct syntax *node)
{
    while (list->count <= at && list->count < MAX_ARRAY_BYTES)
        list_append(m, list, datum_number(0), node);
    list->items[MIN(at, list->count - 1)] = at < list->count ? value : datum_unknown(node);
}

/* A list that is being made is certain, even in code that may not run. */
static void fill(struct machine *m, struct list *list, struct key *keys, const struct syntax *items)
{
    size_t at = 0;
    for (const struct syntax *item = items; item; item = item->next) {
        const bool is_pair = item->kind == SYNTAX_PAIR;
        const bool is_spread = m->scan->language == LANGUAGE_PYTHON && item->kind == SYNTAX_UNARY &&
                               item->symbol->text[0] == '*';
        struct datum value = fold(m, is_pair ? item->b : item);
        const struct key key = is_pair ? fold_key(m, item->a) : (struct key){0};
        const size_t doubt = m->doubt;
        m->doubt = 0;
        if (is_pair && item->number && key.value.kind == DATUM_NUMBER)
            at = (size_t)CLAMP(key.value.number, 0, MAX_ARRAY_BYTES);
        else if (is_pair && item->number && value.kind != DATUM_LIST)
            value = datum_blame(key.value, item);
        if (keys)
            *keys++ = key;
        if (is_spread)
            list_extend(m, list, value, item);
        else
            put(m, list, at, value, item);
        at = is_spread ? list->count : at + 1;
        m->doubt = doubt;
    }
}

struct datum fold_list(struct machine *m, const struct syntax *node)
{
    size_t count = 0, named = 0;
    for (const struct syntax *item = node->a; item; item = item->next) {
        count++;
        named += item->kind == SYNTAX_PAIR && !item->number;
    }
    m->scan->work += count / ITEMS_PER_STEP;
    const struct datum list = list_new(m, count, node);
    if (list.kind != DATUM_LIST)
        return list;
    struct key *keys = named > 0 ? machine_alloc(m, count, sizeof *keys) : NULL;
    list.list->count = 0;
    fill(m, list.list, keys, node->a);
    list.list->keys = list.list->count == count ? keys : NULL;
    return list;
}

static struct datum shape(struct machine *m, struct datum value, const struct syntax *lengths,
                          const struct syntax *type);

/* The item may lie in a global list, which outlasts this path's memory. */
static void shape_item(struct machine *m, struct datum *item, const struct syntax *lengths,
                       const struct syntax *type)
{
    if (item->kind != DATUM_LIST)
        return;
    machine_remember(m, item, sizeof *item);
    *item = shape(m, *item, lengths, type);
}

/* Gives a struct's positional initialiser its field names, and each field its own shape. */
static void name_fields(struct machine *m, struct list *list, const struct syntax *field)
{
    if (!field || list->keys || list->array)
        return;
    struct key *keys = machine_alloc(m, list->count, sizeof *keys);
    size_t at = 0;
    for (; field && at < list->count; field = field->next, m->scan->work++) {
        if (field->kind != SYNTAX_DECLARE)
            continue;
        if (field->a && list->items[at].kind == DATUM_NUMBER)
            return; /* the inner braces are left out */
        shape_item(m, &list->items[at], field->a, field->c);
        keys[at++].name = field->symbol;
    }
    if (at == list->count) {
        machine_remember(m, list, sizeof *list);
        list->keys = keys;
        list->is_sized = true;
    }
}

/* Fills a list out to its declared lengths with zeros, as the compiler does. */
static struct datum shape(struct machine *m, struct datum value, const struct syntax *lengths,
                          const struct syntax *type)
{
    if (value.kind != DATUM_LIST || m->flow != FLOW_ON || m->depth > MAX_NESTING)
        return value;
    const struct syntax *fields = !type ? NULL : type->a ? type->a : type->symbol->fields;
    m->depth++;
    if (!lengths)
        name_fields(m, value.list, fields);
    const struct datum length = fold(m, lengths);
    const bool has_rows = lengths && (lengths->next || fields);
    if (length.kind == DATUM_NUMBER && length.number > 0 && !has_rows && !value.list->keys &&
        (size_t)length.number >= value.list->count) {
        const struct datum whole = list_new(m, (size_t)length.number, lengths);
        for (size_t i = 0; whole.kind == DATUM_LIST && i < value.list->count; i++)
            whole.list->items[i] = value.list->items[i];
        if (whole.kind == DATUM_LIST)
            whole.list->is_sized = true;
        value = whole;
    }
    for (size_t i = 0; has_rows && i < value.list->count; i++)
        shape_item(m, &value.list->items[i], lengths->next, type);
    m->depth--;
    return value;
}

/* Without an initialiser an array is zeros in Go, and in C is for the code to fill. */
static struct datum uninitialised(struct machine *m, const struct syntax *node)
{
    const bool is_go = m->scan->language == LANGUAGE_GO;
    if (!node->a || node->a->next || (!is_go && !m->frame.function))
        return datum_unknown(node);
    const struct datum list = shape(m, list_new(m, 0, node), node->a, NULL);
    if (!is_go && list.kind == DATUM_LIST)
        list_forget(m, list.list, node);
    return list;
}

struct datum fold_declaration(struct machine *m, const struct syntax *node)
{
    if (!node->b && node->symbol && !m->frame.function)
        return datum_unknown(node);
    struct datum value = node->b ? fold(m, node->b) : uninitialised(m, node);
    if (node->b && (node->b->kind == SYNTAX_LIST || node->b->kind == SYNTAX_BYTES))
        value = shape(m, value, node->a, node->c);
    /* C++ writes "std::array<uint8_t, 2> a = {{1, 2}}" and "constexpr uint8_t t{12}". */
    if (m->scan->language == LANGUAGE_C && !node->a && list_length(value) == 1 &&
        !value.list->keys && node->b && node->b->kind == SYNTAX_LIST &&
        (node->number || list_items(value)->kind == DATUM_LIST))
        value = *list_items(value);
    if (node->number)
        value = datum_narrowed(value);
    if (node->symbol) {
        variable_declare(m, node, value);
        if (node->b)
            definition_note(m, node, value);
    }
    return value;
}
