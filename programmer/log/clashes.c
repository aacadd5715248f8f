#include "programmer/log/clashes.h"

#include <stdlib.h>
#include <string.h>

struct sighting {
    const char *serial, *log_path;
};

void clash_finder_add(struct clash_finder *finder, const struct record *record,
                      const char *log_path)
{
    if (!*record->burns)
        return;
    const struct sighting sighting = {
        arena_string(&finder->arena, record->serial, strlen(record->serial)), log_path};
    if (sighting.serial)
        buffer_add(&finder->sightings, &sighting, sizeof sighting);
}

static int by_serial(const void *a, const void *b)
{
    const struct sighting *x = a;
    const struct sighting *y = b;
    const int order = strcmp(x->serial, y->serial);
    return order != 0 ? order : strcmp(x->log_path, y->log_path);
}

void clash_finder_report(struct clash_finder *finder, struct diags *diags)
{
    struct sighting *all = (void *)finder->sightings.data;
    const size_t count = finder->sightings.length / sizeof *all;
    if (count > 0)
        qsort(all, count, sizeof *all, by_serial);
    for (size_t i = 1; i < count; i++)
        if (all[i].log_path != all[i - 1].log_path && strcmp(all[i].serial, all[i - 1].serial) == 0)
            diag_add(diags, SEVERITY_WARNING, NOWHERE,
                     "serial %s was burnt by both %s and %s; give each station its own --serials",
                     all[i].serial, all[i - 1].log_path, all[i].log_path);
    buffer_free(&finder->sightings);
    arena_free(&finder->arena);
}
