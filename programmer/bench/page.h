/* A bench run as one HTML page, which needs no other file and runs no script. */
#ifndef PROGRAMMER_BENCH_PAGE_H
#define PROGRAMMER_BENCH_PAGE_H

#include "programmer/bench/gallery.h"

struct page {
    const struct bench_results *results;
    const struct gallery *gallery;
    const struct build *build; /* optional: the waveform to plot */
    size_t trial;              /* that it is from */
};

void page_write(const struct page *page, struct buffer *out);

#endif
