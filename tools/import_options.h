/* The options that say how a driver, a trace or a capture is read. */
#ifndef TOOLS_IMPORT_OPTIONS_H
#define TOOLS_IMPORT_OPTIONS_H

#include "lutlang/import/import.h"
#include "tools/command.h"

enum status read_import_options(struct run *run, struct import_options *out);

#endif
