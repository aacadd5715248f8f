#include "lutlang/chips/format.h"

#include <strings.h>

const struct level_codes four_source_codes = {4, {LEVEL_REST, LEVEL_VSH, LEVEL_VSL, LEVEL_VSH2}};
const struct level_codes floating_vcom_codes = {4, {LEVEL_REST, LEVEL_VSH, LEVEL_VSL, LEVEL_FLOAT}};
const struct level_codes xon_bit_codes = {2, {LEVEL_REST, LEVEL_ALL_GATES}};

int format_row_of_kind(const struct table_format *format, enum row_kind kind)
{
    for (int row = 0; row < format->row_count; row++)
        if (format->rows[row].kind == kind)
            return row;
    return NO_ROW;
}

row_set format_all_rows(const struct table_format *format)
{
    return BIT(format->row_count) - 1;
}

size_t format_xon_phases(const struct table_format *format)
{
    if (format->xon_span == XON_OWN_TABLE)
        return 1;
    return format->xon_span == XON_PER_PAIR ? 2 : format->phases;
}

int first_row(row_set rows)
{
    return ffs((int)rows) - 1;
}

row_set format_rows_named(const struct table_format *format, enum mode mode, const char *name)
{
    for (const struct role *role = format->roles; role->name; role++)
        if (role->mode == mode && strcasecmp(role->name, name) == 0)
            return role->rows;
    for (int row = 0; row < format->row_count; row++)
        if (strcasecmp(format->rows[row].name, name) == 0 ||
            strcasecmp(format_row_name(format, mode, row), name) == 0)
            return BIT(row);
    return 0;
}

bool format_has_mode(const struct table_format *format, enum mode mode)
{
    for (const struct role *role = format->roles; role->name; role++)
        if (role->mode == mode)
            return true;
    return false;
}

const struct role *format_row_role(const struct table_format *format, enum mode mode, int row)
{
    /* Role lists put single transitions before the names that cover several. */
    for (const struct role *role = format->roles; role->name; role++)
        if (role->mode == mode && (role->rows & BIT(row)))
            return role;
    return NULL;
}

const char *format_row_name(const struct table_format *format, enum mode mode, int row)
{
    if (format->rows[row].kind != ROW_SOURCE)
        return format->rows[row].kind == ROW_VCOM ? "vcom" : "xon";
    const struct role *role = format_row_role(format, mode, row);
    return role && first_row(role->rows) == row ? role->name : format->rows[row].name;
}

int format_pixel_value(const struct table_format *format, enum mode mode,
                       struct pixel_coding coding, enum ink from, enum ink to)
{
    for (const struct role *role = format->roles; role->name; role++) {
        if (role->mode != mode || role->to != to || (role->from != INK_ANY && role->from != from))
            continue;
        for (uint8_t pixel = 0; pixel < format->pixel_values; pixel++)
            if (format->pixel_row(coding, pixel) == first_row(role->rows))
                return pixel;
    }
    return -1;
}

uint16_t format_table_length(const struct table_format *format, uint8_t command)
{
    for (size_t i = 0; i < format->table_count; i++)
        if (format->tables[i].command == command)
            return format->tables[i].length;
    return 0;
}

int level_code(const struct level_codes *codes, enum level level)
{
    for (int code = 0; code < codes->count; code++)
        if (codes->levels[code] == level)
            return code;
    return -1;
}

uint8_t levels_pack(const struct level_codes *codes, const uint8_t *levels)
{
    unsigned byte = 0;
    for (int phase = 0; phase < 4; phase++)
        byte = byte << 2 | ((unsigned)level_code(codes, levels[phase]) & 3);
    return (uint8_t)byte;
}

void levels_unpack(const struct level_codes *codes, uint8_t byte, uint8_t *levels)
{
    for (int phase = 0; phase < 4; phase++)
        levels[phase] = (uint8_t)codes->levels[byte >> (6 - 2 * phase) & 3];
}
