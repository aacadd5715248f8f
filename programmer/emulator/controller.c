#include "programmer/emulator/controller.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool never_reaches_flash(const struct controller *c)
{
    (void)c;
    return false;
}

static bool has_flash(const struct controller *c)
{
    return c->chip->store && c->chip->store->medium == STORE_FLASH;
}

void controller_start(struct controller *c, struct unit *unit)
{
    const struct chip *chip = unit->panel->chip;
    *c = (struct controller){.unit = unit, .chip = chip, .model = controller_model_for(chip)};
}

bool controller_is_busy(const struct controller *c)
{
    return c->now_ns < c->busy_until_ns;
}

void controller_stay_busy(struct controller *c, int64_t duration_ns)
{
    if (c->busy_until_ns != INT64_MAX)
        c->busy_until_ns = MAX(c->busy_until_ns, c->now_ns) + duration_ns;
}

/* Stays busy for the long work that the fault busy-stuck never lets end. */
static void controller_work(struct controller *c, int64_t duration_ns)
{
    controller_stay_busy(c, duration_ns);
    if (unit_has_fault(c->unit, FAULT_BUSY_STUCK))
        c->busy_until_ns = INT64_MAX;
}

static void stop_playing(struct controller *c, int64_t played_ns)
{
    if (c->is_playing)
        ink_play(&c->unit->glass, c->player, &c->schedule, c->pixel_rows, played_ns,
                 c->unit->settings.temperature_mc);
    c->is_playing = false;
}

static void complete_work(struct controller *c)
{
    stop_playing(c, INT64_MAX);
    store_end_burn(c, INT64_MAX);
    if (c->rails_off_when_done && c->busy_until_ns != INT64_MAX)
        c->unit->rails_on = false;
    c->unit->is_asleep |= c->sleeps_when_done && !c->unit->rails_on;
    c->rails_off_when_done = c->sleeps_when_done = false;
}

static void end_command(struct controller *c)
{
    if (c->command && c->bytes_written < c->command->min_length)
        unit_violation(c->unit, VIOLATION_COMMAND, "%s got %s, but needs at least %u",
                       command_label(c->chip, c->command->opcode).text,
                       count_label(c->bytes_written, "byte").text, c->command->min_length);
    c->command = NULL;
    c->bytes_written = 0;
    c->bytes_read = 0;
}

void controller_await_rails(struct controller *c, bool on)
{
    const int64_t times = unit_has_fault(c->unit, FAULT_SLOW_POWER) ? 3 : 1;
    controller_stay_busy(c,
                         times * (on ? c->chip->power_on_ms : c->chip->power_off_ms) * NS_PER_MS);
    if (!on && unit_has_fault(c->unit, FAULT_BUSY_AFTER_OFF))
        c->busy_until_ns = INT64_MAX;
}

void controller_finish(struct controller *c)
{
    end_command(c);
    complete_work(c);
}

void controller_halt(struct controller *c)
{
    struct unit *unit = c->unit;
    stop_playing(c, c->now_ns - c->play_start_ns);
    /* The flash is a chip of its own, which the reset does not reach. */
    store_end_burn(c, has_flash(c) ? INT64_MAX : c->now_ns);
    unit->is_asleep = unit->clock_on = unit->rails_on = false;
    c->rails_off_when_done = c->sleeps_when_done = false;
    c->is_measuring = c->is_in_window = c->is_in_program_mode = c->has_crossed_planes = false;
    c->planes_complete = 0;
    c->supply_flags = 0;
    c->busy_shows_ns = 0;
    c->busy_until_ns = c->now_ns + STAND_IN_BUSY_NS;
}

void controller_reset(struct controller *c)
{
    const struct unit *unit = c->unit;
    controller_halt(c);
    memset(unit->registers, 0, (UINT8_MAX + 1) * sizeof *unit->registers);
    c->model->load_defaults(c);
    const struct trace *stored = &unit->panel->otp_defaults;
    for (size_t i = 0; i < stored->count; i++)
        register_set(c, stored->steps[i].command, stored->steps[i].data, stored->steps[i].length);
}

void controller_set_reset_pin(struct controller *c, bool is_low)
{
    end_command(c);
    if (c->unit->is_asleep && unit_has_fault(c->unit, FAULT_DEAF_RESET))
        return;
    c->is_in_reset = is_low;
    if (c->unit->is_asleep)
        controller_reset(c);
    else
        c->model->on_reset_pin(c);
}

void controller_sleep(struct controller *c)
{
    complete_work(c);
    c->unit->is_asleep = true;
    c->unit->clock_on = c->unit->rails_on = false;
}

static bool is_held_busy(const struct controller *c)
{
    return c->chip->is_busy_while_off && (!c->unit->rails_on || c->rails_off_when_done);
}

bool controller_busy_pin(const struct controller *c)
{
    if (unit_has_fault(c->unit, FAULT_DEAD_BUSY))
        return !c->chip->busy_is_high;
    /* An SSD holds BUSY high in deep sleep. A UC's sleeping level is unknown; it is taken as high.
     */
    if (c->unit->is_asleep)
        return true;
    return (c->is_in_reset || is_held_busy(c) ||
            (controller_is_busy(c) && c->now_ns >= c->busy_shows_ns)) == c->chip->busy_is_high;
}

static bool meets_preconditions(struct controller *c, const struct command *command)
{
    const char *missing = NULL;
    if ((command->flags & COMMAND_NEEDS_RAILS) && !c->unit->rails_on)
        missing = "the rails";
    if ((command->flags & COMMAND_NEEDS_CLOCK) && !c->unit->clock_on)
        missing = "the clock";
    if ((command->flags & COMMAND_NEEDS_BANDGAP) && !c->unit->rails_on && !c->is_measuring)
        missing = "the bandgap (04h or 05h)";
    if (missing)
        unit_violation(c->unit,
                       command->flags & COMMAND_BURNS ? VIOLATION_BURN : VIOLATION_PRECONDITION,
                       "%s with %s off", command_label(c->chip, command->opcode).text, missing);
    return !missing;
}

void controller_take_command(struct controller *c, uint8_t opcode)
{
    const struct command *command = chip_command(c->chip, opcode);
    const struct label label = command_label(c->chip, opcode);
    end_command(c);
    if (!controller_is_busy(c))
        complete_work(c);
    if (c->unit->is_asleep || c->is_in_reset) {
        unit_violation(c->unit, VIOLATION_WHILE_ASLEEP, "%s %s", label.text,
                       c->is_in_reset ? "with RESET low"
                                      : "in deep sleep, which only a reset ends");
        return;
    }
    if ((controller_is_busy(c) || is_held_busy(c)) &&
        (!command || !(command->flags & COMMAND_WHILE_BUSY)))
        unit_violation(c->unit, VIOLATION_WHILE_BUSY, "%s while BUSY", label.text);

    if (!command)
        unit_violation(c->unit, VIOLATION_COMMAND, "the %s has no command %02Xh", c->chip->name,
                       opcode);
    else if (meets_preconditions(c, command))
        c->command = command;
    if (c->command)
        c->model->on_command(c, opcode);
}

void controller_take_data(struct controller *c, uint8_t byte)
{
    const struct command *command = c->command;
    if (!command)
        return;
    const size_t index = c->bytes_written++;
    const size_t length = command->flags & COMMAND_TABLE
                              ? format_table_length(c->chip->format, command->opcode)
                              : command->max_length;
    if (command->flags & COMMAND_STREAM) {
        c->model->on_data(c, command->opcode, index, byte);
    } else if (index < length) {
        /* A short write leaves the rest of the register as it was. */
        struct table *table = &c->unit->registers[command->opcode];
        table->bytes[index] = byte;
        table->length = (uint16_t)MAX(table->length, index + 1);
        c->model->on_data(c, command->opcode, index, byte);
    } else if (index == length) {
        unit_violation(c->unit, VIOLATION_COMMAND, "%s got more than its %s",
                       command_label(c->chip, command->opcode).text,
                       count_label(length, "byte").text);
    }
}

uint8_t controller_answer(struct controller *c)
{
    if (!controller_is_busy(c))
        complete_work(c);
    else if (c->bytes_read == 0 && !(c->command->flags & COMMAND_WHILE_BUSY))
        unit_violation(c->unit, VIOLATION_WHILE_BUSY, "the answer to %s was read while BUSY",
                       command_label(c->chip, c->command->opcode).text);
    return c->model->on_read(c, c->command->opcode, c->bytes_read++);
}

void register_set(struct controller *c, uint8_t command, const uint8_t *bytes, size_t length)
{
    struct table *table = &c->unit->registers[command];
    table->length = (uint16_t)length;
    memcpy(table->bytes, bytes, length);
}

void controller_register_tables(const struct controller *c, struct table_set *out)
{
    out->count = 0;
    for (unsigned command = 0; command <= UINT8_MAX; command++) {
        const struct table *table = &c->unit->registers[command];
        if (table->length > 0 && chip_register_length(c->chip, (uint8_t)command) > 0)
            tables_put(out, (uint8_t)command, table->bytes, table->length);
    }
}

/* The store, VPP and VCOM. */

/* No datasheet gives a burn time. */
static const int64_t OTP_BURN_NS = 200 * NS_PER_MS;

/* Nor how soon BUSY shows a burn, how soon VPP is gone, or how fast slow glass settles. */
static const int64_t BURN_SHOWS_NS = 20 * NS_PER_MS;
static const int64_t VPP_DECAY_NS = 50 * NS_PER_MS;
static const double SLOW_SETTLING_NS = 5e9;

static uint8_t burnt_byte(enum burn_effect effect, uint8_t old, uint8_t data)
{
    if (effect == BURN_ERASES)
        return 0xFF;
    return effect == BURN_SETS_BITS ? old | data : old & data;
}

/* The stuck bit is the first that any burn tries to change. */
static void write_byte(struct unit *unit, size_t address, uint8_t value)
{
    const unsigned changing = unit->store[address] ^ value;
    if (unit_has_fault(unit, FAULT_STUCK_BIT) && unit->stuck_mask == 0 && changing) {
        unit->stuck_address = (uint32_t)address;
        unit->stuck_mask = (uint8_t)(changing & -changing);
    }
    unit->store[address] ^=
        (uint8_t)(changing & ~(address == unit->stuck_address ? unit->stuck_mask : 0U));
}

void store_end_burn(struct controller *c, int64_t at_ns)
{
    struct burn *burn = &c->burn;
    const int64_t lasted_ns = CLAMP(at_ns - burn->start_ns, 0, burn->duration_ns);
    const size_t done =
        burn->length > 0 ? (size_t)((int64_t)burn->length * lasted_ns / burn->duration_ns) : 0;
    if (done < burn->length && !unit_has_fault(c->unit, FAULT_POWER_LOSS))
        unit_violation(c->unit, VIOLATION_BURN, "a burn was cut short");
    for (size_t i = 0; i < done; i++)
        write_byte(c->unit, burn->address + i,
                   burnt_byte(burn->effect, c->unit->store[burn->address + i], burn->data[i]));
    burn->length = 0;
}

void store_begin_burn(struct controller *c, enum burn_effect effect, size_t address,
                      const uint8_t *data, size_t length, int64_t duration_ns)
{
    struct burn *burn = &c->burn;
    store_end_burn(c, c->now_ns);
    burn->effect = effect;
    burn->address = address;
    burn->length = MIN(length, sizeof burn->data);
    burn->start_ns = c->now_ns;
    burn->duration_ns = duration_ns;
    if (data)
        memcpy(burn->data, data, burn->length);
    c->unit->burns++;
    /* The fault spares a burn of options, so as to strike where it does most harm. */
    if (unit_has_fault(c->unit, FAULT_POWER_LOSS) && !c->burns_options) {
        store_end_burn(c, c->now_ns + duration_ns / 2);
        controller_reset(c);
    }
}

void store_burn_otp(struct controller *c, size_t address, const uint8_t *data, size_t length,
                    bool has_own_vpp)
{
    const struct unit *unit = c->unit;

    c->busy_shows_ns = c->now_ns + BURN_SHOWS_NS;
    /* Without an enable pin, the operator is taken to have applied VPP when asked. */
    const bool has_vpp = (c->vpp_is_on || !unit->settings.wiring.pins[SIGNAL_VPP]) &&
                         !unit_has_fault(unit, FAULT_NO_VPP);
    if (!has_vpp && !has_own_vpp) {
        unit_violation(c->unit, VIOLATION_BURN, "%s without VPP",
                       command_label(c->chip, c->command->opcode).text);
        controller_stay_busy(c, OTP_BURN_NS);
        return;
    }
    controller_work(c, OTP_BURN_NS);
    store_begin_burn(c, unit->settings.map->erased ? BURN_CLEARS_BITS : BURN_SETS_BITS, address,
                     data, length, OTP_BURN_NS);
}

void controller_set_vpp(struct controller *c, bool is_on)
{
    if (is_on && has_flash(c))
        unit_violation(c->unit, VIOLATION_BURN,
                       "VPP on pin 19, which on this panel is the flash's data output");
    if (c->vpp_is_on && !is_on) {
        store_end_burn(c, c->now_ns);
        c->vpp_decayed_ns = c->now_ns + VPP_DECAY_NS;
    }
    c->vpp_is_on = is_on;
}

static int32_t glass_vcom_mv(const struct unit *unit, uint16_t gate_code)
{
    const struct rail *gate = &unit->panel->chip->rails[SETTING_VGH];
    const struct setting_value *usual = &unit->panel->defaults[SETTING_VGH];
    int32_t usual_mv = usual->value;
    int32_t gate_mv;
    if (usual->form == VALUE_ABSENT)
        rail_millivolts(gate, gate->reset_code, &usual_mv);
    if (rail_millivolts(gate, gate_code, &gate_mv) == CODE_UNKNOWN)
        return unit->settings.vcom_mv;
    return unit->settings.vcom_mv * gate_mv / MAX(usual_mv, 1);
}

uint8_t controller_sense_vcom(struct controller *c, int64_t duration_ns)
{
    static const int32_t noise_mv[] = {300, -300, 100, -200, 200};
    struct table_set tables;
    struct schedule schedule;
    controller_register_tables(c, &tables);
    tables_decode(c->chip, &tables, &schedule);

    int32_t mv = glass_vcom_mv(c->unit, schedule.codes[SETTING_VGH]);
    if (unit_has_fault(c->unit, FAULT_SLOW_SENSE))
        mv = (int32_t)lround(mv * (1 - exp((double)-duration_ns / SLOW_SETTLING_NS)));
    if (unit_has_fault(c->unit, FAULT_BIASED_SENSE))
        mv -= VCOM_TOLERANCE_MV;
    if (unit_has_fault(c->unit, FAULT_NOISY_SENSE))
        mv += noise_mv[c->senses++ % COUNT_OF(noise_mv)];
    controller_work(c, duration_ns);
    return (uint8_t)rail_nearest_code(&c->chip->rails[SETTING_VCOM], mv);
}

/* Playing. */

static int64_t group_time_ns(const struct controller *c, const struct group *groups, size_t index)
{
    struct group group = groups[index];
    if (unit_has_fault(c->unit, FAULT_SWAPPED_RATES) && groups[index ^ 1].passes > 0)
        group.rate_code = groups[index ^ 1].rate_code;
    if (unit_has_fault(c->unit, FAULT_ONE_RATE))
        group.rate_code = groups[0].rate_code;
    if (unit_has_fault(c->unit, FAULT_PLAYS_ZERO_PAIRS))
        group.pair_passes[1] = MAX(group.pair_passes[1], 1);
    return frames_to_ns(c->unit->panel, group_frames(c->player->format, &group), group.rate_code);
}

static int64_t playing_time_ns(const struct controller *c)
{
    const struct unit *unit = c->unit;
    const struct table_format *format = c->player->format;
    const int vcom_row = format_row_of_kind(format, ROW_VCOM);
    const bool ends_with_vcom = unit_has_fault(unit, FAULT_ENDS_WITH_VCOM) && vcom_row != NO_ROW;
    const struct group *groups =
        c->schedule.rows[ends_with_vcom ? vcom_row : schedule_longest_row(format, &c->schedule)];
    int64_t ns = frames_to_ns(unit->panel, format->closing_frames, groups[0].rate_code);
    for (size_t index = 0; index < row_groups_played(format, groups); index++)
        ns += group_time_ns(c, groups, index);
    if (unit_has_fault(unit, FAULT_JITTERY_BUSY))
        ns += unit->refreshes % 2 * (5 * NS_PER_MS);
    if (unit_has_fault(unit, FAULT_IGNORES_TABLES))
        return 4 * NS_PER_S;
    return unit_has_fault(unit, FAULT_FAST_CLOCK) ? ns * 3 / 4 : ns;
}

static bool drives_pixels(const struct controller *c)
{
    const struct table_format *format = c->player->format;
    for (size_t row = 0; row < format->row_count; row++)
        if (format->rows[row].kind != ROW_XON &&
            (row_levels_played(format, c->schedule.rows[row]) & ~BIT(LEVEL_REST)))
            return true;
    return false;
}

/* A VCOM that was never set is always a fault, however near it happens to be. */
static void check_vcom(const struct controller *c)
{
    const struct rail *rail = &c->chip->rails[SETTING_VCOM];
    const uint16_t code = c->schedule.codes[SETTING_VCOM];
    const int32_t needed_mv = glass_vcom_mv(c->unit, c->schedule.codes[SETTING_VGH]);
    int32_t mv;
    const bool is_unknown = rail_millivolts(rail, code, &mv) == CODE_UNKNOWN;
    /* On an unknown scale no other code can be judged, nor can a vendor's that is off the scale. */
    if (is_unknown && code != rail->reset_code &&
        (!rail_range(rail).given || code == c->unit->panel->typical_vcom.value))
        return;
    if (abs(mv - needed_mv) > (code == rail->reset_code ? 0 : VCOM_TOLERANCE_MV))
        unit_violation(c->unit, VIOLATION_VCOM,
                       "a refresh with VCOM at %s, where the glass needs %s",
                       code_label(panel_target(c->unit->panel), SETTING_VCOM, code).text,
                       volts_label(needed_mv).text);
}

void controller_play(struct controller *c, const struct table_set *tables)
{
    tables_decode(c->player, tables, &c->schedule);
    if (schedule_frames(c->player->format, &c->schedule) == 0) {
        unit_violation(c->unit, VIOLATION_PRECONDITION, "a refresh with no waveform loaded");
        return;
    }
    c->unit->refreshes++;
    /* A table that only rests moves no ink, and is too poor a moment for a fault to strike. */
    if (!drives_pixels(c)) {
        controller_stay_busy(c, playing_time_ns(c));
        return;
    }
    check_vcom(c);
    panel_reorder_pixels(c->unit->panel, c->pixel_rows);
    c->is_playing = true;
    c->play_start_ns = c->busy_until_ns == INT64_MAX ? c->now_ns : MAX(c->busy_until_ns, c->now_ns);
    controller_work(c, playing_time_ns(c));
}
