/* The SSD family's driver, and the steps of it that its store and the SSD1608's driver share. */
#ifndef PROGRAMMER_FAMILIES_SSD_SSD_DRIVER_H
#define PROGRAMMER_FAMILIES_SSD_SSD_DRIVER_H

#include "lutlang/chips/ssd/ssd.h"
#include "programmer/bus/session.h"

enum status ssd_run_sequence(struct session *session, uint8_t steps);
enum status ssd_soft_reset(struct session *session);
enum status ssd_set_counters(struct session *session, unsigned x, unsigned y);
enum status ssd_write_temperature(struct session *session, int32_t sixteenths);

/* Whether 1Ah takes a second byte. */
bool ssd_keeps_sixteenths(const struct chip *chip);

/* Both RAMs, with one bit. */
enum status ssd_fill_rams(struct session *session, bool bit);
enum status ssd_compute_crc(struct session *session, uint16_t *crc);

/* Members of `struct driver`. */
enum status ssd_power_down(struct session *session);
bool ssd_is_sleep(uint8_t command, uint8_t first_byte);
struct pixel_coding ssd_pixel_coding(const struct panel *panel, const struct waveform *waveform);

/* 0x2D, parted into the bytes of 0x37 and the VCOM register. */
enum status ssd_read_options(struct session *session, uint8_t options[SSD_OPTION_BYTES],
                             uint8_t *vcom_code);

#endif
