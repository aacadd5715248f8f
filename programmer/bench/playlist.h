/* The pictures that a trial shows in turn. */
#ifndef PROGRAMMER_BENCH_PLAYLIST_H
#define PROGRAMMER_BENCH_PLAYLIST_H

#include "programmer/picture/frame.h"

struct playlist_request {
    const char *const *names; /* patterns, sequences of them, and the paths of PNGs */
    size_t count;
    struct frame_request placing; /* for PNGs */
    uint16_t width, height;
};

struct slide {
    const char *name;
    enum ink solid; /* INK_OTHER unless it is all of one ink */
    const uint8_t *inks;
    const struct slide *next;
};

/* The slides live in `arena`, and their names as long as the request's. */
enum status playlist_make(const struct playlist_request *request, const struct panel *panel,
                          enum mode mode, struct arena *arena, const struct slide **first,
                          struct diags *diags);

size_t playlist_length(const struct slide *first);

#endif
