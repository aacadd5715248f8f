/*
 * An edit distance between trees, in which two strokes can match only if their parents do. So the
 * edits never move a step into or out of a repeat unsaid.
 */
#include "lutlang/compare/align.h"

#include <stdlib.h>
#include <string.h>

/* A step with another length and another level costs less than removing it and adding one. */
enum { COST_OF_ONE = 2, COST_OF_BOTH = 3, COST_IMPOSSIBLE = 10000 };

struct aligner {
    const struct stroke *a, *b;
    uint16_t (*known)[MAX_STROKES]; /* by first strokes: the cost plus 1, or 0 */
    struct edits *out;
};

/* The siblings that remain on each side. */
struct rest {
    size_t a, a_end, b, b_end;
};

enum move { MOVE_MATCH, MOVE_REMOVE, MOVE_ADD, MOVE_COUNT };

static struct rest after(const struct aligner *al, struct rest rest, enum move move)
{
    rest.a += move == MOVE_ADD ? 0 : 1 + al->a[rest.a].span;
    rest.b += move == MOVE_REMOVE ? 0 : 1 + al->b[rest.b].span;
    return rest;
}

static struct rest inside(const struct aligner *al, struct rest rest)
{
    const struct rest next = after(al, rest, MOVE_MATCH);
    return (struct rest){rest.a + 1, next.a, rest.b + 1, next.b};
}

static size_t cost_of_strokes(const struct stroke *first, size_t count)
{
    return COST_OF_ONE * strokes_step_count(first, count);
}

static size_t least_cost(const struct aligner *al, struct rest rest);

static size_t cost_of_match(const struct aligner *al, struct rest rest)
{
    const struct stroke *a = &al->a[rest.a], *b = &al->b[rest.b];
    if (a->kind != b->kind)
        return COST_IMPOSSIBLE;
    if (a->kind != STROKE_STEP)
        return (a->passes != b->passes ? COST_OF_ONE : 0) + least_cost(al, inside(al, rest));
    const bool same_length = lengths_equal(a->length, b->length), same_level = a->level == b->level;
    return same_length && same_level ? 0 : same_length || same_level ? COST_OF_ONE : COST_OF_BOTH;
}

/* Of a move, and of the best that can follow it. */
static size_t cost_with(const struct aligner *al, struct rest rest, enum move move)
{
    if ((move != MOVE_ADD && rest.a == rest.a_end) || (move != MOVE_REMOVE && rest.b == rest.b_end))
        return COST_IMPOSSIBLE;
    const struct stroke *lone = move == MOVE_ADD ? &al->b[rest.b] : &al->a[rest.a];
    const size_t own =
        move == MOVE_MATCH ? cost_of_match(al, rest) : cost_of_strokes(lone, 1 + lone->span);
    return own + least_cost(al, after(al, rest, move));
}

static size_t least_cost(const struct aligner *al, struct rest rest)
{
    if (rest.a == rest.a_end || rest.b == rest.b_end)
        return cost_of_strokes(al->a + rest.a, rest.a_end - rest.a) +
               cost_of_strokes(al->b + rest.b, rest.b_end - rest.b);
    uint16_t *known = &al->known[rest.a][rest.b];
    for (enum move move = *known ? MOVE_COUNT : MOVE_MATCH; move < MOVE_COUNT; move++) {
        const size_t cost = cost_with(al, rest, move) + 1;
        if (move == MOVE_MATCH || cost < *known)
            *known = (uint16_t)cost;
    }
    return *known - 1U;
}

static bool are_alike(const struct edit *x, const struct edit *y)
{
    if (x->kind != y->kind || x->kind == EDIT_PASSES)
        return false;
    const char *name = x->b->param, *other = y->b->param;
    const bool same_name = name && other ? strcmp(name, other) == 0 : name == other;
    const bool same_levels = x->a->level == y->a->level && x->b->level == y->b->level;
    const bool same_lengths =
        lengths_equal(x->a->length, y->a->length) && lengths_equal(x->b->length, y->b->length);
    return same_name && (x->kind == EDIT_LENGTH || same_levels) &&
           (x->kind == EDIT_LEVEL || same_lengths);
}

static void record_change(struct edits *out, struct edit edit)
{
    for (size_t i = 0; i < out->count; i++) {
        if (are_alike(&edit, &out->items[i])) {
            out->items[i].alike++;
            return;
        }
    }
    out->items[out->count++] = edit;
}

static void record_lone(struct edits *out, enum edit_kind kind, const struct stroke *stroke)
{
    struct edit *last = out->count > 0 ? &out->items[out->count - 1] : NULL;
    const struct stroke *a = kind == EDIT_REMOVED ? stroke : NULL, *b = a ? NULL : stroke;
    const size_t count = 1 + stroke->span;
    if (last && last->kind == kind && (a ? last->a : last->b) + last->stroke_count == stroke)
        last->stroke_count += count;
    else
        out->items[out->count++] = (struct edit){kind, a, b, count, 0};
}

static void record_moves(const struct aligner *al, struct rest rest);

static void record_match(const struct aligner *al, struct rest rest)
{
    struct edit edit = {EDIT_PASSES, &al->a[rest.a], &al->b[rest.b], 0, 0};
    if (edit.a->kind != STROKE_STEP) {
        if (edit.a->passes != edit.b->passes)
            record_change(al->out, edit);
        record_moves(al, inside(al, rest));
        return;
    }
    const bool same_length = lengths_equal(edit.a->length, edit.b->length);
    const bool same_level = edit.a->level == edit.b->level;
    edit.kind = same_level ? EDIT_LENGTH : same_length ? EDIT_LEVEL : EDIT_LENGTH_AND_LEVEL;
    if (!same_length || !same_level)
        record_change(al->out, edit);
}

static void record_moves(const struct aligner *al, struct rest rest)
{
    while (rest.a < rest.a_end || rest.b < rest.b_end) {
        enum move move = MOVE_MATCH;
        while (move < MOVE_ADD && cost_with(al, rest, move) != least_cost(al, rest))
            move++;
        if (move == MOVE_MATCH)
            record_match(al, rest);
        else if (move == MOVE_REMOVE)
            record_lone(al->out, EDIT_REMOVED, &al->a[rest.a]);
        else
            record_lone(al->out, EDIT_ADDED, &al->b[rest.b]);
        rest = after(al, rest, move);
    }
}

bool outlines_align(const struct outline *a, const struct outline *b, struct edits *out)
{
    struct aligner al = {a->strokes, b->strokes, calloc(a->count + 1, sizeof *al.known), out};
    out->count = 0;
    if (!al.known)
        return false;
    record_moves(&al, (struct rest){0, a->count, 0, b->count});
    free(al.known);
    return true;
}

size_t edits_weight(const struct edits *edits)
{
    size_t weight = 0;
    for (const struct edit *edit = edits->items; edit < edits->items + edits->count; edit++) {
        if (edit->a && edit->b)
            weight += edit->kind == EDIT_LENGTH_AND_LEVEL ? 2 : 1;
        else
            weight += strokes_step_count(edit->a ? edit->a : edit->b, edit->stroke_count);
    }
    return weight;
}
