/* A source's own `expect` lines. */
#include "lutlang/checks/inspection.h"
#include "lutlang/chips/playback.h"

#include <math.h>

/* Values are worked out to a microsecond or a microvolt-second. */
static const double TOLERANCE = 1e-6;

static bool holds(enum comparison comparison, double value, double bound)
{
    if (fabs(value - bound) <= TOLERANCE)
        return comparison != LESS && comparison != GREATER;
    return comparison != EQUAL && (value < bound) == (comparison < EQUAL);
}

static void judge(struct inspection *in, const struct expectation *expectation, const char *subject,
                  double value, double bound, const char *unit)
{
    if (isnan(value))
        finding(in, SEVERITY_ERROR, expectation->place,
                "%s cannot be worked out, since a rate or a rail is unknown", subject);
    else if (!holds(expectation->comparison, value, bound) &&
             !diags_drop_if_full(in->diags, SEVERITY_ERROR))
        finding(in, SEVERITY_ERROR, expectation->place, "%s%s is %s, and was expected to be %s %s",
                band_prefix(in).text, subject, number_label(value, 4, unit).text,
                comparison_names[expectation->comparison], number_label(bound, 4, unit).text);
}

/* Each row's is worked out once, however many lines ask for it. */
struct impulses {
    struct impulse items[MAX_ROWS];
    row_set known;
};

static struct impulse impulse_of(const struct inspection *in, struct impulses *impulses, int row)
{
    if (!(impulses->known & BIT(row)))
        impulses->items[row] = row_impulse(in->compiled->target, in->schedule, row);
    impulses->known |= BIT(row);
    return impulses->items[row];
}

/* A named row's impulse keeps its sign. Without a name, it is the size of every row's. */
static void judge_impulse(struct inspection *in, const struct expectation *expectation,
                          struct impulses *impulses)
{
    const bool is_named = expectation->row.row_name != NULL;
    const row_set rows = is_named
                             ? column_rows(in->waveform, in->chip, &expectation->row, in->diags)
                             : format_all_rows(in->format);
    for (int row = 0; row < in->format->row_count; row++) {
        if (!(rows & BIT(row)) ||
            (!is_named && !format_row_role(in->format, in->waveform->mode, row)))
            continue;
        const struct impulse impulse = impulse_of(in, impulses, row);
        const double value = is_named ? impulse.net_volt_seconds : fabs(impulse.net_volt_seconds);
        judge(in, expectation,
              label_printf("the %s of row '%s'", is_named ? "impulse" : "size of the impulse",
                           row_name(in, row))
                  .text,
              impulse.is_known ? value : (double)NAN, expectation->volt_seconds, "Vs");
    }
}

void check_expect(struct inspection *in)
{
    struct impulses impulses = {0};
    const double seconds = schedule_duration_ms(in->compiled->target, in->schedule) / 1e3;
    const double frames = (double)schedule_frames(in->format, in->schedule);
    for (const struct expectation *e = in->waveform->expectations; e; e = e->next) {
        if (e->measure == MEASURE_DURATION)
            judge(in, e, "the duration", seconds, e->duration.seconds, "s");
        else if (e->measure == MEASURE_FRAMES)
            judge(in, e, "the length", frames, e->duration.frames, "f");
        else
            judge_impulse(in, e, &impulses);
    }
}
