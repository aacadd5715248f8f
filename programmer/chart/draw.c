#include "programmer/chart/draw.h"

#include "lutlang/checks/checks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_PASS_ROWS = 4 };

/* The rows that a kind of update offers, with the old and new ink that select each. */
struct row_scheme {
    enum update update;
    size_t count;
    struct {
        const char *name;
        enum ink from, to;
    } rows[MAX_PASS_ROWS];
};

static const struct row_scheme clearing_rows = {
    UPDATE_FULL, 2, {{"white", INK_WHITE, INK_WHITE}, {"black", INK_WHITE, INK_BLACK}}};

static const struct row_scheme transition_rows = {UPDATE_PARTIAL,
                                                  4,
                                                  {{"ww", INK_WHITE, INK_WHITE},
                                                   {"wb", INK_WHITE, INK_BLACK},
                                                   {"bw", INK_BLACK, INK_WHITE},
                                                   {"bb", INK_BLACK, INK_BLACK}}};

/* For a chip that has one row for each new colour. */
static const struct row_scheme colour_rows = {
    UPDATE_PARTIAL, 2, {{"white", INK_WHITE, INK_WHITE}, {"black", INK_WHITE, INK_BLACK}}};

static const struct row_scheme *rows_for(const struct panel *panel)
{
    return format_rows_named(panel->chip->format, MODE_BW, "wb") ? &transition_rows : &colour_rows;
}

/* One refresh. Whatever it does not name gets row 0. */
struct pass {
    const struct row_scheme *scheme;
    struct patch drives[MAX_PASS_ROWS];
    uint8_t white_row, black_row, patch_rows[MAX_CHART_PATCHES];
};

/* ---- One pass ---- */

static const char *level_of(const struct drive_settings *rails, int32_t mv)
{
    if (mv == rails->vsh_mv || mv == rails->vsl_mv)
        return mv > 0 ? "vsh" : "vsl";
    return mv == 0 ? "gnd" : mv == rails->vsh2_mv ? "vsh2" : NULL;
}

static uint32_t frames_of(const struct patch *drive)
{
    uint32_t frames = 0;
    for (size_t i = 0; i < drive->step_count; i++)
        frames += drive->steps[i].frames;
    return frames;
}

/* The rows start together, and end together after at least one frame of rest. */
static enum status write_pass(const struct chart *chart, const struct pass *pass,
                              struct buffer *out, struct diags *diags)
{
    const struct drive_settings *rails = &chart->settings;
    uint32_t longest = 0;
    for (size_t row = 0; row < pass->scheme->count; row++)
        longest = MAX(longest, frames_of(&pass->drives[row]));
    buffer_printf(out, "waveform chart {\nupdate %s\nrate %s\nrail vsh = %s\nrail vsl = %s\n",
                  update_names[pass->scheme->update], hertz_label(rails->millihertz).text,
                  volts_label(rails->vsh_mv).text, volts_label(rails->vsl_mv).text);
    if (rails->vsh2_mv > 0)
        buffer_printf(out, "rail vsh2 = %s\n", volts_label(rails->vsh2_mv).text);
    for (size_t row = 0; row < pass->scheme->count; row++) {
        const struct patch *drive = &pass->drives[row];
        buffer_printf(out, "drive %s {\n", pass->scheme->rows[row].name);
        for (size_t i = 0; i < drive->step_count; i++) {
            const char *level = level_of(rails, drive->steps[i].mv);
            if (!level)
                return FAIL(diags, ST_INPUT,
                            "a patch needs %s, which is not one of the chart's rails",
                            volts_label(drive->steps[i].mv).text);
            buffer_printf(out, "%uf %s\n", drive->steps[i].frames, level);
        }
        buffer_printf(out, "%uf gnd\n}\n", longest + 1 - frames_of(drive));
    }
    buffer_puts(out, "}\n");
    return ST_OK;
}

static enum status build_pass(const struct painter *painter, const struct chart *chart,
                              const struct pass *pass, struct build *build, struct diags *diags)
{
    const struct build_options options = {.panel = painter->panel, .vcom = painter->vcom};
    struct buffer text = {0};
    enum status status = write_pass(chart, pass, &text, diags);
    if (status == ST_OK)
        status = build_text(build, "the chart", buffer_text(&text), &options, diags);
    buffer_free(&text);
    return status;
}

static bool pass_fits(const struct painter *painter, const struct chart *chart,
                      const struct pass *pass)
{
    struct build build = {0};
    const bool fits = build_pass(painter, chart, pass, &build, IGNORED_DIAGS) == ST_OK;
    build_free(&build);
    return fits;
}

/* The user has not seen the source, so its messages lose their places, and repeats fall away. */
static void pass_on(struct diags *from, struct diags *to)
{
    for (size_t i = 0; i < from->count; i++)
        diag_add(to, from->items[i].severity, NOWHERE, "%s", from->items[i].message);
    diags_free(from);
}

static void fill_frames(const struct chart *chart, const struct pass *pass, uint8_t *old_frame,
                        uint8_t *new_frame)
{
    for (int y = 0; y < chart->height; y++) {
        for (int x = 0; x < chart->width; x++) {
            const struct chart_cell cell = chart_pixel(chart, x, y);
            const uint8_t row = cell.kind == CELL_PATCH   ? pass->patch_rows[cell.index]
                                : cell.kind == CELL_BLACK ? pass->black_row
                                                          : pass->white_row;
            *old_frame++ = (uint8_t)pass->scheme->rows[row].from;
            *new_frame++ = (uint8_t)pass->scheme->rows[row].to;
        }
    }
}

static enum status refresh(struct painter *painter, const struct upload_request *request)
{
    struct upload_report report;
    if (painter->passes > 0 && painter->interval_ms > 0)
        TRY(session_rest(painter->session, painter->interval_ms * NS_PER_MS));
    if (session_should_stop(painter->session) && !painter->outlasts_stop)
        return ST_INTERRUPTED;
    TRY(job_upload(painter->session, request, &report));
    painter->has_played = true;
    painter->has_sensed = report.temperature_origin == TEMPERATURE_SENSED;
    painter->sensed_mc = report.temperature_mc;
    if (refresh_times_disagree(report.times))
        return FAIL(painter->diags, ST_DEVICE,
                    "a pass of the chart did not take its predicted time, so the patches' drives "
                    "would be unknown; 'bench --calibrate' measures the frame rates");
    return session_sleep(painter->session);
}

static enum status play(struct painter *painter, const struct chart *chart, const struct pass *pass,
                        struct build *build)
{
    const size_t count = (size_t)chart->width * chart->height;
    uint8_t *frames = arena_array(&build->arena, count, 2);
    if (!frames)
        return FAIL_NO_MEMORY(painter->diags);
    fill_frames(chart, pass, frames, frames + count);
    return refresh(painter, &(struct upload_request){.build = build,
                                                     .origin = FROM_REGISTERS,
                                                     .old_frame = frames,
                                                     .new_frame = frames + count});
}

static enum status run_pass(struct painter *painter, const struct chart *chart,
                            const struct pass *pass)
{
    /* A pass is no picture, and its imbalance is what `chart_undo` cancels. Unknown rail limits are
     * reported once, for the pass that clears. */
    static const char *const waived[] = {"dc-balance", "final-drive", "rail-unknown"};
    const struct check_settings settings = {.balance = DEFAULT_BALANCE_LIMITS,
                                            .allowed = waived,
                                            .allowed_count = COUNT_OF(waived) -
                                                             (pass->scheme == &clearing_rows)};
    struct build build = {0};
    struct diags found = {0};
    painter->has_played = false;
    enum status status = build_pass(painter, chart, pass, &build, &found);
    if (status == ST_OK)
        status = checks_run(&build, &settings, &found);
    pass_on(&found, painter->diags);
    if (status == ST_OK && painter->session)
        status = play(painter, chart, pass, &build);
    painter->passes += status == ST_OK;
    build_free(&build);
    return status;
}

/* ---- The passes ---- */

/* Two balanced drives, which go away from their colour and then saturate it. */
struct saturation {
    struct chart_step to_white[2], to_black[2];
};

static struct saturation saturation_of(const struct chart *chart)
{
    const struct drive_settings *rails = &chart->settings;
    const double mv_frames = (double)MIN(rails->vsh_mv, -rails->vsl_mv) * chart->saturating_frames;
    const struct chart_step darken = {rails->vsh_mv, (uint32_t)lround(mv_frames / rails->vsh_mv)};
    const struct chart_step lighten = {rails->vsl_mv, (uint32_t)lround(mv_frames / -rails->vsl_mv)};
    return (struct saturation){{darken, lighten}, {lighten, darken}};
}

static struct patch two_steps(const struct chart_step *steps)
{
    return (struct patch){.steps = steps, .step_count = 2};
}

static struct pass clearing_pass(const struct saturation *steps)
{
    return (struct pass){.scheme = &clearing_rows,
                         .drives = {two_steps(steps->to_white), two_steps(steps->to_black)}};
}

enum clearing { ALL_TO_WHITE, PATCHES_TO_THEIR_START };

static enum status clear(struct painter *painter, const struct chart *chart, enum clearing clearing)
{
    const struct saturation steps = saturation_of(chart);
    struct pass pass = clearing_pass(&steps);
    for (size_t i = 0; clearing == PATCHES_TO_THEIR_START && i < chart->patch_count; i++)
        pass.patch_rows[i] = chart->patches[i].starts_black;
    return run_pass(painter, chart, &pass);
}

enum status chart_draw_references(struct painter *painter, const struct chart *chart)
{
    const struct saturation steps = saturation_of(chart);
    struct pass pass = {.scheme = rows_for(painter->panel), .white_row = 1, .black_row = 2};
    if (pass.black_row >= pass.scheme->count) {
        TRY(run_pass(painter, chart,
                     &(struct pass){.scheme = pass.scheme,
                                    .drives[1] = two_steps(steps.to_white),
                                    .white_row = 1}));
        pass.white_row = 0;
        pass.black_row = 1;
    } else {
        pass.drives[pass.white_row] = two_steps(steps.to_white);
    }
    pass.drives[pass.black_row] = two_steps(steps.to_black);
    return run_pass(painter, chart, &pass);
}

static bool only_rests(const struct patch *drive)
{
    for (size_t i = 0; i < drive->step_count; i++)
        if (drive->steps[i].mv != 0)
            return false;
    return true;
}

/*
 * Gives each patch from `*done` on its drive, with as many in a pass as the chip has rows and
 * groups for. `*done` follows the passes that have been played, even one that then failed.
 */
static enum status drive_patches(struct painter *painter, const struct chart *chart,
                                 const struct patch *drives, size_t *done)
{
    for (size_t next = *done; next < chart->patch_count;) {
        struct pass pass = {.scheme = rows_for(painter->panel)};
        uint8_t row = 1;
        for (; next < chart->patch_count && row < pass.scheme->count; next++) {
            if (only_rests(&drives[next]))
                continue;
            struct pass fuller = pass;
            fuller.drives[row] = drives[next];
            fuller.patch_rows[next] = row;
            if (row > 1 && !pass_fits(painter, chart, &fuller))
                break;
            pass = fuller;
            row++;
        }
        const enum status status = row > 1 ? run_pass(painter, chart, &pass) : ST_OK;
        if (status == ST_OK || painter->has_played)
            *done = next;
        TRY(status);
    }
    return ST_OK;
}

enum status chart_plan_to_fit(const struct painter *painter, const struct chart_request *request,
                              struct arena *arena, struct chart *chart)
{
    TRY(chart_plan(request, arena, chart, painter->diags));
    for (const uint32_t least = chart->saturating_frames / 2; chart->saturating_frames > least;
         chart->saturating_frames--) {
        const struct saturation steps = saturation_of(chart);
        const struct pass pass = clearing_pass(&steps);
        if (pass_fits(painter, chart, &pass))
            break;
    }
    return ST_OK;
}

static enum status draw_passes(struct painter *painter, const struct chart *chart)
{
    TRY(clear(painter, chart, PATCHES_TO_THEIR_START));
    TRY(drive_patches(painter, chart, chart->patches, &(size_t){0}));
    return chart_draw_references(painter, chart);
}

void painter_advise_interval(const struct painter *painter)
{
    const uint32_t advised_ms = painter->panel->min_refresh_interval_ms;
    const struct label advised = time_label(advised_ms * INT64_C(1000));
    if (painter->interval_ms < advised_ms)
        diag_add(painter->diags, SEVERITY_NOTE, NOWHERE,
                 "the passes come sooner than the %s apart that is advised for this panel; "
                 "--interval %s keeps to that",
                 advised.text, advised.text);
}

void painter_warn_of_stop(const struct painter *painter, const struct chart *chart)
{
    if (painter->passes > 0 && chart->undone_patches < chart->patch_count)
        diag_add(painter->diags, SEVERITY_WARNING, NOWHERE,
                 "the run stopped after %u of its passes, so some patches may keep a net impulse "
                 "of up to %gVs",
                 painter->passes, round(chart_net_volt_seconds(chart) * 1e3) / 1e3);
}

static struct painter rehearsal_of(const struct painter *painter)
{
    struct painter rehearsal = *painter;
    rehearsal.session = NULL;
    return rehearsal;
}

enum status chart_draw(struct painter *painter, const struct chart_request *request,
                       struct arena *arena, struct chart *out)
{
    struct painter rehearsal = rehearsal_of(painter);
    TRY(chart_plan_to_fit(painter, request, arena, out));
    TRY(draw_passes(&rehearsal, out));
    TRY(clear(painter, out, ALL_TO_WHITE));
    if (!request->has_temperature && painter->has_sensed) {
        struct chart_request sensed = *request;
        sensed.has_temperature = true;
        sensed.temperature_mc = painter->sensed_mc;
        TRY(chart_plan_to_fit(painter, &sensed, arena, out));
        TRY(draw_passes(&rehearsal, out));
    }
    return draw_passes(painter, out);
}

static enum status undo_passes(struct painter *painter, const struct chart *chart, size_t *done)
{
    struct chart_step steps[MAX_CHART_PATCHES];
    struct patch drives[MAX_CHART_PATCHES];
    for (size_t i = 0; i < chart->patch_count; i++) {
        const int64_t net = patch_net_mv_frames(&chart->patches[i]);
        const int32_t mv = net > 0 ? chart->settings.vsl_mv : chart->settings.vsh_mv;
        steps[i] = (struct chart_step){mv, (uint32_t)llround((double)-net / mv)};
        drives[i] = (struct patch){.steps = &steps[i], .step_count = steps[i].frames > 0};
    }
    TRY(drive_patches(painter, chart, drives, done));
    return clear(painter, chart, ALL_TO_WHITE);
}

enum status chart_undo(struct painter *painter, struct chart *chart)
{
    const struct panel *panel = painter->panel;
    if (strcmp(chart->panel_name, panel->name) != 0 || chart->width != panel->width ||
        chart->height != panel->height)
        return FAIL(painter->diags, ST_INPUT,
                    "the chart was drawn on panel %s (%ux%u), not on %s (%ux%u)", chart->panel_name,
                    chart->width, chart->height, panel->name, panel->width, panel->height);
    struct painter rehearsal = rehearsal_of(painter);
    TRY(undo_passes(&rehearsal, chart, &(size_t){chart->undone_patches}));
    /* A pass that was played must be counted, so a first request to stop waits for its end. */
    painter->session->defers_stop = true;
    TRY(undo_passes(painter, chart, &chart->undone_patches));
    chart->is_undone = true;
    return ST_OK;
}
