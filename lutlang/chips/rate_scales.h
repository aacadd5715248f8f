/* Frame-rate codes, chip by chip. */
#ifndef LUTLANG_CHIPS_RATE_SCALES_H
#define LUTLANG_CHIPS_RATE_SCALES_H

#include "lutlang/chips/chip.h"

extern const struct rate_scale rates_ssd1680, rates_ssd1677;
extern const struct rate_scale rates_ssd1683, rates_ssd1675, rates_ssd1608;
extern const struct rate_scale rates_il91874, rates_uc8151, rates_uc8159, rates_uc8179;

#endif
