/*
 * DC balance belongs to closed loops, not to single rows. A pixel that keeps its colour can do so
 * for ever, and so can one whose row is chosen by its target alone: each of those must net nothing.
 * But black to white is always followed, in time, by white to black, so those two need only cancel.
 */
#include "lutlang/checks/balance.h"

#include "lutlang/checks/inspection.h"
#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"

#include <math.h>
#include <stdlib.h>

/* In volts times frames of the waveform's own rate, which needs no rate to be known. */
struct loop {
    double net, total;
    bool is_known;
};

static void add_row(const struct inspection *in, int row, struct loop *loop)
{
    const struct target target = in->compiled->target;
    const uint32_t base = rate_millihertz(target, in->schedule->codes[SETTING_RATE]);
    struct pixel_cursor cursor = pixel_cursor_for_sums(in->chip, in->schedule, row);
    for (struct pixel_span span; pixel_next(&cursor, &span);) {
        const uint32_t own = rate_millihertz(target, span.rate_code);
        const double frames = base > 0 && own > 0 ? (double)span.frames * base / own : span.frames;
        loop->net += span.mv / 1e3 * frames;
        loop->total += abs(span.mv) / 1e3 * frames;
        loop->is_known &= span.is_known;
    }
}

static double rail_volts(const struct inspection *in, enum level level)
{
    int32_t mv;
    level_millivolts(in->chip, in->schedule, level, &mv);
    return abs(mv) / 1e3;
}

static struct label remedy(const struct inspection *in, double net)
{
    const enum level against = net > 0 ? LEVEL_VSL : LEVEL_VSH;
    const double volts = rail_volts(in, against);
    const double frames = volts > 0 ? round(fabs(net) / volts) : 0;
    return label_printf("%s more of %s would balance it",
                        count_label((uint64_t)MAX(frames, 1.0), "frame").text,
                        level_name(against, ROW_SOURCE));
}

static struct label amount(const struct inspection *in, double net)
{
    const uint32_t millihertz =
        rate_millihertz(in->compiled->target, in->schedule->codes[SETTING_RATE]);
    const struct label value = millihertz > 0 ? number_label(net * 1000 / millihertz, 3, "Vs")
                                              : number_label(net, 1, " volt-frames");
    return label_printf("%s%s", net > 0 ? "+" : "", value.text);
}

/* How far a loop is from netting nothing. */
struct imbalance {
    struct loop loop;
    double strong_volts, frames, percent;
    enum balance balance;
    bool is_error;
};

static struct imbalance weigh(const struct inspection *in, int row, int partner)
{
    const struct balance_limits *limits = &in->settings->balance;
    struct imbalance off = {.loop = {.is_known = true},
                            .strong_volts =
                                fmax(rail_volts(in, LEVEL_VSH), rail_volts(in, LEVEL_VSL))};
    add_row(in, row, &off.loop);
    if (partner != NO_ROW)
        add_row(in, partner, &off.loop);
    /* A rail of unknown voltage is the business of the check 'unverified'. */
    if (!off.loop.is_known || off.strong_volts == 0)
        return off;

    if (off.loop.total > 0) {
        off.frames = round(fabs(off.loop.net) / off.strong_volts * 1e6) / 1e6;
        off.percent = round(fabs(off.loop.net) / off.loop.total * 1e8) / 1e6;
    }
    off.is_error = off.frames > limits->error_frames && off.percent > limits->error_percent;
    off.balance =
        off.is_error || off.frames > limits->warning_frames ? BALANCE_BROKEN : BALANCE_KEPT;
    return off;
}

static void judge(struct inspection *in, int row, int partner)
{
    const struct imbalance off = weigh(in, row, partner);
    if (off.balance != BALANCE_BROKEN)
        return;
    const struct label subject = partner == NO_ROW
                                     ? label_printf("row '%s' nets", row_name(in, row))
                                     : label_printf("rows '%s' and '%s' together net",
                                                    row_name(in, row), row_name(in, partner));
    finding(in, off.is_error ? SEVERITY_ERROR : SEVERITY_WARNING,
            row_place(in, partner == NO_ROW || row_column(in, row) ? row : partner),
            "%s%s %s, which is %s at %s and %s of the drive; %s", band_prefix(in).text,
            subject.text, amount(in, off.loop.net).text,
            number_label(off.frames, 1, " frames").text,
            number_label(off.strong_volts, 3, "V").text, number_label(off.percent, 1, " %").text,
            remedy(in, off.loop.net).text);
}

static int row_for_change(const struct inspection *in, enum ink from, enum ink to)
{
    for (int row = 0; row < in->format->row_count; row++) {
        const struct role *role = format_row_role(in->format, in->waveform->mode, row);
        if (role && role->from == from && role->to == to)
            return row;
    }
    return NO_ROW;
}

void check_dc_balance(struct inspection *in)
{
    for (int row = 0; row < in->format->row_count; row++) {
        const struct role *role = format_row_role(in->format, in->waveform->mode, row);
        /* A second row of one role needs no second message if it is the same. */
        if (!role || (row != first_row(role->rows) &&
                      rows_play_same(in->format, in->schedule->rows[row],
                                     in->schedule->rows[first_row(role->rows)])))
            continue;
        if (role->from == INK_ANY || role->from == role->to)
            judge(in, row, NO_ROW);
        else if (role->to == INK_WHITE)
            judge(in, row, row_for_change(in, role->to, role->from));
    }
}

enum balance row_balance(const struct compiled *compiled, int row, struct balance_limits limits)
{
    const struct check_settings settings = {.balance = limits};
    struct inspection in = {.settings = &settings};
    inspection_turn_to(&in, compiled);
    const struct role *role = format_row_role(in.format, in.waveform->mode, row);
    if (!role)
        return BALANCE_UNKNOWN;
    const bool is_own_loop = role->from == INK_ANY || role->from == role->to;
    return weigh(&in, row, is_own_loop ? NO_ROW : row_for_change(&in, role->to, role->from))
        .balance;
}
