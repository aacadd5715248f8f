#include "programmer/drivers/uc_common.h"

bool uc_is_sleep(uint8_t command, uint8_t first_byte)
{
    return command == UC_SLEEP && first_byte == UC_CHECK_CODE;
}

uint8_t uc_panel_setting(const struct panel *panel)
{
    const uint8_t usual = panel->chip->resolution_bits | UC_SCAN_UP | UC_SHIFT_RIGHT;
    const uint8_t own = panel_init_byte(panel, UC_PANEL_SETTING, 0, usual);
    return (uint8_t)((own & ~UC_TWO_COLOUR) | UC_REGISTER_TABLES | UC_BOOSTER_ON | UC_NOT_RESET);
}

/* Sources then gates, high byte first. A chip with few sources takes their number in one byte. */
static enum status send_resolution(struct session *session)
{
    const unsigned step = session->chip->command_set == COMMANDS_UC ? 8 : 2;
    const unsigned width = CEIL_DIV(session->panel->width, step) * step;
    const unsigned height = session->panel->height;
    const uint8_t bytes[] = {(uint8_t)(width >> 8), (uint8_t)width, (uint8_t)(height >> 8),
                             (uint8_t)height};
    const size_t length = chip_command(session->chip, UC_RESOLUTION)->max_length;
    return session_write(session, UC_RESOLUTION, bytes + sizeof bytes - length, length);
}

static uint8_t data_interval(const struct panel *panel, const struct waveform *waveform)
{
    const struct data_interval *usual = &panel->chip->data_interval;
    if (waveform->mode == MODE_BWR)
        return panel_init_byte(panel, UC_DATA_INTERVAL, 0, usual->three_colour);
    const uint8_t interval = panel_init_byte(panel, UC_DATA_INTERVAL, 0, usual->two_colour);
    if (waveform->update == UPDATE_FULL)
        return interval;
    return (uint8_t)((interval & ~usual->border_mask) | usual->floating_border);
}

static enum status send_data_interval(struct session *session, const struct waveform *waveform)
{
    const uint8_t bytes[] = {data_interval(session->panel, waveform),
                             panel_init_byte(session->panel, UC_DATA_INTERVAL, 1,
                                             session->chip->data_interval.second_byte)};
    return session_write(session, UC_DATA_INTERVAL, bytes,
                         chip_command(session->chip, UC_DATA_INTERVAL)->max_length);
}

struct pixel_coding uc_pixel_coding(const struct panel *panel, const struct waveform *waveform)
{
    return (struct pixel_coding){
        waveform->mode == MODE_BWR,
        data_interval(panel, waveform) >> panel->chip->data_interval.polarity_shift & 3};
}

enum status uc_load(struct session *session, const struct compiled *compiled,
                    const uint8_t *panel_setting, size_t length)
{
    const size_t table_count = session->chip->format->table_count;
    TRY(driver_send_tables(session, &compiled->tables, table_count, compiled->tables.count));
    TRY(session_write(session, UC_PANEL_SETTING, panel_setting, length));
    TRY(send_resolution(session));
    TRY(send_data_interval(session, compiled->waveform));
    return driver_send_tables(session, &compiled->tables, 0, table_count);
}

enum status uc_read_temperature(struct session *session, uint8_t bytes[2])
{
    TRY(session_run(session, UC_READ_TEMPERATURE));
    return session_read_more(session, bytes, 2);
}

enum status uc_start_refresh(struct session *session, const struct waveform *waveform)
{
    (void)waveform;
    TRY(session_run(session, UC_POWER_ON));
    return session_write(session, UC_REFRESH, NULL, 0);
}

enum status uc_power_down(struct session *session)
{
    TRY(session_run(session, UC_POWER_OFF));
    return SESSION_SEND(session, UC_SLEEP, session->chip->sleep_code);
}

enum status uc_probe(struct session *session, struct probe_report *report, size_t revision_bytes)
{
    uint8_t supply;
    uint8_t revision[2];
    TRY(session_run(session, UC_READ_LOW_POWER));
    TRY(session_read_more(session, &supply, 1));
    TRY(session_read(session, UC_READ_REVISION, revision, revision_bytes));

    report_flag(report, "busy", !(report->status & UC_STATUS_IDLE));
    report_flag(report, "supply_low", !(supply & UC_SUPPLY_NORMAL));
    report_flag(report, "power_on", report->status & UC_STATUS_POWER_ON);
    report_flag(report, "power_off", report->status & UC_STATUS_POWER_OFF);
    report_flag(report, "frame_received", report->status & UC_STATUS_DATA_COMPLETE);
    report_flag(report, "i2c_busy", !(report->status & UC_STATUS_I2C_IDLE));
    report_flag(report, "i2c_error", report->status & UC_STATUS_I2C_ERROR);
    report_bytes(report, "revision", revision, revision_bytes);
    return ST_OK;
}
