/* Table bytes to a .lut source that compiles back to the same bytes. */
#ifndef LUTLANG_DECOMPILE_H
#define LUTLANG_DECOMPILE_H

#include "lutlang/chips/tables.h"
#include "lutlang/panel.h"

struct decompile_item {
    const char *name;   /* any text: it is made into a valid, unique waveform name */
    const char *origin; /* for the comment, such as "array lut_full in epd.c" */
    enum mode mode;
    struct table_set
        tables; /* short ones are padded; excess bytes and other registers are ignored */
};

/* Every waveform is compiled again and compared before it is written. */
enum status decompile(struct target target, const struct decompile_item *items, size_t count,
                      struct buffer *out, struct diags *diags);

#endif
