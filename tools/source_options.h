/* The options that say how a source is built. */
#ifndef TOOLS_SOURCE_OPTIONS_H
#define TOOLS_SOURCE_OPTIONS_H

#include "lutlang/checks/checks.h"
#include "tools/command.h"

enum status read_build_options(struct run *run, struct build_options *out);

/* For a command whose --vcom is to be burnt, not built in. */
struct build_options read_build_options_but_vcom(const struct run *run);

enum status read_check_settings(struct run *run, struct check_settings *out);

/* Runs the checks on what is about to be written out or played, and says how to get past them. */
enum status enforce_checks(struct run *run, const struct build *build);

/* Leaves `*temperature_mc` alone without -t. */
enum status read_temperature(struct run *run, int32_t *temperature_mc);

#endif
