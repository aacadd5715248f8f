/* The options that say how a source is built. */
#ifndef TOOLS_SOURCE_OPTIONS_H
#define TOOLS_SOURCE_OPTIONS_H

#include "lutlang/build.h"
#include "tools/command.h"

enum { DEFAULT_TEMPERATURE_MC = 25000 };

enum status read_build_options(struct run *run, struct build_options *out);

/* Leaves `*temperature_mc` alone without -t. */
enum status read_temperature(struct run *run, int32_t *temperature_mc);

#endif
