#include "programmer/picture/frame.h"

#include "programmer/picture/patterns.h"

#include <string.h>

bool picture_name_is_path(const char *name)
{
    return strpbrk(name, "./") != NULL;
}

static enum status draw_png(const struct frame_request *request, const struct panel *panel,
                            ink_set inks, uint8_t *out, struct diags *diags)
{
    struct picture source = {0};
    struct picture canvas = {0};
    enum status status = picture_load_png(request->png_path, &source, diags);
    if (status == ST_OK)
        status = picture_new(panel->width, panel->height, &canvas, diags);
    if (status == ST_OK) {
        picture_place(&source, request->rotation, request->scaling, &canvas);
        status = picture_to_inks(&canvas, inks, request->dithers, out, diags);
    }
    picture_free(&source);
    picture_free(&canvas);
    return status;
}

enum status frame_make(const struct frame_request *request, const struct panel *panel,
                       enum mode mode, struct arena *arena, const uint8_t **out,
                       struct diags *diags)
{
    uint8_t *frame = arena_array(arena, panel->height, panel->width);
    if (!frame)
        return FAIL_NO_MEMORY(diags);
    *out = frame;
    const ink_set inks = panel_inks(panel, mode);
    if (request->png_path)
        return draw_png(request, panel, inks, frame, diags);
    return pattern_draw(request->pattern, panel, inks, frame, diags);
}

enum status frame_encode_png(const struct panel *panel, const uint8_t *frame, struct buffer *out,
                             struct diags *diags)
{
    struct picture picture;
    TRY(picture_new(panel->width, panel->height, &picture, diags));
    for (size_t i = 0; i < (size_t)panel->width * panel->height; i++)
        picture.pixels[i] = ink_colour(frame[i]);
    const enum status status = picture_encode_png(&picture, out, diags);
    picture_free(&picture);
    return status;
}
