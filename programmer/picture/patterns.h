/* Built-in test pictures. */
#ifndef PROGRAMMER_PICTURE_PATTERNS_H
#define PROGRAMMER_PICTURE_PATTERNS_H

#include "programmer/picture/inks.h"

/* NULL-terminated. The solids come first, in the order of enum ink. */
extern const char *const pattern_names[];

/* Writes an enum ink for each of the panel's pixels. Fails if the pattern needs an ink not given.
 */
enum status pattern_draw(const char *name, const struct panel *panel, ink_set inks, uint8_t *out,
                         struct diags *diags);

#endif
