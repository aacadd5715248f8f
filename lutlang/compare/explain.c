#include "lutlang/compare/explain.h"

#include "lutlang/chips/playback.h"
#include "lutlang/compare/align.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_EDITS_TOLD = 4, MAX_STEPS_TOLD = 4 };

enum view { VIEW_SOURCE, VIEW_SCHEDULE, VIEW_FLAT, VIEW_COUNT };

struct account {
    struct outline outlines[VIEW_COUNT][SIDE_COUNT];
    struct edits edits[VIEW_COUNT];
    enum view view; /* the one that is told */
    struct scale scale;
    enum row_kind kind;
    struct buffer *out;
};

static struct label length_number(double length)
{
    return number_label(length, 2, "");
}

static struct label length_label(const struct account *c, double length)
{
    return number_label(length, 2, c->scale.in_ms ? " ms" : length == 1 ? " frame" : " frames");
}

static struct label time_of(const struct account *c, double time)
{
    return c->scale.in_ms ? length_label(c, time) : label_printf("frame %.0f", time);
}

static const char *param_of(const struct account *c, enum side side, const struct stroke *stroke)
{
    if (stroke->param || stroke->kind != STROKE_STEP)
        return stroke->param;
    const struct stroke *written = outline_step_at(&c->outlines[VIEW_SOURCE][side], stroke->start);
    return written && lengths_equal(written->length, stroke->length) ? written->param : NULL;
}

static bool has_params(const struct outline *source)
{
    for (size_t i = 0; i < source->count && !source->is_partial; i++)
        if (source->strokes[i].param)
            return true;
    return false;
}

/* A step that grew by joining its neighbour has no param any more, and its old one is innocent. */
static const char *param_of_change(const struct account *c, const struct edit *edit)
{
    const char *a = param_of(c, SIDE_A, edit->a), *b = param_of(c, SIDE_B, edit->b);
    if (a && b)
        return strcmp(a, b) == 0 ? b : NULL;
    if (c->view != VIEW_SOURCE && has_params(&c->outlines[VIEW_SOURCE][a ? SIDE_B : SIDE_A]))
        return NULL;
    return a ? a : b;
}

/* "group 1 phase C": where the chip has the start of a stroke. */
static struct label position_of(const struct account *c, enum side side,
                                const struct stroke *stroke)
{
    const struct stroke *step = outline_step_at(&c->outlines[VIEW_SCHEDULE][side], stroke->start);
    return step ? label_printf("group %u phase %c", step->group, 'A' + step->phase)
                : time_of(c, stroke->start);
}

/* A flat step may span several phases, or be one pass of a repeat, so its time is given too. */
static void name_step(const struct account *c, const struct edit *edit, const char *detail)
{
    const char *param = param_of_change(c, edit);
    buffer_puts(c->out, param ? param : position_of(c, SIDE_A, edit->a).text);
    if (c->view == VIEW_FLAT)
        buffer_printf(c->out, " (%s from %s)", detail, time_of(c, edit->a->start).text);
    else if (!param)
        buffer_printf(c->out, " (%s)", detail);
}

static void tell_step(const struct account *c, const struct edit *edit)
{
    const struct label from = stroke_level_label(edit->a, c->kind);
    const struct label to = stroke_level_label(edit->b, c->kind);
    name_step(c, edit,
              edit->kind == EDIT_LEVEL ? length_label(c, edit->a->length).text : from.text);
    if (edit->kind != EDIT_LEVEL)
        buffer_printf(c->out, " %s to %s", length_number(edit->a->length).text,
                      length_label(c, edit->b->length).text);
    if (edit->kind != EDIT_LENGTH)
        buffer_printf(c->out, "%s %s to %s", edit->kind == EDIT_LEVEL ? "" : " and", from.text,
                      to.text);
    if (edit->alike > 0)
        buffer_printf(c->out, " (and %s alike)", count_label(edit->alike, "more step").text);
}

static void tell_passes(const struct account *c, const struct edit *edit)
{
    const struct stroke *a = edit->a;
    const char *param = param_of_change(c, edit);
    const struct label counts = label_printf("%u to %u", a->passes, edit->b->passes);
    if (param)
        buffer_printf(c->out, "%s %s repeats", param, counts.text);
    else if (a->kind == STROKE_REPEAT)
        buffer_printf(c->out, "repeat count %s at %s", counts.text, position_of(c, SIDE_A, a).text);
    else if (a->kind == STROKE_PAIR)
        buffer_printf(c->out, "group %u pair %c%c repeat count %s", a->group, 'A' + a->phase,
                      'B' + a->phase, counts.text);
    else
        buffer_printf(c->out, "group %u repeat count %s", a->group, counts.text);
}

/* "vsh 15 frames, 3 x [vsl 2 frames, gnd 1 frame]". */
static void list_strokes(const struct account *c, enum side side, const struct stroke *first,
                         size_t count)
{
    for (const struct stroke *s = first; s < first + count; s += 1 + s->span) {
        buffer_puts(c->out, s > first ? ", " : "");
        if (s->kind == STROKE_STEP) {
            const char *param = param_of(c, side, s);
            buffer_printf(c->out, "%s%s%s %s", param ? param : "", param ? " " : "",
                          stroke_level_label(s, c->kind).text, length_label(c, s->length).text);
            continue;
        }
        if (s->passes > 1)
            buffer_printf(c->out, "%u x [", s->passes);
        list_strokes(c, side, s + 1, s->span);
        buffer_puts(c->out, s->passes > 1 ? "]" : "");
    }
}

static void tell_lone(const struct account *c, enum side side, const struct stroke *first,
                      size_t count)
{
    const size_t steps = strokes_step_count(first, count);
    buffer_printf(
        c->out, "%s %s at %s", count_label(steps, "step").text,
        side == SIDE_A ? "removed" : "added",
        (c->view == VIEW_FLAT ? time_of(c, first->start) : position_of(c, side, first)).text);
    if (steps > MAX_STEPS_TOLD)
        return;
    buffer_puts(c->out, " (");
    list_strokes(c, side, first, count);
    buffer_byte(c->out, ')');
}

static void tell_edits(const struct account *c)
{
    const struct edits *edits = &c->edits[c->view];
    for (size_t i = 0; i < MIN(edits->count, (size_t)MAX_EDITS_TOLD); i++) {
        const struct edit *edit = &edits->items[i];
        buffer_puts(c->out, i > 0 ? ", " : "");
        if (edit->kind == EDIT_REMOVED)
            tell_lone(c, SIDE_A, edit->a, edit->stroke_count);
        else if (edit->kind == EDIT_ADDED)
            tell_lone(c, SIDE_B, edit->b, edit->stroke_count);
        else if (edit->kind == EDIT_PASSES)
            tell_passes(c, edit);
        else
            tell_step(c, edit);
    }
    if (edits->count > MAX_EDITS_TOLD)
        buffer_printf(c->out, ", and %s",
                      count_label(edits->count - MAX_EDITS_TOLD, "more edit").text);
}

static size_t steps_in(const struct account *c, enum view view, enum side side)
{
    return strokes_step_count(c->outlines[view][side].strokes, c->outlines[view][side].count);
}

static void tell_rewritten(const struct account *c)
{
    const struct outline *flat = c->outlines[VIEW_FLAT];
    const double start = flat[flat[SIDE_A].count > 0 ? SIDE_A : SIDE_B].strokes[0].start;
    buffer_printf(c->out, "different steps from %s on (phases in all: %zu to %zu)",
                  time_of(c, start).text, steps_in(c, VIEW_SCHEDULE, SIDE_A),
                  steps_in(c, VIEW_SCHEDULE, SIDE_B));
}

/* Whether so little is the same that the edits would tell of a likeness that is only chance. */
static bool is_rewritten(const struct account *c)
{
    const struct edits *edits = &c->edits[c->view];
    const size_t weight = edits_weight(edits);
    const size_t steps =
        MAX(steps_in(c, VIEW_SCHEDULE, SIDE_A), steps_in(c, VIEW_SCHEDULE, SIDE_B));
    return edits->count > 1 && weight > MAX_EDITS_TOLD && 2 * weight > steps;
}

/* Lower is better. Of equal weights: the source's params, the groups, the source, the flat. */
static size_t rank_of(const struct account *c, enum view view)
{
    const struct edits *edits = &c->edits[view];
    bool are_named = view == VIEW_SOURCE;
    for (const struct edit *edit = edits->items; edit < edits->items + edits->count; edit++)
        are_named &= !edit->a || !edit->b || edit->a->param || edit->b->param;
    const size_t order = are_named ? 0 : view == VIEW_SCHEDULE ? 1 : view == VIEW_SOURCE ? 2 : 3;
    return 4 * edits_weight(edits) + order;
}

static void choose_view(struct account *c)
{
    size_t best = SIZE_MAX;
    for (enum view view = 0; view < VIEW_COUNT; view++) {
        const struct outline *a = &c->outlines[view][SIDE_A], *b = &c->outlines[view][SIDE_B];
        if (a->is_partial || b->is_partial)
            continue;
        c->out->failed |= !outlines_align(a, b, &c->edits[view]);
        if (rank_of(c, view) < best) {
            best = rank_of(c, view);
            c->view = view;
        }
    }
}

/* A source's outline is left out unless it is what plays: a chip may stop at an empty group. */
static void add_other_views(struct account *c, const struct pair *pair, const int rows[SIDE_COUNT])
{
    const struct outline *played = c->outlines[VIEW_SCHEDULE];
    for (enum side side = SIDE_A; side < SIDE_COUNT; side++) {
        struct outline *source = &c->outlines[VIEW_SOURCE][side];
        outline_of_source(&pair->sides[side], rows[side], c->scale, source);
        source->is_partial = source->is_partial ||
                             outline_length(source) > outline_length(&played[side]) + 1 ||
                             outlines_agree(source, &played[side]) == AGREE_NOT;
    }
    outlines_flatten(&played[SIDE_A], &played[SIDE_B], &c->outlines[VIEW_FLAT][SIDE_A],
                     &c->outlines[VIEW_FLAT][SIDE_B]);
}

static bool lasts_to_the_end(const struct compiled *compiled, int row)
{
    const struct table_format *format = compiled->target.chip->format;
    return row == NO_ROW || row_frames(format, compiled->schedule.rows[row]) ==
                                schedule_frames(format, &compiled->schedule);
}

static void tell_last_rest(const struct account *c, const struct pair *pair,
                           const int rows[SIDE_COUNT])
{
    if (lasts_to_the_end(&pair->sides[SIDE_A], rows[SIDE_A]) &&
        lasts_to_the_end(&pair->sides[SIDE_B], rows[SIDE_B]))
        return;
    buffer_printf(c->out, "table length %s to %s, the difference at rest",
                  length_number(outline_length(&c->outlines[VIEW_SCHEDULE][SIDE_A])).text,
                  length_label(c, outline_length(&c->outlines[VIEW_SCHEDULE][SIDE_B])).text);
}

static bool only_rests(const struct outline *outline)
{
    for (const struct stroke *s = outline->strokes; s < outline->strokes + outline->count; s++)
        if (s->kind == STROKE_STEP && s->level != LEVEL_REST)
            return false;
    return true;
}

static void tell(struct account *c, const struct pair *pair, const int rows[SIDE_COUNT])
{
    const struct outline *played = c->outlines[VIEW_SCHEDULE];
    add_other_views(c, pair, rows);
    choose_view(c);
    if (c->edits[c->view].count == 0 ||
        (only_rests(&played[SIDE_A]) && only_rests(&played[SIDE_B])))
        tell_last_rest(c, pair, rows);
    else if (is_rewritten(c))
        tell_rewritten(c);
    else
        tell_edits(c);
}

bool explain_row(const struct pair *pair, const int rows[SIDE_COUNT], struct buffer *out)
{
    struct account *c = calloc(1, sizeof *c);
    if (!c) {
        out->failed = true;
        return true;
    }
    const enum side present = rows[SIDE_A] != NO_ROW ? SIDE_A : SIDE_B;
    struct outline *played = c->outlines[VIEW_SCHEDULE];
    c->scale = pair->scale;
    c->kind = pair->sides[present].target.chip->format->rows[rows[present]].kind;
    c->out = out;
    for (enum side side = SIDE_A; side < SIDE_COUNT; side++)
        outline_of_schedule(&pair->sides[side], rows[side], c->scale, &played[side]);
    const bool differs = outlines_agree(&played[SIDE_A], &played[SIDE_B]) != AGREE_FULLY;
    if (differs)
        tell(c, pair, rows);
    free(c);
    return differs;
}
