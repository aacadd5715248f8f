/* Rows with the same timing become the columns of one drive block. */
#include "lutlang/chips/playback.h"
#include "lutlang/syntax/printer.h"

#include <string.h>

struct block {
    const struct printing *printing;
    const struct table_format *format;
    const struct group *timing;
    int rows[MAX_ROWS]; /* one for each column */
    size_t column_count;
    struct buffer *out;
};

static bool same_timing(const struct table_format *format, const struct group *a,
                        const struct group *b)
{
    const bool same_pairs = format->max_pair_passes == 0 ||
                            memcmp(a->pair_passes, b->pair_passes, sizeof a->pair_passes) == 0;
    return same_pairs && a->passes == b->passes &&
           memcmp(a->frames, b->frames, sizeof a->frames) == 0;
}

static bool is_at_rest(const struct group *group)
{
    static const uint8_t rest[MAX_PHASES] = {LEVEL_REST};
    return memcmp(group->levels, rest, sizeof rest) == 0 && !group->high_vcom;
}

/* What the bytes of a group that nothing was put in decode to. */
static struct group unused_group(const struct table_format *format)
{
    const uint16_t passes = format->counts_from_one;
    return (struct group){.passes = passes, .pair_passes = {passes, passes}};
}

static bool has_frames(const struct group *group)
{
    static const uint8_t none[MAX_PHASES] = {0};
    return memcmp(group->frames, none, sizeof none) != 0;
}

/* Where an empty group ends the row, what lies beyond the last frame count is left to `raw`. */
static size_t groups_to_print(const struct table_format *format, const struct group *groups)
{
    const struct group unused = unused_group(format);
    size_t count = format->groups;
    while (count > 0 && !has_frames(&groups[count - 1]) &&
           (format->ends_at_empty_group ||
            (same_timing(format, &groups[count - 1], &unused) && is_at_rest(&groups[count - 1]))))
        count--;
    return count;
}

static bool rows_agree(const struct printing *p, int a, int b, bool in_levels)
{
    const struct table_format *format = p->target.chip->format;
    const struct group *x = p->schedule->rows[a];
    const struct group *y = p->schedule->rows[b];
    const size_t count = MAX(groups_to_print(format, x), groups_to_print(format, y));
    for (size_t i = 0; i < count; i++)
        if (!same_timing(format, &x[i], &y[i]) ||
            (in_levels && memcmp(x[i].levels, y[i].levels, sizeof x[i].levels) != 0))
            return false;
    return true;
}

static bool row_rests(const struct table_format *format, const struct group *groups)
{
    for (size_t i = 0; i < groups_to_print(format, groups); i++)
        if (!is_at_rest(&groups[i]))
            return false;
    return true;
}

/* A row that a source leaves out gets the longest row's groups, at rest. */
static bool can_be_left_out(const struct printing *p, int row)
{
    const struct table_format *format = p->target.chip->format;
    const struct group *groups = p->schedule->rows[row];
    const int longest = schedule_longest_row(format, p->schedule);
    const bool has_table = format->table_count > 1 && row < format->table_count &&
                           (format->rows[row].kind != ROW_XON || format->xon_span == XON_OWN_TABLE);
    if (has_table && !tables_find(p->given, format->tables[row].command))
        return true;
    if (!row_rests(format, groups) || format_row_role(format, p->mode, row))
        return false;
    if (format->shared_timing ||
        (format->rows[row].kind == ROW_XON && format->xon_span != XON_OWN_TABLE))
        return true;
    /* The longest row must be one that is printed, or nothing would set the timing. */
    for (int other = 0; other < format->row_count; other++)
        if (!row_rests(format, p->schedule->rows[other]) && rows_agree(p, other, row, false))
            return rows_agree(p, row, longest, false) &&
                   groups_to_print(format, groups) == row_groups_played(format, groups);
    return false;
}

/* Vendors' four-grey tables come in both orders, and a row must not be given the wrong name. */
static bool greys_are_reversed(const struct printing *p)
{
    const struct chip *chip = p->target.chip;
    if (p->mode != MODE_GRAY4)
        return false;
    const int black = first_row(format_rows_named(chip->format, p->mode, "black"));
    const int white = first_row(format_rows_named(chip->format, p->mode, "white"));
    return row_last_drive_mv(chip, p->schedule, black) < 0 &&
           row_last_drive_mv(chip, p->schedule, white) > 0;
}

static bool is_one_column(const struct printing *p, row_set rows)
{
    for (int row = 0; row < MAX_ROWS; row++)
        if ((rows & BIT(row)) && !rows_agree(p, first_row(rows), row, true))
            return false;
    return true;
}

static void add_column(struct block *b, const char *name, row_set rows, row_set *left)
{
    buffer_printf(b->out, " %s", name);
    b->rows[b->column_count++] = first_row(rows);
    *left &= ~rows;
}

/* Names for several rows come first, then those for one; then what the mode has no name for. */
static void print_columns(struct block *b, row_set left)
{
    const struct printing *p = b->printing;
    buffer_puts(b->out, "drive");
    for (int pass = 0; pass < 2 && !greys_are_reversed(p); pass++)
        for (const struct role *role = b->format->roles; role->name; role++)
            if (role->mode == p->mode && (role->rows & left) == role->rows &&
                (pass == 1 || role->from == INK_ANY) && is_one_column(p, role->rows))
                add_column(b, role->name, role->rows, &left);
    for (enum row_kind kind = ROW_SOURCE; kind <= ROW_XON; kind++)
        for (int row = 0; row < b->format->row_count; row++)
            if ((left & BIT(row)) && b->format->rows[row].kind == kind)
                add_column(b,
                           kind == ROW_SOURCE ? b->format->rows[row].name
                                              : format_row_name(b->format, p->mode, row),
                           BIT(row), &left);
}

static enum level level_at(const struct block *b, size_t column, size_t index, size_t phase)
{
    return b->printing->schedule->rows[b->rows[column]][index].levels[phase];
}

static uint16_t pair_passes(const struct block *b, size_t index, size_t phase)
{
    return b->format->max_pair_passes > 0 ? b->timing[index].pair_passes[phase / 2] : 1;
}

/* A shared XON bit goes with the first phase that it covers. */
static bool phase_matters(const struct block *b, size_t index, size_t phase)
{
    const size_t xon_span = format_xon_phases(b->format);
    bool matters =
        b->timing[index].frames[phase] > 0 || (phase % 2 == 0 && pair_passes(b, index, phase) != 1);
    for (size_t column = 0; column < b->column_count; column++)
        if (b->format->rows[b->rows[column]].kind != ROW_XON || phase % xon_span == 0)
            matters |= level_at(b, column, index, phase) != LEVEL_REST;
    return matters;
}

static size_t phases_to_print(const struct block *b, size_t index)
{
    size_t count = b->format->phases;
    while (count > 0 && !phase_matters(b, index, count - 1))
        count--;
    return count;
}

static void print_steps(const struct block *b, size_t index)
{
    const size_t count = phases_to_print(b, index);
    for (size_t phase = 0; phase < count; phase++) {
        const bool repeats = pair_passes(b, index, phase) != 1;
        if (repeats && phase % 2 == 0)
            buffer_printf(b->out, "repeat %u {\n", pair_passes(b, index, phase));
        if (b->printing->pins_groups || b->timing[index].frames[phase] > 0) {
            buffer_printf(b->out, "%uf", b->timing[index].frames[phase]);
            for (size_t column = 0; column < b->column_count; column++)
                buffer_printf(b->out, " %s",
                              level_name(level_at(b, column, index, phase),
                                         b->format->rows[b->rows[column]].kind));
            buffer_byte(b->out, '\n');
        }
        if (repeats && (phase % 2 == 1 || phase + 1 == count))
            buffer_puts(b->out, "}\n");
    }
}

static bool has_high_vcom(const struct block *b, size_t index)
{
    bool is_high = false;
    for (size_t column = 0; column < b->column_count; column++)
        is_high |= b->printing->schedule->rows[b->rows[column]][index].high_vcom;
    return is_high;
}

static void print_group(const struct block *b, size_t index, bool follows_gap)
{
    const struct printing *p = b->printing;
    const struct group *group = &b->timing[index];
    const size_t phases = phases_to_print(b, index);
    /* Without a count of its own, a group would take a lone pair's repeat for one. */
    const bool is_lone_pair = phases <= 2 && pair_passes(b, index, 0) != 1;
    buffer_puts(b->out, "group");
    if (follows_gap)
        buffer_printf(b->out, " %zu", index);
    if (group->passes != 1 || is_lone_pair)
        buffer_printf(b->out, " repeat %u", group->passes);
    if (group->rate_code != p->schedule->codes[SETTING_RATE])
        buffer_printf(b->out, " rate %s", rate_label(p->target, group->rate_code).text);
    buffer_printf(b->out, "%s {%s", has_high_vcom(b, index) ? " st_chv" : "",
                  phases > 0 ? "\n" : "");
    print_steps(b, index);
    buffer_puts(b->out, "}\n");
}

static bool is_unused(const struct block *b, size_t index)
{
    const struct group unused = unused_group(b->format);
    bool rests = same_timing(b->format, &b->timing[index], &unused);
    for (size_t column = 0; column < b->column_count; column++)
        rests &= is_at_rest(&b->printing->schedule->rows[b->rows[column]][index]);
    return rests;
}

static void print_block(const struct printing *p, row_set rows, struct buffer *out)
{
    struct block b = {p, p->target.chip->format, p->schedule->rows[first_row(rows)], {0}, 0, out};
    size_t count = 0;
    for (int row = 0; row < b.format->row_count; row++) {
        const size_t own = rows & BIT(row) ? groups_to_print(b.format, p->schedule->rows[row]) : 0;
        count = MAX(count, own);
    }
    buffer_byte(out, '\n');
    print_columns(&b, rows);
    buffer_puts(out, count > 0 ? " {\n" : " { ");
    for (size_t index = 0; index < count; index++) {
        const uint16_t passes = b.timing[index].passes;
        if (is_unused(&b, index))
            continue;
        if (p->pins_groups) {
            print_group(&b, index, index > 0 && is_unused(&b, index - 1));
            continue;
        }
        if (passes != 1)
            buffer_printf(out, "repeat %u {\n", passes);
        print_steps(&b, index);
        buffer_puts(out, passes != 1 ? "}\n" : "");
    }
    buffer_puts(out, "}\n");
}

static row_set rows_to_print(const struct printing *p)
{
    const struct table_format *format = p->target.chip->format;
    row_set rows = 0;
    for (int row = 0; row < format->row_count; row++)
        if (!can_be_left_out(p, row))
            rows |= BIT(row);
    return rows;
}

void print_drives(const struct printing *p, struct buffer *out)
{
    const struct table_format *format = p->target.chip->format;
    if (greys_are_reversed(p))
        buffer_puts(
            out,
            "\n# This table has its greys in the opposite order to epdwave's, so the rows go by\n"
            "# their hardware names, and an upload would show the picture as a negative.\n");
    row_set named = 0;
    for (int row = 0; row < format->row_count; row++)
        named |= format_row_role(format, p->mode, row) ? BIT(row) : 0;
    for (row_set left = rows_to_print(p); left;) {
        const int leader = first_row(left & named ? left & named : left);
        row_set together = 0;
        for (int row = 0; row < format->row_count; row++)
            if ((left & BIT(row)) && rows_agree(p, leader, row, false))
                together |= BIT(row);
        print_block(p, together, out);
        left &= ~together;
    }
}
