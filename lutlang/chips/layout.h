/* Decides which rows are packed together, and fills a schedule's groups from the tracks. */
#ifndef LUTLANG_CHIPS_LAYOUT_H
#define LUTLANG_CHIPS_LAYOUT_H

#include "lutlang/chips/track.h"

/* `schedule` comes with its codes set and its rows zeroed. */
enum status layout_tracks(const struct waveform *waveform, const struct chip *chip,
                          const struct track *tracks, struct schedule *schedule,
                          struct effort *effort, struct diags *diags);

#endif
