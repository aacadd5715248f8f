/*
 * The SSD1608 and the chips of its generation. They share opcodes with the later SSD parts, but
 * have one RAM command, another update sequence, no VCOM row and no temperature sensor.
 *
 * Over SPI they only take writes, so most commands that read are left out here. Their datasheets
 * print burn sequences, but nothing could check the OTP before or after one, so none is offered.
 */
#include "lutlang/chips/ssd/ssd.h"

/* SSD1608 rev 1.1 table 7-1, IL3829 table 8-1 and IL3895 table 7-1. */
static const struct command commands[] = {
    {"gate count", SSD_GATES, 3, 3, 0},
    {"gate voltages", SSD_GATE_VOLTAGE, 1, 1, 0},
    {"source voltage", SSD_SOURCE_VOLTAGE, 1, 1, 0},
    {"booster soft start", 0x0C, 3, 3, 0},
    {"first gate", 0x0F, 2, 2, 0},
    {"deep sleep", SSD_SLEEP, 1, 1, 0},
    {"data entry mode", SSD_ENTRY_MODE, 1, 1, 0},
    {"software reset", SSD_SOFT_RESET, 0, 0, 0},
    {"write temperature", SSD_TEMPERATURE, 1, 2, 0},
    {"run update sequence", SSD_ACTIVATE, 0, 0, 0},
    {"RAM options", SSD_RAM_OPTIONS, 1, 1, 0},
    {"update sequence", SSD_SEQUENCE, 1, 1, 0},
    {"write RAM", SSD_WRITE_BW, 0, 0, COMMAND_STREAM},
    {"sense VCOM", SSD_SENSE_VCOM, 0, 0, COMMAND_NEEDS_CLOCK},
    {"VCOM sense duration", SSD_SENSE_DURATION, 1, 1, 0},
    {"burn VCOM", SSD_BURN_VCOM, 0, 0, COMMAND_BURNS},
    {"VCOM", SSD_VCOM, 1, 1, 0},
    /* `selftest` sends this to find a later chip, which answers. The IL3895 does not list it. */
    {"read OTP registers, on a parallel bus", SSD_READ_OPTIONS, 0, 0, COMMAND_READS},
    {"burn waveforms", SSD_BURN_WAVEFORMS, 0, 0, COMMAND_BURNS},
    {"waveform table", SSD_TABLE, 1, 0, COMMAND_TABLE},
    {"burn options", SSD_BURN_OPTIONS, 0, 0, COMMAND_BURNS},
    {"OTP selection", SSD_OPTIONS, 1, 1, 0},
    {"dummy lines", SSD_DUMMY_LINES, 1, 1, 0},
    {"gate line width", SSD_LINE_WIDTH, 1, 1, 0},
    {"border waveform", SSD_BORDER, 1, 1, 0},
    {"RAM x window", SSD_X_WINDOW, 2, 2, 0},
    {"RAM y window", SSD_Y_WINDOW, 4, 4, 0},
    {"RAM x counter", SSD_X_COUNTER, 1, 1, 0},
    {"RAM y counter", SSD_Y_COUNTER, 2, 2, 0},
    /* Waveshare's drivers send this straight after 20h. */
    {"no operation", 0xFF, 0, 0, COMMAND_WHILE_BUSY},
    {0},
};

static const struct command ssd1608_commands[] = {
    {"gate output control", 0x07, 1, 1, 0},
    {"gate and source delay", 0x0B, 1, 1, 0},
    {"write to external sensor", 0x1C, 3, 3, COMMAND_NEEDS_CLOCK},
    {"load external sensor's reading", 0x1D, 0, 0, COMMAND_NEEDS_CLOCK},
    {0},
};

/*
 * A gate's number takes one byte. Vendors' drivers send two all the same, so each register here has
 * room for the bytes that they send and the chip ignores. They also send 0Ch and FFh, which this
 * datasheet leaves out.
 */
static const struct command il3895_commands[] = {
    {"gate count", SSD_GATES, 2, 3, 0},
    {"gate voltages", SSD_GATE_VOLTAGE, 2, 2, 0},
    {"first gate", 0x0F, 1, 2, 0},
    {"RAM y window", SSD_Y_WINDOW, 2, 4, 0},
    {"RAM y counter", SSD_Y_COUNTER, 1, 2, 0},
    {0},
};

/* By the code in 0x3B. */
static const uint8_t ssd1608_line_us[16] = {30, 34, 38, 40, 44,  46,  52,  56,
                                            62, 68, 78, 88, 104, 125, 156, 208};

/* The datasheet lists only code Bh. Drivers send 8, which is derived from GxEPD2's BUSY times. */
static const uint8_t il3895_line_us[16] = {[0x8] = 58, [0xB] = 78};

static const struct rate_scale rates_ssd1608 = {SSD_LINE_TIMED, .default_code = 0x0802,
                                                .line_us = ssd1608_line_us};
static const struct rate_scale rates_il3829 = {SSD_LINE_TIMED, .default_code = 0x0816,
                                               .line_us = ssd1608_line_us};
static const struct rate_scale rates_il3895 = {SSD_LINE_TIMED, .default_code = 0x0B06,
                                               .line_us = il3895_line_us};

/* clang-format off */

/* No time is given for CS high. It is taken as that of the clock. */
#define BUS_TIMING {250, 100, 50, 15, 120, 60, 100}

#define LIKE_SSD1608                                                                               \
    .family = &family_ssd1608, .busy_is_high = true, .lacks_sensor = true,                         \
    .write_timing = BUS_TIMING, .read_timing = BUS_TIMING, .x_unit_bits = 8, .sleep_code = 0x01

#define SHARED_SUPPORT                                                                             \
    [OPERATION_TABLES] = {EVIDENCE_DATASHEET, ""},                                                 \
    [OPERATION_UPLOAD] = {EVIDENCE_DRIVERS,                                                        \
        "SPI cannot read this chip; that its two RAMs trade roles is from drivers"},               \
    [OPERATION_BUSY_TIMES] = {EVIDENCE_DRIVERS, "power on and off as GxEPD2 timed them"}

/* VGL is the low nibble of VGH's byte, and follows it down to -20 V. */
#define SSD1608_WAVEFORMS                                                                          \
    .format = &format_ssd1608, .own_commands = ssd1608_commands,                                   \
    SSD_LINE_TIMED_REGISTERS(1),                                                                   \
    .rails = {                                                                                     \
        [SETTING_VGH]  = {{SSD_GATE_VOLTAGE, 0, 0xFF}, 0xEA,                                       \
                          .runs = {{0x00, 0xAA, 0x11, 15000, 500}, {0xBA, 0xEA, 0x10, 20500, 500}}}, \
        [SETTING_VSH]  = {{SSD_SOURCE_VOLTAGE, 0, 0x0F}, 0x0A, .runs = {{0x00, 0x0E, 1, 10000, 500}}}, \
        [SETTING_VSL]  = {{SSD_SOURCE_VOLTAGE, 0, 0x0F}, 0x0A, .runs = {{0x00, 0x0E, 1, -10000, -500}}}, \
        [SETTING_VCOM] = {.field = {SSD_VCOM, 0, 0xFF}},                                           \
    },                                                                                             \
    .support = {                                                                                   \
        SHARED_SUPPORT,                                                                            \
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, "the VCOM scale is unknown"},                     \
        [OPERATION_RATE] = {EVIDENCE_DATASHEET, "depends on the panel's height"},                  \
    }

static const struct chip ssd1608 = {
    .name = "ssd1608", .aliases = {"il3820"}, .datasheet = "SSD1608 rev 1.1",
    .sources = 240, .gates = 320,
    LIKE_SSD1608, SSD1608_WAVEFORMS, .rate = &rates_ssd1608,
    .power_on_ms = 72, .power_off_ms = 93,
};

static const struct chip il3829 = {
    .name = "il3829", .aliases = {"ssd1607"}, .datasheet = "IL3829, and SSD1607 rev 0.20",
    .sources = 200, .gates = 300,
    LIKE_SSD1608, SSD1608_WAVEFORMS, .rate = &rates_il3829,
    .power_on_ms = 74, .power_off_ms = 69,
};

static const struct chip il3895 = {
    .name = "il3895", .datasheet = "IL3895 rev 1.0", .sources = 150, .gates = 250,
    .format = &format_il3895, .own_commands = il3895_commands,
    /* The second byte of 03h is VGL, at -20 V. */
    .settings_registers = {{SSD_GATE_VOLTAGE, 2, {0x00, 0x0A}}, {SSD_SOURCE_VOLTAGE, 1, {0}},
                           {SSD_VCOM, 1, {0}}, {SSD_DUMMY_LINES, 1, {0}}, {SSD_LINE_WIDTH, 1, {0}}},
    .rails = {
        [SETTING_VGH]  = {{SSD_GATE_VOLTAGE, 0, 0x1F}, 0x10, .runs = {{0x10, 0x10, 1, 22000, 0}}},
        [SETTING_VSH]  = {{SSD_SOURCE_VOLTAGE, 0, 0x1F}, 0x19, .runs = {{0x19, 0x19, 1, 15000, 0}}},
        [SETTING_VSL]  = {{SSD_SOURCE_VOLTAGE, 0, 0x1F}, 0x19, .runs = {{0x19, 0x19, 1, -15000, 0}}},
        [SETTING_VCOM] = {{SSD_VCOM, 0, 0xFF}, 0x00, .runs = {{0x0F, 0x9B, 5, -200, -100}}},
    },
    LIKE_SSD1608, .rate = &rates_il3895,
    .power_on_ms = 73, .power_off_ms = 136,
    .support = {
        SHARED_SUPPORT,
        [OPERATION_RAILS] = {EVIDENCE_DATASHEET, "it lists one voltage for each rail but VCOM"},
        [OPERATION_RATE] = {EVIDENCE_DRIVERS,
            "only line widths Bh, from the datasheet, and 8, from GxEPD2's BUSY times"},
    },
};

/* clang-format on */

static const struct chip *const chips[] = {&ssd1608, &il3829, &il3895, NULL};

/* A stored waveform ends in settings, but no driver keeps those with its table. */
static struct stored_tail stored_tail(const struct chip *chip)
{
    (void)chip;
    return (struct stored_tail){{0}, 0};
}

/* Either of two steps drives the glass, and after a reset 22h selects both. */
static bool starts_refresh(const struct panel *panel, uint8_t command)
{
    return command == SSD_ACTIVATE && (panel_init_byte(panel, SSD_SEQUENCE, 0, 0xFF) &
                                       (SSD_DISPLAY | SSD1608_INITIAL_DISPLAY));
}

const struct family family_ssd1608 = {
    .name = "ssd1608",
    .maker = "Solomon Systech",
    .chips = chips,
    .commands = commands,
    .zephyr_properties = ssd_zephyr_properties,
    .conventions = &ssd_conventions,
    .starts_refresh = starts_refresh,
    .stored_tail = stored_tail,
};
