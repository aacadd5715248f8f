/* The standard functions and methods that drivers build and walk their tables with. */
#include "lutlang/import/code/machine.h"
#include "lutlang/import/words.h"

#include <ctype.h>

enum { MAX_OPERANDS = 4 };

/* A method's receiver is its first operand. Those that are absent are the number 0. */
struct use {
    struct machine *m;
    const struct syntax *call;
    struct datum operands[MAX_OPERANDS];
    size_t count;
    const struct arguments_seen *arguments;
};

static struct datum same(const struct use *u)
{
    return u->count == 1 ? u->operands[0] : datum_unknown(u->call);
}

static struct datum narrow(const struct use *u)
{
    return datum_narrowed(same(u));
}

static struct datum copy(const struct use *u)
{
    if (u->count == 0 || u->operands[0].kind == DATUM_NUMBER)
        return list_new(u->m, (size_t)u->operands[0].number, u->call);
    return list_copy(u->m, u->operands[0], u->call);
}

/* array("B", items), or NumPy's array(items). */
static struct datum array(const struct use *u)
{
    return list_copy(u->m,
                     u->operands[u->operands[1].kind == DATUM_LIST ||
                                 (u->operands[0].kind == DATUM_LIST && u->operands[0].list->text)],
                     u->call);
}

static struct datum make(const struct use *u)
{
    return u->operands[1].kind == DATUM_NUMBER
               ? list_new(u->m, (size_t)u->operands[1].number, u->call)
               : datum_blame(u->operands[1], u->call);
}

static struct datum length(const struct use *u)
{
    return u->operands[0].kind == DATUM_LIST ? datum_number((int64_t)list_length(u->operands[0]))
                                             : datum_blame(u->operands[0], u->call);
}

static struct datum read_byte(const struct use *u)
{
    return list_length(u->operands[0]) > 0 ? *list_items(u->operands[0])
                                           : datum_blame(u->operands[0], u->call);
}

static struct datum bit(const struct use *u)
{
    const struct datum n = same(u);
    return n.kind == DATUM_NUMBER && n.number >= 0 && n.number < 32
               ? datum_number((int64_t)1 << n.number)
               : datum_blame(n, u->call);
}

static struct datum range(const struct use *u)
{
    for (size_t i = 0; i < u->count; i++)
        if (u->operands[i].kind != DATUM_NUMBER ||
            u->operands[i].number != (int32_t)u->operands[i].number)
            return datum_blame(u->operands[i], u->call);
    const int64_t from = u->count > 1 ? u->operands[0].number : 0;
    const int64_t to = u->operands[u->count > 1].number;
    const int64_t step = u->count > 2 ? u->operands[2].number : 1;
    if (step <= 0)
        return datum_unknown(u->call);
    const struct datum list = list_new(u->m, (size_t)CEIL_DIV(MAX(to - from, 0), step), u->call);
    for (size_t i = 0; i < list_length(list); i++)
        list.list->items[i].number = from + (int64_t)i * step;
    return list;
}

static struct datum pair_of(const struct use *u, struct datum first, struct datum other)
{
    const struct datum pair = list_new(u->m, 2, u->call);
    pair.list->items[0] = first;
    pair.list->items[1] = other;
    return pair;
}

/* Pairs each item with its key, or else its index. */
static struct datum enumerate(const struct use *u)
{
    const struct datum list = same(u), pairs = list_copy(u->m, list, u->call);
    for (size_t i = 0; i < list_length(pairs); i++)
        pairs.list->items[i] =
            pair_of(u, list.list->keys ? list.list->keys[i].value : datum_number((int64_t)i),
                    pairs.list->items[i]);
    return pairs;
}

static struct datum zip(const struct use *u)
{
    const size_t count = MIN(list_length(u->operands[0]), list_length(u->operands[1]));
    if (u->count != 2 || count == 0)
        return datum_unknown(u->call);
    const struct datum pairs = list_new(u->m, count, u->call);
    for (size_t i = 0; i < count; i++)
        pairs.list->items[i] =
            pair_of(u, list_items(u->operands[0])[i], list_items(u->operands[1])[i]);
    return pairs;
}

static struct datum from_hex(const struct use *u)
{
    const struct datum text = same(u), bytes = list_new(u->m, list_length(text) / 2, u->call);
    size_t digits = 0;
    for (size_t i = 0; i < list_length(text); i++) {
        const struct datum character = list_items(text)[i];
        if (character.kind == DATUM_NUMBER && isspace((uint8_t)character.number))
            continue;
        const int digit = character.kind == DATUM_NUMBER ? hex_digit((char)character.number) : -1;
        if (digit < 0 || digits / 2 == bytes.list->count)
            return datum_unknown(u->call);
        struct datum *byte = &bytes.list->items[digits++ / 2];
        byte->number = byte->number * 16 + digit;
    }
    bytes.list->count = digits / 2;
    return text.kind == DATUM_LIST && digits % 2 == 0 ? bytes : datum_blame(text, u->call);
}

static struct datum join(const struct use *u)
{
    if (u->operands[0].kind != DATUM_LIST || list_length(u->operands[0]) > 0 ||
        u->operands[1].kind != DATUM_LIST)
        return datum_unknown(u->call);
    const struct datum joined = list_new(u->m, 0, u->call);
    for (size_t i = 0; i < list_length(u->operands[1]) && joined.list->count < MAX_ARRAY_BYTES; i++)
        list_extend(u->m, joined.list, list_items(u->operands[1])[i], u->call);
    return joined;
}

static struct datum extend(const struct use *u)
{
    if (u->operands[0].kind == DATUM_LIST)
        list_extend(u->m, u->operands[0].list, u->operands[1], u->call);
    return datum_number(0);
}

/* Go's returns a longer list, and the others' lengthen their receiver. */
static struct datum append(const struct use *u)
{
    const bool is_go = u->m->scan->language == LANGUAGE_GO;
    const struct datum list = is_go ? list_copy(u->m, u->operands[0], u->call) : u->operands[0];
    for (size_t i = is_go; list.kind == DATUM_LIST && i < u->arguments->count; i++) {
        const struct datum item = u->arguments->values[i];
        if (is_go && item.kind == DATUM_LIST)
            list_extend(u->m, list.list, item, u->call);
        else
            list_append(u->m, list.list, item, u->call);
    }
    return list;
}

/* Serves memcpy and memset alike: a source that is a number fills. */
static struct datum copy_into(const struct use *u)
{
    const struct datum to = u->operands[0], from = u->operands[1];
    if (to.kind != DATUM_LIST)
        return u->m->scan->language == LANGUAGE_PYTHON ? to : datum_unknown(u->call);
    if (u->count == 1)
        return copy(u);
    list_note_patch(to.list);
    if (from.kind == DATUM_UNKNOWN || u->operands[2].kind != DATUM_NUMBER) {
        list_forget(u->m, to.list, u->call);
        return to;
    }
    const size_t count = u->count > 2 ? (size_t)u->operands[2].number : list_length(from);
    for (size_t i = 0; i < MIN(count, list_length(to)); i++) {
        const struct datum item = from.kind == DATUM_NUMBER ? from
                                  : i < list_length(from)   ? list_items(from)[i]
                                                            : datum_unknown(u->call);
        machine_store(u->m, &list_items(to)[i], item, u->call);
    }
    return to;
}

static const struct builtin {
    const char *names;
    struct datum (*apply)(const struct use *use);
} builtins[] = {
    {"const int static_cast reinterpret_cast const_cast memoryview uint16 uint32 Some Ok from "
     "iter into_iter into as_ref as_slice copied cloned clone unwrap data to_array address",
     same},
    {"uint8 uint8_t byte", narrow},
    {"bytes bytearray list tuple to_vec", copy},
    {"array", array},
    {"make", make},
    {"len size ARRAY_SIZE countof _countof", length},
    {"pgm_read_byte pgm_read_byte_near progmem_read_byte", read_byte},
    {"BIT _BV", bit},
    {"range xrange", range},
    {"enumerate items", enumerate},
    {"zip", zip},
    {"fromhex unhexlify hex", from_hex},
    {"join", join},
    {"extend extend_from_slice", extend},
    {"append push push_back", append},
    {"memcpy memcpy_P memmove memset copy copy_from_slice", copy_into},
};

/* For a call that changes a list in a way that is not followed. */
static void note_change(struct machine *m, struct datum list, const struct syntax *call)
{
    if (list.kind != DATUM_LIST)
        return;
    list_note_patch(list.list);
    list_forget(m, list.list, call);
}

bool fold_builtin(struct machine *m, const struct syntax *call, struct datum receiver,
                  const struct arguments_seen *arguments, struct datum *out)
{
    const char *name = call->a->symbol->text;
    const bool is_method = receiver.kind != DATUM_UNKNOWN;
    /* "data" is also what drivers call the function that sends some. */
    if (!is_method && is_one_of(name, "data"))
        return false;
    struct use use = {.m = m, .call = call, .arguments = arguments};
    for (size_t i = 0; i < MAX_OPERANDS; i++)
        use.operands[i] = datum_number(0);
    if (is_method || (call->a->kind == SYNTAX_MEMBER && arguments->count == 0))
        use.operands[use.count++] = receiver;
    for (size_t i = 0; i < arguments->count && use.count < MAX_OPERANDS; i++)
        use.operands[use.count++] = arguments->values[i];
    m->scan->work += COUNT_OF(builtins) / 2;
    for (size_t i = 0; i < COUNT_OF(builtins); i++)
        if (is_one_of(name, builtins[i].names)) {
            *out = builtins[i].apply(&use);
            return true;
        }
    if (receiver.kind == DATUM_LIST &&
        is_one_of(name,
                  "insert pop remove reverse fill swap sort resize rotate_left rotate_right")) {
        const struct syntax *whole = call->a->a;
        note_change(m, receiver, call);
        if (whole->kind == SYNTAX_INDEX)
            note_change(m, fold(m, whole->a), call);
    }
    if (is_one_of(name, "pack_into readinto fill_n PutUint16 PutUint32"))
        for (size_t i = 0; i < arguments->count; i++)
            note_change(m, arguments->values[i], call);
    return false;
}
