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

/* GxEPD2 keeps an IL91874's window to this, to avoid a fault of the controller. */
enum { MAX_ADDRESSED_WINDOW_GATES = 256 };
enum { SCAN_ALL_GATES = 0x01 }; /* PT_SCAN, as after a reset, which keeps the frame time */

/* Then each command carries the window; otherwise the chip has a partial mode. */
static bool addresses_windows(const struct chip *chip)
{
    return chip_command(chip, UC_WINDOW_REFRESH) != NULL;
}

static bool takes_window(const struct chip *chip, struct window window)
{
    return !addresses_windows(chip) || window.height <= MAX_ADDRESSED_WINDOW_GATES;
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
    const unsigned edges[] = {window.x, window.x + padded_width(window) - 1};
    struct buffer bytes = {0};
    TRY(session_write(session, UC_WINDOW_IN, NULL, 0));
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        if (session->chip->sources > UINT8_MAX)
            buffer_byte(&bytes, (uint8_t)(edges[i] >> 8));
        buffer_byte(&bytes, (uint8_t)edges[i]);
    }
    add_word(&bytes, window.y);
    add_word(&bytes, window.y + window.height - 1U);
    buffer_byte(&bytes, SCAN_ALL_GATES);
    return driver_send_buffer(session, UC_WINDOW, &bytes);
}

/* The reset before the next refresh ends the partial mode. */
static enum status refresh_window(struct session *session, const uint8_t *pixels,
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
    .takes_window = takes_window,
    .refresh_window = refresh_window,
    .power_down = uc_power_down,
    .probe = probe,
    .read_store = read_store,
    .sense_vcom = uc_sense_vcom,
};
