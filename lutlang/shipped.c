#include "lutlang/shipped.h"

#include "lutlang/base/embedded.h"

#include <string.h>

/* Each shipped source is named for its panel. */
static int likeness(const struct source *source, const struct panel *panel)
{
    struct arena arena = {0};
    struct diags ignored = {0};
    const struct panel *own;
    int score = 0;
    if (panel_find(source->name, NOWHERE, &arena, &own, &ignored) == ST_OK &&
        own->chip->format == panel->chip->format)
        score = 1 + (own->has_red == panel->has_red) + 2 * (strcmp(own->name, panel->name) == 0);
    diags_free(&ignored);
    arena_free(&arena);
    return score;
}

enum status build_shipped_with(struct build *build, const struct build_options *options,
                               struct diags *diags)
{
    const struct panel *panel = options->panel;
    const struct source *best = NULL;
    int best_score = 0;
    for (const struct source *source = embedded_waveforms; source->name; source++) {
        const int score = likeness(source, panel);
        if (score > best_score) {
            best = source;
            best_score = score;
        }
    }
    if (!best)
        return FAIL(diags, ST_INPUT, "no waveform is shipped for the %s; name a source",
                    panel->chip->name);

    return build_text(build, label_printf("waveforms/%s.lut", best->name).text, best->text, options,
                      diags);
}

enum status build_shipped(struct build *build, const struct panel *panel, bool first_only,
                          struct diags *diags)
{
    return build_shipped_with(
        build, &(struct build_options){.panel = panel, .first_only = first_only}, diags);
}
