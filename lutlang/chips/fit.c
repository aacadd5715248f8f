#include "lutlang/chips/fit.h"

#include "lutlang/chips/layout.h"
#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"

#include <string.h>

/* In operations. A pixel's spans are walked by several checks and reports. */
enum { COST_OF_DECODING = 4000, COST_OF_ROW_SPAN = 2, COST_OF_PIXEL_SPAN = 5 };

static bool plays_same(const struct chip *chip, const struct table_set *a,
                       const struct table_set *b, struct effort *effort)
{
    struct schedule x;
    struct schedule y;
    tables_decode(chip, a, &x);
    tables_decode(chip, b, &y);
    effort->spent += COST_OF_DECODING;
    for (size_t row = 0; row < chip->format->row_count; row++) {
        if (rows_are_packed_alike(chip->format, x.rows[row], y.rows[row]))
            continue;
        effort->spent += COST_OF_ROW_SPAN * row_span_count(chip->format, x.rows[row]);
        if (!rows_play_same(chip->format, x.rows[row], y.rows[row]))
            return false;
    }
    return memcmp(x.codes, y.codes, sizeof x.codes[0] * RAIL_COUNT) == 0 &&
           x.codes[SETTING_END] == y.codes[SETTING_END];
}

static enum status apply_raw(const struct chip *chip, const struct raw_bits *raw,
                             struct table_set *set, struct diags *diags)
{
    const struct table *found = tables_find(set, raw->command);
    if (!found)
        return FAIL_AT(diags, raw->place, "this waveform writes no register 0x%02X on the %s",
                       raw->command, chip->name);
    if (raw->offset + raw->length > found->length)
        return FAIL_AT(diags, raw->place, "these bytes end %zu past the %u of register 0x%02X",
                       raw->offset + raw->length - found->length, found->length, raw->command);

    uint8_t *bytes = &set->tables[found - set->tables].bytes[raw->offset];
    for (size_t i = 0; i < raw->length; i++)
        bytes[i] = (uint8_t)((bytes[i] & ~raw->mask) | (raw->bytes[i] & raw->mask));
    return ST_OK;
}

/* The raw lines may only be harmless together, so the first is blamed only if all of them are not.
 */
static enum status apply_all_raw(struct compiled *compiled, struct effort *effort,
                                 struct diags *diags)
{
    const struct chip *chip = compiled->target.chip;
    const struct table_set plain = compiled->tables;
    for (const struct raw_bits *raw = compiled->waveform->raw; raw; raw = raw->next)
        TRY(apply_raw(chip, raw, &compiled->tables, diags));
    if (!compiled->waveform->raw || plays_same(chip, &plain, &compiled->tables, effort))
        return ST_OK;

    struct table_set patched = plain;
    const struct raw_bits *culprit = compiled->waveform->raw;
    for (; culprit->next && !effort_is_spent(effort); culprit = culprit->next) {
        TRY(apply_raw(chip, culprit, &patched, diags));
        if (!plays_same(chip, &plain, &patched, effort))
            break;
    }
    TRY(effort_check(effort, compiled->waveform, diags));
    return FAIL_AT(diags, culprit->place,
                   "these raw bits would change what plays; raw is only for bits that never do, "
                   "so remove the line if the steps have grown into them");
}

/* On a chip with one code for vsh and vsl, whichever is given sets both. */
static void tie_source_rails(struct compiled *compiled, struct diags *diags)
{
    const struct chip *chip = compiled->target.chip;
    const struct field *high = &chip->rails[SETTING_VSH].field;
    const struct setting_value *given = compiled->waveform->settings;
    uint16_t *codes = compiled->schedule.codes;
    if (!high->mask || memcmp(high, &chip->rails[SETTING_VSL].field, sizeof *high) != 0)
        return;
    if (given[SETTING_VSL].form == VALUE_ABSENT)
        codes[SETTING_VSL] = codes[SETTING_VSH];
    else if (given[SETTING_VSH].form == VALUE_ABSENT)
        codes[SETTING_VSH] = codes[SETTING_VSL];
    else if (codes[SETTING_VSH] != codes[SETTING_VSL])
        diag_add(diags, SEVERITY_ERROR, given[SETTING_VSL].place,
                 "the %s has one setting for both, so vsl must be the negative of vsh", chip->name);
}

static void choose_codes(struct compiled *compiled, struct diags *diags)
{
    const struct setting_value *given = compiled->waveform->settings;
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++)
        setting_to_code(compiled->target, setting, given[setting],
                        &compiled->schedule.codes[setting], diags, &compiled->notes);
    tie_source_rails(compiled, diags);
    compiled->schedule.sets_vcom = given[SETTING_VCOM].form != VALUE_ABSENT;
}

/* Reads the bytes back: some chips have one table shorter than the rest. */
static enum status verify_tables(const struct compiled *compiled, struct diags *diags)
{
    const struct chip *chip = compiled->target.chip;
    struct schedule decoded;
    tables_decode(chip, &compiled->tables, &decoded);
    for (size_t i = 0; i < compiled->waveform->drive_count; i++)
        for (int row = 0; row < chip->format->row_count; row++)
            if ((compiled->tracks[i].rows & BIT(row)) &&
                !rows_play_same(chip->format, decoded.rows[row], compiled->schedule.rows[row]))
                return FAIL_AT(diags, compiled->tracks[i].drive->place,
                               "the %s's table for row '%s' cannot hold this", chip->name,
                               chip->format->rows[row].name);
    return ST_OK;
}

/* Whoever sums a row's voltage must walk it span by span where VCOM has a timing of its own. */
static void reserve_for_playback(const struct compiled *compiled, struct effort *effort)
{
    const struct table_format *format = compiled->target.chip->format;
    for (int row = 0; row < format->row_count; row++) {
        const struct pixel_cursor cursor =
            pixel_cursor_for_sums(compiled->target.chip, &compiled->schedule, row);
        if (format->rows[row].kind == ROW_SOURCE && !cursor.source.is_folded)
            effort->spent += COST_OF_PIXEL_SPAN * (row_span_count(format, cursor.source.groups) +
                                                   row_span_count(format, cursor.vcom.groups));
    }
}

enum status fit_waveform(const struct waveform *waveform, struct target target, struct arena *arena,
                         struct effort *effort, struct compiled *out, struct diags *diags)
{
    const size_t errors_before = diags->errors;
    target.chip = chip_in_mode(target.chip, waveform->mode);
    struct track *tracks = arena_array(arena, waveform->drive_count, sizeof *tracks);
    *out = (struct compiled){
        .waveform = waveform, .target = target, .tracks = tracks, .notes.is_held_back = true};
    if (!tracks)
        return FAIL_NO_MEMORY(diags);
    if (!format_has_mode(target.chip->format, waveform->mode))
        return FAIL_AT(diags, waveform->place, "the %s has no mode %s", target.chip->name,
                       mode_names[waveform->mode]);

    struct schedule *schedule = &out->schedule;
    choose_codes(out, diags);
    TRY(tracks_resolve(waveform, target, schedule->codes[SETTING_RATE], arena, tracks, diags,
                       &out->notes));
    if (waveform->damaged)
        return ST_INPUT;

    TRY(layout_tracks(waveform, target.chip, tracks, schedule, effort, diags));
    tables_encode(target.chip, schedule, &out->tables);
    TRY(verify_tables(out, diags));
    TRY(apply_all_raw(out, effort, diags));
    reserve_for_playback(out, effort);
    TRY(effort_check(effort, waveform, diags));
    return diags->errors > errors_before ? ST_INPUT : ST_OK;
}
