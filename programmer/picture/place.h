/* Turning and scaling a picture onto a panel. */
#ifndef PROGRAMMER_PICTURE_PLACE_H
#define PROGRAMMER_PICTURE_PLACE_H

#include "programmer/picture/picture.h"

/* Clockwise. Automatic is a quarter turn if that makes landscape of portrait, or the reverse. */
enum rotation { ROTATE_AUTO, ROTATE_0, ROTATE_90, ROTATE_180, ROTATE_270 };

enum scaling {
    SCALE_CONTAIN, /* all of it, on white */
    SCALE_COVER,   /* fills the panel, and loses its edges */
    SCALE_STRETCH,
    SCALE_NONE,
};

extern const char *const rotation_names[];
extern const char *const scaling_names[];

/* Draws `source`, centred, on `canvas`. A picture of the canvas's size is copied exactly. */
void picture_place(const struct picture *source, enum rotation rotation, enum scaling scaling,
                   struct picture *canvas);

#endif
