/* The headers that a source includes by quoted name. Only files beside or below it are read. */
#ifndef LUTLANG_IMPORT_CODE_HEADERS_H
#define LUTLANG_IMPORT_CODE_HEADERS_H

#include "lutlang/import/code/lexer.h"

enum { MAX_HEADERS = 128, MAX_HEADERS_MIB = 32 };

struct header {
    const char *real_path;
    const struct source *source;
    bool is_barred; /* it is being read, or has said "#pragma once" */
};

/* Kept from pass to pass. A zeroed list is empty. */
struct headers {
    struct header items[MAX_HEADERS];
    size_t count, total_bytes;
};

/* The header that the string `name` stands for; NULL if there is none that may be read. */
struct header *header_find(struct scan *scan, struct headers *headers, const struct lexeme *name);

#endif
