/* The UC8159: one image of four bits a pixel, and ten tables. */
#include "programmer/drivers/uc_common.h"

/* As the vendors' drivers have it. */
enum { SECOND_PANEL_SETTING = 0x08 };

/* The datasheet lists 0 to 60 C only; a set top bit is taken as a sign, as an LM75 has it. */
static enum status prepare(struct session *session, int32_t *temperature_mc)
{
    if (!temperature_mc)
        return ST_OK;
    uint8_t bytes[2];
    TRY(uc_read_temperature(session, bytes));
    *temperature_mc = 500 * (((bytes[0] << 1 | bytes[1] >> 7) ^ 0x100) - 0x100);
    return ST_OK;
}

/* The IL0371 datasheet and the working drivers name different bits for register tables: set both.
 */
static enum status load(struct session *session, const struct compiled *compiled)
{
    const struct panel *panel = session->panel;
    const uint8_t setting[] = {uc_panel_setting(panel),
                               panel_init_byte(panel, UC_PANEL_SETTING, 1, SECOND_PANEL_SETTING) |
                                   UC8159_REGISTER_TABLES};
    return uc_load(session, compiled, setting, sizeof setting);
}

static enum status send_frame(struct session *session, const uint8_t *pixels)
{
    return driver_send_plane(session, UC_WRITE_OLD, pixels, 0, 4);
}

static enum status probe(struct session *session, struct probe_report *report)
{
    return uc_probe(session, report, 2);
}

const struct driver uc8159_driver = {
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
