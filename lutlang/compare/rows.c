/* Pairs the rows of two tables, and gathers those that changed alike. */
#include "lutlang/checks/balance.h"
#include "lutlang/chips/playback.h"
#include "lutlang/compare/explain.h"

#include <math.h>
#include <string.h>

struct gathered {
    struct row_change change;
    enum side side; /* whose rows these are */
    row_set rows, balance_rows[BALANCE_CHANGE_COUNT];
};

struct gathering {
    struct pair *pair;
    struct gathered items[SIDE_COUNT * MAX_ROWS];
    size_t count;
};

static const struct table_format *format_of(const struct pair *pair, enum side side)
{
    return pair->sides[side].target.chip->format;
}

/* On another chip, the row that does the same job. The UC8159's `white` does that of `ww`. */
static int partner_of(const struct pair *pair, enum side side, int row)
{
    const struct table_format *own = format_of(pair, side);
    const struct table_format *other = format_of(pair, other_side(side));
    if (!pair->scale.in_volts)
        return row;
    if (own->rows[row].kind != ROW_SOURCE)
        return format_row_of_kind(other, own->rows[row].kind);
    for (const struct role *role = own->roles; role->name; role++) {
        const row_set rows =
            format_rows_named(other, pair->waveforms[other_side(side)].mode, role->name);
        if (role->mode == pair->waveforms[side].mode && (role->rows & BIT(row)) && rows)
            return first_row(rows);
    }
    return NO_ROW;
}

static void measure_row(const struct compiled *compiled, int row, enum side side,
                        struct row_change *out)
{
    if (row == NO_ROW)
        return;
    const struct table_format *format = compiled->target.chip->format;
    out->frames[side] = (double)row_frames(format, compiled->schedule.rows[row]);
    out->duration_ms[side] = row_duration_ms(compiled->target, compiled->schedule.rows[row]);
    out->has_impulse = format->rows[row].kind == ROW_SOURCE;
    if (!out->has_impulse)
        return;
    const struct impulse impulse = row_impulse(compiled->target, &compiled->schedule, row);
    out->impulse_vs[side] = impulse.is_known ? impulse.net_volt_seconds : (double)NAN;
    out->impulse_volt_frames[side] =
        impulse.is_known ? (double)impulse.net_mv_frames / 1e3 : (double)NAN;
}

static bool same_figure(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

static bool changed_alike(const struct row_change *a, const struct row_change *b)
{
    bool are_alike = a->has_impulse == b->has_impulse && strcmp(a->edits, b->edits) == 0;
    for (enum side side = SIDE_A; side < SIDE_COUNT; side++)
        are_alike &= same_figure(a->impulse_vs[side], b->impulse_vs[side]) &&
                     same_figure(a->impulse_volt_frames[side], b->impulse_volt_frames[side]) &&
                     same_figure(a->frames[side], b->frames[side]);
    return are_alike;
}

static struct gathered *gather(struct gathering *g, enum side side, const struct row_change *change)
{
    for (size_t i = 0; i < g->count; i++)
        if (g->items[i].side == side && changed_alike(&g->items[i].change, change))
            return &g->items[i];
    g->items[g->count] = (struct gathered){.change = *change, .side = side};
    return &g->items[g->count++];
}

/* BALANCE_CHANGE_COUNT if there is nothing to say. */
static enum balance_change balance_change_of(const struct pair *pair, const int rows[SIDE_COUNT])
{
    enum balance balances[SIDE_COUNT];
    for (enum side side = SIDE_A; side < SIDE_COUNT; side++)
        balances[side] = rows[side] == NO_ROW ? BALANCE_KEPT
                                              : row_balance(&pair->sides[side], rows[side],
                                                            pair->comparer->options->balance);
    if (balances[SIDE_A] == BALANCE_KEPT && balances[SIDE_B] == BALANCE_BROKEN)
        return BALANCE_BREAKS;
    if (balances[SIDE_A] != BALANCE_BROKEN || balances[SIDE_B] == BALANCE_UNKNOWN)
        return BALANCE_CHANGE_COUNT;
    return balances[SIDE_B] == BALANCE_KEPT ? BALANCE_RETURNS : BALANCE_STAYS_OFF;
}

static bool impulse_moved(const struct row_change *change)
{
    const double *figures = isnan(change->impulse_vs[SIDE_A]) || isnan(change->impulse_vs[SIDE_B])
                                ? change->impulse_volt_frames
                                : change->impulse_vs;
    return !same_figure(figures[SIDE_A], figures[SIDE_B]);
}

/* Without volts and milliseconds, nothing shows that two chips play the same. */
static void require_known_figures(struct pair *pair, const struct row_change *change)
{
    if (pair->scale.in_ms && !isnan(change->impulse_volt_frames[SIDE_A]) &&
        !isnan(change->impulse_volt_frames[SIDE_B]))
        return;
    pair->out->verdict = VERDICT_CHANGED;
    diag_add(&pair->comparer->diff->notes, SEVERITY_NOTE, NOWHERE,
             "a %s is unknown, so the two chips cannot be shown to play the same",
             pair->scale.in_ms ? "voltage" : "frame rate");
}

static void compare_row(struct gathering *g, enum side side, int row, int partner)
{
    struct pair *pair = g->pair;
    const int rows[] = {side == SIDE_A ? row : partner, side == SIDE_A ? partner : row};
    struct row_change change = {0};
    struct buffer edits = {0};
    if (explain_row(pair, rows, &edits))
        pair->out->verdict = VERDICT_CHANGED;
    change.edits = diff_keep_buffer(pair->comparer->diff, &edits);
    for (enum side each = SIDE_A; each < SIDE_COUNT; each++)
        measure_row(&pair->sides[each], rows[each], each, &change);
    if (pair->scale.in_volts)
        require_known_figures(pair, &change);
    if (!*change.edits && !impulse_moved(&change))
        return;

    struct gathered *gathered = gather(g, side, &change);
    const enum balance_change balance = balance_change_of(pair, rows);
    gathered->rows |= BIT(row);
    if (balance != BALANCE_CHANGE_COUNT)
        gathered->balance_rows[balance] |= BIT(row);
}

/* Names for several rows come first. Between two modes, only the hardware's names hold for both. */
static const char *name_rows(const struct pair *pair, enum side side, row_set rows)
{
    const struct table_format *format = format_of(pair, side);
    const enum mode mode = pair->waveforms[side].mode;
    const bool has_roles = pair->scale.in_volts || mode == pair->waveforms[other_side(side)].mode;
    struct buffer names = {0};
    for (const struct role *role = format->roles; has_roles && role->name; role++) {
        if (role->mode == mode && role->from == INK_ANY && (role->rows & rows) == role->rows) {
            buffer_list_item(&names, role->name);
            rows &= ~role->rows;
        }
    }
    for (int row = 0; row < format->row_count; row++)
        if (rows & BIT(row))
            buffer_list_item(&names, has_roles || format->rows[row].kind != ROW_SOURCE
                                         ? format_row_name(format, mode, row)
                                         : format->rows[row].name);
    return diff_keep_buffer(pair->comparer->diff, &names);
}

static void publish(const struct gathering *g)
{
    struct row_change **end = &g->pair->out->rows;
    for (const struct gathered *item = g->items; item < g->items + g->count; item++) {
        struct row_change *change = diff_allocate(g->pair->comparer->diff, sizeof *change);
        if (!change)
            return;
        *change = item->change;
        change->rows = name_rows(g->pair, item->side, item->rows);
        for (size_t i = 0; i < BALANCE_CHANGE_COUNT; i++)
            change->balance_rows[i] = name_rows(g->pair, item->side, item->balance_rows[i]);
        *end = change;
        end = &change->next;
    }
}

static size_t count_roles(const struct pair *pair, enum side side)
{
    size_t count = 0;
    for (int row = 0; row < format_of(pair, side)->row_count; row++)
        count += format_row_role(format_of(pair, side), pair->waveforms[side].mode, row) != NULL;
    return count;
}

static bool drives(const struct pair *pair, enum side side, int row)
{
    return row_levels_played(format_of(pair, side), pair->sides[side].schedule.rows[row]) &
           ~BIT(LEVEL_REST);
}

void compare_rows(struct pair *pair)
{
    struct gathering g = {.pair = pair};
    const enum side lead = count_roles(pair, SIDE_B) > count_roles(pair, SIDE_A) ? SIDE_B : SIDE_A;
    const enum side other = other_side(lead);
    row_set paired = 0;
    for (int row = 0; row < format_of(pair, lead)->row_count; row++) {
        const int partner = partner_of(pair, lead, row);
        if (partner != NO_ROW || drives(pair, lead, row))
            compare_row(&g, lead, row, partner);
        paired |= partner != NO_ROW ? BIT(partner) : 0;
    }
    for (int row = 0; row < format_of(pair, other)->row_count; row++)
        if (!(paired & BIT(row)) && drives(pair, other, row))
            compare_row(&g, other, row, NO_ROW);
    publish(&g);
}
