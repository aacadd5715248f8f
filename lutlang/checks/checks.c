#include "lutlang/base/names.h"
#include "lutlang/checks/inspection.h"
#include "lutlang/checks/names.h"

#include <strings.h>

const struct check checks[] = {
    {"dc-balance", "warning or error", "a closed loop of transitions leaves net volt-seconds",
     check_dc_balance},
    {CHECK_RAIL_RANGE, "error", "a rail is beyond the chip's range or the panel's limits",
     check_rail_range},
    {"rail-order", "warning or error", "vsh2 is above vsh, or the gates are below the sources",
     check_rail_order},
    {CHECK_RATE_RANGE, "error", "the frame rate is beyond the chip's range or the panel's limits",
     check_rate_range},
    {CHECK_LEVEL, "error", "a row plays a level that the chip lacks or forbids", check_level},
    {"row-length", "warning", "rows last different numbers of frames", check_row_length},
    {"dead-step", "warning", "a step can never play", check_dead_step},
    {"final-drive", "warning", "a row ends driving away from its colour", check_final_drive},
    {"ink", "warning", "a three-colour waveform is for black and white glass", check_ink},
    {"band-gap", "error", "no band holds between two that do", check_band_gap},
    {"band-overlap", "warning", "two bands hold at one temperature", check_band_overlap},
    {"band-range", "warning", "the bands stop short of the panel's operating range",
     check_band_range},
    {"rounding", "warning", "a duration, rail or rate was rounded by a lot", check_rounding},
    {"unverified", "warning", "a value plays whose meaning no datasheet gives", check_unverified},
    {"expect", "error", "an 'expect' line does not hold", check_expect},
    {0},
};

static bool require_known(const char *name, struct place place, struct diags *diags)
{
    for (const struct check *check = checks; check->name; check++)
        if (strcasecmp(check->name, name) == 0)
            return true;
    struct suggester suggester = {.wanted = name};
    for (const struct check *check = checks; check->name; check++)
        suggester_offer(&suggester, check->name);
    suggester_report(&suggester, "check", place, diags);
    return false;
}

static bool waivers_are_valid(const struct build *build, const struct check_settings *settings,
                              struct diags *diags)
{
    bool are_valid = true;
    for (size_t i = 0; i < settings->allowed_count; i++)
        are_valid &= require_known(settings->allowed[i], NOWHERE, diags);
    for (size_t i = 0; i < build->count; i++)
        for (const struct waiver *w = build->items[i].waveform->waivers; w; w = w->next)
            are_valid &= require_known(w->check, w->place, diags);
    return are_valid;
}

static bool is_waived(const struct inspection *in)
{
    for (size_t i = 0; i < in->settings->allowed_count; i++)
        if (strcasecmp(in->settings->allowed[i], in->check->name) == 0)
            return true;
    for (const struct waiver *waiver = in->waveform->waivers; waiver; waiver = waiver->next)
        if (strcasecmp(waiver->check, in->check->name) == 0)
            return true;
    return false;
}

static void inspect(struct inspection *in, const struct compiled *compiled)
{
    inspection_turn_to(in, compiled);
    for (in->check = checks; in->check->name; in->check++)
        if (!is_waived(in) && (!in->settings->only || in->settings->only == in->check))
            in->check->run(in);
}

enum status checks_run(const struct build *build, const struct check_settings *settings,
                       struct diags *diags)
{
    if (!waivers_are_valid(build, settings, diags))
        return ST_INPUT;
    const size_t errors_before = diags->errors;
    struct inspection in = {.settings = settings, .diags = diags};
    for (size_t first = 0; first < build->count; first += in.band_count) {
        in.bands = &build->items[first];
        in.band_count = build_band_count(build, first);
        for (size_t i = 0; i < in.band_count; i++)
            inspect(&in, &in.bands[i]);
    }
    return diags->errors > errors_before ? ST_FAILED : ST_OK;
}
