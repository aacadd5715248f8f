#include "lutlang/chips/timeline.h"

#include <stdlib.h>
#include <string.h>

/* In operations. */
enum { COST_OF_NODE = 4, COST_OF_ADDING = 3, RUNS_COPIED_PER_OPERATION = 2 };

static bool reserve(struct timeline *timeline, size_t more)
{
    if (timeline->failed || more <= timeline->capacity - timeline->count)
        return !timeline->failed;
    const size_t capacity = MAX(2 * timeline->capacity, timeline->count + more + 32);
    struct level_run *runs = realloc(timeline->runs, capacity * sizeof *runs);
    timeline->failed = !runs;
    if (runs) {
        timeline->runs = runs;
        timeline->capacity = capacity;
    }
    return runs != NULL;
}

void timeline_add(struct timeline *timeline, level_set levels, uint32_t frames)
{
    if (frames == 0 || !reserve(timeline, 1))
        return;
    timeline->frames += frames;
    timeline->operations += COST_OF_ADDING;
    if (timeline->count > 0 && timeline->runs[timeline->count - 1].levels == levels)
        timeline->runs[timeline->count - 1].frames += frames;
    else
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

/* Only a pass's first run can join the one before it. */
static void add_pass(struct timeline *timeline, const struct timeline *body)
{
    const size_t rest = body->count - 1;
    timeline_add(timeline, body->runs[0].levels, body->runs[0].frames);
    if (!reserve(timeline, rest))
        return;
    memcpy(&timeline->runs[timeline->count], &body->runs[1], rest * sizeof *body->runs);
    timeline->count += rest;
    timeline->frames += body->frames - body->runs[0].frames;
    timeline->operations += rest / RUNS_COPIED_PER_OPERATION;
}

static void add_passes(struct timeline *timeline, const struct timeline *body, uint32_t passes)
{
    timeline->operations += body->operations;
    timeline->failed |= body->failed;
    if (body->count == 1)
        timeline_add(timeline, body->runs[0].levels, body->runs[0].frames * passes);
    else if (body->count > 1 && reserve(timeline, body->count * passes))
        for (uint32_t pass = 0; pass < passes; pass++)
            add_pass(timeline, body);
}

void timeline_add_nodes(struct timeline *timeline, const struct track *track,
                        struct node_range range, row_set rows)
{
    for (size_t i = range.begin; i < range.end; i = next_sibling(track, i)) {
        const struct node *node = &track->drive->nodes[i];
        const struct timed_node *timed = &track->timed[i];
        timeline->operations += COST_OF_NODE;
        if (timed->frames == 0)
            continue;
        if (node->kind == NODE_STEP) {
            timeline_add(timeline, keep_rows(timed->levels, rows), (uint32_t)timed->frames);
            continue;
        }
        struct timeline body = {0};
        timeline_add_nodes(&body, track, children_of(track, i), rows);
        add_passes(timeline, &body, node->kind == NODE_REPEAT ? node->passes : 1);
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
    struct timeline both = {.operations = timeline->operations + other->operations,
                            .failed = timeline->failed || other->failed};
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
