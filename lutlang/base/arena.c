#include "lutlang/base/arena.h"

#include "lutlang/base/macros.h"

#include <stdlib.h>
#include <string.h>

enum { BLOCK_BYTES = 32 * 1024 };

struct arena_block {
    struct arena_block *older;
    size_t used, size;
    max_align_t bytes[];
};

void *arena_array(struct arena *arena, size_t count, size_t item_size)
{
    const size_t limit = (size_t)ARENA_MAX_MIB << 20;
    const size_t alignment = _Alignof(max_align_t);
    if (item_size != 0 && count > limit / item_size)
        return NULL;
    const size_t size = CEIL_DIV(count * item_size, alignment) * alignment;

    struct arena_block *block = arena->newest;
    if (!block || block->size - block->used < size) {
        const size_t block_size = MAX(size, (size_t)BLOCK_BYTES);
        if (block_size > limit - arena->total_bytes)
            return NULL;
        block = calloc(1, sizeof *block + block_size);
        if (!block)
            return NULL;
        block->older = arena->newest;
        block->size = block_size;
        arena->newest = block;
        arena->total_bytes += block_size;
    }
    void *memory = (char *)block->bytes + block->used;
    block->used += size;
    return memory;
}

char *arena_string(struct arena *arena, const char *text, size_t length)
{
    char *copy = arena_array(arena, length + 1, 1);
    if (copy && length > 0)
        memcpy(copy, text, length);
    return copy;
}

void arena_free(struct arena *arena)
{
    while (arena->newest) {
        struct arena_block *older = arena->newest->older;
        free(arena->newest);
        arena->newest = older;
    }
    arena->total_bytes = 0;
}
