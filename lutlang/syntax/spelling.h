/* Giving a formatted source back the characters that its author saved. */
#ifndef LUTLANG_SYNTAX_SPELLING_H
#define LUTLANG_SYNTAX_SPELLING_H

#include "lutlang/base/buffer.h"

/*
 * Writes `formatted`, which differs from the decoded `saved` only in its white space. Comments and
 * strings keep their typography, and a legacy code page keeps its bytes, since which one it is
 * cannot be known. UTF-16 becomes UTF-8.
 */
void restore_spelling(const struct buffer *formatted, const struct buffer *saved,
                      struct buffer *out);

#endif
