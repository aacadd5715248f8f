/* Steps with their repeats written out: the form that the packer takes. */
#ifndef LUTLANG_CHIPS_TIMELINE_H
#define LUTLANG_CHIPS_TIMELINE_H

#include "lutlang/chips/track.h"

/* A zeroed timeline is empty. Running out of memory sets `failed`. */
struct timeline {
    struct level_run *runs; /* none is empty, and neighbours differ */
    size_t count, capacity;
    uint64_t frames;
    uint64_t operations; /* that it took to make; see effort.h */
    bool failed;
};

void timeline_add(struct timeline *timeline, level_set levels, uint32_t frames);

/* Appends what some nodes play on `rows`. The caller keeps that within MAX_PACKED_FRAMES. */
void timeline_add_nodes(struct timeline *timeline, const struct track *track,
                        struct node_range range, row_set rows);

/* Plays `other`, which has different rows, alongside. The shorter of the two ends at rest. */
void timeline_overlay(struct timeline *timeline, const struct timeline *other);

void timeline_free(struct timeline *timeline);

#endif
