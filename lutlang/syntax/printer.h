/* A schedule as the statements of a waveform. The formatter lines them up afterwards. */
#ifndef LUTLANG_SYNTAX_PRINTER_H
#define LUTLANG_SYNTAX_PRINTER_H

#include "lutlang/chips/tables.h"
#include "lutlang/panel.h"

struct printing {
    struct target target;
    enum mode mode;
    const struct schedule *schedule;
    const struct table_set *given; /* a setting or table that is not in here is left out */
    unsigned unknown_settings;     /* and so are these: bit n for enum setting n */
    bool pins_groups;              /* otherwise the packer is left to place the steps */
};

/* A rate as a source has to give it to get this very code. */
struct label rate_label(struct target target, uint16_t code);

void print_settings(const struct printing *printing, struct buffer *out);
void print_drives(const struct printing *printing, struct buffer *out);

/* The `raw` lines that turn `got` into the given bytes. */
void print_raw(const struct table_set *got, const struct table_set *given, struct buffer *out);

#endif
