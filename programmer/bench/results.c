#include "programmer/bench/results.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const purpose_names[] = {"test", "clear", "renew"};
const char *const refresh_outcome_names[] = {"ok", "mistimed", "unmeasured", "overcharged"};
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

const char *results_keep_error(struct bench_results *results, const struct diags *diags)
{
    const struct diag *error = diags_first_error(diags);
    if (!error)
        return NULL;
    struct buffer text = {0};
    buffer_puts(&text, error->message);
    if (error->check)
        buffer_printf(&text, " [%s]", error->check);
    const char *kept = results_keep_text(results, buffer_text(&text));
    buffer_free(&text);
    return kept;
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

struct judgement {
    struct buffer faults, unjudged;
};

static void judge_least(struct judgement *j, const char *what, double value,
                        struct optical_limit limit, const char *unit)
{
    if (isnan(value))
        buffer_list_item(limit.is_demanded ? &j->faults : &j->unjudged,
                         label_printf("%s was not measured", what).text);
    else if (value < limit.value)
        buffer_list_item(&j->faults,
                         label_printf("%s %s is below %s", what, number_label(value, 3, unit).text,
                                      number_label(limit.value, 3, unit).text)
                             .text);
}

static void judge_optics(struct judgement *j, const struct optical_limits *limits,
                         const struct measurement *worst)
{
    const double ghosting = worst->figures[FIGURE_GHOSTING];
    if (measurement_is_empty(worst)) {
        buffer_list_item(&j->faults, "the program gave no figure to judge");
        return;
    }
    judge_least(j, "white", worst->figures[FIGURE_WHITE], limits->min_white_percent, " %");
    judge_least(j, "contrast", measurement_contrast(worst), limits->min_contrast, "");
    if (isnan(ghosting) && limits->max_ghosting_percent.is_demanded)
        buffer_list_item(&j->faults, "ghosting was not measured");
    if (ghosting > limits->max_ghosting_percent.value)
        buffer_list_item(
            &j->faults,
            label_printf("ghosting %s is above %s", number_label(ghosting, 3, " %").text,
                         number_label(limits->max_ghosting_percent.value, 3, " %").text)
                .text);
}

void results_judge_trial(struct bench_results *results, size_t trial)
{
    struct trial *judged = &results->trials[trial];
    struct judgement j = {0};
    for (size_t i = results->refresh_count; i-- > 0 && results->refreshes[i].trial == trial;)
        if (results->refreshes[i].outcome != REFRESH_OK && j.faults.length == 0)
            buffer_printf(&j.faults, "refresh %zu was %s", i + 1,
                          refresh_outcome_names[results->refreshes[i].outcome]);
    if (results->is_measured)
        judge_optics(&j, &results->limits, &judged->worst);
    judged->outcome = j.faults.length > 0 || j.faults.failed ? TRIAL_FAILED : TRIAL_PASSED;
    const struct buffer *reason = judged->outcome == TRIAL_FAILED ? &j.faults : &j.unjudged;
    judged->reason = reason->length > 0 ? results_keep_text(results, reason->data) : NULL;
    buffer_free(&j.faults);
    buffer_free(&j.unjudged);
}

double trial_refresh_ms(const struct trial *trial)
{
    if (trial->test_refreshes == 0)
        return (double)NAN;
    return round(10 * trial->total_ms / (double)trial->test_refreshes) / 10;
}

double trial_merit(const struct trial *trial)
{
    const double score = trial->worst.figures[FIGURE_SCORE];
    return isnan(score) ? measurement_contrast(&trial->worst) : score;
}

const struct trial *results_best_trial(const struct bench_results *results)
{
    const struct trial *best = NULL;
    for (size_t i = 0; results->compares_trials && i < results->trial_count; i++) {
        const struct trial *trial = &results->trials[i];
        if (trial->outcome != TRIAL_PASSED || isnan(trial_merit(trial)))
            continue;
        if (!best || trial_merit(trial) > trial_merit(best) ||
            (trial_merit(trial) >= trial_merit(best) &&
             trial_refresh_ms(trial) < trial_refresh_ms(best)))
            best = trial;
    }
    return best;
}

void results_free(struct bench_results *results)
{
    free(results->refreshes);
    free(results->trials);
    arena_free(&results->arena);
}
