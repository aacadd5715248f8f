/* The emulated SSD controllers, after their datasheets' command tables. */
#include "lutlang/chips/ssd/ssd.h"
#include "programmer/families/ssd/ssd_ram.h"

#include <string.h>

/* An SSD's items outside its image. Their real addresses are unknown; here they follow the image.
 */
enum {
    EXTRA_OPTIONS = 0,
    EXTRA_USER_ID = SSD_OPTION_BYTES,
    EXTRA_VCOM = EXTRA_USER_ID + SSD_USER_ID_BYTES,
    EXTRA_BYTES = EXTRA_VCOM + 2
};

static size_t extra_address(const struct unit *unit, size_t item)
{
    return unit->settings.map->bytes + item;
}

static size_t vcom_address(const struct unit *unit)
{
    const bool is_spare = unit->settings.map->has_spare_vcom &&
                          (unit->store[extra_address(unit, EXTRA_OPTIONS)] & SSD_SPARE_VCOM);
    return extra_address(unit, EXTRA_VCOM) + is_spare;
}

/* The commands. */

enum {
    SCAN_REVERSED = 0x01, /* in the third byte of 0x01 */

    EXTERNAL_SENSOR = 0x48,

    /*
     * The datasheets give FFh, which is display mode 2. But drivers that never write 22h get a full
     * picture on glass, even a three-colour one, and those that write FFh get a partial update.
     */
    SEQUENCE_AT_RESET = 0xFF & ~SSD_MODE_2,
};

static void load_defaults(struct controller *c)
{
    const unsigned last_gate = c->chip->gates - 1U;
    REGISTER_SET(c, SSD_GATES, (uint8_t)last_gate, (uint8_t)(last_gate >> 8), 0x00);
    REGISTER_SET(c, SSD_SELECT_SENSOR, EXTERNAL_SENSOR);
    REGISTER_SET(c, SSD_TEMPERATURE, 0x7F, 0xF0);
    REGISTER_SET(c, SSD_SEQUENCE, SEQUENCE_AT_RESET);
    ssd_ram_reset(c);
    const struct unit *unit = c->unit;
    if (!unit->settings.map)
        return;
    register_set(c, SSD_OPTIONS, &unit->store[extra_address(unit, EXTRA_OPTIONS)],
                 SSD_OPTION_BYTES);
    register_set(c, SSD_USER_ID, &unit->store[extra_address(unit, EXTRA_USER_ID)],
                 SSD_USER_ID_BYTES);
    register_set(c, SSD_VCOM, &unit->store[vcom_address(unit)], 1);
}

/*
 * The datasheets say only that 12h resets the registers. Drivers pulse the pin before a partial
 * update, and then rely on the gates, entry mode and window that they set before.
 */
static void on_reset_pin(struct controller *c)
{
    controller_halt(c);
    ssd_ram_rewind(c);
}

static void sense_temperature(struct controller *c)
{
    if (register_byte(c, SSD_SELECT_SENSOR, 0) != SSD_INTERNAL_SENSOR)
        unit_violation(c->unit, VIOLATION_PRECONDITION,
                       "the temperature was sensed with the external sensor selected, and there "
                       "is none");
    const unsigned sixteenths = (unsigned)(c->unit->settings.temperature_mc * 16 / 1000);
    REGISTER_SET(c, SSD_TEMPERATURE, (uint8_t)(sixteenths >> 4), (uint8_t)(sixteenths << 4));
    controller_stay_busy(c, STAND_IN_BUSY_NS);
}

/* The waveform's VCOM goes into register 2Ch like its other settings: SSD1683 datasheet 6.7. */
static bool load_stored(struct controller *c, bool is_mode_2)
{
    const int32_t bits =
        register_byte(c, SSD_TEMPERATURE, 0) << 4 | register_byte(c, SSD_TEMPERATURE, 1) >> 4;
    const struct stored_request request = {
        .temperature_mc = ((bits ^ 0x800) - 0x800) * 1000 / 16,
        .update = is_mode_2 ? UPDATE_PARTIAL : UPDATE_FULL,
        .options =
            c->unit->settings.map ? &c->unit->store[extra_address(c->unit, EXTRA_OPTIONS)] : NULL};
    struct table_set set = {0};
    if (!unit_load_stored(c->unit, request, &set))
        return false;
    const bool loads_vcom = !unit_has_fault(c->unit, FAULT_UNLOADED_VCOM);
    for (const struct table *table = set.tables; table < set.tables + set.count; table++)
        if (table->command != SSD_VCOM ||
            (loads_vcom && (table->bytes[0] != 0 || c->unit->settings.loads_zero_vcom)))
            register_set(c, table->command, table->bytes, table->length);
    return true;
}

static void burn(struct controller *c, uint8_t opcode)
{
    const struct unit *unit = c->unit;
    const bool has_own_vpp = register_byte(c, SSD_BURN_SUPPLY, 0) == SSD_INTERNAL_VPP;
    c->burns_options = opcode == SSD_BURN_OPTIONS;
    uint8_t staged[EXTRA_VCOM];
    for (size_t i = 0; i < sizeof staged; i++)
        staged[i] = i < EXTRA_USER_ID ? register_byte(c, SSD_OPTIONS, i)
                                      : register_byte(c, SSD_USER_ID, i - EXTRA_USER_ID);
    if (!unit->settings.map || opcode == SSD_BURN_INITIAL_CODE)
        unit_violation(c->unit, VIOLATION_BURN, "%s, whose effect is unknown",
                       command_label(c->chip, opcode).text);
    else if (opcode == SSD_BURN_WAVEFORMS)
        store_burn_otp(c, 0, unit->ram[SSD_BW_PLANE],
                       MIN(unit->settings.map->bytes, unit->ram_bytes), has_own_vpp);
    else if (opcode == SSD_BURN_OPTIONS)
        store_burn_otp(c, extra_address(unit, EXTRA_OPTIONS), staged, sizeof staged, has_own_vpp);
    else
        store_burn_otp(c, vcom_address(unit), unit->registers[SSD_VCOM].bytes, 1, has_own_vpp);
}

static void sense_vcom(struct controller *c)
{
    const uint8_t setting = register_byte(c, SSD_SENSE_DURATION, 0);
    if (!(setting & SSD_SENSE_ENABLE))
        unit_violation(c->unit, VIOLATION_PRECONDITION, "VCOM was sensed without bit 6 of 29h set");
    const uint8_t code = controller_sense_vcom(c, ((setting & 0x0F) + 1) * NS_PER_S);
    register_set(c, SSD_VCOM, &code, 1);
}

/* A stand-in for the unpublished algorithm: the low half of the image's CRC-32. */
static void compute_crc(struct controller *c)
{
    const struct store_map *map = c->unit->settings.map;
    const uint32_t crc = unit_has_fault(c->unit, FAULT_CRC_OF_RAM)
                             ? host_checksum(c->unit->ram[SSD_BW_PLANE], c->unit->ram_bytes)
                             : host_checksum(c->unit->store, map ? map->bytes : 0);
    REGISTER_SET(c, SSD_READ_CRC, (uint8_t)(crc >> 8), (uint8_t)crc);
    controller_stay_busy(c, STAND_IN_BUSY_NS);
}

static unsigned displayed_bit(const struct controller *c, size_t plane, unsigned bit)
{
    const unsigned option = (unsigned)register_byte(c, SSD_RAM_OPTIONS, 0) >> 4 * plane;
    return option & SSD_RAM_AS_ZERO ? 0 : bit ^ ((option & SSD_RAM_INVERTED) != 0);
}

static uint8_t row_for_bits(const struct controller *c, unsigned red, unsigned bw)
{
    const unsigned pixel =
        displayed_bit(c, SSD_RED_PLANE, red) << 1 | displayed_bit(c, SSD_BW_PLANE, bw);
    return c->player->format->pixel_row((struct pixel_coding){0}, (uint8_t)pixel);
}

static void choose_line(const struct controller *c, size_t y, uint8_t *out)
{
    const uint8_t rows[2][2] = {{row_for_bits(c, 0, 0), row_for_bits(c, 0, 1)},
                                {row_for_bits(c, 1, 0), row_for_bits(c, 1, 1)}};
    const uint8_t *red = ram_line(c, SSD_RED_PLANE, y);
    const uint8_t *bw = ram_line(c, SSD_BW_PLANE, y);
    const size_t width = c->unit->panel->width;
    const size_t first = ssd_first_source(c->unit->panel);
    const size_t skipped = ssd_ram_source(c->chip, register_byte(c, SSD_RAM_OPTIONS, 1));
    const size_t end = MIN(first + width, c->chip->sources - skipped);
    for (size_t source = MAX(first, skipped); source < end; source++)
        out[source - first] =
            rows[line_pixel(red, source - skipped, 1)][line_pixel(bw, source - skipped, 1)];
}

static void choose_rows(struct controller *c)
{
    const struct panel *panel = c->unit->panel;
    const size_t asked =
        (register_byte(c, SSD_GATES, 0) | (register_byte(c, SSD_GATES, 1) & 3U) << 8) + 1;
    const size_t gates = MIN(asked, c->chip->gates);
    const bool is_reversed = register_byte(c, SSD_GATES, 2) & SCAN_REVERSED;
    if (asked > gates)
        unit_violation(c->unit, VIOLATION_COMMAND, "%zu gates are set, but the %s has %zu", asked,
                       c->chip->name, gates);

    memset(c->pixel_rows, NOT_DRIVEN, unit_pixels(c->unit));
    for (size_t gate = 0; gate < MIN(panel->height, gates); gate++)
        choose_line(c, is_reversed ? gates - 1 - gate : gate, &c->pixel_rows[gate * panel->width]);
}

static void display(struct controller *c, bool is_mode_2)
{
    struct unit *unit = c->unit;
    if (!unit->clock_on || !unit->rails_on) {
        unit_violation(unit, VIOLATION_PRECONDITION, "a refresh with the %s off",
                       unit->clock_on ? "rails" : "clock");
        return;
    }
    struct table_set tables;
    controller_register_tables(c, &tables);
    c->player = chip_in_mode(c->chip, is_mode_2 ? MODE_BW : MODE_BWR);
    choose_rows(c);
    controller_play(c, &tables);
    if (is_mode_2 &&
        (register_byte(c, SSD_OPTIONS, SSD_OPTION_PING_PONG_AT - c->chip->has_short_options) &
         SSD_PING_PONG)) {
        uint8_t *shown = unit->ram[SSD_BW_PLANE];
        unit->ram[SSD_BW_PLANE] = unit->ram[SSD_RED_PLANE];
        unit->ram[SSD_RED_PLANE] = shown;
    }
}

static void run_sequence(struct controller *c)
{
    struct unit *unit = c->unit;
    const uint8_t steps = register_byte(c, SSD_SEQUENCE, 0);
    if (c->is_playing)
        return;
    unit->clock_on |= (steps & SSD_CLOCK_ON) != 0;
    if ((steps & SSD_ANALOG_ON) && !unit->rails_on) {
        unit->rails_on = true;
        controller_await_rails(c, true);
    }
    if (steps & SSD_SENSE_TEMPERATURE)
        sense_temperature(c);
    const bool has_table = !(steps & SSD_LOAD_STORED) || load_stored(c, steps & SSD_MODE_2);
    if ((steps & SSD_DISPLAY) && has_table)
        display(c, steps & SSD_MODE_2);
    else if (steps & SSD_DISPLAY)
        unit_violation(unit, VIOLATION_PRECONDITION,
                       "a refresh for which no stored waveform matches");
    c->rails_off_when_done = (steps & SSD_ANALOG_OFF) && unit->rails_on;
    if (c->rails_off_when_done)
        controller_await_rails(c, false);
    unit->clock_on &= !(steps & SSD_CLOCK_OFF);
}

static void on_command(struct controller *c, uint8_t opcode)
{
    switch (opcode) {
    case SSD_SOFT_RESET:
        controller_reset(c);
        break;
    case SSD_ACTIVATE:
        run_sequence(c);
        break;
    case SSD_BURN_INITIAL_CODE:
    case SSD_BURN_VCOM:
    case SSD_BURN_WAVEFORMS:
    case SSD_BURN_OPTIONS:
        burn(c, opcode);
        break;
    case SSD_SENSE_VCOM:
        sense_vcom(c);
        break;
    case SSD_LOAD_OTP:
        if (unit_has_fault(c->unit, FAULT_OTP_TO_RAM) && c->unit->settings.map)
            memcpy(c->unit->ram[SSD_BW_PLANE], c->unit->store,
                   MIN(c->unit->settings.map->bytes, c->unit->ram_bytes));
        break;
    case SSD_COMPUTE_CRC:
        compute_crc(c);
        break;
    default:
        break;
    }
}

static void on_data(struct controller *c, uint8_t opcode, size_t index, uint8_t byte)
{
    (void)index;
    if (opcode == SSD_WRITE_BW || opcode == SSD_WRITE_RED) {
        uint8_t *cell = ssd_ram_next(c, opcode == SSD_WRITE_BW ? SSD_BW_PLANE : SSD_RED_PLANE);
        if (cell)
            *cell = byte;
    } else if (opcode == SSD_FILL_BW || opcode == SSD_FILL_RED) {
        ssd_ram_fill(c, opcode == SSD_FILL_BW ? SSD_BW_PLANE : SSD_RED_PLANE, byte);
    } else if (opcode == SSD_SLEEP && (byte & SSD_SLEEP_MODE_BITS)) {
        controller_sleep(c);
    } else if (opcode == SSD_DETECT_VCI || opcode == SSD_DETECT_HV) {
        if (opcode == SSD_DETECT_VCI && unit_has_fault(c->unit, FAULT_LOW_SUPPLY))
            c->supply_flags |= SSD_STATUS_VCI_LOW;
        controller_stay_busy(c, STAND_IN_BUSY_NS);
    }
}

static uint8_t read_ram(struct controller *c, size_t index)
{
    if (index == 0 && !unit_has_fault(c->unit, FAULT_NO_DUMMY))
        return 0x00; /* a dummy */
    const uint8_t *cell = ssd_ram_next(c, register_byte(c, SSD_SELECT_READ_RAM, 0) & 1U);
    return cell ? *cell : 0x00;
}

static uint8_t read_options(struct controller *c, size_t index)
{
    const size_t length = 1U + chip_command(c->chip, SSD_OPTIONS)->max_length;
    if (index == length)
        unit_violation(c->unit, VIOLATION_COMMAND, "%s was read past its %zu bytes",
                       command_label(c->chip, SSD_READ_OPTIONS).text, length);
    if (index == 1 && unit_has_fault(c->unit, FAULT_HIDDEN_VCOM))
        return 0x00;
    return index == 1 ? register_byte(c, SSD_VCOM, 0)
                      : register_byte(c, SSD_OPTIONS, index - (index > 0));
}

static uint8_t on_read(struct controller *c, uint8_t opcode, size_t index)
{
    switch (opcode) {
    case SSD_READ_TEMPERATURE:
        return index < chip_command(c->chip, SSD_TEMPERATURE)->max_length
                   ? register_byte(c, SSD_TEMPERATURE, index)
                   : 0xFF;
    case SSD_READ_RAM:
        return read_ram(c, index);
    case SSD_READ_OPTIONS:
        return read_options(c, index);
    case SSD_READ_USER_ID:
        return unit_has_fault(c->unit, FAULT_OTHER_BLANK) && unit_store_is_blank(c->unit)
                   ? 0xFF
                   : register_byte(c, SSD_USER_ID, index);
    case SSD_READ_STATUS:
        return SSD_CHIP_ID | c->supply_flags | (controller_is_busy(c) ? SSD_STATUS_BUSY : 0);
    case SSD_READ_CRC:
        return register_byte(c, SSD_READ_CRC, index);
    case SSD_READ_TABLE:
        return unit_has_fault(c->unit, FAULT_NO_READBACK) ? 0x00
                                                          : register_byte(c, SSD_TABLE, index);
    default:
        return 0x00;
    }
}

/* Where the tables hold VCOM its slot stays empty, as on the one bought panel that is public. */
static void store_beside_image(struct unit *unit, const struct store_image *image,
                               uint8_t vcom_code)
{
    memcpy(&unit->store[extra_address(unit, EXTRA_OPTIONS)], image->options, sizeof image->options);
    if (!store_holds(image, SETTING_VCOM))
        unit->store[vcom_address(unit)] = vcom_code;
}

const struct controller_model ssd_model = {
    .pixel_bits = 1,
    .extra_otp_bytes = EXTRA_BYTES,
    .store_beside_image = store_beside_image,
    .load_defaults = load_defaults,
    .on_reset_pin = on_reset_pin,
    .on_command = on_command,
    .on_data = on_data,
    .on_read = on_read,
    .reaches_flash = never_reaches_flash,
};
