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
void timing_clock(struct timing_check *t, int64_t now_ns, bool is_rising);
void timing_data(struct timing_check *t, int64_t now_ns);

/* Only now is it known whether the transfer was a read, whose limits are tighter. */
void timing_deselect(struct timing_check *t, int64_t now_ns, bool was_read, struct unit *unit);

#endif
