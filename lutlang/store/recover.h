/* From a store image back to a banded source. */
#ifndef LUTLANG_STORE_RECOVER_H
#define LUTLANG_STORE_RECOVER_H

#include "lutlang/store/image.h"

/* How every recovered source begins. Its origin follows. */
#define RECOVERED_SOURCE_START "# Decoded from "

struct recovery {
    const struct store_image *image;
    const char *panel_path;    /* optional: what the source calls a panel that is not built in */
    const struct panel *panel; /* optional */
    const char *origin;        /* for the comment */
    enum mode mode;
    bool has_options;    /* if not, which slots are partial is guessed from the tables */
    bool tables_only;    /* nothing else in the slots is known, as when a chip reads out no rails */
    bool waives_errors;  /* what the checks refuse gets an `allow` line and a warning */
    bool is_for_editing; /* tables for another mode, at a heat that no glass meets, are left out */
};

/* Unless `tables_only` or `is_for_editing`, building the source is sure to give the same image. */
enum status store_recover(const struct recovery *recovery, struct buffer *out, struct diags *diags);

#endif
