/* A path as one inert word, in which "%20" stands for a space. */
#ifndef LUTLANG_BASE_PERCENT_H
#define LUTLANG_BASE_PERCENT_H

#include "lutlang/base/buffer.h"

/* As in a URI. With `keeps_letters`, UTF-8 beyond ASCII stays readable. */
void percent_encode(struct buffer *out, const char *path, bool keeps_letters);

/* False for an escape that is malformed or stands for NUL. */
bool percent_decode(struct buffer *out, const char *word);

#endif
