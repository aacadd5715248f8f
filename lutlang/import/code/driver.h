/* Driver source to holdings. */
#ifndef LUTLANG_IMPORT_CODE_DRIVER_H
#define LUTLANG_IMPORT_CODE_DRIVER_H

#include "lutlang/import/holdings.h"

/* Whether a file of this name is taken for source code, whatever is in it. */
bool driver_has_extension(const char *path);

/* The language goes by the extension, or else by the text. */
enum status driver_read(const struct source *source, struct holdings *holdings,
                        struct diags *diags);

#endif
