/* From a source's waveforms and bands to a whole store image. */
#ifndef LUTLANG_STORE_ASSEMBLE_H
#define LUTLANG_STORE_ASSEMBLE_H

#include "lutlang/build.h"
#include "lutlang/store/image.h"

/* Not 0, so that an SSD's options show that a burn has begun; see plan.c. */
enum { DEFAULT_STORE_VERSION = 1 };

struct assembly {
    struct store_image image;
    const struct compiled *slots[MAX_SLOTS]; /* what each plays; NULL if nothing was put there */
};

/* `build` has been through `store_select`. `layout` is optional, and comes before the source's. */
enum status store_assemble(const struct build *build, const char *layout, struct assembly *out,
                           struct diags *diags);

/* Reports temperatures in the panel's range at which a kind of update that is stored finds no slot.
 */
enum status store_check_coverage(const struct store_image *image, const struct panel *panel,
                                 struct diags *diags);

#endif
