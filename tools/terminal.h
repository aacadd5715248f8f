/* What the place that text goes to can show. */
#ifndef TOOLS_TERMINAL_H
#define TOOLS_TERMINAL_H

#include <stdbool.h>
#include <stddef.h>

/* In place of a descriptor, for text that goes to a named file. */
enum { NOT_A_TERMINAL = -1 };

/* Only on a terminal, and not if TERM is dumb or NO_COLOR is set. */
bool terminal_allows_colour(int descriptor);

/* 80 if it is not a terminal, or does not say. */
size_t terminal_columns(int descriptor);

/* Whether the user's locale names UTF-8. */
bool terminal_has_utf8(void);

#endif
