#include "programmer/picture/place.h"

const char *const rotation_names[] = {"auto", "0", "90", "180", "270", NULL};
const char *const scaling_names[] = {"contain", "cover", "stretch", "none", NULL};

struct size {
    int64_t width, height;
};

/* The source as it looks once turned. */
struct view {
    const struct picture *source;
    enum rotation rotation;
    struct size size;
};

static struct view turn(const struct picture *source, enum rotation rotation,
                        const struct picture *canvas)
{
    const bool is_crosswise = (source->width > source->height && canvas->width < canvas->height) ||
                              (source->width < source->height && canvas->width > canvas->height);
    if (rotation == ROTATE_AUTO)
        rotation = is_crosswise ? ROTATE_90 : ROTATE_0;
    if (rotation == ROTATE_90 || rotation == ROTATE_270)
        return (struct view){source, rotation, {source->height, source->width}};
    return (struct view){source, rotation, {source->width, source->height}};
}

static struct rgb view_pixel(const struct view *view, int64_t x, int64_t y)
{
    const int64_t from_right = view->size.width - 1 - x;
    const int64_t from_bottom = view->size.height - 1 - y;
    const int64_t stride = view->source->width;
    switch (view->rotation) {
    case ROTATE_90:
        return view->source->pixels[from_right * stride + y];
    case ROTATE_180:
        return view->source->pixels[from_bottom * stride + from_right];
    case ROTATE_270:
        return view->source->pixels[x * stride + from_bottom];
    default:
        return view->source->pixels[y * stride + x];
    }
}

static struct size scaled_size(struct size own, struct size canvas, enum scaling scaling)
{
    if (scaling == SCALE_NONE || scaling == SCALE_STRETCH)
        return scaling == SCALE_NONE ? own : canvas;
    const bool is_wider = own.width * canvas.height > canvas.width * own.height;
    if (is_wider == (scaling == SCALE_CONTAIN))
        return (struct size){canvas.width,
                             MAX((own.height * canvas.width + own.width / 2) / own.width, 1)};
    return (struct size){MAX((own.width * canvas.height + own.height / 2) / own.height, 1),
                         canvas.height};
}

/* The mean of the source pixels under one pixel of the scaled picture. */
static struct rgb sample(const struct view *view, struct size scaled, int64_t x, int64_t y)
{
    const int64_t left = x * view->size.width / scaled.width;
    const int64_t top = y * view->size.height / scaled.height;
    const int64_t columns = MAX((x + 1) * view->size.width / scaled.width - left, 1);
    const int64_t rows = MAX((y + 1) * view->size.height / scaled.height - top, 1);
    const int64_t count = columns * rows;
    int64_t red = count / 2;
    int64_t green = count / 2;
    int64_t blue = count / 2;
    for (int64_t row = top; row < top + rows; row++) {
        for (int64_t column = left; column < left + columns; column++) {
            const struct rgb pixel = view_pixel(view, column, row);
            red += pixel.red;
            green += pixel.green;
            blue += pixel.blue;
        }
    }
    return (struct rgb){(uint8_t)(red / count), (uint8_t)(green / count), (uint8_t)(blue / count)};
}

void picture_place(const struct picture *source, enum rotation rotation, enum scaling scaling,
                   struct picture *canvas)
{
    const struct view view = turn(source, rotation, canvas);
    const struct size room = {canvas->width, canvas->height};
    const struct size scaled = scaled_size(view.size, room, scaling);
    const int64_t left = (room.width - scaled.width) / 2;
    const int64_t top = (room.height - scaled.height) / 2;
    for (int64_t y = MAX(top, 0); y < MIN(top + scaled.height, room.height); y++)
        for (int64_t x = MAX(left, 0); x < MIN(left + scaled.width, room.width); x++)
            canvas->pixels[y * room.width + x] = sample(&view, scaled, x - left, y - top);
}
