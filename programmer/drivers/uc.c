/* The UltraChip controllers with two image planes and six-byte groups. */
#include "programmer/drivers/uc_common.h"
#include "programmer/drivers/uc_window.h"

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

static enum status load(struct session *session, const struct compiled *compiled,
                        enum table_origin origin)
{
    const uint8_t setting = uc_panel_setting(session->panel, compiled->waveform->mode) |
                            (origin == FROM_REGISTERS ? UC_REGISTER_TABLES : 0);
    return uc_load(session, compiled, origin, &setting, 1);
}

/* The datasheets read the OTP only in program mode, which without VPP and A1h changes nothing. */
static enum status read_store(struct session *session, enum scan scan,
                              const struct store_image *hint, struct store_state *state)
{
    (void)scan;
    (void)hint;
    uint8_t answer[1 + UC_OTP_BYTES]; /* a dummy comes first */
    TRY(SESSION_SEND(session, UC_PROGRAM_MODE, UC_CHECK_CODE));
    TRY(session_read(session, UC_READ_OTP, answer, sizeof answer));
    buffer_add(&state->dump, answer + 1, UC_OTP_BYTES);
    return driver_wake(session); /* only a reset leaves program mode */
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
    .takes_window = uc_takes_window,
    .refresh_window = uc_refresh_window,
    .power_down = uc_power_down,
    .test_supply = uc_test_supply,
    .probe = probe,
    .read_store = read_store,
    .sense_vcom = uc_sense_vcom,
};
