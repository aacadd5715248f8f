#include "lutlang/chips/rate_scales.h"

/* Neither SSD datasheet lists its codes. Code 2 is derived from BUSY times that GxEPD2 recorded. */
static uint32_t ssd1680_millihertz(uint16_t code)
{
    return code == 2 ? 50000 : 0;
}

/* Code 8 rests on one public driver, FreeInk. */
static uint32_t ssd1677_millihertz(uint16_t code)
{
    return code == 8 ? 200000 : ssd1680_millihertz(code);
}

static uint32_t ssd1683_millihertz(uint16_t code)
{
    if (code >= 1 && code <= 5)
        return 25000U * code;
    return code >= 9 && code <= 12 ? 25000U * (code - 8U) + 12500 : 0;
}

/* By the code in 0x3B. The SSD1675's are fitted to its rate table, within 0.5 %. */
static const uint8_t ssd1675_line_us[16] = {0,  0,  16, 19, 22, 26,  30, 36,
                                            42, 50, 58, 68, 88, 118, 158};
static const uint8_t ssd1608_line_us[16] = {30, 34, 38, 40, 44,  46,  52,  56,
                                            62, 68, 78, 88, 104, 125, 156, 208};

/* Vendors stay near the reset value; many dummy lines would starve the real ones of time. */
static bool has_unusual_dummy_lines(uint16_t code)
{
    return (code & 0xFF) < 0x10 || (code & 0xFF) > 0x40;
}

static uint32_t uc8179_millihertz(uint16_t code)
{
    static const uint8_t hertz[] = {5,  10, 15, 20,  30,  40,  50,  60,
                                    70, 80, 90, 100, 110, 130, 150, 200};
    return 1000U * hertz[code & 0x0F];
}

/* A formula that reproduces the table in 8.2.21, which leaves rates outside 20-200 Hz blank. */
static uint32_t il91874_millihertz(uint16_t code)
{
    const int select = code & 0x3F;
    const int steps = select < 32 ? select : 31 - select;
    const int divisor = 100 << (code >> 6 & 3);
    const uint32_t centihertz = (uint32_t)((1562500 + 27574 * steps + divisor / 2) / divisor);
    return centihertz >= 2000 && centihertz <= 20000 ? 10 * centihertz : 0;
}

/* The datasheets print 200 M / (7 N) in whole hertz, with the exceptions below. */
static uint32_t pll_millihertz(uint16_t code)
{
    const uint32_t m = code >> 3 & 7;
    const uint32_t n = code & 7;
    return n > 0 ? 1000 * ((400 * m + 7 * n) / (14 * n)) : 0;
}

static uint32_t uc8151_millihertz(uint16_t code)
{
    return code == 0x29 ? 150000 : code == 0x2A ? 72000 : pll_millihertz(code);
}

/* The UC8159c table is off the formula here, which looks like a misprint. */
static bool uc8159_is_doubtful(uint16_t code)
{
    return (code >= 0x0C && code <= 0x0F) || code == 0x22;
}

const struct rate_scale rates_ssd1680 = {
    .default_code = 2,
    .max_code = 0x0F,
    .stated_codes = 8,
    .millihertz = ssd1680_millihertz,
    .mostly_unpublished = true,
};

const struct rate_scale rates_ssd1677 = {
    .default_code = 2,
    .max_code = 0x0F,
    .millihertz = ssd1677_millihertz,
    .mostly_unpublished = true,
};

const struct rate_scale rates_il91874 = {
    .field = {UC_RATE, 0, 0xFF},
    .default_code = 0x3C,
    .max_code = 0xFF,
    .millihertz = il91874_millihertz,
};

const struct rate_scale rates_uc8151 = {
    .field = {UC_RATE, 0, 0x3F},
    .default_code = 0x3C,
    .max_code = 0x3F,
    .millihertz = uc8151_millihertz,
};

const struct rate_scale rates_uc8159 = {
    .field = {UC_RATE, 0, 0x3F},
    .default_code = 0x3C,
    .max_code = 0x3F,
    .millihertz = pll_millihertz,
    .is_doubtful = uc8159_is_doubtful,
};

const struct rate_scale rates_uc8179 = {
    .field = {UC_RATE, 0, 0x0F},
    .default_code = 0x06,
    .max_code = 0x0F,
    .millihertz = uc8179_millihertz,
};

const struct rate_scale rates_ssd1683 = {
    .field = {SSD_TABLE, 224, 0xFF},
    .default_code = 2,
    .max_code = 0xFF,
    .millihertz = ssd1683_millihertz,
};

#define LINE_TIMED                                                                                 \
    .field = {SSD_DUMMY_LINES, 0, 0x7F}, .high_field = {SSD_LINE_WIDTH, 0, 0x0F},                  \
    .max_code = 0x0F7F, .is_doubtful = has_unusual_dummy_lines

const struct rate_scale rates_ssd1675 = {LINE_TIMED, .default_code = 0x0A30,
                                         .line_us = ssd1675_line_us};
const struct rate_scale rates_ssd1608 = {LINE_TIMED, .default_code = 0x0802,
                                         .line_us = ssd1608_line_us};
