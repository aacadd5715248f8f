/* An FTDI port with a unit on it: MPSSE bytes in, answers out, on a virtual clock. */
#ifndef PROGRAMMER_EMULATOR_EMULATOR_H
#define PROGRAMMER_EMULATOR_EMULATOR_H

#include "programmer/emulator/bus.h"
#include "programmer/link/mpsse_engine.h"
#include "programmer/link/port.h"

struct emulator {
    struct unit *unit;
    struct mpsse_engine engine;
    struct bus bus;
    struct buffer answers;
    size_t answers_taken;
    size_t bytes_held_up; /* instructions behind a full answer FIFO */
};

/* Borrows `unit`. The emulator must stay where it is until it is stopped. */
enum status emulator_start(struct emulator *emulator, struct unit *unit, struct diags *diags);

/* Lets the unit finish what it is doing. */
void emulator_stop(struct emulator *emulator);

/* Leaves MPSSE mode or enters it afresh; either releases the pins. */
void emulator_restart(struct emulator *emulator);
void emulator_drop_answers(struct emulator *emulator);

bool emulator_is_unplugged(const struct emulator *emulator);
enum port_result emulator_write(struct emulator *emulator, const uint8_t *bytes, size_t length);
size_t emulator_read(struct emulator *emulator, uint8_t *bytes, size_t capacity);

int64_t emulator_now_ns(const struct emulator *emulator);
void emulator_pass_time(struct emulator *emulator, int64_t duration_ns);

#endif
