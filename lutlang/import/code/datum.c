/* The machine's values, and the log that undoes a path's changes to them. */
#include "lutlang/import/code/machine.h"

#include <string.h>

struct undo {
    void *address;
    size_t size;
    struct undo *earlier;
    unsigned char bytes[];
};

struct datum datum_number(int64_t number)
{
    return (struct datum){.kind = DATUM_NUMBER, .number = number};
}

struct datum datum_truth(bool holds)
{
    return (struct datum){.kind = DATUM_NUMBER, .is_truth = true, .number = holds};
}

struct datum datum_narrowed(struct datum value)
{
    if (value.kind == DATUM_NUMBER)
        value.number &= UINT8_MAX;
    return value;
}

bool datum_is_true(struct datum value)
{
    return value.kind == DATUM_LIST ? value.list->count > 0 : value.number != 0;
}

/* Unknowns of one name are taken for one, so that two tests of a mode go the same way. */
struct datum datum_unknown(const struct syntax *cause)
{
    const uint64_t identity = syntax_is_named(cause) ? cause->symbol->hash
                                                     : hash_bytes(cause->kind, &cause->place.offset,
                                                                  sizeof cause->place.offset);
    return (struct datum){.number = (int64_t)(identity >> 2 << 1), .cause = cause};
}

struct datum datum_blame(struct datum value, const struct syntax *cause)
{
    return value.kind == DATUM_UNKNOWN ? value : datum_unknown(cause);
}

void *machine_alloc(struct machine *m, size_t count, size_t item_size)
{
    struct scan *scan = m->scan;
    return scan_alloc(scan, m->is_lasting ? &scan->arena : &scan->path_arena, count, item_size);
}

/* Whatever `cause` is, the message is then about the length. */
static struct datum too_long(struct machine *m, const struct syntax *cause)
{
    struct syntax *list = machine_alloc(m, 1, sizeof *list);
    *list = (struct syntax){.kind = SYNTAX_LIST, .place = cause->place};
    return datum_unknown(list);
}

/* A list of zeros; unknown if that many would be too long for a table or a stream. */
struct datum list_new(struct machine *m, size_t count, const struct syntax *cause)
{
    if (count > MAX_ARRAY_BYTES)
        return too_long(m, cause);
    struct list *list = machine_alloc(m, 1, sizeof *list);
    list->items = machine_alloc(m, count, sizeof *list->items);
    list->count = list->capacity = count;
    for (size_t i = 0; i < count; i++)
        list->items[i].kind = DATUM_NUMBER;
    return (struct datum){.kind = DATUM_LIST, .list = list};
}

struct datum list_of_bytes(struct machine *m, const struct byte_run *run,
                           const struct syntax *cause)
{
    const struct datum list = list_new(m, run->length, cause);
    for (size_t i = 0; i < list_length(list); i++)
        list.list->items[i].number = run->bytes[i];
    return list;
}

size_t list_length(struct datum list)
{
    const bool is_inside =
        list.kind == DATUM_LIST && list.number >= 0 && (size_t)list.number < list.list->count;
    return is_inside ? list.list->count - (size_t)list.number : 0;
}

struct datum *list_items(struct datum list)
{
    return list.list->items + (list_length(list) > 0 ? list.number : 0);
}

struct datum list_copy(struct machine *m, struct datum list, const struct syntax *cause)
{
    if (list.kind != DATUM_LIST)
        return datum_blame(list, cause);
    const struct datum copy = list_new(m, list_length(list), cause);
    if (copy.kind == DATUM_LIST)
        memcpy(copy.list->items, list_items(list), list_length(list) * sizeof list);
    return copy;
}

void machine_remember(struct machine *m, void *address, size_t size)
{
    if (m->is_lasting)
        return;
    struct undo *undo = machine_alloc(m, 1, sizeof *undo + size);
    *undo = (struct undo){address, size, m->undo};
    memcpy(undo->bytes, address, size);
    m->undo = undo;
}

void machine_undo(struct machine *m)
{
    for (; m->undo; m->undo = m->undo->earlier)
        memcpy(m->undo->address, m->undo->bytes, m->undo->size);
}

void machine_store(struct machine *m, struct datum *cell, struct datum value,
                   const struct syntax *cause)
{
    m->scan->work++;
    machine_remember(m, cell, sizeof *cell);
    *cell = m->doubt > 0 ? datum_blame(value, cause) : value;
}

void list_append(struct machine *m, struct list *list, struct datum item,
                 const struct syntax *cause)
{
    if (list->count >= MAX_ARRAY_BYTES) {
        if (list->items[0].kind != DATUM_UNKNOWN)
            machine_store(m, &list->items[0], too_long(m, cause), cause);
        return;
    }
    machine_remember(m, list, sizeof *list);
    if (list->count == list->capacity) {
        list->capacity = 2 * list->capacity + 8;
        struct datum *items = machine_alloc(m, list->capacity, sizeof *items);
        memcpy(items, list->items, list->count * sizeof *items);
        list->items = items;
    }
    list->keys = NULL;
    list->text = NULL;
    list->items[list->count++] = m->doubt > 0 ? datum_blame(item, cause) : item;
}

void list_extend(struct machine *m, struct list *list, struct datum more,
                 const struct syntax *cause)
{
    if (more.kind != DATUM_LIST)
        list_append(m, list, datum_blame(more, cause), cause);
    for (size_t i = 0, count = list_length(more); i < count; i++)
        list_append(m, list, list_items(more)[i], cause);
    m->scan->work += list_length(more) / 4;
}

void list_note_patch(const struct list *list)
{
    if (list->array)
        list->array->is_patched = true;
}

void list_forget(struct machine *m, struct list *list, const struct syntax *cause)
{
    if (list->count == 0)
        list_append(m, list, datum_unknown(cause), cause);
    machine_remember(m, list->items, list->count * sizeof *list->items);
    const struct datum unknown = datum_unknown(cause);
    for (size_t i = 0; i < list->count; i++)
        list->items[i] = unknown;
    m->scan->work += list->count / ITEMS_PER_STEP;
}
