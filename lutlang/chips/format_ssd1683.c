/*
 * The SSD1683's 0x32 table. Unlike its siblings', each row has its own timing and the counters
 * count plainly. Black and white has five rows of six groups, three-colour has four of eight.
 */
#include "lutlang/chips/format_ssd.h"

/* A group: RP, four phases, SR_AB, SR_CD. A phase is a level above six bits of frames. */
enum { PHASES = 4, PHASES_AT = 1, PAIR_COUNTERS_AT = 5, GROUP_BYTES = 7 };
enum { LEVEL_SHIFT = 6, MAX_FRAMES = 63, XON_AT = 225, TABLE_BYTES = 227 };

enum { VCOM, WW, BW, WB, BB };
enum { RED = 1, WHITE, BLACK };

/* The datasheet's names put the new colour first: in its table 6-5, LUTWB drives to white. */
static const struct role two_colour_roles[] = {
    {"ww", MODE_BW, INK_WHITE, INK_WHITE, BIT(WW)},
    {"bw", MODE_BW, INK_BLACK, INK_WHITE, BIT(WB)},
    {"wb", MODE_BW, INK_WHITE, INK_BLACK, BIT(BW)},
    {"bb", MODE_BW, INK_BLACK, INK_BLACK, BIT(BB)},
    {"black", MODE_BW, INK_ANY, INK_BLACK, BIT(BW) | BIT(BB)},
    {"white", MODE_BW, INK_ANY, INK_WHITE, BIT(WW) | BIT(WB)},
    {"black", MODE_GRAY4, INK_ANY, INK_BLACK, BIT(BB)},
    {"gray1", MODE_GRAY4, INK_ANY, INK_GRAY1, BIT(WB)},
    {"gray2", MODE_GRAY4, INK_ANY, INK_GRAY2, BIT(BW)},
    {"white", MODE_GRAY4, INK_ANY, INK_WHITE, BIT(WW)},
    {0},
};

static const struct role three_colour_roles[] = {
    {"black", MODE_BWR, INK_ANY, INK_BLACK, BIT(BLACK)},
    {"white", MODE_BWR, INK_ANY, INK_WHITE, BIT(WHITE)},
    {"red", MODE_BWR, INK_ANY, INK_RED, BIT(RED)},
    {0},
};

static uint8_t two_colour_row(struct pixel_coding coding, uint8_t pixel)
{
    (void)coding;
    return (uint8_t)(BB - (pixel & 3));
}

static uint8_t three_colour_row(struct pixel_coding coding, uint8_t pixel)
{
    (void)coding;
    return pixel & 2 ? RED : pixel & 1 ? WHITE : BLACK;
}

static void encode(const struct table_format *format, const struct schedule *schedule,
                   struct table *tables)
{
    const size_t xon_row = format->row_count - 1U;
    uint8_t *bytes = tables[0].bytes;
    for (size_t row = 0; row < xon_row; row++) {
        for (size_t index = 0; index < format->groups; index++, bytes += GROUP_BYTES) {
            const struct group *group = &schedule->rows[row][index];
            bytes[0] = (uint8_t)group->passes;
            for (size_t phase = 0; phase < PHASES; phase++) {
                const int code = level_code(format->rows[row].codes, group->levels[phase]);
                bytes[PHASES_AT + phase] = (uint8_t)(code << LEVEL_SHIFT | group->frames[phase]);
                bytes[PAIR_COUNTERS_AT + phase / 2] = (uint8_t)group->pair_passes[phase / 2];
            }
        }
    }
    for (size_t bit = 0; bit < (size_t)PAIRS_PER_GROUP * format->groups; bit++)
        if (schedule->rows[xon_row][bit / 2].levels[2 * (bit % 2)] == LEVEL_ALL_GATES)
            tables[0].bytes[XON_AT + bit / 8] |= (uint8_t)BIT(bit % 8);
}

static void decode(const struct table_format *format, const struct table *tables,
                   struct schedule *schedule)
{
    const size_t xon_row = format->row_count - 1U;
    const uint8_t *bytes = tables[0].bytes;
    for (size_t row = 0; row < xon_row; row++) {
        for (size_t index = 0; index < format->groups; index++, bytes += GROUP_BYTES) {
            struct group *group = &schedule->rows[row][index];
            group->passes = bytes[0];
            for (size_t phase = 0; phase < PHASES; phase++) {
                const uint8_t byte = bytes[PHASES_AT + phase];
                group->levels[phase] =
                    (uint8_t)format->rows[row].codes->levels[byte >> LEVEL_SHIFT];
                group->frames[phase] = byte & MAX_FRAMES;
                group->pair_passes[phase / 2] = bytes[PAIR_COUNTERS_AT + phase / 2];
            }
        }
    }
    for (size_t index = 0; index < format->groups; index++) {
        struct group *xon = &schedule->rows[xon_row][index];
        *xon = schedule->rows[VCOM][index];
        for (size_t phase = 0; phase < PHASES; phase++) {
            const size_t bit = PAIRS_PER_GROUP * index + phase / 2;
            xon->levels[phase] =
                tables[0].bytes[XON_AT + bit / 8] & BIT(bit % 8) ? LEVEL_ALL_GATES : LEVEL_REST;
        }
    }
}

#define SEVEN_BYTE_GROUPS                                                                          \
    .tables = {{0x32, TABLE_BYTES}}, .table_count = 1, .phases = PHASES, .max_frames = MAX_FRAMES, \
    .max_passes = 255, .max_pair_passes = 255, .xon_span = XON_PER_PAIR, .encode = encode,         \
    .decode = decode, .pixel_values = 4

const struct table_format format_ssd1683 = {
    SEVEN_BYTE_GROUPS,
    .rows = {{"lutc", ROW_VCOM, &floating_vcom_codes},
             {"lutww", ROW_SOURCE, &four_source_codes},
             {"lutbw", ROW_SOURCE, &four_source_codes},
             {"lutwb", ROW_SOURCE, &four_source_codes},
             {"lutbb", ROW_SOURCE, &four_source_codes},
             {"xon", ROW_XON, &xon_bit_codes}},
    .row_count = 6,
    .roles = two_colour_roles,
    .groups = 6,
    .pixel_row = two_colour_row,
};

const struct table_format format_ssd1683_red = {
    SEVEN_BYTE_GROUPS,
    .rows = {{"lutc", ROW_VCOM, &floating_vcom_codes},
             {"lutr", ROW_SOURCE, &four_source_codes},
             {"lutw", ROW_SOURCE, &four_source_codes},
             {"lutb", ROW_SOURCE, &four_source_codes},
             {"xon", ROW_XON, &xon_bit_codes}},
    .row_count = 5,
    .roles = three_colour_roles,
    .groups = 8,
    .pixel_row = three_colour_row,
};
