/*
 * No datasheet says which table ends a refresh when tables differ in length. So even where each row
 * has timing of its own, all rows get the same groups if that fits. If not, each drive block is
 * packed alone, and failing that each row; shorter ones are then still padded with rest. A block
 * with `group` in it is taken as written.
 */
#include "lutlang/chips/layout.h"

#include "lutlang/chips/pinned.h"
#include "lutlang/chips/playback.h"
#include "lutlang/chips/timeline.h"

#include <inttypes.h>

/* Groups are counted past the chip's limit, to say by how much; but not for ever. */
enum { MAX_COUNTED_GROUPS = 1000 };

/* In operations. */
enum { COST_OF_PINNED_NODE = 20 };

struct layout {
    const struct waveform *waveform;
    const struct chip *chip;
    const struct track *tracks;
    struct schedule *schedule;
    uint64_t longest_frames;
    row_set placed;
    struct effort *effort;
    struct diags *diags;
};

struct group_list {
    struct packed_group items[MAX_GROUPS];
    size_t count;      /* may exceed the items kept */
    bool is_cut_short; /* it has overflowed, and the count is a lower bound */
};

/* `rows` and whatever has to share their timing. */
static row_set with_tied_rows(const struct table_format *format, row_set rows)
{
    if (format->shared_timing)
        return format_all_rows(format);
    if (format->xon_span == XON_OWN_TABLE)
        return rows;
    const row_set tied =
        BIT(format_row_of_kind(format, ROW_VCOM)) | BIT(format_row_of_kind(format, ROW_XON));
    return rows & tied ? rows | tied : rows;
}

static struct group group_for_row(const struct table_format *format,
                                  const struct packed_group *packed, int row)
{
    const size_t span = format->rows[row].kind == ROW_XON ? format_xon_phases(format) : 1;
    struct group group = {.passes = packed->passes,
                          .pair_passes = {packed->pair_passes[0], packed->pair_passes[1]},
                          .rate_code = packed->rate_code,
                          .high_vcom = packed->high_vcom && format->rows[row].kind != ROW_SOURCE};
    for (size_t phase = 0; phase < format->phases; phase++) {
        group.frames[phase] = (uint8_t)packed->phases[phase].frames;
        group.levels[phase] =
            (uint8_t)level_of_row(packed->phases[phase - phase % span].levels, row);
    }
    return group;
}

static void store(struct layout *l, const struct group_list *list, row_set rows)
{
    const struct table_format *format = l->chip->format;
    for (int row = 0; row < format->row_count; row++)
        for (size_t index = 0; (rows & BIT(row)) && index < list->count; index++)
            l->schedule->rows[row][index] = group_for_row(format, &list->items[index], row);
    l->placed |= rows;
}

static void append_group(struct group_list *list, const struct packed_group *group)
{
    if (list->count < MAX_GROUPS)
        list->items[list->count] = *group;
    list->count++;
}

/* Packs and empties `timeline`. */
static enum status append_packed(struct layout *l, struct timeline *timeline,
                                 enum overflow overflow, struct group_list *list)
{
    struct packing packing;
    l->effort->spent += timeline->operations;
    const bool has_memory =
        !timeline->failed &&
        pack_runs(l->chip->format, timeline->runs, timeline->count, overflow, l->effort, &packing);
    timeline_free(timeline);
    if (!has_memory)
        return FAIL_NO_MEMORY(l->diags);
    for (size_t i = 0; i < packing.needed; i++) {
        struct packed_group *group = &packing.groups[i % MAX_GROUPS];
        group->rate_code = l->schedule->codes[SETTING_RATE];
        append_group(list, group);
    }
    list->is_cut_short |= packing.needs_more;
    return effort_check(l->effort, l->waveform, l->diags);
}

static enum status check_packable(const struct layout *l, uint64_t frames, struct place place)
{
    if (frames <= MAX_PACKED_FRAMES)
        return ST_OK;
    return FAIL_AT(l->diags, place, "this lasts %" PRIu64 " frames%s, and the limit is %d", frames,
                   frames > UINT32_MAX ? " or more" : "", MAX_PACKED_FRAMES);
}

/* Packs `rows` as one timeline of at least `min_frames`, and stores the groups if they fit. */
static enum status try_rows(struct layout *l, row_set rows, uint64_t min_frames,
                            enum overflow overflow, struct group_list *list)
{
    struct timeline timeline = {0};
    for (size_t i = 0; i < l->waveform->drive_count; i++) {
        if (!(l->tracks[i].rows & rows))
            continue;
        struct timeline own = {0};
        const bool is_first = timeline.frames == 0;
        timeline_add_nodes(is_first ? &timeline : &own, &l->tracks[i], whole_track(&l->tracks[i]),
                           rows);
        if (!is_first)
            timeline_overlay(&timeline, &own);
        timeline_free(&own);
    }
    timeline_add(&timeline, 0, (uint32_t)(MAX(min_frames, timeline.frames) - timeline.frames));
    *list = (struct group_list){0};
    TRY(append_packed(l, &timeline, overflow, list));
    if (list->count <= l->chip->format->groups)
        store(l, list, rows);
    return ST_OK;
}

static enum status report_overflow(const struct layout *l, struct place place, const char *subject,
                                   const struct group_list *list)
{
    const bool is_at_least = list->is_cut_short || list->count >= MAX_COUNTED_GROUPS;
    const struct table_format *format = l->chip->format;
    const bool merged = format->shared_timing && l->waveform->drive_count > 1;
    return FAIL_AT(l->diags, place, "%s needs %zu groups%s, %zu more than the %s's %u%s", subject,
                   list->count, is_at_least ? " or more" : "", list->count - format->groups,
                   l->chip->name, format->groups,
                   merged ? "; its rows share one timeline, so steps that line up take fewer" : "");
}

static enum status place_free_track(struct layout *l, const struct track *track)
{
    const struct table_format *format = l->chip->format;
    const uint64_t padded = MIN(l->longest_frames, (uint64_t)MAX_PACKED_FRAMES);
    struct group_list list;
    if (track->rows & ~l->placed)
        TRY(try_rows(l, with_tied_rows(format, track->rows & ~l->placed), padded, OVERFLOW_NOTICED,
                     &list));
    while (track->rows & ~l->placed) {
        const int row = first_row(track->rows & ~l->placed);
        const row_set rows = with_tied_rows(format, BIT(row));
        TRY(try_rows(l, rows, padded, OVERFLOW_NOTICED, &list));
        if (list.count > format->groups)
            TRY(try_rows(l, rows, 0, OVERFLOW_COUNTED, &list));
        if (list.count > format->groups)
            return report_overflow(
                l, track->drive->place,
                label_printf("row '%s'", format_row_name(format, l->waveform->mode, row)).text,
                &list);
    }
    return ST_OK;
}

/* A walk over a block with `group` in it. Free steps gather in `pending` until the next group. */
struct pinned_walk {
    struct layout *layout;
    const struct track *track;
    struct timeline pending;
    struct group_list list;
};

/* Notes whether the chip gets as far as a node, given the groups so far. */
static void mark_reach(struct pinned_walk *w, size_t index)
{
    const struct table_format *format = w->layout->chip->format;
    bool has_ended = false;
    for (size_t i = 0; format->ends_at_empty_group && i < MIN(w->list.count, (size_t)MAX_GROUPS);
         i++) {
        const struct group group = group_for_row(format, &w->list.items[i], 0);
        has_ended |= group_frames(format, &group) == 0;
    }
    struct timed_node *timed = &w->track->timed[index];
    timed->is_reached |= !has_ended;
    timed->is_cut_off = !timed->is_reached;
}

static enum status walk_group(struct pinned_walk *w, size_t index, uint32_t outer_passes)
{
    struct layout *l = w->layout;
    const struct node *node = &w->track->drive->nodes[index];
    struct packed_group group;
    TRY(append_packed(l, &w->pending, OVERFLOW_COUNTED, &w->list));
    TRY(pin_group(l->chip, w->track, index, &group, l->diags));
    if (node->position >= l->chip->format->groups)
        return FAIL_AT(l->diags, node->place, "the %s has groups 0 to %u, not %d", l->chip->name,
                       l->chip->format->groups - 1U, node->position);
    if (node->position >= 0 && (size_t)node->position < w->list.count)
        return FAIL_AT(l->diags, node->place,
                       "group %d is taken: the steps before this one already fill %s",
                       node->position, count_label(w->list.count, "group").text);
    const struct packed_group unused = {.rate_code = l->schedule->codes[SETTING_RATE]};
    while (node->position >= 0 && w->list.count < (size_t)node->position)
        append_group(&w->list, &unused);
    mark_reach(w, index);

    /* A repeat around one group goes into its counter, for as far as that counts. */
    const uint32_t own_passes = group.passes;
    const uint32_t per_group = l->chip->format->max_passes / MAX(own_passes, 1U);
    while (outer_passes > 0 && w->list.count < MAX_COUNTED_GROUPS) {
        group.passes = (uint16_t)(own_passes * MIN(outer_passes, per_group));
        append_group(&w->list, &group);
        outer_passes -= MIN(outer_passes, per_group);
    }
    return ST_OK;
}

static bool stops_counting(struct pinned_walk *w)
{
    const bool overflows = w->list.count > w->layout->chip->format->groups;
    w->list.is_cut_short |= w->list.count >= MAX_COUNTED_GROUPS ||
                            (overflows && w->layout->effort->spent > MAX_EFFORT / 2);
    return w->list.is_cut_short;
}

static enum status walk_nodes(struct pinned_walk *w, struct node_range range)
{
    const struct track *track = w->track;
    const struct node *nodes = track->drive->nodes;
    for (size_t i = range.begin; i < range.end; i = next_sibling(track, i)) {
        const struct node_range body = children_of(track, i);
        w->layout->effort->spent += COST_OF_PINNED_NODE;
        if (!track->timed[i].has_group) {
            TRY(check_packable(w->layout, w->pending.frames + track->timed[i].frames,
                               nodes[i].place));
            mark_reach(w, i);
            timeline_add_nodes(&w->pending, track, (struct node_range){i, body.end}, track->rows);
        } else if (nodes[i].kind == NODE_GROUP) {
            TRY(walk_group(w, i, 1));
        } else if (nodes[body.begin].kind == NODE_GROUP &&
                   next_sibling(track, body.begin) == body.end) {
            TRY(walk_group(w, body.begin, nodes[i].passes));
        } else {
            for (uint32_t n = 0; n < nodes[i].passes && !stops_counting(w); n++)
                TRY(walk_nodes(w, body));
        }
    }
    return ST_OK;
}

static enum status place_pinned_track(struct layout *l, const struct track *track)
{
    const struct table_format *format = l->chip->format;
    const row_set rows = with_tied_rows(format, track->rows);
    for (const struct track *other = l->tracks; other < l->tracks + l->waveform->drive_count;
         other++)
        if (other != track && (other->rows & rows))
            return FAIL_AT(l->diags, other->drive->place,
                           "on the %s, %s share their groups; since line %u pins groups, they "
                           "must be columns of that one drive block",
                           l->chip->name, format->shared_timing ? "all rows" : "vcom and xon",
                           place_line(track->drive->place));

    struct pinned_walk walk = {.layout = l, .track = track};
    enum status status = walk_nodes(&walk, whole_track(track));
    if (status == ST_OK)
        status = append_packed(l, &walk.pending, OVERFLOW_COUNTED, &walk.list);
    timeline_free(&walk.pending);
    TRY(status);
    if (walk.list.count > format->groups)
        return report_overflow(l, track->drive->place, "this block", &walk.list);
    store(l, &walk.list, rows);
    return ST_OK;
}

/* Rows that no block names rest for as long as the longest plays, in groups of the same shape. */
static void fill_resting_rows(struct layout *l)
{
    const struct table_format *format = l->chip->format;
    const struct group *model = l->schedule->rows[schedule_longest_row(format, l->schedule)];
    const size_t played = row_groups_played(format, model);
    for (int row = 0; row < format->row_count; row++) {
        for (size_t index = 0; !(l->placed & BIT(row)) && index < played; index++) {
            struct group *group = &l->schedule->rows[row][index];
            *group = model[index];
            group->high_vcom = false;
            for (size_t phase = 0; phase < MAX_PHASES; phase++)
                group->levels[phase] = LEVEL_REST;
        }
    }
}

static enum status place_tracks(struct layout *l)
{
    const struct table_format *format = l->chip->format;
    const struct track *const end = l->tracks + l->waveform->drive_count;
    row_set free_rows = 0;
    row_set empty_rows = 0;
    for (const struct track *track = l->tracks; track < end; track++) {
        l->longest_frames = MAX(l->longest_frames, track->frames);
        if (track->has_groups) {
            TRY(place_pinned_track(l, track));
        } else if (track->drive->node_count == 0) {
            empty_rows |= with_tied_rows(format, track->rows);
        } else {
            TRY(check_packable(l, track->frames, track->drive->place));
            free_rows |= with_tied_rows(format, track->rows);
        }
    }
    /* A block without steps leaves its tables empty. */
    l->placed |= empty_rows & ~free_rows;
    if (!free_rows)
        return ST_OK;

    struct group_list list;
    TRY(try_rows(l, free_rows, MIN(l->longest_frames, (uint64_t)MAX_PACKED_FRAMES),
                 format->shared_timing ? OVERFLOW_COUNTED : OVERFLOW_NOTICED, &list));
    if (list.count > format->groups && format->shared_timing)
        return report_overflow(l, l->waveform->place, "this waveform", &list);
    for (const struct track *track = l->tracks; track < end; track++)
        TRY(place_free_track(l, track));
    return ST_OK;
}

enum status layout_tracks(const struct waveform *waveform, const struct chip *chip,
                          const struct track *tracks, struct schedule *schedule,
                          struct effort *effort, struct diags *diags)
{
    struct layout l = {waveform, chip, tracks, schedule, 0, 0, effort, diags};
    for (size_t row = 0; row < chip->format->row_count; row++)
        for (size_t index = 0; index < chip->format->groups; index++)
            schedule->rows[row][index].rate_code = schedule->codes[SETTING_RATE];
    TRY(place_tracks(&l));
    fill_resting_rows(&l);
    return ST_OK;
}
