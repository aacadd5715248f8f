/* A row's levels and impulse over time, in no more detail than a picture can show. */
#ifndef LUTLANG_RENDER_PROFILE_H
#define LUTLANG_RENDER_PROFILE_H

#include "lutlang/render/time_axis.h"

/* What VCOM carries under ST_CHV, whatever its row says. It counts as one more level here. */
enum { LEVEL_HIGH_VCOM = LEVEL_RESERVED + 1, PROFILE_LEVELS };

/* One phase, or several that are each too short to be seen. Time is in the axis's unit. */
struct stretch {
    double start, length;
    unsigned levels; /* bit n for level n */
    /* Net of the VCOM row, in volt-seconds or volt-frames. The last three count from `before`. */
    double before, net, lowest, highest;
    bool impulse_is_known;
};

enum { MAX_SLICES = 1024, MAX_STRETCHES = 2 * MAX_SLICES + 2 };

/* Covers the whole waveform without gaps: a row that ends early rests. */
struct profile {
    struct stretch stretches[MAX_STRETCHES];
    size_t count;
};

/* A phase that lasts at least one of the axis's `slices` equal parts is kept exactly. */
void profile_row(const struct compiled *compiled, int row, struct time_axis axis, size_t slices,
                 struct profile *out);

/* Whether it holds more than one level. */
bool stretch_is_mixed(const struct stretch *stretch);

const char *profile_level_name(int level, enum row_kind kind);

#endif
