/* Powering a panel down, however its session went. */
#include "programmer/drivers/driver.h"
#include "programmer/drivers/session_parts.h"

/* How long a failed run waits for work in progress before it resets the chip instead. */
enum { CLOSING_WAIT_MS = 60000 };

/* A burn that is under way gets to finish before its supply goes. */
static void remove_vpp(struct session *session)
{
    bool is_busy;
    if (session->awaits_burn && session->link.batch.fault == PORT_OK)
        session_poll_until_idle(session, CLOSING_WAIT_MS, &is_busy, NULL);
    session->awaits_burn = false;
    session_set_vpp(session, false);
}

/* The chip's own way down, which keeps its power-off sequence. It needs an idle chip. */
static enum status power_down_in_order(struct session *session)
{
    bool is_busy;
    TRY(session_poll_until_idle(session, CLOSING_WAIT_MS, &is_busy, NULL));
    if (is_busy)
        return ST_FAILED;
    return session->driver->power_down(session);
}

/* A reset turns the rails off whatever the chip is doing. */
static enum status power_down_by_reset(struct session *session)
{
    if (session->link.batch.fault != PORT_OK)
        TRY(link_restart(&session->link));
    TRY(session_reset(session));
    bool is_busy;
    TRY(session_poll_until_idle(session, SHORT_WAIT_MS, &is_busy, NULL));
    /* If BUSY makes no sense even now, this may be another chip: send it nothing. */
    return is_busy ? ST_OK : session->driver->power_down(session);
}

/* Sets `*was_reset` if it came to that. */
static enum status power_down(struct session *session, bool *was_reset)
{
    bool is_busy;
    enum status status = ST_FAILED;
    if (session->link.batch.fault == PORT_OK && session->is_asleep)
        status = ST_OK;
    else if (session->link.batch.fault == PORT_OK && !session->needs_reset)
        status = power_down_in_order(session);
    if (status == ST_OK)
        status = link_poll_busy(&session->link, &is_busy);
    *was_reset = status != ST_OK;
    if (status == ST_OK || session->link.batch.fault == PORT_UNPLUGGED)
        return status == ST_OK ? ST_OK : ST_DEVICE;
    TRY(power_down_by_reset(session));
    return link_poll_busy(&session->link, &is_busy);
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
    const enum status status = session->is_touched ? power_down(session, &was_reset) : ST_OK;

    if (status != ST_OK)
        diag_add(session->diags, SEVERITY_ERROR, NOWHERE,
                 "%s, and the panel could not be powered down: its high-voltage rails may still be "
                 "on, so remove its supply",
                 last.text);
    else if (session->is_touched && (outcome != ST_OK || was_reset))
        diag_add(session->diags, SEVERITY_NOTE, NOWHERE, "%s; the panel was powered down%s",
                 last.text, was_reset ? " by a reset" : "");
    if (session->settings.vcd)
        vcd_finish(&session->vcd);
    link_free(&session->link);
    return first_failure(outcome, session->diags->errors > errors_before ? ST_DEVICE : ST_OK);
}
