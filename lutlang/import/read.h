/* Any file that `decompile` takes, to its holdings. */
#ifndef LUTLANG_IMPORT_READ_H
#define LUTLANG_IMPORT_READ_H

#include "lutlang/import/holdings.h"

/* `channels` and `contents` are as in the import options. The holdings live in `arena`. */
enum status holdings_read(const char *path, const char *channels, struct buffer *contents,
                          struct arena *arena, const struct holdings **out, struct diags *diags);

#endif
