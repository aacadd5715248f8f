/* Turns the lists that a path has named into the holdings' arrays and streams. */
#include "lutlang/base/label.h"
#include "lutlang/import/code/streams.h"

#include <string.h>

enum { MAX_LIST_DEPTH = 6, MAX_LISTED_ROWS = 256, MAX_VISITS = 4 * MAX_ARRAY_BYTES };

static char *joined(struct machine *m, const char *first, const char *between, const char *second)
{
    const char *parts[] = {first, *first ? between : "", second};
    char *text = machine_alloc(m, strlen(first) + strlen(between) + strlen(second) + 1, 1);
    for (size_t i = 0, at = 0; i < COUNT_OF(parts); at += strlen(parts[i++]))
        memcpy(text + at, parts[i], strlen(parts[i]) + 1);
    return text;
}

static bool is_prose(struct machine *m, struct datum value)
{
    m->scan->work += value.list->text ? value.list->count / ITEMS_PER_STEP : 0;
    for (size_t i = 0; value.list->text && i < value.list->count; i++) {
        const int64_t character = value.list->items[i].number;
        if (character > '~' || character < '\t')
            return false;
    }
    return value.list->text;
}

void definition_note(struct machine *m, const struct syntax *name, struct datum value)
{
    const bool is_global = !m->frame.function || name->kind == SYNTAX_MEMBER;
    const bool is_lasting_unknown = value.kind == DATUM_UNKNOWN && m->is_lasting && is_global;
    /* A function's name for a global array is no new array. */
    const bool is_new_list = value.kind == DATUM_LIST && value.number == 0 && !is_prose(m, value) &&
                             (m->is_lasting || !value.list->array);
    if (name->kind == SYNTAX_INDEX && name->b->kind == SYNTAX_BYTES)
        name = name->b;
    if (!name->symbol || name->kind == SYNTAX_UNARY || name->symbol->text[0] == '?' ||
        m->frame.calls > 0 || (!is_new_list && !is_lasting_unknown))
        return;
    const char *scope = m->frame.owner ? m->frame.owner->text : "";
    if (!is_global)
        scope = joined(m, scope, ".", m->frame.function->node->symbol->text);
    struct definition *definition = machine_alloc(m, 1, sizeof *definition);
    *definition =
        (struct definition){joined(m, scope, ".", name->symbol->text), name->place, value, NULL};
    *(m->last_definition ? &m->last_definition->next : &m->definitions) = definition;
    m->last_definition = definition;
}

static struct label describe_cause(const struct syntax *cause)
{
    switch (cause->kind) {
    case SYNTAX_NAME:
    case SYNTAX_MEMBER:
        return label_printf("the value of '%.50s' is not in this file", cause->symbol->text);
    case SYNTAX_CALL:
        return label_printf("it needs a call to '%.50s'",
                            cause->a->symbol ? cause->a->symbol->text : "a function");
    case SYNTAX_DECLARE:
    case SYNTAX_FUNCTION:
        return label_printf("'%.50s' has no one value until the driver runs",
                            cause->symbol ? cause->symbol->text : "it");
    case SYNTAX_LIST:
        return label_printf("it has more than %d items, which is the limit", MAX_ARRAY_BYTES);
    case SYNTAX_BINARY:
        return label_printf("'%s' has no whole-number result here", cause->symbol->text);
    case SYNTAX_OPAQUE:
        return label_printf("part of it is not closed, not included or not understood");
    default:
        return label_printf("it depends on what happens when the driver runs");
    }
}

/* A list's bytes, with its rows end to end. */
struct flattening {
    struct array array;
    uint8_t bytes[MAX_ARRAY_BYTES];
    struct label fault;
    size_t visits;
};

static void fail(struct flattening *f, struct label fault, struct place place)
{
    if (f->array.fault)
        return;
    f->fault = fault;
    f->array.fault = f->fault.text;
    f->array.fault_place = place;
}

static void fail_as_too_large(struct flattening *f)
{
    if (!f->array.fault)
        fail(f,
             label_printf("it passes the limit of %d items or %d levels", MAX_ARRAY_BYTES,
                          MAX_LIST_DEPTH),
             f->array.place);
}

static void flatten(struct machine *m, struct flattening *f, struct datum value, size_t depth)
{
    /* Every language but Python turns "~0x0F" into a byte without complaint. */
    const int64_t least = m->scan->language == LANGUAGE_PYTHON ? 0 : -UINT8_MAX - 1;
    f->visits++;
    if (f->array.fault && (value.kind != DATUM_LIST || depth > MAX_LIST_DEPTH)) {
        f->array.length += f->array.length < MAX_ARRAY_BYTES;
    } else if (value.kind == DATUM_UNKNOWN) {
        fail(f, describe_cause(value.cause), value.cause->place);
        f->array.length += depth > 0;
    } else if (f->array.fault && f->array.length >= MAX_ARRAY_BYTES) {
        return;
    } else if (f->array.length >= MAX_ARRAY_BYTES || depth > MAX_LIST_DEPTH) {
        fail_as_too_large(f);
    } else if (value.kind == DATUM_NUMBER) {
        if (value.number < least || value.number > UINT8_MAX)
            fail(f, label_printf("it holds %lld, which is not a byte", (long long)value.number),
                 f->array.place);
        f->bytes[f->array.length++] = (uint8_t)value.number;
    } else {
        if (value.list->keys && !value.list->is_sized) {
            fail(f, label_printf("it has fields, of which one must be named"), f->array.place);
            f->array.has_fields = true;
        }
        f->array.is_ragged |= depth > 0 && !value.list->is_sized && m->scan->language == LANGUAGE_C;
        for (size_t i = 0; i < list_length(value) && f->visits < MAX_VISITS; i++)
            flatten(m, f, list_items(value)[i], depth + 1);
        if (f->visits >= MAX_VISITS)
            fail_as_too_large(f);
    }
}

static const char *item_name(struct machine *m, const char *name, const struct list *list,
                             size_t at)
{
    const struct key *key = list->keys ? &list->keys[at] : NULL;
    if (key && key->name)
        return joined(m, name, ".", key->name->text);
    const bool is_numbered = key && key->value.kind == DATUM_NUMBER;
    return joined(
        m, name, "",
        label_printf("[%lld]", is_numbered ? (long long)key->value.number : (long long)at).text);
}

static void credit(struct datum value, struct array *array)
{
    if (value.kind != DATUM_LIST || value.list->array)
        return;
    value.list->array = array;
    for (size_t i = 0; i < value.list->count; i++)
        if (value.list->items[i].kind == DATUM_NUMBER && !value.list->items[i].array)
            value.list->items[i].array = array;
}

static void list_array(struct machine *m, struct flattening *f, const struct definition *d)
{
    f->array = (struct array){
        .name = d->name, .condition = m->scan->condition, .place = d->place, .bytes = f->bytes};
    f->visits = 0;
    flatten(m, f, d->value, 0);
    m->scan->work += 16 + f->visits / 2;
    const struct syntax node = {.kind = SYNTAX_OPAQUE, .place = d->place};
    const enum stream_outcome stream =
        d->value.kind == DATUM_LIST ? stream_read(m, d->value, &node) : STREAM_NONE;
    m->flow = FLOW_ON;
    if (stream == STREAM_CUT_SHORT)
        fail(f, label_printf("it is a command stream that ends in the middle of a table"),
             d->place);
    f->array.is_stream = stream != STREAM_NONE;
    f->array.has_fields &= !f->array.is_stream;
    struct array *array = scan_keep_array(m->scan, &f->array);
    credit(d->value, array);
    for (size_t i = 0; i < m->bus->count; i++)
        if (!m->bus->writes[i].array)
            m->bus->writes[i].array = array;
    bus_keep(m, (struct sequence){.kind = SEQUENCE_STREAM, .name = d->name, .array = array});
}

/* Rows come before their list, so that each byte is credited to the row that it stands in. */
static void list_definition(struct machine *m, struct flattening *f, const struct definition *d,
                            size_t depth)
{
    if (d->value.kind != DATUM_LIST) {
        list_array(m, f, d);
        return;
    }
    const struct list *list = d->value.list;
    const bool lists_rows = list->count <= MAX_LISTED_ROWS && depth < MAX_LIST_DEPTH;
    for (size_t i = 0; lists_rows && i < list->count && m->scan->work < m->work_limit; i++) {
        const struct datum item = list->items[i];
        if (item.kind == DATUM_LIST ? !is_prose(m, item)
                                    : item.kind == DATUM_UNKNOWN && list->keys) {
            const struct definition row = {item_name(m, d->name, list, i), d->place, item, NULL};
            list_definition(m, f, &row, depth + 1);
        }
    }
    if (!list->keys || list->is_sized || depth == 0)
        list_array(m, f, d);
}

void definitions_list(struct machine *m)
{
    struct flattening flattening;
    for (const struct definition *d = m->definitions; d; d = d->next) {
        if (m->scan->work > m->work_limit)
            scan_refuse(m->scan, d->place,
                        "the lists take more than %d steps to evaluate, which is the limit",
                        MAX_LASTING_WORK);
        list_definition(m, &flattening, d, 0);
    }
    m->definitions = m->last_definition = NULL;
}
