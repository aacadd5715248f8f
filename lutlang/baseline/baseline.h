/*
 * The record of what a folder of sources compiles to; see epdwave-baseline(5). It is written and
 * read one source at a time, in the order of `baseline_path_order`.
 */
#ifndef LUTLANG_BASELINE_BASELINE_H
#define LUTLANG_BASELINE_BASELINE_H

#include "lutlang/baseline/blocks.h"
#include "lutlang/compare/traits.h"

/* As strcmp, in the order of a walk that takes each folder's names byte by byte. */
int baseline_path_order(const char *a, const char *b);

void baseline_print_start(struct buffer *out);
void baseline_print_source(const char *path, const struct build *build, const struct traits *traits,
                           struct buffer *out);
void baseline_print_end(struct buffer *out);

/* Its build is made of the recorded bytes and steps, and no compiler has had a part in it. */
struct baseline_source {
    struct buffer path; /* below the folder; empty after the last source */
    uint32_t line;
    struct build build;
    struct traits traits;
};

/* Replaces `source`, which starts zeroed, with the next. After a failure it is empty. */
enum status baseline_read_source(struct block_reader *reader, struct baseline_source *source);
void baseline_source_free(struct baseline_source *source);

/* Reads a baseline to its end, for the errors in it. */
enum status baseline_verify(const char *path, struct diags *diags);

#endif
