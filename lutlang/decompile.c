#include "lutlang/decompile.h"

#include "lutlang/build.h"
#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"
#include "lutlang/formats/summary.h"
#include "lutlang/syntax/formatter.h"
#include "lutlang/syntax/printer.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NAME_BYTES = 56 };

/* A waveform counts as partial if unchanged pixels get less than this share of a change's drive. */
enum { PARTIAL_BELOW_PERCENT = 25 };

struct decompiler {
    struct target target;
    struct table_set given;
    struct schedule schedule;
    struct printing printing;
};

static struct label valid_name(const char *text)
{
    struct label name = {{0}};
    size_t length = 0;
    for (; *text && length < MAX_NAME_BYTES; text++) {
        if (isalnum((unsigned char)*text))
            name.text[length++] = *text;
        else if (length > 0 && isalnum((unsigned char)name.text[length - 1]))
            name.text[length++] = *text == '-' ? '-' : '_';
    }
    if (length > 0 && !isalnum((unsigned char)name.text[length - 1]))
        name.text[length - 1] = '\0';
    return length > 0 ? name : label_printf("waveform");
}

static struct label unique_name(const char *text, const struct label *taken, size_t count)
{
    const struct label base = valid_name(text);
    struct label name = base;
    for (size_t i = 0, number = 2; i < count;) {
        if (strcmp(taken[i++].text, name.text) == 0) {
            name = label_printf("%s_%zu", base.text, number++);
            i = 0;
        }
    }
    return name;
}

/* Short tables are filled up as an empty one would be, which for the UC8159's XON is not zeros. */
static void take_tables(struct decompiler *d, const struct table_set *found)
{
    const struct chip *chip = d->target.chip;
    const struct schedule empty = {.sets_vcom = true};
    struct table_set blank;
    tables_encode(chip, &empty, &blank);
    d->given.count = 0;
    for (size_t i = 0; i < blank.count; i++) {
        struct table *padded = &blank.tables[i];
        const struct table *table = tables_find(found, padded->command);
        if (!table)
            continue;
        const size_t length = MIN(table->length, padded->length);
        memcpy(padded->bytes, table->bytes, length);
        tables_put(&d->given, padded->command, padded->bytes,
                   i < chip->format->table_count ? padded->length : length);
    }
    tables_decode(chip, &d->given, &d->schedule);
}

static bool barely_drives_unchanged_pixels(const struct decompiler *d)
{
    int64_t drive[2] = {0, 0}; /* of rows that keep a colour, and of those that change one */
    for (const struct role *role = d->target.chip->format->roles; role->name; role++)
        if (role->mode == d->printing.mode && role->from != INK_ANY)
            drive[role->from != role->to] +=
                row_impulse(d->target, &d->schedule, first_row(role->rows)).total_mv_frames;
    return 100 * drive[0] < PARTIAL_BELOW_PERCENT * drive[1];
}

/* Whatever the source compiles to for a setting that is unknown, it is no difference to keep. */
static struct table_set wanted_bytes(const struct decompiler *d, const struct table_set *got)
{
    struct table_set wanted = d->given;
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++) {
        const struct field *field = setting_field(d->target.chip, setting);
        const struct table *own = tables_find(got, field->command);
        for (size_t i = 0; own && (d->printing.unknown_settings & BIT(setting)) && i < wanted.count;
             i++)
            if (wanted.tables[i].command == field->command && field->mask)
                wanted.tables[i].bytes[field->offset] = own->bytes[field->offset];
    }
    return wanted;
}

/* Compiles the waveform so far. If that works, `raw` gets what is missing, and `timing` its length.
 */
static bool try_body(const struct decompiler *d, const struct buffer *body, struct buffer *raw,
                     struct buffer *timing, struct diags *problems)
{
    struct buffer text = {0};
    struct build build = {0};
    const struct build_options options = {.fallback_panel = d->target.panel};
    buffer_printf(&text, "chip %s\nwaveform w {\nmode %s\n%s}\n", d->target.chip->name,
                  mode_names[d->printing.mode], buffer_text(body));
    const bool compiles =
        build_text(&build, "decompiled", buffer_text(&text), &options, problems) == ST_OK;
    if (compiles) {
        const struct table_set wanted = wanted_bytes(d, &build.items->tables);
        print_raw(&build.items->tables, &wanted, raw);
        buffer_truncate(timing, 0);
        summary_timing(build.items, timing);
    }
    build_free(&build);
    buffer_free(&text);
    return compiles;
}

/* Plain steps read best, and will do if the packer happens to put them where they were. */
static bool find_exact_body(struct decompiler *d, struct buffer *body, struct buffer *timing,
                            struct diags *problems)
{
    bool is_exact = false;
    for (int attempt = 0; attempt < 3 && !is_exact; attempt++) {
        struct buffer raw = {0};
        if (attempt < 2) {
            d->printing.pins_groups = attempt == 1;
            buffer_truncate(body, 0);
            print_settings(&d->printing, body);
            print_drives(&d->printing, body);
        }
        diags_free(problems);
        is_exact = try_body(d, body, &raw, timing, problems) && raw.length == 0 && !raw.failed;
        if (attempt == 1)
            buffer_puts(body, buffer_text(&raw));
        buffer_free(&raw);
    }
    return is_exact;
}

enum status decompile_statements(struct target target, const struct decompile_item *item,
                                 struct buffer *out, bool *looks_partial, struct diags *diags)
{
    struct decompiler d = {.target = {chip_in_mode(target.chip, item->mode), target.panel}};
    if (!format_has_mode(d.target.chip->format, item->mode))
        return FAIL(diags, ST_INPUT, "the %s has no mode %s", target.chip->name,
                    mode_names[item->mode]);
    take_tables(&d, &item->tables);
    d.printing = (struct printing){
        d.target, item->mode, &d.schedule, &d.given, item->unknown_settings, false};
    *looks_partial = barely_drives_unchanged_pixels(&d);

    struct buffer body = {0};
    struct buffer timing = {0};
    struct diags problems = {0};
    enum status status = ST_OK;
    if (find_exact_body(&d, &body, &timing, &problems))
        buffer_printf(out, "# As found: %s.\n%s", buffer_text(&timing), buffer_text(&body));
    else
        status = FAIL(diags, ST_INPUT, "cannot write %s as a source that gives the same bytes%s%s",
                      item->origin, problems.count > 0 ? ": " : "",
                      problems.count > 0 ? problems.items[0].message : "");
    diags_free(&problems);
    buffer_free(&timing);
    buffer_free(&body);
    return status;
}

static enum status print_waveform(struct target target, const struct decompile_item *item,
                                  const char *name, struct buffer *out, struct diags *diags)
{
    struct buffer statements = {0};
    bool looks_partial = false;
    const enum status status =
        decompile_statements(target, item, &statements, &looks_partial, diags);
    buffer_puts(out, "\n# Decompiled from ");
    buffer_one_line(out, item->origin);
    buffer_printf(out, ".\nwaveform %s {\nmode %s\n", name, mode_names[item->mode]);
    if (looks_partial)
        buffer_puts(out,
                    "update partial # a guess: pixels that keep their colour are hardly driven\n");
    buffer_printf(out, "\n%s}\n", buffer_text(&statements));
    buffer_free(&statements);
    return status;
}

/* A panel file's path would mean something else from where the source is saved. */
void decompile_target(struct target target, struct buffer *out)
{
    buffer_puts(out, "lutlang 1\n");
    if (target.panel && strcmp(target.panel->name, target.panel->source->name) == 0)
        buffer_printf(out, "panel %s\n", target.panel->name);
    else if (target.panel)
        buffer_printf(out, "chip %s # build it with --panel and the file for %s\n",
                      target.chip->name, target.panel->name);
    else
        buffer_printf(out, "chip %s\n", target.chip->name);
}

enum status decompile(struct target target, const struct decompile_item *items, size_t count,
                      struct buffer *out, struct diags *diags)
{
    if (count > MAX_BANDS_IN_SOURCE)
        return FAIL(diags, ST_INPUT, "%zu waveforms are more than the %d that a source may hold",
                    count, MAX_BANDS_IN_SOURCE);
    struct label *names = calloc(count + 1, sizeof *names);
    if (!names)
        return FAIL_NO_MEMORY(diags);
    struct buffer text = {0};
    enum status status = ST_OK;
    decompile_target(target, &text);
    for (size_t i = 0; i < count && status == ST_OK; i++) {
        names[i] = unique_name(items[i].name, names, i);
        status = print_waveform(target, &items[i], names[i].text, &text, diags);
    }
    const struct source source = {"the decompiled source", buffer_text(&text), text.length};
    if (status == ST_OK)
        status = text.failed ? FAIL_NO_MEMORY(diags) : format_source(&source, out, diags);
    buffer_free(&text);
    free(names);
    return status;
}
