#include "lutlang/compare/pair.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"

#include <math.h>
#include <string.h>

void *diff_allocate(struct diff *diff, size_t size)
{
    void *memory = arena_array(&diff->arena, 1, size);
    diff->is_out_of_memory |= !memory;
    return memory;
}

static const char *diff_keep(struct diff *diff, const char *text)
{
    const char *copy = arena_string(&diff->arena, text, strlen(text));
    diff->is_out_of_memory |= !copy;
    return copy ? copy : "";
}

const char *diff_keep_buffer(struct diff *diff, struct buffer *text)
{
    const char *copy = diff_keep(diff, buffer_text(text));
    diff->is_out_of_memory |= text->failed;
    buffer_free(text);
    return copy;
}

bool diff_add_change(struct diff *diff, struct change **list, const char *subject, const char *a,
                     const char *b)
{
    if (strcmp(a, b) == 0)
        return false;
    while (*list)
        list = &(*list)->next;
    *list = diff_allocate(diff, sizeof **list);
    if (*list)
        **list = (struct change){
            diff_keep(diff, subject), {diff_keep(diff, a), diff_keep(diff, b)}, NULL};
    return true;
}

static bool rails_read_alike(const struct rail *a, const struct rail *b)
{
    bool are_alike = memcmp(&a->field, &b->field, sizeof a->field) == 0;
    for (uint16_t code = 0; are_alike && code <= a->field.mask; code++) {
        int32_t a_mv, b_mv;
        are_alike =
            rail_millivolts(a, code, &a_mv) == rail_millivolts(b, code, &b_mv) && a_mv == b_mv;
    }
    return are_alike;
}

bool chips_read_alike(const struct chip *a, const struct chip *b)
{
    bool are_alike = a->format == b->format && a->rate == b->rate;
    for (enum setting rail = 0; a != b && rail < RAIL_COUNT; rail++)
        are_alike = are_alike && rails_read_alike(&a->rails[rail], &b->rails[rail]);
    return are_alike;
}

/* Lists the settings that have a register and are not given. Returns whether any other is given. */
static bool list_absent_settings(const struct compiled *compiled, struct buffer *absent)
{
    bool gives_any = false;
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++) {
        if (!setting_field(compiled->target.chip, setting)->mask)
            continue;
        if (compiled->waveform->settings[setting].form != VALUE_ABSENT)
            gives_any = true;
        else if (setting != SETTING_VCOM)
            buffer_list_item(absent, setting < RAIL_COUNT ? rail_names[setting]
                                                          : setting_label(setting).text);
    }
    return gives_any;
}

static void borrow_settings(struct compiled *own, const struct compiled *other)
{
    const size_t first = own->target.chip->format->table_count;
    own->tables.count = other->tables.count;
    for (size_t i = first; i < other->tables.count; i++)
        own->tables.tables[i] = other->tables.tables[i];
}

/* A bare table, such as a dump, says nothing of rails, and so has no rails that could differ. */
static void assume_settings(struct pair *pair)
{
    struct buffer absent[SIDE_COUNT] = {{0}};
    bool is_bare[SIDE_COUNT] = {false, false};
    for (enum side side = SIDE_A; side < SIDE_COUNT; side++)
        if (pair->comparer->sides[side].is_imported)
            is_bare[side] = !list_absent_settings(&pair->sides[side], &absent[side]);
    const bool lack_alike = strcmp(buffer_text(&absent[SIDE_A]), buffer_text(&absent[SIDE_B])) == 0;
    for (enum side side = SIDE_A; side < SIDE_COUNT; side++) {
        const bool borrows = is_bare[side] && !is_bare[other_side(side)] && !pair->scale.in_volts;
        if (borrows)
            borrow_settings(&pair->sides[side], &pair->sides[other_side(side)]);
        if (absent[side].length > 0)
            diag_add(&pair->comparer->diff->notes, SEVERITY_NOTE, NOWHERE, "%s %s; %s are assumed",
                     lack_alike       ? "neither side gives"
                     : side == SIDE_A ? "A does not give"
                                      : "B does not give",
                     buffer_text(&absent[side]),
                     borrows && !lack_alike ? "the other side's" : "the defaults");
        buffer_free(&absent[side]);
    }
}

static void assume_from_other(struct pair *pair, enum side side)
{
    const struct diff_side *own = &pair->comparer->sides[side];
    const struct compiled *other = &pair->sides[other_side(side)];
    struct target *target = &pair->sides[side].target;
    if (!own->is_imported)
        return;
    pair->waveforms[side].update = other->waveform->update;
    pair->waveforms[side].store_band = other->waveform->store_band;
    pair->waveforms[side].has_slot = other->waveform->has_slot;
    pair->waveforms[side].slot = other->waveform->slot;
    if (!target->panel && target->chip == other->target.chip)
        target->panel = other->target.panel;
}

/* Where a guessed mode cannot be the other's, because the chip lacks that, it stands. */
static void assume_mode(struct pair *pair)
{
    const struct diff_side *sides = pair->comparer->sides;
    const bool b_yields = sides[SIDE_B].mode_is_guess &&
                          (!sides[SIDE_A].mode_is_guess || pair->waveforms[SIDE_A].mode != MODE_BW);
    const enum side side = b_yields ? SIDE_B : SIDE_A;
    const enum mode mode = pair->waveforms[other_side(side)].mode;
    if (!sides[side].mode_is_guess || !format_has_mode(pair->sides[side].target.chip->format, mode))
        return;
    pair->waveforms[side].mode = mode;
    if (sides[other_side(side)].mode_is_guess)
        diag_add(&pair->comparer->diff->notes, SEVERITY_NOTE, NOWHERE,
                 "the rows' names and loops are those of mode %s, a guess; --mode sets it",
                 mode_names[mode]);
}

static void prepare(struct pair *pair)
{
    for (enum side side = SIDE_A; side < SIDE_COUNT; side++) {
        pair->sides[side] = *pair->out->items[side];
        pair->waveforms[side] = *pair->sides[side].waveform;
    }
    pair->scale.in_volts =
        !chips_read_alike(pair->sides[SIDE_A].target.chip, pair->sides[SIDE_B].target.chip);
    assume_settings(pair);
    assume_mode(pair);
    for (enum side side = SIDE_A; side < SIDE_COUNT; side++) {
        struct compiled *own = &pair->sides[side];
        own->waveform = &pair->waveforms[side];
        assume_from_other(pair, side);
        tables_decode(own->target.chip, &own->tables, &own->schedule);
    }
}

static void measure(const struct compiled *compiled, enum side side, struct band_diff *out)
{
    out->frames[side] = out->duration_ms[side] = (double)NAN;
    if (!compiled)
        return;
    out->frames[side] = (double)schedule_frames(compiled->target.chip->format, &compiled->schedule);
    out->duration_ms[side] = schedule_duration_ms(compiled->target, &compiled->schedule);
}

static void compare_pair(struct pair *pair)
{
    struct band_diff *out = pair->out;
    prepare(pair);
    for (enum side side = SIDE_A; side < SIDE_COUNT; side++)
        measure(&pair->sides[side], side, out);
    pair->scale.in_ms = pair->scale.in_volts && !isnan(out->duration_ms[SIDE_A]) &&
                        !isnan(out->duration_ms[SIDE_B]);
    if (pair->scale.in_volts ||
        !tables_equal(&pair->sides[SIDE_A].tables, &pair->sides[SIDE_B].tables)) {
        out->verdict = VERDICT_REPACKED;
        compare_rows(pair);
    }
    compare_settings(pair);
}

void compare_items(struct comparer *comparer, const struct compiled *a, const struct compiled *b,
                   struct band band)
{
    struct diff *diff = comparer->diff;
    struct band_diff *out = diff_allocate(diff, sizeof *out);
    if (!out)
        return;
    *out = (struct band_diff){.items = {a, b}, .band = band};
    if (a && b) {
        compare_pair(&(struct pair){.comparer = comparer, .out = out});
    } else {
        out->verdict = a ? VERDICT_MISSING : VERDICT_NEW;
        measure(a, SIDE_A, out);
        measure(b, SIDE_B, out);
    }
    diff->verdict = MAX(diff->verdict, MIN(out->verdict, VERDICT_CHANGED));
    *comparer->bands_end = out;
    comparer->bands_end = &out->next;
}
