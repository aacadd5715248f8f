#include "lutlang/chips/tables.h"

#include "lutlang/chips/settings.h"

#include <string.h>

const struct table *tables_find(const struct table_set *set, uint8_t command)
{
    for (size_t i = 0; i < set->count; i++)
        if (set->tables[i].command == command)
            return &set->tables[i];
    return NULL;
}

bool tables_put(struct table_set *set, uint8_t command, const uint8_t *bytes, size_t length)
{
    const struct table *existing = tables_find(set, command);
    if (!existing && set->count == MAX_TABLES)
        return false;
    struct table *table = &set->tables[existing ? (size_t)(existing - set->tables) : set->count++];
    *table = (struct table){command, (uint16_t)MIN(length, (size_t)MAX_TABLE_BYTES), {0}};
    if (length > 0)
        memcpy(table->bytes, bytes, table->length);
    return true;
}

uint16_t chip_register_length(const struct chip *chip, uint8_t command)
{
    for (const struct settings_register *reg = chip->settings_registers; reg->length; reg++)
        if (reg->command == command)
            return reg->length;
    return format_table_length(chip->format, command);
}

/* Empty tables at full length, in the format's order. */
static void start_tables(const struct table_format *format, struct table_set *set)
{
    set->count = format->table_count;
    for (size_t i = 0; i < format->table_count; i++)
        set->tables[i] = (struct table){format->tables[i].command, format->tables[i].length, {0}};
}

void tables_encode(const struct chip *chip, const struct schedule *schedule, struct table_set *out)
{
    start_tables(chip->format, out);
    chip->format->encode(chip->format, schedule, out->tables);

    for (const struct settings_register *reg = chip->settings_registers; reg->length; reg++) {
        if (!schedule->sets_vcom && reg->command == chip->rails[SETTING_VCOM].field.command)
            continue;
        uint8_t bytes[sizeof reg->fixed_bits];
        memcpy(bytes, reg->fixed_bits, sizeof bytes);
        for (enum setting setting = 0; setting < SETTING_COUNT; setting++) {
            const struct field *field = setting_field(chip, setting);
            if (field->command == reg->command)
                bytes[field->offset] |= (uint8_t)(schedule->codes[setting] & field->mask);
        }
        tables_put(out, reg->command, bytes, reg->length);
    }
}

static void decode_settings(const struct chip *chip, const struct table_set *set,
                            struct schedule *out)
{
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++) {
        const struct field *field = setting_field(chip, setting);
        const struct table *table = field->mask ? tables_find(set, field->command) : NULL;
        const bool is_given = table && field->offset < table->length;
        out->codes[setting] = is_given ? table->bytes[field->offset] & field->mask
                                       : setting_reset_code(chip, setting);
        if (setting == SETTING_VCOM)
            out->sets_vcom = is_given;
    }
}

void tables_decode(const struct chip *chip, const struct table_set *set, struct schedule *out)
{
    const struct table_format *format = chip->format;
    struct table_set whole;
    start_tables(format, &whole);
    for (size_t i = 0; i < whole.count; i++) {
        const struct table *given = tables_find(set, whole.tables[i].command);
        if (given)
            memcpy(whole.tables[i].bytes, given->bytes, MIN(given->length, whole.tables[i].length));
    }
    memset(out, 0, sizeof *out);
    format->decode(format, whole.tables, out);
    decode_settings(chip, set, out);

    if (format->rate_per_group) {
        out->codes[SETTING_RATE] = out->rows[0][0].rate_code;
        return;
    }
    for (size_t row = 0; row < format->row_count; row++)
        for (size_t index = 0; index < format->groups; index++)
            out->rows[row][index].rate_code = out->codes[SETTING_RATE];
}
