#include "lutlang/compile/decompile.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"
#include "lutlang/compile/build.h"
#include "lutlang/compile/summary.h"
#include "lutlang/ink/tones.h"
#include "lutlang/syntax/formatter.h"
#include "lutlang/syntax/panel_file.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* The first half of this file prints a schedule as statements, which the formatter lines up. */

struct printing {
    struct target target;
    enum mode mode;
    const struct schedule *schedule;
    const struct table_set *given; /* a setting or table that is not in here is left out */
    unsigned unknown_settings;     /* and so are these: bit n for enum setting n */
    bool pins_groups;              /* otherwise the packer is left to place the steps */
    struct row_order order; /* if it is unusual, a row must not be given the name of an ink */
};

enum { RAW_BYTES_PER_LINE = 12 };

/* A code in volts or hertz if that compiles back to the same code, and otherwise as a code. */
static struct label exact_label(struct target target, enum setting setting, uint16_t code)
{
    int32_t mv = 0;
    bool is_exact = true;
    if (setting < RAIL_COUNT) {
        const struct rail *rail = &target.chip->rails[setting];
        is_exact =
            rail_millivolts(rail, code, &mv) == CODE_LISTED && rail_nearest_code(rail, mv) == code;
    } else if (setting == SETTING_RATE) {
        is_exact = rate_nearest_code(target, rate_millihertz(target, code)) == code &&
                   (target.panel || !target.chip->rate->line_us);
    }
    return is_exact ? code_label(target, setting, code) : label_printf("code 0x%02X", code);
}

static struct label remark_on_code(struct target target, enum setting setting, uint16_t code)
{
    int32_t mv = 0;
    const enum listing listing = setting < RAIL_COUNT
                                     ? rail_millivolts(&target.chip->rails[setting], code, &mv)
                                     : CODE_UNKNOWN;
    const uint32_t millihertz = setting == SETTING_RATE ? rate_millihertz(target, code) : 0;
    if (listing != CODE_UNKNOWN)
        return label_printf(listing == CODE_LISTED ? "%s" : "about %s: between two listed codes",
                            volts_label(mv).text);
    if (millihertz == 0)
        return label_printf("its meaning is not published");
    if (target.panel || !target.chip->rate->line_us)
        return hertz_label(millihertz);
    return label_printf("%s with %u gates, and faster with fewer", hertz_label(millihertz).text,
                        target.chip->gates);
}

static bool is_given(const struct printing *p, enum setting setting)
{
    const struct chip *chip = p->target.chip;
    /* A top bit, which another byte holds, settles the voltage whatever the rail's own byte is. */
    if (setting < RAIL_COUNT && chip->rails[setting].top_bit.mask &&
        p->schedule->codes[setting] > chip->rails[setting].field.mask)
        return true;
    if (p->unknown_settings & BIT(setting))
        return false;
    if (setting == SETTING_RATE &&
        (chip->format->rate_per_group || tables_have_field(p->given, &chip->rate->high_field)))
        return true;
    return tables_have_field(p->given, setting_field(chip, setting));
}

static void print_settings(const struct printing *p, struct buffer *out)
{
    static const enum setting order[] = {SETTING_RATE, SETTING_VSH, SETTING_VSL,  SETTING_VSH2,
                                         SETTING_VSL2, SETTING_VGH, SETTING_VCOM, SETTING_END};
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        const enum setting setting = order[i];
        const uint16_t code = p->schedule->codes[setting];
        if (!is_given(p, setting))
            continue;
        const struct label value = exact_label(p->target, setting, code);
        buffer_printf(out, "%s %s%s", setting_label(setting).text, setting < RAIL_COUNT ? "= " : "",
                      value.text);
        if (strncmp(value.text, "code", 4) == 0)
            buffer_printf(out, " # %s", remark_on_code(p->target, setting, code).text);
        buffer_byte(out, '\n');
    }
    const bool lacks_rails =
        !is_given(p, SETTING_VGH) && !is_given(p, SETTING_VSH) && !is_given(p, SETTING_VSH2);
    const bool lacks_rate = !is_given(p, SETTING_RATE);
    if (lacks_rails || lacks_rate)
        buffer_printf(
            out, "# The tables came with no %s, so the %s's defaults apply, which may differ.\n",
            !lacks_rate   ? "rails"
            : lacks_rails ? "rails or rate"
                          : "rate",
            p->target.panel ? "panel" : "chip");
}

/* The bits of a byte that `raw` must set: those that differ, or all in a run of empty bytes. */
static uint8_t raw_mask(const struct table *got, const struct table *given, size_t at)
{
    const uint8_t differing = at < given->length ? got->bytes[at] ^ given->bytes[at] : 0;
    const bool has_empty_neighbour =
        (at > 0 && got->bytes[at - 1] == 0 && given->bytes[at - 1] != 0) ||
        (at + 1 < given->length && got->bytes[at + 1] == 0 && given->bytes[at + 1] != 0);
    return differing && got->bytes[at] == 0 && has_empty_neighbour ? UINT8_MAX : differing;
}

/* Whether the table is padded from here to its end with one byte, which is not our own padding. */
static bool is_other_padding(const struct table *got, const struct table *given, size_t at)
{
    size_t differing = 0;
    for (size_t i = at; i < given->length; i++) {
        if (given->bytes[i] != given->bytes[at])
            return false;
        differing += got->bytes[i] != given->bytes[i];
    }
    return given->length - at > RAW_BYTES_PER_LINE && differing > 1;
}

/* Returns how many bytes the line covers. */
static size_t print_raw_line(const struct table *got, const struct table *given, size_t at,
                             struct buffer *out)
{
    const uint8_t mask = raw_mask(got, given, at);
    buffer_printf(out, "raw 0x%02X at %zu", given->command, at);
    if (is_other_padding(got, given, at)) {
        buffer_printf(out, " = 0x%02X * %zu\n", given->bytes[at], given->length - at);
        return given->length - at;
    }
    if (mask != UINT8_MAX)
        buffer_printf(out, " mask 0x%02X", mask);
    buffer_puts(out, " =");
    size_t count = 0;
    for (; count < RAW_BYTES_PER_LINE && raw_mask(got, given, at + count) == mask; count++)
        buffer_printf(out, " 0x%02X", given->bytes[at + count] & mask);
    buffer_byte(out, '\n');
    return count;
}

/* The `raw` lines that turn `got` into the given bytes. */
static void print_raw(const struct table_set *got, const struct table_set *given,
                      struct buffer *out)
{
    bool has_printed = false;
    for (const struct table *own = got->tables; own < got->tables + got->count; own++) {
        const struct table *wanted = tables_find(given, own->command);
        for (size_t at = 0; wanted && at < own->length; at++) {
            if (raw_mask(own, wanted, at) == 0)
                continue;
            if (!has_printed)
                buffer_puts(out, "\n# Bits that are no part of any step, kept so that the bytes "
                                 "come back the same.\n");
            has_printed = true;
            at += print_raw_line(own, wanted, at, out) - 1;
        }
    }
}

/* Rows with the same timing become the columns of one drive block. */

struct block {
    const struct printing *printing;
    const struct table_format *format;
    const struct group *timing;
    int rows[MAX_ROWS]; /* one for each column */
    size_t column_count;
    struct buffer *out;
};

static bool same_timing(const struct table_format *format, const struct group *a,
                        const struct group *b)
{
    const bool same_pairs = format->max_pair_passes == 0 ||
                            memcmp(a->pair_passes, b->pair_passes, sizeof a->pair_passes) == 0;
    return same_pairs && a->passes == b->passes &&
           memcmp(a->frames, b->frames, sizeof a->frames) == 0;
}

static bool is_at_rest(const struct group *group)
{
    static const uint8_t rest[MAX_PHASES] = {LEVEL_REST};
    return memcmp(group->levels, rest, sizeof rest) == 0 && !group->high_vcom;
}

/* What the bytes of a group that nothing was put in decode to. */
static struct group unused_group(const struct table_format *format)
{
    const uint16_t passes = format->counts_from_one;
    return (struct group){.passes = passes, .pair_passes = {passes, passes}};
}

static bool has_frames(const struct group *group)
{
    static const uint8_t none[MAX_PHASES] = {0};
    return memcmp(group->frames, none, sizeof none) != 0;
}

/* Where an empty group ends the row, what lies beyond the last frame count is left to `raw`. */
static size_t groups_to_print(const struct table_format *format, const struct group *groups)
{
    const struct group unused = unused_group(format);
    size_t count = format->groups;
    while (count > 0 && !has_frames(&groups[count - 1]) &&
           (format->ends_at_empty_group ||
            (same_timing(format, &groups[count - 1], &unused) && is_at_rest(&groups[count - 1]))))
        count--;
    return count;
}

static bool rows_agree(const struct printing *p, int a, int b, bool in_levels)
{
    const struct table_format *format = p->target.chip->format;
    const struct group *x = p->schedule->rows[a];
    const struct group *y = p->schedule->rows[b];
    const size_t count = MAX(groups_to_print(format, x), groups_to_print(format, y));
    for (size_t i = 0; i < count; i++)
        if (!same_timing(format, &x[i], &y[i]) ||
            (in_levels && memcmp(x[i].levels, y[i].levels, sizeof x[i].levels) != 0))
            return false;
    return true;
}

static bool row_rests(const struct table_format *format, const struct group *groups)
{
    for (size_t i = 0; i < groups_to_print(format, groups); i++)
        if (!is_at_rest(&groups[i]))
            return false;
    return true;
}

/* A row that a source leaves out gets the longest row's groups, at rest. */
static bool can_be_left_out(const struct printing *p, int row)
{
    const struct table_format *format = p->target.chip->format;
    const struct group *groups = p->schedule->rows[row];
    const int longest = schedule_longest_row(format, p->schedule);
    const bool has_table = format->table_count > 1 && row < format->table_count &&
                           (format->rows[row].kind != ROW_XON || format->xon_span == XON_OWN_TABLE);
    if (has_table && !tables_find(p->given, format->tables[row].command))
        return true;
    if (!row_rests(format, groups) || format_row_role(format, p->mode, row))
        return false;
    if (format->shared_timing ||
        (format->rows[row].kind == ROW_XON && format->xon_span != XON_OWN_TABLE))
        return true;
    /* The longest row must be one that is printed, or nothing would set the timing. */
    for (int other = 0; other < format->row_count; other++)
        if (!row_rests(format, p->schedule->rows[other]) && rows_agree(p, other, row, false))
            return rows_agree(p, row, longest, false) &&
                   groups_to_print(format, groups) == row_groups_played(format, groups);
    return false;
}

static struct playing playing_of(const struct printing *p)
{
    return (struct playing){p->target, p->mode, p->schedule};
}

static bool is_one_column(const struct printing *p, row_set rows)
{
    for (int row = 0; row < MAX_ROWS; row++)
        if ((rows & BIT(row)) && !rows_agree(p, first_row(rows), row, true))
            return false;
    return true;
}

static void add_column(struct block *b, const char *name, row_set rows, row_set *left)
{
    buffer_printf(b->out, " %s", name);
    b->rows[b->column_count++] = first_row(rows);
    *left &= ~rows;
}

/* Names for several rows come first, then those for one; then what the mode has no name for. */
static void print_columns(struct block *b, row_set left)
{
    const struct printing *p = b->printing;
    buffer_puts(b->out, "drive");
    for (int pass = 0; pass < 2 && p->order.is_usual; pass++)
        for (const struct role *role = b->format->roles; role->name; role++)
            if (role->mode == p->mode && (role->rows & left) == role->rows &&
                (pass == 1 || role->from == INK_ANY) && is_one_column(p, role->rows))
                add_column(b, role->name, role->rows, &left);
    for (enum row_kind kind = ROW_SOURCE; kind <= ROW_XON; kind++)
        for (int row = 0; row < b->format->row_count; row++)
            if ((left & BIT(row)) && b->format->rows[row].kind == kind)
                add_column(b,
                           kind == ROW_SOURCE ? b->format->rows[row].name
                                              : format_row_name(b->format, p->mode, row),
                           BIT(row), &left);
}

static enum level level_at(const struct block *b, size_t column, size_t index, size_t phase)
{
    return b->printing->schedule->rows[b->rows[column]][index].levels[phase];
}

static uint16_t pair_passes(const struct block *b, size_t index, size_t phase)
{
    return b->format->max_pair_passes > 0 ? b->timing[index].pair_passes[phase / 2] : 1;
}

/* A shared XON bit goes with the first phase that it covers. */
static bool phase_matters(const struct block *b, size_t index, size_t phase)
{
    const size_t xon_span = format_xon_phases(b->format);
    bool matters =
        b->timing[index].frames[phase] > 0 || (phase % 2 == 0 && pair_passes(b, index, phase) != 1);
    for (size_t column = 0; column < b->column_count; column++)
        if (b->format->rows[b->rows[column]].kind != ROW_XON || phase % xon_span == 0)
            matters |= level_at(b, column, index, phase) != LEVEL_REST;
    return matters;
}

static size_t phases_to_print(const struct block *b, size_t index)
{
    size_t count = b->format->phases;
    while (count > 0 && !phase_matters(b, index, count - 1))
        count--;
    return count;
}

static void print_steps(const struct block *b, size_t index)
{
    const size_t count = phases_to_print(b, index);
    for (size_t phase = 0; phase < count; phase++) {
        const bool repeats = pair_passes(b, index, phase) != 1;
        if (repeats && phase % 2 == 0)
            buffer_printf(b->out, "repeat %u {\n", pair_passes(b, index, phase));
        if (b->printing->pins_groups || b->timing[index].frames[phase] > 0) {
            buffer_printf(b->out, "%uf", b->timing[index].frames[phase]);
            for (size_t column = 0; column < b->column_count; column++)
                buffer_printf(b->out, " %s",
                              level_name(level_at(b, column, index, phase),
                                         b->format->rows[b->rows[column]].kind));
            buffer_byte(b->out, '\n');
        }
        if (repeats && (phase % 2 == 1 || phase + 1 == count))
            buffer_puts(b->out, "}\n");
    }
}

static bool has_high_vcom(const struct block *b, size_t index)
{
    bool is_high = false;
    for (size_t column = 0; column < b->column_count; column++)
        is_high |= b->printing->schedule->rows[b->rows[column]][index].high_vcom;
    return is_high;
}

static void print_group(const struct block *b, size_t index, bool follows_gap)
{
    const struct printing *p = b->printing;
    const struct group *group = &b->timing[index];
    const size_t phases = phases_to_print(b, index);
    /* Without a count of its own, a group would take a lone pair's repeat for one. */
    const bool is_lone_pair = phases <= 2 && pair_passes(b, index, 0) != 1;
    buffer_puts(b->out, "group");
    if (follows_gap)
        buffer_printf(b->out, " %zu", index);
    if (group->passes != 1 || is_lone_pair)
        buffer_printf(b->out, " repeat %u", group->passes);
    if (group->rate_code != p->schedule->codes[SETTING_RATE])
        buffer_printf(b->out, " rate %s",
                      exact_label(p->target, SETTING_RATE, group->rate_code).text);
    buffer_printf(b->out, "%s {%s", has_high_vcom(b, index) ? " st_chv" : "",
                  phases > 0 ? "\n" : "");
    print_steps(b, index);
    buffer_puts(b->out, "}\n");
}

static bool is_unused(const struct block *b, size_t index)
{
    const struct group unused = unused_group(b->format);
    bool rests = same_timing(b->format, &b->timing[index], &unused);
    for (size_t column = 0; column < b->column_count; column++)
        rests &= is_at_rest(&b->printing->schedule->rows[b->rows[column]][index]);
    return rests;
}

static void print_block(const struct printing *p, row_set rows, struct buffer *out)
{
    struct block b = {p, p->target.chip->format, p->schedule->rows[first_row(rows)], {0}, 0, out};
    size_t count = 0;
    for (int row = 0; row < b.format->row_count; row++) {
        const size_t own = rows & BIT(row) ? groups_to_print(b.format, p->schedule->rows[row]) : 0;
        count = MAX(count, own);
    }
    buffer_byte(out, '\n');
    print_columns(&b, rows);
    buffer_puts(out, count > 0 ? " {\n" : " { ");
    for (size_t index = 0; index < count; index++) {
        const uint16_t passes = b.timing[index].passes;
        if (is_unused(&b, index))
            continue;
        if (p->pins_groups) {
            print_group(&b, index, index > 0 && is_unused(&b, index - 1));
            continue;
        }
        if (passes != 1)
            buffer_printf(out, "repeat %u {\n", passes);
        print_steps(&b, index);
        buffer_puts(out, passes != 1 ? "}\n" : "");
    }
    buffer_puts(out, "}\n");
}

static row_set rows_to_print(const struct printing *p)
{
    const struct table_format *format = p->target.chip->format;
    row_set rows = 0;
    for (int row = 0; row < format->row_count; row++)
        if (!can_be_left_out(p, row))
            rows |= BIT(row);
    return rows;
}

static void print_drives(const struct printing *p, struct buffer *out)
{
    const struct table_format *format = p->target.chip->format;
    if (!p->order.is_usual)
        buffer_printf(
            out,
            "\n# This table %s, so the rows go by their\n"
            "# hardware names. An upload gives each pixel the row that draws its colour.\n",
            row_order_text(playing_of(p), &p->order));
    row_set named = 0;
    for (int row = 0; row < format->row_count; row++)
        named |= format_row_role(format, p->mode, row) ? BIT(row) : 0;
    for (row_set left = rows_to_print(p); left;) {
        const int leader = first_row(left & named ? left & named : left);
        row_set together = 0;
        for (int row = 0; row < format->row_count; row++)
            if ((left & BIT(row)) && rows_agree(p, leader, row, false))
                together |= BIT(row);
        print_block(p, together, out);
        left &= ~together;
    }
}

enum { MAX_NAME_BYTES = 56 };

/* The second half finds the plainest source that compiles back to the given bytes. */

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

struct label decompile_name(const char *text, const struct label *taken, size_t count)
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

/* Pads short tables with the bytes of an empty one, which are not zeros in every format. */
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

static void copy_field(const struct field *field, const struct table_set *from,
                       struct table_set *to)
{
    const struct table *own = tables_find(from, field->command);
    for (size_t i = 0; own && field->mask && i < to->count; i++)
        if (to->tables[i].command == field->command)
            to->tables[i].bytes[field->offset] = own->bytes[field->offset];
}

/* The bytes to reproduce. An unknown setting may keep whatever the source compiles it to. */
static struct table_set wanted_bytes(const struct decompiler *d, const struct table_set *got)
{
    struct table_set wanted = d->given;
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++)
        if (d->printing.unknown_settings & BIT(setting))
            copy_field(setting_field(d->target.chip, setting), got, &wanted);
    if (d->printing.unknown_settings & BIT(SETTING_RATE))
        copy_field(&d->target.chip->rate->high_field, got, &wanted);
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
    d.printing =
        (struct printing){d.target, item->mode,       &d.schedule, &d.given, item->unknown_settings,
                          false,    row_order_usual()};
    d.printing.order = row_order_by_tones(playing_of(&d.printing));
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
    if (item->update_reason)
        buffer_printf(out, "update %s # %s\n", update_names[item->update], item->update_reason);
    else if (looks_partial)
        buffer_puts(out,
                    "update partial # a guess: pixels that keep their colour are hardly driven\n");
    buffer_printf(out, "\n%s}\n", buffer_text(&statements));
    buffer_free(&statements);
    return status;
}

static void print_panel_path(const char *path, struct buffer *out)
{
    buffer_printf(out, "panel \"%s", panel_name_is_path(path) ? "" : "./");
    for (; *path; path++)
        buffer_printf(out, "%s%c", *path == '"' || *path == '\\' ? "\\" : "", *path);
    buffer_puts(out, "\"\n");
}

void decompile_target(struct target target, const char *panel_path, struct buffer *out)
{
    buffer_puts(out, "lutlang 1\n");
    if (target.panel && strcmp(target.panel->name, target.panel->source->name) == 0)
        buffer_printf(out, "panel %s\n", target.panel->name);
    else if (target.panel && panel_path)
        print_panel_path(panel_path, out);
    else if (target.panel)
        buffer_printf(out, "chip %s # build it with --panel and the file for %s\n",
                      target.chip->name, target.panel->name);
    else
        buffer_printf(out, "chip %s\n", target.chip->name);
}

enum status decompile(struct target target, const struct decompile_item *items, size_t count,
                      struct buffer *out, struct diags *diags)
{
    return decompile_for_saving(target, NULL, items, count, out, diags);
}

enum status decompile_for_saving(struct target target, const char *panel_path,
                                 const struct decompile_item *items, size_t count,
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
    decompile_target(target, panel_path, &text);
    for (size_t i = 0; i < count && status == ST_OK; i++) {
        names[i] = decompile_name(items[i].name, names, i);
        status = print_waveform(target, &items[i], names[i].text, &text, diags);
    }
    const struct source source = {"the decompiled source", buffer_text(&text), text.length};
    if (status == ST_OK)
        status = text.failed ? FAIL_NO_MEMORY(diags) : format_source(&source, out, diags);
    buffer_free(&text);
    free(names);
    return status;
}
