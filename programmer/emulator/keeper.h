/* Keeps a running unit's file up to date, so that a burn outlasts a process that is killed, and
 * the glass can be looked at during a long run. */
#ifndef PROGRAMMER_EMULATOR_KEEPER_H
#define PROGRAMMER_EMULATOR_KEEPER_H

#include "programmer/emulator/emulator.h"

struct keeper {
    const char *path; /* NULL for a unit without a file */
    uint32_t saved_burns, saved_refreshes;
    int64_t saved_ns, saved_host_ns; /* by the emulator's clock, and by the machine's */
    int claim_fd;                    /* saving replaces the file, which then needs a new claim */
};

struct keeper keeper_start(const struct unit *unit, const char *path);

/* Call it between transfers. Flash is written page by page, so not each write is saved. */
void keeper_poll(struct keeper *keeper, const struct emulator *emulator);

/* Saves the unit for the last time. */
enum status keeper_finish(struct keeper *keeper, const struct unit *unit, struct diags *diags);

#endif
