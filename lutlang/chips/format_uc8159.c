/*
 * The UC8159's ten tables, R20h-R29h: UC8159c datasheet B0.5, commands 12 to 21 and 27. A group is
 * its passes, then eight levels at the table's own width, then eight frame counts.
 */
#include "lutlang/chips/format.h"

#include <string.h>

enum { R20, R21, R22, R23, R24, R25, R26, R27, R28, R29, ROWS };
enum { GROUPS = 20, PHASES = 8, LEVELS_AT = 1 };

static const struct level_codes source_codes = {8,
                                                {LEVEL_REST, LEVEL_VSH, LEVEL_VSL, LEVEL_VSH2,
                                                 LEVEL_VSL2, LEVEL_VSH3, LEVEL_VSL3, LEVEL_FLOAT}};

static const struct level_codes xon_codes = {2, {LEVEL_ALL_GATES, LEVEL_REST}}; /* active low */

/* There is no old image, so a row is chosen by its target alone. */
static const struct role roles[] = {
    {"black", MODE_BW, INK_ANY, INK_BLACK, BIT(R21)},
    {"white", MODE_BW, INK_ANY, INK_WHITE, BIT(R22)},
    {"black", MODE_BWR, INK_ANY, INK_BLACK, BIT(R21)},
    {"white", MODE_BWR, INK_ANY, INK_WHITE, BIT(R22)},
    {"red", MODE_BWR, INK_ANY, INK_RED, BIT(R25)},
    {"black", MODE_GRAY4, INK_ANY, INK_BLACK, BIT(R21)},
    {"gray1", MODE_GRAY4, INK_ANY, INK_GRAY1, BIT(R23)},
    {"gray2", MODE_GRAY4, INK_ANY, INK_GRAY2, BIT(R24)},
    {"white", MODE_GRAY4, INK_ANY, INK_WHITE, BIT(R22)},
    {"black", MODE_COLOR, INK_ANY, INK_BLACK, BIT(R21)},
    {"white", MODE_COLOR, INK_ANY, INK_WHITE, BIT(R22)},
    {"gray1", MODE_COLOR, INK_ANY, INK_GRAY1, BIT(R23)},
    {"gray2", MODE_COLOR, INK_ANY, INK_GRAY2, BIT(R24)},
    {"red0", MODE_COLOR, INK_ANY, INK_RED, BIT(R25)},
    {"red1", MODE_COLOR, INK_ANY, INK_OTHER, BIT(R26)},
    {"red2", MODE_COLOR, INK_ANY, INK_OTHER, BIT(R27)},
    {"red3", MODE_COLOR, INK_ANY, INK_OTHER, BIT(R28)},
    {0},
};

static uint8_t pixel_row(struct pixel_coding coding, uint8_t pixel)
{
    static const uint8_t rows[] = {R21, R23, R24, R22, R25, R26, R27, R28};
    return rows[(coding.polarity & 1 ? pixel : pixel ^ 3) & 7];
}

/* Eight levels take as many bytes as one takes bits. */
static size_t level_bits(const struct row *row)
{
    static const size_t bits[] = {[ROW_SOURCE] = 4, [ROW_VCOM] = 2, [ROW_XON] = 1};
    return bits[row->kind];
}

static size_t level_shift(size_t bits, size_t phase)
{
    return 8 - bits - phase * bits % 8;
}

static void encode(const struct table_format *format, const struct schedule *schedule,
                   struct table *tables)
{
    for (size_t row = 0; row < ROWS; row++) {
        const size_t bits = level_bits(&format->rows[row]);
        uint8_t *bytes = tables[row].bytes;
        for (size_t index = 0; index < GROUPS; index++, bytes += LEVELS_AT + bits + PHASES) {
            const struct group *group = &schedule->rows[row][index];
            bytes[0] = (uint8_t)group->passes;
            for (size_t phase = 0; phase < PHASES; phase++) {
                const int code = level_code(format->rows[row].codes, group->levels[phase]);
                bytes[LEVELS_AT + phase * bits / 8] |=
                    (uint8_t)((unsigned)code << level_shift(bits, phase));
            }
            memcpy(&bytes[LEVELS_AT + bits], group->frames, PHASES);
        }
    }
}

static void decode(const struct table_format *format, const struct table *tables,
                   struct schedule *schedule)
{
    for (size_t row = 0; row < ROWS; row++) {
        const struct level_codes *codes = format->rows[row].codes;
        const size_t bits = level_bits(&format->rows[row]);
        const uint8_t *bytes = tables[row].bytes;
        for (size_t index = 0; index < GROUPS; index++, bytes += LEVELS_AT + bits + PHASES) {
            struct group *group = &schedule->rows[row][index];
            group->passes = bytes[0];
            for (size_t phase = 0; phase < PHASES; phase++) {
                const int field = bytes[LEVELS_AT + phase * bits / 8] >> level_shift(bits, phase);
                group->levels[phase] = (uint8_t)codes->levels[field & (codes->count - 1)];
            }
            memcpy(group->frames, &bytes[LEVELS_AT + bits], PHASES);
        }
    }
}

const struct table_format format_uc8159 = {
    .rows = {{"r20", ROW_VCOM, &floating_vcom_codes},
             {"r21", ROW_SOURCE, &source_codes},
             {"r22", ROW_SOURCE, &source_codes},
             {"r23", ROW_SOURCE, &source_codes},
             {"r24", ROW_SOURCE, &source_codes},
             {"r25", ROW_SOURCE, &source_codes},
             {"r26", ROW_SOURCE, &source_codes},
             {"r27", ROW_SOURCE, &source_codes},
             {"r28", ROW_SOURCE, &source_codes},
             {"r29", ROW_XON, &xon_codes}},
    .row_count = ROWS,
    .roles = roles,
    .tables = {{0x20, 220},
               {0x21, 260},
               {0x22, 260},
               {0x23, 260},
               {0x24, 260},
               {0x25, 260},
               {0x26, 260},
               {0x27, 260},
               {0x28, 260},
               {0x29, 200}},
    .table_count = ROWS,
    .groups = GROUPS,
    .phases = PHASES,
    .max_frames = 255,
    .max_passes = 255,
    .xon_span = XON_OWN_TABLE,
    .ends_at_empty_group = true,
    .closing_frames = 2,
    .encode = encode,
    .decode = decode,
    .pixel_row = pixel_row,
    .pixel_values = 8,
};
