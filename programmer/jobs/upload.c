#include "programmer/jobs/upload.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"
#include "programmer/jobs/otp.h"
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
const char *const vcom_origin_names[] = {"unknown", "given", "unit", "panel", "stored-waveform"};

/* What could be learnt of the unit before anything is loaded. */
struct survey {
    uint8_t status;
    bool can_read;
    struct store_state store;
};

static enum status survey_unit(struct session *session, struct survey *survey)
{
    TRY(driver_wake(session));
    TRY(driver_read_status(session, &survey->status, &survey->can_read));
    TRY(driver_of(session)->check_revision(session, survey->can_read));
    return survey->can_read ? store_read_started(session, SCAN_VCOM_CODE, NULL, &survey->store)
                            : ST_OK;
}

static enum status find_temperature(struct session *session, const struct upload_request *request,
                                    const struct survey *survey, struct upload_report *report)
{
    const bool has_bands = request->build->items[0].waveform->band.given;
    if (request->has_temperature) {
        report->temperature_origin = TEMPERATURE_GIVEN;
        report->temperature_mc = request->temperature_mc;
        return driver_of(session)->prepare(session, NULL);
    }
    if (session->chip->lacks_sensor && (has_bands || request->origin == FROM_STORE))
        return FAIL(session->diags, ST_INPUT,
                    "the %s has no temperature sensor, and %s has bands: give -t",
                    session->chip->name, has_bands ? "this waveform" : "its store");
    if (session->chip->lacks_sensor)
        return driver_of(session)->prepare(session, NULL);

    /* A dead SDA line reads as about 0 C, which would quietly pick the longest drive. */
    if (!survey->can_read && has_bands && request->origin == FROM_REGISTERS) {
        report_no_read_path(session, survey->status, SEVERITY_ERROR,
                            "; to go on without reading, give the temperature with -t");
        return ST_DEVICE;
    }
    if (!survey->can_read)
        report_no_read_path(session, survey->status, SEVERITY_WARNING,
                            "; going on without a temperature");
    report->temperature_origin = survey->can_read ? TEMPERATURE_SENSED : TEMPERATURE_UNKNOWN;
    return driver_of(session)->prepare(session, survey->can_read ? &report->temperature_mc : NULL);
}

static int32_t likely_temperature_mc(const struct upload_report *report)
{
    return report->temperature_origin == TEMPERATURE_UNKNOWN ? ROOM_TEMPERATURE_MC
                                                             : report->temperature_mc;
}

/* A waveform with a `store band` is stored as it is at 25 C, and drivers reach it by claiming 100
 * C. */
static struct refresh_source choose_source(const struct session *session,
                                           const struct upload_request *request,
                                           const struct upload_report *report)
{
    enum { USUAL_FORCED_MC = 100000 };
    const struct band *band = &request->build->items[0].waveform->store_band;
    struct refresh_source source = {.origin = request->origin};
    int32_t band_mc = likely_temperature_mc(report);
    if (request->origin == FROM_STORE && band->given) {
        band_mc = ROOM_TEMPERATURE_MC;
        source.forces_temperature = driver_of(session)->can_force_temperature;
        source.forced_mc = band_holds(band, USUAL_FORCED_MC) ? USUAL_FORCED_MC : band->upper_mc;
    } else if (request->origin == FROM_STORE && session->chip->lacks_sensor) {
        source.forces_temperature = true;
        source.forced_mc = report->temperature_mc;
    }
    source.compiled = build_band_at(request->build, band_mc);
    return source;
}

static enum status check_band(struct session *session, const struct build *build,
                              const struct upload_report *report)
{
    const struct range *rated = &session->panel->temperature_mc;
    const int32_t temperature_mc = report->temperature_mc;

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

static struct label vcom_label(const struct session *session, uint16_t code)
{
    return code_label(panel_target(session->panel), SETTING_VCOM, code);
}

static void record_vcom(const struct session *session, enum vcom_origin origin, uint16_t code,
                        struct upload_report *report)
{
    report->vcom_origin = origin;
    rail_millivolts(&session->chip->rails[SETTING_VCOM], code, &report->vcom_mv);
}

/* The unit's own, or failing that what an SSD's slot holds; 0 if neither is a voltage for this
 * panel. */
static uint8_t usable_own_vcom(const struct session *session, const struct stored_vcom *own)
{
    const uint8_t code = own->is_set ? own->code : own->overridden_code;
    int32_t mv;
    if (code == 0)
        return 0;
    if (rail_millivolts(&session->chip->rails[SETTING_VCOM], code, &mv) != CODE_UNKNOWN &&
        !range_excludes(&session->panel->limits[SETTING_VCOM], mv))
        return code;
    diag_add(session->diags, SEVERITY_WARNING, NOWHERE,
             "the unit holds a VCOM of %s, which is beyond the chip's or the panel's range, and is "
             "not sent",
             vcom_label(session, code).text);
    return 0;
}

static const char *vcom_advice(const struct chip *chip, bool can_read)
{
    if (!rail_range(&chip->rails[SETTING_VCOM]).given)
        return "give the code that your driver sends, as 'rail vcom = code N' in the waveform";
    return can_read ? "give it with --vcom ('vcom sense' measures it)" : "give it with --vcom";
}

static enum status send_typical_vcom(struct session *session, const struct survey *survey,
                                     const struct stored_vcom *own, struct upload_report *report)
{
    const struct setting_value *typical = &session->panel->typical_vcom;
    const char *const advice = vcom_advice(session->chip, survey->can_read);
    const char *const why = !driver_can_read(session->chip)
                                ? "this chip cannot tell the unit's own VCOM"
                            : !survey->can_read ? "this wiring cannot read the unit's own VCOM"
                            : *own->place.text  ? "the unit holds no VCOM of its own"
                                                : "the unit's own VCOM cannot be read";

    /*
     * Sending a typical value would replace the right one. But every driver of a chip that cannot
     * be read sends one, so nothing shows that its units are sold with their own.
     */
    const bool follows_drivers = !driver_can_read(session->chip) && typical->form != VALUE_ABSENT;
    if (!survey->can_read && driver_of(session)->keeps_stored_vcom && !follows_drivers) {
        diag_add(session->diags, SEVERITY_WARNING, NOWHERE,
                 "%s; a programmed unit loads it by itself, but a blank one gets a DC offset on "
                 "every frame: %s",
                 why, advice);
        return ST_OK;
    }
    if (typical->form == VALUE_ABSENT) {
        diag_add(session->diags, SEVERITY_WARNING, NOWHERE,
                 "%s, and panel %s gives no typical one, so VCOM stays near 0V and every frame has "
                 "a DC offset: %s",
                 why, session->panel->name, advice);
        return ST_OK;
    }
    diag_add(session->diags, SEVERITY_NOTE, NOWHERE,
             "%s, so VCOM is set to the panel's typical %s; for this unit's own, %s", why,
             vcom_label(session, (uint16_t)typical->value).text, advice);
    record_vcom(session, VCOM_FROM_PANEL, (uint16_t)typical->value, report);
    return driver_send_vcom(session, (uint8_t)typical->value);
}

/* After the tables are loaded. No chip keeps a VCOM in force for them by itself on every unit. */
static enum status settle_vcom(struct session *session, const struct upload_request *request,
                               const struct survey *survey, struct upload_report *report)
{
    const struct compiled *compiled = report->compiled;
    const struct stored_vcom own =
        store_vcom_at(session->chip, &survey->store, likely_temperature_mc(report));

    if (request->origin == FROM_STORE && session->chip->stores_vcom) {
        report->vcom_origin = VCOM_FROM_STORE;
        if (own.is_set)
            record_vcom(session, VCOM_FROM_STORE, own.code, report);
        else if (*own.place.text)
            diag_add(session->diags, SEVERITY_WARNING, NOWHERE,
                     "the store gives a VCOM of code 0x00, which puts a DC offset on every frame");
        return ST_OK;
    }
    if (compiled->schedule.sets_vcom) {
        const uint16_t code = compiled->schedule.codes[SETTING_VCOM];
        if (!own.is_set || own.code != code)
            diag_add(session->diags, SEVERITY_NOTE,
                     compiled->waveform->settings[SETTING_VCOM].place,
                     "VCOM is set to %s for this run, in place of the unit's own%s%s",
                     vcom_label(session, code).text, own.is_set ? " " : "",
                     own.is_set ? vcom_label(session, own.code).text : "");
        record_vcom(session, VCOM_FROM_SOURCE, code, report);
        return ST_OK;
    }

    const uint8_t code = usable_own_vcom(session, &own);
    if (code == 0)
        return send_typical_vcom(session, survey, &own, report);
    record_vcom(session, VCOM_FROM_UNIT, code, report);
    return driver_send_vcom(session, code);
}

/*
 * Only a warning: the flags trip at 2.5 V (UC) and 2.3 V (SSD), and the chips work down to 2.3 V or
 * less. Only once, since an SSD's test costs its rails a cycle.
 */
static enum status test_supply(struct session *session)
{
    bool is_low = false;
    if (!session->has_tested_supply)
        TRY(driver_of(session)->test_supply(session, &is_low));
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
    const struct pixel_coding coding = driver_of(session)->pixel_coding(session->panel, waveform);
    const struct row_order order = driver_row_order(report->compiled);
    const struct playing playing = {report->compiled->target, waveform->mode,
                                    &report->compiled->schedule};
    if (!order.is_usual)
        diag_add(session->diags, SEVERITY_WARNING, waveform->place,
                 "by an estimate of the ink, this waveform %s, so each pixel is given the row that "
                 "draws its colour",
                 row_order_text(playing, &order));
    uint8_t values[INK_COUNT][INK_COUNT];
    for (enum ink from = 0; from < INK_COUNT; from++) {
        for (enum ink to = 0; to < INK_COUNT; to++) {
            const int value = driver_pixel_value(report->compiled, &order, coding, from, to);
            values[from][to] = (uint8_t)MAX(value, 0);
            report->rows[from][to] = format->pixel_row(coding, values[from][to]);
        }
    }
    const size_t count = (size_t)session->panel->width * session->panel->height;
    uint8_t *pixels = malloc(count);
    for (size_t i = 0; pixels && i < count; i++)
        pixels[i] = values[request->old_frame[i]][request->new_frame[i]];
    if (pixels)
        panel_reorder_pixels(session->panel, pixels);
    return pixels;
}

/* A window of the picture as one of sources and gates, or the other way round. */
static struct window reorder_window(const struct panel *panel, struct window window)
{
    if (panel->is_mirrored)
        window.x = (uint16_t)(panel->width - window.x - window.width);
    if (panel->has_reversed_gates)
        window.y = (uint16_t)(panel->height - window.y - window.height);
    return window;
}

static enum status start_refresh(struct session *session, const struct upload_request *request,
                                 const struct refresh_source *source, const uint8_t *pixels,
                                 struct upload_report *report)
{
    if (!request->window)
        return driver_refresh_all(session, source, pixels, &report->driven);
    struct window window = reorder_window(session->panel, *request->window);
    const uint16_t past_step = window.x % WINDOW_STEP; /* mirrored glass of an odd width */
    window.x -= past_step;
    window.width += past_step;
    const enum status status = driver_of(session)->refresh_window(session, source, pixels, &window);
    report->driven = reorder_window(session->panel, window);
    return status;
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
                    bus_names[session->bus->capabilities.is_three_wire],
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
                                 struct upload_report *report)
{
    const struct compiled *compiled = report->compiled;
    struct refresh_times *times = &report->times;
    const bool band_is_guess = report->temperature_origin == TEMPERATURE_UNKNOWN &&
                               compiled->waveform->band.given &&
                               !compiled->waveform->store_band.given;
    const uint64_t frames = schedule_frames(compiled->target.chip->format, &compiled->schedule);
    const double nominal_ms = refresh_predicted_ms(compiled);
    const double expected_ms = isnan(nominal_ms) ? (double)frames * SLOWEST_FRAME_MS : nominal_ms;
    times->predicted_ms = request->expects_no_time || band_is_guess ? (double)NAN : nominal_ms;
    const double spare_ms = request->origin == FROM_STORE ? STORED_REFRESH_WAIT_MS : SHORT_WAIT_MS;
    TRY(session_wait(session, (uint32_t)fmin(2 * expected_ms + spare_ms, MAX_REFRESH_WAIT_MS),
                     &times->measured_ms));
    if (!session->has_seen_busy) {
        /* The chip may be refreshing unseen. It gets the time to end balanced, and then a reset,
         * since it would ignore a command while it is busy. */
        session->needs_reset = true;
        TRY(session_rest(session, llround(fmin(2 * expected_ms, MAX_REFRESH_WAIT_MS)) * NS_PER_MS));
    }
    return judge_times(session, request->origin, *times);
}

static enum status load_and_refresh(struct session *session, const struct upload_request *request,
                                    const struct survey *survey, struct upload_report *report)
{
    TRY(find_temperature(session, request, survey, report));
    const struct refresh_source source = choose_source(session, request, report);
    report->compiled = source.compiled;
    TRY(check_band(session, request->build, report));
    TRY(driver_of(session)->load(session, &source));
    TRY(settle_vcom(session, request, survey, report));
    /* Otherwise nothing has shown that the panel can be read. */
    if (report->temperature_origin == TEMPERATURE_SENSED)
        TRY(test_supply(session));

    uint8_t *pixels = code_pixels(session, request, report);
    const enum status status = pixels ? start_refresh(session, request, &source, pixels, report)
                                      : FAIL_NO_MEMORY(session->diags);
    free(pixels);
    TRY(status);
    return await_refresh(session, request, report);
}

enum status job_upload(struct session *session, const struct upload_request *request,
                       struct upload_report *report)
{
    struct survey survey = {0};
    *report = (struct upload_report){0};
    enum status status = survey_unit(session, &survey);
    if (status == ST_OK)
        status = load_and_refresh(session, request, &survey, report);
    store_state_free(&survey.store);
    return status;
}
