#include "lutlang/baseline/baseline.h"

#include "lutlang/base/percent.h"
#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"
#include "lutlang/formats/summary.h"

#include <inttypes.h>
#include <math.h>

enum { INDENT = 4, BYTES_PER_LINE = 24, MIN_RUN_BYTES = 8 };

void baseline_print_start(struct buffer *out)
{
    buffer_printf(out,
                  "epdwave-baseline %d\n"
                  "# Written by 'epdwave regress --update'. Review it, but do not edit it.\n",
                  BASELINE_VERSION);
}

void baseline_print_end(struct buffer *out)
{
    buffer_puts(out, "\nend\n");
}

static void print_panel(const struct panel *panel, struct buffer *block)
{
    buffer_printf(block, "    panel %s\n    gates %u\n", panel->name, panel->height);
    for (size_t i = 0; i < panel->rate_count; i++)
        buffer_printf(block, "    measured-rate %u %umHz\n", panel->rates[i].code,
                      panel->rates[i].millihertz);
}

static void print_impulses(const struct compiled *item, struct buffer *block)
{
    const struct table_format *format = item->target.chip->format;
    const char *separator = " ";
    buffer_puts(block, "    impulse");
    for (int row = 0; row < format->row_count; row++) {
        if (!format_row_role(format, item->waveform->mode, row))
            continue;
        const struct impulse impulse = row_impulse(item->target, &item->schedule, row);
        const struct label amount =
            isnan(impulse.net_volt_seconds)
                ? number_label((double)impulse.net_mv_frames / 1e3, 3, " volt-frames")
                : number_label(impulse.net_volt_seconds, 3, "Vs");
        buffer_printf(block, "%s%s %s", separator,
                      format_row_name(format, item->waveform->mode, row),
                      impulse.is_known ? amount.text : "unknown");
        separator = ", ";
    }
    buffer_byte(block, '\n');
}

static void print_figures(const struct compiled *item, struct buffer *block)
{
    buffer_puts(block, "    timing ");
    summary_timing(item, block);
    buffer_puts(block, "\n    rails ");
    summary_rails(item, block);
    if (chip_has_setting(item->target.chip, SETTING_END))
        buffer_printf(
            block, ", end %s",
            code_label(item->target, SETTING_END, item->schedule.codes[SETTING_END]).text);
    buffer_byte(block, '\n');
    print_impulses(item, block);
}

static void print_node(const struct compiled *item, const struct track *track, size_t index,
                       struct buffer *block)
{
    const struct node *node = &track->drive->nodes[index];
    const struct timed_node *timed = &track->timed[index];
    if (node->kind == NODE_STEP) {
        buffer_printf(block, "%4" PRIu64 "f", timed->frames);
        for (size_t column = 0; column < track->drive->column_count; column++)
            buffer_printf(block, " %s", node->cells[column].word->name);
    } else if (node->kind == NODE_REPEAT) {
        buffer_printf(block, "repeat %u", node->passes);
    } else {
        buffer_printf(block, "group%s", node->high_vcom ? " st_chv" : "");
        if (node->rate.form != VALUE_ABSENT)
            buffer_printf(block, " rate %s",
                          code_label(item->target, SETTING_RATE, timed->rate_code).text);
    }
    if (node->param)
        buffer_printf(block, "  from %s", node->param);
    buffer_puts(block, node->kind == NODE_STEP ? "\n" : " {\n");
}

static void print_nodes(const struct compiled *item, const struct track *track,
                        struct node_range range, int indent, struct buffer *block)
{
    for (size_t i = range.begin; i < range.end; i = next_sibling(track, i)) {
        buffer_printf(block, "%*s", indent, "");
        print_node(item, track, i, block);
        if (track->drive->nodes[i].kind != NODE_STEP)
            print_nodes(item, track, children_of(track, i), indent + INDENT, block);
    }
    buffer_printf(block, "%*s}\n", indent - INDENT, "");
}

static void print_track(const struct compiled *item, const struct track *track,
                        struct buffer *block)
{
    buffer_puts(block, "    drive");
    for (size_t column = 0; column < track->drive->column_count; column++)
        buffer_printf(block, " %s", track->drive->columns[column].row_name);
    buffer_puts(block, " {\n");
    print_nodes(item, track, whole_track(track), 2 * INDENT, block);
}

/* Lines break at fixed offsets, so that an edit shows only in the lines that it touches. */
static void print_table(const struct table *table, struct buffer *block)
{
    for (size_t at = 0; at < table->length;) {
        size_t run = 1;
        while (at + run < table->length && table->bytes[at + run] == table->bytes[at])
            run++;
        if (at % BYTES_PER_LINE == 0)
            buffer_printf(block, "%s    bytes %02X:", at > 0 ? "\n" : "", table->command);
        if (at + run < table->length)
            run = MIN(run, BYTES_PER_LINE - at % BYTES_PER_LINE);
        buffer_printf(block, " %02X", table->bytes[at]);
        if (run >= MIN_RUN_BYTES)
            buffer_printf(block, "*%zu", run);
        at += run >= MIN_RUN_BYTES ? run : 1;
    }
    buffer_byte(block, '\n');
}

static void print_item(const struct compiled *item, struct buffer *out)
{
    const struct waveform *waveform = item->waveform;
    struct buffer block = {0};
    buffer_printf(&block, "waveform %s%s%s\n", waveform->name, waveform->band.given ? " " : "",
                  waveform->band.given ? band_label(&waveform->band).text : "");
    buffer_printf(&block, "    mode %s\n    update %s\n", mode_names[waveform->mode],
                  update_names[waveform->update]);
    if (waveform->store_band.given)
        buffer_printf(&block, "    store-band %s\n", band_label(&waveform->store_band).text);
    if (waveform->has_slot)
        buffer_printf(&block, "    store-slot %zu\n", waveform->slot);
    print_figures(item, &block);
    for (size_t i = 0; i < waveform->drive_count; i++)
        print_track(item, &item->tracks[i], &block);
    for (size_t i = 0; i < item->tables.count; i++)
        print_table(&item->tables.tables[i], &block);
    block_seal(&block, out);
}

void baseline_print_source(const char *path, const struct build *build, const struct traits *traits,
                           struct buffer *out)
{
    struct buffer block = {0};
    buffer_puts(&block, "source ");
    percent_encode(&block, path, true);
    buffer_printf(&block, "\n    chip %s\n", build->target.chip->name);
    if (build->target.panel)
        print_panel(build->target.panel, &block);
    for (enum trait trait = 0; trait < TRAIT_COUNT; trait++)
        if (*traits->values[trait].text)
            buffer_printf(&block, "    %s %s\n", trait_names[trait], traits->values[trait].text);
    buffer_printf(&block, "    tables %zu\n", build->count);
    block_seal(&block, out);
    for (size_t i = 0; i < build->count; i++)
        print_item(&build->items[i], out);
}
