/* A unit log's statistics, as words and as JSON. */
#ifndef TOOLS_PROGRAMMER_LOG_SUMMARY_H
#define TOOLS_PROGRAMMER_LOG_SUMMARY_H

#include "lutlang/base/label.h"
#include "programmer/log/statistics.h"
#include "tools/command.h"

/* "-" for NAN. */
struct label value_label(double value, const char *unit);

void log_summary_print(struct run *run, const struct statistics *s);
void log_summary_print_json(const struct statistics *s, struct buffer *out);

#endif
