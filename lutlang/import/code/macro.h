/* C macros: their definitions, and their expansion. */
#ifndef LUTLANG_IMPORT_CODE_MACRO_H
#define LUTLANG_IMPORT_CODE_MACRO_H

#include "lutlang/import/code/lexer.h"

enum { MAX_MACRO_DEPTH = 200, MAX_MACRO_CALLS = 1000000 };

struct expander {
    struct scan *scan;
    size_t depth, calls;
};

/* The tokens from `at` up to `end` follow "#define", and must outlive the macro. */
void macro_define(struct scan *scan, const struct lexeme *at, const struct lexeme *end);
void macro_expand(struct expander *expander, const struct lexeme *at, const struct lexeme *end,
                  struct lexemes *out);

#endif
