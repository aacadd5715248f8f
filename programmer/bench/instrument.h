/* Running the user's camera or photometer program. */
#ifndef PROGRAMMER_BENCH_INSTRUMENT_H
#define PROGRAMMER_BENCH_INSTRUMENT_H

#include "lutlang/base/diag.h"

#include <signal.h>

struct instrument {
    const char *program; /* a path, or a name to find on PATH; no shell sees it */
    uint32_t timeout_ms;
    const volatile sig_atomic_t *stop_requests; /* optional */
};

/* Adds NAME=VALUE to a list of variables, which has a NUL after each. */
void variables_add(struct buffer *variables, const char *name, const char *value);

/*
 * Runs it with these variables over our own, and collects its standard output. ST_INPUT if it
 * cannot be started, and ST_FAILED if it fails, says too much or takes too long.
 */
enum status instrument_run(const struct instrument *instrument, const struct buffer *variables,
                           struct buffer *answer, struct diags *diags);

#endif
