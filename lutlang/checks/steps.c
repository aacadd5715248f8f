/* Checks on single steps, and on how far values were rounded. */
#include "lutlang/checks/inspection.h"
#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"

#include <math.h>

enum { LARGE_STEP_ROUNDING_PERCENT = 10, LARGE_SETTING_ROUNDING_PERCENT = 5 };

static bool holds_frames(const struct track *track, size_t index)
{
    for (size_t i = index; i < next_sibling(track, index); i++)
        if (track->timed[i].exact_frames > 0)
            return true;
    return false;
}

/* Vendors' tables keep level bits in phases of no frames, so inside a group those are no mistake.
 */
static void find_dead_steps(struct inspection *in, const struct track *track,
                            struct node_range range, bool is_in_group)
{
    for (size_t i = range.begin; i < range.end; i = next_sibling(track, i)) {
        const struct node *node = &track->drive->nodes[i];
        const struct timed_node *timed = &track->timed[i];
        const char *cause = NULL;
        if (timed->is_cut_off && holds_frames(track, i))
            cause = "an empty group comes before it, and that ends the row";
        else if (node->kind == NODE_REPEAT && node->passes == 0 && holds_frames(track, i))
            cause = "it is repeated 0 times";
        else if (node->kind == NODE_STEP && timed->frames == 0 && timed->exact_frames > 0)
            cause = "it is shorter than half a frame";
        else if (node->kind == NODE_STEP && timed->frames == 0 && !is_in_group)
            cause = "it lasts no time";

        if (!cause)
            find_dead_steps(in, track, children_of(track, i),
                            is_in_group || node->kind == NODE_GROUP);
        else if (!diags_drop_if_full(in->diags, SEVERITY_WARNING))
            finding(in, SEVERITY_WARNING, node->place, "%sthis never plays: %s",
                    band_prefix(in).text, cause);
    }
}

void check_dead_step(struct inspection *in)
{
    for (size_t i = 0; i < in->waveform->drive_count; i++)
        find_dead_steps(in, &in->compiled->tracks[i], whole_track(&in->compiled->tracks[i]), false);
    if (schedule_frames(in->format, in->schedule) == 0)
        finding(in, SEVERITY_WARNING, in->waveform->place, "%snothing in this waveform plays",
                band_prefix(in).text);
}

static double percent_off(double got, double wanted)
{
    return wanted == 0 ? 0 : round(fabs(got / wanted - 1) * 1e8) / 1e6;
}

static void find_rounded_settings(struct inspection *in)
{
    const struct target target = in->compiled->target;
    for (enum setting setting = 0; setting <= SETTING_RATE; setting++) {
        const struct setting_value *wanted = &in->waveform->settings[setting];
        const uint16_t code = in->schedule->codes[setting];
        if (wanted->form != VALUE_PHYSICAL)
            continue;
        int32_t got = 0;
        if (setting == SETTING_RATE)
            got = (int32_t)rate_millihertz(target, code);
        else
            rail_millivolts(&in->chip->rails[setting], code, &got);
        const double percent = percent_off(got, wanted->value);
        if (percent > LARGE_SETTING_ROUNDING_PERCENT)
            finding(in, SEVERITY_WARNING, setting_place(in, setting), "%s comes out %s off, at %s",
                    setting_label(setting).text, number_label(percent, 1, " %").text,
                    code_label(target, setting, code).text);
    }
}

void check_rounding(struct inspection *in)
{
    find_rounded_settings(in);
    for (size_t t = 0; t < in->waveform->drive_count; t++) {
        const struct track *track = &in->compiled->tracks[t];
        for (size_t i = 0; i < track->drive->node_count; i++) {
            const struct timed_node *timed = &track->timed[i];
            const double percent = percent_off((double)timed->frames, timed->exact_frames);
            if (percent > LARGE_STEP_ROUNDING_PERCENT &&
                !diags_drop_if_full(in->diags, SEVERITY_WARNING))
                finding(in, SEVERITY_WARNING, track->drive->nodes[i].place,
                        "this step is %s, and comes out %s off as %s",
                        number_label(timed->exact_frames, 2, " frames").text,
                        number_label(percent, 0, " %").text,
                        count_label(timed->frames, "frame").text);
        }
    }
}
