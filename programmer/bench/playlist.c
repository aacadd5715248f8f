#include "programmer/bench/playlist.h"

#include "lutlang/base/names.h"
#include "programmer/picture/patterns.h"

#include <strings.h>

/* A solid in a sequence is left out where the waveform lacks its ink. */
static const struct sequence {
    const char *name;
    const char *parts[7];
} sequences[] = {
    {"solids", {"black", "gray1", "gray2", "red", "white"}},
    {"power", {"stripes-h", "stripes-v"}},
    {"transitions", {"old-inks", "new-inks"}},
    {"ghosting", {"ghost", "black", "ghost", "white"}},
    {"all", {"solids", "checker", "power", "labelled-bars", "transitions", "ghosting"}},
};

struct maker {
    const struct playlist_request *request;
    struct panel area; /* the panel, at the size of the pictures */
    enum mode mode;
    struct arena *arena;
    struct diags *diags;
    const struct slide **end;
};

static enum ink solid_ink(const char *name)
{
    const int pattern = name_index(pattern_names, name);
    return pattern >= 0 && pattern < INK_COUNT ? (enum ink)pattern : INK_OTHER;
}

static enum status report_unknown(const struct maker *m, const char *name)
{
    struct suggester suggester = {.wanted = name};
    for (size_t i = 0; i < COUNT_OF(sequences); i++)
        suggester_offer(&suggester, sequences[i].name);
    for (const char *const *pattern = pattern_names; *pattern; pattern++)
        suggester_offer(&suggester, *pattern);
    suggester_report(&suggester, "pattern", NOWHERE, m->diags);
    return ST_INPUT;
}

static enum status add_slide(struct maker *m, const char *name)
{
    struct frame_request request = m->request->placing;
    request.png_path = picture_name_is_path(name) ? name : NULL;
    request.pattern = name;
    if (!request.png_path && name_index(pattern_names, name) < 0)
        return report_unknown(m, name);
    struct slide *slide = ARENA_NEW(m->arena, struct slide);
    if (!slide)
        return FAIL_NO_MEMORY(m->diags);
    *slide = (struct slide){.name = name, .solid = solid_ink(name)};
    *m->end = slide;
    m->end = &slide->next;
    return frame_make(&request, &m->area, m->mode, m->arena, &slide->inks, m->diags);
}

static enum status add(struct maker *m, const char *name)
{
    const ink_set inks = panel_inks(&m->area, m->mode) | BIT(INK_OTHER);
    for (size_t i = 0; i < COUNT_OF(sequences); i++) {
        if (strcasecmp(sequences[i].name, name) != 0)
            continue;
        for (const char *const *part = sequences[i].parts; *part; part++)
            if (inks & BIT(solid_ink(*part)))
                TRY(add(m, *part));
        return ST_OK;
    }
    return add_slide(m, name);
}

enum status playlist_make(const struct playlist_request *request, const struct panel *panel,
                          enum mode mode, struct arena *arena, const struct slide **first,
                          struct diags *diags)
{
    struct maker m = {request, *panel, mode, arena, diags, first};
    m.area.width = request->width;
    m.area.height = request->height;
    *first = NULL;
    for (size_t i = 0; i < request->count; i++)
        TRY(add(&m, request->names[i]));
    return ST_OK;
}

size_t playlist_length(const struct slide *first)
{
    size_t length = 0;
    for (; first; first = first->next)
        length++;
    return length;
}
