#include "programmer/emulator/pins.h"

#include <inttypes.h>

/* These are inline because a frame has millions of edges. */
static inline void timing_observe(struct timing_check *t, enum interval interval, int64_t ns)
{
    t->shortest_ns[interval] = MIN(t->shortest_ns[interval], ns);
}

static inline void timing_clock(struct timing_check *t, int64_t now_ns, bool is_rising)
{
    timing_observe(t, INTERVAL_HIGH_LOW, now_ns - (is_rising ? t->fell_ns : t->rose_ns));
    if (!is_rising) {
        t->fell_ns = now_ns;
        return;
    }
    timing_observe(t, INTERVAL_PERIOD, now_ns - t->rose_ns);
    timing_observe(t, INTERVAL_DATA_SETUP, now_ns - t->data_changed_ns);
    timing_observe(t, INTERVAL_CS_SETUP, now_ns - t->selected_ns);
    t->rose_ns = now_ns;
}

static inline void timing_data(struct timing_check *t, int64_t now_ns)
{
    timing_observe(t, INTERVAL_DATA_HOLD, now_ns - t->rose_ns);
    t->data_changed_ns = now_ns;
}

static const int64_t LONG_AGO_NS = -1000000000;

static void timing_select(struct timing_check *t, int64_t now_ns)
{
    for (size_t i = 0; i < INTERVAL_COUNT; i++)
        t->shortest_ns[i] = INT64_MAX;
    timing_observe(t, INTERVAL_CS_HIGH, now_ns - t->deselected_ns);
    t->selected_ns = now_ns;
    t->rose_ns = t->fell_ns = LONG_AGO_NS;
}

/* Only now is it known whether the transfer was a read, whose limits are tighter. */
static void timing_deselect(struct timing_check *t, int64_t now_ns, bool was_read,
                            struct unit *unit)
{
    static const char *const names[] = {
        "clock period",  "clock high or low time", "data setup time", "data hold time",
        "CS setup time", "CS hold time",           "CS high time"};
    const struct chip *chip = unit->panel->chip;
    const struct bus_timing *limit = was_read ? &chip->read_timing : &chip->write_timing;
    const uint16_t limits_ns[] = {
        limit->period_ns,   limit->clock_high_low_ns, limit->data_setup_ns, limit->data_hold_ns,
        limit->cs_setup_ns, limit->cs_hold_ns,        limit->cs_high_ns};
    timing_observe(t, INTERVAL_CS_HOLD, now_ns - MAX(t->fell_ns, t->rose_ns));
    t->deselected_ns = now_ns;
    for (size_t i = 0; i < INTERVAL_COUNT; i++)
        if (t->shortest_ns[i] < limits_ns[i])
            unit_violation(unit, i <= INTERVAL_HIGH_LOW ? VIOLATION_CLOCK : VIOLATION_SETUP_HOLD,
                           "a %s of %" PRId64 " ns while %s; the %s needs %u ns", names[i],
                           t->shortest_ns[i], was_read ? "reading" : "writing", chip->name,
                           limits_ns[i]);
}

static const struct wiring *wiring_of(const struct panel_pins *p)
{
    return &p->controller.unit->settings.wiring;
}

static bool is_high(const struct panel_pins *p, enum signal signal)
{
    return p->levels & wiring_of(p)->pins[signal];
}

void pins_start(struct panel_pins *p, struct unit *unit, uint8_t *pixel_rows,
                struct buffer *answers)
{
    *p = (struct panel_pins){
        .timing = {LONG_AGO_NS, LONG_AGO_NS, LONG_AGO_NS, LONG_AGO_NS, LONG_AGO_NS, {0}},
        .answers = answers,
        .levels = UINT16_MAX};
    controller_start(&p->controller, unit);
    p->controller.pixel_rows = pixel_rows;
}

/* Whether the next bit is the chip's to drive. */
static bool chip_has_sda(const struct panel_pins *p)
{
    if (!p->is_selected || !controller_is_answering(&p->controller))
        return false;
    return wiring_of(p)->is_three_wire ? p->bits > 0 && p->word_is_data : is_high(p, SIGNAL_DC);
}

static unsigned word_bits(const struct panel_pins *p)
{
    return wiring_of(p)->is_three_wire ? 9 : 8;
}

static bool answer_bit(struct panel_pins *p)
{
    if (!p->has_answer)
        p->answer = controller_answer(&p->controller);
    p->has_answer = true;
    return p->answer >> (word_bits(p) - 1 - p->bits) & 1;
}

static bool is_asserted(const struct panel_pins *p, enum signal signal)
{
    return wiring_of(p)->pins[signal] && !is_high(p, signal);
}

static bool flash_is_selected(const struct panel_pins *p)
{
    return is_asserted(p, SIGNAL_FLASH) && p->controller.model->reaches_flash(&p->controller);
}

static void clock_flash(struct panel_pins *p)
{
    uint8_t answer = 0;
    p->holds_answer = flash_answer(&p->flash, &p->controller, &answer);
    p->held_bit = answer >> (7 - p->flash_bits) & 1;
    if (p->holds_answer && (p->outputs & MPSSE_DATA_OUT))
        unit_violation(p->controller.unit, VIOLATION_CONTENTION,
                       "the host drove SDA during the flash's answer");
    p->flash_shifted = (uint8_t)(p->flash_shifted << 1 | ((p->levels & MPSSE_DATA_OUT) != 0));
    if (++p->flash_bits == 8)
        flash_take(&p->flash, p->flash_shifted);
    p->flash_bits %= 8;
}

/* An answer moves on at the falling edge, so a host may sample on either edge. */
static bool read_sda(void *context, int64_t now_ns)
{
    struct panel_pins *p = context;
    p->controller.now_ns = now_ns;
    if (unit_has_fault(p->controller.unit, FAULT_DEAD_SDA))
        return true;
    if (unit_has_fault(p->controller.unit, FAULT_FLOATING_SDA))
        return host_checksum((const uint8_t *)&now_ns, sizeof now_ns) & 1;
    if (p->holds_answer && !(p->outputs & MPSSE_DATA_OUT))
        return p->held_bit;
    uint8_t byte;
    if (flash_is_selected(p) && !(p->outputs & MPSSE_DATA_OUT) &&
        flash_answer(&p->flash, &p->controller, &byte))
        return byte >> (7 - p->flash_bits) & 1;
    if (chip_has_sda(p) && !(p->outputs & MPSSE_DATA_OUT))
        return answer_bit(p);
    return p->levels & MPSSE_DATA_OUT;
}

static uint8_t read_levels(void *context, int64_t now_ns, pin_set half)
{
    struct panel_pins *p = context;
    p->controller.now_ns = now_ns;
    const pin_set busy = wiring_of(p)->pins[SIGNAL_BUSY];
    const int levels = controller_busy_pin(&p->controller) ? p->levels | busy : p->levels & ~busy;
    return (uint8_t)(half == LOW_PINS ? levels : levels >> 8);
}

static void end_word(struct panel_pins *p)
{
    struct controller *controller = &p->controller;
    if (++p->words_since_select == 2 && controller->chip->cs_per_byte)
        unit_violation(controller->unit, VIOLATION_FRAMING,
                       "CS stayed low between bytes, and the %s needs it to rise",
                       controller->chip->name);
    p->may_answer &= p->word_is_data;
    if (!p->word_is_data)
        controller_take_command(controller, p->shifted);
    else if (!p->has_answer)
        controller_take_data(controller, p->shifted);
    p->bits = 0;
    p->has_answer = false;
}

static void clock_in(struct panel_pins *p)
{
    struct unit *unit = p->controller.unit;
    const bool bit = p->levels & MPSSE_DATA_OUT;
    if (chip_has_sda(p)) {
        p->held_bit = answer_bit(p);
        p->holds_answer = p->was_read = true;
        if (p->controller.chip->cs_per_answer && !p->may_answer)
            unit_violation(
                unit, VIOLATION_FRAMING,
                "the answer to %s was read without CS rising after the command, and D/C before CS "
                "fell again",
                command_label(p->controller.chip, p->controller.command->opcode).text);
        if (p->outputs & MPSSE_DATA_OUT)
            unit_violation(unit, VIOLATION_CONTENTION, "the host drove SDA during the answer to %s",
                           command_label(p->controller.chip, p->controller.command->opcode).text);
    }
    if (p->bits == 0)
        p->word_is_data = wiring_of(p)->is_three_wire ? bit : is_high(p, SIGNAL_DC);
    else if (!wiring_of(p)->is_three_wire && p->word_is_data != is_high(p, SIGNAL_DC))
        unit_violation(unit, VIOLATION_FRAMING, "D/C changed in the middle of a byte");
    p->shifted = (uint8_t)(p->shifted << 1 | bit);
    if (++p->bits == word_bits(p))
        end_word(p);
}

static void change_select(struct panel_pins *p, int64_t now_ns)
{
    struct unit *unit = p->controller.unit;
    if (!is_high(p, SIGNAL_CS)) {
        timing_select(&p->timing, now_ns);
        return;
    }
    if (p->bits > 0)
        unit_violation(unit, VIOLATION_FRAMING,
                       "CS rose in the middle of a word; the panel is set "
                       "for %s SPI",
                       bus_names[wiring_of(p)->is_three_wire]);
    if (p->words_since_select > 0)
        timing_deselect(&p->timing, now_ns, p->was_read, unit);
    p->bits = 0;
    p->words_since_select = 0;
    p->has_answer = p->was_read = false;
}

static void change_lines(struct panel_pins *p, int64_t now_ns, pin_set changed)
{
    const pin_set *pins = wiring_of(p)->pins;
    if (changed & pins[SIGNAL_RESET])
        controller_set_reset_pin(&p->controller, !is_high(p, SIGNAL_RESET));
    if (changed & pins[SIGNAL_VPP])
        controller_set_vpp(&p->controller, is_asserted(p, SIGNAL_VPP));
    if (changed & pins[SIGNAL_FLASH]) {
        p->flash_bits = 0;
        flash_deselect(&p->flash, &p->controller);
    }
    if (changed & pins[SIGNAL_CS]) {
        p->may_answer = wiring_of(p)->is_three_wire || !(changed & pins[SIGNAL_DC]);
        change_select(p, now_ns);
    }
    p->is_selected = !is_high(p, SIGNAL_CS);
}

static void drive(void *context, int64_t now_ns, pin_set levels, pin_set outputs)
{
    struct panel_pins *p = context;
    levels |= (pin_set)~outputs;
    const pin_set changed = levels ^ p->levels;
    const bool clock_rose = changed & levels & MPSSE_SCK;
    p->levels = levels;
    p->outputs = outputs;
    p->controller.now_ns = now_ns;
    p->holds_answer &= (levels & MPSSE_SCK) != 0;

    change_lines(p, now_ns, changed);
    if (clock_rose && flash_is_selected(p))
        clock_flash(p);
    if (!p->is_selected)
        return;
    if (changed & MPSSE_DATA_OUT)
        timing_data(&p->timing, now_ns);
    if (changed & MPSSE_SCK)
        timing_clock(&p->timing, now_ns, clock_rose);
    if (clock_rose)
        clock_in(p);
}

/* A whole data byte, on four wires, to a controller that is listening and to nothing else. */
static bool awaits_plain_byte(const struct panel_pins *p)
{
    return p->is_selected && p->bits == 0 && (p->outputs & MPSSE_DATA_OUT) &&
           (p->outputs & MPSSE_SCK) && !wiring_of(p)->is_three_wire && is_high(p, SIGNAL_DC) &&
           !is_asserted(p, SIGNAL_FLASH) && !controller_is_answering(&p->controller);
}

/* Has the effect of a `drive` for each of the byte's edges, in a fraction of the time. */
static bool write_byte(void *context, int64_t now_ns, int64_t half_ns, uint8_t byte)
{
    struct panel_pins *p = context;
    if (!awaits_plain_byte(p))
        return false;
    for (int bit = 7; bit >= 0; bit--, now_ns += 2 * half_ns) {
        if ((byte >> bit & 1) != ((p->levels & MPSSE_DATA_OUT) != 0)) {
            p->levels ^= MPSSE_DATA_OUT;
            timing_data(&p->timing, now_ns);
        }
        timing_clock(&p->timing, now_ns + half_ns, true);
        timing_clock(&p->timing, now_ns + 2 * half_ns, false);
    }
    p->controller.now_ns = now_ns - half_ns;
    p->word_is_data = true;
    p->shifted = byte;
    end_word(p);
    return true;
}

/* A whole byte of the flash's contents, which unlike its status do not change with time. */
static bool offers_flash_byte(const struct panel_pins *p)
{
    return !p->is_selected && p->flash_bits == 0 && p->flash.opcode == FLASH_READ &&
           (p->outputs & MPSSE_SCK) && !(p->outputs & MPSSE_DATA_OUT) && flash_is_selected(p) &&
           !unit_has_fault(p->controller.unit, FAULT_DEAD_SDA);
}

static bool read_byte(void *context, int64_t end_ns, uint8_t *byte)
{
    struct panel_pins *p = context;
    if (!offers_flash_byte(p) || !flash_answer(&p->flash, &p->controller, byte))
        return false;
    p->controller.now_ns = end_ns;
    flash_take(&p->flash, 0xFF); /* SDA, which the host has let go, pulls high */
    return true;
}

static void keep_answer(void *context, uint8_t byte)
{
    buffer_byte(((struct panel_pins *)context)->answers, byte);
}

const struct mpsse_pins panel_pins_methods = {drive,       read_levels, read_sda,
                                              keep_answer, write_byte,  read_byte};
