/*
 * The emulated SSD1608, IL3829 and IL3895, after their datasheets' command tables. Their OTP cannot
 * be read or burnt over SPI, so it is a sealed store beside the unit's VCOM.
 */
#include "lutlang/chips/settings.h"
#include "lutlang/chips/ssd/ssd.h"
#include "programmer/families/ssd/ssd_ram.h"

#include <string.h>

enum {
    NEW_PLANE = SSD_BW_PLANE,
    OLD_PLANE = SSD_RED_PLANE,
    SCAN_REVERSED = 0x01, /* in the last byte of 0x01 */
    INITIAL_ROW = 0x03,   /* in 0x21 */
    STAND_IN_VCOM = 0x50, /* for a chip whose scale is unknown */
};

/* The bits of 0x21 that replace or invert a RAM's contents. */
struct ram_option {
    uint8_t bypass, value, inverse;
};

static const struct ram_option ssd1608_options[] = {[OLD_PLANE] = {0x80, 0x10, 0}};
static const struct ram_option il3895_options[] = {
    [NEW_PLANE] = {0x40, 0x10, 0x04}, [OLD_PLANE] = {0x80, 0x20, 0x08}};

static void load_defaults(struct controller *c)
{
    const struct rail *vcom = &c->chip->rails[SETTING_VCOM];
    const unsigned last_gate = c->chip->gates - 1U;
    REGISTER_SET(c, SSD_GATES, (uint8_t)last_gate, (uint8_t)(last_gate >> 8), 0x00);
    REGISTER_SET(c, SSD_TEMPERATURE, 0x7F, 0xF0);
    REGISTER_SET(c, SSD_RAM_OPTIONS, 0x01);
    REGISTER_SET(c, SSD_SEQUENCE, 0xFF);
    REGISTER_SET(c, SSD_VCOM,
                 rail_range(vcom).given
                     ? (uint8_t)rail_nearest_code(vcom, c->unit->settings.vcom_mv)
                     : STAND_IN_VCOM);
    ssd_ram_reset(c);
}

static unsigned displayed_bit(const struct controller *c, size_t plane, unsigned bit)
{
    const struct ram_option option =
        (c->chip->format == &format_il3895 ? il3895_options : ssd1608_options)[plane];
    const uint8_t options = register_byte(c, SSD_RAM_OPTIONS, 0);
    if (options & option.bypass)
        return (options & option.value) != 0;
    return bit ^ ((options & option.inverse) != 0);
}

/* A row's number is the old bit and then the new one. */
static void choose_line(const struct controller *c, size_t y, uint8_t *out)
{
    const struct panel *panel = c->unit->panel;
    const uint8_t *old = ram_line(c, OLD_PLANE, y), *new = ram_line(c, NEW_PLANE, y);
    for (size_t x = 0, source = panel->first_source; x < panel->width; x++, source++)
        out[x] = (uint8_t)(displayed_bit(c, OLD_PLANE, line_pixel(old, source, 1)) << 1 |
                           displayed_bit(c, NEW_PLANE, line_pixel(new, source, 1)));
}

static void choose_rows(struct controller *c, enum ssd_step step)
{
    const struct panel *panel = c->unit->panel;
    const size_t bytes = ssd_gate_bytes(c->chip);
    const unsigned high = bytes > 1 ? register_byte(c, SSD_GATES, 1) & 1U : 0;
    const size_t asked = (register_byte(c, SSD_GATES, 0) | high << 8) + 1;
    const size_t gates = MIN(asked, c->chip->gates);
    const bool is_reversed = register_byte(c, SSD_GATES, bytes) & SCAN_REVERSED;
    if (asked > gates)
        unit_violation(c->unit, VIOLATION_COMMAND, "%zu gates are set, but the %s has %zu", asked,
                       c->chip->name, gates);

    memset(c->pixel_rows, NOT_DRIVEN, unit_pixels(c->unit));
    for (size_t gate = 0; gate < MIN(panel->height, gates); gate++) {
        uint8_t *line = &c->pixel_rows[gate * panel->width];
        if (step == SSD_DISPLAY)
            choose_line(c, is_reversed ? gates - 1 - gate : gate, line);
        else
            memset(line, register_byte(c, SSD_RAM_OPTIONS, 0) & INITIAL_ROW, panel->width);
    }
}

/*
 * After a picture is shown the two RAMs trade roles. The datasheets do not say so, but it is why
 * vendors' drivers write each picture twice.
 */
static void display(struct controller *c, enum ssd_step step)
{
    struct unit *unit = c->unit;
    if (!unit->clock_on || !unit->rails_on) {
        unit_violation(unit, VIOLATION_PRECONDITION, "a refresh with the %s off",
                       unit->clock_on ? "rails" : "clock");
        return;
    }
    /* An initial display that comes first must reach the ink before its rows are replaced. */
    if (c->is_playing)
        controller_finish(c);
    struct table_set tables;
    controller_register_tables(c, &tables);
    c->player = c->chip;
    choose_rows(c, step);
    controller_play(c, &tables);
    if (step == SSD_DISPLAY) {
        uint8_t *shown = unit->ram[NEW_PLANE];
        unit->ram[NEW_PLANE] = unit->ram[OLD_PLANE];
        unit->ram[OLD_PLANE] = shown;
    }
}

/* The temperature is whole degrees in the first byte of 0x1A. */
static bool load_stored(struct controller *c)
{
    const struct stored_request request = {
        .temperature_mc = 1000 * ((register_byte(c, SSD_TEMPERATURE, 0) ^ 0x80) - 0x80)};
    struct table_set set = {0};
    if (!unit_load_stored(c->unit, request, &set))
        return false;
    for (const struct table *table = set.tables; table < set.tables + set.count; table++)
        if (table->command != SSD_VCOM)
            register_set(c, table->command, table->bytes, table->length);
    return true;
}

static void run_sequence(struct controller *c)
{
    struct unit *unit = c->unit;
    uint8_t steps = register_byte(c, SSD_SEQUENCE, 0);
    if (c->is_playing)
        return;
    unit->clock_on |= (steps & SSD_CLOCK_ON) != 0;
    if ((steps & SSD_ANALOG_ON) && !unit->rails_on) {
        unit->rails_on = true;
        controller_await_rails(c, true);
    }
    if ((steps & SSD_LOAD_STORED) && !load_stored(c)) {
        unit_violation(unit, VIOLATION_PRECONDITION,
                       "a stored waveform was loaded from a blank OTP");
        steps &= (uint8_t) ~(SSD1608_INITIAL_DISPLAY | SSD_DISPLAY);
    }
    if (steps & SSD1608_INITIAL_DISPLAY)
        display(c, SSD1608_INITIAL_DISPLAY);
    if (steps & SSD_DISPLAY)
        display(c, SSD_DISPLAY);
    c->rails_off_when_done = (steps & SSD_ANALOG_OFF) && unit->rails_on;
    if (c->rails_off_when_done)
        controller_await_rails(c, false);
    unit->clock_on &= !(steps & SSD_CLOCK_OFF);
}

static void on_command(struct controller *c, uint8_t opcode)
{
    if (opcode == SSD_SOFT_RESET)
        controller_reset(c);
    else if (opcode == SSD_ACTIVATE)
        run_sequence(c);
    else if (opcode == SSD_SENSE_VCOM || (c->command->flags & COMMAND_BURNS))
        unit_violation(c->unit, opcode == SSD_SENSE_VCOM ? VIOLATION_COMMAND : VIOLATION_BURN,
                       "%s, which is not emulated", command_label(c->chip, opcode).text);
}

/* RAM is lost in deep sleep: SSD1608 datasheet table 11-1. */
static void on_data(struct controller *c, uint8_t opcode, size_t index, uint8_t byte)
{
    (void)index;
    if (opcode == SSD_WRITE_BW) {
        uint8_t *cell = ssd_ram_next(c, NEW_PLANE);
        if (cell)
            *cell = byte;
    } else if (opcode == SSD_SLEEP && (byte & 1)) {
        controller_sleep(c);
        memset(c->unit->ram[NEW_PLANE], 0, c->unit->ram_bytes);
        memset(c->unit->ram[OLD_PLANE], 0, c->unit->ram_bytes);
    }
}

/* SPI cannot read, and the line that nothing drives pulls high. */
static uint8_t on_read(struct controller *c, uint8_t opcode, size_t index)
{
    (void)c;
    (void)opcode;
    (void)index;
    return 0xFF;
}

/* There is no image. */
static void store_beside_image(struct unit *unit, const struct store_image *image,
                               uint8_t vcom_code)
{
    (void)unit;
    (void)image;
    (void)vcom_code;
}

const struct controller_model ssd1608_model = {
    .pixel_bits = 1,
    .store_beside_image = store_beside_image,
    .load_defaults = load_defaults,
    .on_reset_pin = controller_reset,
    .on_command = on_command,
    .on_data = on_data,
    .on_read = on_read,
    .reaches_flash = never_reaches_flash,
};
