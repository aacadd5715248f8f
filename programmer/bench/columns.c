#include "programmer/bench/columns.h"

#include <math.h>

static void add_text(struct report_row *row, const char *key, const char *heading, int width,
                     const char *text)
{
    row->cells[row->count++] = (struct report_cell){key, heading, width, text ? text : "", 0};
}

static void add_number(struct report_row *row, const char *key, const char *heading, int width,
                       double number)
{
    row->cells[row->count++] = (struct report_cell){key, heading, width, NULL, number};
}

static const char *heading_if(bool is_of_use, const char *heading)
{
    return is_of_use ? heading : NULL;
}

static void add_figures(struct report_row *row, const struct bench_results *results,
                        const struct measurement *measurement)
{
    for (enum figure figure = 0; figure < FIGURE_COUNT; figure++) {
        const bool is_of_use =
            results->is_measured && (figure != FIGURE_RED || results->panel->has_red);
        add_number(row, figure_keys[figure], heading_if(is_of_use, figure_headings[figure]), 6,
                   measurement->figures[figure]);
    }
}

struct report_row refresh_row(const struct bench_results *results, size_t index)
{
    const struct refresh_record record =
        index < results->refresh_count ? results->refreshes[index] : (struct refresh_record){0};
    struct report_row row = {0};
    add_number(&row, "refresh", "#", 4, (double)index + 1);
    add_number(&row, "trial", heading_if(results->compares_trials, "trial"), 0,
               (double)record.trial + 1);
    add_number(&row, "cycle", heading_if(results->is_soak, "cycle"), 0,
               record.cycle > 0 ? record.cycle : (double)NAN);
    add_text(&row, "purpose", "for", 5, purpose_names[record.purpose]);
    add_text(&row, "picture", "picture", 13, record.picture);
    add_text(&row, "waveform", "waveform", 0, record.waveform);
    add_text(&row, "update", NULL, 0, update_names[record.update]);
    add_number(&row, "started_s", NULL, 0, record.started_s);
    add_number(&row, "temperature_c", "C", 4, record.temperature_c);
    add_text(&row, "temperature_from", NULL, 0,
             temperature_origin_names[record.temperature_origin]);
    add_number(&row, "predicted_ms", "predicted ms", 0, record.times.predicted_ms);
    add_number(&row, "measured_ms", "measured", 0, record.times.measured_ms);
    add_number(&row, "impulse_vs", "net Vs", 0, record.impulse_vs);
    add_figures(&row, results, &record.measurement);
    add_text(&row, "result", "result", 0, refresh_outcome_names[record.outcome]);
    return row;
}

struct report_row trial_row(const struct bench_results *results, size_t index)
{
    const struct trial trial =
        index < results->trial_count ? results->trials[index] : (struct trial){0};
    struct report_row row = {0};
    add_number(&row, "trial", "trial", 0, (double)index + 1);
    add_text(&row, "settings", heading_if(results->settings_width > 0, "settings"),
             results->settings_width, trial.settings);
    add_number(&row, "refresh_ms", "refresh ms", 0, trial_refresh_ms(&trial));
    add_figures(&row, results, &trial.worst);
    add_number(&row, "contrast", heading_if(results->is_measured, "contrast"), 0,
               measurement_contrast(&trial.worst));
    add_text(&row, "result", "result", 7, trial_outcome_names[trial.outcome]);
    add_text(&row, "reason", "reason", 0, trial.reason);
    return row;
}

struct label cell_number_label(const struct report_cell *cell)
{
    return isnan(cell->number) ? label_printf("-") : number_label(cell->number, 2, "");
}
