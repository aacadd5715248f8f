#include "programmer/families/ssd/ssd_driver.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"
#include "programmer/families/driver.h"

#include <math.h>
#include <string.h>

enum {
    SOFT_RESET_SETTLE_US = 10000,
    ANALOG_BLOCK_SETTING = 0x54,
    DIGITAL_BLOCK_SETTING = 0x3B,
    BORDER_FOLLOWS_VCOM = 0x80,
    BORDER_KIND = 0xC0, /* 0 to play the row in the low bits */
    BORDER_ROW = 0x03,
    BORDER_AT_RESET = 0xC0,
    BORDER_PLAYS_WHITE = 0x01,
    RAM_BYPASSES = SSD_RAM_AS_ZERO << 4 | SSD_RAM_AS_ZERO,
    VCI_THRESHOLD_2V3 = 0x04,
    HV_DETECT_ONCE = 0x00,
    MAX_SENSE_SECONDS = 16,
};

enum {
    POWER_UP = SSD_CLOCK_ON | SSD_ANALOG_ON,
    POWER_DOWN = SSD_ANALOG_OFF | SSD_CLOCK_OFF,
    SENSE_AND_LOAD = SSD_CLOCK_ON | SSD_SENSE_TEMPERATURE | SSD_LOAD_STORED | SSD_CLOCK_OFF,
    SUPPLY_FAULTS = SSD_STATUS_VCI_LOW | SSD_STATUS_HV_NOT_READY,
};

bool ssd_is_sleep(uint8_t command, uint8_t first_byte)
{
    return command == SSD_SLEEP && (first_byte & SSD_SLEEP_MODE_BITS) != 0;
}

enum status ssd_run_sequence(struct session *session, uint8_t steps)
{
    TRY(SESSION_SEND(session, SSD_SEQUENCE, steps));
    return session_run(session, SSD_ACTIVATE);
}

/* The options and user ID are held back until a refresh: written, they would hide the burnt ones.
 */
static enum status send_init(struct session *session, bool shadowing)
{
    const struct trace *init = &session->panel->init;
    for (size_t i = 0; i < init->count; i++)
        if (((driver_init_flags(session, &init->steps[i]) & COMMAND_SHADOWS_OTP) != 0) == shadowing)
            TRY(session_play(session, &init->steps[i], SHORT_WAIT_MS, NULL));
    return ST_OK;
}

enum status ssd_soft_reset(struct session *session)
{
    TRY(session_run(session, SSD_SOFT_RESET));
    return session_delay(session, SOFT_RESET_SETTLE_US);
}

static enum status start(struct session *session)
{
    const unsigned last_gate = session->panel->height - 1U;
    TRY(ssd_soft_reset(session));
    if (chip_command(session->chip, SSD_ANALOG_BLOCK)) {
        TRY(SESSION_SEND(session, SSD_ANALOG_BLOCK, ANALOG_BLOCK_SETTING));
        TRY(SESSION_SEND(session, SSD_DIGITAL_BLOCK, DIGITAL_BLOCK_SETTING));
    }
    TRY(SESSION_SEND(session, SSD_GATES, (uint8_t)last_gate, (uint8_t)(last_gate >> 8), 0x00));
    if (!session->chip->lacks_sensor)
        TRY(SESSION_SEND(session, SSD_SELECT_SENSOR, SSD_INTERNAL_SENSOR));
    if (session->panel->border == BORDER_WHITE)
        TRY(SESSION_SEND(session, SSD_BORDER, BORDER_PLAYS_WHITE));
    return send_init(session, false);
}

/*
 * The stored waveform's VCOM outlasts the table that replaces it. A store may have nothing for the
 * present temperature, so when only VCOM is wanted, the one for room temperature is loaded first.
 */
static enum status prepare(struct session *session, int32_t *temperature_mc)
{
    if (session->chip->lacks_sensor)
        return ST_OK;
    if (!temperature_mc) {
        TRY(ssd_write_temperature(session, ROOM_TEMPERATURE_MC * 16 / 1000));
        TRY(ssd_run_sequence(session, SENSE_AND_LOAD & ~SSD_SENSE_TEMPERATURE));
    }
    TRY(ssd_run_sequence(session, SENSE_AND_LOAD));
    if (!temperature_mc)
        return ST_OK;
    uint8_t bytes[2] = {0}; /* whole degrees, then sixteenths if the register has them */
    TRY(session_read(session, SSD_READ_TEMPERATURE, bytes,
                     chip_command(session->chip, SSD_TEMPERATURE)->max_length));
    const int32_t sixteenths = ((bytes[0] << 4 | bytes[1] >> 4) ^ 0x800) - 0x800;
    *temperature_mc = sixteenths * 1000 / 16;
    return ST_OK;
}

/*
 * A panel's init names the border's row as it is for black and white, where odd rows end on white.
 * In another table that row may be a grey, or one-sided, as it always is in a partial update.
 */
static enum status choose_border(struct session *session, const struct refresh_source *source)
{
    const struct compiled *compiled = source->compiled;
    const struct table_format *format = compiled->target.chip->format;
    const uint8_t border = panel_init_byte(
        session->panel, SSD_BORDER, 0,
        session->panel->border == BORDER_WHITE ? BORDER_PLAYS_WHITE : BORDER_AT_RESET);
    if (compiled->waveform->update == UPDATE_PARTIAL)
        return SESSION_SEND(session, SSD_BORDER, BORDER_FOLLOWS_VCOM);
    if (source->origin == FROM_STORE || (border & BORDER_KIND) ||
        compiled->waveform->mode == MODE_BWR)
        return ST_OK;

    const struct pixel_coding coding = {0};
    const enum ink ink = border & 1 ? INK_WHITE : INK_BLACK;
    const struct row_order order = driver_row_order(compiled);
    const uint8_t value = (uint8_t)driver_pixel_value(compiled, &order, coding, ink, ink);
    if (rows_play_same(format, compiled->schedule.rows[format->pixel_row(coding, value)],
                       compiled->schedule.rows[format->pixel_row(coding, border & BORDER_ROW)]))
        return ST_OK;
    return SESSION_SEND(session, SSD_BORDER, (uint8_t)((border & ~BORDER_ROW) | value));
}

/*
 * Our tables may tell all four rows apart, so they need both RAMs. A chip with a layout for each
 * mode stores its full update in the three-colour one, where the old picture must not be taken for
 * red.
 */
static enum status choose_rams(struct session *session, const struct refresh_source *source)
{
    const struct waveform *waveform = source->compiled->waveform;
    const uint8_t own = panel_init_byte(session->panel, SSD_RAM_OPTIONS, 0, 0);
    uint8_t options = own & (uint8_t)~RAM_BYPASSES;
    if (source->origin == FROM_STORE && waveform->mode == MODE_BW &&
        waveform->update == UPDATE_FULL)
        options = own | (session->chip->in_three_colours ? SSD_RAM_AS_ZERO << 4 : 0);
    if (options == own)
        return ST_OK;
    const uint8_t bytes[] = {options, panel_init_byte(session->panel, SSD_RAM_OPTIONS, 1, 0)};
    const bool has_second = session->chip->in_three_colours || bytes[1] != 0;
    return session_write(session, SSD_RAM_OPTIONS, bytes, 1U + has_second);
}

enum status ssd_write_temperature(struct session *session, int32_t sixteenths)
{
    const uint8_t bytes[] = {(uint8_t)((uint32_t)sixteenths >> 4),
                             (uint8_t)((uint32_t)sixteenths << 4)};
    return session_write(session, SSD_TEMPERATURE, bytes,
                         chip_command(session->chip, SSD_TEMPERATURE)->max_length);
}

static enum status load(struct session *session, const struct refresh_source *source)
{
    const struct table_set *tables = &source->compiled->tables;
    TRY(send_init(session, true));
    if (source->origin == FROM_REGISTERS)
        TRY(driver_send_tables(session, tables, 0, tables->count));
    if (source->forces_temperature)
        TRY(ssd_write_temperature(session, source->forced_mc * 16 / 1000));
    TRY(choose_rams(session, source));
    return choose_border(session, source);
}

struct pixel_coding ssd_pixel_coding(const struct panel *panel, const struct waveform *waveform)
{
    (void)panel;
    (void)waveform;
    return (struct pixel_coding){0};
}

/* An x address takes one byte where it counts bytes, and two where it counts pixels. */
static enum status send_x(struct session *session, uint8_t command, const unsigned *pixels,
                          size_t count)
{
    struct buffer bytes = {0};
    for (size_t i = 0; i < count; i++) {
        const unsigned address = pixels[i] / session->chip->x_unit_bits;
        buffer_byte(&bytes, (uint8_t)address);
        if (session->chip->x_unit_bits == 1)
            buffer_byte(&bytes, (uint8_t)(address >> 8));
    }
    return driver_send_buffer(session, command, &bytes);
}

static enum status set_window(struct session *session, unsigned x, unsigned width, unsigned height)
{
    const unsigned last_y = height - 1;
    TRY(SESSION_SEND(session, SSD_ENTRY_MODE, SSD_X_UP | SSD_Y_UP));
    TRY(send_x(session, SSD_X_WINDOW, (const unsigned[]){x, x + CEIL_DIV(width, 8U) * 8 - 1}, 2));
    return SESSION_SEND(session, SSD_Y_WINDOW, 0, 0, (uint8_t)last_y, (uint8_t)(last_y >> 8));
}

enum status ssd_set_counters(struct session *session, unsigned x, unsigned y)
{
    TRY(send_x(session, SSD_X_COUNTER, &x, 1));
    return SESSION_SEND(session, SSD_Y_COUNTER, (uint8_t)y, (uint8_t)(y >> 8));
}

static enum status send_frame(struct session *session, const struct refresh_source *source,
                              const uint8_t *pixels)
{
    (void)source;
    const unsigned x = ssd_first_source(session->panel) - ssd_init_ram_source(session->panel);
    TRY(set_window(session, x, session->panel->width, session->panel->height));
    TRY(ssd_set_counters(session, x, 0));
    TRY(driver_send_plane(session, SSD_WRITE_BW, pixels, 0, 1));
    TRY(ssd_set_counters(session, x, 0));
    return driver_send_plane(session, SSD_WRITE_RED, pixels, 1, 1);
}

/* Where the display mode picks the layout of our table, it goes by that and not by the kind of
 * update. */
static enum status start_refresh(struct session *session, const struct refresh_source *source)
{
    const struct waveform *waveform = source->compiled->waveform;
    const bool is_mode_2 = session->chip->in_three_colours && source->origin == FROM_REGISTERS
                               ? waveform->mode != MODE_BWR
                               : waveform->update == UPDATE_PARTIAL;
    uint8_t steps = POWER_UP | (is_mode_2 ? SSD_MODE_2 : 0) | SSD_DISPLAY | POWER_DOWN;
    if (source->origin == FROM_STORE)
        steps |= SSD_LOAD_STORED | (source->forces_temperature ? 0 : SSD_SENSE_TEMPERATURE);
    TRY(SESSION_SEND(session, SSD_SEQUENCE, steps));
    return session_write(session, SSD_ACTIVATE, NULL, 0);
}

enum status ssd_power_down(struct session *session)
{
    TRY(ssd_run_sequence(session, POWER_DOWN));
    return SESSION_SEND(session, SSD_SLEEP, session->chip->sleep_code);
}

/* The two supply flags mean nothing until their tests have run, which takes the rails. */
static enum status read_tested_status(struct session *session, uint8_t *status)
{
    TRY(ssd_run_sequence(session, POWER_UP));
    TRY(SESSION_SEND(session, SSD_DETECT_VCI, VCI_THRESHOLD_2V3));
    TRY(session_wait(session, SHORT_WAIT_MS, NULL));
    TRY(session_write(session, SSD_DETECT_HV, (const uint8_t[]){HV_DETECT_ONCE},
                      chip_command(session->chip, SSD_DETECT_HV)->max_length));
    TRY(session_wait(session, SHORT_WAIT_MS, NULL));
    return session_read(session, SSD_READ_STATUS, status, 1);
}

static enum status test_supply(struct session *session, bool *is_low)
{
    uint8_t status;
    TRY(read_tested_status(session, &status));
    *is_low = status & SUPPLY_FAULTS;
    return ssd_run_sequence(session, POWER_DOWN);
}

static enum status probe_supplies(struct session *session, struct probe_report *report)
{
    TRY(driver_send_default_rails(session));
    TRY(read_tested_status(session, &report->status));
    report->supply_is_low = report->status & SUPPLY_FAULTS;
    report_flag(report, "busy", report->status & SSD_STATUS_BUSY);
    report_flag(report, "supply_low", report->status & SSD_STATUS_VCI_LOW);
    report_flag(report, "high_voltage_ready", !(report->status & SSD_STATUS_HV_NOT_READY));
    report_number(report, "chip_id", report->status & SSD_STATUS_CHIP_ID);
    return ST_OK;
}

enum status ssd_read_options(struct session *session, uint8_t options[SSD_OPTION_BYTES],
                             uint8_t *vcom_code)
{
    uint8_t answer[1 + SSD_OPTION_BYTES] = {0};
    TRY(session_read(session, SSD_READ_OPTIONS, answer,
                     1U + chip_command(session->chip, SSD_OPTIONS)->max_length));
    memcpy(options, answer + 1, SSD_OPTION_BYTES);
    options[0] = answer[0];
    *vcom_code = answer[1];
    return ST_OK;
}

static enum status probe(struct session *session, struct probe_report *report)
{
    uint8_t options[SSD_OPTION_BYTES];
    uint8_t vcom_code;
    uint8_t user_id[SSD_USER_ID_BYTES];
    TRY(ssd_read_options(session, options, &vcom_code));
    if (session->chip->user_id_bytes > 0)
        TRY(session_read(session, SSD_READ_USER_ID, user_id, sizeof user_id));
    TRY(probe_supplies(session, report));

    int32_t vcom_mv;
    const bool is_known =
        rail_millivolts(&session->chip->rails[SETTING_VCOM], vcom_code, &vcom_mv) != CODE_UNKNOWN;
    const size_t version_at = SSD_OPTION_VERSION_AT - session->chip->has_short_options;
    report_bytes(report, "revision", &options[version_at],
                 chip_command(session->chip, SSD_OPTIONS)->max_length - version_at);
    if (session->chip->user_id_bytes > 0)
        report_bytes(report, "user_id", user_id, sizeof user_id);
    report_number(report, "vcom_v", is_known ? vcom_mv / 1e3 : (double)NAN);
    report_flag(report, "spare_vcom", options[0] & SSD_SPARE_VCOM);
    report_flag(report, "ping_pong", options[version_at - 1] & SSD_PING_PONG);
    return ST_OK;
}

/*
 * After a reset the window is no wider than the RAM. So one byte more than a line reaches the
 * second line, unless the chip is a wider one.
 */
static enum status test_ram_width(struct session *session, bool *is_wider)
{
    enum { MARK = 0x5A };
    struct buffer marks = {0};
    uint8_t answer[2]; /* a dummy comes first */
    TRY(ssd_set_counters(session, 0, 1));
    TRY(SESSION_SEND(session, SSD_WRITE_BW, 0x00));
    TRY(ssd_set_counters(session, 0, 0));
    for (size_t i = 0; i <= session->chip->sources / 8U; i++)
        buffer_byte(&marks, MARK);
    TRY(driver_send_buffer(session, SSD_WRITE_BW, &marks));
    TRY(ssd_set_counters(session, 0, 1));
    TRY(SESSION_SEND(session, SSD_SELECT_READ_RAM, 0x00));
    TRY(session_read(session, SSD_READ_RAM, answer, sizeof answer));
    *is_wider = answer[1] != MARK;
    return ST_OK;
}

/*
 * Two bytes go to the far corner of the chip's RAM, and the second is read back by its own address.
 * All the rest is cleared in between, in case a smaller chip wraps that address round to another.
 */
static enum status test_ram_corner(struct session *session, bool *is_there)
{
    static const uint8_t marks[] = {0xA5, 0x3C};
    const struct chip *chip = session->chip;
    const unsigned last_x = chip->sources - 8U;
    const unsigned last_y = chip->gates - 1U;
    struct buffer zeros = {0};
    uint8_t answer[2]; /* a dummy comes first */

    TRY(set_window(session, 0, chip->sources, chip->gates));
    TRY(ssd_set_counters(session, last_x - 8, last_y));
    TRY(session_write(session, SSD_WRITE_BW, marks, sizeof marks));
    TRY(ssd_set_counters(session, 0, 0));
    for (size_t i = sizeof marks; i < (size_t)chip->sources / 8 * chip->gates; i++)
        buffer_byte(&zeros, 0x00);
    TRY(driver_send_buffer(session, SSD_WRITE_BW, &zeros));
    TRY(ssd_set_counters(session, last_x, last_y));
    TRY(SESSION_SEND(session, SSD_SELECT_READ_RAM, 0x00));
    TRY(session_read(session, SSD_READ_RAM, answer, sizeof answer));
    *is_there = answer[1] == marks[1];
    return ST_OK;
}

bool ssd_keeps_sixteenths(const struct chip *chip)
{
    return chip_command(chip, SSD_TEMPERATURE)->max_length > 1;
}

/*
 * All of these chips give the same ID, but their RAMs differ in size. The SSD1619 and SSD1683 have
 * one size, and of those the SSD1683 keeps only whole degrees.
 */
static enum status identify(struct session *session)
{
    enum { SIXTEENTHS = 25 * 16 + 10 };
    bool is_wider, has_corner;
    uint8_t degrees[2];

    /* The panel's init may have set a window, or narrowed the RAM to its glass with 21h. */
    TRY(ssd_soft_reset(session));
    TRY(test_ram_width(session, &is_wider));
    TRY(test_ram_corner(session, &has_corner));
    if (is_wider || !has_corner)
        return driver_report_other_chip(session,
                                        label_printf("its RAM is not %u x %u pixels",
                                                     session->chip->sources, session->chip->gates)
                                            .text);

    if (!ssd_keeps_sixteenths(session->chip))
        return ST_OK;
    TRY(ssd_write_temperature(session, SIXTEENTHS));
    TRY(session_read(session, SSD_READ_TEMPERATURE, degrees, sizeof degrees));
    if ((degrees[0] << 4 | degrees[1] >> 4) != SIXTEENTHS)
        return driver_report_other_chip(session,
                                        "it keeps no sixteenths of a degree, as on an ssd1683");
    return ST_OK;
}

static enum status check_sense_time(const struct chip *chip, uint32_t seconds, struct diags *diags)
{
    if (seconds >= 1 && seconds <= MAX_SENSE_SECONDS)
        return ST_OK;
    return FAIL(diags, ST_INPUT, "the %s senses for 1s to 16s, in whole seconds", chip->name);
}

static uint32_t other_sense_time(uint32_t seconds)
{
    return seconds > 1 ? seconds / 2 : 2;
}

static enum status sense_vcom(struct session *session, uint32_t seconds, uint8_t *code)
{
    uint8_t options[SSD_OPTION_BYTES];
    TRY(ssd_run_sequence(session, SSD_CLOCK_ON | SSD_ANALOG_ON));
    TRY(SESSION_SEND(session, SSD_SENSE_DURATION, (uint8_t)(SSD_SENSE_ENABLE | (seconds - 1))));
    TRY(session_write(session, SSD_SENSE_VCOM, NULL, 0));
    TRY(driver_await_sensing(session, seconds));
    return ssd_read_options(session, options, code);
}

const struct driver ssd_driver = {
    .status_command = SSD_READ_STATUS,
    .refresh_includes_power = true,
    .can_force_temperature = true,
    .keeps_stored_vcom = true,
    .power = {ssd_power_down, ssd_is_sleep, NULL},
    .start = start,
    .check_revision = driver_needs_no_revision_check,
    .identify = identify,
    .prepare = prepare,
    .load = load,
    .pixel_coding = ssd_pixel_coding,
    .send_frame = send_frame,
    .start_refresh = start_refresh,
    .refresh_window = driver_refresh_all,
    .test_supply = test_supply,
    .probe = probe,
    .check_sense_time = check_sense_time,
    .other_sense_time = other_sense_time,
    .sense_vcom = sense_vcom,
    .check_for_trace = driver_needs_no_trace_check,
    .opens_read = driver_never_opens_read,
};
