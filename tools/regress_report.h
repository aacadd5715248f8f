/* How one source compares with the baseline, in each of the forms that `regress` writes. */
#ifndef TOOLS_REGRESS_REPORT_H
#define TOOLS_REGRESS_REPORT_H

#include "lutlang/compare/diff.h"
#include "tools/checking.h"

struct compared_source {
    const char *path;
    const struct diff *diff;

    /* Where a source is pointed at that is gone; NULL if it is there. */
    const char *baseline_path;
    uint32_t baseline_line;
};

/* With --update, a difference is reported but is no failure. */
void regress_report(struct checker *checker, const struct compared_source *source);

#endif
