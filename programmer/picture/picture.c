#include "programmer/picture/picture.h"

#include "lutlang/base/file.h"
#include "programmer/picture/png_screen.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(sizeof(struct rgb) == 3, "libpng takes the pixels as packed bytes");

enum status picture_new(uint32_t width, uint32_t height, struct picture *out, struct diags *diags)
{
    const size_t size = (size_t)width * height * sizeof(struct rgb);
    *out = (struct picture){width, height, malloc(size)};
    if (!out->pixels)
        return FAIL_NO_MEMORY(diags);
    memset(out->pixels, 0xFF, size);
    return ST_OK;
}

void picture_free(struct picture *picture)
{
    free(picture->pixels);
    *picture = (struct picture){0};
}

static enum status decode(const char *path, struct buffer *file, png_image *png,
                          struct picture *out, struct diags *diags)
{
    TRY(png_screen(path, file, diags));
    if (!png_image_begin_read_from_memory(png, file->data, file->length))
        return FAIL(diags, ST_INPUT, "%s is a damaged PNG file: %s", path, png->message);

    const png_color white = {0xFF, 0xFF, 0xFF};
    png->format = PNG_FORMAT_RGB;
    png->flags |= PNG_IMAGE_FLAG_16BIT_sRGB; /* else 16-bit files count as linear light */
    TRY(picture_new(png->width, png->height, out, diags));
    if (png_image_finish_read(png, &white, out->pixels, 0, NULL))
        return ST_OK;
    picture_free(out);
    return FAIL(diags, ST_INPUT, "%s is a damaged PNG file: %s", path, png->message);
}

enum status picture_load_png(const char *path, struct picture *out, struct diags *diags)
{
    struct buffer file = {0};
    png_image png = {.version = PNG_IMAGE_VERSION};
    enum status status = file_read(path, MAX_PICTURE_FILE_MIB, &file, diags);
    if (status == ST_OK)
        status = decode(path, &file, &png, out, diags);
    png_image_free(&png);
    buffer_free(&file);
    return status;
}

enum status picture_encode_png(const struct picture *picture, struct buffer *out,
                               struct diags *diags)
{
    png_image png = {.version = PNG_IMAGE_VERSION,
                     .width = picture->width,
                     .height = picture->height,
                     .format = PNG_FORMAT_RGB};
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
    void *bytes = malloc(size);
    const bool is_encoded =
        bytes && png_image_write_to_memory(&png, bytes, &size, 0, picture->pixels, 0, NULL);
    if (is_encoded)
        buffer_add(out, bytes, size);
    free(bytes);
    return is_encoded ? ST_OK : FAIL_NO_MEMORY(diags);
}
