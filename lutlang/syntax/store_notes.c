#include "lutlang/syntax/store_notes.h"

enum status read_store_notes(const struct statement *file, struct arena *arena,
                             struct store_notes *out, struct diags *diags)
{
    const struct raw_bits **end = &out->patches;
    for (const struct statement *s = file; s; s = s->next) {
        if (s->kind != STATEMENT_STORE || s->is_broken)
            continue;
        if ((s->choice == STORE_VERSION && out->version_place.source) ||
            (s->choice == STORE_LAYOUT && out->layout))
            diag_add(diags, SEVERITY_ERROR, s->place, "this is already set above");
        if (s->choice == STORE_VERSION) {
            out->version = s->number;
            out->version_place = s->place;
        } else if (s->choice == STORE_LAYOUT) {
            out->layout = s->name.text;
            out->layout_place = s->name.place;
        } else if (s->choice == STORE_AT) {
            struct raw_bits *patch = ARENA_NEW(arena, struct raw_bits);
            if (!patch)
                return FAIL_NO_MEMORY(diags);
            *patch = *s->raw;
            *end = patch;
            end = &patch->next;
        }
        out->has_ping_pong |= s->choice == STORE_PING_PONG;
    }
    return ST_OK;
}
