/*
 * A waveform in the shape of a chip's table, one step short of its bytes: for each hardware row,
 * groups of phases with repeat counters. A zeroed group is unused.
 */
#ifndef LUTLANG_CHIPS_SCHEDULE_H
#define LUTLANG_CHIPS_SCHEDULE_H

#include "lutlang/waveform.h"

enum { MAX_GROUPS = 20, MAX_PHASES = 8, PAIRS_PER_GROUP = 2 };

/* Plays passes x (pair_passes[0] x (A B), pair_passes[1] x (C D)), or passes x its phases. */
struct group {
    uint16_t passes;
    uint16_t pair_passes[PAIRS_PER_GROUP]; /* only on chips that repeat pairs */
    uint8_t frames[MAX_PHASES];
    uint8_t levels[MAX_PHASES]; /* enum level */
    uint16_t rate_code;
    bool high_vcom;
};

struct schedule {
    struct group rows[MAX_ROWS][MAX_GROUPS];
    uint16_t codes[SETTING_COUNT];
    bool sets_vcom; /* otherwise the unit keeps its own */
};

#endif
