#include "lutlang/store/recover.h"

#include "lutlang/checks/checks.h"
#include "lutlang/compile/decompile.h"
#include "lutlang/store/assemble.h"
#include "lutlang/store/image_file.h"
#include "lutlang/syntax/formatter.h"

#include <stdlib.h>
#include <string.h>

enum { PATCH_ITEMS_PER_LINE = 12, SHORTEST_PATCH_RUN = 4, HOTTEST_GLASS_MC = 60000 };

struct recovered_band {
    size_t slot;
    struct step_range range;
    enum update update;
    struct buffer statements;
};

struct recoverer {
    const struct recovery *recovery;
    struct store_image image; /* with any guessed display modes */
    struct target target;
    struct recovered_band bands[MAX_SLOTS];
    size_t band_count;
    bool is_whole;                             /* the source must build the very same image */
    struct buffer waivers[UPDATE_PARTIAL + 1]; /* by update */
    struct buffer patches;
    struct assembly rebuilt;
    struct diags *diags;
};

/* Whether the chip has an options register, and the image came without it. */
static bool lacks_options(const struct recoverer *r)
{
    return r->image.map->options && !r->recovery->has_options;
}

/* Some chips keep the rate in the table, and others in registers beside it. */
static bool is_in_table(const struct chip *chip, enum setting setting)
{
    return setting == SETTING_RATE &&
           (chip->format->rate_per_group ||
            format_table_length(chip->format, chip->rate->field.command) > 0);
}

static bool slots_are_same(const struct store_image *image, size_t a, size_t b)
{
    for (const struct store_piece *p = image->map->pieces; p->length; p++)
        if (memcmp(&image->bytes[p->address + p->stride * a],
                   &image->bytes[p->address + p->stride * b], p->length) != 0)
            return false;
    return true;
}

static void find_bands(struct recoverer *r)
{
    const struct store_map *map = r->image.map;
    for (size_t slot = 0; map->has_ranges && slot < map->slots; slot++) {
        const struct step_range range = image_get_range(&r->image, slot);
        if (range.first <= range.last)
            r->bands[r->band_count++] = (struct recovered_band){.slot = slot, .range = range};
    }
    for (int32_t step = store_steps(map).first;
         !map->has_ranges && step <= store_steps(map).last;) {
        const struct step_range range = image_run_from(&r->image, step, UPDATE_FULL);
        const int slot = image_slot_at(&r->image, step, UPDATE_FULL);
        step = range.last + 1;
        /* What lies past the last boundary is only padding, if it repeats the band before. */
        if (r->band_count > 0 && range.first == LAST_BOUNDARY && slot != NO_SLOT &&
            slots_are_same(&r->image, (size_t)slot, r->bands[r->band_count - 1].slot))
            r->bands[r->band_count - 1].range.last = range.last;
        else if (slot != NO_SLOT)
            r->bands[r->band_count++] =
                (struct recovered_band){.slot = (size_t)slot, .range = range};
    }
}

/* A partial update chooses its rows by the old and the new colour, so it has no red. */
static enum mode mode_of(const struct recoverer *r, enum update update)
{
    if (image_keeps_formats_by_update(&r->image))
        return update == UPDATE_FULL ? MODE_BWR : MODE_BW;
    return update == UPDATE_PARTIAL && r->recovery->mode == MODE_BWR ? MODE_BW : r->recovery->mode;
}

/* A maker may keep black/white tables at a temperature that no red panel meets, for example. */
static bool is_for_other_mode(const struct recoverer *r, size_t slot)
{
    return r->image.chip->store->in_three_colours &&
           image_slot_looks_three_colour(&r->image, slot) != (r->recovery->mode == MODE_BWR);
}

/* Read in the wrong layout, such tables are nonsense. */
static void drop_hot_bands_for_other_mode(struct recoverer *r)
{
    for (; r->band_count > 1; r->band_count--) {
        const struct recovered_band *last = &r->bands[r->band_count - 1];
        const struct band bounds = store_band_of(r->image.map, last->range);
        if (bounds.lower_mc < HOTTEST_GLASS_MC || !is_for_other_mode(r, last->slot))
            return;
        diag_add(r->diags, SEVERITY_WARNING, NOWHERE,
                 "slot %zu, for %s, seems to be laid out for the other mode, so the source leaves "
                 "it out; only a dump holds all of the store",
                 last->slot, band_label(&bounds).text);
        r->is_whole = false;
    }
}

static void review_colours(const struct recoverer *r, size_t slot)
{
    const bool is_red = r->recovery->mode == MODE_BWR;
    if (is_for_other_mode(r, slot))
        diag_add(r->diags, SEVERITY_WARNING, NOWHERE,
                 "slot %zu is decoded as %s, like most of the others, but seems to be laid out "
                 "for the other mode; do not play its band",
                 slot, is_red ? "three-colour" : "black/white");
}

static enum status decompile_band(struct recoverer *r, struct recovered_band *band)
{
    const bool has_formats = image_keeps_formats_by_update(&r->image);
    if (lacks_options(r) && has_formats && !image_slot_looks_three_colour(&r->image, band->slot))
        image_mark_partial(&r->image, band->slot);
    review_colours(r, band->slot);
    const struct label origin = label_printf("slot %zu", band->slot);
    struct decompile_item item = {.name = "stored",
                                  .origin = origin.text,
                                  .mode = mode_of(r, image_slot_is_partial(&r->image, band->slot)
                                                         ? UPDATE_PARTIAL
                                                         : UPDATE_FULL)};
    image_get_slot(&r->image, band->slot, &item.tables);
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++)
        if (!store_holds(&r->image, setting) ||
            (r->recovery->tables_only && !is_in_table(r->image.chip, setting)))
            item.unknown_settings |= BIT(setting);
    /* An image built without a VCOM has 0 there. */
    const struct table *vcom =
        tables_find(&item.tables, r->image.chip->rails[SETTING_VCOM].field.command);
    if (vcom && vcom->bytes[0] == 0)
        item.unknown_settings |= BIT(SETTING_VCOM);

    bool looks_partial;
    TRY(decompile_statements(r->target, &item, &band->statements, &looks_partial, r->diags));
    if (lacks_options(r) && !has_formats && looks_partial)
        image_mark_partial(&r->image, band->slot);
    if (!r->image.map->has_ranges && looks_partial)
        diag_add(
            r->diags, SEVERITY_WARNING, NOWHERE,
            "the one waveform in %s looks like a partial update, since it hardly drives pixels "
            "that keep their colour; a panel could not clear itself with it",
            r->recovery->origin);
    band->update = image_slot_is_partial(&r->image, band->slot) ? UPDATE_PARTIAL : UPDATE_FULL;
    return ST_OK;
}

static void print_waveform(const struct recoverer *r, enum update update, size_t *next_slot,
                           struct buffer *out)
{
    bool is_open = false;
    for (const struct recovered_band *band = r->bands; band < r->bands + r->band_count; band++) {
        if (band->update != update)
            continue;
        if (!is_open)
            buffer_printf(out, "\nwaveform %s {\nmode %s\nupdate %s\n%s", update_names[update],
                          mode_names[mode_of(r, update)], update_names[update],
                          buffer_text(&r->waivers[update]));
        is_open = true;
        const struct band bounds = store_band_of(r->image.map, band->range);
        buffer_printf(out, "\nband %s {\n", band_label(&bounds).text);
        if (band->slot != *next_slot)
            buffer_printf(out, "store slot %zu\n", band->slot);
        *next_slot = band->slot + 1;
        buffer_printf(out, "%s}\n", buffer_text(&band->statements));
    }
    buffer_puts(out, is_open ? "}\n" : "");
}

static void print_source(const struct recoverer *r, const char *panel_path, struct buffer *out)
{
    const struct store_image *image = &r->image;
    buffer_truncate(out, 0);
    buffer_puts(out, RECOVERED_SOURCE_START);
    buffer_one_line(out, r->recovery->origin);
    buffer_puts(out, ".\n");
    if (r->recovery->tables_only)
        buffer_puts(
            out,
            "# The tables were read with the undocumented command 0x33, by stepping the "
            "temperature\n"
            "# register. The stored rails, and the slots' own order, cannot be read that way.\n");
    if (r->recovery->tables_only && !is_in_table(image->chip, SETTING_RATE))
        buffer_puts(out, "# Nor can the frame rate, so the times below are at the default rate.\n");
    if (image_keeps_formats_by_update(image) && r->target.panel && !r->target.panel->has_red)
        buffer_printf(
            out, "# The %s stores a full update with a row for red, even for glass without red.\n",
            image->chip->name);
    if (!r->is_whole && !r->recovery->tables_only)
        buffer_puts(out,
                    "# The hottest stored tables seem to be for another mode, and are left out.\n");
    if (image->map->caveat)
        buffer_printf(out, "# %s\n", image->map->caveat);
    if (lacks_options(r))
        buffer_puts(
            out,
            "# An image does not hold the display modes: which tables are partial is a guess.\n");
    decompile_target(r->target, panel_path, out);
    if (!lacks_options(r))
        buffer_printf(out, "store version 0x%X\n", image_version(image));
    if (image->map->layout)
        buffer_printf(out, "store layout %s\n", image->map->layout);
    if (image_has_ping_pong(image))
        buffer_puts(out, "store ping_pong\n");
    size_t next_slot = 0;
    print_waveform(r, UPDATE_FULL, &next_slot, out);
    print_waveform(r, UPDATE_PARTIAL, &next_slot, out);
    buffer_puts(out, buffer_text(&r->patches));
}

/* Returns the address after the line's last byte. */
static size_t print_patch(const uint8_t *got, const uint8_t *wanted, size_t at, size_t length,
                          struct buffer *out)
{
    const size_t end = MIN(length, at + MAX_TABLE_BYTES);
    buffer_printf(out, "store at %zu =", at);
    for (size_t items = 0; at < end && got[at] != wanted[at] && items < PATCH_ITEMS_PER_LINE;
         items++) {
        size_t run = 1;
        while (at + run < end && wanted[at + run] == wanted[at] && got[at + run] != wanted[at])
            run++;
        buffer_printf(out, " 0x%02X", wanted[at]);
        if (run >= SHORTEST_PATCH_RUN)
            buffer_printf(out, " * %zu", run);
        at += run >= SHORTEST_PATCH_RUN ? run : 1;
    }
    buffer_byte(out, '\n');
    return at;
}

static void find_patches(struct recoverer *r)
{
    const uint8_t *got = r->rebuilt.image.bytes;
    for (size_t at = 0; at < r->image.map->bytes;) {
        if (got[at] == r->image.bytes[at]) {
            at++;
            continue;
        }
        if (r->patches.length == 0)
            buffer_puts(
                &r->patches,
                "\n# Bytes that no band plays, kept so that the image comes back the same.\n");
        at = print_patch(got, r->image.bytes, at, r->image.map->bytes, &r->patches);
    }
}

/* False if the panel's range of temperatures is unknown. */
static bool covers_panels_range(const struct recoverer *r, enum update update)
{
    const struct panel *panel = r->target.panel;
    if (!panel || !panel->temperature_mc.given)
        return false;
    const int32_t last = store_step_of(r->image.map, panel->temperature_mc.max);
    for (int32_t step = store_step_of(r->image.map, panel->temperature_mc.min); step <= last;
         step++)
        if (image_slot_at(&r->image, step, update) == NO_SLOT)
            return false;
    return true;
}

/* One check at a time, so that a hundred findings of one cannot hide another's. */
static void find_waivers(struct recoverer *r, const struct build *build)
{
    const enum update update = build->items->waveform->update;
    for (const struct check *check = checks; check->name; check++) {
        const struct check_settings settings = {.balance = DEFAULT_BALANCE_LIMITS, .only = check};
        if (checks_run(build, &settings, IGNORED_DIAGS) != ST_FAILED)
            continue;
        if (strcmp(check->name, CHECK_NOT_FOR_IMAGES) == 0 && covers_panels_range(r, update)) {
            buffer_printf(&r->waivers[update],
                          "allow %s \"the gap is outside the panel's range\"\n", check->name);
        } else {
            buffer_printf(&r->waivers[update], "allow %s \"as found in the image\"\n", check->name);
            diag_add(r->diags, SEVERITY_WARNING, NOWHERE,
                     "the stored %s update fails the check %s, so the source waives it; remove the "
                     "'allow' line to see why",
                     update_names[update], check->name);
        }
    }
}

/* One waveform at a time, so that those that pass are still checked when the source is edited. */
static void find_each_waveforms_waivers(struct recoverer *r, const struct build *build)
{
    struct build one = *build;
    for (size_t first = 0; first < build->count; first += one.count) {
        one.items = &build->items[first];
        one.count = build_band_count(build, first);
        find_waivers(r, &one);
    }
}

/* Builds the source so far. The first time, that shows what it still lacks. */
static enum status rebuild(struct recoverer *r, const struct buffer *text, bool is_first)
{
    struct build build = {0};
    struct diags problems = {0};
    const struct build_options options = {.fallback_panel = r->target.panel};
    enum status status = build_text(&build, "stored", buffer_text(text), &options, &problems);
    if (status == ST_OK)
        status = store_assemble(&build, NULL, &r->rebuilt, &problems);
    if (status == ST_OK && is_first && r->recovery->waives_errors)
        find_each_waveforms_waivers(r, &build);
    if (status == ST_OK && is_first && r->is_whole)
        find_patches(r);
    if (status == ST_OK && !is_first && r->is_whole &&
        memcmp(r->rebuilt.image.bytes, r->image.bytes, r->image.map->bytes) != 0)
        status = ST_INPUT;
    if (status != ST_OK)
        diag_add(r->diags, SEVERITY_ERROR, NOWHERE,
                 "cannot write %s as a source that gives the same image%s%s", r->recovery->origin,
                 problems.count > 0 ? ": " : "",
                 problems.count > 0 ? problems.items[0].message : "");
    diags_free(&problems);
    build_free(&build);
    return status;
}

static enum status recover(struct recoverer *r, struct buffer *text, struct buffer *out)
{
    find_bands(r);
    if (r->recovery->is_for_editing)
        drop_hot_bands_for_other_mode(r);
    if (r->band_count == 0)
        return FAIL(r->diags, ST_INPUT,
                    "%s holds no waveform: it is blank, or not an image for the %s",
                    r->recovery->origin, r->image.chip->name);
    if (lacks_options(r))
        diag_add(r->diags, SEVERITY_WARNING, NOWHERE,
                 "%s comes without the chip's options, so which tables are partial is a guess, and "
                 "its version and ping-pong bit are unknown",
                 r->recovery->origin);
    if (r->recovery->tables_only && !is_in_table(r->image.chip, SETTING_RATE))
        diag_add(
            r->diags, SEVERITY_WARNING, NOWHERE,
            "the %s does not read out its stored frame rate, so the source plays at the default "
            "one; 'upload --stored' times the stored waveform, which shows the right rate",
            r->image.chip->name);
    for (size_t i = 0; i < r->band_count; i++)
        TRY(decompile_band(r, &r->bands[i]));
    for (int pass = 0; pass < 2; pass++) {
        print_source(r, NULL, text);
        TRY(rebuild(r, text, pass == 0));
    }
    print_source(r, r->recovery->panel_path, text);
    return format_source(&(struct source){"the decoded source", buffer_text(text), text->length},
                         out, r->diags);
}

/* A slot may hold a rate for each group, where a source has one for all. */
static void review_group_rates(const struct store_image *image, struct diags *diags)
{
    const struct store_map *map = image->map;
    for (int32_t step = store_steps(map).first; step <= store_steps(map).last;
         step = image_run_from(image, step, UPDATE_FULL).last + 1) {
        const int slot = image_slot_at(image, step, UPDATE_FULL);
        if (slot != NO_SLOT && image_slot_has_mixed_rates(image, (size_t)slot)) {
            diag_add(
                diags, SEVERITY_WARNING, NOWHERE,
                "slot %d gives its groups different frame rates, and the source gives them all "
                "the first one's, so its times and DC balance may not be the store's",
                slot);
            return;
        }
    }
}

enum status store_recover(const struct recovery *recovery, struct buffer *out, struct diags *diags)
{
    struct recoverer *r = calloc(1, sizeof *r);
    if (!r)
        return FAIL_NO_MEMORY(diags);
    r->recovery = recovery;
    r->image = *recovery->image;
    r->target = (struct target){r->image.chip, recovery->panel};
    r->diags = diags;
    review_group_rates(&r->image, diags);
    r->is_whole = !recovery->tables_only;
    struct buffer text = {0};
    const enum status status = recover(r, &text, out);
    for (size_t i = 0; i < r->band_count; i++)
        buffer_free(&r->bands[i].statements);
    for (size_t i = 0; i < COUNT_OF(r->waivers); i++)
        buffer_free(&r->waivers[i]);
    buffer_free(&r->patches);
    buffer_free(&text);
    free(r);
    return status;
}
