#include "programmer/jobs/upload.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"
#include "programmer/jobs/probe.h"

#include <math.h>
#include <stdlib.h>

enum {
    /* Bounds the wait when the rate is unknown: the slowest that any SSD datasheet allows. */
    SLOWEST_FRAME_MS = 40,
    MAX_REFRESH_WAIT_MS = 3600000,
    /* A store may hold anything; the slowest target panel takes 43 s. */
    STORED_REFRESH_WAIT_MS = 60000,
};

const char *const temperature_origin_names[] = {"unknown", "sensed", "given"};

static enum status find_temperature(struct session *session, const struct upload_request *request,
                                    struct upload_report *report)
{
    if (request->has_temperature) {
        report->temperature_origin = TEMPERATURE_GIVEN;
        report->temperature_mc = request->temperature_mc;
        return session->driver->prepare(session, NULL);
    }
    if (session->chip->lacks_sensor && request->build->items[0].waveform->band.given)
        return FAIL(session->diags, ST_INPUT,
                    "the %s has no temperature sensor, and this waveform has bands: give -t",
                    session->chip->name);
    if (session->chip->lacks_sensor)
        return session->driver->prepare(session, NULL);
    /* A dead SDA line reads as about 0 C, which would quietly pick the longest drive. */
    uint8_t status;
    bool can_read;
    TRY(driver_read_status(session, &status, &can_read));
    if (!can_read && request->build->items[0].waveform->band.given) {
        report_no_read_path(session, status, SEVERITY_ERROR,
                            "; to go on without reading, give the temperature with -t");
        return ST_DEVICE;
    }
    if (!can_read)
        report_no_read_path(session, status, SEVERITY_WARNING, "; going on without a temperature");
    report->temperature_origin = can_read ? TEMPERATURE_SENSED : TEMPERATURE_UNKNOWN;
    return session->driver->prepare(session, can_read ? &report->temperature_mc : NULL);
}

static enum status choose_band(struct session *session, const struct build *build,
                               struct upload_report *report)
{
    const struct range *rated = &session->panel->temperature_mc;
    const int32_t temperature_mc = report->temperature_mc;
    report->compiled = build_band_at(build, temperature_mc);
    if (!report->compiled) {
        build_report_no_band(build, temperature_mc, session->diags);
        return ST_REFUSED;
    }
    if (schedule_frames(report->compiled->target.chip->format, &report->compiled->schedule) == 0)
        return FAIL_AT(session->diags, report->compiled->waveform->place,
                       "this waveform plays no frame, so there is nothing to refresh with");
    diags_append(session->diags, &report->compiled->notes);
    if (report->temperature_origin != TEMPERATURE_UNKNOWN && range_excludes(rated, temperature_mc))
        diag_add(session->diags, SEVERITY_WARNING, NOWHERE,
                 "%s is outside the panel's operating range of %s to %s",
                 celsius_label(temperature_mc).text, celsius_label(rated->min).text,
                 celsius_label(rated->max).text);
    return ST_OK;
}

static void note_vcom(const struct session *session, const struct compiled *compiled)
{
    const struct label vcom =
        code_label(compiled->target, SETTING_VCOM, compiled->schedule.codes[SETTING_VCOM]);
    if (compiled->schedule.sets_vcom)
        diag_add(session->diags, SEVERITY_NOTE, compiled->waveform->settings[SETTING_VCOM].place,
                 "VCOM is set to %s for this run, in place of the unit's own", vcom.text);
    else if (!session->chip->stores_vcom)
        diag_add(session->diags, SEVERITY_NOTE, NOWHERE,
                 "the %s is not known to load a stored VCOM, and starts at %s; give this unit's "
                 "own with --vcom ('vcom read' and 'vcom sense' find it)",
                 session->chip->name, vcom.text);
}

/*
 * Only a warning: the flags trip at 2.5 V (UC) and 2.3 V (SSD), and the chips work down to 2.3 V or
 * less. Only once, since an SSD's test costs its rails a cycle.
 */
static enum status test_supply(struct session *session)
{
    bool is_low = false;
    if (!session->has_tested_supply)
        TRY(session->driver->test_supply(session, &is_low));
    session->has_tested_supply = true;
    if (is_low)
        diag_add(session->diags, SEVERITY_WARNING, NOWHERE,
                 "the chip reports a low supply, so the rails may fall short of the waveform's; "
                 "check the panel's supply and its booster circuit");
    return ST_OK;
}

/* The value in RAM for each pixel. The caller frees them. */
static uint8_t *code_pixels(const struct session *session, const struct upload_request *request,
                            struct upload_report *report)
{
    const struct waveform *waveform = report->compiled->waveform;
    const struct table_format *format = report->compiled->target.chip->format;
    const struct pixel_coding coding = session->driver->pixel_coding(session->panel, waveform);
    uint8_t values[INK_COUNT][INK_COUNT];
    for (enum ink from = 0; from < INK_COUNT; from++) {
        for (enum ink to = 0; to < INK_COUNT; to++) {
            const int value = format_pixel_value(format, waveform->mode, coding, from, to);
            values[from][to] = (uint8_t)MAX(value, 0);
            report->rows[from][to] = format->pixel_row(coding, values[from][to]);
        }
    }
    const size_t count = (size_t)session->panel->width * session->panel->height;
    uint8_t *pixels = malloc(count);
    for (size_t i = 0; pixels && i < count; i++)
        pixels[i] = values[request->old_frame[i]][request->new_frame[i]];
    return pixels;
}

static enum status start_refresh(struct session *session, const struct upload_request *request,
                                 const uint8_t *pixels, struct upload_report *report)
{
    const struct driver *driver = session->driver;
    if (request->window && driver->takes_window &&
        driver->takes_window(session->chip, *request->window)) {
        report->driven = *request->window;
        return driver->refresh_window(session, pixels, report->driven);
    }
    report->driven = whole_panel(session->panel);
    TRY(driver->send_frame(session, pixels));
    return driver->start_refresh(session, report->compiled->waveform, request->origin);
}

double refresh_predicted_ms(const struct compiled *compiled)
{
    const struct chip *chip = compiled->target.panel->chip;
    double ms = schedule_duration_ms(compiled->target, &compiled->schedule);
    if (chip->format->closing_frames > 0 && !isnan(ms))
        ms += chip->format->closing_frames * 1e6 /
              rate_millihertz(compiled->target, compiled->schedule.codes[SETTING_RATE]);
    if (driver_for(chip)->refresh_includes_power)
        ms += chip->power_on_ms + chip->power_off_ms;
    return round(ms * 10) / 10;
}

bool refresh_times_disagree(struct refresh_times times)
{
    const double error_ms = fabs(times.measured_ms - times.predicted_ms);
    return error_ms > REFRESH_MISMATCH_MS &&
           error_ms > times.predicted_ms * REFRESH_MISMATCH_PERCENT / 100;
}

void refresh_explain_times(struct refresh_times times, enum table_origin origin, struct buffer *out)
{
    buffer_printf(out,
                  "the refresh took %s against a predicted %s; %s, or the chip runs at another "
                  "frame rate",
                  time_label(llround(times.measured_ms * 1000)).text,
                  time_label(llround(times.predicted_ms * 1000)).text,
                  origin == FROM_STORE ? "the store holds another waveform or none"
                                       : "the chip may be playing its stored waveform");
}

static enum status judge_times(const struct session *session, enum table_origin origin,
                               struct refresh_times times)
{
    if (times.measured_ms == 0)
        return FAIL(session->diags, ST_DEVICE,
                    "BUSY never asserted, so the panel did not refresh or BUSY is not connected; "
                    "check the wiring, and that the panel's BS pin is set for %s SPI%s",
                    bus_names[session->link.wiring.is_three_wire],
                    origin == FROM_STORE ? "; or the store is blank, or in another layout" : "");
    if (!refresh_times_disagree(times))
        return ST_OK;
    struct buffer why = {0};
    refresh_explain_times(times, origin, &why);
    diag_add(session->diags, SEVERITY_WARNING, NOWHERE, "%s", buffer_text(&why));
    buffer_free(&why);
    return ST_OK;
}

static enum status await_refresh(struct session *session, const struct upload_request *request,
                                 const struct compiled *compiled, struct refresh_times *times)
{
    const uint64_t frames = schedule_frames(compiled->target.chip->format, &compiled->schedule);
    const double nominal_ms = refresh_predicted_ms(compiled);
    const double expected_ms = isnan(nominal_ms) ? (double)frames * SLOWEST_FRAME_MS : nominal_ms;
    times->predicted_ms = request->expects_no_time ? (double)NAN : nominal_ms;
    const double spare_ms = request->origin == FROM_STORE ? STORED_REFRESH_WAIT_MS : SHORT_WAIT_MS;
    TRY(session_wait(session, (uint32_t)fmin(2 * expected_ms + spare_ms, MAX_REFRESH_WAIT_MS),
                     &times->measured_ms));
    return judge_times(session, request->origin, *times);
}

enum status job_upload(struct session *session, const struct upload_request *request,
                       struct upload_report *report)
{
    *report = (struct upload_report){0};
    TRY(driver_wake(session));
    TRY(find_temperature(session, request, report));
    TRY(choose_band(session, request->build, report));
    if (request->origin == FROM_REGISTERS || !session->chip->stores_vcom)
        note_vcom(session, report->compiled);
    TRY(session->driver->load(session, report->compiled, request->origin));
    /* Otherwise nothing has shown that the panel can be read. */
    if (report->temperature_origin == TEMPERATURE_SENSED)
        TRY(test_supply(session));

    uint8_t *pixels = code_pixels(session, request, report);
    const enum status status =
        pixels ? start_refresh(session, request, pixels, report) : FAIL_NO_MEMORY(session->diags);
    free(pixels);
    TRY(status);
    return await_refresh(session, request, report->compiled, &report->times);
}
