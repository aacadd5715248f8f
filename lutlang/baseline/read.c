#include "lutlang/baseline/baseline.h"

#include "lutlang/base/names.h"
#include "lutlang/base/percent.h"
#include "lutlang/baseline/read_waveform.h"

#include <string.h>

static int rank_in_path(char c)
{
    return c == '/' ? 1 : 2 * (uint8_t)c;
}

int baseline_path_order(const char *a, const char *b)
{
    while (*a && *a == *b) {
        a++;
        b++;
    }
    return rank_in_path(*a) - rank_in_path(*b);
}

static bool read_measured_rate(struct block_reader *r, struct panel *panel)
{
    uint64_t code, millihertz;
    if (panel->rate_count == MAX_MEASURED_RATES ||
        !word_to_number(block_word(r), "", UINT16_MAX, &code) ||
        !word_to_number(block_word(r), "mHz", UINT32_MAX, &millihertz))
        return false;
    panel->rates[panel->rate_count++] =
        (struct measured_rate){(uint16_t)code, (uint32_t)millihertz};
    return true;
}

/* Of the panel, only what times a frame is rebuilt. The rest is compared as traits. */
static bool read_panel_line(struct block_reader *r, const char *key, struct build *build,
                            struct panel *panel)
{
    uint64_t gates;
    if (strcmp(key, "panel") == 0) {
        panel->name = arena_string(&build->arena, r->words, strlen(r->words));
        build->target.panel = panel;
        return panel->name != NULL;
    }
    if (strcmp(key, "gates") == 0 && word_to_number(r->words, "", UINT16_MAX, &gates)) {
        panel->height = (uint16_t)gates;
        return true;
    }
    return strcmp(key, "measured-rate") == 0 && read_measured_rate(r, panel);
}

static enum status read_source_line(struct block_reader *r, struct baseline_source *source,
                                    struct panel *panel, uint64_t *tables)
{
    const char *key = block_word(r);
    const int trait = name_index(trait_names, key);
    if (trait >= 0) {
        source->traits.values[trait] = label_printf("%s", r->words);
        return ST_OK;
    }
    if (strcmp(key, "chip") == 0) {
        source->build.target.chip = panel->chip = chip_named(r->words);
        return panel->chip ? ST_OK : BLOCK_FAIL(r, "this epdwave knows no chip '%s'", r->words);
    }
    const bool is_valid = strcmp(key, "tables") == 0
                              ? word_to_number(r->words, "", MAX_BANDS_IN_SOURCE, tables)
                              : read_panel_line(r, key, &source->build, panel);
    return is_valid ? ST_OK : BLOCK_FAIL(r, "a source has no such '%s'", key);
}

static enum status read_path(struct block_reader *r, const char *previous, struct buffer *path)
{
    if (strcmp(block_word(r), "source") != 0)
        return BLOCK_FAIL(r, "expected a source: the one above has all its waveforms");
    if (!percent_decode(path, r->words) || path->length == 0)
        return BLOCK_FAIL(r, "expected a source's path");
    if (path->failed)
        return FAIL_NO_MEMORY(r->diags);
    if (baseline_path_order(previous, buffer_text(path)) >= 0)
        return BLOCK_FAIL(r, "this source is repeated or out of order");
    return ST_OK;
}

static enum status read_waveforms(struct block_reader *r, struct build *build, size_t tables)
{
    build->items = arena_array(&build->arena, tables, sizeof *build->items);
    if (!build->items)
        return FAIL_NO_MEMORY(r->diags);
    while (build->count < tables) {
        bool is_end;
        TRY(block_read(r, &is_end));
        if (is_end)
            return BLOCK_FAIL(r, "a waveform of the last source is missing");
        TRY(read_waveform_block(r, build));
    }
    return ST_OK;
}

static enum status read_source(struct block_reader *r, const char *previous,
                               struct baseline_source *source)
{
    bool is_end;
    TRY(block_read(r, &is_end));
    if (is_end)
        return ST_OK;
    struct panel *panel = ARENA_NEW(&source->build.arena, struct panel);
    if (!panel)
        return FAIL_NO_MEMORY(r->diags);
    uint64_t tables = 0;
    source->line = r->line;
    TRY(read_path(r, previous, &source->path));
    while (block_next_line(r))
        TRY(read_source_line(r, source, panel, &tables));
    if (!panel->chip || tables == 0)
        return BLOCK_FAIL(r, "a source needs its 'chip' and its number of 'tables'");
    return read_waveforms(r, &source->build, (size_t)tables);
}

enum status baseline_read_source(struct block_reader *reader, struct baseline_source *source)
{
    struct buffer previous = source->path;
    build_free(&source->build);
    *source = (struct baseline_source){0};
    const enum status status = read_source(reader, buffer_text(&previous), source);
    buffer_free(&previous);
    if (status != ST_OK)
        baseline_source_free(source);
    return status;
}

void baseline_source_free(struct baseline_source *source)
{
    buffer_free(&source->path);
    build_free(&source->build);
}

enum status baseline_verify(const char *path, struct diags *diags)
{
    struct block_reader reader;
    struct baseline_source source = {0};
    enum status status = blocks_open(&reader, path, diags);
    for (bool has_more = true; status == ST_OK && has_more; has_more = source.path.length > 0)
        status = baseline_read_source(&reader, &source);
    baseline_source_free(&source);
    blocks_close(&reader);
    return status;
}
