#include "programmer/picture/picture.h"

#include "lutlang/base/file.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(sizeof(struct rgb) == 3, "libpng takes the pixels as packed bytes");

/* chunk = length type data CRC. The first is the header, whose data opens with width and height. */
enum { PNG_SIGNATURE_BYTES = 8, WORD_BYTES = 4, CHUNK_FRAME_BYTES = 3 * WORD_BYTES };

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

/* libpng would call a picture that passes its own limits damaged. */
static enum status check_size(const char *path, const struct buffer *file, struct diags *diags)
{
    const size_t type_at = PNG_SIGNATURE_BYTES + WORD_BYTES;
    if (file->length < type_at + (size_t)3 * WORD_BYTES ||
        memcmp(file->data + type_at, "IHDR", WORD_BYTES) != 0)
        return FAIL(diags, ST_INPUT, "%s is a damaged PNG file: it has no header", path);
    const png_const_bytep size = (png_const_bytep)file->data + type_at + WORD_BYTES;
    const uint32_t width = png_get_uint_32(size), height = png_get_uint_32(size + WORD_BYTES);
    if ((uint64_t)width * height > MAX_PICTURE_MEGAPIXELS * UINT64_C(1000000))
        return FAIL(diags, ST_INPUT, "%s is %u x %u pixels, more than the limit of %d million",
                    path, width, height, MAX_PICTURE_MEGAPIXELS);
    if (MAX(width, height) > MAX_PICTURE_SIDE)
        return FAIL(diags, ST_INPUT, "%s is %u x %u pixels, and the limit for a side is %d", path,
                    width, height, MAX_PICTURE_SIDE);
    return ST_OK;
}

/* libpng would unpack each comment and keep it, at up to a thousand times its size in the file. */
static void drop_packed_comments(struct buffer *file)
{
    size_t kept = PNG_SIGNATURE_BYTES;
    for (size_t at = kept, length; at < file->length; at += length) {
        const char *chunk = file->data + at;
        const size_t left = file->length - at;
        const bool is_whole = left >= CHUNK_FRAME_BYTES &&
                              png_get_uint_32((png_const_bytep)chunk) <= left - CHUNK_FRAME_BYTES;
        length = is_whole ? CHUNK_FRAME_BYTES + png_get_uint_32((png_const_bytep)chunk) : left;
        if (is_whole && (memcmp(chunk + WORD_BYTES, "zTXt", WORD_BYTES) == 0 ||
                         memcmp(chunk + WORD_BYTES, "iTXt", WORD_BYTES) == 0))
            continue;
        memmove(file->data + kept, chunk, length);
        kept += length;
    }
    buffer_truncate(file, kept);
}

static enum status decode(const char *path, struct buffer *file, png_image *png,
                          struct picture *out, struct diags *diags)
{
    if (file->length < PNG_SIGNATURE_BYTES ||
        png_sig_cmp((png_const_bytep)file->data, 0, PNG_SIGNATURE_BYTES) != 0)
        return FAIL(diags, ST_INPUT, "%s is not a PNG file; convert it to one", path);
    TRY(check_size(path, file, diags));
    drop_packed_comments(file);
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
