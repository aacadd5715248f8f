/* A source's `store` statements, which say how it goes into a chip's OTP or flash. */
#ifndef LUTLANG_SYNTAX_STORE_NOTES_H
#define LUTLANG_SYNTAX_STORE_NOTES_H

#include "lutlang/base/arena.h"
#include "lutlang/syntax/tree.h"

/* Those outside any waveform. */
struct store_notes {
    uint32_t version;
    struct place version_place; /* nowhere if none is given */
    const char *layout;
    struct place layout_place;
    bool has_ping_pong;
    const struct raw_bits *patches;
};

enum status read_store_notes(const struct statement *file, struct arena *arena,
                             struct store_notes *out, struct diags *diags);

#endif
