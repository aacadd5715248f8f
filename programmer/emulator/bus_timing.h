/* Holds a transfer's edges against the datasheet's minimum times. */
#ifndef PROGRAMMER_EMULATOR_BUS_TIMING_H
#define PROGRAMMER_EMULATOR_BUS_TIMING_H

#include "programmer/emulator/unit.h"

enum interval {
    INTERVAL_PERIOD,
    INTERVAL_HIGH_LOW,
    INTERVAL_DATA_SETUP,
    INTERVAL_DATA_HOLD,
    INTERVAL_CS_SETUP,
    INTERVAL_CS_HOLD,
    INTERVAL_CS_HIGH,
    INTERVAL_COUNT,
};

struct timing_check {
    int64_t rose_ns, fell_ns, data_changed_ns, selected_ns, deselected_ns;
    int64_t shortest_ns[INTERVAL_COUNT]; /* since CS fell */
};

void timing_start(struct timing_check *t);
void timing_select(struct timing_check *t, int64_t now_ns);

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

/* Only now is it known whether the transfer was a read, whose limits are tighter. */
void timing_deselect(struct timing_check *t, int64_t now_ns, bool was_read, struct unit *unit);

#endif
