/*
 * The experiments that every family shares, and the running of all of them, stage by stage. What
 * one finds may take a need away from those after it: a chip that may be another is never powered.
 */
#include "programmer/jobs/selftest.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"
#include "programmer/jobs/otp.h"
#include "programmer/jobs/probe.h"
#include "programmer/jobs/upload.h"
#include "programmer/jobs/vcom.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* ---- The bus ---- */

/* A line that floats can give any byte once, but not the same one each time. */
static enum status try_reading(struct lab *lab)
{
    const struct bus_capabilities *wiring = &lab->session->bus->capabilities;
    uint8_t statuses[8];
    bool is_plausible = false;
    if (!wiring->can_read)
        return lab_cannot_tell(lab, "this wiring cannot read: %s", wiring->read_advice);
    TRY(driver_wake(lab->session));
    for (size_t i = 0; i < sizeof statuses; i++)
        TRY(driver_read_status(lab->session, &statuses[i], &is_plausible));
    report_bytes(&lab->outcome->readings, "status", statuses, sizeof statuses);
    if (is_plausible && bytes_are_all(statuses, sizeof statuses, statuses[0]))
        return lab_judge(lab, true, "the status is %02Xh", statuses[0]);
    lab_take_away(lab, NEED_READING, "the chip's answers do not come back");
    /* That is just how the write-only chips on earlier versions of the same glass behave. */
    lab_take_away(lab, NEED_RAILS, "a chip that does not answer may be another, with other rails");
    return lab_judge(lab, false,
                     "the status reads as %s; %s, that the panel's BS pin is set for %s SPI, and "
                     "that its controller is the %s",
                     hex_label(statuses, sizeof statuses).text, wiring->read_advice,
                     bus_names[wiring->is_three_wire], lab->session->chip->name);
}

/* A wait whose running out is no error. */
static bool stays_busy(struct session *session, uint32_t timeout_ms)
{
    struct diags *diags = session->diags;
    session->diags = IGNORED_DIAGS;
    session->needs_reset = false;
    session_wait(session, timeout_ms, NULL);
    session->diags = diags;
    return session->needs_reset;
}

static enum status try_waking(struct lab *lab)
{
    struct session *session = lab->session;
    enum { SLEEP_US = 100000, LOOK_MS = 1 };
    uint8_t status;
    bool is_awake = true;
    if (!session->is_asleep)
        TRY(session_sleep(session));
    TRY(session_delay(session, SLEEP_US));
    const bool busy_shows_sleep = stays_busy(session, LOOK_MS);
    if (session->chip->is_busy_asleep && !busy_shows_sleep)
        return lab_lose_busy(lab, "in deep sleep");
    TRY(session_reset(session));
    const enum status waited = session_wait(session, SHORT_WAIT_MS, NULL);
    if (waited == ST_OK && !lab->lacks[NEED_READING])
        TRY(driver_read_status(session, &status, &is_awake));
    if (waited == ST_DEVICE || !is_awake) {
        lab_take_away(lab, NEED_CHIP, "the chip did not wake; switch its supply off and on");
        session->is_asleep = true;
    }
    TRY(waited);
    if (lab->lacks[NEED_READING] && !busy_shows_sleep)
        return lab_cannot_tell(lab, "%s, and BUSY does not show its sleep",
                               lab->lacks[NEED_READING]);
    return lab_judge(lab, is_awake, "it %s after a pulse of %s", is_awake ? "woke" : "slept on",
                     time_label(session->panel->reset_us).text);
}

static bool has_deep_sleep(const struct chip *chip)
{
    return !chip->is_busy_while_off;
}

/* ---- The store ---- */

static enum status try_store_read(struct lab *lab)
{
    enum { HEAD_BYTES = 32 };
    const struct store_state *store = &lab->store;
    struct probe_report *readings = &lab->outcome->readings;
    TRY(job_read_store(lab->session, SCAN_COARSE, NULL, &lab->store));
    lab->lacks[NEED_STORE] = NULL;
    const uint8_t *dump = (const uint8_t *)store->dump.data;
    if (store->dump.length >= HEAD_BYTES) {
        report_bytes(readings, "first_bytes", dump, HEAD_BYTES);
        lab_record(lab, "crc32", host_checksum(dump, store->dump.length));
    } else {
        report_bytes(readings, "options", store->options, sizeof store->options);
    }
    if (*store->flash_id)
        report_bytes(readings, "flash_id", store->flash_id, sizeof store->flash_id);
    if (!lab->is_declared_blank && store_is_blank(store))
        return lab_cannot_tell(lab, "it reads as blank; give --blank if it is, since on a bought "
                                    "unit this means that the store cannot be read");
    if (!lab->is_declared_blank && dump && bytes_are_all(dump, store->dump.length, 0x00))
        return lab_judge(lab, false, "it reads as all 00");
    if (dump && bytes_are_all(dump, store->dump.length, dump[0]))
        return lab_cannot_tell(lab, "it reads as all %02X, as a chip that ignores the read might",
                               dump[0]);
    return lab_judge(lab, true, "two reads agree");
}

static bool reads_store(const struct chip *chip)
{
    return chip->support[OPERATION_STORE_READ].note != NULL;
}

static bool has_map(const struct chip *chip)
{
    return reads_store(chip) && chip->store;
}

static enum status try_blank(struct lab *lab)
{
    const struct store_state *store = &lab->store;
    if (!lab->is_declared_blank)
        return lab_cannot_tell(lab, "it needs a unit that was never programmed, and --blank");
    const bool is_blank = store_is_blank(store) && store->vcom_code == 0 &&
                          bytes_are_all(store->options, sizeof store->options, 0) &&
                          bytes_are_all(store->user_id, sizeof store->user_id, 0);
    return lab_judge(lab, is_blank, "it %s as blank", is_blank ? "reads" : "does not read");
}

static bool boundaries_rise(const struct store_image *image)
{
    const struct store_map *map = image->map;
    const uint8_t *bytes = &image->bytes[map->boundaries_at];
    const int flip = map->is_never_negative ? 0 : 0x80;
    const int last = image_slot_at(image, store_step_of(map, ROOM_TEMPERATURE_MC), UPDATE_FULL);
    for (int slot = 1; !map->has_ranges && slot <= MIN(last, map->slots - 2); slot++)
        if ((bytes[slot] ^ flip) < (bytes[slot - 1] ^ flip))
            return false;
    return true;
}

static enum status try_store_layout(struct lab *lab)
{
    struct store_image *image = &lab->store.image;
    if (lab->is_declared_blank || store_is_blank(&lab->store))
        return lab_cannot_tell(lab, "the store is blank");
    const int slot =
        image_slot_at(image, store_step_of(image->map, ROOM_TEMPERATURE_MC), UPDATE_FULL);
    if (slot == NO_SLOT || !boundaries_rise(image))
        return lab_judge(lab, false, "no rising bands lead to a waveform for 25C");
    const struct store_map *layout =
        image->map->other_layout ? image_likely_layout(image) : image->map;
    if (!layout)
        return lab_judge(lab, false, "neither of the datasheet's layouts fits better");
    struct table_set tables = {0};
    struct schedule schedule;
    image->map = layout;
    image_choose_colours(image);
    image_get_slot(image, (size_t)slot, &tables);
    const struct chip *chip =
        chip_in_mode(image->chip, image_likely_mode(image, lab->session->panel));
    tables_decode(chip, &tables, &schedule);
    const uint64_t frames = schedule_frames(chip->format, &schedule);
    /* Bytes that are no table multiply out to far more than any waveform lasts. */
    enum { MAX_BELIEVABLE_FRAMES = 20000 };
    lab_record(lab, "frames_at_25c", (double)frames);
    return lab_judge(lab, frames > 0 && frames < MAX_BELIEVABLE_FRAMES,
                     "the waveform for 25C has %s%s%s", count_label(frames, "frame").text,
                     layout->layout ? ", in the layout " : "",
                     layout->layout ? layout->layout : "");
}

/* ---- With the rails on ---- */

/* A sensor that did not measure may well give 0, which is within most panels' range. */
static enum status try_sensor(struct lab *lab)
{
    const struct range usual = {true, 0, 50000}, room = {true, 10000, 40000};
    const struct range *rated = &lab->session->panel->temperature_mc;
    int32_t mc;
    TRY(wake_for_reading(lab->session));
    TRY(driver_of(lab->session)->prepare(lab->session, &mc));
    lab_record(lab, "temperature_c", mc / 1e3);
    const bool is_within = !range_excludes(rated->given ? rated : &usual, mc);
    if (!is_within)
        lab_take_away(lab, NEED_RAILS, "the panel may be outside its range of temperatures");
    else if (range_excludes(&room, mc))
        return lab_cannot_tell(lab,
                               "it reads %s, which is no room's; compare it with a thermometer",
                               celsius_label(mc).text);
    return lab_judge(lab, is_within, "it reads %s", celsius_label(mc).text);
}

static bool has_sensor(const struct chip *chip)
{
    return driver_can_read(chip) && !chip->lacks_sensor;
}

static enum status try_supply(struct lab *lab)
{
    struct probe_report *report = &lab->outcome->readings;
    TRY(job_probe(lab->session, report));
    return lab_judge(lab, !report->supply_is_low, "the flag is %s",
                     report->supply_is_low ? "set" : "clear");
}

static enum status try_own_vcom(struct lab *lab)
{
    const struct range usual = {true, -3000, -200};
    const struct chip *chip = lab->session->chip;
    struct store_state store = {0};
    const enum status status = job_read_vcom(lab->session, &store);
    const struct stored_vcom vcom =
        status == ST_OK ? store_vcom(chip, &store) : (struct stored_vcom){0};
    store_state_free(&store);
    TRY(status);
    const double volts = stored_vcom_volts(chip, vcom);
    const int32_t mv = isnan(volts) ? 0 : (int32_t)lround(1e3 * volts);
    lab_record(lab, "vcom_v", volts);
    if (!vcom.is_set && (lab->lacks[NEED_STORE] || !chip->store || store_is_blank(&lab->store)))
        return lab_cannot_tell(lab, "none was found, and the store is blank or has no known map");
    if (range_excludes(&usual, mv) ||
        range_excludes(&lab->session->panel->limits[SETTING_VCOM], mv))
        return lab_judge(lab, false, "it reads as code %02Xh, which is no likely VCOM", vcom.code);
    lab->own_vcom_mv = mv;
    return lab_judge(lab, true, "%s, in %s", volts_label(mv).text, vcom.place.text);
}

static bool may_hold_vcom(const struct chip *chip)
{
    return driver_can_read(chip) && !chip->lacks_store;
}

static enum status sense(struct lab *lab, const struct build *rest)
{
    const struct sense_settings settings = default_sense_settings(rest);
    struct sense_result result;
    TRY(job_sample_vcom(lab->session, &settings, &result));
    lab_record(lab, "sensed_v", result.mean_mv / 1e3);
    lab_record(lab, "spread_v", result.spread_mv / 1e3);
    lab_record(lab, "sensed_sooner_v", result.other_mv / 1e3);
    TRY(sense_judge(&settings, SENSE_TO_BURN, &result, lab->session->diags));
    if (lab->own_vcom_mv != 0)
        return lab_judge(lab, abs(result.mean_mv - lab->own_vcom_mv) <= settings.max_spread_mv,
                         "%s was sensed, and the unit holds %s", volts_label(result.mean_mv).text,
                         volts_label(lab->own_vcom_mv).text);
    if (lab->vcom.form == VALUE_ABSENT && lab->session->panel->typical_vcom.form == VALUE_ABSENT)
        lab->vcom = (struct setting_value){.form = VALUE_CODE, .value = result.code};
    return lab_cannot_tell(lab, "%s was sensed, but the unit has no VCOM to compare that with",
                           volts_label(result.mean_mv).text);
}

static enum status try_sensing(struct lab *lab)
{
    struct build rest = {0};
    enum status status = lab_build_rest(lab, PANELS_RATE, BRIEF_FRAMES, &rest);
    if (status == ST_OK)
        status = sense(lab, &rest);
    build_free(&rest);
    return status;
}

static bool senses_vcom(const struct chip *chip)
{
    return chip->support[OPERATION_VCOM_SENSE].note != NULL;
}

/* ---- Playing ---- */

static enum status try_tables(struct lab *lab)
{
    double hz = (double)NAN;
    const enum status status = lab_measure_hz(lab, PANELS_RATE, &hz);
    if (isnan(hz))
        lab_take_away(lab, NEED_PLAYING, "the chip may play its stored waveform in place of ours");
    TRY(status);
    return lab_judge(lab, !isnan(hz), "a longer table took %slonger", isnan(hz) ? "no " : "");
}

static enum status try_rate(struct lab *lab)
{
    const double expected_hz = lab_expected_hz(lab, PANELS_RATE);
    double hz;
    TRY(lab_measure_hz(lab, PANELS_RATE, &hz));
    lab_record(lab, "rate_hz", hz);
    lab_record(lab, "expected_hz", expected_hz);
    if (isnan(expected_hz))
        return lab_cannot_tell(lab, "it runs at %.1fHz, and no rate was expected", hz);
    return lab_judge(lab, rates_agree(hz, expected_hz), "%.1fHz, against %.1fHz", hz, expected_hz);
}

static enum status try_timing(struct lab *lab)
{
    enum { TOLERANCE_MS = 2 };
    static const char *const keys[] = {"first_ms", "second_ms", "third_ms"};
    double least_ms = (double)NAN, most_ms = (double)NAN;
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        double ms;
        TRY(lab_time_rest(lab, PANELS_RATE, BRIEF_FRAMES, NULL, &ms));
        lab_record(lab, keys[i], ms);
        least_ms = fmin(least_ms, ms);
        most_ms = fmax(most_ms, ms);
    }
    return lab_judge(lab, most_ms - least_ms <= TOLERANCE_MS,
                     "one table took from %.1fms to %.1fms", least_ms, most_ms);
}

/* clang-format off */
/* Within each stage, these come before the family's own. */
static const struct experiment shared_experiments[] = {
    {"reading", "The chip's answers come back on this wiring",
     STAGE_IDENTIFYING, 0, driver_can_read, try_reading},
    {"waking", "The panel's reset pulse wakes the chip from deep sleep",
     STAGE_IDENTIFYING, 0, has_deep_sleep, try_waking},
    {"store-read", "The stored waveforms can be read",
     STAGE_READING, BIT(NEED_READING), reads_store, try_store_read},
    {"store-layout", "A bought unit's store is laid out as epdwave takes it to be",
     STAGE_READING, BIT(NEED_READING) | BIT(NEED_STORE), has_map, try_store_layout},
    {"blank", "A store that was never programmed reads as blank",
     STAGE_READING, BIT(NEED_READING) | BIT(NEED_STORE), reads_store, try_blank},
    {"sensor", "The sensor gives the room's temperature",
     STAGE_POWERED, BIT(NEED_READING), has_sensor, try_sensor},
    {"supply", "The low-supply flag is clear on a good supply",
     STAGE_POWERED, BIT(NEED_READING), driver_can_read, try_supply},
    {"own-vcom", "A bought unit keeps its VCOM where epdwave looks for it",
     STAGE_POWERED, BIT(NEED_READING), may_hold_vcom, try_own_vcom},
    {"sensing", "Sensing finds the VCOM that the maker stored",
     STAGE_POWERED, BIT(NEED_READING), senses_vcom, try_sensing},
    {"tables", "The chip plays the tables that it is sent",
     STAGE_PLAYING, 0, NULL, try_tables},
    {"rate", "The panel's frame rate is as expected",
     STAGE_PLAYING, 0, NULL, try_rate},
    {"timing", "BUSY can be timed to 2 ms",
     STAGE_PLAYING, 0, NULL, try_timing},
    {0},
};
/* clang-format on */

/* ---- Running them ---- */

/*
 * A chip that is busy for too long may be playing its stored waveform, which is balanced only as a
 * whole. So it gets a minute to finish before a reset stops it, even if the run is interrupted.
 */
static enum status play(struct lab *lab, const struct build *rest, double *busy_ms)
{
    enum { LONGEST_STORED_MS = 60000 };
    struct session *session = lab->session;
    const size_t pixels = (size_t)session->panel->width * session->panel->height;
    struct upload_report report;
    uint8_t *white = malloc(pixels);
    if (!white)
        return FAIL_NO_MEMORY(session->diags);
    memset(white, INK_WHITE, pixels);
    const struct upload_request request = {
        .build = rest, .old_frame = white, .new_frame = white, .expects_no_time = true};
    const enum status status = job_upload(session, &request, &report);
    free(white);
    *busy_ms = report.times.measured_ms;
    if (session->needs_reset) {
        stays_busy(session, LONGEST_STORED_MS);
        session->needs_reset = true;
    }
    TRY(status);
    return session_sleep(session);
}

static void plan(const struct chip *chip, struct selftest *test)
{
    const struct experiment *const lists[] = {shared_experiments, experiments_for(chip)};
    for (enum stage stage = 0; stage < STAGE_COUNT; stage++)
        for (size_t i = 0; i < COUNT_OF(lists); i++)
            for (const struct experiment *e = lists[i]; e->name && test->count < MAX_EXPERIMENTS;
                 e++)
                if (e->stage == stage && (!e->applies || e->applies(chip)))
                    test->outcomes[test->count++] =
                        (struct outcome){e, .detail = "the run ended before it"};
}

/* Every experiment powers up at the panel's default rails and rate. */
static void check_limits(struct lab *lab)
{
    const struct panel *panel = lab->session->panel;
    for (enum setting rail = 0; rail < RAIL_COUNT; rail++) {
        uint16_t code = 0;
        int32_t mv;
        setting_to_code(panel_target(panel), rail, (struct setting_value){0}, &code, IGNORED_DIAGS,
                        IGNORED_DIAGS);
        if (rail != SETTING_VCOM &&
            rail_millivolts(&panel->chip->rails[rail], code, &mv) != CODE_UNKNOWN &&
            range_excludes(&panel->limits[rail], mv))
            lab_take_away(lab, NEED_RAILS, "the panel's file gives no rails_v within its limits");
    }
    if (!lab_may_use_rate(lab, PANELS_RATE))
        lab_take_away(lab, NEED_RAILS, "the panel's file gives no rate_hz within its limits");
}

/* Even a resting table puts a DC offset on the glass if VCOM is wrong. */
static void check_vcom(struct lab *lab)
{
    const struct panel *panel = lab->session->panel;
    const bool loads_its_own = lab->lacks[NEED_READING] && !lab->is_declared_blank &&
                               driver_of(lab->session)->keeps_stored_vcom;
    if (lab->vcom.form != VALUE_ABSENT || lab->own_vcom_mv != 0 || loads_its_own)
        return;
    lab->vcom = panel->typical_vcom;
    if (lab->vcom.form == VALUE_ABSENT)
        lab_take_away(lab, NEED_PLAYING, "the unit's VCOM is unknown; give it with --vcom");
}

static const char *first_lack(struct lab *lab, const struct experiment *experiment)
{
    unsigned needs = experiment->needs | BIT(NEED_CHIP);
    /* A chip that is busy while off cannot be started without its rails. */
    if (experiment->stage >= STAGE_POWERING || lab->session->chip->is_busy_while_off)
        needs |= BIT(NEED_RAILS);
    if (experiment->stage == STAGE_PLAYING) {
        needs |= BIT(NEED_PLAYING);
        check_vcom(lab);
    }
    for (enum need need = 0; need < NEED_COUNT; need++)
        if ((needs & BIT(need)) && lab->lacks[need])
            return lab->lacks[need];
    return NULL;
}

/* After an error the chip may be at work unseen, and ignore a command to power down. */
static enum status settle(struct session *session, enum status status)
{
    if (status != ST_OK && status != ST_INPUT)
        TRY(driver_wake(session));
    return session->is_asleep ? ST_OK : session_sleep(session);
}

/* The experiment's messages become its outcome, unless the run must end. */
static enum status run_experiment(struct lab *lab, const struct experiment *experiment)
{
    struct session *session = lab->session;
    struct diags *diags = session->diags;
    struct diags own = {0};
    session->diags = &own;
    enum status status = experiment->run(lab);
    const bool must_end = status == ST_INTERRUPTED || lab->has_lost_busy ||
                          session->bus->methods->fault(session->bus) != BUS_OK;
    const struct diag *error = diags_first_error(&own);
    if (must_end)
        diags_append(diags, &own);
    else if (status == ST_INPUT)
        lab_cannot_tell(lab, "%s", error ? error->message : "");
    else if (status != ST_OK)
        lab_judge(lab, false, "%s", error ? error->message : "");
    session->diags = diags;
    diags_free(&own);
    if (must_end)
        return first_failure(status, ST_DEVICE);
    if (session->needs_reset)
        lab_take_away(lab, NEED_RAILS, "BUSY did not release in an earlier experiment");
    return lab->lacks[NEED_CHIP] ? ST_OK : settle(session, status);
}

static enum status run_all(struct lab *lab, struct selftest *test)
{
    check_limits(lab);
    /* BUSY makes no sense if this is a chip of another family, which must be sent nothing. */
    if (!lab->session->chip->is_busy_while_off || !lab->lacks[NEED_RAILS])
        TRY(driver_wake(lab->session));
    if (!driver_can_read(lab->session->chip))
        lab_take_away(lab, NEED_READING, "the chip only takes writes");
    if (!lab->session->bus->capabilities.can_read)
        lab_take_away(lab, NEED_READING, "this wiring cannot read");
    lab_take_away(lab, NEED_STORE, "the store was not read");
    for (struct outcome *outcome = test->outcomes; outcome < test->outcomes + test->count;
         outcome++) {
        const char *lack = first_lack(lab, outcome->experiment);
        lab->outcome = outcome;
        TRY(lack ? lab_cannot_tell(lab, "%s", lack) : run_experiment(lab, outcome->experiment));
        if (test->on_outcome)
            test->on_outcome(outcome, test->context);
    }
    return ST_OK;
}

enum status job_selftest(struct session *session, struct selftest *test)
{
    struct lab lab = {session, .is_declared_blank = test->is_declared_blank, .vcom = test->vcom,
                      .play = play};
    plan(session->chip, test);
    const enum status status = run_all(&lab, test);
    store_state_free(&lab.store);
    return status;
}
