#ifndef LUTLANG_SHIPPED_H
#define LUTLANG_SHIPPED_H

#include "lutlang/build.h"

/* Builds the waveforms that we ship for a panel; for a user's panel, those of its controller. */
enum status build_shipped(struct build *build, const struct panel *panel, bool first_only,
                          struct diags *diags);

/* The same for `options->panel`. */
enum status build_shipped_with(struct build *build, const struct build_options *options,
                               struct diags *diags);

#endif
