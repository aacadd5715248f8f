/* Refreshing a part of the glass, on the UltraChip controllers with two image planes. */
#ifndef PROGRAMMER_DRIVERS_UC_WINDOW_H
#define PROGRAMMER_DRIVERS_UC_WINDOW_H

#include "programmer/drivers/driver.h"

bool uc_takes_window(const struct chip *chip, struct window window);
enum status uc_refresh_window(struct session *session, const uint8_t *pixels, struct window window);

#endif
