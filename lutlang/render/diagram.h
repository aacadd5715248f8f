#ifndef LUTLANG_RENDER_DIAGRAM_H
#define LUTLANG_RENDER_DIAGRAM_H

#include "lutlang/chips/fit.h"

/* What the place that the text goes to can show. */
struct text_style {
    size_t columns;
    bool has_utf8, has_colour;
};

/* Each row over time, in characters: a line of text for each level that it plays. */
void render_diagram(const struct compiled *compiled, struct text_style style, struct buffer *out);

#endif
