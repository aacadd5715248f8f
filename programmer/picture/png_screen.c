#include "programmer/picture/png_screen.h"

#include "programmer/picture/picture.h"

#define ZLIB_CONST

#include <png.h>
#include <string.h>
#include <zlib.h>

/* chunk = length type data CRC. The first is the header, whose data opens with width and height. */
enum { PNG_SIGNATURE_BYTES = 8, WORD_BYTES = 4, CHUNK_FRAME_BYTES = 3 * WORD_BYTES };

enum { HEADER_AT = PNG_SIGNATURE_BYTES + 2 * WORD_BYTES, HEADER_BYTES = 13 };

/* For each row's filter and rounding, in every pass of an interlaced picture; and some to spare. */
enum { SPARE_BYTES_PER_ROW = 4, SPARE_BYTES = 1 << 20 };

/* With its frame; 0 if the file ends within it. */
static size_t chunk_bytes(const struct buffer *file, size_t at)
{
    const size_t left = file->length - at;
    if (left < CHUNK_FRAME_BYTES)
        return 0;
    const size_t length = png_get_uint_32((png_const_bytep)file->data + at);
    return length <= left - CHUNK_FRAME_BYTES ? CHUNK_FRAME_BYTES + length : 0;
}

static bool has_type(const struct buffer *file, size_t at, const char *type)
{
    return file->length - at >= (size_t)2 * WORD_BYTES &&
           memcmp(file->data + at + WORD_BYTES, type, WORD_BYTES) == 0;
}

/* libpng would call a picture that passes its own limits damaged. */
static enum status check_size(const char *path, const struct buffer *file, struct diags *diags)
{
    if (!has_type(file, PNG_SIGNATURE_BYTES, "IHDR") ||
        chunk_bytes(file, PNG_SIGNATURE_BYTES) < CHUNK_FRAME_BYTES + HEADER_BYTES)
        return FAIL(diags, ST_INPUT, "%s is a damaged PNG file: it has no header", path);
    const png_const_bytep size = (png_const_bytep)file->data + HEADER_AT;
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
        const bool is_whole = chunk_bytes(file, at) > 0;
        length = is_whole ? chunk_bytes(file, at) : file->length - at;
        if (is_whole && (has_type(file, at, "zTXt") || has_type(file, at, "iTXt")))
            continue;
        memmove(file->data + kept, file->data + at, length);
        kept += length;
    }
    buffer_truncate(file, kept);
}

static uint64_t most_image_bytes(const struct buffer *file)
{
    const png_const_bytep header = (png_const_bytep)file->data + HEADER_AT;
    const uint64_t width = png_get_uint_32(header), height = png_get_uint_32(header + WORD_BYTES);
    const png_const_bytep depth = header + (size_t)2 * WORD_BYTES;
    const unsigned type = depth[1];
    const unsigned channels =
        (type & PNG_COLOR_MASK_COLOR ? 3U : 1U) + (type & PNG_COLOR_MASK_ALPHA ? 1U : 0U);
    return width * height * channels * MIN(depth[0], 16U) / 8 + height * SPARE_BYTES_PER_ROW +
           SPARE_BYTES;
}

/* libpng unpacks whatever follows the last row. Any other damage is left for it to name. */
static bool has_excess_data(const struct buffer *file)
{
    const uint64_t most = most_image_bytes(file);
    uint8_t scratch[32768];
    z_stream stream = {0};
    int result = inflateInit(&stream);
    for (size_t at = PNG_SIGNATURE_BYTES, length; at < file->length; at += length) {
        length = chunk_bytes(file, at) > 0 ? chunk_bytes(file, at) : file->length - at;
        if (!has_type(file, at, "IDAT") || length < CHUNK_FRAME_BYTES)
            continue;
        stream.next_in = (const Bytef *)file->data + at + (size_t)2 * WORD_BYTES;
        stream.avail_in = (uInt)(length - CHUNK_FRAME_BYTES);
        while (result == Z_OK && stream.avail_in > 0 && stream.total_out <= most) {
            stream.next_out = scratch;
            stream.avail_out = sizeof scratch;
            result = inflate(&stream, Z_NO_FLUSH);
        }
    }
    const bool has_excess = stream.total_out > most;
    inflateEnd(&stream);
    return has_excess;
}

enum status png_screen(const char *path, struct buffer *file, struct diags *diags)
{
    if (file->length < PNG_SIGNATURE_BYTES ||
        png_sig_cmp((png_const_bytep)file->data, 0, PNG_SIGNATURE_BYTES) != 0)
        return FAIL(diags, ST_INPUT, "%s is not a PNG file; convert it to one", path);
    TRY(check_size(path, file, diags));
    drop_packed_comments(file);
    if (has_excess_data(file))
        return FAIL(diags, ST_INPUT,
                    "%s is a damaged PNG file: it holds far more data than its pixels need", path);
    return ST_OK;
}
