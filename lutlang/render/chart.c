#include "lutlang/render/chart.h"

#include "lutlang/base/label.h"

#include <math.h>

enum { WIDTH = 460, HEIGHT = 220, LEFT = 56, RIGHT = 16, TOP = 34, BOTTOM = 38, FONT = 12 };
enum { Y_TICKS = 5, X_TICKS = 7, COLUMNS = WIDTH - LEFT - RIGHT, MAX_MARKED = 60, KEY_WIDTH = 96 };

static const struct svg_pen pens[CHART_MAX_SERIES] = {{SVG_SKY, 3, NULL}, {SVG_RUST, 1.2, "4 2"}};

struct axes {
    double low, high, step;
    size_t count;
};

static struct svg_font font(enum svg_anchor anchor)
{
    return (struct svg_font){.size = FONT, .colour = SVG_MUTED, .anchor = anchor};
}

static double x_of(const struct axes *axes, size_t index)
{
    return LEFT + COLUMNS * ((double)index + 0.5) / (double)axes->count;
}

static double y_of(const struct axes *axes, double value)
{
    return HEIGHT - BOTTOM -
           (HEIGHT - TOP - BOTTOM) * (value - axes->low) / (axes->high - axes->low);
}

/* The axis always holds 0, so that noise does not look like a trend. False without a value. */
static bool fit_axes(const struct chart *chart, struct axes *axes)
{
    double low = (double)NAN;
    double high = (double)NAN;
    for (size_t s = 0; s < CHART_MAX_SERIES && chart->series[s].name; s++) {
        for (size_t i = 0; i < chart->count; i++) {
            low = fmin(low, chart->series[s].values[i]);
            high = fmax(high, chart->series[s].values[i]);
        }
    }
    if (isnan(low))
        return false;
    low = fmin(low, 0);
    high = fmax(fmax(high, 0), chart->limit);
    if (high - low < 1e-3)
        high = low + 1;
    const double step = svg_tick_step(high - low, Y_TICKS);
    *axes = (struct axes){floor(low / step) * step, ceil(high / step) * step, step, chart->count};
    return true;
}

static void draw_axes(const struct chart *chart, const struct axes *axes, struct buffer *out)
{
    for (long tick = 0; tick <= lround((axes->high - axes->low) / axes->step); tick++) {
        const double value = axes->low + (double)tick * axes->step;
        const double y = y_of(axes, value);
        svg_line(out, (struct svg_point){LEFT, y}, (struct svg_point){WIDTH - RIGHT, y},
                 (struct svg_pen){fabs(value) < axes->step / 2 ? SVG_RULE : SVG_GRID, 1, NULL});
        svg_text(out, (struct svg_point){LEFT - 6, y + FONT / 3.0}, font(SVG_END),
                 number_label(value, 4, "").text);
    }
    const size_t step = (size_t)fmax(svg_tick_step((double)chart->count, X_TICKS), 1);
    for (size_t number = step; number <= chart->count; number += step)
        svg_text(out, (struct svg_point){x_of(axes, number - 1), HEIGHT - BOTTOM + FONT + 4},
                 font(SVG_MIDDLE), number_label((double)number, 0, "").text);
    svg_text(out, (struct svg_point){LEFT + COLUMNS / 2.0, HEIGHT - 6}, font(SVG_MIDDLE),
             chart->x_name);
}

/* A column of pixels shows the least and the most of its values, so that no outlier is lost. */
static void draw_series(const double *values, const struct axes *axes, struct svg_pen pen,
                        struct buffer *out)
{
    struct svg_point points[2 * COLUMNS];
    size_t used = 0;
    const size_t per_column = CEIL_DIV(axes->count, (size_t)COLUMNS);
    for (size_t first = 0; first < axes->count; first += per_column) {
        double least = (double)NAN;
        double most = (double)NAN;
        for (size_t i = first; i < MIN(first + per_column, axes->count); i++) {
            least = fmin(least, values[i]);
            most = fmax(most, values[i]);
        }
        if (!isnan(least)) {
            points[used++] = (struct svg_point){x_of(axes, first), y_of(axes, least)};
            points[used++] = (struct svg_point){x_of(axes, first), y_of(axes, most)};
        }
    }
    if (used > 2)
        svg_polyline(out, points, used, pen);
    const double half = pen.width + 1;
    for (size_t i = 0; i < used && used <= (size_t)2 * MAX_MARKED; i += 2)
        svg_rect(out, (struct svg_box){points[i].x - half, points[i].y - half, 2 * half, 2 * half},
                 (struct svg_paint){.colour = pen.colour, .opacity = 1});
}

static void draw_key(const char *name, size_t place, struct svg_pen pen, struct buffer *out)
{
    const double x = WIDTH - RIGHT - KEY_WIDTH * (double)(CHART_MAX_SERIES - place);
    svg_line(out, (struct svg_point){x, 16}, (struct svg_point){x + 18, 16}, pen);
    svg_text(out, (struct svg_point){x + 23, 20}, font(SVG_START), name);
}

static void draw_limit(double limit, const struct axes *axes, struct buffer *out)
{
    const double y = y_of(axes, limit);
    svg_line(out, (struct svg_point){LEFT, y}, (struct svg_point){WIDTH - RIGHT, y},
             (struct svg_pen){SVG_INK, 1, "1 3"});
    svg_text(out, (struct svg_point){LEFT + 2, y - 4}, font(SVG_START), "limit");
}

void render_chart(const struct chart *chart, struct buffer *out)
{
    struct axes axes;
    if (!fit_axes(chart, &axes))
        return;
    svg_begin(out, WIDTH, HEIGHT, chart->title, "A chart of figures that the tables list.");
    svg_text(out, (struct svg_point){4, 20},
             (struct svg_font){.size = FONT + 1, .colour = SVG_INK, .is_bold = true}, chart->title);
    draw_axes(chart, &axes, out);
    if (!isnan(chart->limit))
        draw_limit(chart->limit, &axes, out);
    for (size_t s = 0; s < CHART_MAX_SERIES && chart->series[s].name; s++) {
        svg_group(out, "series", chart->series[s].name);
        draw_series(chart->series[s].values, &axes, pens[s], out);
        svg_group_end(out);
        if (chart->series[1].name)
            draw_key(chart->series[s].name, s, pens[s], out);
    }
    svg_end(out);
}
