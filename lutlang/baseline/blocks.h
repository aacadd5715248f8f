/*
 * A baseline's text, below its meaning: lines of words, in blocks that each end with their sum. The
 * sum finds an edit without printing the block again, which a later release may do differently.
 */
#ifndef LUTLANG_BASELINE_BLOCKS_H
#define LUTLANG_BASELINE_BLOCKS_H

#include "lutlang/base/diag.h"

#include <stdio.h>

enum { BASELINE_VERSION = 1 };

/* Appends the lines in `block` and their sum to `out`, and frees `block`. */
void block_seal(struct buffer *block, struct buffer *out);

struct block_reader {
    FILE *stream;
    const char *path;
    struct diags *diags;
    uint32_t lines_read;

    /* The present block, with one space between words, and an empty line for each that has none. */
    struct buffer text;
    uint32_t first_line, line_count;

    /* What is left of the present line, and of the block after it. */
    char *words, *lines;
    uint32_t line;
};

/* Reads the version. Close the reader even if this fails. */
enum status blocks_open(struct block_reader *reader, const char *path, struct diags *diags);
void blocks_close(struct block_reader *reader);

/* Reads a block, checks its sum, and moves to its first line. After the last, `*is_end` is set. */
enum status block_read(struct block_reader *reader, bool *is_end);

/* False after the block's last line. */
bool block_next_line(struct block_reader *reader);

/* "" after the line's last word. It lasts until the next block is read. */
const char *block_word(struct block_reader *reader);

/* A whole number in decimal, followed by just `unit`. */
bool word_to_number(const char *word, const char *unit, uint64_t max, uint64_t *out);

/* Reports an error at the present line, and yields ST_INPUT. */
void block_report(struct block_reader *reader, const char *format, ...) PRINTF_LIKE(2, 3);
#define BLOCK_FAIL(reader, ...) (block_report(reader, __VA_ARGS__), (enum status)ST_INPUT)

#endif
