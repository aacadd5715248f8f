#include "lutlang/import/code/scan.h"

#include <string.h>

void scan_refuse(struct scan *scan, struct place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    diag_vadd(scan->diags, SEVERITY_ERROR, place, format, arguments);
    va_end(arguments);
    longjmp(scan->refused, 1);
}

static _Noreturn void refuse_size(struct scan *scan)
{
    scan_refuse(scan, NOWHERE, "%s needs more than %d MiB to read, which is the limit",
                scan->source->name, MAX_SCAN_MIB);
}

void scan_require_memory(struct scan *scan, bool is_kept)
{
    if (!is_kept)
        refuse_size(scan);
}

void *scan_alloc(struct scan *scan, struct arena *arena, size_t count, size_t item_size)
{
    const size_t held = scan->holdings->arena->total_bytes;
    const size_t used = scan->arena.total_bytes + scan->path_arena.total_bytes + held -
                        MIN(held, scan->source->length);
    void *memory = used + count * item_size > (size_t)MAX_SCAN_MIB << 20
                       ? NULL
                       : arena_array(arena, MAX(count, 1U), item_size);
    if (!memory)
        refuse_size(scan);
    scan->work += count * item_size / 64;
    return memory;
}

struct symbol *scan_symbol(struct scan *scan, const char *text, size_t length)
{
    length = MIN(length, (size_t)MAX_NAME_BYTES);
    const uint64_t hash = hash_bytes(0, text, length);
    if (!scan->symbols)
        scan->symbols = scan_alloc(scan, &scan->arena, SYMBOL_BUCKETS, sizeof(void *));
    struct symbol **bucket = &scan->symbols[hash % SYMBOL_BUCKETS];
    for (struct symbol *symbol = *bucket; symbol; symbol = symbol->next)
        if (symbol->hash == hash && strncmp(symbol->text, text, length) == 0)
            return symbol;
    char *copy = scan_alloc(scan, &scan->arena, length + 1, 1);
    memcpy(copy, text, length);
    copy[length] = '\0';
    struct symbol *symbol = SCAN_NEW(scan, struct symbol);
    *symbol = (struct symbol){.text = copy, .hash = hash, .next = *bucket};
    *bucket = symbol;
    return symbol;
}
