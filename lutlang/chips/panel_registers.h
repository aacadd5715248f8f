/* Register values that follow from a panel and a waveform, for drivers and stored defaults alike.
 */
#ifndef LUTLANG_CHIPS_PANEL_REGISTERS_H
#define LUTLANG_CHIPS_PANEL_REGISTERS_H

#include "lutlang/panel.h"

/* A byte that the panel's init writes to a register, or `fallback` if it writes none. */
uint8_t panel_init_byte(const struct panel *panel, uint8_t command, size_t index, uint8_t fallback);

/* R00h's first byte for the stored tables, keeping the panel's own resolution and scan bits. */
uint8_t uc_panel_setting(const struct panel *panel, enum mode mode);

/* R50h's first byte. */
uint8_t uc_data_interval(const struct panel *panel, const struct waveform *waveform);

#endif
