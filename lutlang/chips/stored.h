/* An SSD's whole waveform setting, as its OTP and most drivers keep it: the table, then a tail. */
#ifndef LUTLANG_CHIPS_STORED_H
#define LUTLANG_CHIPS_STORED_H

#include "lutlang/chips/chip.h"

struct stored_tail {
    uint8_t commands[6]; /* in order, each at its register's length; ends at 0 */
    uint8_t spare_bytes; /* reserved, and left out by some drivers */
};

/* Empty if the chip has no such layout, or none that we know. */
struct stored_tail chip_stored_tail(const struct chip *chip);

#endif
