#include "programmer/emulator/bus_timing.h"

#include <inttypes.h>

static const int64_t LONG_AGO_NS = -1000000000;

void timing_start(struct timing_check *t)
{
    *t =
        (struct timing_check){LONG_AGO_NS, LONG_AGO_NS, LONG_AGO_NS, LONG_AGO_NS, LONG_AGO_NS, {0}};
}

static void observe(struct timing_check *t, enum interval interval, int64_t ns)
{
    t->shortest_ns[interval] = MIN(t->shortest_ns[interval], ns);
}

void timing_select(struct timing_check *t, int64_t now_ns)
{
    for (size_t i = 0; i < INTERVAL_COUNT; i++)
        t->shortest_ns[i] = INT64_MAX;
    observe(t, INTERVAL_CS_HIGH, now_ns - t->deselected_ns);
    t->selected_ns = now_ns;
    t->rose_ns = t->fell_ns = LONG_AGO_NS;
}

void timing_clock(struct timing_check *t, int64_t now_ns, bool is_rising)
{
    observe(t, INTERVAL_HIGH_LOW, now_ns - (is_rising ? t->fell_ns : t->rose_ns));
    if (!is_rising) {
        t->fell_ns = now_ns;
        return;
    }
    observe(t, INTERVAL_PERIOD, now_ns - t->rose_ns);
    observe(t, INTERVAL_DATA_SETUP, now_ns - t->data_changed_ns);
    observe(t, INTERVAL_CS_SETUP, now_ns - t->selected_ns);
    t->rose_ns = now_ns;
}

void timing_data(struct timing_check *t, int64_t now_ns)
{
    observe(t, INTERVAL_DATA_HOLD, now_ns - t->rose_ns);
    t->data_changed_ns = now_ns;
}

void timing_deselect(struct timing_check *t, int64_t now_ns, bool was_read, struct unit *unit)
{
    static const char *const names[] = {
        "clock period",  "clock high or low time", "data setup time", "data hold time",
        "CS setup time", "CS hold time",           "CS high time"};
    const struct chip *chip = unit->panel->chip;
    const struct bus_timing *limit = was_read ? &chip->read_timing : &chip->write_timing;
    const uint16_t limits_ns[] = {
        limit->period_ns,   limit->clock_high_low_ns, limit->data_setup_ns, limit->data_hold_ns,
        limit->cs_setup_ns, limit->cs_hold_ns,        limit->cs_high_ns};
    observe(t, INTERVAL_CS_HOLD, now_ns - MAX(t->fell_ns, t->rose_ns));
    t->deselected_ns = now_ns;
    for (size_t i = 0; i < INTERVAL_COUNT; i++)
        if (t->shortest_ns[i] < limits_ns[i])
            unit_violation(unit, i <= INTERVAL_HIGH_LOW ? VIOLATION_CLOCK : VIOLATION_SETUP_HOLD,
                           "a %s of %" PRId64 " ns while %s; the %s needs %u ns", names[i],
                           t->shortest_ns[i], was_read ? "reading" : "writing", chip->name,
                           limits_ns[i]);
}
