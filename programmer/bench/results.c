#include "programmer/bench/results.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const purpose_names[] = {"test", "clear", "renew"};
const char *const refresh_outcome_names[] = {"ok", "mistimed", "unmeasured"};
const char *const trial_outcome_names[] = {"unfinished", "skipped", "fail", "pass"};
const char *const run_state_names[] = {"running", "complete", "interrupted", "aborted"};

/* Room for one more. The capacity is the next power of two, so it need not be kept. */
static void *grow(void *items, size_t count, size_t item_size)
{
    return (count & (count - 1)) == 0 ? realloc(items, MAX(2 * count, 1U) * item_size) : items;
}

const char *results_keep_text(struct bench_results *results, const char *text)
{
    const char *kept = arena_string(&results->arena, text, strlen(text));
    return kept ? kept : "?";
}

struct trial *results_add_trial(struct bench_results *results, const char *settings)
{
    struct trial *trials = grow(results->trials, results->trial_count, sizeof *trials);
    if (!trials)
        return NULL;
    results->trials = trials;
    results->settings_width = MAX(results->settings_width, (int)strlen(settings));
    trials[results->trial_count] = (struct trial){.settings = results_keep_text(results, settings),
                                                  .worst = measurement_none()};
    return &trials[results->trial_count++];
}

struct refresh_record *results_add_refresh(struct bench_results *results)
{
    struct refresh_record *all = grow(results->refreshes, results->refresh_count, sizeof *all);
    if (!all)
        return NULL;
    results->refreshes = all;
    return &all[results->refresh_count++];
}

static size_t count_refreshes(const struct bench_results *results, enum refresh_outcome outcome)
{
    size_t count = 0;
    for (size_t i = 0; i < results->refresh_count; i++)
        count += results->refreshes[i].outcome == outcome;
    return count;
}

static void note_shortfall(struct buffer *reasons, const char *what, double value, double limit,
                           const char *unit)
{
    buffer_list_item(
        reasons, label_printf("%s %s is %s %s", what, number_label(value, 3, unit).text,
                              value < limit ? "below" : "above", number_label(limit, 3, unit).text)
                     .text);
}

/* A figure that was not measured is NAN, which breaks no limit. */
static void list_shortfalls(const struct optical_limits *limits, const struct measurement *worst,
                            struct buffer *reasons)
{
    const double white = worst->figures[FIGURE_WHITE];
    const double ghosting = worst->figures[FIGURE_GHOSTING];
    const double contrast = measurement_contrast(worst);
    if (white < limits->min_white_percent)
        note_shortfall(reasons, "white", white, limits->min_white_percent, " %");
    if (contrast < limits->min_contrast)
        note_shortfall(reasons, "contrast", contrast, limits->min_contrast, "");
    if (ghosting > limits->max_ghosting_percent)
        note_shortfall(reasons, "ghosting", ghosting, limits->max_ghosting_percent, " %");
    if (measurement_is_empty(worst))
        buffer_list_item(reasons, "the program gave no figure to judge");
}

void results_judge_trial(struct bench_results *results, size_t trial)
{
    struct trial *judged = &results->trials[trial];
    struct buffer reasons = {0};
    for (size_t i = results->refresh_count; i-- > 0 && results->refreshes[i].trial == trial;)
        if (results->refreshes[i].outcome != REFRESH_OK && reasons.length == 0)
            buffer_printf(&reasons, "refresh %zu was %s", i + 1,
                          refresh_outcome_names[results->refreshes[i].outcome]);
    if (results->is_measured)
        list_shortfalls(&results->limits, &judged->worst, &reasons);
    judged->outcome = reasons.length > 0 || reasons.failed ? TRIAL_FAILED : TRIAL_PASSED;
    judged->reason = reasons.length > 0 ? results_keep_text(results, reasons.data) : NULL;
    buffer_free(&reasons);
}

double trial_refresh_ms(const struct trial *trial)
{
    if (trial->test_refreshes == 0)
        return (double)NAN;
    return round(10 * trial->total_ms / (double)trial->test_refreshes) / 10;
}

static double merit(const struct trial *trial)
{
    const double score = trial->worst.figures[FIGURE_SCORE];
    return isnan(score) ? measurement_contrast(&trial->worst) : score;
}

const struct trial *results_best_trial(const struct bench_results *results)
{
    const struct trial *best = NULL;
    for (size_t i = 0; results->compares_trials && i < results->trial_count; i++) {
        const struct trial *trial = &results->trials[i];
        if (trial->outcome != TRIAL_PASSED || isnan(merit(trial)))
            continue;
        if (!best || merit(trial) > merit(best) ||
            (merit(trial) >= merit(best) && trial_refresh_ms(trial) < trial_refresh_ms(best)))
            best = trial;
    }
    return best;
}

void results_explain_refresh(const struct bench_results *results,
                             const struct refresh_record *refresh, struct buffer *out)
{
    if (refresh->outcome == REFRESH_MISTIMED)
        refresh_explain_times(refresh->times, results->origin, out);
    else if (refresh->outcome == REFRESH_UNMEASURED)
        buffer_puts(out, "the measuring program failed");
}

static bool explain_failed_refreshes(const struct bench_results *results, struct buffer *out)
{
    const size_t failed = results->refresh_count - count_refreshes(results, REFRESH_OK);
    if (failed == 0)
        return false;
    size_t first = 0;
    while (results->refreshes[first].outcome == REFRESH_OK)
        first++;
    buffer_printf(out, "%zu of %zu refreshes failed; at number %zu, ", failed,
                  results->refresh_count, first + 1);
    results_explain_refresh(results, &results->refreshes[first], out);
    return true;
}

static bool explain_trials(const struct bench_results *results, struct buffer *out)
{
    size_t counts[TRIAL_PASSED + 1] = {0};
    for (size_t i = 0; i < results->trial_count; i++)
        counts[results->trials[i].outcome]++;
    buffer_printf(out, "%zu of %s passed", counts[TRIAL_PASSED],
                  count_label(results->trial_count, "trial").text);
    if (counts[TRIAL_SKIPPED] > 0)
        buffer_printf(out, ", %zu skipped", counts[TRIAL_SKIPPED]);
    const struct trial *best = results_best_trial(results);
    if (best)
        buffer_printf(out, "; the best is trial %td%s%s", best - results->trials + 1,
                      *best->settings ? ", " : "", best->settings);
    else if (!results->is_measured)
        buffer_puts(out, "; only times were judged, so none is named best without --measure");
    return counts[TRIAL_PASSED] > 0 || counts[TRIAL_FAILED] + counts[TRIAL_SKIPPED] == 0;
}

static void explain_timing(const struct bench_results *results, struct buffer *out)
{
    size_t predicted = 0;
    for (size_t i = 0; i < results->refresh_count; i++)
        predicted += isnan(results->refreshes[i].times.predicted_ms) ? 0U : 1U;
    buffer_printf(out, "%zu refresh%s", results->refresh_count,
                  results->refresh_count == 1 ? "" : "es");
    if (predicted < results->refresh_count)
        buffer_printf(out, ", %zu with no predicted time to judge by",
                      results->refresh_count - predicted);
    else if (predicted > 0)
        buffer_puts(out, ", each as long as predicted");
}

bool results_verdict(const struct bench_results *results, struct buffer *out)
{
    if (explain_failed_refreshes(results, out))
        return false;
    if (results->compares_trials)
        return explain_trials(results, out);
    if (results->trial_count > 0 && results->trials[0].outcome == TRIAL_FAILED) {
        buffer_puts(out, results->trials[0].reason ? results->trials[0].reason : "");
        return false;
    }
    explain_timing(results, out);
    return true;
}

void results_free(struct bench_results *results)
{
    free(results->refreshes);
    free(results->trials);
    arena_free(&results->arena);
}
