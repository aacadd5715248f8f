#include "lutlang/chips/pinned.h"

#include <inttypes.h>

struct pinner {
    const struct chip *chip;
    const struct track *track;
    struct packed_group *group;
    const struct node *steps[MAX_PHASES]; /* what filled each phase */
    size_t next_phase;
    struct diags *diags;
};

static enum status pin_step(struct pinner *p, size_t index)
{
    const struct table_format *format = p->chip->format;
    const struct node *node = &p->track->drive->nodes[index];
    const struct timed_node *timed = &p->track->timed[index];
    if (p->next_phase >= format->phases)
        return FAIL_AT(p->diags, node->place,
                       "a group has %s on the %s, and this step does not fit in them",
                       count_label(format->phases, "phase").text, p->chip->name);
    if (timed->frames > format->max_frames)
        return FAIL_AT(p->diags, node->place,
                       "a step of %" PRIu64 " frames exceeds the %s's %u by %" PRIu64
                       "; outside a group it would be split",
                       timed->frames, p->chip->name, format->max_frames,
                       timed->frames - format->max_frames);
    p->steps[p->next_phase] = node;
    p->group->phases[p->next_phase++] = (struct level_run){timed->levels, (uint32_t)timed->frames};
    return ST_OK;
}

static enum status pin_counter(const struct pinner *p, const struct node *repeat, uint32_t limit,
                               uint16_t *passes)
{
    if (repeat->passes > limit)
        return FAIL_AT(
            p->diags, repeat->place,
            "a repeat of %u exceeds the %s's %u by %u; outside a group it would be split",
            repeat->passes, p->chip->name, limit, repeat->passes - limit);
    if (repeat->passes == 0 && (p->chip->format->counts_from_one || limit == 1))
        return FAIL_AT(p->diags, repeat->place, "the %s cannot repeat a group 0 times",
                       p->chip->name);
    *passes = (uint16_t)repeat->passes;
    return ST_OK;
}

/* A repeat inside a group takes the next whole pair of phases. */
static enum status pin_pair(struct pinner *p, size_t index)
{
    const struct node *nodes = p->track->drive->nodes;
    const struct node_range steps = children_of(p->track, index);
    const size_t pair = CEIL_DIV(p->next_phase, 2);
    if (p->chip->format->max_pair_passes == 0)
        return FAIL_AT(p->diags, nodes[index].place,
                       "the %s can repeat only a whole group, not a part of one", p->chip->name);
    bool is_pair = pair < PAIRS_PER_GROUP && nodes[index].span <= 2;
    for (size_t i = steps.begin; i < steps.end; i++)
        is_pair &= nodes[i].kind == NODE_STEP;
    if (!is_pair)
        return FAIL_AT(p->diags, nodes[index].place,
                       "inside a group the %s can repeat only its first two steps and its last two",
                       p->chip->name);

    TRY(pin_counter(p, &nodes[index], p->chip->format->max_pair_passes,
                    &p->group->pair_passes[pair]));
    p->next_phase = 2 * pair;
    for (size_t i = steps.begin; i < steps.end; i++)
        TRY(pin_step(p, i));
    p->next_phase = 2 * pair + 2;
    return ST_OK;
}

static enum status check_shared_xon(const struct pinner *p)
{
    const struct table_format *format = p->chip->format;
    if (format->xon_span == XON_OWN_TABLE)
        return ST_OK;
    const int xon = format_row_of_kind(format, ROW_XON);
    const size_t span = format_xon_phases(format);
    for (size_t phase = 0; phase < format->phases; phase++) {
        const struct level_run *first = &p->group->phases[phase - phase % span];
        if (p->steps[phase] &&
            level_of_row(p->group->phases[phase].levels, xon) != level_of_row(first->levels, xon))
            return FAIL_AT(p->diags, p->steps[phase]->place,
                           "xon cannot change here: the %s has one xon bit for each %s",
                           p->chip->name, span == 2 ? "pair of phases" : "group");
    }
    return ST_OK;
}

enum status pin_group(const struct chip *chip, const struct track *track, size_t index,
                      struct packed_group *out, struct diags *diags)
{
    const struct node *nodes = track->drive->nodes;
    struct pinner p = {.chip = chip, .track = track, .group = out, .diags = diags};
    *out = (struct packed_group){.passes = 1,
                                 .pair_passes = {1, 1},
                                 .rate_code = track->timed[index].rate_code,
                                 .high_vcom = nodes[index].high_vcom};
    if (out->high_vcom && !chip->format->has_high_vcom)
        return FAIL_AT(diags, nodes[index].place, "the %s has no st_chv bit", chip->name);
    if (out->high_vcom && !(track->rows & BIT(format_row_of_kind(chip->format, ROW_VCOM))))
        return FAIL_AT(diags, nodes[index].place,
                       "st_chv belongs to the vcom row, which this block does not drive");

    /* A repeat around everything in the group is the group's own counter. */
    struct node_range body = children_of(track, index);
    if (body.begin < body.end && nodes[body.begin].kind == NODE_REPEAT &&
        next_sibling(track, body.begin) == body.end) {
        TRY(pin_counter(&p, &nodes[body.begin], chip->format->max_passes, &out->passes));
        body = children_of(track, body.begin);
    }
    for (size_t i = body.begin; i < body.end; i = next_sibling(track, i))
        TRY(nodes[i].kind == NODE_STEP ? pin_step(&p, i) : pin_pair(&p, i));
    return check_shared_xon(&p);
}
