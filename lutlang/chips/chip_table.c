/* The chip table. To add a controller with a known table format and command set, add a row here. */
#include "lutlang/chips/chip.h"
#include "lutlang/chips/rate_scales.h"

/* clang-format off */

#define SSD_VSH_COARSE {0x23, 0x4B, 1, 9000, 200}
#define SSD_VSH_FINE   {0x8E, 0xCE, 1, 2400, 100}
#define SSD_VGH_AT_RESET {0x00, 0x00, 1, 20000, 0}

#define SSD_BUS(write_cs_setup_ns, write_cs_hold_ns)                                               \
    .command_set = COMMANDS_SSD, .family_commands = ssd_commands, .busy_is_high = true,            \
    .write_timing = {50, 25, 10, 40, write_cs_setup_ns, write_cs_hold_ns, 100},                    \
    .read_timing = {400, 180, 10, 40, 100, 50, 250}

#define UC_BUS(cs_high_ns)                                                                         \
    .family_commands = uc_commands, .sleep_code = UC_CHECK_CODE,                                   \
    .write_timing = {100, 35, 30, 30, 60, 65, cs_high_ns},                                         \
    .read_timing = {150, 60, 30, 30, 60, 65, cs_high_ns}

/* R01h's first byte selects the chip's own supplies. Bit 2 of the second is VCOM_HV. */
#define UC_11V_RAILS                                                                               \
    [SETTING_VGH] = {{UC_POWER_SETTING, 1, 0x07}, 0x00, {{0x00, 0x03, 1, 16000, -1000}}},          \
    [SETTING_VSH] = {{UC_POWER_SETTING, 2, 0x3F}, 0x26, {{0x00, 0x2B, 1, 2400, 200}}},             \
    [SETTING_VSL] = {{UC_POWER_SETTING, 3, 0x3F}, 0x26, {{0x00, 0x2B, 1, -2400, -200}}}
#define UC_11V_REGISTERS {{UC_POWER_SETTING, 5, {0x03}}, {UC_RATE, 1, {0}}, {UC_VCOM, 1, {0}}}

static const struct chip ssd1680 = {
    .name = "ssd1680", .datasheet = "SSD1680 rev 0.14", .sources = 176, .gates = 296,
    .format = &format_ssd1680,
    .settings_registers = {{SSD_END_OPTION, 1, {0}}, {SSD_GATE_VOLTAGE, 1, {0}},
                           {SSD_SOURCE_VOLTAGE, 3, {0}}, {SSD_VCOM, 1, {0}}},
    .rails = {
        [SETTING_VGH]  = {{SSD_GATE_VOLTAGE, 0, 0xFF}, 0x00,
                          {{0x03, 0x17, 1, 10000, 500}, SSD_VGH_AT_RESET}},
        [SETTING_VSH]  = {{SSD_SOURCE_VOLTAGE, 0, 0xFF}, 0x41, {SSD_VSH_COARSE, SSD_VSH_FINE}},
        [SETTING_VSH2] = {{SSD_SOURCE_VOLTAGE, 1, 0xFF}, 0xA8, {SSD_VSH_COARSE, SSD_VSH_FINE}},
        [SETTING_VSL]  = {{SSD_SOURCE_VOLTAGE, 2, 0xFF}, 0x32, {{0x0A, 0x3A, 2, -5000, -500}}},
        [SETTING_VCOM] = {{SSD_VCOM, 0, 0xFF}, 0x00, {{0x08, 0x78, 4, -200, -100}}},
    },
    .rate = &rates_ssd1680,
    .ending = {{SSD_END_OPTION, 0, 0xFF}, 0x02, {[ENDING_NORMAL] = 0x22, [ENDING_HOLD] = 0x07}},
    SSD_BUS(60, 65), .own_commands = ssd1680_commands,
    .stores_vcom = true, .x_unit_bits = 8, .sleep_code = 0x01,
    .power_on_ms = 95, .power_off_ms = 140,
    .backing = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "the rows of display mode 2 are from drivers"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DRIVERS, "only code 2, 50 Hz, from one project's timings"},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, "the order of commands follows Waveshare's"},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed similar glass"},
    },
};

static const struct chip ssd1677 = {
    .name = "ssd1677", .datasheet = "SSD1677 rev 1.0", .sources = 960, .gates = 680,
    .format = &format_ssd1677,
    .settings_registers = {{SSD_GATE_VOLTAGE, 1, {0}}, {SSD_SOURCE_VOLTAGE, 3, {0}},
                           {SSD_VCOM, 1, {0}}},
    .rails = {
        [SETTING_VGH]  = {{SSD_GATE_VOLTAGE, 0, 0xFF}, 0x00,
                          {{0x07, 0x17, 1, 12000, 500}, SSD_VGH_AT_RESET}},
        [SETTING_VSH]  = {{SSD_SOURCE_VOLTAGE, 0, 0xFF}, 0x41, {SSD_VSH_COARSE}},
        [SETTING_VSH2] = {{SSD_SOURCE_VOLTAGE, 1, 0xFF}, 0xA8, {SSD_VSH_COARSE, SSD_VSH_FINE}},
        [SETTING_VSL]  = {{SSD_SOURCE_VOLTAGE, 2, 0xFF}, 0x32, {{0x1A, 0x3A, 2, -9000, -500}}},
        [SETTING_VCOM] = {{SSD_VCOM, 0, 0xFF}, 0x00, {{0x08, 0xA0, 4, -200, -100}}},
    },
    .rate = &rates_ssd1677,
    SSD_BUS(20, 20), .own_commands = ssd1677_commands,
    .stores_vcom = true, .x_unit_bits = 1, .sleep_code = 0x03,
    .power_on_ms = 83, .power_off_ms = 139,
    .backing = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "the order of the rate nibbles is unknown"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DRIVERS, "only codes 2 and 8, each from one project"},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, "which way up the GDEH075T90 draws is unknown"},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed other glass"},
    },
};

static const struct chip il91874 = {
    .name = "il91874", .aliases = {"ek79652"}, .datasheet = "IL91874 v0.3",
    .sources = 320, .gates = 300,
    .format = &format_il91874,
    .settings_registers = UC_11V_REGISTERS,
    .rails = {
        UC_11V_RAILS,
        [SETTING_VSH2] = {{UC_POWER_SETTING, 4, 0x7F}, 0x03,
                          {{0x00, 0x2B, 1, 2400, 200}, {0x40, 0x6B, 1, -2400, -200}}},
        [SETTING_VCOM] = {{UC_VCOM, 0, 0x7F}, 0x00, {{0x00, 0x4E, 1, -100, -50}}},
    },
    .rate = &rates_il91874,
    UC_BUS(150), .command_set = COMMANDS_UC, .own_commands = il91874_commands,
    .cs_per_byte = true, .stores_vcom = true, .resolution_bits = 0x80,
    .power_on_ms = 100, .power_off_ms = 28,
    .backing = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "the voltage that ST_CHV selects is unknown"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, "GxEPD2's timings are 5 to 10 % longer"},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, "CS rises after every byte, as drivers have it"},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed them"},
    },
};

static const struct chip uc8151 = {
    .name = "uc8151", .aliases = {"il0373"}, .datasheet = "UC8151c A0.1",
    .sources = 160, .gates = 296,
    .format = &format_uc8151,
    .settings_registers = UC_11V_REGISTERS,
    .rails = {
        UC_11V_RAILS,
        [SETTING_VSH2] = {{UC_POWER_SETTING, 4, 0x7F}, 0x03, {{0x00, 0x2B, 1, 2400, 200}}},
        [SETTING_VCOM] = {{UC_VCOM, 0, 0x3F}, 0x00, {{0x00, 0x3A, 1, -100, -50}}},
    },
    .rate = &rates_uc8151,
    UC_BUS(40), .command_set = COMMANDS_UC, .own_commands = uc8151_commands,
    .stores_vcom = true, .resolution_bits = 0x80,
    .power_on_ms = 55, .power_off_ms = 19,
    .backing = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, "the UC8151d's tables may differ"},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS, "follows GxEPD2 alone"},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed them"},
    },
};

static const struct chip uc8159 = {
    .name = "uc8159", .aliases = {"il0371"}, .datasheet = "UC8159c B0.5",
    .sources = 640, .gates = 480,
    .format = &format_uc8159,
    /* R01h's first byte selects the chip's own supplies, and stops VCOM from floating. */
    .settings_registers = {{UC_POWER_SETTING, 4, {0x07}}, {UC_RATE, 1, {0}}, {UC_VCOM, 1, {0}}},
    .rails = {
        [SETTING_VSH]  = {.runs = {{0x00, 0x00, 1, 15000, 0}}},
        [SETTING_VSL]  = {.runs = {{0x00, 0x00, 1, -15000, 0}}},
        [SETTING_VGH]  = {{UC_POWER_SETTING, 1, 0x03}, 0x01, {{0x00, 0x03, 1, 20000, -1000}}},
        [SETTING_VSH2] = {{UC_POWER_SETTING, 2, 0x3F}, 0x05, {{0x00, 0x3C, 1, 3000, 200}}},
        [SETTING_VSL2] = {{UC_POWER_SETTING, 3, 0x3F}, 0x05, {{0x00, 0x3C, 1, -3000, -200}}},
        [SETTING_VCOM] = {{UC_VCOM, 0, 0x7F}, 0x02, {{0x02, 0x50, 1, -100, -50}}},
    },
    .rate = &rates_uc8159,
    UC_BUS(40), .command_set = COMMANDS_UC8159, .own_commands = uc8159_commands,
    .resolution_bits = 0xC0,
    .power_on_ms = 60, .power_off_ms = 40,
    .backing = {
        [OPERATION_TABLES] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, ""},
        [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS,
                              "sources disagree on the bit that selects register tables: both are set"},
        [OPERATION_PROBE] = {EVIDENCE_DATASHEET, "the coding of temperatures below 0C is unknown"},
        [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed them"},
    },
};

/* clang-format on */

const struct chip *const chips[] = {&ssd1680, &ssd1677, &il91874, &uc8151, &uc8159, NULL};
