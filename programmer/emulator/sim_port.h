/* A port straight onto the emulator, in this process. Waiting on it takes no real time. */
#ifndef PROGRAMMER_EMULATOR_SIM_PORT_H
#define PROGRAMMER_EMULATOR_SIM_PORT_H

#include "programmer/emulator/unit.h"
#include "programmer/link/port.h"

/* Borrows `unit`. With a `path`, the unit is saved there after a burn, and on closing. */
enum status sim_port_open(struct unit *unit, const char *path, struct port **out,
                          struct diags *diags);

#endif
