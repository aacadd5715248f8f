/*
 * What a source and its panel put into a unit besides the tables. Baselines hold these as text, so
 * neither a name nor the spelling of a value can change within a version of that format.
 */
#ifndef LUTLANG_COMPARE_TRAITS_H
#define LUTLANG_COMPARE_TRAITS_H

#include "lutlang/build.h"

enum trait {
    TRAIT_PANEL_SIZE,
    TRAIT_PANEL_INK,
    TRAIT_PANEL_INIT,
    TRAIT_STORE_VERSION,
    TRAIT_STORE_LAYOUT,
    TRAIT_STORE_PING_PONG,
    TRAIT_STORE_AT,
    TRAIT_COUNT,
};

extern const char *const trait_names[]; /* NULL-terminated */

struct traits {
    struct label values[TRAIT_COUNT]; /* empty for a default, or for what is not given */
};

/* False if there is no memory. */
bool traits_of_build(const struct build *build, struct traits *out);

#endif
