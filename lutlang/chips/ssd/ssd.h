/* Solomon Systech's SSD controllers: their opcodes and register bits, formats and store maps. */
#ifndef LUTLANG_CHIPS_SSD_SSD_H
#define LUTLANG_CHIPS_SSD_SSD_H

#include "lutlang/chips/chip.h"

enum ssd_opcode {
    SSD_GATES = 0x01,
    SSD_GATE_VOLTAGE = 0x03,
    SSD_SOURCE_VOLTAGE = 0x04,
    SSD_BURN_INITIAL_CODE = 0x08,
    SSD_SLEEP = 0x10,
    SSD_ENTRY_MODE = 0x11,
    SSD_SOFT_RESET = 0x12,
    SSD_DETECT_HV = 0x14,
    SSD_DETECT_VCI = 0x15,
    SSD_SELECT_SENSOR = 0x18,
    SSD_TEMPERATURE = 0x1A,
    SSD_READ_TEMPERATURE = 0x1B,
    SSD_ACTIVATE = 0x20,
    SSD_RAM_OPTIONS = 0x21,
    SSD_SEQUENCE = 0x22,
    SSD_WRITE_BW = 0x24,
    SSD_WRITE_RED = 0x26,
    SSD_READ_RAM = 0x27,
    SSD_SENSE_VCOM = 0x28,
    SSD_SENSE_DURATION = 0x29,
    SSD_BURN_VCOM = 0x2A,
    SSD_VCOM = 0x2C,
    SSD_READ_OPTIONS = 0x2D,
    SSD_READ_USER_ID = 0x2E,
    SSD_READ_STATUS = 0x2F,
    SSD_BURN_WAVEFORMS = 0x30,
    SSD_LOAD_OTP = 0x31,
    SSD_TABLE = 0x32,
    SSD_READ_TABLE = 0x33,
    SSD_COMPUTE_CRC = 0x34,
    SSD_READ_CRC = 0x35,
    SSD_BURN_OPTIONS = 0x36,
    SSD_OPTIONS = 0x37,
    SSD_USER_ID = 0x38,
    SSD_BURN_SUPPLY = 0x39,
    SSD_DUMMY_LINES = 0x3A,
    SSD_LINE_WIDTH = 0x3B,
    SSD_BORDER = 0x3C,
    SSD_END_OPTION = 0x3F,
    SSD_SELECT_READ_RAM = 0x41,
    SSD_X_WINDOW = 0x44,
    SSD_Y_WINDOW = 0x45,
    SSD_FILL_RED = 0x46,
    SSD_FILL_BW = 0x47,
    SSD_X_COUNTER = 0x4E,
    SSD_Y_COUNTER = 0x4F,
    SSD_ANALOG_BLOCK = 0x74,
    SSD_DIGITAL_BLOCK = 0x7E,
};

/* The bits of 0x22: the steps that 0x20 runs, from the top down. */
enum ssd_step {
    SSD_CLOCK_ON = 0x80,
    SSD_ANALOG_ON = 0x40,
    SSD_SENSE_TEMPERATURE = 0x20,
    SSD_LOAD_STORED = 0x10,
    SSD_MODE_2 = 0x08,
    SSD1608_INITIAL_DISPLAY = 0x08, /* all pixels play the row that 0x21 names */
    SSD_DISPLAY = 0x04,
    SSD_ANALOG_OFF = 0x02,
    SSD_CLOCK_OFF = 0x01,
};

enum ssd_entry_mode { SSD_X_UP = 0x01, SSD_Y_UP = 0x02, SSD_Y_FIRST = 0x04 };

enum ssd_status {
    SSD_STATUS_CHIP_ID = 0x03,
    SSD_STATUS_BUSY = 0x04,
    SSD_STATUS_VCI_LOW = 0x10,
    SSD_STATUS_HV_NOT_READY = 0x20,
};

enum {
    SSD_CHIP_ID = 0x01, /* the same on every part, so it cannot tell them apart */
    SSD_INTERNAL_SENSOR = 0x80,
    SSD_SLEEP_MODE_BITS = 0x03,
    SSD_USER_ID_BYTES = 10,
    /* 0x37: VCOM slot, five bytes of display modes, four of version. 0x2D adds VCOM after byte 0.
     */
    SSD_OPTION_BYTES = 10,
    SSD_OPTION_MODES_AT = 1,
    SSD_OPTION_PING_PONG_AT = 5,
    SSD_OPTION_VERSION_AT = 6,
    SSD_SPARE_VCOM = 0x80,
    SSD_PING_PONG = 0x40,
    SSD_SENSE_ENABLE = 0x40, /* in 0x29, above the seconds less one */
    SSD_INTERNAL_VPP = 0x03,
    SSD_RAM_AS_ZERO =
        0x4, /* in 0x21: the low nibble is for the black/white RAM, the high for red */
    SSD_RAM_INVERTED = 0x8,
    /* 0x46 and 0x47 draw a checker. Its height and width each double with their codes. */
    SSD_SMALLEST_FILL_STEP = 8,
    SSD_FILL_STARTS_SET = 0x80,
    SSD_FILL_HEIGHT_SHIFT = 4,
};

/* How many bytes a gate's number takes in a command. */
static inline size_t ssd_gate_bytes(const struct chip *chip)
{
    return chip_command(chip, SSD_Y_COUNTER)->min_length;
}

/* The source that RAM's first column drives, given the second byte of 0x21. */
static inline unsigned ssd_ram_source(const struct chip *chip, uint8_t source_mode)
{
    return source_mode & 0x80 ? chip->skippable_sources : 0;
}

/* That source, once the panel's init has been sent. */
static inline unsigned ssd_init_ram_source(const struct panel *panel)
{
    return ssd_ram_source(panel->chip, panel_init_byte(panel, SSD_RAM_OPTIONS, 1, 0));
}

/* The glass's first source. An init that leaves sources out shows it too. */
static inline unsigned ssd_first_source(const struct panel *panel)
{
    return MAX(panel->first_source, ssd_init_ram_source(panel));
}

/* For the chips whose frame rate is set by 0x3A and 0x3B. */

/* Vendors stay near the reset value; many dummy lines would starve the real ones of time. */
bool ssd_has_unusual_dummy_lines(uint16_t code);

/* clang-format off */
#define SSD_LINE_TIMED                                                                             \
    .field = {SSD_DUMMY_LINES, 0, 0x7F}, .high_field = {SSD_LINE_WIDTH, 0, 0x0F},                  \
    .max_code = 0x0F7F, .is_doubtful = ssd_has_unusual_dummy_lines

#define SSD_LINE_TIMED_REGISTERS(source_bytes)                                                     \
    .settings_registers = {{SSD_GATE_VOLTAGE, 1, {0}}, {SSD_SOURCE_VOLTAGE, source_bytes, {0}},    \
                           {SSD_VCOM, 1, {0}}, {SSD_DUMMY_LINES, 1, {0}}, {SSD_LINE_WIDTH, 1, {0}}}
/* clang-format on */

extern const struct zephyr_property ssd_zephyr_properties[];
extern const struct driver_conventions ssd_conventions;

extern const struct table_format format_ssd1680, format_ssd1677, format_ssd1675a, format_ssd1675b;
extern const struct table_format format_ssd1683, format_ssd1683_red, format_ssd1608, format_il3895;

#endif
