/*
 * Drawing a chart. A chip plays only a few rows at once, so it takes several passes: two that clear
 * the glass, one for each few patches while all else rests, and one for the black and white cells.
 * Each pass is a small source, which is compiled and checked as a user's would be.
 */
#ifndef PROGRAMMER_CHART_DRAW_H
#define PROGRAMMER_CHART_DRAW_H

#include "programmer/chart/chart.h"
#include "programmer/jobs/upload.h"

/* Set the first group of members, and leave the rest zeroed. */
struct painter {
    const struct panel *panel;
    struct session *session;   /* NULL to compile and check the passes without playing them */
    struct setting_value vcom; /* optional: in place of the unit's own */
    uint32_t interval_ms;      /* the rest between passes */
    bool outlasts_stop; /* a first request to stop cuts the rests short, but not the passes */
    struct diags *diags;

    unsigned passes; /* so far */
    bool has_played; /* the latest pass reached its end on the glass, even if it then failed */
    bool has_sensed;
    int32_t sensed_mc;
};

/* Notes it if the passes come sooner than is advised for the panel. */
void painter_advise_interval(const struct painter *painter);

/* For a run that failed: warns of the net impulse that its passes may have left. */
void painter_warn_of_stop(const struct painter *painter, const struct chart *chart);

/*
 * Plans a chart and draws it. Unless the request gives a temperature, the plan is for the one that
 * the panel senses. Every pass is checked before the first is played.
 */
enum status chart_draw(struct painter *painter, const struct chart_request *request,
                       struct arena *arena, struct chart *out);

/* `chart_plan`, with the saturating pulses shortened if the chip has too few phases for them. */
enum status chart_plan_to_fit(const struct painter *painter, const struct chart_request *request,
                              struct arena *arena, struct chart *chart);

/* Draws all but the patches, which keep whatever they show. It leaves no net impulse. */
enum status chart_draw_references(struct painter *painter, const struct chart *chart);

/*
 * Gives each patch the opposite of its net impulse, to the nearest frame, and clears the glass. It
 * goes on from `undone_patches`, and keeps that up to date even if it fails.
 */
enum status chart_undo(struct painter *painter, struct chart *chart);

#endif
