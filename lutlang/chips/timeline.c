#include "lutlang/chips/timeline.h"

#include <stdlib.h>

void timeline_add(struct timeline *timeline, level_set levels, uint32_t frames)
{
    if (frames == 0 || timeline->failed)
        return;
    timeline->frames += frames;
    if (timeline->count > 0 && timeline->runs[timeline->count - 1].levels == levels) {
        timeline->runs[timeline->count - 1].frames += frames;
        return;
    }
    if (timeline->count == timeline->capacity) {
        const size_t capacity = 2 * timeline->capacity + 32;
        struct level_run *runs = realloc(timeline->runs, capacity * sizeof *runs);
        if (!runs) {
            timeline->failed = true;
            return;
        }
        timeline->runs = runs;
        timeline->capacity = capacity;
    }
    timeline->runs[timeline->count++] = (struct level_run){levels, frames};
}

static level_set keep_rows(level_set levels, row_set rows)
{
    level_set kept = 0;
    for (int row = 0; row < MAX_ROWS; row++)
        if (rows & BIT(row))
            kept |= level_in_row(level_of_row(levels, row), row);
    return kept;
}

void timeline_add_nodes(struct timeline *timeline, const struct track *track,
                        struct node_range range, row_set rows)
{
    for (size_t i = range.begin; i < range.end; i = next_sibling(track, i)) {
        const struct node *node = &track->drive->nodes[i];
        const struct timed_node *timed = &track->timed[i];
        if (timed->frames == 0)
            continue;
        if (node->kind == NODE_STEP) {
            timeline_add(timeline, keep_rows(timed->levels, rows), (uint32_t)timed->frames);
            continue;
        }
        struct timeline body = {0};
        timeline_add_nodes(&body, track, children_of(track, i), rows);
        for (uint32_t pass = 0; pass < (node->kind == NODE_REPEAT ? node->passes : 1); pass++)
            for (size_t run = 0; run < body.count; run++)
                timeline_add(timeline, body.runs[run].levels, body.runs[run].frames);
        timeline->failed |= body.failed;
        timeline_free(&body);
    }
}

/* The next run once `*left` is used up; past the end, rest for ever. */
static void refill(const struct timeline *timeline, size_t *next, struct level_run *left)
{
    if (left->frames == 0)
        *left =
            *next < timeline->count ? timeline->runs[(*next)++] : (struct level_run){0, UINT32_MAX};
}

void timeline_overlay(struct timeline *timeline, const struct timeline *other)
{
    const uint64_t frames = MAX(timeline->frames, other->frames);
    struct timeline both = {.failed = timeline->failed || other->failed};
    struct level_run a = {0};
    struct level_run b = {0};
    size_t next_a = 0;
    size_t next_b = 0;
    while (both.frames < frames && !both.failed) {
        refill(timeline, &next_a, &a);
        refill(other, &next_b, &b);
        const uint32_t shared = MIN(a.frames, b.frames);
        timeline_add(&both, a.levels | b.levels, shared);
        a.frames -= shared;
        b.frames -= shared;
    }
    timeline_free(timeline);
    *timeline = both;
}

void timeline_free(struct timeline *timeline)
{
    free(timeline->runs);
    *timeline = (struct timeline){0};
}
