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
