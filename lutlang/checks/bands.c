/* Checks on how a waveform's bands cover the temperatures. Each band looks at its own edges. */
#include "lutlang/checks/inspection.h"

static const struct band *band_of(const struct inspection *in, size_t index)
{
    return &in->bands[index].waveform->band;
}

/* The highest temperature covered by the bands that start below this one; false if none does. */
static bool reach_from_below(const struct inspection *in, int32_t *reach_mc)
{
    const int32_t lower_mc = in->waveform->band.lower_mc;
    *reach_mc = INT32_MIN;
    for (size_t i = 0; i < in->band_count; i++)
        if (band_of(in, i)->lower_mc < lower_mc)
            *reach_mc = MAX(*reach_mc, band_of(in, i)->upper_mc);
    return *reach_mc != INT32_MIN;
}

void check_band_gap(struct inspection *in)
{
    const struct band *band = &in->waveform->band;
    int32_t reach_mc;
    if (band->given && reach_from_below(in, &reach_mc) && reach_mc < band->lower_mc)
        finding(in, SEVERITY_ERROR, band->place, "no band holds between %s and %s",
                celsius_label(reach_mc).text, celsius_label(band->lower_mc).text);
}

void check_band_overlap(struct inspection *in)
{
    const struct band *band = &in->waveform->band;
    for (size_t i = 0; &in->bands[i] != in->compiled; i++) {
        const struct band *earlier = band_of(in, i);
        const struct band shared = common_band(*band, *earlier);
        if (bands_meet(*band, *earlier) && !diags_drop_if_full(in->diags, SEVERITY_WARNING))
            finding(in, SEVERITY_WARNING, band->place,
                    "this band shares %s with the one on line %u, and being later it wins there",
                    band_label(&shared).text, place_line(earlier->place));
    }
}

/* A band that starts exactly at the panel's lowest temperature is taken to reach it. */
void check_band_range(struct inspection *in)
{
    const struct panel *panel = in->compiled->target.panel;
    const struct band *band = &in->waveform->band;
    if (!band->given || !panel || !panel->temperature_mc.given)
        return;
    bool is_lowest = true;
    bool is_highest = true;
    for (size_t i = 0; i < in->band_count; i++) {
        is_lowest &= band_of(in, i)->lower_mc >= band->lower_mc;
        is_highest &= band_of(in, i)->upper_mc <= band->upper_mc;
    }
    if (is_lowest && band->lower_mc > panel->temperature_mc.min)
        finding(in, SEVERITY_WARNING, band->place,
                "the bands start at %s, but panel %s operates down to %s",
                celsius_label(band->lower_mc).text, panel->name,
                celsius_label(panel->temperature_mc.min).text);
    if (is_highest && band->upper_mc < panel->temperature_mc.max)
        finding(in, SEVERITY_WARNING, band->place,
                "the bands end at %s, but panel %s operates up to %s",
                celsius_label(band->upper_mc).text, panel->name,
                celsius_label(panel->temperature_mc.max).text);
}
