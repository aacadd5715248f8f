#include "lutlang/render/plot_layout.h"

#include "lutlang/chips/playback.h"
#include "lutlang/render/plot_repeats.h"
#include "lutlang/render/profile.h"
#include "lutlang/render/shown_rows.h"

#include <math.h>
#include <stdlib.h>

enum { LEVELS_HEIGHT = 48, FLAT_HEIGHT = 18, IMPULSE_HEIGHT = 32, IMPULSE_GAP = 18, LANE_GAP = 10 };

/* The scale of the impulse ends on a multiple of a step that is at most this much finer. */
enum { IMPULSE_SCALE_STEPS = 10 };

static struct time_axis common_axis(const struct pairing *pairing)
{
    const struct compiled *items[PLOT_MAX_FACETS * PLOT_MAX_SIDES];
    size_t count = 0;
    for (size_t i = 0; i < pairing->facet_count; i++)
        for (size_t side = 0; side < PLOT_MAX_SIDES; side++)
            if (pairing->facets[i].items[side])
                items[count++] = pairing->facets[i].items[side];
    return time_axis_for(items, count);
}

static int32_t row_peak_mv(const struct compiled *item, int row)
{
    const struct chip *chip = item->target.chip;
    const unsigned played = row_levels_played(chip->format, item->schedule.rows[row]);
    int32_t peak_mv = 0;
    for (enum level level = LEVEL_REST; level <= LEVEL_RESERVED; level++) {
        int32_t mv;
        if ((played & BIT(level)) && level_millivolts(chip, &item->schedule, level, &mv))
            peak_mv = MAX(peak_mv, abs(mv));
    }
    return peak_mv;
}

static bool row_has_impulse(const struct compiled *item, int row)
{
    const struct table_format *format = item->target.chip->format;
    const int vcom = format_row_of_kind(format, ROW_VCOM);
    return format->rows[row].kind == ROW_SOURCE &&
           (row_is_active(item, row) || (vcom != NO_ROW && row_is_active(item, vcom)));
}

static double row_peak_impulse(const struct plot_layout *layout, const struct compiled *item,
                               int row)
{
    struct profile profile;
    double peak = 0;
    profile_row(item, row, layout->axis, (size_t)layout->facet_width, &profile);
    for (size_t i = 0; i < profile.count && profile.stretches[i].impulse_is_known; i++) {
        const struct stretch *stretch = &profile.stretches[i];
        peak = fmax(peak, stretch->before + stretch->highest);
        peak = fmax(peak, -(stretch->before + stretch->lowest));
    }
    return peak;
}

static void survey_row(struct plot_layout *layout, size_t lane, const struct facet *facet,
                       size_t side)
{
    const int row = lane_row(&layout->pairing.lanes[lane], facet, side);
    const struct compiled *item = facet->items[side];
    if (row == NO_ROW)
        return;
    const int32_t peak_mv = row_peak_mv(item, row);
    layout->peak_mv = MAX(layout->peak_mv, peak_mv);
    if (row_has_impulse(item, row)) {
        layout->peak_impulse = fmax(layout->peak_impulse, row_peak_impulse(layout, item, row));
        layout->lanes[lane].has_impulse = true;
    }
    layout->lanes[lane].is_active |= row_is_active(item, row);
    for (enum counter counter = 0; counter < COUNTER_KINDS; counter++)
        layout->lanes[lane].has_tier[side][counter] |= row_has_repeats(item, row, counter);
}

/* Returns where the next lane starts. */
static double place_lane(struct lane_layout *lane, enum row_kind kind, double top)
{
    lane->top = top;
    lane->levels_top = top + LANE_GAP;
    for (size_t side = 0; side < PLOT_MAX_SIDES; side++)
        for (enum counter counter = 0; counter < COUNTER_KINDS; counter++)
            lane->levels_top += lane->has_tier[side][counter] ? TIER_HEIGHT : 0;
    lane->levels_height = lane->is_active && kind != ROW_XON ? LEVELS_HEIGHT : FLAT_HEIGHT;
    lane->impulse_height = lane->has_impulse ? IMPULSE_HEIGHT : 0;
    lane->impulse_top =
        lane->levels_top + lane->levels_height + (lane->has_impulse ? IMPULSE_GAP : 0);
    return lane->impulse_top + lane->impulse_height + LANE_GAP;
}

/* More than three facets abreast would be too small on a page, so they wrap. */
static void place_facets(struct plot_layout *layout)
{
    static const double widths[] = {MAX_FACET_WIDTH, 440, 320};
    const size_t count = layout->pairing.facet_count;
    layout->facets_across = count == 4 ? 2 : CLAMP(count, 1, COUNT_OF(widths));
    layout->facet_width = widths[layout->facets_across - 1];
    layout->page_width =
        LEFT_GUTTER + (double)layout->facets_across * (layout->facet_width + RIGHT_GUTTER);
}

void plot_lay_out(const struct plot_side *sides, size_t side_count, struct plot_layout *out)
{
    *out = (struct plot_layout){0};
    pair_up(sides, side_count, &out->pairing);
    out->axis = common_axis(&out->pairing);
    place_facets(out);
    for (size_t lane = 0; lane < out->pairing.lane_count; lane++) {
        for (size_t i = 0; i < out->pairing.facet_count; i++)
            for (size_t side = 0; side < out->pairing.side_count; side++)
                survey_row(out, lane, &out->pairing.facets[i], side);
        out->lanes_height =
            place_lane(&out->lanes[lane], out->pairing.lanes[lane].kind, out->lanes_height);
    }
    const double step = svg_tick_step(out->peak_impulse, IMPULSE_SCALE_STEPS);
    out->peak_impulse = fmax(ceil(out->peak_impulse / step - 1e-6), 0) * step;
}

double canvas_x(const struct canvas *canvas, double time)
{
    return canvas->origin.x + time / canvas->layout->axis.length * canvas->layout->facet_width;
}

const struct side_style *side_style(const struct plot_layout *layout, size_t side)
{
    /* Where the two coincide, the thin dark line shows on the broad pale one. */
    static const struct side_style alone = {
        "", "", SVG_INK, {SVG_BLUE, 1.4, NULL}, {SVG_RUST, 1.2, NULL}, 0.5};
    static const struct side_style overlaid[PLOT_MAX_SIDES] = {
        {"A", "A ", SVG_BLUE, {SVG_SKY, 3, NULL}, {SVG_SKY, 3, NULL}, 0.5},
        {"B", "B ", SVG_RUST, {SVG_RUST, 1.2, "5 2"}, {SVG_RUST, 1.2, "5 2"}, 0.25}};
    return layout->pairing.side_count > 1 ? &overlaid[side] : &alone;
}
