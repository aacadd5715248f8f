/* Compares everything about two tables that is not their steps. */
#include "lutlang/chips/settings.h"
#include "lutlang/chips/playback.h"
#include "lutlang/compare/pair.h"

static void note(struct pair *pair, const char *subject, const char *a, const char *b,
                 enum verdict verdict)
{
    if (diff_add_change(pair->comparer->diff, &pair->out->changes, subject, a, b))
        pair->out->verdict = MAX(pair->out->verdict, verdict);
}

static void note_labels(struct pair *pair, const char *subject,
                        struct label (*label_of)(const struct waveform *waveform))
{
    note(pair, subject, label_of(&pair->waveforms[SIDE_A]).text,
         label_of(&pair->waveforms[SIDE_B]).text, VERDICT_CHANGED);
}

static struct label store_band_label(const struct waveform *waveform)
{
    return waveform->store_band.given ? band_label(&waveform->store_band) : label_printf("none");
}

static struct label slot_label(const struct waveform *waveform)
{
    return waveform->has_slot ? label_printf("%zu", waveform->slot) : label_printf("the next free");
}

static struct label value_of(const struct compiled *compiled, enum setting setting)
{
    if (setting == SETTING_VCOM && !compiled->schedule.sets_vcom)
        return label_printf("the unit's own");
    if (!chip_has_setting(compiled->target.chip, setting))
        return label_printf("%s", setting == SETTING_END ? ending_names[ENDING_NORMAL] : "none");
    return code_label(compiled->target, setting, compiled->schedule.codes[setting]);
}

static bool uses_rail(const struct compiled *compiled, enum setting rail)
{
    const struct table_format *format = compiled->target.chip->format;
    unsigned levels = 0;
    for (int row = 0; row < format->row_count; row++)
        levels |= row_levels_played(format, compiled->schedule.rows[row]);
    return rail_is_used(rail, levels);
}

/* Between two chips, a source rail matters only through the steps, which are compared in volts. */
static void compare_setting(struct pair *pair, enum setting setting)
{
    const struct compiled *a = &pair->sides[SIDE_A], *b = &pair->sides[SIDE_B];
    const bool is_used = uses_rail(a, setting) || uses_rail(b, setting);
    const bool is_in_steps = pair->scale.in_volts && setting <= SETTING_VSL2;
    if (is_used || !is_in_steps)
        note(pair,
             label_printf("%s%s", setting_label(setting).text, is_used ? "" : " (unused)").text,
             value_of(a, setting).text, value_of(b, setting).text,
             is_in_steps ? VERDICT_IDENTICAL : VERDICT_CHANGED);
}

/* The rates in the order they play, each with how long it holds if `with_frames`. */
static const char *list_rates(struct diff *diff, const struct compiled *compiled, bool with_frames)
{
    const struct table_format *format = compiled->target.chip->format;
    const struct group *groups = compiled->schedule.rows[0];
    uint16_t code = compiled->schedule.codes[SETTING_RATE];
    uint64_t frames = 0;
    struct buffer text = {0};
    buffer_puts(&text, code_label(compiled->target, SETTING_RATE, code).text);
    for (size_t i = 0; format->rate_per_group && i < format->groups; i++) {
        const uint64_t own_frames = group_frames(format, &groups[i]);
        if (own_frames > 0 && groups[i].rate_code != code) {
            code = groups[i].rate_code;
            buffer_printf(&text, " then %s", code_label(compiled->target, SETTING_RATE, code).text);
            if (with_frames)
                buffer_printf(&text, " after %s", count_label(frames, "frame").text);
        }
        frames += own_frames;
    }
    return diff_keep_buffer(diff, &text);
}

/* A longer step moves every later change of rate, which then goes without saying. */
static void compare_rates(struct pair *pair)
{
    struct diff *diff = pair->comparer->diff;
    const bool with_frames = pair->out->verdict != VERDICT_CHANGED;
    note(pair, "rate", list_rates(diff, &pair->sides[SIDE_A], with_frames),
         list_rates(diff, &pair->sides[SIDE_B], with_frames),
         pair->scale.in_ms ? VERDICT_IDENTICAL : VERDICT_CHANGED);
}

void compare_settings(struct pair *pair)
{
    const struct waveform *a = &pair->waveforms[SIDE_A], *b = &pair->waveforms[SIDE_B];
    compare_rates(pair);
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++)
        if (setting != SETTING_RATE)
            compare_setting(pair, setting);
    note(pair, "mode", mode_names[a->mode], mode_names[b->mode], VERDICT_CHANGED);
    note(pair, "update", update_names[a->update], update_names[b->update], VERDICT_CHANGED);
    note_labels(pair, "store band", store_band_label);
    note_labels(pair, "store slot", slot_label);
}
