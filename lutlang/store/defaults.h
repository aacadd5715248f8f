#ifndef LUTLANG_STORE_DEFAULTS_H
#define LUTLANG_STORE_DEFAULTS_H

#include "lutlang/chips/fit.h"
#include "lutlang/store/image.h"

/*
 * Fills in the IL91874's register defaults for a waveform on its panel. Vendors' drivers count on
 * them: some never send the resolution.
 */
void image_put_defaults(struct store_image *image, const struct compiled *compiled);

#endif
