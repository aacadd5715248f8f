#include "lutlang/chips/effort.h"

enum status effort_check(const struct effort *effort, const struct waveform *waveform,
                         struct diags *diags)
{
    if (!effort_is_spent(effort))
        return ST_OK;
    return FAIL_AT(diags, waveform->band.given ? waveform->band.place : waveform->place,
                   "fitting this source to the chip passes the limit of %d operations here; use "
                   "fewer bands or shorter repeats, or split it into several files",
                   MAX_EFFORT);
}
