/* Someone else's text inside XML, SVG or HTML. */
#ifndef LUTLANG_BASE_MARKUP_H
#define LUTLANG_BASE_MARKUP_H

#include "lutlang/base/buffer.h"

/* Safe as content and in a quoted attribute. What XML cannot hold becomes U+FFFD. */
void markup_text(struct buffer *out, const char *text);

#endif
