/* What an image does not say about itself, but shows. */
#include "lutlang/chips/playback.h"
#include "lutlang/store/recover.h"

enum mode image_likely_mode(const struct store_image *image, const struct panel *panel)
{
    if (image->map->has_check_code && image->bytes[DEFAULTS_KEY_AT] == UC_CHECK_CODE)
        return image->bytes[DEFAULT_PANEL_SETTING_AT] & UC_TWO_COLOUR ? MODE_BW : MODE_BWR;
    if (panel)
        return panel->has_red ? MODE_BWR : MODE_BW;
    return format_has_mode(image->chip->format, MODE_COLOR) ? MODE_COLOR : MODE_BW;
}

/*
 * Vendors give all rows the same length and leave XON and ST_CHV clear. One byte off, a group's
 * count is read from a neighbour's levels, and neither holds.
 */
static int sense_in(const struct store_image *image)
{
    const struct table_format *format = image->chip->format;
    int score = 0;
    for (size_t slot = 0; slot < image->map->slots; slot++) {
        struct table_set tables = {0};
        struct schedule schedule;
        image_get_slot(image, slot, &tables);
        tables_decode(image->chip, &tables, &schedule);
        const uint64_t frames = schedule_frames(format, &schedule);
        const struct table *vcom = tables_find(&tables, format->tables[0].command);
        if (frames == 0 || !vcom || bytes_are_all(vcom->bytes, vcom->length, image->map->erased))
            continue;
        score += bytes_are_all(vcom->bytes, 2, 0x00);
        for (int row = 0; row < format->table_count; row++)
            score += row_frames(format, schedule.rows[row]) == frames;
    }
    return score;
}

const struct store_map *image_likely_layout(const struct store_image *image)
{
    struct store_image other = *image;
    other.map = image->map->other_layout;
    const int advantage = sense_in(image) - sense_in(&other);
    return advantage > 0 ? image->map : advantage < 0 ? other.map : NULL;
}
