/*
 * A conversation with one panel. Everything that drivers and jobs send goes through here, where it
 * is recorded, kept from burning anything, and stopped on request. `session_close` powers the panel
 * down however the conversation went.
 */
#ifndef PROGRAMMER_BUS_SESSION_H
#define PROGRAMMER_BUS_SESSION_H

#include "programmer/bus/bus.h"

#include <signal.h>
#include <stdio.h>

/* Opens the title of a recorded trace, which goes on "PANEL (CHIP)". */
#define RECORDING_TITLE "Recorded on "

struct session_settings {
    const struct panel *panel;
    FILE *trace; /* an optional recording */
    /* Optional. One request stops the work once the chip is idle; a second stops it at once. */
    const volatile sig_atomic_t *stop_requests;
    /* Optional: has a person switch VPP, where it has no enable pin. */
    enum status (*ask_for_vpp)(bool on, struct diags *diags);
};

struct session;

/* How a family's chips are left safe. */
struct power_control {
    enum status (*power_down)(struct session *session); /* rails off, then deep sleep */
    bool (*is_sleep)(uint8_t command, uint8_t first_byte);
    const char *vpp_hazard; /* NULL, or why VPP is never applied to them */
};

struct session {
    struct session_settings settings;
    const struct panel *panel;
    const struct chip *chip;
    const struct power_control *power;
    struct bus *bus;
    struct diags *diags;

    int last_command; /* -1 before the first, and after a reset */
    bool is_touched;  /* something has been sent */
    bool is_asleep;
    bool needs_reset;   /* the chip is busy, or in an unknown state, and will not take commands */
    bool has_seen_busy; /* so its wire is connected */
    bool is_closing;
    bool has_tested_supply;
    bool is_identified;
    bool vpp_is_on;
    bool awaits_burn; /* a burn command has been sent, and not yet waited for */
    bool defers_stop; /* set by a job that looks for the first request to stop itself */
    bool is_burning;  /* set by a job for all of a burn: requests to stop are held until it ends */
};

/* Borrows `bus`. Jobs open a session through `driver_open`. After any outcome, call
 * `session_close`. */
enum status session_open(struct session *session, struct bus *bus,
                         const struct power_control *power, const struct session_settings *settings,
                         struct diags *diags);

/* Powers the panel down. After a failure, also names the last command and says how that went. */
enum status session_close(struct session *session, enum status outcome);

/* Refuses any burn command. */
enum status session_write(struct session *session, uint8_t command, const uint8_t *data,
                          size_t length);
#define SESSION_SEND(session, command, ...)                                                        \
    session_write(session, command, (const uint8_t[]){__VA_ARGS__},                                \
                  sizeof((const uint8_t[]){__VA_ARGS__}))

enum status session_read(struct session *session, uint8_t command, uint8_t *data, size_t length);
enum status session_read_more(struct session *session, uint8_t *data, size_t length);
enum status session_reset(struct session *session);
enum status session_delay(struct session *session, uint32_t duration_us);

/* Rails off and deep sleep, until `driver_wake`. The second returns only once that has been sent.
 */
enum status session_power_down(struct session *session);
enum status session_sleep(struct session *session);

/* Lets time pass with the panel asleep. A request to stop cuts it short, and is no failure. */
enum status session_rest(struct session *session, int64_t duration_ns);
bool session_should_stop(const struct session *session);

/* For work that takes a chip tens of milliseconds. */
enum { SHORT_WAIT_MS = 2000 };

/* Waits for BUSY to release. `busy_ms` is optional, and gets 0 if BUSY was never seen asserted. */
enum status session_wait(struct session *session, uint32_t timeout_ms, double *busy_ms);

/* A command without data, then a short wait. */
enum status session_run(struct session *session, uint8_t command);

/* One step of a trace; the answer to a read goes to `answer`. Refuses burn commands. */
enum status session_play(struct session *session, const struct trace_step *step,
                         uint32_t wait_timeout_ms, uint8_t *answer);

/* The same, for callers that hold the user's consent. It is the only sender of burn commands. */
enum status session_play_burn(struct session *session, const struct trace_step *step,
                              uint32_t wait_timeout_ms, uint8_t *answer);

/* Closing a session turns VPP off first. */
enum status session_set_vpp(struct session *session, bool on);

/* One transfer with the panel's flash. It may enable writing only while `is_burning`. */
enum status session_flash(struct session *session, const uint8_t *bytes, size_t length,
                          uint8_t *answer, size_t answer_length);

#endif
