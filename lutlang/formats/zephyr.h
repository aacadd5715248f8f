/* What Zephyr's ssd16xx and uc81xx devicetree bindings call the registers of a waveform. */
#ifndef LUTLANG_FORMATS_ZEPHYR_H
#define LUTLANG_FORMATS_ZEPHYR_H

#include "lutlang/chips/chip.h"

/* With two hex digits, names a register that Zephyr does not. */
#define OWN_PROPERTY_PREFIX "epdwave,r"

struct zephyr_property {
    const char *name;
    uint8_t command;
    bool is_cell; /* written <0x26>, not [26] */
};

/* The properties for a chip; they end at a NULL name. */
const struct zephyr_property *zephyr_properties(const struct chip *chip);

/* NULL if there is none. */
const struct zephyr_property *zephyr_property_for(const struct chip *chip, uint8_t command);

#endif
