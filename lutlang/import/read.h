/* Any file that `decompile` takes, to its holdings. */
#ifndef LUTLANG_IMPORT_READ_H
#define LUTLANG_IMPORT_READ_H

#include "lutlang/import/holdings.h"

/* `channels` is for a capture, and may be NULL. The holdings live in `arena`. */
enum status holdings_read(const char *path, const char *channels, struct arena *arena,
                          const struct holdings **out, struct diags *diags);

#endif
