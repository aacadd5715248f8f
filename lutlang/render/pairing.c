#include "lutlang/render/pairing.h"

#include "lutlang/render/shown_rows.h"

#include <string.h>

struct named_row {
    const char *name;
    const struct role *role; /* NULL for a row that goes by its hardware name */
};

struct row_list {
    struct named_row rows[MAX_ROWS];
    size_t count;
};

static void add_facet(struct pairing *pairing, const struct compiled *a, const struct compiled *b,
                      struct band band)
{
    if (pairing->facet_count == PLOT_MAX_FACETS)
        pairing->facets_left_out++;
    else
        pairing->facets[pairing->facet_count++] = (struct facet){{a, b}, band};
}

static bool meets_any(const struct compiled *item, struct plot_side other)
{
    for (size_t i = 0; i < other.count; i++)
        if (bands_meet(item->waveform->band, other.items[i].waveform->band))
            return true;
    return false;
}

static void pair_bands(struct pairing *pairing, struct plot_side a, struct plot_side b)
{
    /* Two lone bands are there to be compared, even if no temperature is in both. */
    if (a.count == 1 && b.count == 1 && !meets_any(a.items, b)) {
        add_facet(pairing, a.items, b.items, (struct band){0});
        return;
    }
    for (size_t i = 0; i < a.count; i++) {
        const struct band band = a.items[i].waveform->band;
        for (size_t j = 0; j < b.count; j++)
            if (bands_meet(band, b.items[j].waveform->band))
                add_facet(pairing, &a.items[i], &b.items[j],
                          common_band(band, b.items[j].waveform->band));
        if (!meets_any(&a.items[i], b))
            add_facet(pairing, &a.items[i], NULL, band);
    }
    for (size_t j = 0; j < b.count; j++)
        if (!meets_any(&b.items[j], a))
            add_facet(pairing, NULL, &b.items[j], b.items[j].waveform->band);
}

static void list_row(struct row_list *list, const struct compiled *item, int row)
{
    const struct table_format *format = item->target.chip->format;
    const char *name = format_row_name(format, item->waveform->mode, row);
    const struct role *role = format_row_role(format, item->waveform->mode, row);
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->rows[i].name, name) == 0)
            return;
    if (list->count < MAX_ROWS)
        list->rows[list->count++] =
            (struct named_row){name, role && strcmp(role->name, name) == 0 ? role : NULL};
}

/* The rows of one kind that any of a side's bands shows. That VCOM rests is worth seeing too. */
static struct row_list list_rows(const struct pairing *pairing, size_t side, enum row_kind kind)
{
    struct row_list list = {0};
    for (size_t i = 0; i < pairing->facet_count; i++) {
        const struct compiled *item = pairing->facets[i].items[side];
        if (!item)
            continue;
        const struct table_format *format = item->target.chip->format;
        const row_set shown = kind == ROW_VCOM ? format_all_rows(format) : rows_worth_showing(item);
        for (int row = 0; row < format->row_count; row++)
            if ((shown & BIT(row)) && format->rows[row].kind == kind)
                list_row(&list, item, row);
    }
    return list;
}

/* A row that is chosen by its target alone, such as black, does the job of both wb and bb. */
static bool rows_correspond(const struct named_row *a, const struct named_row *b)
{
    if (strcmp(a->name, b->name) == 0)
        return true;
    return a->role && b->role && a->role->to == b->role->to && a->role->to != INK_OTHER &&
           (a->role->from == INK_ANY || b->role->from == INK_ANY);
}

static void add_lane(struct pairing *pairing, enum row_kind kind, const char *a, const char *b)
{
    if (pairing->lane_count < MAX_LANES)
        pairing->lanes[pairing->lane_count++] = (struct lane){kind, {a, b}};
}

static void pair_rows(struct pairing *pairing, enum row_kind kind)
{
    const struct row_list a = list_rows(pairing, 0, kind);
    const struct row_list b = list_rows(pairing, 1, kind);
    unsigned paired_in_b = 0;
    for (size_t i = 0; i < a.count; i++) {
        const size_t lanes_before = pairing->lane_count;
        for (size_t j = 0; j < b.count; j++) {
            if (!rows_correspond(&a.rows[i], &b.rows[j]))
                continue;
            add_lane(pairing, kind, a.rows[i].name, b.rows[j].name);
            paired_in_b |= BIT(j);
        }
        if (pairing->lane_count == lanes_before)
            add_lane(pairing, kind, a.rows[i].name, NULL);
    }
    for (size_t j = 0; j < b.count; j++)
        if (!(paired_in_b & BIT(j)))
            add_lane(pairing, kind, NULL, b.rows[j].name);
}

void pair_up(const struct plot_side *sides, size_t side_count, struct pairing *out)
{
    *out = (struct pairing){.side_count = MIN(side_count, PLOT_MAX_SIDES)};
    pair_bands(out, sides[0], side_count > 1 ? sides[1] : (struct plot_side){0});
    pair_rows(out, ROW_SOURCE);
    pair_rows(out, ROW_VCOM);
    pair_rows(out, ROW_XON);
}

int lane_row(const struct lane *lane, const struct facet *facet, size_t side)
{
    const struct compiled *item = facet->items[side];
    if (!item || !lane->names[side])
        return NO_ROW;
    const row_set rows =
        format_rows_named(item->target.chip->format, item->waveform->mode, lane->names[side]);
    return rows ? first_row(rows) : NO_ROW;
}
