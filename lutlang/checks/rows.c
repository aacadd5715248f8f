/* Checks on what whole rows play. */
#include "lutlang/checks/inspection.h"
#include "lutlang/chips/playback.h"

#include <inttypes.h>
#include <strings.h>

void check_level(struct inspection *in)
{
    for (int row = 0; row < in->format->row_count; row++)
        if (row_levels_played(in->format, in->schedule->rows[row]) & BIT(LEVEL_RESERVED))
            finding(in, SEVERITY_ERROR, row_place(in, row),
                    "row '%s' plays a level code that the %s's datasheet does not allow",
                    row_name(in, row), in->chip->name);
}

/* As the source has it, before any padding; a row that nothing selects or names does not count. */
static bool written_frames(const struct inspection *in, int row, uint64_t *frames)
{
    const bool matters = in->format->rows[row].kind != ROW_SOURCE ||
                         format_row_role(in->format, in->waveform->mode, row);
    for (size_t i = 0; matters && i < in->waveform->drive_count; i++) {
        const struct track *track = &in->compiled->tracks[i];
        if (track->rows & BIT(row)) {
            *frames =
                track->has_groups ? row_frames(in->format, in->schedule->rows[row]) : track->frames;
            return true;
        }
    }
    return false;
}

void check_row_length(struct inspection *in)
{
    int longest = NO_ROW;
    uint64_t most = 0;
    uint64_t frames;
    for (int row = 0; row < in->format->row_count; row++) {
        if (written_frames(in, row, &frames) && frames > most) {
            longest = row;
            most = frames;
        }
    }
    const struct column *reported = NULL;
    for (int row = 0; row < in->format->row_count; row++) {
        if (!written_frames(in, row, &frames) || frames == most || row_column(in, row) == reported)
            continue;
        reported = row_column(in, row);
        const bool is_padded = row_frames(in->format, in->schedule->rows[row]) >= most;
        finding(in, SEVERITY_WARNING, row_place(in, row),
                "%srow '%s' lasts %s and row '%s' lasts %" PRIu64 "; %s", band_prefix(in).text,
                row_name(in, row), count_label(frames, "frame").text, row_name(in, longest), most,
                is_padded ? "it is padded with rest"
                          : "which table ends the refresh is unknown, so make them equal");
    }
}

/* Positive drive darkens, in every public table; red comes forward under the second rail. */
static const char *wrong_direction(enum ink target, int32_t last_mv)
{
    if (last_mv < 0 && (target == INK_BLACK || target == INK_RED))
        return "white";
    return last_mv > 0 && target == INK_WHITE ? "black" : NULL;
}

void check_ink(struct inspection *in)
{
    const struct panel *panel = in->compiled->target.panel;
    if (panel && !panel->has_red && in->waveform->mode == MODE_BWR)
        finding(in, SEVERITY_WARNING, in->waveform->place,
                "this is a waveform for red ink, and panel %s has none", panel->name);
}

void check_final_drive(struct inspection *in)
{
    const struct column *reported = NULL;
    for (int row = 0; row < in->format->row_count; row++) {
        const struct role *role = format_row_role(in->format, in->waveform->mode, row);
        const struct column *column = row_column(in, row);
        /* Which row makes which grey, or which of seven colours, is up to the table's author. */
        if (!role || !column || column == reported || in->waveform->mode == MODE_COLOR ||
            (in->waveform->mode == MODE_GRAY4 &&
             strcasecmp(column->row_name, in->format->rows[row].name) == 0))
            continue;
        const int32_t last_mv = row_last_drive_mv(in->chip, in->schedule, row);
        const char *towards = wrong_direction(role->to, last_mv);
        if (!towards)
            continue;
        reported = column;
        finding(
            in, SEVERITY_WARNING, column->place,
            "row '%s' ends on %s net of the VCOM row, which drives towards %s; are levels swapped?",
            column->row_name, volts_label(last_mv).text, towards);
    }
}
