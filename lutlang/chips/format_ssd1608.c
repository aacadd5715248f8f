/*
 * The SSD1608's 0x32 table: datasheet rev 1.1, figure 6-11. Twenty phases and no counters, which is
 * taken here as twenty groups of one phase. A row is named for its old bit, then its new one.
 */
#include "lutlang/chips/format_ssd.h"

enum { ROWS = 4, PHASES = 20, FRAMES_AT = 20, TABLE_BYTES = 30 };

static const struct level_codes codes = {4, {LEVEL_REST, LEVEL_VSH, LEVEL_VSL, LEVEL_RESERVED}};

static const struct role roles[] = {SSD_TWO_COLOUR_ROLES, {0}};

static void encode(const struct table_format *format, const struct schedule *schedule,
                   struct table *tables)
{
    uint8_t *bytes = tables[0].bytes;
    for (size_t index = 0; index < format->groups; index++) {
        for (size_t row = 0; row < ROWS; row++)
            bytes[index] |=
                (uint8_t)(level_code(&codes, schedule->rows[row][index].levels[0]) << 2 * row);
        bytes[FRAMES_AT + index / 2] |=
            (uint8_t)(schedule->rows[0][index].frames[0] << 4 * (index % 2));
    }
}

static void decode(const struct table_format *format, const struct table *tables,
                   struct schedule *schedule)
{
    const uint8_t *bytes = tables[0].bytes;
    for (size_t index = 0; index < format->groups; index++)
        for (size_t row = 0; row < ROWS; row++)
            schedule->rows[row][index] =
                (struct group){.passes = 1,
                               .frames = {bytes[FRAMES_AT + index / 2] >> 4 * (index % 2) & 0x0F},
                               .levels = {(uint8_t)codes.levels[bytes[index] >> 2 * row & 3]}};
}

const struct table_format format_ssd1608 = {
    .rows = {{"vs00", ROW_SOURCE, &codes},
             {"vs01", ROW_SOURCE, &codes},
             {"vs10", ROW_SOURCE, &codes},
             {"vs11", ROW_SOURCE, &codes}},
    .row_count = ROWS,
    .roles = roles,
    .tables = {{0x32, TABLE_BYTES}},
    .table_count = 1,
    .groups = PHASES,
    .phases = 1,
    .max_frames = 15,
    .max_passes = 1,
    .shared_timing = true,
    .counts_from_one = true,
    .encode = encode,
    .decode = decode,
    .pixel_row = ssd_pixel_row,
    .pixel_values = 4,
};
