/* What a bench run shows while it goes. */
#include "programmer/bench/report.h"
#include "programmer/emulator/unit_picture.h"
#include "programmer/link/host_clock.h"
#include "tools/output.h"
#include "tools/programmer/bench/bench_run.h"

#include <math.h>

/* So that a run that is killed, or loses its power, loses little. */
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

void bench_show_new_messages(struct bench_run *b)
{
    if (b->shown.count + b->run->diags.count >= DIAGS_MAX)
        diags_free(&b->shown);
    const size_t first = b->shown.count;
    for (size_t i = 0; i < b->run->diags.count; i++) {
        struct diag *diag = &b->run->diags.items[i];
        /* Without its place, one rounding is one line however many steps it touches. */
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
    const uint32_t advised_ms = b->results.panel->min_refresh_interval_ms;
    const uint32_t interval_ms = b->settings.interval_ms;
    const struct label advised = time_label(advised_ms * INT64_C(1000));
    if (interval_ms < advised_ms && !b->results.is_emulated)
        diag_add(&b->run->diags, b->results.is_soak ? SEVERITY_WARNING : SEVERITY_NOTE, NOWHERE,
                 "refreshes will come sooner than the %s apart that is advised for this panel; "
                 "--interval %s keeps to that",
                 advised.text, advised.text);
    if (b->results.is_soak && interval_ms > 0)
        diag_add(&b->run->diags, SEVERITY_NOTE, NOWHERE,
                 "%zu refreshes, %s apart, take at least %s%s", b->tests_planned,
                 time_label(interval_ms * INT64_C(1000)).text,
                 span_label((double)b->tests_planned * interval_ms / 1e3).text,
                 b->results.is_emulated ? " on the emulator's own clock" : "");
}

void bench_print_opening(struct bench_run *b)
{
    struct run *run = b->run;
    note_pace(b);
    bench_show_new_messages(b);
    if (run_option(run, OPTION_JSON))
        return;
    const struct report_row headings = refresh_row(&b->results, 0);
    device_report(run, &b->device);
    if (b->results.origin == FROM_STORE)
        output_field(run, "played", "the stored waveform");
    if (b->settings.upload.has_temperature)
        output_field(run, "temperature", "%s, given",
                     celsius_label(b->settings.upload.temperature_mc).text);
    buffer_byte(&run->output, '\n');
    report_table_headings(&headings, &run->output);
    output_report_now(run);
}

/* At each whole percent. */
static void print_time_left(struct bench_run *b, const struct bench *bench)
{
    const size_t done = ++b->tests_done;
    const size_t percent = 100 * done / b->tests_planned;
    if (percent == 100 * (done - 1) / b->tests_planned && done > 1)
        return;
    const double elapsed_s = (double)(bench->refreshed_ns - bench->start_ns) / 1e9;
    const double left_s = elapsed_s * (double)(b->tests_planned - done) / (double)done;
    fprintf(stderr, "epdwave: cycle %u of %u, %zu %%, about %s left\n", bench->cycle,
            b->settings.cycles, percent, span_label(left_s).text);
}

/* A picture that cannot be made is only missing from the page. */
static void add_to_gallery(struct bench_run *b, const struct bench *bench)
{
    struct buffer png = {0};
    struct diags ignored = {0};
    const enum status status =
        b->device.unit ? unit_encode_png(b->device.unit, &png, &ignored)
                       : frame_encode_png(b->results.panel, bench->glass, &png, &ignored);
    if (status == ST_OK)
        gallery_add(&b->gallery, &b->results, &png);
    buffer_free(&png);
    diags_free(&ignored);
}

void bench_on_refresh(const struct bench *bench)
{
    struct bench_run *b = bench->settings->context;
    const size_t index = b->results.refresh_count - 1;
    const struct refresh_record *record = &b->results.refreshes[index];
    if (host_now_ns() - b->saved_ns > SAVE_INTERVAL_NS)
        bench_save_reports(b);
    bench_show_new_messages(b);
    if (!run_option(b->run, OPTION_JSON)) {
        const struct report_row row = refresh_row(&b->results, index);
        report_table_row(&row, &b->run->output);
        output_report_now(b->run);
    }
    if (record->purpose == PURPOSE_TEST && b->results.is_soak)
        print_time_left(b, bench);
    if (record->purpose == PURPOSE_TEST && record->cycle == 1 && run_option(b->run, OPTION_HTML))
        add_to_gallery(b, bench);
}
