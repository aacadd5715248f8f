/* The driver of the UltraChip controllers that have two image planes. */
#include "lutlang/chips/uc/uc.h"
#include "lutlang/compile/build.h"
#include "programmer/families/uc/uc_shared.h"

#include <stdlib.h>

/* Such a chip takes only the settings of its supplies until it is on. */
static enum status power_on_first(struct session *session)
{
    const struct trace *init = &session->panel->init;
    for (size_t i = 0; i < init->count; i++)
        if (driver_init_flags(session, &init->steps[i]) & COMMAND_WHILE_BUSY)
            TRY(session_play(session, &init->steps[i], SHORT_WAIT_MS, NULL));
    return session_run(session, UC_POWER_ON);
}

enum status uc_start(struct session *session)
{
    const struct trace *init = &session->panel->init;
    if (session->chip->is_busy_while_off)
        TRY(power_on_first(session));
    for (size_t i = 0; i < init->count; i++) {
        if (driver_init_flags(session, &init->steps[i]) & COMMAND_NEEDS_BANDGAP)
            TRY(session_run(session, UC_POWER_ON_MEASURE));
        TRY(session_play(session, &init->steps[i], SHORT_WAIT_MS, NULL));
    }
    return ST_OK;
}

bool uc_is_sleep(uint8_t command, uint8_t first_byte)
{
    return command == UC_SLEEP && first_byte == UC_CHECK_CODE;
}

/* Sources then gates, high byte first. A chip with few of either takes that number in one byte. */
static enum status send_resolution(struct session *session, unsigned pixel_bits)
{
    const unsigned step = 8 / pixel_bits;
    const unsigned width = CEIL_DIV(session->panel->width, step) * step;
    const unsigned height = session->panel->height;
    const uint8_t bytes[] = {(uint8_t)(width >> 8), (uint8_t)width, (uint8_t)(height >> 8),
                             (uint8_t)height};
    const size_t length = chip_command(session->chip, UC_RESOLUTION)->max_length;
    if (length == 2)
        return SESSION_SEND(session, UC_RESOLUTION, (uint8_t)width, (uint8_t)height);
    return session_write(session, UC_RESOLUTION, bytes + sizeof bytes - length, length);
}

static enum status send_data_interval(struct session *session, const struct waveform *waveform)
{
    const uint8_t bytes[] = {uc_data_interval(session->panel, waveform),
                             panel_init_byte(session->panel, UC_DATA_INTERVAL, 1,
                                             session->chip->data_interval.second_byte)};
    return session_write(session, UC_DATA_INTERVAL, bytes,
                         chip_command(session->chip, UC_DATA_INTERVAL)->max_length);
}

struct pixel_coding uc_pixel_coding(const struct panel *panel, const struct waveform *waveform)
{
    return (struct pixel_coding){
        waveform->mode == MODE_BWR,
        uc_data_interval(panel, waveform) >> panel->chip->data_interval.polarity_shift & 3};
}

enum status uc_load(struct session *session, const struct refresh_source *source,
                    const uint8_t *panel_setting, size_t length, unsigned pixel_bits)
{
    const struct compiled *compiled = source->compiled;
    const enum table_origin origin = source->origin;
    const size_t table_count = session->chip->format->table_count;
    /* A chip that stores no VCOM does not store the other supplies and the rate either. */
    if (origin == FROM_REGISTERS || !session->chip->stores_vcom)
        TRY(driver_send_tables(session, &compiled->tables, table_count, compiled->tables.count));
    TRY(session_write(session, UC_PANEL_SETTING, panel_setting, length));
    TRY(send_resolution(session, pixel_bits));
    TRY(send_data_interval(session, compiled->waveform));
    return driver_send_tables(session, &compiled->tables, 0,
                              origin == FROM_REGISTERS ? table_count : 0);
}

static bool has_i2c(const struct chip *chip)
{
    return chip_command(chip, UC_READ_EXTERNAL_SENSOR) != NULL;
}

enum status uc_read_temperature(struct session *session, uint8_t bytes[2])
{
    TRY(session_run(session, UC_READ_TEMPERATURE));
    bytes[1] = 0; /* the second byte comes only from an external sensor */
    return session_read_more(session, bytes, has_i2c(session->chip) ? 2 : 1);
}

enum status uc_start_refresh(struct session *session, const struct refresh_source *source)
{
    (void)source;
    TRY(session_run(session, UC_POWER_ON));
    return session_write(session, UC_REFRESH, NULL, 0);
}

/* No datasheet or driver gives this order of commands; it is inferred. */
enum status uc_sense_vcom(struct session *session, uint32_t seconds, uint8_t *code)
{
    uint8_t time = 0;
    while (time + 1U < COUNT_OF(uc_sense_seconds) && uc_sense_seconds[time] < seconds)
        time++;
    TRY(session_run(session, UC_POWER_ON));
    TRY(SESSION_SEND(session, UC_SENSE_VCOM,
                     (uint8_t)(time << UC_SENSE_TIME_SHIFT | UC_SENSE_START)));
    TRY(driver_await_sensing(session, seconds));
    TRY(session_read(session, UC_READ_VCOM, code, 1));
    *code &= session->chip->rails[SETTING_VCOM].field.mask; /* the bits above are undefined */
    return SESSION_SEND(session, UC_SENSE_VCOM, (uint8_t)(time << UC_SENSE_TIME_SHIFT));
}

/*
 * The IL0376F's drivers bring VCOM to 0 V and let the gate rails fall before they power off. BUSY
 * never shows the end of that.
 */
static enum status discharge_and_power_off(struct session *session)
{
    enum { EXTERNAL_GATE_SUPPLY = 0x02, DISCHARGE_US = 1500000, POWER_OFF_US = 200000 };
    TRY(driver_send_vcom(session, 0x00));
    TRY(SESSION_SEND(session, UC_POWER_SETTING, EXTERNAL_GATE_SUPPLY, 0x00, 0x00, 0x00));
    TRY(session_delay(session, DISCHARGE_US));
    TRY(session_write(session, UC_POWER_OFF, NULL, 0));
    return session_delay(session, POWER_OFF_US);
}

enum status uc_power_down(struct session *session)
{
    if (session->chip->is_busy_while_off)
        return session->is_asleep ? ST_OK : discharge_and_power_off(session);
    TRY(session_run(session, UC_POWER_OFF));
    return SESSION_SEND(session, UC_SLEEP, session->chip->sleep_code);
}

enum status uc_test_supply(struct session *session, bool *is_low)
{
    uint8_t supply;
    TRY(session_run(session, UC_READ_LOW_POWER));
    TRY(session_read_more(session, &supply, 1));
    *is_low = !(supply & UC_SUPPLY_NORMAL);
    return ST_OK;
}

enum status uc_probe(struct session *session, struct probe_report *report)
{
    uint8_t revision[UINT8_MAX + 1];
    const size_t revision_bytes = session->chip->revision.offset + 1U;
    TRY(uc_test_supply(session, &report->supply_is_low));
    TRY(session_read(session, UC_READ_REVISION, revision, revision_bytes));

    report_flag(report, "busy", !(report->status & UC_STATUS_IDLE));
    report_flag(report, "supply_low", report->supply_is_low);
    report_flag(report, "power_on", report->status & UC_STATUS_POWER_ON);
    report_flag(report, "power_off", report->status & UC_STATUS_POWER_OFF);
    report_flag(report, "frame_received", report->status & UC_STATUS_DATA_COMPLETE);
    if (has_i2c(session->chip)) {
        report_flag(report, "i2c_busy", !(report->status & UC_STATUS_I2C_IDLE));
        report_flag(report, "i2c_error", report->status & UC_STATUS_I2C_ERROR);
    }
    report_bytes(report, "revision", revision, revision_bytes);
    return ST_OK;
}

enum status uc_check_sense_time(const struct chip *chip, uint32_t seconds, struct diags *diags)
{
    for (size_t i = 0; i < COUNT_OF(uc_sense_seconds); i++)
        if (uc_sense_seconds[i] == seconds)
            return ST_OK;
    return FAIL(diags, ST_INPUT, "the %s senses for 3s, 5s, 8s or 10s", chip->name);
}

uint32_t uc_other_sense_time(uint32_t seconds)
{
    return uc_sense_seconds[seconds == uc_sense_seconds[1] ? 0 : 1];
}

/* Refreshing a part of the glass. */

/* GxEPD2 keeps an IL91874's window to this, to avoid a fault of the controller. */
enum { MAX_ADDRESSED_WINDOW_GATES = 256 };

/*
 * PT_SCAN's default. The UC8151d's datasheet has it scan all gates, which keeps the frame time; the
 * UC8151c's says only those outside the window.
 */
enum { SCAN_ALL_GATES = 0x01 };

/* Then each command carries the window; otherwise the chip has a partial mode. */
static bool addresses_windows(const struct chip *chip)
{
    return chip_command(chip, UC_WINDOW_REFRESH) != NULL;
}

static bool uc_takes_window(const struct chip *chip, struct window window)
{
    if (addresses_windows(chip))
        return window.height <= MAX_ADDRESSED_WINDOW_GATES;
    /* R90h's last bank of sources, and its last gate, "must be greater than" the first. */
    return chip_command(chip, UC_WINDOW) && window.width > WINDOW_STEP && window.height > 1;
}

static void add_word(struct buffer *out, unsigned word)
{
    buffer_byte(out, (uint8_t)(word >> 8));
    buffer_byte(out, (uint8_t)word);
}

static unsigned padded_width(struct window window)
{
    return CEIL_DIV((unsigned)window.width, WINDOW_STEP) * WINDOW_STEP;
}

static struct buffer window_address(struct window window)
{
    struct buffer address = {0};
    add_word(&address, window.x);
    add_word(&address, window.y);
    add_word(&address, padded_width(window));
    add_word(&address, window.height);
    return address;
}

static enum status enter_partial_mode(struct session *session, struct window window)
{
    const unsigned edges[] = {window.x, window.x + padded_width(window) - 1, window.y,
                              window.y + window.height - 1U};
    struct buffer bytes = {0};
    TRY(session_write(session, UC_WINDOW_IN, NULL, 0));
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        if (i < 2 ? session->chip->sources > UINT8_MAX : uc_has_wide_gates(session->chip))
            buffer_byte(&bytes, (uint8_t)(edges[i] >> 8));
        buffer_byte(&bytes, (uint8_t)edges[i]);
    }
    buffer_byte(&bytes, SCAN_ALL_GATES);
    return driver_send_buffer(session, UC_WINDOW, &bytes);
}

/* The reset before the next refresh ends the partial mode. */
static enum status refresh_inside(struct session *session, const uint8_t *pixels,
                                  struct window window)
{
    static const uint8_t writes[2][2] = {{UC_WRITE_OLD, UC_WRITE_NEW},
                                         {UC_WINDOW_WRITE_OLD, UC_WINDOW_WRITE_NEW}};
    const bool is_addressed = addresses_windows(session->chip);
    if (!is_addressed)
        TRY(enter_partial_mode(session, window));
    for (unsigned plane = 0; plane < 2; plane++) {
        struct buffer data = is_addressed ? window_address(window) : (struct buffer){0};
        driver_pack_plane(session->panel, pixels, window, plane, 1, &data);
        TRY(driver_send_buffer(session, writes[is_addressed][plane], &data));
    }
    TRY(session_run(session, UC_POWER_ON));
    if (!is_addressed)
        return session_write(session, UC_REFRESH, NULL, 0);
    struct buffer address = window_address(window);
    return driver_send_buffer(session, UC_WINDOW_REFRESH, &address);
}

static enum status refresh_window(struct session *session, const struct refresh_source *source,
                                  const uint8_t *pixels, struct window *window)
{
    return uc_takes_window(session->chip, *window)
               ? refresh_inside(session, pixels, *window)
               : driver_refresh_all(session, source, pixels, window);
}

/* Revisions. */

static enum status read_signature(struct session *session, struct signature signature,
                                  bool *matches)
{
    uint8_t answer[UINT8_MAX + 1];
    TRY(session_read(session, UC_READ_REVISION, answer, signature.offset + 1U));
    *matches = (answer[signature.offset] & signature.mask) == signature.value;
    return ST_OK;
}

static bool is_later_revision(const struct chip *chip)
{
    for (const struct chip *other = chip_next(NULL); other; other = chip_next(other))
        if (other->later_revision == chip)
            return true;
    return false;
}

static enum status check_revision(struct session *session, bool can_read)
{
    const struct chip *chip = session->chip;
    const struct chip *later = chip->later_revision;
    bool matches = false;
    if (!later && !chip->revision.mask)
        return ST_OK;
    if (can_read)
        TRY(read_signature(session, (later ? later : chip)->revision, &matches));

    if (later && matches)
        return FAIL(
            session->diags, ST_REFUSED,
            "the controller says that it is a %s, whose rails are 4V higher than a %s's "
            "for the same codes; give the panel file \"chip\": \"%s\" and a vgh of 17V to 20V",
            later->name, chip->name, later->name);
    if (later && !can_read)
        diag_add(session->diags, SEVERITY_WARNING, NOWHERE,
                 "the controller's revision cannot be read; if it is a %s, its rails will be 4V "
                 "higher than asked",
                 later->name);
    if (!later && can_read && !matches)
        diag_add(session->diags, SEVERITY_WARNING, NOWHERE,
                 "the controller does not give the revision of a %s; if it is %s", chip->name,
                 is_later_revision(chip)
                     ? "an earlier one, its rails will be 4V lower than asked"
                     : "another chip, the same codes may give other rails and rates");
    return ST_OK;
}

/* A trace has codes, not volts, so a revision with higher rails must be found before it powers up.
 */
static enum status check_for_trace(struct session *session, const struct trace *trace)
{
    bool powers_up = false;
    for (size_t i = 0; i < trace->count; i++)
        powers_up |=
            trace->steps[i].kind == TRACE_WRITE &&
            (trace->steps[i].command == UC_POWER_ON || trace->steps[i].command == UC_AUTO_SEQUENCE);
    if (!powers_up || !session->chip->later_revision)
        return ST_OK;

    uint8_t status;
    bool can_read;
    TRY(session_reset(session));
    TRY(session_wait(session, SHORT_WAIT_MS, NULL));
    TRY(driver_read_status(session, &status, &can_read));
    return check_revision(session, can_read);
}

/* The OTP is read in program mode, so a recording of a plain upload may enter it. */
bool uc_opens_read(const struct trace_step *step, const struct trace_step *next)
{
    return step->kind == TRACE_WRITE && step->command == UC_PROGRAM_MODE &&
           next->kind == TRACE_READ && next->command == UC_READ_OTP;
}

static enum status prepare(struct session *session, int32_t *temperature_mc)
{
    if (!temperature_mc)
        return ST_OK;
    uint8_t bytes[2];
    TRY(session_run(session, UC_POWER_ON_MEASURE));
    TRY(uc_read_temperature(session, bytes));
    *temperature_mc = 1000 * ((bytes[0] ^ 0x80) - 0x80);
    return ST_OK;
}

static enum status load(struct session *session, const struct refresh_source *source)
{
    const bool has_otp = !session->chip->lacks_store;
    if (source->origin == FROM_STORE && !has_otp)
        return FAIL(session->diags, ST_INPUT, "the %s stores no waveform, so one must be sent",
                    session->chip->name);
    const uint8_t setting = uc_panel_setting(session->panel, source->compiled->waveform->mode) |
                            (source->origin == FROM_REGISTERS && has_otp ? UC_REGISTER_TABLES : 0);
    return uc_load(session, source, &setting, 1, 1);
}

static enum status send_frame(struct session *session, const struct refresh_source *source,
                              const uint8_t *pixels)
{
    (void)source;
    const unsigned bits = MAX(session->chip->first_plane_bits, 1U);
    TRY(driver_send_plane(session, UC_WRITE_OLD, pixels, 0, bits));
    return driver_send_plane(session, UC_WRITE_NEW, pixels, bits, 1);
}

/*
 * A UC8159 would ignore our tables and drive the glass from its flash, so it must show itself
 * before the rails come on. It does: two planes of one bit a pixel do not fill its RAM.
 */
static enum status check_frame_size(struct session *session)
{
    uint8_t answer;
    uint8_t *pixels = calloc(session->panel->width, session->panel->height);
    const enum status status =
        pixels ? send_frame(session, NULL, pixels) : FAIL_NO_MEMORY(session->diags);
    free(pixels);
    TRY(status);
    TRY(session_read(session, UC_READ_STATUS, &answer, 1));
    if (!(answer & UC_STATUS_DATA_COMPLETE))
        return driver_report_other_chip(
            session,
            "it takes the panel's picture for an incomplete one, as a uc8151 or uc8159 would");
    return ST_OK;
}

static enum status time_resting_table(struct session *session, const struct compiled *compiled,
                                      double *ms)
{
    TRY(load(session, &(struct refresh_source){.compiled = compiled}));
    TRY(check_frame_size(session));
    TRY(uc_start_refresh(session, NULL));
    return session_wait(session, SHORT_WAIT_MS, ms);
}

/*
 * The IL91874 has no ID, but it has its own scale of frame rates. Code 3Fh is 68 Hz there, 29 Hz on
 * the UC8151 and UC8176, and 200 Hz on the UC8179, so a table that drives no pixel is timed.
 */
static enum status identify_by_rate(struct session *session)
{
    static const char source[] =
        "waveform rest { rate code 0x3F; drive black white { 20f gnd gnd } }";
    const double tolerance = 1.5;
    const struct panel *panel = session->panel;
    const struct build_options options = {.panel = panel, .vcom = panel->typical_vcom};
    struct build build = {0};
    double ms = 0;

    enum status status =
        build_text(&build, "the identifying table", source, &options, session->diags);
    if (status == ST_OK)
        status = time_resting_table(session, build.items, &ms);
    const double expected_ms = status == ST_OK ? refresh_predicted_ms(build.items) : 0;
    if (status == ST_OK && ms == 0)
        status =
            FAIL(session->diags, ST_DEVICE,
                 "BUSY never asserted, so the controller cannot be identified; check its wire");
    if (status == ST_OK && (ms > expected_ms * tolerance || ms < expected_ms / tolerance))
        status = driver_report_other_chip(
            session, label_printf("a table that takes %.0fms there took %.0fms, as on a %s",
                                  expected_ms, ms, ms > expected_ms ? "uc8151 or uc8176" : "uc8179")
                         .text);
    build_free(&build);
    return status;
}

static enum status identify(struct session *session)
{
    bool matches;
    if (!session->chip->revision.mask)
        return identify_by_rate(session);
    TRY(read_signature(session, session->chip->revision, &matches));
    if (!matches)
        return driver_report_other_chip(session, "R70h gives another revision");
    /* A UC8159 answers R70h with its flash's version, which can be anything. VPP would ruin it. */
    TRY(send_resolution(session, 1));
    return check_frame_size(session);
}

const struct driver uc_driver = {
    .status_command = UC_READ_STATUS,
    .refresh_includes_power = false,
    .can_force_temperature = false,
    .keeps_stored_vcom = false,
    .power = {uc_power_down, uc_is_sleep, NULL},
    .start = uc_start,
    .check_revision = check_revision,
    .identify = identify,
    .prepare = prepare,
    .load = load,
    .pixel_coding = uc_pixel_coding,
    .send_frame = send_frame,
    .start_refresh = uc_start_refresh,
    .refresh_window = refresh_window,
    .test_supply = uc_test_supply,
    .probe = uc_probe,
    .check_sense_time = uc_check_sense_time,
    .other_sense_time = uc_other_sense_time,
    .sense_vcom = uc_sense_vcom,
    .check_for_trace = check_for_trace,
    .opens_read = uc_opens_read,
};
