#include "tools/programmer/link_options.h"

#include "lutlang/base/names.h"
#include "programmer/link/mpsse.h"

#include <math.h>
#include <stdlib.h>

enum status read_wiring(struct run *run, struct wiring *out)
{
    const char *pins = run_option(run, OPTION_PINS);
    int bus = 0;
    TRY(option_choice(&run->arguments, OPTION_BUS, bus_names, &bus, &run->diags));
    *out = wiring_default();
    out->is_three_wire = bus == 1;
    return pins ? wiring_move_pins(out, pins, &run->diags) : ST_OK;
}

static enum status read_clock(struct run *run, enum option option, uint32_t *hz)
{
    static const char *const units[] = {"Hz", "kHz", "MHz", NULL};
    const char *text = run_option(run, option);
    if (!text)
        return ST_OK;
    char *unit;
    const double number = strtod(text, &unit);
    const int power = name_index(units, unit + (*unit == ' '));
    const double value = number * pow(1000, power);
    if (power < 0 || !(value >= LINK_MIN_HZ && value <= MPSSE_TOP_HZ))
        return FAIL(&run->diags, ST_INPUT,
                    "%s takes a rate from 1kHz to 30MHz, such as 2.5MHz, not '%s'",
                    option_name(option), text);
    *hz = (uint32_t)lround(value);
    return ST_OK;
}

enum status read_link_settings(struct run *run, struct link_settings *out)
{
    *out = (struct link_settings){0};
    TRY(read_wiring(run, &out->wiring));
    TRY(read_clock(run, OPTION_WRITE_CLOCK, &out->write_hz));
    return read_clock(run, OPTION_READ_CLOCK, &out->read_hz);
}
