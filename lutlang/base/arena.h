/* Memory for trees that are built once and freed together. */
#ifndef LUTLANG_BASE_ARENA_H
#define LUTLANG_BASE_ARENA_H

#include <stddef.h>

/* No input may make one arena larger than this. */
enum { ARENA_MAX_MIB = 160 };

struct arena {
    struct arena_block *newest;
    size_t total_bytes;
};

/* Zeroed memory for `count` items, or NULL if there is none or the arena has reached its limit. */
void *arena_array(struct arena *arena, size_t count, size_t item_size);
char *arena_string(struct arena *arena, const char *text, size_t length);
void arena_free(struct arena *arena);

#define ARENA_NEW(arena, type) ((type *)arena_array(arena, 1, sizeof(type)))

#endif
