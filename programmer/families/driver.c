#include "programmer/families/driver.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"

#include <math.h>
#include <strings.h>

enum status driver_open(struct session *session, struct bus *bus,
                        const struct session_settings *settings, struct diags *diags)
{
    return session_open(session, bus, &driver_for(settings->panel->chip)->power, settings, diags);
}

/*
 * The families' BUSY lines have opposite senses, so the wait also stops a run that has the wrong
 * one. That matters: 30h sets the frame rate on one and burns OTP on the other.
 */
enum status driver_wake(struct session *session)
{
    TRY(session_reset(session));
    if (!session->chip->is_busy_while_off) /* then starting it waits */
        TRY(session_wait(session, SHORT_WAIT_MS, NULL));
    return driver_of(session)->start(session);
}

bool driver_can_read(const struct chip *chip)
{
    return chip_command(chip, driver_for(chip)->status_command) != NULL;
}

enum status driver_read_status(struct session *session, uint8_t *status, bool *is_plausible)
{
    *status = 0x00;
    if (driver_can_read(session->chip))
        TRY(session_read(session, driver_of(session)->status_command, status, 1));
    *is_plausible = *status != 0x00 && *status != 0xFF;
    return ST_OK;
}

double refresh_predicted_ms(const struct compiled *compiled)
{
    const struct chip *chip = compiled->target.panel->chip;
    double ms = schedule_duration_ms(compiled->target, &compiled->schedule);
    if (chip->format->closing_frames > 0 && !isnan(ms))
        ms += chip->format->closing_frames * 1e6 /
              rate_millihertz(compiled->target, compiled->schedule.codes[SETTING_RATE]);
    if (driver_for(chip)->refresh_includes_power)
        ms += chip->power_on_ms + chip->power_off_ms;
    return round(ms * 10) / 10;
}

static bool names_an_ink(const struct compiled *compiled, const struct drive *drive)
{
    for (const struct role *role = compiled->target.chip->format->roles; role->name; role++)
        for (size_t i = 0; i < drive->column_count; i++)
            if (strcasecmp(drive->columns[i].row_name, role->name) == 0)
                return true;
    return false;
}

struct row_order driver_row_order(const struct compiled *compiled)
{
    const struct waveform *waveform = compiled->waveform;
    for (size_t i = 0; i < waveform->drive_count; i++)
        if (names_an_ink(compiled, &waveform->drives[i]))
            return row_order_usual();
    return row_order_by_tones(
        (struct playing){compiled->target, waveform->mode, &compiled->schedule});
}

int driver_pixel_value(const struct compiled *compiled, const struct row_order *order,
                       struct pixel_coding coding, enum ink from, enum ink to)
{
    return format_pixel_value(compiled->target.chip->format, compiled->waveform->mode, coding,
                              order->only_old == INK_ANY ? order->inks[from] : order->only_old,
                              order->inks[to]);
}

enum status driver_send_vcom(struct session *session, uint8_t code)
{
    return SESSION_SEND(session, session->chip->rails[SETTING_VCOM].field.command, code);
}

unsigned driver_init_flags(const struct session *session, const struct trace_step *step)
{
    const struct command *command =
        step->kind == TRACE_WRITE ? chip_command(session->chip, step->command) : NULL;
    return command ? command->flags : 0;
}

enum status driver_needs_no_revision_check(struct session *session, bool can_read)
{
    (void)session;
    (void)can_read;
    return ST_OK;
}

enum status driver_needs_no_trace_check(struct session *session, const struct trace *trace)
{
    (void)session;
    (void)trace;
    return ST_OK;
}

bool driver_never_opens_read(const struct trace_step *step, const struct trace_step *next)
{
    (void)step;
    (void)next;
    return false;
}

enum status driver_refresh_all(struct session *session, const struct refresh_source *source,
                               const uint8_t *pixels, struct window *window)
{
    *window = whole_panel(session->panel);
    TRY(driver_of(session)->send_frame(session, source, pixels));
    return driver_of(session)->start_refresh(session, source);
}

enum status driver_send_default_rails(struct session *session)
{
    struct schedule schedule = {0};
    struct table_set set;
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++)
        setting_to_code(panel_target(session->panel), setting, (struct setting_value){0},
                        &schedule.codes[setting], IGNORED_DIAGS, IGNORED_DIAGS);
    tables_encode(session->chip, &schedule, &set);
    return driver_send_tables(session, &set, session->chip->format->table_count, set.count);
}

enum status driver_report_other_chip(const struct session *session, const char *evidence)
{
    return FAIL(session->diags, ST_DEVICE, "the controller is not the %s of panel %s: %s",
                session->chip->name, session->panel->name, evidence);
}

enum status driver_await_sensing(struct session *session, uint32_t seconds)
{
    double busy_ms = 0;
    TRY(session_wait(session, 2000 * seconds + SHORT_WAIT_MS, &busy_ms));
    if (busy_ms >= 1000.0 * seconds / 2)
        return ST_OK;
    /* If it is the BUSY wire that failed, the chip is still sensing and takes no command. */
    session->needs_reset |= !session->has_seen_busy;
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
                byte |= ((unsigned)line[x++] >> shift & (BIT(bits) - 1)) << (8 - used);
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
    report->findings[report->finding_count++] =
        (struct finding){.key = key, .kind = FINDING_TEXT, .text = hex_label(bytes, length)};
}
