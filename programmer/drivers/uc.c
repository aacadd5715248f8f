/* The UltraChip controllers with two image planes and six-byte groups. */
#include "programmer/drivers/uc_common.h"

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

static enum status load(struct session *session, const struct compiled *compiled)
{
    const struct panel *panel = session->panel;
    const uint8_t colours = compiled->waveform->mode == MODE_BWR ? 0 : UC_TWO_COLOUR;
    const uint8_t setting = uc_panel_setting(panel) | colours;
    return uc_load(session, compiled, &setting, 1);
}

static enum status send_frame(struct session *session, const uint8_t *pixels)
{
    TRY(driver_send_plane(session, UC_WRITE_OLD, pixels, 0, 1));
    return driver_send_plane(session, UC_WRITE_NEW, pixels, 1, 1);
}

static enum status probe(struct session *session, struct probe_report *report)
{
    return uc_probe(session, report, 1);
}

const struct driver uc_driver = {
    .status_command = UC_READ_STATUS,
    .is_sleep = uc_is_sleep,
    .start = driver_send_init,
    .prepare = prepare,
    .load = load,
    .pixel_coding = uc_pixel_coding,
    .send_frame = send_frame,
    .start_refresh = uc_start_refresh,
    .power_down = uc_power_down,
    .probe = probe,
};
