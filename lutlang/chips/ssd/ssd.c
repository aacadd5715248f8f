/*
 * The SSD family's commands, frame rates, store maps and chips. The commands are from each
 * datasheet, unless a name says that it is undocumented. To add a chip, add a row and list it.
 */
#include "lutlang/chips/ssd/ssd.h"

static const struct command ssd_commands[] = {
    {"gate count", SSD_GATES, 3, 3, 0},
    {"gate voltage", SSD_GATE_VOLTAGE, 1, 1, 0},
    {"source voltages", SSD_SOURCE_VOLTAGE, 3, 3, 0},
    {"burn initial code", SSD_BURN_INITIAL_CODE, 0, 0,
     COMMAND_BURNS | COMMAND_NEVER_SENT | COMMAND_NEEDS_CLOCK},
    {"initial code", 0x09, 1, 4, 0},
    {"read initial code", 0x0A, 0, 0, COMMAND_READS},
    {"booster soft start", 0x0C, 3, 5, 0},
    {"deep sleep", SSD_SLEEP, 1, 1, 0},
    {"data entry mode", SSD_ENTRY_MODE, 1, 1, 0},
    {"software reset", SSD_SOFT_RESET, 0, 0, 0},
    {"detect high voltage", SSD_DETECT_HV, 1, 1, COMMAND_NEEDS_CLOCK | COMMAND_NEEDS_RAILS},
    {"detect VCI", SSD_DETECT_VCI, 1, 1, COMMAND_NEEDS_CLOCK | COMMAND_NEEDS_RAILS},
    {"select temperature sensor", SSD_SELECT_SENSOR, 1, 1, 0},
    {"write temperature", SSD_TEMPERATURE, 1, 2, 0},
    {"read temperature", SSD_READ_TEMPERATURE, 0, 0, COMMAND_READS},
    {"write to external sensor", 0x1C, 3, 3, COMMAND_NEEDS_CLOCK},
    {"run update sequence", SSD_ACTIVATE, 0, 0, 0},
    {"RAM options", SSD_RAM_OPTIONS, 1, 2, 0},
    {"update sequence", SSD_SEQUENCE, 1, 1, 0},
    {"write black/white RAM", SSD_WRITE_BW, 0, 0, COMMAND_STREAM},
    {"write red RAM", SSD_WRITE_RED, 0, 0, COMMAND_STREAM},
    {"read RAM", SSD_READ_RAM, 0, 0, COMMAND_READS},
    {"sense VCOM", SSD_SENSE_VCOM, 0, 0, COMMAND_NEEDS_CLOCK | COMMAND_NEEDS_RAILS},
    {"VCOM sense duration", SSD_SENSE_DURATION, 1, 1, 0},
    {"burn VCOM", SSD_BURN_VCOM, 0, 0, COMMAND_BURNS | COMMAND_NEEDS_CLOCK},
    {"VCOM glitch control", 0x2B, 2, 2, 0},
    {"VCOM", SSD_VCOM, 1, 1, 0},
    {"read display options", SSD_READ_OPTIONS, 0, 0, COMMAND_READS},
    {"read user ID", SSD_READ_USER_ID, 0, 0, COMMAND_READS},
    {"read status", SSD_READ_STATUS, 0, 0, COMMAND_READS | COMMAND_WHILE_BUSY},
    {"burn waveforms", SSD_BURN_WAVEFORMS, 0, 0, COMMAND_BURNS | COMMAND_NEEDS_CLOCK},
    {"load waveform OTP", SSD_LOAD_OTP, 0, 0, COMMAND_NEEDS_CLOCK},
    {"waveform table", SSD_TABLE, 1, 0, COMMAND_TABLE},
    {"read waveform table, undocumented", SSD_READ_TABLE, 0, 0, COMMAND_READS},
    {"compute CRC", SSD_COMPUTE_CRC, 0, 0, 0},
    {"read CRC", SSD_READ_CRC, 0, 0, COMMAND_READS},
    {"burn options and user ID", SSD_BURN_OPTIONS, 0, 0, COMMAND_BURNS | COMMAND_NEEDS_CLOCK},
    {"display options", SSD_OPTIONS, 1, SSD_OPTION_BYTES, COMMAND_SHADOWS_OTP},
    {"user ID", SSD_USER_ID, SSD_USER_ID_BYTES, SSD_USER_ID_BYTES, COMMAND_SHADOWS_OTP},
    {"OTP programming supply", SSD_BURN_SUPPLY, 1, 1, COMMAND_BURNS | COMMAND_PREPARES},
    {"border waveform", SSD_BORDER, 1, 1, 0},
    {"select RAM to read", SSD_SELECT_READ_RAM, 1, 1, 0},
    {"RAM y window", SSD_Y_WINDOW, 4, 4, 0},
    {"fill red RAM", SSD_FILL_RED, 1, 1, 0},
    {"fill black/white RAM", SSD_FILL_BW, 1, 1, 0},
    {"RAM y counter", SSD_Y_COUNTER, 2, 2, 0},
    {"no operation", 0x7F, 0, 0, 0},
    {0},
};

static const struct command ssd1680_commands[] = {
    {"first gate", 0x0F, 2, 2, 0},
    {"end option", SSD_END_OPTION, 1, 1, 0},
    {"RAM x window", SSD_X_WINDOW, 2, 2, 0},
    {"RAM x counter", SSD_X_COUNTER, 1, 1, 0},
    {0},
};

static const struct command ssd1683_commands[] = {
    {"burn password", 0x16, 1, 1, COMMAND_BURNS | COMMAND_NEVER_SENT | COMMAND_NEEDS_CLOCK},
    {"burn automatically", 0x17, 1, 1, COMMAND_BURNS | COMMAND_NEVER_SENT},
    {"write temperature", SSD_TEMPERATURE, 1, 1, 0},
    {"end option", SSD_END_OPTION, 1, 1, 0},
    {"select RAM to read, and CRC range", SSD_SELECT_READ_RAM, 1, 3, 0},
    {"RAM x window", SSD_X_WINDOW, 2, 2, 0},
    {"RAM x counter", SSD_X_COUNTER, 1, 1, 0},
    {0},
};

static const struct command ssd1677_commands[] = {
    {"write RAM through dithering", 0x25, 0, 0, COMMAND_STREAM},
    {"RAM x window", SSD_X_WINDOW, 4, 4, 0},
    {"dithering engine", 0x4D, 1, 4, 0},
    {"RAM x counter", SSD_X_COUNTER, 2, 2, 0},
    {0},
};

/* clang-format off */
#define SSD1675_COMMANDS                                                                           \
    {"first gate", 0x0F, 2, 2, 0},                                                                 \
    {"dummy lines", SSD_DUMMY_LINES, 1, 1, 0},                                                     \
    {"gate line width", SSD_LINE_WIDTH, 1, 1, 0},                                                  \
    {"RAM x window", SSD_X_WINDOW, 2, 2, 0},                                                       \
    {"RAM x counter", SSD_X_COUNTER, 1, 1, 0},                                                     \
    {"analog block control", SSD_ANALOG_BLOCK, 1, 1, 0},                                           \
    {"digital block control", SSD_DIGITAL_BLOCK, 1, 1, 0}
/* clang-format on */

static const struct command ssd1675a_commands[] = {
    SSD1675_COMMANDS,
    {"detect high voltage", SSD_DETECT_HV, 0, 0, COMMAND_NEEDS_CLOCK | COMMAND_NEEDS_RAILS},
    {"display options", SSD_OPTIONS, 1, 7, COMMAND_SHADOWS_OTP},
    {0},
};

static const struct command ssd1675b_commands[] = {
    SSD1675_COMMANDS,
    {0},
};

/* Neither SSD datasheet lists its codes. Code 2 is derived from BUSY times that GxEPD2 recorded. */
static uint32_t timed_millihertz(uint16_t code)
{
    return code == 2 ? 50000 : 0;
}

/* Code 4 rests on one comment, which gives the duration of Waveshare's 2.9" V2 grey table. */
static uint32_t ssd1680_millihertz(uint16_t code)
{
    return code == 4 ? 100000 : timed_millihertz(code);
}

/* Code 8 rests on one public driver, FreeInk. */
static uint32_t ssd1677_millihertz(uint16_t code)
{
    return code == 8 ? 200000 : timed_millihertz(code);
}

/* This fits every known code, but not the SSD1680 datasheet's "0 to 7 span 25 to 200 Hz". */
static uint32_t estimated_millihertz(uint16_t code)
{
    return code <= 8 ? 25000U * code : 0;
}

static uint32_t ssd1683_millihertz(uint16_t code)
{
    if (code >= 1 && code <= 5)
        return 25000U * code;
    return code >= 9 && code <= 12 ? 25000U * (code - 8U) + 12500 : 0;
}

/* By the code in 0x3B. Fitted to the SSD1675B's and SSD1619A's rate tables, within 0.5 %. */
static const uint8_t ssd1675_line_us[16] = {0,  0,  16, 19, 22, 26,  30, 36,
                                            42, 50, 58, 68, 88, 118, 158};

bool ssd_has_unusual_dummy_lines(uint16_t code)
{
    return (code & 0xFF) < 0x10 || (code & 0xFF) > 0x40;
}

#define RATE_NIBBLES .default_code = 2, .max_code = 0x0F, .mostly_unpublished = true

static const struct rate_scale rates_timed = {RATE_NIBBLES, .millihertz = timed_millihertz};
static const struct rate_scale rates_estimated = {RATE_NIBBLES, .millihertz = estimated_millihertz};

static const struct rate_scale rates_ssd1680 = {
    RATE_NIBBLES,
    .stated_codes = 8,
    .millihertz = ssd1680_millihertz,
    .firm = &rates_timed,
    .estimated = &rates_estimated,
};

static const struct rate_scale rates_ssd1677_firm = {RATE_NIBBLES,
                                                     .millihertz = ssd1677_millihertz};
static const struct rate_scale rates_ssd1677 = {
    RATE_NIBBLES,
    .firm = &rates_ssd1677_firm,
    .millihertz = ssd1677_millihertz,
    .estimated = &rates_estimated,
};

static const struct rate_scale rates_ssd1683 = {
    .field = {SSD_TABLE, 224, 0xFF},
    .default_code = 2,
    .max_code = 0xFF,
    .millihertz = ssd1683_millihertz,
};

static const struct rate_scale rates_ssd1675 = {SSD_LINE_TIMED, .default_code = 0x0A30,
                                                .line_us = ssd1675_line_us};
static const struct rate_scale rates_ssd1619 = {SSD_LINE_TIMED, .default_code = 0x0A2C,
                                                .line_us = ssd1675_line_us};

static const struct store_options options = {
    .command = SSD_OPTIONS,
    .length = SSD_OPTION_BYTES,
    .modes_at = SSD_OPTION_MODES_AT,
    .ping_pong_at = SSD_OPTION_PING_PONG_AT,
    .ping_pong_bit = SSD_PING_PONG,
    .version_at = SSD_OPTION_VERSION_AT, /* no byte order is stated, so it is taken as it is read */
};

/* SSD1619A datasheet, 2Dh and 37h. It names no bit for ping-pong. */
static const struct store_options ssd1619_options = {
    .command = SSD_OPTIONS,
    .length = 7,
    .modes_at = SSD_OPTION_MODES_AT,
    .version_at = 5,
};

/* clang-format off */

/* SSD1680 datasheet 6.7, 6.10 and 6.11. That a blank bit is 0 is inferred, not stated. */
static const struct store_map store_ssd1680 = {
    .medium = STORE_OTP, .bytes = 5832, .slots = 36, .erased = 0x00,
    .pieces = {WHOLE(SSD_TABLE, 153, 0, 159), WHOLE(SSD_END_OPTION, 1, 153, 159),
               WHOLE(SSD_GATE_VOLTAGE, 1, 154, 159), WHOLE(SSD_SOURCE_VOLTAGE, 3, 155, 159),
               WHOLE(SSD_VCOM, 1, 158, 159)},
    .has_ranges = true, .boundaries_at = 5724, .steps_per_degree = 16,
    .version_bytes = 4, .options = &options, .has_spare_vcom = true,
};

/* The last two bytes of each slot are reserved. */
static const struct store_map store_ssd1677 = {
    .medium = STORE_OTP, .bytes = 3910, .slots = 34, .erased = 0x00,
    .pieces = {WHOLE(SSD_TABLE, 105, 0, 112), WHOLE(SSD_GATE_VOLTAGE, 1, 105, 112),
               WHOLE(SSD_SOURCE_VOLTAGE, 3, 106, 112), WHOLE(SSD_VCOM, 1, 109, 112)},
    .has_ranges = true, .boundaries_at = 3808, .steps_per_degree = 16,
    .version_bytes = 4, .options = &options,
};

/* SSD1683 datasheet 6.7 and 6.9 to 6.11. */
static const struct store_map store_ssd1683 = {
    .medium = STORE_OTP, .bytes = 5640, .slots = 24, .erased = 0x00,
    .pieces = {WHOLE(SSD_TABLE, 227, 0, 233), WHOLE(SSD_END_OPTION, 1, 227, 233),
               WHOLE(SSD_GATE_VOLTAGE, 1, 228, 233), WHOLE(SSD_SOURCE_VOLTAGE, 3, 229, 233),
               WHOLE(SSD_VCOM, 1, 232, 233)},
    .has_ranges = true, .boundaries_at = 5592, .steps_per_degree = 1,
    .version_bytes = 4, .options = &options, .has_spare_vcom = true,
};

/* SSD1619A datasheet 6.7 to 6.9. A slot has no VCOM. */
static const struct store_map store_ssd1619 = {
    .medium = STORE_OTP, .bytes = 1975, .slots = 25, .erased = 0x00,
    .pieces = {WHOLE(SSD_TABLE, 70, 0, 76), WHOLE(SSD_GATE_VOLTAGE, 1, 70, 76),
               WHOLE(SSD_SOURCE_VOLTAGE, 3, 71, 76), WHOLE(SSD_DUMMY_LINES, 1, 74, 76),
               WHOLE(SSD_LINE_WIDTH, 1, 75, 76)},
    .has_ranges = true, .boundaries_at = 1900, .steps_per_degree = 16,
    .version_bytes = 2, .options = &ssd1619_options, .has_spare_vcom = true,
};

#define SSD_VSH_COARSE {0x23, 0x4B, 1, 9000, 200}
#define SSD_VSH_FINE   {0x8E, 0xCE, 1, 2400, 100}
#define SSD_VGH_AT_RESET {0x00, 0x00, 1, 20000, 0}

#define SSD_VSH(...) {{SSD_SOURCE_VOLTAGE, 0, 0xFF}, 0x41, .runs = {__VA_ARGS__}}
#define SSD_VSH2(...) {{SSD_SOURCE_VOLTAGE, 1, 0xFF}, 0xA8, .runs = {__VA_ARGS__}}
#define SSD_VCOM_TO(last_code) {{SSD_VCOM, 0, 0xFF}, 0x00, .runs = {{0x08, last_code, 4, -200, -100}}}

/* The arguments are the rails VSH and VSH2. */
#define SSD1680_SETTINGS_WITH(...)                                                                 \
    .settings_registers = {{SSD_END_OPTION, 1, {0}}, {SSD_GATE_VOLTAGE, 1, {0}},                   \
                           {SSD_SOURCE_VOLTAGE, 3, {0}}, {SSD_VCOM, 1, {0}}},                      \
    .rails = {                                                                                     \
        [SETTING_VGH]  = {{SSD_GATE_VOLTAGE, 0, 0xFF}, 0x00,                                       \
                          .runs = {{0x03, 0x17, 1, 10000, 500}, SSD_VGH_AT_RESET}},                \
        __VA_ARGS__,                                                                               \
        [SETTING_VSL]  = {{SSD_SOURCE_VOLTAGE, 2, 0xFF}, 0x32, .runs = {{0x0A, 0x3A, 2, -5000, -500}}}, \
        [SETTING_VCOM] = SSD_VCOM_TO(0x78),                                                        \
    },                                                                                             \
    .vsh2_may_equal_vsh = true,                                                                    \
    .ending = {{SSD_END_OPTION, 0, 0xFF}, 0x02, {[ENDING_NORMAL] = 0x22, [ENDING_HOLD] = 0x07}}
#define SSD1680_SETTINGS                                                                           \
    SSD1680_SETTINGS_WITH([SETTING_VSH]  = SSD_VSH(SSD_VSH_COARSE, SSD_VSH_FINE),                  \
                          [SETTING_VSH2] = SSD_VSH2(SSD_VSH_COARSE, SSD_VSH_FINE))

/* Most SSD parts are driven as the SSD1680 is. Those that no one has timed take its power times. */
#define LIKE_SSD1680                                                                               \
    .stores_vcom = true, .x_unit_bits = 8, .sleep_code = 0x01, .power_on_ms = 95, .power_off_ms = 140

#define SSD_SENSE [OPERATION_VCOM_SENSE] = {EVIDENCE_DATASHEET, "the order of commands is the SSD1619A's"}
#define SSD_STORE(read_evidence, read_note)                                                        \
    [OPERATION_STORE_MAP] = {EVIDENCE_DATASHEET, "that a blank bit is 0 is inferred"},             \
    [OPERATION_STORE_READ] = {read_evidence, read_note},                                           \
    [OPERATION_STORE_BURN] = {EVIDENCE_SIBLING,                                                    \
        "the sequence is the SSD1619A's; the burn time, the VPP current and whether a second "     \
        "burn may add bits are unknown"},                                                          \
    [OPERATION_CRC] = {EVIDENCE_DATASHEET, "its algorithm, and what it covers, are unpublished"},  \
    [OPERATION_VCOM_BURN] = {EVIDENCE_SIBLING,                                                     \
        "the sequence is the SSD1619A's; whether a reset loads the burnt value is unknown"},       \
    SSD_SENSE
#define SSD1680_STORE SSD_STORE(EVIDENCE_DRIVERS, "through the undocumented 0x33: tables, but no rails")

#define SSD_BUS(write_cs_setup_ns, write_cs_hold_ns)                                               \
    .family = &family_ssd, .busy_is_high = true, .is_busy_asleep = true,                           \
    .write_timing = {50, 25, 10, 40, write_cs_setup_ns, write_cs_hold_ns, 100},                    \
    .read_timing = {400, 180, 10, 40, 100, 50, 250}

static const struct chip ssd1680 = {
    .name = "ssd1680", .skippable_sources = 8, .datasheet = "SSD1680 rev 0.14", .sources = 176, .gates = 296,
    .format = &format_ssd1680, .store = &store_ssd1680,
    SSD1680_SETTINGS, .rate = &rates_ssd1680,
    SSD_BUS(60, 65), .own_commands = ssd1680_commands, .user_id_bytes = SSD_USER_ID_BYTES,
    LIKE_SSD1680,
    .support = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "the rows of display mode 2 are from drivers"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DRIVERS, "only codes 2 and 4, each from one project"},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, "the order of commands follows Waveshare's"},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed similar glass"},
        SSD1680_STORE,
    },
};

static const struct chip ssd1677 = {
    .name = "ssd1677", .datasheet = "SSD1677 rev 1.0", .sources = 960, .gates = 680,
    .format = &format_ssd1677, .store = &store_ssd1677,
    .settings_registers = {{SSD_GATE_VOLTAGE, 1, {0}}, {SSD_SOURCE_VOLTAGE, 3, {0}},
                           {SSD_VCOM, 1, {0}}},
    .rails = {
        [SETTING_VGH]  = {{SSD_GATE_VOLTAGE, 0, 0xFF}, 0x00,
                          .runs = {{0x07, 0x17, 1, 12000, 500}, SSD_VGH_AT_RESET}},
        [SETTING_VSH]  = SSD_VSH(SSD_VSH_COARSE),
        [SETTING_VSH2] = SSD_VSH2(SSD_VSH_COARSE, SSD_VSH_FINE),
        [SETTING_VSL]  = {{SSD_SOURCE_VOLTAGE, 2, 0xFF}, 0x32, .runs = {{0x1A, 0x3A, 2, -9000, -500}}},
        [SETTING_VCOM] = SSD_VCOM_TO(0xA0),
    },
    .rate = &rates_ssd1677,
    SSD_BUS(20, 20), .own_commands = ssd1677_commands, .user_id_bytes = SSD_USER_ID_BYTES,
    .stores_vcom = true, .x_unit_bits = 1, .sleep_code = 0x03,
    .power_on_ms = 83, .power_off_ms = 139,
    .support = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "the order of the rate nibbles is unknown"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DRIVERS, "only codes 2 and 8, each from one project"},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, "which way up the GDEH075T90 draws is unknown"},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed other glass"},
        SSD_STORE(EVIDENCE_UNKNOWN, "through 0x33, which no source shows on this chip"),
    },
};

static const struct chip ssd1681 = {
    .name = "ssd1681", .datasheet = "SSD1681 rev 0.13", .sources = 200, .gates = 200,
    .format = &format_ssd1680, .store = &store_ssd1680,
    SSD1680_SETTINGS, .rate = &rates_ssd1680,
    SSD_BUS(60, 65), .own_commands = ssd1680_commands, .user_id_bytes = SSD_USER_ID_BYTES,
    LIKE_SSD1680,
    .support = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "the rows of display mode 2 are from drivers"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DRIVERS, "only codes 2 and 4, each from one project"},
        [OPERATION_UPLOAD] = {EVIDENCE_SIBLING, "its bus timing is unpublished: the SSD1680's is used"},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = UNTIMED,
        SSD1680_STORE,
    },
};

#define SSD1683_VSH_COARSE {0x21, 0x4B, 1, 8600, 200}
#define SSD1683_VSH_FINE   {0x8E, 0xCC, 1, 2400, 100}
#define SSD1683                                                                                    \
    .name = "ssd1683", .datasheet = "SSD1683 rev 1.0", .sources = 400, .gates = 300,               \
    SSD1680_SETTINGS_WITH([SETTING_VSH]  = SSD_VSH(SSD1683_VSH_COARSE),                            \
                          [SETTING_VSH2] = SSD_VSH2(SSD1683_VSH_COARSE, SSD1683_VSH_FINE)),        \
    .rate = &rates_ssd1683, .store = &store_ssd1683,                                               \
    SSD_BUS(60, 60), .own_commands = ssd1683_commands, .user_id_bytes = SSD_USER_ID_BYTES,         \
    LIKE_SSD1680,                                                                                  \
    .support = {                                                                                   \
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, ""},                                             \
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},                                              \
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, ""},                                               \
        [OPERATION_UPLOAD] = {EVIDENCE_DATASHEET, ""},                                             \
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},                                              \
        [OPERATION_BUSY_TIMES] = UNTIMED,                                                          \
        [OPERATION_STORE_MAP] = {EVIDENCE_DATASHEET, "that a blank bit is 0 is inferred"},         \
        [OPERATION_STORE_READ] = {EVIDENCE_UNKNOWN,                                                \
                                  "through 0x33, which no source shows on this chip"},             \
        SSD_SENSE,                                                                                 \
    }
static const struct chip ssd1683_red = {SSD1683, .format = &format_ssd1683_red};
static const struct chip ssd1683 = {SSD1683, .format = &format_ssd1683,
                                    .in_three_colours = &ssd1683_red};

static const struct chip ssd1675a = {
    .name = "ssd1675a", .aliases = {"il3897", "ssd1675"}, .datasheet = "IL3897",
    .sources = 160, .gates = 296,
    .format = &format_ssd1675a,
    SSD_LINE_TIMED_REGISTERS(3),
    .rails = {
        /* The IL3897 resets to 21 V, but panels with an SSD1675A give 19 V, as their drivers do. */
        [SETTING_VGH]  = {{SSD_GATE_VOLTAGE, 0, 0xFF}, 0x15, .runs = {{0x03, 0x19, 1, 10000, 500}}},
        [SETTING_VSH]  = SSD_VSH({0x23, 0x50, 1, 9000, 200}, SSD_VSH_FINE),
        [SETTING_VSH2] = SSD_VSH2({0x23, 0x50, 1, 9000, 200}, SSD_VSH_FINE),
        [SETTING_VSL]  = {{SSD_SOURCE_VOLTAGE, 2, 0xFF}, 0x32, .runs = {{0x1A, 0x3E, 2, -9000, -500}}},
        [SETTING_VCOM] = SSD_VCOM_TO(0x78),
    },
    .vsh2_may_equal_vsh = true, .rate = &rates_ssd1675,
    SSD_BUS(20, 20), .own_commands = ssd1675a_commands,
    LIKE_SSD1680, .has_short_options = true, .lacks_sensor = true,
    .support = {
        [OPERATION_TABLES] = {EVIDENCE_SIBLING, "the IL3897's; one vendor's note equates the two"},
        [OPERATION_RAILS] = {EVIDENCE_SIBLING, "the IL3897's"},
        [OPERATION_RATE] = {EVIDENCE_SIBLING, "depends on the panel's height"},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, "a waveform with bands needs -t"},
        [OPERATION_PROBE] = {EVIDENCE_SIBLING, "the IL3897 has no temperature sensor of its own"},
        [OPERATION_BUSY_TIMES] = UNTIMED,
        [OPERATION_VCOM_SENSE] = {EVIDENCE_SIBLING, "the IL3897's, in the SSD1619A's order"},
    },
};

static const struct chip ssd1675b = {
    .name = "ssd1675b", .datasheet = "SSD1675B rev 1.4", .sources = 160, .gates = 296,
    .format = &format_ssd1675b,
    SSD_LINE_TIMED_REGISTERS(3),
    .rails = {
        [SETTING_VGH]  = {{SSD_GATE_VOLTAGE, 0, 0xFF}, 0x00,
                          .runs = {{0x07, 0x17, 1, 12000, 500}, SSD_VGH_AT_RESET}},
        [SETTING_VSH]  = SSD_VSH(SSD_VSH_COARSE, SSD_VSH_FINE),
        [SETTING_VSH2] = SSD_VSH2(SSD_VSH_COARSE, SSD_VSH_FINE),
        [SETTING_VSL]  = {{SSD_SOURCE_VOLTAGE, 2, 0xFF}, 0x32, .runs = {{0x1A, 0x3A, 2, -9000, -500}}},
        [SETTING_VCOM] = SSD_VCOM_TO(0x78),
    },
    .vsh2_may_equal_vsh = true, .rate = &rates_ssd1675,
    SSD_BUS(20, 20), .own_commands = ssd1675b_commands, .user_id_bytes = SSD_USER_ID_BYTES,
    LIKE_SSD1680,
    .support = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "the rows of display mode 2 are from drivers"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, "depends on the panel's height"},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, ""},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = UNTIMED,
        SSD_SENSE,
    },
};

static const struct chip ssd1619 = {
    .name = "ssd1619", .aliases = {"ssd1619a"}, .datasheet = "SSD1619A rev 0.10",
    .sources = 400, .gates = 300,
    .format = &format_ssd1675a, .store = &store_ssd1619,
    SSD_LINE_TIMED_REGISTERS(3),
    .rails = {
        [SETTING_VGH]  = {{SSD_GATE_VOLTAGE, 0, 0xFF}, 0x19,
                          .runs = {{0x03, 0x17, 1, 10000, 500}, {0x19, 0x19, 1, 21000, 0}}},
        [SETTING_VSH]  = SSD_VSH(SSD_VSH_COARSE, SSD_VSH_FINE),
        [SETTING_VSH2] = SSD_VSH2(SSD_VSH_COARSE, SSD_VSH_FINE),
        [SETTING_VSL]  = {{SSD_SOURCE_VOLTAGE, 2, 0xFF}, 0x32, .runs = {{0x1A, 0x3A, 2, -9000, -500}}},
        [SETTING_VCOM] = SSD_VCOM_TO(0x78),
    },
    .vsh2_may_equal_vsh = true, .rate = &rates_ssd1619,
    SSD_BUS(20, 20), .own_commands = ssd1675a_commands, .user_id_bytes = SSD_USER_ID_BYTES,
    .has_short_options = true, .x_unit_bits = 8, .sleep_code = 0x01,
    .power_on_ms = 95, .power_off_ms = 140,
    .support = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "the rows of display mode 2 are from drivers"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET,
            "VGH resets to a code that it does not list, which is 21 V on the IL3897"},
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, "depends on the panel's height"},
        [OPERATION_UPLOAD] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = UNTIMED,
        [OPERATION_STORE_MAP] = {EVIDENCE_DATASHEET,
            "that a blank bit is 0, and which option bit marks a partial table, are inferred"},
        [OPERATION_STORE_READ] = {EVIDENCE_DRIVERS,
            "through the undocumented 0x33: tables, but no rails or rate"},
        [OPERATION_STORE_BURN] = {EVIDENCE_DATASHEET,
            "the burn time, the VPP current and whether a second burn may add bits are unknown"},
        [OPERATION_CRC] = {EVIDENCE_DATASHEET, "its algorithm is unpublished"},
        [OPERATION_VCOM_SENSE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_VCOM_BURN] = {EVIDENCE_DATASHEET, ""},
    },
};

/* clang-format on */

static const struct chip *const chips[] = {&ssd1680,  &ssd1681,  &ssd1677, &ssd1683,
                                           &ssd1675a, &ssd1675b, &ssd1619, NULL};

/* 20h runs the steps that 22h selected, which after a reset include the display. */
static bool starts_refresh(const struct panel *panel, uint8_t command)
{
    return command == SSD_ACTIVATE && (panel_init_byte(panel, SSD_SEQUENCE, 0, 0xFF) & SSD_DISPLAY);
}

#define VOLTAGES SSD_GATE_VOLTAGE, SSD_SOURCE_VOLTAGE

/* From each datasheet's map of a waveform setting, for the chips that have no `store_map`. */
static const struct {
    const struct table_format *format;
    struct stored_tail tail;
} tails[] = {
    {&format_ssd1675a, {{VOLTAGES, SSD_DUMMY_LINES, SSD_LINE_WIDTH}, 0}},
    {&format_ssd1675b, {{VOLTAGES, SSD_VCOM, SSD_DUMMY_LINES, SSD_LINE_WIDTH}, 0}},
};

static struct stored_tail tail_of_map(const struct store_map *map)
{
    struct stored_tail tail = {{0}, 0};
    for (size_t i = 1; map->pieces[i].length > 0; i++) {
        const struct store_piece *piece = &map->pieces[i];
        tail.commands[i - 1] = piece->command;
        tail.spare_bytes = (uint8_t)(piece->stride - piece->address - piece->length);
    }
    return tail;
}

static struct stored_tail stored_tail(const struct chip *chip)
{
    if (chip->store)
        return tail_of_map(chip->store);
    for (size_t i = 0; i < COUNT_OF(tails); i++)
        if (tails[i].format == chip->format)
            return tails[i].tail;
    return (struct stored_tail){{0}, 0};
}

const struct family family_ssd = {
    .name = "ssd",
    .maker = "Solomon Systech",
    .chips = chips,
    .commands = ssd_commands,
    .zephyr_properties = ssd_zephyr_properties,
    .conventions = &ssd_conventions,
    .starts_refresh = starts_refresh,
    .stored_tail = stored_tail,
};
