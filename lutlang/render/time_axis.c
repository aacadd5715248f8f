#include "lutlang/render/time_axis.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"
#include "lutlang/render/svg.h"

#include <math.h>
#include <string.h>

enum { MAX_AXIS_IN_MS = 100000, MIN_TICK_DIGITS = 7, TICK_GAP_DIGITS = 2 };

struct time_axis time_axis_for(const struct compiled *const *items, size_t count)
{
    struct time_axis axis = {.length = 1};
    for (size_t i = 0; i < count; i++)
        if (isnan(schedule_duration_ms(items[i]->target, &items[i]->schedule)))
            axis.in_frames = true;
    for (size_t i = 0; i < count; i++)
        axis.length = fmax(axis.length, time_of_waveform(axis, items[i]));
    return axis;
}

double time_of_frame(struct time_axis axis, struct target target, uint16_t rate_code)
{
    const uint32_t millihertz = axis.in_frames ? 0 : rate_millihertz(target, rate_code);
    return millihertz > 0 ? 1e6 / millihertz : 1;
}

double time_of_waveform(struct time_axis axis, const struct compiled *compiled)
{
    if (axis.in_frames)
        return (double)schedule_frames(compiled->target.chip->format, &compiled->schedule);
    return schedule_duration_ms(compiled->target, &compiled->schedule);
}

static bool is_in_seconds(struct time_axis axis)
{
    return !axis.in_frames && axis.length >= MAX_AXIS_IN_MS;
}

struct time_ticks time_axis_ticks(struct time_axis axis, double width_digits)
{
    const size_t digits = strlen(time_axis_label(axis, axis.length).text) + TICK_GAP_DIGITS;
    const double max_steps = width_digits / (double)MAX(digits, MIN_TICK_DIGITS);
    const double step = fmax(svg_tick_step(axis.length, max_steps), 1);
    return (struct time_ticks){step, (size_t)(axis.length / step) + 1};
}

struct label time_axis_label(struct time_axis axis, double time)
{
    return number_label(is_in_seconds(axis) ? time / 1000 : time, 0, "");
}

const char *time_axis_unit(struct time_axis axis)
{
    if (axis.in_frames)
        return "frames";
    return is_in_seconds(axis) ? "s" : "ms";
}
