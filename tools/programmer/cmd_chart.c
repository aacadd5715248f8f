/* `ink chart` draws a chart on the glass, and `ink read` turns a photo of it into readings. */
#include "lutlang/base/host/file.h"
#include "lutlang/base/names.h"
#include "programmer/chart/draw.h"
#include "programmer/chart/measure.h"
#include "tools/option_values.h"
#include "tools/output.h"
#include "tools/programmer/device_options.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

struct drawing {
    struct run *run;
    struct painter painter;
    struct chart_request request;
    struct chart chart;
};

static enum status draw_or_undo(struct drawing *d)
{
    return run_option(d->run, OPTION_UNDO)
               ? chart_undo(&d->painter, &d->chart)
               : chart_draw(&d->painter, &d->request, &d->run->arena, &d->chart);
}

static enum status drawing_job(struct session *session, void *context)
{
    struct drawing *d = context;
    if (!d->run->device->is_emulated)
        painter_advise_interval(&d->painter);
    d->painter.session = session;
    return draw_or_undo(d);
}

static enum status load_for_undoing(struct run *run, struct chart *chart)
{
    const char *path = run_option(run, OPTION_UNDO);
    TRY(chart_load(path, &run->arena, chart, &run->diags));
    if (chart->is_undone)
        return FAIL(&run->diags, ST_INPUT,
                    "%s has been undone already, and doing that twice would unbalance the glass; "
                    "if the glass still shows this chart, remove \"undone\" from the file",
                    path);
    return ST_OK;
}

/* The glass cannot say which patches are balanced again, so the chart's file does. */
static void mark_undone(struct run *run, const struct chart *chart)
{
    const char *path = run_option(run, OPTION_UNDO);
    struct stat about;
    struct buffer file = {0};
    chart_write(chart, &file);
    if (strcmp(path, "-") == 0 || stat(path, &about) != 0 || !S_ISREG(about.st_mode) ||
        file_write(path, &file, IGNORED_DIAGS) != ST_OK)
        diag_add(&run->diags, SEVERITY_WARNING, NOWHERE,
                 "the chart's file could not be marked as undone; do not undo it again, which "
                 "would unbalance the glass");
    else if (!chart->is_undone)
        diag_add(&run->diags, SEVERITY_NOTE, NOWHERE,
                 "%zu of the %zu patches are undone; run the same command again to undo the rest "
                 "and clear the glass",
                 chart->undone_patches, chart->patch_count);
    buffer_free(&file);
}

static enum status read_drawing_options(struct run *run, struct drawing *d)
{
    struct build_options options;
    TRY(option_excludes(run, OPTION_UNDO, OPTIONS(OPTION_OUTPUT, OPTION_TEMPERATURE)));
    TRY(device_prepare(run));
    TRY(device_panel(run, &d->request.panel));
    TRY(read_build_options(run, &options));
    d->painter =
        (struct painter){.panel = d->request.panel, .vcom = options.vcom, .diags = &run->diags};
    d->request.has_temperature = run_option(run, OPTION_TEMPERATURE) != NULL;
    TRY(read_temperature(run, &d->request.temperature_mc));
    TRY(read_milliseconds(run, OPTION_INTERVAL, 0, &d->painter.interval_ms));
    if (run_option(run, OPTION_UNDO))
        return load_for_undoing(run, &d->chart);
    if (!run_option(run, OPTION_OUTPUT))
        return FAIL(&run->diags, ST_INPUT,
                    "give -o CHART.json: that file is needed to read the chart, and to undo it");
    return output_path(run) ? output_check_writable(run, output_path(run)) : ST_OK;
}

static double net_volt_seconds(const struct drawing *d)
{
    return round(chart_net_volt_seconds(&d->chart) * 1e3) / 1e3;
}

static void print_drawing(const struct drawing *d)
{
    struct run *run = d->run;
    const struct chart *chart = &d->chart;
    if (run_option(run, OPTION_JSON)) {
        struct json_writer json;
        cJSON *root = device_begin_json(run, &json);
        json_put_number(&json, root, "patches", (double)chart->patch_count);
        json_put_number(&json, root, "passes", d->painter.passes);
        json_put_number(&json, root, "net_impulse_vs", net_volt_seconds(d));
        json_put_bool(&json, root, "undone", run_option(run, OPTION_UNDO) != NULL);
        json_end(&json, &run->output);
        return;
    }
    device_report(run);
    if (run_option(run, OPTION_UNDO)) {
        output_field(run, "undone", "up to %gVs, in %u passes; the glass is white",
                     net_volt_seconds(d), d->painter.passes);
        return;
    }
    output_field(run, "temperature", "%s",
                 chart->has_temperature ? celsius_label(chart->temperature_mc).text : "unknown");
    output_field(run, "chart", "%zu patches in cells of %d pixels, drawn in %u passes",
                 chart->patch_count, chart->cell_pixels, d->painter.passes);
    output_field(run, "net impulse", "up to %gVs, which 'ink chart --undo' cancels",
                 net_volt_seconds(d));
    output_field(run, "next", "photograph the whole panel, and give the photo to 'ink read'");
}

static enum status run_chart(struct run *run)
{
    struct drawing d = {.run = run};
    TRY(read_drawing_options(run, &d));
    const bool draws = !run_option(run, OPTION_UNDO);
    if (draws && d.request.panel->has_red)
        diag_add(&run->diags, SEVERITY_WARNING, NOWHERE,
                 "panel %s has red ink, which the ink model does not describe; the chart measures "
                 "only its black and white, and 'ink fit' and 'tune' do not take this panel",
                 d.request.panel->name);
    const size_t undone_before = d.chart.undone_patches;
    const enum status drawn = device_run(run, d.request.panel, drawing_job, &d);
    if (drawn != ST_OK)
        painter_warn_of_stop(&d.painter, &d.chart);
    if (d.chart.is_undone || d.chart.undone_patches > undone_before)
        mark_undone(run, &d.chart);
    TRY(drawn);
    if (draws && !d.chart.has_temperature)
        diag_add(&run->diags, SEVERITY_WARNING, NOWHERE,
                 "the temperature is unknown, so the readings will say 25C; -t gives it");
    print_drawing(&d);
    if (!draws)
        return ST_OK;
    struct buffer file = {0};
    chart_write(&d.chart, &file);
    const enum status status = output_beside_report(run, &file, false);
    buffer_free(&file);
    return status;
}

const struct subcommand ink_chart_command = {
    .name = "ink chart",
    .operands = "",
    .summary = "Draw a chart of known drives on the glass, to be photographed",
    .example = "--panel waveshare-2in13-v4 -d sim -o chart.json",
    .options = OPTIONS(OPTION_PANEL, OPTION_OUTPUT, OPTION_UNDO, OPTION_TEMPERATURE, OPTION_VCOM,
                       OPTION_INTERVAL, DEVICE_OPTIONS, OPTION_JSON),
    .wordings = WORDINGS({OPTION_OUTPUT, "the file that describes the chart"},
                         {OPTION_PANEL, "a built-in panel, or a panel file"},
                         {OPTION_TEMPERATURE, "the glass's temperature, in place of the sensor's"},
                         {OPTION_INTERVAL, "rest between passes (default none)"}),
    .run = run_chart,
};

static void print_shades(struct run *run, const struct chart *chart,
                         const struct chart_shades *shades)
{
    static const char *const curves[] = {
        [TONE_MEASURED] = "measured from the dithers",
        [TONE_SHARP] = "taken as sRGB, since the photo resolves the dithers' pixels",
        [TONE_UNRELIABLE] = "taken as sRGB, since the dithers fit no curve"};
    if (!run_option(run, OPTION_JSON)) {
        output_field(run, "patches", "%zu, each within %.2f L* rms of the mean of its two copies",
                     chart->patch_count, shades->repeat_rms_lstar);
        output_field(run, "tone curve", "%s", curves[shades->tone_curve]);
        output_field(run, "scale", "white is taken as L* %g, and black as %g", chart->white_lstar,
                     chart->black_lstar);
        return;
    }
    struct json_writer json;
    cJSON *root = json_begin(&json, REPORT_SCHEMA_VERSION);
    json_put_string(&json, root, "panel", chart->panel_name);
    json_put_string(&json, root, "tone_curve", tone_curve_names[shades->tone_curve]);
    json_put_number(&json, root, "repeat_rms_lstar", round(shades->repeat_rms_lstar * 100) / 100);
    json_put_number(&json, root, "blur_cells",
                    round(fmax(shades->sighting.blur_cells, 0) * 1e3) / 1e3);
    cJSON *list = json_put_array(&json, root, "lstars");
    for (size_t i = 0; i < chart->patch_count; i++)
        json_put_number(&json, list, NULL, round(shades->lstars[i] * 100) / 100);
    json_end(&json, &run->output);
}

static enum status deliver_readings(struct run *run, const struct chart *chart,
                                    const struct chart_shades *shades)
{
    struct readings readings = {0};
    TRY(chart_add_readings(chart, shades->lstars, &readings, &run->arena, &run->diags));
    struct buffer comment = {0}, file = {0};
    buffer_puts(&comment, "Panel ");
    buffer_one_line(&comment, chart->panel_name);
    buffer_puts(&comment, ", from the photo ");
    buffer_one_line(&comment, file_base_name(run_operand(run, 0)));
    buffer_printf(&comment,
                  ".\nA photo gives no absolute shades: white is taken as L* %g, and black as %g.\n"
                  "The camera's tone curve was %s.",
                  chart->white_lstar, chart->black_lstar,
                  shades->tone_curve == TONE_MEASURED ? "measured" : "taken as sRGB");
    readings_write(&readings, buffer_text(&comment), &file);
    print_shades(run, chart, shades);
    const enum status status = output_beside_report(run, &file, false);
    buffer_free(&comment);
    buffer_free(&file);
    return status;
}

static enum status run_read(struct run *run)
{
    struct chart chart;
    struct photo photo;
    struct chart_shades shades;
    if (!run_option(run, OPTION_CHART))
        return FAIL(&run->diags, ST_INPUT,
                    "give --chart CHART.json, the file that 'ink chart' wrote");
    TRY(chart_load(run_option(run, OPTION_CHART), &run->arena, &chart, &run->diags));
    TRY(photo_load(run_operand(run, 0), &photo, &run->diags));
    enum status status = chart_measure(&chart, &photo, run_operand(run, 0), &shades, &run->diags);
    if (run_option(run, OPTION_FOUND)) {
        struct buffer png = {0};
        enum status written =
            sighting_encode_png(&chart, &photo, &shades.sighting, &png, &run->diags);
        if (written == ST_OK)
            written = output_to_option(run, OPTION_FOUND, &png);
        buffer_free(&png);
        status = first_failure(status, written);
    }
    photo_free(&photo);
    return status == ST_OK ? deliver_readings(run, &chart, &shades) : status;
}

const struct subcommand ink_read_command = {
    .name = "ink read",
    .operands = "PHOTO",
    .summary = "Measure a chart's patches in a photo or a scan",
    .example = "photo.jpg --chart chart.json -o readings.tsv",
    .options = OPTIONS(OPTION_CHART, OPTION_OUTPUT, OPTION_FOUND, OPTION_JSON),
    .wordings = WORDINGS({OPTION_OUTPUT, "the readings, for 'ink fit'"}),
    .run = run_read,
};
