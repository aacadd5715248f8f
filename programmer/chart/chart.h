/*
 * A chart is a grid of square cells that is drawn on the glass and then photographed.
 *
 *     M M w . w . M M     M  a round mark in each corner, to find the chart by
 *     M M . b . b M M     w  saturated white, and b saturated black, which show the lighting
 *     w . w . w . w .     .  a patch with a known drive, or a dither, each in two places;
 *     . b . b . b . b        or else black or white, in a pattern that tells charts apart
 *     M M w . w . M M        and shows which way up this one is
 *     M M . b . b M M
 *
 * Its file is described by schemas/ink-chart.json.
 */
#ifndef PROGRAMMER_CHART_CHART_H
#define PROGRAMMER_CHART_CHART_H

#include "lutlang/compile/starter.h"
#include "lutlang/ink/readings.h"

enum {
    CHART_FORMAT_VERSION = 1,
    MAX_CHART_PATCHES = 64,
    MAX_CHART_CELLS = 400,
    MAX_PATCH_STEPS = 256,
    MAX_STEP_FRAMES = 10000,
    MIN_CELL_PIXELS = 6,
    MIN_CHART_SIDE = 5, /* in cells */
    MARK_CELLS = 2,     /* along each side of a mark */
    MARK_COUNT = 4,
    PATCH_COPIES = 2,
};

/* A mark is a white disc, a black ring and a white ring, each this many cells wide. */
#define MARK_BAND_CELLS (1.0 / 3)

/* Frames at one of the chart's rails, or at 0. */
struct chart_step {
    int32_t mv;
    uint32_t frames;
};

struct patch {
    const struct chart_step *steps; /* from saturated white, unless it starts black */
    size_t step_count;
    bool starts_black;
    double expected_lstar; /* by the panel's ink model; planning sets it */
};

/* The two halves differ in pitch, which shows whether dithers can be trusted in a photo. */
enum dither {
    DITHER_EIGHTH,
    DITHER_QUARTER,
    DITHER_HALF,
    DITHER_COARSE_HALF,
    DITHER_THREE_QUARTERS,
    DITHER_COUNT,
    DITHER_PERIOD = 4, /* in pixels, both ways */
};

/* The share of a dither's pixels that are white. */
double dither_coverage(enum dither dither);

enum cell_kind { CELL_MARK, CELL_WHITE, CELL_BLACK, CELL_DITHER, CELL_PATCH };

struct chart_cell {
    enum cell_kind kind;
    uint8_t index; /* of its dither or patch */
};

struct chart {
    const char *panel_name;
    uint16_t width, height;          /* of the panel */
    double white_lstar, black_lstar; /* a photo gives shades only as shares between these */
    struct drive_settings settings;
    uint32_t saturating_frames;
    bool has_temperature;
    int32_t temperature_mc; /* room temperature if it is unknown */
    size_t undone_patches;  /* the first so many have had their net impulse cancelled */
    bool is_undone;         /* all have, and the glass has then been cleared */

    int left, top, cell_pixels, columns, rows;
    struct chart_cell cells[MAX_CHART_CELLS]; /* row by row */
    struct patch patches[MAX_CHART_PATCHES];
    size_t patch_count;
};

struct chart_request {
    const struct panel *panel;
    const struct drive_settings *settings; /* optional: otherwise the starter's */
    const struct patch *patches;           /* optional: otherwise a set that suits `ink fit` */
    size_t patch_count;
    bool has_temperature;
    int32_t temperature_mc;
};

/* The chart points into `arena`, the panel and the request's steps. */
enum status chart_plan(const struct chart_request *request, struct arena *arena, struct chart *out,
                       struct diags *diags);

static inline int chart_cell_count(const struct chart *chart)
{
    return chart->columns * chart->rows;
}

/* What every chart has at this place; CELL_PATCH where charts differ. */
enum cell_kind chart_fixed_kind(const struct chart *chart, int column, int row);

/* What a pixel of the panel shows: a patch, or else CELL_WHITE or CELL_BLACK. */
struct chart_cell chart_pixel(const struct chart *chart, int x, int y);

/* The net impulse that drawing leaves on a patch. All else on a chart is balanced. */
int64_t patch_net_mv_frames(const struct patch *patch);

/* The largest of those, in volt-seconds. */
double chart_net_volt_seconds(const struct chart *chart);

/* Appends a reading for each patch. `lstars` is in the patches' order. */
enum status chart_add_readings(const struct chart *chart, const double *lstars,
                               struct readings *readings, struct arena *arena, struct diags *diags);

void chart_write(const struct chart *chart, struct buffer *out);
enum status chart_parse(const struct source *source, struct arena *arena, struct chart *out,
                        struct diags *diags);
enum status chart_load(const char *path, struct arena *arena, struct chart *out,
                       struct diags *diags);

#endif
