#include "programmer/families/experiment.h"

#include "lutlang/chips/settings.h"

#include <math.h>
#include <stdio.h>

const char *const answer_names[ANSWER_COUNT] = {"untried", "held", "failed"};

enum status lab_judge(struct lab *lab, bool has_held, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(lab->outcome->detail, sizeof lab->outcome->detail, format, arguments);
    va_end(arguments);
    lab->outcome->answer = has_held ? ANSWER_HELD : ANSWER_FAILED;
    return ST_OK;
}

enum status lab_cannot_tell(struct lab *lab, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(lab->outcome->detail, sizeof lab->outcome->detail, format, arguments);
    va_end(arguments);
    lab->outcome->answer = ANSWER_UNTRIED;
    return ST_OK;
}

void lab_take_away(struct lab *lab, enum need need, const char *reason)
{
    if (!lab->lacks[need])
        lab->lacks[need] = reason;
}

enum status lab_lose_busy(struct lab *lab, const char *when)
{
    lab->has_lost_busy = true;
    lab->session->needs_reset = true;
    return FAIL(
        lab->session->diags, ST_DEVICE,
        "BUSY never asserted %s; check that the panel is connected, its BUSY wire, and that "
        "its controller is the %s",
        when, lab->session->chip->name);
}

void lab_doubt_chip(struct lab *lab)
{
    lab_take_away(lab, NEED_RAILS, "the chip may be another, with other rails");
}

enum status lab_try_identity(struct lab *lab)
{
    struct session *session = lab->session;
    if (lab->lacks[NEED_READING])
        return lab_cannot_tell(lab, "%s, so nothing shows which chip this is",
                               lab->lacks[NEED_READING]);
    TRY(driver_wake(session));
    const enum status status = driver_of(session)->identify(session);
    if (status == ST_DEVICE)
        lab_doubt_chip(lab);
    TRY(status);
    return lab_judge(lab, true, "it passes for the %s", session->chip->name);
}

void lab_record(struct lab *lab, const char *key, double value)
{
    report_number(&lab->outcome->readings, key, round(100 * value) / 100);
}

static uint16_t code_of(const struct lab *lab, int rate_code)
{
    uint16_t code = (uint16_t)rate_code;
    if (rate_code == PANELS_RATE)
        setting_to_code(panel_target(lab->session->panel), SETTING_RATE, (struct setting_value){0},
                        &code, IGNORED_DIAGS, IGNORED_DIAGS);
    return code;
}

enum status lab_build_rest(struct lab *lab, int rate_code, uint32_t frames, struct build *build)
{
    const struct build_options options = {.panel = lab->session->panel, .vcom = lab->vcom};
    const struct label text =
        label_printf("waveform rest { rate code %u; drive black white { %uf gnd gnd } }",
                     code_of(lab, rate_code), frames);
    return build_text(build, "the resting table", text.text, &options, lab->session->diags);
}

enum status lab_time_rest(struct lab *lab, int rate_code, uint32_t frames, schedule_editor *edit,
                          double *busy_ms)
{
    struct build build = {0};
    enum status status = lab_build_rest(lab, rate_code, frames, &build);
    if (status == ST_OK && edit) {
        struct compiled *rest = build.items;
        edit(rest->target.chip->format, &rest->schedule);
        tables_encode(rest->target.chip, &rest->schedule, &rest->tables);
    }
    if (status == ST_OK)
        status = lab->play(lab, &build, busy_ms);
    build_free(&build);
    return status;
}

double lab_expected_hz(const struct lab *lab, int rate_code)
{
    struct chip storage;
    const struct target target = panel_target(lab->session->panel);
    const uint16_t code = code_of(lab, rate_code);
    uint32_t millihertz = rate_millihertz(target, code);
    if (millihertz == 0)
        millihertz = rate_millihertz(target_with_rates(target, RATES_ESTIMATED, &storage), code);
    return millihertz > 0 ? millihertz / 1e3 : (double)NAN;
}

bool lab_may_use_rate(const struct lab *lab, int rate_code)
{
    const uint16_t stated_codes = lab->session->chip->rate->stated_codes;
    const double hz = lab_expected_hz(lab, rate_code);
    if (isnan(hz))
        return rate_code == PANELS_RATE;
    return (stated_codes == 0 || code_of(lab, rate_code) < stated_codes) &&
           !range_excludes(&lab->session->panel->limits[SETTING_RATE], lround(1e3 * hz));
}

/*
 * BUSY is timed to a millisecond or two, so half a second gives a rate to better than 1 %. The
 * extra frames take 125 ms even at 200 Hz, which no datasheet exceeds. A smaller difference is only
 * noise.
 */
enum status lab_measure_hz(struct lab *lab, int rate_code, double *hz)
{
    enum { LEAST_FRAMES = 25, LEAST_DIFFERENCE_MS = 100 };
    const uint32_t extra = (uint32_t)fmax(LEAST_FRAMES, ceil(lab_expected_hz(lab, rate_code) / 2));
    double brief_ms, long_ms;
    TRY(lab_time_rest(lab, rate_code, BRIEF_FRAMES, NULL, &brief_ms));
    TRY(lab_time_rest(lab, rate_code, BRIEF_FRAMES + extra, NULL, &long_ms));
    const bool differs = long_ms - brief_ms > LEAST_DIFFERENCE_MS;
    *hz = differs ? 1e3 * extra / (long_ms - brief_ms) : (double)NAN;
    return ST_OK;
}

bool is_nearer(double ms, double first_ms, double second_ms)
{
    return fabs(ms - first_ms) < fabs(ms - second_ms);
}

bool rates_agree(double measured_hz, double expected_hz)
{
    return fabs(measured_hz - expected_hz) <= expected_hz / 10;
}
