/* Pictures in RGB, and PNG files of them. */
#ifndef PROGRAMMER_PICTURE_PICTURE_H
#define PROGRAMMER_PICTURE_PICTURE_H

#include "lutlang/base/diag.h"

enum { MAX_PICTURE_MEGAPIXELS = 50, MAX_PICTURE_SIDE = 1000000, MAX_PICTURE_FILE_MIB = 64 };

struct rgb {
    uint8_t red, green, blue;
};

struct picture {
    uint32_t width, height;
    struct rgb *pixels; /* row by row */
};

/* A white picture. */
enum status picture_new(uint32_t width, uint32_t height, struct picture *out, struct diags *diags);
void picture_free(struct picture *picture);

/* Takes any PNG. Whatever is transparent shows white. */
enum status picture_load_png(const char *path, struct picture *out, struct diags *diags);
enum status picture_encode_png(const struct picture *picture, struct buffer *out,
                               struct diags *diags);

#endif
