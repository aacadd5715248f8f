#include "lutlang/render/group_table.h"

#include "lutlang/chips/playback.h"
#include "lutlang/render/shown_rows.h"

#include <math.h>
#include <string.h>

static bool same_timing(const struct table_format *format, const struct group *a,
                        const struct group *b)
{
    const size_t played = row_groups_played(format, a);
    for (size_t i = 0; i < played; i++)
        if (a[i].passes != b[i].passes ||
            memcmp(a[i].frames, b[i].frames, sizeof a[i].frames) != 0 ||
            memcmp(a[i].pair_passes, b[i].pair_passes, sizeof a[i].pair_passes) != 0)
            return false;
    return played == row_groups_played(format, b);
}

static struct label impulse_label(const struct compiled *compiled, int row)
{
    if (compiled->target.chip->format->rows[row].kind != ROW_SOURCE)
        return label_printf("-");
    const struct impulse impulse = row_impulse(compiled->target, &compiled->schedule, row);
    if (!impulse.is_known || isnan(impulse.net_volt_seconds))
        return label_printf("unknown");
    return number_label(impulse.net_volt_seconds, 2, "Vs");
}

static void add_cell(const char *text, bool is_last, struct buffer *out)
{
    buffer_printf(out, is_last ? " %s\n" : " %-8s", text);
}

static void render_phase(const struct compiled *compiled, row_set rows, size_t index, size_t phase,
                         bool opens_group, struct buffer *out)
{
    const struct table_format *format = compiled->target.chip->format;
    const struct group *timing = &compiled->schedule.rows[first_row(rows)][index];
    const unsigned pair_passes = format->max_pair_passes > 0 ? timing->pair_passes[phase / 2] : 1;
    const struct label group =
        label_printf(timing->passes > 1 ? "%zu x%u" : "%zu", index, (unsigned)timing->passes);
    const struct label name =
        label_printf(pair_passes > 1 ? "%c x%u" : "%c", (int)('A' + phase), pair_passes);
    buffer_printf(out, "  %-8s %-7s %6u ", opens_group ? group.text : "", name.text,
                  timing->frames[phase]);
    for (int row = 0; row < format->row_count; row++)
        if (rows & BIT(row))
            add_cell(level_name(compiled->schedule.rows[row][index].levels[phase],
                                format->rows[row].kind),
                     rows >> row == 1, out);
}

static void render_rows(const struct compiled *compiled, row_set rows, struct buffer *out)
{
    const struct table_format *format = compiled->target.chip->format;
    const struct group *groups = compiled->schedule.rows[first_row(rows)];
    buffer_printf(out, "\n  %-8s %-7s %6s ", "group", "phase", "frames");
    for (int row = 0; row < format->row_count; row++)
        if (rows & BIT(row))
            add_cell(format_row_name(format, compiled->waveform->mode, row), rows >> row == 1, out);

    for (size_t index = 0; index < row_groups_played(format, groups); index++) {
        bool opens_group = true;
        for (size_t phase = 0; phase < format->phases; phase++) {
            if (groups[index].frames[phase] == 0)
                continue;
            render_phase(compiled, rows, index, phase, opens_group, out);
            opens_group = false;
        }
    }
    buffer_printf(out, "  %-23s ", "net impulse");
    for (int row = 0; row < format->row_count; row++)
        if (rows & BIT(row))
            add_cell(impulse_label(compiled, row).text, rows >> row == 1, out);
}

void render_group_table(const struct compiled *compiled, struct buffer *out)
{
    const struct table_format *format = compiled->target.chip->format;
    const struct schedule *schedule = &compiled->schedule;
    buffer_printf(out, "  %zu of %u groups\n", schedule_groups_used(format, schedule),
                  format->groups);
    for (row_set left = rows_worth_showing(compiled); left;) {
        row_set together = 0;
        for (int row = 0; row < format->row_count; row++)
            if ((left & BIT(row)) &&
                same_timing(format, schedule->rows[first_row(left)], schedule->rows[row]))
                together |= BIT(row);
        render_rows(compiled, together, out);
        left &= ~together;
    }
}
