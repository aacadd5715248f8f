/* The values of number and string literals. */
#ifndef LUTLANG_IMPORT_CODE_LITERAL_H
#define LUTLANG_IMPORT_CODE_LITERAL_H

#include "lutlang/import/code/lexer.h"

/* False for anything but a whole number below 2^62. */
bool literal_integer(enum language language, const char *text, size_t length, int64_t *out);

/*
 * Decodes the string at `place`, with its prefix and quotes, into `out`, which has room for
 * `place.length` bytes. False if it holds something that is not one byte.
 */
bool literal_string(enum language language, struct place place, uint8_t *out, size_t *length);

#endif
