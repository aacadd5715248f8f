#include "programmer/emulator/bus_timing.h"

#include <inttypes.h>

static const int64_t LONG_AGO_NS = -1000000000;

void timing_start(struct timing_check *t)
{
    *t =
        (struct timing_check){LONG_AGO_NS, LONG_AGO_NS, LONG_AGO_NS, LONG_AGO_NS, LONG_AGO_NS, {0}};
}

void timing_select(struct timing_check *t, int64_t now_ns)
{
    for (size_t i = 0; i < INTERVAL_COUNT; i++)
        t->shortest_ns[i] = INT64_MAX;
    timing_observe(t, INTERVAL_CS_HIGH, now_ns - t->deselected_ns);
    t->selected_ns = now_ns;
    t->rose_ns = t->fell_ns = LONG_AGO_NS;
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
    timing_observe(t, INTERVAL_CS_HOLD, now_ns - MAX(t->fell_ns, t->rose_ns));
    t->deselected_ns = now_ns;
    for (size_t i = 0; i < INTERVAL_COUNT; i++)
        if (t->shortest_ns[i] < limits_ns[i])
            unit_violation(unit, i <= INTERVAL_HIGH_LOW ? VIOLATION_CLOCK : VIOLATION_SETUP_HOLD,
                           "a %s of %" PRId64 " ns while %s; the %s needs %u ns", names[i],
                           t->shortest_ns[i], was_read ? "reading" : "writing", chip->name,
                           limits_ns[i]);
}
