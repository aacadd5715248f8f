#ifndef LUTLANG_SYNTAX_FORMATTER_H
#define LUTLANG_SYNTAX_FORMATTER_H

#include "lutlang/base/diag.h"

/*
 * Indents a source and lines up its columns and comments. Only white space changes. A source with a
 * syntax error is refused.
 */
enum status format_source(const struct source *source, struct buffer *out, struct diags *diags);

#endif
