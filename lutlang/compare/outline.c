#include "lutlang/compare/outline.h"

#include "lutlang/chips/playback.h"
#include "lutlang/chips/settings.h"

#include <math.h>

/* A stroke's level is an enum level, with HIGH_VCOM or not; or else millivolts above ZERO_VOLTS. */
enum { HIGH_VCOM = 0x100, ZERO_VOLTS = 0x100000 };

/* Far below a frame, and far above the dust from adding frames up as milliseconds. */
static const double LENGTH_TOLERANCE = 1e-3;

struct sketch {
    const struct compiled *compiled;
    int row;
    struct scale scale;
    struct outline *out;
    double time;
};

bool lengths_equal(double a, double b)
{
    return fabs(a - b) < LENGTH_TOLERANCE;
}

static int32_t level_on_scale(const struct sketch *s, enum level level)
{
    int32_t mv;
    if (s->scale.in_volts && level_rail(level) != RAIL_COUNT &&
        level_millivolts(s->compiled->target.chip, &s->compiled->schedule, level, &mv))
        return ZERO_VOLTS + mv;
    return (int32_t)level;
}

struct label stroke_level_label(const struct stroke *step, enum row_kind kind)
{
    if (step->level > ZERO_VOLTS / 2)
        return volts_label(step->level - ZERO_VOLTS);
    const char *name = level_name((enum level)(step->level & ~HIGH_VCOM), kind);
    return label_printf("%s%s", name ? name : "?", step->level & HIGH_VCOM ? " with st_chv" : "");
}

void outline_append(struct outline *outline, struct stroke stroke)
{
    if (outline->count < MAX_STROKES)
        outline->strokes[outline->count++] = stroke;
    else
        outline->is_partial = true;
}

static void add_step(struct sketch *s, struct stroke step, uint64_t frames, uint16_t rate_code)
{
    if (frames == 0)
        return;
    const uint32_t millihertz =
        s->scale.in_ms ? rate_millihertz(s->compiled->target, rate_code) : 0;
    step.passes = 1;
    step.start = s->time;
    step.length = millihertz > 0 ? (double)frames * 1e6 / millihertz : (double)frames;
    s->time += step.length;
    outline_append(s->out, step);
}

static size_t open_repeat(struct sketch *s, struct stroke repeat)
{
    const size_t index = s->out->count;
    repeat.start = s->time;
    outline_append(s->out, repeat);
    return index;
}

static double strokes_length(const struct stroke *first, size_t count)
{
    double length = 0;
    for (size_t i = 0; i < count; i += 1 + first[i].span)
        length += first[i].length * first[i].passes;
    return length;
}

/* Takes the repeat back if it plays nothing. */
static void close_repeat(struct sketch *s, size_t index)
{
    if (s->out->is_partial)
        return;
    struct stroke *repeat = &s->out->strokes[index];
    repeat->span = (uint32_t)(s->out->count - index - 1);
    /* Summed afresh, as the dust in a difference of late times would grow with the passes. */
    repeat->length = strokes_length(repeat + 1, repeat->span);
    s->time = repeat->start + repeat->length * repeat->passes;
    if (repeat->span == 0 || repeat->passes == 0)
        s->out->count = index;
}

static void add_phases(struct sketch *s, uint8_t index, uint8_t first, uint8_t count)
{
    const struct group *group = &s->compiled->schedule.rows[s->row][index];
    const bool is_high =
        group->high_vcom && s->compiled->target.chip->format->rows[s->row].kind == ROW_VCOM;
    for (uint8_t phase = first; phase < first + count; phase++) {
        const int32_t level = is_high ? group->levels[phase] | HIGH_VCOM
                                      : level_on_scale(s, (enum level)group->levels[phase]);
        add_step(s, (struct stroke){.level = level, .group = index, .phase = phase},
                 group->frames[phase], group->rate_code);
    }
}

static void add_group(struct sketch *s, uint8_t index)
{
    const struct table_format *format = s->compiled->target.chip->format;
    const struct group *group = &s->compiled->schedule.rows[s->row][index];
    const size_t whole =
        open_repeat(s, (struct stroke){STROKE_GROUP, .passes = group->passes, .group = index});
    if (format->max_pair_passes == 0)
        add_phases(s, index, 0, format->phases);
    for (uint8_t phase = 0; format->max_pair_passes > 0 && phase < format->phases; phase += 2) {
        const size_t pair =
            open_repeat(s, (struct stroke){STROKE_PAIR, .passes = group->pair_passes[phase / 2],
                                           .group = index, .phase = phase});
        add_phases(s, index, phase, 2);
        close_repeat(s, pair);
    }
    close_repeat(s, whole);
}

void outline_clear(struct outline *outline)
{
    outline->count = 0;
    outline->is_partial = false;
}

void outline_of_schedule(const struct compiled *compiled, int row, struct scale scale,
                         struct outline *out)
{
    struct sketch sketch = {compiled, row, scale, out, 0};
    outline_clear(out);
    if (row == NO_ROW)
        return;
    const size_t played =
        row_groups_played(compiled->target.chip->format, compiled->schedule.rows[row]);
    for (size_t index = 0; index < played; index++)
        add_group(&sketch, (uint8_t)index);
}

static void add_nodes(struct sketch *s, const struct track *track, struct node_range range)
{
    for (size_t i = range.begin; i < range.end && !s->out->is_partial; i = next_sibling(track, i)) {
        const struct node *node = &track->drive->nodes[i];
        const struct timed_node *timed = &track->timed[i];
        if (node->kind == NODE_STEP) {
            const int32_t level = level_on_scale(s, level_of_row(timed->levels, s->row));
            add_step(s, (struct stroke){.level = level, .param = node->param}, timed->frames,
                     timed->rate_code);
        } else if (node->kind == NODE_REPEAT) {
            const size_t repeat = open_repeat(
                s, (struct stroke){STROKE_REPEAT, .passes = node->passes, .param = node->param});
            add_nodes(s, track, children_of(track, i));
            close_repeat(s, repeat);
        } else {
            add_nodes(s, track, children_of(track, i));
        }
    }
}

void outline_of_source(const struct compiled *compiled, int row, struct scale scale,
                       struct outline *out)
{
    struct sketch sketch = {compiled, row, scale, out, 0};
    outline_clear(out);
    for (size_t i = 0; row != NO_ROW && i < compiled->waveform->drive_count; i++)
        if (compiled->tracks[i].rows & BIT(row))
            add_nodes(&sketch, &compiled->tracks[i], whole_track(&compiled->tracks[i]));
}

const struct stroke *outline_step_at(const struct outline *outline, double time)
{
    time += LENGTH_TOLERANCE;
    for (size_t i = 0; i < outline->count && !outline->is_partial; i++) {
        const struct stroke *stroke = &outline->strokes[i];
        if (time >= stroke->start + stroke->length * stroke->passes)
            i += stroke->span;
        else if (stroke->kind == STROKE_STEP)
            return stroke;
        else
            time = stroke->start + fmod(time - stroke->start, stroke->length);
    }
    return NULL;
}

double outline_length(const struct outline *outline)
{
    return strokes_length(outline->strokes, outline->count);
}

size_t strokes_step_count(const struct stroke *first, size_t count)
{
    size_t steps = 0;
    for (size_t i = 0; i < count; i++)
        steps += first[i].kind == STROKE_STEP;
    return steps;
}
