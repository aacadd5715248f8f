/* From a store image back to a banded source. */
#ifndef LUTLANG_STORE_RECOVER_H
#define LUTLANG_STORE_RECOVER_H

#include "lutlang/panel.h"
#include "lutlang/store/image.h"

struct recovery {
    const struct store_image *image;
    const struct panel *panel; /* optional */
    const char *origin;        /* for the comment */
    enum mode mode;
    bool has_options;   /* otherwise an SSD's display modes are guessed from the tables */
    bool tables_only;   /* nothing else in the slots is known, as after reading an SSD */
    bool waives_errors; /* what the checks refuse gets an `allow` line and a warning */
};

/* Unless `tables_only`, building the source is sure to give the same image. */
enum status store_recover(const struct recovery *recovery, struct buffer *out, struct diags *diags);

/* What the image's own defaults say, or else the panel's ink, or else all that the chip has. */
enum mode image_likely_mode(const struct store_image *image, const struct panel *panel);

/* Of a chip's two layouts, the one in which the tables make more sense. NULL if neither does. */
const struct store_map *image_likely_layout(const struct store_image *image);

#endif
