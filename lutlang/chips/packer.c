/*
 * A breadth-first search over frame positions, where one move is one hardware group. A move picks a
 * body that fits the group's phases, then lets the counter repeat it for as long as the frames that
 * follow agree. So repeats are found whether or not they were written, and the first time the
 * search reaches the end it has used the fewest groups.
 *
 * A body may start or stop inside a run, since `repeat { 4f a, 3f b, 2f a }` shows runs of 6f a.
 * Trying every frame would be slow, so `add_stops` names the few places in a run worth stopping at.
 */
#include "lutlang/chips/packer.h"

#include <stdlib.h>

enum {
    MAX_ENTRIES = 4, /* for each run */
    MAX_STOPS = MAX_PHASES * (MAX_ENTRIES + 4),
    /* A repeat may also stop this many passes early, to leave frames that the next one can use. */
    SPARE_PASSES = 4,
    SPARE_PAIR_PASSES = 1,
};

/* The phases under one pair counter; on a chip without those, all the phases of a group. */
struct section {
    uint32_t frames; /* of one pass */
    uint16_t passes;
    uint16_t phases;
};

struct move {
    uint32_t from;
    struct section sections[PAIRS_PER_GROUP];
    uint16_t passes;
};

/* The best known way to a position. With no groups, there is none yet. */
struct arrival {
    uint32_t groups, clutter;
    struct move move;
};

/* Positions inside a run at which a repeat could begin. */
struct entries {
    bool found;
    uint8_t count;
    uint32_t positions[MAX_ENTRIES];
};

struct stop {
    uint32_t position;
    uint16_t phases;
};

struct stops {
    struct stop items[MAX_STOPS];
    size_t count;
};

struct search {
    const struct table_format *format;
    const struct level_run *runs;
    size_t run_count;
    uint32_t total_frames;
    uint32_t section_phases;
    level_set section_wide; /* levels that cannot change within a section: XON, on some chips */
    uint32_t *run_starts;   /* and the end of the last */
    struct entries *entries;
    struct arrival *arrivals; /* by position */
    uint32_t *queue;
    size_t queued;
};

static size_t run_at(const struct search *s, uint32_t position)
{
    size_t low = 0;
    size_t high = s->run_count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(s->run_starts[middle] <= position ? &low : &high) = middle;
    }
    return low;
}

/* How many times the `period` frames at `position` play back to back, up to `max_passes`. */
static uint32_t count_passes(const struct search *s, uint32_t position, uint32_t period,
                             uint32_t max_passes)
{
    const uint64_t limit = MIN((uint64_t)position + (uint64_t)period * max_passes, s->total_frames);
    uint32_t ahead = position + period;
    size_t behind_run = run_at(s, position);
    size_t ahead_run = run_at(s, ahead);
    while (ahead < limit && s->runs[behind_run].levels == s->runs[ahead_run].levels) {
        ahead = MIN(s->run_starts[ahead_run + 1], s->run_starts[behind_run + 1] + period);
        behind_run += ahead - period == s->run_starts[behind_run + 1];
        ahead_run += ahead == s->run_starts[ahead_run + 1];
    }
    return (uint32_t)((MIN(ahead, limit) - position) / period);
}

static bool same_run(const struct level_run *a, const struct level_run *b)
{
    return a->levels == b->levels && a->frames == b->frames;
}

static void add_entry(struct search *s, size_t run, uint32_t frames_before_end)
{
    struct entries *entries = &s->entries[run];
    if (frames_before_end < s->runs[run].frames && entries->count < MAX_ENTRIES)
        entries->positions[entries->count++] = s->run_starts[run + 1] - frames_before_end;
}

static const struct entries *entries_of(struct search *s, size_t run)
{
    struct entries *entries = &s->entries[run];
    for (size_t period = 2; !entries->found && period <= s->format->phases; period++) {
        size_t last = run + period;
        if (last >= s->run_count || s->runs[last].levels != s->runs[run].levels ||
            s->runs[last].frames == s->runs[run].frames)
            continue;
        /* The tail of this run may be a first pass's copy of the later one... */
        const uint32_t recurring = s->runs[last].frames;
        add_entry(s, run, recurring);
        /* ...or of that part of it which the final pass does not end on. */
        for (last++; last < s->run_count && same_run(&s->runs[last], &s->runs[last - period]);)
            last++;
        if (last < s->run_count && (last - run) % period == 0 &&
            s->runs[last].levels == s->runs[run].levels && s->runs[last].frames < recurring)
            add_entry(s, run, recurring - s->runs[last].frames);
    }
    entries->found = true;
    return entries;
}

/* The place in `run` that is as far from its end as `position` is in its own, if their levels
 * agree. */
static uint32_t counterpart(const struct search *s, uint32_t position, size_t run)
{
    const size_t own_run = run_at(s, position);
    const uint32_t left = s->run_starts[own_run + 1] - position;
    const bool agrees =
        s->runs[own_run].levels == s->runs[run].levels && left < s->runs[run].frames;
    return agrees ? s->run_starts[run + 1] - left : 0;
}

/* For a run too long for one pass: the longest body that divides it exactly, or 0. */
static uint32_t exact_share(uint32_t frames, uint32_t max_body, uint32_t max_passes)
{
    for (uint32_t passes = CEIL_DIV(frames, max_body); passes <= max_passes; passes++)
        if (frames % passes == 0)
            return frames / passes;
    return 0;
}

/* Adds the places in `run` where a section may stop, having come to `at` with `used` phases. */
static void add_stops(struct search *s, size_t run, struct stop at, const uint32_t starts[2],
                      struct stops *stops)
{
    const uint32_t max_frames = s->format->max_frames;
    const uint32_t room = (s->section_phases - at.phases) * max_frames;
    const uint32_t left = s->run_starts[run + 1] - at.position;
    const uint32_t reach = at.position + MIN(left, room);
    const struct entries *entries = entries_of(s, run);

    uint32_t candidates[MAX_ENTRIES + 4] = {reach, counterpart(s, starts[0], run),
                                            counterpart(s, starts[1], run)};
    if (at.phases == 0 && left > room)
        candidates[3] = at.position + exact_share(left, room, s->format->max_passes);
    for (size_t i = 0; i < entries->count; i++)
        candidates[4 + i] = entries->positions[i];

    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        bool is_new = candidates[i] > at.position && candidates[i] <= reach;
        for (size_t earlier = 0; earlier < i; earlier++)
            is_new &= candidates[earlier] != candidates[i];
        if (is_new)
            stops->items[stops->count++] = (struct stop){
                candidates[i],
                (uint16_t)(at.phases + CEIL_DIV(candidates[i] - at.position, max_frames))};
    }
}

static void find_stops(struct search *s, uint32_t group_start, uint32_t start, struct stops *stops)
{
    const uint32_t starts[] = {group_start, start};
    const size_t first_run = run_at(s, start);
    struct stop at = {start, 0};
    stops->count = 0;
    for (size_t run = first_run; run < s->run_count && at.phases < s->section_phases; run++) {
        if ((s->runs[run].levels ^ s->runs[first_run].levels) & s->section_wide)
            break;
        add_stops(s, run, at, starts, stops);
        const uint32_t phases =
            at.phases + CEIL_DIV(s->run_starts[run + 1] - at.position, s->format->max_frames);
        at = (struct stop){s->run_starts[run + 1], (uint16_t)MIN(phases, s->section_phases)};
    }
}

/* Among packings with equally few groups, the one with the least clutter reads best. */
static uint32_t clutter_of(const struct move *move)
{
    uint32_t clutter = 0;
    for (size_t i = 0; i < PAIRS_PER_GROUP; i++)
        clutter += 2U * move->sections[i].phases + (move->sections[i].passes > 1);
    return clutter;
}

static void arrive(struct search *s, uint32_t position, const struct move *move)
{
    const struct arrival *origin = &s->arrivals[move->from];
    const struct arrival arrival = {origin->groups + 1, origin->clutter + clutter_of(move), *move};
    struct arrival *best = &s->arrivals[position];
    if (best->groups == 0)
        s->queue[s->queued++] = position;
    if (best->groups == 0 || (best->groups == arrival.groups && arrival.clutter <= best->clutter))
        *best = arrival;
}

/* The numbers of passes worth trying: the most, a few less, and one. */
static uint32_t fewer_passes(uint32_t passes, uint32_t most, uint32_t spare)
{
    return passes > 1 && most - passes >= spare ? 1 : passes - 1;
}

static void try_body(struct search *s, struct move move, uint32_t end)
{
    const uint32_t body = end - move.from;
    const uint32_t most = count_passes(s, move.from, body, s->format->max_passes);
    for (uint32_t passes = most; passes > 0; passes = fewer_passes(passes, most, SPARE_PASSES)) {
        move.passes = (uint16_t)passes;
        arrive(s, move.from + body * passes, &move);
    }
}

static void try_sections(struct search *s, struct move move, size_t section, uint32_t start)
{
    const uint32_t max_passes = MAX(s->format->max_pair_passes, 1U);
    struct stops stops;
    find_stops(s, move.from, start, &stops);
    for (size_t i = 0; i < stops.count; i++) {
        const uint32_t frames = stops.items[i].position - start;
        const uint32_t most = count_passes(s, start, frames, max_passes);
        for (uint32_t n = most; n > 0; n = fewer_passes(n, most, SPARE_PAIR_PASSES)) {
            const uint32_t end = start + frames * n;
            move.sections[section] = (struct section){frames, (uint16_t)n, stops.items[i].phases};
            try_body(s, move, end);
            if (section == 0 && s->format->max_pair_passes > 0 && end < s->total_frames)
                try_sections(s, move, 1, end);
        }
    }
}

static void fill_phases(const struct search *s, uint32_t position, uint32_t frames,
                        struct level_run *phases)
{
    while (frames > 0) {
        const size_t run = run_at(s, position);
        const uint32_t left = MIN(frames, s->run_starts[run + 1] - position);
        const uint32_t taken = MIN(left, s->format->max_frames);
        *phases++ = (struct level_run){s->runs[run].levels, taken};
        position += taken;
        frames -= taken;
    }
}

static struct packed_group make_group(const struct search *s, const struct move *move)
{
    const struct section *first = &move->sections[0];
    const struct section *second = &move->sections[1];
    struct packed_group group = {.passes = move->passes,
                                 .pair_passes = {first->passes, MAX(second->passes, 1U)}};
    const uint32_t second_start = move->from + first->frames * first->passes;
    fill_phases(s, move->from, first->frames, group.phases);
    if (second->frames > 0)
        fill_phases(s, second_start, second->frames, &group.phases[s->section_phases]);
    return group;
}

static size_t run_search(struct search *s, struct packed_group *groups, size_t capacity)
{
    for (size_t run = 0; run < s->run_count; run++)
        s->run_starts[run + 1] = s->run_starts[run] + s->runs[run].frames;

    const struct arrival *goal = &s->arrivals[s->total_frames];
    s->queue[s->queued++] = 0;
    for (size_t next = 0; next < s->queued; next++) {
        const uint32_t position = s->queue[next];
        if (goal->groups > 0 && s->arrivals[position].groups >= goal->groups)
            break;
        try_sections(s, (struct move){.from = position}, 0, position);
    }
    if (goal->groups <= capacity)
        for (const struct arrival *at = goal; at->groups > 0; at = &s->arrivals[at->move.from])
            groups[at->groups - 1] = make_group(s, &at->move);
    return goal->groups;
}

bool pack_runs(const struct table_format *format, const struct level_run *runs, size_t run_count,
               struct packed_group *groups, size_t capacity, size_t *needed)
{
    *needed = 0;
    if (run_count == 0)
        return true;
    struct search s = {.format = format, .runs = runs, .run_count = run_count};
    for (size_t run = 0; run < run_count; run++)
        s.total_frames += runs[run].frames;
    s.section_phases = format->max_pair_passes > 0 ? 2 : format->phases;
    if (format->xon_span != XON_OWN_TABLE)
        s.section_wide = level_in_row(LEVEL_ALL_GATES, format_row_of_kind(format, ROW_XON));

    s.run_starts = calloc(run_count + 1, sizeof *s.run_starts);
    s.entries = calloc(run_count, sizeof *s.entries);
    s.arrivals = calloc(s.total_frames + 1, sizeof *s.arrivals);
    s.queue = calloc(s.total_frames + 1, sizeof *s.queue);
    const bool has_memory = s.run_starts && s.entries && s.arrivals && s.queue;
    if (has_memory)
        *needed = run_search(&s, groups, capacity);
    free(s.run_starts);
    free(s.entries);
    free(s.arrivals);
    free(s.queue);
    return has_memory;
}
