/* The SSD1680's 0x32 table: datasheet rev 0.14, sections 6.6 and 6.7. */
#include "lutlang/chips/format_ssd.h"

enum { TIMING_AT = 60, RATES_AT = 144, XON_AT = 150, TABLE_BYTES = 153 };
enum { XON_ROW = SSD_LEVEL_ROWS };

/* A group's timing: TP_A, TP_B, SR_AB, TP_C, TP_D, SR_CD, RP. */
enum { PAIR_BYTES = 3, PAIR_COUNTER_AT = 2, COUNTER_AT = 6, TIMING_BYTES = 7 };

static uint8_t xon_bit(size_t index, size_t pair)
{
    return (uint8_t)(0x80 >> (2 * (index % 4) + pair));
}

static void encode(const struct table_format *format, const struct schedule *schedule,
                   struct table *tables)
{
    uint8_t *bytes = tables[0].bytes;
    ssd_encode_levels(format, schedule, bytes);
    for (size_t index = 0; index < format->groups; index++) {
        const struct group *group = &schedule->rows[XON_ROW][index];
        uint8_t *timing = &bytes[TIMING_AT + TIMING_BYTES * index];
        for (size_t pair = 0; pair < PAIRS_PER_GROUP; pair++) {
            timing[PAIR_BYTES * pair] = group->frames[2 * pair];
            timing[PAIR_BYTES * pair + 1] = group->frames[2 * pair + 1];
            timing[PAIR_BYTES * pair + PAIR_COUNTER_AT] = ssd_counter(group->pair_passes[pair]);
            if (group->levels[2 * pair] == LEVEL_ALL_GATES)
                bytes[XON_AT + index / 4] |= xon_bit(index, pair);
        }
        timing[COUNTER_AT] = ssd_counter(group->passes);
        ssd_put_rate(&bytes[RATES_AT], index, group->rate_code);
    }
}

static void decode(const struct table_format *format, const struct table *tables,
                   struct schedule *schedule)
{
    const uint8_t *bytes = tables[0].bytes;
    for (size_t index = 0; index < format->groups; index++) {
        const uint8_t *timing = &bytes[TIMING_AT + TIMING_BYTES * index];
        struct group group = {.passes = timing[COUNTER_AT] + 1U,
                              .rate_code = ssd_get_rate(&bytes[RATES_AT], index)};
        for (size_t phase = 0; phase < format->phases; phase++) {
            const size_t pair = phase / 2;
            group.frames[phase] = timing[PAIR_BYTES * pair + phase % 2];
            group.pair_passes[pair] = timing[PAIR_BYTES * pair + PAIR_COUNTER_AT] + 1U;
            if (bytes[XON_AT + index / 4] & xon_bit(index, pair))
                group.levels[phase] = LEVEL_ALL_GATES;
        }
        ssd_decode_group(format, bytes, index, &group, schedule);
    }
}

const struct table_format format_ssd1680 = {
    .rows = {SSD_ROWS, {"xon", ROW_XON, &xon_bit_codes}},
    .row_count = SSD_LEVEL_ROWS + 1,
    .roles = ssd_roles,
    .tables = {{0x32, TABLE_BYTES}},
    .table_count = 1,
    .groups = 12,
    .phases = 4,
    .max_frames = 255,
    .max_passes = 256,
    .max_pair_passes = 256,
    .xon_span = XON_PER_PAIR,
    .shared_timing = true,
    .counts_from_one = true,
    .rate_per_group = true,
    .encode = encode,
    .decode = decode,
    .pixel_row = ssd_pixel_row,
    .pixel_values = 4,
};
