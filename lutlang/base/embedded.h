/* Shipped files that are compiled into the program. The Makefile generates the tables. */
#ifndef LUTLANG_BASE_EMBEDDED_H
#define LUTLANG_BASE_EMBEDDED_H

#include "lutlang/base/diag.h"

/* Each source is named for its file, without folder or extension. A NULL name ends a table. */
extern const struct source embedded_panels[], embedded_waveforms[];

#endif
