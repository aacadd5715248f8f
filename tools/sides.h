/* The two things that `diff` and `plot` set side by side. */
#ifndef TOOLS_SIDES_H
#define TOOLS_SIDES_H

#include "lutlang/compare/diff.h"
#include "tools/command.h"

/* An operand, a -w or a --select that is given once holds for both sides. */
#define SIDE_OPTIONS                                                                               \
    OPTION_WAVEFORM_OF_SIDE, OPTION_TEMPERATURE, OPTION_DEFINE, OPTION_PANEL, OPTION_CHIP_OF_SIDE, \
        OPTION_MODE, OPTION_SELECT_OF_SIDE, OPTION_CHANNELS

/* Whether the command line names a second thing. */
bool sides_are_two(const struct run *run);

const char *side_path(const struct run *run, enum side side);

/*
 * Builds a source, or whatever `decompile` reads. One that cannot tell its chip, its mode or its
 * panel takes the other side's. Free the build even if this fails.
 */
enum status side_load(struct run *run, enum side side, struct build *build, struct diff_side *out);

#endif
