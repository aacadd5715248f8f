/*
 * The pieces of an SVG picture, in pixels from its top left. They use presentation attributes only,
 * with no ids and no CSS, so any number of pictures can stand inline in one HTML page.
 */
#ifndef LUTLANG_RENDER_SVG_H
#define LUTLANG_RENDER_SVG_H

#include "lutlang/base/buffer.h"

#define SVG_PAPER "#ffffff"
#define SVG_INK "#1a1a1a"
#define SVG_MUTED "#595959"
#define SVG_RULE "#a6a6a6"
#define SVG_GRID "#e4e4e4"

/* From Okabe and Ito's palette, whose colours stay apart for colour-blind readers. */
#define SVG_BLUE "#0072b2"
#define SVG_SKY "#56b4e9"
#define SVG_YELLOW "#f0e442"

/* Their vermilion, darkened so that it also stands apart from the sky blue in grey. */
#define SVG_RUST "#8f3200"

struct svg_point {
    double x, y;
};

struct svg_box {
    double x, y, width, height;
};

struct svg_pen {
    const char *colour; /* NULL draws nothing */
    double width;
    const char *dashes; /* such as "4 2"; NULL for a solid line */
};

struct svg_paint {
    const char *colour;
    double opacity;
    struct svg_pen outline;
};

enum svg_anchor { SVG_START, SVG_MIDDLE, SVG_END };

struct svg_font {
    double size;
    const char *colour;
    enum svg_anchor anchor;
    bool is_bold;
    double max_width; /* longer text loses its middle; 0 for no limit */
};

/* Opens the <svg> element and paints its background. All text, here and below, is escaped. */
void svg_begin(struct buffer *out, double width, double height, const char *title,
               const char *description);
void svg_end(struct buffer *out);

/* Opens <g data-KEY="value">, by which a program can find its way in the picture. */
void svg_group(struct buffer *out, const char *key, const char *value);
void svg_group_end(struct buffer *out);

void svg_line(struct buffer *out, struct svg_point from, struct svg_point to, struct svg_pen pen);
void svg_rect(struct buffer *out, struct svg_box box, struct svg_paint paint);

/* These leave out points that make no visible difference. */
void svg_polyline(struct buffer *out, const struct svg_point *points, size_t count,
                  struct svg_pen pen);
void svg_polygon(struct buffer *out, const struct svg_point *points, size_t count,
                 struct svg_paint paint);

/* `at` is on the baseline. */
void svg_text(struct buffer *out, struct svg_point at, struct svg_font font, const char *text);

/* An estimate on the wide side, since the viewer chooses the typeface. */
double svg_text_width(struct svg_font font, const char *text);

/* The least of 1, 2 or 5 times a power of ten that crosses `range` in at most `max_steps`. */
double svg_tick_step(double range, double max_steps);

#endif
