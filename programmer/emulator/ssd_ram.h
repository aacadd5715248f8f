/* An SSD controller's two RAMs: their window, address counters and fills. */
#ifndef PROGRAMMER_EMULATOR_SSD_RAM_H
#define PROGRAMMER_EMULATOR_SSD_RAM_H

#include "programmer/emulator/controller.h"

enum { SSD_BW_PLANE, SSD_RED_PLANE };

void ssd_ram_load_defaults(struct controller *c);

/* The byte at the address counters, which then move on. NULL if they point outside the RAM. */
uint8_t *ssd_ram_next(struct controller *c, size_t plane);

/* 0x46 and 0x47: a chequer whose step sizes and first value are in `pattern`. */
void ssd_ram_fill(struct controller *c, size_t plane, uint8_t pattern);

#endif
