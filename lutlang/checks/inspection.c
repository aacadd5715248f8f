#include "lutlang/checks/inspection.h"

#include "lutlang/chips/playback.h"

void inspection_turn_to(struct inspection *in, const struct compiled *compiled)
{
    in->compiled = compiled;
    in->waveform = compiled->waveform;
    in->chip = compiled->target.chip;
    in->format = in->chip->format;
    in->schedule = &compiled->schedule;
}

void finding(struct inspection *in, enum severity severity, struct place place, const char *format,
             ...)
{
    const size_t first = in->diags->count;
    va_list arguments;
    va_start(arguments, format);
    diag_vadd(in->diags, severity, place, format, arguments);
    va_end(arguments);
    diags_name_check(in->diags, first, in->check->name);
}

const struct column *row_column(const struct inspection *in, int row)
{
    for (size_t i = 0; i < in->waveform->drive_count; i++) {
        const struct drive *drive = &in->waveform->drives[i];
        for (const struct column *c = drive->columns; c < drive->columns + drive->column_count; c++)
            if (format_rows_named(in->format, in->waveform->mode, c->row_name) & BIT(row))
                return c;
    }
    return NULL;
}

struct place row_place(const struct inspection *in, int row)
{
    const struct column *column = row_column(in, row);
    return column ? column->place : in->waveform->place;
}

struct place setting_place(const struct inspection *in, enum setting setting)
{
    const struct place place = in->waveform->settings[setting].place;
    return place.source ? place : in->waveform->place;
}

const char *row_name(const struct inspection *in, int row)
{
    return format_row_name(in->format, in->waveform->mode, row);
}

struct label band_prefix(const struct inspection *in)
{
    if (in->band_count < 2)
        return (struct label){{0}};
    return label_printf("in band %s, ", band_label(&in->waveform->band).text);
}

unsigned levels_played(const struct inspection *in)
{
    unsigned levels = 0;
    for (int row = 0; row < in->format->row_count; row++)
        levels |= row_levels_played(in->format, in->schedule->rows[row]);
    return levels;
}
