#include "programmer/bench/measurement.h"

#include "lutlang/base/json_read.h"

#include <math.h>

enum { MEASUREMENT_FORMAT_VERSION = 1, MAX_PERCENT = 100, MAX_SCORE = 1000000 };

/* Keeps a contrast finite: no instrument resolves a darker black. */
static const double DARKEST_PERCENT = 0.01;

#define FIGURE_KEYS "white_percent", "black_percent", "red_percent", "ghosting_percent", "score"

const char *const figure_keys[FIGURE_COUNT] = {FIGURE_KEYS};
const char *const figure_headings[FIGURE_COUNT] = {"white %", "black %", "red %", "ghosting %",
                                                   "score"};

struct measurement measurement_none(void)
{
    struct measurement none;
    for (enum figure figure = 0; figure < FIGURE_COUNT; figure++)
        none.figures[figure] = (double)NAN;
    return none;
}

bool measurement_is_empty(const struct measurement *measurement)
{
    for (enum figure figure = 0; figure < FIGURE_COUNT; figure++)
        if (!isnan(measurement->figures[figure]))
            return false;
    return true;
}

static double read_figure(struct json_reader *json, const cJSON *item, double min, double max)
{
    return item && !cJSON_IsNull(item) ? json_milli(json, item, min, max) / 1e3 : (double)NAN;
}

static void read_figures(struct json_reader *json, enum ink solid, struct measurement *out)
{
    static const char *const keys[] = {"schema", "reflectance_percent", FIGURE_KEYS, NULL};
    const cJSON *root = json_object(json, json->root, keys);
    for (enum figure figure = 0; figure < FIGURE_SCORE; figure++)
        out->figures[figure] =
            read_figure(json, json_optional(root, figure_keys[figure]), 0, MAX_PERCENT);
    out->figures[FIGURE_SCORE] =
        read_figure(json, json_optional(root, figure_keys[FIGURE_SCORE]), -MAX_SCORE, MAX_SCORE);

    const double spot =
        read_figure(json, json_optional(root, "reflectance_percent"), 0, MAX_PERCENT);
    if (!isnan(spot) && (solid == INK_WHITE || solid == INK_BLACK))
        out->figures[solid == INK_WHITE ? FIGURE_WHITE : FIGURE_BLACK] = spot;
    else if (!isnan(spot) && solid == INK_RED)
        out->figures[FIGURE_RED] = spot;
}

enum status measurement_parse(const struct source *source, enum ink solid, struct measurement *out,
                              struct diags *diags)
{
    struct json_reader json;
    struct measurement measurement = measurement_none();
    TRY(json_parse(&json, source, diags));
    if (!json_optional(json.root, "schema") ||
        json_schema_version(&json, json.root, "measurement", MEASUREMENT_FORMAT_VERSION))
        read_figures(&json, solid, &measurement);
    TRY(json_finish(&json));
    *out = measurement;
    return ST_OK;
}

void measurement_merge(struct measurement *worst, const struct measurement *next)
{
    for (enum figure figure = 0; figure < FIGURE_COUNT; figure++) {
        const bool less_is_better = figure == FIGURE_BLACK || figure == FIGURE_GHOSTING;
        worst->figures[figure] =
            (less_is_better ? fmax : fmin)(worst->figures[figure], next->figures[figure]);
    }
}

double measurement_contrast(const struct measurement *measurement)
{
    const double black = measurement->figures[FIGURE_BLACK];
    if (isnan(black))
        return (double)NAN;
    return round(1e6 * measurement->figures[FIGURE_WHITE] / fmax(black, DARKEST_PERCENT)) / 1e6;
}
