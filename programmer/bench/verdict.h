/* Whether a bench run passes, and why, in words. */
#ifndef PROGRAMMER_BENCH_VERDICT_H
#define PROGRAMMER_BENCH_VERDICT_H

#include "programmer/bench/results.h"

/* Why a refresh failed. */
void verdict_of_refresh(const struct bench_results *results, const struct refresh_record *refresh,
                        struct buffer *out);

/* "PASS", "FAIL", or how the run ended early; then why. Returns whether it passes. */
bool verdict_of_run(const struct bench_results *results, struct buffer *out);

#endif
