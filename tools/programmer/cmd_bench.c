/* `bench`: its options, its progress and its reports, for refresh tests and for --calibrate. */
#include "lutlang/chips/settings.h"
#include "programmer/bench/calibrate.h"
#include "programmer/bench/experiment.h"
#include "programmer/bench/proof.h"
#include "programmer/bench/report.h"
#include "tools/option_values.h"
#include "tools/output.h"
#include "tools/programmer/cmd_upload.h"
#include "tools/programmer/device_options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct bench_run {
    struct run *run;
    struct experiment e;
    struct window window;
    struct proof proof;
    struct diags shown; /* the messages so far, so that none is shown twice */
    int64_t saved_ns;   /* when the report files were last written */
    size_t tests_done;
};

#define LIMIT_OPTIONS OPTION_MIN_WHITE, OPTION_MIN_CONTRAST, OPTION_MAX_GHOSTING, OPTION_TIMEOUT
#define TEST_OPTIONS                                                                               \
    OPTION_PATTERNS, OPTION_IMAGES, PLACING_OPTIONS, OPTION_WINDOW, OPTION_FULL,                   \
        OPTION_FULL_EVERY, OPTION_STORED, OPTION_CYCLES, OPTION_INTERVAL, OPTION_MAX_IMPULSE,      \
        OPTION_SWEEP, OPTION_WATCH, OPTION_NO_CLEAR, OPTION_MEASURE, OPTION_CAMERA, LIMIT_OPTIONS, \
        OPTION_CSV, OPTION_JUNIT, OPTION_HTML

static enum status check_combination(struct run *run)
{
    struct diags *diags = &run->diags;
    TRY(option_excludes(run, OPTION_CALIBRATE, OPTIONS(TEST_OPTIONS, OPTION_TEMPERATURE)));
    TRY(option_excludes(run, OPTION_WATCH, OPTIONS(OPTION_SWEEP, OPTION_CYCLES, OPTION_STORED)));
    TRY(option_excludes(run, OPTION_STORED, OPTIONS(OPTION_SWEEP, OPTION_MAX_IMPULSE)));
    TRY(options_need(run, OPTIONS(OPTION_CODES), OPTION_CALIBRATE));
    TRY(option_excludes(run, OPTION_CAMERA,
                        OPTIONS(OPTION_MEASURE, OPTION_PATTERNS, OPTION_IMAGES, OPTION_WINDOW)));
    if (!run_option(run, OPTION_CAMERA))
        TRY(options_need(run, OPTIONS(LIMIT_OPTIONS), OPTION_MEASURE));
    if (run_option(run, OPTION_OUTPUT) && !run_option(run, OPTION_CALIBRATE))
        return FAIL(
            diags, ST_INPUT,
            "-o is for the panel file of --calibrate; reports go to --html, --csv and --junit");
    if (run->arguments.operands.count == 0 && !run_option(run, OPTION_STORED) &&
        !run_option(run, OPTION_CALIBRATE))
        return FAIL(diags, ST_INPUT, "'bench' needs FILE, unless --stored or --calibrate is given");
    if (run_option(run, OPTION_WATCH) && strcmp(run_operand(run, 0), "-") == 0)
        return FAIL(diags, ST_INPUT, "--watch needs a file, not standard input");
    return ST_OK;
}

/* Options. */

static enum status build_base(struct bench_run *b)
{
    struct run *run = b->run;
    TRY(read_build_options(run, &b->e.options));
    TRY(read_check_settings(run, &b->e.checks));
    b->e.options.first_only = true;
    if (run->arguments.operands.count > 0) {
        TRY(device_build_source(run, b->e.options, &b->e.base));
    } else {
        TRY(device_panel(run, &b->e.options.panel));
        TRY(build_shipped_with(&b->e.base, &b->e.options, &run->diags));
    }
    b->e.options.panel = b->e.results.panel = b->e.base.target.panel;
    b->e.options.panel_name = NULL;
    b->e.results.source_name = b->e.base.source->name;
    return ST_OK;
}

enum {
    DEFAULT_MEASURE_TIMEOUT_MS = 120000,
    MAX_PERCENT = 100,
    MAX_CONTRAST = 10000,
    MAX_IMPULSE_VS = 1000000
};

/* Takes digits, then `separator`; NULL if they are not there. */
static const char *read_pixels(const char *text, char separator, uint16_t *out)
{
    char *end;
    if (!text || *text < '0' || *text > '9')
        return NULL;
    const unsigned long value = strtoul(text, &end, 10);
    *out = (uint16_t)MIN(value, UINT16_MAX);
    return *end == separator ? end + 1 : NULL;
}

static enum status read_window(struct run *run, const struct panel *panel, struct window *w)
{
    const char *text = run_option(run, OPTION_WINDOW);
    *w = whole_panel(panel);
    if (!text)
        return ST_OK;
    const char *size = read_pixels(read_pixels(text, ',', &w->x), ',', &w->y);
    if (!read_pixels(read_pixels(size, 'x', &w->width), '\0', &w->height) || !w->width ||
        !w->height)
        return FAIL(&run->diags, ST_INPUT,
                    "--window takes X,Y,WIDTHxHEIGHT, such as 16,40,64x32, not '%s'", text);
    if (w->x + w->width > panel->width || w->y + w->height > panel->height)
        return FAIL(&run->diags, ST_INPUT, "--window %s reaches outside panel %s's %ux%u pixels",
                    text, panel->name, panel->width, panel->height);
    if (w->x % WINDOW_STEP != 0 || (w->width % WINDOW_STEP != 0 && w->x + w->width < panel->width))
        return FAIL(&run->diags, ST_INPUT,
                    "--window %s: X and WIDTH must be multiples of %d, as a controller addresses "
                    "whole bytes",
                    text, WINDOW_STEP);
    return ST_OK;
}

static const char *default_pattern(const struct bench_run *b)
{
    if (b->e.results.is_soak)
        return "power";
    if (!b->e.results.compares_trials)
        return "all";
    return b->e.base.items[0].waveform->update == UPDATE_PARTIAL ? "transitions" : "labelled-bars";
}

static enum status add_names(struct run *run, const char *list, const char **names, size_t *count)
{
    for (const char *end; list; list = *end ? end + 1 : NULL) {
        end = picture_name_is_path(list) ? strchr(list, '\0') : list + strcspn(list, ",");
        names[*count] = arena_string(&run->arena, list, (size_t)(end - list));
        if (!names[(*count)++])
            return FAIL_NO_MEMORY(&run->diags);
    }
    return ST_OK;
}

/* An --image is a path whatever its name, and follows the patterns. */
static enum status add_image(struct run *run, const char *path, const char **names, size_t *count)
{
    struct buffer name = {0};
    buffer_printf(&name, "%s%s", picture_name_is_path(path) ? "" : "./", path);
    const enum status status = add_names(run, buffer_text(&name), names, count);
    buffer_free(&name);
    return status;
}

static enum status read_playlist(struct bench_run *b, struct playlist_request *out)
{
    struct run *run = b->run;
    const struct word_list *patterns = &run->arguments.options[OPTION_PATTERNS];
    const struct word_list *images = &run->arguments.options[OPTION_IMAGES];
    size_t room = images->count + 1;
    for (size_t i = 0; i < patterns->count; i++)
        room += strlen(patterns->items[i]) + 1;
    const char **names = arena_array(&run->arena, room, sizeof *names);
    if (!names)
        return FAIL_NO_MEMORY(&run->diags);
    *out = (struct playlist_request){
        .names = names, .width = b->window.width, .height = b->window.height};
    for (size_t i = 0; i < patterns->count; i++)
        TRY(add_names(run, patterns->items[i], names, &out->count));
    for (size_t i = 0; i < images->count; i++)
        TRY(add_image(run, images->items[i], names, &out->count));
    if (out->count == 0)
        names[out->count++] = default_pattern(b);
    return read_placing(run, &out->placing);
}

static enum status prepare_camera(struct bench_run *b)
{
    const struct panel *panel = b->e.results.panel;
    const enum mode mode = b->e.base.items[0].waveform->mode;
    b->proof =
        (struct proof){.camera = &b->e.instrument, .panel = panel, .vcom = b->e.options.vcom};
    b->e.settings.playlist.ready = &b->proof.before;
    b->e.results.measures_greys = panel_inks(panel, mode) & BIT(INK_GRAY1);
    diag_add(&b->run->diags, SEVERITY_NOTE, NOWHERE,
             "a photo gives no absolute reflectance, so saturated white is taken as %.1f %% and "
             "black as %.1f %%, by the panel's ink model%s",
             100 * reflectance_of_lstar(panel->ink_model.values[INK_WHITE_LSTAR]),
             100 * reflectance_of_lstar(panel->ink_model.values[INK_BLACK_LSTAR]),
             panel->has_red ? "; red is not measured" : "");
    return proof_prepare(&b->proof, mode, &b->run->arena, &b->run->diags);
}

static enum status read_settings(struct bench_run *b)
{
    struct run *run = b->run;
    const struct panel *panel = b->e.results.panel;
    struct bench_settings *settings = &b->e.settings;
    settings->cycles = 1;
    settings->partials_in_a_row = DEFAULT_PARTIALS_IN_A_ROW;
    settings->interval_ms = b->e.results.is_soak ? panel->min_refresh_interval_ms : 0;
    settings->clears_once = run_option(run, OPTION_NO_CLEAR) != NULL;
    TRY(read_count(run, OPTION_CYCLES, 1, MAX_TEST_REFRESHES, &settings->cycles));
    TRY(read_count(run, OPTION_FULL_EVERY, 0, MAX_TEST_REFRESHES, &settings->partials_in_a_row));
    TRY(read_milliseconds(run, OPTION_INTERVAL, 0, &settings->interval_ms));
    TRY(read_upload_options(run, &b->e.base, &settings->upload));
    settings->upload.expects_no_time = run->arguments.operands.count == 0;
    TRY(read_window(run, panel, &b->window));
    settings->upload.window = run_option(run, OPTION_WINDOW) ? &b->window : NULL;
    TRY(read_playlist(b, &settings->playlist));
    if (run_option(run, OPTION_CAMERA))
        TRY(prepare_camera(b));
    return experiment_check_playlist(&b->e);
}

static enum status read_limit(struct run *run, enum option option, const char *unit, double max,
                              struct optical_limit *limit)
{
    limit->is_demanded = run_option(run, option) != NULL;
    return read_number(run, option, unit, max, &limit->value);
}

static enum status read_limits(struct bench_run *b)
{
    struct run *run = b->run;
    struct optical_limits *limits = &b->e.results.limits;
    const char *camera = run_option(run, OPTION_CAMERA);
    *limits = DEFAULT_OPTICAL_LIMITS;
    b->e.instrument =
        (struct instrument){.program = camera ? camera : run_option(run, OPTION_MEASURE),
                            .timeout_ms = DEFAULT_MEASURE_TIMEOUT_MS,
                            .sweep = &b->e.sweep,
                            .device = run->device};
    b->e.results.is_measured = b->e.instrument.program != NULL;
    b->e.settings.measure = camera                     ? proof_measure
                            : b->e.results.is_measured ? instrument_measure
                                                       : NULL;
    b->e.settings.measure_context = camera ? (void *)&b->proof : &b->e.instrument;
    if (camera)
        TRY(instrument_find(&b->e.instrument, &run->diags));
    TRY(read_milliseconds(run, OPTION_TIMEOUT, 1, &b->e.instrument.timeout_ms));
    TRY(read_limit(run, OPTION_MIN_WHITE, "%", MAX_PERCENT, &limits->min_white_percent));
    TRY(read_limit(run, OPTION_MIN_CONTRAST, "", MAX_CONTRAST, &limits->min_contrast));
    TRY(read_limit(run, OPTION_MAX_GHOSTING, "%", MAX_PERCENT, &limits->max_ghosting_percent));
    b->e.results.max_impulse_vs = (double)NAN;
    return read_number(run, OPTION_MAX_IMPULSE, "Vs", MAX_IMPULSE_VS, &b->e.results.max_impulse_vs);
}

/* The report files, and the end of the output. */

static const enum option report_options[] = {OPTION_CSV, OPTION_JUNIT, OPTION_HTML};

/* A run may take days, so a path that cannot be written must show first. */
static enum status check_report_files(struct run *run)
{
    for (size_t i = 0; i < COUNT_OF(report_options); i++)
        if (run_option(run, report_options[i]))
            TRY(output_check_writable(run, run_option(run, report_options[i])));
    return ST_OK;
}

static enum status save_reports(struct bench_run *b)
{
    enum status status = ST_OK;
    b->saved_ns = host_now_ns();
    for (size_t i = 0; i < COUNT_OF(report_options); i++) {
        const enum option option = report_options[i];
        struct buffer contents = {0};
        if (!run_option(b->run, option))
            continue;
        if (option == OPTION_HTML)
            experiment_write_page(&b->e, &contents);
        else
            (option == OPTION_CSV ? report_csv : report_junit)(&b->e.results, &contents);
        status = first_failure(status, output_to_option(b->run, option, &contents));
    }
    return status;
}

static void print_trials(const struct bench_results *results, struct buffer *out)
{
    struct report_row row = trial_row(results, 0);
    buffer_byte(out, '\n');
    report_table_line(&row, true, out);
    for (size_t i = 0; i < results->trial_count; i++) {
        row = trial_row(results, i);
        report_table_line(&row, false, out);
    }
}

static void print_closing(struct bench_run *b)
{
    struct buffer *out = &b->run->output;
    if (run_option(b->run, OPTION_JSON)) {
        struct json_writer json;
        device_begin_json(b->run, &json);
        report_json(&b->e.results, &json);
        json_end(&json, out);
        return;
    }
    struct buffer verdict = {0};
    if (b->e.results.refresh_count == 0 && b->e.results.state == RUN_ABORTED)
        return;
    if (b->e.results.compares_trials || b->e.results.is_measured)
        print_trials(&b->e.results, out);
    verdict_of_run(&b->e.results, &verdict);
    buffer_byte(out, '\n');
    buffer_one_line(out, buffer_text(&verdict));
    buffer_byte(out, '\n');
    buffer_free(&verdict);
}

/* What is shown while the run goes. */

/* The reports are saved this often, so that a run that is killed loses little. */
static const int64_t SAVE_INTERVAL_NS = 60 * NS_PER_S;

enum { SECONDS_PER_MINUTE = 60, MINUTES_PER_HOUR = 60 };

static struct label span_label(double seconds)
{
    const long long minutes = llround(seconds / SECONDS_PER_MINUTE);
    if (seconds < 2 * SECONDS_PER_MINUTE)
        return number_label(seconds, 0, "s");
    if (minutes < MINUTES_PER_HOUR)
        return label_printf("%lldmin", minutes);
    return label_printf("%lldh %02lldmin", minutes / MINUTES_PER_HOUR, minutes % MINUTES_PER_HOUR);
}

static void show_new_messages(struct bench_run *b)
{
    if (b->shown.count + b->run->diags.count >= DIAGS_MAX)
        diags_free(&b->shown);
    const size_t first = b->shown.count;
    for (size_t i = 0; i < b->run->diags.count; i++) {
        struct diag *diag = &b->run->diags.items[i];
        /* A note loses its place, so that one rounding in many steps is shown once. */
        if (diag->severity == SEVERITY_NOTE)
            diag_add(&b->shown, SEVERITY_NOTE, NOWHERE, "%s", diag->message);
        else
            diags_append(&b->shown, &(struct diags){.items = diag, .count = 1});
    }
    diags_free(&b->run->diags);
    output_messages(&b->shown, first);
}

static void note_pace(struct bench_run *b)
{
    const uint32_t advised_ms = b->e.results.panel->min_refresh_interval_ms;
    const uint32_t interval_ms = b->e.settings.interval_ms;
    const struct label advised = time_label(advised_ms * INT64_C(1000));
    if (interval_ms < advised_ms && !b->e.results.is_emulated)
        diag_add(&b->run->diags, b->e.results.is_soak ? SEVERITY_WARNING : SEVERITY_NOTE, NOWHERE,
                 "refreshes will come sooner than the %s apart that is advised for this panel; "
                 "--interval %s keeps to that",
                 advised.text, advised.text);
    if (b->e.results.is_soak && interval_ms > 0)
        diag_add(&b->run->diags, SEVERITY_NOTE, NOWHERE,
                 "%zu refreshes, %s apart, take at least %s%s", b->e.tests_planned,
                 time_label(interval_ms * INT64_C(1000)).text,
                 span_label((double)b->e.tests_planned * interval_ms / 1e3).text,
                 b->e.results.is_emulated ? " on the emulator's own clock" : "");
}

static void print_opening(struct bench_run *b)
{
    struct run *run = b->run;
    note_pace(b);
    show_new_messages(b);
    if (run_option(run, OPTION_JSON))
        return;
    const struct report_row headings = refresh_row(&b->e.results, 0);
    device_report(run);
    if (b->e.results.origin == FROM_STORE)
        output_field(run, "played", "the stored waveform");
    if (b->e.settings.upload.has_temperature)
        output_field(run, "temperature", "%s, given",
                     celsius_label(b->e.settings.upload.temperature_mc).text);
    buffer_byte(&run->output, '\n');
    report_table_line(&headings, true, &run->output);
    output_report_now(run);
}

/* Prints a line after the first test, and then at each whole percent. */
static void print_time_left(struct bench_run *b, const struct bench *bench)
{
    const size_t done = ++b->tests_done;
    const size_t percent = 100 * done / b->e.tests_planned;
    if (percent == 100 * (done - 1) / b->e.tests_planned && done > 1)
        return;
    const double elapsed_s = (double)(bench->refreshed_ns - bench->start_ns) / 1e9;
    const double left_s = elapsed_s * (double)(b->e.tests_planned - done) / (double)done;
    fprintf(stderr, "epdwave: cycle %u of %u, %zu %%, about %s left\n", bench->cycle,
            b->e.settings.cycles, percent, span_label(left_s).text);
}

static void on_refresh(const struct bench *bench)
{
    struct bench_run *b = bench->settings->context;
    const size_t index = b->e.results.refresh_count - 1;
    const struct refresh_record *record = &b->e.results.refreshes[index];
    if (host_now_ns() - b->saved_ns > SAVE_INTERVAL_NS)
        save_reports(b);
    show_new_messages(b);
    if (!run_option(b->run, OPTION_JSON)) {
        const struct report_row row = refresh_row(&b->e.results, index);
        report_table_line(&row, false, &b->run->output);
        output_report_now(b->run);
    }
    if (record->purpose == PURPOSE_TEST && b->e.results.is_soak)
        print_time_left(b, bench);
    if (record->purpose == PURPOSE_TEST && record->cycle == 1 && run_option(b->run, OPTION_HTML))
        experiment_take_snapshot(&b->e, bench);
}

static void on_watched_trial(void *context)
{
    struct bench_run *b = context;
    const struct bench_results *results = &b->e.results;
    save_reports(b);
    diag_add(&b->run->diags, SEVERITY_NOTE, NOWHERE,
             "trial %zu: %s; waiting for %s to be saved, or for Ctrl-C", results->trial_count,
             trial_outcome_names[results->trials[results->trial_count - 1].outcome],
             b->e.base.source->name);
    output_flush_messages(&b->run->diags);
}

/* --calibrate. */

static uint32_t assumed_millihertz(const struct panel *panel, uint16_t code)
{
    struct panel unmeasured = *panel;
    unmeasured.rate_count = 0;
    return rate_millihertz(panel_target(&unmeasured), code);
}

static struct label rate_label(uint32_t millihertz)
{
    return millihertz > 0 ? hertz_label(millihertz) : label_printf("unknown");
}

/* Without -o the panel file takes standard output. */
static void on_rate(const struct calibration *c)
{
    struct bench_run *b = c->context;
    const struct measured_rate *rate = &c->rates[c->done - 1];
    show_new_messages(b);
    if (run_option(b->run, OPTION_JSON))
        return;
    if (c->done == 1)
        device_report(b->run);
    output_field(b->run, label_printf("code 0x%02X", rate->code).text,
                 "%s measured; without a measurement, %s", rate_label(rate->millihertz).text,
                 rate_label(assumed_millihertz(b->e.results.panel, rate->code)).text);
    (output_path(b->run) ? output_report_now : output_report_to_stderr)(b->run);
}

static double hertz_or_unknown(uint32_t millihertz)
{
    return millihertz > 0 ? millihertz / 1e3 : (double)NAN;
}

static void put_table(struct json_writer *json, cJSON *list, uint16_t code,
                      const struct timed_table *table)
{
    cJSON *entry = json_put_object(json, list, NULL);
    json_put_number(json, entry, "code", code);
    json_put_number(json, entry, "frames", table->frames);
    json_put_number(json, entry, "predicted_ms", table->times.predicted_ms);
    json_put_number(json, entry, "measured_ms", table->times.measured_ms);
}

static void print_json(struct bench_run *b, const struct calibration *c)
{
    struct json_writer json;
    cJSON *root = device_begin_json(b->run, &json);
    json_put_number(&json, root, "temperature_c", c->temperature_c);
    cJSON *rates = json_put_array(&json, root, "rates");
    cJSON *refreshes = json_put_array(&json, root, "refreshes");
    for (size_t i = 0; i < c->done; i++) {
        cJSON *entry = json_put_object(&json, rates, NULL);
        json_put_number(&json, entry, "code", c->rates[i].code);
        json_put_number(&json, entry, "hz", hertz_or_unknown(c->rates[i].millihertz));
        json_put_number(&json, entry, "assumed_hz",
                        hertz_or_unknown(assumed_millihertz(b->e.results.panel, c->rates[i].code)));
        for (size_t table = 0; table < TABLES_PER_CODE; table++)
            put_table(&json, refreshes, c->rates[i].code, &c->tables[i][table]);
    }
    json_end(&json, &b->run->output);
}

static enum status calibration_job(struct session *session, void *context)
{
    return job_calibrate(session, context);
}

static enum status deliver(struct bench_run *b, const struct calibration *c)
{
    struct run *run = b->run;
    struct buffer file = {0};
    size_t timed = 0;
    for (size_t i = 0; i < c->done; i++)
        timed += c->rates[i].millihertz > 0;
    if (timed == 0)
        return FAIL(&run->diags, ST_FAILED, "no rate could be timed, so no panel file is written");
    if (run->device->is_emulated)
        diag_add(
            &run->diags, SEVERITY_WARNING, NOWHERE,
            "these rates are the emulator's, which guesses those that are unpublished; they say "
            "nothing of real glass, and the panel file is marked so");
    if (run_option(run, OPTION_JSON))
        print_json(b, c);
    enum status status = calibration_write_panel(c, b->e.results.panel, run->device->name.text,
                                                 run->device->is_emulated, &file, &run->diags);
    if (status == ST_OK)
        status = output_beside_report(run, &file, false);
    buffer_free(&file);
    return status;
}

static enum status calibrate(struct bench_run *b)
{
    struct run *run = b->run;
    struct calibration calibration = {.context = b, .on_rate = on_rate};
    TRY(read_build_options(run, &b->e.options));
    calibration.vcom = b->e.options.vcom;
    if (run->arguments.operands.count > 0) {
        TRY(device_build_source(run, b->e.options, &b->e.base));
        b->e.results.panel = b->e.base.target.panel;
    } else {
        TRY(device_panel(run, &b->e.results.panel));
    }
    TRY(calibration_choose_codes(&calibration, b->e.results.panel, run_option(run, OPTION_CODES),
                                 &run->diags));
    if (output_path(run))
        TRY(output_check_writable(run, output_path(run)));
    TRY(device_run(run, b->e.results.panel, calibration_job, &calibration));
    return deliver(b, &calibration);
}

/* Running the tests. */

static enum status bench_job(struct session *session, void *context)
{
    struct bench_run *b = context;
    b->saved_ns = host_now_ns();
    print_opening(b);
    return experiment_run(&b->e, session);
}

static enum status prepare(struct bench_run *b)
{
    struct run *run = b->run;
    const struct word_list *axes = &run->arguments.options[OPTION_SWEEP];
    b->e.results.is_emulated = run->device->is_emulated;
    b->e.results.device_name = label_printf("no device opened");
    b->e.results.is_soak = run_option(run, OPTION_CYCLES) != NULL;
    b->e.results.compares_trials = axes->count > 0 || run_option(run, OPTION_WATCH);
    b->e.watches = run_option(run, OPTION_WATCH) != NULL;
    b->e.on_messages = output_flush_messages;
    b->e.on_watched_trial = on_watched_trial;
    b->e.settings.context = b;
    b->e.settings.on_refresh = on_refresh;
    TRY(build_base(b));
    TRY(sweep_parse(axes->items, axes->count, &bench_sweep_rules, &b->e.options, &run->arena,
                    &b->e.sweep, &run->diags));
    TRY(read_settings(b));
    TRY(read_limits(b));
    b->e.results.origin = b->e.settings.upload.origin;
    if (!b->e.results.compares_trials)
        TRY(enforce_checks(run, &b->e.base));
    if (!b->e.watches)
        TRY(experiment_plan_trials(&b->e));
    TRY(experiment_choose_clearing(&b->e, run_option(run, OPTION_FULL)));
    TRY(check_report_files(run));
    show_new_messages(b);
    return ST_OK;
}

/* Whatever ends the run, it is reported, so that an earlier run's pass cannot stand for it. */
static enum status run_tests(struct bench_run *b)
{
    TRY(prepare(b));
    const enum status status = device_run(b->run, b->e.results.panel, bench_job, b);
    experiment_end(&b->e, status);
    const enum status saved = save_reports(b);
    show_new_messages(b);
    print_closing(b);
    struct buffer why = {0};
    const bool passes = verdict_of_run(&b->e.results, &why);
    buffer_free(&why);
    return first_failure(status, first_failure(saved, passes ? ST_OK : ST_FAILED));
}

static enum status run_bench(struct run *run)
{
    TRY(check_combination(run));
    TRY(device_prepare(run));
    struct bench_run b = {.run = run, .e = {.diags = &run->diags, .device = run->device}};
    const enum status status = run_option(run, OPTION_CALIBRATE) ? calibrate(&b) : run_tests(&b);
    experiment_free(&b.e);
    diags_free(&b.shown);
    return status;
}

const struct subcommand bench_command = {
    .name = "bench",
    .operands = "[FILE]",
    .summary = "Run refresh tests, soaks and sweeps, or time the frame rates",
    .example = "waveforms/waveshare-2in13-v4.lut --sweep pulse=100ms..300ms:100ms -d sim",
    .options = OPTIONS(SOURCE_OPTIONS, TEST_OPTIONS, OPTION_CALIBRATE, OPTION_CODES, OPTION_OUTPUT,
                       CHECK_OPTIONS, DEVICE_OPTIONS, OPTION_JSON),
    .wordings = WORDINGS({OPTION_OUTPUT, "the panel file that --calibrate writes"},
                         {OPTION_TIMEOUT, "the limit on each run of that program (default 120s)"}),
    .run = run_bench,
};
