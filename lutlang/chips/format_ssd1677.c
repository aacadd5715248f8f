/*
 * The 0x32 table with five timing bytes to a group: SSD1677 datasheet rev 1.0, sections 6.6
 * and 6.7. It does not say how its five frame-rate bytes divide among the groups; they are taken in
 * the SSD1680's order, which makes no difference while all groups run at one rate. The SSD1675B has
 * the same table without those bytes, and the SSD1675A has that with fewer groups.
 */
#include "lutlang/chips/format_ssd.h"

#include <string.h>

/* A group's timing: TP_A to TP_D, RP. */
enum { PHASES = 4, COUNTER_AT = 4, TIMING_BYTES = 5 };

static size_t timing_at(const struct table_format *format, size_t index)
{
    return (size_t)SSD_LEVEL_ROWS * format->groups + TIMING_BYTES * index;
}

static void encode(const struct table_format *format, const struct schedule *schedule,
                   struct table *tables)
{
    uint8_t *bytes = tables[0].bytes;
    ssd_encode_levels(format, schedule, bytes);
    for (size_t index = 0; index < format->groups; index++) {
        const struct group *group = &schedule->rows[0][index];
        uint8_t *timing = &bytes[timing_at(format, index)];
        memcpy(timing, group->frames, PHASES);
        timing[COUNTER_AT] = ssd_counter(group->passes);
        if (format->rate_per_group)
            ssd_put_rate(&bytes[timing_at(format, format->groups)], index, group->rate_code);
    }
}

static void decode(const struct table_format *format, const struct table *tables,
                   struct schedule *schedule)
{
    const uint8_t *bytes = tables[0].bytes;
    for (size_t index = 0; index < format->groups; index++) {
        const uint8_t *timing = &bytes[timing_at(format, index)];
        struct group group = {.passes = timing[COUNTER_AT] + 1U};
        memcpy(group.frames, timing, PHASES);
        if (format->rate_per_group)
            group.rate_code = ssd_get_rate(&bytes[timing_at(format, format->groups)], index);
        ssd_decode_group(format, bytes, index, &group, schedule);
    }
}

#define FIVE_BYTE_GROUPS                                                                           \
    .rows = {SSD_ROWS}, .row_count = SSD_LEVEL_ROWS, .roles = ssd_roles, .table_count = 1,         \
    .phases = PHASES, .max_frames = 255, .max_passes = 256, .shared_timing = true,                 \
    .counts_from_one = true, .encode = encode, .decode = decode, .pixel_row = ssd_pixel_row,       \
    .pixel_values = 4

const struct table_format format_ssd1677 = {
    FIVE_BYTE_GROUPS,
    .tables = {{0x32, 105}},
    .groups = 10,
    .rate_per_group = true,
};

const struct table_format format_ssd1675b = {FIVE_BYTE_GROUPS, .tables = {{0x32, 100}},
                                             .groups = 10};
const struct table_format format_ssd1675a = {FIVE_BYTE_GROUPS, .tables = {{0x32, 70}}, .groups = 7};
