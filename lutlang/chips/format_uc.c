/*
 * R20h-R24h with six bytes to a group: IL91874 datasheet v0.3, 8.2.16 to 8.2.20 and 8.2.26, and
 * UC8151c commands 13 to 17. The two differ only in where R20h keeps its XON and ST_CHV masks.
 */
#include "lutlang/chips/format.h"

#include <string.h>

enum { R20, R21, R22, R23, R24, XON_ROW };

/* A group: levels, four frame counts, passes. */
enum { PHASES = 4, FRAMES_AT = 1, PASSES_AT = 5, GROUP_BYTES = 6 };
enum { GROUPS = 7, ROW_BYTES = GROUPS * GROUP_BYTES, MASK_BYTES = 2 };

static const struct level_codes source_codes = {4, {LEVEL_REST, LEVEL_VSH, LEVEL_VSL, LEVEL_VSH2}};
static const struct level_codes vcom_codes = {4, {LEVEL_REST, LEVEL_VSH, LEVEL_VSL, LEVEL_FLOAT}};
static const struct level_codes xon_codes = {2, {LEVEL_REST, LEVEL_ALL_GATES}};

/* The datasheets assign no rows to greys; this order is the one public four-grey tables use. */
static const struct role roles[] = {
    {"ww", MODE_BW, INK_WHITE, INK_WHITE, BIT(R21)},
    {"bw", MODE_BW, INK_BLACK, INK_WHITE, BIT(R22)},
    {"wb", MODE_BW, INK_WHITE, INK_BLACK, BIT(R23)},
    {"bb", MODE_BW, INK_BLACK, INK_BLACK, BIT(R24)},
    {"black", MODE_BW, INK_ANY, INK_BLACK, BIT(R23) | BIT(R24)},
    {"white", MODE_BW, INK_ANY, INK_WHITE, BIT(R21) | BIT(R22)},
    {"black", MODE_BWR, INK_ANY, INK_BLACK, BIT(R24)},
    {"white", MODE_BWR, INK_ANY, INK_WHITE, BIT(R23)},
    {"red", MODE_BWR, INK_ANY, INK_RED, BIT(R22)},
    {"black", MODE_GRAY4, INK_ANY, INK_BLACK, BIT(R24)},
    {"gray1", MODE_GRAY4, INK_ANY, INK_GRAY1, BIT(R22)},
    {"gray2", MODE_GRAY4, INK_ANY, INK_GRAY2, BIT(R23)},
    {"white", MODE_GRAY4, INK_ANY, INK_WHITE, BIT(R21)},
    {0},
};

/* Bit 0 of a pixel comes from R10h and bit 1 from R13h. */
static uint8_t pixel_row(struct pixel_coding coding, uint8_t pixel)
{
    static const uint8_t two_colour[] = {R21, R22, R23, R24};
    static const uint8_t three_colour[] = {R23, R24, R22, R22};
    if (coding.three_colour)
        return three_colour[(pixel ^ coding.polarity) & 3];
    return two_colour[(coding.polarity & 1 ? ~pixel : pixel) & 3];
}

static size_t masks_at(const struct table_format *format)
{
    return format == &format_il91874 ? 0 : ROW_BYTES;
}

static size_t group_at(const struct table_format *format, size_t row, size_t index)
{
    return (row == R20 && masks_at(format) == 0 ? MASK_BYTES : 0U) + GROUP_BYTES * index;
}

static void encode(const struct table_format *format, const struct schedule *schedule,
                   struct table *tables)
{
    uint8_t *masks = &tables[R20].bytes[masks_at(format)];
    for (size_t index = 0; index < GROUPS; index++) {
        for (size_t row = R20; row <= R24; row++) {
            const struct group *group = &schedule->rows[row][index];
            uint8_t *bytes = &tables[row].bytes[group_at(format, row, index)];
            bytes[0] = levels_pack(format->rows[row].codes, group->levels);
            memcpy(&bytes[FRAMES_AT], group->frames, PHASES);
            bytes[PASSES_AT] = (uint8_t)group->passes;
        }
        if (schedule->rows[XON_ROW][index].levels[0] == LEVEL_ALL_GATES)
            masks[0] |= (uint8_t)BIT(index);
        if (schedule->rows[R20][index].high_vcom)
            masks[1] |= (uint8_t)BIT(index);
    }
}

static void decode(const struct table_format *format, const struct table *tables,
                   struct schedule *schedule)
{
    const uint8_t *masks = &tables[R20].bytes[masks_at(format)];
    for (size_t index = 0; index < GROUPS; index++) {
        for (size_t row = R20; row <= R24; row++) {
            struct group *group = &schedule->rows[row][index];
            const uint8_t *bytes = &tables[row].bytes[group_at(format, row, index)];
            levels_unpack(format->rows[row].codes, bytes[0], group->levels);
            memcpy(group->frames, &bytes[FRAMES_AT], PHASES);
            group->passes = bytes[PASSES_AT];
        }
        schedule->rows[R20][index].high_vcom = masks[1] & BIT(index);
        struct group *xon = &schedule->rows[XON_ROW][index];
        *xon = schedule->rows[R20][index];
        memset(xon->levels, masks[0] & BIT(index) ? LEVEL_ALL_GATES : LEVEL_REST, PHASES);
    }
}

#define SEVEN_GROUPS_WITH_MASKS                                                                    \
    .rows = {{"r20", ROW_VCOM, &vcom_codes},     {"r21", ROW_SOURCE, &source_codes},               \
             {"r22", ROW_SOURCE, &source_codes}, {"r23", ROW_SOURCE, &source_codes},               \
             {"r24", ROW_SOURCE, &source_codes}, {"xon", ROW_XON, &xon_codes}},                    \
    .row_count = XON_ROW + 1, .roles = roles,                                                      \
    .tables = {{0x20, ROW_BYTES + MASK_BYTES},                                                     \
               {0x21, ROW_BYTES},                                                                  \
               {0x22, ROW_BYTES},                                                                  \
               {0x23, ROW_BYTES},                                                                  \
               {0x24, ROW_BYTES}},                                                                 \
    .table_count = R24 + 1, .groups = GROUPS, .phases = PHASES, .max_frames = 255,                 \
    .max_passes = 255, .xon_span = XON_PER_GROUP, .ends_at_empty_group = true,                     \
    .has_high_vcom = true, .closing_frames = 2, .encode = encode, .decode = decode,                \
    .pixel_row = pixel_row, .pixel_values = 4

const struct table_format format_il91874 = {SEVEN_GROUPS_WITH_MASKS};
const struct table_format format_uc8151 = {SEVEN_GROUPS_WITH_MASKS};
