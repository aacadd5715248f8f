#include "lutlang/render/shown_rows.h"

#include "lutlang/chips/playback.h"

bool row_is_active(const struct compiled *compiled, int row)
{
    const struct table_format *format = compiled->target.chip->format;
    const struct group *groups = compiled->schedule.rows[row];
    const size_t played = row_groups_played(format, groups);
    for (size_t index = 0; format->rows[row].kind == ROW_VCOM && index < played; index++)
        if (groups[index].high_vcom)
            return true;
    return row_levels_played(format, groups) & ~BIT(LEVEL_REST);
}

row_set rows_worth_showing(const struct compiled *compiled)
{
    const struct table_format *format = compiled->target.chip->format;
    row_set rows = 0;
    for (int row = 0; row < format->row_count; row++)
        if (row_is_active(compiled, row) || format_row_role(format, compiled->waveform->mode, row))
            rows |= BIT(row);
    return rows;
}
