#include "programmer/drivers/driver.h"

const struct driver *driver_for(const struct chip *chip)
{
    static const struct driver *const drivers[] = {[COMMANDS_SSD] = &ssd_driver,
                                                   [COMMANDS_UC] = &uc_driver,
                                                   [COMMANDS_UC8159] = &uc8159_driver};
    return drivers[chip->command_set];
}

/*
 * The families' BUSY lines have opposite senses, so the wait also stops a run that has the wrong
 * one. That matters: 30h sets the frame rate on one and burns OTP on the other.
 */
enum status driver_wake(struct session *session)
{
    TRY(session_reset(session));
    TRY(session_wait(session, SHORT_WAIT_MS, NULL));
    return session->driver->start(session);
}

enum status driver_read_status(struct session *session, uint8_t *status, bool *is_plausible)
{
    TRY(session_read(session, session->driver->status_command, status, 1));
    *is_plausible = *status != 0x00 && *status != 0xFF;
    return ST_OK;
}

enum status driver_send_init(struct session *session)
{
    const struct trace *init = &session->panel->init;
    for (size_t i = 0; i < init->count; i++)
        TRY(session_play(session, &init->steps[i], SHORT_WAIT_MS, NULL));
    return ST_OK;
}

enum status driver_await_sensing(struct session *session, uint32_t seconds)
{
    double busy_ms = 0;
    TRY(session_wait(session, 2000 * seconds + SHORT_WAIT_MS, &busy_ms));
    if (busy_ms >= 1000.0 * seconds / 2)
        return ST_OK;
    return FAIL(
        session->diags, ST_DEVICE,
        "sensing should hold BUSY for %us, but held it for %.0fms, so its result means nothing",
        seconds, busy_ms);
}

enum status driver_send_tables(struct session *session, const struct table_set *set, size_t begin,
                               size_t end)
{
    for (const struct table *table = &set->tables[begin]; table < &set->tables[end]; table++)
        TRY(session_write(session, table->command, table->bytes, table->length));
    return ST_OK;
}

void driver_pack_plane(const struct panel *panel, const uint8_t *pixels, struct window window,
                       unsigned shift, unsigned bits, struct buffer *out)
{
    for (size_t y = window.y; y < window.y + window.height; y++) {
        const uint8_t *line = &pixels[y * panel->width + window.x];
        for (size_t x = 0; x < window.width;) {
            unsigned byte = 0;
            for (unsigned used = bits; used <= 8 && x < window.width; used += bits)
                byte |= (line[x++] >> shift & (BIT(bits) - 1)) << (8 - used);
            buffer_byte(out, (uint8_t)byte);
        }
    }
}

enum status driver_send_buffer(struct session *session, uint8_t command, struct buffer *data)
{
    const enum status status =
        data->failed ? FAIL_NO_MEMORY(session->diags)
                     : session_write(session, command, (const uint8_t *)data->data, data->length);
    buffer_free(data);
    return status;
}

enum status driver_send_plane(struct session *session, uint8_t command, const uint8_t *pixels,
                              unsigned shift, unsigned bits)
{
    struct buffer plane = {0};
    driver_pack_plane(session->panel, pixels, whole_panel(session->panel), shift, bits, &plane);
    return driver_send_buffer(session, command, &plane);
}
