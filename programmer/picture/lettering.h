/* Capitals of five by seven pixels, to label what is on the glass. */
#ifndef PROGRAMMER_PICTURE_LETTERING_H
#define PROGRAMMER_PICTURE_LETTERING_H

#include "programmer/picture/inks.h"

/* With the gap to the next letter and line. */
enum { LETTER_WIDTH = 6, LETTER_HEIGHT = 9 };

/* An enum ink for each pixel, row by row. */
struct canvas {
    uint8_t *inks;
    int width, height;
};

struct pen {
    int x, y; /* the top left corner */
    int scale;
    enum ink ink;
};

/* Whatever falls outside the canvas is lost. */
void lettering_draw(struct canvas canvas, struct pen pen, const char *text, size_t length);

/* The largest scale at which this many letters fit a box; 0 if they do not. */
int lettering_scale(size_t length, int width, int height);

/* Black on a white strip along the top, broken into lines at spaces. */
void lettering_caption(struct canvas canvas, const char *text);

#endif
