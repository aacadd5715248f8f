#include "lutlang/formats/zephyr.h"

static const struct zephyr_property ssd[] = {
    {"lut", SSD_TABLE, false},
    {"gdv", SSD_GATE_VOLTAGE, false},
    {"sdv", SSD_SOURCE_VOLTAGE, false},
    {"vcom", SSD_VCOM, true},
    {"dummy-line", SSD_DUMMY_LINES, true},
    {"gate-line-width", SSD_LINE_WIDTH, true},
    {0},
};

static const struct zephyr_property uc[] = {
    {"lutc", 0x20, false},
    {"lutww", 0x21, false},
    {"lutkw", 0x22, false},
    {"lutwk", 0x23, false},
    {"lutkk", 0x24, false},
    {"lutbd", 0x25, false},
    {"pwr", UC_POWER_SETTING, false},
    {"pll", UC_RATE, true},
    {"vdcs", UC_VCOM, true},
    {0},
};

/* The UC8159's tables have other meanings, and no binding. */
static const struct zephyr_property none[] = {{0}};

const struct zephyr_property *zephyr_properties(const struct chip *chip)
{
    if (chip->command_set == COMMANDS_UC8159)
        return none;
    return chip->command_set == COMMANDS_UC ? uc : ssd;
}

const struct zephyr_property *zephyr_property_for(const struct chip *chip, uint8_t command)
{
    for (const struct zephyr_property *p = zephyr_properties(chip); p->name; p++)
        if (p->command == command)
            return p;
    return NULL;
}
