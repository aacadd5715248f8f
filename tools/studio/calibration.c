/* The guided tab: draw a chart, read its photo, fit the ink model, and tune a waveform with it. */
#include "lutlang/base/names.h"
#include "lutlang/ink/fitting.h"
#include "lutlang/syntax/ink_text.h"
#include "lutlang/syntax/panel_file.h"
#include "lutlang/tune/design.h"
#include "programmer/chart/draw.h"
#include "programmer/chart/measure.h"
#include "programmer/device.h"
#include "tools/option_values.h"
#include "tools/studio/endpoints.h"

#include <math.h>
#include <string.h>

/* The panel of the request's source, which must be one that the ink model describes. */
static enum status read_panel(struct call *call, struct panel *out)
{
    TRY(call_build(call, (struct build_options){.first_only = true}));
    TRY(call_require_panel(call));
    TRY(call_panel(call, call->run.build.items, out));
    if (out->has_red)
        return FAIL(&call->run.diags, ST_INPUT,
                    "panel %s has red, and the ink model is for black and white glass", out->name);
    return ST_OK;
}

static enum status read_member(struct call *call, const char *key, const struct source **out)
{
    const char *text = call_text(call, key);
    return source_decode(label_printf("the %s", key).text, text, strlen(text), &call->run.arena,
                         out, &call->run.diags);
}

static enum status read_chart(struct call *call, struct chart *out)
{
    const struct source *source;
    TRY(read_member(call, "chart", &source));
    return chart_parse(source, &call->run.arena, out, &call->run.diags);
}

struct drawing {
    struct call *call;
    struct painter painter;
    struct chart chart;
};

static enum status drawing_job(struct session *session, void *context)
{
    struct drawing *d = context;
    struct run *run = &d->call->run;
    if (!run->device->is_emulated)
        painter_advise_interval(&d->painter);
    d->painter.session = session;
    const enum status status =
        call_optional(d->call, "chart")
            ? chart_undo(&d->painter, &d->chart)
            : chart_draw(&d->painter, &(struct chart_request){.panel = d->painter.panel},
                         &run->arena, &d->chart);
    if (status != ST_OK)
        painter_warn_of_stop(&d->painter, &d->chart);
    return status;
}

/*
 * Draws a chart and gives its file. If the request has a "chart", it undoes that one instead, and
 * even on failure gives the file with the patches that it undid.
 */
enum status answer_chart(struct call *call)
{
    struct panel panel;
    struct build_options options;
    TRY(read_panel(call, &panel));
    TRY(read_build_options(&call->run, &options));
    struct drawing d = {.call = call,
                        .painter = {.panel = &panel,
                                    .vcom = options.vcom,
                                    .interval_ms = call->studio->chart_interval_ms,
                                    .diags = &call->run.diags}};
    if (call_optional(call, "chart"))
        TRY(read_chart(call, &d.chart));
    const enum status status = call_run_job(call, &panel, drawing_job, &d);
    if (status == ST_OK || d.chart.undone_patches > 0) {
        struct buffer file = {0};
        chart_write(&d.chart, &file);
        call_put_buffer(call, call->reply, "chart", &file);
    }
    TRY(status);
    if (!d.chart.has_temperature)
        diag_add(&call->run.diags, SEVERITY_WARNING, NOWHERE,
                 "the temperature is unknown, so the readings will say 25C");
    json_put_number(&call->json, call->reply, "patches", (double)d.chart.patch_count);
    json_put_number(&call->json, call->reply, "passes", d.painter.passes);
    json_put_number(&call->json, call->reply, "net_impulse_vs", chart_net_volt_seconds(&d.chart));
    return ST_OK;
}

/* Gives the readings of the attached photo. Even on failure, attaches a PNG of what was found. */
enum status answer_photo(struct call *call)
{
    struct run *run = &call->run;
    struct chart chart;
    struct photo photo;
    struct chart_shades shades;
    struct readings readings = {0};
    TRY(read_chart(call, &chart));
    TRY(photo_decode("the photo", call->attachment, &photo, &run->diags));
    const enum status measured = chart_measure(&chart, &photo, "the photo", &shades, &run->diags);
    const enum status drawn =
        sighting_encode_png(&chart, &photo, &shades.sighting, &call->reply_attachment, &run->diags);
    photo_free(&photo);
    TRY(first_failure(measured, drawn));
    TRY(chart_add_readings(&chart, shades.lstars, &readings, &run->arena, &run->diags));
    struct buffer file = {0};
    readings_write(&readings, "From a photo, which gives no absolute shades.", &file);
    call_put_buffer(call, call->reply, "readings", &file);
    json_put_number(&call->json, call->reply, "repeat_rms_lstar", shades.repeat_rms_lstar);
    return ST_OK;
}

enum status answer_fit(struct call *call)
{
    struct run *run = &call->run;
    struct panel panel;
    const struct source *source;
    struct readings readings = {0};
    struct ink_fit fit;
    TRY(read_panel(call, &panel));
    TRY(read_member(call, "readings", &source));
    TRY(readings_parse(source, &run->arena, &readings, &run->diags));
    TRY(ink_fit(&readings, panel.ink_model.values[INK_B_KELVIN], &run->arena, &fit, &run->diags));
    ink_model_put(&fit.ink, &call->json, call->reply, "ink");
    json_put_string(&call->json, call->reply, "values", ink_values_label(&fit.ink).text);
    json_put_number(&call->json, call->reply, "held_out_rms_lstar", fit.ink.fit.held_out_rms_lstar);
    struct buffer file = {0};
    panel_write_with_ink(&panel, &fit.ink, &file);
    call_put_buffer(call, call->reply, "panel_file", &file);
    return ST_OK;
}

enum status answer_tune(struct call *call)
{
    enum { MAX_WITHIN_LSTAR = 100 };
    struct run *run = &call->run;
    struct panel panel;
    struct tuning tuning = {0};
    TRY(read_panel(call, &panel));
    const int goal = name_lookup(goal_names, call_text(call, "goal"), "goal", NOWHERE, &run->diags);
    if (goal < 0)
        return ST_INPUT;
    const struct tune_request request = {
        .goal = (enum goal)goal,
        .within_lstar = call_number(call, "within_lstar", DEFAULT_WITHIN_LSTAR),
        .panel_path = call_panel_path(call, &panel)};
    if (request.within_lstar < 0 || request.within_lstar > MAX_WITHIN_LSTAR)
        return FAIL(&run->diags, ST_INPUT, "the tolerance is from 0 to %d L*", MAX_WITHIN_LSTAR);
    TRY(tune_design(&panel, &request, &run->arena, &tuning, &run->diags));
    const struct tuned_band *band = tuning_main_band(&tuning);
    json_put_string(&call->json, call->reply, "text", tuning.source);
    json_put_string(&call->json, call->reply, "band", band_label(&band->band).text);
    json_put_number(&call->json, call->reply, "duration_ms", tuned_choice(band)->ms);
    json_put_number(&call->json, call->reply, "end_error_lstar", tuned_choice(band)->errors.ends);
    return ST_OK;
}
