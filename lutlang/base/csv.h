/* Text in a CSV file, kept from being run or reinterpreted by a spreadsheet. */
#ifndef LUTLANG_BASE_CSV_H
#define LUTLANG_BASE_CSV_H

#include "lutlang/base/buffer.h"

enum csv_text {
    CSV_LITERAL,  /* must come back as typed: not as a number, a date or a truth value */
    CSV_READABLE, /* may be read as one of those, but never as a formula */
};

/* One quoted cell, with an apostrophe before any text that needs it. */
void csv_text(struct buffer *out, const char *text, enum csv_text kind);

/* Nothing for NAN. */
void csv_number(struct buffer *out, double value);

#endif
