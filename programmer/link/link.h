/* Commands to a panel's controller over SPI, with its RESET and BUSY lines. */
#ifndef PROGRAMMER_LINK_LINK_H
#define PROGRAMMER_LINK_LINK_H

#include "lutlang/chips/chip.h"
#include "programmer/link/batch.h"

enum { LINK_MIN_HZ = 1000 };

struct link_settings {
    struct wiring wiring;
    uint32_t write_hz, read_hz; /* 0 for the fastest that the chip's datasheet allows */
};

struct link {
    struct batch batch;
    const struct chip *chip;
    struct wiring wiring;
    uint16_t write_divisor, read_divisor;
};

/* The fastest clock that the MPSSE can make within a chip's timing. */
uint32_t fastest_legal_hz(const struct bus_timing *timing);

/* The link borrows `port` and `vcd`, which is optional. Free it even if this fails. */
enum status link_open(struct link *link, struct port *port, const struct chip *chip,
                      const struct link_settings *settings, struct vcd *vcd, struct diags *diags);
void link_free(struct link *link);

/* After a failed transfer nothing is known of what arrived: this starts the MPSSE over. */
enum status link_restart(struct link *link);

/* Queued, and sent with the next call below. */
void link_write(struct link *link, uint8_t command, const uint8_t *data, size_t length);
void link_set_signal(struct link *link, enum signal signal, bool is_high);

/* Without a `command`, reads the answer to the one before. */
enum status link_read(struct link *link, const uint8_t *command, uint8_t *data, size_t length);

/* One transfer on the flash select: plain bytes out, then any answer, of up to 16 KiB. */
enum status link_flash(struct link *link, const uint8_t *bytes, size_t length, uint8_t *answer,
                       size_t answer_length);

/* Returns once all that is queued has reached the pins. */
enum status link_poll_busy(struct link *link, bool *is_busy);

int64_t link_now_ns(const struct link *link);
void link_sleep_ns(const struct link *link, int64_t duration_ns);

#endif
