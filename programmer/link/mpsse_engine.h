/* Runs MPSSE instructions as an FTDI chip does, turning them into pin edges on a virtual clock. */
#ifndef PROGRAMMER_LINK_MPSSE_ENGINE_H
#define PROGRAMMER_LINK_MPSSE_ENGINE_H

#include "programmer/link/wiring.h"

/* What the pins are connected to: the emulated panel, or a recording. */
struct mpsse_pins {
    void (*drive)(void *context, int64_t now_ns, pin_set levels, pin_set outputs);
    uint8_t (*read_pins)(void *context, int64_t now_ns, pin_set half);
    bool (*read_bit)(void *context, int64_t now_ns); /* just before the sampling edge */
    void (*answer)(void *context, uint8_t byte);
    /* Optional: all the edges of a byte written in mode 0. If it declines, each goes to `drive`. */
    bool (*write_byte)(void *context, int64_t now_ns, int64_t half_ns, uint8_t byte);
};

struct mpsse_engine {
    const struct mpsse_pins *pins;
    void *context;
    bool has_high_pins;
    int64_t now_ns;

    pin_set levels, outputs;
    uint16_t divisor;
    bool base_is_12_mhz, is_three_phase, is_looped_back;
    bool is_stalled; /* waiting for a level that never came; only a restart ends that */

    uint8_t instruction[3];
    size_t instruction_length;
    uint32_t bytes_to_shift; /* left of the current instruction's data */
};

void mpsse_engine_start(struct mpsse_engine *engine, const struct mpsse_pins *pins, void *context,
                        bool has_high_pins);

/* Releases the pins and forgets everything but the time. */
void mpsse_engine_restart(struct mpsse_engine *engine);
void mpsse_engine_feed(struct mpsse_engine *engine, uint8_t byte);

#endif
