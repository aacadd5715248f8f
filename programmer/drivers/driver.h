/* What a job needs from a controller, whatever its command set. */
#ifndef PROGRAMMER_DRIVERS_DRIVER_H
#define PROGRAMMER_DRIVERS_DRIVER_H

#include "lutlang/chips/fit.h"
#include "programmer/drivers/session.h"

/* One decoded fact from `probe`. */
struct finding {
    const char *key; /* as in JSON */
    enum { FINDING_FLAG, FINDING_NUMBER, FINDING_TEXT } kind;
    double number; /* 0 or 1 for a flag; NAN if unknown */
    struct label text;
};

struct probe_report {
    uint8_t status;
    int32_t temperature_mc;
    struct finding findings[12];
    size_t finding_count;
};

struct driver {
    uint8_t status_command;
    bool (*is_sleep)(uint8_t command, uint8_t first_byte);

    /* From an idle chip just out of reset to one set up for this panel, with the rails off. */
    enum status (*start)(struct session *session);

    /* With `temperature_mc`, senses it. Either way the unit's own VCOM is in force afterwards. */
    enum status (*prepare)(struct session *session, int32_t *temperature_mc);

    /* Sends the tables and settings, and selects them over the stored ones. */
    enum status (*load)(struct session *session, const struct compiled *compiled);

    struct pixel_coding (*pixel_coding)(const struct panel *panel, const struct waveform *waveform);

    /* One pixel value for each of the panel's pixels, row by row. */
    enum status (*send_frame)(struct session *session, const uint8_t *pixels);

    /* Ends on the command that asserts BUSY for the refresh, without waiting. */
    enum status (*start_refresh)(struct session *session, const struct waveform *waveform);

    /* Whether powering up and down is part of that BUSY time. */
    bool refresh_includes_power;

    /* Rails off, then deep sleep. */
    enum status (*power_down)(struct session *session);

    /* Fills in the findings. The status and temperature have been read. */
    enum status (*probe)(struct session *session, struct probe_report *report);
};

extern const struct driver ssd_driver, uc_driver, uc8159_driver;

const struct driver *driver_for(const struct chip *chip);

/* Resets the chip and starts it. */
enum status driver_wake(struct session *session);

/* Reads the status, and says whether that came from a chip: no chip's is all zeros or all ones. */
enum status driver_read_status(struct session *session, uint8_t *status, bool *is_plausible);

/* The rest serve the drivers. */

enum status driver_send_init(struct session *session);

/* A byte that the panel's init writes to a register, or `fallback` if it writes none. */
uint8_t panel_init_byte(const struct panel *panel, uint8_t command, size_t index, uint8_t fallback);

/* The tables at indexes from `begin` up to `end`. */
enum status driver_send_tables(struct session *session, const struct table_set *set, size_t begin,
                               size_t end);

/* Packs `bits` of each pixel value, from `shift` up, first pixel on the left, and sends them. */
enum status driver_send_plane(struct session *session, uint8_t command, const uint8_t *pixels,
                              unsigned shift, unsigned bits);

void report_flag(struct probe_report *report, const char *key, bool value);
void report_number(struct probe_report *report, const char *key, double value);
void report_bytes(struct probe_report *report, const char *key, const uint8_t *bytes,
                  size_t length);

#endif
