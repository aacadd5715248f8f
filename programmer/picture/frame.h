/* What to show on a panel: a PNG or a pattern, brought to the panel's size and inks. */
#ifndef PROGRAMMER_PICTURE_FRAME_H
#define PROGRAMMER_PICTURE_FRAME_H

#include "programmer/picture/inks.h"
#include "programmer/picture/place.h"

struct frame_request {
    const char *png_path; /* or else */
    const char *pattern;
    enum rotation rotation;
    enum scaling scaling;
    bool dithers;
};

/* Whether a name that may be either stands for a PNG, and not a pattern. */
bool picture_name_is_path(const char *name);

/* An enum ink for each of the panel's pixels, row by row, in `arena`. */
enum status frame_make(const struct frame_request *request, const struct panel *panel,
                       enum mode mode, struct arena *arena, const uint8_t **out,
                       struct diags *diags);

enum status frame_encode_png(const struct panel *panel, const uint8_t *frame, struct buffer *out,
                             struct diags *diags);

#endif
