/* An UltraChip controller's image RAM: its resolution, windows and scan direction. */
#ifndef PROGRAMMER_EMULATOR_UC_RAM_H
#define PROGRAMMER_EMULATOR_UC_RAM_H

#include "programmer/emulator/controller.h"

enum { UC_WINDOW_BYTES = 8 }; /* that open R14h, R15h and R16h */

struct area {
    size_t x, y, width, height;
};

/* What R10h, R13h and R12h cover: the resolution, or in partial mode the window of R90h. */
struct area uc_active_area(const struct controller *c);

/* The window at the start of a register, as R14h to R16h give it. */
struct area uc_window_area(const struct controller *c, uint8_t command);

/* Stores the `index`th byte of an image that covers `area`. */
void uc_ram_write(struct controller *c, size_t plane, struct area area, size_t index, uint8_t byte);

/* Fills in `pixel_rows`. With `only_changes`, pixels whose two planes agree are not driven. */
void uc_choose_rows(struct controller *c, struct area area, struct pixel_coding coding,
                    bool only_changes);

#endif
