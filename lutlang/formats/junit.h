/* Test results as JUnit XML, which CI servers show case by case. */
#ifndef LUTLANG_FORMATS_JUNIT_H
#define LUTLANG_FORMATS_JUNIT_H

#include "lutlang/base/buffer.h"

/* A failure is a test that did not hold; an error is one that could not be run. */
enum junit_outcome { JUNIT_PASSED, JUNIT_FAILURE, JUNIT_ERROR, JUNIT_SKIPPED, JUNIT_OUTCOME_COUNT };

struct junit_case {
    const char *group, *name;
    enum junit_outcome outcome;
    const char *message; /* one line; unused if it passed */
    const char *details; /* optional */
    double seconds;
};

/* Start it zeroed. */
struct junit {
    struct buffer cases;
    size_t counts[JUNIT_OUTCOME_COUNT];
};

void junit_add(struct junit *junit, const struct junit_case *test);

/* Appends the document to `out`, and frees `junit`. */
void junit_finish(struct junit *junit, const char *suite_name, struct buffer *out);

#endif
