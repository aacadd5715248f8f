/* Plays two outlines side by side, to find where they part. */
#include "lutlang/compare/outline.h"

/* Enough to see a pass's first run joined to the last one of the pass before. */
enum { PASSES_IN_HAND = 2 };

/* Plays an outline. Start with `{.outline = o}`. */
struct player {
    const struct outline *outline;
    size_t at, depth;
    struct open_repeat {
        uint32_t first, end, passes_left;
    } open[MAX_STROKES];
    double time;
};

static const struct stroke *stroke_of(const struct player *p, const struct open_repeat *repeat)
{
    return &p->outline->strokes[repeat->first - 1];
}

/* At the end of a pass. A run that has covered all of it covers the other passes too. */
static void extend_over_passes(const struct player *p, struct open_repeat *repeat,
                               struct stroke *run)
{
    const double pass = stroke_of(p, repeat)->length;
    if (run->length < pass && !lengths_equal(run->length, pass))
        return;
    run->length += pass * (repeat->passes_left - 1);
    repeat->passes_left = 1;
}

/* The step that comes next, which stays next until `at` moves on; NULL at the end. */
static const struct stroke *peek_step(struct player *p, struct stroke *run_so_far)
{
    for (;;) {
        struct open_repeat *inner = p->depth > 0 ? &p->open[p->depth - 1] : NULL;
        if (inner && p->at == inner->end) {
            if (run_so_far)
                extend_over_passes(p, inner, run_so_far);
            if (--inner->passes_left > 0)
                p->at = inner->first;
            else
                p->depth--;
            continue;
        }
        if (p->at == p->outline->count)
            return NULL;
        const struct stroke *stroke = &p->outline->strokes[p->at];
        if (stroke->kind == STROKE_STEP)
            return stroke;
        const uint32_t first = (uint32_t)++p->at;
        p->open[p->depth++] = (struct open_repeat){first, first + stroke->span, stroke->passes};
    }
}

/* All the steps that come next at one level. After the end, a rest of length 0. */
static struct stroke next_run(struct player *p)
{
    const struct stroke *step = peek_step(p, NULL);
    struct stroke run = {.level = step ? step->level : LEVEL_REST, .passes = 1, .start = p->time};
    for (; step && step->level == run.level; step = peek_step(p, &run)) {
        run.length += step->length;
        p->at++;
    }
    p->time += run.length;
    return run;
}

static uint32_t passes_to_spare(const struct player *p, const struct open_repeat *repeat)
{
    const uint32_t played = stroke_of(p, repeat)->passes - repeat->passes_left;
    return played >= PASSES_IN_HAND && repeat->passes_left > PASSES_IN_HAND
               ? repeat->passes_left - PASSES_IN_HAND
               : 0;
}

/* Two repeats of one period that have agreed for whole passes agree for as long as both last. */
static void skip_agreed_passes(struct player *a, struct player *b)
{
    for (struct open_repeat *x = a->open; x < a->open + a->depth; x++) {
        for (struct open_repeat *y = b->open; y < b->open + b->depth; y++) {
            const uint32_t passes = MIN(passes_to_spare(a, x), passes_to_spare(b, y));
            if (passes == 0 || !lengths_equal(stroke_of(a, x)->length, stroke_of(b, y)->length))
                continue;
            x->passes_left -= passes;
            y->passes_left -= passes;
            a->time += passes * stroke_of(a, x)->length;
            b->time += passes * stroke_of(b, y)->length;
        }
    }
}

/* Plays both on to the first runs that differ. False if there are none. */
static bool find_difference(struct player *a, struct player *b, struct stroke *x, struct stroke *y)
{
    do {
        skip_agreed_passes(a, b);
        *x = next_run(a);
        *y = next_run(b);
        if (x->level != y->level || !lengths_equal(x->length, y->length))
            return true;
    } while (x->length > 0);
    return false;
}

enum agreement outlines_agree(const struct outline *a, const struct outline *b)
{
    struct player p = {.outline = a}, q = {.outline = b};
    struct stroke x, y;
    if (!find_difference(&p, &q, &x, &y))
        return AGREE_FULLY;
    const bool both_rest = x.level == LEVEL_REST && y.level == LEVEL_REST;
    return both_rest && !peek_step(&p, NULL) && !peek_step(&q, NULL) ? AGREE_BUT_FOR_LAST_REST
                                                                     : AGREE_NOT;
}

static void collect_runs(struct player *p, struct stroke run, struct outline *out)
{
    outline_clear(out);
    for (; run.length > 0 && !out->is_partial; run = next_run(p))
        outline_append(out, run);
}

void outlines_flatten(const struct outline *a, const struct outline *b, struct outline *flat_a,
                      struct outline *flat_b)
{
    struct player p = {.outline = a}, q = {.outline = b};
    struct stroke x, y;
    find_difference(&p, &q, &x, &y);
    collect_runs(&p, x, flat_a);
    collect_runs(&q, y, flat_b);
}
