#include "lutlang/chips/stored.h"

#define VOLTAGES SSD_GATE_VOLTAGE, SSD_SOURCE_VOLTAGE

/* From each datasheet's map of a waveform setting, for the chips that have no `store_map`. */
static const struct {
    const struct table_format *format;
    struct stored_tail tail;
} tails[] = {

    {&format_ssd1683, {{SSD_END_OPTION, VOLTAGES, SSD_VCOM}, 0}},
    {&format_ssd1683_red, {{SSD_END_OPTION, VOLTAGES, SSD_VCOM}, 0}},

    {&format_ssd1675a, {{VOLTAGES, SSD_DUMMY_LINES, SSD_LINE_WIDTH}, 0}},
    {&format_ssd1675b, {{VOLTAGES, SSD_VCOM, SSD_DUMMY_LINES, SSD_LINE_WIDTH}, 0}},
};

static struct stored_tail tail_of_map(const struct store_map *map)
{
    struct stored_tail tail = {{0}, 0};
    for (size_t i = 1; map->pieces[i].length > 0; i++) {
        const struct store_piece *piece = &map->pieces[i];
        tail.commands[i - 1] = piece->command;
        tail.spare_bytes = (uint8_t)(piece->stride - piece->address - piece->length);
    }
    return tail;
}

struct stored_tail chip_stored_tail(const struct chip *chip)
{
    if (chip->store && chip->command_set == COMMANDS_SSD)
        return tail_of_map(chip->store);
    for (size_t i = 0; i < COUNT_OF(tails); i++)
        if (tails[i].format == chip->format)
            return tails[i].tail;
    return (struct stored_tail){{0}, 0};
}
