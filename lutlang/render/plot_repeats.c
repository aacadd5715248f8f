#include "lutlang/render/plot_repeats.h"

#include "lutlang/chips/playback.h"
#include "lutlang/render/shown_rows.h"

#include <math.h>

enum { BASELINE = 7, BAR = 10, FOOT = 14, LABEL_GAP = 2 };

struct repeat {
    double start, end, group_start, group_end;
    unsigned passes;
};

struct repeats {
    struct repeat items[MAX_GROUPS * PAIRS_PER_GROUP];
    size_t count;
};

static void add_pairs(struct repeats *repeats, const struct group *group, struct repeat whole,
                      double frame)
{
    double start = whole.start;
    for (size_t pair = 0; pair < PAIRS_PER_GROUP; pair++) {
        const unsigned passes = group->pair_passes[pair];
        const double end =
            start + frame * passes * (group->frames[2 * pair] + group->frames[2 * pair + 1]);
        if (passes > 1 && end > start)
            repeats->items[repeats->count++] =
                (struct repeat){start, end, whole.start, whole.end, passes};
        start = end;
    }
}

static struct repeats find_repeats(const struct compiled *item, int row, enum counter counter,
                                   struct time_axis axis)
{
    const struct table_format *format = item->target.chip->format;
    const struct group *groups = item->schedule.rows[row];
    const size_t played = row_is_active(item, row) ? row_groups_played(format, groups) : 0;
    struct repeats repeats = {0};
    double start = 0;
    for (const struct group *group = groups; group < groups + played; group++) {
        const double frame = time_of_frame(axis, item->target, group->rate_code);
        const double end = start + frame * (double)group_frames(format, group);
        const struct repeat whole = {start, end, start, end, group->passes};
        if (end > start && counter == COUNTER_GROUP && group->passes > 1)
            repeats.items[repeats.count++] = whole;
        if (end > start && counter == COUNTER_PAIR && format->max_pair_passes > 0)
            add_pairs(&repeats, group, whole, frame);
        start = end;
    }
    return repeats;
}

bool row_has_repeats(const struct compiled *item, int row, enum counter counter)
{
    return find_repeats(item, row, counter, (struct time_axis){.in_frames = true}).count > 0;
}

static void draw_bracket(struct canvas *canvas, size_t side, const struct repeat *repeat, double y)
{
    const struct side_style *style = side_style(canvas->layout, side);
    const double left = canvas_x(canvas, repeat->start);
    const double right = canvas_x(canvas, repeat->end);
    const struct svg_point points[] = {
        {left, y + FOOT}, {left, y + BAR}, {right, y + BAR}, {right, y + FOOT}};
    svg_polyline(canvas->out, points, COUNT_OF(points),
                 (struct svg_pen){style->text_colour, 0.8, NULL});
}

/* A label gives way to the one before it, but is left out once it would miss its own group. */
static void draw_count(struct canvas *canvas, size_t side, const struct repeat *repeat, double y,
                       double *free_x)
{
    const struct side_style *style = side_style(canvas->layout, side);
    const struct svg_font font = {SMALL_TEXT, style->text_colour, .anchor = SVG_MIDDLE};
    const struct label count = label_printf("%s×%u", style->prefix, repeat->passes);
    const double half = svg_text_width(font, count.text) / 2;
    const double left = canvas_x(canvas, repeat->group_start);
    const double right = canvas_x(canvas, repeat->group_end);
    const double middle = canvas_x(canvas, (repeat->start + repeat->end) / 2);
    const double within_group = fmax(middle, fmin(left + half, (left + right) / 2));
    const double x = fmax(within_group, *free_x + half);
    if (x > right && x > canvas->origin.x + half) {
        canvas->marks |= BIT(MARK_UNLABELLED);
        return;
    }
    svg_text(canvas->out, (struct svg_point){x, y + BASELINE}, font, count.text);
    *free_x = x + half + LABEL_GAP;
}

void draw_repeats(struct canvas *canvas, size_t side, int row, enum counter counter, double y)
{
    const struct repeats repeats =
        find_repeats(canvas->facet->items[side], row, counter, canvas->layout->axis);
    double free_x = canvas->origin.x - LABEL_GAP;
    svg_group(canvas->out, "part", counter == COUNTER_GROUP ? "group-repeats" : "pair-repeats");
    for (size_t i = 0; i < repeats.count; i++) {
        draw_bracket(canvas, side, &repeats.items[i], y);
        draw_count(canvas, side, &repeats.items[i], y, &free_x);
        canvas->marks |= BIT(counter == COUNTER_GROUP ? MARK_REPEAT : MARK_PAIR);
    }
    svg_group_end(canvas->out);
}
