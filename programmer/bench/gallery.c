#include "programmer/bench/gallery.h"

#include <string.h>

void gallery_add(struct gallery *gallery, const struct bench_results *results, struct buffer *png)
{
    struct snapshot *all = gallery->snapshots;
    const size_t refresh = results->refresh_count - 1;
    if (gallery->count > 0 && results->compares_trials &&
        results->refreshes[all[gallery->count - 1].refresh].trial ==
            results->refreshes[refresh].trial)
        buffer_free(&all[--gallery->count].png);
    if (gallery->count == MAX_SNAPSHOTS) {
        buffer_free(&all[0].png);
        memmove(all, all + 1, --gallery->count * sizeof *all);
        gallery->dropped++;
    }
    all[gallery->count++] = (struct snapshot){refresh, *png};
    *png = (struct buffer){0};
}

void gallery_free(struct gallery *gallery)
{
    while (gallery->count > 0)
        buffer_free(&gallery->snapshots[--gallery->count].png);
}
