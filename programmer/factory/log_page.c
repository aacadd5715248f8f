#include "programmer/factory/log_page.h"

#include "lutlang/render/chart.h"
#include "lutlang/render/html.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/*
 * Each record is added to one tally of each grouping, and the page is drawn from those. A unit
 * counts where and when it was first tried, so a fixture that fails good units bears the loss even
 * if they then pass on its neighbour.
 */

enum { HOUR_S = 3600, MAX_ROWS = 100, MAX_BARS = 200, MAX_VCOM_CHARTS = 8 };

struct key {
    const char *name, *part;
    int64_t hour;   /* from 1970, on the clock of the page's zone */
    int32_t zone_s; /* how far that was ahead of UTC, since an hour can come twice in autumn */
};

struct tally {
    struct key key;
    size_t units, passed_first_time, passed_in_the_end; /* of those first tried here */
    size_t attempts, failures, output;                  /* the output is units that passed here */
    size_t hours;                                       /* for a bar: those with an attempt */
    size_t sensed;
    double sum_v, low_v, high_v, accept_min_v, accept_max_v;
};

struct tallies {
    const struct tally *items;
    size_t count;
};

static struct tallies tallies_of(const struct log_page *page, enum grouping grouping)
{
    const struct buffer *held = &page->tallies[grouping];
    return (struct tallies){(const void *)held->data, held->length / sizeof(struct tally)};
}

static int compare_keys(struct key a, struct key b)
{
    const int by_name = strcmp(a.name, b.name);
    const int order = by_name != 0 ? by_name : strcmp(a.part, b.part);
    if (order != 0)
        return order;
    return a.hour != b.hour ? (a.hour > b.hour) - (a.hour < b.hour) : b.zone_s - a.zone_s;
}

/* Finds the tally, or adds it in order of key. NULL without memory. */
static struct tally *tally_for(struct log_page *page, enum grouping grouping, struct key key)
{
    struct buffer *held = &page->tallies[grouping];
    const size_t count = held->length / sizeof(struct tally);
    struct tally *all = (void *)held->data;
    size_t at = 0;
    for (size_t end = count; at < end;) {
        const size_t middle = (at + end) / 2;
        const int order = compare_keys(all[middle].key, key);
        if (order == 0)
            return &all[middle];
        at = order < 0 ? middle + 1 : at;
        end = order < 0 ? end : middle;
    }
    struct tally added = {.key = key};
    added.key.name = arena_string(&page->arena, key.name, strlen(key.name));
    added.key.part = arena_string(&page->arena, key.part, strlen(key.part));
    if (added.key.name && added.key.part)
        buffer_add(held, &added, sizeof added);
    if (held->length == count * sizeof added)
        return NULL;
    all = (void *)held->data;
    memmove(&all[at + 1], &all[at], (count - at) * sizeof *all);
    all[at] = added;
    return &all[at];
}

/* Where the limits differ, the narrowest are kept. */
static void merge(struct tally *into, const struct tally *more)
{
    into->units += more->units;
    into->passed_first_time += more->passed_first_time;
    into->passed_in_the_end += more->passed_in_the_end;
    into->attempts += more->attempts;
    into->failures += more->failures;
    into->output += more->output;
    if (more->sensed == 0)
        return;
    const struct tally *before = into->sensed > 0 ? into : more;
    into->low_v = fmin(before->low_v, more->low_v);
    into->high_v = fmax(before->high_v, more->high_v);
    into->accept_min_v = fmax(before->accept_min_v, more->accept_min_v);
    into->accept_max_v = fmin(before->accept_max_v, more->accept_max_v);
    into->sum_v += more->sum_v;
    into->sensed += more->sensed;
}

/* A limit that is far from any VCOM would flatten the chart. */
static double plausible_v(double volts)
{
    return fabs(volts) < 100 ? volts : (double)NAN;
}

static struct tally tally_of(const struct record *record, struct yield_flags flags)
{
    return (struct tally){.units = flags.is_first,
                          .passed_first_time = flags.is_first && flags.passed_first_time,
                          .passed_in_the_end = flags.is_first && flags.passed_in_the_end,
                          .attempts = 1,
                          .failures = strcmp(record->result, RESULT_FAIL) == 0,
                          .output = flags.is_latest && flags.passed_in_the_end,
                          .sensed = isnan(record->sensed_v) ? 0U : 1U,
                          .sum_v = record->sensed_v,
                          .low_v = record->sensed_v,
                          .high_v = record->sensed_v,
                          .accept_min_v = plausible_v(record->accept_min_v),
                          .accept_max_v = plausible_v(record->accept_max_v)};
}

/* The offset from UTC that ends a local time, such as +05:30. */
static int32_t zone_of(const char *time)
{
    if (strlen(time) != strlen("2026-12-21T08:00:00+05:30"))
        return 0;
    const char *zone = time + strlen("2026-12-21T08:00:00");
    if ((zone[0] != '+' && zone[0] != '-') || zone[3] != ':')
        return 0;
    const long minutes = strtol(zone + 1, NULL, 10) * 60 + strtol(zone + 4, NULL, 10);
    return (int32_t)(zone[0] == '-' ? -minutes : minutes) * 60;
}

static void note_time(struct log_page *page, const struct record *record)
{
    const double utc_s = record->clock_s - zone_of(record->time);
    if (!*page->first_time || utc_s < page->first_s) {
        RECORD_SET(page->first_time, record->time);
        page->first_s = utc_s;
    }
    if (!*page->last_time || utc_s > page->last_s) {
        RECORD_SET(page->last_time, record->time);
        page->last_s = utc_s;
    }
}

void log_page_add(struct log_page *page, const struct record *record, struct yield_flags flags)
{
    const bool is_timed = !isnan(record->clock_s);
    const int64_t hour = is_timed ? (int64_t)floor(record->clock_s / HOUR_S) : 0;
    const struct tally one = tally_of(record, flags);
    const struct label day = label_printf("%.10s", is_timed ? record->time : "");
    struct buffer fixture = {0};
    buffer_printf(&fixture, "%s, %s", record->station, record->adapter);
    const struct key keys[GROUPING_COUNT] = {
        [BY_NOTHING] = {"", .part = ""},
        [BY_DAY] = {day.text, .part = ""},
        [BY_STATION] = {record->station, .part = ""},
        [BY_FIXTURE] = {buffer_text(&fixture), .part = ""},
        [BY_FAILURE] = {one.failures > 0 ? buffer_text(&fixture) : NULL, .part = record->step},
        [BY_HOUR] = {is_timed ? "" : NULL, "", hour, zone_of(record->time)},
        [BY_PANEL_HOUR] = {is_timed && one.sensed > 0 ? record->panel : NULL, "", .hour = hour},
    };
    for (enum grouping grouping = 0; grouping < GROUPING_COUNT; grouping++) {
        struct tally *tally =
            keys[grouping].name ? tally_for(page, grouping, keys[grouping]) : NULL;
        if (tally)
            merge(tally, &one);
        page->has_failed |= fixture.failed || (keys[grouping].name && !tally);
    }
    buffer_free(&fixture);
    page->emulated_attempts += record->emulated;
    if (is_timed)
        note_time(page, record);
}

void log_page_free(struct log_page *page)
{
    for (enum grouping grouping = 0; grouping < GROUPING_COUNT; grouping++)
        buffer_free(&page->tallies[grouping]);
    arena_free(&page->arena);
}

/* ---- Yield ---- */

static double percent(size_t part, size_t whole)
{
    return whole > 0 ? 100 * (double)part / (double)whole : (double)NAN;
}

/* A share that is not the whole is never rounded up to it. */
static struct label percent_label(size_t part, size_t whole)
{
    const double share = percent(part, whole);
    return isnan(share) ? label_printf("-")
                        : label_printf("%.1f %%", part < whole ? fmin(share, 99.9) : share);
}

static struct label whole_label(size_t count)
{
    return label_printf("%zu", count);
}

/*
 * Whether its first-pass yield is further below that of all the others than chance explains: by
 * three standard errors of the difference, with enough losses for that test to hold.
 */
static bool stands_out(const struct tally *tally, const struct tally *all)
{
    enum { MIN_LOSSES = 5 };
    const double units = (double)tally->units;
    const double others = (double)all->units - units;
    const double lost = units - (double)tally->passed_first_time;
    const double all_lost = (double)(all->units - all->passed_first_time);
    if (lost < MIN_LOSSES || others < 1)
        return false;
    const double rate = all_lost / (double)all->units;
    return lost / units - (all_lost - lost) / others >
           3 * sqrt(rate * (1 - rate) * (1 / units + 1 / others));
}

/* Of the failures at a fixture, or at a step: the commonest. NULL if there is none. */
static const struct tally *commonest_failure(const struct log_page *page, const char *fixture,
                                             const char *step)
{
    const struct tallies all = tallies_of(page, BY_FAILURE);
    const struct tally *most = NULL;
    for (size_t i = 0; i < all.count; i++) {
        const struct tally *tally = &all.items[i];
        if ((fixture ? strcmp(tally->key.name, fixture) : strcmp(tally->key.part, step)) == 0 &&
            (!most || tally->failures > most->failures))
            most = tally;
    }
    return most;
}

static void put_number(struct buffer *out, struct label number)
{
    html_element(out, "td", "number", number.text);
}

static void put_yield_row(const struct log_page *page, enum grouping grouping,
                          const struct tally *tally, struct buffer *out)
{
    buffer_puts(out, stands_out(tally, tallies_of(page, BY_NOTHING).items) ? "<tr class=\"bad\">"
                                                                           : "<tr>");
    html_element(out, "td", NULL, *tally->key.name ? tally->key.name : "unknown");
    put_number(out, whole_label(tally->units));
    put_number(out, percent_label(tally->passed_first_time, tally->units));
    put_number(out, percent_label(tally->passed_in_the_end, tally->units));
    put_number(out, whole_label(tally->units - tally->passed_in_the_end));
    put_number(out, whole_label(tally->attempts));
    put_number(out, whole_label(tally->failures));
    const struct tally *most =
        grouping == BY_FIXTURE ? commonest_failure(page, tally->key.name, NULL) : NULL;
    if (most)
        html_element(out, "td", NULL,
                     label_printf("%zu at %.40s", most->failures, most->key.part).text);
    buffer_puts(out, "</tr>\n");
}

/* A long table keeps its last rows, and any others that stand out. */
static void put_yields(const struct log_page *page, enum grouping grouping, const char *noun,
                       struct buffer *out)
{
    static const char *const numbers[] = {"Units",      "First-pass yield", "Final yield",
                                          "Not passed", "Attempts",         "Failures"};
    const struct tallies all = tallies_of(page, grouping);
    size_t left_out = 0;
    buffer_printf(out, "<h2>Yield by %s</h2>\n", noun);
    html_begin_table(out);
    buffer_puts(out, "<tr><th></th>");
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        html_element(out, "th", "number", numbers[i]);
    buffer_puts(out, grouping == BY_FIXTURE ? "<th>Commonest failure</th></tr>\n" : "</tr>\n");
    for (size_t i = 0; i < all.count; i++) {
        if (i + MAX_ROWS >= all.count ||
            stands_out(&all.items[i], tallies_of(page, BY_NOTHING).items))
            put_yield_row(page, grouping, &all.items[i], out);
        else
            left_out++;
    }
    html_end_table(out);
    if (left_out > 0)
        buffer_printf(out, "<p class=\"note\">%zu more are left out.</p>\n", left_out);
}

/* ---- Failures ---- */

static void put_pareto(const struct statistics *s, size_t total, struct buffer *out)
{
    const char *steps[MAX_FAILURE_KINDS];
    double shares[MAX_FAILURE_KINDS], running[MAX_FAILURE_KINDS];
    const size_t count = s->failure_kind_count;
    for (size_t i = 0, sum = 0; i < count; i++) {
        sum += s->failures[i].count;
        steps[i] = s->failures[i].step;
        shares[i] = percent(s->failures[i].count, total);
        running[i] = percent(sum, total);
    }
    render_chart(&(struct chart){"Share of the failed attempts, %",
                                 "step",
                                 {{"this step", NULL, shares, count, .style = CHART_BARS},
                                  {"running total", NULL, running, count, .style = CHART_LINE}},
                                 2,
                                 (double)NAN,
                                 .is_wide = true,
                                 .x_labels = steps},
                 out);
}

static void put_failures(const struct log_page *page, const struct statistics *s, size_t total,
                         struct buffer *out)
{
    buffer_puts(out, "<h2>Failures</h2>\n");
    if (total == 0) {
        buffer_puts(out, "<p>No attempt failed.</p>\n");
        return;
    }
    put_pareto(s, total, out);
    html_begin_table(out);
    buffer_puts(out, "<tr><th>Step</th><th class=\"number\">Failures</th><th>Most often on</th>"
                     "<th>Latest reason</th></tr>\n");
    for (size_t i = 0; i < s->failure_kind_count; i++) {
        const struct tally *most = commonest_failure(page, NULL, s->failures[i].step);
        struct buffer where = {0};
        if (most)
            buffer_printf(&where, "%s (%zu)", most->key.name, most->failures);
        buffer_puts(out, "<tr>");
        html_element(out, "td", "name", s->failures[i].step);
        put_number(out, whole_label(s->failures[i].count));
        html_element(out, "td", "name", buffer_text(&where));
        html_element(out, "td", NULL, s->failures[i].latest_reason);
        buffer_puts(out, "</tr>\n");
        buffer_free(&where);
    }
    html_end_table(out);
}

/* ---- Over time ---- */

/* Hours, gathered into bars of one length. Every chart over time has the same bars. */
struct timeline {
    int64_t hours_per_bar;
    size_t count;
    double middle_s[MAX_BARS];
    struct tally bars[MAX_BARS];
};

static void gather(const struct log_page *page, struct tallies hours, struct timeline *line)
{
    const struct tallies all = tallies_of(page, BY_HOUR);
    const int64_t first_hour = all.items[0].key.hour;
    const int64_t span = all.items[all.count - 1].key.hour - first_hour + 1;
    const int64_t least = CEIL_DIV(span, MAX_BARS - 1);
    const int64_t length = least > 12  ? CEIL_DIV(least, 24) * 24
                           : least > 4 ? CEIL_DIV(least, 6) * 6
                                       : least;
    const int64_t start = first_hour - (first_hour % length + length) % length;
    /* Two at least, which give a chart the length of a bar. */
    *line = (struct timeline){length,
                              .count = (size_t)MAX(CEIL_DIV(first_hour + span - start, length), 2)};
    for (size_t i = 0; i < line->count; i++)
        line->middle_s[i] = ((double)start + ((double)i + 0.5) * (double)length) * HOUR_S;
    for (size_t i = 0; i < hours.count; i++) {
        struct tally *bar = &line->bars[(hours.items[i].key.hour - start) / length];
        merge(bar, &hours.items[i]);
        bar->hours++;
    }
}

static struct label bar_label(const struct timeline *line)
{
    return line->hours_per_bar == 1
               ? label_printf("each bar is an hour")
               : label_printf("each bar is %s",
                              count_label((uint64_t)line->hours_per_bar, "hour").text);
}

static void put_vcom_chart(const struct log_page *page, struct tallies hours, struct buffer *out)
{
    struct timeline line;
    double low[MAX_BARS], high[MAX_BARS], mean[MAX_BARS], least[MAX_BARS], most[MAX_BARS];
    gather(page, hours, &line);
    for (size_t i = 0; i < line.count; i++) {
        const struct tally *bar = &line.bars[i];
        low[i] = high[i] = mean[i] = least[i] = most[i] = (double)NAN;
        if (bar->sensed == 0)
            continue;
        low[i] = bar->low_v;
        high[i] = bar->high_v;
        mean[i] = bar->sum_v / (double)bar->sensed;
        least[i] = bar->accept_min_v;
        most[i] = bar->accept_max_v;
    }
    const double *x = line.middle_s;
    render_chart(
        &(struct chart){label_printf("Sensed VCOM of %.60s, V", hours.items->key.name).text,
                        bar_label(&line).text,
                        {{"lowest to highest", x, high, line.count, CHART_BARS, low},
                         {"mean", x, mean, line.count, CHART_POINTS, NULL},
                         {"upper limit", x, most, line.count, CHART_LIMIT, NULL},
                         {"lower limit", x, least, line.count, CHART_LIMIT, NULL}},
                        4,
                        (double)NAN,
                        .is_wide = true,
                        .may_omit_zero = true,
                        .x_is_time = true},
        out);
}

static void put_vcom(const struct log_page *page, const struct statistics *s, struct buffer *out)
{
    const struct tallies all = tallies_of(page, BY_PANEL_HOUR);
    size_t charts = 0;
    if (all.count > 0)
        buffer_puts(out, "<h2>VCOM over time</h2>\n");
    for (size_t first = 0, end = 0; first < all.count; first = end) {
        while (end < all.count && strcmp(all.items[end].key.name, all.items[first].key.name) == 0)
            end++;
        if (charts++ < MAX_VCOM_CHARTS)
            put_vcom_chart(page, (struct tallies){&all.items[first], end - first}, out);
    }
    if (charts > MAX_VCOM_CHARTS)
        buffer_printf(out, "<p class=\"note\">%zu more panels are left out.</p>\n",
                      charts - MAX_VCOM_CHARTS);
    if (charts == 1 && !isnan(statistics_cpk(s)))
        buffer_printf(out,
                      "<p>The mean is %.2f V and the deviation is %.3f V, which gives a Cpk of "
                      "%.2f against limits of %g V and %g V.</p>\n",
                      s->mean_v, statistics_deviation_v(s), statistics_cpk(s), s->accept_min_v,
                      s->accept_max_v);
}

static void put_pace(const struct log_page *page, struct buffer *out)
{
    struct timeline line;
    double pace[MAX_BARS];
    if (tallies_of(page, BY_HOUR).count == 0)
        return;
    gather(page, tallies_of(page, BY_HOUR), &line);
    for (size_t i = 0; i < line.count; i++)
        pace[i] = line.bars[i].hours > 0 ? (double)line.bars[i].output / (double)line.bars[i].hours
                                         : (double)NAN;
    buffer_puts(out, "<h2>Units an hour</h2>\n");
    render_chart(&(struct chart){"Units passed in each hour of work",
                                 bar_label(&line).text,
                                 {{"passed", line.middle_s, pace, line.count, CHART_BARS, NULL}},
                                 1,
                                 (double)NAN,
                                 .is_wide = true,
                                 .x_is_time = true},
                 out);
}

/* ---- The page ---- */

static void put_tile(struct buffer *out, struct label figure, const char *name)
{
    buffer_puts(out, "<div>");
    html_element(out, "b", NULL, figure.text);
    buffer_printf(out, "%s</div>\n", name);
}

static void put_tiles(const struct log_page *page, const struct tally *all, struct buffer *out)
{
    const size_t hours = tallies_of(page, BY_HOUR).count;
    buffer_puts(out, "<div class=\"tiles\">\n");
    put_tile(out, whole_label(all->units), "units");
    put_tile(out, percent_label(all->passed_first_time, all->units), "first-pass yield");
    put_tile(out, percent_label(all->passed_in_the_end, all->units), "final yield");
    put_tile(out, whole_label(all->units - all->passed_in_the_end), "not passed");
    if (hours > 0)
        put_tile(out, number_label((double)all->output / (double)hours, 1, ""), "units an hour");
    buffer_puts(out, "</div>\n");
}

static void put_warnings(const struct log_page *page, const struct tally *all, struct buffer *out)
{
    const struct tallies fixtures = tallies_of(page, BY_FIXTURE);
    if (page->emulated_attempts > 0)
        buffer_printf(out,
                      "<p class=\"verdict bad\">%zu of the %s ran on the emulator, and not on "
                      "real panels.</p>\n",
                      page->emulated_attempts, count_label(all->attempts, "attempt").text);
    for (size_t i = 0; i < fixtures.count; i++) {
        const struct tally *fixture = &fixtures.items[i];
        if (!stands_out(fixture, all))
            continue;
        struct buffer text = {0};
        buffer_printf(
            &text, "Look at fixture %s. Its first-pass yield is %s, against %s on the others.",
            fixture->key.name, percent_label(fixture->passed_first_time, fixture->units).text,
            percent_label(all->passed_first_time - fixture->passed_first_time,
                          all->units - fixture->units)
                .text);
        html_element(out, "p", "verdict bad", buffer_text(&text));
        buffer_free(&text);
    }
}

static void put_scope(const struct log_page *page, const struct log_filter *filter,
                      const char *log_names, struct buffer *out)
{
    const char *const facts[][2] = {{"Logs", log_names},
                                    {"First attempt", page->first_time},
                                    {"Last attempt", page->last_time},
                                    {"Days and hours", filter->is_local ? "local time" : "UTC"},
                                    {"Only since", filter->since},
                                    {"Only until", filter->until},
                                    {"Only station", filter->station},
                                    {"Only panel", filter->panel},
                                    {"Only result", filter->result},
                                    {"Only serial", filter->serial},
                                    {"Only dry runs", filter->dry_runs ? "yes" : NULL}};
    buffer_puts(out, "\n<dl>\n");
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        if (facts[i][1] && *facts[i][1])
            html_fact(out, facts[i][0], facts[i][1]);
    buffer_puts(out, "</dl>\n");
}

void log_page_write(const struct log_page *page, const struct statistics *statistics,
                    const struct log_filter *filter, const char *log_names, struct buffer *out)
{
    const struct tallies total = tallies_of(page, BY_NOTHING);
    out->failed |= page->has_failed;
    html_begin(out, "Line report");
    put_scope(page, filter, log_names, out);
    if (total.count == 0 || page->has_failed) {
        html_element(out, "p", "verdict bad", "No attempt was found.");
        html_end(out);
        return;
    }
    put_tiles(page, total.items, out);
    put_warnings(page, total.items, out);
    put_yields(page, BY_DAY, "day", out);
    put_yields(page, BY_STATION, "station", out);
    put_yields(page, BY_FIXTURE, "fixture", out);
    put_failures(page, statistics, total.items->failures, out);
    put_vcom(page, statistics, out);
    put_pace(page, out);
    html_element(out, "p", "note",
                 "A unit counts on the day, station and fixture of its first attempt, even if it "
                 "passed later or elsewhere. A shaded row has a first-pass yield that is lower "
                 "than the rest by more than three standard errors. An hour of work is an hour of "
                 "the clock that has an attempt in it.");
    html_end(out);
}
