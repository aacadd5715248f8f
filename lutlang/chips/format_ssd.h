/* What the 0x32 tables of the Solomon Systech controllers have in common. */
#ifndef LUTLANG_CHIPS_FORMAT_SSD_H
#define LUTLANG_CHIPS_FORMAT_SSD_H

#include "lutlang/chips/format.h"

enum { SSD_LEVEL_ROWS = 5 };

extern const struct level_codes ssd_vcom_codes;
extern const struct role ssd_roles[];

/* clang-format off */
#define SSD_ROWS                                                                                   \
    {"lut0", ROW_SOURCE, &four_source_codes}, {"lut1", ROW_SOURCE, &four_source_codes},            \
    {"lut2", ROW_SOURCE, &four_source_codes}, {"lut3", ROW_SOURCE, &four_source_codes},            \
    {"lut4", ROW_VCOM, &ssd_vcom_codes}

#define SSD_TWO_COLOUR_ROLES                                                                       \
    {"ww", MODE_BW, INK_WHITE, INK_WHITE, BIT(3)},                                                 \
    {"bw", MODE_BW, INK_BLACK, INK_WHITE, BIT(1)},                                                 \
    {"wb", MODE_BW, INK_WHITE, INK_BLACK, BIT(2)},                                                 \
    {"bb", MODE_BW, INK_BLACK, INK_BLACK, BIT(0)},                                                 \
    {"black", MODE_BW, INK_ANY, INK_BLACK, BIT(0) | BIT(2)},                                       \
    {"white", MODE_BW, INK_ANY, INK_WHITE, BIT(1) | BIT(3)}
/* clang-format on */

uint8_t ssd_pixel_row(struct pixel_coding coding, uint8_t pixel);

/* A counter byte holds one less than the number of passes. */
uint8_t ssd_counter(uint16_t passes);

/* The level bytes that open the table: row by row, one byte for each group. */
void ssd_encode_levels(const struct table_format *format, const struct schedule *schedule,
                       uint8_t *bytes);

/* Gives every row the timing of group `index`, with its own levels from `bytes`. */
void ssd_decode_group(const struct table_format *format, const uint8_t *bytes, size_t index,
                      const struct group *timing, struct schedule *schedule);

/* Frame-rate codes, two groups to a byte, the even one in the high nibble. */
void ssd_put_rate(uint8_t *rates, size_t index, uint16_t code);
uint16_t ssd_get_rate(const uint8_t *rates, size_t index);

#endif
