#include "programmer/bench/verdict.h"

#include <math.h>

void verdict_of_refresh(const struct bench_results *results, const struct refresh_record *refresh,
                        struct buffer *out)
{
    if (refresh->outcome == REFRESH_OVERCHARGED)
        buffer_printf(out, "a pixel's net impulse %s",
                      isnan(refresh->impulse_vs)
                          ? "became unknown, and so cannot be kept within --max-impulse"
                          : "passed --max-impulse");
    else if (refresh->outcome == REFRESH_MISTIMED && isnan(refresh->times.predicted_ms))
        buffer_printf(
            out,
            "the refresh took only %.0fms, too little for a full update; the store may be blank",
            refresh->times.measured_ms);
    else if (refresh->outcome == REFRESH_MISTIMED)
        refresh_explain_times(refresh->times, results->origin, out);
    else if (refresh->outcome == REFRESH_UNMEASURED)
        buffer_puts(out, "the measuring program failed");
}

static bool explain_failed_refreshes(const struct bench_results *results, struct buffer *out)
{
    size_t failed = 0;
    size_t first = 0;
    for (size_t i = 0; i < results->refresh_count; i++)
        if (results->refreshes[i].outcome != REFRESH_OK && failed++ == 0)
            first = i;
    if (failed == 0)
        return false;
    buffer_printf(out, "%zu of %zu refreshes failed; at number %zu, ", failed,
                  results->refresh_count, first + 1);
    verdict_of_refresh(results, &results->refreshes[first], out);
    return true;
}

static void name_best(const struct bench_results *results, const struct trial *best,
                      struct buffer *out)
{
    size_t equals = 0;
    for (const struct trial *t = results->trials; t < results->trials + results->trial_count; t++)
        equals += t->outcome == TRIAL_PASSED && trial_merit(t) >= trial_merit(best);
    buffer_printf(out, "; the best is trial %td%s%s", best - results->trials + 1,
                  *best->settings ? ", " : "", best->settings);
    if (equals > 1)
        buffer_printf(out, " (%zu tie in %s, and none is quicker)", equals,
                      isnan(best->worst.figures[FIGURE_SCORE]) ? "contrast" : "score");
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
        name_best(results, best, out);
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
        buffer_printf(out, ", each within %d %% or %dms of its predicted time",
                      REFRESH_MISMATCH_PERCENT, REFRESH_MISMATCH_MS);
}

static bool explain(const struct bench_results *results, struct buffer *out)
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
    if (results->trial_count > 0 && results->trials[0].reason)
        buffer_printf(out, "; %s", results->trials[0].reason);
    return true;
}

static void mention_impulse(const struct bench_results *results, struct buffer *out)
{
    const double left_vs =
        results->refresh_count > 0 ? results->refreshes[results->refresh_count - 1].impulse_vs : 0;
    if (fabs(left_vs) > 0)
        buffer_printf(out, "; the glass is left with a net impulse of up to %s",
                      number_label(left_vs, 3, "Vs").text);
}

bool verdict_of_run(const struct bench_results *results, struct buffer *out)
{
    static const char *const early_words[] = {
        [RUN_GOING] = "UNFINISHED", [RUN_INTERRUPTED] = "INTERRUPTED", [RUN_ABORTED] = "ABORTED"};
    struct buffer why = {0};
    const bool passes = explain(results, &why);
    const char *word = results->state != RUN_COMPLETE ? early_words[results->state]
                       : passes                       ? "PASS"
                                                      : "FAIL";
    buffer_printf(out, "%s%s: ", word, results->is_emulated ? " (emulated)" : "");
    if (results->abort_reason)
        buffer_printf(out, "%s; until then, ", results->abort_reason);
    buffer_puts(out, buffer_text(&why));
    mention_impulse(results, out);
    buffer_free(&why);
    return passes && results->state == RUN_COMPLETE;
}
