#include "programmer/drivers/driver.h"

#include <stdlib.h>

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

enum status driver_send_plane(struct session *session, uint8_t command, const uint8_t *pixels,
                              unsigned shift, unsigned bits)
{
    const struct panel *panel = session->panel;
    const size_t stride = CEIL_DIV((size_t)panel->width * bits, 8);
    uint8_t *plane = calloc(panel->height, stride);
    if (!plane)
        return FAIL_NO_MEMORY(session->diags);
    for (size_t y = 0; y < panel->height; y++) {
        for (size_t bit = 0; bit < (size_t)panel->width * bits; bit += bits) {
            const unsigned value = *pixels++ >> shift & (BIT(bits) - 1);
            plane[y * stride + bit / 8] |= (uint8_t)(value << (8 - bits - bit % 8));
        }
    }
    const enum status status = session_write(session, command, plane, panel->height * stride);
    free(plane);
    return status;
}

void report_flag(struct probe_report *report, const char *key, bool value)
{
    report->findings[report->finding_count++] =
        (struct finding){.key = key, .kind = FINDING_FLAG, .number = value};
}

void report_number(struct probe_report *report, const char *key, double value)
{
    report->findings[report->finding_count++] =
        (struct finding){.key = key, .kind = FINDING_NUMBER, .number = value};
}

void report_bytes(struct probe_report *report, const char *key, const uint8_t *bytes, size_t length)
{
    struct buffer hex = {0};
    buffer_hex(&hex, bytes, length, " ");
    report->findings[report->finding_count++] = (struct finding){
        .key = key, .kind = FINDING_TEXT, .text = label_printf("%s", buffer_text(&hex))};
    buffer_free(&hex);
}
