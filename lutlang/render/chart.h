/* A small line chart of figures against their number in a list. */
#ifndef LUTLANG_RENDER_CHART_H
#define LUTLANG_RENDER_CHART_H

#include "lutlang/render/svg.h"

enum { CHART_MAX_SERIES = 2 };

struct chart_series {
    const char *name;
    const double *values; /* NAN is passed over */
};

struct chart {
    const char *title, *x_name;
    size_t count;                                 /* of values in each series */
    struct chart_series series[CHART_MAX_SERIES]; /* the second is optional */
    double limit;                                 /* marked with a line, unless NAN */
};

/* Appends an <svg> element, of a size that does not grow with `count`; nothing if all is NAN. */
void render_chart(const struct chart *chart, struct buffer *out);

#endif
