/* Pictures of the glass, kept for the HTML report. */
#ifndef PROGRAMMER_BENCH_GALLERY_H
#define PROGRAMMER_BENCH_GALLERY_H

#include "programmer/bench/results.h"

enum { MAX_SNAPSHOTS = 48 };

struct snapshot {
    size_t refresh; /* an index */
    struct buffer png;
};

/* Start it zeroed. */
struct gallery {
    struct snapshot snapshots[MAX_SNAPSHOTS];
    size_t count, dropped;
};

/*
 * Takes over the picture of the newest refresh. Where trials are compared, it replaces an earlier
 * one of the same trial. A full gallery drops its oldest.
 */
void gallery_add(struct gallery *gallery, const struct bench_results *results, struct buffer *png);
void gallery_free(struct gallery *gallery);

#endif
