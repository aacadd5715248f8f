#include "lutlang/render/plot_curve.h"

struct svg_paint block_paint(struct svg_pen pen, double opacity)
{
    return (struct svg_paint){pen.colour, opacity, pen};
}

/* Where a line that ends at `end` meets its neighbour, if that is a block. */
static struct svg_point joint(const struct segment *neighbour, struct svg_point end)
{
    if (neighbour && neighbour->form == SEGMENT_BLOCK)
        end.y = CLAMP(end.y, neighbour->from.y, neighbour->to.y);
    return end;
}

static void draw_line(const struct curve *curve, size_t first, size_t end, struct buffer *out)
{
    const struct segment *segments = curve->segments;
    struct svg_point points[2 * MAX_SEGMENTS + 4];
    size_t count = 0;
    points[count++] = (struct svg_point){segments[first].from.x, curve->zero_y};
    points[count++] = joint(first > 0 ? &segments[first - 1] : NULL, segments[first].from);
    for (size_t i = first; i < end; i++) {
        points[count++] = segments[i].from;
        points[count++] = segments[i].to;
    }
    points[count++] = joint(end < curve->count ? &segments[end] : NULL, segments[end - 1].to);
    points[count++] = (struct svg_point){segments[end - 1].to.x, curve->zero_y};
    if (curve->tint_opacity > 0)
        svg_polygon(
            out, points, count,
            (struct svg_paint){.colour = curve->pen.colour, .opacity = curve->tint_opacity});
    svg_polyline(out, points + 1, count - 2, curve->pen);
}

static void draw_block(const struct curve *curve, size_t first, size_t end, struct buffer *out)
{
    const struct segment *segments = curve->segments;
    struct svg_point points[4 * MAX_SEGMENTS];
    size_t count = 0;
    for (size_t i = first; i < end; i++) {
        points[count++] = segments[i].from;
        points[count++] = (struct svg_point){segments[i].to.x, segments[i].from.y};
    }
    for (size_t i = end; i-- > first;) {
        points[count++] = segments[i].to;
        points[count++] = (struct svg_point){segments[i].from.x, segments[i].to.y};
    }
    svg_polygon(out, points, count, block_paint(curve->pen, curve->block_opacity));
}

void draw_curve(const struct curve *curve, struct buffer *out)
{
    for (size_t first = 0, end = 0; first < curve->count; first = end) {
        while (end < curve->count && curve->segments[end].form == curve->segments[first].form)
            end++;
        if (curve->segments[first].form == SEGMENT_LINE)
            draw_line(curve, first, end, out);
        else if (curve->segments[first].form == SEGMENT_BLOCK)
            draw_block(curve, first, end, out);
    }
}
