/* The Solomon Systech command set. */
#include "lutlang/chips/settings.h"
#include "programmer/drivers/driver.h"
#include "programmer/drivers/ssd_store.h"

#include <math.h>

enum {
    SOFT_RESET_SETTLE_US = 10000,
    ANALOG_BLOCK_SETTING = 0x54,
    DIGITAL_BLOCK_SETTING = 0x3B,
    BORDER_FOLLOWS_VCOM = 0x80,
    VCI_THRESHOLD_2V3 = 0x04,
    HV_DETECT_ONCE = 0x00,
};

enum {
    POWER_UP = SSD_CLOCK_ON | SSD_ANALOG_ON,
    POWER_DOWN = SSD_ANALOG_OFF | SSD_CLOCK_OFF,
    SENSE_AND_LOAD = SSD_CLOCK_ON | SSD_SENSE_TEMPERATURE | SSD_LOAD_STORED | SSD_CLOCK_OFF,
    SUPPLY_FAULTS = SSD_STATUS_VCI_LOW | SSD_STATUS_HV_NOT_READY,
};

static bool is_sleep(uint8_t command, uint8_t first_byte)
{
    return command == SSD_SLEEP && (first_byte & SSD_SLEEP_MODE_BITS) != 0;
}

enum status ssd_run_sequence(struct session *session, uint8_t steps)
{
    TRY(SESSION_SEND(session, SSD_SEQUENCE, steps));
    return session_run(session, SSD_ACTIVATE);
}

static enum status start(struct session *session)
{
    const unsigned last_gate = session->panel->height - 1U;
    TRY(session_run(session, SSD_SOFT_RESET));
    TRY(session_delay(session, SOFT_RESET_SETTLE_US));
    if (chip_command(session->chip, SSD_ANALOG_BLOCK)) {
        TRY(SESSION_SEND(session, SSD_ANALOG_BLOCK, ANALOG_BLOCK_SETTING));
        TRY(SESSION_SEND(session, SSD_DIGITAL_BLOCK, DIGITAL_BLOCK_SETTING));
    }
    TRY(SESSION_SEND(session, SSD_GATES, (uint8_t)last_gate, (uint8_t)(last_gate >> 8), 0x00));
    if (!session->chip->lacks_sensor)
        TRY(SESSION_SEND(session, SSD_SELECT_SENSOR, SSD_INTERNAL_SENSOR));
    return driver_send_init(session);
}

/* Loading the stored waveform brings its VCOM along, which outlasts the table that replaces it. */
static enum status prepare(struct session *session, int32_t *temperature_mc)
{
    if (session->chip->lacks_sensor)
        return ST_OK;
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

static enum status load(struct session *session, const struct compiled *compiled,
                        enum table_origin origin)
{
    if (origin == FROM_REGISTERS)
        TRY(driver_send_tables(session, &compiled->tables, 0, compiled->tables.count));
    /* The border would take one row's one-sided drive on every partial update. */
    if (compiled->waveform->update == UPDATE_PARTIAL)
        TRY(SESSION_SEND(session, SSD_BORDER, BORDER_FOLLOWS_VCOM));
    return ST_OK;
}

static struct pixel_coding pixel_coding(const struct panel *panel, const struct waveform *waveform)
{
    (void)panel;
    (void)waveform;
    return (struct pixel_coding){0};
}

static enum status set_window(struct session *session)
{
    const unsigned last_x =
        (CEIL_DIV(session->panel->width, 8U) * 8 - 1) / session->chip->x_unit_bits;
    const unsigned last_y = session->panel->height - 1U;
    TRY(SESSION_SEND(session, SSD_ENTRY_MODE, SSD_X_UP | SSD_Y_UP));
    if (session->chip->x_unit_bits == 8)
        TRY(SESSION_SEND(session, SSD_X_WINDOW, 0, (uint8_t)last_x));
    else
        TRY(SESSION_SEND(session, SSD_X_WINDOW, 0, 0, (uint8_t)last_x, (uint8_t)(last_x >> 8)));
    return SESSION_SEND(session, SSD_Y_WINDOW, 0, 0, (uint8_t)last_y, (uint8_t)(last_y >> 8));
}

static enum status home_counters(struct session *session)
{
    static const uint8_t origin[] = {0, 0};
    TRY(session_write(session, SSD_X_COUNTER, origin, session->chip->x_unit_bits == 8 ? 1 : 2));
    return session_write(session, SSD_Y_COUNTER, origin, sizeof origin);
}

static enum status send_frame(struct session *session, const uint8_t *pixels)
{
    TRY(set_window(session));
    TRY(home_counters(session));
    TRY(driver_send_plane(session, SSD_WRITE_BW, pixels, 0, 1));
    TRY(home_counters(session));
    return driver_send_plane(session, SSD_WRITE_RED, pixels, 1, 1);
}

/* Where the display mode picks the table's layout, it goes by that and not by the kind of update.
 */
static enum status start_refresh(struct session *session, const struct waveform *waveform,
                                 enum table_origin origin)
{
    const bool is_mode_2 = session->chip->in_three_colours ? waveform->mode != MODE_BWR
                                                           : waveform->update == UPDATE_PARTIAL;
    const uint8_t mode = is_mode_2 ? SSD_MODE_2 : 0;
    const uint8_t stored = origin == FROM_STORE ? SSD_SENSE_TEMPERATURE | SSD_LOAD_STORED : 0;
    TRY(SESSION_SEND(session, SSD_SEQUENCE, POWER_UP | stored | mode | SSD_DISPLAY | POWER_DOWN));
    return session_write(session, SSD_ACTIVATE, NULL, 0);
}

static enum status power_down(struct session *session)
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
    TRY(SESSION_SEND(session, SSD_DETECT_HV, HV_DETECT_ONCE));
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
    TRY(read_tested_status(session, &report->status));
    report->supply_is_low = report->status & SUPPLY_FAULTS;
    report_flag(report, "busy", report->status & SSD_STATUS_BUSY);
    report_flag(report, "supply_low", report->status & SSD_STATUS_VCI_LOW);
    report_flag(report, "high_voltage_ready", !(report->status & SSD_STATUS_HV_NOT_READY));
    report_number(report, "chip_id", report->status & SSD_STATUS_CHIP_ID);
    return ST_OK;
}

static enum status probe(struct session *session, struct probe_report *report)
{
    uint8_t options[SSD_OPTION_BYTES];
    uint8_t vcom_code;
    uint8_t user_id[SSD_USER_ID_BYTES];
    TRY(ssd_read_options(session, options, &vcom_code));
    if (!session->chip->lacks_user_id)
        TRY(session_read(session, SSD_READ_USER_ID, user_id, sizeof user_id));
    TRY(probe_supplies(session, report));

    int32_t vcom_mv;
    const bool is_known =
        rail_millivolts(&session->chip->rails[SETTING_VCOM], vcom_code, &vcom_mv) != CODE_UNKNOWN;
    report_bytes(report, "revision", &options[SSD_OPTION_VERSION_AT],
                 SSD_OPTION_BYTES - SSD_OPTION_VERSION_AT);
    if (!session->chip->lacks_user_id)
        report_bytes(report, "user_id", user_id, sizeof user_id);
    report_number(report, "vcom_v", is_known ? vcom_mv / 1e3 : (double)NAN);
    report_flag(report, "spare_vcom", options[0] & SSD_SPARE_VCOM);
    report_flag(report, "ping_pong", options[SSD_OPTION_PING_PONG_AT] & SSD_PING_PONG);
    return ST_OK;
}

const struct driver ssd_driver = {
    .status_command = SSD_READ_STATUS,
    .is_sleep = is_sleep,
    .start = start,
    .prepare = prepare,
    .load = load,
    .pixel_coding = pixel_coding,
    .send_frame = send_frame,
    .start_refresh = start_refresh,
    .refresh_includes_power = true,
    .power_down = power_down,
    .test_supply = test_supply,
    .probe = probe,
    .read_store = ssd_read_store,
    .read_crc = ssd_read_crc,
    .sense_vcom = ssd_sense_vcom,
};
