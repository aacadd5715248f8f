/* Reducing a picture to the inks that a panel and its waveform can show. */
#ifndef PROGRAMMER_PICTURE_INKS_H
#define PROGRAMMER_PICTURE_INKS_H

#include "lutlang/panel.h"
#include "programmer/picture/picture.h"

/* Bit n stands for enum ink n. Black and white are always among them. */
typedef unsigned ink_set;

ink_set panel_inks(const struct panel *panel, enum mode mode);
struct rgb ink_colour(enum ink ink);

/*
 * Writes an enum ink for each pixel. Dithering is Floyd and Steinberg's. A picture that has only
 * the inks' own colours comes through unchanged either way.
 */
enum status picture_to_inks(const struct picture *picture, ink_set inks, bool dithers, uint8_t *out,
                            struct diags *diags);

#endif
