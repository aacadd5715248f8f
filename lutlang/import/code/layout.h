/* Makes the structure of a run of tokens explicit, so that one parser serves every language. */
#ifndef LUTLANG_IMPORT_CODE_LAYOUT_H
#define LUTLANG_IMPORT_CODE_LAYOUT_H

#include "lutlang/import/code/lexer.h"

/* Writes in the semicolons that Go and Python imply, and braces for Python's indentation. */
struct lexemes layout_punctuate(struct scan *scan, struct lexemes list);

/* Sets the `span` of each opening bracket. */
void layout_pair_brackets(struct scan *scan, struct lexemes list);

#endif
