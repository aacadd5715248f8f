/* The FILE of an `otp` command, and the options that say how it becomes an image. */
#ifndef TOOLS_IMAGE_OPTIONS_H
#define TOOLS_IMAGE_OPTIONS_H

#include "lutlang/store/assemble.h"
#include "tools/command.h"

#define IMAGE_OPTIONS OPTION_WAVEFORM, OPTION_DEFINE, OPTION_PANEL, OPTION_LAYOUT

enum checking { WITHOUT_CHECKS, WITH_CHECKS };

/* Builds the source that is the first operand. Free the build even if this fails. */
enum status image_from_source(struct run *run, struct build_options options, enum checking checking,
                              struct build *build, struct assembly *out);

/* Loads the image that is the first operand. To be checked, it is decoded into `build`. */
enum status image_from_file(struct run *run, const struct panel *panel, enum checking checking,
                            struct build *build, struct store_image *out);

#endif
