/* A chart's file, which schemas/ink-chart.json describes. */
#include "programmer/chart/chart.h"

#include "lutlang/base/host/file.h"
#include "lutlang/base/json.h"

#include <math.h>
#include <string.h>

/* What a cell is called, unless it is a patch. The dithers follow the kinds before CELL_DITHER. */
static const char *const cell_names[] = {"mark", "white",      "black", "1/8", "1/4",
                                         "1/2",  "coarse 1/2", "3/4",   NULL};

_Static_assert(COUNT_OF(cell_names) == CELL_DITHER + DITHER_COUNT + 1, "a name for each dither");

enum { MAX_CHART_MIB = 1, MAX_VOLTS = 50, MAX_HERTZ = 10000, MAX_LSTAR = 110 };

/* ---- Writing ---- */

static void write_patch(const struct patch *patch, struct json_writer *json, cJSON *entry)
{
    json_put_string(json, entry, "from", patch->starts_black ? "black" : "white");
    cJSON *steps = json_put_array(json, entry, "steps");
    for (size_t i = 0; i < patch->step_count; i++) {
        cJSON *pair = json_put_array(json, steps, NULL);
        json_put_number(json, pair, NULL, patch->steps[i].mv / 1e3);
        json_put_number(json, pair, NULL, patch->steps[i].frames);
    }
    json_put_number(json, entry, "expected_lstar", round(patch->expected_lstar * 100) / 100);
}

static void write_cells(const struct chart *chart, struct json_writer *json, cJSON *rows)
{
    cJSON *row = NULL;
    for (int i = 0; i < chart_cell_count(chart); i++) {
        const struct chart_cell cell = chart->cells[i];
        if (i % chart->columns == 0)
            row = json_put_array(json, rows, NULL);
        if (cell.kind == CELL_PATCH)
            json_put_number(json, row, NULL, cell.index);
        else
            json_put_string(json, row, NULL, cell_names[cell.kind + cell.index]);
    }
}

void chart_write(const struct chart *chart, struct buffer *out)
{
    struct json_writer json;
    cJSON *root = json_begin(&json, CHART_FORMAT_VERSION);
    json_put_string(&json, root, "panel", chart->panel_name);
    if (chart->is_undone)
        json_put_bool(&json, root, "undone", true);
    else if (chart->undone_patches > 0)
        json_put_number(&json, root, "undone", (double)chart->undone_patches);
    json_put_number(&json, root, "width", chart->width);
    json_put_number(&json, root, "height", chart->height);
    json_put_number(&json, root, "white_lstar", chart->white_lstar);
    json_put_number(&json, root, "black_lstar", chart->black_lstar);
    json_put_number(&json, root, "temperature_c",
                    chart->has_temperature ? chart->temperature_mc / 1e3 : (double)NAN);
    json_put_number(&json, root, "rate_hz", chart->settings.millihertz / 1e3);
    json_put_number(&json, root, "vsh_v", chart->settings.vsh_mv / 1e3);
    json_put_number(&json, root, "vsl_v", chart->settings.vsl_mv / 1e3);
    if (chart->settings.vsh2_mv > 0)
        json_put_number(&json, root, "vsh2_v", chart->settings.vsh2_mv / 1e3);
    json_put_number(&json, root, "saturating_frames", chart->saturating_frames);
    json_put_number(&json, root, "left", chart->left);
    json_put_number(&json, root, "top", chart->top);
    json_put_number(&json, root, "cell_pixels", chart->cell_pixels);
    write_cells(chart, &json, json_put_array(&json, root, "cells"));
    cJSON *patches = json_put_array(&json, root, "patches");
    for (size_t i = 0; i < chart->patch_count; i++)
        write_patch(&chart->patches[i], &json, json_put_object(&json, patches, NULL));
    json_end(&json, out);
}

/* ---- Reading ---- */

static int read_whole(struct json_reader *json, const char *key, int min, int max)
{
    return (int)json_integer(json, json_required(json, json->root, key), min, max);
}

static int32_t read_milli(struct json_reader *json, const cJSON *object, const char *key,
                          double min, double max)
{
    return json_milli(json, json_required(json, object, key), min, max);
}

/* NULL unless it is a list of `min` to `max` items. */
static const cJSON *sized_list(struct json_reader *json, const cJSON *item, int min, int max)
{
    const cJSON *list = json_array(json, item);
    if (!list || (cJSON_GetArraySize(list) >= min && cJSON_GetArraySize(list) <= max))
        return list;
    if (min == max)
        json_error(json, list, "this list must have %d items", min);
    else
        json_error(json, list, "this list must have from %d to %d items", min, max);
    return NULL;
}

static void read_settings(struct json_reader *json, struct arena *arena, struct chart *chart)
{
    const cJSON *root = json->root;
    const cJSON *temperature = json_required(json, root, "temperature_c");
    const cJSON *vsh2 = json_optional(root, "vsh2_v");
    chart->panel_name = json_text(json, json_required(json, root, "panel"), arena);
    chart->width = (uint16_t)read_whole(json, "width", 1, UINT16_MAX);
    chart->height = (uint16_t)read_whole(json, "height", 1, UINT16_MAX);
    chart->white_lstar =
        read_milli(json, root, "white_lstar", MIN_INK_RANGE_LSTAR, MAX_LSTAR) / 1e3;
    chart->black_lstar = read_milli(json, root, "black_lstar", 0, chart->white_lstar - 1) / 1e3;
    chart->has_temperature = temperature && !cJSON_IsNull(temperature);
    chart->temperature_mc =
        chart->has_temperature ? json_milli(json, temperature, -128, 128) : ROOM_TEMPERATURE_MC;
    chart->settings.millihertz = (uint32_t)read_milli(json, root, "rate_hz", 1, MAX_HERTZ);
    chart->settings.vsh_mv = read_milli(json, root, "vsh_v", 1, MAX_VOLTS);
    chart->settings.vsl_mv = read_milli(json, root, "vsl_v", -MAX_VOLTS, -1);
    chart->settings.vsh2_mv = vsh2 ? json_milli(json, vsh2, 1, MAX_VOLTS) : 0;
    chart->saturating_frames = (uint32_t)read_whole(json, "saturating_frames", 1, MAX_STEP_FRAMES);
    chart->left = read_whole(json, "left", 0, UINT16_MAX);
    chart->top = read_whole(json, "top", 0, UINT16_MAX);
    chart->cell_pixels = read_whole(json, "cell_pixels", MIN_CELL_PIXELS, UINT16_MAX);
}

static struct chart_step read_step(struct json_reader *json, const cJSON *item,
                                   const struct drive_settings *rails)
{
    const cJSON *pair = sized_list(json, item, 2, 2);
    if (!pair)
        return (struct chart_step){0};
    const int32_t mv = json_milli(json, pair->child, -MAX_VOLTS, MAX_VOLTS);
    if (mv != 0 && mv != rails->vsh_mv && mv != rails->vsl_mv && mv != rails->vsh2_mv)
        json_error(json, pair->child, "%s is not one of the chart's rails", volts_label(mv).text);
    return (struct chart_step){mv,
                               (uint32_t)json_integer(json, pair->child->next, 1, MAX_STEP_FRAMES)};
}

static void read_patch(struct json_reader *json, const cJSON *item, struct arena *arena,
                       struct chart *chart)
{
    static const char *const keys[] = {"from", "steps", "expected_lstar", NULL};
    static const char *const starts[] = {"white", "black", NULL};
    struct patch *patch = &chart->patches[chart->patch_count++];
    if (!json_object(json, item, keys))
        return;
    patch->starts_black = json_choice(json, json_required(json, item, "from"), starts) == 1;
    patch->expected_lstar = read_milli(json, item, "expected_lstar", 0, MAX_LSTAR) / 1e3;
    const cJSON *list = sized_list(json, json_required(json, item, "steps"), 0, MAX_PATCH_STEPS);
    struct chart_step *steps = arena_array(arena, MAX_PATCH_STEPS, sizeof *steps);
    if (!steps)
        json_error(json, item, "out of memory");
    for (const cJSON *step = list && steps ? list->child : NULL; step; step = step->next)
        steps[patch->step_count++] = read_step(json, step, &chart->settings);
    patch->steps = steps;
}

static void read_cell(struct json_reader *json, const cJSON *item, int place, struct chart *chart)
{
    struct chart_cell cell = {CELL_PATCH, 0};
    if (cJSON_IsString(item)) {
        const int name = json_choice(json, item, cell_names);
        cell.kind = (enum cell_kind)MIN(name, CELL_DITHER);
        cell.index = (uint8_t)MAX(name - CELL_DITHER, 0);
    } else {
        cell.index = (uint8_t)json_integer(json, item, 0, (int64_t)chart->patch_count - 1);
    }
    const enum cell_kind fixed =
        chart_fixed_kind(chart, place % chart->columns, place / chart->columns);
    if (fixed != CELL_PATCH && cell.kind != fixed)
        json_error(json, item, "every chart has '%s' in this cell", cell_names[fixed]);
    else if (fixed == CELL_PATCH && cell.kind == CELL_MARK)
        json_error(json, item, "only the corners have marks");
    chart->cells[place] = cell;
}

static void check_copies(struct json_reader *json, const cJSON *rows, const struct chart *chart)
{
    for (size_t item = 0; item < chart->patch_count + DITHER_COUNT; item++) {
        const enum cell_kind kind = item < DITHER_COUNT ? CELL_DITHER : CELL_PATCH;
        const size_t index = kind == CELL_DITHER ? item : item - DITHER_COUNT;
        int copies = 0;
        for (int i = 0; i < chart_cell_count(chart); i++)
            copies += chart->cells[i].kind == kind && chart->cells[i].index == index;
        if (copies != PATCH_COPIES) {
            json_error(json, rows, "each patch and each dither must be in %d cells", PATCH_COPIES);
            return;
        }
    }
}

static void read_cells(struct json_reader *json, struct chart *chart)
{
    const cJSON *rows = sized_list(json, json_required(json, json->root, "cells"), MIN_CHART_SIDE,
                                   MAX_CHART_CELLS / MIN_CHART_SIDE);
    chart->rows = cJSON_GetArraySize(rows);
    if (!rows || !sized_list(json, rows->child, MIN_CHART_SIDE, MAX_CHART_CELLS / chart->rows))
        return;
    chart->columns = cJSON_GetArraySize(rows->child);
    if (chart->left + chart->columns * chart->cell_pixels > chart->width ||
        chart->top + chart->rows * chart->cell_pixels > chart->height)
        json_error(json, rows, "the cells reach outside the panel's %ux%u pixels", chart->width,
                   chart->height);
    int place = 0;
    for (const cJSON *row = rows->child; row; row = row->next) {
        if (!sized_list(json, row, chart->columns, chart->columns))
            return;
        for (const cJSON *cell = row->child; cell; cell = cell->next)
            read_cell(json, cell, place++, chart);
    }
    check_copies(json, rows, chart);
}

/* True after a whole run, or the count of patches that a stopped one reached. */
static void read_undone(struct json_reader *json, struct chart *chart)
{
    const cJSON *undone = json_optional(json->root, "undone");
    if (cJSON_IsNumber(undone)) {
        chart->undone_patches = (size_t)json_integer(json, undone, 0, (int64_t)chart->patch_count);
    } else if (undone && json_bool(json, undone)) {
        chart->undone_patches = chart->patch_count;
        chart->is_undone = true;
    }
}

enum status chart_parse(const struct source *source, struct arena *arena, struct chart *out,
                        struct diags *diags)
{
    static const char *const keys[] = {"schema",
                                       "panel",
                                       "width",
                                       "height",
                                       "white_lstar",
                                       "black_lstar",
                                       "temperature_c",
                                       "rate_hz",
                                       "vsh_v",
                                       "vsl_v",
                                       "vsh2_v",
                                       "saturating_frames",
                                       "left",
                                       "top",
                                       "cell_pixels",
                                       "cells",
                                       "patches",
                                       "undone",
                                       NULL};
    struct json_reader json;
    *out = (struct chart){0};
    TRY(json_parse(&json, source, diags));
    if (!json_object(&json, json.root, NULL) ||
        !json_schema_version(&json, json.root, "chart", CHART_FORMAT_VERSION))
        return json_finish(&json);
    if (!json_optional(json.root, "cells")) {
        json_error(&json, json.root, "this is not a chart; give the file that 'ink chart' wrote");
        return json_finish(&json);
    }
    json_object(&json, json.root, keys);
    read_settings(&json, arena, out);
    const cJSON *patches =
        sized_list(&json, json_required(&json, json.root, "patches"), 1, MAX_CHART_PATCHES);
    for (const cJSON *item = patches ? patches->child : NULL; item; item = item->next)
        read_patch(&json, item, arena, out);
    if (patches)
        read_cells(&json, out);
    read_undone(&json, out);
    return json_finish(&json);
}

enum status chart_load(const char *path, struct arena *arena, struct chart *out,
                       struct diags *diags)
{
    const struct source *source;
    TRY(source_load(path, MAX_CHART_MIB, arena, &source, diags));
    return chart_parse(source, arena, out, diags);
}
