#include "lutlang/chips/store_map.h"

#include "lutlang/chips/commands.h"

/* clang-format off */

#define WHOLE(command, length, address, stride) {command, 0, length, address, stride, 0xFF, 0}

/* SSD1680 datasheet 6.7, 6.10 and 6.11. That a blank bit is 0 is inferred, not stated. */
const struct store_map store_ssd1680 = {
    .medium = "OTP", .bytes = 5832, .slots = 36, .erased = 0x00,
    .pieces = {WHOLE(SSD_TABLE, 153, 0, 159), WHOLE(SSD_END_OPTION, 1, 153, 159),
               WHOLE(SSD_GATE_VOLTAGE, 1, 154, 159), WHOLE(SSD_SOURCE_VOLTAGE, 3, 155, 159),
               WHOLE(SSD_VCOM, 1, 158, 159)},
    .rule = LAST_RANGE, .boundaries_at = 5724, .steps_per_degree = 16,
    .version_bytes = 4, .has_spare_vcom = true,
};

/* The last two bytes of each slot are reserved. */
const struct store_map store_ssd1677 = {
    .medium = "OTP", .bytes = 3910, .slots = 34, .erased = 0x00,
    .pieces = {WHOLE(SSD_TABLE, 105, 0, 112), WHOLE(SSD_GATE_VOLTAGE, 1, 105, 112),
               WHOLE(SSD_SOURCE_VOLTAGE, 3, 106, 112), WHOLE(SSD_VCOM, 1, 109, 112)},
    .rule = LAST_RANGE, .boundaries_at = 3808, .steps_per_degree = 16,
    .version_bytes = 4,
};

#define UC_BLOCKS                                                                                  \
    .medium = "OTP", .bytes = 4096, .slots = 15, .erased = 0xFF,                                   \
    .boundaries_at = 2, .steps_per_degree = 1,                                                     \
    .version_at = 1, .version_bytes = 1, .has_check_code = true

#define UC_TABLES_FROM(address)                                                                    \
    WHOLE(0x20, 44, address, 256), WHOLE(0x21, 42, (address) + 44, 256),                           \
    WHOLE(0x22, 42, (address) + 86, 256), WHOLE(0x23, 42, (address) + 128, 256),                   \
    WHOLE(0x24, 42, (address) + 170, 256)

/*
 * IL91874 datasheet 9.2. Its decimal and hex address columns differ by one from the tables on. The
 * erased value, and that boundaries are whole signed degrees, are taken from its siblings.
 */
#define IL91874(tables_at)                                                                         \
    UC_BLOCKS, .rule = FIRST_BELOW, .has_defaults = true,                                          \
    .pieces = {WHOLE(UC_RATE, 1, 0x100, 256),                                                      \
               {UC_POWER_SETTING, 2, 1, 0x101, 256, 0x3F, 0},                                      \
               {UC_POWER_SETTING, 3, 1, 0x102, 256, 0x3F, 0},                                      \
               {UC_POWER_SETTING, 1, 1, 0x101, 256, 0x03, 6},                                      \
               {UC_POWER_SETTING, 1, 1, 0x102, 256, 0x04, 4},                                      \
               {UC_POWER_SETTING, 4, 1, 0x103, 256, 0x7F, 0},                                      \
               {UC_VCOM, 0, 1, 0x104, 256, 0x3F, 0}, UC_TABLES_FROM(tables_at)}

static const struct store_map store_il91874_decimal = {
    IL91874(0x105), .layout = "decimal", .other_layout = &store_il91874};
const struct store_map store_il91874 = {
    IL91874(0x106), .layout = "hex", .other_layout = &store_il91874_decimal};

/* No datasheet gives a block's first six bytes. In two factory dumps they read as R30h, R01h, R82h. */
const struct store_map store_uc8176 = {
    UC_BLOCKS, .rule = FIRST_UP_TO,
    .pieces = {{UC_RATE, 0, 1, 0x100, 256, 0x3F, 0}, {UC_POWER_SETTING, 1, 1, 0x101, 256, 0x07, 0},
               {UC_POWER_SETTING, 2, 3, 0x102, 256, 0x3F, 0}, {UC_VCOM, 0, 1, 0x105, 256, 0x3F, 0},
               UC_TABLES_FROM(0x106)},
};

/* UC8159c datasheet, "LUT Definition". It has no place for VCOM, the gate rail or the frame rate. */
const struct store_map store_uc8159 = {
    .medium = "flash", .bytes = MAX_IMAGE_BYTES, .slots = 10, .erased = 0xFF,
    .pieces = {WHOLE(0x21, 260, 0, 2080),    WHOLE(0x22, 260, 260, 2080),
               WHOLE(0x23, 260, 520, 2080),  WHOLE(0x24, 260, 780, 2080),
               WHOLE(0x25, 260, 1040, 2080), WHOLE(0x26, 260, 1300, 2080),
               WHOLE(0x27, 260, 1560, 2080), WHOLE(0x28, 260, 1820, 2080),
               WHOLE(0x20, 220, 20800, 220), WHOLE(0x29, 200, 23000, 200),
               {UC_POWER_SETTING, 2, 2, 25011, 2, 0x3F, 0}},
    .rule = FIRST_BELOW, .boundaries_at = 25002, .steps_per_degree = 2, .is_never_negative = true,
    .version_at = 25000, .version_bytes = 2,
};

/* clang-format on */
