/* A `group { }` block, taken exactly as written. */
#ifndef LUTLANG_CHIPS_PINNED_H
#define LUTLANG_CHIPS_PINNED_H

#include "lutlang/chips/track.h"

/* Makes one hardware group of the group node at `index`, or says which limit it passes. */
enum status pin_group(const struct chip *chip, const struct track *track, size_t index,
                      struct packed_group *out, struct diags *diags);

#endif
