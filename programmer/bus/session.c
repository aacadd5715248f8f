#include "programmer/bus/session.h"

#include "lutlang/syntax/trace.h"
#include "programmer/bus/spi_flash.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* A burn holds requests to stop back until it is over. */
static int count_stop_requests(const struct session *session)
{
    if (session->is_burning || session->awaits_burn || session->vpp_is_on)
        return 0;
    return session->settings.stop_requests ? *session->settings.stop_requests : 0;
}

static enum status check_stop(const struct session *session)
{
    if (session->is_closing || count_stop_requests(session) <= (session->defers_stop ? 1 : 0))
        return ST_OK;
    return FAIL(session->diags, ST_INTERRUPTED, "interrupted");
}

bool session_should_stop(const struct session *session)
{
    return count_stop_requests(session) > 0;
}

static void record(const struct session *session, const struct trace_step *step, const char *remark)
{
    if (!session->settings.trace)
        return;
    struct buffer text = {0};
    trace_print_step(step, remark, &text);
    fputs(buffer_text(&text), session->settings.trace);
    buffer_free(&text);
}

static void note_command(struct session *session, const struct trace_step *step)
{
    const struct command *command = chip_command(session->chip, step->command);
    session->last_command = step->command;
    session->is_touched = true;
    record(session, step, command ? command->name : NULL);
}

enum status session_open(struct session *session, struct bus *bus,
                         const struct power_control *power, const struct session_settings *settings,
                         struct diags *diags)
{
    const struct chip *chip = settings->panel->chip;
    *session = (struct session){.settings = *settings,
                                .panel = settings->panel,
                                .chip = chip,
                                .power = power,
                                .bus = bus,
                                .diags = diags,
                                .last_command = -1};
    if (settings->trace) {
        struct buffer header = {0};
        struct buffer title = {0};
        buffer_printf(&title, RECORDING_TITLE "%s (%s) through the %s", session->panel->name,
                      chip->name, bus->name.text);
        trace_print_header(buffer_text(&title), &header);
        fputs(buffer_text(&header), settings->trace);
        buffer_free(&title);
        buffer_free(&header);
    }
    return bus->methods->start(bus, chip, diags);
}

static enum status send_unguarded(struct session *session, uint8_t command, const uint8_t *data,
                                  size_t length)
{
    TRY(check_stop(session));
    note_command(session, &(struct trace_step){.kind = TRACE_WRITE,
                                               .command = command,
                                               .length = (uint32_t)length,
                                               .data = data});
    session->bus->methods->write(session->bus, command, data, length);
    session->is_asleep |= length > 0 && session->power->is_sleep(command, data[0]);
    const struct command *known = chip_command(session->chip, command);
    if (known && (known->flags & (COMMAND_HOLDS_BUSY | COMMAND_FREES_BUSY)))
        session->is_asleep = known->flags & COMMAND_HOLDS_BUSY;
    return ST_OK;
}

static enum status refuse(const struct session *session, uint8_t command)
{
    return FAIL(session->diags, ST_REFUSED, "refusing to send %s",
                command_label(session->chip, command).text);
}

static bool would_burn(const struct session *session, uint8_t command)
{
    const struct command *burn = chip_burn_command(session->chip, command);
    return burn && !(burn->flags & COMMAND_PREPARES);
}

enum status session_write(struct session *session, uint8_t command, const uint8_t *data,
                          size_t length)
{
    return would_burn(session, command) ? refuse(session, command)
                                        : send_unguarded(session, command, data, length);
}

/* What a bus that cannot read gives is what an open line would. */
static enum status read_answer(struct session *session, const uint8_t *command, uint8_t *data,
                               size_t length)
{
    if (session->bus->capabilities.can_read)
        return session->bus->methods->read(session->bus, command, data, length);
    memset(data, 0xFF, length);
    return ST_OK;
}

enum status session_read(struct session *session, uint8_t command, uint8_t *data, size_t length)
{
    if (would_burn(session, command))
        return refuse(session, command);
    TRY(check_stop(session));
    const enum status status = read_answer(session, &command, data, length);
    note_command(session, &(struct trace_step){.kind = TRACE_READ,
                                               .command = command,
                                               .length = (uint32_t)length,
                                               .data = status == ST_OK ? data : NULL});
    return status;
}

enum status session_read_more(struct session *session, uint8_t *data, size_t length)
{
    TRY(check_stop(session));
    TRY(read_answer(session, NULL, data, length));
    record(session,
           &(struct trace_step){.kind = TRACE_READ_MORE, .length = (uint32_t)length, .data = data},
           NULL);
    return ST_OK;
}

enum status session_play(struct session *session, const struct trace_step *step,
                         uint32_t wait_timeout_ms, uint8_t *answer)
{
    switch (step->kind) {
    case TRACE_RESET:
        return session_reset(session);
    case TRACE_DELAY:
        return session_delay(session, step->delay_us);
    case TRACE_WAIT:
        return session_wait(session, wait_timeout_ms, NULL);
    case TRACE_VPP_ON:
        return FAIL(session->diags, ST_REFUSED, "refusing to apply VPP");
    case TRACE_VPP_OFF:
        return session_set_vpp(session, false);
    case TRACE_READ:
        return session_read(session, step->command, answer, step->length);
    case TRACE_READ_MORE:
        return session_read_more(session, answer, step->length);
    default:
        return session_write(session, step->command, step->data, step->length);
    }
}

/* Time: pauses, the reset pulse, and waiting on BUSY. */

/*
 * No datasheet gives a minimum reset pulse. These are Waveshare's times; a longer pulse cuts the
 * power on some of its boards.
 */
enum { RESET_SETTLE_US = 20000 };

/* No datasheet says how soon BUSY follows a burn command, and VPP must not go before it has. */
static const int64_t BURN_START_NS = 500 * NS_PER_MS;

/* The pause starts once all that is queued has reached the pins. */
static enum status pause_ns(struct session *session, int64_t duration_ns, bool can_stop)
{
    TRY(session->bus->methods->flush(session->bus));
    const int64_t end_ns = bus_now_ns(session->bus) + duration_ns;
    for (int64_t left_ns; (left_ns = end_ns - bus_now_ns(session->bus)) > 0;) {
        if (can_stop && !session->is_closing && session_should_stop(session))
            break;
        session->bus->methods->sleep_ns(session->bus, MIN(left_ns, 100 * NS_PER_MS));
    }
    return ST_OK;
}

enum status session_delay(struct session *session, uint32_t duration_us)
{
    record(session, &(struct trace_step){.kind = TRACE_DELAY, .delay_us = duration_us}, NULL);
    TRY(pause_ns(session, duration_us * NS_PER_US, !session->defers_stop));
    return check_stop(session);
}

enum status session_power_down(struct session *session)
{
    return session->power->power_down(session);
}

enum status session_sleep(struct session *session)
{
    TRY(session_power_down(session));
    return pause_ns(session, 0, false);
}

enum status session_rest(struct session *session, int64_t duration_ns)
{
    const int64_t longest_us = MAX_DELAY_SECONDS * INT64_C(1000000);
    for (int64_t left_us = duration_ns / NS_PER_US; left_us > 0; left_us -= longest_us)
        record(session,
               &(struct trace_step){.kind = TRACE_DELAY,
                                    .delay_us = (uint32_t)MIN(left_us, longest_us)},
               NULL);
    return pause_ns(session, duration_ns, true);
}

enum status session_reset(struct session *session)
{
    TRY(check_stop(session));
    record(session, &(struct trace_step){.kind = TRACE_RESET}, NULL);
    session->is_touched = true;
    session->is_asleep = session->chip->is_busy_while_off;
    session->needs_reset = false;
    session->last_command = -1;
    session->bus->methods->set_line(session->bus, LINE_RESET, true);
    TRY(pause_ns(session, session->panel->reset_us * NS_PER_US, false));
    session->bus->methods->set_line(session->bus, LINE_RESET, false);
    return pause_ns(session, RESET_SETTLE_US * NS_PER_US, false);
}

static bool user_insists(const void *session)
{
    return count_stop_requests(session) >= 2;
}

/* Waits until BUSY releases, the time is up, or the user asks twice. `*is_busy` tells the first
 * apart. */
static enum status poll_until_idle(struct session *session, uint32_t timeout_ms, bool *is_busy,
                                   double *busy_ms)
{
    const int64_t timeout_ns = timeout_ms * NS_PER_MS;
    /* With a BUSY wire that may be dead, only the time limit says that a burn is over. */
    const int64_t burn_start_ns = session->has_seen_busy ? BURN_START_NS : timeout_ns;
    const struct busy_wait wait = {timeout_ns, session->awaits_burn ? burn_start_ns : 0,
                                   user_insists, session};
    struct busy_outcome outcome;
    record(session, &(struct trace_step){.kind = TRACE_WAIT}, NULL);
    TRY(session->bus->methods->wait_for_busy(session->bus, &wait, &outcome));
    *is_busy = outcome.is_busy;
    session->needs_reset |= outcome.is_busy;
    session->has_seen_busy |= outcome.was_busy;
    session->awaits_burn = false;
    if (busy_ms)
        *busy_ms = outcome.was_busy ? round((double)outcome.waited_ns / 1e5) / 10 : 0;
    return ST_OK;
}

static enum status report_timeout(const struct session *session, uint32_t timeout_ms)
{
    const struct label limit = time_label((int64_t)timeout_ms * 1000);
    if (session->is_asleep)
        return FAIL(session->diags, ST_DEVICE, "BUSY did not release within %s: it never does %s",
                    limit.text,
                    session->chip->is_busy_while_off ? "while this chip is powered off"
                                                     : "in deep sleep");
    if (session->last_command < 0)
        return FAIL(session->diags, ST_DEVICE,
                    "BUSY stayed %s for %s before any command; check the panel's supply, the BUSY "
                    "and RESET wires, and that its controller is the %s",
                    session->chip->busy_is_high ? "high" : "low", limit.text, session->chip->name);
    return FAIL(session->diags, ST_DEVICE,
                "BUSY did not release within %s of %s; check the panel's cable and its booster "
                "circuit",
                limit.text, command_label(session->chip, (uint8_t)session->last_command).text);
}

enum status session_wait(struct session *session, uint32_t timeout_ms, double *busy_ms)
{
    bool is_busy;
    TRY(poll_until_idle(session, timeout_ms, &is_busy, busy_ms));
    TRY(check_stop(session));
    return is_busy ? report_timeout(session, timeout_ms) : ST_OK;
}

enum status session_run(struct session *session, uint8_t command)
{
    TRY(session_write(session, command, NULL, 0));
    return session_wait(session, SHORT_WAIT_MS, NULL);
}

/* The steps that can change a unit for good: burn commands, VPP and the flash. */

/* The UC8179c's flow chart reads nothing until VPP is under 3 V. docs/fixture.md sizes the bleed
 * for this. */
enum { VPP_DECAY_US = 100000 };

enum status session_play_burn(struct session *session, const struct trace_step *step,
                              uint32_t wait_timeout_ms, uint8_t *answer)
{
    if (step->kind == TRACE_VPP_ON)
        return session_set_vpp(session, true);
    if (step->kind != TRACE_WRITE || !would_burn(session, step->command))
        return session_play(session, step, wait_timeout_ms, answer);
    if (chip_burn_command(session->chip, step->command)->flags & COMMAND_NEVER_SENT)
        return refuse(session, step->command);
    TRY(bus_check_vpp(&session->bus->capabilities, SEVERITY_ERROR, session->diags));
    TRY(send_unguarded(session, step->command, step->data, step->length));
    session->awaits_burn = true;
    return ST_OK;
}

enum status session_set_vpp(struct session *session, bool on)
{
    const bool has_pin = session->bus->capabilities.has_vpp_enable;
    if (on == session->vpp_is_on)
        return ST_OK;
    if (session->power->vpp_hazard)
        return FAIL(session->diags, ST_REFUSED, "%s", session->power->vpp_hazard);
    if (on)
        TRY(bus_check_vpp(&session->bus->capabilities, SEVERITY_ERROR, session->diags));
    if (!has_pin && !session->settings.ask_for_vpp)
        return FAIL(session->diags, ST_REFUSED,
                    "VPP has no enable pin, and there is nobody to ask for it");
    TRY(check_stop(session));
    record(session, &(struct trace_step){.kind = on ? TRACE_VPP_ON : TRACE_VPP_OFF}, NULL);
    session->is_touched = true;
    session->vpp_is_on = true;
    session->bus->methods->set_line(session->bus, LINE_VPP, on);
    enum status status = pause_ns(session, 0, false);
    /* A person is asked to take VPP off even if the adapter has gone. */
    if (!has_pin && (status == ST_OK || !on))
        status = first_failure(status, session->settings.ask_for_vpp(on, session->diags));
    if (!on && status == ST_OK)
        status = session_delay(session, VPP_DECAY_US);
    session->vpp_is_on = on;
    return status;
}

enum status session_flash(struct session *session, const uint8_t *bytes, size_t length,
                          uint8_t *answer, size_t answer_length)
{
    TRY(check_stop(session));
    if (bytes[0] == FLASH_WRITE_ENABLE && !session->is_burning)
        return FAIL(session->diags, ST_REFUSED, "refusing to write to the flash");
    if (session->settings.trace)
        fprintf(session->settings.trace, "# flash %02Xh: %zu more bytes out, %zu in\n", bytes[0],
                length - 1, answer_length);
    return session->bus->methods->transfer_flash(session->bus, bytes, length, answer,
                                                 answer_length);
}

/* Closing. */

static enum bus_fault fault_of(const struct session *session)
{
    return session->bus->methods->fault(session->bus);
}

/* How long a failed run waits for work in progress before it resets the chip instead. */
enum { CLOSING_WAIT_MS = 60000 };

/* A burn that is under way gets to finish before its supply goes. */
static void remove_vpp(struct session *session)
{
    bool is_busy;
    if (session->awaits_burn && fault_of(session) == BUS_OK)
        poll_until_idle(session, CLOSING_WAIT_MS, &is_busy, NULL);
    session->awaits_burn = false;
    session_set_vpp(session, false);
}

/* The chip's own way down, which keeps its power-off sequence. It needs an idle chip. */
static enum status power_down_in_order(struct session *session)
{
    bool is_busy;
    TRY(poll_until_idle(session, CLOSING_WAIT_MS, &is_busy, NULL));
    if (is_busy)
        return ST_FAILED;
    return session_power_down(session);
}

/* A reset turns the rails off whatever the chip is doing. */
static enum status power_down_by_reset(struct session *session)
{
    if (fault_of(session) != BUS_OK)
        TRY(session->bus->methods->recover(session->bus));
    TRY(session_reset(session));
    bool is_busy;
    TRY(poll_until_idle(session, SHORT_WAIT_MS, &is_busy, NULL));
    /* If BUSY makes no sense even now, this may be another chip: send it nothing. */
    return is_busy ? ST_OK : session_power_down(session);
}

/* Sets `*was_reset` if it came to that. */
static enum status leave_safe(struct session *session, bool *was_reset)
{
    enum status status = ST_FAILED;
    if (fault_of(session) == BUS_OK && session->is_asleep)
        status = ST_OK;
    else if (fault_of(session) == BUS_OK && !session->needs_reset)
        status = power_down_in_order(session);
    if (status == ST_OK)
        status = session->bus->methods->flush(session->bus);
    *was_reset = status != ST_OK;
    if (status == ST_OK || fault_of(session) == BUS_UNPLUGGED)
        return status == ST_OK ? ST_OK : ST_DEVICE;
    TRY(power_down_by_reset(session));
    return session->bus->methods->flush(session->bus);
}

enum status session_close(struct session *session, enum status outcome)
{
    const struct label last =
        session->last_command < 0
            ? label_printf("no command had been sent since the reset")
            : label_printf("the last command was %s",
                           command_label(session->chip, (uint8_t)session->last_command).text);
    const size_t errors_before = session->diags->errors;
    bool was_reset = false;
    session->is_closing = true;
    remove_vpp(session);
    const enum status status = session->is_touched ? leave_safe(session, &was_reset) : ST_OK;

    if (status != ST_OK)
        diag_add(session->diags, SEVERITY_ERROR, NOWHERE,
                 "%s, and the panel could not be powered down: its high-voltage rails may still be "
                 "on, so remove its supply",
                 last.text);
    else if (session->is_touched && (outcome != ST_OK || was_reset))
        diag_add(session->diags, SEVERITY_NOTE, NOWHERE, "%s; the panel was powered down%s",
                 last.text, was_reset ? " by a reset" : "");
    session->bus->methods->stop(session->bus);
    return first_failure(outcome, session->diags->errors > errors_before ? ST_DEVICE : ST_OK);
}
