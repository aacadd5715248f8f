/*
 * The UC family's commands, frame rates and chips. The commands are from each datasheet, unless a
 * name says that it is undocumented. To add a chip, add a row and list it.
 */
#include "lutlang/chips/uc/uc.h"

const uint8_t uc_sense_seconds[4] = {3, 5, 8, 10};

const struct command uc_commands[] = {
    {"panel setting", UC_PANEL_SETTING, 1, 2, 0},
    {"power setting", UC_POWER_SETTING, 2, 5, 0},
    {"power off", UC_POWER_OFF, 0, 0, 0},
    {"power-off sequence", 0x03, 1, 1, 0},
    {"power on", UC_POWER_ON, 0, 0, 0},
    {"booster soft start", 0x06, 3, 3, 0},
    {"deep sleep", UC_SLEEP, 1, 1, 0},
    {"write old or black/white image", UC_WRITE_OLD, 0, 0, COMMAND_STREAM},
    {"data stop", UC_DATA_STOP, 0, 0, COMMAND_READS},
    {"display refresh", UC_REFRESH, 0, 0, COMMAND_NEEDS_RAILS | COMMAND_REFRESHES},
    {"VCOM table", 0x20, 1, 0, COMMAND_TABLE},
    {"white-to-white table", 0x21, 1, 0, COMMAND_TABLE},
    {"black-to-white or red table", 0x22, 1, 0, COMMAND_TABLE},
    {"white-to-black or white table", 0x23, 1, 0, COMMAND_TABLE},
    {"black-to-black or black table", 0x24, 1, 0, COMMAND_TABLE},
    {"frame rate", UC_RATE, 1, 1, 0},
    {"read temperature", UC_READ_TEMPERATURE, 0, 0, COMMAND_READS},
    {"select temperature sensor", UC_SELECT_SENSOR, 1, 1, 0},
    {"write to external sensor", 0x42, 3, 3, 0},
    {"read external sensor", UC_READ_EXTERNAL_SENSOR, 0, 0, COMMAND_READS},
    {"border and data polarity", UC_DATA_INTERVAL, 1, 1, 0},
    {"read low-power flag", UC_READ_LOW_POWER, 0, 0, COMMAND_READS | COMMAND_WHILE_BUSY},
    {"gate and source overlap", 0x60, 1, 1, 0},
    {"resolution", UC_RESOLUTION, 4, 4, 0},
    {"read revision", UC_READ_REVISION, 0, 0, COMMAND_READS},
    {"read status", UC_READ_STATUS, 0, 0, COMMAND_READS | COMMAND_WHILE_BUSY},
    {"sense VCOM", UC_SENSE_VCOM, 1, 1, 0},
    {"read sensed VCOM", UC_READ_VCOM, 0, 0, COMMAND_READS | COMMAND_WHILE_BUSY},
    {"VCOM", UC_VCOM, 1, 1, 0},
    {0},
};

/* clang-format off */
#define UC_TWO_PLANES_AND_OTP                                                                      \
    {"power on to measure", UC_POWER_ON_MEASURE, 0, 0, 0},                                         \
    {"write new or red image", UC_WRITE_NEW, 0, 0, COMMAND_STREAM},                                \
    {"enter program mode", UC_PROGRAM_MODE, 0, 1, COMMAND_BURNS | COMMAND_PREPARES},               \
    {"burn OTP", UC_BURN, 0, 0, COMMAND_BURNS},                                                    \
    {"read OTP", UC_READ_OTP, 0, 0, COMMAND_READS},                                                \
    {"cascade setting", UC_CASCADE, 1, 1, 0},                                                      \
    {"force temperature", UC_FORCE_TEMPERATURE, 1, 1, 0}

#define UC_PARTIAL_MODE(window_bytes)                                                              \
    {"partial window", UC_WINDOW, (window_bytes) - 1, window_bytes, 0},                            \
    {"enter partial mode", UC_WINDOW_IN, 0, 0, 0},                                                 \
    {"leave partial mode", UC_WINDOW_OUT, 0, 0, 0},                                                \
    {"power saving", 0xE3, 1, 1, 0}

/* On these later chips A0h takes no check code. */
#define UC_LATER_COMMANDS                                                                          \
    {"power on, refresh and power off", UC_AUTO_SEQUENCE, 1, 1, COMMAND_REFRESHES},                \
    {"check the glass", 0x44, 0, 0, COMMAND_READS},                                                \
    {"enter program mode", UC_PROGRAM_MODE, 0, 0, COMMAND_BURNS | COMMAND_PREPARES},               \
    {"low-power threshold", 0xE4, 1, 1, 0}
/* clang-format on */

static const struct command il91874_commands[] = {
    UC_TWO_PLANES_AND_OTP,
    {"write old image in a window", UC_WINDOW_WRITE_OLD, 8, 0, COMMAND_STREAM},
    {"write new image in a window", UC_WINDOW_WRITE_NEW, 8, 0, COMMAND_STREAM},
    /* Drivers send the first byte alone, to clear DFV_EN without starting a refresh. */
    {"refresh a window", UC_WINDOW_REFRESH, 1, 8, 0},
    {"first source and gate", 0x62, 4, 4, 0},
    {"select temperature sensor", UC_SELECT_SENSOR, 1, 1, COMMAND_NEEDS_BANDGAP},
    {"write to external sensor", 0x42, 3, 3, COMMAND_NEEDS_BANDGAP},
    {"power tuning, undocumented", 0xF8, 2, 2, 0},
    {0},
};

static const struct command uc8151_commands[] = {
    UC_TWO_PLANES_AND_OTP,
    UC_PARTIAL_MODE(7),
    {"resolution", UC_RESOLUTION, 3, 3, 0},
    {0},
};

static const struct command uc8151d_commands[] = {
    UC_LATER_COMMANDS,
    UC_TWO_PLANES_AND_OTP,
    UC_PARTIAL_MODE(7),
    {"XON mask and table options", 0x2A, 1, 0, COMMAND_TABLE},
    {"resolution", UC_RESOLUTION, 3, 3, 0},
    {"first source and gate", 0x65, 3, 3, 0},
    {0},
};

static const struct command uc8176_commands[] = {
    UC_TWO_PLANES_AND_OTP,
    UC_PARTIAL_MODE(9),
    {"first source and gate", 0x65, 4, 4, 0},
    {0},
};

static const struct command uc8179_commands[] = {
    UC_LATER_COMMANDS,
    UC_TWO_PLANES_AND_OTP,
    UC_PARTIAL_MODE(9),
    {"booster soft start", 0x06, 3, 4, 0},
    {"dual SPI", 0x15, 1, 1, 0},
    {"border table", 0x25, 1, 0, COMMAND_TABLE},
    {"XON mask", 0x2A, 1, 0, COMMAND_TABLE},
    {"black/white table option", 0x2B, 1, 3, 0},
    {"border and data polarity", UC_DATA_INTERVAL, 1, 2, 0},
    {"end voltage", 0x52, 1, 1, 0},
    {"booster temperature boundary", 0xE7, 1, 1, 0},
    {"first source and gate", 0x65, 4, 4, 0},
    {0},
};

static const struct command uc8171_commands[] = {
    UC_LATER_COMMANDS,
    UC_TWO_PLANES_AND_OTP,
    UC_PARTIAL_MODE(7),
    {"border table", 0x25, 1, 0, COMMAND_TABLE},
    {"XON mask", UC_TABLE_OPTIONS, 1, 0, COMMAND_TABLE},
    {"black/white table option", 0x2B, 1, 3, 0},
    {"border and data polarity", UC_DATA_INTERVAL, 1, 2, 0},
    {"end voltage", 0x52, 1, 1, 0},
    {"resolution", UC_RESOLUTION, 3, 3, 0},
    {"first source and gate", 0x65, 3, 3, 0},
    {0},
};

/* clang-format off */
#define ABSENT(opcode) {"", opcode, 0, 0, COMMAND_ABSENT}
#define UC_TABLE_OPTIONS_AND_CRC                                                                   \
    {"XON mask and table options", UC_TABLE_OPTIONS, 1, 0, COMMAND_TABLE},                         \
    {"read CRC", 0x72, 0, 0, COMMAND_READS}
/* clang-format on */

static const struct command uc8175_commands[] = {
    {"enter program mode", UC_PROGRAM_MODE, 1, 1, COMMAND_BURNS | COMMAND_PREPARES},
    UC_LATER_COMMANDS,
    UC_TWO_PLANES_AND_OTP,
    UC_PARTIAL_MODE(5),
    UC_TABLE_OPTIONS_AND_CRC,
    {"power setting", UC_POWER_SETTING, 2, 4, 0},
    {"charge pump", 0x06, 1, 1, 0},
    {"white table", 0x23, 1, 0, COMMAND_TABLE},
    {"black table", 0x24, 1, 0, COMMAND_TABLE},
    {"resolution", UC_RESOLUTION, 2, 2, 0},
    {"first source and gate", 0x65, 2, 2, 0},
    {"tuning, undocumented", 0xD2, 1, 1, 0},
    ABSENT(0x20),
    ABSENT(0x21),
    ABSENT(0x22),
    ABSENT(0x42),
    ABSENT(UC_READ_EXTERNAL_SENSOR),
    {0},
};

static const struct command uc8253_commands[] = {
    UC_LATER_COMMANDS,
    UC_TWO_PLANES_AND_OTP,
    UC_PARTIAL_MODE(7),
    UC_TABLE_OPTIONS_AND_CRC,
    {"resolution", UC_RESOLUTION, 3, 3, 0},
    {"first source and gate", 0x65, 3, 3, 0},
    {0},
};

static const struct command uc8276_commands[] = {
    UC_LATER_COMMANDS,
    UC_TWO_PLANES_AND_OTP,
    UC_PARTIAL_MODE(9),
    UC_TABLE_OPTIONS_AND_CRC,
    {"first source and gate", 0x65, 4, 4, 0},
    {0},
};

/*
 * With R68h the chip makes its own programming voltage, so wiring without VPP is no protection.
 * Its datasheet says that RE1h, like RA1h, starts the programming.
 */
static const struct command jd79653_commands[] = {
    UC_LATER_COMMANDS,
    UC_TWO_PLANES_AND_OTP,
    UC_PARTIAL_MODE(7),
    {"booster soft start", 0x06, 3, 5, 0},
    {"self-test pattern", 0x18, 2, 2, 0},
    {"self-test window", 0x19, 1, 8, 0},
    {"frame rate of each group", 0x25, 8, 8, 0},
    {"number of groups", 0x26, 1, 1, 0},
    {"XON mask and ending", UC_TABLE_OPTIONS, 1, 0, COMMAND_TABLE},
    {"choose R25h or R30h", 0x31, 1, 1, 0},
    {"resolution", UC_RESOLUTION, 3, 3, 0},
    {"first source and gate", 0x65, 3, 3, 0},
    {"select the programming supply", 0x68, 1, 1, COMMAND_BURNS | COMMAND_PREPARES},
    {"read reserved bytes", 0x7F, 0, 0, COMMAND_READS},
    {"CRC of RAM", 0x94, 0, 0, 0},
    {"CRC of OTP", 0x95, 0, 0, 0},
    {"read CRC", 0x96, 0, 0, COMMAND_READS},
    {"key for reading OTP", 0x97, 2, 2, 0},
    {"select the OTP bank to burn", 0xE1, 1, 1, COMMAND_BURNS},
    {"tuning, undocumented", 0x4D, 1, 1, 0},
    {"tuning, undocumented", 0xAA, 1, 1, 0},
    {"tuning, undocumented", 0xB6, 1, 1, 0},
    {"tuning, undocumented", 0xE9, 1, 1, 0},
    {"tuning, undocumented", 0xF3, 1, 1, 0},
    {0},
};

/* It has no OTP, no deep sleep and no windows. Note 5 of its command table lists what BUSY allows.
 */
static const struct command il0376f_commands[] = {
    {"power off", UC_POWER_OFF, 0, 0, COMMAND_HOLDS_BUSY},
    {"power-off sequence", 0x03, 1, 1, COMMAND_WHILE_BUSY},
    {"power on", UC_POWER_ON, 0, 0, COMMAND_WHILE_BUSY | COMMAND_FREES_BUSY},
    {"booster soft start", 0x06, 3, 3, COMMAND_WHILE_BUSY},
    {"power setting", UC_POWER_SETTING, 4, 4, COMMAND_WHILE_BUSY},
    {"power on to measure", UC_POWER_ON_MEASURE, 0, 0, COMMAND_WHILE_BUSY},
    {"write grey image", UC_WRITE_OLD, 0, 0, COMMAND_STREAM},
    {"write red image", UC_WRITE_NEW, 0, 0, COMMAND_STREAM},
    {"white table", 0x21, 1, 0, COMMAND_TABLE},
    {"black table", 0x22, 1, 0, COMMAND_TABLE},
    {"dark grey table", 0x23, 1, 0, COMMAND_TABLE},
    {"light grey table", 0x24, 1, 0, COMMAND_TABLE},
    {"second VCOM table", 0x25, 1, 0, COMMAND_TABLE},
    {"red table", 0x26, 1, 0, COMMAND_TABLE},
    {"table for pixels that are not red", 0x27, 1, 0, COMMAND_TABLE},
    {"resolution", UC_RESOLUTION, 3, 3, 0},
    ABSENT(UC_SLEEP),
    {0},
};

static uint32_t uc8171_millihertz(uint16_t code)
{
    return code >= 0x0F ? 200000 : 10000U * (code + 1U);
}

static uint32_t uc8175_millihertz(uint16_t code)
{
    return MIN(2500U * (code + 1U), 100000U);
}

static uint32_t uc8253_millihertz(uint16_t code)
{
    return code < 0x18 ? 5000U * (code + 1U) : 10000U * (code - 11U);
}

/* The datasheet prints 19.53 M / N in whole hertz, but 50 for its default code. */
static uint32_t il0376f_millihertz(uint16_t code)
{
    const uint32_t m = code >> 3 & 7;
    const uint32_t n = code & 7;
    return code == 0x2A ? 50000 : n > 0 ? 1000 * ((1953 * m + 50 * n) / (100 * n)) : 0;
}

static uint32_t uc8179_millihertz(uint16_t code)
{
    static const uint8_t hertz[] = {5,  10, 15, 20,  30,  40,  50,  60,
                                    70, 80, 90, 100, 110, 130, 150, 200};
    return 1000U * hertz[code & 0x0F];
}

/* A formula that reproduces the table in 8.2.21, which leaves rates outside 20-200 Hz blank. */
static uint32_t il91874_millihertz(uint16_t code)
{
    const int select = code & 0x3F;
    const int steps = select < 32 ? select : 31 - select;
    const int divisor = 100 << (code >> 6 & 3);
    const uint32_t centihertz = (uint32_t)((1562500 + 27574 * steps + divisor / 2) / divisor);
    return centihertz >= 2000 && centihertz <= 20000 ? 10 * centihertz : 0;
}

/* The datasheets print 200 M / (7 N) in whole hertz, with the exceptions below. */
uint32_t uc_pll_millihertz(uint16_t code)
{
    const uint32_t m = code >> 3 & 7;
    const uint32_t n = code & 7;
    return n > 0 ? 1000 * ((400 * m + 7 * n) / (14 * n)) : 0;
}

static uint32_t uc8151_millihertz(uint16_t code)
{
    return code == 0x29 ? 150000 : code == 0x2A ? 72000 : uc_pll_millihertz(code);
}

static const struct rate_scale rates_il91874 = {
    .field = {UC_RATE, 0, 0xFF},
    .default_code = 0x3C,
    .max_code = 0xFF,
    .millihertz = il91874_millihertz,
};

static const struct rate_scale rates_uc8151 = {
    .field = {UC_RATE, 0, 0x3F},
    .default_code = 0x3C,
    .max_code = 0x3F,
    .millihertz = uc8151_millihertz,
};

static const struct rate_scale rates_uc8179 = {
    .field = {UC_RATE, 0, 0x0F},
    .default_code = 0x06,
    .max_code = 0x0F,
    .millihertz = uc8179_millihertz,
};

/* clang-format off */

static const struct rate_scale rates_uc8171 = {
    {UC_RATE, 0, 0x0F}, .default_code = 0x04, .max_code = 0x0F, .millihertz = uc8171_millihertz};
static const struct rate_scale rates_uc8175 = {
    {UC_RATE, 0, 0x3F}, .default_code = 0x13, .max_code = 0x3F, .millihertz = uc8175_millihertz};
static const struct rate_scale rates_uc8253 = {
    {UC_RATE, 0, 0x1F}, .default_code = 0x09, .max_code = 0x1F, .millihertz = uc8253_millihertz};
static const struct rate_scale rates_il0376f = {
    {UC_RATE, 0, 0x3F}, .default_code = 0x2A, .max_code = 0x3F, .millihertz = il0376f_millihertz};

#define UC_FAMILY .family = &family_uc, .two_colour_bit = UC_TWO_COLOUR
#define UC_BANKS                                                                                   \
    [OPERATION_STORE_MAP] = {EVIDENCE_DATASHEET, "a bank does not say which mode it is for"}
#define UC_DUMP [OPERATION_STORE_READ] = {EVIDENCE_DATASHEET, ""}

/* R01h's first byte selects the chip's own supplies. Bit 2 of the second is VCOM_HV. */
#define UC_11V_RAILS                                                                               \
    [SETTING_VGH] = {{UC_POWER_SETTING, 1, 0x07}, 0x00, .runs = {{0x00, 0x03, 1, 16000, -1000}}},  \
    [SETTING_VSH] = {{UC_POWER_SETTING, 2, 0x3F}, 0x26, .runs = {{0x00, 0x2B, 1, 2400, 200}}},     \
    [SETTING_VSL] = {{UC_POWER_SETTING, 3, 0x3F}, 0x26, .runs = {{0x00, 0x2B, 1, -2400, -200}}}
#define UC_INTERVAL(can_ignore_old) .data_interval = {0x97, 0x87, 0xC0, 0x00, 4, 0, can_ignore_old, 0}
#define UC_11V_REGISTERS {{UC_POWER_SETTING, 5, {0x03}}, {UC_RATE, 1, {0}}, {UC_VCOM, 1, {0}}}

static const struct chip il91874 = {
    .name = "il91874", .aliases = {"ek79652"}, .datasheet = "IL91874 v0.3",
    .sources = 320, .gates = 300,
    .format = &format_il91874, .store = &store_il91874,
    .settings_registers = UC_11V_REGISTERS,
    .rails = {
        UC_11V_RAILS,
        [SETTING_VSH2] = {{UC_POWER_SETTING, 4, 0x7F}, 0x03,
                          .runs = {{0x00, 0x2B, 1, 2400, 200}, {0x40, 0x6B, 1, -2400, -200}}},
        [SETTING_VCOM] = {{UC_VCOM, 0, 0x7F}, 0x00, .runs = {{0x00, 0x4E, 1, -100, -50}}},
    },
    .rate = &rates_il91874, .has_vcom_hv = true,
    UC_BUS(150), UC_FAMILY, .own_commands = il91874_commands, UC_INTERVAL(false),
    .cs_per_byte = true, .stores_vcom = true, .resolution_bits = 0x80,
    .power_on_ms = 100, .power_off_ms = 28,
    .support = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "the voltage that ST_CHV selects is unknown"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, "GxEPD2's timings are 5 to 10 % longer"},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, "CS rises after every byte, as drivers have it"},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed them"},
        [OPERATION_STORE_MAP] = {EVIDENCE_DATASHEET,
            "it gives two layouts; the erased value and the boundaries' coding are inferred"},
        [OPERATION_STORE_BURN] = {EVIDENCE_DATASHEET,
            "the burn time is unknown, and reading back cannot tell whether the layout is right"},
        UC_DUMP, UC_SENSE,
    },
};

static const struct chip uc8151d = {
    .name = "uc8151d", .datasheet = "UC8151d B0.6",
    .sources = 160, .gates = 296,
    .format = &format_uc8151d, .store_outline = &outline_uc8151d,
    .settings_registers = UC_11V_REGISTERS,
    .rails = {
        [SETTING_VGH]  = {{UC_POWER_SETTING, 1, 0x07}, 0x00, .runs = {{0x00, 0x03, 1, 20000, -1000}}},
        [SETTING_VSH]  = {{UC_POWER_SETTING, 2, 0x3F}, 0x26, .runs = {{0x00, 0x2B, 1, 6400, 200}}},
        [SETTING_VSL]  = {{UC_POWER_SETTING, 3, 0x3F}, 0x26, .runs = {{0x00, 0x2B, 1, -6400, -200}}},
        [SETTING_VSH2] = {{UC_POWER_SETTING, 4, 0x3F}, 0x03, .runs = {{0x00, 0x2B, 1, 2400, 200}}},
        [SETTING_VCOM] = {{UC_VCOM, 0, 0x3F}, 0x00, .runs = {{0x00, 0x3A, 1, -100, -50}}},
    },
    .rate = &rates_uc8151, .has_vcom_hv = true,
    UC_BUS(40), UC_FAMILY, .own_commands = uc8151d_commands, UC_INTERVAL(true),
    .stores_vcom = true, .resolution_bits = 0x80, .revision = {1, 0x0F, 0x0D},
    .after_refresh = PLANES_COPIED,
    .power_on_ms = 97, .power_off_ms = 40,
    .support = {
        [OPERATION_TABLES] = {EVIDENCE_DRIVERS, "its datasheet gives only XON and the seven groups"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, "4 V above the uc8151's for the same codes"},
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, ""},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed them"},
        UC_DUMP, UC_SENSE,
    },
};

static const struct chip uc8151 = {
    .name = "uc8151", .aliases = {"il0373"}, .datasheet = "UC8151c A0.1",
    .later_revision = &uc8151d,
    .sources = 160, .gates = 296,
    .format = &format_uc8151,
    .settings_registers = UC_11V_REGISTERS,
    .rails = {
        UC_11V_RAILS,
        [SETTING_VSH2] = {{UC_POWER_SETTING, 4, 0x7F}, 0x03, .runs = {{0x00, 0x2B, 1, 2400, 200}}},
        [SETTING_VCOM] = {{UC_VCOM, 0, 0x3F}, 0x00, .runs = {{0x00, 0x3A, 1, -100, -50}}},
    },
    .rate = &rates_uc8151, .has_vcom_hv = true,
    UC_BUS(40), UC_FAMILY, .own_commands = uc8151_commands, UC_INTERVAL(false),
    .stores_vcom = true, .resolution_bits = 0x80,
    .after_refresh = PLANES_COPIED,
    .power_on_ms = 55, .power_off_ms = 19,
    .support = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS,
                              "follows GxEPD2 alone; its datasheets disagree on what a window scans"},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed them"},
        UC_DUMP, UC_SENSE,
    },
};

static const struct chip uc8176 = {
    .name = "uc8176", .aliases = {"il0398", "il0389"}, .datasheet = "UC8176c A0.1",
    .sources = 400, .gates = 300,
    .format = &format_uc8151, .store = &store_uc8176,
    .settings_registers = UC_11V_REGISTERS,
    .rails = {
        UC_11V_RAILS,
        [SETTING_VSH2] = {{UC_POWER_SETTING, 4, 0x3F}, 0x03, .runs = {{0x00, 0x2B, 1, 2400, 200}}},
        [SETTING_VCOM] = {{UC_VCOM, 0, 0x3F}, 0x00, .runs = {{0x00, 0x3A, 1, -100, -50}}},
    },
    .rate = &rates_uc8151, .has_vcom_hv = true,
    UC_BUS(40), UC_FAMILY, .own_commands = uc8176_commands, UC_INTERVAL(true),
    .stores_vcom = true,
    .after_refresh = PLANES_COPIED,
    .power_on_ms = 55, .power_off_ms = 19,
    .support = {
        [OPERATION_TABLES] = {EVIDENCE_DRIVERS, "its datasheet leaves the tables out"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, ""},
        [OPERATION_PROBE] = {EVIDENCE_SIBLING, ""},
        [OPERATION_BUSY_TIMES] = UNTIMED,
        [OPERATION_STORE_MAP] = {EVIDENCE_DRIVERS, "the inside of a block is inferred from two dumps"},
        UC_DUMP, UC_SENSE,
    },
};

/* R01h selects the chip's own supplies, and has VCOM_SLEW fixed at 1. */
#define UC8179                                                                                     \
    .name = "uc8179", .aliases = {"gd7965"}, .datasheet = "UC8179c C0.6",                          \
    .sources = 800, .gates = 600, .store = &store_uc8179,                                          \
    .settings_registers = {{UC_POWER_SETTING, 5, {0x07, 0x10}}, {UC_RATE, 1, {0}},                 \
                           {UC_VCOM, 1, {0}}},                                                     \
    .rails = {                                                                                     \
        [SETTING_VGH]  = {{UC_POWER_SETTING, 1, 0x07}, 0x07,                                       \
                          .runs = {{0x00, 0x03, 1, 9000, 1000}, {0x04, 0x07, 1, 17000, 1000}}},    \
        [SETTING_VSH]  = {{UC_POWER_SETTING, 2, 0x3F}, 0x3A, .runs = {{0x00, 0x3F, 1, 2400, 200}}}, \
        [SETTING_VSL]  = {{UC_POWER_SETTING, 3, 0x3F}, 0x3A, .runs = {{0x00, 0x3F, 1, -2400, -200}}}, \
        [SETTING_VSH2] = {{UC_POWER_SETTING, 4, 0x3F}, 0x03, .runs = {{0x00, 0x3F, 1, 2400, 200}}}, \
        [SETTING_VCOM] = {{UC_VCOM, 0, 0x7F}, 0x00, .runs = {{0x00, 0x4F, 1, -100, -50}}},         \
    },                                                                                             \
    .vsh2_may_equal_vsh = true, .rate = &rates_uc8179,                                             \
    UC_BUS(40), UC_FAMILY, .own_commands = uc8179_commands,                                        \
    .data_interval = {0x21, 0x20, 0x80, 0x80, 0, 0x07, true, 0x08}, .stores_vcom = true,           \
    .power_on_ms = 55, .power_off_ms = 19, .revision = {6, 0xFF, 0x0C},                            \
    .support = {                                                                                   \
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "ten groups in three-colour mode"},              \
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},                                              \
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, ""},                                               \
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, ""},                                               \
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},                                              \
        [OPERATION_BUSY_TIMES] = UNTIMED,                                                          \
        UC_BANKS, UC_DUMP, UC_SENSE,                                                               \
    }
static const struct chip uc8179_red = {UC8179, .format = &format_uc8179_red};
static const struct chip uc8179 = {UC8179, .format = &format_uc8179, .in_three_colours = &uc8179_red};

#define UC_15V_RAILS(reset_code)                                                                   \
    [SETTING_VSH] = {{UC_POWER_SETTING, 2, 0x3F}, reset_code, .runs = {{0x00, 0x3F, 1, 2400, 200}}}, \
    [SETTING_VSL] = {{UC_POWER_SETTING, 3, 0x3F}, reset_code, .runs = {{0x00, 0x3F, 1, -2400, -200}}}
/* OPTEN, the top bit, halves the step. */
#define UC_FINE_VSH2(reset_code)                                                                   \
    [SETTING_VSH2] = {{UC_POWER_SETTING, 4, 0xFF}, reset_code,                                     \
                      .runs = {{0x00, 0x3F, 1, 2400, 200}, {0x80, 0xFE, 1, 2400, 100}}}
#define UC_3V_VCOM [SETTING_VCOM] = {{UC_VCOM, 0, 0x3F}, 0x00, .runs = {{0x00, 0x3A, 1, -100, -50}}}
#define UC_SUPPORT(tables, rails, rate)                                                            \
    [OPERATION_TABLES] = {EVIDENCE_DATASHEET, tables},                                             \
    [OPERATION_RAILS] = {EVIDENCE_DATASHEET, rails},                                               \
    [OPERATION_RATE] = {EVIDENCE_DATASHEET, rate},                                                 \
    [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, ""},                                                   \
    [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},                                                  \
    [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed them"}, UC_SENSE

/* The IL0324's datasheet has no chip revision in R70h, so none is asked for. Bit 3 of vgh is VCOM_HV. */
#define UC8171                                                                                     \
    .name = "uc8171", .aliases = {"il0324", "gd8102"}, .datasheet = "UC8171c C0.8",                \
    .sources = 240, .gates = 512, .store = &store_uc8171,                                          \
    .settings_registers = {{UC_POWER_SETTING, 5, {0x07}}, {UC_RATE, 1, {0}}, {UC_VCOM, 1, {0}}},   \
    .rails = {                                                                                     \
        UC_15V_RAILS(0x26), UC_3V_VCOM,                                                            \
        [SETTING_VGH]  = {{UC_POWER_SETTING, 1, 0x0F}, 0x07,                                       \
                          .runs = {{0x00, 0x03, 1, 9000, 1000}, {0x04, 0x07, 1, 17000, 1000}}},    \
        [SETTING_VSH2] = {{UC_POWER_SETTING, 4, 0x3F}, 0x03, .runs = {{0x00, 0x3F, 1, 2400, 200}}}, \
    },                                                                                             \
    .rate = &rates_uc8171, .has_vcom_hv = true,                                                    \
    UC_TIMED_BUS(100, 35, 350, 175, 40), UC_FAMILY, .own_commands = uc8171_commands,               \
    .data_interval = {0x21, 0x11, 0x80, 0x80, 0, 0x07, true, 0x08}, .stores_vcom = true,           \
    .power_on_ms = 126, .power_off_ms = 40,                                                        \
    .support = {UC_SUPPORT("ten groups in three-colour mode",                                      \
                         "it gives both 9 V and 20 V as vgh after a reset", ""),                   \
                UC_BANKS, UC_DUMP}
static const struct chip uc8171_red = {UC8171, .format = &format_uc8179_red};
static const struct chip uc8171 = {UC8171, .format = &format_uc8179, .in_three_colours = &uc8171_red};

/*
 * R00h's bit 4 is the low bit of REG, which must be set for the stored tables and does no harm with
 * ours. The IL0323's datasheet has no chip ID in R70h, so none is asked for.
 */
#define UC8175                                                                                     \
    .name = "uc8175", .aliases = {"il0323"}, .datasheet = "UC8175c B0.8",                          \
    .sources = 80, .gates = 160, .store = &store_uc8175,                                           \
    .settings_registers = {{UC_POWER_SETTING, 4, {0x03}}, {UC_RATE, 1, {0}}, {UC_VCOM, 1, {0}}},   \
    .rails = {                                                                                     \
        [SETTING_VGH] = {{UC_POWER_SETTING, 1, 0x07}, 0x00, .runs = {{0x00, 0x05, 1, 16000, -1000}}}, \
        [SETTING_VSH] = {{UC_POWER_SETTING, 2, 0x3F}, 0x26, .runs = {{0x00, 0x2B, 1, 2400, 200}}}, \
        [SETTING_VSL] = {{UC_POWER_SETTING, 3, 0x3F}, 0x26, .runs = {{0x00, 0x2B, 1, -2400, -200}}}, \
        UC_3V_VCOM,                                                                                \
    },                                                                                             \
    .rate = &rates_uc8175,                                                                         \
    UC_TIMED_BUS(100, 35, 200, 60, 40), UC_FAMILY, .own_commands = uc8175_commands,                \
    .data_interval = {0x92, 0x92, 0xC0, 0x00, 4, 0, false, 0}, .stores_vcom = true,                \
    .resolution_bits = 0x40, .after_refresh = PLANES_COPIED,                                       \
    .power_on_ms = 210, .power_off_ms = 202,                                                       \
    .support = {UC_SUPPORT("two rows and no VCOM table; what EOPT does is unknown", "",            \
                         "GxEPD2's timings are 3 % shorter"),                                      \
                [OPERATION_STORE_MAP] = {EVIDENCE_DATASHEET, ""}, UC_DUMP}
static const struct chip uc8175_partial = {UC8175, .format = &format_uc8175_partial};
static const struct chip uc8175 = {UC8175, .format = &format_uc8175, .in_partial = &uc8175_partial};

/* R01h selects the chip's own supplies, and has VCOM_SLEW fixed at 1. */
#define LIKE_UC8253(vpp)                                                                           \
    .settings_registers = {{UC_POWER_SETTING, 5, {0x03, 0x10}}, {UC_RATE, 1, {0}},                 \
                           {UC_VCOM, 1, {0}}},                                                     \
    .rails = {                                                                                     \
        UC_15V_RAILS(0x3F), UC_FINE_VSH2(0x0D),                                                    \
        [SETTING_VGH]  = {{UC_POWER_SETTING, 1, 0x0F}, 0x00, .runs = {{0x00, 0x0A, 1, 20000, -1000}}}, \
        [SETTING_VCOM] = {{UC_VCOM, 0, 0x7F}, 0x00, .runs = {{0x00, 0x7E, 1, -100, -100}}},        \
    },                                                                                             \
    .rate = &rates_uc8253, UC_FAMILY, UC_INTERVAL(true), .stores_vcom = true,                      \
    .power_on_ms = 46, .power_off_ms = 40,                                                         \
    .support = {UC_SUPPORT("eight groups in three-colour mode; R2Ah's EOPT, ESO, ATRED and NORED " \
                         "are not modelled", "", ""),                                              \
                UC_BANKS, [OPERATION_STORE_READ] = {EVIDENCE_DATASHEET,                            \
                    "its datasheet ends the read at FFFh, but maps addresses beyond"},             \
                [OPERATION_STORE_BURN] = {EVIDENCE_DATASHEET,                                      \
                    "VPP is " vpp "; only a blank first bank is burnt; the burn time is unknown"}}

/*
 * Waveshare's driver swaps R22h and R23h at every refresh, and GxEPD2 resets the chip after each.
 * Both would be needed if a refresh crossed the planes, which no datasheet says.
 */
#define UC8253                                                                                     \
    .name = "uc8253", .datasheet = "UC8253c A0.6", .sources = 240, .gates = 480,                   \
    LIKE_UC8253("8.25 V"), .store = &store_uc8253, .after_refresh = PLANES_CROSSED,                \
    UC_TIMED_BUS(170, 85, 350, 175, 40), .own_commands = uc8253_commands,                          \
    .resolution_bits = 0xC0, .revision = {1, 0xFF, 0x09}
static const struct chip uc8253_red = {UC8253, .format = &format_uc8253_red};
static const struct chip uc8253 = {UC8253, .format = &format_uc8253, .in_three_colours = &uc8253_red};

#define UC8276                                                                                     \
    .name = "uc8276", .datasheet = "UC8276c A0.6", .sources = 400, .gates = 300,                   \
    LIKE_UC8253("7.75 V"), .store = &store_uc8276,                                                 \
    UC_TIMED_BUS(100, 35, 350, 175, 40), .own_commands = uc8276_commands, .revision = {1, 0xFF, 0x07}
static const struct chip uc8276_red = {UC8276, .format = &format_uc8253_red};
static const struct chip uc8276 = {UC8276, .format = &format_uc8253, .in_three_colours = &uc8276_red};

/* The datasheet has VCOM_HV in both bit 4 and bit 5 of R01h's second byte, so vgh's code takes both. */
#define JD79653                                                                                    \
    .name = "jd79653", .aliases = {"jd79653a"}, .datasheet = "JD79653A 0.01",                      \
    .sources = 200, .gates = 200, .store = &store_jd79653,                                         \
    .settings_registers = {{UC_POWER_SETTING, 5, {0x03}}, {UC_RATE, 1, {0}}, {UC_VCOM, 1, {0}}},   \
    .rails = {                                                                                     \
        [SETTING_VGH] = {{UC_POWER_SETTING, 1, 0x3F}, 0x0A, .runs = {{0x00, 0x0C, 1, 10000, 1000}}}, \
        [SETTING_VSH] = {{UC_POWER_SETTING, 2, 0x3F}, 0x39,                                        \
                         .runs = {{0x00, 0x39, 1, 3600, 200}, {0x3A, 0x3F, 1, 15000, 0}}},         \
        [SETTING_VSL] = {{UC_POWER_SETTING, 3, 0x3F}, 0x39,                                        \
                         .runs = {{0x00, 0x39, 1, -3600, -200}, {0x3A, 0x3F, 1, -15000, 0}}},      \
        UC_FINE_VSH2(0x06), UC_3V_VCOM,                                                            \
    },                                                                                             \
    .rate = &rates_uc8151, .has_vcom_hv = true,                                                    \
    .ending = {{UC_TABLE_OPTIONS, 0, 0x80}, 0x00, {0x00, 0x80}},                                   \
    UC_BUS(40), UC_FAMILY, .own_commands = jd79653_commands, UC_INTERVAL(true),                    \
    .stores_vcom = true, .resolution_bits = 0xC0, .power_on_ms = 206, .power_off_ms = 62,          \
    .support = {UC_SUPPORT("eight groups in three-colour mode; R26h's fewer groups are not modelled",\
                         "", "R25h's rate for each group is not modelled"),                        \
                [OPERATION_STORE_MAP] = {EVIDENCE_DATASHEET,                                       \
                    "the bits of a slot's settings, and which bank comes first, are inferred"},    \
                [OPERATION_STORE_READ] = {EVIDENCE_DATASHEET,                                      \
                    "a maker may lock it with a key; the datasheet ends the read at FFFh"}}
static const struct chip jd79653_red = {JD79653, .format = &format_jd79653_red};
static const struct chip jd79653 = {JD79653, .format = &format_jd79653, .in_three_colours = &jd79653_red};

/*
 * The first stage plays at a fixed 15 V. In the second, a bit of RVSHLS puts each rail at 15 V in
 * place of its own code. Its sensor gives four bits on a scale that the datasheet leaves out.
 */
#define IL0376F                                                                                    \
    .name = "il0376f", .datasheet = "IL0376F", .sources = 200, .gates = 300, .lacks_store = true,  \
    .settings_registers = {{UC_POWER_SETTING, 4, {0x03}}, {UC_RATE, 1, {0}}, {UC_VCOM, 1, {0}}},   \
    .rails = {                                                                                     \
        [SETTING_VSH]  = {.runs = {{0, 0, 1, 15000, 0}}},                                          \
        [SETTING_VSL]  = {.runs = {{0, 0, 1, -15000, 0}}},                                         \
        [SETTING_VGH]  = {{UC_POWER_SETTING, 1, 0x03}, 0x00, .runs = {{0x00, 0x03, 1, 20000, -1000}}}, \
        [SETTING_VSH2] = {{UC_POWER_SETTING, 2, 0x1F}, 0x08,                                       \
                          .runs = {{0x00, 0x1C, 1, 2400, 200}, {0x20, 0x3F, 1, 15000, 0}},         \
                          {UC_POWER_SETTING, 0, 0x08}},                                            \
        [SETTING_VSL2] = {{UC_POWER_SETTING, 3, 0x1F}, 0x08,                                       \
                          .runs = {{0x00, 0x1C, 1, -2400, -200}, {0x20, 0x3F, 1, -15000, 0}},      \
                          {UC_POWER_SETTING, 0, 0x04}},                                            \
        [SETTING_VCOM] = {{UC_VCOM, 0, 0x3F}, 0x00, .runs = {{0x00, 0x1E, 1, 0, -100}}},           \
    },                                                                                             \
    .vsh2_may_equal_vsh = true, .rate = &rates_il0376f,                                            \
    UC_BUS(40), UC_FAMILY, .own_commands = il0376f_commands, .is_busy_while_off = true,            \
    .data_interval = {0x17, 0x17, 0x20, 0x20, 4, 0, false, 0}, .lacks_sensor = true,               \
    .first_plane_bits = 2, .resolution_bits = 0xC0, .power_on_ms = 10, .power_off_ms = 10,         \
    .support = {UC_SUPPORT("two stages of five groups; rows are taken not to wait for each other " \
                         "between them", "", "")}
static const struct chip il0376f_red = {IL0376F, .format = &format_il0376f_red};
static const struct chip il0376f = {IL0376F, .format = &format_il0376f, .in_three_colours = &il0376f_red};

/* clang-format on */

static const struct chip *const chips[] = {&il91874, &uc8151, &uc8151d, &uc8176,  &uc8179,  &uc8171,
                                           &uc8175,  &uc8253, &uc8276,  &jd79653, &il0376f, NULL};

static const struct zephyr_property zephyr_properties[] = {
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

bool uc_is_three_colour(const struct chip *chip, uint8_t panel_setting)
{
    return !(panel_setting & UC_TWO_COLOUR) &&
           format_has_mode(chip_in_mode(chip, MODE_BWR)->format, MODE_BWR);
}

bool uc_starts_refresh(const struct panel *panel, uint8_t command)
{
    const struct command *known = chip_command(panel->chip, command);
    return known && (known->flags & COMMAND_REFRESHES);
}

/* Each row has a register of its own, so drivers keep no array that holds a whole waveform. */
struct stored_tail uc_stored_tail(const struct chip *chip)
{
    (void)chip;
    return (struct stored_tail){{0}, 0};
}

/* How drivers load a waveform into a two-plane UC: a table for each row, from 20h on. */

/* Three-colour drivers may leave out white-to-white, which no pixel of theirs selects. */
enum { MIN_TABLES = 4 };

/* Good Display's layout for the UC8179: packed settings, five tables, and bytes that are not sent.
 */
enum { PACKED_BYTES = 247, PACKED_SETTING_BYTES = 6, SHORT_TABLE_BYTES = 42, SHORT_TABLES = 5 };

static const struct name_hint table_names[] = {
    {UC_VCOM_TABLE_WORDS, UC_VCOM_TABLE},
    {" ww | w 2 w | white to white | white white | w to w ", 0x21},
    {" bw | kw | b 2 w | k 2 w | black to white | black white | b to w ", 0x22},
    {" wb | wk | w 2 b | w 2 k | white to black | white black | w to b ", 0x23},
    {" bb | kk | b 2 b | k 2 k | black to black | black black | b to b ", 0x24},
    {" bd | border ", 0x25},
    {" red | lut r ", 0x22},
    {" white | lut w ", 0x23},
    {" black | lut b | lut k ", 0x24},
    {0},
};

const struct name_hint uc_opcode_names[] = {
    {" power setting | pwr ", UC_POWER_SETTING},
    {" pll ", UC_RATE},
    {" vcm dc | vcom dc | vdcs ", UC_VCOM},
    {0},
};

const struct name_hint uc_setting_names[] = {
    {" interval | cdi | lut | saving | seq| off | on ", NO_COMMAND},
    {" pll | rate | framerate | osc | freq| hz | fps ", UC_RATE},
    {" vcom | vcm | vdcs ", UC_VCOM},
    {" power | pwr | rails | volt| vdh | vdl | vdhr | vsh | vsl | vgh ", UC_POWER_SETTING},
    {0},
};

enum write_effect uc_effect_of(uint8_t command, int first_byte)
{
    (void)first_byte;
    return command == UC_REFRESH || command == UC_AUTO_SEQUENCE ? EFFECT_REFRESH : EFFECT_NONE;
}

static void add_short_tables(const struct chip *chip, const uint8_t *bytes, struct array_parts *out)
{
    for (size_t i = 0; i < SHORT_TABLES; i++)
        array_parts_add(out, chip->format->tables[i].command, bytes + i * SHORT_TABLE_BYTES,
                        SHORT_TABLE_BYTES);
}

/* The bits are taken apart as Waveshare's 7.5" V2 driver does it. */
static bool split_packed(const struct chip *chip, const uint8_t *packed, struct arena *arena,
                         struct array_parts *out)
{
    const uint8_t unpacked[] = {
        0x17,           packed[0] & 0x07, packed[1] & 0x3F, packed[2] & 0x3F, packed[3] & 0x3F,
        packed[0] >> 4, packed[2] & 0xC0, packed[4]};
    const uint8_t *kept =
        (const uint8_t *)arena_string(arena, (const char *)unpacked, sizeof unpacked);
    if (!kept)
        return false;
    add_short_tables(chip, packed + PACKED_SETTING_BYTES, out);
    array_parts_add(out, UC_POWER_SETTING, kept, 5);
    array_parts_add(out, UC_RATE, kept + 5, 1);
    array_parts_add(out, chip->format->tables[SHORT_TABLES].command, kept + 6, 2);
    array_parts_add(out, UC_VCOM, packed + 5, 1);
    return true;
}

static bool split_array(const struct chip *chip, const uint8_t *bytes, size_t length,
                        struct arena *arena, struct array_parts *out)
{
    if (length == chip_table_bytes(chip))
        split_tables(chip, bytes, length, out);
    else if (length == (size_t)SHORT_TABLES * SHORT_TABLE_BYTES)
        add_short_tables(chip, bytes, out);
    else
        return chip == &uc8179 && length == PACKED_BYTES && split_packed(chip, bytes, arena, out);
    return true;
}

/* R61h has the sources and then the gates, each in one byte or two. */
static bool takes_resolution(const struct chip *chip, const uint8_t *bytes, size_t length)
{
    if (length != chip_command(chip, UC_RESOLUTION)->max_length)
        return false;
    const unsigned sources = length == 4 ? bytes[0] * 256U + bytes[1] : bytes[0];
    const unsigned gates = (length > 2 ? bytes[length - 2] * 256U : 0) + bytes[length - 1];
    return sources <= chip->sources && gates <= chip->gates;
}

static unsigned read_control(const struct chip *chip, uint8_t command, const uint8_t *bytes,
                             size_t length)
{
    if (command == UC_RESOLUTION)
        return takes_resolution(chip, bytes, length) ? CONTROL_SIZE_FITS : 0;
    const struct data_interval *interval = &chip->data_interval;
    const unsigned border = bytes[0] & interval->border_mask;
    /* On a chip with two rows, DDX[1] grounds the pixels that do not change. */
    if (command == UC_DATA_INTERVAL && chip->in_partial)
        return bytes[0] & BIT(interval->polarity_shift + 1) ? CONTROL_OLD_AND_NEW : 0;
    /* With two bits, black/white mode floats the border at both 00 and 11. */
    if (command == UC_DATA_INTERVAL)
        return border == interval->floating_border || border == interval->border_mask
                   ? CONTROL_BORDER_FLOATS
                   : CONTROL_BORDER_DRIVEN;
    if (command != UC_PANEL_SETTING || !(bytes[0] & UC_NOT_RESET))
        return 0;
    const bool plays_sent = (bytes[0] & UC_REGISTER_TABLES) || chip->lacks_store;
    return (plays_sent ? CONTROL_PLAYS_SENT : CONTROL_PLAYS_STORED) |
           (uc_is_three_colour(chip, bytes[0]) ? CONTROL_THREE_COLOURS : CONTROL_TWO_COLOURS);
}

/*
 * Later chips, such as the UC8253, have a counter, four phases and two more counters to a group.
 * Read as levels, so small a first byte would leave the first two phases at rest.
 */
static bool has_seven_byte_groups(const uint8_t *bytes, size_t length)
{
    enum { GROUP_BYTES = 7, PAIR_COUNTER_AT = 5, MAX_USUAL_COUNT = 0x0F };
    const size_t used = significant_length(bytes, length);
    for (size_t at = 0; at < used; at += GROUP_BYTES) {
        if (at + PAIR_COUNTER_AT >= length || bytes[at] > MAX_USUAL_COUNT)
            return false;
        if (at == 0 && (bytes[at] == 0 || bytes[at + PAIR_COUNTER_AT] == 0))
            return false;
    }
    return used >= GROUP_BYTES;
}

/* Read as such a group, six bytes of levels, frames and a counter give a wild first counter, or 0.
 */
static enum misfit misfit_in_seven_byte_groups(const uint8_t *bytes, size_t length)
{
    if (significant_length(bytes, length) > 0 && (bytes[0] == 0 || bytes[0] >= 0x40))
        return MISFIT_OTHER_GROUPS;
    return length % 7 == 0 ? MISFIT_NONE : MISFIT_CUT_GROUP;
}

static enum misfit misfit(const struct chip *chip, uint8_t command, const uint8_t *bytes,
                          size_t length)
{
    enum { GROUP_BYTES = 6, MASK_BYTES = 2 };
    if (chip->format->max_pair_passes > 0)
        return misfit_in_seven_byte_groups(bytes, length);
    if (chip->format->phases == 2)
        return length > (size_t)2 * format_table_length(chip->format, command) ? MISFIT_OTHER_GROUPS
               : length % 3 == 0                                               ? MISFIT_NONE
                                                                               : MISFIT_CUT_GROUP;
    if (has_seven_byte_groups(bytes, length))
        return MISFIT_OTHER_GROUPS;
    const size_t spare = length % GROUP_BYTES;
    return length < format_table_length(chip->format, command) && spare != 0 &&
                   !(command == UC_VCOM_TABLE && spare == MASK_BYTES)
               ? MISFIT_CUT_GROUP
               : MISFIT_NONE;
}

static const struct driver_conventions conventions = {
    table_names,
    uc_opcode_names,
    /* combined_table */ NO_COMMAND,
    /* min_tables */ MIN_TABLES,
    /* tolerates_wrong_length */ false,
    uc_setting_names,
    /* never_without_data */ UC_VCOM_TABLE, /* on an SSD, 20h takes none and starts the update */
    uc_effect_of,
    split_array,
    /* control_registers */ (const int[]){UC_PANEL_SETTING, UC_DATA_INTERVAL, NO_COMMAND},
    read_control,
    misfit,
};

const struct family family_uc = {
    .name = "uc",
    .maker = UC_MAKER,
    .chips = chips,
    .commands = uc_commands,
    .zephyr_properties = zephyr_properties,
    .conventions = &conventions,
    .starts_refresh = uc_starts_refresh,
    .stored_tail = uc_stored_tail,
};
