/* Pairs the waveforms of two builds by name, and their bands by temperature. */
#include "lutlang/compare/pair.h"

#include <string.h>

/* The bands of one waveform; none if a side lacks it. */
struct bands {
    const struct compiled *items;
    size_t count;
};

static struct bands bands_from(const struct build *build, size_t first)
{
    return (struct bands){&build->items[first], build_band_count(build, first)};
}

static struct bands bands_named(const struct build *build, const char *name)
{
    for (size_t i = 0; i < build->count; i++)
        if (strcmp(build->items[i].waveform->name, name) == 0)
            return bands_from(build, i);
    return (struct bands){0};
}

static const struct band *band_at_index(struct bands bands, size_t index)
{
    return &bands.items[index].waveform->band;
}

static bool same_band(const struct band *a, const struct band *b)
{
    return a->given == b->given && a->lower_mc == b->lower_mc && a->upper_mc == b->upper_mc;
}

/* The lowest edge above a temperature, if that is below `edge_mc`. */
static int64_t edge_above(struct bands bands, int64_t temperature_mc, int64_t edge_mc)
{
    for (size_t i = 0; i < bands.count; i++) {
        const struct band *band = band_at_index(bands, i);
        const int64_t own_mc = band->lower_mc > temperature_mc ? band->lower_mc : band->upper_mc;
        if (band->given && own_mc > temperature_mc)
            edge_mc = MIN(edge_mc, own_mc);
    }
    return edge_mc;
}

static int64_t next_edge(struct bands a, struct bands b, int64_t temperature_mc)
{
    return edge_above(a, temperature_mc, edge_above(b, temperature_mc, INT64_MAX));
}

/* Between neighbouring edges of either side, each side plays one table or none. */
static void compare_by_temperature(struct comparer *c, struct bands a, struct bands b)
{
    int64_t lower_mc = next_edge(a, b, INT64_MIN);
    for (int64_t upper_mc; (upper_mc = next_edge(a, b, lower_mc)) != INT64_MAX;) {
        const struct compiled *x = band_holding(a.items, a.count, (int32_t)upper_mc),
                              *y = band_holding(b.items, b.count, (int32_t)upper_mc);
        const struct band band = {true, (int32_t)lower_mc, (int32_t)upper_mc, NOWHERE};
        if (x || y)
            compare_items(c, x, y, band);
        lower_mc = upper_mc;
    }
}

static const char *list_bands(struct diff *diff, struct bands bands, size_t first, size_t end)
{
    struct buffer text = {0};
    for (size_t i = first; i < end; i++)
        buffer_printf(&text, "%s%s", i > first ? " and " : "",
                      band_label(band_at_index(bands, i)).text);
    return first < end ? diff_keep_buffer(diff, &text) : "none";
}

/* Returns whether the lists differ. Other edges alone change a store's bytes, but not what plays.
 */
static bool compare_edges(struct comparer *c, struct bands a, struct bands b)
{
    size_t first = 0, a_end = a.count, b_end = b.count;
    while (first < MIN(a_end, b_end) && same_band(band_at_index(a, first), band_at_index(b, first)))
        first++;
    while (first < MIN(a_end, b_end) &&
           same_band(band_at_index(a, a_end - 1), band_at_index(b, b_end - 1))) {
        a_end--;
        b_end--;
    }
    if (first == a_end && first == b_end)
        return false;
    struct diff *diff = c->diff;
    struct buffer subject = {0};
    buffer_printf(&subject, "bands of %s", b.items->waveform->name);
    diff_add_change(diff, &diff->changes, diff_keep_buffer(diff, &subject),
                    list_bands(diff, a, first, a_end), list_bands(diff, b, first, b_end));
    const bool same_reach = band_at_index(a, 0)->given == band_at_index(b, 0)->given;
    diff->verdict = MAX(diff->verdict, same_reach ? VERDICT_REPACKED : VERDICT_CHANGED);
    return true;
}

static void compare_at_temperature(struct comparer *c, struct bands a, struct bands b)
{
    const struct compiled *x = band_holding(a.items, a.count, c->options->temperature_mc);
    const struct compiled *y = band_holding(b.items, b.count, c->options->temperature_mc);
    const struct compiled *banded = y && (y->waveform->band.given || !x) ? y : x;
    if (banded)
        compare_items(c, x, y, banded->waveform->band);
}

static void compare_waveforms(struct comparer *c, struct bands a, struct bands b)
{
    if (c->options->has_temperature) {
        compare_at_temperature(c, a, b);
    } else if (a.count > 0 && b.count > 0 && compare_edges(c, a, b)) {
        compare_by_temperature(c, a, b);
    } else {
        const struct bands present = a.count > 0 ? a : b;
        for (size_t i = 0; i < present.count; i++)
            compare_items(c, a.count > 0 ? &a.items[i] : NULL, b.count > 0 ? &b.items[i] : NULL,
                          *band_at_index(present, i));
    }
}

static bool has_one_waveform(const struct build *build)
{
    return build->count > 0 && build_band_count(build, 0) == build->count;
}

static void pair_waveforms(struct comparer *c, const struct build *a, const struct build *b)
{
    if (!c->options->is_regression && has_one_waveform(a) && has_one_waveform(b)) {
        compare_waveforms(c, bands_from(a, 0), bands_from(b, 0));
        return;
    }
    bool has_pair = false;
    for (size_t i = 0; i < a->count; i += build_band_count(a, i)) {
        const struct bands partner = bands_named(b, a->items[i].waveform->name);
        has_pair |= partner.count > 0;
        compare_waveforms(c, bands_from(a, i), partner);
    }
    for (size_t i = 0; i < b->count; i += build_band_count(b, i))
        if (bands_named(a, b->items[i].waveform->name).count == 0)
            compare_waveforms(c, (struct bands){0}, bands_from(b, i));
    if (!has_pair && !c->options->is_regression)
        diag_add(&c->diff->notes, SEVERITY_NOTE, NOWHERE,
                 "no waveform has one name on both sides; '-w NAME -w NAME' picks a pair");
}

static void note(struct comparer *c, const char *subject, const char *a, const char *b,
                 enum verdict verdict)
{
    if (diff_add_change(c->diff, &c->diff->changes, subject, *a ? a : "not given",
                        *b ? b : "not given"))
        c->diff->verdict = MAX(c->diff->verdict, verdict);
}

static const char *list_shared_names(struct diff *diff, const struct build *own,
                                     const struct build *other)
{
    struct buffer text = {0};
    for (size_t i = 0; i < own->count; i += build_band_count(own, i))
        if (bands_named(other, own->items[i].waveform->name).count > 0)
            buffer_printf(&text, "%s%s", text.length > 0 ? " then " : "",
                          own->items[i].waveform->name);
    return diff_keep_buffer(diff, &text);
}

/* The order decides which waveform is the default, and which a store takes. */
static void compare_sources(struct comparer *c, const struct build *a, const struct build *b)
{
    const struct panel *x = a->target.panel, *y = b->target.panel;
    const bool same_panel = x && y && strcmp(x->name, y->name) == 0;
    note(c, "panel", x ? x->name : "", y ? y->name : "",
         c->options->is_regression ? VERDICT_CHANGED : VERDICT_IDENTICAL);
    for (enum trait trait = same_panel ? 0 : TRAIT_STORE_VERSION; trait < TRAIT_COUNT; trait++)
        note(c, trait_names[trait], c->sides[SIDE_A].traits.values[trait].text,
             c->sides[SIDE_B].traits.values[trait].text, VERDICT_CHANGED);
    note(c, "order of waveforms", list_shared_names(c->diff, a, b),
         list_shared_names(c->diff, b, a), VERDICT_CHANGED);
}

enum status diff_builds(const struct diff_side sides[SIDE_COUNT],
                        const struct diff_options *options, struct diff *diff, struct diags *diags)
{
    struct comparer c = {sides, options, diff, &diff->bands};
    const struct build *a = sides[SIDE_A].build, *b = sides[SIDE_B].build;
    if (a->count > 0 && b->count > 0) {
        note(&c, "chip", a->target.chip->name, b->target.chip->name,
             options->is_regression ? VERDICT_CHANGED : VERDICT_IDENTICAL);
        if (!sides[SIDE_A].is_imported && !sides[SIDE_B].is_imported)
            compare_sources(&c, a, b);
    }
    pair_waveforms(&c, a, b);
    if (diff->is_out_of_memory)
        return FAIL_NO_MEMORY(diags);
    if (!diff->bands && options->has_temperature)
        return FAIL(diags, ST_INPUT, "neither side has a band for %s",
                    celsius_label(options->temperature_mc).text);
    return ST_OK;
}

void diff_free(struct diff *diff)
{
    arena_free(&diff->arena);
    diags_free(&diff->notes);
    *diff = (struct diff){0};
}
