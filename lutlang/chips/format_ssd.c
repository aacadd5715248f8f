#include "lutlang/chips/format_ssd.h"

const struct level_codes ssd_vcom_codes = {4, {LEVEL_REST, LEVEL_VSH, LEVEL_VSL, LEVEL_RESERVED}};

/*
 * RAM 0x26 holds the old image or the red plane, RAM 0x24 the new image, and 1 is white. The
 * datasheets assign no rows to greys; this order is the one most public four-grey tables use.
 */
const struct role ssd_roles[] = {
    SSD_TWO_COLOUR_ROLES,
    {"black", MODE_BWR, INK_ANY, INK_BLACK, BIT(0)},
    {"white", MODE_BWR, INK_ANY, INK_WHITE, BIT(1)},
    {"red", MODE_BWR, INK_ANY, INK_RED, BIT(2) | BIT(3)},
    {"black", MODE_GRAY4, INK_ANY, INK_BLACK, BIT(3)},
    {"gray1", MODE_GRAY4, INK_ANY, INK_GRAY1, BIT(2)},
    {"gray2", MODE_GRAY4, INK_ANY, INK_GRAY2, BIT(1)},
    {"white", MODE_GRAY4, INK_ANY, INK_WHITE, BIT(0)},
    {0},
};

uint8_t ssd_pixel_row(struct pixel_coding coding, uint8_t pixel)
{
    (void)coding;
    return pixel;
}

uint8_t ssd_counter(uint16_t passes)
{
    return (uint8_t)(passes > 0 ? passes - 1 : 0);
}

void ssd_encode_levels(const struct table_format *format, const struct schedule *schedule,
                       uint8_t *bytes)
{
    for (size_t row = 0; row < SSD_LEVEL_ROWS; row++)
        for (size_t index = 0; index < format->groups; index++)
            *bytes++ = levels_pack(format->rows[row].codes, schedule->rows[row][index].levels);
}

void ssd_decode_group(const struct table_format *format, const uint8_t *bytes, size_t index,
                      const struct group *timing, struct schedule *schedule)
{
    for (size_t row = 0; row < format->row_count; row++) {
        struct group *group = &schedule->rows[row][index];
        *group = *timing;
        if (row < SSD_LEVEL_ROWS)
            levels_unpack(format->rows[row].codes, bytes[row * format->groups + index],
                          group->levels);
    }
}

void ssd_put_rate(uint8_t *rates, size_t index, uint16_t code)
{
    rates[index / 2] |= (uint8_t)(index % 2 == 0 ? code << 4 : code);
}

uint16_t ssd_get_rate(const uint8_t *rates, size_t index)
{
    return (uint16_t)(index % 2 == 0 ? rates[index / 2] >> 4 : rates[index / 2] & 0x0F);
}
