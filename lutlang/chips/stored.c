#include "lutlang/chips/stored.h"

#define VOLTAGES SSD_GATE_VOLTAGE, SSD_SOURCE_VOLTAGE

/* From each datasheet's map of a waveform setting. */
static const struct {
    const struct table_format *format;
    struct stored_tail tail;
} tails[] = {
    {&format_ssd1680, {{SSD_END_OPTION, VOLTAGES, SSD_VCOM}, 0}},
    {&format_ssd1683, {{SSD_END_OPTION, VOLTAGES, SSD_VCOM}, 0}},
    {&format_ssd1683_red, {{SSD_END_OPTION, VOLTAGES, SSD_VCOM}, 0}},
    {&format_ssd1677, {{VOLTAGES, SSD_VCOM}, 2}},
    {&format_ssd1675a, {{VOLTAGES, SSD_DUMMY_LINES, SSD_LINE_WIDTH}, 0}},
    {&format_ssd1675b, {{VOLTAGES, SSD_VCOM, SSD_DUMMY_LINES, SSD_LINE_WIDTH}, 0}},
};

struct stored_tail chip_stored_tail(const struct chip *chip)
{
    for (size_t i = 0; i < COUNT_OF(tails); i++)
        if (tails[i].format == chip->format)
            return tails[i].tail;
    return (struct stored_tail){{0}, 0};
}
