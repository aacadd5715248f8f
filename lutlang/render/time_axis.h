/* The time that a picture spans. Its unit is the millisecond, or the frame if a rate is unknown. */
#ifndef LUTLANG_RENDER_TIME_AXIS_H
#define LUTLANG_RENDER_TIME_AXIS_H

#include "lutlang/chips/fit.h"

struct time_axis {
    bool in_frames;
    double length; /* above 0 */
};

/* The shortest axis that holds them all. */
struct time_axis time_axis_for(const struct compiled *const *items, size_t count);

/* How much of the axis one frame takes, and a whole waveform. */
double time_of_frame(struct time_axis axis, struct target target, uint16_t rate_code);
double time_of_waveform(struct time_axis axis, const struct compiled *compiled);

/* Ticks stand at the multiples of `step`, from 0. */
struct time_ticks {
    double step;
    size_t count;
};

/* As many as leave room between their labels, on an axis as wide as this many digits. */
struct time_ticks time_axis_ticks(struct time_axis axis, double width_digits);

/* A tick's number, and its unit: "frames", "ms", or "s" where milliseconds would be unwieldy. */
struct label time_axis_label(struct time_axis axis, double time);
const char *time_axis_unit(struct time_axis axis);

#endif
