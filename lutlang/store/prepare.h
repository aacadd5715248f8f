/* From a file to an image, with the compiled waveforms that go with it. Free the build in any case.
 */
#ifndef LUTLANG_STORE_PREPARE_H
#define LUTLANG_STORE_PREPARE_H

#include "lutlang/store/assemble.h"

/* Slots may lie far apart, as one for fast updates does, so a decoded image is spared this check.
 */
#define CHECK_NOT_FOR_IMAGES "band-gap"

/* `options.waveform_name` is a list, as for `store_select`. */
enum status prepare_source(const char *path, struct build_options options, const char *layout,
                           struct build *build, struct assembly *out, struct diags *diags);

/* Loads an image that is whole enough to burn. With a `build`, also decodes it into that. */
enum status prepare_image(const char *path, const struct panel *panel, const char *layout,
                          struct build *build, struct store_image *out, struct diags *diags);

#endif
