#include "lutlang/render/plot_facet.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"
#include "lutlang/formats/summary.h"
#include "lutlang/render/plot_repeats.h"
#include "lutlang/render/plot_row.h"

#include <string.h>

enum { LINES_PER_SIDE = 2, SCALE_GAP = 6, TICK_LENGTH = 4, DIGIT_WIDTH = 7 };

static const struct svg_pen grid_pen = {SVG_GRID, 1, NULL};
static const struct svg_pen rule_pen = {SVG_RULE, 1, NULL};

double facet_heading_height(const struct plot_layout *layout)
{
    return (double)(LINE_HEIGHT * (2 + LINES_PER_SIDE * layout->pairing.side_count));
}

static struct label rail_label(const struct compiled *item, enum setting rail)
{
    int32_t mv;
    const enum listing listing =
        rail_millivolts(&item->target.chip->rails[rail], item->schedule.codes[rail], &mv);
    return label_printf("%s %s%s", rail_names[rail], listing == CODE_BETWEEN ? "about " : "",
                        listing == CODE_UNKNOWN ? "unknown" : volts_label(mv).text);
}

/* The rails that play: those that the source gives, or with `by_default` those that it does not. */
static void list_rails(const struct compiled *item, bool by_default, struct buffer *out)
{
    const struct table_format *format = item->target.chip->format;
    unsigned levels = 0;
    for (int row = 0; row < format->row_count; row++)
        levels |= row_levels_played(format, item->schedule.rows[row]);
    for (enum setting rail = SETTING_VSH; rail <= SETTING_VSL2; rail++)
        if (rail_is_used(rail, levels) &&
            (item->waveform->settings[rail].form == VALUE_ABSENT) == by_default)
            buffer_list_item(out, rail_label(item, rail).text);
}

/* A driver's table often comes without rails or rate, and the scales then rest on defaults. */
static void add_settings(const struct compiled *item, struct buffer *out)
{
    struct buffer defaults = {0};
    list_rails(item, false, out);
    list_rails(item, true, &defaults);
    if (item->waveform->settings[SETTING_RATE].form == VALUE_ABSENT)
        buffer_list_item(
            &defaults,
            code_label(item->target, SETTING_RATE, item->schedule.codes[SETTING_RATE]).text);
    if (defaults.length > 0)
        buffer_printf(out, "%sby default %s", out->length > 0 ? "; " : "", defaults.data);
    out->failed |= defaults.failed;
    buffer_free(&defaults);
}

static bool is_same_band(struct band a, struct band b)
{
    return a.given == b.given && a.lower_mc == b.lower_mc && a.upper_mc == b.upper_mc;
}

static void draw_figures(struct canvas *canvas, size_t side, struct svg_point at)
{
    const struct compiled *item = canvas->facet->items[side];
    const struct side_style *style = side_style(canvas->layout, side);
    const struct svg_font font = {NORMAL_TEXT, style->text_colour,
                                  .max_width =
                                      canvas->layout->facet_width + RIGHT_GUTTER - PAGE_MARGIN};
    struct buffer timing = {0};
    struct buffer rails = {0};
    buffer_printf(&timing, "%s%s", style->letter, *style->letter ? ": " : "");
    if (item && item->waveform->band.given &&
        !is_same_band(item->waveform->band, canvas->facet->band))
        buffer_printf(&timing, "%s, ", band_label(&item->waveform->band).text);
    if (item) {
        summary_timing(item, &timing);
        add_settings(item, &rails);
    }
    buffer_puts(&timing, item ? "" : "no band at these temperatures");
    svg_text(canvas->out, at, font, buffer_text(&timing));
    if (rails.length > 0)
        svg_text(canvas->out, (struct svg_point){at.x, at.y + LINE_HEIGHT}, font, rails.data);
    canvas->out->failed |= timing.failed || rails.failed;
    buffer_free(&timing);
    buffer_free(&rails);
}

static struct label facet_label(const struct facet *facet)
{
    const struct compiled *first = facet->items[0];
    if (!facet->band.given && first && first->waveform->band.given)
        return label_printf("different temperatures");
    return band_label(&facet->band);
}

static void draw_heading(struct canvas *canvas)
{
    struct svg_point at = {canvas->origin.x,
                           canvas->origin.y - facet_heading_height(canvas->layout) + LINE_HEIGHT};
    svg_text(canvas->out, at, (struct svg_font){LARGE_TEXT, SVG_INK, .is_bold = true},
             facet_label(canvas->facet).text);
    at.y += LINE_HEIGHT + TEXT_DROP;
    for (size_t side = 0; side < canvas->layout->pairing.side_count; side++) {
        draw_figures(canvas, side, at);
        at.y += LINES_PER_SIDE * LINE_HEIGHT;
    }
}

static void draw_across(struct canvas *canvas, double y, struct svg_pen pen)
{
    const double right = canvas->origin.x + canvas->layout->facet_width;
    svg_line(canvas->out, (struct svg_point){canvas->origin.x, y}, (struct svg_point){right, y},
             pen);
}

static void draw_time_axis(struct canvas *canvas)
{
    const struct plot_layout *layout = canvas->layout;
    const struct svg_font font = {NORMAL_TEXT, SVG_MUTED, .anchor = SVG_MIDDLE};
    const struct time_ticks ticks =
        time_axis_ticks(layout->axis, layout->facet_width / DIGIT_WIDTH);
    const double y = canvas->origin.y + layout->lanes_height;
    svg_group(canvas->out, "part", "time");
    for (size_t i = 0; i < ticks.count; i++) {
        const double x = canvas_x(canvas, (double)i * ticks.step);
        svg_line(canvas->out, (struct svg_point){x, canvas->origin.y},
                 (struct svg_point){x, y + TICK_LENGTH}, grid_pen);
        svg_text(canvas->out, (struct svg_point){x, y + TICK_LENGTH + NORMAL_TEXT + 1}, font,
                 time_axis_label(layout->axis, (double)i * ticks.step).text);
    }
    svg_group_end(canvas->out);
    draw_across(canvas, y, (struct svg_pen){SVG_MUTED, 1, NULL});
    svg_text(canvas->out,
             (struct svg_point){canvas_x(canvas, layout->axis.length / 2), y + 2 * LINE_HEIGHT + 2},
             font,
             label_printf("time (%s)%s", time_axis_unit(layout->axis),
                          layout->axis.in_frames ? ": a frame rate is unknown" : "")
                 .text);
}

/* A line across the facet, `top` below the first lane; `text` is NULL except in the leftmost. */
static void draw_graduation(struct canvas *canvas, double top, const char *text)
{
    const double y = canvas->origin.y + top;
    draw_across(canvas, y, grid_pen);
    if (text)
        svg_text(canvas->out, (struct svg_point){canvas->origin.x - SCALE_GAP, y + TEXT_DROP},
                 (struct svg_font){SMALL_TEXT, SVG_MUTED, .anchor = SVG_END}, text);
}

static void draw_level_scale(struct canvas *canvas, size_t index, bool is_labelled)
{
    const struct lane_layout *lane = &canvas->layout->lanes[index];
    const enum row_kind kind = canvas->layout->pairing.lanes[index].kind;
    const struct label peak = number_label(canvas->layout->peak_mv / 1e3, 3, " V");
    const struct label high = label_printf("+%s", peak.text);
    const struct label low = label_printf("−%s", peak.text);
    const bool has_range = lane->is_active && canvas->layout->peak_mv > 0;
    const char *const volts[] = {has_range ? high.text : NULL, kind == ROW_VCOM ? "dc" : "0 V",
                                 has_range ? low.text : NULL};
    const char *const gates[] = {level_name(LEVEL_ALL_GATES, ROW_XON), NULL,
                                 level_name(LEVEL_REST, ROW_XON)};
    svg_group(canvas->out, "part", "level-scale");
    for (size_t i = 0; i < COUNT_OF(volts); i++) {
        const char *text = kind == ROW_XON ? gates[i] : volts[i];
        if (text)
            draw_graduation(canvas, lane->levels_top + lane->levels_height / 2 * (double)i,
                            is_labelled ? text : NULL);
    }
    svg_group_end(canvas->out);
}

static void draw_impulse_scale(struct canvas *canvas, size_t index, bool is_labelled)
{
    const struct plot_layout *layout = canvas->layout;
    const struct lane_layout *lane = &layout->lanes[index];
    svg_group(canvas->out, "part", "impulse-scale");
    for (int sign = 1; sign >= -1; sign--) {
        const struct label value = plot_impulse_label(layout->axis, sign * layout->peak_impulse);
        if (sign == 0 || layout->peak_impulse > 0)
            draw_graduation(canvas, lane->impulse_top + lane->impulse_height / 2 * (1 - sign),
                            is_labelled ? value.text : NULL);
    }
    svg_group_end(canvas->out);
}

/* "ww"; in an overlay also "A black" over "B wb", or "red" over "A only". */
static void draw_lane_name(struct canvas *canvas, size_t index)
{
    const struct plot_layout *layout = canvas->layout;
    const char *const *names = layout->pairing.lanes[index].names;
    const struct lane_layout *lane = &layout->lanes[index];
    const struct svg_font bold = {LARGE_TEXT, SVG_INK, .is_bold = true};
    const struct svg_font note = {.size = SMALL_TEXT, .colour = SVG_MUTED};
    const bool has_both = names[0] && names[1];
    const bool differ = has_both && strcmp(names[0], names[1]) != 0;
    const size_t side = names[0] ? 0 : 1;
    const struct svg_point first = {PAGE_MARGIN, canvas->origin.y + lane->levels_top + 6};
    const struct svg_point second = {PAGE_MARGIN, first.y + LINE_HEIGHT};
    svg_text(canvas->out, first, bold, label_printf("%s%s", differ ? "A " : "", names[side]).text);
    if (differ)
        svg_text(canvas->out, second, bold, label_printf("B %s", names[1]).text);
    else if (!has_both && layout->pairing.side_count > 1)
        svg_text(canvas->out, second, note,
                 label_printf("%s only", side_style(layout, side)->letter).text);
    if (lane->impulse_height > 0)
        svg_text(canvas->out,
                 (struct svg_point){PAGE_MARGIN, canvas->origin.y + lane->impulse_top +
                                                     lane->impulse_height / 2 + TEXT_DROP},
                 note, "impulse");
}

static void draw_side(struct canvas *canvas, size_t index, size_t side, double *tier_y)
{
    const struct lane *lane = &canvas->layout->pairing.lanes[index];
    const int row = lane_row(lane, canvas->facet, side);
    svg_group(canvas->out, side == 0 ? "row" : "other-row", row == NO_ROW ? "" : lane->names[side]);
    for (enum counter counter = 0; counter < COUNTER_KINDS; counter++) {
        if (!canvas->layout->lanes[index].has_tier[side][counter])
            continue;
        if (row != NO_ROW)
            draw_repeats(canvas, side, row, counter, *tier_y);
        *tier_y += TIER_HEIGHT;
    }
    if (row != NO_ROW)
        draw_plot_row(canvas, index, side, row);
    svg_group_end(canvas->out);
}

static void draw_lane(struct canvas *canvas, size_t index, bool is_leftmost)
{
    const struct plot_layout *layout = canvas->layout;
    const double top = canvas->origin.y + layout->lanes[index].top;
    const double right = canvas->origin.x + layout->facet_width + RIGHT_GUTTER - PAGE_MARGIN;
    double tier_y = top + TIER_HEIGHT / 2.0;
    svg_group(canvas->out, "lane", label_printf("%zu", index).text);
    svg_line(canvas->out, (struct svg_point){is_leftmost ? PAGE_MARGIN : canvas->origin.x, top},
             (struct svg_point){right, top}, rule_pen);
    if (is_leftmost)
        draw_lane_name(canvas, index);
    draw_level_scale(canvas, index, is_leftmost);
    if (layout->lanes[index].impulse_height > 0)
        draw_impulse_scale(canvas, index, is_leftmost);
    for (size_t side = 0; side < layout->pairing.side_count; side++)
        draw_side(canvas, index, side, &tier_y);
    svg_group_end(canvas->out);
}

void draw_facet(struct canvas *canvas, bool is_leftmost)
{
    svg_group(canvas->out, "band", facet_label(canvas->facet).text);
    draw_heading(canvas);
    draw_time_axis(canvas);
    for (size_t lane = 0; lane < canvas->layout->pairing.lane_count; lane++)
        draw_lane(canvas, lane, is_leftmost);
    svg_group_end(canvas->out);
}
